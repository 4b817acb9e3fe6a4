"""What a recording holds, whatever file it came from."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from labkit.core.documents import tupled
from labkit.core.errors import LabkitError
from labkit.core.holes import Grid, Hole
from labkit.core.records import RunDetails, SelectionDetails
from labkit.core.stimulus import Flashes, Keyboard, Moment, Stimulus
from labkit.core.types import Array, Json

# A flat or railed channel is the same in any recording.
_FEW_VALUES = 8


class Marker(NamedTuple):
    """A timestamped line of text."""

    time: float
    text: str

    @property
    def note(self) -> str | None:
        """What the operator wrote, if this is a note."""
        with suppress(ValueError, KeyError):
            return json.loads(self.text)["text"] if self.text.startswith('{"event": "note"') else None
        return None


@dataclass(frozen=True)
class Selection:
    """One attempt to choose a cell.

    ``target`` (the cued cell) and ``chosen`` index ``labels``, and are None where there was none.
    ``void`` is the reason why the attempt was abandoned. ``warm_up`` is the first sample from which the
    EEG runs unbroken. ``details`` holds the settings in force and how the decision came about.
    ``flashes`` are its moments, under the name that the format has for those of any ``stimulus``.
    """

    labels: tuple[str, ...]
    columns: int
    flashes: tuple[Moment, ...]
    target: int | None = None
    chosen: int | None = None
    stages: int = 1
    warm_up: int = 0
    void: str | None = None
    details: SelectionDetails = field(default_factory=SelectionDetails, repr=False)
    stimulus: Stimulus = field(default_factory=Flashes)

    @classmethod
    def read(cls, record: Json) -> Selection:
        known = tupled({one.name: record[one.name] for one in fields(cls) if one.name in record})
        moments = tuple(Moment(**tupled(moment)) for moment in record["flashes"])
        return replace(cls(**known), flashes=moments, stimulus=Stimulus.read(record))

    def record(self) -> Json:
        return asdict(self) | self.stimulus.record()

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Each cell's, with flicker."""
        return self.stimulus.lines

    def film(self) -> Array:
        """(frames, cells): how bright each key of a keyboard was, from 0 to 1, on each refresh from the onset on.

        Where a frame came late, the one before it is there for as long as it really stayed.
        """
        frames, shown = self.details.get("frames", {}), self.stimulus
        if not (isinstance(shown, Keyboard) and "refresh_rate" in frames and self.flashes):
            raise LabkitError(
                "Only a keyboard that labkit itself showed has a film. See its flashes instead."
            )
        rate = frames["refresh_rate"]
        drawn = np.arange(round((self.flashes[-1].onset - self.flashes[0].onset) * rate) + 1)
        for frame, missed in frames.get("held", ()):
            drawn[frame : frame + missed + 1] = frame
        return np.column_stack(
            [shown.luminance(cell, drawn / rate) * bool(label) for cell, label in enumerate(self.labels)]
        )

    def is_target(self) -> Array:
        """For each flash, whether it held the cued cell."""
        return np.array([self.target in flash.cells for flash in self.flashes], dtype=bool)

    def label(self, cell: int | None) -> str | None:
        """The label of a cell, or None for none."""
        return None if cell is None else self.labels[cell]


@dataclass(frozen=True, eq=False)
class RunData:
    """One continuous stretch of EEG with what was shown during it.

    ``data`` is (channels, samples) in µV, and ``times`` holds each sample's time in seconds.
    ``attempts`` includes the void ones; ``selections`` leaves them out. ``data`` holds the samples that
    came, and ``holes`` says where others are missing.
    """

    name: str
    channels: tuple[str, ...]
    sfreq: float
    data: Array = field(repr=False)
    times: Array = field(repr=False)
    attempts: tuple[Selection, ...] = field(default=(), repr=False)
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    simulated: bool = False
    details: RunDetails = field(default_factory=RunDetails, repr=False)
    holes: tuple[Hole, ...] = field(default=(), repr=False)

    @property
    def selections(self) -> tuple[Selection, ...]:
        """The attempts that ran to their end."""
        return tuple(attempt for attempt in self.attempts if attempt.void is None and attempt.flashes)

    @property
    def is_calibration(self) -> bool:
        """Whether it was recorded to train on."""
        return self.name == "train" or self.details.get("mode") == "calibration"

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.holes, self.sfreq)

    @property
    def slots(self) -> int:
        """Its length, with the short holes bridged."""
        return self.grid.slot(len(self.times) - 1) + 1

    def read(self, start: int, stop: int) -> Array:
        """The (channels, slots) from one slot up to another."""
        return self.grid.read(lambda first, last: self.data[:, first:last], start, min(stop, self.slots))

    def on_grid(self, selection: Selection) -> Selection:
        """A selection with slots in place of its samples, to go with :meth:`read`."""
        if not self.holes:
            return selection
        moments = tuple(self.grid.place(moment) for moment in selection.flashes)
        return replace(selection, flashes=moments, warm_up=self.grid.slot(selection.warm_up))

    def bridged(self) -> RunData:
        """A copy on an even grid, for programs that know of no holes."""
        if not self.holes:
            return self
        times = np.interp(np.arange(self.slots), self.grid.slots(np.arange(len(self.times))), self.times)
        attempts = tuple(map(self.on_grid, self.attempts))
        return replace(self, data=self.read(0, self.slots), times=times, attempts=attempts, holes=())

    def marks(self, channel: str) -> set[str]:
        """Tell its selections by their EEG on one channel, even in a copy that is cut short or has other channels."""
        if channel not in self.channels:
            return set()
        values = self.data[self.channels.index(channel)]
        spans = (values[one.flashes[0].sample : one.flashes[-1].sample : 4] for one in self.selections)
        return {digest(span) for span in spans if len(np.unique(span)) > _FEW_VALUES}

    @property
    def fingerprint(self) -> str:
        """Tells runs apart by their samples, whatever they are called."""
        return digest(self.data[:, ::64])


def digest(values: Array) -> str:
    """In single precision, which every export keeps."""
    return hashlib.sha256(values.astype("<f4").tobytes()).hexdigest()[:16]


def as_runs(runs: object) -> list[RunData]:
    """A recording, some of its runs or one of them, as a list of runs."""
    found = [runs] if isinstance(runs, RunData) else list(runs) if isinstance(runs, Iterable) else []
    if not isinstance(runs, RunData | Iterable) or not all(isinstance(run, RunData) for run in found):
        raise LabkitError(
            f"A recording is needed, not {type(runs).__name__}. Pass lk.load(path), or a run's .recording."
        )
    return found


def without_repeats(runs: Sequence[RunData]) -> list[RunData]:
    """Leave out any selection whose EEG has come before, as when a run was replayed twice.

    Copies would land on both sides of a cross-validation, and make any EEG look good.
    """
    seen: set[bytes] = set()
    kept = []
    for run in runs:
        eeg = {
            id(one): run.data[:, one.flashes[0].sample :][:, :64].astype("f4").tobytes()
            for one in run.selections
        }
        if fresh := tuple(one for one in run.selections if eeg[id(one)] not in seen):
            kept.append(run if len(fresh) == len(eeg) else replace(run, attempts=fresh))
        seen.update(eeg.values())
    return kept
