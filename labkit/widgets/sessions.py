"""The session browser's controls. Each calls something that code can call too."""

import os
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as w

from labkit.analysis.browser import Review, SessionBrowser
from labkit.core import LabkitError
from labkit.core.wording import counted
from labkit.recording.store import default_root
from labkit.text.tables import needs_font
from labkit.widgets.common import LEVELS, WIDTH, Panel, banner
from labkit.widgets.font import FAMILY, send_font

_LABEL = {"description_width": "70px"}
_FONT = escape(f"font-family:var(--jp-ui-font-family),{FAMILY},sans-serif")


class SessionsPanel(SessionBrowser, Panel):
    def _build(self) -> w.Widget:
        return _View(self).box


def browse_sessions(folder: str | os.PathLike[str] | None = None) -> SessionsPanel:
    """List the sessions in a folder, by default ``recordings``, and step through their selections."""
    return SessionsPanel(default_root() if folder is None else Path(folder).expanduser())


class _View:
    def __init__(self, browser: SessionBrowser) -> None:
        self._browser, self._filling = browser, False
        self._status, self._screen = w.HTML(), w.HTML()
        if browser.sessions.empty:
            self.box = w.HTML(banner(repr(browser)), layout=WIDTH)
            return
        self._list = w.Select(
            description="Session",
            options=[(_line(row), row.Index) for row in browser.sessions.itertuples()],
            value=None,
            rows=min(7, 1 + len(browser.sessions)),
            style=_LABEL,
            layout={"width": "auto"},
        )
        self._slider = w.IntSlider(1, min=1, description="Selection", style=_LABEL, layout={"flex": "1"})
        self._model = w.Dropdown(description="Model", style=_LABEL)
        self._level = w.Dropdown(description="Stop when", style=_LABEL)
        self._back, self._next = w.Button(description="Previous"), w.Button(description="Next")
        self._report = w.Button(description="Write report", button_style="primary")
        self._list.observe(self._handler(lambda: browser.open(self._list.value)), "value")
        self._slider.observe(self._handler(lambda: browser.show(self._slider.value)), "value")
        for choice in (self._model, self._level):
            choice.observe(
                self._handler(lambda: browser.decide(self._model.value, self._level.value)), "index"
            )
        self._back.on_click(self._handler(lambda: browser.show(browser.number - 1)))
        self._next.on_click(self._handler(lambda: browser.show(browser.number + 1)))
        self._report.on_click(self._handler(self._write_report))
        rows = [
            w.HBox([self._slider, self._back, self._next]),
            w.HBox([self._model, self._level, self._report]),
        ]
        self.box = w.VBox([self._list, *rows, self._status, self._screen], layout=WIDTH)
        browser.on_change = self._refresh
        self._refresh()

    def _handler(self, action: Callable[[], object]) -> Callable[[object], None]:
        def handle(_: object) -> None:
            if self._filling:
                return
            self._status.value = ""
            try:
                action()
            except LabkitError as error:
                self._status.value = banner(str(error), "poor")
                self._refresh()

        return handle

    def _write_report(self) -> None:
        self._status.value = banner("Writing the report…")
        self._status.value = banner(f"The report is in {self._browser.report()}", "good")

    def _refresh(self) -> None:
        browser, count = self._browser, len(self._browser.attempts)
        models: list[tuple[str, Any]] = [("as recorded", None), *((name, name) for name in browser.models)]
        if not isinstance(browser.model, str | None):
            models.append((f"your {browser.model.classifier}", browser.model))
        levels = sorted({0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999, browser.confidence or 0.95})
        self._filling = True
        self._list.value = browser.opened
        self._slider.max, self._slider.value = max(1, count), browser.number
        self._model.options = models
        self._model.index = [value for _, value in models].index(browser.model)
        self._level.options = [("as recorded", None), *((f"{100 * one:g}% sure", one) for one in levels)]
        self._level.index = [None, *levels].index(browser.confidence)
        self._filling = False
        self._back.disabled, self._next.disabled = browser.number <= 1, browser.number >= count
        self._slider.disabled = self._model.disabled = self._level.disabled = not count
        self._report.disabled = not browser.recording
        idle = "Pick a session." if browser.opened is None else "This session has no selections."
        self._screen.value = _picture(browser.review()) if count else banner(idle)


def _line(row: Any) -> str:
    if row.problem:
        return f"{row.subject} · {row.folder.name} · cannot be read"
    when, runs = row.created[:16].replace("T", " "), counted(row.runs, "run")
    return " · ".join(filter(None, [row.subject, when, row.presets, runs, "simulated" * row.simulated]))


def _picture(review: Review) -> str:
    """The screen, with each cell shaded by its posterior and its part in the selection in words."""
    one, cells = review.selection, []
    if needs_font(*one.labels):
        send_font()
    for cell, label in enumerate(one.labels):
        share = 0.0 if review.posterior is None else review.posterior[cell]
        roles = ["target"] * (cell == one.target) + ["chosen"] * (cell == one.chosen)
        border = f"2px solid {LEVELS['marginal'][0]}" if roles else "1px solid #8884"
        style = (
            f"border:{border};background:{LEVELS[''][0]}{round(150 * share):02x};min-height:42px;padding:2px"
        )
        below = " · ".join([f"{share:.0%}"] * bool(share >= 0.005) + roles)
        cells.append(
            f'<div style="{style};box-sizing:border-box"><div style="font-size:17px">{escape(label)}</div>'
            f'<div style="font-size:11px">{below}</div></div>'
        )
    level = ""
    if one.void:
        level = "marginal"
    elif one.target is not None and review.posterior is not None:
        level = "good" if review.again == one.target else "poor"
    grid = (
        f"display:grid;grid-template-columns:repeat({int(one.columns)},minmax(0,1fr));gap:2px;margin-top:6px"
    )
    return (
        f'<div style="{_FONT}">{banner(repr(review), level)}'
        f'<div style="{grid};text-align:center;line-height:1.2;overflow-wrap:anywhere">{"".join(cells)}</div></div>'
    )
