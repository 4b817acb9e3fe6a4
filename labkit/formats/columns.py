"""What a table's columns and rate are, where it does not say."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from labkit.core import Array, Json, LabkitError
from labkit.core.devices import board_labels
from labkit.core.looks import looks_like
from labkit.core.timeline.rate import usual_rate
from labkit.core.timeline.stamps import evenly
from labkit.core.wording import listed
from labkit.formats.table import Table

# These are known without BrainFlow, by the number of columns: the board, its EEG channels and its rate.
_OPENBCI = {15: ("Ganglion", 4, 200.0), 24: ("Cyton", 8, 250.0), 32: ("Cyton with Daisy", 16, 125.0)}
_ENOBIO_CHANNELS = (8, 20, 32)
# Stamps come in bursts, so only a long silence is a gap.
_GAP_SECONDS = 1.0
_SLOWEST = 20.0


@dataclass
class Columns:
    """What a program writes. ``eeg`` is None if unknown. ``usual`` is its rate where a file states none."""

    labels: list[str]
    eeg: list[int] | None = None
    stated: float | None = None
    usual: float | None = None
    notes: list[str] = field(default_factory=list)
    unit: str = "µV"


def numbered(count: int, word: str = "Ch") -> list[str]:
    return [f"{word}{number + 1}" for number in range(count)]


def headless(table: Table, stated: float | None) -> Columns:
    """Going by the number of columns, and by where Unix time stands."""
    width = table.rows.shape[1]
    clocks = [at for at in range(max(0, width - 2), width) if np.mean(table.numbers(at) > 1e9) > 0.5]
    opening = f"With no header and {width} columns, this is read as"
    counts = [count for count in _ENOBIO_CHANNELS if width - count in (2, 5)]
    if counts and clocks == [width - 1] and np.nanmax(table.numbers(width - 1)) > 1e11:
        labels = [*numbered(counts[0]), *numbered(width - counts[0] - 2, "Accel"), "Marker", "Timestamp"]
        return Columns(
            labels, list(range(counts[0])), usual=500.0, notes=[f"{opening} Enobio's file, in nV."], unit="nV"
        )
    if width in _OPENBCI and width - 2 in clocks:
        name, count, usual = _OPENBCI[width]
        labels = ["Counter", *numbered(count), *numbered(width - count - 3, "Aux"), "Timestamp", "Marker"]
        return Columns(
            labels, list(range(1, count + 1)), usual=usual, notes=[f"{opening} BrainFlow's file of a {name}."]
        )
    boards = (
        [one for one in _boards() if one["num_rows"] == width and one["timestamp_channel"] in clocks]
        if clocks
        else []
    )
    if not boards:
        return Columns([""] * width, None, stated)
    boards = _likeliest(boards, table)
    eeg = sorted(set.intersection(*(set(one["eeg_channels"]) for one in boards)))
    labels = board_labels(boards[0])
    if len({one.get("eeg_names") for one in boards}) > 1:
        for row, name in zip(eeg, numbered(len(eeg)), strict=True):
            labels[row] = name
    note = f"{opening} BrainFlow's file of {listed(dict.fromkeys(one['name'] for one in boards))}."
    return Columns(labels, eeg, usual=float(boards[0]["sampling_rate"]), notes=[note])


def _boards() -> Iterator[Json]:
    """BrainFlow's descriptions of the boards that have EEG, if it is installed."""
    with suppress(ImportError):
        import brainflow

        brainflow.BoardShim.disable_board_logger()
        described = (
            brainflow.BoardShim.get_board_descr(one.value) for one in brainflow.BoardIds if one.value >= -1
        )
        yield from (one for one in described if one.get("eeg_channels"))


def _likeliest(boards: list[Json], table: Table) -> list[Json]:
    """Of those of about this rate, the ones whose EEG rows look most like EEG, and then the nearest in rate."""
    rows = [table.numbers(at) for at in range(table.rows.shape[1])]
    is_eeg = [not looks_like(row) and np.mean(np.diff(row) == 0) < 0.5 for row in rows]
    rate = _measured(rows[boards[0]["timestamp_channel"]], 0)

    def fit(board: Json) -> tuple[float, ...]:
        off = abs(np.log(rate / board["sampling_rate"])) if rate else 0.0
        return off < 0.25, sum(1 if is_eeg[row] else -0.5 for row in board["eeg_channels"]), -round(off, 2)

    best = max(map(fit, boards))
    return [one for one in boards if fit(one) == best]


def _measured(stamps: Array, least_seconds: float) -> float | None:
    steps = np.diff(stamps[np.isfinite(stamps)])
    steps = steps[np.abs(steps) <= _GAP_SECONDS]
    return len(steps) / steps.sum() if steps.sum() > least_seconds else None


def find_stamps(rows: Iterable[Array], rate: float) -> Array | None:
    """In seconds, the first row that keeps time with this rate, in seconds or milliseconds."""
    for row in (row for row in rows if looks_like(row) == "a clock"):
        for stamps in (row.astype(float), row / 1000):
            if abs((_measured(stamps, 0) or 0) / rate - 1) < 0.3:
                return stamps
    return None


def guess_rate(name: str, stamps: Array, usual: float | None, notes: list[str]) -> float:
    """The sampling rate, from the time stamps or from what the device usually has."""
    known = stamps[np.isfinite(stamps)]
    if len(known) > 1 and (step := np.median(np.diff(known))) > 1 / _SLOWEST:
        raise LabkitError(
            f"{name} has one row every {step:.2g} s, which no speller can use. In Mind Monitor, "
            "set the recording interval to Constant. If the times are not in seconds, pass sfreq=..."
        )
    # A few seconds of stamps that come in bursts, or are rounded, tell less than the device's name.
    even = evenly(known) if len(known) > 1 else None
    measured = even.rate if even else _measured(known, 4 if usual else 0)
    if usual and (measured is None or abs(measured / usual - 1) < 0.1):
        notes.append(f"No rate is stated; the device's {usual:g} Hz is assumed.")
        return usual
    if measured is None:
        raise LabkitError(f"{name} states no sampling rate, and has no times to tell it from. Pass sfreq=...")
    rate = usual_rate(measured) or float(round(measured, 2))
    notes.append(f"No rate is stated; the time stamps give {rate:g} Hz, and sfreq=... overrides that.")
    return rate
