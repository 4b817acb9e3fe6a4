"""How well a model decodes selections that it was not fitted on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

from labkit._types import Array, Json
from labkit.analysis.metrics import bit_rate, practical_bit_rate
from labkit.decoding.evidence import Scored, Stopping
from labkit.decoding.model import Model, fingerprint
from labkit.decoding.training import train
from labkit.errors import LabkitError, check_number
from labkit.recording.data import RunData, as_runs, without_repeats

if TYPE_CHECKING:
    import pandas as pd

PAUSE_SECONDS = 3.0
_EVERYTHING = Stopping(1000, None)


class Verdict(NamedTuple):
    """``level`` is "good", "marginal" or "poor"."""

    level: str
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What :func:`labkit.evaluate` gives. Accuracies count cued selections and use no language prior."""

    scored: tuple[Scored, ...]
    simulated: bool

    def __repr__(self) -> str:
        auc = "no targets known" if self.auc is None else f"AUC {self.auc:.3f}"
        return f"<Evaluation of {self.text!r}, {auc}{' (simulated)' if self.simulated else ''}>"

    @cached_property
    def cued(self) -> list[Scored]:
        """The selections whose target is known."""
        return [scored for scored in self.scored if scored.selection.target is not None]

    @property
    def scores(self) -> Array:
        """The classifier's score for every flash, in order."""
        return np.concatenate([scored.scores for scored in self.scored])

    @cached_property
    def auc(self) -> float | None:
        """Single-flash area under the ROC curve; None where no target is known."""
        if not self.cued:
            return None
        return float(
            roc_auc_score(*map(np.concatenate, zip(*(one.labelled() for one in self.cued), strict=True)))
        )

    @property
    def text(self) -> str:
        """The labels decoded with all repetitions."""
        return "".join(scored.selection.labels[scored.tally(_EVERYTHING).best] for scored in self.scored)

    @cached_property
    def accuracy(self) -> list[float]:
        """The share of right cells after the first 1, 2, … repetitions that all selections have."""
        common = min((scored.repetitions for scored in self.cued), default=0)
        right = [
            scored.by_repetition()[:common].cumsum(axis=0).argmax(axis=1) == scored.selection.target
            for scored in self.cued
        ]
        return np.mean(right, axis=0).tolist() if right else []

    def dynamic(self, confidence: float = 0.95) -> Json:
        """``accuracy`` and mean ``repetitions`` when each selection stops at this confidence."""
        tallies = {scored: scored.tally(Stopping(1000, confidence)) for scored in self.scored}
        right = [tallies[scored].choice == scored.selection.target for scored in self.cued]
        return {
            "accuracy": float(np.mean(right)) if right else None,
            "repetitions": float(np.mean([np.mean(tally.progress) for tally in tallies.values()])),
        }

    def by_repetition(self, pause: float = PAUSE_SECONDS) -> pd.DataFrame:
        """Accuracy and rates, from the delivered timing plus ``pause`` seconds a selection.

        ``bits_per_minute`` is Wolpaw's, ``without_pauses`` counts from first flash to last, and
        ``practical`` charges for correcting each error.
        """
        import pandas as pd

        self._need_targets()
        rows = []
        for repetitions, accuracy in enumerate(self.accuracy, 1):
            seconds = float(np.mean([self._seconds(scored, repetitions) for scored in self.cued]))
            choices = min(sum(map(bool, scored.selection.labels)) for scored in self.cued)
            rows.append(
                {
                    "repetitions": repetitions,
                    "correct": round(accuracy * len(self.cued)),
                    "selections": len(self.cued),
                    "accuracy": accuracy,
                    "seconds": seconds + pause,
                    "bits_per_minute": bit_rate(choices, accuracy, seconds + pause),
                    "without_pauses": bit_rate(choices, accuracy, seconds),
                    "practical": practical_bit_rate(choices, accuracy, seconds + pause),
                    "simulated": self.simulated,
                }
            )
        return pd.DataFrame(rows).set_index("repetitions")

    def monte_carlo(self, repetitions: int = 20, *, draws: int = 1000, seed: int = 0) -> pd.Series:
        """Accuracy by repetition, each draw taking one character's repetitions with replacement.

        It is smoother than :attr:`accuracy`, but rests on the same few characters.
        """
        import pandas as pd

        self._need_targets()
        check_number("repetitions", repetitions, 1, 1000, whole=True)
        check_number("draws", draws, 1, 1e6, whole=True)
        rng, right = np.random.default_rng(seed), np.zeros(repetitions)
        tables = [scored.by_repetition() for scored in self.cued]
        for draw in range(draws):
            table, target = tables[draw % len(tables)], self.cued[draw % len(tables)].selection.target
            right += table[rng.integers(len(table), size=repetitions)].cumsum(axis=0).argmax(axis=1) == target
        return pd.Series(
            right / draws, pd.RangeIndex(1, repetitions + 1, name="repetitions"), name="accuracy"
        )

    def error_offsets(self) -> pd.DataFrame:
        """How often the decoded cell lay so many rows and columns from the target. (0, 0) counts hits."""
        import pandas as pd

        self._need_targets()
        columns = max(scored.selection.columns for scored in self.cued)
        rows = max(len(scored.selection.labels) // scored.selection.columns for scored in self.cued)
        counts = np.zeros((2 * rows - 1, 2 * columns - 1), dtype=int)
        for scored in self.cued:
            down, across = _offset(scored)
            counts[down + rows - 1, across + columns - 1] += 1
        return pd.DataFrame(
            counts,
            pd.RangeIndex(1 - rows, rows, name="rows"),
            pd.RangeIndex(1 - columns, columns, name="columns"),
        )

    def adjacent_errors(self) -> Json:
        """``errors``, how many were ``adjacent``, and their ``share``.

        Adjacent is one line off in row, column or both; in Edges two, where the next square on that side is.
        """
        errors = adjacent = 0
        for scored in self.cued:
            step = 2 if scored.selection.details.get("paradigm", {}).get("name") == "Edges" else 1
            if any(offset := _offset(scored)):
                errors += 1
                adjacent += all(abs(part) in (0, step) for part in offset)
        return {"errors": errors, "adjacent": adjacent, "share": adjacent / errors if errors else None}

    def _seconds(self, scored: Scored, repetitions: int) -> float:
        """How long the first repetitions took to show, with the gaps between stages."""
        seconds, end = 0.0, None
        for stage in range(scored.selection.stages):
            flashes = [flash for flash in scored.selection.flashes if flash.stage == stage]
            interval = (flashes[-1].onset - flashes[0].onset) / max(1, len(flashes) - 1)
            seconds += interval * sum(flash.progress <= repetitions + 1e-9 for flash in flashes)
            seconds += 0.0 if end is None else flashes[0].onset - end
            end = flashes[-1].onset + interval
        return seconds

    def _need_targets(self) -> None:
        if not self.accuracy:
            raise LabkitError("No selection here has a known target. Evaluate on cued (copy-spelled) runs.")

    @property
    def verdict(self) -> Verdict:
        """Whether a calibration with these scores is good enough to go online."""
        if self.auc is None or not self.accuracy:
            return Verdict(
                "poor", "Do not go online: no cued character has a whole repetition. Calibrate again."
            )
        is_target = np.concatenate([scored.selection.is_target() for scored in self.cued])
        targets, others = is_target.sum(), (~is_target).sum()
        chance_sd = np.sqrt((targets + others + 1) / (12 * targets * others))
        right = round(self.accuracy[-1] * len(self.cued))
        facts = f"AUC {self.auc:.2f}, {right} of {len(self.cued)} characters right"
        facts += " (simulated)" if self.simulated else ""
        if self.auc < max(0.62, 0.5 + 3.5 * chance_sd) or self.accuracy[-1] < 0.4:
            return Verdict(
                "poor",
                f"Do not go online: {facts}. Check the electrodes with session.scope(), remind the "
                "participant to count the flashes of the cued letter, and calibrate again.",
            )
        if self.auc - 1.5 * chance_sd < 0.7 or self.accuracy[-1] < 0.75:
            return Verdict(
                "marginal", f"Marginal: {facts}. Expect slow spelling and errors; calibrate more first."
            )
        return Verdict("good", f"Good enough to go online: {facts}.")


def _offset(scored: Scored) -> tuple[int, int]:
    cells = (scored.tally(_EVERYTHING).best, scored.selection.target or 0)
    (row, column), (target_row, target_column) = (divmod(cell, scored.selection.columns) for cell in cells)
    return row - target_row, column - target_column


def _evaluation(scored: tuple[Scored, ...], simulated: bool) -> Evaluation:
    from labkit.analysis.flicker import FlickerEvaluation

    return (FlickerEvaluation if scored[0].selection.frequencies else Evaluation)(scored, simulated)


def evaluate(model: Model, runs: Sequence[RunData] | None = None) -> Evaluation:
    """Evaluate a model on test runs or, without them, by the cross-validation of its training."""
    if not isinstance(model, Model):
        raise LabkitError(
            f"A model is needed, not {type(model).__name__}. Pass lk.train(...), or session.model once trained."
        )
    if runs is None:
        if not model.held_out:
            raise LabkitError("A loaded model has no cross-validated scores. Pass test runs, or train again.")
        return _evaluation(model.held_out, model.simulated)
    runs = as_runs(runs)
    for run in runs:
        if fingerprint(run) in model.trained_on:
            raise LabkitError(
                f"The model was trained on the run {run.name!r}, so testing on it would flatter. "
                "Pass other runs, or none for the cross-validated figures."
            )
    scored = tuple(scored for run in runs for scored in model.score_run(run))
    if not scored:
        raise LabkitError("The test runs hold no flashes. Pass a recording of a speller run.")
    return _evaluation(scored, model.simulated or any(run.simulated for run in runs))


def evaluate_within(runs: Sequence[RunData], classifier: Any = None) -> Evaluation:
    """Evaluate with no test run: up to five groups of characters in turn meet a model of the others."""
    runs = without_repeats(runs)
    everything = [selection for run in runs for selection in run.selections]
    if not any(selection.target is not None for selection in everything):
        raise LabkitError("No target is known here, so nothing can be trained. Add --train with a cued run.")
    if len(everything) < 3:
        raise LabkitError("One run needs three characters to test itself. Give --train and --test runs.")
    scored = []
    for fold in np.array_split(np.arange(len(everything)), min(5, len(everything))):
        held = {id(everything[index]) for index in fold}
        rest = [replace(run, attempts=tuple(s for s in run.selections if id(s) not in held)) for run in runs]
        model = train(rest, classifier)
        for run in runs:
            scored += model.score_run(
                replace(run, attempts=tuple(s for s in run.selections if id(s) in held))
            )
    return _evaluation(tuple(scored), any(run.simulated for run in runs))
