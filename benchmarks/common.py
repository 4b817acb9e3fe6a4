"""What the benchmarks share: the real P300 data, and a stopwatch."""

import os
import time
from functools import cache
from pathlib import Path

import labkit as lk

DATA = Path(__file__).parent.parent / os.environ.get("LABKIT_TEST_DATA", "../shared/data")


@cache
def people():
    """Each person's two cued runs."""
    folder = DATA / "p300"
    pairs = {"BCI2000": "bci2000/eeg3_{}.dat", "IIb": "bci-competition-2/AAS010R0{}.mat"}
    found = {name: lk.load(folder / f"bnci2015-003/{name}.mat") for name in ("s6", "s8", "s10")}
    return found | {
        name: lk.load(folder / file.format(1)) + lk.load(folder / file.format(2))
        for name, file in pairs.items()
    }


def splits(runs):
    """Train on one run and test on the other, both ways."""
    return [(runs[:1], runs[1:]), (runs[1:], runs[:1])]


def seconds(action, repeats=1):
    """The shortest of some timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)
