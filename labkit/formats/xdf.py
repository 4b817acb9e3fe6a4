"""XDF files from LabRecorder and others. pyxdf reads them, once their sizes have been checked."""

import io
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from labkit.core import Json, LabkitError, Marker, RunData
from labkit.core.channels import check_channel_count
from labkit.core.timeline.counter import find_counter
from labkit.core.timeline.files import place_all
from labkit.core.wording import listed
from labkit.formats import limits
from labkit.formats.signals import Options, Signals

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, FOOTER = range(1, 7)
_SIGNAL_RATE = 20.0
BOUNDARY_SIGNATURE = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def read_xdf(path: Path, options: Options) -> list[RunData]:
    """Read one EEG stream with the markers beside it."""
    streams = _load(path)
    held = listed(f"{_text(one['info'], 'name')!r}" for one in streams) or "no stream"
    for name in (options.stream, options.marker_stream):
        if name is not None and name not in [_text(one["info"], "name") for one in streams]:
            raise LabkitError(f"{path.name} has no stream called {name!r}. Choose among {held}.")
    filled = [one for one in streams if len(one["time_stamps"])]
    candidates = [
        one
        for one in filled
        if not _is_text(one)
        and (options.stream == _text(one["info"], "name") if options.stream else _rate(one) > 0)
    ]
    candidates.sort(key=lambda one: (_text(one["info"], "type").lower() != "eeg", -one["time_series"].size))
    reasons = []
    for eeg in candidates:
        signals = _signals(path, eeg, [one for one in filled if one is not eeg], options)
        if sum(_text(one["info"], "type").lower() == "eeg" for one in candidates) > 1:
            signals.notes.append(
                f"Of several EEG streams, {signals.stream_name!r} is read; stream=... picks."
            )
        try:
            return [signals.to_run(options)]
        except LabkitError as error:
            # Where the user's own choice fails on the EEG, another stream is no answer.
            if signals.stream_type.lower() == "eeg" and (options.channels or options.device or options.unit):
                raise
            reasons.append(str(error))
    contents = "; ".join(map(_describe, streams[:12])) or "no stream"
    advice = reasons[0] if reasons else "Check that the EEG stream was ticked when it was recorded."
    raise LabkitError(f"{path.name} holds no EEG. It has {contents}. {advice}")


def check_headers(path: Path) -> None:
    """Check the stream headers with which a file begins."""
    with path.open("rb") as file:
        for _ in _sound_chunks(path.name, file.read(2**20)):
            pass


def _load(path: Path) -> list[Json]:
    import pyxdf

    content = path.read_bytes()
    sound = b"".join([content[:4], *_sound_chunks(path.name, content)])
    if len(sound) < len(content):
        limits.warn_cut_off(path)
    del content

    # pyxdf warns of this for every marker stream.
    def is_news(record: logging.LogRecord) -> bool:
        return "clock-segments differ" not in record.getMessage()

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(is_news)
    try:
        return pyxdf.load_xdf(io.BytesIO(sound), dejitter_timestamps=False)[0]
    finally:
        logger.removeFilter(is_news)


def _sound_chunks(name: str, content: bytes) -> Iterator[memoryview]:
    """The chunks that are whole and claim no more than they hold. After damage, go on at the next boundary."""
    if content[:4] != b"XDF:":
        raise LabkitError(f"{name} does not begin as XDF does. Check that it is an XDF file.")
    view, position = memoryview(content), 4
    channels: dict[int, int] = {}
    while position < len(content):
        length, start = read_number(view, position)
        body = view[start : start + length]
        if length >= 2 and len(body) == length and _is_sound(name, body, channels):
            yield view[position : start + length]
            position = start + length
        elif (boundary := content.find(BOUNDARY_SIGNATURE, position)) >= 0:
            position = boundary + len(BOUNDARY_SIGNATURE)
        else:
            return


def read_number(view: memoryview, at: int) -> tuple[int, int]:
    """A number of variable width, or -1, and where it ends."""
    if at >= len(view) or (width := view[at]) not in (1, 4, 8):
        return -1, at
    return int.from_bytes(view[at + 1 : at + 1 + width], "little"), at + 1 + width


def _is_sound(name: str, body: memoryview, channels: dict[int, int]) -> bool:
    tag, stream = int.from_bytes(body[:2], "little"), int.from_bytes(body[2:6], "little")
    if tag == SAMPLES:
        count, start = read_number(body, 6)
        return stream in channels and 0 <= count * (1 + channels[stream]) <= len(body) - start
    if tag == CLOCK_OFFSET:
        return stream in channels and len(body) == 22
    if tag not in (FILE_HEADER, STREAM_HEADER, FOOTER):
        return True
    fields = _top_fields(name, body[2 if tag == FILE_HEADER else 6 :])
    if fields is not None and tag == STREAM_HEADER:
        channels[stream] = int(fields.get("channel_count", "0"))
        check_channel_count(channels[stream], name)
        limits.check_limit(name, len(channels), limits.MAX_STREAMS, "streams or more")
    return fields is not None and (tag == FILE_HEADER or stream in channels)


