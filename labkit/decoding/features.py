"""The causal path from raw EEG to epochs. Online, replay and offline scoring all go through it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy import signal

from labkit.core import Array, Flashes, LabkitError, Moment, RunData, Selection, check_number
from labkit.core.holes import SETTLE_SECONDS

Reader = Callable[[int, int], Array]
"""Gives the raw (channels, samples) from one slot up to another, with short holes bridged."""


@dataclass(frozen=True, kw_only=True)
class Features:
    """How epochs are made.

    Parameters
    ----------
    band
        Edges of the causal Butterworth band-pass, in Hz.
    window
        Start and end of an epoch, in seconds after the onset.
    channels
        Names of the channels to use. None takes all.
    reference
        None keeps the amplifier's; ``"average"`` subtracts the mean of the channels in use; a list of
        names subtracts their mean.
    baseline
        Start and end of a span whose mean is subtracted from each epoch, or None.
    """

    band: tuple[float, float] = (0.5, 16.0)
    window: tuple[float, float] = (0.0, Flashes.epoch_seconds)
    channels: tuple[str, ...] | None = None
    reference: str | tuple[str, ...] | None = None
    baseline: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, low, high in (("band", 0.05, 1000), ("window", -1, 10), ("baseline", -1, 10)):
            pair = getattr(self, name)
            if pair is None and name == "baseline":
                continue
            if np.shape(pair) != (2,):
                raise LabkitError(f"{name} must be a pair such as {getattr(Features, name) or (-0.1, 0)}.")
            check_number(f"The start of {name}", pair[0], low, high)
            check_number(f"The end of {name}", pair[1], pair[0] + 0.02, high)
            object.__setattr__(self, name, (float(pair[0]), float(pair[1])))
        for name in ("channels", "reference"):
            names = getattr(self, name)
            if names is not None and (name, names) != ("reference", "average"):
                object.__setattr__(self, name, (names,) if isinstance(names, str) else tuple(names))
                if not len(names):
                    raise LabkitError(f"{name} is empty. Name at least one channel, or pass None.")

    def step(self, sfreq: float) -> int:
        """Epochs keep every ``step``-th sample: at least 128 a second, and four per fastest cycle."""
        return max(1, int(sfreq // max(128.0, 4 * self.band[1])))

    def offsets(self, sfreq: float) -> Array:
        """An epoch's sample indices, relative to the onset."""
        return np.arange(round(self.window[0] * sfreq), round(self.window[1] * sfreq), self.step(sfreq))

    def reach(self, sfreq: float) -> int:
        """How many samples must have come, from an onset on, to cut its epoch."""
        return round(max(self.window[1], self.baseline[1] if self.baseline else 0) * sfreq)

    def needs(self, available: Sequence[str]) -> tuple[str, ...]:
        """The names of all channels that are read."""
        references = self.reference if isinstance(self.reference, tuple) else ()
        return tuple(dict.fromkeys((*(self.channels or available), *references)))


