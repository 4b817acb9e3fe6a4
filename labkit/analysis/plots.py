"""Figures of a model and its training data. They use no pyplot state, so any thread can draw them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from labkit._types import Array
from labkit.analysis.evaluation import PAUSE_SECONDS, Evaluation
from labkit.decoding.features import Features
from labkit.decoding.training import cut_examples
from labkit.recording.data import RunData

TARGET, OTHER = "#d55e00", "#0072b2"


@dataclass(frozen=True, eq=False)
class Responses:
    """Mean responses, as the classifier sees them: causally filtered, so later than they really are.

    ``mean`` and ``error`` (standard error) are (non-target/target, channels, samples) in µV; ``signed_r2``
    is (channels, samples).
    """

    channels: tuple[str, ...]
    times: Array
    mean: Array
    error: Array
    signed_r2: Array

    @classmethod
    def of(cls, runs: Sequence[RunData], features: Features) -> Responses:
        examples = cut_examples(runs, features)
        epochs = np.concatenate([example.epochs for example in examples])
        is_target = np.concatenate([example.is_target for example in examples])
        classes = [epochs[~is_target], epochs[is_target]]
        mean = np.stack([one.mean(axis=0) for one in classes])
        error = np.stack([one.std(axis=0) / np.sqrt(len(one)) for one in classes])
        r = (mean[1] - mean[0]) * is_target.std() / np.maximum(epochs.std(axis=0), 1e-12)
        sfreq = runs[0].sfreq
        return cls(
            features.channels or runs[0].channels, features.offsets(sfreq) / sfreq, mean, error, r * np.abs(r)
        )


def overview(responses: Responses, evaluation: Evaluation) -> Figure:
    """ERPs on the two most telling channels, and accuracy and bit rate by repetition."""
    figure = Figure(figsize=(8.4, 4.6), layout="constrained")
    (left, right), (accuracy, rate) = figure.subplots(2, 2)
    peaks = [int(responses.signed_r2.max(axis=1).argmax()), int(responses.signed_r2.min(axis=1).argmin())]
    if peaks[0] == peaks[1]:
        peaks[1] = int(np.argsort(responses.signed_r2.min(axis=1))[:2][-1])
    for axes, channel in zip((left, right), peaks, strict=True):
        _erp(axes, responses, channel)
    left.legend(frameon=False, fontsize=8, ncols=2)
    if evaluation.accuracy:
        table = evaluation.by_repetition()
        accuracy.plot(table.index, 100 * table["accuracy"], "o-", color=OTHER, markersize=4)
        accuracy.set(
            title=f"Accuracy on {len(evaluation.cued)} held-out characters", ylabel="%", ylim=(-4, 104)
        )
        rate.plot(table.index, table["bits_per_minute"], "o-", color=OTHER, markersize=4)
        rate.set(title=f"Bit rate, with {PAUSE_SECONDS:g} s pauses", ylabel="bits per minute")
        rate.set_ylim(0, max(1.0, 1.1 * table["bits_per_minute"].max()))
    for axes in (accuracy, rate):
        axes.set_xlabel("repetitions")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(figure, simulated=evaluation.simulated)


def finish(figure: Figure, *, simulated: bool) -> Figure:
    """Give a figure labkit's look, and say so if it is simulated."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        axes.title.set_fontsize(10)
        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set_fontsize(9)
    if simulated:
        figure.suptitle("Simulated EEG", fontsize=9, color="#555555", x=0.99, ha="right")
    return figure


def _erp(axes: Axes, responses: Responses, channel: int) -> None:
    milliseconds = 1000 * responses.times
    for kind, (name, colour, line) in enumerate([("non-target", OTHER, "--"), ("target", TARGET, "-")]):
        mean, reach = responses.mean[kind, channel], 1.96 * responses.error[kind, channel]
        axes.fill_between(milliseconds, mean - reach, mean + reach, color=colour, alpha=0.18, linewidth=0)
        axes.plot(milliseconds, mean, line, color=colour, label=name)
    axes.set_title(f"ERP at {responses.channels[channel]}, with 95% bands", parse_math=False)
    axes.set(xlabel="ms after the flash", ylabel="µV")
