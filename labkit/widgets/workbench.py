"""The classifier workbench: the models tried, and which one spells."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import ipywidgets
import pandas as pd

from labkit._types import Json
from labkit.analysis.evaluation import Evaluation, Verdict, evaluate
from labkit.decoding.model import Model
from labkit.decoding.training import train
from labkit.errors import check_number
from labkit.recording.recording import Recording
from labkit.widgets.common import Panel

if TYPE_CHECKING:
    from labkit.lab import Session

# One model at a time, so that a core stays free for the browser and the EEG.
BACKGROUND = ThreadPoolExecutor(1, thread_name_prefix="labkit-training")


@dataclass(frozen=True, eq=False)
class Attempt:
    """A model, with all that it takes to train it again."""

    data: Recording
    classifier: Any
    options: Json
    model: Model
    evaluation: Evaluation


class Workbench(Panel):
    """What ``session.train()`` gives. ``model``, ``evaluation`` and ``verdict`` are of the model on show."""

    def __init__(
        self, session: Session, data: Callable[[], Recording], classifier: Any, options: Json
    ) -> None:
        self._session, self._data = session, data
        self._attempts: list[Attempt] = []
        self._shown = 0
        self._changed: Callable[[], None] = lambda: None
        self._train(classifier, options)
        self.use()

    def __repr__(self) -> str:
        return " ".join([self.verdict.message, *self.model.notes])

    @property
    def model(self) -> Model:
        return self._attempts[self._shown].model

    @property
    def evaluation(self) -> Evaluation:
        return self._attempts[self._shown].evaluation

    @property
    def verdict(self) -> Verdict:
        return self.evaluation.verdict

    @property
    def models(self) -> pd.DataFrame:
        """The models tried, cross-validated. The best of many is an optimistic estimate."""
        rows = [
            {
                "classifier": one.model.classifier,
                "channels": len(one.model.features.channels or ()),
                "band": "{:g}–{:g} Hz".format(*one.model.features.band),
                "window": "{:g}–{:g} s".format(*one.model.features.window),
                "auc": one.model.auc,
                "right": round(sum(one.evaluation.accuracy[-1:]) * len(one.evaluation.cued)),
                "of": len(one.evaluation.cued),
                "in_use": one.model is self._session.model,
                "simulated": one.model.simulated,
            }
            for one in self._attempts
        ]
        table = pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="model"))
        return table.drop(columns=["band", "window"]) if self.model.frequencies else table

    def train(self, classifier: Any = None, **options: Any) -> Future[Model]:
        """Train another model in the background, and show it. It spells only after :meth:`use`."""
        return BACKGROUND.submit(self._train, classifier, options)

    def show(self, number: int) -> None:
        """Show one of :attr:`models`."""
        check_number("The model's number", number, 1, len(self._attempts), whole=True)
        self._shown = number - 1
        self._changed()

    def use(self) -> None:
        """Spell with the model on show, from the next selection on."""
        self._session.model = self.model
        self._changed()

    def code(self) -> str:
        """Python that trains the model on show, and restores the live settings."""
        attempt, settings = self._attempts[self._shown], self._session.settings
        options: Json = {"classifier": attempt.classifier} | attempt.options | vars(attempt.model.features)
        live = vars(settings.stopping) | {
            name: getattr(settings.timing, name) for name in ("on", "off", "pause")
        }
        paths = [run.details.get("path") for run in attempt.data]
        data = " + ".join(f"lk.load({str(path)!r})" for path in paths) if all(paths) else "data"
        lines = [] if data == "data" else [f"data = {data}"]
        lines += [
            "session.train(",
            "    data,",
            *(f"    {name}={value!r}," for name, value in options.items()),
            ")",
        ]
        return "\n".join(
            [*lines, f"session.set({', '.join(f'{name}={value!r}' for name, value in live.items())})"]
        )

    def _train(self, classifier: Any, options: Json) -> Model:
        data = self._data()
        model = train(data, classifier, **options)
        self._attempts.append(
            Attempt(
                data, model.classifier if classifier is None else classifier, options, model, evaluate(model)
            )
        )
        self.show(len(self._attempts))
        return model

    def _build(self) -> ipywidgets.Widget:
        from labkit.widgets.workbench_view import WorkbenchView

        return WorkbenchView(self, self._session).box
