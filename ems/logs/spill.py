"""Rows kept on disk and read back by time, so that a log of any length and order fits in memory."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import IO

import numpy as np

from ems.core.readings import Floats

SLAB_ROWS = 131_072
_SLAB_CELLS = 1 << 20
_MARK_ROWS = 256
_SAME_VALUE = 1e-9
"""Two files may give one value in two units; this share is above that rounding and below a meter's step."""


@dataclass(frozen=True)
class _Run:
    """Rows in time order."""

    position: int
    count: int
    marks: Floats
    """The time of every ``_MARK_ROWS``-th row."""
    last_ms: float


class Spill:
    """A row is a time in milliseconds, which a float holds exactly, and then values."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file = file
        self._runs: list[_Run] = []
        self.width = width
        self.void: dict[int, list[float]] = {}
        """By column, values that have turned out to be no readings."""
        self.first_ms, self.last_ms = np.inf, -np.inf

    def add(self, rows: Floats) -> None:
        rows = np.ascontiguousarray(in_order(rows))
        position = self._file.seek(0, os.SEEK_END)
        self._file.write(rows.data)
        self._runs.append(_Run(position, len(rows), rows[::_MARK_ROWS, 0].copy(), rows[-1, 0]))
        self.first_ms, self.last_ms = min(self.first_ms, rows[0, 0]), max(self.last_ms, rows[-1, 0])

    @property
    def marks(self) -> Floats:
        return np.concatenate([run.marks for run in self._runs])

    def between(self, start_ms: float, end_ms: float) -> Floats:
        """The rows with ``start_ms <= time < end_ms``, in time order."""
        parts = [np.empty((0, self.width))]
        for run in self._runs:
            if run.last_ms >= start_ms and run.marks[0] < end_ms:
                first, last = np.searchsorted(run.marks, [start_ms, end_ms]) * _MARK_ROWS
                first, last = max(first - _MARK_ROWS, 0), min(last, run.count)
                self._file.seek(run.position + first * self.width * 8)
                rows = np.frombuffer(self._file.read((last - first) * self.width * 8)).reshape(-1, self.width)
                parts.append(rows[slice(*np.searchsorted(rows[:, 0], [start_ms, end_ms]))])
        rows = in_order(np.concatenate(parts))
        for column, values in self.void.items():
            rows[np.isin(rows[:, column], values), column] = np.nan
        return rows


def in_order(rows: Floats) -> Floats:
    return rows if (rows[1:, 0] >= rows[:-1, 0]).all() else rows[np.argsort(rows[:, 0], kind="stable")]


def slabs(spills: Iterable[Spill], longest_ms: float = np.inf) -> Iterator[tuple[float, float]]:
    """Spans that cover all time, each with about as many rows as are best handled at once, or fewer."""
    spills = list(spills)
    rows = min(SLAB_ROWS, _SLAB_CELLS // max(spill.width for spill in spills))
    step = max(rows // _MARK_ROWS, 1)
    marks = np.sort(np.concatenate([spill.marks for spill in spills]))
    far = marks[1:][np.diff((marks - marks[0]) // longest_ms) > 0]
    return pairwise([-np.inf, *sorted({*marks[step::step], *far}), np.inf])


@dataclass(frozen=True)
class Merged:
    rows: Floats
    repeated_ms: Floats
    """The time of each row that was merged into another."""
    conflicts_ms: Floats


def merge_repeats(rows: Floats) -> Merged:
    """One row for each time, of rows in time order. Values that disagree become unknown."""
    is_new = np.ones(len(rows), bool)
    is_new[1:] = rows[1:, 0] > rows[:-1, 0]
    if is_new.all():
        return Merged(rows, np.empty(0), np.empty(0))
    starts = np.flatnonzero(is_new)
    low, high = np.fmin.reduceat(rows, starts), np.fmax.reduceat(rows, starts)
    differ = high - low > _SAME_VALUE * np.abs(high)
    low[differ] = np.nan
    return Merged(low, rows[~is_new, 0], low[differ.any(axis=1), 0])
