"""Where the notebook runs, and what to advise when the stimulus cannot be shown or timed there."""

import os
import re
import sys
from collections.abc import Container
from dataclasses import dataclass
from importlib.metadata import version
from typing import Self

from labkit.core import LabkitError

_OLDEST_KERNEL = [7, 4]
_MAX_ROUNDING = 0.0025
_AT_THE_SCREEN = "`labkit lab` on the computer that shows the stimulus"
_VIRTUAL = 'To go on with no stimulus, pass display="virtual" to the session.'


@dataclass(frozen=True)
class FrontEnd:
    """``name`` is "Colab", "JupyterHub", "VS Code", or empty for any other."""

    name: str = ""

    @classmethod
    def find(cls, variables: Container[str]) -> Self:
        """By the traces that each leaves in the kernel, or among the notebook's ``variables``."""
        if "google.colab" in sys.modules:
            return cls("Colab")
        if "JUPYTERHUB_USER" in os.environ:
            return cls("JupyterHub")
        return cls("VS Code" if "__vsc_ipynb_file__" in variables else "")

    def check_kernel(self) -> None:
        kernel = version("ipykernel")
        if is_new_enough(kernel):
            return
        remedy = 'Run `%pip install "ipykernel>=7.4"` in a cell, and restart the kernel.'
        if self.name == "Colab":
            remedy = f"Colab keeps its own, so run {_AT_THE_SCREEN}."
        raise LabkitError(
            f"The stimulus needs ipykernel 7.4 or later, and this kernel is {kernel}, which does not "
            f"hear the browser while a cell awaits. {remedy} {_VIRTUAL}"
        )

    def no_stimulus(self) -> str:
        """The error for a widget that never answered."""
        remedy = {
            "Colab": f"Colab cannot show it: run {_AT_THE_SCREEN}.",
            "VS Code": f"VS Code may not have loaded the widgets' scripts: run {_AT_THE_SCREEN}.",
            "JupyterHub": "The hub's JupyterLab needs anywidget and ipycanvas in its own environment: ask its "
            f"administrator, or run {_AT_THE_SCREEN}.",
        }.get(
            self.name,
            "Run the cell in JupyterLab with its output showing, and `await` the run. If the output reports a widget "
            "error, restart JupyterLab from the environment that has labkit and reload the page.",
        )
        return f"The stimulus did not appear in a browser, so nothing was flashed. {remedy} {_VIRTUAL}"

    def slow_link(self, uncertainty: float, limit: float) -> str:
        """The reason to wait while round trips to the browser take too long."""
        cause = "if the kernel is on another machine, run {}; if not, close other programs"
        if self.name in ("Colab", "JupyterHub"):
            cause = self.name + "'s kernel is too far away: run {}"
        return (
            f"flashes could be timed only to ±{1000 * uncertainty:.0f} ms, and ±{1000 * limit:.0f} ms is needed "
            f"({cause.format(_AT_THE_SCREEN)})"
        )


def is_new_enough(kernel: str) -> bool:
    """Whether this version of ipykernel hears the browser while a cell awaits."""
    return [int(part) for part in re.findall(r"\d+", kernel)[:2]] >= _OLDEST_KERNEL


def check_rounding(seconds: float) -> None:
    """Refuse a browser whose times go in steps too coarse to place a flash."""
    if seconds > _MAX_ROUNDING:
        raise LabkitError(
            f"This browser rounds its clock to {1000 * seconds:.3g} ms, so flashes cannot be timed. In Firefox, "
            "LibreWolf or Tor Browser, set privacy.resistFingerprinting to false in about:config; in any other, turn "
            "off its fingerprinting protection for this page. Then reload the page, and run the cell again."
        )
