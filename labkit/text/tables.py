"""The language tables."""

from labkit.core.shipped import shipped

TABLES = shipped("lexicon") / "tables"
FONT = TABLES / "labkit-cjk.woff2"


def rows(name: str) -> list[list[str]]:
    """The fields of a table's rows, without its title."""
    _, *lines = (TABLES / name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines]


def needs_font(*texts: str) -> bool:
    """Whether any of these calls for the bundled Chinese font."""
    return any(max(text, default="") >= "\u2e80" for text in texts)
