"""The handle of a calibration or spelling run."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, Self

from labkit._types import Array, Json
from labkit.errors import LabkitError
from labkit.recording.data import Selection
from labkit.recording.load import load
from labkit.recording.recording import Recording
from labkit.session.scoring import Scorer
from labkit.session.settings import Settings
from labkit.session.task import Task
from labkit.text.base import Screen


class Run:
    """A run goes on in the background. ``await run`` waits for its end, and raises what went wrong.

    Attributes
    ----------
    state
        "waiting", "running" or "paused", and at the end "finished", "stopped" or "failed".
    message
        Why it is in that state.
    text
        What has been written so far.
    selections
        Every attempt so far, void ones included.
    screen, posterior
        The cells now on offer, and the probability of each.
    timing
        At the end: refresh rate, durations asked and delivered, late frames, clock uncertainty, lost samples.
    path
        The XDF file, once recording has begun.
    """

    def __init__(self, mode: str, task: Task, settings: Settings, *, simulated: bool) -> None:
        self.mode = mode
        self.settings = settings
        self.simulated = simulated
        self.state, self.message, self.text = "waiting", "", task.state.text
        self.selections: list[Selection] = []
        self.screen: Screen = task.method.screen(task.state)
        self.posterior: Array | None = None
        self.path: Path | None = None
        self.timing: Json = {}
        self.error: BaseException | None = None
        self._goal, self._position, self._output, self._progress = task.goal, 0, self.text, 0.0
        self._warning = self._paused = self._cue = ""
        self._stopping, self._right = False, 0
        self._can_block: Callable[[], bool] = lambda: True
        self._started, self._ended = threading.Event(), threading.Event()
        self._observers: list[Callable[[], None]] = []

    def __repr__(self) -> str:
        total, accuracy, idle = (self.summary[name] for name in ("selections", "selection_accuracy", "idle"))
        count = (
            f"{total} selections"
            if accuracy is None
            else f"{round(accuracy * total)} of {total} selections right"
        )
        count += f", {idle} idle" * bool(idle)
        return f"<Run: {self.mode} {self.state}, {self.text!r}, {count}{' (simulated)' * self.simulated}>"

    def __await__(self) -> Generator[Any, None, Self]:
        return self._wait_async().__await__()

    @property
    def done(self) -> bool:
        """Whether it has ended, and its files are closed."""
        return self._ended.is_set()

    @property
    def recording(self) -> Recording:
        """What is on disk of this run."""
        if self.path is None:
            raise LabkitError("This run has recorded nothing. Start it, or await it, first.")
        return load(self.path)

    @property
    def summary(self) -> Json:
        """Counts, accuracies and time as delivered. A cued selection that stayed idle counts as wrong."""
        made = [selection for selection in self.selections if selection.void is None]
        judged = [one.chosen == one.target for one in made if one.target is not None and one.details["model"]]
        goal = self._goal if judged else None
        characters = self._right if goal else None
        return {
            "selections": len(made),
            "idle": sum(one.chosen is None and bool(one.details["model"]) for one in made),
            "selection_accuracy": sum(judged) / len(judged) if judged else None,
            "characters": characters,
            "character_accuracy": (characters or 0) / len(goal) if goal else None,
            "seconds": sum(selection.details["seconds"] for selection in made),
            "simulated": self.simulated,
        }

    def start(self) -> None:
        """Begin, or go on after a pause."""
        self._paused = ""
        self._started.set()

    def pause(self) -> None:
        """Stop flashing until :meth:`start`. The selection under way is repeated; recording goes on."""
        self._pause("Paused. Press Start to go on.")

    def stop(self) -> None:
        """End the run, keeping all that was recorded."""
        self._stopping = True

    def wait(self, timeout: float | None = None) -> Self:
        """Block until the end: ``await`` for scripts. Ctrl+C stops the run."""
        if not self.done and not self._can_block():
            raise LabkitError(
                "wait() would keep the kernel from hearing the browser. Write `await run` instead."
            )
        try:
            # Short waits, because a long one cannot be interrupted on Windows.
            waited = 0.0
            while not self._ended.wait(0.05):
                waited += 0.05
                if timeout is not None and waited >= timeout:
                    raise TimeoutError(f"The run is still {self.state} after {timeout:g} s. {self.message}")
        except KeyboardInterrupt:
            self._stop_and_settle()
            raise
        return self._outcome()

    async def _wait_async(self) -> Self:
        try:
            while not self.done:
                await asyncio.sleep(0.02)
        except (asyncio.CancelledError, KeyboardInterrupt):
            self._stop_and_settle()
            raise
        return self._outcome()

    def _stop_and_settle(self) -> None:
        self.stop()
        self._ended.wait(3.0)

    def _outcome(self) -> Self:
        if self.error:
            raise self.error
        return self

    # The rest is how the loop and the widgets, which are labkit's own, talk to the run.

    def _pause(self, message: str) -> None:
        self._paused = message

    def _nap(self, seconds: float) -> None:
        self._ended.wait(seconds)

    def _warn(self, warning: str) -> None:
        self._warning = warning

    def _report(self, *, state: str, message: str = "") -> None:
        self.state, self.message = state, message
        self._notify()

    def _begin_selection(self, task: Task, screen: Screen, prior: Array, target: int | None) -> None:
        void = self.selections[-1].void if self.selections else None
        self.screen, self.posterior, self._progress = screen, prior, 0.0
        self._goal, self._position = task.goal, task.position
        self._cue = "" if target is None else screen.labels[target]
        self._report(state="running", message=f"Once more, because {void}." if void else self._warning)

    def _show_evidence(self, scorer: Scorer, repetitions: int, stages: int) -> None:
        shown = scorer.waiting or scorer.flashes
        if shown:
            self._progress = (shown[-1].stage + min(1.0, shown[-1].progress / repetitions)) / stages
            self.posterior = scorer.tally.posterior if scorer.tally else None
            self._notify()

    def _show_text(self, task: Task) -> None:
        self.text, self._output, self._right = task.state.text, task.method.show(task.state), task.right
        self._notify()

    def _add(self, selection: Selection) -> None:
        self.selections.append(selection)

    def _notify(self) -> None:
        for observer in self._observers:
            observer()
