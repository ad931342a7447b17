"""Rarer ways of writing a time, which a table's first rows give away and which are rewritten to a usual one.

Cell by cell they could not be told from other things: 2026-03 from a row of monthly totals, 08:00-09:00
from a time with an offset, 1150315143000 from milliseconds since 1970.
"""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

from ems.logs.formats.arrow import pc
from ems.logs.formats.table import Texts

Rewrite = tuple[str, str]
"""A pattern and its replacement, in what Python's and Arrow's regular expressions have in common."""

_DIALECT_SHARE = 0.5
"""More of the first cells than this must be written one way, so that rows of totals cannot decide it."""
_OFFSETS_OF_A_ZONE = 2
"""A zone has a winter and a summer offset, so more different endings than that are times of day."""

_MONTH, _DAY, _HOUR = r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])", r"([01]\d|2[0-4])"
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?"
_MONTH_NAME = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_RANGE = rf"^((?:{_DATE} )?\d\d?:\d\d) ?- ?(\d\d?:\d\d)$"

_SPACE = "[ \u00a0]"
_NAMED_DATE = rf"{_MONTH_NAME} \d\d?,? \d{{4}}|\d\d?[- ]{_MONTH_NAME}[- ]\d{{2,4}}"
_ANY_DATE = rf"(?:{_DATE}|{_NAMED_DATE}|\d{{3,4}}年\d\d?月\d\d?日)"
_ZONED_CLOCK = rf"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:{_SPACE}?[AaPp][Mm])?(?:Z| ?[-+]\d\d:?\d\d| [A-Z]{{3,4}})?"
_DATED = rf"{_ANY_DATE}(?:T|,?{_SPACE}+)"
_UNTIL = rf"{_SPACE}*(?:[~～–—至到]|(?i:to|until|till|bis|tot|à|au)){_SPACE}*|{_SPACE}+-{_SPACE}+"
# 14:30~14:45, 2026-03-15 14:30 to 2026-03-15 14:45 and 2026-03-15 to 2026-03-16 are known by their starts.
_SPANS: tuple[Rewrite, ...] = (
    (
        rf"^((?:{_DATED})?{_ZONED_CLOCK})(?:(?:{_UNTIL})(?:{_DATED})?| ?[-/] ?{_DATED}){_ZONED_CLOCK}$",
        r"\1",
    ),
    (rf"^((?:{_DATED})?\d\d?:\d\d(?::\d\d| ?[AaPp][Mm]))-\d\d?:\d\d(?::\d\d| ?[AaPp][Mm])$", r"\1"),
    (rf"^({_ANY_DATE})(?:{_UNTIL}){_ANY_DATE}$", r"\1"),
    (_RANGE, r"\1"),
)

# 2026-03, 115年3月, 03/2026 and Mar 2026 are their months' first days.
_MONTHS: tuple[Rewrite, ...] = (
    (r"^((?:民國)?(?:(?:19|20)\d\d|1[0-3]\d))[-/年](0?[1-9]|1[0-2])(?:月份?)?$", r"\1/\2/1"),
    (rf"^(0?[1-9]|1[0-2]|{_MONTH_NAME})[-/ ]((?:19|20)\d\d)$", r"\2/\1/1"),
)
_REWRITES: tuple[Rewrite, ...] = (
    # 9:00 am (CDT) and 14:30 (UTC+8).
    (r"(\d:\d\d.*?) ?\(([A-Z]{3,4}(?:[-+][\d:]+)?)\)$", r"\1 \2"),
    *_SPANS,
    # 11503151430, 1150315143000 and 2026031514.
    (rf"^(1[0-3]\d){_MONTH}{_DAY}{_HOUR}([0-5]\d)([0-5]\d)?$", r"\1/\2/\3 \4:\5:\6"),
    (rf"^(20\d\d){_MONTH}{_DAY}{_HOUR}$", r"\1-\2-\3 \4:00"),
    # 15.3.2026 14.30.00, 14h30, 14:30:00:250 and 2026-03-15-14:30:00.
    (rf"^({_DATE} )(\d\d?)\.([0-5]\d)(?:\.([0-5]\d))?$", r"\1\2:\3:\4"),
    (rf"^((?:{_DATE} )?\d\d?)h(\d\d)$", r"\1:\2"),
    (r"(\d:\d\d:\d\d):(\d{3})$", r"\1.\2"),
    (rf"^({_DATE})-(\d\d:\d\d)", r"\1 \2"),
    # 14:30 15/03/2026 and Sun Mar 15 14:30:00 2026.
    (rf"^({_CLOCK}),? ({_DATE})$", r"\2 \1"),
    (rf"({_MONTH_NAME}) +(\d\d?) ({_CLOCK})( [A-Z]+)? (\d{{4}})$", r"\1 \2 \5 \3\4"),
    *_MONTHS,
)
_DOTTED_CLOCK: Rewrite = (r"^(\d\d?)\.([0-5]\d)\.([0-5]\d)$", r"\1:\2:\3")
"""Only for a column of times of day: elsewhere 15.03.26 is a date."""
HOUR_NUMBERS: Rewrite = (r"^([01]?\d|2[0-4])[時时]?$", r"\1:00")


def rewrites_for(cells: Sequence[str], zone: tzinfo | None = None, *, clocks: bool = False) -> list[Rewrite]:
    """Those that most of a column's first cells call for. ``zone`` says what its own abbreviations mean."""
    found = []
    for pattern, replacement in (*_REWRITES, _DOTTED_CLOCK) if clocks else _REWRITES:
        matches = [match for match in map(re.compile(pattern).search, cells) if match]
        if len(matches) > _DIALECT_SHARE * len(cells) and (pattern != _RANGE or _are_ranges(matches)):
            found.append((pattern, replacement))
            cells = [re.sub(pattern, replacement, cell) for cell in cells]
    return [*found, *_abbreviations(cells, zone)] if zone else found


def _abbreviations(cells: Sequence[str], zone: tzinfo) -> set[Rewrite]:
    """CST is Taipei's and Chicago's, so only the zone's own abbreviations become offsets."""
    if not any(re.search(r"\d.* (?!UTC|GMT)[A-Z]{3,4}$", cell) for cell in cells):
        return set()
    seasons = (datetime(2026, month, 1, tzinfo=zone) for month in (1, 7))
    return {(f" {re.escape(x.tzname() or '')}$", f" {x:%z}") for x in seasons}


def _are_ranges(matches: Sequence[re.Match[str]]) -> bool:
    """Whether 08:00-09:00 is an interval, whose end moves on and is where the next one starts."""
    starts, ends = {match[1].split()[-1] for match in matches}, {match[2] for match in matches}
    if len(ends) > _OFFSETS_OF_A_ZONE or ends == {"24:00"}:
        return True
    return len(starts) == len(ends) == 2 and bool(starts & ends)


def are_spans(cells: Sequence[str]) -> bool:
    """Whether a column's first cells each give both ends of their interval."""
    return any(rewrite in _SPANS for rewrite in rewrites_for(cells))


def is_month(cell: str) -> bool:
    return any(re.search(pattern, cell.strip()) for pattern, _ in _MONTHS)


def rewritten(texts: Texts, rewrites: Sequence[Rewrite]) -> Texts:
    for pattern, replacement in rewrites:
        texts = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), pattern, replacement)
    return texts


def plainly(cell: str) -> str:
    """One cell, to see whether its column has times at all."""
    for pattern, replacement in rewrites_for([cell := cell.strip()]):
        cell = re.sub(pattern, replacement, cell)
    return cell
