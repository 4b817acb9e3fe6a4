"""The timeline for a file, all of whose stamps are known."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from labkit.core.holes import LONGEST_BRIDGE_SECONDS, Hole, is_long
from labkit.core.timeline.counter import PacketCounter
from labkit.core.timeline.placing import HARMLESS_SECONDS, Stretch, Timeline
from labkit.core.timeline.rate import WRONG_RATE, rate_to_use
from labkit.core.timeline.stamps import counted_back, evenly
from labkit.core.types import Array
from labkit.core.wording import counted

# Less than this says nothing of the rate, nor tells a loss from a late packet.
_SHORTEST_SECONDS = 4.0


class Placed(NamedTuple):
    """Each sample's time on the stamps' clock, the holes, the rate to use, and what a user should know of them."""

    times: Array
    holes: tuple[Hole, ...]
    sfreq: float
    notes: list[str]


def place_all(
    stamps: Array, declared: float, counts: Array | None = None, *, trusted: bool = False
) -> Placed:
    """Place a file's samples by their stamps and any counter. A ``trusted`` rate is used whatever they say."""
    known = np.flatnonzero(np.isfinite(stamps))
    lost = _lost(counts)
    if len(known) < 2 or not np.ptp(stamps[known]):
        gaps = np.zeros(len(stamps), dtype=int) if lost is None else lost
        first = stamps[known[0]] if len(known) else 0.0
        stretches = _split(first + (np.arange(len(stamps)) + np.cumsum(gaps)) / declared, gaps, declared)
        rate = declared
    elif even := evenly(stamps := np.interp(np.arange(len(stamps)), known, stamps[known]), lost):
        stretches, rate = _split(*even), even.rate
    else:
        stretches, rate = _through(stamps, declared, None if lost is None else counts)
    times, holes = _joined(stretches, rate)
    is_sure = np.ptp(times) > _SHORTEST_SECONDS and abs(rate / declared - 1) > WRONG_RATE * (
        1 + (len(holes) > np.ptp(times))
    )
    sfreq = rate_to_use(declared, rate) if is_sure and not trusted else declared
    note = f"The stamps show {sfreq:g} Hz and not {declared:g} Hz, so that is used; sfreq=... overrides it."
    return Placed(times, holes, sfreq, [note] * (sfreq != declared) + describe_holes(holes, sfreq))


def place_rows(
    stamps: Array, declared: float, counts: Array | None = None, *, trusted: bool = False
) -> Placed:
    """The same, with even times from 0 but for the holes: markers in the samples' rows need no other clock."""
    if not len(stamps):
        return Placed(stamps, (), declared, [])
    placed = place_all(stamps, declared, counts, trusted=trusted)
    steps = np.diff(placed.times, prepend=0)
    if any(not hole.missing and steps[hole.sample] > -LONGEST_BRIDGE_SECONDS for hole in placed.holes):
        # The stamps fall behind what the timeline made of them, so only a long silence is believed.
        silences = np.nan_to_num(np.diff(stamps, prepend=stamps[0]), posinf=0)
        gaps = np.minimum(silences * declared - 1, 2**31) * (silences > 1.5 * LONGEST_BRIDGE_SECONDS)
        gaps = np.maximum(gaps.round(), 0 if (lost := _lost(counts)) is None else lost)
        placed = place_all((np.arange(len(stamps)) + np.cumsum(gaps)) / declared, declared, trusted=True)
        placed.notes.append("The time stamps are too uneven to show short losses, or to check the rate.")
    steps = np.ones(len(stamps))
    steps[[hole.sample for hole in placed.holes]] += [hole.missing for hole in placed.holes]
    return placed._replace(times=(np.cumsum(steps) - 1) / placed.sfreq)


def _lost(counts: Array | None) -> Array | None:
    counter = None if counts is None else PacketCounter.of(counts[:20_000])
    return counter.gaps(counts)[0] if counter and counts is not None else None


def _joined(stretches: Sequence[Stretch], rate: float) -> tuple[Array, tuple[Hole, ...]]:
    """With hindsight, a loss that was later taken back never was one."""
    times, sample = np.concatenate([one.times for one in stretches]), 0
    holes: list[Hole] = []
    for one in stretches:
        surplus = max(0, -one.missing)
        while surplus and holes:
            last = holes.pop()
            taken = min(surplus, last.missing)
            times[last.sample : sample] -= taken / rate
            surplus -= taken
            holes += [last._replace(missing=last.missing - taken)] * (taken < last.missing)
        is_mended = one.missing < 0 and times[sample] > times[sample - 1] - HARMLESS_SECONDS
        if sample and (one.missing > 0 or (one.broken and not is_mended)):
            holes.append(Hole(sample, max(0, one.missing), one.broken))
        sample += len(one.times)
    return times, tuple(holes)


def describe_holes(holes: Sequence[Hole], sfreq: float) -> list[str]:
    """A note on the short holes and one on the breaks, if there are any."""
    notes = []
    if short := [hole.missing for hole in holes if not hole.broken]:
        places = counted(len(short), "short hole")
        notes.append(f"{sum(short):,} samples are missing in {places}, which the filter bridges.")
    if long := [hole.missing for hole in holes if hole.broken]:
        length = f", of {sum(long) / sfreq:.3g} s in all" * any(long)
        notes.append(f"The EEG has {counted(len(long), 'break')}{length}.")
    return notes


def _split(times: Array, gaps: Array, rate: float) -> list[Stretch]:
    edges = pairwise([0, *(np.flatnonzero(gaps[1:]) + 1), len(times)])
    return [Stretch(times[a:b], 0.0, int(gaps[a]), is_long(gaps[a], rate)) for a, b in edges]


def _through(stamps: Array, declared: float, counts: Array | None) -> tuple[list[Stretch], float]:
    """As if they came live, about a second at a time and cut between packets."""
    timeline, stretches, stamps = Timeline(declared), [], counted_back(stamps, declared)
    ends = np.flatnonzero(np.abs(np.diff(stamps) - 1 / declared) > 2e-6) + 1
    cuts = np.arange(0, len(stamps), max(16, round(declared)))[1:]
    if len(ends):
        nearest = ends[np.minimum(ends.searchsorted(cuts), len(ends) - 1)]
        cuts = np.unique(np.where(np.abs(nearest - cuts) < declared, nearest, cuts))
    for start, stop in pairwise([0, *cuts, len(stamps)]):
        stretches += timeline.add(stamps[start:stop], counts=None if counts is None else counts[start:stop])
    return stretches + timeline.finish(), timeline.rate
