"""The offsets from UTC that a log's stamps were written with, which tell the hours of the station's clock."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from ems.core.days import SUMMER_TIME_MS
from ems.core.readings import Bools, Floats, run_starts
from ems.logs.times.stamps import DAY_MS, Stamps


@dataclass(frozen=True, order=True)
class OffsetSpan:
    """The first and the last of one day's stamps with one offset."""

    first_ms: int
    last_ms: int
    offset_ms: int
    in_utc: bool
    """They say that they are UTC, as loggers do in every zone."""


def offset_spans(stamps: Stamps, utc_ms: Floats, rows: Bools, zone: tzinfo) -> list[OffsetSpan]:
    """Of a block's ``rows``, in any order. ``zone`` is the one in which its local stamps were read."""
    if not rows.any():
        return []
    written_ms = 0 if stamps.offset_ms is None else np.nan_to_num(stamps.offset_ms)
    offsets_ms = np.where(stamps.local, stamps.ms - utc_ms, written_ms)
    in_utc = (offsets_ms == 0) & ~(stamps.local & isinstance(zone, ZoneInfo))
    if not rows.all():
        offsets_ms, in_utc, utc_ms = offsets_ms[rows], in_utc[rows], utc_ms[rows]
    # Neighbours are mostly alike, so each run of them is reduced before the runs are sorted.
    alike = np.floor(utc_ms / DAY_MS), offsets_ms, in_utc
    starts = run_starts(*alike)
    firsts, lasts = (x.reduceat(utc_ms, starts) for x in (np.minimum, np.maximum))
    order = np.lexsort([x[starts] for x in alike[::-1]])
    days, offsets_ms, in_utc = (x[starts[order]] for x in alike)
    starts = run_starts(days, offsets_ms, in_utc)
    times_ms = np.minimum.reduceat(firsts[order], starts), np.maximum.reduceat(lasts[order], starts)
    columns = *(x.astype(np.int64) for x in (*times_ms, offsets_ms[starts])), in_utc[starts]
    return [OffsetSpan(*row) for row in zip(*(x.tolist() for x in columns), strict=True)]


def offset_changes(spans: Iterable[OffsetSpan]) -> tuple[tuple[int, int], ...]:
    """Each offset, after the time from which it holds. There are none if the stamps tell no one local time.

    Stamps in UTC count only as the winter of a zone such as London's, or the summer of the Azores'.

    >>> winter, summer = OffsetSpan(0, 10, 0, True), OffsetSpan(20, 30, 3_600_000, False)
    >>> offset_changes([summer, winter]), offset_changes([winter])
    (((0, 0), (20, 3600000)), ())
    """
    ordered = sorted(spans)
    local = [x for x in ordered if not x.in_utc]
    if not local:
        return ()
    near_utc = all(abs(x.offset_ms) <= SUMMER_TIME_MS for x in local)
    shifted = [x for x in local if x.offset_ms]
    return (_changes(ordered) if near_utc else ()) or _changes(local) or _changes(shifted)


def _changes(ordered: Sequence[OffsetSpan]) -> tuple[tuple[int, int], ...]:
    """Nothing if two offsets hold at once. The stamp at a change itself may be written with both."""
    changes: list[tuple[int, int]] = []
    reached_ms = 0
    for span in ordered:
        if not changes or span.offset_ms != changes[-1][1]:
            if span.first_ms < reached_ms:
                return ()
            changes.append((span.first_ms, span.offset_ms))
        reached_ms = max(reached_ms, span.last_ms)
    return tuple(changes)
