"""One pass over a table, which turns its cells into rows of numbers on disk."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from typing import IO

import numpy as np

from ems.core.ahead import ahead
from ems.core.errors import InputError, Notice
from ems.core.readings import Bools, Floats
from ems.logs.columns import headers
from ems.logs.columns.labels import label_columns
from ems.logs.columns.layout import Layout
from ems.logs.columns.long_form import Tags
from ems.logs.columns.mapping import ColumnPick, written_units
from ems.logs.columns.mixing import Mixing
from ems.logs.columns.numbers import Numbers, clean, extremes
from ems.logs.columns.quality import Quality
from ems.logs.convention import Reread
from ems.logs.formats.arrow import pc
from ems.logs.formats.table import (
    Block,
    Place,
    Table,
    Texts,
    cell_at,
    distinct,
    matching,
    place_in,
    select,
    to_numpy,
)
from ems.logs.formats.unfolded import UnfoldedTable
from ems.logs.settings import LogSettings, how_to_map, how_to_set
from ems.logs.spill import Spill
from ems.logs.times.offsets import OffsetSpan, offset_spans
from ems.logs.times.skipped_hours import SkippedHours
from ems.logs.times.stamps import Stamps, Times
from ems.logs.times.time_cells import TimeCells
from ems.logs.times.wall_clock import RepeatedHours, to_utc
from ems.messages import Message

_SUMMARY = (
    r"(?i)^\W*(sub|grand )?(totals?|sum|average|avg|mean|min(imum)?|max(imum)?|count)\b"
    r"|合計|合计|總計|总计|小計|小计|總和|平均|最大|最小|最高|最低"
)
_EXAMPLE_LENGTH = 40
_TIME_LENGTH = 60

# These thresholds are judgments. None was fitted to data.
_UNTIMED_SHARE = 0.01
"""A few damaged rows are skipped, but more with figures and no time mean that the times are misread."""
_FOOTER_ROWS = 10
"""So many rows of figures under the last reading may be a report's totals, whatever they are called."""
_HEADER_CELLS = 2
"""A note may hold one header's word by chance, but hardly two."""


@dataclass(frozen=True)
class TablePlan:
    """A table, and all that has been decided about it."""

    table: Table
    layout: Layout
    picks: Sequence[ColumnPick]
    tags: Tags | None
    zone: tzinfo
    marks_end: bool
    qualities: Sequence[Quality]
    rival_times: Mapping[int, int]
    year: int | None = None
    """Of its first row, if one was given for this table by name."""

    @property
    def groups(self) -> list[Sequence[ColumnPick]]:
        """The picks that share their times."""
        return [[pick] for pick in self.picks] if self.tags else [self.picks]


@dataclass
class CellStatistics:
    """Of one column's cells."""

    blanks: int = 0
    lowest: float = np.inf
    highest: float = -np.inf


@dataclass(frozen=True)
class _Begun:
    """A block, with those of its columns that could be read without the rows above."""

    block: Block
    stamps: Stamps | None
    numbers: Mapping[int, Floats | None]


def scan(
    plan: TablePlan, settings: LogSettings, file: IO[bytes], start_ms: int, progress: Callable[[float], None]
) -> tuple[list[Spill], list[Notice], dict[ColumnPick, CellStatistics], list[OffsetSpan]]:
    """A spill for each of the plan's groups, what was seen of each pick, and the stamps' offsets.

    Rows without times are placed from ``start_ms`` on.
    """
    numbers, times = (
        Numbers(settings.decimal, plan.table.delimiter),
        Times(settings.date_order, plan.year or settings.year),
    )
    while True:
        attempt = _Pass(plan, numbers, times, file, start_ms, settings.interval_ms or 0)
        columns = list(dict.fromkeys([*attempt.columns, *attempt.beside]))
        try:
            blocks = plan.table.blocks(plan.layout.first_row, columns, len(plan.layout.names))
            for begun in ahead(partial(attempt.begin, block) for block in blocks):
                attempt.read(begun)
                progress(begun.block.done)
        except Reread:
            continue
        notices = attempt.finish()
        times.convention.check()
        numbers.convention.check()
        if times.saw_24h and settings.stamps is None and not plan.marks_end:
            notices.append(Notice.of("log_stamps_may_end", file=plan.table.name))
        return attempt.spills, notices, attempt.seen, attempt.offsets


