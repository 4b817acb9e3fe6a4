"""The session, as users meet it. This is the one module that joins the loop to the widgets."""

from __future__ import annotations

import os
import secrets
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from labkit._types import Json
from labkit.decoding.model import Model
from labkit.decoding.ssvep.model import untrained
from labkit.errors import LabkitError, check_number
from labkit.recording.load import load
from labkit.recording.recording import Recording
from labkit.recording.store import Store, default_root, run_paths
from labkit.runner import Runner
from labkit.session.presets import Preset
from labkit.session.presets import preset as find_preset
from labkit.session.resume import Resumed
from labkit.session.resume import resume as read_resumed
from labkit.session.run import Run
from labkit.session.settings import Settings
from labkit.session.task import Task
from labkit.sources.base import NO_MODEL, Source
from labkit.text.base import InputMethod
from labkit.text.spellers import speller as make_speller

if TYPE_CHECKING:
    import pandas as pd

    from labkit.widgets.forms import RatingsForm, ScreenForm
    from labkit.widgets.preview import Preview
    from labkit.widgets.scope import Scope
    from labkit.widgets.workbench import Workbench

_UNSET: Any = object()


class Session:
    """One participant's sitting: calibration, training and spelling, all recorded as they happen.

    Parameters
    ----------
    source
        From :func:`labkit.connect`, :func:`labkit.simulate` or :func:`labkit.replay`.
    subject
        The participant's code. Use no real name.
    preset
        A paper's speller, timing and classifier, by name. The other arguments overrule it.
    resume
        The folder of a session to go on with, as after a crash. Its subject, settings and model come back,
        and the first :meth:`spell` goes on with the text where it broke off.
    folder
        Where sessions go; by default ``recordings``.
    display
        "browser", the default in a notebook, or "virtual", which shows nothing and lets the simulator and
        replays run without waiting. "fast" is virtual for those, and the browser for anything on LSL.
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
        preset: str | Preset | None = None,
        resume: str | os.PathLike[str] | None = None,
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
        self.seed = secrets.randbits(32) if seed is None else seed
        check_number("seed", self.seed, 0, 2**64, whole=True)
        self._resumed = (
            Resumed(str(subject)) if resume is None else read_resumed(Path(resume).expanduser(), settings)
        )
        self.subject = self._resumed.subject
        if resume is not None and (preset or str(subject) not in ("anonymous", self.subject)):
            raise LabkitError(
                f"A resumed session keeps its subject, {self.subject!r}, and its preset. Leave those out."
            )
        about = {
            "seed": self.seed,
            "simulated": source.info.simulated,
            "simulator_seed": getattr(source, "seed", None),
        }
        self._store = Store(default_root() if folder is None else Path(folder), self.subject, about)
        if resume is not None:
            self._store.reopen(Path(resume).expanduser())
        self._runner = Runner(source, self._store, display, self.seed)
        self.runs = self._runner.runs
        self._settings = Settings()
        self._lock = threading.RLock()
        self._on_change: Callable[[], None] = lambda: None
        self.use(preset or self._resumed.preset, **self._resumed.settings | settings)
        self._first_run = self._resumed.first_run
        self._log_settings()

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

    def use(self, preset: str | Preset, **settings: Any) -> None:
        """Start afresh with a preset. Training then uses only the calibration runs that follow."""
        if self._runner.active:
            raise LabkitError("A run is still going on. Stop it before you change the preset.")
        new, old = find_preset(preset), dict(vars(self))
        try:
            self.preset, self.speller, self._first_run = new, make_speller(new.speller), len(self._recorded())
            self._settings = Settings().changed(monitor=self._settings.style.monitor, lag=self._settings.lag)
            self.set(**{**new.settings, **settings})
        except Exception:
            vars(self).update(old)
            raise

    def set(self, **changes: Any) -> None:
        """Change settings. A run that is under way takes them up at its next selection.

        The settings are ``model``, ``paradigm``, the most ``repetitions`` in spelling, the ``confidence``
        at which to stop sooner (None for never), the screen's ``lag``,
        and every field of :class:`Timing` and :class:`Style`.
        A new ``speller`` counts from the next run. For flicker, ``model="cca"`` or ``"fbcca"`` needs no training.
        """
        with self._lock:
            speller = make_speller(changes.pop("speller", self.speller))
            name = changes.pop("model") if isinstance(changes.get("model"), str) else None
            settings = self._settings.changed(**changes)
            if name:
                info = self.source.info
                changes["model"] = untrained(name, info.channels, info.sfreq, settings.paradigm.frequencies)
                settings = settings.changed(model=changes["model"])
            run = self._runner.active
            if model := changes.get("model"):
                model.check(self.source.info.channels, self.source.info.sfreq)
                self._runner.model_file(model)
            elif run and run.mode == "spelling" and "model" in changes:
                raise LabkitError("The run that is spelling needs its model. Stop it first.")
            if run:
                # A calibration keeps its own number of repetitions, and its choice of feedback.
                own = ("model", "stopping", "repetitions", "confidence") if run.mode != "spelling" else ()
                changed = run.settings.changed(**{name: changes[name] for name in changes if name not in own})
                self._runner.check(changed, run.screen)
                run.settings = changed
            self._settings, self.speller = settings, speller
            self._log_settings()
        self._on_change()

    def confirm_notice(self) -> None:
        """State that the participant has read the photosensitive-epilepsy notice, and has no such history."""
        self._runner.notice_confirmed = True

    def scope(self) -> Scope:
        """Live traces, a spectrum and a quality light for each channel."""
        from labkit.widgets.scope import Scope

        return Scope(self.source, lambda: self._settings.paradigm.frequencies)

    def preview(self) -> Preview:
        """A still of the stimulus, with controls for its paradigm, labels and look."""
        from labkit.widgets.preview import Preview

        return Preview(self)

    def calibrate_screen(self) -> ScreenForm:
        """Measure the participant's screen, so that sizes can be given in centimetres or degrees."""
        from labkit.widgets.forms import ScreenForm

        return ScreenForm(self)

    async def check_timing(self, channel: str) -> Json:
        """Measure the screen's lag with a light sensor on the patch, and correct all later onsets by it.

        ``channel`` is the one that the sensor is wired to. Do this before calibrating.
        """
        from labkit.analysis.photodiode import measure_lag

        if channel not in self.source.info.labels:
            raise LabkitError(
                f"There is no channel {channel!r}. Name the light sensor's, among {', '.join(self.source.info.labels)}."
            )
        settings = Settings().changed(patch=True, on=0.1, off=0.2, pause=1.0, feedback=0.0, repetitions=3)
        run = await self._begin("practice", Task(make_speller("latin"), "A"), settings)
        result = measure_lag(run.recording[0], channel)
        self.set(lag=result["lag"])
        return result

    def ratings(self, when: str = "after") -> RatingsForm:
        """A form for fatigue, comfort and alertness."""
        from labkit.widgets.forms import RatingsForm

        return RatingsForm(self, when)

    def rate(
        self,
        when: str = "after",
        *,
        fatigue: int | None = None,
        comfort: int | None = None,
        alertness: int | None = None,
    ) -> None:
        """Save ratings from 1 to 10 with the session."""
        ratings = {"fatigue": fatigue, "comfort": comfort, "alertness": alertness}
        if all(value is None for value in ratings.values()):
            raise LabkitError("Nothing is rated yet. Give at least one of fatigue, comfort and alertness.")
        for name, value in ratings.items():
            check_number(name, 1 if value is None else value, 1, 10, whole=True)
        self._store.log(
            "ratings", {"when": str(when), "preset": self.preset.name, "runs": len(self.runs)} | ratings
        )

    async def experiment(self, *presets: str | Preset, **settings: Any) -> pd.DataFrame:
        """Run the whole protocol of each preset, by default this session's, and analyse its test runs.

        "minett-2010" and "obeidat-2015" stand for their presets in random order. ``settings`` overrule all.
        """
        from labkit.experiment import conduct

        if not presets:
            own = {
                name: getattr(self._settings, name) for name in ("paradigm", "timing", "style", "stopping")
            }
            presets = (replace(self.preset, speller=self.speller, settings=own),)
        return await conduct(self, presets, settings)

    def calibrate(
        self, text: str | int | None = None, *, repetitions: int | None = None, feedback: bool = False
    ) -> Run:
        """Cue each character of ``text`` in turn, and record EEG to train on. A replay brings its own text.

        A number stands for so many random cells, dealt out evenly. With ``feedback``, the output line shows the present
        model's choices.
        """
        if text is None and not self._is_replay:
            raise LabkitError(
                'Say what to cue, as in session.calibrate("BRAIN"). Five characters or more work well.'
            )
        return self._cue("calibration", text, repetitions, feedback=feedback)

    def train(self, data: Recording | None = None, classifier: Any = None, **options: Any) -> Workbench:
        """Train a model on this session's calibration runs, or on ``data``, and put it to use.

        The classifier is by default the preset's, and the options are those of :func:`labkit.train`.
        What comes back is a workbench on which to judge the model and try others.
        """
        from labkit.widgets.workbench import Workbench

        if not isinstance(data, Recording | None):
            raise LabkitError('Pass data as lk.load(...) gives it, and a classifier as classifier="slda".')
        if data is None and (run := self._runner.active) and run.mode == "calibration":
            raise LabkitError(
                "The calibration is still running. Write `await session.calibrate(...)` to wait for its end."
            )
        if classifier is None:
            classifier, options = self.preset.classifier, {**self.preset.training, **options}
        return Workbench(self, self._calibration if data is None else lambda: data, classifier, options)

    def spell(
        self,
        text: str | None = None,
        *,
        repetitions: int | None = None,
        confidence: float | None = _UNSET,
        corrections: bool | None = None,
        selections: int | None = None,
    ) -> Run:
        """Spell online: copy ``text`` or, without one, write freely until stopped.

        Parameters
        ----------
        repetitions, confidence
            For this run. ``repetitions`` alone is a fixed number; with ``confidence`` it is the most.
        corrections
            Whether, in copy spelling, a mistake is to be deleted before going on. It is, but in
            the papers' presets.
        selections
            End after this many.
        """
        if self.model is None and not self.source.has_models:
            raise LabkitError(NO_MODEL)
        changes: Json = {} if repetitions is None else {"repetitions": repetitions, "confidence": None}
        if confidence is not _UNSET:
            changes["confidence"] = confidence
        if selections is not None:
            check_number("selections", selections, 1, 1e6, whole=True)
        corrections = self.preset.corrections if corrections is None else corrections
        broken_off = self._resumed
        goes_on = broken_off.state and (text is None or self.speller.prepare(text) == broken_off.goal)
        text, state = (broken_off.goal, broken_off.state) if goes_on else (text, None)
        task = self._task(self.speller, text, corrections=corrections, limit=selections, state=state)
        run = self._begin("spelling", task, self._settings.changed(**changes))
        broken_off.state = None
        return run

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write one self-contained HTML page on this session, by default into its folder."""
        from labkit.analysis.report import report

        return report(self.folder, path)

    def close(self) -> None:
        """Stop any run, and close the source."""
        for run in self.runs:
            run._stop_and_settle()
        self.source.close()

    @property
    def _is_replay(self) -> bool:
        return self.source.info.kind == "replay"

    def _recorded(self) -> list[Path]:
        return run_paths(self._store.folder) if self._store.folder else []

    def _calibration(self) -> Recording:
        paths = [path for path in self._recorded()[self._first_run :] if path.stem.endswith("calibration")]
        return Recording(run for path in paths for run in load(path))

    def _log_settings(self) -> None:
        """Record what is in force, once there is a folder. A session is resumed from the last such line."""
        if self._store.folder:
            about: Json = {
                "preset": self.preset.name,
                "speller": self.speller.describe(),
                "first_run": self._first_run,
            }
            about["model"] = self.model and self._runner.model_file(self.model)
            self._store.log("settings", about | self._settings.describe())

    def _cue(self, mode: str, text: str | int | None, repetitions: int | None, *, feedback: bool) -> Run:
        if feedback and self.model is None:
            raise LabkitError("Feedback needs a model. Calibrate without it first, then session.train().")
        changes = {**self.preset.calibration, "confidence": None, "model": self.model if feedback else None}
        changes |= {} if repetitions is None else {"repetitions": repetitions}
        method = self.speller.for_calibration()
        if isinstance(text, int | np.integer):
            check_number("The number of characters", text, 1, 1000, whole=True)
            rng, cells = np.random.default_rng([self.seed, len(self.runs), 2]), method.drill()
            text = "".join(cell for _ in range(0, text, len(cells)) for cell in rng.permutation(cells))[:text]
        return self._begin(mode, self._task(method, text), self._settings.changed(**changes))

    def _task(self, speller: InputMethod, text: str | None, **options: Any) -> Task:
        if text is not None and not (isinstance(text, str) and text):
            raise LabkitError(
                f'The text must be one or more characters in quotes, such as "BRAIN", not {text!r}.'
            )
        return Task(speller, None if self._is_replay else text, **options)

    def _begin(self, mode: str, task: Task, settings: Settings) -> Run:
        self._store.open_folder()
        self._log_settings()
        return self._runner.begin(mode, task, settings, {"preset": self.preset.name, "state": task.state})
