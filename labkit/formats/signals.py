"""The last step of every reader: from all the channels of a file to a run of EEG in µV."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from labkit.core import Array, LabkitError, Marker, RunData, check_number
from labkit.core.channels import Layout, choose_channels, find_channels, is_named_otherwise
from labkit.core.holes import Hole
from labkit.core.looks import has_pulses
from labkit.core.records import RunDetails
from labkit.core.wording import listed
from labkit.formats.limits import RATES, check_rate

TRIGGER = re.compile(
    r"status|.*trig(ger)?\d*|trg|stim(ulus)?|sti ?\d+"
    r"|markers?\d*|marker[ _]?(channel|hardware|valueint)|hardwaremarker",
    re.IGNORECASE,
)
_MAY_MARK = re.compile(r"stim|event|marker|trig", re.IGNORECASE)
_SPARE = re.compile(r"other|not used", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user says of a file. See :func:`labkit.load`."""

    encoding: str | None = None
    decimal: str | None = None
    sfreq: float | None = None
    channels: Sequence[str | int] | None = None
    unit: str | None = None
    device: str | None = None
    stream: str | None = None
    marker_stream: str | None = None
    markers: str | int | Sequence[str | int] | None = None
    marker_shift: float = 0.0

    def __post_init__(self) -> None:
        if self.sfreq is not None:
            check_number("sfreq", self.sfreq, *RATES)
        check_number("marker_shift", self.marker_shift, -1e13, 1e13)
        if self.decimal not in (None, ".", ","):
            raise LabkitError(f'decimal must be "." or ",", not {self.decimal!r}.')


@dataclass(kw_only=True)
class Signals:
    """All that a file holds. ``values`` is (channels, samples), in the file's own ``units``.

    A channel of text holds numbers from 1, and has under its index in ``words`` what they stand for.
    """

    name: str
    values: Array
    labels: Sequence[str]
    types: Sequence[str]
    units: Sequence[str]
    sfreq: float
    times: Array | None = None
    holes: tuple[Hole, ...] = ()
    markers: Sequence[Marker] = ()
    use_triggers: bool = True
    words: dict[int, list[str]] = field(default_factory=dict)
    stream_name: str = ""
    stream_type: str = ""
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    details: RunDetails = field(default_factory=RunDetails)

    def to_run(self, options: Options) -> RunData:
        """Choose the EEG, and turn the pulses of trigger channels into markers."""
        check_rate(self.name, self.sfreq)
        if not self.values.size:
            raise LabkitError(f"{self.name} holds no whole sample. Copy it again from where it was recorded.")
        said = {name: getattr(options, name) for name in ("channels", "unit", "device")}
        said |= {"stream_name": self.stream_name, "stream_type": self.stream_type}
        named = (
            []
            if options.markers is None
            else find_channels(cast(Any, options.markers), _numbered(self.labels))
        )
        types = ["stim" if at in named else kind for at, kind in enumerate(self.types)]
        layout = choose_channels(self.labels, types, self.units, self.values.T, **said)
        data = self.values[list(layout.picks)].astype(float, copy=False)
        data *= np.array(layout.scale)[:, None]
        times = np.arange(data.shape[1]) / self.sfreq if self.times is None else self.times
        rest = [(at, label) for at, label in enumerate(layout.labels) if at not in layout.picks]
        notes = [*self.notes, *layout.notes]
        triggers = self._triggers(layout, times, options, notes)
        if missing := int((~np.isfinite(data)).any(axis=0).sum()):
            notes.append(f"{missing:,} samples lack a value in some channel.")
        others = {label: self.values[at].copy() for at, label in rest}
        names = tuple(layout.labels[pick] for pick in layout.picks)
        markers = [Marker(time + options.marker_shift, text) for time, text in (*self.markers, *triggers)]
        markers.sort(key=lambda marker: marker.time)
        details = self.details | {"notes": notes, "other_channels": others}
        run = RunData(self.name, names, float(self.sfreq), data, times, (), tuple(markers), self.simulated)
        if apart := clocks_apart(run):
            notes.append(apart)
        elif outside := int(
            np.sum(
                np.abs(np.clip(when := [one.time for one in markers], times.min(), times.max()) - when) > 1
            )
        ):
            notes.append(
                f"{outside:,} of {len(markers):,} markers fall outside the EEG. If another clock stamped them, "
                "marker_shift=... moves them."
            )
        return replace(run, details=details, holes=self.holes)

    def _triggers(self, layout: Layout, times: Array, options: Options, notes: list[str]) -> list[Marker]:
        """From the channels that the user names; else those named as triggers; else those that look like one."""
        labels, rest = layout.labels, [at for at in range(len(layout.labels)) if at not in layout.picks]
        likely = [at for at in rest if not _SPARE.match(labels[at]) and has_pulses(self.values[at])]
        named = [at for at in rest if self.types[at].lower() == "stim" or TRIGGER.fullmatch(labels[at])]
        if options.markers is not None:
            named = find_channels(cast(Any, options.markers), labels, self.labels)
        elif not self.use_triggers:
            return []
        pulses = {at: found for at in named if (found := _pulses(self.values[at]))}
        if not pulses and options.markers is not None:
            raise LabkitError(
                f"{listed(labels[at] for at in named)} holds no pulses. Name another with markers=..."
            )
        if not pulses and not self.markers:
            unnamed = [
                at for at in likely if _MAY_MARK.search(labels[at]) or not is_named_otherwise(labels[at])
            ]
            if pulses := {at: _pulses(self.values[at]) for at in unnamed}:
                notes.append(
                    f"The pulses on {listed(labels[at] for at in pulses)} are read as markers; markers=... picks."
                )
        if unread := [
            labels[at]
            for at in sorted({*likely, *self.words})
            if at not in pulses and np.ptp(np.nan_to_num(self.values[at]))
        ]:
            notes.append(f"What is on {listed(unread)} is not read as markers; markers=... reads it.")
        return [
            Marker(
                float(times[sample]),
                f"{labels[at]}/" * (len(pulses) > 1)
                + (self.words[at][int(code) - 1] if at in self.words else code),
            )
            for at, found in pulses.items()
            for sample, code in found
        ]


