"""Walking a session through the steps of some presets."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from labkit._types import Json
from labkit.analysis.evaluation import evaluate
from labkit.errors import LabkitError, look_up
from labkit.recording.recording import Recording
from labkit.session.presets import EXPERIMENTS, Preset, Step, preset
from labkit.session.run import Run

if TYPE_CHECKING:
    from labkit.lab import Session

_ACTIONS = dict.fromkeys(["practice", "calibration", "feedback", "test", "train", "spelling"])


async def conduct(session: Session, names: Sequence[str | Preset], settings: Json) -> pd.DataFrame:
    """See :meth:`labkit.Session.experiment`."""
    rng = np.random.default_rng([session.seed, len(session.runs), 1])
    blocks: list[Preset] = []
    for name in names:
        group = EXPERIMENTS[name] if isinstance(name, str) and name in EXPERIMENTS else [preset(name)]
        blocks += [group[index] for index in rng.permutation(len(group))]
    for block in blocks:
        if not block.steps:
            raise LabkitError(
                f"The preset {block.name} has no steps. Name an experiment: {', '.join(EXPERIMENTS)}."
            )
        for step in block.steps:
            look_up("step", step.action, _ACTIONS)

    tables: dict[tuple[str, str], pd.DataFrame] = {}
    bar = tqdm(
        total=sum(len(block.steps) for block in blocks),
        unit="step",
        disable=not session.source.virtual or None,
    )
    # All practice comes before the first block.
    for practising, block in ((practising, block) for practising in (True, False) for block in blocks):
        session.use(block, **settings)
        tests: dict[str, list[Run]] = {}
        for step in (step for step in block.steps if (step.action == "practice") == practising):
            bar.update()
            if step.action == "train":
                await asyncio.to_thread(session.train, phases=step.phases)
                continue
            run = await _start(session, step)
            if run.state == "stopped":
                raise LabkitError(
                    f"The experiment was stopped in {block.name}. Its runs so far are in {session.folder}. "
                    f"To go on, pass experiment() the presets that remain of: {', '.join(b.name for b in blocks)}."
                )
            if step.action in ("test", "spelling"):
                tests.setdefault(
                    f"{step.action}, {run.settings.stopping.repetitions} repetitions", []
                ).append(run)
        if session.model:
            tables |= {(block.name, part): _analyse(session, runs) for part, runs in tests.items()}
    bar.close()
    return pd.concat(tables, names=["preset", "part"]) if tables else pd.DataFrame()


def _start(session: Session, step: Step) -> Run:
    if step.action == "spelling":
        return session.spell(str(step.text), repetitions=step.repetitions)
    mode = "calibration" if step.action == "feedback" else step.action
    return session._cue(mode, step.text, step.repetitions, feedback=step.action == "feedback")


def _analyse(session: Session, tests: list[Run]) -> pd.DataFrame:
    assert session.model is not None
    evaluation = evaluate(session.model, Recording(run.recording[0] for run in tests))
    table = evaluation.by_repetition()
    if not session.model.frequencies:
        table.insert(3, "monte_carlo", evaluation.monte_carlo(len(table)))
    return table
