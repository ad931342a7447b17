"""Log files in, readings out."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import combinations, count, takewhile
from tempfile import SpooledTemporaryFile
from typing import IO, cast

import numpy as np

from ems.core import signals
from ems.core.errors import InputError, Notice
from ems.core.readings import Readings
from ems.logs import constants, join
from ems.logs.columns.amounts import about_amounts, check_intervals, false_counters
from ems.logs.columns.failure_codes import void_failure_codes
from ems.logs.columns.headers import COUNTERS, spelling
from ems.logs.columns.mapping import ColumnPick, measures
from ems.logs.columns.scope import number_of
from ems.logs.formats.arrow import pa
from ems.logs.join import Hold
from ems.logs.named_path import LogFile
from ems.logs.planning import Planner, names_in
from ems.logs.scan import CellStatistics, TablePlan, scan
from ems.logs.settings import LogSettings, how_to_map, how_to_set, parse_interval
from ems.logs.shared_year import check_shared_year
from ems.logs.source import ColumnGroup, is_counter, share_pace
from ems.logs.split_totals import split_totals
from ems.logs.times.intervals import RowInterval, months_on
from ems.logs.times.offsets import OffsetSpan, offset_changes
from ems.logs.times.stamps import DAY_MS
from ems.messages import Message

UNTIMED_START_MS = 946_684_800_000
"""2000-01-01T00:00Z, where the first row of a log without times is placed."""
_IN_MEMORY_BYTES = 8 << 20

# These thresholds are judgments. None was fitted to data.
_CONFLICT_SHARE = 0.5
"""Where most times have rows that disagree, the stamps are at fault and not a few rows."""
_ALLOWED_CONFLICTS = 2
"""In a log of a few rows, a correction or two would otherwise be most of them."""
_SLOWER_BLANK_SHARE = 0.25
"""A slower column is blank in a third of the rows or more; one with far fewer blanks only has gaps."""
_LONG_WAIT_SHARE = 0.05
"""Any log has an outage now and then, but more long waits than this suggest that it is written on change."""
_ALLOWED_LONG_WAITS = 1
"""One long wait is an outage, however short the log."""
_DATED_ROW_MS = DAY_MS / 2
"""Rows so far apart are stamped with the shift or the day that they are for, so their start is no guess."""


@dataclass(frozen=True)
class MappedColumn:
    """Which column was taken for what. A time column has the signal ``time`` and no unit."""

    file: str
    header: str
    signal: str
    unit: str


class Log:
    """Logs that have been read and checked. ``open_log`` makes one."""

    def __init__(
        self,
        plans: Sequence[TablePlan],
        sources: Sequence[ColumnGroup],
        hold: Hold,
        notices: list[Notice],
        stated: Mapping[str, str] | None = None,
        offsets: tuple[tuple[int, int], ...] = (),
    ) -> None:
        self._notices = notices
        self.offsets = offsets
        """The stamps' own offsets from UTC, each after the time from which it holds."""
        totals = list(split_totals(sources, hold))
        left_out = false_counters(sources, notices, {slot for x in totals for slot in x.low_parts})
        self._totals = [x.read for x in totals if (x.signal, 0) not in left_out]
        self._tracks = join.tracks_of(sources, left_out, hold)
        taken = [(plan, [pick for pick in plan.picks if pick.slot not in left_out]) for plan in plans]
        self.columns = tuple(column for plan, picks in taken for column in _mapped(plan, picks))
        self.ignored = tuple(dict.fromkeys(name for plan, picks in taken for name in _ignored(plan, picks)))
        self.signals = frozenset(signal for track in self._tracks for signal, _ in track.slots)
        stated = stated or {}
        self.constants = constants.of_use(stated, self.signals, measures(self.signals, "power"))
        """The stated values that stand in for a column, each in its signal's own unit."""
        self.signals |= self.constants.keys() & constants.ELECTRICAL
        for signal, text in stated.items():
            code = "log_constant_assumed" if signal in self.constants else "log_constant_unused"
            notices.append(Notice.of(code, signal=signal, value=text.replace(":", " ")))
        self.amounts = frozenset(pick.signal for plan in plans for pick in plan.picks if pick.is_amount)
        """The powers and flows that are given as kWh or m³ in each row."""
        self.timed = bool(plans[0].layout.time)
        self.interval_ms = max(source.pace.slowest_ms for source, _ in self._main())
        self.first_ms, self.last_ms = _first_and_last_ms(self._tracks)
        self.end_ms = max(source.span_ms(signal)[2] for source, signal in self._main())
        """When the last reading of power or flow stops counting."""

    def month_edges_ms(self) -> list[int]:
        """Where the months of a monthly log begin and end. Empty for any other log."""
        monthly = [(source, signal) for source, signal in self._main() if source.pace.monthly]
        if not monthly:
            return []
        first = min(datetime.fromtimestamp(x.span_ms(signal)[0] / 1000, x.zone) for x, signal in monthly)
        edges_ms = (round(months_on(first, n).timestamp() * 1000) for n in count())
        return sorted({self.first_ms, *takewhile(lambda ms: ms < self.end_ms, edges_ms), self.end_ms})

    def _main(self) -> list[tuple[ColumnGroup, str]]:
        """Power and flow, or the counter that stands in for one, and where each comes from."""
        measured = {signals.split(signal)[1] for signal in self.signals}
        wanted = {"power", "flow"} | {counter for rate, counter in COUNTERS.items() if rate not in measured}
        every = [(x, signal) for track in self._tracks for x in track.sources for signal, _ in track.slots]
        return [(x, signal) for x, signal in every if signals.split(signal)[1] in wanted] or every

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Those about overlapping files are complete once ``batches`` has been gone through."""
        overlaps = [
            notice
            for track in self._tracks
            for notice in track.repeats.notices(Message("log.list", items=[x.name for x in track.sources]))
        ]
        # A file's tags, or its columns, may each have the same to say.
        return tuple({notice.message: notice for notice in (*self._notices, *overlaps)}.values())

    def batches(self, longest_ms: float = np.inf) -> Iterator[Readings]:
        """All readings in time order. Every batch has the same series, some perhaps empty.

        A batch ends within a few hundred rows of ``longest_ms``, or before.
        """
        return map(self._with_constants, join.batches(self._tracks, self._totals, longest_ms))

    def _with_constants(self, batch: Readings) -> Readings:
        """A stated voltage or power factor holds wherever the current is known."""
        stated = {
            signal: (replace(batch["current"][0], values=np.full_like(batch["current"][0].values, value)),)
            for signal, value in self.constants.items()
            if signal in constants.ELECTRICAL
        }
        return {**batch, **stated}


def _mapped(plan: TablePlan, picks: Sequence[ColumnPick]) -> list[MappedColumn]:
    file = plan.table.name
    times = [MappedColumn(file, plan.layout.names[column], "time", "") for column in plan.layout.time]
    return times + [MappedColumn(file, pick.header, pick.signal, _spelling(pick)) for pick in picks]


def _ignored(plan: TablePlan, picks: Sequence[ColumnPick]) -> list[str]:
    return [name for name in names_in(plan) if all(name != pick.header for pick in picks)]


def _first_and_last_ms(tracks: Sequence[join.Track]) -> tuple[int, int]:
    spans = [source.span_ms(track.slots[0][0]) for track in tracks for source in track.sources]
    return min(span[0] for span in spans), max(span[1] for span in spans)


def _spelling(pick: ColumnPick) -> str:
    return pick.unit and (spelling(pick.signal, pick.unit) or pick.unit)


@contextmanager
def open_log(
    paths: Sequence[LogFile],
    settings: LogSettings,
    *,
    timezone: str | None,
    hold_intervals: float = 1.5,
    pumps: Collection[str] = (),
    progress: Callable[[float], None] | None = None,
) -> Iterator[Log]:
    """Read CSV files and workbooks as one log. Whatever is wrong with them is an InputError on entry.

    ``timezone`` is for stamps without an offset, unless the settings or the header name another; with
    none they are taken as UTC. ``progress`` is told the share of the files read so far, from 0 to 1.
    """
    planner = Planner(settings, timezone, tuple(pumps))
    by_file = planner.plans(paths)
    plans = [plan for found in by_file.values() for plan in found]
    notices = planner.notices
    sizes = [x.path.stat().st_size / len(found) for x, found in by_file.items() for _ in found]
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        scanned = _scanned(plans, settings, file, notices, _Progress(sizes, progress))
        # The rest is NumPy's work, and Arrow would keep tens of megabytes that it no longer uses.
        pa.default_memory_pool().release_unused()
        notices += void_failure_codes({source: x.seen for source, x in scanned.items()})
        plan_of = dict(_surveyed(scanned, notices))
        sources = list(plan_of)
        yearless = {
            id(x.plan) for x in scanned.values() if any(y.code == "log_year_given" for y in x.notices)
        }
        check_shared_year([x for x, plan in plan_of.items() if id(plan) in yearless and not plan.year])
        _settle_intervals(sources, settings, notices)
        share_pace(sources)
        for found in by_file.values():
            _check_sheets_apart([x for x in sources if any(plan_of[x] is plan for plan in found)])
        _check_numbers_agree(sources, settings)
        hold = Hold(hold_intervals, parse_interval(settings.hold) if settings.hold else 0)
        notices += [notice for source in sources for notice in _about_pace(source, hold)]
        for source, plan in plan_of.items():
            check_intervals(source)
            notices += about_amounts(source)
            if settings.stamps is None:
                notices += _about_stamps(source, plan)
        offsets = offset_changes({span for x in scanned.values() for span in x.offsets})
        yield Log(plans, sources, hold, notices, settings.constants, offsets)


class _Progress:
    """Never goes back, though a table may be read twice."""

    def __init__(self, sizes: list[float], report: Callable[[float], None] | None) -> None:
        self._sizes, self._report = sizes, report
        self._share = 0.0
        self.table = 0

    def __call__(self, done: float) -> None:
        share = (sum(self._sizes[: self.table]) + done * self._sizes[self.table]) / sum(self._sizes)
        self._share = min(max(self._share, share), 1)
        if self._report:
            self._report(self._share)


@dataclass(frozen=True)
class _ScannedTable:
    plan: TablePlan
    seen: Mapping[ColumnPick, CellStatistics]
    notices: Sequence[Notice]
    offsets: Sequence[OffsetSpan]


def _scanned(
    plans: list[TablePlan], settings: LogSettings, file: IO[bytes], notices: list[Notice], progress: _Progress
) -> dict[ColumnGroup, _ScannedTable]:
    sources: dict[ColumnGroup, _ScannedTable] = {}
    start_ms = UNTIMED_START_MS
    for progress.table, plan in enumerate(plans):
        name = plan.table.name
        try:
            spills, found, seen, offsets = scan(plan, settings, file, start_ms, progress)
        except OSError as error:
            raise InputError.of("log.read_in_part", file=name, error=error.strerror or str(error)) from None
        progress(1)
        notices += found
        for picks, spill in zip(plan.groups, spills, strict=True):
            if spill.first_ms > spill.last_ms:
                notices.append(Notice.of("log_no_rows", file=name))
                continue
            columns = {pick.slot: column for column, pick in enumerate(picks, 1)}
            source = ColumnGroup(name, picks, spill, plan.marks_end, plan.zone, columns)
            sources[source] = _ScannedTable(plan, seen, found, offsets)
            start_ms = int(spill.last_ms) + (settings.interval_ms or 0)
    read = {pick.slot for source in sources for pick in source.picks}
    for plan in plans:
        for pick in plan.picks:
            if pick.slot not in read:
                raise InputError.of("log.no_readings_for", file=plan.table.name, column=pick.header)
    return sources


def _surveyed(
    scanned: Mapping[ColumnGroup, _ScannedTable], notices: list[Notice]
) -> Iterator[tuple[ColumnGroup, TablePlan]]:
    for source, table in scanned.items():
        source.survey()
        if source.repeats.conflicts > max(_CONFLICT_SHARE * source.times, _ALLOWED_CONFLICTS):
            raise InputError.of("log.most_rows_disagree", file=source.name, how=how_to_map("time", "HEADER"))
        notices += source.repeats.notices(source.name)
        slower = [] if table.plan.tags else _slower_columns(source, table, notices)
        yield from ((one, table.plan) for one in (source, *slower) if one.picks)


def _slower_columns(source: ColumnGroup, table: _ScannedTable, notices: list[Notice]) -> list[ColumnGroup]:
    """Blank cells between a slower column's readings are no gaps, so its warning is replaced."""
    seen = table.seen
    sparse = [pick for pick in source.picks if seen[pick].blanks > _SLOWER_BLANK_SHARE * source.times]
    slower = source.split_off_slower(sparse)
    for one in slower:
        about = {"file": one.name, "column": one.picks[0].header}
        gaps = next(
            x for x in table.notices if x.code == "log_gap_cells" and about.items() <= x.values.items()
        )
        unusable = cast(int, gaps.values["count"]) - seen[one.picks[0]].blanks
        notices[notices.index(gaps)] = Notice.of(
            "log_slower_column", seconds=one.pace.usual_ms / 1000, count=unusable, **about
        )
    return slower


