"""What is on the screen, and how it looks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from labkit.errors import check_number, look_up


@dataclass(frozen=True)
class Item:
    """A rectangle that lights as one. Lengths are in cell pitches, and items do not overlap."""

    x: float
    y: float
    width: float = 1.0
    height: float = 1.0
    label: str = ""
    shape: str = "text"

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2


@dataclass(frozen=True)
class Scene:
    """The first items are the cells, in order. Any others follow."""

    width: float
    height: float
    items: tuple[Item, ...]

    @classmethod
    def grid(cls, labels: Sequence[str], columns: int) -> Scene:
        items = tuple(Item(cell % columns, cell // columns, label=label) for cell, label in enumerate(labels))
        return cls(columns, len(labels) // columns, items)


@dataclass(frozen=True, kw_only=True)
class Style:
    """How the stimulus looks. Colours are CSS colours.

    Parameters
    ----------
    background, rest, lit, cue
        The colour of the screen, of an item at rest, of a lit one and of the cued one.
    flash
        "foreground" lights the label; "background" lights the cell behind it.
    glyph
        The height of a label, as a share of the distance between cells.
    draw
        Your own painter, ``draw(canvas, item, box, layer)``: an ipycanvas, the item, its (x, y, width,
        height) in pixels, and "rest", "lit" or "cue".
    """

    background: str = "#000000"
    rest: str = "#666666"
    lit: str = "#ffffff"
    cue: str = "#ffb000"
    flash: str = "foreground"
    font: str = "sans-serif"
    glyph: float = 0.55
    draw: Callable[[Any, Item, tuple[float, float, float, float], str], None] | None = None

    def __post_init__(self) -> None:
        look_up("flash style", self.flash, dict.fromkeys(["foreground", "background"]))
        check_number("glyph", self.glyph, 0.05, 1)