def _numbered(labels: Sequence[str]) -> list[str]:
    return [label.strip() or f"Ch{number}" for number, label in enumerate(labels, 1)]


def clocks_apart(run: RunData) -> str | None:
    """What to say if a run has markers, and none falls within its EEG."""
    if (
        not run.markers
        or not len(run.times)
        or any(run.times[0] <= one.time <= run.times[-1] for one in run.markers)
    ):
        return None
    return (
        f"No marker falls within the EEG: that runs from {run.times[0]:.3f} s and the markers from "
        f"{run.markers[0].time:.3f} s, so two clocks stamped them. If you know how far those were apart, "
        "load the file with marker_shift=..., the seconds to add to each marker."
    )


def _pulses(values: Array) -> list[tuple[int, str]]:
    """Where a trigger channel takes a new code. It rests at zero, or else where it is empty or negative."""
    codes = np.where(np.isfinite(values), values, np.nan).astype(float)
    is_seldom_zero = np.mean(codes == 0) < 0.1
    if is_seldom_zero and np.mean(codes < 0) > 0.5:
        codes[codes < 0] = 0
    if not (is_seldom_zero and np.mean(np.isnan(codes)) > 0.5):
        codes[codes == 0] = np.nan
    # A trigger that was typed as EEG comes in volts.
    codes = (codes * (1e6 if np.abs(np.nan_to_num(codes)).max() < 2**16 * 1e-6 else 1)).round(3)
    changes = np.flatnonzero(~np.isnan(codes) & (np.diff(codes, prepend=np.nan) != 0))
    is_analogue = len(changes) > max(16, len(values) / 2) and bool((codes[changes] % 1).any())
    return [] if is_analogue else [(int(at), f"{codes[at]:.12g}") for at in changes]
