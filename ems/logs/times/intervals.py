"""How far apart a log's rows are meant to be, which may change part-way."""

from calendar import monthrange
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from ems.core.readings import Floats, Ints, run_starts

_DAY_MS = 86_400_000
_MONTH_DAYS = range(28, 32)

STEADY_STEPS = 8
"""A judgment: fewer like steps in a row are more likely missing rows than another interval."""
_STEADY_SHARE = 0.5
"""A judgment: a log with a smaller share of its steps in such runs is written on change, or at random."""
_JITTER = 0.1
"""A judgment of how much a logger's step may differ from the one before and still be like it."""
_OTHER_PACE = 1.25
"""A judgment: this ratio of two intervals is beyond jitter, and under that of 15 to 20 minutes."""
_CREDIBLE_MS = 3_600_000
"""Loggers are commonly set as slow as hourly, so rows up to this far apart may be meant so."""
_CREDIBLE_STEPS = 4
"""A judgment for slow logs: rows up to so many usual steps apart may be meant so too."""


@dataclass(frozen=True)
class RowInterval:
    usual_ms: int = 0
    """The median step, or 0 for a single row."""
    steady: bool = False
    """Whether most steps are like their neighbours."""
    changes_ms: Floats = field(default_factory=lambda: np.empty(0))
    intervals_ms: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Before, between and after the changes; empty if ``usual_ms`` holds throughout."""
    monthly: bool = False

    @property
    def slowest_ms(self) -> int:
        return int(self.intervals_ms.max()) if self.intervals_ms.size else self.usual_ms

    def is_slower_than(self, other: "RowInterval") -> bool:
        """Clearly so, and yet not so slow that its rows are mere signs of life in an outage."""
        return _OTHER_PACE * other.usual_ms < self.usual_ms <= slowest_credible_ms(other.usual_ms)

    def at(self, time_ms: Floats, zone: tzinfo, *, ending: bool) -> int | Ints:
        """The interval that starts, or ends, at each time. Days and months are the calendar's."""
        if self.intervals_ms.size:
            return self.intervals_ms[np.searchsorted(self.changes_ms, time_ms - ending, "right")]
        if not self.monthly and (self.usual_ms != _DAY_MS or zone is UTC):
            return self.usual_ms
        count = -1 if ending else 1
        times = (datetime.fromtimestamp(ms / 1000, zone) for ms in time_ms)
        others = (months_on(x, count) if self.monthly else x + timedelta(days=count) for x in times)
        return np.abs([x.timestamp() * 1000 for x in others] - time_ms).round().astype(np.int64)


def months_on(time: datetime, count: int) -> datetime:
    """A month's last day goes to the other month's last."""
    year, month = divmod(time.year * 12 + time.month - 1 + count, 12)
    days = monthrange(year, month + 1)[1]
    is_last = time.day == monthrange(time.year, time.month)[1]
    return time.replace(year, month + 1, days if is_last else min(time.day, days))


def slowest_credible_ms(usual_ms: int) -> int:
    """Rows that are further apart are signs of life in an outage, however steadily they come."""
    return max(_CREDIBLE_MS, _CREDIBLE_STEPS * usual_ms)


class Steps:
    """Takes times in order, in parts of any size, and finds their pace."""

    def __init__(self) -> None:
        self.lengths: Counter[float] = Counter()
        self._last_ms = np.empty(0)
        self._step_ms = np.nan
        self._runs = [np.empty((0, 3))]
        """The first time, the last time and the number of steps of each run of like steps."""
        self._open = np.zeros(3)

    def add(self, time_ms: Floats) -> None:
        time_ms = np.concatenate([self._last_ms, time_ms])
        self._last_ms = time_ms[-1:].copy()
        if not (steps := np.diff(time_ms)).size:
            return
        # Most steps are exactly the one before, so only the changes are looked at.
        changes = run_starts(steps)
        after = steps[changes]
        before = np.append(self._step_ms, after[:-1])
        lengths, which = np.unique(after, return_inverse=True)
        counts = np.bincount(which, np.diff(changes, append=len(steps))).astype(np.int64)
        self.lengths.update(dict(zip(lengths, counts, strict=True)))
        firsts = changes[~(np.abs(after - before) <= _JITTER * np.maximum(after, before))]
        ends = np.append(firsts, len(steps))
        starts_ms = np.append(self._open[0], time_ms[firsts])
        runs = np.column_stack([starts_ms, time_ms[ends], np.diff(ends, prepend=-self._open[2])])
        self._runs.append(runs[:-1][runs[:-1, 2] >= STEADY_STEPS])
        self._open, self._step_ms = runs[-1].copy(), steps[-1]

    def _are_months(self, usual_ms: int) -> bool:
        """Rows every 28 or 30 days are not."""
        if round(usual_ms / _DAY_MS) not in _MONTH_DAYS:
            return False
        days = [round(ms / _DAY_MS) for ms in self.lengths.elements() if ms < _MONTH_DAYS.stop * _DAY_MS]
        # Only July and August, or December and January, are as long as each other.
        return min(days) in _MONTH_DAYS and (len(set(days)) > 1 or len(days) == 1 or days == [31, 31])

    def pace(self) -> RowInterval:
        if not self.lengths:
            return RowInterval()
        lengths, total = sorted(self.lengths), self.lengths.total()
        usual_ms = int(lengths[np.searchsorted(np.cumsum([self.lengths[x] for x in lengths]), total / 2)])
        if self._are_months(usual_ms):
            return RowInterval(usual_ms, True, monthly=True)
        runs = np.concatenate([*self._runs, [self._open]])
        runs = runs[runs[:, 2] >= STEADY_STEPS]
        if runs[:, 2].sum() < _STEADY_SHARE * total:
            return RowInterval(usual_ms)
        first_ms, last_ms, counts = runs.T
        own_ms = ((last_ms - first_ms) / counts).round().astype(np.int64)
        alike = (own_ms < usual_ms * _OTHER_PACE) & (usual_ms < own_ms * _OTHER_PACE)
        own_ms[alike | (own_ms > slowest_credible_ms(usual_ms))] = usual_ms
        if (own_ms == usual_ms).all():
            return RowInterval(usual_ms, True)
        # Between two runs the faster pace holds, so that an outage at the change stays one.
        between_ms = np.minimum(own_ms[:-1], own_ms[1:])
        changes_ms = np.column_stack([np.minimum(last_ms[:-1] + 1, first_ms[1:]), first_ms[1:]]).ravel()
        intervals_ms = np.append(own_ms[0], np.column_stack([between_ms, own_ms[1:]]))
        return RowInterval(usual_ms, True, changes_ms, intervals_ms)
