"""A table's time columns, read with what the rows above have said."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from math import isnan

import numpy as np

from ems.core.errors import InputError, Notice
from ems.core.readings import Bools, Floats
from ems.logs.columns import headers
from ems.logs.columns.layout import Layout
from ems.logs.convention import Reread
from ems.logs.formats.arrow import pc
from ems.logs.formats.table import Block, Place, Table, Texts, matching, select, to_texts
from ems.logs.settings import how_to_set
from ems.logs.times import dialects
from ems.logs.times.stamps import DAY_MS, Stamps, Times, read_iso
from ems.logs.times.years import Years, lack_year, with_any_year

_MERGED_DATE_SHARE = 0.5
"""A judgment: if fewer of the rows have a date, it is given once for each day and is not just missing."""
_MIDNIGHT_FALL_MS = DAY_MS // 2
"""A clock that falls by half a day is nearer to the next day's time than to a row out of order."""
_LAST_STEP_MS = 3_600_000
"""A judgment: reports that end a day at 00:00 are hourly or faster, so the row before is this near."""
_HOUR_SHARE = 0.9
"""A judgment: a column of hours has 0 to 24 in more than this share of its cells, and totals in the rest."""


class TimeCells:
    """For one pass through the table, from its top."""

    def __init__(self, table: Table, layout: Layout, zone: tzinfo, times: Times) -> None:
        self._when, self._times = layout.when, times
        rows = [row for row in table.head[layout.first_row :] if len(row) > max(layout.time)]
        cells = {i: to_texts([row[i] for row in rows]) for i in layout.time}
        dates, clocks = (
            [cell.strip() for cell in texts.to_pylist() if re.search(r"\d", cell)]
            for texts in self._dates_and_clocks(cells)
        )
        self._name, self._years = table.name, None
        if lack_year(dates, has_clock=bool(layout.when.clock)):
            if not times.year:
                raise _no_year(table.name, dates[0], zone)
            self._years, dates = Years(times.year, times), [with_any_year(cell) for cell in dates]
        self._date_rewrites = dialects.rewrites_for(dates, zone)
        self._clock_rewrites = dialects.rewrites_for(clocks, zone, clocks=True)
        self._dates_merged = 0 < len(dates) < _MERGED_DATE_SHARE * len(clocks)
        self._may_close_day = False
        if layout.when.clock:
            date_name, clock_name = layout.names[layout.when.date[0]], layout.names[layout.when.clock[0]]
            if _are_hours(clock_name, clocks):
                self._clock_rewrites.append(dialects.HOUR_NUMBERS)
            self._may_close_day = headers.marks_end(clock_name) and not headers.marks_end(date_name)
        self._date, self._passed = "", 0
        self._before_ms = np.nan

    def _dates_and_clocks(self, cells: Mapping[int, Texts]) -> tuple[Texts, Texts]:
        """Without a column for them, there are no clocks."""
        dates, clocks = ([cells[column] for column in part] for part in (self._when.date, self._when.clock))
        return _joined(dates, "/"), _joined(clocks, ":") if clocks else to_texts([])

    def bare(self, block: Block) -> Stamps | None:
        """What ``read`` would give, if that depends on no row above. Any thread may call it."""
        if self._years or self._date_rewrites or self._when.clock:
            return None
        return read_iso(self._dates_and_clocks(block.cells)[0])

    def read(self, block: Block, place: Place) -> Stamps:
        dates, clocks = self._dates_and_clocks(block.cells)
        if not self._years:
            return self._read(dates, clocks, place)
        stamps = self._read(self._years.added(dates, place), clocks, place)
        self._years.saw(stamps)
        return stamps

    def finish(self) -> list[Notice]:
        return list(self._years.finish(self._name)) if self._years else []

    def _read(self, dates: Texts, clocks: Texts, place: Place) -> Stamps:
        dates = dialects.rewritten(dates, self._date_rewrites)
        if not self._when.clock:
            return self._times.read(dates, None, place)
        clocks = dialects.rewritten(clocks, self._clock_rewrites)
        if self._dates_merged:
            dated = matching(dates, r"\S")
            stamps = self._times.read(self._filled_down(dates, dated), clocks, place)
            return replace(stamps, ms=stamps.ms + DAY_MS * self._midnights(stamps.ms, dated))
        stamps = self._times.read(dates, clocks, place)
        if self._times.midnight_closes_day:
            closing = (stamps.ms % DAY_MS == 0) & ~matching(clocks, "^ *24")
            return replace(stamps, ms=stamps.ms + DAY_MS * closing)
        if self._may_close_day and self._closes_day(stamps.ms):
            self._times.midnight_closes_day = True
            raise Reread
        return stamps

    def _filled_down(self, dates: Texts, dated: Bools) -> Texts:
        """A report gives the date once for each day, often in a merged cell."""
        latest = np.maximum.accumulate(np.where(dated, np.arange(1, len(dates) + 1), 0))
        filled = select(to_texts([self._date, *dates.to_pylist()]), latest)
        self._date = filled[-1].as_py()
        return filled

    def _midnights(self, ms: Floats, dated: Bools) -> Floats:
        """How many have passed since each row's date was given: a shift's report runs from 08:00 to 07:00."""
        passed = np.zeros(len(ms))
        for row, (time_ms, is_dated) in enumerate(zip(ms.tolist(), dated.tolist(), strict=True)):
            if not isnan(time_ms):
                is_next_day = self._before_ms - time_ms >= _MIDNIGHT_FALL_MS
                self._passed = 0 if is_dated else self._passed + is_next_day
                passed[row], self._before_ms = self._passed, time_ms
        return passed

    def _closes_day(self, ms: Floats) -> bool:
        """Whether an end of 00:00 is next to the same date's last hour, and so is 24:00."""
        known = np.append(self._before_ms, ms[~np.isnan(ms)])
        self._before_ms = known[-1]
        apart_ms, at_midnight = np.abs(np.diff(known)), np.minimum(known[:-1], known[1:]) % DAY_MS == 0
        return bool((at_midnight & (apart_ms >= DAY_MS - _LAST_STEP_MS) & (apart_ms < DAY_MS)).any())


def _no_year(file: str, cell: str, zone: tzinfo) -> InputError:
    """With the question that would come next, if the cell has a zone's abbreviation too."""
    about = {"file": file, "text": cell, "how": how_to_set("year", "YEAR")}
    if str(zone) == "UTC" and re.search(r" \(?(?!UTC|GMT)[A-Z]{3,4}\)?$", cell):
        return InputError.of("log.no_year_or_zone", how_zone=how_to_set("timezone", "ZONE"), **about)
    return InputError.of("log.no_year", **about)


def _joined(parts: Sequence[Texts], mark: str) -> Texts:
    """A year, a month and a day, or an hour and a minute, as one cell. It is blank if one of them is."""
    if len(parts) == 1:
        return parts[0]
    numbers = (pc.utf8_trim(part, " \t年月日時时分秒") for part in parts)
    joined = pc.binary_join_element_wise(*numbers, to_texts([mark])[0])
    return pc.replace_substring_regex(joined, f"^{mark}.*|.*{mark}{mark}.*|.*{mark}$", "")


def _are_hours(header: str, cells: Sequence[str]) -> bool:
    """Under a header that only says time, 0 and 1 may be shares of a day, and 5 and 10 minutes."""
    hours = [cell for cell in cells if re.search(dialects.HOUR_NUMBERS[0], cell)]
    return len(hours) > _HOUR_SHARE * len(cells) and (headers.names_hour(header) or "23" in hours)
