"""Finding and reading LSL streams."""

from __future__ import annotations

import json
import time
import weakref
from contextlib import suppress
from typing import Any

from labkit._types import Json
from labkit.errors import LabkitError, check_number
from labkit.sources.base import Chunk, Source
from labkit.sources.dejitter import Dejitter
from labkit.sources.header import interpret
from labkit.sources.liblsl import NETWORK_SWITCH, clock, lsl, own_configuration
from labkit.text.base import InputMethod

_OPEN_SECONDS = 10.0
_connected: weakref.WeakValueDictionary[str, LslSource] = weakref.WeakValueDictionary()


def find_streams(wait: float = 1.0) -> list[Any]:
    """The streams that answer within ``wait`` seconds, as pylsl's ``StreamInfo``, by name."""
    return sorted(lsl().resolve_streams(wait), key=lambda stream: (stream.name(), stream.type()))


def is_sampled(stream: Any) -> bool:
    """Whether a stream could be EEG at all."""
    return stream.nominal_srate() > 0 and stream.channel_format() != lsl().cf_string


def describe(stream: Any) -> str:
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "irregular"
    return f"{stream.name()} ({stream.type() or 'no type'}, {stream.channel_count()} channels, {rate})"


def no_stream_advice() -> str:
    """What to check when a stream stays invisible."""
    own = own_configuration()
    overruled = f" At present {own} decides how far LSL looks, whatever that switch says." if own else ""
    return (
        "Start the amplifier's LSL program, or try `labkit simulate` in a terminal. labkit looks on this "
        f"machine only unless {NETWORK_SWITCH}=network is set before the kernel first uses LSL.{overruled}"
    )


def connect(name: str | None = None, *, timeout: float = 5.0) -> Source:
    """Connect to a live EEG stream.

    ``name`` is the stream's name, a part of it, or its source id; it may be left out if there is just one
    EEG stream. Connecting to a stream again gives the same source.
    """
    check_number("timeout", timeout, 0, 3600)
    deadline = time.monotonic() + timeout
    while True:
        seen = find_streams()
        matches = _matching([stream for stream in seen if is_sampled(stream)], name)
        if matches or time.monotonic() >= deadline:
            break
    if not matches:
        wanted = "No EEG stream" if name is None else f"No EEG stream called {name!r}"
        others = f"Seen: {'; '.join(map(describe, seen))}." if seen else "No stream at all was seen."
        raise LabkitError(f"{wanted} was found in {timeout:g} s. {others} {no_stream_advice()}")
    if len(matches) > 1:
        listed = "; ".join(f"{describe(stream)} with id {stream.source_id()!r}" for stream in matches)
        raise LabkitError(f"Several streams fit: {listed}. Pass one's name or id, or use lk.pick_stream().")
    return open_stream(matches[0])


def _matching(streams: list[Any], name: str | None) -> list[Any]:
    if name is not None:
        exact = [stream for stream in streams if name in (stream.name(), stream.source_id())]
        streams = exact or [stream for stream in streams if str(name).lower() in stream.name().lower()]
    return [stream for stream in streams if stream.type().lower() == "eeg"] or streams


def open_stream(stream: Any) -> Source:
    """Return the source that reads a resolved stream."""
    source = _connected.get(stream.uid())
    if source is None or source.closed:
        source = _connected[stream.uid()] = LslSource(stream)
    return source


