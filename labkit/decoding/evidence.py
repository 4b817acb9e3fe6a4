"""Adding up evidence over flashes, and knowing when to stop."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from labkit._types import Array
from labkit.errors import check_number
from labkit.recording.data import Flash, Selection

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Stopping:
    """Stop after ``repetitions``, or sooner once one cell's posterior reaches ``confidence``.

    Every cell gets to flash first: there is no stop within the first repetition.
    """

    repetitions: int = 15
    confidence: float | None = 0.95

    def __post_init__(self) -> None:
        check_number("repetitions", self.repetitions, 1, 1000, whole=True)
        if self.confidence is not None:
            check_number("confidence", self.confidence, 0.05, 0.999999)


class Tally:
    """The posterior over cells, flash by flash. It is never told the target.

    The outcome depends on the order of the flashes alone, not on when their scores arrive: flashes that
    were shown after the rule was met are left out.
    """

    def __init__(self, prior: Array, stopping: Stopping, stages: int = 1) -> None:
        with np.errstate(divide="ignore"):
            self._log_posterior = np.log(prior)
        self._stopping = stopping
        self._stages = stages
        self._groups: list[set[tuple[int, ...]]] = [set() for _ in range(stages)]
        self.closed: set[int] = set()
        self.used = 0
        self.progress = [0.0] * stages

    @property
    def posterior(self) -> Array:
        return softmax(self._log_posterior)

    @property
    def best(self) -> int:
        return int(self._log_posterior.argmax())

    @property
    def choice(self) -> int | None:
        """The cell to select, if any."""
        return self.best

    @property
    def done(self) -> bool:
        """Whether the last stage has met the rule."""
        return self._stages - 1 in self.closed

    def add(self, flash: Flash, evidence: Array | float) -> None:
        """Count a flash's log likelihood ratio, target against non-target."""
        if flash.stage in self.closed:
            return
        self._count(flash, evidence)
        self.used += 1
        self.progress[flash.stage] = flash.progress
        if flash.progress >= self._stopping.repetitions - _ROUNDING or self._is_confident(flash):
            self.closed.add(flash.stage)

    def _count(self, flash: Flash, evidence: Array | float) -> None:
        self._log_posterior[list(flash.cells)] += evidence
        self._groups[flash.stage].add(flash.cells)

    def _is_confident(self, flash: Flash) -> bool:
        confidence = self._stopping.confidence
        if confidence is None or flash.progress < 1 - _ROUNDING:
            return False
        posterior = self.posterior
        if flash.stage == self._stages - 1:
            return bool(posterior.max() >= confidence)
        # An earlier stage picks one of its groups, and may use up only its share of the allowed error.
        best = max(posterior[list(cells)].sum() for cells in self._groups[flash.stage])
        return bool(best >= confidence ** (1 / self._stages))


def uniform_prior(labels: tuple[str, ...]) -> Array:
    """Equal odds for every cell that is not blank."""
    offered = np.array([bool(label) for label in labels], dtype=float)
    return offered / offered.sum()


@dataclass(frozen=True, eq=False)
class Scored:
    """A recorded selection with a classifier score and a log likelihood ratio for each flash."""

    selection: Selection
    scores: Array
    evidence: Array

    def __post_init__(self) -> None:
        flashes = self.selection.flashes[: len(self.scores)]
        object.__setattr__(self, "selection", replace(self.selection, flashes=flashes))

    @property
    def repetitions(self) -> int:
        """How many whole repetitions every stage has."""
        reached = {flash.stage: flash.progress for flash in self.selection.flashes}
        return int(min(reached.get(stage, 0) for stage in range(self.selection.stages)) + _ROUNDING)

    def by_repetition(self) -> Array:
        """The (repetitions, cells) evidence that each whole repetition gave each cell."""
        table = np.zeros((self.repetitions, len(self.selection.labels)))
        for flash, evidence in zip(self.selection.flashes, self.evidence, strict=True):
            if (repetition := int(flash.progress - _ROUNDING)) < len(table):
                table[repetition, list(flash.cells)] += evidence
        table[:, uniform_prior(self.selection.labels) == 0] = -np.inf
        return table

    def labelled(self) -> tuple[Array, Array]:
        """Which scores are of the target, and the scores."""
        return self.selection.is_target(), self.scores

    def tally(self, stopping: Stopping, prior: Array | None = None) -> Tally:
        """Decide as the online loop would have."""
        selection = self.selection
        tally = self._new_tally(uniform_prior(selection.labels) if prior is None else prior, stopping)
        for flash, evidence in zip(selection.flashes, self.evidence, strict=True):
            tally.add(flash, evidence)
        return tally

    def _new_tally(self, prior: Array, stopping: Stopping) -> Tally:
        return Tally(prior, stopping, self.selection.stages)
