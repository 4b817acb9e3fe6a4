"""Processor time to acquire and filter 64 channels at 2,048 Hz, beside MNE-LSL."""

import subprocess
import sys
import time
import uuid
from contextlib import contextmanager

import numpy as np
import pandas as pd

from tests.producer import Producer, noise
from tests.support import ROOT

RATE = 2048
CHANNELS = [f"E{number}" for number in range(1, 65)]


def produce(name):
    """Like a BioSemi: 13 ms chunks. The last channel counts the samples."""
    header = {
        "labels": [*CHANNELS, "Counter"],
        "types": ["eeg"] * 64 + ["misc"],
        "units": ["microvolts"] * 65,
    }
    with Producer(
        name,
        rate=RATE,
        chunk=27,
        make=lambda numbers: np.column_stack([noise(numbers, 64), numbers]),
        **header,
    ):
        print(flush=True)
        sys.stdin.read()


def call(function, *arguments):
    return [
        sys.executable,
        "-c",
        f"from benchmarks.acquisition import *; {function.__name__}(*{arguments!r})",
    ]


@contextmanager
def amplifier():
    name = uuid.uuid4().hex
    with subprocess.Popen(
        call(produce, name), cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        yield name


def print_share_of_a_core(step, times):
    cpu, start = time.process_time(), time.monotonic()
    for _ in range(times):
        step()
    print(100 * (time.process_time() - cpu) / (time.monotonic() - start))


def ours(name):
    """As in a run: an epoch is cut every 150 ms, and the filter starts afresh every ten seconds."""
    import labkit as lk
    from labkit.decoding.features import EpochCutter, Features
    from labkit.sources.buffer import Buffer

    source, features = lk.connect(name), Features()
    buffer = Buffer(source.info)
    source.subscribe(buffer.add)
    time.sleep(6)

    def selection():
        first = buffer.count - features.reach(RATE)
        buffer.forget(first - 30 * RATE)
        cutter = EpochCutter(features, source.info.channels, RATE, buffer.read, first=first, earliest=0)
        for _ in range(66):
            time.sleep(0.15)
            cutter.cut([buffer.count - features.reach(RATE)])

    print_share_of_a_core(selection, 2)
    source.close()


def theirs(name, delay):
    from mne_lsl.stream import StreamLSL

    stream = StreamLSL(2, name=name).connect(acquisition_delay=delay).pick("eeg")
    # Third order at each edge is as many sections as labkit's second and fourth.
    stream.filter(0.5, 16, iir_params={"order": 3, "ftype": "butter", "output": "sos"})
    time.sleep(2)
    print_share_of_a_core(lambda: (time.sleep(0.15), stream.get_data(0.8)), 132)
    stream.disconnect()


def tables():
    with amplifier() as name:
        readers = {
            "labkit": call(ours, name),
            "MNE-LSL, default polling (1 ms)": call(theirs, name, 0.001),
            "MNE-LSL, polling like labkit (10 ms)": call(theirs, name, 0.01),
        }
        shares = {
            reader: float(subprocess.check_output(command, cwd=ROOT).split()[-1])
            for reader, command in readers.items()
        }
    table = pd.DataFrame({"% of a core": shares})
    return [
        (
            "Acquiring and filtering for 20 s",
            table.assign(**{"labkit / this": shares["labkit"] / table["% of a core"]}),
        )
    ]
