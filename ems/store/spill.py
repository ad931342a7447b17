"""A long period's columns in a temporary file, from which each is read when it is used."""

import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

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

    records = replace(Records.gather(map(without_columns, every)), columns=LazyColumns.join(runs))
    # What the first parts took, and in the end what the work on all of them took.
    return_free_pages()
    weakref.finalize(file, return_free_pages)
    return records


class _Spill:
    """Where the disk is full or cannot be written, the columns stay in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._lock, self._size = folder, threading.Lock(), 0
        self._file: IO[bytes] | None = None
        with suppress(OSError):
            self._file = tempfile.TemporaryFile(buffering=0, prefix=".records-", dir=folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def put(self, columns: Iterable[tuple[str, Column]], rows: int = 0) -> LazyColumns:
        """``rows`` matters only where there is no column."""
        readers = {}
        for name, values in columns:
            readers[name], rows = self._write(np.ascontiguousarray(values)), len(values)
        return LazyColumns(
            readers, rows, lambda name, a, b: readers[name](a, b), lambda x: _Spill(self._folder).put(x)
        )

    def _write(self, values: Column) -> Callable[[int, int], Column]:
        """Gives what reads them back, from one row up to another."""
        file, place, dtype = self._file, self._size, values.dtype

        def read(first: int, last: int) -> Column:
            found = np.empty(last - first, dtype)
            with self._lock:
                file.seek(place + first * dtype.itemsize)
                file.readinto(found.data)
            return found

        with suppress(OSError):
            if file and file.seek(place) == place and file.write(values.data) == values.nbytes:
                self._size += values.nbytes
                return read
        return lambda first, last: values[first:last].copy()
