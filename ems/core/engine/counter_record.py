"""What a counter's own record says of it, around each of its steps.

The record is kept in blocks of time that count from 1970, and a step sees its own block and one on either
side. So it is the same record wherever a batch begins.
"""

import numpy as np

from ems.core.readings import Bools, Floats, Ints, run_starts


class CounterRecord:
    """Of the steps marked ``rises``. Every array that it takes or gives has one element for each step."""

    def __init__(self, start_ms: Ints, rises: Bools, block_ms: int) -> None:
        blocks = start_ms // block_ms
        self._firsts = run_starts(blocks)
        self._counts = np.diff(self._firsts, append=len(blocks))
        self._adjacent = np.diff(blocks[self._firsts]) == 1
        self._rows = np.flatnonzero(rises)
        # Three rises in a row count for a block only if the block sees them all.
        self._first, self._last = blocks[self._rows[:-2]], blocks[self._rows[2:]]
        self._blocks = blocks[self._firsts]
        self._from = np.searchsorted(self._first, self._blocks - 1)
        self._to = np.searchsorted(self._last, self._blocks + 1, "right")

    def highest(self, values: Floats) -> Floats:
        """The most that three rises in a row all reached, which no fault does. NaN if there are not three."""
        own = values[self._rows]
        kept = np.minimum(np.minimum(own[:-2], own[1:-1]), own[2:])
        bounds = np.column_stack([self._from, self._to]).ravel()
        most = np.fmax.reduceat(np.append(kept, np.nan), bounds)[::2]
        return np.repeat(np.where(self._to > self._from, most, np.nan), self._counts)

    def lowest(self, values: Floats) -> Floats:
        """The least that three rises in a row all stayed under."""
        return -self.highest(-values)

    def least(self, values: Floats) -> Floats:
        """The least of any one step; NaN is none."""
        own = np.fmin.reduceat(values, self._firsts)
        least = own.copy()
        least[1:] = np.fmin(least[1:], np.where(self._adjacent, own[:-1], np.nan))
        least[:-1] = np.fmin(least[:-1], np.where(self._adjacent, own[1:], np.nan))
        return np.repeat(least, self._counts)
