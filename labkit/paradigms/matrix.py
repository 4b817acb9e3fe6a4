"""Paradigms that flash the cells themselves."""

from collections.abc import Iterable

import numpy as np

from labkit._types import Array
from labkit.paradigms.base import Paradigm


class RowColumn(Paradigm):
    """Every row and every column once a repetition, in random order (Farwell & Donchin 1988)."""

    def groups(self, grid: Array, rng: np.random.Generator) -> Iterable[Iterable[int]]:
        return [line for line in (*grid, *grid.T) if len(line) < grid.size]
