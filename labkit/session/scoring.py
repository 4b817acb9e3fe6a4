"""One selection's flashes, scored as their EEG arrives. Nothing here knows the target."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from labkit._types import Array
from labkit.decoding.evidence import Stopping, Tally
from labkit.decoding.features import EpochCutter, Features
from labkit.decoding.model import Model, score_epochs
from labkit.recording.data import Flash
from labkit.recording.stream import StreamInfo
from labkit.sources.buffer import Buffer

# No filter reaches further back than this.
HISTORY_SECONDS = 30.0


class Scorer:
    """``flashes`` have their EEG, and their score if there is a model; ``waiting`` ones do not yet.

    ``fault`` says why the EEG cannot be trusted, once that is so. No flash is counted after it.
    """

    def __init__(
        self,
        buffer: Buffer,
        info: StreamInfo,
        model: Model | None,
        prior: Array,
        stopping: Stopping,
        stages: int,
    ) -> None:
        self._buffer, self._info, self._model = buffer, info, model
        self._reach = (model.features if model else Features()).reach(info.sfreq)
        self._rows = [info.channels.index(name) for name in model.channels] if model else []
        self._cutter: EpochCutter | None = None
        self._unbroken_from: int | None = None
        self._checked = 0
        self.tally = Tally(prior, stopping, stages) if model else None
        self.flashes: list[Flash] = []
        self.waiting: list[Flash] = []
        self.warm_up = 0
        self.fault: str | None = None

    def add(self, flash: Flash) -> None:
        if self._unbroken_from is None:
            self._unbroken_from = self._buffer.unbroken_from
        self.waiting.append(flash)

    def end_flash(self, time: float) -> None:
        """The latest flash went off."""
        flashes = self.waiting or self.flashes
        flashes[-1] = replace(flashes[-1], duration=time - flashes[-1].onset)

    def update(self) -> None:
        """Score every waiting flash whose epoch is complete."""
        ready: list[Flash] = []
        count = self._buffer.count
        for flash in self.waiting:
            sample = self._buffer.sample_at(flash.onset)
            if sample is None or sample + self._reach > count:
                break
            ready.append(replace(flash, sample=sample))
        if self.waiting and self._buffer.unbroken_from != self._unbroken_from:
            self.fault = "the EEG has a gap"
        if ready and not self.fault:
            if not self.flashes:
                self._begin(ready[0].sample)
            self._check(ready[-1].sample + self._reach)
        if ready and not self.fault:
            del self.waiting[: len(ready)]
            self.flashes += self._score(ready) if self._model else ready

    def _begin(self, first: int) -> None:
        oldest = max(0, first - round(HISTORY_SECONDS * self._info.sfreq))
        self._buffer.forget(oldest)
        oldest = max(oldest, self._buffer.unbroken_from, self.warm_up)
        before = self._buffer.read(oldest, first)
        if not self._model:
            # A channel that holds no number at all is dead, and training leaves it out.
            self._rows = np.flatnonzero(
                np.isfinite(self._buffer.read(first, first + self._reach)).any(axis=1)
            ).tolist()
        holes = np.flatnonzero(~np.isfinite(before[self._rows]).all(axis=0))
        self.warm_up = first - before.shape[1] + (int(holes[-1]) + 1 if len(holes) else 0)
        self._checked = first
        if self._model:
            channels, sfreq = self._info.channels, self._info.sfreq
            self._cutter = EpochCutter(
                self._model.features, channels, sfreq, self._buffer.read, first=first, earliest=self.warm_up
            )

    def _check(self, stop: int) -> None:
        data = self._buffer.read(min(self._checked, stop - self._reach), stop)[self._rows]
        self._checked = stop
        if not self._rows or not np.isfinite(data).all():
            self.fault = "the EEG has missing values"
            return
        flat = np.ptp(data[:, -self._reach :], axis=1) == 0
        if flat.all() or (self._model and flat.any()):
            names = ", ".join(self._info.channels[self._rows[row]] for row in np.flatnonzero(flat))
            self.fault = f"{names} went flat"

    def _score(self, flashes: list[Flash]) -> list[Flash]:
        assert self._model and self._cutter and self.tally
        scores = score_epochs(self._model.estimator, self._cutter.cut([flash.sample for flash in flashes]))
        for flash, evidence in zip(flashes, self._model.evidence(scores), strict=True):
            self.tally.add(flash, evidence)
        return [replace(flash, score=float(score)) for flash, score in zip(flashes, scores, strict=True)]
