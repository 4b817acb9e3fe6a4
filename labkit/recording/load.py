"""Opening any supported file or session."""

import os
from pathlib import Path

from labkit.errors import LabkitError
from labkit.recording.bci2000 import read_bci2000
from labkit.recording.data import RunData
from labkit.recording.matlab import read_matlab
from labkit.recording.recording import Recording
from labkit.recording.store import read_run, read_session


def _read_xdf(path: Path) -> list[RunData]:
    if not path.with_suffix(".json").exists():
        raise LabkitError(
            f"{path.name} has no {path.stem}.json beside it. labkit opens its own XDF recordings: copy the "
            "whole session folder. For other XDF files use pyxdf.load_xdf."
        )
    return [read_run(path)]


_READERS = {".xdf": _read_xdf, ".dat": read_bci2000, ".mat": read_matlab}


def load(path: str | os.PathLike[str]) -> Recording:
    """Open a labkit session (its folder, or one run's ``.xdf``), a BCI2000 ``.dat`` or a known ``.mat``."""
    path = Path(path).expanduser()
    if not path.exists():
        raise LabkitError(f"There is no {path.absolute()}. Check the path.")
    if path.name == "session.json":
        path = path.parent
    if path.is_dir() and not (path / "session.json").exists():
        inside = sorted([*path.glob("*/session.json"), *path.glob("*/*/session.json")])
        hint = f"Pick one of those inside it, such as {inside[-1].parent}." if inside else "Check the path."
        raise LabkitError(f"{path} is not a session's folder: it has no session.json. {hint}")
    if not path.is_dir() and path.suffix.lower() not in _READERS:
        raise LabkitError(
            f"labkit cannot open {path.name}. Give it a session's folder or {', '.join(_READERS)}."
        )
    try:
        return (
            Recording(*read_session(path))
            if path.is_dir()
            else Recording(_READERS[path.suffix.lower()](path))
        )
    except LabkitError:
        raise
    except Exception as error:  # Parsers, ours and others', fail on damaged files in ways of their own.
        raise LabkitError(
            f"{path.name} is damaged, or not what its name says ({type(error).__name__}: {error}). "
            "Copy it again from where it was recorded."
        ) from error
