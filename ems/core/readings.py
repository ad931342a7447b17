"""What drivers and logs hand to the engine."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def run_starts(*columns: NDArray[Any]) -> Ints:
    """The first row, and each row that differs from the one before it in any column.

    >>> run_starts(np.array([5, 5, 7, 7]), np.array([0, 0, 0, 1])).tolist()
    [0, 2, 3]
    """
    return np.flatnonzero(np.append(True, reduce(np.logical_or, (x[1:] != x[:-1] for x in columns))))


@dataclass(frozen=True)
class Series:
    """The readings of one point or column, in the signal's own unit (see ``ems.core.units.Quantity``).

    A reading holds until the next if that comes within ``hold_ms``, and otherwise for ``interval_ms``.
    NaN is a reading too: it says that the value is unknown from then on.
    """

    time_ms: Ints
    """UTC milliseconds since 1970, strictly rising. Series that share one array are processed faster."""
    values: Floats
    interval_ms: int | Ints
    """One number, or one for each reading where a log changes its pace."""
    hold_ms: int | Ints
    wraps_at: float | None = None
    """The count at which a counter starts again from 0, if that is known."""

    def between(self, start_ms: int, end_ms: int) -> "Series":
        """The readings with ``start_ms <= time < end_ms``."""
        part = slice(*np.searchsorted(self.time_ms, [start_ms, end_ms]))
        interval, hold = (
            x[part] if isinstance(x, np.ndarray) else x for x in (self.interval_ms, self.hold_ms)
        )
        return Series(self.time_ms[part], self.values[part], interval, hold, self.wraps_at)

    @property
    def longest_interval_ms(self) -> int:
        return int(np.max(self.interval_ms, initial=0))

    @property
    def longest_hold_ms(self) -> int:
        return int(np.max(self.hold_ms, initial=0))


Readings = Mapping[str, tuple[Series, ...]]
"""By signal. Several series under one signal are summed, and the sum is known only while all are."""
