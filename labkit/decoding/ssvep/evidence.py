"""Evidence from one growing window of flicker, with the chance that nothing is being looked at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from labkit._types import Array
from labkit.decoding.evidence import Scored, Stopping, Tally, uniform_prior
from labkit.recording.data import Flash

SHORTEST_WINDOW_SECONDS = 1.0
_AUC_SECONDS = 2


class FlickerTally(Tally):
    """Each window holds the earlier ones, so its evidence replaces theirs. Idle has half the prior.

    With a confidence to reach, nothing is chosen unless it is reached. Without one, the best box is.
    """

    def __init__(self, prior: Array, stopping: Stopping, stages: int = 1) -> None:
        super().__init__(prior, stopping)
        self._log_prior = self._log_posterior.copy()

    @property
    def posterior(self) -> Array:
        idle = -np.inf if self._stopping.confidence is None else 0.0
        return softmax(np.append(self._log_posterior, idle))[:-1]

    @property
    def choice(self) -> int | None:
        return self.best if self.posterior.max() >= (self._stopping.confidence or 0) else None

    def _count(self, flash: Flash, evidence: Array | float) -> None:
        self._log_posterior = self._log_prior + evidence


@dataclass(frozen=True, eq=False)
class FlickerScored(Scored):
    """``evidence`` is (steps, cells), and ``scores`` the best of each step."""

    def by_repetition(self) -> Array:
        table = np.diff(self._by_second(), axis=0, prepend=0)
        table[:, uniform_prior(self.selection.labels) == 0] = -np.inf
        return table

    def labelled(self) -> tuple[Array, Array]:
        """Each box's evidence after two seconds."""
        evidence = self._by_second()[:_AUC_SECONDS][-1]
        return np.arange(len(evidence)) == self.selection.target, evidence

    def _new_tally(self, prior: Array, stopping: Stopping) -> Tally:
        return FlickerTally(prior, stopping)

    def _by_second(self) -> Array:
        return self.evidence[
            [flash.progress >= 1 and flash.progress % 1 == 0 for flash in self.selection.flashes]
        ]
