"""A real LSL outlet on loopback, with any header and any habits."""

import threading
import uuid

import numpy as np

from labkit.sources.liblsl import clock, lsl


class Producer:
    """Sends ``make(sample numbers)``, by default noise of 10 µV. Its attributes can be changed as it runs."""

    def __init__(
        self,
        name=None,
        kind="EEG",
        *,
        labels=(),
        types=(),
        units=(),
        count=4,
        rate=250,
        form="float32",
        source_id=None,
        chunk=10,
        stamp=None,
        make=None,
        true_rate=None,
    ):
        self.name = name or uuid.uuid4().hex
        count = len(labels) or count
        self._header = (self.name, kind, count, rate, form, self.name if source_id is None else source_id)
        self._channels = {"label": labels, "type": types, "unit": units}
        self._rate, self._chunk = true_rate or rate, chunk
        self.stamp = stamp or (lambda true: true)
        self.make = make or (lambda numbers: noise(numbers, count))
        self.dropping = self.holding = False
        self.start = clock()
        self._done = threading.Event()
        self.open()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self.outlet = None

    def open(self):
        header = lsl().StreamInfo(*self._header)
        channels = header.desc().append_child("channels")
        for at in range(max(map(len, self._channels.values()))):
            node = channels.append_child("channel")
            for key, values in self._channels.items():
                if values:
                    node.append_child_value(key, values[at])
        self.outlet = lsl().StreamOutlet(header)

    def time_of(self, numbers):
        return self.start + numbers / self._rate

    def _send(self):
        sent = 0
        while not self._done.wait(0.004):
            while not self.holding and self.time_of(sent + self._chunk) <= clock():
                numbers, outlet = np.arange(sent, sent + self._chunk), self.outlet
                if outlet and not self.dropping:
                    outlet.push_chunk(self.make(numbers), self.stamp(self.time_of(numbers[-1])))
                sent, outlet = sent + self._chunk, None


def noise(numbers, count):
    return np.random.default_rng(numbers[0]).normal(0, 10, (len(numbers), count))
