"""The sheet of records.

XlsxWriter makes the sheet, and its rows are streamed into the finished file. They are a million cells of
numbers and our own formulas, which cell by cell would take many times the time and memory.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from ems.core.days import DAY_MS
from ems.core.errors import InputError
from ems.core.readings import Floats
from ems.reports.workbook.cells import BLUE, HEADER, INK, SheetWriter
from ems.savings import Period
from ems.savings.figure import Workings
from ems.savings.formulas.derivation import FIRST_ROW, Derivation, FormulaColumn, PeriodRows

MOST_RECORDS = 1_048_576 - FIRST_ROW + 1
_EPOCH_SERIAL = 25_569
_ROWS_AT_ONCE = 2000
_REFERENCE = re.compile(r"\[(\w+)(@?)(?::(\d+))?\]")


def require_room(workings: Workings) -> None:
    if (count := len(workings.baseline.records) + len(workings.reporting.records)) > MOST_RECORDS:
        raise InputError.of("report.too_many_records", count=count, most=MOST_RECORDS)


class DataSheet:
    def __init__(self, sheet: SheetWriter, workings: Workings, derivation: Derivation) -> None:
        self.before, self.after = derivation.sides
        self._sheet = sheet
        self._timed = timed = workings.baseline.timed and workings.reporting.timed
        keys = list(dict.fromkeys(["period", "time", *self.before.columns, *self.after.columns]))
        self._letters = {key: xl_col_to_name(n) for n, key in enumerate(keys)}
        self._time = sheet.style(num_format="yyyy-mm-dd hh:mm:ss" if timed else "0")
        self._input = sheet.style(num_format="0.0000", font_color=BLUE)
        self._derived = sheet.style(num_format="0.0000", font_color=INK)
        for n, key in enumerate(keys):
            name = "record" if key == "time" and not timed else re.sub(r"_\d$", "", key)
            label = sheet.say(f"column.{name}", zone=workings.reporting.timezone, n=key[-1])
            sheet.put(0, n, label, **HEADER, align="center")
        # A style reaches the file only if something uses it.
        sheet.page.set_column(0, 0, 11, self._derived)
        sheet.page.set_column(1, 1, 20, self._time)
        sheet.page.set_column(2, len(keys) - 1, 14, self._input)
        sheet.page.set_row(0, 46)
        sheet.page.freeze_panes(1, 2)
        sheet.page.repeat_rows(0)
        sheet.page.set_landscape()
        for side in derivation.sides:
            for key in side.columns:
                sheet.book.define_name(f"{side.prefix}_{key}", f"={self.cells(side, key)}")
        if terms := [key for key in keys if key.startswith("term_")]:
            sheet.book.define_name("before_terms", f"={self.cells(self.before, terms[0], to=terms[-1])}")

    def cells(
        self, side: PeriodRows, key: str, records: range | None = None, *, to: str | None = None
    ) -> str:
        """A reference to a column's cells, for some of a period's records or for all."""
        rows = records or range(len(side.source))
        first, last = side.first_row + rows[0], side.first_row + rows[-1]
        name = quote_sheetname(self._sheet.name)
        return f"{name}!${self._letters[key]}${first}:${self._letters[to or key]}${last}"

    def fill(self, closed: BytesIO, file: BinaryIO) -> None:
        """Write the closed workbook to ``file``, with the records in it."""
        part = f"xl/worksheets/sheet{self._sheet.page.index + 1}.xml"
        corner = f"{[*self._letters.values()][-1]}{self.after.first_row + len(self.after.source) - 1}"
        with ZipFile(closed) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as target:
            for name in source.namelist():
                with target.open(name, "w") as member:
                    if name != part:
                        member.write(source.read(name))
                        continue
                    xml = re.sub(
                        r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', source.read(name).decode()
                    )
                    head, end, tail = xml.partition("</sheetData>")
                    member.write(head.encode())
                    for side in (self.before, self.after):
                        for rows in self._rows(side):
                            member.write(rows.encode())
                    member.write((end + tail).encode())

    def _rows(self, side: PeriodRows) -> Iterator[str]:
        count = len(side.source)
        name = escape(self._sheet.texts(f"period.{side.name}"))
        times = _serials(side.period) if self._timed else np.arange(1.0, count + 1)
        columns = {"time": FormulaColumn(times)} | side.columns
        for first in range(0, count, _ROWS_AT_ONCE):
            records = range(first, min(first + _ROWS_AT_ONCE, count))
            rows = [str(side.first_row + n) for n in records]
            sources = (side.first_row + side.source[first : records.stop]).tolist()
            opening = f's="{self._derived.xf_index}" t="inlineStr"><is><t>{name}</t></is></c>'
            cells = [
                [f'<row r="{row}"><c r="A{row}" {opening}' for row in rows],
                *(
                    self._cells(key, columns[key], records, rows, sources)
                    for key in self._letters
                    if key in columns
                ),
                ["</row>"] * len(rows),
            ]
            yield "".join(map("".join, zip(*cells, strict=True)))

    def _cells(
        self, key: str, column: FormulaColumn, records: range, rows: list[str], sources: list[int]
    ) -> list[str]:
        letter, formulas = self._letters[key], list(map(column.formula_of, records))
        templates = {x: self._template(x) for x in set(formulas)}
        plain, derived = (self._time if key == "time" else self._input).xf_index, self._derived.xf_index
        values = column.values[records.start : records.stop]
        numbers = [
            repr(x) if ok else "" for x, ok in zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
        ]
        cells = []
        for own, row, source, number in zip(formulas, rows, sources, numbers, strict=True):
            if template := templates[own]:
                formula = template.replace("{row}", row)
                if "{" in formula:
                    formula = formula.replace("{source}", str(source))
                kind = "" if number else ' t="str"'
                cells.append(f'<c r="{letter}{row}" s="{derived}"{kind}><f>{formula}</f><v>{number}</v></c>')
            else:
                cells.append(number and f'<c r="{letter}{row}" s="{plain}"><v>{number}</v></c>')
        return cells

    def _template(self, formula: str) -> str:
        return escape(
            _REFERENCE.sub(
                lambda x: self._letters[x[1]] + (x[3] or ("{source}" if x[2] else "{row}")), formula
            )
        )


def _serials(period: Period) -> Floats:
    """Each record's local start, in a spreadsheet's days."""
    local = pd.to_datetime(period.records.start_ms, unit="ms", utc=True).tz_convert(period.timezone)
    local_ms = local.tz_localize(None).to_numpy().astype("datetime64[ms]").astype(float)
    return np.asarray(local_ms / DAY_MS + _EPOCH_SERIAL)
