"""What a selection showed, as data. What is done about each kind is in ``labkit.stimulation``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from labkit.core.documents import tupled
from labkit.core.errors import look_up
from labkit.core.records import StimulusRecord
from labkit.core.signals import Sinusoid, as_sinusoids
from labkit.core.types import Array


@dataclass(frozen=True, slots=True)
class Moment:
    """A moment at which evidence is weighed, as it was really shown: a flash, or the end of a window.

    Attributes
    ----------
    onset, duration
        Seconds, on the clock of the run's samples.
    cells
        The cells that a response to a flash speaks for.
    progress
        How far its stage has come, in the unit of its kind: the third of twelve flashes in the second
        repetition has 1.25, and so has a window of 1.25 seconds.
    stage
        Counts from 0. Most paradigms have one stage.
    sample, score
        The EEG sample nearest to the onset, and what the classifier gave online, if one was in use.
    shift
        For an onset within a hole, how many samples from ``sample`` it would have had.
    fault
        What was wrong with its EEG, if anything. It then counts as no evidence.
    """

    onset: float
    duration: float
    cells: tuple[int, ...]
    progress: float
    stage: int = 0
    sample: int = -1
    score: float | None = None
    shift: int = 0
    fault: str | None = None


@dataclass(frozen=True)
class Stimulus:
    """What a decoder must know of a screen. A subclass's ``name`` and fields are recorded as they are."""

    name: ClassVar[str]
    moments: ClassVar[str]
    _known: ClassVar[dict[str, type[Stimulus]]] = {}

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            Stimulus._known[cls.name] = cls

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def read(record: Mapping[str, Any]) -> Stimulus:
        """From a marker or a line of the log. One with no ``stimulus`` tells by its ``frequencies``."""
        if "stimulus" not in record:
            return Sinusoids(tuple(record["frequencies"])) if record.get("frequencies") else Flashes()
        stored = tupled(record["stimulus"])
        return look_up("stimulus in this labkit", stored.pop("name"), Stimulus._known)(**stored)

    def record(self) -> StimulusRecord:
        return {"frequencies": self.lines, "stimulus": {"name": self.name} | vars(self)}

    @property
    def lines(self) -> tuple[float, ...]:
        """The frequencies that it puts into a spectrum."""
        return ()

    @property
    def trials_to_check(self) -> int:
        """How many selections tell whether a model still holds."""
        return len(self.lines) or 1

    def covers(self, other: Stimulus) -> bool:
        """Whether a model of this can decode the other."""
        return type(other) is type(self)

    def span_start(self, first: int, slot: int) -> int:
        """Where the EEG of the moment at a slot begins, in a selection that began at ``first``."""
        return slot

    def suffices(self, moments: Sequence[Moment]) -> bool:
        """Whether enough of these moments have good EEG to decide on."""
        raise NotImplementedError

    def spans(self, moments: Sequence[Moment], target: int | None) -> list[tuple[int, float, str]]:
        """The first sample, the seconds and a name of each thing that was shown, for other programs."""
        raise NotImplementedError


@dataclass(frozen=True)
class Flashes(Stimulus):
    """Each moment is a flash."""

    name = moments = "flashes"
    # The usual length of the response to one.
    epoch_seconds: ClassVar[float] = 0.8

    def suffices(self, moments: Sequence[Moment]) -> bool:
        """Half of all flashes, and two of each cell's."""
        good = [one for one in moments if not one.fault]
        shown, kept = (Counter(cell for one in some for cell in one.cells) for some in (moments, good))
        return 2 * len(good) >= len(moments) and all(kept[cell] >= min(2, shown[cell]) for cell in shown)

    def spans(self, moments: Sequence[Moment], target: int | None) -> list[tuple[int, float, str]]:
        names = ("unknown", "unknown") if target is None else ("nontarget", "target")
        return [
            (one.sample, one.duration, "spoilt/" * bool(one.fault) + names[target in one.cells])
            for one in moments
        ]


