"""A recording in memory, and its conversion to MNE and pandas."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit._types import Json
from labkit.errors import LabkitError, check_number
from labkit.recording import mapping
from labkit.recording.data import RunData

if TYPE_CHECKING:
    import mne
    import pandas as pd


class Recording(Sequence[RunData]):
    """The runs of a session or a file.

    ``recording[0]`` is a run, with ``data`` in µV, ``times``, ``selections`` and ``markers``.
    ``recording["calibration"]`` and ``recording[1:]`` are recordings of some of the runs, and ``+`` joins two.
    """

    def __init__(self, runs: Iterable[RunData], details: Json | None = None) -> None:
        self._runs = tuple(runs)
        self.details = details or {}

    def __len__(self) -> int:
        return len(self._runs)

    def __getitem__(self, key: int | slice | str) -> Any:
        if isinstance(key, slice):
            return Recording(self._runs[key], self.details)
        if not isinstance(key, str):
            return self._runs[key]
        runs = [run for run in self._runs if key in (run.name, run.details.get("mode"))]
        if not runs:
            names = ", ".join(run.name for run in self._runs) or "none yet"
            raise LabkitError(f"There is no run called {key!r}. Choose one of: {names}.")
        return Recording(runs, self.details)

    def __add__(self, other: Iterable[RunData]) -> Recording:
        return Recording([*self, *other], self.details)

    def __repr__(self) -> str:
        lines = [f"<Recording of {len(self)} run{'s' * (len(self) != 1)}{' (simulated)' * self.simulated}"]
        lines += [
            f"  {run.name}: {len(run.channels)} channels at {run.sfreq:g} Hz, "
            f"{run.data.shape[1] / run.sfreq:.0f} s, {len(run.selections)} selections"
            for run in self
        ]
        return "\n".join(lines) + ">"

    @property
    def simulated(self) -> bool:
        """Whether any of the EEG is made up."""
        return any(run.simulated for run in self)

    def with_flashes(
        self,
        cells: mapping.Cells | None = None,
        *,
        matrix: Sequence[Sequence[str]] | None = None,
        text: Sequence[str] | None = None,
        target: mapping.Codes | None = None,
        nontarget: mapping.Codes | None = None,
        cues: Mapping[Any, str] | None = None,
        duration: float = 0.1,
        pause: float | None = None,
    ) -> Recording:
        """A copy whose markers are read as flashes, to train on, evaluate or replay.

        For an oddball experiment, give ``target`` and ``nontarget``. For a speller, give ``cells``,
        ``matrix`` and, if the targets are known, one of ``text``, ``target`` and ``cues``.

        Parameters
        ----------
        cells
            Which cells each marker lights, as labels or indices: a dict, or a function of the marker's text
            that gives None for other markers. "rows-first" and "columns-first" number the lines from 1.
        matrix
            The rows of labels, such as ``["ABC", "DEF"]``.
        text
            The cued label of each selection, through all runs.
        target, nontarget
            A marker or several. In a speller, a ``target`` marker marks the flash nearest to it.
        cues
            The label that a marker before a selection cues.
        duration
            Of a flash, in seconds.
        pause
            The seconds without a flash that end a selection. By default, three usual intervals.
        """
        check_number("duration", duration, 0, 60)
        if cells is not None and matrix is not None and nontarget is None:
            runs = mapping.coded(
                self, cells, matrix, text=text, target=target, cues=cues, duration=duration, pause=pause
            )
        elif target is not None and nontarget is not None and not (cells or matrix or text or cues):
            runs = mapping.oddball(self, target, nontarget, duration)
        else:
            raise LabkitError("Give target and nontarget for an oddball, or cells and matrix for a speller.")
        return Recording(runs, self.details)

    def with_flicker(
        self, frequencies: Mapping[Any, float], *, seconds: float, rest: mapping.Codes | None = None
    ) -> Recording:
        """A copy whose markers are read as the starts of SSVEP trials that last ``seconds``.

        ``frequencies`` gives, for each marker, the frequency that was looked at. ``rest`` marks trials of
        looking at none.
        """
        check_number("seconds", seconds, 1.5, 600)
        return Recording(mapping.flicker(self, frequencies, rest, seconds), self.details)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        table: str = "selections",
        subject: str | None = None,
        session: str | None = None,
        identify: bool = False,
    ) -> Path:
        """Write a ``.fif``, a ``.csv`` or a BIDS folder. :func:`labkit.load` reads FIF and BIDS back.

        ``table`` is "selections" or "flashes", for CSV. ``subject`` and ``session`` are BIDS's labels.
        ``identify`` keeps the runs' names and all their details, which can name a person or a computer.
        """
        from labkit.recording.export import export

        path = Path(path).expanduser()
        return export(self, path, table=table, subject=subject, session=session, identify=identify)

    def selections(self) -> pd.DataFrame:
        """One row per attempt at a selection, void ones included."""
        import pandas as pd

        columns = [
            "run",
            "selection",
            "target",
            "chosen",
            "confidence",
            "flashes",
            "seconds",
            "void",
            "simulated",
        ]
        rows = [
            (
                run.name,
                number,
                attempt.label(attempt.target),
                attempt.label(attempt.chosen),
                attempt.details.get("confidence"),
                len(attempt.flashes),
                attempt.details.get("seconds"),
                attempt.void,
                run.simulated,
            )
            for run in self
            for number, attempt in enumerate(run.attempts)
        ]
        return pd.DataFrame(rows, columns=columns)

    def flashes(self) -> pd.DataFrame:
        """One row per flash of the selections that ran to their end. ``score`` is the online one."""
        import pandas as pd

        columns = [
            "run",
            "selection",
            "repetition",
            "onset",
            "duration",
            "sample",
            "cells",
            "is_target",
            "score",
        ]
        rows = [
            (
                run.name,
                number,
                math.ceil(flash.progress - 1e-9),
                flash.onset,
                flash.duration,
                flash.sample,
                flash.cells,
                None if attempt.target is None or attempt.frequencies else attempt.target in flash.cells,
                flash.score,
            )
            for run in self
            for number, attempt in enumerate(run.attempts)
            if attempt.void is None
            for flash in attempt.flashes
        ]
        return pd.DataFrame(rows, columns=columns).astype({"is_target": "boolean", "score": float})

    def to_raw(self) -> mne.io.BaseRaw:
        """The runs end to end, in volts, with each flash annotated as target, nontarget or unknown."""
        import mne

        if len({(run.channels, run.sfreq) for run in self}) != 1 or not any(run.data.size for run in self):
            raise LabkitError(
                "This needs runs with samples, and the same channels and rate. Pick some by name."
            )
        return mne.concatenate_raws([_raw(run) for run in self if run.data.size], verbose="error")

    def to_epochs(
        self,
        tmin: float = -0.1,
        tmax: float = 0.8,
        *,
        band: tuple[float, float] | None = None,
        **options: Any,
    ) -> mne.Epochs:
        """One epoch per flash, with :meth:`flashes` as metadata. Other options go to ``mne.Epochs``.

        ``band`` applies MNE's zero-phase filter first: good for looking at ERPs, but not what is decoded.
        """
        import mne

        flashes, raw = self.flashes(), self.to_raw()
        if flashes.empty:
            raise LabkitError("This recording holds no flashes. Use to_raw() for its EEG.")
        if any(one.frequencies for run in self for one in run.selections):
            raise LabkitError("Flicker has no flashes to cut at. to_raw() has an annotation for each trial.")
        if band:
            raw.filter(*band, verbose="error")
        starts = np.cumsum([0] + [run.data.shape[1] for run in self])[:-1]
        counts = [sum(len(selection.flashes) for selection in run.selections) for run in self]
        codes = flashes["is_target"].astype("Int64").fillna(2).to_numpy(int)
        events = np.column_stack([flashes["sample"] + np.repeat(starts, counts), 0 * codes, codes + 1])
        names = {_KINDS[code]: int(code) + 1 for code in np.unique(codes)}
        options = {"baseline": (None, 0) if tmin < 0 else None, "preload": True, "verbose": "error"} | options
        return mne.Epochs(raw, events, names, tmin, tmax, metadata=flashes, **options)


_KINDS = ("nontarget", "target", "unknown")


def mne_info(channels: Sequence[str], sfreq: float) -> mne.Info:
    """MNE's description of EEG channels, with positions for those that have standard names."""
    import mne

    info = mne.create_info(list(channels), sfreq, "eeg")
    info.set_montage("spherical_1005", match_case=False, on_missing="ignore", verbose="error")
    return info


def _raw(run: RunData) -> mne.io.BaseRaw:
    import mne

    info = mne_info(run.channels, run.sfreq)
    info["description"] = "Simulated EEG" if run.simulated else None
    raw = mne.io.RawArray(run.data * 1e-6, info, verbose="error")
    notes = [
        (flash.sample / run.sfreq, flash.duration, _KINDS[2 if selection.target is None else int(hit)])
        for selection in run.selections
        if not selection.frequencies
        for flash, hit in zip(selection.flashes, selection.is_target(), strict=True)
    ]
    notes += [
        (
            one.flashes[0].sample / run.sfreq,
            one.flashes[-1].onset - one.flashes[0].onset,
            "flicker" if one.target is None else f"{one.frequencies[one.target]:g} Hz",
        )
        for one in run.selections
        if one.frequencies
    ]
    if notes:
        raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)), emit_warning=False)
    return raw
