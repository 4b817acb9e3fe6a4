"""A trained decoder: features, a classifier, and the calibration of its scores."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import logit

from labkit._types import Array
from labkit.decoding.evidence import Scored
from labkit.decoding.features import Features, cut_selection
from labkit.errors import LabkitError
from labkit.recording.data import RunData


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What :func:`labkit.train` gives.

    Attributes
    ----------
    classifier
        The name of the estimator.
    estimator
        The fitted scikit-learn estimator.
    slope, middle
        ``slope * (score - middle)`` is a flash's log likelihood ratio.
    auc
        Single-flash AUC, cross-validated over characters.
    simulated
        Whether any training data were simulated.
    trained_on
        Fingerprints of the training runs, so that they are never taken for test data.
    notes
        Where training had to depart from the usual.
    held_out
        The cross-validated scores. They are not saved with the model.
    """

    classifier: str
    estimator: Any
    features: Features
    sfreq: float
    slope: float
    middle: float
    auc: float
    simulated: bool
    trained_on: tuple[str, ...]
    notes: tuple[str, ...] = ()
    held_out: tuple[Scored, ...] = field(default=())

    def __repr__(self) -> str:
        return (
            f"<Model {self.classifier}, {len(self.channels)} channels at {self.sfreq:g} Hz, "
            f"cross-validated AUC {self.auc:.2f}{' (simulated)' if self.simulated else ''}>"
        )

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that it reads."""
        return self.features.needs(())

    def check(self, channels: Sequence[str], sfreq: float) -> None:
        """Refuse EEG that this model cannot read."""
        if abs(sfreq - self.sfreq) > 1e-3 * self.sfreq:
            raise LabkitError(
                f"The model was trained at {self.sfreq:g} Hz, but this EEG comes at {sfreq:g} Hz. "
                f"Set the amplifier to {self.sfreq:g} Hz, or calibrate and train again."
            )
        if missing := [name for name in self.channels if name not in channels]:
            raise LabkitError(
                f"The model needs the channels {', '.join(missing)}, but this EEG has {', '.join(channels)}. "
                "Train again with channels=[...] that both have, or calibrate with this cap."
            )

    def evidence(self, scores: Array) -> Array:
        """Turn classifier scores into log likelihood ratios."""
        return self.slope * (scores - self.middle)

    def score_run(self, run: RunData) -> list[Scored]:
        """Score every selection of a recorded run."""
        self.check(run.channels, run.sfreq)
        scored = []
        for selection in run.selections:
            epochs = cut_selection(self.features, run, selection)
            if len(epochs):
                scores = score_epochs(self.estimator, epochs)
                scored.append(Scored(selection, scores, self.evidence(scores)))
        return scored


def score_epochs(estimator: Any, epochs: Array) -> Array:
    """One score per epoch, from any fitted binary scikit-learn classifier."""
    if hasattr(estimator, "decision_function"):
        return np.ravel(estimator.decision_function(epochs))
    return logit(np.clip(estimator.predict_proba(epochs)[:, 1], 1e-3, 1 - 1e-3))


def fingerprint(run: RunData) -> str:
    """Tell runs apart by their samples, whatever they are called."""
    return hashlib.sha256(run.data[:, ::64].astype("<f4").tobytes()).hexdigest()[:16]
