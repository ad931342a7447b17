"""A station's records, kept for good."""

import hashlib
import json
import marshal
import sqlite3
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from ems.core.errors import InputError
from ems.core.evidence.day_file import SourcedRecords
from ems.core.evidence.trail import sha256
from ems.core.records import SUMS, Flag, Records
from ems.core.signals import split
from ems.store import rows
from ems.store.database import Database, marks
from ems.store.labels import Labels
from ems.store.sequence import reserve

STORED = (*rows.COLUMNS, "origin", "configuration", "seq")
_COVERED, _CONFIGURATION = STORED.index("covered_s"), STORED.index("configuration")
_SPAN = "station = ? AND start_ms >= ? AND start_ms < ?"
_PIECE_ROWS = 4096
"""No other thread runs while a piece is turned into columns, and one of them polls the devices."""


class Origin(IntEnum):
    """The numbers are stored, so they never change."""

    LIVE = 0
    IMPORTED = 1


class Outcome(Enum):
    """What became of a record that was offered to the store."""

    ADDED = "added"
    UNCHANGED = "unchanged"
    REPLACED = "replaced"
    FILLED = "filled"
    """It took the place of records that had no covered time."""
    KEPT_SEALED = "kept_sealed"
    KEPT_FULLER = "kept_fuller"
    KEPT_LIVE = "kept_live"
    KEPT_IMPORTED = "kept_imported"


@dataclass
class Change:
    """What becomes of offered records, as rows."""

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    fresh: list[rows.Row] = field(default_factory=list)
    displaced: list[rows.Row] = field(default_factory=list)
    replaced: list[rows.Row] = field(default_factory=list)
    """The displaced ones, less those that were only filled in."""
    blocked: list[rows.Row] = field(default_factory=list)
    """The offered ones that imported records keep out."""


def overlaps_a_record(table: str) -> str:
    """An SQL condition on a row of ``table``."""
    return (
        "coalesce((SELECT r.start_ms + r.length_ms FROM records AS r "
        f"WHERE r.station = {table}.station AND r.start_ms < {table}.start_ms + {table}.length_ms "
        f"ORDER BY r.start_ms DESC LIMIT 1) > {table}.start_ms, 0)"
    )