class EpochCutter:
    """Filters one selection's EEG as far as needed, and cuts epochs from it.

    The filter starts afresh a few seconds before the selection's first flash. An epoch so depends only
    on samples near it, never on how they were chunked or on the models used earlier in the run.
    """

    def __init__(
        self,
        features: Features,
        channels: Sequence[str],
        sfreq: float,
        read: Reader,
        *,
        first: int,
        earliest: int,
    ) -> None:
        missing = [name for name in features.needs(channels) if name not in channels]
        if missing:
            raise LabkitError(
                f"The EEG has no channel {', '.join(missing)}; it has {', '.join(channels)}. "
                "Choose among those with channels=[...] and reference=[...]."
            )
        if features.band[1] >= sfreq / 2:
            raise LabkitError(
                f"EEG sampled at {sfreq:g} Hz holds nothing above {sfreq / 2:g} Hz, but the band reaches "
                f"{features.band[1]:g} Hz. Pass a lower band=(low, high)."
            )
        self._features, self._sfreq, self._read = features, sfreq, read
        self._rows = [channels.index(name) for name in features.channels or channels]
        reference = features.reference
        self._reference = (
            self._rows if reference == "average" else [channels.index(n) for n in reference or ()]
        )
        self._sos = _band_pass(features.band, sfreq)
        self._state = np.zeros((len(self._sos), len(self._rows), 2))
        self._level: Array | None = None
        # Two and a half periods of the lower edge let the filter's start-up die away.
        self._start = max(earliest, first - round(min(max(2.5 / features.band[0], 2.0), 25.0) * sfreq))
        self._filtered = np.empty((len(self._rows), 0))
        self._length = 0

    def cut(self, onsets: Sequence[int]) -> Array:
        """Return (epochs, channels, samples) for onsets given as slots."""
        at = np.asarray(onsets)[:, None] - self._start
        self._filter_up_to(int(at.max()) + self._features.reach(self._sfreq))
        epochs = self._filtered[:, np.maximum(at + self._features.offsets(self._sfreq), 0)]
        if self._features.baseline:
            span = np.arange(*(round(edge * self._sfreq) for edge in self._features.baseline))
            epochs -= self._filtered[:, np.maximum(at + span, 0)].mean(axis=2, keepdims=True)
        return np.ascontiguousarray(epochs.transpose(1, 0, 2))

    def _filter_up_to(self, length: int) -> None:
        if length <= self._length:
            return
        raw = self._read(self._start + self._length, self._start + length)
        block = raw[self._rows].astype(float)
        if self._reference:
            block -= raw[self._reference].astype(float).mean(axis=0)
        if self._level is None:
            self._level = block[:, :1].copy()
        if length > self._filtered.shape[1]:
            grown = np.empty((len(self._rows), max(length, 2 * self._length)))
            grown[:, : self._length] = self._filtered[:, : self._length]
            self._filtered = grown
        filtered, self._state = signal.sosfilt(self._sos, block - self._level, zi=self._state)
        self._filtered[:, self._length : length] = filtered
        self._length = length


@lru_cache(maxsize=32)
def _band_pass(band: tuple[float, float], sfreq: float) -> Array:
    high_pass = signal.butter(2, band[0], "highpass", fs=sfreq, output="sos")
    low_pass = signal.butter(4, band[1], "lowpass", fs=sfreq, output="sos")
    return np.vstack([high_pass, low_pass])


def flash_cutter(
    features: Features, channels: Sequence[str], sfreq: float, read: Reader, earliest: int
) -> Callable[[Sequence[Moment]], Array]:
    """What gives the epochs of a selection's next flashes, less those with a fault. It starts afresh after one."""
    cutter: EpochCutter | None = None
    had_fault = False
    nothing = np.empty((0, len(features.channels or channels), len(features.offsets(sfreq))))

    def cut(flashes: Sequence[Moment]) -> Array:
        nonlocal cutter, had_fault
        parts = []
        for is_faulty, group in groupby(flashes, lambda flash: bool(flash.fault)):
            onsets = [flash.sample for flash in group]
            if is_faulty:
                cutter, had_fault = None, True
                continue
            start = max(earliest, onsets[0] - round(SETTLE_SECONDS * sfreq)) if had_fault else earliest
            cutter = cutter or EpochCutter(features, channels, sfreq, read, first=onsets[0], earliest=start)
            parts.append(cutter.cut(onsets))
        return parts[0] if len(parts) == 1 else np.concatenate([nothing, *parts])

    return cut


def whole_moments(run: RunData, selection: Selection, reach: int) -> Selection:
    """A recorded selection on the run's grid, less the moments that the recording ends within."""
    placed = run.on_grid(selection)
    return replace(placed, flashes=tuple(one for one in placed.flashes if one.sample + reach <= run.slots))


def cut_selection(features: Features, run: RunData, selection: Selection) -> Array:
    """Return the epochs of a recorded selection's flashes that are whole and have no fault."""
    whole = whole_moments(run, selection, features.reach(run.sfreq))
    return flash_cutter(features, run.channels, run.sfreq, run.read, whole.warm_up)(whole.flashes)
