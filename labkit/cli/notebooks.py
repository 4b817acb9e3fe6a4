"""Copying the course and the manual into a user's folder, without touching what they have changed."""

import hashlib
import shutil
from pathlib import Path

from labkit.core.shipped import shipped

_COPIED = ("*.ipynb", "*.md", "figures/*.png", "pictures/*.png", "pictures/*.gif")
# It lists what was copied, so that a later labkit can tell an untouched file, and renew it.
_LEDGER = ".labkit-copies"
# The notebooks of the releases that kept no such list.
_UNLISTED = """
    004a871cbde9 3328b344345e 373fcf29bf96 3db974bf7435 42593a9285f4 4ee58bd659cc 551bf79ea804 6517e623a4ab
    6e97e94c01c4 80d4d8c88e1d a3d1c0e233c0 d36a75a9423a d4a50f519cb6 da3962a998c3 dfb7bc0e0667 e525abd8fc55
    fe5be04ce410
"""


def originals() -> dict[str, Path]:
    """The lessons, and the manual with its pages on the language tables."""
    return {name: shipped(name) for name in ("notebooks", "docs", "lexicon")}


def lay_out(folder: Path) -> tuple[Path, list[str]]:
    """Copy what ``folder`` lacks or has not changed.

    Return the first notebook, and the names of the changed files of which there is now another version.
    """
    folder, sources = folder.absolute(), originals()
    (folder / "recordings").mkdir(parents=True, exist_ok=True)
    first = folder / "notebooks" / min(original.name for original in sources["notebooks"].glob("*.ipynb"))
    if first.parent.resolve() == sources["notebooks"].resolve():
        return first, []
    ledger = folder / _LEDGER
    listed = set(ledger.read_text("ascii", "replace").split()) if ledger.is_file() else set()
    untouched, kept, current = listed | set(_UNLISTED.split()), [], set()
    for name, source in sources.items():
        for original in sorted(path for pattern in _COPIED for path in source.glob(pattern)):
            copy, digest = folder / name / original.relative_to(source), _digest(original)
            present = _digest(copy) if copy.is_file() else None
            if present != digest and (not copy.exists() or present in untouched):
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, copy)
            elif present != digest and digest not in listed:
                kept.append(copy.name)
            current.add(digest)
    if current - listed:
        ledger.write_text("\n".join(sorted(current | listed)) + "\n", "ascii", "replace")
    return first, kept


def _digest(path: Path) -> str:
    """Git on Windows may have changed the line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:12]
