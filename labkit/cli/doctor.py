"""``labkit doctor``: what is installed, and what LSL can see."""

import json
import os
import platform
from importlib import metadata
from pathlib import Path

from labkit._version import __version__
from labkit.core import Json, LabkitError
from labkit.widgets.front_end import is_new_enough

_PACKAGES = ["numpy", "scipy", "scikit-learn", "mne", "pylsl"]
_PACKAGES += ["jupyterlab", "ipykernel", "ipywidgets", "ipycanvas", "anywidget"]
_FRONT_ENDS = ("@jupyter-widgets/jupyterlab-manager", "ipycanvas", "anywidget")


def examine() -> Json:
    """The findings. ``problems`` says what to do about each that is wrong."""
    versions = {"labkit": __version__, "python": platform.python_version()} | {
        name: _version(name) for name in _PACKAGES
    }
    front_ends = {name: _front_end(name) for name in _FRONT_ENDS}
    problems = [
        f"{name} is missing: install labkit again." for name, version in versions.items() if not version
    ]
    problems += [
        f"JupyterLab lacks {name}, or has it disabled: start JupyterLab with `labkit lab`."
        for name, version in front_ends.items()
        if not version
    ]
    if (kernel := versions["ipykernel"]) and not is_new_enough(kernel):
        problems.append("This ipykernel holds back widget messages during `await`: pip install -U ipykernel.")
    try:
        lsl = _lsl()
    except LabkitError as error:
        lsl = {"liblsl": None, "streams": []}
        problems.append(str(error))
    return {
        "versions": versions | {"brainflow": _version("brainflow") or "not installed"},
        "front_ends": front_ends,
        **lsl,
        "problems": problems,
    }


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _front_end(name: str) -> str | None:
    from jupyter_core.paths import jupyter_path
    from jupyterlab_server.config import get_static_page_config

    if get_static_page_config().get("disabledExtensions", {}).get(name):
        return None
    manifests = (Path(folder, name, "package.json") for folder in jupyter_path("labextensions"))
    return next((json.loads(path.read_bytes())["version"] for path in manifests if path.is_file()), None)


def _lsl() -> Json:
    from labkit.sources.discovery import describe, find_streams
    from labkit.sources.liblsl import NETWORK_SWITCH, lsl, own_configuration

    own, version = own_configuration(), lsl().library_version()
    return {
        "liblsl": f"{version // 100}.{version % 100}",
        "reach": f"as in {own}" if own else os.environ.get(NETWORK_SWITCH) or "machine",
        "streams": [describe(stream) for stream in find_streams()],
    }
