"""Paints a scene's layers with ipycanvas. The browser composes them."""

import io
import math
import os
import re
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import ipywidgets
from ipycanvas import Canvas, hold_canvas

from labkit.core import Json, LabkitError
from labkit.paradigms.scene import Item, Scene, Style
from labkit.paradigms.schedule import Phase
from labkit.text.tables import needs_font
from labkit.widgets.font import FAMILY

LAYERS = ("rest", "lit", "cue")
_WIDTH, _HEIGHT, _STAMP = 1200, 1000, 4
# An arrow that points right, in shares of its box.
_ARROW = ((0, 0.4), (0.65, 0.4), (0.65, 0.05), (1, 0.5), (0.65, 0.95), (0.65, 0.6), (0, 0.6))

Box = tuple[float, float, float, float]
# ipycanvas batches the commands of all canvases in one shared list.
_painting = threading.RLock()


@contextmanager
def batch() -> Iterator[None]:
    """Send the drawing within as one message, whichever thread draws."""
    with _painting:
        hold = hold_canvas()
        hold.__enter__()
        try:
            yield
        finally:
            # hold_canvas would stay on for ever if it were shown an exception.
            hold.__exit__(None, None, None)


class Layers:
    """One canvas for each way that an item can look."""

    def __init__(self) -> None:
        self.canvases = [Canvas(width=_WIDTH, height=_HEIGHT + _STAMP) for _ in LAYERS]
        self._paintings = 0

    def paint(self, scene: Scene, style: Style) -> Json:
        """Paint a scene, and return what the player must know of the picture."""
        pitch = int(min(_WIDTH / scene.width, _HEIGHT / scene.height))
        self._paintings += 1
        stamp = [8 + 16 * (self._paintings >> shift & 15) for shift in (0, 4, 8)]
        with batch():
            for layer, canvas in zip(LAYERS, self.canvases, strict=True):
                canvas.clear_rect(0, 0, _WIDTH, _HEIGHT + _STAMP)
                for item in scene.items:
                    _paint_item(canvas, item, layer, style, pitch)
                canvas.fill_style = f"rgb{tuple(stamp)}"
                canvas.fill_rect(0, _HEIGHT, _STAMP, _STAMP)
        spacing = style.sizes()[1]
        return {
            "width": round(scene.width * pitch),
            "height": round(scene.height * pitch),
            "physical_width": spacing and spacing * scene.width,
            "boxes": [_box(item, pitch) for item in scene.items],
            "looks": _looks(scene),
            "background": style.background,
            "stamp": stamp,
        }

    def close(self) -> None:
        for canvas in self.canvases:
            canvas.close()


def paint_still(canvas: Canvas, scene: Scene, style: Style, phase: Phase, flashing: tuple[int, ...]) -> None:
    """Paint one frame as the player would compose it."""
    pitch = int(min(canvas.width / scene.width, canvas.height / scene.height))
    with batch():
        canvas.fill_style = style.background
        canvas.fill_rect(0, 0, canvas.width, canvas.height)
        canvas.translate(
            (canvas.width - pitch * scene.width) // 2, (canvas.height - pitch * scene.height) // 2
        )
        try:
            for number, item in enumerate(scene.items):
                layer = "cue" if number in phase.cued else "lit" if number in flashing + phase.lit else "rest"
                if number not in phase.hidden:
                    _paint_item(canvas, item, layer, style, pitch)
        finally:
            canvas.reset_transform()


def _looks(scene: Scene) -> list[int]:
    """The item that pointing at each one means: a caption stands for its box. Arrows and the patch are −1."""
    captions = [at for at, item in enumerate(scene.items) if item.shape == "caption"]
    return [
        captions.index(at)
        if at in captions
        else at
        if item.shape in ("text", "label", "square", "key")
        else -1
        for at, item in enumerate(scene.items)
    ]


def _box(item: Item, pitch: int) -> Box:
    left, top = round(item.x * pitch), round(item.y * pitch)
    return left, top, round((item.x + item.width) * pitch) - left, round((item.y + item.height) * pitch) - top


def _paint_item(canvas: Canvas, item: Item, layer: str, style: Style, pitch: int) -> None:
    x, y, width, height = box = _box(item, pitch)
    if item.shape == "patch":
        canvas.fill_style = "#ffffff" if layer == "lit" else "#181818"
        canvas.fill_rect(*box)
        return
    if style.draw:
        style.draw(canvas, item, box, layer)
        return
    is_bright = layer == "rest" and item.shape in ("label", "caption")
    canvas.fill_style = style.lit if is_bright else style.colour(layer)
    if item.shape == "caption":
        _write_caption(canvas, item.label, box, style.font)
    elif item.shape == "square":
        canvas.fill_rect(*box)
    elif item.shape == "key":
        # The label is the same on every layer, and its outline keeps it in sight on a lit key.
        canvas.fill_rect(*box)
        canvas.fill_style, canvas.stroke_style, canvas.line_join = style.lit, style.background, "round"
        _write(canvas, item.label, box, style.sizes()[0] * width, style.font, outline=True)
    elif item.shape in ("left", "right", "up", "down"):
        points = [(1 - a if item.shape in ("left", "up") else a, b) for a, b in _ARROW]
        points = [(b, a) for a, b in points] if item.shape in ("up", "down") else points
        canvas.fill_polygon([(x + a * width, y + b * height) for a, b in points])
    elif item.label:
        if layer == "lit" and style.flash == "background":
            canvas.fill_rect(x + 0.04 * width, y + 0.04 * height, 0.92 * width, 0.92 * height)
            canvas.fill_style = style.background
        _write(canvas, item.label, box, min(style.sizes()[0] * pitch, 1.05 * height), style.font)
    if layer == "lit" and style.image and (item.label or item.shape == "square"):
        image, aspect = _overlay(os.fspath(style.image))
        across, down = 0.94 * min(width, height * aspect), 0.94 * min(height, width / aspect)
        canvas.draw_image(image, x + (width - across) / 2, y + (height - down) / 2, across, down)


