"""Cells of text into numbers. What is no number is NaN, never 0."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np

from ems.core import signals
from ems.core.readings import Bools, Floats
from ems.logs.columns.headers import fits
from ems.logs.convention import Cell, Convention
from ems.logs.formats.arrow import pa, pc
from ems.logs.formats.table import Place, Texts, cell_at, distinct, matching, select, to_numpy
from ems.messages import Message

_MARKS = {"point": ".", "comma": ","}
_FORMS = {
    option: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:e[-+]?\d+)?",
        re.ASCII,
    )
    for option, mark, group in [("point", ".", ","), ("comma", ",", ".")]
}
_NUMBER_AND_UNIT = re.compile(r"([-+]?[.,]?\d[\d.,' ]*?(?:[eE][-+]?\d+)?) ?([^\d\s.,'].*)?")
_PUNCTUATION = str.maketrans({"−": "-", "–": "-", "’": "'", "\0": None, "\u200b": None, "\ufeff": None})
_STATES = dict.fromkeys(["on", "true", "run", "running", "yes", "運轉", "運轉中", "运行", "開"], 1.0) | (
    dict.fromkeys(["off", "false", "stop", "stopped", "no", "停止", "停機", "停机", "關"], 0.0)
)
# What loggers write for a failed sensor. No station has such a reading.
_FAILURE_CODES = (-9999, -99999, -999999, -32768)
_TOO_LARGE = 1e30
"""Far above any reading, and below the largest 32-bit float, which loggers write for a failed sensor."""


def clean(text: str) -> str:
    """Without the padding, quotes and full-width forms that exports leave."""
    return unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).strip().strip("=\"'\x1a").strip()


def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest that are known."""
    return np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)


class Numbers:
    """Reads the cells of one table, which has one decimal mark."""

    def __init__(self, decimal: str | None, delimiter: str | None) -> None:
        words = {"point": Message("log.with_decimal_point"), "comma": Message("log.with_decimal_comma")}
        given = next((option for option, mark in _MARKS.items() if mark == decimal), None)
        self.convention = Convention("decimal", words, given)
        # Nobody who separates cells with commas writes 1.234 for a thousand and more.
        self._trusts_points = delimiter == ","

    def bare(self, texts: Texts) -> Floats | None:
        """The quick way, if every cell is a number and nothing more. Any thread may call it."""
        try:
            return _cast(texts) if self.convention.current == "point" else None
        except pa.ArrowInvalid:
            return None

    def read(
        self,
        texts: Texts,
        numeric: Bools | None,
        signal: str,
        unit: str,
        place: Place,
        bare: Floats | None = None,
    ) -> Floats:
        """In the signal's own unit. ``numeric`` marks a workbook's cells that hold real numbers.

        ``bare`` is what the method of that name made of ``texts``, and saves time.
        """
        if numeric is None:
            values = self._read_text(texts, bare, signal, unit, place)
        else:
            values = np.empty(len(texts))
            values[numeric] = _cast(select(texts, np.flatnonzero(numeric)))
            typed = np.flatnonzero(~numeric)
            texts = select(texts, typed)
            values[typed] = self._read_text(texts, self.bare(texts), signal, unit, lambda i: place(typed[i]))
        low, high = extremes(values)
        if low <= max(_FAILURE_CODES) or high > _TOO_LARGE:
            values = np.where((np.abs(values) > _TOO_LARGE) | np.isin(values, _FAILURE_CODES), np.nan, values)
        return values * signals.factor(signal, unit)

    def _read_text(self, texts: Texts, bare: Floats | None, signal: str, unit: str, place: Place) -> Floats:
        def cell(row: int) -> Message:
            return cell_at(place(row), texts[row].as_py().strip())

        if bare is not None:
            self._weigh_points(texts, bare, cell)
            return bare
        mark = _MARKS[self.convention.current]
        trimmed = pc.ascii_trim_whitespace(texts)
        is_plain = matching(trimmed, rf"^-?\d+([{mark}]\d+)?$")
        plain, odd = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
        values = np.empty(len(texts))
        pointed = pc.replace_substring(select(trimmed, plain), ",", ".")
        values[plain] = _cast(pointed)
        self._weigh_points(pointed, values[plain], lambda row: cell(plain[row]))
        words, which = distinct(select(texts, odd))
        firsts = odd[np.unique(which, return_index=True)[1]]
        meanings = [
            self._read_cell(word, signal, unit, partial(cell, row))
            for word, row in zip(words, firsts, strict=True)
        ]
        values[odd] = np.array(meanings)[which]
        return values

    def _weigh_points(self, texts: Texts, values: Floats, cell: Callable[[int], Message]) -> None:
        """12.5 proves the decimal mark, and 12.500 leaves a doubt."""
        if self.convention.settled:
            return
        point = to_numpy(pc.find_substring(texts, "."), np.int32)
        decimals = to_numpy(pc.binary_length(texts), np.int32) - point - 1
        grouped = (decimals == 3) & (np.abs(values) >= 1) & (np.abs(values) < 1000)
        if (proofs := np.flatnonzero((point >= 0) & ~grouped)).size:
            self.convention.narrow([self.convention.current], partial(cell, proofs[0]))
        elif (doubts := np.flatnonzero(point >= 0)).size and not self._trusts_points:
            value = values[doubts[0]]
            self.convention.read({"point": value, "comma": value * 1000}, partial(cell, doubts[0]))

    def _read_cell(self, text: str, signal: str, unit: str, cell: Cell) -> float:
        text = clean(text)
        match = _NUMBER_AND_UNIT.fullmatch(text)
        if not match:
            return _STATES.get(text.casefold(), np.nan) if signal.endswith(".running") else np.nan
        digits, own_unit = match[1].strip().lower(), match[2]
        if own_unit and not fits(signal, own_unit):
            return np.nan
        meanings = {
            option: float(re.sub(rf"[^-+e\d{mark}]", "", digits).replace(",", "."))
            for option, mark in _MARKS.items()
            if _FORMS[option].fullmatch(digits)
        }
        if not meanings:
            return np.nan
        scale = signals.factor(signal, own_unit) / signals.factor(signal, unit) if own_unit else 1
        return self.convention.read(meanings, cell) * scale


def _cast(texts: Texts) -> Floats:
    return to_numpy(pc.cast(texts, pa.float64()), np.float64)
