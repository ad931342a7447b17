"""Text files: their encoding, their delimiter, and their rows in blocks."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ems.core.ahead import ahead
from ems.core.errors import InputError
from ems.logs.formats.arrow import arrow_csv, pa
from ems.logs.formats.packed import unpacked
from ems.logs.formats.table import HEAD_ROWS, Block, Rows, Texts, check_width, to_texts
from ems.logs.settings import how_to_set

BLOCK_BYTES = 2 << 20
MAX_BYTES = 50 << 30
"""A judgment: years of rows every second fit, and the temporary file takes about as much disk again."""
_MAX_LINE_BYTES = 1 << 20
"""A line is held whole, and this leaves 200 bytes for each cell of the widest table that we read."""
_START_BYTES = 2 << 20
"""The encoding is judged from these: a judgment, with room for a longest header and a longest row."""
_MAX_CELL_LINES = 50
"""A judgment: no note in a cell is longer, so a quotation mark that stays open for longer is an inch mark."""
_MOST_BLOCK_CELLS, _ROW_CELLS = 4_000_000, 20
"""Rows that stop short are filled up, so a few bytes can stand for many cells. A row itself costs as 20."""
_BINARY_SAMPLE_CHARS = 4096
"""A judgment: enough to get past the readable start that some binary formats have."""
_MAX_CONTROL_SHARE = 0.02
"""Text has next to no control characters, and compressed data has about 8 % of those that we count."""
_UTF16_SAMPLE_BYTES = 400
"""A judgment: enough to reach some digits or delimiters after a Chinese title."""
_UTF16_ZERO_SHARE = 0.125
"""In UTF-16 each ASCII character has a zero byte on one side; this asks that a quarter be ASCII."""
_DELIMITERS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp950", "gb18030", "cp1252", "cp1250", "cp1251", "cp932", "cp949", "utf-8")

Rating = Callable[[Rows], tuple[int, ...]]
"""How much the first rows look like a log's, when read in one of several possible ways."""


