"""The simulated participant's attention: where it looks, and how much each flash stands out."""

from __future__ import annotations

import numpy as np

from labkit._types import Json
from labkit.errors import LabkitError
from labkit.text.base import PATIENCE, InputMethod, State
from labkit.text.spellers import rebuild

_NEIGHBOUR_RESPONSE, _NEIGHBOUR_FLICKER = 0.2, 0.1


class Participant:
    """Knows what it intends to write and what the display showed, and nothing else.

    It follows a cue where there is one. Otherwise it works towards its intent, mending mistakes.
    """

    def __init__(self, intent: str) -> None:
        self.intent = intent
        self.begin(None)

    def begin(self, method: InputMethod | None) -> None:
        """Sit down to a run. With no ``method``, it is read off the markers."""
        self._method = method
        self._screen: Json = {}
        self._wanted: int | None = None
        self._tries = 0
        self.finished = False

    def see(self, marker: Json) -> float:
        """Take in a marker, and return the strength of the response to it: 1 for an attended flash."""
        if marker["event"] == "selection":
            self._screen = marker
            self._wanted = self._aim(marker["state"]) if marker["target"] is None else marker["target"]
        elif marker["event"] == "choice" and self._screen and self._screen["target"] is None:
            self._tries += 1
            needed = sum(map(len, self._speller().codes(self.intent)))
            self.finished = self._aim(marker["state"]) is None or self._tries >= PATIENCE * max(needed, 5)
        elif marker["event"] == "flash" and self._wanted is not None and marker["cells"]:
            return self._salience(marker)
        return 0.0

    def flicker(self) -> list[tuple[float, float]]:
        """Each frequency that drives it on the present screen, and how strongly."""
        if self._wanted is None:
            return []
        boxes = zip(self._screen["frequencies"], self._screen["labels"], strict=False)
        return [
            (frequency, 1.0 if cell == self._wanted else _NEIGHBOUR_FLICKER)
            for cell, (frequency, label) in enumerate(boxes)
            if label and abs(cell - self._wanted) <= 1
        ]

    def _speller(self) -> InputMethod:
        screen = self._screen
        return self._method or rebuild(screen["speller"], screen["labels"], screen["columns"])

    def _aim(self, state: Json) -> int | None:
        method = self._speller()
        try:
            return method.aim(State(**state), method.prepare(self.intent))
        except LabkitError as error:
            raise LabkitError(
                f"The simulated participant intends {self.intent!r}: {error} Give it another intent with "
                "lk.simulate(intent=...) or eeg.intent = ..."
            ) from error

    def _salience(self, flash: Json) -> float:
        gaze = self._screen["gaze"][flash["stage"]][self._wanted]
        if gaze in flash["items"]:
            return 1.0
        centres = np.array(self._screen["centres"])
        distance = np.linalg.norm(centres[list(flash["items"])] - centres[gaze], axis=1).min()
        return _NEIGHBOUR_RESPONSE / max(1.0, distance) ** 2 if distance <= 2.1 else 0.0