class _Pass:
    def __init__(
        self, plan: TablePlan, numbers: Numbers, times: Times, file: IO[bytes], start_ms: int, step_ms: int
    ) -> None:
        self._plan, self._numbers = plan, numbers
        self._times = TimeCells(plan.table, plan.layout, plan.zone, times) if plan.layout.time else None
        self._start_ms, self._step_ms = start_ms, step_ms
        layout = plan.layout
        used = layout.long_form.values() if plan.tags else [pick.column for pick in plan.picks]
        # The first column is where a row says that it is a total.
        self.columns = list(dict.fromkeys([*layout.time, *used, 0]))
        self.beside = [*(quality.column for quality in plan.qualities), *plan.rival_times]
        labels = _labels_beside(plan, {*layout.time, *used, *self.beside})
        self._needed = [*self.columns, *self.beside]
        self.beside += labels
        self._mixing = {
            pick: {column: Mixing(plan.table.name, layout.names[column], pick.header) for column in labels}
            for pick in plan.picks
        }
        self.seen = {pick: CellStatistics() for pick in plan.picks}
        self.offsets: list[OffsetSpan] = []
        self.spills = [Spill(file, 1 + len(group)) for group in plan.groups]
        self._hours = [RepeatedHours(spill) for spill in self.spills]
        self._skipped_hours = SkippedHours(plan.zone, plan.marks_end, isinstance(plan.table, UnfoldedTable))
        self._value_columns = {layout.long_form.get("value", pick.column) for pick in plan.picks}
        self._rows = self._suspects = self._suspects_at_end = 0
        self._first_suspect: tuple[Message, str] | None = None
        """Where the first row with figures but no time is, and what it has for a time."""
        self._counts: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], dict[str, str | int]] = {}

    def begin(self, block: Block) -> _Begun:
        """The part of the work that other threads can do ahead."""
        columns = () if self._plan.tags or block.numeric else self._value_columns
        numbers = {column: self._numbers.bare(block.cells[column]) for column in columns}
        return _Begun(block, self._times.bare(block) if self._times else None, numbers)

    def read(self, begun: _Begun) -> None:
        block = begun.block
        place = place_in(self._plan.table, block)
        stamps = begun.stamps or (self._times.read(block, place) if self._times else self._count_off(block))
        timed = ~np.isnan(stamps.ms)
        self._account_for_skipped(block, timed, place)
        timed &= ~self._skipped_hours.among(stamps, [block.cells[x] for x in self._value_columns], place)
        earliest, latest = to_utc(stamps, self._plan.zone, self._plan.marks_end)
        self.offsets += offset_spans(stamps, earliest, timed & (earliest == latest), self._plan.zone)
        self._check_rival_times(block, timed, place)
        for group, hours, wanted in zip(self._plan.groups, self._hours, self._wanted(block), strict=True):
            if (rows := np.flatnonzero(timed & wanted)).size:
                values = [self._values(begun, pick, rows, place) for pick in group]
                hours.add(earliest[rows], latest[rows], values)
                for pick, own in zip(group, values, strict=True):
                    for column, mixing in self._mixing[pick].items():
                        mixing.add(select(block.cells[column], rows), earliest[rows], own)
        self._rows += int(timed.sum())

    def _count_off(self, block: Block) -> Stamps:
        """Times for a table that has none. A row of gaps takes its turn; a blank row or a total doesn't."""
        cells = [block.cells[pick.column] for pick in self._plan.picks]
        figures = r"^\W*\d|(?i)^\s*(#|n/?a|nan|null|bad|no data|-+\s*$)"  # not a message
        is_row = np.any([matching(texts, figures) for texts in cells], axis=0)
        is_row &= ~matching(block.cells[0], _SUMMARY)
        ms = self._start_ms + (self._rows + np.cumsum(is_row) - 1.0) * self._step_ms
        return Stamps(np.where(is_row, ms, np.nan), np.zeros(len(ms), bool))

    def _wanted(self, block: Block) -> list[Bools]:
        if not self._plan.tags:
            return [np.ones(len(block.lines), bool)]
        tags, which = distinct(block.cells[self._plan.layout.long_form["tag"]])
        names = np.array([self._plan.tags.joined.get(tag, tag) for tag in map(clean, tags)], object)
        return [(names == pick.header)[which] for pick in self._plan.picks]

    def _check_rival_times(self, block: Block, timed: Bools, place: Place) -> None:
        names = self._plan.layout.names
        for rival, main in self._plan.rival_times.items():
            texts = (pc.utf8_trim_whitespace(block.cells[column]) for column in (rival, main))
            differs = to_numpy(pc.not_equal(*texts), np.bool_) & matching(block.cells[rival], r"\d")
            if (rows := np.flatnonzero(differs & timed)).size:
                raise InputError.of(
                    "log.rival_times",
                    place=place(rows[0]),
                    rival=names[rival],
                    rival_number=rival + 1,
                    main=names[main],
                    main_number=main + 1,
                )

    def _usable(self, block: Block, pick: ColumnPick) -> Bools:
        """A row that is cut short may have lost digits, or a cell from its middle."""
        usable = block.whole(self._needed)
        for quality in self._plan.qualities:
            if pick in quality.picks:
                words, which = distinct(block.cells[quality.column])
                usable &= np.array([headers.fold(word) in quality.good for word in words])[which]
        return usable

    def _values(self, begun: _Begun, pick: ColumnPick, rows: np.ndarray, place: Place) -> Floats:
        block, column = begun.block, self._plan.layout.long_form.get("value", pick.column)
        texts, usable = block.cells[column], self._usable(block, pick)
        if column in begun.numbers and len(rows) == len(usable) and usable.all():
            values = self._numbers.read(
                texts, None, pick.unit_signal, pick.unit, place, begun.numbers[column]
            )
        else:
            read, values = rows[usable[rows]], np.full(len(rows), np.nan)
            texts, numeric = select(texts, read), block.numeric[column][read] if block.numeric else None
            values[usable[rows]] = self._numbers.read(
                texts,
                numeric,
                pick.unit_signal,
                pick.unit,
                lambda i: place(read[i]),
                self._numbers.bare(texts),
            )
        seen, (low, high) = self.seen[pick], extremes(values)
        seen.lowest, seen.highest = min(seen.lowest, low), max(seen.highest, high)
        if (gaps := rows[np.isnan(values)]).size:
            self._count(("log_gap_cells", pick.header), len(gaps), block, gaps[0], column)
            seen.blanks += int(matching(select(block.cells[column], gaps), r"^\s*$").sum())
        return values

    def _count(self, key: tuple[str, str], count: int, block: Block, row: int, column: int) -> None:
        self._counts[key] += count
        text = block.cells[column][row].as_py().strip()[:_EXAMPLE_LENGTH]
        self._examples.setdefault(key, {"line": int(block.lines[row]), "example": text})

    def _account_for_skipped(self, block: Block, timed: Bools, place: Place) -> None:
        """Titles, totals and footers are expected. Figures without a time are suspect."""
        if timed.any():
            self._suspects_at_end = 0
        skipped = np.flatnonzero(~timed)
        if not skipped.size:
            return
        cells = {
            column: select(texts, skipped) for column, texts in block.cells.items() if column in self.columns
        }
        filled = np.any([matching(texts, r"[^\s\x00\x1a]") for texts in cells.values()], axis=0)
        if not filled.any():
            return
        self._check_for_other_header(block, skipped[filled], place)
        first = skipped[filled][0]
        shown = next((column for column in self.columns if block.cells[column][first].as_py().strip()), 0)
        self._count(("log_rows_skipped", ""), int(filled.sum()), block, first, shown)
        if self._plan.layout.time:
            self._count_suspects(block, skipped[_have_readings(cells)], timed, place)

    def _count_suspects(self, block: Block, suspects: np.ndarray, timed: Bools, place: Place) -> None:
        self._suspects += len(suspects)
        self._suspects_at_end += int((suspects > np.flatnonzero(timed).max(initial=-1)).sum())
        if suspects.size and not self._first_suspect:
            text = " ".join(block.cells[column][suspects[0]].as_py() for column in self._plan.layout.time)
            self._first_suspect = place(suspects[0]), text.strip()[:_TIME_LENGTH]

    def _check_for_other_header(self, block: Block, rows: np.ndarray, place: Place) -> None:
        """Exports pasted one under another are fine, unless the columns or their units change."""
        if self._plan.tags:
            return
        layout = self._plan.layout
        # Only a row without figures, and with words where readings should be, can be a header.
        texts = {column: select(block.cells[column], rows) for column in self.columns}
        figures = np.any([matching(x, r"^\s*[-+\d.,]*\d[-+\d.,]*\s*$") for x in texts.values()], axis=0)
        words = np.any([matching(texts[pick.column], r"\pL") for pick in self._plan.picks], axis=0)
        for row in rows[words & ~figures]:
            cells = {column: block.cells[column][row].as_py().strip() for column in self.columns}
            is_header = _is_header(list(cells.values()), layout)
            for pick in self._plan.picks:
                text = cells[pick.column]
                if _is_other_unit(text, pick, layout) or (
                    is_header and not _repeats_header(text, layout, pick.column)
                ):
                    raise InputError.of("log.another_table", place=place(row), text=text, column=pick.header)

    def finish(self) -> list[Notice]:
        name = self._plan.table.name
        footer = self._suspects_at_end if self._suspects_at_end <= _FOOTER_ROWS and self._rows else 0
        if self._first_suspect and self._suspects - footer > _UNTIMED_SHARE * self._rows:
            raise InputError(_why_no_time(*self._first_suspect, self._suspects))
        notices = [*self._skipped_hours.finish(), *(self._times.finish() if self._times else ())]
        joined = [x for watched in self._mixing.values() for one in watched.values() for x in one.finish()]
        notices += {x.values["labels"]: x for x in reversed(joined)}.values()
        for (code, column), count in self._counts.items():
            first = self._examples[code, column] | ({"column": column} if code == "log_gap_cells" else {})
            notices.append(Notice.of(code, file=name, count=count, **first))
        if lost := sum(hours.finish() for hours in self._hours):
            notices.append(Notice.of("log_repeated_hour", file=name, count=lost))
        return notices


