"""EEG in a BIDS data set, through MNE-BIDS."""

from dataclasses import replace
from pathlib import Path

from labkit.core import LabkitError, RunData
from labkit.core.textfile import read_text
from labkit.core.wording import listed
from labkit.formats import limits
from labkit.formats.brainvision import read_brainvision
from labkit.formats.edf import read_edf
from labkit.formats.eeglab import read_eeglab
from labkit.formats.manifest import restore
from labkit.formats.raws import raw_signals
from labkit.formats.signals import Options

_READERS = {".vhdr": read_brainvision, ".edf": read_edf, ".bdf": read_edf, ".set": read_eeglab}


def bids_root(path: Path) -> Path | None:
    """The data set of which a path is the root, a subject's or session's folder, or an EEG file."""
    path = path.absolute()
    if not path.is_dir() and not _is_eeg(path):
        return None
    for folder in [path, *path.parents][:5]:
        inside = path.relative_to(folder).parts
        if (folder / "dataset_description.json").is_file() and (not inside or inside[0].startswith("sub-")):
            return folder
    return None


def manifest_path(root: Path, stem: str) -> Path:
    """Where an export keeps what BIDS has no place for."""
    return root / "sourcedata" / "labkit" / f"{stem}.json"


def read_bids(path: Path, root: Path, options: Options) -> list[RunData]:
    """Read every run of one subject at or under a path."""
    path = path.absolute()
    found = (one for pattern in ("sub-*/eeg/*", "sub-*/ses-*/eeg/*") for one in root.glob(pattern))
    files = sorted((one for one in found if _is_eeg(one) and one.is_relative_to(path)), key=_order)
    subjects = sorted({one.relative_to(root).parts[0] for one in files})
    if not subjects:
        raise LabkitError(f"{path} holds no EEG in the places that BIDS gives it. Check the path.")
    if len(subjects) > 1:
        raise LabkitError(f"{path} holds {listed(subjects)}. Open one, such as {root / subjects[0]}.")
    return [run for file in files for run in _read(file, root, options)]


def _is_eeg(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.endswith("_eeg") and path.suffix in _READERS


def _order(path: Path) -> tuple[Path, int, str]:
    return path.parent, len(path.name), path.name


def _read(path: Path, root: Path, options: Options) -> list[RunData]:
    import mne_bids

    # MNE-BIDS checks no size and no path in a header; our reader of the same file does.
    (bare,) = _READERS[path.suffix](path, Options(encoding=options.encoding, channels=[0]))
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path).update(root=root), verbose="error")
    signals = raw_signals(path.stem, raw, options)
    if (manifest := manifest_path(root, path.stem)).is_file():
        text = read_text(manifest, max_bytes=limits.MAX_TEXT_BYTES)
        if runs := restore(text, signals, options):
            return runs
    if bare.holes:
        signals.times, signals.holes = bare.times, bare.holes
    # events.tsv lists what the trigger channel has.
    return [replace(signals, use_triggers=not signals.markers).to_run(options)]