def _about_pace(source: ColumnGroup, hold: Hold) -> Iterator[Notice]:
    pace, lengths = source.pace, source.steps.lengths
    if source.steps.pace().intervals_ms.size and pace.intervals_ms.size:
        fastest, slowest = int(pace.intervals_ms.min()) / 1000, pace.slowest_ms / 1000
        yield Notice.of("log_pace_changes", file=source.name, fastest=fastest, slowest=slowest)
    hold_ms = int(hold.of(pace.slowest_ms))
    waits = {length: count for length, count in lengths.items() if length > hold_ms}
    if sum(waits.values()) > max(_LONG_WAIT_SHARE * lengths.total(), _ALLOWED_LONG_WAITS):
        yield Notice.of(
            "log_irregular",
            file=source.name,
            column=source.picks[0].header,
            count=int(sum(waits.values())),
            seconds=hold_ms / 1000,
            longest=float(max(waits)) / 1000,
        )


def _about_stamps(source: ColumnGroup, plan: TablePlan) -> Iterator[Notice]:
    """Where it is in doubt that a stamp marks its interval's start. A date or a month names its own span."""
    if not plan.layout.time or plan.layout.marks_start or plan.marks_end:
        return
    if source.pace.usual_ms < _DATED_ROW_MS and any(pick.is_amount for pick in source.picks):
        yield Notice.of("log_amounts_start", file=source.name)
    days = {
        (datetime.fromtimestamp(ms / 1000, source.zone) + timedelta(1)).day
        for ms in (source.first_ms, source.last_ms)
    }
    if source.pace.monthly and days == {1} and not all(is_counter(pick.signal) for pick in source.picks):
        yield Notice.of("log_month_ends", file=source.name)


