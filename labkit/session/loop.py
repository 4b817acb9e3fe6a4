"""The one loop: offer a screen, flash it, weigh the EEG, choose a cell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict

from labkit._types import Json
from labkit.decoding.evidence import uniform_prior
from labkit.decoding.model import Model
from labkit.recording.channels import listed
from labkit.recording.data import Flash, Selection
from labkit.session.display import Display
from labkit.session.presenters import Presenter, Turn
from labkit.session.recorder import Recorder
from labkit.session.run import Run
from labkit.session.scoring import HISTORY_SECONDS, Scorer
from labkit.session.settings import Settings
from labkit.session.task import Task

# A selection that keeps meeting bad EEG needs the operator, not another try.
_MAX_FAULTS_IN_A_ROW = 3
# At the start, screen and source get a few seconds to come up before that is called a pause.
_QUIET_WAITS = 200


class Loop:
    """Runs on the run's thread, and takes its orders from the :class:`Run`."""

    def __init__(
        self,
        run: Run,
        task: Task,
        display: Display,
        presenter: Presenter,
        recorder: Recorder,
        model_file: Callable[[Model], str],
    ) -> None:
        self._run, self._task, self._display = run, task, display
        self._presenter, self._recorder, self._model_file = presenter, recorder, model_file
        self._source = recorder.source

    def run(self) -> None:
        faults = 0
        while self._more_to_do() and self._wait_until_clear():
            turn = self._presenter.begin(self._task, self._run.settings)
            if turn is None:
                if self._source.finished:
                    return
                self._recorder.wait()
                continue
            selection = self._select(turn)
            self._recorder.writer.add_selection(selection)
            self._run._add(selection)
            faults = faults + 1 if selection.details["bad_eeg"] else 0
            if faults >= _MAX_FAULTS_IN_A_ROW and self._presenter.live:
                self._run._pause(
                    f"Paused: {selection.void}, {faults} times running. Check the cap, then press Start."
                )
                faults = 0

    def _more_to_do(self) -> bool:
        return not (self._task.finished or (self._presenter.live and self._source.finished))

    def _obstacle(self) -> str | None:
        """Why no flash should be shown now."""
        if self._run._stopping:
            return "the run was stopped"
        if not self._presenter.live:
            return None
        if self._run._paused:
            return "the run was paused"
        return self._display.obstacle() or ("no EEG is arriving" if self._recorder.stalled else None)

    def _reason_to_wait(self) -> str | None:
        """Why no selection should begin now."""
        if (obstacle := self._obstacle()) or not self._presenter.live:
            return obstacle
        if self._recorder.is_unsteady:
            return "the EEG has a gap"
        return "the disk is almost full, and needs space freed" if self._recorder.lacks_space else None

    def _wait_until_clear(self) -> bool:
        """Return False if the run was stopped instead."""
        buffer, waited = self._recorder.buffer, 0
        while not self._run._stopping and ((obstacle := self._reason_to_wait()) or self._run._paused):
            self._source.hold(True)
            if self._run._paused:
                self._run._report(state="paused", message=self._run._paused)
                # A pause takes real time, even on the virtual clock.
                self._run._nap(0.02 if self._source.virtual else 0.0)
            elif self._run.selections or waited > _QUIET_WAITS:
                self._run._report(
                    state="paused", message=f"Paused, because {obstacle}. The run goes on by itself."
                )
            if not (self._run._paused and self._source.virtual):
                self._recorder.wait()
            if self._presenter.live:
                buffer.forget(buffer.count - round(HISTORY_SECONDS * self._source.info.sfreq))
            waited += 1
        self._source.hold(False)
        return not self._run._stopping

    def _select(self, turn: Turn) -> Selection:
        screen, settings, task = turn.screen, turn.settings, self._task
        prior = uniform_prior(screen.labels) if screen.prior is None else screen.prior
        model = settings.model
        if model:
            model.check_stimulus(turn.frequencies)
        tally = model.tally(prior, settings.stopping, turn.stages) if model else None
        scorer = Scorer(self._recorder.buffer, self._source.info, model, tally, turn.frequencies)
        details: Json = {
            "speller": task.method.describe(),
            "state": asdict(task.state),
            "prior": screen.prior,
        }
        details |= settings.describe() | {"model": settings.model and self._model_file(settings.model)}
        self._run._begin_selection(task, screen, prior, turn.target)
        times: dict[str, float] = {}
        cut: set[int] = set()
        chosen, decided, void = None, False, None
        while True:
            for time, marker in [] if "end" in times else self._presenter.poll():
                times[marker["event"]] = time
                self._take(time, marker, scorer, settings)
            ran_out = self._presenter.ran_out()
            scorer.update()
            if scorer.tally:
                for stage in scorer.tally.closed - cut:
                    self._presenter.cut_short(stage)
                    cut.add(stage)
            over = "end" in times and (not scorer.waiting or ran_out)
            if not decided and scorer.flashes and (over or (scorer.tally and scorer.tally.done)):
                chosen, decided = self._decide(turn, scorer, max(times.values())), True
            self._run._show_evidence(scorer, settings.stopping.repetitions, turn.stages)
            if over:
                void = None if decided else "its EEG is missing"
                break
            if reason := scorer.fault or self._obstacle():
                self._display.abort()
                void = None if decided else reason
                times["end"] = max([self._source.now(), *times.values()])
                self._recorder.mark(times["end"], {"event": "end", "void": void})
                break
            self._recorder.wait()
        if scorer.dead:
            self._run._warn(f"No signal on {listed(scorer.dead)}: training will leave that out.")
        if tally:
            details |= {
                "confidence": float(tally.posterior.max()),
                "used": tally.used,
                "repetitions": tally.progress,
            }
        details |= {
            "frames": self._presenter.details(),
            "seconds": times["end"] - times.get("selection", times["end"]),
            "unscored": len(scorer.waiting),
            "bad_eeg": bool(void and scorer.fault),
            "after": asdict(task.state),
        }
        flashes = tuple(scorer.flashes)
        return Selection(
            screen.labels,
            screen.columns,
            flashes,
            turn.target,
            chosen,
            turn.stages,
            scorer.warm_up,
            void,
            details,
            turn.frequencies,
        )

    def _take(self, time: float, marker: Json, scorer: Scorer, settings: Settings) -> None:
        self._recorder.mark(time, marker)
        if marker["event"] == "flash":
            scorer.add(
                Flash(time, marker["duration"], tuple(marker["cells"]), marker["progress"], marker["stage"])
            )
        elif marker["event"] == "off":
            scorer.end_flash(time)
        elif "fingerprint" in marker:
            scorer.warm_up = marker["warm_up"]
            if settings.model and marker["fingerprint"] in settings.model.trained_on:
                self._run._warn("The model was trained on this very run, so the result flatters it.")

    def _decide(self, turn: Turn, scorer: Scorer, latest: float) -> int | None:
        """Write the chosen cell, if any, or, in a calibration with no model, the cued one."""
        chosen = scorer.tally.choice if scorer.tally else None
        self._task.advance(chosen if scorer.tally else turn.target)
        self._run._show_text(self._task)
        if scorer.tally:
            choice = {
                "event": "choice",
                "cell": chosen,
                "label": None if chosen is None else turn.screen.labels[chosen],
            }
            time = self._source.now() if self._presenter.live else latest
            self._recorder.mark(time, choice | {"state": asdict(self._task.state)})
        return chosen
