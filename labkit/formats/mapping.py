"""From another program's markers to flashes, selections and targets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from string import ascii_uppercase
from typing import Any, TypeAlias

import numpy as np

from labkit.core import (
    Array,
    Flashes,
    LabkitError,
    Moment,
    RunData,
    Selection,
    check_number,
    look_up,
)
from labkit.core.holes import GAP
from labkit.core.records import RunDetails
from labkit.core.wording import listed
from labkit.formats.coded import matrix_lines, split_at_pauses
from labkit.formats.events import Codes, Event, breaks_of, events_of, find_codes, on_offer, plain_code

Cells: TypeAlias = str | Mapping[Any, Iterable[str | int]] | Callable[[str], Iterable[str | int] | None]

_TARGETS_PER_BLOCK = 5
_TOO_FEW = "less than one repetition"
# A flash further than this from any sample that came has no sample of its own.
_OFF_SECONDS = 0.008


def oddball(runs: Sequence[RunData], target: Codes, nontarget: Codes, duration: float) -> list[RunData]:
    """Group target and non-target stimuli into made-up selections of about five targets each.

    The targets of a block speak for one cell, and the others are dealt out among as many cells as it takes
    for all to flash equally often. The target's cell moves on with each block, so guessing earns nothing.
    """
    targets, others = find_codes(runs, target), find_codes(runs, nontarget)
    if targets & others:
        raise LabkitError(f"The marker {listed(targets & others)} cannot be both target and nontarget.")
    mapped, turn = [], 0
    for run in runs:
        events = [event for event in events_of(run) if event.code in targets | others]
        hits = [at for at, event in enumerate(events) if event.code in targets]
        count = min(max(2, round(len(events) / max(1, len(hits)))), len(ascii_uppercase))
        # Targets in a row that share EEG, as when a marker is repeated through a trial, stay in one block.
        firsts = [
            at
            for before, at in pairwise([-2, *hits])
            if at > before + 1 or events[at].time - events[before].time > Flashes.epoch_seconds
        ]
        blocks = min(len(firsts), max(3, len(hits) // _TARGETS_PER_BLOCK))
        edges = [0, *(firsts[len(firsts) * block // blocks] for block in range(1, blocks)), len(events)]
        attempts, breaks = [], breaks_of(run)
        for start, stop in pairwise(edges if hits else []):
            turn, block = turn + 1, events[start:stop]
            dealt = np.cumsum([event.code in others for event in block]).tolist()
            cells = [
                ((turn + (0 if event.code in targets else 1 + number % (count - 1))) % count,)
                for event, number in zip(block, dealt, strict=True)
            ]
            screen = Selection(tuple(ascii_uppercase[:count]), count, (), turn % count)
            attempts.append(_shown(run, breaks, screen, block, cells, count, duration))
        note = "The selections are made up from an oddball sequence: quote the AUC, not the text or accuracy."
        details: RunDetails = run.details | {"notes": [*run.details.get("notes", ()), note]}
        mapped.append(replace(run, attempts=tuple(attempts), details=details))
    return mapped


def speller(
    runs: Sequence[RunData],
    cells: Cells,
    matrix: Sequence[Sequence[str]],
    *,
    text: Sequence[str] | None,
    target: Codes | None,
    cues: Mapping[Any, str] | None,
    duration: float,
    pause: float | None,
    starts: Sequence[float] = (),
) -> list[RunData]:
    """Turn the markers that ``cells`` knows into flashes, with a new selection at each of ``starts`` or each pause."""
    if isinstance(matrix, str) or len({len(row) for row in matrix}) != 1 or sum(map(len, matrix)) < 2:
        raise LabkitError('matrix must be rows of one length, such as ["ABC", "DEF"].')
    if sum(one is not None for one in (text, target, cues)) > 1:
        raise LabkitError("Give the targets in one way: text, target or cues.")
    if pause is not None:
        check_number("pause", pause, 0.01, 3600)
    screen = Selection(tuple(label for row in matrix for label in row), len(matrix[0]), ())
    cells_of = _translator(cells, screen)
    targets = set() if target is None else find_codes(runs, target)
    cued = {plain_code(code): _cell(label, screen) for code, label in (cues or {}).items()}
    if cued:
        find_codes(runs, cued)
    mapped = []
    for run in runs:
        events = events_of(run)
        flashes = [(event, lit) for event in events if (lit := cells_of(event))]
        times = np.array([event.time for event, _ in flashes])
        marked = {int(np.abs(times - one.time).argmin()) for one in events if one.code in targets and flashes}
        attempts, since, breaks = [], -np.inf, breaks_of(run)
        parts = (
            np.split(np.arange(len(times)), times.searchsorted(starts))
            if starts
            else split_at_pauses(times, pause)
        )
        for part in filter(len, parts):
            shown, lit_cells = zip(*(flashes[at] for at in part), strict=True)
            prompts = [cued[e.code] for e in events if e.code in cued and since < e.time <= shown[0].time]
            hit = [set(flashes[at][1]) for at in part if at in marked]
            common = set(prompts[-1:]) or (set.intersection(*hit) if hit else set())
            aimed = replace(screen, target=common.pop() if len(common) == 1 else None)
            attempts.append((aimed, shown, lit_cells))
            since = shown[-1].time
        length = _repetition_length([lit_cells for *_, lit_cells in attempts])
        mapped.append(
            replace(run, attempts=tuple(_shown(run, breaks, *one, length, duration) for one in attempts))
        )
    if not any(run.attempts for run in mapped):
        raise LabkitError(f"cells turns no marker into a flash. {on_offer(runs)}")
    if (targets or cued) and all(one.target is None for run in mapped for one in run.attempts):
        raise LabkitError("The target markers single out no cell. Check cells, matrix and pause.")
    return mapped if text is None else _with_text(mapped, text, screen)


def _cell(cell: str | int, screen: Selection) -> int:
    if not isinstance(cell, str):
        check_number("A cell's index", cell, 0, len(screen.labels) - 1, whole=True)
        return int(cell)
    for label in (cell, cell.upper(), cell.replace(" ", "_")):
        if label in screen.labels:
            return screen.labels.index(label)
    raise LabkitError(
        f"{cell!r} is not on the matrix, which has {listed(screen.labels, 80)}. Correct either."
    )


def _translator(cells: Cells, screen: Selection) -> Callable[[Event], tuple[int, ...]]:
    def indices(lit: Iterable[str | int] | None) -> tuple[int, ...]:
        return () if lit is None else tuple(sorted({_cell(one, screen) for one in lit}))

    if callable(cells):
        function = cells
        return lambda event: indices(function(event.text))
    if isinstance(cells, str):
        rows_first = look_up("order", cells, {"rows-first": True, "columns-first": False})
        cells = dict(enumerate(matrix_lines(len(screen.labels), screen.columns, rows_first), 1))
    table = {plain_code(code): indices(lit) for code, lit in cells.items()}
    return lambda event: table.get(event.code, ())


def _repetition_length(selections: Sequence[Sequence[tuple[int, ...]]]) -> int:
    """How many groups there are or, where groups are drawn afresh, how many it takes to light each cell twice."""
    if not selections:
        return 1
    longest = max(selections, key=len)
    groups = set(longest)
    if 2 * len(groups) <= len(longest) or len(groups) == len({g for s in selections for g in s}):
        return len(groups)
    cells = len({cell for group in groups for cell in group})
    return max(1, round(2 * cells / np.mean([len(group) for group in longest])))


def _judged(run: RunData, flash: Moment) -> Moment:
    slot = run.grid.place(flash).sample if run.holes else None
    return (
        replace(flash, fault=GAP)
        if slot and run.grid.is_gappy(slot, slot + round(Flashes.epoch_seconds * run.sfreq))
        else flash
    )


def _shown(
    run: RunData,
    breaks: Array,
    screen: Selection,
    events: Sequence[Event],
    cells: Sequence[tuple[int, ...]],
    length: int,
    duration: float,
) -> Selection:
    """The selection with its flashes, void if they cannot be used."""
    flashes = tuple(
        _judged(
            run, Moment(event.time, duration, lit, number / length, sample=event.sample, shift=event.shift)
        )
        for number, (event, lit) in enumerate(zip(events, cells, strict=True), 1)
    )
    first, last = events[0].sample, events[-1].sample + round(run.sfreq)
    warm_up = int(breaks[breaks < last].max(initial=0))
    void = "a gap in the EEG" if warm_up > first else None if screen.stimulus.suffices(flashes) else GAP
    placed = tuple(flash for flash in flashes if abs(flash.shift) <= _OFF_SECONDS * run.sfreq)
    return replace(
        screen, flashes=placed or flashes, warm_up=warm_up, void=_TOO_FEW if len(flashes) < length else void
    )


def _with_text(runs: Sequence[RunData], text: Sequence[str], screen: Selection) -> list[RunData]:
    def is_whole(attempt: Selection) -> bool:
        return attempt.void != _TOO_FEW

    if (count := sum(is_whole(one) for run in runs for one in run.attempts)) != len(text):
        raise LabkitError(
            f"The text has {len(text)} characters, but the flashes fall into {count} selections. Correct the "
            "text, or pass pause=..., the seconds without a flash that end a selection."
        )
    cells = iter([_cell(label, screen) for label in text])

    def cued(attempt: Selection) -> Selection:
        return replace(attempt, target=next(cells)) if is_whole(attempt) else attempt

    return [replace(run, attempts=tuple(map(cued, run.attempts))) for run in runs]
