"""Boxes that flicker, each at its own frequency."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from labkit.errors import LabkitError, check_number
from labkit.paradigms.base import Paradigm
from labkit.paradigms.scene import Item, Scene
from labkit.paradigms.schedule import Event, Phase, Schedule, Timing
from labkit.recording.data import FLICKER_SETTLE_SECONDS, FLICKER_STEP_SECONDS

# Nearer to half the refresh rate, a sampled sinusoid is mostly beats.
_HIGHEST_SHARE = 0.45
_TOO_CLOSE_HZ = 0.1
_PITCH, _CAPTION = 1.5, 1.9


class Flicker(Paradigm):
    """Each box's intensity is ``(1 + sin(2π f t + phase)) / 2`` at the real time of every frame.

    Here a repetition is a second of the window that is decoded. ``phases`` are in radians.
    """

    def __init__(
        self, frequencies: Sequence[float] = (6, 7, 8, 9, 10), phases: Sequence[float] | None = None
    ) -> None:
        if np.ndim(frequencies) != 1 or len(frequencies) < 2:
            raise LabkitError("frequencies must list two or more values in Hz, such as [6, 7, 8, 9, 10].")
        phases = [0.0] * len(frequencies) if phases is None else phases
        if np.shape(phases) != np.shape(frequencies):
            raise LabkitError(
                f"phases must list a value in radians for each of the {len(frequencies)} frequencies."
            )
        for frequency, phase in zip(frequencies, phases, strict=True):
            check_number("Each frequency", frequency, 2, 100)
            check_number("Each phase", phase, -100, 100)
        if len(set(frequencies)) < len(frequencies):
            raise LabkitError(
                "Two boxes have the same frequency, and could not be told apart. Give each its own."
            )
        self.frequencies, self.phases = tuple(map(float, frequencies)), tuple(map(float, phases))
        for low, high in permutations(self.frequencies, 2):
            if any(abs(multiple * low - high) < _TOO_CLOSE_HZ for multiple in (2, 3, 4)):
                warnings.warn(
                    f"{high:g} Hz is a harmonic of {low:g} Hz, so looking at {low:g} Hz also drives {high:g} Hz. "
                    "Expect them to be confused, or move one.",
                    stacklevel=2,
                )

    def scene(self, labels: Sequence[str], columns: int) -> Scene:
        places = [
            (_PITCH * (cell % columns), (1.2 + _CAPTION) * (cell // columns) + 0.2)
            for cell in range(len(labels))
        ]
        boxes = [Item(x + (_PITCH - 1) / 2, y, shape="square") for x, y in places]
        captions = [
            Item(x, y + 1, _PITCH, _CAPTION, label, "caption")
            for (x, y), label in zip(places, labels, strict=True)
        ]
        return Scene(_PITCH * columns, places[-1][1] + 1 + _CAPTION, (*boxes, *captions))

    def schedule(
        self,
        labels: Sequence[str],
        columns: int,
        *,
        timing: Timing,
        refresh_rate: float,
        repetitions: int,
        rng: np.random.Generator,
        cue: int | None = None,
        highlight: bool = False,
    ) -> Schedule:
        if len(labels) != len(self.frequencies):
            raise LabkitError(
                f"The speller offers {len(labels)} cells, but there are {len(self.frequencies)} frequencies. "
                'Use a tree with as many boxes, as in lk.speller("tree-eea-d", boxes=...).'
            )
        if (fastest := max(self.frequencies)) > _HIGHEST_SHARE * refresh_rate:
            raise LabkitError(
                f"A {refresh_rate:.0f} Hz screen cannot show {fastest:g} Hz. Keep the frequencies under "
                f"{_HIGHEST_SHARE * refresh_rate:.0f} Hz, or use a faster screen."
            )
        frames, cells = timing.frames(refresh_rate), tuple(range(len(labels)))
        blank = tuple(cell for cell in cells if not labels[cell])
        # These events light nothing. They mark the moments at which the window so far is decoded.
        seconds = np.arange(0, FLICKER_SETTLE_SECONDS + repetitions + 0.01, FLICKER_STEP_SECONDS).tolist()
        starts = [round(time * refresh_rate) for time in seconds]
        events = tuple(
            Event(start, end - start, (), (), max(0.0, time - FLICKER_SETTLE_SECONDS))
            for time, start, end in zip(seconds, starts, [*starts[1:], starts[-1] + 1], strict=True)
        )
        flicker = tuple((cell, self.frequencies[cell], self.phases[cell]) for cell in cells if labels[cell])
        phases = (
            Phase(frames["pause"], hidden=blank, cued=() if cue is None else (cue,)),
            Phase(starts[-1] + 1, hidden=blank, events=events, stage=0, gaze=cells, flicker=flicker),
            Phase(max(1, frames["feedback"]), hidden=blank),
        )
        return Schedule(self.scene(labels, columns), phases)
