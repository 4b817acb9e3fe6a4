"""A recording in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labkit.core import Json, LabkitError, RunData, check_number
from labkit.core.wording import counted
from labkit.formats import mapping
from labkit.formats.events import Codes
from labkit.formats.trials import code_trials, flicker_trials
from labkit.recording import conversion
from labkit.recording.export import export
from labkit.recording.overview import heading, overview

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
        lines = [f"<Recording of {counted(len(self), 'run')}{' (simulated)' * self.simulated}"]
        lines += [f"  {heading(run)}" for run in self]
        return "\n".join(lines) + ">"

    def _repr_html_(self) -> str:
        return overview(self, repr(self).splitlines()[0].strip("<>"))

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
        target: Codes | None = None,
        nontarget: Codes | None = None,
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
            A marker, several, or a function that is true of their text. In a speller, a ``target`` marker marks
            the flash nearest to it.
        cues
            The label that a marker before a selection cues.
        duration
            Of a flash, in seconds.
        pause
            The seconds without a flash that end a selection. By default, three usual intervals.
        """
        check_number("duration", duration, 0, 60)
        if cells is not None and matrix is not None and nontarget is None:
            runs = mapping.speller(
                self, cells, matrix, text=text, target=target, cues=cues, duration=duration, pause=pause
            )
        elif target is not None and nontarget is not None and not (cells or matrix or text or cues):
            runs = mapping.oddball(self, target, nontarget, duration)
        else:
            raise LabkitError("Give target and nontarget for an oddball, or cells and matrix for a speller.")
        return Recording(runs, self.details)

    def with_flicker(
        self,
        frequencies: Mapping[Any, float],
        *,
        seconds: float,
        rest: Codes | None = None,
        phases: Mapping[Any, float] | None = None,
    ) -> Recording:
        """A copy whose markers are read as the starts of SSVEP trials that last ``seconds``.

        ``frequencies`` gives, for each marker, the frequency that was looked at. ``rest`` marks trials of
        looking at none. The first half second of a trial is left out, and at least as much must remain.

        With ``phases``, which gives each marker's in radians, the trials are a phase-coded keyboard's: a marker is
        then the very onset of the flicker, and nothing is left out.
        """
        check_number("seconds", seconds, 1, 600)
        return Recording(flicker_trials(self, frequencies, phases, rest, seconds), self.details)

    def with_codes(
        self, codes: Mapping[Any, Any], *, seconds: float, frame_rate: float = 60.0, rest: Codes | None = None
    ) -> Recording:
        """A copy whose markers are read as the onsets of c-VEP trials that last ``seconds``.

        ``codes`` gives, for each marker, the 0s and 1s of the key that was looked at, which repeat at
        ``frame_rate`` bits a second. List the keys that were never cued too. ``rest`` is as in :meth:`with_flicker`.
        """
        check_number("seconds", seconds, 1, 600)
        return Recording(code_trials(self, codes, frame_rate, rest, seconds), self.details)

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
        subject = subject or self.details.get("subject")
        return export(self, Path(path).expanduser(), table, subject, session, identify=identify)

    def selections(self) -> pd.DataFrame:
        """One row per attempt at a selection, void ones included."""
        return conversion.selection_table(self)

    def flashes(self) -> pd.DataFrame:
        """One row per flash of the selections that ran to their end.

        ``score`` is the online one, and ``fault`` says why a flash counted as no evidence.
        """
        return conversion.flash_table(self)

    def to_raw(self) -> mne.io.BaseRaw:
        """The runs end to end, in volts, with each flash annotated as target, nontarget or unknown.

        MNE knows of no holes, so short ones are filled in and annotated as "bridged".
        """
        return conversion.mne_raw(self)

    def to_epochs(
        self,
        tmin: float = -0.1,
        tmax: float = 0.8,
        *,
        band: tuple[float, float] | None = None,
        **options: Any,
    ) -> mne.Epochs:
        """One epoch per flash with good EEG, and :meth:`flashes` as metadata. Other options go to ``mne.Epochs``.

        ``band`` applies MNE's zero-phase filter first: good for looking at ERPs, but not what is decoded.
        """
        options = {"baseline": (None, 0) if tmin < 0 else None} | options
        return conversion.mne_epochs(self, band, tmin=tmin, tmax=tmax, **options)
