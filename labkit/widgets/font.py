"""The bundled Chinese font, so that no machine shows an empty box."""

from functools import cache

import anywidget
import traitlets

from labkit.text.tables import FONT
from labkit.widgets.common import script

FAMILY = '"labkit-cjk"'


class _Font(anywidget.AnyWidget):
    _esm = script("font.js")
    _data = traitlets.Bytes().tag(sync=True)


@cache
def send_font() -> _Font:
    """Send the font to the browser, once. What comes back gets a message when the page has it."""
    return _Font(_data=FONT.read_bytes())
