"""A long period's columns in a temporary file, from which each is read when it is used."""

import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from io import FileIO
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ems.core.lazy_columns import MOST_HELD, Column, LazyColumns
from ems.core.records import Records
from ems.host.memory import return_free_pages


def gather_lean(parts: Iterable[Records], folder: Path | None = None) -> Records:
    """``Records.gather`` in little memory. The file is gone with the records, or with the process.

    Without a ``folder`` it is in the system's, which may be a RAM disk.
    """
    parts, held, count = filter(len, parts), deque[Records](), 0
    while count <= MOST_HELD and (part := next(parts, None)):
        held.append(part)
        count += len(part)
    every = chain((held.popleft() for _ in range(len(held))), parts)
    if count <= MOST_HELD:
        return Records.gather(every)
    file, runs = _Spill(folder), []

    def without_columns(part: Records) -> Records:
        lazy = part.columns if isinstance(part.columns, LazyColumns) else None
        runs.append(lazy or file.put(part.columns.items(), len(part)))
        return replace(part, columns={})

    records = Records.gather(map(without_columns, every))
    records = replace(records, length_ms=_once_if_constant(records.length_ms), columns=LazyColumns.join(runs))
    # What the first parts took, and in the end what the work on all of them took.
    return_free_pages()
    weakref.finalize(file, return_free_pages)
    return records


def _once_if_constant(values: Column) -> Column:
    """Itself, unless one value can stand for all, to the bit."""
    constant = len(values) and values[1:].tobytes() == values[:-1].tobytes()
    return np.broadcast_to(values[0], len(values)) if constant else values


class _Written(NamedTuple):
    file: FileIO
    place: int
    stored: np.dtype[Any]
    given: np.dtype[Any]


class _Spill:
    """All is written before any is read. Where the disk is full or read-only, the columns stay in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._file: FileIO | None = None
        with suppress(OSError):
            self._file = tempfile.TemporaryFile(buffering=0, prefix=".records-", dir=folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def put(self, columns: Iterable[tuple[str, Column]], rows: int = 0) -> LazyColumns:
        """``rows`` matters only where there is no column."""
        kept = {}
        for name, values in columns:
            kept[name], rows = self._write(np.ascontiguousarray(values)), len(values)
        return LazyColumns(
            kept, rows, lambda name, a, b: self._read(kept[name], a, b), lambda x: _Spill(self._folder).put(x)
        )

    def _write(self, values: Column) -> _Written | Column:
        """As few bytes as keep every bit, to spare a flash disk: many columns are constant, or of float32."""
        if (once := _once_if_constant(values)) is not values:
            return once
        with np.errstate(over="ignore", invalid="ignore"):
            short = values.astype(np.float32)
            stored = short if short.astype(values.dtype).tobytes() == values.tobytes() else values
        with suppress(OSError):
            if self._file and self._file.write(stored.data) == stored.nbytes:
                return _Written(self._file, self._file.tell() - stored.nbytes, stored.dtype, values.dtype)
        return values

    def _read(self, column: _Written | Column, first: int, last: int) -> Column:
        if not isinstance(column, _Written):
            return column[first:last].copy()
        found = np.empty(last - first, column.stored)
        with self._lock:
            column.file.seek(column.place + first * found.itemsize)
            column.file.readinto(found.data)
        return found.astype(column.given, copy=False)