class RecordTable:
    def __init__(self, database: Database, station: int) -> None:
        self._database, self._station = database, station
        self._versions: dict[tuple[int, int], tuple[int, int, tuple[int, int]]] = {}
        """By span: the station's seq when last asked, where the span's records end, and their version."""

    def write(
        self, records: Records, origin: Origin, configuration: int, replace: Collection[Origin] = ()
    ) -> Counter[Outcome]:
        """Store records. One that meets different ones is left out, unless ``replace`` has their origin.

        Records with no covered time give way to any that have some. Neither an import nor another
        configuration replaces records by ones that cover less time. Nothing changes in a locked span.
        """
        if not len(records):
            return Counter()
        with self._database.transaction():
            change = self.change(records, origin, configuration, replace)
            if fresh := change.fresh:
                many = self._database.connection.executemany
                displaced = ((self._station, row[0]) for row in change.displaced)
                many("DELETE FROM records WHERE station = ? AND start_ms = ?", displaced)
                numbered = zip(fresh, reserve(self._database, self._station, len(fresh)), strict=True)
                many(
                    f"INSERT INTO records (station, {', '.join(STORED)}) VALUES (?, {marks(STORED)})",
                    ((self._station, *row, int(origin), configuration, seq) for row, seq in numbered),
                )
        return change.outcomes

    def change(
        self, records: Records, origin: Origin, configuration: int, replace: Collection[Origin]
    ) -> Change:
        """What ``write`` would do."""
        change, locked = Change(), self.locked()
        stored = self._rows(int(records.start_ms[0]), int(records.end_ms[-1]))
        for new, old in _overlapping(rows.encode(self._database, records), stored):
            outcome = _outcome(new, old, origin, configuration, replace)
            if outcome is not Outcome.UNCHANGED and _touch(new + old, locked):
                outcome = Outcome.KEPT_SEALED
            change.outcomes[outcome] += len(new)
            if outcome in (Outcome.ADDED, Outcome.REPLACED, Outcome.FILLED):
                change.fresh += new
                change.displaced += old
            if outcome is Outcome.REPLACED:
                change.replaced += old
            if outcome is Outcome.KEPT_IMPORTED:
                change.blocked += new
        return change

    def read(self, start_ms: int, end_ms: int) -> Records:
        """The records that touch a span, whole; ``Records.within`` trims them."""
        return Records.gather(self.pieces(start_ms, end_ms))

    def outline(self, start_ms: int, end_ms: int) -> Records:
        """The same with only the main columns, at a small part of the cost."""
        columns = ("start_ms", "length_ms", "flags", *rows.MAIN)
        table = (
            np.array(self._select(start_ms, end_ms, columns).fetchall(), float).reshape(-1, len(columns)).T
        )
        starts_ms, lengths_ms, flags = table[:3].astype(np.int64)
        return Records(starts_ms, lengths_ms, flags, dict(zip(rows.MAIN, table[3:], strict=True)))

    def pieces(self, start_ms: int, end_ms: int) -> Iterator[Records]:
        """What ``read`` gives, a few at a time."""
        with closing(self._select(start_ms, end_ms, rows.COLUMNS)) as cursor:
            while found := cursor.fetchmany(_PIECE_ROWS):
                yield rows.decode(self._database, found)

    def sourced(self, start_ms: int, end_ms: int) -> SourcedRecords:
        """The same, with where each came from."""
        return self.with_sources(self._rows(start_ms, end_ms))

    def with_sources(self, found: list[rows.Row]) -> SourcedRecords:
        """From rows of the columns ``STORED``."""
        origins = [Origin(row[-3]).name.lower() for row in found]
        sql = "SELECT sha256 FROM configurations WHERE key = ?"
        digests = {key: self._database.value(sql, key) for key in {row[-2] for row in found}}
        return SourcedRecords(
            rows.decode(self._database, found), origins, [digests[row[-2]] for row in found]
        )

    def sources(self, start_ms: int, end_ms: int) -> tuple[Labels, Labels]:
        """The origin and the configuration's SHA-256 of each record that ``read`` gives."""
        digests = dict(self._database.execute("SELECT key, sha256 FROM configurations").fetchall())
        origins, codes, met = array("B"), array("B" if len(digests) < 255 else "I"), dict[int, int]()
        for origin, key in self._select(start_ms, end_ms, ("origin", "configuration")):
            origins.append(origin)
            codes.append(met.setdefault(key if key in digests else -1, len(met)))
        names = {origin.value: origin.name.lower() for origin in Origin}
        return Labels(origins, names), Labels(
            codes, {code: digests.get(key, "") for key, code in met.items()}
        )

    def locked(self) -> list[tuple[int, int]]:
        sql = "SELECT start_ms, end_ms FROM locked WHERE station = ?"
        return self._database.execute(sql, self._station).fetchall()

    def lock(self, spans_ms: Collection[tuple[int, int]]) -> None:
        """Make these the spans in which no record can be added or replaced."""
        with self._database.transaction():
            self._database.execute("DELETE FROM locked WHERE station = ?", self._station)
            for span in spans_ms:
                self._database.execute("INSERT INTO locked VALUES (?, ?, ?)", self._station, *span)

    def changed_spans(self, seq: int, since_ms: int, until_ms: int) -> tuple[list[tuple[int, int]], int]:
        """Where records before ``until_ms`` came after ``seq`` or lie after ``since_ms``; the next seq."""
        select = "SELECT min(start_ms), max(start_ms + length_ms) FROM {} GROUP BY start_ms / 3600000"
        changed = select.format("{0} INDEXED BY {0}_by_seq WHERE station = ? AND seq > ? AND start_ms < ?")
        with self._database.transaction(write=False):
            spans: list[tuple[int, int]] = []
            for table in ("records", "vacated"):
                spans += self._database.execute(changed.format(table), self._station, seq, until_ms)
            if since_ms < until_ms:
                spans += self._database.execute(
                    select.format(f"records WHERE {_SPAN}"), *self._span(since_ms, until_ms)
                )
            return spans, self._database.value("SELECT seq FROM stations WHERE key = ?", self._station)

    def extent(self) -> tuple[int, int] | None:
        """When the first record begins and the last one ends."""
        sql = "SELECT {} FROM records WHERE station = ? ORDER BY start_ms {} LIMIT 1"
        first = self._database.value(sql.format("start_ms", "ASC"), self._station)
        last = self._database.value(sql.format("start_ms + length_ms", "DESC"), self._station)
        return None if first is None else (first, last)

    def shortest_at_ends(self, start_ms: int, end_ms: int) -> int | None:
        """The length of a span's first record or of its last, whichever is shorter."""
        sql = f"SELECT length_ms FROM records WHERE {_SPAN} ORDER BY start_ms {{}} LIMIT 1"
        span = self._span(start_ms, end_ms)
        lengths_ms = (self._database.value(sql.format(order), *span) for order in ("ASC", "DESC"))
        return min(filter(None, lengths_ms), default=None)

    def pump_ids(self) -> list[str]:
        """Every pump that any record has."""
        sql = "SELECT columns FROM layouts WHERE key IN (SELECT layout FROM records WHERE station = ?)"
        names = (name for (text,) in self._database.execute(sql, self._station) for name in json.loads(text))
        return list(dict.fromkeys(pump for name in names if (pump := split(name)[0])))

    def version(self, start_ms: int, end_ms: int) -> tuple[int, int]:
        """Changes whenever a record of the span does."""
        sql = f"SELECT count(*), coalesce(max(seq), 0) FROM records WHERE {_SPAN}"
        count, seq = self._database.execute(sql, *self._span(start_ms, end_ms)).fetchone()
        longest_ms = self._database.value(
            "SELECT max(length_ms) FROM vacated WHERE station = ?", self._station
        )
        if longest_ms is None:
            return count, seq
        sql = f"SELECT coalesce(max(seq), 0) FROM vacated WHERE {_SPAN} AND start_ms + length_ms > ?"
        gone = self._database.value(sql, self._station, start_ms - longest_ms, end_ms, start_ms)
        return count, max(seq, gone)

    def remembered_version(self, start_ms: int, end_ms: int) -> tuple[int, int]:
        """``version``, without counting again while only later records come. Blind to edits by plain SQL."""
        span = start_ms, end_ms
        with self._database.transaction(write=False):
            known = self._versions.get(span)
            if known and not self.changed_spans(known[0], known[1], known[1])[0]:
                _, reach_ms, version = known
            else:
                reach_ms = int(self.read(end_ms - 1, end_ms).end_ms.max(initial=end_ms))
                version = self.version(*span)
            seq = self._database.value("SELECT seq FROM stations WHERE key = ?", self._station)
        self._versions[span] = seq, reach_ms, version
        return version

    def fingerprint(self, start_ms: int, end_ms: int) -> bytes:
        """Of all that ``sourced`` reads, and far quicker than a day's file. It is never stored."""
        with self._database.transaction(write=False):
            found = self._rows(start_ms, end_ms)
            named = [
                self._database.value(sql, key)
                for sql, index in (
                    ("SELECT columns FROM layouts WHERE key = ?", STORED.index("layout")),
                    ("SELECT sha256 FROM configurations WHERE key = ?", _CONFIGURATION),
                )
                for key in dict.fromkeys(row[index] for row in found)
            ]
        return hashlib.sha256(marshal.dumps((found, named), 2)).digest()

    def configurations(self, start_ms: int, end_ms: int) -> list[dict[str, Any]]:
        """The configurations that made the span's covered records, by their last use.

        An InputError if one is no longer what its hash says.
        """
        sql = (
            "SELECT sha256, json FROM (SELECT configuration, max(start_ms) AS used FROM records "
            f"WHERE {_SPAN} AND covered_s > 0 GROUP BY 1) "
            "LEFT JOIN configurations ON key = configuration ORDER BY used"
        )
        found = self._database.execute(sql, *self._span(start_ms, end_ms)).fetchall()
        for digest, text in found:
            if sha256(str(text).encode()) != digest:
                raise InputError.of("store.configuration_damaged", digest=digest)
        return [json.loads(text) for _, text in found]

    def changed_since(self, seq: int, limit: int) -> tuple[Records, int]:
        """Up to ``limit`` records written after ``seq``, and the number to go on from.

        One that an undo took out comes as a record with no covered time, so that a copy loses its values.
        """
        sql = (
            f"SELECT {', '.join(STORED)} FROM records INDEXED BY records_by_seq "
            "WHERE station = ? AND seq > ? ORDER BY seq LIMIT ?"
        )
        gone = (
            "SELECT start_ms, length_ms, seq FROM vacated INDEXED BY vacated_by_seq "
            f"WHERE station = ? AND seq > ? AND NOT {overlaps_a_record('vacated')} ORDER BY seq LIMIT ?"
        )
        with self._database.transaction(write=False):
            found = self._database.execute(sql, self._station, seq, limit).fetchall()
            vacated = self._database.execute(gone, self._station, seq, limit).fetchall()
        # The two kinds come in turns, in the order of their numbers.
        if vacated and (not found or vacated[0][-1] < found[0][-1]):
            vacated = [row for row in vacated if not found or row[-1] < found[0][-1]]
            return _uncovered(vacated), vacated[-1][-1]
        found = [row for row in found if not vacated or row[-1] < vacated[0][-1]]
        return rows.decode(self._database, sorted(found)), found[-1][-1] if found else seq

    def count_imported(self, start_ms: int, end_ms: int) -> int:
        sql = f"SELECT count(*) FROM records WHERE {_SPAN} AND origin = ?"
        return int(self._database.value(sql, *self._span(start_ms, end_ms), int(Origin.IMPORTED)))

    def count_since(self, seq: int) -> int:
        sql = "SELECT count(*) FROM records INDEXED BY records_by_seq WHERE station = ? AND seq > ?"
        return int(self._database.value(sql, self._station, seq))

    def pooled(self, start_ms: int, end_ms: int, step_ms: int) -> Records:
        """The main columns of the records that touch a span, pooled by the step in which each begins."""
        found = self._database.execute(
            "SELECT min(start_ms), max(start_ms + length_ms), sum(covered_s), sum(pumping_s), "
            "sum(energy_kwh), sum(hydraulic_kwh), sum(volume_m3), sum(head_m * covered_s) / sum(covered_s) "
            f"FROM records WHERE {_SPAN} GROUP BY (start_ms - ? + ?) / ? ORDER BY 1",
            *self._span(start_ms, end_ms),
            start_ms,
            step_ms,
            step_ms,
        ).fetchall()
        table = np.array(found, float).reshape(len(found), 2 + len(rows.MAIN)).T
        starts, ends = table[:2].astype(np.int64)
        return Records(
            starts, ends - starts, np.zeros_like(starts), dict(zip(rows.MAIN, table[2:], strict=True))
        )

    def _span(self, start_ms: int, end_ms: int) -> tuple[int, int, int]:
        """The parameters of ``_SPAN``, widened to the record that lies across the start."""
        sql = (
            "SELECT start_ms, length_ms FROM records WHERE station = ? AND start_ms < ? "
            "ORDER BY start_ms DESC LIMIT 1"
        )
        before = self._database.execute(sql, self._station, start_ms).fetchall()
        return self._station, before[0][0] if before and sum(before[0]) > start_ms else start_ms, end_ms

    def _rows(self, start_ms: int, end_ms: int) -> list[rows.Row]:
        return self._select(start_ms, end_ms, STORED).fetchall()

    def _select(self, start_ms: int, end_ms: int, columns: Collection[str]) -> sqlite3.Cursor:
        sql = f"SELECT {', '.join(columns)} FROM records WHERE {_SPAN} ORDER BY start_ms"
        return self._database.execute(sql, *self._span(start_ms, end_ms))


