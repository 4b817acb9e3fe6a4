"""How fast a speller would write for someone, from that person's single-flash scores."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from labkit._types import Json
from labkit.analysis.evaluation import Evaluation
from labkit.decoding.evidence import Tally, uniform_prior
from labkit.errors import LabkitError
from labkit.recording.data import Flash
from labkit.session.presets import Preset
from labkit.session.presets import preset as find_preset
from labkit.session.settings import Settings
from labkit.session.task import Task
from labkit.text.base import Screen
from labkit.text.spellers import speller

_REFRESH_RATE = 1000.0
# Flashing goes on while the deciding epoch is still coming in.
_EPOCH_SECONDS = 0.8


def typing_speed(
    evaluation: Evaluation, preset: str | Preset, sentences: Iterable[str], *, seed: int = 0, **settings: Any
) -> Json:
    """Correct characters per minute, with mistakes mended, for the person behind an evaluation.

    Each selection draws its flashes' evidence from one of the evaluation's held-out characters, targets
    from its targets. The person is taken to spot every useful prediction within the pause, and gives a
    sentence up after four times the selections that it needs. ``settings`` overrule the preset's.

    It is an estimate: the scores came from another matrix and timing, and are drawn independently.
    """
    chosen_preset = find_preset(preset)
    method = speller(settings.pop("speller", chosen_preset.speller))
    rules = Settings().changed(**{**chosen_preset.settings, **settings})
    if rules.paradigm.frequencies or any(one.selection.frequencies for one in evaluation.cued):
        raise LabkitError("typing_speed resamples flashes. For flicker, spell with lk.simulate() instead.")
    pools = [
        (one.evidence[~one.selection.is_target()], one.evidence[one.selection.is_target()])
        for one in evaluation.cued
    ]
    sentences = [sentences] if isinstance(sentences, str) else [one for one in sentences if one]
    if not pools or not sentences:
        raise LabkitError("typing_speed needs an evaluation with known targets, and at least one sentence.")
    rng = np.random.default_rng(seed)
    seconds, right, selections, written = 0.0, 0, 0, 0
    for sentence in sentences:
        task = Task(method, sentence, corrections=True)
        while not task.finished and (target := task.target()) is not None:
            chosen, took = _select(
                rules, method.screen(task.state), target, pools[rng.integers(len(pools))], rng
            )
            task.advance(chosen)
            seconds, right, selections = seconds + took, right + (chosen == target), selections + 1
        written += task.right
    return {
        "characters_per_minute": 60 * written / seconds,
        "selection_accuracy": right / selections,
        "selections": selections,
        "characters": written,
        "simulated": evaluation.simulated,
    }


def _select(
    rules: Settings, screen: Screen, target: int, pool: tuple[Any, Any], rng: np.random.Generator
) -> tuple[int, float]:
    tally = Tally(
        uniform_prior(screen.labels) if screen.prior is None else screen.prior,
        rules.stopping,
        rules.paradigm.stages,
    )
    seconds = 0.0
    for phase in rules.schedule(screen, refresh_rate=_REFRESH_RATE, rng=rng).phases:
        length = phase.frames / _REFRESH_RATE
        draws = [rng.choice(evidence, len(phase.events)) for evidence in pool]
        for number, event in enumerate(phase.events):
            tally.add(
                Flash(0, 0, event.cells, event.progress, phase.stage or 0),
                draws[target in event.cells][number],
            )
            if phase.stage in tally.closed:
                length = min(length, event.frame / _REFRESH_RATE + _EPOCH_SECONDS)
                break
        seconds += length
    return tally.best, seconds
