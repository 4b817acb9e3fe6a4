"""Making a session's decisions again from its files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit.decoding.evidence import Stopping, Tally
from labkit.decoding.model import Model
from labkit.decoding.saving import load_model
from labkit.recording.data import RunData, Selection, as_runs

if TYPE_CHECKING:
    import pandas as pd


def decisions(
    runs: Sequence[RunData], model: Model | None = None, **stopping: Any
) -> Iterator[tuple[RunData, Selection, Tally]]:
    """Each selection with its tally, by the recorded model, prior and rule unless others are given."""
    load = cache(load_model)
    for run in as_runs(runs):
        for selection in run.selections:
            details = selection.details
            if model is None and not (details.get("model") and "path" in run.details):
                continue
            own = model or load(run.details["path"].with_name(details["model"]))
            rule = Stopping(**details.get("stopping", {}) | stopping)
            prior = None if details.get("prior") is None else np.array(details["prior"])
            for scored in own.score_run(replace(run, attempts=(selection,))):
                yield run, selection, scored.tally(rule, prior)


def redecide(runs: Sequence[RunData], model: Model | None = None, **stopping: Any) -> pd.DataFrame:
    """Decide every selection of a recording again, and set that beside what was chosen at the time.

    By default each uses the model, prior and stopping rule that were in force, and so comes out the same.
    ``model``, ``confidence`` and ``repetitions`` ask what others would have done with the flashes shown.
    """
    import pandas as pd

    rows = [
        (
            run.name,
            *map(selection.label, (selection.target, selection.chosen, tally.choice)),
            float(tally.posterior.max()),
            tally.used,
            run.simulated,
        )
        for run, selection, tally in decisions(runs, model, **stopping)
    ]
    return pd.DataFrame(
        rows, columns=["run", "target", "chosen", "again", "confidence", "flashes", "simulated"]
    )
