"""Where the folders are that come with labkit."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def shipped(name: str) -> Path:
    """``notebooks``, ``docs`` or ``lexicon``: in the wheel, or in a checkout."""
    return _PACKAGE / f"_{name}" if (_PACKAGE / f"_{name}").is_dir() else _PACKAGE.parent / name
