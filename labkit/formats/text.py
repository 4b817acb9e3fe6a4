"""The text files of OpenBCI GUI, muse-lsl, BrainFlow, OpenViBE, Unicorn Recorder, EmotivPRO and Mind Monitor."""

import re
from pathlib import Path

import numpy as np

from labkit.core import Array, LabkitError, Marker, RunData
from labkit.core.devices import DEVICES, UNICORN_NOTE
from labkit.core.looks import looks_like
from labkit.core.timeline.counter import find_counter
from labkit.core.timeline.files import place_rows
from labkit.formats import limits
from labkit.formats.columns import Columns, find_stamps, guess_rate, headless, numbered
from labkit.formats.signals import TRIGGER, Options, Signals
from labkit.formats.table import Table, read_table

_TIME = re.compile(
    r"time:[\d.]+hz|time ?(stamps?)?( ?\(m?s\)|[ _]m?s)?|(lsl|unix)[ _]?time(stamps?)?", re.IGNORECASE
)
_MOST_WORDS = 1000
_COUNTERS = ("sample index", "counter")


def read_eeg_table(path: Path, options: Options) -> list[RunData]:
    """Read a table of samples, one to a row."""
    table = read_table(path, options)
    columns = _recognise(table)
    labels, notes = columns.labels, columns.notes
    lowered = [label.lower() for label in labels]
    eeg = columns.eeg or [at for at in range(len(labels)) if _is_numeric(table, at)]
    is_text = [at not in eeg and not _is_numeric(table, at) for at in range(len(labels))]
    marking = (at for at, label in enumerate(labels) if TRIGGER.fullmatch(label) and not is_text[at])
    strict = {*eeg, *marking, *(at for at, label in enumerate(lowered) if label in _COUNTERS)}
    values = np.array([table.numbers(at, strict=at in strict) for at in range(len(labels))])
    is_sample = ~np.isnan(values[columns.eeg or eeg]).all(axis=0)
    clock = next((at for at, label in enumerate(labels) if _TIME.fullmatch(label)), None)
    if clock is None and not table.header:
        clock = next(
            (at for at, row in enumerate(values) if looks_like(row) == "a clock" and np.nanmin(row) > 1e9),
            None,
        )
    stamps = (
        np.full(is_sample.sum(), np.nan)
        if clock is None
        else _seconds(table, clock, values[clock])[is_sample]
    )
    declared = options.sfreq or columns.stated or guess_rate(table.name, stamps, columns.usual, notes)
    if (fitting := find_stamps(values[:, is_sample] if clock is None else [stamps], declared)) is not None:
        stamps = fitting
    words = {
        at: _encode(table, at, values[at])
        for at, label in enumerate(lowered)
        if is_text[at] and "time" not in label and table.rows[at].nunique() <= _MOST_WORDS
    }
    limits.check_rate(table.name, declared)
    others = [
        at for at in range(len(labels)) if at not in (columns.eeg or ()) and at != clock and not is_text[at]
    ]
    counts = find_counter([labels[at] for at in others], values[others][:, is_sample])
    times, holes, sfreq, found = place_rows(stamps, declared, counts, trusted=options.sfreq is not None)
    markers = _openvibe_events(table, stamps)
    if "elements" in lowered and len(times):
        # Mind Monitor gives each event a row of its own.
        texts, before = table.texts(lowered.index("elements")), np.maximum(np.cumsum(is_sample) - 1, 0)
        markers = [Marker(float(times[at]), text) for at, text in zip(before, texts, strict=True) if text]
    known = columns.eeg is not None
    signals = Signals(
        name=path.stem,
        values=values[:, is_sample],
        labels=labels,
        types=[
            ("eeg" if known else "") if at in eeg and at != clock else "misc" for at in range(len(labels))
        ],
        units=[columns.unit if known else ""] * len(labels),
        sfreq=sfreq,
        times=times,
        holes=holes,
        markers=markers,
        use_triggers="Event Id" not in labels,
        words={at: some for at, some in words.items() if some},
        notes=notes + found,
    )
    return [signals.to_run(options)]


def _encode(table: Table, column: int, row: Array) -> list[str]:
    """Put numbers from 1 for a column's different texts into its row, and give the texts."""
    texts = table.texts(column)
    codes, words = texts.mask(texts.isin(["", "0", "0.0"])).factorize()
    row[:] = codes + 1 if len(words) else row
    return list(words)


def _is_numeric(table: Table, column: int) -> bool:
    return 2 * np.isfinite(table.numbers(column)).sum() > table.rows[column].notna().sum()


