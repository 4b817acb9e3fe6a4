"""What a source hands on, and a count of it."""

from dataclasses import dataclass

from labkit.core import Array
from labkit.core.holes import Hole
from labkit.core.wording import counted


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some samples, with none missing among them.

    ``raw`` is (samples, all channels) and ``stamps`` are theirs, both as they came; ``offset`` brings those to
    our clock. The other fields are the timeline's: see :class:`Stretch`.
    """

    raw: Array
    stamps: Array
    offset: float
    times: Array
    missing: int = 0
    broken: bool = False
    late: float = 0.0

    def hole(self, sample: int) -> Hole | None:
        """What is missing before it, if it begins with this sample."""
        return (
            Hole(sample, max(0, self.missing), self.broken)
            if sample and (self.missing > 0 or self.broken)
            else None
        )


@dataclass
class LinkCounts:
    """What came of some chunks, and what did not. ``lateness`` is the longest hold-up in seconds."""

    samples: int = 0
    lost_samples: int = 0
    holes: int = 0
    breaks: int = 0
    lateness: float = 0.0

    def add(self, chunk: Chunk) -> None:
        if self.samples:
            self.lost_samples = max(0, self.lost_samples + chunk.missing)
            self.holes += chunk.missing > 0 and not chunk.broken
            self.breaks += chunk.broken
        self.samples += len(chunk.times)
        self.lateness = max(self.lateness, chunk.late)

    def __str__(self) -> str:
        share = (
            f" ({self.lost_samples / (self.samples + self.lost_samples):.1%})" if self.lost_samples else ""
        )
        late = f", packets up to {self.lateness:.2f} s late" * (self.lateness >= 0.05)
        return f"{counted(self.lost_samples, 'sample')} lost{share}{late}"
