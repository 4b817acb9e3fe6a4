"""A MATLAB file of no known data set: a signal, and perhaps a rate, triggers, times and names."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from labkit.core import Array, Json, LabkitError, RunData
from labkit.core.channels import check_channel_count
from labkit.core.timeline.files import place_rows
from labkit.core.wording import listed
from labkit.formats import limits
from labkit.formats.columns import find_stamps, guess_rate
from labkit.formats.signals import Options, Signals

Place = tuple[str, ...]
"""The names of the structs around a variable, and its own."""
_RATE = re.compile(r"fs|sr|sfreq|srate|fsample|samp(le|ling)?_?(rate|freq(uency)?)", re.IGNORECASE)
_TIME = re.compile(r"t|times?|time_?stamps?|sample_?time", re.IGNORECASE)
_NAMES = re.compile(r"ch(an(nel)?)?s?_?(names?|labels?)?|labels?|clab|electrodes", re.IGNORECASE)


def read_variables(path: Path, content: Json, options: Options) -> RunData:
    """The largest matrix is the signal, with time along its longer side. Vectors as long are further channels."""
    everything = {place: np.asarray(value) for place, value in _flat(content, ())}
    numbers = {place: value for place, value in everything.items() if value.dtype.kind in "iufb"}
    largest = max(numbers, key=lambda place: numbers[place].size, default=())
    if not largest or numbers[largest].ndim != 2:
        held = listed(f"{'.'.join(place)} {value.shape or ''}".strip() for place, value in everything.items())
        raise LabkitError(
            f"{path.name} holds {held or 'nothing'}. labkit reads continuous EEG, not epochs or blocks. Save one "
            "matrix of samples by channels, a trigger as long, and the rate as fs."
        )
    signal = numbers[largest].T if len(numbers[largest]) > numbers[largest].shape[1] else numbers[largest]
    check_channel_count(len(signal), path.name)
    near = _belonging(largest, everything)
    beside = [place for place in near if place in numbers and numbers[place].shape == signal.shape[1:]]
    rate = next(
        (one for one in near if _RATE.fullmatch(one[-1]) and one in numbers and not numbers[one].ndim), None
    )
    texts = (one for one in near if one not in numbers and everything[one].shape == (len(signal),))
    names = next((one for one in texts if _NAMES.fullmatch(one[-1])), None)
    notes = [f"{'.'.join(largest)} is read as the signal."]
    if unread := [".".join(place) for place in everything if place not in (largest, rate, names, *beside)]:
        notes.append(f"Not read: {listed(unread)}.")
    values, nowhen = (
        np.vstack([signal, *(numbers[place] for place in beside)]),
        np.full(signal.shape[1], np.nan),
    )
    clock = next((numbers[place].astype(float) for place in beside if _TIME.fullmatch(place[-1])), nowhen)
    declared = options.sfreq or (float(numbers[rate]) if rate else guess_rate(path.name, clock, None, notes))
    limits.check_rate(path.name, declared)
    stamps = find_stamps(values, declared)
    times, holes, sfreq, found = place_rows(
        nowhen if stamps is None else stamps, declared, trusted=options.sfreq is not None
    )
    signals = Signals(
        name=path.stem,
        values=values,
        labels=[
            *(map(str, everything[names]) if names else [""] * len(signal)),
            *(place[-1] for place in beside),
        ],
        types=[""] * len(signal) + ["misc"] * len(beside),
        units=[""] * len(values),
        sfreq=sfreq,
        times=times,
        holes=holes,
        notes=notes + found,
    )
    return signals.to_run(options)


def _belonging(signal: Place, variables: dict[Place, Array]) -> list[Place]:
    """Those of the signal's own struct first, and none from a struct that has another signal."""
    others = {place[:-1] for place, value in variables.items() if value.ndim > 1}
    others -= {signal[:depth] for depth in range(len(signal))}
    return sorted(
        (place for place in variables if place[:-1] not in others), key=lambda one: one[:-1] != signal[:-1]
    )


def _flat(content: Json, within: Place) -> Iterator[tuple[Place, Any]]:
    for name, value in content.items():
        if isinstance(value, dict):
            yield from _flat(value, (*within, name))
        elif not name.startswith("__"):
            yield (*within, name), None if isinstance(value, list) else value
