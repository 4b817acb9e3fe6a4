"""A session ten times as long, and the time to import."""

import subprocess
import sys
import tempfile
import tracemalloc

import pandas as pd

import labkit as lk
from benchmarks.common import seconds


def peak_megabytes(action):
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def costs(characters, model, folder):
    with lk.Session(lk.simulate(seed=1), model=model, folder=folder, seed=1) as session:

        def record():
            return session.spell(
                ("BRAIN" * characters)[:characters], repetitions=15, corrections=False
            ).wait()

        path = record().path
        recording = lk.load(path)
        actions = {
            "record": record,
            "open": lambda: lk.load(path),
            "evaluate": lambda: lk.evaluate(model, recording).dynamic(),
        }
        times = {f"{name} (s)": seconds(action, 3) for name, action in actions.items()}
        return times | {f"{name} (peak MB)": peak_megabytes(action) for name, action in actions.items()}


def tables():
    with tempfile.TemporaryDirectory() as folder:
        with lk.Session(lk.simulate(seed=0), folder=folder, seed=0) as session:
            model = lk.train(session.calibrate("BRAIN").wait().recording)
        lengths = pd.DataFrame(
            {"5 minutes": costs(10, model, folder), "50 minutes": costs(100, model, folder)}
        )
    lengths["ratio"] = lengths["50 minutes"] / lengths["5 minutes"]
    statements = ("import mne; mne.io.Raw", "import labkit", "import labkit; labkit.Session")
    imports = pd.DataFrame(
        {
            "seconds": {
                f"`{one}`": seconds(
                    lambda one=one: subprocess.run([sys.executable, "-c", one], check=True), 5
                )
                for one in statements
            }
        }
    )
    imports["ratio"] = imports["seconds"] / imports["seconds"].iloc[0]
    return [("Simulated spelling on the virtual clock", lengths), ("Starting Python and importing", imports)]
