"""The classifier widget."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import ipywidgets

from labkit._types import Json
from labkit.analysis.evaluation import evaluate
from labkit.decoding.training import train
from labkit.recording.recording import Recording
from labkit.widgets.common import Panel, banner, png

if TYPE_CHECKING:
    from labkit.lab import Session


class Workbench(Panel):
    """What ``session.train()`` gives: the ``model``, its cross-validated ``evaluation`` and the ``verdict``."""

    def __init__(self, session: Session, data: Recording, classifier: Any, options: Json) -> None:
        self._data = data
        self.model = train(data, classifier, **options)
        self.evaluation = evaluate(self.model)
        self.verdict = self.evaluation.verdict
        session.model = self.model

    def __repr__(self) -> str:
        return self.verdict.message

    def _build(self) -> ipywidgets.Widget:
        from labkit.analysis.plots import Responses, overview

        figure = overview(Responses.of(self._data, self.model.features), self.evaluation)
        verdict = ipywidgets.HTML(banner(self.verdict.message, self.verdict.level))
        return ipywidgets.VBox([verdict, ipywidgets.Image(value=png(figure))], layout={"max_width": "860px"})