@dataclass(frozen=True)
class Continuous(Stimulus):
    """Each moment ends a window, which begins once the eyes have settled and grows in steps."""

    moments = "steps"
    settle_seconds: ClassVar[float] = 0.5
    step_seconds: ClassVar[float] = 0.25
    shortest_seconds: ClassVar[float] = 1.0

    @property
    def cells(self) -> int:
        raise NotImplementedError

    def windows(self, seconds: float) -> list[tuple[float, float]]:
        """For so long a stimulation, the time of each moment and the length of its window."""
        times = np.arange(0, seconds + 0.01, self.step_seconds).tolist()
        return [(time, max(0.0, time - self.settle_seconds)) for time in times]

    def span_start(self, first: int, slot: int) -> int:
        return first

    def suffices(self, moments: Sequence[Moment]) -> bool:
        return not moments[-1].fault

    def signal_name(self, cell: int) -> str:
        return f"{self.name} {cell}"

    def spans(self, moments: Sequence[Moment], target: int | None) -> list[tuple[int, float, str]]:
        name = self.name if target is None else self.signal_name(target)
        return [(moments[0].sample, moments[-1].onset - moments[0].onset, name)]


@dataclass(frozen=True)
class Sinusoids(Continuous):
    """Each cell's frequency in Hz and, where it is known, its phase in radians."""

    name = "flicker"
    frequencies: tuple[float, ...]
    phases: tuple[float, ...] = ()

    def __str__(self) -> str:
        return f"flicker at {', '.join(f'{one:g}' for one in self.frequencies)} Hz"

    @property
    def cells(self) -> int:
        return len(self.frequencies)

    @property
    def lines(self) -> tuple[float, ...]:
        return self.frequencies

    def covers(self, other: Stimulus) -> bool:
        return super().covers(other) and set(other.lines) <= set(self.lines)

    def signal_name(self, cell: int) -> str:
        return f"{self.frequencies[cell]:g} Hz"


@dataclass(frozen=True)
class Keyboard(Continuous):
    """Every key's signal is known from the onset on, so the window begins there, and the eyes settle before it."""

    settle_seconds, step_seconds, shortest_seconds = 0.0, 0.125, 0.5

    @property
    def keys(self) -> Sequence[tuple[Any, float]]:
        """Each cell's signal, as its classifiers take it."""
        raise NotImplementedError

    @property
    def cells(self) -> int:
        return len(self.keys)

    @property
    def trials_to_check(self) -> int:
        return 5

    def luminance(self, cell: int, seconds: Array) -> Array:
        """From 0 to 1, at these times after the onset."""
        raise NotImplementedError


@dataclass(frozen=True)
class Phases(Keyboard):
    """Each key's frequency in Hz and phase in radians. Two may share a frequency."""

    name = "phase-coded flicker"
    frequencies: tuple[float, ...]
    phases: tuple[float, ...]

    @property
    def keys(self) -> Sequence[Sinusoid]:
        return as_sinusoids(self.frequencies, self.phases)

    @property
    def lines(self) -> tuple[float, ...]:
        return self.frequencies

    def signal_name(self, cell: int) -> str:
        return f"{self.frequencies[cell]:g} Hz {np.degrees(self.keys[cell][1]):.0f}°"

    def luminance(self, cell: int, seconds: Array) -> Array:
        return (1 + np.sin(2 * np.pi * self.frequencies[cell] * seconds + self.phases[cell])) / 2


@dataclass(frozen=True)
class Codes(Keyboard):
    """Each key's bits, which repeat, and how many of them the screen really showed in a second."""

    name = "codes"
    codes: tuple[str, ...]
    frame_rate: float

    @property
    def keys(self) -> Sequence[tuple[str, float]]:
        return tuple((code, self.frame_rate) for code in self.codes)

    def signal_name(self, cell: int) -> str:
        return f"code {cell}"

    def luminance(self, cell: int, seconds: Array) -> Array:
        bits = np.array(list(self.codes[cell]), dtype=float)
        return bits[(seconds * self.frame_rate + 1e-6).astype(int) % len(bits)]
