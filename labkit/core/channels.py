"""Which channels of a stream or file are EEG, and what turns each into µV."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from labkit.core.devices import DEVICES, UNICORN_NOTE
from labkit.core.errors import LabkitError, look_up
from labkit.core.looks import looks_like
from labkit.core.types import Array
from labkit.core.wording import listed

MAX_CHANNELS = 4096
UNITS = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}

# MNE-LSL states a power of ten.
_UNIT_NAMES = {
    name: scale
    for scale, names in (
        (1e6, "v volt 0"),
        (1e3, "mv millivolt -3"),
        (1.0, "uv µv μv muv microvolt -6"),
        (1e-3, "nv nanovolt -9"),
    )
    for name in names.split()
}
_UNSTATED = {"", "unknown", "none", "n/a", "na", "?"}
_EEG_TYPES = {"eeg", "exg", "data", "signal"}
_ELECTRODE = re.compile(r"(Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I)(z|\d|10)", re.IGNORECASE)
_EXTERNAL = re.compile(r"EXG? ?[1-8]", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"(^|[^a-z])(aux|acc|gyr|ppg|event|status|stim|sti(?![a-z])|time|packet|sample|index|batt|valid|interpol|"
    r"cq|imped|resp|temp|gsr|eda|erg|plet|photo|light|analog|digital|fft|audio|gaze)"
    r"|trig|^trg|marker|counter|eog|ecg|ekg|emg",
    re.IGNORECASE,
)
# Spreads in µV. A stated unit is overruled only outside the first range: loose electrodes are loud.
_POSSIBLE, _USUAL, _TYPICAL = (0.05, 1e5), (0.5, 1e3), 15.0
_ENOUGH_SAMPLES = 8


@dataclass(frozen=True)
class Layout:
    """``labels`` names every channel, once. ``picks`` are the EEG ones, and ``scale`` turns each into µV."""

    labels: tuple[str, ...]
    picks: tuple[int, ...]
    scale: tuple[float, ...]
    notes: tuple[str, ...]


def choose_channels(
    labels: Sequence[str],
    types: Sequence[str],
    units: Sequence[str],
    sample: Array | None,
    *,
    stream_name: str = "",
    stream_type: str = "",
    channels: Sequence[str | int] | None = None,
    unit: str | None = None,
    device: str | None = None,
) -> Layout:
    """Find the EEG among some channels, with a note for each guess.

    Parameters
    ----------
    labels, types, units
        One of each for every channel, "" where the header has none.
    sample
        Some (samples, channels) as they came, to check the unit against.
    channels
        The names, or indices from 0, of the channels to take, whatever the header says.
    unit
        "V", "mV", "uV" or "nV", whatever the header says.
    device
        One of ``DEVICES``, to name the channels.
    """
    check_channel_count(len(labels), "The source")
    stated = [label.strip() for label in labels]
    notes: list[str] = []
    if device is None and channels is None and not any(stated):
        _refuse_openbci_extras(len(stated), stream_name)
    if device is None and not any(stated) and _is_unicorn(len(stated), stream_name, stream_type):
        device = "unicorn"
        notes.append(UNICORN_NOTE)
    if device is None:
        names = _unique(stated, notes)
        picks = _find_eeg(names, types, units, sample, stream_type)
    else:
        names, picks = _apply_device(device, stated, types, units)
    if channels is not None:
        picks = find_channels(channels, names, stated)
    elif not picks:
        kind = f" of the type {stream_type!r}" if stream_type else ""
        raise LabkitError(
            f"None of these channels{kind} is EEG: {listed(names)}. Choose another stream or file, or name "
            "the EEG with channels=[...]."
        )
    elif others := [name for index, name in enumerate(names) if index not in picks]:
        notes.append(f"Left out as not EEG: {listed(others)}; channels=[...] chooses otherwise.")
    scale = _scales(picks, units, sample, unit, notes)
    return Layout(tuple(names), tuple(picks), scale, tuple(notes))


def is_named_otherwise(label: str) -> bool:
    """Whether a channel's name says that it is no EEG."""
    return bool(_NOT_EEG.search(label))


def check_channel_count(count: int, owner: str) -> None:
    """Refuse a number of channels that no amplifier has, before anything is allocated for them."""
    if not 0 < count <= MAX_CHANNELS:
        raise LabkitError(
            f"{owner} claims {count:,} channels, and labkit reads 1 to {MAX_CHANNELS:,}. Check that it is "
            "whole, and holds one channel per electrode."
        )


def find_channels(wanted: Sequence[str | int], *namings: Sequence[str]) -> list[int]:
    """The indices of channels given by index, or by name in any of the namings."""
    names = namings[0]
    known = {name.lower(): index for naming in reversed(namings) for index, name in enumerate(naming)}
    known |= {name: index for index, name in enumerate(names)}
    picks = []
    for one in [wanted] if isinstance(wanted, str | int) else wanted:
        index = (
            int(one) if isinstance(one, Integral) else known.get(str(one), known.get(str(one).lower(), -1))
        )
        if not 0 <= index < len(names):
            raise LabkitError(
                f"There is no channel {one!r}. Choose among {listed(names, 80)}, or 0 to {len(names) - 1}."
            )
        picks.append(index)
    if not picks or len(set(picks)) < len(picks):
        raise LabkitError("channels must name at least one channel, and none twice.")
    return picks


def microvolts(unit: str) -> float | None:
    """How many µV a unit is, or None if it is no voltage."""
    return _UNIT_NAMES.get(unit.strip().lower().removesuffix("s") if len(unit) > 3 else unit.strip().lower())


def _is_unicorn(count: int, name: str, kind: str) -> bool:
    named = re.match(r"UN-\d|.*unicorn", name, re.IGNORECASE) is not None
    return (count == 17 and kind.lower() == "data") or (named and count in (8, 17))


