"""Made-up EEG: background activity, artefacts and evoked responses, in µV."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import signal

from labkit._types import Array

_BACKGROUND_MICROVOLTS = 9.3
_HARMONIC_MICROVOLTS = (2.5, 1.5, 0.75)
_FLICKER_LAG_SECONDS = 0.13
_BLINKS_PER_SECOND = 0.12
# Peak (s), width (s), amplitude (µV at strength 1), latency jitter (s), where, and how widely (head radii).
_WAVES = (
    (0.20, 0.025, -5.0, 0.010, ("PO7", "PO8"), 0.45),
    (0.33, 0.060, 6.9, 0.030, ("CPz",), 0.75),
)
_OTHER_NAMES = {
    "m1": "tp9",
    "m2": "tp10",
    "a1": "t9",
    "a2": "t10",
    "t3": "t7",
    "t4": "t8",
    "t5": "p7",
    "t6": "p8",
}


@cache
def montage() -> dict[str, Array]:
    """The place of each lower-case 10-05 name on the unit sphere."""
    import mne

    positions = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    places = {name.lower(): place / np.linalg.norm(place) for name, place in positions.items()}
    return places | {other: places[name] for other, name in _OTHER_NAMES.items()}


class Brain:
    """Background EEG depends on the seed alone, however it is read."""

    def __init__(self, channels: Sequence[str], sfreq: float, seed: int, mains: float) -> None:
        self._sfreq, self._mains = sfreq, mains
        self._noise, self._jitter = np.random.default_rng(seed).spawn(2)
        places = montage()
        spare = self._noise.permutation(list(places))
        self._places = np.array(
            [places.get(name.lower(), places[spare[n % len(spare)]]) for n, name in enumerate(channels)]
        )
        distance = np.linalg.norm(self._places[:, None] - self._places, axis=2)
        self._mixing = np.linalg.cholesky(0.985 * np.exp(-distance / 3.5) + 0.015 * np.eye(len(channels)))
        # Equal parts of noise that relaxes at rates a factor of four apart add up to about 1/f.
        self._poles = np.exp(-2 * np.pi * np.array([0.25, 1.0, 4.0, 16.0]) / sfreq)
        self._pink = self._noise.standard_normal((len(self._poles), 1, len(channels)))
        self._alpha_filter = signal.butter(2, (8.5, 11.5), "bandpass", fs=sfreq, output="sos")
        self._alpha = np.zeros((2, 2))
        self._hum = self._noise.uniform(0.5, 2.0, len(channels))
        self._topographies = [self._near(*wave[4:]) for wave in _WAVES]
        self._ahead = np.zeros((0, len(channels)))
        self._read = self._made = self._entrained = 0

    def read(self, count: int) -> Array:
        """The next (samples, channels)."""
        self._make_up_to(self._read + count)
        samples, self._ahead = self._ahead[:count], self._ahead[count:]
        self._read += count
        return samples

    def respond(self, seconds: float, strength: float) -> None:
        """Add an N200 and a P300 to a flash this long after the first sample. They overlap earlier ones."""
        first, last = max(self._read, round(seconds * self._sfreq)), round((seconds + 0.8) * self._sfreq)
        self._make_up_to(last)
        after = np.arange(first, last) / self._sfreq - seconds
        size = strength * self._jitter.lognormal(-0.03, 0.25)
        for (peak, width, amplitude, jitter, *_), topography in zip(_WAVES, self._topographies, strict=True):
            wave = np.exp(-0.5 * ((after - self._jitter.normal(peak, jitter)) / width) ** 2)
            self._add(first, size * amplitude * np.outer(wave, topography))

    def entrain(self, began: float, until: float, drives: Sequence[tuple[float, float]]) -> None:
        """Follow (frequency, strength) flicker that began then, up to a later time, with harmonics."""
        first = max(self._read, self._entrained, round((began + _FLICKER_LAG_SECONDS) * self._sfreq))
        self._entrained = round((until + _FLICKER_LAG_SECONDS) * self._sfreq)
        self._make_up_to(self._entrained)
        after = np.arange(first, self._entrained) / self._sfreq - began - _FLICKER_LAG_SECONDS
        waves = [
            strength * amplitude * np.sin(2 * np.pi * harmonic * frequency * after)
            for frequency, strength in drives
            for harmonic, amplitude in enumerate(_HARMONIC_MICROVOLTS, 1)
            if harmonic * frequency < self._sfreq / 2
        ]
        self._add(first, np.outer(np.sum(waves, axis=0) * -np.expm1(-after / 0.2), self._near(("Oz",), 0.5)))

    def _near(self, names: Sequence[str], spread: float) -> Array:
        distances = [np.linalg.norm(self._places - montage()[name.lower()], axis=1) for name in names]
        return np.exp(-0.5 * (np.min(distances, axis=0) / spread) ** 2)

    def _add(self, first: int, samples: Array) -> None:
        self._ahead[first - self._read :][: len(samples)] += samples

    def _make_up_to(self, sample: int) -> None:
        while self._made < sample:
            block = self._background(round(self._sfreq))
            self._ahead = np.concatenate([self._ahead, block])
            self._made += len(block)

    def _background(self, count: int) -> Array:
        pink = np.zeros((count, len(self._places)))
        for index, pole in enumerate(self._poles):
            white = self._noise.standard_normal(pink.shape)
            part, self._pink[index] = signal.lfilter(
                [(1 - pole**2) ** 0.5], [1, -pole], white, 0, self._pink[index]
            )
            pink += part
        block = pink @ self._mixing.T * _BACKGROUND_MICROVOLTS / len(self._poles) ** 0.5
        alpha, self._alpha = signal.sosfilt(
            self._alpha_filter, self._noise.standard_normal(count), zi=self._alpha
        )
        block += np.outer(alpha * 5.0 * (self._sfreq / 6) ** 0.5, self._near(("O1", "O2"), 0.7))
        seconds = np.arange(count) / self._sfreq
        if self._mains < self._sfreq / 2:
            block += np.outer(
                np.sin(2 * np.pi * self._mains * (seconds + self._made / self._sfreq)), self._hum
            )
        if self._noise.random() < _BLINKS_PER_SECOND:
            blink = np.exp(-0.5 * ((seconds - self._noise.uniform(0.25, 0.75)) / 0.06) ** 2)
            block += np.outer(blink * self._noise.uniform(80, 140), self._near(("Fpz",), 0.5))
        return block