def _top_fields(name: str, xml: memoryview) -> dict[str, str] | None:
    """The first text of each element under the root, or None if this is no XML."""
    limits.check_limit(name, len(xml), limits.MAX_HEADER_BYTES, "bytes in one header")
    inside: list[str] = []
    texts: list[str] = []
    fields: dict[str, str] = {}

    def enter(tag: str, _: object) -> None:
        inside.append(tag)
        texts.clear()
        limits.check_limit(name, len(inside), limits.MAX_DEPTH, "levels of nesting or more")

    def leave(tag: str) -> None:
        if len(inside) == 2:
            fields.setdefault(tag, "".join(texts))
        inside.pop()

    def refuse(*_: object) -> None:
        raise LabkitError(
            f"A header of {name} defines XML entities, as no recorder does. Use the original file."
        )

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.EntityDeclHandler = texts.append, refuse
    try:
        parser.Parse(str(xml, "utf-8", "replace"), True)
    except expat.ExpatError:
        return None
    return fields


def _find(node: Any, *tags: str) -> list[Any]:
    """The elements at a path in pyxdf's nested lists."""
    nodes = [node]
    for tag in tags:
        nodes = [child for one in nodes if isinstance(one, dict) for child in one.get(tag, [])]
    return nodes


def _text(node: Any, *tags: str) -> str:
    return next((one.strip() for one in _find(node, *tags) if isinstance(one, str)), "")


def _rate(stream: Json) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _is_text(stream: Json) -> bool:
    return _text(stream["info"], "channel_format") == "string"


def _describe(stream: Json) -> str:
    name, kind = (_text(stream["info"], tag)[:60] for tag in ("name", "type"))
    return f"{name!r} (type {kind!r}, {len(stream['time_stamps']):,} samples)"


def _signals(path: Path, eeg: Json, others: Sequence[Json], options: Options) -> Signals:
    info, values, times = eeg["info"], eeg["time_series"].T, eeg["time_stamps"]
    described = [*_find(info, "desc", "channels", "channel"), *[None] * len(values)][: len(values)]
    labels, types, units = ([_text(one, tag) for one in described] for tag in ("label", "type", "unit"))
    if not (declared := options.sfreq or _rate(eeg)):
        raise LabkitError(f"The stream {_describe(eeg)} states no sampling rate. Pass sfreq=...")
    limits.check_rate(path.name, declared)
    counts = find_counter(labels, values)
    times, holes, sfreq, notes = place_all(times, declared, counts, trusted=options.sfreq is not None)
    markers, spare = _markers(others, options.marker_stream)
    if spare:
        notes.append(f"The events of {listed(spare)} are not counted as markers; marker_stream=... picks.")
    return Signals(
        name=path.stem,
        values=values,
        labels=labels,
        types=types,
        units=units,
        sfreq=sfreq,
        times=times,
        holes=holes,
        markers=markers,
        stream_name=_text(info, "name"),
        stream_type=_text(info, "type"),
        simulated=_text(info, "desc", "labkit", "simulated") == "true",
        notes=notes,
        details={"other_markers": spare},
    )


def _markers(streams: Sequence[Json], wanted: str | None) -> tuple[list[Marker], dict[str, list[Marker]]]:
    """The events of the streams that call themselves markers, and those of other streams by name."""

    def is_chosen(stream: Json) -> bool:
        kind = _text(stream["info"], "type").lower()
        return _text(stream["info"], "name") == wanted if wanted else "marker" in kind or "event" in kind

    def real_rate(stream: Json) -> float:
        span = float(np.ptp(stream["time_stamps"]))
        return len(stream["time_stamps"]) / span if span and _rate(stream) and not _is_text(stream) else 0.0

    def is_sampled(stream: Json) -> bool:
        """Many programs declare a rate for markers that come when they come."""
        return real_rate(stream) > _SIGNAL_RATE or abs(real_rate(stream) - _rate(stream)) < 0.1 * _rate(
            stream
        )

    events = [one for one in streams if is_chosen(one) or not is_sampled(one)]
    take_text = not wanted and not any(map(is_chosen, events))
    take_codes = take_text and not any(map(_is_text, events))
    markers: list[Marker] = []
    spare: dict[str, list[Marker]] = {}
    for stream in events:
        chosen = is_chosen(stream) or (take_text and _is_text(stream))
        chosen |= take_codes and not (stream["time_series"] % 1).any()
        rows = list(zip(stream["time_stamps"], stream["time_series"], strict=True))
        if (
            real_rate(stream) > _SIGNAL_RATE
            and np.mean(np.diff(values := stream["time_series"], axis=0) == 0) > 0.7
        ):
            # This is a trigger channel in a stream of its own.
            rows = [
                rows[at]
                for at in np.flatnonzero(np.diff(values, axis=0, prepend=0).any(axis=1) & values.any(axis=1))
            ]
        (markers if chosen else spare.setdefault(_text(stream["info"], "name"), [])).extend(
            Marker(float(time), ",".join(one if isinstance(one, str) else f"{one:.12g}" for one in row))
            for time, row in rows
            if np.isfinite(time)
        )
    return markers, spare
