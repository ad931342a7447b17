"""Cells of text into times."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from ems.core.readings import Bools, Floats
from ems.logs.columns.numbers import clean
from ems.logs.convention import Convention
from ems.logs.formats.arrow import pa, pc
from ems.logs.formats.table import (
    SPREADSHEET_DRIFT_MS,
    Place,
    Texts,
    cell_at,
    distinct,
    matching,
    select,
    to_numpy,
    to_texts,
)
from ems.messages import Message

DAY_MS = 86_400_000
_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569
_ROC_YEARS = 1911
_YEARS = range(1971, 2200)
"""A clock that was never set shows 1970 or earlier; the end is a judgment, to catch a mistyped year."""
_SERIALS = (32_874, 73_051)
"""A spreadsheet's days from 1990 to 2099: a judgment of when five digits are a date and no other figure."""
_EARLIEST_COUNT_S = 6e8
"""January 1989: a judgment that a smaller count of seconds is no time since 1970, but a meter's, say."""
_LATEST_COUNT_S = 2e9
"""May 2033: ten digits such as 2025030110 are more likely an hour of 2025 than a second of 2034."""
_DAYS_AHEAD = 366
"""From 2032 on, that limit moves with the date: a judgment of how far ahead a logger's clock may be."""
_MAX_OFFSET_H = 14
"""No time zone is further from UTC."""
_LONGEST_STAMP_CHARS = 80
"""A judgment: a date with its weekday and month spelled out takes half, and long notes are slow to search."""
_ORDERS = ("dmy", "mdy", "ymd", "roc")
_MONTH_NAMES = (  # not a message
    "january february march april may june july august september october november december"
)
_MONTHS = {name[:n]: i + 1 for i, name in enumerate(_MONTH_NAMES.split()) for n in (3, 4, len(name))}
_NOISE = re.compile(
    r"\(?(?:星期|週|周)[一二三四五六日天]\)?|\([一二三四五六日]\)|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)

_HALF = r"上午|下午|早上|凌晨|中午|晚上|[AaPp]\.? ?[Mm]\.?"
_SPLIT = rf"^(?P<date>.*?)[\sT_,]*(?P<clock>(?:{_HALF})?\s*\d{{1,2}}[:：時时點].*)?$"
_CLOCK = re.compile(
    rf"(?P<before>{_HALF})?\s*(?P<h>\d\d?)[:時时點](?:(?P<m>\d\d?)(?:[:分](?P<s>\d\d?(?:[.,]\d+)?)?秒?)?)?"
    rf"\s*(?P<after>{_HALF})?\s*(?P<zone>.*)"
)
_OFFSET = re.compile(r"(?:z|utc|gmt)|(?:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)


@dataclass(frozen=True)
class Stamps:
    ms: Floats
    """Since 1970, NaN where there is no time."""
    local: Bools
    """Where that is as the wall clock showed it, not UTC."""
    offset_ms: Floats | None = None
    """The offset from UTC that each was written with, NaN where none was. None if none has one."""


def offset_ms(text: str) -> int | None:
    """
    >>> offset_ms("UTC+8"), offset_ms("Z"), offset_ms("CST")
    (28800000, 0, None)
    """
    match = _OFFSET.fullmatch(text)
    if not match or int(match[2] or 0) > _MAX_OFFSET_H:
        return None
    return (int(match[2] or 0) * 60 + int(match[3] or 0)) * (-60_000 if match[1] == "-" else 60_000)


@lru_cache(maxsize=4096)
def days_of(text: str) -> dict[str, float]:
    """Days since 1970, under each order in which ``text`` is a date."""
    text = _NOISE.sub("", clean(text).casefold()).removeprefix("民國").removeprefix("民国")
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).strip(" ,")
    compact = re.fullmatch(r"(\d{3,4})(\d\d)(\d\d)", text)
    match = compact or re.fullmatch(r"(\w{1,9}?)[-/.年 ]+(\w{1,9}?)[-/.月, ]+(\d{1,4})[日.]?", text)
    if not match:
        return {}
    days = {order: _day_number(*parts, order) for order, parts in _arrangements(*match.groups()).items()}
    return {order: day for order, day in days.items() if day is not None}


def _arrangements(a: str, b: str, c: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day under each order. A long year first, or a month's name, leaves less open."""
    if len(a) in (3, 4) and a.isdecimal():
        return dict.fromkeys(_ORDERS, (a, b, c))
    if a in _MONTHS:
        return dict.fromkeys(_ORDERS, (c, a, b))
    if b in _MONTHS:
        return dict.fromkeys(_ORDERS if len(c) == 4 else ("dmy", "mdy"), (c, b, a))
    return {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c), "roc": (a, b, c)}


def _day_number(year: str, month: str, day: str, order: str) -> int | None:
    """A year of three digits is the Republic of China's, and one of two is this century's unless set so."""
    try:
        number = int(year)
        if number < 1000:
            number += _ROC_YEARS if number >= 100 or order == "roc" else 2000
        if number not in _YEARS or len(year) == 1:
            return None
        return date(number, _MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


@lru_cache(maxsize=100_000)
def _clock(text: str) -> tuple[float, float]:
    """Milliseconds since midnight, or NaN; and the offset from UTC, or NaN if none is written."""
    match = _CLOCK.fullmatch(clean(text))
    if not match:
        return np.nan, np.nan
    ms, offset = _since_midnight_ms(match), offset_ms(match["zone"])
    if ms is None or (match["zone"] and offset is None):
        return np.nan, np.nan
    return ms, np.nan if offset is None else offset


def _since_midnight_ms(clock: re.Match[str]) -> int | None:
    hour = _hour_of_24(int(clock["h"]), (clock["before"] or clock["after"] or "").casefold())
    minute, second = int(clock["m"] or 0), float((clock["s"] or "0").replace(",", "."))
    if hour is None or minute > 59 or second >= 60:
        return None
    ms = (hour * 60 + minute) * 60_000 + round(second * 1000)
    return ms if ms <= DAY_MS else None


def _hour_of_24(hour: int, half: str) -> int | None:
    """``half`` is the word for the half of the day, if there is one."""
    if not half:
        return hour
    # These two name midnight and the hour before noon in some people's use, and other hours in others'.
    if (half, hour) in (("晚上", 12), ("中午", 11)):
        return None
    afternoon = half.startswith(("p", "下", "晚", "中"))
    if hour > 12:
        return hour if afternoon else None
    return hour % 12 + 12 * afternoon


@lru_cache(maxsize=100_000)
def _clock_alone(text: str) -> tuple[float, float]:
    """The same for a column of its own, where a spreadsheet may keep a share of a day or a dummy date."""
    text = clean(text)
    if re.fullmatch(r"0|1|0?[.,]\d+(e-\d+)?", text, re.IGNORECASE):
        return round(float(text.replace(",", ".")) * 86_400) * 1000, np.nan
    if compact := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", text):
        return _clock(":".join(compact.groups("00")))
    if re.fullmatch(r"(1900-01-01|1899-12-31)( 00:00:00)?", text):
        return DAY_MS, np.nan
    return _clock(re.sub(r"^(1899-12-3[01]|1900-01-0[01])[ T]", "", text))


def split(text: str) -> tuple[bool, bool]:
    """Whether a cell has a date written out, and whether it has a time of day."""
    match = re.match(_SPLIT, clean(text)[:_LONGEST_STAMP_CHARS])
    if not match:
        return False, False
    return bool(days_of(match["date"])) and not match["date"].isdecimal(), bool(match["clock"])


class Times:
    """Reads the time cells of one table, which has one order of day, month and year."""

    def __init__(self, date_order: str | None, year: int | None = None) -> None:
        words = {
            "dmy": Message("log.day_first"),
            "mdy": Message("log.month_first"),
            "ymd": Message("log.year_first"),
            "roc": Message("log.roc_years"),
        }
        self.convention = Convention("date_order", words, date_order)
        self.year = year + _ROC_YEARS if year and year < 1000 else year
        """Of the first row, if the dates have none."""
        self.saw_24h = False
        self.midnight_closes_day = False
        """The table has turned out to write 00:00 for the end of the date beside it."""

    def read(self, texts: Texts, clocks: Texts | None, place: Place) -> Stamps:
        """``clocks`` has the time of day, if that is in a column of its own."""
        stamps = read_iso(texts) or self._read_spaced(texts, place) or self._read_any(texts, place)
        if clocks is None:
            return stamps
        return self._add(stamps.ms // DAY_MS, *_read_clocks(clocks, _clock_alone))

    def _read_spaced(self, texts: Texts, place: Place) -> Stamps | None:
        """A quick way for the usual form: a date without spaces, a space, and a time of day."""
        parts = pc.split_pattern(texts, " ", max_splits=1).flatten()
        if len(parts) != 2 * len(texts):
            return None
        dates, clocks = (select(parts, np.arange(first, len(parts), 2)) for first in (0, 1))
        if not all(map(days_of, dates.unique().to_pylist())):
            return None
        ms, offset = _read_clocks(clocks, _clock)
        return None if np.isnan(ms).any() else self._add(self._read_days(dates, texts, place), ms, offset)

    def _add(self, days: Floats, ms: Floats, offset: Floats) -> Stamps:
        self.saw_24h |= bool((ms == DAY_MS).any())
        return Stamps(days * DAY_MS + ms - np.nan_to_num(offset), np.isnan(offset), offset)

    def _read_any(self, texts: Texts, place: Place) -> Stamps:
        texts = pc.utf8_trim(texts, " \t\n\0\"'\u00a0\u3000\ufeff")
        if not matching(texts, r"^[ -~\p{Han}]*$").all():
            texts = to_texts([" ".join(clean(text).split()) for text in texts.to_pylist()])
        # 20250301T103000 and 202503011030 become a date and a time like any other.
        compact = r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$"
        if matching(texts, compact).any():
            texts = pc.replace_substring_regex(texts, compact, r"\1 \2:\3:\4\5")
        is_number = matching(texts, r"^(\d{5}|\d{9,19})([.,]\d+)?$")
        ms, local, offset = np.empty(len(texts)), np.empty(len(texts), bool), np.empty(len(texts))
        counted, written = np.flatnonzero(is_number), np.flatnonzero(~is_number)
        for rows, stamps in (
            (counted, _read_counts(select(texts, counted))),
            (written, self._read_written(select(texts, written), lambda row: place(written[row]))),
        ):
            ms[rows], local[rows] = stamps.ms, stamps.local
            offset[rows] = np.nan if stamps.offset_ms is None else stamps.offset_ms
        return Stamps(ms, local, offset)

    def _read_written(self, texts: Texts, place: Place) -> Stamps:
        parts = pc.extract_regex(texts, _SPLIT)
        days = self._read_days(parts.field("date"), texts, place)
        return self._add(days, *_read_clocks(parts.field("clock"), lambda text: _clock(text or "0:00")))

    def _read_days(self, dates: Texts, whole: Texts, place: Place) -> Floats:
        """A log has few different dates, so each is worked out once."""

        def cell(row: int) -> Message:
            return cell_at(place(row), whole[row].as_py())

        words, which = distinct(dates)
        days = [
            self.convention.read(ways, partial(cell, row)) if (ways := days_of(word)) else np.nan
            for word, row in zip(words, np.unique(which, return_index=True)[1], strict=True)
        ]
        return np.array(days, float)[which]


def _read_clocks(texts: Texts, parse: Callable[[str], tuple[float, float]]) -> tuple[Floats, Floats]:
    if matching(texts, r"^([01]\d|2[0-3]):[0-5]\d:[0-5]\d$").all():
        dated = pc.binary_replace_slice(texts, 0, 0, "1970-01-01 ")
        ms = to_numpy(pc.cast(dated, pa.timestamp("ms")), np.int64)
        return ms.astype(np.float64), np.full(len(ms), np.nan)
    words, which = distinct(texts)
    read = np.fromiter(chain.from_iterable(map(parse, words)), np.float64)
    return read[::2][which], read[1::2][which]


def read_iso(texts: Texts) -> Stamps | None:
    """If all are written as ISO 8601 has it, which leaves no order of day and month to settle."""
    if re.match(r"\d{4}/\d\d/\d\d", texts[0].as_py()):
        texts = pc.replace_substring(texts, "/", "-")
    earliest_ms, latest_ms = ((date(y, 1, 1).toordinal() - _EPOCH) * DAY_MS for y in (_YEARS[0], _YEARS[-1]))
    for zone in (None, "UTC"):
        try:
            # Arrow goes on after a failure, and slowly, so one cell is tried first.
            pc.cast(texts[:1], pa.timestamp("us", zone))
            ms = (to_numpy(pc.cast(texts, pa.timestamp("us", zone)), np.int64) + 500) // 1000
        except pa.ArrowInvalid:
            continue
        if ((ms >= earliest_ms) & (ms < latest_ms)).all():
            offset = None if zone is None else _iso_offsets_ms(texts)
            return Stamps(ms.astype(np.float64), np.full(len(ms), zone is None), offset)
    return None


def _iso_offsets_ms(texts: Texts) -> Floats:
    """Of stamps that all end in Z, +08, +0800 or +08:00."""
    if to_numpy(pc.ends_with(texts, "Z"), np.bool_).all():
        return np.zeros(len(texts))
    endings, which = distinct(pc.utf8_slice_codeunits(texts, -len("+08:00")))
    found = (re.search(r"[-+][\d:]+$", ending) for ending in endings)
    return np.array([offset_ms(match[0]) if match else 0 for match in found], float)[which]


def _read_counts(texts: Texts) -> Stamps:
    """A spreadsheet's days since 1900, or seconds, milliseconds and so on since 1970."""
    texts = pc.replace_substring(texts, ",", ".")
    counts = to_numpy(pc.cast(texts, pa.float64()), np.float64)
    ms = np.full(len(counts), np.nan)
    latest_s = max(_LATEST_COUNT_S, time.time() + _DAYS_AHEAD * 86_400)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (counts >= _EARLIEST_COUNT_S * per_second) & (counts < latest_s * per_second)
        ms[fits] = np.round(counts[fits] * (1000 / per_second))
    is_serial = (counts > _SERIALS[0]) & (counts < _SERIALS[1])
    exact = (counts - _SERIAL_OF_EPOCH) * DAY_MS
    last_digit_ms = DAY_MS * 10.0 ** (6 - to_numpy(pc.binary_length(texts), np.int32))
    seconds = np.round(exact, -3)
    on_the_second = np.abs(exact - seconds) <= np.maximum(last_digit_ms, SPREADSHEET_DRIFT_MS)
    snapped = np.where(on_the_second, seconds, np.round(exact))
    return Stamps(np.where(is_serial, snapped, ms), is_serial)
