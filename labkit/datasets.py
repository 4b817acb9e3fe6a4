"""Public EEG to learn on, and simulated stand-ins for when it cannot be had."""

import hashlib
import warnings
from dataclasses import replace
from pathlib import Path
from textwrap import fill
from urllib.parse import quote

from labkit._version import __version__
from labkit.core import LabkitError, RunData, check_number
from labkit.recording.download import Folder, addresses, arriving, cache, locate, obtain, reason
from labkit.recording.load import load
from labkit.recording.recording import Recording
from labkit.stand_ins import flicker_trials, p300_person, ssvep_person

__all__ = ["bnci2015_003", "example", "example_file", "example_ssvep", "exoskeleton"]

_URLS = ("https://bnci-horizon-2020.eu/database/data-sets", "https://lampx.tugraz.at/~bci/database")
_CREDIT = (
    "BNCI 2015-003: Guger et al. (2009), How many people are able to control a P300-based brain–computer "
    "interface (BCI)? Neuroscience Letters 462, 94–98. Terms: CC BY-NC-ND 4.0, as MOABB lists them: give "
    "credit, make no commercial use, and pass on no altered copies."
)
_SHA256 = {
    6: "0a78616d301b1788e9a8c8a43f3aee3cd056f806b3be9a0c809fe85204ddffb3",
    8: "8cd781d01b64da2c57fac435a42f8e2dccc2da28905ace10e1f8d46523075972",
    10: "7d430f54b482bfe6f412262bf629bccfaeaf18be5cb14db939c27eb5e35aa7d4",
}
_EXOSKELETON_URL = (
    "https://raw.githubusercontent.com/sylvchev/dataset-ssvep-exoskeleton/"
    "eca2b6805ef282b14fbe24288b3e21de5d2d78d0"
)
_EXOSKELETON_CREDIT = (
    "SSVEP exoskeleton data: Kalunga et al. (2016), Neurocomputing, "
    "doi:10.1016/j.neucom.2016.01.007. Terms: CC0."
)
# For each person: the day, the times of the two recordings, and how the SHA-256 of both together begins.
_EXOSKELETON = {
    1: ("2012.07.06", "19.02.16", "19.06.14", "519fc29b74946185"),
    3: ("2012.07.11", "15.25.23", "15.33.08", "e96160a9af9964a8"),
    5: ("2012.07.19", "11.24.02", "11.28.18", "52235683915e81ba"),
    7: ("2012.07.18", "09.15.30", "09.21.13", "91e5f45038a0bc14"),
    9: ("2013.04.09", "17.32.29", "17.39.37", "a38e3fc451556f78"),
    11: ("2014.02.24", "18.15.11", "18.23.37", "b4e828f94d18c73c"),
}


def bnci2015_003(subject: int = 10, *, folder: Folder = None) -> Recording:
    """One of ten people's P300 spelling, as the runs ``train`` and ``test``. Prints its credit and terms.

    A file that is in ``folder`` or ``./data`` is used with no network; otherwise it is downloaded.
    ``folder`` is by default ``LABKIT_DATA``, or else the user's cache. ``details["file"]`` is the file's path.
    """
    check_number("subject", subject, 1, 10, whole=True)
    path = locate(f"s{subject}.mat", "bnci2015-003", folder)
    recording = obtain(path, addresses(_URLS, f"003-2015/{path.name}"), _read_p300, "example")
    _compare([path], _SHA256.get(subject, ""))
    print(fill(_CREDIT, 100))
    return Recording(recording, {"subject": f"s{subject}", "credit": _CREDIT, "file": path})


def exoskeleton(subject: int = 3, *, folder: Folder = None) -> Recording:
    """One person's SSVEP, as the runs ``train`` and ``test``. Prints its credit and terms.

    Each run has eight trials of 5 s at each of 13, 17 and 21 Hz, and eight of rest. ``subject`` is 1, 3, 5, 7, 9
    or 11. The files are found, or downloaded, as by :func:`bnci2015_003`.
    """
    if not isinstance(subject, int) or subject not in _EXOSKELETON:
        raise LabkitError(f"subject must be one of {', '.join(map(str, _EXOSKELETON))}, not {subject!r}.")
    day, *times, digest = _EXOSKELETON[subject]
    runs: list[RunData] = []
    paths = [locate(f"record-[{day}-{time}]_raw.fif", "exoskeleton", folder) for time in times]
    for name, path in zip(("train", "test"), paths, strict=True):
        for file, read in ((path.with_name(path.name.replace("_raw", "-eve")), _read_events), (path, load)):
            urls = addresses([_EXOSKELETON_URL], f"subject{subject:02d}/{quote(file.name)}")
            obtain(file, urls, read, "example_ssvep")
        runs.append(replace(flicker_trials(load(path))[0], name=name))
    _compare(paths, digest)
    print(fill(_EXOSKELETON_CREDIT, 100))
    return Recording(runs, {"subject": f"subject{subject:02d}", "credit": _EXOSKELETON_CREDIT})


def example() -> Recording:
    """A simulated stand-in for :func:`bnci2015_003`, with its channels, rate and matrix.

    The run ``train`` cues LUKAS and ``test`` cues WATER. It is the same every time.
    """
    return p300_person("strong", 2015, "simulated-example")


def example_ssvep() -> Recording:
    """A simulated stand-in for :func:`exoskeleton`, with its channels, frequencies and trials."""
    return ssvep_person()


def example_file(*, folder: Folder = None) -> Path:
    """:func:`example` as a file, for ``labkit replay PATH --run test``. It is kept where downloads are."""
    path = cache(folder) / f"simulated-example-{__version__}_raw.fif"
    if not path.is_file():
        try:
            with arriving(path) as partial:
                example().export(partial, identify=True)
        except OSError as error:
            raise LabkitError(f"Cannot write {path}: {reason(error)}. Pass another folder=...") from error
    return path


def _read_p300(path: Path) -> Recording:
    recording = load(path)
    if [run.name for run in recording] != ["train", "test"]:
        raise LabkitError("It lacks the runs train and test.")
    return recording


def _read_events(path: Path) -> object:
    import mne

    try:
        return mne.read_events(path, verbose="error")
    except Exception as error:
        raise LabkitError("It is no list of events.") from error


def _compare(paths: list[Path], digest: str) -> None:
    if not hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest().startswith(digest):
        warnings.warn(
            f"{' or '.join(map(str, paths))} loads, but differs from the copy that labkit was tested with. That copy "
            "came from a mirror, so yours may well be right; figures may differ from those in the course.",
            stacklevel=3,
        )