def _recognise(table: Table) -> Columns:
    header, width = table.header, table.rows.shape[1]
    match = re.search(
        r"(?:sample rate ?=|sampling(?: rate)?:(?:eeg_)?) ?(\d+(?:[.,]\d+)?)", table.preamble, re.I
    )
    stated = float(match[1].replace(",", ".")) if match else None

    def matching(pattern: str) -> list[int]:
        return [at for at, label in enumerate(header) if re.fullmatch(pattern, label, re.IGNORECASE)]

    def renamed(eeg: list[int], names: list[str]) -> list[str]:
        return [dict(zip(eeg, names, strict=True)).get(at, label) for at, label in enumerate(header)]

    if not header:
        return _old_openbci(table, stated) if "openbci" in table.preamble.lower() else headless(table, stated)
    if (rate := re.fullmatch(r"Time:([\d.]+)Hz", header[0])) and header[1:2] == ["Epoch"]:
        return Columns(
            header, sorted({*range(2, width)} - {*matching("Event (Id|Date|Duration)")}), float(rate[1])
        )
    if header[0] == "Time (s)" and header[-1] == "Sampling Rate":
        return Columns(header, list(range(1, width - 1)), float(table.numbers(width - 1)[0]))
    if eeg := matching(r"EXG Channel \d+"):
        return Columns(renamed(eeg, [f"Ch{int(header[at].split()[-1]) + 1}" for at in eeg]), eeg, stated)
    if eeg := matching(r"EEG\.[A-Z]{1,2}(z|\d+)"):
        return Columns([re.sub(r"(?i)^EEG\.", "", label) for label in header], eeg, stated)
    if eeg := matching(r"RAW[_ ](TP9|AF7|AF8|TP10)"):
        return Columns(renamed(eeg, [header[at][4:].upper() for at in eeg]), eeg, usual=256.0)
    if matching("Delta[_ ]TP9"):
        raise LabkitError(f"{table.name} holds band powers but no raw EEG. Have Mind Monitor record RAW too.")
    if len(eeg := matching(r"EEG \d")) == 8 and matching("Validation Indicator|Battery Level|Gyroscope X"):
        eeg.sort(key=lambda at: header[at][-1])
        return Columns(renamed(eeg, list(DEVICES["unicorn"].eeg)), eeg, usual=250.0, notes=[UNICORN_NOTE])
    if len(eeg := matching("TP9|AF7|AF8|TP10")) == 4 and width - len(matching("time.*|.*aux|marker.*|")) == 4:
        return Columns(renamed(eeg, [header[at].upper() for at in eeg]), eeg, usual=256.0)
    return Columns(header, None, stated)


def _old_openbci(table: Table, stated: float | None) -> Columns:
    """Before version 5: an index, the EEG, three more channels, and perhaps one or two time stamps."""
    width, notes = table.rows.shape[1], []
    if match := re.search(r"channels ?= ?(\d+)", table.preamble, re.IGNORECASE):
        count = int(match[1])
    else:
        count = max((count for count in (4, 8, 16) if count + 4 <= width), default=width - 1)
        notes.append(f"The file does not say how many channels are EEG; its {width} columns suggest {count}.")
    if not 0 < count < width:
        raise LabkitError(
            f"{table.name} claims {count:,} channels, but has {width} columns. Mend its header."
        )
    labels = ["Sample Index", *numbered(count), *numbered(width - count - 1, "Aux")]
    if "timestamp" in table.preamble.lower() and width > count + 1:
        labels[-1] = "Timestamp"
    return Columns(labels, list(range(1, count + 1)), stated, notes=notes)


def _seconds(table: Table, column: int, numbers: Array) -> Array:
    import pandas as pd

    if table.rows[column].dtype.kind == "O" and (words := table.texts(column).str.fullmatch(r"\D{4,}")).any():
        raise LabkitError(
            f"Line {words.idxmax()} of {table.name} has a word where its time belongs. Remove that line."
        )
    if np.isfinite(numbers).any():
        in_milliseconds = np.nanmax(numbers) > 1e11 or "ms" in "".join(table.header[column : column + 1])
        return numbers / 1000 if in_milliseconds else numbers
    # Only the time of day is read: the order of day and month is anybody's guess.
    parts = table.texts(column).str.replace(",", ".").str.extract(r"(?:(\d+):)?(\d+):(\d+\.?\d*)")
    parts[0] = parts[0].fillna("0")
    seconds = parts.apply(pd.to_numeric).to_numpy(float, na_value=np.nan) @ np.array([3600.0, 60.0, 1.0])
    return seconds + 86400 * np.cumsum(np.diff(seconds, prepend=seconds[:1]) < -86000)


def _openvibe_events(table: Table, stamps: Array) -> list[Marker]:
    """A cell may hold several events, with colons between them."""
    if not {"Event Id", "Event Date"} <= set(table.header) or not len(stamps):
        return []
    codes, dates = (table.texts(table.header.index(name)) for name in ("Event Id", "Event Date"))
    return [
        Marker(float(date.replace(",", ".")) - stamps[0], code.removesuffix(".0"))
        for some, when in zip(codes, dates, strict=True)
        if some
        for code, date in zip(some.split(":"), when.split(":"), strict=True)
    ]
