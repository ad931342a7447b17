"""Raw readings, kept some days for live trends and late data, and the records that they still owe."""

import struct
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ems.core.readings import Floats, Ints
from ems.store.database import Database

READING = np.dtype([("source", "<u4"), ("time_ms", "<i8"), ("value", "<f8")])
pack_reading = struct.Struct("<Iqd").pack
"""The bytes of one ``READING``. NumPy takes far longer to make them from tuples."""
_PACKED = np.dtype([("source", "<u4"), ("offset_ms", "<u2"), ("value", "<f8")])
_MINUTE_MS = 60_000


class ReadingTable:
    """One row holds what one commit brought for one minute, which keeps writes to flash small."""

    def __init__(self, database: Database, station: int) -> None:
        self._database, self._station = database, station

    def source_key(self, name: str) -> int:
        return self._database.key("sources", {"station": self._station, "name": name})

    def append(self, readings: NDArray[np.void]) -> None:
        """``readings`` has the dtype ``READING``."""
        minutes, offsets_ms = np.divmod(readings["time_ms"], _MINUTE_MS)
        packed = np.empty(len(readings), _PACKED)
        packed["source"], packed["offset_ms"], packed["value"] = (
            readings["source"],
            offsets_ms,
            readings["value"],
        )
        touched = set(minutes.tolist())
        rows = [
            (self._station, x, (packed if len(touched) == 1 else packed[minutes == x]).tobytes())
            for x in touched
        ]
        self._database.connection.executemany("INSERT INTO readings VALUES (?, ?, ?)", rows)

    def read(self, start_ms: int, end_ms: int) -> dict[int, tuple[Ints, Floats]]:
        """Times and values by source, for the whole minutes that the span touches.

        Of two readings at one time, the one that arrived last counts.
        """
        rows = self._database.execute(
            "SELECT minute, packed FROM readings WHERE station = ? AND minute BETWEEN ? AND ? "
            "ORDER BY minute, rowid",
            self._station,
            start_ms // _MINUTE_MS,
            end_ms // _MINUTE_MS,
        ).fetchall()
        if not rows:
            return {}
        packed = np.frombuffer(b"".join(row[1] for row in rows), _PACKED)
        minutes = np.repeat([row[0] for row in rows], [len(row[1]) // _PACKED.itemsize for row in rows])
        time_ms = minutes.astype(np.int64) * _MINUTE_MS + packed["offset_ms"]
        order = np.lexsort((time_ms, packed["source"]))
        sources, time_ms = packed["source"][order], time_ms[order]
        last = np.append((sources[1:] != sources[:-1]) | (time_ms[1:] != time_ms[:-1]), True)
        sources, time_ms, values = sources[last], time_ms[last], packed["value"][order[last]]
        cuts = [0, *(np.flatnonzero(np.diff(sources)) + 1).tolist(), len(sources)]
        return {int(sources[a]): (time_ms[a:b], values[a:b]) for a, b in pairwise(cuts)}

    def owe(self, starts_ms: Iterable[int]) -> None:
        """Note records that must be derived, or derived again."""
        rows = [(self._station, start_ms) for start_ms in starts_ms]
        self._database.connection.executemany("INSERT OR IGNORE INTO pending VALUES (?, ?)", rows)

    def owed(self, before_ms: int = 2**62, limit: int = -1) -> list[int]:
        """The starts of the earliest records that are owed; by default, of all."""
        sql = "SELECT start_ms FROM pending WHERE station = ? AND start_ms < ? ORDER BY start_ms LIMIT ?"
        return [row[0] for row in self._database.execute(sql, self._station, before_ms, limit)]

    def settle(self, start_ms: int, end_ms: int) -> None:
        sql = "DELETE FROM pending WHERE station = ? AND start_ms >= ? AND start_ms < ?"
        self._database.execute(sql, self._station, start_ms, end_ms)

    def prune(self, before_ms: int) -> None:
        """Forget older readings, but none that a record still needs."""
        owed = self.owed(before_ms, 1)
        minute = min([before_ms, *(start_ms - 60 * _MINUTE_MS for start_ms in owed)]) // _MINUTE_MS
        self._database.execute("DELETE FROM readings WHERE station = ? AND minute < ?", self._station, minute)
