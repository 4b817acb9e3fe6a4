"""What a recording holds, whatever file it came from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from labkit._types import Array, Json
from labkit.errors import LabkitError

# Flicker is decoded from this long after its onset, once the eyes have got there, and again at every step.
FLICKER_SETTLE_SECONDS, FLICKER_STEP_SECONDS = 0.5, 0.25


class Marker(NamedTuple):
    """A timestamped line of text."""

    time: float
    text: str


@dataclass(frozen=True, slots=True)
class Flash:
    """One stimulus as it was really shown.

    Attributes
    ----------
    onset, duration
        Seconds, on the clock of the run's samples.
    cells
        The cells that a response to this flash speaks for.
    progress
        Repetitions of its stage that are complete once it has been shown: the third of twelve
        flashes in the second repetition has 1.25.
    stage
        Counts from 0. Most paradigms have one stage.
    sample
        Index of the EEG sample nearest to the onset.
    score
        What the classifier gave it online, if one was in use.
    """

    onset: float
    duration: float
    cells: tuple[int, ...]
    progress: float
    stage: int = 0
    sample: int = -1
    score: float | None = None


@dataclass(frozen=True)
class Selection:
    """One attempt to choose a cell.

    ``target`` (the cued cell) and ``chosen`` index ``labels``, and are None where there was none.
    ``void`` is the reason why the attempt was abandoned. ``warm_up`` is the first sample from which the
    EEG runs unbroken. ``details`` holds the settings in force and how the decision came about.

    With flicker, ``frequencies`` has each cell's, and the flashes are the steps of a growing window: they
    have no cells, and their ``progress`` is its length in seconds.
    """

    labels: tuple[str, ...]
    columns: int
    flashes: tuple[Flash, ...]
    target: int | None = None
    chosen: int | None = None
    stages: int = 1
    warm_up: int = 0
    void: str | None = None
    details: Json = field(default_factory=dict, repr=False)
    frequencies: tuple[float, ...] = ()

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
    ``attempts`` includes the void ones; ``selections`` leaves them out.
    """

    name: str
    channels: tuple[str, ...]
    sfreq: float
    data: Array = field(repr=False)
    times: Array = field(repr=False)
    attempts: tuple[Selection, ...] = field(default=(), repr=False)
    markers: tuple[Marker, ...] = field(default=(), repr=False)
    simulated: bool = False
    details: Json = field(default_factory=dict, repr=False)

    @property
    def selections(self) -> tuple[Selection, ...]:
        """The attempts that ran to their end."""
        return tuple(attempt for attempt in self.attempts if attempt.void is None and attempt.flashes)

    @property
    def is_calibration(self) -> bool:
        """Whether it was recorded to train on."""
        return self.name == "train" or self.details.get("mode") == "calibration"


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
