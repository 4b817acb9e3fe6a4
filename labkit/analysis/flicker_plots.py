"""Figures of a model for flicker."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from labkit.analysis.flicker import FlickerEvaluation, spectra
from labkit.analysis.plots import OTHER, TARGET, by_repetition, finish
from labkit.decoding.model import Model
from labkit.recording.data import RunData


def results(evaluation: FlickerEvaluation) -> Figure:
    """The confusion matrix, accuracy per frequency, and accuracy and bit rate by window."""
    figure = Figure(figsize=(8.4, 5), layout="constrained")
    (matrix, bars), (accuracy, rate) = figure.subplots(2, 2)
    seconds = min(2, len(evaluation.accuracy))
    counts, names = evaluation.confusion(seconds).to_numpy(), [f"{one:g}" for one in evaluation.frequencies]
    matrix.imshow(counts, "Blues", aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        matrix.text(
            column,
            row,
            str(count),
            ha="center",
            va="center",
            color="white" if count > counts.max() / 2 else "black",
        )
    matrix.set_xticks(range(len(names)), names)
    matrix.set_yticks(range(len(names)), names)
    matrix.set(title=f"Confusion, {seconds} s windows", xlabel="decoded (Hz)", ylabel="looked at (Hz)")
    bars.bar(names, 100 * evaluation.by_frequency(seconds)["accuracy"].fillna(0), color=OTHER)
    bars.set(title=f"Accuracy per frequency, {seconds} s windows", xlabel="Hz", ylabel="%", ylim=(0, 104))
    by_repetition(accuracy, rate, evaluation, "seconds of window", "trials")
    return finish(figure, simulated=evaluation.simulated)


def responses(runs: Sequence[RunData], model: Model) -> Figure:
    """The spectrum while each box was looked at, with its harmonics marked."""
    channel, axis, powers = spectra(runs, model)
    figure = Figure(figsize=(8.4, 1 + 0.8 * len(powers)), layout="constrained")
    shown = (axis >= 3) & (axis <= 3.3 * max(powers))
    for axes, (frequency, power) in zip(
        np.ravel(figure.subplots(len(powers), sharex=True, sharey=True)), powers.items(), strict=True
    ):
        axes.plot(axis[shown], 10 * np.log10(power[shown] + 1e-30), color=OTHER)
        axes.set_ylabel(f"{frequency:g} Hz\n(dB)")
        for harmonic in (1, 2, 3):
            axes.axvline(harmonic * frequency, color=TARGET, linestyle=":", zorder=1)
    axes.set_xlabel("Hz")
    figure.axes[0].set_title(
        f"Power at {channel} while looking at each box; its harmonics are dotted", parse_math=False
    )
    return finish(figure, simulated=model.simulated)
