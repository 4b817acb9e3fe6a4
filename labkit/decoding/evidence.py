"""Adding up evidence, and knowing when to stop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy.special import softmax

from labkit.core import Array, Json, LabkitError, Moment, Selection, check_number

ROUNDING = 1e-9
_MOST_REPETITIONS = 1000
# With idle, no cell is chosen on one flash, which an artefact could have made. And a selection starts afresh once it is
# so sure that nobody is attending, since they may be about to; but not for a lapse of a few repetitions.
_FEWEST_WITH_IDLE, _SURELY_IDLE, _FEWEST_FOR_IDLE = 2, 0.995, 5


@dataclass(frozen=True)
class Stopping:
    """Stop after ``repetitions``, or sooner once one cell's posterior reaches ``confidence``.

    Every cell gets to flash first: there is no stop within the first repetition. With ``idle``, attending to
    nothing is one more hypothesis, and nothing is chosen unless a cell reaches the confidence.
    """

    repetitions: int = 15
    confidence: float | None = 0.95
    idle: bool = False

    def __post_init__(self) -> None:
        check_number("repetitions", self.repetitions, 1, _MOST_REPETITIONS, whole=True)
        if self.confidence is not None:
            check_number("confidence", self.confidence, 0.05, 0.999999)
        if not isinstance(self.idle, bool):
            raise LabkitError(f"idle must be True or False, not {self.idle!r}.")

    @classmethod
    def unlimited(cls, confidence: float | None = None) -> Self:
        """With as many repetitions as were shown."""
        return cls(_MOST_REPETITIONS, confidence)

    def record(self) -> Json:
        """``idle`` is left out unless it is on, since older readers would refuse it."""
        return {name: value for name, value in vars(self).items() if name != "idle" or value}


class Tally:
    """The posterior over cells, moment by moment. It is never told the target.

    The outcome depends on the order of the moments alone, not on when their scores arrive: those that
    were shown after the rule was met are left out.
    """

    # Whether it weighs idle whenever there is a confidence to reach. Idle has half of the prior.
    can_idle: ClassVar[bool] = False
    # What counts as the first repetition, within which there is no stop.
    least: ClassVar[float] = 1.0

    def __init__(self, prior: Array, stopping: Stopping, stages: int = 1) -> None:
        with np.errstate(divide="ignore"):
            self._log_prior = self._log_posterior = np.log(prior)
        self._stopping = stopping
        self._stages = stages
        self.closed: set[int] = set()
        self._idles = stopping.idle or (self.can_idle and stopping.confidence is not None)
        self.used = 0
        self.progress = [0.0] * stages

    @property
    def posterior(self) -> Array:
        return (
            softmax(np.append(self._log_posterior, 0.0))[:-1] if self._idles else softmax(self._log_posterior)
        )

    @property
    def best(self) -> int:
        return int(self._log_posterior.argmax())

    @property
    def choice(self) -> int | None:
        """The cell to select, if any."""
        is_unsure = self._idles and self.posterior.max() < (
            self._stopping.confidence or Stopping.confidence or 0
        )
        return None if is_unsure else self.best

    @property
    def done(self) -> bool:
        """Whether the last stage has met the rule."""
        return self._stages - 1 in self.closed

    @property
    def is_sure(self) -> bool:
        """Whether a cell has reached the confidence asked for."""
        return bool(self.posterior.max() >= (self._stopping.confidence or 2))

    def add(self, moment: Moment, evidence: Array | float) -> None:
        """Count what a model made of a moment."""
        if moment.stage in self.closed:
            return
        if not moment.fault:
            self._count(moment, evidence)
        self.used += 1
        self.progress[moment.stage] = moment.progress
        confidence, fewest = (
            self._stopping.confidence,
            self.least * (_FEWEST_WITH_IDLE if self._stopping.idle else 1),
        )
        if moment.progress >= self._stopping.repetitions - ROUNDING or (
            confidence and moment.progress >= fewest - ROUNDING and self._is_sure(moment.stage, confidence)
        ):
            self.closed.add(moment.stage)
        if (
            self._stopping.idle
            and confidence
            and moment.progress >= _FEWEST_FOR_IDLE
            and self.posterior.sum() < 1 - _SURELY_IDLE
        ):
            self.closed.update(range(self._stages))

    def _count(self, moment: Moment, evidence: Array | float) -> None:
        raise NotImplementedError

    def _is_sure(self, stage: int, confidence: float) -> bool:
        return bool(self.posterior.max() >= confidence)


def uniform_prior(labels: tuple[str, ...]) -> Array:
    """Equal odds for every cell that is not blank."""
    offered = np.array([bool(label) for label in labels], dtype=float)
    return offered / offered.sum()


@dataclass(frozen=True, eq=False)
class Scored:
    """A recorded selection with a classifier score and a log likelihood ratio for each moment."""

    selection: Selection
    scores: Array
    evidence: Array

    new_tally: ClassVar[type[Tally]]

    def __post_init__(self) -> None:
        flashes = self.selection.flashes[: len(self.scores)]
        object.__setattr__(self, "selection", replace(self.selection, flashes=flashes))

    @property
    def repetitions(self) -> int:
        """How many whole repetitions every stage has."""
        reached = {flash.stage: flash.progress for flash in self.selection.flashes}
        return int(min(reached.get(stage, 0) for stage in range(self.selection.stages)) + ROUNDING)

    @property
    def best(self) -> int:
        """The leading cell after all that was shown."""
        return self.tally(Stopping.unlimited()).best

    def by_repetition(self) -> Array:
        """The (repetitions, cells) evidence that each whole repetition gave each cell."""
        return np.where(uniform_prior(self.selection.labels) == 0, -np.inf, self._gains())

    def labelled(self) -> tuple[Array, Array]:
        """What the AUC is taken over: which scores are of the target, and the scores."""
        raise NotImplementedError

    def _gains(self) -> Array:
        raise NotImplementedError

    def tally(self, stopping: Stopping, prior: Array | None = None) -> Tally:
        """Decide as the online loop would have."""
        selection = self.selection
        prior = uniform_prior(selection.labels) if prior is None else prior
        tally = self.new_tally(prior, stopping, selection.stages)
        for moment, evidence in zip(selection.flashes, self.evidence, strict=True):
            tally.add(moment, evidence)
        return tally


def accuracy_by_repetition(cued: Sequence[Scored]) -> list[float]:
    """The share of right cells after the first 1, 2, … repetitions that all selections have."""
    common = min((one.repetitions for one in cued), default=0)
    right = [
        one.by_repetition()[:common].cumsum(axis=0).argmax(axis=1) == one.selection.target for one in cued
    ]
    return np.mean(right, axis=0).tolist() if right else []