@dataclass(frozen=True)
class TextTable:
    path: Path
    name: str
    encoding: str
    delimiter: str
    head: Rows
    head_lines: Sequence[int]
    """How many lines come before each row of the head, and before the row after it."""

    @property
    def title(self) -> str:
        return self.name

    def blocks(self, first_row: int, columns: Sequence[int], width: int) -> Iterator[Block]:
        with closing(self._parts(first_row, len(columns))) as parts:
            yield from ahead(partial(self._parse, *part, columns, width) for part in parts)

    def rows(self) -> Iterator[tuple[int, list[str], float]]:
        """For a file whose rows differ in kind: each line's number and cells, and the share read."""
        line = 0
        for chunk, done in self._chunks():
            for text in chunk.decode().split("\n")[:-1]:
                line += 1
                try:
                    yield (
                        line,
                        next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True)),
                        done,
                    )
                except csv.Error:
                    raise InputError.of("log.cell_too_long", file=self.name, line=line) from None

    def _parts(self, first_row: int, columns: int) -> Generator[tuple[bytes, int, int, float], None, None]:
        """Each chunk, the lines before it and in it, and the share read."""
        to_skip = line = self.head_lines[first_row]
        for chunk, done in self._chunks():
            if to_skip:
                *skipped, chunk = chunk.split(b"\n", to_skip)
                to_skip -= len(skipped)
            for part, count in _halved(chunk, _MOST_BLOCK_CELLS // (columns + _ROW_CELLS)):
                yield part, line, count, done
                line += count

    def _parse(
        self, chunk: bytes, line: int, count: int, done: float, columns: Sequence[int], width: int
    ) -> Block:
        even = self._parse_even(chunk, line, count, columns, width, done)
        return even or self._parse_ragged(chunk, line, columns, width, done)

    def _chunks(self) -> Iterator[tuple[bytes, float]]:
        """Whole rows in UTF-8, each ending in a line feed."""
        size = self.path.stat().st_size
        rest = b""
        with self.path.open("rb") as raw, unpacked(raw) as content:
            for piece in _in_utf8(content, self.encoding):
                data = rest + piece
                end = _end_of_rows(data)
                rest = data[end:]
                if len(rest) > _MAX_LINE_BYTES:
                    raise InputError.of("log.line_too_long", file=self.name, limit_mb=_MAX_LINE_BYTES >> 20)
                yield data[:end], min(raw.tell() / size, 1)
        if rest:
            yield rest.removesuffix(b"\n") + b"\n", 1

    def _parse_even(
        self, chunk: bytes, line: int, count: int, columns: Sequence[int], width: int, done: float
    ) -> Block | None:
        """The fast way, for rows of one line each that all have the same cells."""
        first = chunk[: chunk.index(b"\n")]
        separator = self.delimiter.encode()
        spare = first.count(separator) + 1 - width if first.endswith(separator) else 0
        names = [str(column) for column in range(width + max(spare, 0))]
        wanted = [*map(str, columns), *names[width:]]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(chunk),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(
                    include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count or any(table[name].unique().to_pylist() != [""] for name in names[width:]):
            return None
        cells = {column: _whole(table[str(column)]) for column in columns}
        return Block(cells, np.arange(line + 1, line + 1 + count), done)

    def _parse_ragged(
        self, chunk: bytes, line: int, columns: Sequence[int], width: int, done: float
    ) -> Block:
        reader = csv.reader(io.StringIO(chunk.decode()), delimiter=self.delimiter, skipinitialspace=True)
        rows, lines, misshapen, widths = [], [], [], []
        start = line + 1
        try:
            for row in reader:
                end = line + reader.line_num
                if end > start and any(self._holds_rows(cell, width) for cell in row):
                    raise InputError.of("log.unclosed_quote", file=self.name, line=start)
                # A footer may have any shape; only a row of figures can be misread.
                overlong = any(map(str.strip, row[width:]))
                if overlong and re.match(r"\s*[-+]?\d", row[columns[0]]):
                    raise InputError.of(
                        "log.too_many_cells",
                        file=self.name,
                        line=start,
                        cells=len(row),
                        width=width,
                        delimiter=self.delimiter,
                    )
                misshapen.append(overlong)
                widths.append(len(row))
                rows.append(row)
                lines.append(start)
                start = end + 1
        except csv.Error:
            raise InputError.of("log.unclosed_quote", file=self.name, line=start) from None
        cells = {x: to_texts([row[x] if x < len(row) else "" for row in rows]) for x in columns}
        return Block(cells, np.array(lines), done, misshapen=np.array(misshapen), widths=np.array(widths))

    def _holds_rows(self, cell: str, width: int) -> bool:
        return any(line.count(self.delimiter) >= max(width - 1, 1) for line in cell.split("\n")[1:])


def _in_utf8(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    """The file in pieces, with line feeds for all line ends. Plain ASCII needs no decoding."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    keeps_ascii = encoding in (*_CODE_PAGES, "utf-8-sig")
    while piece := file.read(BLOCK_BYTES):
        is_plain = keeps_ascii and decoder.getstate() == (b"", 0) and piece.isascii() and b"\r" not in piece
        yield piece if is_plain else decoder.decode(piece).encode(errors="replace")
    yield decoder.decode(b"", final=True).encode(errors="replace")


def _whole(column: Any) -> Texts:
    """Combining copies even a single chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _halved(chunk: bytes, most_lines: int) -> Iterator[tuple[bytes, int]]:
    """Whole rows in parts of at most so many lines, each with its count of them."""
    count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
    if count > most_lines:
        ends = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
        middle = _end_of_rows(chunk[: ends[count // 2] + 1])
        yield from _halved(chunk[:middle], most_lines)
        yield from _halved(chunk[middle:], most_lines)
    elif chunk:
        yield chunk, count


def _end_of_rows(data: bytes) -> int:
    """After the last line feed that is not inside quotes."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(_MAX_CELL_LINES):
        if quotes % 2 == 0:
            return end
        previous = data.rfind(b"\n", 0, end - 1) + 1
        quotes -= data.count(b'"', previous, end)
        end = previous
    return last


def open_text(path: Path, name: str, encoding: str | None, rate: Rating) -> TextTable:
    """Read the file in whichever encoding and with whichever delimiter make most sense of its header."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError.of("log.file_too_large", file=name, limit_gb=MAX_BYTES >> 30)
    with path.open("rb") as raw, unpacked(raw) as file:
        start = file.read(_START_BYTES)
    readings = []
    for candidate in _encodings(start, encoding):
        try:
            text = codecs.getincrementaldecoder(candidate)("replace").decode(start)
        except UnicodeError:
            fix = how_to_set("encoding", "NAME")
            raise InputError.of("log.wrong_encoding", file=name, encoding=candidate, fix=fix) from None
        lines = list(islice(io.StringIO(text, newline=None), HEAD_ROWS))
        _check_text(name, "".join(lines))
        for delimiter in _DELIMITERS:
            if delimiter == "," or any(delimiter in line for line in lines):
                readings.append(TextTable(path, name, candidate, delimiter, *_head(name, lines, delimiter)))
    return max(readings, key=lambda table: rate(table.head))


def _check_text(name: str, text: str) -> None:
    if not text.strip():
        raise InputError.of("log.file_empty", file=name)
    if re.match(r"\s*(<(!doctype|html|table|\?xml|meta)|%PDF|[\[{]\s*[{\"])", text, re.IGNORECASE):
        raise InputError.of("log.not_a_table", file=name)
    sample = text[:_BINARY_SAMPLE_CHARS]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", sample)) / len(sample) > _MAX_CONTROL_SHARE:
        raise InputError.of("log.binary_file", file=name)


def _head(name: str, lines: list[str], delimiter: str) -> tuple[Rows, list[int]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, before = [], [0]
    try:
        for row in reader:
            check_width(name, len(row))
            rows.append(row)
            before.append(reader.line_num)
    except csv.Error:
        raise InputError.of("log.cell_too_long", file=name, line=before[-1] + 1) from None
    return rows, before


def _encodings(start: bytes, given: str | None) -> list[str]:
    """The likeliest first."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return [name]
    if given:
        return [given]
    sample = start[:_UTF16_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > _UTF16_ZERO_SHARE * len(sample):
        return ["utf-16-be" if even > odd else "utf-16-le"]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        foreign = b"\n".join(islice((line for line in start.splitlines() if not line.isascii()), HEAD_ROWS))
        likely = [codecs.lookup(m.encoding).name for m in from_bytes(foreign, cp_isolation=list(_CODE_PAGES))]
        return list(dict.fromkeys([*likely, *_CODE_PAGES]))
    return ["utf-8"]