class LslSource(Source):
    """Reads a stream on a thread of its own, with clock correction and dejittering.

    A ``labkit replay`` stream starts when it is first read, so that one is read during runs only.
    """

    def __init__(self, stream: Any) -> None:
        self._inlet: Any = None
        self._marker_inlet: Any = None
        self._played_uid = ""
        self._received = 0
        self._expected: int | None = None
        self._offset = self._marker_offset = self._offset_time = 0.0
        inlet = lsl().StreamInlet(stream, max_buflen=360, recover=True)
        super().__init__(
            interpret(self._ask(stream, inlet.info).as_xml()), stream.source_id() or stream.uid()
        )
        self._dejitter = Dejitter(self.info.sfreq)
        if self.info.kind != "replay":
            self._open(stream, inlet)
        self._start_thread()

    @property
    def effective_rate(self) -> float:
        """The rate at which samples really come, in Hz."""
        return self._dejitter.effective_rate

    def close(self) -> None:
        super().close()
        self._drop_inlets()

    def begin_run(self, method: InputMethod, mode: str) -> None:
        super().begin_run(method, mode)
        if self.info.kind == "replay":
            self._open_replay()
        elif self.info.kind == "simulator" and not self._markers.wait_for_consumers(_OPEN_SECONDS):
            raise LabkitError(
                "`labkit simulate` is not watching the screen. Start it again, then connect again."
            )

    def end_run(self) -> None:
        if self.info.kind == "replay":
            self._drop_inlets()

    def recorded_markers(self) -> list[tuple[float, Json]]:
        texts, stamps = self._marker_inlet.pull_chunk(0.0)
        markers = [
            (stamp + self._marker_offset, json.loads(text))
            for (text,), stamp in zip(texts, stamps, strict=True)
        ]
        for _, marker in markers:
            if marker["event"] == "replayed":
                self._expected = marker["samples"]
        self.finished = self._expected is not None and self._received >= self._expected
        return markers

    def _open_replay(self) -> None:
        eeg = self._resolve(self.source_id, but=self._played_uid)
        markers = self._resolve(f"{eeg.uid()}-markers")
        self._played_uid, self._received, self._expected = eeg.uid(), 0, None
        self._dejitter = Dejitter(self.info.sfreq)
        self._marker_inlet = lsl().StreamInlet(markers, max_buflen=3600)
        self._marker_offset = self._ask(markers, self._marker_inlet.time_correction)
        self._ask(markers, self._marker_inlet.open_stream)
        self._open(eeg, lsl().StreamInlet(eeg, max_buflen=3600))

    def _resolve(self, source_id: str, but: str = "") -> Any:
        deadline = time.monotonic() + _OPEN_SECONDS
        while time.monotonic() < deadline:
            for stream in lsl().resolve_byprop("source_id", source_id, timeout=1.0):
                if stream.uid() != but:
                    return stream
            time.sleep(0.1)
        raise LabkitError(
            f"The replay {self.info.name!r} has no further run ready. Start `labkit replay` again, then "
            "connect again."
        )

    def _open(self, stream: Any, inlet: Any) -> None:
        self._offset = self._ask(stream, inlet.time_correction)
        self._ask(stream, inlet.open_stream)
        self._inlet = inlet

    @staticmethod
    def _ask(stream: Any, question: Any) -> Any:
        try:
            return question(_OPEN_SECONDS)
        except RuntimeError as error:
            raise LabkitError(
                f"The stream {stream.name()!r} was seen but does not answer. Restart its program, check "
                "that no firewall blocks it, and connect again."
            ) from error

    def _drop_inlets(self) -> None:
        with self._lock:
            self._inlet = self._marker_inlet = None

    def _tick(self) -> None:
        if self._inlet is None:
            return
        if clock() - self._offset_time > 1.0:
            self._offset_time = clock()
            with suppress(RuntimeError):  # No fresh estimate while the sender is away: keep the last.
                self._offset = self._inlet.time_correction(0.0)
        while True:
            try:
                raw, stamps = self._inlet.pull_chunk(0.0, max_samples=1024, as_numpy=True)
            except lsl().util.LostError as error:
                raise LabkitError(
                    f"The stream {self.info.name!r} has gone, and has no source id by which to find it "
                    "again. Restart its program, then connect again."
                ) from error
            if not len(stamps):
                return
            times = self._dejitter(stamps) + self._offset
            self._emit(Chunk(raw, stamps, self._offset, times, self._dejitter.unbroken))
            self._received += len(stamps)
