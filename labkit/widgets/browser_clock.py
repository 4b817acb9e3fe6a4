"""Ties a page's clock to LSL's by round trips, keeping the fastest."""

import math

# How fast two clocks of one machine, or of two, may drift apart.
_DRIFT = 50e-6


class BrowserClock:
    """``offset`` turns the page's seconds into LSL's, to within ``uncertainty``."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.uncertainty = math.inf
        self.trips = 0
        self._measured_at = 0.0

    def add(self, sent: float, page_time: float, received: float) -> None:
        offset, uncertainty = (sent + received) / 2 - page_time, (received - sent) / 2
        aged = self.uncertainty + _DRIFT * (received - self._measured_at)
        # If the two cannot both be right, a clock has jumped, as after sleep.
        if uncertainty < aged or abs(offset - self.offset) > aged + uncertainty + 0.002:
            self.offset, self.uncertainty, self._measured_at = offset, uncertainty, received
        self.trips += 1
