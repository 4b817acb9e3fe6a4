"""A model for flicker: training it, and reading a selection with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

from labkit._types import Array, Json
from labkit.decoding.evidence import Scored, Tally
from labkit.decoding.features import Features, Reader
from labkit.decoding.model import Model, Weigher, fingerprint
from labkit.decoding.ssvep import SSVEP_CLASSIFIERS, FlickerClassifier
from labkit.decoding.ssvep.evidence import SHORTEST_WINDOW_SECONDS, FlickerScored, FlickerTally
from labkit.errors import LabkitError, look_up
from labkit.recording.data import FLICKER_SETTLE_SECONDS, Flash, RunData, Selection

_FOLDS = 3


@dataclass(frozen=True, eq=False, repr=False)
class FlickerModel(Model):
    """Of its ``features`` only the channels count: the estimator takes raw EEG, and calibrates itself."""

    tally: ClassVar[type[Tally]] = FlickerTally
    scored: ClassVar[type[Scored]] = FlickerScored

    @property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(self.estimator.classes_.tolist())

    def reach(self) -> int:
        return 1

    def weigher(
        self,
        channels: Sequence[str],
        read: Reader,
        *,
        first: int,
        earliest: int,
        frequencies: Sequence[float],
    ) -> Weigher:
        rows = [channels.index(name) for name in self.channels]
        columns = [self.frequencies.index(frequency) for frequency in frequencies]
        start = first + round(FLICKER_SETTLE_SECONDS * self.sfreq)

        def weigh(flashes: Sequence[Flash]) -> tuple[Array, Array]:
            evidence = np.zeros((len(flashes), len(columns)))
            for step, flash in enumerate(flashes):
                if flash.progress >= SHORTEST_WINDOW_SECONDS:
                    evidence[step] = self._evidence(read(start, flash.sample)[None, rows])[columns]
            return evidence.max(axis=1), evidence

        return weigh

    def _evidence(self, window: Array) -> Array:
        evidence = self.estimator.evidence(window)[0]
        if (evidence == evidence.max()).sum() > 1:
            evidence[self.estimator.decision_function(window)[0].argmax()] += 1e-6
        return evidence


def untrained(name: str, channels: Sequence[str], sfreq: float, frequencies: Sequence[float]) -> FlickerModel:
    """A decoder that needs no calibration."""
    kinds = {key: kind for key, kind in SSVEP_CLASSIFIERS.items() if not kind.needs_fit}
    kind = look_up("model that needs no calibration", name, kinds)
    if not frequencies:
        raise LabkitError(f'{name} decodes flicker. Use it with a tree preset, or with paradigm="flicker".')
    estimator = kind(sfreq=sfreq, frequencies=list(frequencies))
    return FlickerModel(name, estimator, Features(channels=tuple(channels)), sfreq, 1.0, 0.0, None, False, ())


def train_flicker(
    runs: Sequence[RunData], name: str, estimator: FlickerClassifier, features: Features, about: Json
) -> FlickerModel:
    """Fit on every cued or resting trial, and cross-validate over whole trials."""
    model = FlickerModel(
        name,
        estimator,
        features,
        runs[0].sfreq,
        1.0,
        0.0,
        None,
        trained_on=tuple(map(fingerprint, runs)),
        **about,
    )
    trials = [
        (run, one)
        for run in runs
        for one in run.selections
        if one.target is not None or one.details.get("rest")
    ]
    for run, trial in trials:
        model.check(run.channels, run.sfreq)
        model.check_stimulus(trial.frequencies)
    labels = np.array([0.0 if one.target is None else one.frequencies[one.target] for _, one in trials])
    if (counts := [np.sum(labels == frequency) for frequency in model.frequencies]) and min(counts) < 2:
        raise LabkitError(
            f"Training needs at least two trials of every box, and {model.frequencies[np.argmin(counts)]:g} Hz has "
            f"{min(counts)}. Calibrate some more: session.calibrate({3 * len(counts)}) cues each box three times."
        )
    windows = [_window(model, run, trial) for run, trial in trials]
    epochs = np.stack([window[:, : min(one.shape[1] for one in windows)] for window in windows])

    def fitted(keep: Any) -> FlickerModel:
        return replace(model, estimator=clone(estimator).fit(epochs[keep], labels[keep]))

    folds = np.array([np.sum(labels[:at] == label) % _FOLDS for at, label in enumerate(labels)])
    models = {fold: fitted(folds != fold) for fold in np.unique(folds)}
    held_out = tuple(
        scored
        for (run, trial), fold in zip(trials, folds, strict=True)
        for scored in models[fold].score_run(replace(run, attempts=(trial,)))
    )
    pairs = [scored.labelled() for scored in held_out if scored.selection.target is not None]
    auc = float(roc_auc_score(*map(np.concatenate, zip(*pairs, strict=True))))
    return replace(fitted(slice(None)), auc=auc, held_out=held_out)


def _window(model: Model, run: RunData, trial: Selection) -> Array:
    start = trial.flashes[0].sample + round(FLICKER_SETTLE_SECONDS * run.sfreq)
    return run.data[[run.channels.index(name) for name in model.channels], start : trial.flashes[-1].sample]
