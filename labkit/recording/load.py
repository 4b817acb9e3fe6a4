"""Opening any supported file or session."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from labkit.errors import LabkitError
from labkit.recording.data import RunData
from labkit.recording.formats import limits
from labkit.recording.formats.bci2000 import read_bci2000
from labkit.recording.formats.bids import bids_root, read_bids
from labkit.recording.formats.brainvision import read_brainvision
from labkit.recording.formats.edf import read_edf
from labkit.recording.formats.eeglab import read_eeglab
from labkit.recording.formats.fif import read_fif
from labkit.recording.formats.matlab import read_matlab
from labkit.recording.formats.raws import raw_signals
from labkit.recording.formats.signals import Options
from labkit.recording.formats.text import read_eeg_table
from labkit.recording.formats.xdf import check_headers, read_xdf
from labkit.recording.manifest import narrow
from labkit.recording.recording import Recording
from labkit.recording.store import read_run, read_session


def _read_xdf(path: Path, options: Options) -> list[RunData]:
    settings = path.with_suffix(".json")
    if not settings.is_file() or b"labkit-run" not in settings.read_bytes():
        return read_xdf(path, options)
    check_headers(path)
    return narrow([read_run(path)], options)


_READERS: dict[str, Callable[[Path, Options], list[RunData]]] = {
    ".xdf": _read_xdf,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": read_brainvision,
    ".fif": read_fif,
    ".set": read_eeglab,
    ".csv": read_eeg_table,
    ".tsv": read_eeg_table,
    ".txt": read_eeg_table,
    ".dat": lambda path, options: narrow(read_bci2000(path), options),
    ".mat": lambda path, options: narrow(read_matlab(path), options),
}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def load(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sfreq: float | None = None,
    channels: Sequence[str | int] | None = None,
    unit: str | None = None,
    device: str | None = None,
    stream: str | None = None,
    marker_stream: str | None = None,
) -> Recording:
    """Open a labkit session, a BIDS folder, or a file of EEG. docs/files.md lists the formats.

    Whatever had to be guessed is in each run's ``details["notes"]``, and these settle it:

    Parameters
    ----------
    encoding, decimal
        Of a text file, such as "big5" and ",".
    sfreq
        The sampling rate in Hz of a text file or an XDF stream.
    channels
        The names or indices of the channels to take as EEG. The others are in ``details["other_channels"]``.
    unit
        Of the numbers in the file: "V", "mV", "uV" or "nV".
    device
        Names the channels: "unicorn", "cyton", "cyton-daisy", "ganglion", "biosemi32" or "biosemi64".
    stream, marker_stream
        The names of the streams to read from an XDF file.
    """
    options = Options(
        encoding=encoding,
        decimal=decimal,
        sfreq=sfreq,
        channels=channels,
        unit=unit,
        device=device,
        stream=stream,
        marker_stream=marker_stream,
    )
    path = Path(path).expanduser()
    if not path.exists():
        raise LabkitError(f"There is no {path.absolute()}. Check the path.")
    if path.name == "session.json":
        path = path.parent
    if (header := _HEADERS.get(path.suffix.lower())) and path.with_suffix(header).is_file():
        path = path.with_suffix(header)
    try:
        # Damaged numbers overflow. They are counted in the notes instead.
        with np.errstate(all="ignore"):
            return _open(path, options)
    except LabkitError:
        raise
    except PermissionError as error:
        raise LabkitError(f"Cannot read {path}: {error.strerror}. Close it in other programs.") from error
    except ImportError as error:
        raise LabkitError(
            f"Reading {path.name} needs a package that is missing ({error}). Install it."
        ) from error
    except Exception as error:  # Parsers, ours and others', fail on damaged files in ways of their own.
        raise LabkitError(
            f"{path.name} is damaged, or not what its name says ({type(error).__name__}: {str(error)[:200]}). "
            "Copy it again from where it was recorded."
        ) from error


def _open(path: Path, options: Options) -> Recording:
    if (path / "session.json").exists():
        for run in path.glob("run-*.xdf"):
            check_headers(run)
        runs, about = read_session(path)
        return Recording(narrow(runs, options), about)
    if root := bids_root(path):
        return Recording(read_bids(path, root, options))
    if path.is_dir():
        inside = sorted([*path.glob("*/session.json"), *path.glob("*/*/session.json")])
        hint = f"Pick one of those inside it, such as {inside[-1].parent}." if inside else "Check the path."
        raise LabkitError(f"{path} is not a session's folder: it has no session.json. {hint}")
    if path.suffix.lower() not in _READERS or not path.is_file():
        raise LabkitError(
            f"labkit cannot open {path.name}. Give it a session's folder, a BIDS folder or "
            f"{', '.join(_READERS)}. What MNE reads can be passed to lk.from_mne."
        )
    limits.check_limit(path.name, path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
    return Recording(_READERS[path.suffix.lower()](path, options))


def from_mne(
    raw: Any,
    *,
    channels: Sequence[str | int] | None = None,
    unit: str | None = None,
    device: str | None = None,
) -> Recording:
    """Make a recording of an MNE ``Raw``, a list of them, or nested dicts of them as MOABB gives.

    Annotations and the pulses of stim channels become markers. The options are those of :func:`load`.
    """
    options = Options(channels=channels, unit=unit, device=device)
    return Recording(raw_signals(name or "raw", one, options).to_run(options) for name, one in _raws(raw, ""))


def _raws(nest: Any, name: str) -> Iterator[tuple[str, Any]]:
    import mne

    if isinstance(nest, mne.io.BaseRaw):
        yield name, nest
    elif isinstance(nest, Mapping | list | tuple):
        for key, inner in nest.items() if isinstance(nest, Mapping) else enumerate(nest, 1):
            yield from _raws(inner, f"{name}-{key}" if name else str(key))
    else:
        raise LabkitError(f"from_mne takes continuous data, not {type(nest).__name__}. Pass an mne.io.Raw.")
