from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.paradigms.matrix import RowColumn
from labkit.paradigms.schedule import Timing


def schedule(paradigm, rows=6, columns=6, seed=0, repetitions=5, timing=None, cue=None):
    labels = [str(cell) for cell in range(rows * columns)]
    rng = np.random.default_rng(seed)
    return paradigm.schedule(
        labels, columns, timing=timing or Timing(), refresh_rate=60, repetitions=repetitions, rng=rng, cue=cue
    )


def events(plan):
    return [event for phase in plan.phases for event in phase.events]


@given(st.integers(2, 8), st.integers(2, 8), st.integers(0, 1000))
def test_row_column_flashes_each_cell_twice_a_repetition_and_no_line_twice_running(rows, columns, seed):
    shown = events(schedule(RowColumn(), rows, columns, seed))
    assert set(np.bincount([cell for event in shown for cell in event.cells])) == {10}
    assert all(one.cells != other.cells for one, other in pairwise(shown))
    assert shown[-1].progress == 5


def test_the_order_of_flashes_does_not_give_the_cue_away():
    assert events(schedule(RowColumn(), cue=3)) == events(schedule(RowColumn(), cue=30))


@pytest.mark.parametrize(("rate", "on", "off"), [(60, 4, 4), (120, 8, 7), (144, 9, 9)])
def test_durations_are_whole_frames_and_both_versions_are_reported(rate, on, off):
    report = Timing(on=0.0625, off=0.0625).report(rate)
    assert report["asked"]["on"] == 0.0625
    assert (report["delivered"]["on"], report["delivered"]["off"]) == (on / rate, off / rate)