_Rows = list[rows.Row]


def _uncovered(vacated: _Rows) -> Records:
    """Where two undone imports had records of different lengths, each ends before the next begins."""
    start_ms, length_ms, _ = np.array(sorted(vacated), np.int64).T
    length_ms[:-1] = np.minimum(length_ms[:-1], np.diff(start_ms))
    sums = {name: np.zeros(len(start_ms)) for name in rows.MAIN if name in SUMS}
    return Records(start_ms, length_ms, np.full_like(start_ms, Flag.PARTIAL), sums)


def _touch(table: _Rows, spans_ms: list[tuple[int, int]]) -> bool:
    return any(
        row[0] < end_ms and row[0] + row[1] > start_ms for start_ms, end_ms in spans_ms for row in table
    )


def _overlapping(offered: _Rows, stored: _Rows) -> Iterator[tuple[_Rows, _Rows]]:
    """Offered and stored rows in groups that overlap, and so stand or fall together."""
    group: tuple[_Rows, _Rows] = ([], [])
    end_ms = 0
    sides = [(row, side) for side, table in enumerate((offered, stored)) for row in table]
    for row, side in sorted(sides, key=lambda pair: pair[0][0]):
        if not any(group) or row[0] >= end_ms:
            if group[0]:
                yield group
            group, end_ms = ([], []), row[0]
        group[side].append(row)
        end_ms = max(end_ms, row[0] + row[1])
    if group[0]:
        yield group


