"""Appends EEG and markers to an XDF file as they arrive. pyxdf reads; it has no writer."""

import math
import os
import struct
import threading
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from labkit.core import Array, StreamInfo
from labkit.formats import xdf

EEG_STREAM, MARKER_STREAM = 1, 2
_OFFSET_EVERY_SECONDS, _JUMP_SECONDS = 5.0, 0.01


def sample_type(info: StreamInfo) -> np.dtype:
    return np.dtype([("size", "u1"), ("stamp", "<f8"), ("values", info.dtype, (len(info.labels),))])


def _length(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _fill(element: ElementTree.Element, fields: dict[str, object]) -> ElementTree.Element:
    for name, value in fields.items():
        ElementTree.SubElement(element, name).text = str(value)
    return element


def _info(**fields: object) -> ElementTree.Element:
    return _fill(ElementTree.Element("info"), fields)


def _xml(element: ElementTree.Element) -> bytes:
    return b'<?xml version="1.0"?>' + ElementTree.tostring(element, encoding="utf-8")


class XdfWriter:
    """Each chunk goes to the operating system at once, so a killed process loses none. Thread-safe."""

    def __init__(self, path: Path, info: StreamInfo) -> None:
        self._lock = threading.RLock()
        self._record = sample_type(info)
        self._spans: dict[int, tuple[float, float, int]] = {}
        self._offset: tuple[float, float] | None = None
        self._undone, self._marker_streams = (
            0.0,
            range(MARKER_STREAM, MARKER_STREAM + 1 + len(info.marker_streams)),
        )
        eeg = _info(
            name=info.name,
            type="EEG",
            channel_count=len(info.labels),
            nominal_srate=info.sfreq,
            channel_format=info.channel_format,
        )
        description = ElementTree.SubElement(eeg, "desc")
        channels = ElementTree.SubElement(description, "channels")
        for channel in info.describe_channels():
            _fill(ElementTree.SubElement(channels, "channel"), dict(channel))
        _fill(ElementTree.SubElement(description, "labkit"), {"simulated": str(info.simulated).lower()})
        self._file = path.open("xb")
        self._file.write(b"XDF:")
        self._chunk(xdf.FILE_HEADER, None, _xml(_info(version="1.0")))
        self._chunk(xdf.STREAM_HEADER, EEG_STREAM, _xml(eeg))
        for stream, name in zip(self._marker_streams, ("labkit", *info.marker_streams), strict=True):
            markers = _info(
                name=name, type="Markers", channel_count=1, nominal_srate=0, channel_format="string"
            )
            self._chunk(xdf.STREAM_HEADER, stream, _xml(markers))

    def add_samples(self, raw: Array, stamps: Array, offset: float) -> float:
        """Append (samples, channels) with the sender's own stamps, which ``offset`` brings to our clock.

        Other readers fit one line through the offsets. So a jump of the offset is added to the stamps instead,
        and returned.
        """
        with self._lock:
            before, since = self._offset or (offset, math.inf)
            jump = offset - self._undone - before
            jump *= abs(jump) > _JUMP_SECONDS
            self._undone += jump
            stamps, offset = stamps + self._undone, offset - self._undone
            records = np.empty(len(stamps), self._record)
            records["size"], records["stamp"], records["values"] = 8, stamps, raw
            first, last = float(stamps[0]), float(stamps[-1])
            if abs(first - since) >= _OFFSET_EVERY_SECONDS:
                self._offset = (offset, first)
                self._chunk(xdf.BOUNDARY, None, xdf.BOUNDARY_SIGNATURE)
                self._chunk(xdf.CLOCK_OFFSET, EEG_STREAM, struct.pack("<dd", first, offset))
                for stream in self._marker_streams:
                    self._chunk(xdf.CLOCK_OFFSET, stream, struct.pack("<dd", first + offset, 0.0))
            self._samples(EEG_STREAM, first, last, len(stamps), records.tobytes())
        return jump

    def add_marker(self, time: float, text: str, other: int | None = None) -> None:
        """Append a marker stamped on our clock: our own, or one of the ``other`` stream of this number."""
        encoded, stream = (
            text.encode(errors="replace"),
            self._marker_streams[0 if other is None else 1 + other],
        )
        with self._lock:
            self._samples(
                stream, time, time, 1, struct.pack("<Bd", 8, time) + _length(len(encoded)) + encoded
            )

    def sync(self) -> None:
        """Have the operating system put the file on the disk, against a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._lock, self._file:
            for stream, (first, last, count) in self._spans.items():
                footer = _info(first_timestamp=first, last_timestamp=last, sample_count=count)
                self._chunk(xdf.FOOTER, stream, _xml(footer))
            self.sync()

    def _samples(self, stream: int, first: float, last: float, count: int, body: bytes) -> None:
        first, _, before = self._spans.get(stream, (first, last, 0))
        self._chunk(xdf.SAMPLES, stream, _length(count) + body)
        self._spans[stream] = (first, last, before + count)

    def _chunk(self, tag: int, stream: int | None, body: bytes) -> None:
        if self._file.closed:
            return
        head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
        self._file.write(_length(len(head) + len(body)) + head + body)
        self._file.flush()
