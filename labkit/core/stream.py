"""The description of a stream of samples, as it is stored with every run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.core.types import Array


@dataclass(frozen=True, kw_only=True)
class StreamInfo:
    """What a stream carries, and how to get EEG in µV out of it.

    Attributes
    ----------
    kind
        "amplifier", "simulator" or "replay".
    simulated
        Whether the EEG is made up. A replay can be either.
    labels
        Every channel of the stream, EEG or not. All of them are recorded, as they came.
    picks, scale
        Which of those are EEG, and the factor that turns each into µV.
    notes
        What had to be guessed.
    declared_rate
        What the sender claims, if ``sfreq`` is another, measured one.
    marker_streams
        The names of other programs' marker streams that are recorded beside it.
    """

    name: str
    kind: str
    simulated: bool
    sfreq: float
    labels: tuple[str, ...]
    picks: tuple[int, ...]
    scale: tuple[float, ...]
    dtype: str = "float32"
    notes: tuple[str, ...] = ()
    declared_rate: float | None = None
    marker_streams: tuple[str, ...] = ()

    @classmethod
    def of_eeg(cls, channels: tuple[str, ...], **about: Any) -> StreamInfo:
        """Describe a stream that is all EEG, in µV."""
        return cls(labels=channels, picks=tuple(range(len(channels))), scale=(1.0,) * len(channels), **about)

    @property
    def title(self) -> str:
        """The name, which says so if the EEG is made up."""
        return self.name + " (simulated)" * (self.simulated and "simulat" not in self.name.lower())

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the EEG channels."""
        return tuple(self.labels[pick] for pick in self.picks)

    @property
    def channel_format(self) -> str:
        """What LSL and XDF call its ``dtype``."""
        return "double64" if self.dtype == "float64" else self.dtype

    def eeg(self, raw: Array) -> Array:
        """Turn (samples, all channels) as they came into (EEG channels, samples) in µV."""
        return raw.T[list(self.picks)] * np.array(self.scale)[:, None]

    def describe_channels(self) -> list[dict[str, str]]:
        """Label, type and unit of every channel, in XDF's terms."""
        units = {1.0: "microvolts", 1e3: "millivolts", 1e6: "volts", 1e-3: "nanovolts"}
        scales = dict(zip(self.picks, self.scale, strict=True))
        return [
            {"label": label, "type": "EEG", "unit": units.get(scales[index], "unknown")}
            if index in scales
            else {"label": label, "type": "Misc", "unit": "unknown"}
            for index, label in enumerate(self.labels)
        ]
