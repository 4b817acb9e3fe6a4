"""A trained decoder: features, a classifier, and the calibration of its scores."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy.special import logit

from labkit._types import Array
from labkit.decoding.evidence import Scored, Tally
from labkit.decoding.features import EpochCutter, Features, Reader
from labkit.errors import LabkitError
from labkit.recording.data import Flash, RunData

Weigher = Callable[[Sequence[Flash]], tuple[Array, Array]]
"""Gives the scores and the log likelihood ratios of a selection's next flashes."""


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
    auc: float | None
    simulated: bool
    trained_on: tuple[str, ...]
    notes: tuple[str, ...] = ()
    held_out: tuple[Scored, ...] = field(default=())

    tally: ClassVar[type[Tally]] = Tally
    scored: ClassVar[type[Scored]] = Scored

    def __repr__(self) -> str:
        figure = "not calibrated" if self.auc is None else f"cross-validated AUC {self.auc:.2f}"
        return (
            f"<Model {self.classifier}, {len(self.channels)} channels at {self.sfreq:g} Hz, "
            f"{figure}{' (simulated)' if self.simulated else ''}>"
        )

    @property
    def frequencies(self) -> tuple[float, ...]:
        """The flicker that it decodes; none for a model of flashes."""
        return ()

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

    def check_stimulus(self, frequencies: Sequence[float]) -> None:
        """Refuse flashes, or flicker, that this model was not made for."""
        if bool(frequencies) != bool(self.frequencies) or set(frequencies) - set(self.frequencies):
            mine, shown = (
                f"flicker at {', '.join(f'{one:g}' for one in some)} Hz" if some else "flashes"
                for some in (self.frequencies, frequencies)
            )
            raise LabkitError(
                f"The model decodes {mine}, but the stimulus has {shown}. Calibrate and train with it."
            )

    def reach(self) -> int:
        """How many samples must have come, from a flash on, to weigh it."""
        return self.features.reach(self.sfreq)

    def weigher(
        self,
        channels: Sequence[str],
        read: Reader,
        *,
        first: int,
        earliest: int,
        frequencies: Sequence[float],
    ) -> Weigher:
        """What scores one selection's flashes, online and offline alike. The first is at sample ``first``."""
        cutter = EpochCutter(self.features, channels, self.sfreq, read, first=first, earliest=earliest)

        def weigh(flashes: Sequence[Flash]) -> tuple[Array, Array]:
            scores = score_epochs(self.estimator, cutter.cut([flash.sample for flash in flashes]))
            return scores, self.slope * (scores - self.middle)

        return weigh

    def score_run(self, run: RunData) -> list[Scored]:
        """Score every selection of a recorded run."""
        self.check(run.channels, run.sfreq)
        scored = []
        for selection in run.selections:
            self.check_stimulus(selection.frequencies)
            if flashes := [
                one for one in selection.flashes if one.sample + self.reach() <= run.data.shape[1]
            ]:
                weigh = self.weigher(
                    run.channels,
                    lambda start, stop: run.data[:, start:stop],
                    first=flashes[0].sample,
                    earliest=selection.warm_up,
                    frequencies=selection.frequencies,
                )
                scored.append(self.scored(selection, *weigh(flashes)))
        return scored


def score_epochs(estimator: Any, epochs: Array) -> Array:
    """One score per epoch, from any fitted binary scikit-learn classifier."""
    if hasattr(estimator, "decision_function"):
        return np.ravel(estimator.decision_function(epochs))
    return logit(np.clip(estimator.predict_proba(epochs)[:, 1], 1e-3, 1 - 1e-3))


def fingerprint(run: RunData) -> str:
    """Tell runs apart by their samples, whatever they are called."""
    return hashlib.sha256(run.data[:, ::64].astype("<f4").tobytes()).hexdigest()[:16]
