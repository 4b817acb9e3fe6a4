"""From another program's markers to trials of flicker or of codes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from labkit.core import Codes as CodedStimulus
from labkit.core import (
    Continuous,
    Keyboard,
    LabkitError,
    Moment,
    Phases,
    RunData,
    Selection,
    Sinusoids,
    check_number,
)
from labkit.core.records import RunDetails
from labkit.core.signals import as_codes, as_sinusoids
from labkit.formats.events import Codes, Event, breaks_of, events_of, find_codes, plain_code


def flicker_trials(
    runs: Sequence[RunData],
    frequencies: Mapping[Any, float],
    phases: Mapping[Any, float] | None,
    rest: Codes | None,
    seconds: float,
) -> list[RunData]:
    if not isinstance(frequencies, Mapping):
        raise LabkitError("frequencies must give each marker's in Hz, such as {1: 8, 2: 9}.")
    for frequency in frequencies.values():
        check_number("Each frequency", frequency, 2, 100)
    if phases is None:
        shown = tuple(sorted(set(map(float, frequencies.values()))))
        cells = {marker: shown.index(value) for marker, value in frequencies.items()}
        return _trials(runs, Sinusoids(shown), [f"{one:g} Hz " for one in shown], cells, rest, seconds)
    if not isinstance(phases, Mapping) or phases.keys() != frequencies.keys():
        raise LabkitError(
            "phases must give radians for the same markers as the frequencies, such as {1: 0, 2: 1.57}."
        )
    for phase in phases.values():
        check_number("Each phase", phase, -1000, 1000)
    signals = {marker: (frequency, phases[marker]) for marker, frequency in frequencies.items()}
    keys = list(dict.fromkeys(signals.values()))
    stimulus = Phases(*zip(*as_sinusoids([key[0] for key in keys], [key[1] for key in keys]), strict=True))
    labels = [f"{stimulus.signal_name(cell)} " for cell in range(len(keys))]
    return _trials(
        runs, stimulus, labels, {marker: keys.index(key) for marker, key in signals.items()}, rest, seconds
    )


def code_trials(
    runs: Sequence[RunData], codes: Mapping[Any, Any], frame_rate: float, rest: Codes | None, seconds: float
) -> list[RunData]:
    if not isinstance(codes, Mapping):
        raise LabkitError("codes must give each marker's bits, such as dict(enumerate(rows, 1)).")
    check_number("frame_rate", frame_rate, 5, 2000)
    stimulus = CodedStimulus(as_codes(codes.values()), float(frame_rate))
    cells = {marker: cell for cell, marker in enumerate(codes)}
    return _trials(runs, stimulus, [f"{marker} " for marker in codes], cells, rest, seconds)


def _trials(
    runs: Sequence[RunData],
    stimulus: Continuous,
    labels: Sequence[str],
    cells: Mapping[Any, int],
    rest: Codes | None,
    seconds: float,
) -> list[RunData]:
    """Make a selection of each trial that the EEG holds whole and unbroken."""
    present = {event.code for run in runs for event in events_of(run)}
    # Of a keyboard, a run may well cue only some keys.
    cued = (
        [marker for marker in cells if plain_code(marker) in present]
        if isinstance(stimulus, Keyboard)
        else []
    )
    find_codes(runs, cued or list(cells))
    targets: dict[str, int | None] = {plain_code(marker): cell for marker, cell in cells.items()}
    resting = () if rest is None else find_codes(runs, rest)
    named = [*map(plain_code, cells), *resting]
    if isinstance(stimulus, Keyboard) and (twice := [code for code in named if named.count(code) > 1]):
        raise LabkitError(f"The marker {twice[0]!r} is given twice. Let it mean one key, or rest.")
    targets |= dict.fromkeys(resting)
    windows, mapped, notes = stimulus.windows(seconds), [], []
    if cued and len(cued) < len(cells):
        notes.append(f"{len(cells) - len(cued)} of the {len(cells)} keys' markers never come.")
    if windows[-1][1] < 1:
        windows = [*(one for one in windows if one[0] < seconds - 0.01), (seconds, 1.0)]
        notes += [
            f"Each trial has one window, of {seconds - stimulus.settle_seconds:g} s, which tables count as 1 s."
        ]
    for run in runs:
        trials, breaks = [], breaks_of(run)
        marked = [event for event in events_of(run) if event.code in targets]
        for event in (apart := _apart(marked, targets, seconds, stimulus.settle_seconds)):
            slots = [
                run.grid.slot(event.sample) + event.shift + round(time * run.sfreq) for time, _ in windows
            ]
            samples = [run.grid.sample(slot) for slot in slots]
            if slots[-1] >= run.slots or ((breaks > samples[0]) & (breaks <= samples[-1])).any():
                continue
            if run.grid.is_gappy(slots[0], slots[-1]):
                continue
            shifts = [slot - run.grid.slot(at) for slot, at in zip(slots, samples, strict=True)]
            moments = tuple(
                Moment(
                    float(run.times[at]) + shift / run.sfreq,
                    stimulus.step_seconds,
                    (),
                    length,
                    0,
                    at,
                    shift=shift,
                )
                for (_, length), at, shift in zip(windows, samples, shifts, strict=True)
            )
            trial = Selection(tuple(labels), len(labels), moments, targets[event.code], stimulus=stimulus)
            trials.append(replace(trial, details={"rest": trial.target is None}))
        note = (
            f"{len(marked) - len(apart)} markers repeat one whose trial they would overlap, and are left out."
        )
        details: RunDetails = run.details | {
            "notes": [*run.details.get("notes", ()), *notes, *[note] * (len(apart) < len(marked))]
        }
        mapped.append(replace(run, attempts=tuple(trials), details=details))
    return mapped


def _apart(
    events: Sequence[Event], targets: Mapping[str, int | None], seconds: float, settle: float
) -> list[Event]:
    """Trials that share no EEG that is decoded, which would land on both sides of a cross-validation.

    A marker that is repeated throughout a long trial gives as many whole trials as fit into that.
    """
    kept: list[Event] = []
    # Back-to-back trials may be a sample short of that.
    least = seconds - max(settle, 0.02)
    for _, group in groupby(events, lambda event: targets[event.code]):
        same = list(group)
        if kept and same[0].time - kept[-1].time < least:
            raise LabkitError(
                f"The marker {same[0].text!r} comes {same[0].time - kept[-1].time:.2f} s after {kept[-1].text!r}, "
                f"so trials of {seconds:g} s would overlap. Give fewer seconds."
            )
        for chain in np.split(
            np.arange(len(same)), np.flatnonzero(np.diff([one.time for one in same]) >= least) + 1
        ):
            kept.append(same[chain[0]])
            for event in same[chain[0] + 1 : chain[-1]]:
                if kept[-1].time + seconds <= event.time <= same[chain[-1]].time - seconds:
                    kept.append(event)
    return kept
