"""Starting a session's runs, one at a time, on the display that suits where Python is running."""

from __future__ import annotations

import os
import sys
import threading

from labkit._types import Json
from labkit.decoding.model import Model
from labkit.decoding.saving import save_model
from labkit.errors import LabkitError, look_up
from labkit.paradigms.schedule import Schedule
from labkit.recording.store import Store
from labkit.session.conductor import Conductor
from labkit.session.display import Display, VirtualDisplay
from labkit.session.run import Run
from labkit.session.settings import Settings
from labkit.session.task import Task
from labkit.sources.base import Source
from labkit.sources.paced import PacedSource
from labkit.text.base import Screen


class Runner:
    def __init__(self, source: Source, store: Store, display: str | None, seed: int) -> None:
        self.runs: list[Run] = []
        self.notice_confirmed = False
        self.model_files: dict[Model, str] = {}
        self._source, self._store, self._seed = source, store, seed
        self._display = _choose_display(display, source)
        self._lock = threading.Lock()
        if not source.busy.locked():
            source.start(virtual=self._display == "virtual")

    @property
    def active(self) -> Run | None:
        """The run under way. One that was just told to stop gets a moment to close its files."""
        run = self.runs[-1] if self.runs else None
        if run and run._stopping:
            run._stop_and_settle()
        return None if run is None or run.done else run

    def model_file(self, model: Model) -> str:
        """The name of a model's file in the session's folder, where it is saved if it is new."""
        with self._lock:
            if model not in self.model_files:
                path = self._store.new_path("model", ".json")
                save_model(model, path)
                self.model_files[model] = path.name
            return self.model_files[model]

    def check(self, settings: Settings, screen: Screen) -> Schedule:
        """Bring a misfit to light in the cell that asked for it, with a trial schedule for a fast screen."""
        if self._source.info.kind == "replay":
            return Settings().schedule(screen)
        if settings.model:
            settings.model.check_stimulus(settings.paradigm.frequencies)
        return settings.schedule(screen, refresh_rate=240.0)

    def begin(self, mode: str, task: Task, settings: Settings, about: Json) -> Run:
        source = self._source
        run = Run(mode, task, settings, simulated=source.info.simulated)
        first = self.check(settings, run.screen)
        if settings.style.lacks_monitor:
            run._warn("Sizes are not to scale until session.calibrate_screen().")
        if self.active or not source.busy.acquire(blocking=False):
            raise LabkitError(
                "A run is still going on. Await it, press its Stop button, or call session.runs[-1].stop()."
            )
        try:
            source.start(virtual=self._display == "virtual")
            display = self._make_display(run, first)
        except BaseException:
            source.busy.release()
            raise
        self.runs.append(run)

        def describe() -> Json:
            return about | {"display": self._display, "notice_confirmed": self.notice_confirmed}

        Conductor(
            run, task, source, display, self._store, [self._seed, len(self.runs)], self.model_file, describe
        ).start()
        return run

    def _make_display(self, run: Run, first: Schedule) -> Display:
        has_person = self._source.info.kind == "amplifier"
        if self._display == "virtual" or not has_person:
            run.start()
        if self._display == "virtual":
            return VirtualDisplay(self._source.now)
        from labkit.widgets.browser_display import BrowserDisplay

        return BrowserDisplay(
            run,
            first,
            lambda: has_person and not self.notice_confirmed,
            lambda: setattr(self, "notice_confirmed", True),
            has_person=has_person,
        )


def _choose_display(display: str | None, source: Source) -> str:
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    display = display or os.environ.get("LABKIT_DISPLAY")
    if display == "fast":
        display = "virtual" if isinstance(source, PacedSource) else None
    if not display and not in_notebook and source.info.kind != "amplifier":
        return "virtual"
    display = display or "browser"
    look_up("display", display, dict.fromkeys(["browser", "virtual", "fast"]))
    if display == "browser" and not in_notebook:
        raise LabkitError(
            "The stimulus needs JupyterLab: open it with `labkit lab`. To run with no screen at all, pass "
            'display="virtual".'
        )
    return display
