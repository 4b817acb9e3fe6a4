"""What an evaluation of flicker adds, and its figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import signal, stats

from labkit._types import Array, Json
from labkit.analysis.evaluation import Evaluation, Verdict
from labkit.decoding.evidence import Scored, Stopping
from labkit.decoding.model import Model
from labkit.errors import LabkitError
from labkit.recording.data import FLICKER_SETTLE_SECONDS, RunData

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class FlickerEvaluation(Evaluation):
    """Repetitions are seconds of window, and the AUC ranks the boxes' evidence after two of them."""

    @property
    def frequencies(self) -> tuple[float, ...]:
        return self.scored[0].selection.frequencies

    def confusion(self, seconds: int = 2) -> pd.DataFrame:
        """How often each frequency looked at (rows) was decoded as each (columns) from so long a window."""
        import pandas as pd

        self._need_targets()
        counts = np.zeros((len(self.frequencies),) * 2, dtype=int)
        for scored in self.cued:
            counts[scored.selection.target, scored.tally(Stopping(seconds, None)).best] += 1
        return pd.DataFrame(
            counts, pd.Index(self.frequencies, name="looked at"), pd.Index(self.frequencies, name="decoded")
        )

    def by_frequency(self, seconds: int = 2) -> pd.DataFrame:
        """Each box's accuracy. ``estimate`` pulls it towards the mean, as few trials call for: give a tree that."""
        import pandas as pd

        counts = self.confusion(seconds)
        right, trials = np.diag(counts), counts.sum(axis=1)
        estimate = (right + 2 * (right.sum() + 1) / (trials.sum() + 2)) / (trials + 2)
        columns = {"correct": right, "trials": trials, "accuracy": right / trials, "estimate": estimate}
        return pd.DataFrame(columns | {"simulated": self.simulated})

    def dynamic(self, confidence: float = 0.95) -> Json:
        """As for flashes, with a trial that selects nothing counted as wrong, and also the share ``selected``.

        ``false_per_minute`` counts selections during the trials of rest, if there are any.
        """
        rule = Stopping(1000, confidence)
        rest = [scored.tally(rule) for scored in self.scored if scored.selection.details.get("rest")]
        minutes = sum(tally.progress[0] + FLICKER_SETTLE_SECONDS for tally in rest) / 60
        return super().dynamic(confidence) | {
            "selected": float(
                np.mean([scored.tally(rule).choice is not None for scored in self.cued or self.scored])
            ),
            "false_per_minute": sum(tally.choice is not None for tally in rest) / minutes if rest else None,
        }

    def monte_carlo(self, repetitions: int = 20, *, draws: int = 1000, seed: int = 0) -> pd.Series:
        raise LabkitError("The seconds of one window of flicker cannot be drawn apart. Use accuracy instead.")

    @property
    def verdict(self) -> Verdict:
        self._need_targets()
        share, trials = self.accuracy[-1], len(self.cued)
        facts = (
            f"{round(share * trials)} of {trials} trials right from {len(self.accuracy)} s"
            + " (simulated)" * self.simulated
        )
        if share < 0.6 or stats.binom.sf(round(share * trials) - 1, trials, 1 / len(self.frequencies)) > 0.01:
            return Verdict(
                "poor", f"Do not go online: {facts}. Check the occipital electrodes, and calibrate again."
            )
        if share < 0.85:
            return Verdict(
                "marginal", f"Marginal: {facts}. Expect slow spelling and errors; calibrate more first."
            )
        return Verdict("good", f"Good enough to go online: {facts}.")

    def _seconds(self, scored: Scored, repetitions: int) -> float:
        flashes = scored.selection.flashes
        return next(flash.onset for flash in flashes if flash.progress >= repetitions) - flashes[0].onset


def spectra(runs: Sequence[RunData], model: Model) -> tuple[str, Array, dict[float, Array]]:
    """The channel that follows the flicker best, frequencies, and its mean power while each box was looked at."""
    found: dict[float, list[Array]] = {}
    for run in runs:
        rows, length = [run.channels.index(name) for name in model.channels], round(3 * run.sfreq)
        for one in (one for one in run.selections if one.target is not None):
            window = run.data[rows, one.flashes[0].sample : one.flashes[-1].sample]
            axis, power = signal.welch(
                window, run.sfreq, nperseg=min(length, window.shape[1]), nfft=2 * length
            )
            found.setdefault(one.frequencies[one.target or 0], []).append(power)
    means = {frequency: np.mean(found[frequency], axis=0) for frequency in sorted(found)}
    usual = np.median(list(means.values()), axis=0) + 1e-30
    gains = [
        (power / usual)[:, np.abs(axis - k * hertz).argmin()]
        for hertz, power in means.items()
        for k in (1, 2)
    ]
    best = int(np.mean(gains, axis=0).argmax())
    return model.channels[best], axis, {frequency: power[best] for frequency, power in means.items()}
