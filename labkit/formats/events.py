"""Another program's markers: what they are called, and the samples at which they stand."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from labkit.core import (
    Array,
    LabkitError,
    RunData,
)
from labkit.core.wording import listed
from labkit.formats.signals import clocks_apart

Codes: TypeAlias = str | int | Iterable[str | int] | Callable[[str], object]
_BREAK_SECONDS = 0.25

# A marker that comes again so soon was sent, or written, twice.
_SAME_SECONDS = 0.01


class Event(NamedTuple):
    time: float
    sample: int
    text: str
    code: str
    shift: int


def plain_code(marker: object) -> str:
    """A marker as it is compared: 2, "2.0" and BrainVision's "Stimulus/S  2" are the same."""
    text = " ".join(str(marker).split())
    match = re.fullmatch(r"(?:(?:Stimulus/)?S ?)?(\d+)(?:\.0*)?", text)
    return match[1].lstrip("0") or "0" if match else text


def find_codes(runs: Sequence[RunData], codes: Codes) -> set[str]:
    if callable(codes):
        is_wanted = codes
        if not (
            codes := [text for text in {one.text for run in runs for one in run.markers} if is_wanted(text)]
        ):
            raise LabkitError(f"The function is true of no marker. {on_offer(runs)}")
    wanted = {
        plain_code(one)
        for one in (codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes])
    }
    if not wanted & {event.code for run in runs for event in events_of(run)}:
        raise LabkitError(f"No marker within the EEG is {listed(sorted(wanted))}. {on_offer(runs)}")
    return wanted


def on_offer(runs: Sequence[RunData]) -> str:
    if apart := next(filter(None, map(clocks_apart, runs)), None):
        return apart
    counts = Counter(marker.text for run in runs for marker in run.markers)
    offered = listed(f"{text[:40]!r} ({count})" for text, count in counts.most_common())
    if counts:
        return f"Choose among {offered}."
    others = listed({name: None for run in runs for name in run.details.get("other_channels", ())})
    advice = (
        f"If one of {others} holds them, load it with markers=... naming that."
        if others
        else "Choose another."
    )
    return f"No markers were found in this recording. {advice}"


def events_of(run: RunData) -> list[Event]:
    """The markers at which there is EEG, or a hole short enough to bridge, each with its nearest sample."""
    if not run.markers or not len(run.times):
        return []
    times = np.maximum.accumulate(run.times)
    events: list[Event] = []
    for time, text in sorted(run.markers, key=lambda marker: marker.time):
        sample, shift = run.grid.locate(times, 0, time)
        if events and events[-1].text == text and time - events[-1].time < _SAME_SECONDS:
            continue
        if abs(times[sample] + shift / run.sfreq - time) <= max(0.02, 1 / run.sfreq):
            events.append(Event(time, sample, text, plain_code(text), shift))
    return events


def breaks_of(run: RunData) -> Array:
    """The samples after a gap that is not bridged. Training leaves out a channel that is mostly missing."""
    missing = ~np.isfinite(run.data)
    is_break = missing[2 * missing.sum(axis=1) < len(run.times)].any(axis=0)
    steps = np.diff(run.grid.slots(np.arange(len(run.times)))) - 1
    is_break[:-1] |= np.abs(np.diff(run.times) - steps / run.sfreq) > max(_BREAK_SECONDS, 2.5 / run.sfreq)
    is_break[[hole.sample - 1 for hole in run.holes if hole.broken]] = True
    return np.flatnonzero(is_break) + 1
