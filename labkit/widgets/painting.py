"""Paints a scene's layers with ipycanvas. The browser composes them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ipycanvas import Canvas, hold_canvas

from labkit._types import Json
from labkit.paradigms.scene import Item, Scene, Style

LAYERS = ("rest", "lit", "cue")
_WIDTH, _HEIGHT, _STAMP = 1200, 1000, 4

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
        boxes = [_box(item, pitch) for item in scene.items]
        self._paintings += 1
        stamp = [8 + 16 * (self._paintings >> shift & 15) for shift in (0, 4, 8)]
        with batch():
            for layer, canvas in zip(LAYERS, self.canvases, strict=True):
                canvas.clear_rect(0, 0, _WIDTH, _HEIGHT + _STAMP)
                for item, box in zip(scene.items, boxes, strict=True):
                    canvas.save()
                    if style.draw:
                        style.draw(canvas, item, box, layer)
                    else:
                        _draw(canvas, item, box, layer, style, pitch)
                    canvas.restore()
                canvas.fill_style = f"rgb{tuple(stamp)}"
                canvas.fill_rect(0, _HEIGHT, _STAMP, _STAMP)
        size = {"width": round(scene.width * pitch), "height": round(scene.height * pitch)}
        return size | {"boxes": boxes, "background": style.background, "stamp": stamp}

    def close(self) -> None:
        for canvas in self.canvases:
            canvas.close()


def _box(item: Item, pitch: int) -> Box:
    left, top = round(item.x * pitch), round(item.y * pitch)
    return left, top, round((item.x + item.width) * pitch) - left, round((item.y + item.height) * pitch) - top


def _draw(canvas: Canvas, item: Item, box: Box, layer: str, style: Style, pitch: int) -> None:
    x, y, width, height = box
    colour = getattr(style, layer)
    if layer == "lit" and style.flash == "background" and item.label:
        canvas.fill_style = colour
        canvas.fill_rect(x + 0.04 * width, y + 0.04 * height, 0.92 * width, 0.92 * height)
        colour = style.background
    canvas.fill_style = colour
    size = style.glyph * pitch / max(1.0, len(item.label) / 2) ** 0.8
    canvas.font = f"{size:.0f}px {style.font}"
    canvas.text_align, canvas.text_baseline = "center", "middle"
    canvas.fill_text(item.label, x + width / 2, y + height / 2 + 0.05 * size, max_width=0.92 * width)
