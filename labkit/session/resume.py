"""Picking a session up again from its folder, as after a crash."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path

from labkit._types import Json
from labkit.decoding.saving import load_model
from labkit.errors import LabkitError
from labkit.paradigms.catalogue import PARADIGMS
from labkit.paradigms.sizes import Monitor
from labkit.recording.data import RunData
from labkit.recording.store import read_session
from labkit.session.presets import PRESETS
from labkit.text.base import State
from labkit.text.matrix import Matrix
from labkit.text.spellers import SPELLERS, speller


@dataclass
class Resumed:
    """Where a session stood. ``state`` and ``goal`` are those of a last spelling run that did not finish."""

    subject: str
    preset: str = "default"
    settings: Json = field(default_factory=dict)
    calibrations: list[Path] = field(default_factory=list)
    state: State | None = None
    goal: str | None = None


def resume(folder: Path, given: Json) -> Resumed:
    """Read a session's last state. What the user has ``given`` anew is not rebuilt."""
    runs, about = read_session(folder)
    resumed = Resumed(about["subject"])
    in_use = None
    if runs:
        last = runs[-1]
        latest = last.details | (last.attempts[-1].details if last.attempts else {})
        resumed.preset = latest["preset"] if latest.get("preset") in PRESETS else "default"
        resumed.settings = _settings(latest, last.details.get("session", {}), given)
        same = [run for run in runs if run.details.get("preset") == latest.get("preset")]
        resumed.calibrations = [run.details["path"] for run in same if run.is_calibration]
        if last.details["mode"] == "spelling" and (last.details["outcome"] or {}).get("state") != "finished":
            resumed.state, resumed.goal, in_use = _last_state(last), last.details["text"], latest.get("model")
    if "model" not in given and any(folder.glob("model-*.json")):
        resumed.settings["model"] = load_model(folder / in_use if in_use else folder)
    return resumed


def _settings(latest: Json, session: Json, given: Json) -> Json:
    """A cued run's speller and stopping rule are its own, so those of the session are recorded beside them."""
    if latest["mode"] != "spelling":
        latest = latest | session
    style = latest["style"] | {"draw": None}
    style["monitor"] = style.get("monitor") and Monitor(**style["monitor"])
    settings: Json = latest["timing"] | latest["stopping"] | style | {"lag": latest.get("lag", 0.0)}
    paradigms = {getattr(kind, "__name__", ""): kind for kind in PARADIGMS.values()}
    spellers = {"matrix": Matrix} | {
        name: lambda name=name, **options: speller(name, **options) for name in SPELLERS
    }
    for part, makers in (("paradigm", paradigms), ("speller", spellers)):
        options = dict(latest[part])
        name = options.pop("name")
        if part not in given and name not in makers:
            raise LabkitError(f"That session used a {part} of your own, {name}. Pass it again as {part}=...")
        if part not in given:
            settings[part] = makers[name](**options)
    return settings


def _last_state(run: RunData) -> State:
    """The markers know of a choice a second or so before the log does."""
    states = (json.loads(marker.text).get("state") for marker in reversed(run.markers))
    return State(**next(filter(None, states), run.details.get("state", {})))
