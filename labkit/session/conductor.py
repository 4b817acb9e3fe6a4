"""A run from its first moment to its last: thread, screen, files, and what to say if it fails."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from labkit._types import Json
from labkit.decoding.model import Model
from labkit.errors import LabkitError
from labkit.recording.store import RunWriter, Store
from labkit.session.display import Display
from labkit.session.loop import Loop
from labkit.session.presenters import LivePresenter, RecordedPresenter
from labkit.session.recorder import Recorder
from labkit.session.run import Run
from labkit.session.task import Task
from labkit.session.timing import in_brief, timing_report
from labkit.sources.base import Source


@dataclass(frozen=True)
class Conductor:
    """The caller has acquired ``source.busy``, which is released when the run ends."""

    run: Run
    task: Task
    source: Source
    display: Display
    store: Store
    seed: list[int]
    model_file: Callable[[Model], str]
    about: Callable[[], Json]

    def start(self) -> None:
        threading.Thread(target=self._main, name="labkit-run", daemon=True).start()

    def _main(self) -> None:
        run = self.run
        try:
            self._conduct()
        except OSError as error:
            run.error = LabkitError(
                f"The recording cannot be written: {error.strerror or error}. What came before is safe in "
                f"{self.store.folder}. Free some space, then go on with Session(..., resume=that folder)."
            )
            run.error.__cause__ = error
        except Exception as error:
            run.error = error
        finally:
            try:
                self.display.close()
                run._report(**self._outcome(run.error))
            finally:
                self.source.busy.release()
                run._ended.set()

    def _conduct(self) -> None:
        run, source = self.run, self.source
        self.display.open(lambda: run._stopping)
        while not (run._stopping or run._started.wait(0.05)):
            run._report(state="waiting", message="Press Start when the participant is ready.")
            self.display.obstacle()
        if run._stopping:
            return
        run._report(state="running", message="Getting ready…")
        about = {
            "mode": run.mode,
            "text": self.task.goal,
            "seed": self.seed,
            "speller": self.task.method.describe(),
        }
        path = self.store.new_path("run", f"-{run.mode}.xdf")
        writer = RunWriter(path, source.info, about | run.settings.describe() | self.about())
        run.path = path
        recorder = Recorder(source, writer)
        with ExitStack() as stack:
            stack.push(lambda _, error, __: self._close(recorder, error))
            stack.callback(source.end_run)
            source.begin_run(self.task.method, run.mode)
            presenter = (
                RecordedPresenter(self.display, source, as_recorded=run.mode == "spelling")
                if source.info.kind == "replay"
                else LivePresenter(self.display, np.random.default_rng(self.seed))
            )
            Loop(run, self.task, self.display, presenter, recorder, self.model_file).run()

    def _close(self, recorder: Recorder, error: BaseException | None) -> None:
        run = self.run
        run.timing = timing_report(run.selections, recorder)
        recorder.close(
            self._outcome(error) | {"text": run.text, "timing": run.timing, "notes": self.source.info.notes}
        )

    def _outcome(self, error: BaseException | None) -> dict[str, str]:
        if error:
            plain = isinstance(error, LabkitError)
            return {"state": "failed", "message": str(error) if plain else f"{type(error).__name__}: {error}"}
        if self.run._stopping:
            return {
                "state": "stopped",
                "message": f"Stopped. All that was recorded is kept. {in_brief(self.run.timing)}".strip(),
            }
        if self.task.target() is not None:
            return {
                "state": "finished",
                "message": f"Ended after {self.task.made} selections, short of the text.",
            }
        return {
            "state": "finished",
            "message": " ".join(filter(None, ["Finished.", in_brief(self.run.timing), self.run._warning])),
        }
