"""The rows of several tables, joined in time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ems.core import signals
from ems.core.readings import Ints, Readings, Series
from ems.logs.columns.mapping import Slot
from ems.logs.source import AMOUNT_INTERVALS, ColumnGroup, Repeats
from ems.logs.spill import in_order, merge_repeats, slabs


@dataclass(frozen=True)
class Hold:
    """How long a value waits for the next: so many intervals, or a time that the user gave if longer."""

    intervals: float
    given_ms: int

    def of(self, interval_ms: int | Ints) -> int | Ints:
        hold_ms = np.maximum(np.round(self.intervals * interval_ms), self.given_ms).astype(np.int64)
        return hold_ms if isinstance(interval_ms, np.ndarray) else int(hold_ms)


class Track:
    """Slots that come from the same sources, and so share their times."""

    def __init__(self, slots: list[Slot], sources: Sequence[ColumnGroup], hold: Hold) -> None:
        self.slots, self.sources = slots, sources
        self.interval_ms = max(source.pace.slowest_ms for source in sources)
        self.repeats = Repeats()
        self._wraps_at = {
            pick.slot: pick.wraps_at * signals.factor(pick.signal, pick.unit)
            for source in sources
            for pick in source.picks
            if pick.wraps_at
        }
        self._hold = Hold(AMOUNT_INTERVALS, 0) if any(x.has_amounts(slots[0]) for x in sources) else hold

    def read(self, start_ms: float, end_ms: float) -> dict[Slot, Series]:
        parts = [source.read(self.slots, start_ms, end_ms) for source in self.sources]
        rows, interval_ms = parts[0]
        if len(parts) > 1:
            merged = merge_repeats(in_order(np.concatenate([part for part, _ in parts])))
            self.repeats.add(merged, start_ms, end_ms)
            rows = merged.rows
            if any(isinstance(own_ms, np.ndarray) or own_ms != self.interval_ms for _, own_ms in parts):
                interval_ms = np.full(len(rows), np.iinfo(np.int64).max)
                for part, own_ms in parts:
                    at = np.searchsorted(rows[:, 0], part[:, 0])
                    interval_ms[at] = np.minimum(interval_ms[at], own_ms)
        time_ms, hold_ms = rows[:, 0].astype(np.int64), self._hold.of(interval_ms)
        return {
            slot: Series(
                time_ms, np.ascontiguousarray(rows[:, column]), interval_ms, hold_ms, self._wraps_at.get(slot)
            )
            for column, slot in enumerate(self.slots, 1)
        }


def tracks_of(sources: Sequence[ColumnGroup], left_out: set[Slot], hold: Hold) -> list[Track]:
    providers: dict[Slot, list[ColumnGroup]] = defaultdict(list)
    for source in sources:
        for pick in source.picks:
            if pick.slot not in left_out:
                providers[pick.slot].append(source)
    groups: dict[tuple[tuple[ColumnGroup, ...], bool, tuple[bool, ...]], list[Slot]] = defaultdict(list)
    for slot, found in providers.items():
        amounts = tuple(source.has_amounts(slot) for source in found)
        groups[tuple(found), any(source.shifts(slot[0]) for source in found), amounts].append(slot)
    return [Track(slots, found, hold) for (found, _, _), slots in groups.items()]


def batches(
    tracks: Sequence[Track],
    totals: Sequence[Callable[[float, float], Readings]] = (),
    longest_ms: float = np.inf,
) -> Iterator[Readings]:
    """``totals`` read the signals whose columns are added here, and not by the engine."""
    for track in tracks:
        track.repeats = Repeats()
    for start_ms, end_ms in slabs({source.spill for track in tracks for source in track.sources}, longest_ms):
        series = {slot: one for track in tracks for slot, one in track.read(start_ms, end_ms).items()}
        batch: dict[str, tuple[Series, ...]] = {}
        for slot in sorted(series):
            batch[slot[0]] = (*batch.get(slot[0], ()), series[slot])
        for read in totals:
            batch.update(read(start_ms, end_ms))
        if any(len(one.time_ms) for summed in batch.values() for one in summed):
            yield batch
