"""The simulated participant as a source of EEG."""

from __future__ import annotations

import secrets
from collections.abc import Sequence

import numpy as np

from labkit._types import Json
from labkit.errors import LabkitError, check_number, look_up
from labkit.recording.stream import StreamInfo
from labkit.sources.brain import Brain
from labkit.sources.paced import VIRTUAL_STEP_SECONDS, PacedSource
from labkit.sources.participant import Participant
from labkit.text.base import InputMethod

RESPONSES = {"none": 0.0, "weak": 0.52, "typical": 1.0, "strong": 1.37}
_CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
# Samples leave this late, as from an amplifier. That gives word of a flash time to arrive first.
_LATENCY_SECONDS = VIRTUAL_STEP_SECONDS + 0.025


class Simulator(PacedSource):
    """What :func:`labkit.simulate` gives."""

    def __init__(self, info: StreamInfo, strength: float, intent: str, seed: int, mains: float) -> None:
        super().__init__(info)
        self.seed = seed
        self._strength = strength
        self._flicker_began: float | None = None
        self._participant = Participant(intent)
        self._brain = Brain(info.channels, info.sfreq, seed, mains)

    @property
    def intent(self) -> str:
        """What the participant writes when there is no cue. It can be changed between runs."""
        return self._participant.intent

    @intent.setter
    def intent(self, text: str) -> None:
        self._participant.intent = text

    def begin_run(self, method: InputMethod, mode: str) -> None:
        super().begin_run(method, mode)
        self._participant.begin(method)

    def announce(self, time: float, marker: Json) -> None:
        super().announce(time, marker)
        self.watch(time, marker)

    def watch(self, time: float, marker: Json) -> None:
        """Let the participant see what was shown."""
        if strength := self._participant.see(marker) * self._strength:
            with self._lock:
                self._brain.respond(time - self._origin, strength)
        if marker["event"] == "selection":
            self._flicker_began = None
        elif marker["event"] == "flash" and (drives := self._participant.flicker()):
            self._flicker_began = self._flicker_began or time
            with self._lock:
                began, until = (
                    moment - self._origin for moment in (self._flicker_began, time + marker["duration"])
                )
                self._brain.entrain(
                    began, until, [(hertz, share * self._strength) for hertz, share in drives]
                )
        self.finished = self._participant.finished

    def _advance(self, seconds: float) -> None:
        self._elapsed += seconds
        due = int((self._elapsed - _LATENCY_SECONDS) * self.info.sfreq)
        self._send(self._brain.read(max(0, due - self._sent)).astype(np.float32))


def simulate(
    response: str | float = "typical",
    *,
    intent: str = "HELLO",
    channels: Sequence[str] = _CHANNELS,
    sfreq: float = 256.0,
    mains: float = 50.0,
    seed: int | None = None,
) -> Simulator:
    """Return a simulated participant.

    Parameters
    ----------
    response
        "weak", "typical", "strong" or "none", or a number with 1 for typical.
    intent
        What the participant writes in free spelling.
    channels
        10-05 names. Others are placed at random.
    mains
        The frequency of the hum, in Hz.
    """
    strength = look_up("response", response, RESPONSES) if isinstance(response, str) else response
    check_number("response", strength, 0, 100)
    check_number("sfreq", sfreq, 50, 20000)
    check_number("mains", mains, 1, 1000)
    seed = secrets.randbits(32) if seed is None else seed
    check_number("seed", seed, 0, 2**64, whole=True)
    if not isinstance(channels, list | tuple) or not channels or len(set(channels)) < len(channels):
        raise LabkitError(f"channels must be a list of different names, such as {list(_CHANNELS[:3])}.")
    info = StreamInfo.of_eeg(
        "Simulated participant", "simulator", tuple(channels), float(sfreq), simulated=True, dtype="float32"
    )
    return Simulator(info, strength, intent, seed, mains)