def _settle_intervals(sources: list[ColumnGroup], settings: LogSettings, notices: list[Notice]) -> None:
    given_ms = settings.interval_ms
    measured = [source.pace.usual_ms for source in sources if source.pace.usual_ms]
    if given_ms and measured and given_ms not in measured:
        notices.append(Notice.of("log_interval_unused", seconds=max(measured) / 1000))
    for source in sources:
        if not source.pace.usual_ms:
            source.pace = RowInterval(given_ms or min(measured, default=0))
        if not source.pace.usual_ms:
            raise InputError.of("log.one_row", file=source.name, how=how_to_set("interval", "1min"))


def _check_numbers_agree(sources: list[ColumnGroup], settings: LogSettings) -> None:
    """A column's number may have other headers in the parts of a log, but not in files of the same time."""
    numbers = {
        x.column for choices in settings.columns.values() for x in choices if number_of(x.column) is not None
    }
    chosen = [
        (x, pick) for x in sources for pick in x.picks if pick.told and f"#{pick.column + 1}" in numbers
    ]
    for (one, pick), (other, rival) in combinations(chosen, 2):
        start_ms = max(one.spill.first_ms, other.spill.first_ms)
        end_ms = min(one.spill.last_ms, other.spill.last_ms)
        if pick.slot == rival.slot and pick.header != rival.header and start_ms < end_ms:
            number = f"#{pick.column + 1}"
            raise InputError.of(
                "log.number_in_several_files",
                number=number,
                one=Message("log.place_column", file=one.name, column=pick.header),
                other=Message("log.place_column", file=other.name, column=rival.header),
                how=how_to_set("columns", f"{pick.signal}@FILE={number}:{pick.unit}".rstrip(":")),
            )


def _check_sheets_apart(sheets: list[ColumnGroup]) -> None:
    """A sheet of daily means beside the readings is not more readings."""
    for one, other in combinations(sheets, 2):
        shared = {pick.slot for pick in one.picks} & {pick.slot for pick in other.picks}
        start_ms = max(one.spill.first_ms, other.spill.first_ms)
        end_ms = min(one.spill.last_ms, other.spill.last_ms)
        if shared and start_ms < end_ms and one.steps.pace().usual_ms != other.steps.pace().usual_ms:
            signal, how = min(shared)[0], how_to_set("sheet", "NAME")
            raise InputError.of("log.sheets_overlap", one=one.name, other=other.name, signal=signal, how=how)
