"""A lab for brain-computer-interface spellers, driven cell by cell in JupyterLab.

What ``__all__`` names is the public interface. Other submodules are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labkit._version import __version__

if TYPE_CHECKING:
    from labkit import datasets as datasets
    from labkit import studies as studies
    from labkit.analysis.evaluation import evaluate as evaluate
    from labkit.analysis.metrics import bit_rate as bit_rate
    from labkit.analysis.redecide import redecide as redecide
    from labkit.analysis.report import report as report
    from labkit.analysis.speed import typing_speed as typing_speed
    from labkit.decoding.classifiers import classifier as classifier
    from labkit.decoding.saving import load_model as load_model
    from labkit.decoding.training import train as train
    from labkit.errors import LabkitError as LabkitError
    from labkit.lab import Session as Session
    from labkit.paradigms.base import Paradigm as Paradigm
    from labkit.paradigms.flicker import Flicker as Flicker
    from labkit.paradigms.sizes import Monitor as Monitor
    from labkit.recording.load import from_mne as from_mne
    from labkit.recording.load import load as load
    from labkit.session.presets import Step as Step
    from labkit.session.presets import preset as preset
    from labkit.sources.discovery import connect as connect
    from labkit.sources.replay import replay as replay
    from labkit.sources.simulator import simulate as simulate
    from labkit.text.base import InputMethod as InputMethod
    from labkit.text.base import Screen as Screen
    from labkit.text.huffman import huffman as huffman
    from labkit.text.language import language_model as language_model
    from labkit.text.matrix import Matrix as Matrix
    from labkit.text.spellers import speller as speller
    from labkit.widgets.lexicon import browse_codes as browse_codes
    from labkit.widgets.picker import pick_stream as pick_stream
    from labkit.widgets.sessions import browse_sessions as browse_sessions
    from labkit.widgets.tree import view_tree as view_tree

# Each name is imported when first used, so that `import labkit` and the command line start at once.
_HOMES = {
    "Flicker": "paradigms.flicker",
    "InputMethod": "text.base",
    "LabkitError": "errors",
    "Matrix": "text.matrix",
    "Monitor": "paradigms.sizes",
    "Paradigm": "paradigms.base",
    "Screen": "text.base",
    "Session": "lab",
    "Step": "session.presets",
    "bit_rate": "analysis.metrics",
    "browse_codes": "widgets.lexicon",
    "browse_sessions": "widgets.sessions",
    "classifier": "decoding.classifiers",
    "connect": "sources.discovery",
    "evaluate": "analysis.evaluation",
    "from_mne": "recording.load",
    "huffman": "text.huffman",
    "language_model": "text.language",
    "load": "recording.load",
    "load_model": "decoding.saving",
    "pick_stream": "widgets.picker",
    "preset": "session.presets",
    "redecide": "analysis.redecide",
    "replay": "sources.replay",
    "report": "analysis.report",
    "simulate": "sources.simulator",
    "speller": "text.spellers",
    "train": "decoding.training",
    "typing_speed": "analysis.speed",
    "view_tree": "widgets.tree",
}
_MODULES = ("datasets", "studies")
__all__ = ["__version__", *_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"labkit.{name}")
    if name not in _HOMES:
        raise AttributeError(f"labkit has no {name!r}. It has: {', '.join(__all__)}.")
    return getattr(import_module(f"labkit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
