"""Where the language tables are: in the wheel, or in a checkout's ``lexicon/tables``."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
TABLES = _PACKAGE / "_tables" if (_PACKAGE / "_tables").is_dir() else _PACKAGE.parent / "lexicon" / "tables"


def needs_font(*texts: str) -> bool:
    """Whether any of these calls for the bundled Chinese font."""
    return any(max(text, default="") >= "\u2e80" for text in texts)
