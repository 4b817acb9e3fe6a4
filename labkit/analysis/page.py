"""Pieces of HTML, and the self-contained page that MNE's Report makes of them. All text is escaped here."""

import base64
import io
import os
import re
import tempfile
from collections.abc import Mapping
from html import escape
from itertools import count
from numbers import Real
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from labkit.analysis.link import linked
from labkit.core import LabkitError
from labkit.text.tables import FONT, needs_font

_CSS = """
body { font-family: system-ui, "Segoe UI", Roboto, Arial, "labkit-cjk", sans-serif !important }
#filter-by-tags-dropdown-menu, .accordion-button .badge { display: none !important }
#toc { padding-bottom: 9rem; font-size: 0.85rem }
.accordion-body { overflow-x: auto }
.accordion-body p { max-width: 860px }
.accordion-body img { display: block; width: 860px; max-width: 100%; margin-bottom: 1rem }
.accordion-body table { width: auto; min-width: 420px; font-size: 0.9rem }
.accordion-body th, .accordion-body td { text-align: left; padding-right: 1rem }
.accordion-body td { max-width: 32rem; overflow-wrap: break-word }
"""


def paragraph(text: str, *, warning: bool = False) -> str:
    return f'<p class="{"alert alert-warning" * warning}">{escape(text)}</p>'


def table(rows: Any) -> str:
    """Anything that makes a DataFrame, less its index and its empty columns."""
    cells = pd.DataFrame(rows, dtype=object).map(_text)
    cells = cells.loc[:, (cells != "").any()].rename(
        columns=lambda name: re.sub("_(?=[a-z])", " ", str(name))
    )
    head = "".join(f"<th>{escape(name)}</th>" for name in cells.columns)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in cells.to_numpy())
    return f'<table class="table table-sm"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def facts(content: Mapping[str, Any]) -> str:
    """Names and values, side by side."""
    rows = (
        f"<tr><th>{escape(name.replace('_', ' '))}</th>{_cell(text)}</tr>"
        for name, value in content.items()
        if (text := _text(value))
    )
    return f'<table class="table table-sm">{"".join(rows)}</table>'


def png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130, facecolor="white")
    return content.getvalue()


def image(figure: Figure, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png(figure)).decode()}">'


def render(title: str, sections: Mapping[str, str]) -> bytes:
    """The page, with the Chinese font in it only if some text needs that."""
    report = mne.Report(title=title, verbose="error")
    report.add_custom_css(_CSS)
    if needs_font(title, *sections, *sections.values()):
        font = base64.b64encode(FONT.read_bytes()).decode()
        report.add_custom_css(
            f'@font-face {{ font-family: "labkit-cjk"; src: url(data:font/woff2;base64,{font}) }}'
        )
    for heading, html in sections.items():
        report.add_html(html, heading, tags=("labkit",))
    with tempfile.TemporaryDirectory() as scratch:
        return Path(
            report.save(Path(scratch, "report.html"), open_browser=False, verbose="error")
        ).read_bytes()


def checked_path(path: str | os.PathLike[str] | None) -> Path | None:
    """Refuse a place for a page before the work of making it."""
    if path is not None:
        path = Path(path).expanduser()
        if path.suffix.lower() not in (".html", ".htm") and not path.is_dir():
            raise LabkitError(f"A report is a web page. End the name {path.name} in .html, or name a folder.")
        if path.is_file():
            raise LabkitError(f"{path} exists, and labkit overwrites nothing. Choose another name.")
    return path


def write(page: bytes, place: Path, name: str) -> Path:
    """To a new file or, in a folder, under this name with the first number that is free."""
    path = place
    if place.is_dir():
        names = (place / f"{name}{f'-{number}' * (number > 1)}.html" for number in count(1))
        path = next(one for one in names if not os.path.lexists(one))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(page)
    except OSError as error:
        raise LabkitError(f"Cannot write {path}: {error.strerror}. Give the report another path.") from error
    return linked(path)


def _cell(text: str) -> str:
    return f'<td class="{"text-nowrap" * (len(text) < 26)}">{escape(text)}</td>'


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        texts = {name: text for name, inner in value.items() if (text := _text(inner))}
        return "; ".join(text if name == "name" else f"{name}: {text}" for name, text in texts.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, Real) and pd.isna(value)):
        return ""
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 10 else f"{round(value, 2):.10g}"
    return str(value)
