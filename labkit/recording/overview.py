"""What was read, for people to check: as facts, and as HTML for a notebook."""

import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from html import escape

import numpy as np

from labkit.core import Array, Json, Marker, RunData
from labkit.core.channels import is_named_otherwise
from labkit.core.looks import has_pulses, looks_like
from labkit.core.timeline.files import describe_holes
from labkit.core.wording import counted, listed

_MOST_RUNS, _MOST_KINDS, _MOST_TRACES = 12, 20, 8
_STRIP_SECONDS, _WIDTH, _MARGIN, _ROW = 5.0, 720, 80, 26


def facts(run: RunData) -> Json:
    """The channels left out and why, the rate that the times show, the holes, and the commonest markers."""
    steps = np.diff(run.times)
    steps = np.delete(steps, [hole.sample - 1 for hole in run.holes])
    return {
        "left_out": {
            name: _why(name, values) for name, values in run.details.get("other_channels", {}).items()
        },
        "true_rate": round(len(steps) / steps.sum(), 2) if steps.sum() > 0 else None,
        "holes": sum(not hole.broken for hole in run.holes),
        "breaks": sum(hole.broken for hole in run.holes),
        "lost_samples": sum(hole.missing for hole in run.holes),
        "marker_counts": dict(Counter(map(_kind, run.markers)).most_common(_MOST_KINDS)),
    }


def overview(runs: Sequence[RunData], title: str) -> str:
    """All text in it is escaped."""
    shown = [
        f"<details{' open' * (not number)}><summary>{escape(heading(run))}</summary>"
        f"{_table(run)}{_strip(run)}</details>"
        for number, run in enumerate(runs[:_MOST_RUNS])
    ]
    more = f"<p>… and {len(runs) - _MOST_RUNS} more.</p>" * (len(runs) > _MOST_RUNS)
    return f"<p><b>{escape(title)}</b></p>{''.join(shown)}{more}"


def _why(name: str, values: Array) -> str:
    known = values[np.isfinite(values)]
    if has_pulses(values):
        return "pulses"
    if look := looks_like(values):
        return look
    if not len(known) or known.min() == known.max():
        return "constant"
    return "its name" if is_named_otherwise(name) else "not marked or chosen as EEG"


def _kind(marker: Marker) -> str:
    """labkit's own markers are JSON, and each differs from the next."""
    with suppress(ValueError, KeyError):
        if marker.text.startswith('{"event"'):
            return str(json.loads(marker.text)["event"])
    return marker.text[:40]


def heading(run: RunData) -> str:
    return (
        f"{run.name}: {len(run.channels)} channels at {run.sfreq:g} Hz, {len(run.times) / run.sfreq:.0f} s, "
        f"{counted(len(run.selections), 'selection')}"
    )


def _table(run: RunData) -> str:
    found = facts(run)
    reasons = dict.fromkeys(found["left_out"].values())
    counts = ", ".join(f"“{text}”\xa0×\xa0{count:,}" for text, count in found["marker_counts"].items())
    others = len(run.markers) - sum(found["marker_counts"].values())
    rows = {
        "EEG": [listed(run.channels, 80)],
        "left out": [
            f"{listed(name for name, why in found['left_out'].items() if why == reason)} ({reason})"
            for reason in reasons
        ],
        "true rate": [f"{found['true_rate']:g} Hz"] if found["true_rate"] else [],
        "holes": describe_holes(run.holes, run.sfreq) or ["none"],
        "markers": [counts + f", and {others:,} others" * bool(others) or "none"],
    }
    told = [
        *rows["holes"],
        *(note for note in run.details.get("notes", ()) if note.startswith("Left out as not")),
    ]
    rows["notes"] = [note for note in run.details.get("notes", ()) if note not in told]
    style = 'style="text-align: left; vertical-align: top; max-width: 46em"'
    cells = (
        f"<tr><th {style}>{name}</th><td {style}>{'<br>'.join(map(escape, lines))}</td></tr>"
        for name, lines in rows.items()
        if lines
    )
    return f'<table style="margin-left: 0">{"".join(cells)}</table>'


def _strip(run: RunData) -> str:
    """A few unfiltered seconds around the middle marker, or else from the middle of the run."""
    if len(run.times) < 2:
        return ""
    inside = [one for one in run.markers if run.times[0] <= one.time <= run.times[-1]]
    middle = inside[len(inside) // 2].time if inside else run.times[len(run.times) // 2]
    start = max(run.times[0], middle - _STRIP_SECONDS / 2)
    samples = np.flatnonzero((run.times >= start) & (run.times <= start + _STRIP_SECONDS))
    samples = samples[:: max(1, len(samples) // _WIDTH)]
    if len(samples) < 2:
        return ""
    traces = np.nan_to_num(run.data[:_MOST_TRACES, samples], posinf=0, neginf=0)
    traces -= np.median(traces, axis=1, keepdims=True)
    scale = float(f"{3 * np.median(np.quantile(np.abs(traces), 0.95, axis=1)):.1g}") or 1.0
    height, pixels = _ROW * (len(traces) + 1.5), _WIDTH / _STRIP_SECONDS
    x = _MARGIN + (run.times[samples] - start) * pixels
    pens = np.where(
        np.diff(run.grid.slots(samples) - samples, prepend=-1) | (np.diff(x, prepend=0) > 20), "M", "L"
    )
    parts = []
    for row, (name, trace) in enumerate(zip(run.channels, traces, strict=False)):
        level = _ROW * (row + 1.5)
        y = level - _ROW * np.clip(trace / scale, -1, 1)
        path = "".join(f"{pen}{across:.0f} {down:.0f}" for pen, across, down in zip(pens, x, y, strict=True))
        parts.append(f'<text y="{level + 4}">{escape(name[:12])}</text>')
        parts.append(f'<path d="{path}" fill="none" stroke="currentColor" stroke-width="0.6"/>')
    free = 0.0
    for marker in [one for one in inside if start <= one.time <= start + _STRIP_SECONDS][:200]:
        across, text = _MARGIN + (marker.time - start) * pixels, _kind(marker)[:12]
        parts.append(f'<path d="M{across:.0f} 14V{height}" stroke="#d55e00" opacity="0.6"/>')
        if across >= free:
            parts.append(f'<text x="{across - 2:.0f}" y="10" fill="#d55e00">{escape(text)}</text>')
            free = across + 7 * len(text) + 3
    caption = (
        f"{'Simulated EEG' if run.simulated else 'EEG'}, unfiltered: "
        f"{_STRIP_SECONDS:g} s from {start - run.times[0]:.1f} s, "
        f"with {scale:g} µV between traces and a line at each marker"
    )
    return (
        f'<svg viewBox="0 0 {_MARGIN + _WIDTH + 20} {height + 18}" '
        f'style="max-width: 820px; display: block" font-size="11" '
        f'fill="currentColor" role="img" aria-label="{caption}">{"".join(parts)}'
        f'<text x="{_MARGIN}" y="{height + 14}">{caption}</text></svg>'
    )
