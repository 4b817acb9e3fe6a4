"""The stimulation codes of OpenViBE's P300 speller, in whatever file they come."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from labkit.core import Array, Json, LabkitError, Marker, RunData
from labkit.core.records import RunDetails
from labkit.formats.events import plain_code
from labkit.formats.mapping import speller

_TRIAL_START, _FLASH_START, _TARGET = "32773", "32779", "33285"
_LINES = [str(code) for code in range(33025, 33037)]
_MATRIX = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "567890"]
# A line's code means a flash only together with _FLASH_START. Alone, it cues a target or shows a choice.
_TOGETHER_SECONDS = 0.03


def with_speller(run: RunData) -> RunData:
    """The run with its selections, if it has the codes of the stock 6×6 speller; else as it is."""
    markers = [Marker(time, plain_code(text)) for time, text in run.markers]
    starts, begun, hits = (
        np.array([time for time, code in markers if code == wanted])
        for wanted in (_TRIAL_START, _FLASH_START, _TARGET)
    )
    lines = [Marker(time, str(_LINES.index(code) + 1)) for time, code in markers if code in _LINES]
    flashes = [one for one in lines if _is_near(one.time, begun)]
    known = {code for _, code in markers}
    if run.attempts or len({one.text for one in flashes}) < len(_LINES) or str(int(_LINES[-1]) + 1) in known:
        return run
    how: Json
    if len(hits):
        aims, how = [Marker(time, "hit") for time in hits], {"target": "hit", "cues": None}
    else:
        aims = _cues([one for one in lines if not _is_near(one.time, begun)])
        how = {"target": None, "cues": {one.text: one.text[-1] for one in aims} or None}
    mapping: Json = how | {"text": None, "duration": 0.1, "pause": None, "starts": starts.tolist()}
    note = "The markers are read as OpenViBE's stock 6×6 speller; with_flashes(...) maps them otherwise."
    try:
        (mapped,) = speller([replace(run, markers=(*flashes, *aims))], "rows-first", _MATRIX, **mapping)
    except LabkitError as error:
        mapped, note = run, f"The markers look like those of OpenViBE's speller, but do not fit it. {error}"
    details: RunDetails = run.details | {"notes": [*run.details.get("notes", ()), note]}
    return replace(run, attempts=mapped.attempts, details=details)


def _is_near(time: float, times: Array) -> bool:
    return bool(times.searchsorted(time + _TOGETHER_SECONDS) > times.searchsorted(time - _TOGETHER_SECONDS))


def _cues(lines: list[Marker]) -> list[Marker]:
    """A row and a column that come together."""
    pairs = (
        (second.time, sorted([int(first.text), int(second.text)]))
        for first, second in pairwise(lines)
        if second.time - first.time < _TOGETHER_SECONDS
    )
    return [
        Marker(time, f"cue {_MATRIX[row - 1][column - 7]}")
        for time, (row, column) in pairs
        if row <= 6 < column
    ]
