"""A run's timing report."""

from collections.abc import Sequence

from labkit._types import Json
from labkit.recording.data import Selection
from labkit.session.recorder import Recorder


def timing_report(selections: Sequence[Selection], recorder: Recorder) -> Json:
    """How well the screen and the EEG kept time. Durations are those of the last selection, in seconds."""
    frames = [one.details["frames"] for one in selections if "refresh_rate" in one.details["frames"]]
    report: Json = {}
    if frames:
        report = {
            "refresh_rate": frames[-1]["refresh_rate"],
            **{
                f"{name}_{kind}": frames[-1][kind][name]
                for name in ("on", "off")
                for kind in ("asked", "delivered")
            },
            "late_frames": sum(one["late_frames"] for one in frames),
            "clock_uncertainty": max(one["clock_uncertainty"] or 0.0 for one in frames),
            "lag": selections[-1].details["lag"],
        }
    return report | {
        "samples": recorder.buffer.count,
        "lost_samples": recorder.lost_samples,
        "breaks": recorder.breaks,
        "effective_rate": recorder.source.effective_rate,
    }


def in_brief(report: Json) -> str:
    """The report as a line for the widget."""
    if "refresh_rate" not in report:
        return ""
    asked, given = (
        "/".join(f"{1000 * report[f'{name}_{kind}']:.3g}" for name in ("on", "off"))
        for kind in ("asked", "delivered")
    )
    rounding = f", {asked} ms on/off shown as {given}" * (asked != given)
    return (
        f"{report['refresh_rate']:.0f} Hz{rounding}, {report['late_frames']} late frames, "
        f"clock ±{1000 * report['clock_uncertainty']:.1f} ms, {report['lost_samples']} samples lost."
    )