def _refuse_openbci_extras(count: int, name: str) -> None:
    spectrum_bins = 125
    if count == spectrum_bins or (re.match("obci|openbci", name, re.IGNORECASE) and count not in (4, 8, 16)):
        raise LabkitError(
            f"These {count} unnamed channels look like the OpenBCI GUI's FFT, band power or accelerometer, "
            "which it also calls EEG. Set its data type to TimeSeriesRaw, or name the EEG with channels=[...]."
        )


def _unique(stated: Sequence[str], notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, label in enumerate(stated, 1):
        name = label or f"Ch{number}"
        while name in names:
            name += f"-{number}"
        names[name] = None
    if not all(stated):
        notes.append("Channels without a name are numbered; device=... names those of a known device.")
    if any(label and label != name for label, name in zip(stated, names, strict=True)):
        notes.append("Channels that repeat a name have their number added to it.")
    return list(names)


def _find_eeg(
    names: Sequence[str], types: Sequence[str], units: Sequence[str], sample: Array | None, stream_type: str
) -> list[int]:
    kinds = [kind.strip().lower() for kind in types]
    if "eeg" not in kinds and _NOT_EEG.search(stream_type):
        return []
    allowed = _UNSTATED | ({"eeg"} if "eeg" in kinds else _EEG_TYPES)
    picks = [at for at, name in enumerate(names) if kinds[at] in allowed and not _NOT_EEG.search(name)]

    def narrowed(kept: Iterable[int]) -> list[int]:
        return list(kept) or picks

    # Emotiv calls everything µV, and keeps adding channels.
    if any(name.lower().startswith("interpolate") for name in names):
        picks = narrowed(at for at in picks if _ELECTRODE.fullmatch(names[at]))
    # Wearable Sensing's headsets have a common-mode sensor and three spare sockets.
    if {"CM", "TRG"} <= set(names):
        picks = narrowed(at for at in picks if not re.fullmatch(r"CM|X[1-3](:.*)?", names[at]))
    # BioSemi's external sockets are often renamed for where they went, such as M1.
    if sockets := [at for at, name in enumerate(names) if _EXTERNAL.fullmatch(name)]:
        picks = narrowed(at for at in picks if not sockets[0] <= at <= sockets[-1])
    picks = narrowed(at for at in picks if microvolts(units[at]) or units[at].strip().lower() in _UNSTATED)
    if sample is not None:
        picks = narrowed(at for at in picks if not looks_like(sample[:, at]))
    return picks


def _apply_device(
    name: str, stated: Sequence[str], types: Sequence[str], units: Sequence[str]
) -> tuple[list[str], list[int]]:
    device = look_up("device", name, DEVICES)
    labels = list(stated)
    if not any(labels) and len(labels) > len(device.eeg):
        labels = [*device.before, *device.eeg, *device.after, *labels][: len(labels)]
    picks = _find_eeg(_unique(labels, []), types, units, None, "")[: len(device.eeg)]
    if len(picks) < len(device.eeg):
        raise LabkitError(
            f"The device {name!r} has {len(device.eeg)} EEG channels, but there are {len(picks)} here. "
            "Choose another device, or none."
        )
    for pick, label in zip(picks, device.eeg, strict=True):
        labels[pick] = label
    return _unique(labels, []), picks


def _scales(
    picks: Sequence[int], units: Sequence[str], sample: Array | None, unit: str | None, notes: list[str]
) -> tuple[float, ...]:
    if unit is not None:
        if (given := microvolts(str(unit))) is None:
            raise LabkitError(f'There is no unit called {unit!r}. Pass unit="V", "mV", "uV" or "nV".')
        return (given,) * len(picks)
    stated = {pick: microvolts(units[pick]) for pick in picks}
    scales = {}
    for claim in dict.fromkeys(stated.values()):
        alike = [pick for pick in picks if stated[pick] == claim]
        scales[claim] = _checked(claim, None if sample is None else _spread(sample, alike), notes)
    return tuple(scales[stated[pick]] for pick in picks)


def _spread(sample: Array, picks: list[int]) -> float | None:
    """The typical standard deviation over short stretches, which offsets, drift and spikes leave alone."""
    length = min(len(sample), 256)
    if length < _ENOUGH_SAMPLES:
        return None
    starts = np.linspace(0, len(sample) - length, min(32, len(sample) // length)).astype(int)
    with np.errstate(all="ignore"):
        stretches = np.array([sample[at : at + length, picks] for at in starts], dtype=float)
        spreads = (stretches - stretches[:, :1]).std(axis=1)
    live = spreads[np.isfinite(spreads) & (spreads > 0)]
    return float(np.median(live)) if live.size else None


def _checked(stated: float | None, spread: float | None, notes: list[str]) -> float:
    names = {scale: name for name, scale in UNITS.items()}
    scale = stated or 1.0
    if spread is not None and not _POSSIBLE[0] <= spread * scale <= _POSSIBLE[1]:
        scale = min(names, key=lambda one: abs(math.log(spread) + math.log(one / _TYPICAL)))
    if stated is None:
        notes.append(f"No known unit is stated, so {names[scale]} is assumed; unit=... overrides that.")
    elif scale != stated:
        notes.append(
            f"The stated unit is {names[stated]}, but the values vary by {spread:.2g}, so {names[scale]} is "
            "assumed; unit=... overrides that."
        )
    if spread is not None and not _USUAL[0] <= spread * scale <= _USUAL[1]:
        notes.append(
            f"The signal varies by {spread * scale:.2g} µV, which is unusual for EEG: check the electrodes "
            "and the unit."
        )
    return scale