def _labels_beside(plan: TablePlan, taken: set[int]) -> list[int]:
    names = plan.layout.names
    rows = [row for row in plan.table.head[plan.layout.first_row :] if len(row) >= len(names)]
    return label_columns(names, rows, taken) if plan.layout.time and rows else []


def _have_readings(cells: Mapping[int, Texts]) -> Bools:
    """Rows with a figure, which do not call themselves a total."""
    figures = np.any([matching(texts, r"^\W*\d") for texts in cells.values()], axis=0)
    totals = np.any([matching(texts, _SUMMARY) for texts in cells.values()], axis=0)
    return np.asarray(figures & ~totals)


def _is_header(cells: Sequence[str], layout: Layout) -> bool:
    if any(re.fullmatch(r"[-+\d.,]+", cell) for cell in cells):
        return False
    names = {headers.fold(name) for name in layout.names} - {""}
    return (
        sum(bool(headers.recognise(cell)) or headers.fold(cell) in names for cell in cells) >= _HEADER_CELLS
    )


def _is_other_unit(text: str, pick: ColumnPick, layout: Layout) -> bool:
    """Whether a cell gives the column a unit that neither its header nor its user gave."""
    signal, own = pick.signal, written_units(pick.signal, pick.header, layout.units[pick.column])
    known = {None, *(headers.spelling(signal, unit) for unit in (pick.unit, *own))}
    later = written_units(signal, text, "") if headers.recognise(text) else []
    return any(
        unit and headers.spelling(signal, unit) not in known for unit in (headers.bare_unit(text), *later)
    )


def _repeats_header(text: str, layout: Layout, column: int) -> bool:
    """Whether a cell is blank, or says again what the column's header or unit says."""
    known = headers.fold(headers.bare_unit(layout.names[column])), layout.units[column]
    return any(headers.fold(x).endswith(headers.fold(headers.bare_unit(text))) for x in known)


def _why_no_time(place: Message, text: str, count: int) -> Message:
    cell = cell_at(place, text)
    if re.search(r"\d.* \(?[A-Z]{3,4}\)?$", text):
        return Message("log.zone_abbreviation", cell=cell, how=how_to_set("timezone", "ZONE"))
    if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
        return Message("log.time_of_day_alone", cell=cell)
    return Message("log.rows_without_time", cell=cell, count=count, how=how_to_map("time", "HEADER"))
