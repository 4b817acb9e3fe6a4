"""A run's EEG on its way to the disk and to the decoder."""

from __future__ import annotations

from labkit._types import Json
from labkit.recording.documents import to_json
from labkit.recording.store import RunWriter
from labkit.sources.base import Chunk, Source
from labkit.sources.buffer import Buffer

_STALL_SECONDS = 1.0


class Recorder:
    """Every chunk is written before it is buffered, so a sample has one number in both."""

    def __init__(self, source: Source, writer: RunWriter) -> None:
        self.source, self.writer = source, writer
        self.buffer = Buffer(source.info)
        self._error: OSError | None = None
        self._last_arrival: float | None = None
        source.subscribe(self._take)

    @property
    def stalled(self) -> bool:
        """Whether EEG has stopped coming, or has yet to start."""
        return self._last_arrival is None or self.source.now() - self._last_arrival > _STALL_SECONDS

    def wait(self) -> None:
        """Let a little time pass, and raise what went wrong on the source's thread."""
        self.source.wait()
        if self._error:
            raise self._error

    def mark(self, time: float, marker: Json) -> None:
        """Record and publish a marker."""
        self.writer.xdf.add_marker(time, to_json(marker))
        self.source.announce(time, marker)

    def close(self, outcome: Json) -> None:
        self.source.unsubscribe(self._take)
        self.writer.close(outcome)

    def _take(self, chunk: Chunk) -> None:
        if self._error:
            return
        try:
            self.writer.xdf.add_samples(chunk.raw, chunk.stamps, chunk.offset)
        except OSError as error:
            self._error = error
            return
        self.buffer.add(chunk)
        self._last_arrival = self.source.now()
