"""Runs as pandas tables and as MNE's objects."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit.core import LabkitError, RunData
from labkit.formats.raws import SIMULATED

if TYPE_CHECKING:
    import mne
    import pandas as pd


def selection_table(runs: Sequence[RunData]) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (
            run.name,
            number,
            *map(attempt.label, (attempt.target, attempt.chosen)),
            attempt.details.get("confidence"),
            len(attempt.flashes),
            attempt.details.get("seconds"),
            attempt.void,
            run.simulated,
        )
        for run in runs
        for number, attempt in enumerate(run.attempts)
    ]
    columns = ["run", "selection", "target", "chosen", "confidence", "flashes", "seconds", "void"]
    return pd.DataFrame(rows, columns=[*columns, "simulated"])


def flash_table(runs: Sequence[RunData]) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (
            run.name,
            number,
            math.ceil(flash.progress - 1e-9),
            flash.onset,
            flash.duration,
            flash.sample,
            flash.cells,
            attempt.target in flash.cells if flash.cells and attempt.target is not None else None,
            flash.score,
            flash.fault,
        )
        for run in runs
        for number, attempt in enumerate(run.attempts)
        if attempt.void is None
        for flash in attempt.flashes
    ]
    columns = ["run", "selection", "repetition", "onset", "duration", "sample", "cells", "is_target", "score"]
    return pd.DataFrame(rows, columns=[*columns, "fault"]).astype({"is_target": "boolean", "score": float})


def mne_raw(runs: Sequence[RunData]) -> mne.io.BaseRaw:
    import mne

    if len({(run.channels, run.sfreq) for run in runs}) != 1 or not any(run.data.size for run in runs):
        raise LabkitError("This needs runs with samples, and the same channels and rate. Pick some by name.")
    return mne.concatenate_raws([_raw(run) for run in runs if run.data.size], verbose="error")


def mne_epochs(runs: Sequence[RunData], band: tuple[float, float] | None, **options: Any) -> mne.Epochs:
    import mne

    raw, runs = mne_raw(runs), [run.bridged() for run in runs]
    flashes = flash_table(runs)
    if flashes.empty:
        raise LabkitError("This recording holds no flashes. Use to_raw() for its EEG.")
    if not flashes["cells"].map(len).all():
        raise LabkitError("Flicker has no flashes to cut at. to_raw() has an annotation for each trial.")
    if band:
        raw.filter(*band, verbose="error")
    starts = np.cumsum([0] + [run.data.shape[1] for run in runs])[:-1]
    counts = [sum(len(selection.flashes) for selection in run.selections) for run in runs]
    codes = flashes["is_target"].astype("Int64").fillna(2).to_numpy(int)
    events = np.column_stack([flashes["sample"] + np.repeat(starts, counts), 0 * codes, codes + 1])
    names = {("nontarget", "target", "unknown")[code]: int(code) + 1 for code in np.unique(codes)}
    is_good = [not flash.fault for run in runs for one in run.selections for flash in one.flashes]
    options = {"preload": True, "verbose": "error", "metadata": flashes[is_good]} | options
    return mne.Epochs(raw, events[is_good], names, **options)


def _raw(run: RunData) -> mne.io.BaseRaw:
    import mne

    info = mne.create_info(list(run.channels), run.sfreq, "eeg")
    info.set_montage("spherical_1005", match_case=False, on_missing="ignore", verbose="error")
    info["description"] = SIMULATED if run.simulated else None
    even = run.bridged()
    raw = mne.io.RawArray(even.data * 1e-6, info, verbose="error")
    spans = [span for one in even.selections for span in one.stimulus.spans(one.flashes, one.target)]
    for hole in run.holes:
        width = 0 if hole.broken else hole.missing
        spans.append(
            (run.grid.slot(hole.sample) - width, width / run.sfreq, "BAD_break" if hole.broken else "bridged")
        )
    if spans:
        samples, seconds, names = zip(*spans, strict=True)
        raw.set_annotations(
            mne.Annotations(np.divide(samples, run.sfreq), seconds, names), emit_warning=False
        )
    return raw