def _write(
    canvas: Canvas, label: str, box: Box, size: float, font: str, *, fit: bool = True, outline: bool = False
) -> None:
    x, y, width, height = box
    lines = [label]
    if fit and _is_phrase(label):
        size, lines = _set_phrase(label, width, height)
    elif fit and len(label) > 1:
        size = max(min(size, 0.8 * width / _ems(label)), 0.4 * size)
    canvas.font = f"{size:.0f}px {font}, {FAMILY}, sans-serif"
    canvas.text_align, canvas.text_baseline = "center", "middle"
    for number, line in enumerate(lines):
        down = (-0.2 if label == "_" else 0.05) + 1.2 * (number - (len(lines) - 1) / 2)
        place = x + width / 2, y + height / 2 + down * size
        if outline:
            canvas.line_width = 0.1 * size
            canvas.stroke_text(line, *place, max_width=0.94 * width)
        canvas.fill_text(line, *place, max_width=0.94 * width)


def _ems(text: str) -> float:
    return sum(1.0 if ord(character) > 0x2E7F else 0.64 for character in text)


def _ends_a_sentence(label: str) -> bool:
    return len(label) > 1 and label[-2].isalpha() and label[-1] in ".。"


def _is_phrase(label: str) -> bool:
    return " " in label.strip() or (len(label) > 4 and needs_font(label)) or _ends_a_sentence(label)


def _set_phrase(label: str, width: float, height: float) -> tuple[float, list[str]]:
    """The largest size at which a phrase fits a box, and its lines. Chinese breaks anywhere but before a mark."""
    pieces = re.findall(r"(?:[\u3400-\U0003ffff]|[^\s\u3400-\U0003ffff]+)[，。、？！：；…」）\s]*", label)
    size = 0.2 * width
    while True:
        lines = _wrap(pieces, 0.86 * width / size)
        if needs_font(label):
            # Lines of equal length leave no character alone, and seldom part a word.
            each = math.ceil(len(pieces) / len(lines))
            even = ["".join(pieces[at : at + each]).rstrip() for at in range(0, len(pieces), each)]
            lines = even if max(map(_ems, even)) * size <= 0.94 * width else lines
        if 1.2 * size * len(lines) <= 0.9 * height and max(map(_ems, lines)) * size <= 0.94 * width:
            return size, lines
        size *= 0.92


def _wrap(pieces: list[str], ems: float) -> list[str]:
    lines = [""]
    for piece in pieces:
        if lines[-1] and _ems((lines[-1] + piece).rstrip()) > ems:
            lines.append("")
        lines[-1] += piece
    return [line.rstrip() for line in lines]


def _write_caption(canvas: Canvas, label: str, box: Box, font: str) -> None:
    """A word as it is, and a set of letters in rows, the larger the fewer."""
    x, y, width, height = box
    # A box's set of letters can end in a full stop too.
    if _is_phrase(phrase := label.strip("[]")) and (label.startswith("[") or " " in label):
        size, lines = _set_phrase(phrase, width, height)
        return _write(canvas, phrase, (x, y, width, min(height, (1.4 * len(lines) + 0.2) * size)), size, font)
    per_line = max(2, math.ceil((0.9 * len(label)) ** 0.5))
    lines = [label.strip("[]")] if label.startswith("[") else textwrap.wrap(label, per_line)
    size = min(0.3 * width, 0.9 * width / per_line, 0.8 * height / max(1, len(lines)))
    for number, line in enumerate(lines):
        spaced = line if len(line) > per_line else " ".join(line)
        row = (x, y + (0.3 + 1.15 * number) * size, width, size)
        _write(canvas, spaced, row, size, font, fit=len(line) > per_line)


@lru_cache(maxsize=8)
def _overlay(path: str) -> tuple[ipywidgets.Image, float]:
    """A small copy of an image, and its width over its height."""
    from PIL import Image

    content = io.BytesIO()
    try:
        with Image.open(path) as image:
            image.thumbnail((256, 256))
            image.convert("RGBA").save(content, "png")
    except (OSError, Image.DecompressionBombError) as error:
        raise LabkitError(f"{path} cannot be read as an image ({error}). Use a PNG or JPEG file.") from error
    return ipywidgets.Image(value=content.getvalue(), format="png"), image.width / image.height