def superseding(offered: _Rows, polled: _Rows, configuration: int) -> Iterator[tuple[_Rows, _Rows]]:
    """The polled rows that would be stored if the earlier ones were in place, and those that would go."""
    for new, old in _overlapping(offered, polled):
        outcome = _outcome(new, old, Origin.LIVE, configuration, [Origin.LIVE])
        if outcome in (Outcome.ADDED, Outcome.REPLACED, Outcome.FILLED):
            yield new, old


def _outcome(
    new: _Rows, old: _Rows, origin: Origin, configuration: int, replace: Collection[Origin]
) -> Outcome:
    if not old:
        return Outcome.ADDED
    if [row[: len(rows.COLUMNS)] for row in old] == new:
        return Outcome.UNCHANGED
    new_s, old_s = (sum(row[_COVERED] or 0 for row in table) for table in (new, old))
    if new_s and not old_s:
        return Outcome.FILLED
    if kept := {Origin(row[len(rows.COLUMNS)]) for row in old} - set(replace):
        return Outcome.KEPT_LIVE if Origin.LIVE in kept else Outcome.KEPT_IMPORTED
    # Under another configuration, the readings that made the old records may be out of sight.
    foreign = origin is Origin.IMPORTED or any(row[_CONFIGURATION] != configuration for row in old)
    return Outcome.KEPT_FULLER if foreign and new_s < old_s - 0.01 else Outcome.REPLACED
