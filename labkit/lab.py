"""The session, as users meet it. This is the one module that joins the loop to the widgets."""

from __future__ import annotations

import os
import secrets
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from labkit._types import Json
from labkit.decoding.model import Model
from labkit.decoding.saving import save_model
from labkit.errors import LabkitError, check_number, look_up
from labkit.recording.load import load
from labkit.recording.recording import Recording
from labkit.recording.store import Store, default_root
from labkit.session.conductor import Conductor
from labkit.session.display import Display, VirtualDisplay
from labkit.session.run import Run
from labkit.session.settings import Settings
from labkit.session.task import Task
from labkit.sources.base import Source
from labkit.text.base import InputMethod
from labkit.text.spellers import speller as make_speller

if TYPE_CHECKING:
    from labkit.widgets.scope import Scope
    from labkit.widgets.workbench import Workbench

_UNSET: Any = object()
_CALIBRATION_REPETITIONS = 10


class Session:
    """One participant's sitting: calibration, training and spelling, all recorded as they happen.

    Parameters
    ----------
    source
        From :func:`labkit.connect`, :func:`labkit.simulate` or :func:`labkit.replay`.
    subject
        The participant's code. Use no real name.
    speller
        An input method, or its name.
    folder
        Where sessions go; by default ``recordings``.
    display
        "browser", the default in a notebook, or "virtual", which shows nothing and lets the simulator and
        replays run without waiting.
    seed
        For the order of flashes. By default one is drawn, and recorded.
    **settings
        Anything that :meth:`set` takes.
    """

    def __init__(
        self,
        source: Source,
        subject: str = "anonymous",
        *,
        speller: str | InputMethod = "latin",
        folder: str | os.PathLike[str] | None = None,
        display: str | None = None,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        if not isinstance(source, Source):
            raise LabkitError(
                f"A session needs a source of EEG, not {type(source).__name__}. Pass what lk.simulate(), "
                "lk.connect() or lk.replay(file) gives, or a stream picker's .source."
            )
        self.source = source
        self.subject = str(subject)
        self.speller = make_speller(speller)
        self.seed = secrets.randbits(32) if seed is None else seed
        check_number("seed", self.seed, 0, 2**64, whole=True)
        self.runs: list[Run] = []
        self._display = _choose_display(display, source)
        self._settings = Settings()
        self._notice_confirmed = False
        self._model_files: dict[Model, str] = {}
        self._lock = threading.RLock()
        about = {
            "seed": self.seed,
            "simulated": source.info.simulated,
            "simulator_seed": getattr(source, "seed", None),
        }
        self._store = Store(default_root() if folder is None else Path(folder), self.subject, about)
        self.set(**settings)
        if not source.busy.locked():
            source.start(virtual=self._display == "virtual")

    def __repr__(self) -> str:
        return (
            f"<Session of {self.subject!r} on {self.source!r}, {len(self.runs)} runs, model: {self.model!r}>"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def folder(self) -> Path:
        """Where this session is recorded."""
        return self._store.open_folder()

    @property
    def recording(self) -> Recording:
        """All that has been recorded so far, read back from the disk."""
        return load(self.folder)

    @property
    def settings(self) -> Settings:
        """The paradigm, timing, style, stopping rule and model in force. Change them with :meth:`set`."""
        return self._settings

    @property
    def model(self) -> Model | None:
        """The model that spells. It can be assigned to."""
        return self._settings.model

    @model.setter
    def model(self, model: Model | None) -> None:
        self.set(model=model)

    def set(self, **changes: Any) -> None:
        """Change settings. A run that is under way takes them up at its next selection.

        The settings are ``model``, ``paradigm``, the most ``repetitions`` in spelling, the ``confidence``
        at which to stop sooner (None for never), and every field of :class:`Timing` and :class:`Style`.
        """
        with self._lock:
            settings = self._settings.changed(**changes)
            run = next((run for run in self.runs if not run.done), None)
            if model := changes.get("model"):
                model.check(self.source.info.channels, self.source.info.sfreq)
                self._model_file(model)
            elif run and run.mode == "spelling" and settings.model is None:
                raise LabkitError("The run that is spelling needs its model. Stop it first.")
            if run:
                # A calibration keeps its own number of repetitions, and its choice of feedback.
                own = ("model", "stopping", "repetitions", "confidence") if run.mode == "calibration" else ()
                run.settings = run.settings.changed(
                    **{name: changes[name] for name in changes if name not in own}
                )
            self._settings = settings

    def confirm_notice(self) -> None:
        """State that the participant has read the photosensitive-epilepsy notice, and has no such history."""
        self._notice_confirmed = True

    def scope(self) -> Scope:
        """Live traces, a spectrum and a quality light for each channel."""
        from labkit.widgets.scope import Scope

        return Scope(self.source)

    def calibrate(self, text: str | None = None, *, repetitions: int | None = None) -> Run:
        """Cue each character of ``text`` in turn, and record EEG to train on. A replay brings its own text."""
        if text is None and not self._is_replay:
            raise LabkitError(
                'Say what to cue, as in session.calibrate("BRAIN"). Five characters or more work well.'
            )
        repetitions = _CALIBRATION_REPETITIONS if repetitions is None else repetitions
        settings = self._settings.changed(repetitions=repetitions, confidence=None, model=None)
        return self._begin("calibration", self._task(text), settings)

    def train(self, data: Recording | None = None, classifier: Any = "toeplitz", **options: Any) -> Workbench:
        """Train a model on this session's calibration runs, or on ``data``, and put it to use.

        The options are those of :func:`labkit.train`. What comes back shows how good the model is.
        """
        from labkit.widgets.workbench import Workbench

        if data is None:
            paths = [run.path for run in self.runs if run.mode == "calibration" and run.path]
            data = Recording(recorded for path in paths for recorded in load(path))
        elif not isinstance(data, Recording):
            raise LabkitError('Pass data as lk.load(...) gives it, and a classifier as classifier="slda".')
        return Workbench(self, data, classifier, options)

    def spell(
        self,
        text: str | None = None,
        *,
        repetitions: int | None = None,
        confidence: float | None = _UNSET,
        corrections: bool = True,
        selections: int | None = None,
    ) -> Run:
        """Spell online: copy ``text`` or, without one, write freely until stopped.

        Parameters
        ----------
        repetitions, confidence
            For this run. ``repetitions`` alone is a fixed number; with ``confidence`` it is the most.
        corrections
            Whether, in copy spelling, a mistake is to be deleted before going on.
        selections
            End after this many.
        """
        if self.model is None:
            raise LabkitError(
                "There is no model to spell with. First `await session.calibrate(...)`, then session.train()."
            )
        changes: Json = {} if repetitions is None else {"repetitions": repetitions, "confidence": None}
        if confidence is not _UNSET:
            changes["confidence"] = confidence
        if selections is not None:
            check_number("selections", selections, 1, 1e6, whole=True)
        task = self._task(text, corrections=corrections, limit=selections)
        return self._begin("spelling", task, self._settings.changed(**changes))

    def close(self) -> None:
        """Stop any run, and close the source."""
        for run in self.runs:
            run._stop_and_settle()
        self.source.close()

    @property
    def _is_replay(self) -> bool:
        return self.source.info.kind == "replay"

    def _task(self, text: str | None, **options: Any) -> Task:
        if text is not None and not (isinstance(text, str) and text):
            raise LabkitError(
                f'The text must be one or more characters in quotes, such as "BRAIN", not {text!r}.'
            )
        return Task(self.speller, None if self._is_replay else text, **options)

    def _model_file(self, model: Model) -> str:
        with self._lock:
            if model not in self._model_files:
                path = self._store.new_path("model", ".json")
                save_model(model, path)
                self._model_files[model] = path.name
            return self._model_files[model]

    def _begin(self, mode: str, task: Task, settings: Settings) -> Run:
        run = Run(mode, task, settings, simulated=self.source.info.simulated)
        # A run that was just told to stop needs a moment to close its files.
        if not self.source.busy.acquire(timeout=3.0 if self.runs and self.runs[-1]._stopping else 0.0):
            raise LabkitError(
                "A run is still going on. Await it, press its Stop button, or call session.runs[-1].stop()."
            )
        try:
            self.source.start(virtual=self._display == "virtual")
            display = self._make_display(run)
        except BaseException:
            self.source.busy.release()
            raise
        self.runs.append(run)

        def about() -> Json:
            return {"display": self._display, "notice_confirmed": self._notice_confirmed}

        Conductor(
            run, task, self.source, display, self._store, [self.seed, len(self.runs)], self._model_file, about
        ).start()
        return run

    def _make_display(self, run: Run) -> Display:
        has_person = self.source.info.kind == "amplifier"
        if self._display == "virtual" or not has_person:
            run.start()
        if self._display == "virtual":
            return VirtualDisplay(self.source.now)
        from labkit.widgets.browser_display import BrowserDisplay

        return BrowserDisplay(run, lambda: has_person and not self._notice_confirmed, self.confirm_notice)


def _choose_display(display: str | None, source: Source) -> str:
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    display = display or os.environ.get("LABKIT_DISPLAY")
    if not display and not in_notebook and source.info.kind != "amplifier":
        return "virtual"
    display = display or "browser"
    look_up("display", display, dict.fromkeys(["browser", "virtual"]))
    if display == "browser" and not in_notebook:
        raise LabkitError(
            "The stimulus needs JupyterLab: open it with `labkit lab`. To run with no screen at all, pass "
            'display="virtual".'
        )
    return display
