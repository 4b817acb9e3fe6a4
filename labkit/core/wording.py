"""Lists and counts, for messages."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 12) -> str:
    """Cut short if there are many."""
    names = [name[:60] for name in names]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, thing: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
