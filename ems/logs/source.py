"""The columns of a table that share their times, and what a survey of them shows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from ems.core.errors import Notice
from ems.core.readings import Floats, Ints
from ems.logs.columns.mapping import ColumnPick, Slot
from ems.logs.spill import Merged, Spill, merge_repeats, slabs
from ems.logs.times.intervals import STEADY_STEPS, RowInterval, Steps, slowest_credible_ms
from ems.logs.times.wall_clock import wall_text

AMOUNT_INTERVALS = 1.5
"""An amount is spread to the next row if that comes within so many intervals. No setting stretches it.

Halfway between one interval and two, it tells a late row from a missing one.
"""


def is_counter(signal: str) -> bool:
    return signal.endswith("_counter")


@dataclass
class Repeats:
    """Counts the rows that share a time."""

    rows: int = 0
    conflicts: int = 0
    first_conflict_ms: float = np.inf

    def add(self, merged: Merged, start_ms: float, end_ms: float) -> None:
        if not merged.repeated_ms.size:
            return
        repeated, conflicts = (
            t[(t >= start_ms) & (t < end_ms)] for t in (merged.repeated_ms, merged.conflicts_ms)
        )
        self.rows += int(np.isin(repeated, conflicts, invert=True).sum())
        self.conflicts += len(conflicts)
        self.first_conflict_ms = conflicts.min(initial=self.first_conflict_ms)

    def notices(self, file: str) -> Iterator[Notice]:
        if self.rows:
            yield Notice.of("log_duplicates", file=file, count=self.rows)
        if self.conflicts:
            time = wall_text(self.first_conflict_ms)
            yield Notice.of("log_conflicts", file=file, count=self.conflicts, time=time)


@dataclass(eq=False)
class ColumnGroup:
    name: str
    picks: Sequence[ColumnPick]
    spill: Spill
    marks_end: bool
    zone: tzinfo
    columns: dict[Slot, int]
    """Where each slot is in the spill's rows."""
    sparse: bool = False
    """One column that is logged less often than its table, so that only its filled rows are readings."""
    pace: RowInterval = field(default_factory=RowInterval)
    steps: Steps = field(default_factory=Steps)
    times: int = 0
    first_ms: float = np.inf
    last_ms: float = -np.inf
    repeats: Repeats = field(default_factory=Repeats)
    rises: Counter[Slot] = field(default_factory=Counter)
    falls: Counter[Slot] = field(default_factory=Counter)
    """How often each counter, or column of amounts, goes down."""

    def _filled(self, rows: Floats) -> Floats:
        return rows[~np.isnan(rows[:, self.columns[self.picks[0].slot]])] if self.sparse else rows

    def times_between(self, start_ms: float, end_ms: float) -> Floats:
        return self._filled(self.spill.between(start_ms, end_ms))[:, 0]

    def survey(self) -> None:
        last = {pick.slot: np.empty(0) for pick in self.picks if is_counter(pick.signal) or pick.is_amount}
        for start, end in slabs([self.spill]):
            merged = merge_repeats(self.spill.between(start, end))
            self.repeats.add(merged, start, end)
            rows = self._filled(merged.rows)
            self.times += len(rows)
            self.steps.add(rows[:, 0])
            self.first_ms = rows[:, 0].min(initial=self.first_ms)
            self.last_ms = rows[:, 0].max(initial=self.last_ms)
            for slot in last:
                values = np.append(last[slot], rows[:, self.columns[slot]])
                values = values[~np.isnan(values)]
                self.rises[slot] += int((np.diff(values) > 0).sum())
                self.falls[slot] += int((np.diff(values) < 0).sum())
                last[slot] = values[-1:]
        self.pace = self.steps.pace()

    def split_off_slower(self, candidates: Collection[ColumnPick]) -> list["ColumnGroup"]:
        """Candidates whose filled cells keep a steady, slower pace become sources of their own."""
        slower = []
        for pick in candidates:
            own = ColumnGroup(
                self.name, [pick], self.spill, self.marks_end, self.zone, self.columns, sparse=True
            )
            own.survey()
            if own.pace.steady and own.pace.is_slower_than(self.pace):
                slower.append(own)
                self.picks = [other for other in self.picks if other is not pick]
        return slower

    def shifts(self, signal: str) -> bool:
        """Whether a value starts to hold before its stamp. A counter is read at the stamp itself."""
        return self.marks_end and not is_counter(signal)

    def has_amounts(self, slot: Slot) -> bool:
        return any(pick.slot == slot and pick.is_amount for pick in self.picks)

    def span_ms(self, signal: str) -> tuple[int, int, int]:
        """When the first and the last value start to hold, and when the last one ends."""
        edges_ms, shifts = np.array([self.first_ms, self.last_ms]), self.shifts(signal)
        own_ms = np.broadcast_to(self.pace.at(edges_ms, self.zone, ending=shifts), 2)
        first_ms, last_ms = edges_ms - shifts * own_ms
        return int(first_ms), int(last_ms), int(last_ms + (0 if is_counter(signal) else own_ms[1]))

    def read(self, slots: list[Slot], start_ms: float, end_ms: float) -> tuple[Floats, int | Ints]:
        """The rows whose values start to hold in that span, and their intervals."""
        if self.has_amounts(slots[0]):
            return self._read_amounts(slots, start_ms, end_ms)
        shifts = self.shifts(slots[0][0])
        rows = self._rows(slots, start_ms, end_ms + 2 * self.pace.slowest_ms * shifts)
        interval_ms = self.pace.at(rows[:, 0], self.zone, ending=shifts)
        if not shifts:
            return rows, interval_ms
        # Where the pace changes, a long interval must not reach back over the row before.
        floor_ms = np.append(-np.inf, rows[:, 0])[:-1] if isinstance(interval_ms, np.ndarray) else -np.inf
        rows[:, 0] = np.maximum(rows[:, 0] - interval_ms, floor_ms)
        part = slice(*np.searchsorted(rows[:, 0], [start_ms, end_ms]))
        return rows[part], interval_ms[part] if isinstance(interval_ms, np.ndarray) else interval_ms

    def _read_amounts(self, slots: list[Slot], start_ms: float, end_ms: float) -> tuple[Floats, Ints]:
        """As rates, each over just the time that it holds for, so that they add up to the amounts again."""
        margin_ms = 2 * self.pace.slowest_ms
        rows = self._rows(slots, start_ms - margin_ms, end_ms + margin_ms)
        time_ms = rows[:, 0]
        usual_ms = self.pace.at(time_ms, self.zone, ending=self.marks_end)
        steps_ms = np.diff(time_ms, prepend=-np.inf) if self.marks_end else np.diff(time_ms, append=np.inf)
        own_ms = np.where(steps_ms <= AMOUNT_INTERVALS * usual_ms, steps_ms, usual_ms)
        rows = np.column_stack([time_ms - own_ms * self.marks_end, rows[:, 1:] / own_ms[:, None] * 3_600_000])
        inside = (rows[:, 0] >= start_ms) & (rows[:, 0] < end_ms)
        return rows[inside], own_ms[inside].astype(np.int64)

    def _rows(self, slots: list[Slot], start_ms: float, end_ms: float) -> Floats:
        rows = self._filled(merge_repeats(self.spill.between(start_ms, end_ms)).rows)
        columns = [0, *(self.columns[slot] for slot in slots)]
        return rows if columns == list(range(self.spill.width)) else rows[:, columns]


def share_pace(sources: Sequence[ColumnGroup]) -> None:
    """Parts of one log take the pace that they would have as one file, wherever it was cut."""
    logs: dict[tuple[frozenset[Slot], bool], list[ColumnGroup]] = defaultdict(list)
    for source in sources:
        logs[frozenset(pick.slot for pick in source.picks), source.marks_end].append(source)
    for parts in logs.values():
        if len(parts) > 1 and (whole := _pace_together(parts)):
            for part in parts:
                if not (part.pace.steady and part.pace.usual_ms > slowest_credible_ms(whole.usual_ms)):
                    part.pace = whole


def _pace_together(parts: Sequence[ColumnGroup]) -> RowInterval | None:
    """Overlapping parts whose stamps interleave have no pace together, but each has its own."""
    steps = Steps()
    for start, end in slabs(part.spill for part in parts):
        steps.add(np.unique(np.concatenate([part.times_between(start, end) for part in parts])))
    whole = steps.pace()
    all_irregular = steps.lengths.total() > STEADY_STEPS and not any(part.pace.steady for part in parts)
    return whole if whole.steady or all_irregular else None
