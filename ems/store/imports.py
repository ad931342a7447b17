"""Imports, each stored whole with its trail entry and with what it replaced, so that it can be undone."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from ems.core.days import DAY_MS, Window, iso_time
from ems.core.errors import InputError
from ems.core.evidence.day_file import SourcedRecords, decode_day, encode_day
from ems.core.evidence.imports import KeptFile, LateBody, UndoBody, Written
from ems.core.evidence.trail import Entry
from ems.core.records import Records
from ems.core.roles import SERVICE, Actor
from ems.store import rows
from ems.store.database import marks
from ems.store.records import STORED, Origin, Outcome, overlaps_a_record, superseding
from ems.store.sequence import reserve
from ems.store.station import StationStore

_VALUES = ", ".join(rows.COLUMNS)
_WHOLE = f"station, {_VALUES}, origin, configuration, imported_by"  # not a message
_OWN = "FROM records WHERE station = ? AND imported_by = ? AND start_ms >= ? AND start_ms < ?"
_SET_ASIDE = "FROM replaced WHERE station = ? AND replaced_by = ?"
_MEETS = "start_ms < ? AND start_ms + length_ms > ?"  # not a message
_STAGING = {  # not a message
    "staged": f"AS SELECT {_VALUES} FROM records LIMIT 0",
    "displaced": "(start_ms INTEGER PRIMARY KEY)",
    "kept": "AS SELECT * FROM files LIMIT 0",
}


@dataclass(frozen=True)
class PreparedUndo:
    n: int
    written: Written
    span_ms: tuple[int, int]
    version: tuple[int, int]
    """Of the span's records when ``removed`` was written."""
    removed: tuple[KeptFile, ...]


@dataclass
class _Staged:
    """An import that is worked out, and whose rows wait in temporary tables."""

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    spans_ms: list[tuple[int, int]] = field(default_factory=list)
    replaced: list[KeptFile] = field(default_factory=list)

    def cover(self, start_ms: int, end_ms: int) -> None:
        """A gap of under half a day can hold no window, so it need not part two spans."""
        if self.spans_ms and start_ms - self.spans_ms[-1][1] < DAY_MS // 2:
            start_ms = self.spans_ms.pop()[0]
        self.spans_ms.append((start_ms, end_ms))


@dataclass(frozen=True)
class ImportTable:
    store: StationStore
    timezone: str

    def add(
        self,
        records: Records,
        configuration: int,
        replace: Collection[Origin],
        actor: Actor,
        files: list[str],
    ) -> Counter[Outcome]:
        """All of it with its trail entry, or nothing. The pollers wait only while the rows are moved in."""
        database = self.store.database
        days_ms = Window.around(int(records.start_ms[0]), int(records.end_ms[-1]), self.timezone).edges_ms()
        start, end = (iso_time(ms, self.timezone) for ms in (days_ms[0], days_ms[-1]))
        cuts = pairwise(records.start_ms.searchsorted(days_ms).tolist())
        parts = [records.select(slice(first, last)) for first, last in cuts if first < last]
        with self._staging_tables():
            seen = self._state(records)
            staged = self._stage(parts, configuration, replace)
            with database.transaction():
                if self._state(records) != seen:
                    # Somebody wrote or sealed meanwhile. Under the lock that cannot happen again.
                    staged = self._stage(parts, configuration, replace)
                if staged.spans_ms:
                    self._commit(staged, configuration, actor, {"files": files, "start": start, "end": end})
        return staged.outcomes

    def keep_late(self, records: Records, configuration: int) -> None:
        """Set aside polled records that an import keeps out, as if they had come first and been replaced."""
        database, key = self.store.database, self.store.key
        covered = records.select(records["covered_s"] > 0)
        if not len(covered):
            return
        with database.transaction():
            held = defaultdict(list)
            for row in self.store.records.change(covered, Origin.LIVE, configuration, [Origin.LIVE]).blocked:
                held[self._first_import(row[0], row[0] + row[1])].append(row)
            for n, late in held.items():
                if n is None:
                    continue
                select = f"SELECT {_VALUES}, origin, configuration, 0 {_SET_ASIDE} AND {_MEETS} ORDER BY 1"
                earlier = database.execute(select, key, n, *_extent(late)[::-1]).fetchall()
                fresh = []
                for new, old in superseding(late, earlier, configuration):
                    for row in old:
                        database.execute(f"DELETE {_SET_ASIDE} AND start_ms = ?", key, n, row[0])
                    fresh += [(*row, int(Origin.LIVE), configuration, None) for row in new]
                if fresh:
                    database.connection.executemany(
                        f"INSERT INTO replaced (replaced_by, {_WHOLE}) VALUES (?, ?, {marks(fresh[0])})",
                        ((n, key, *row) for row in fresh),
                    )
                    body = LateBody(entry=n, kept=self._keep(fresh)).model_dump(mode="json")
                    self.store.trail.append(SERVICE, "polled_late", body)

    def _first_import(self, start_ms: int, end_ms: int) -> int | None:
        """The entry of the import that filled this time first, and so is the last to be undone."""
        database, key = self.store.database, self.store.key
        first_ms = int(self.store.records.read(start_ms, end_ms).start_ms.min(initial=start_ms))
        select = f"SELECT min(imported_by) {{}} AND {_MEETS}"
        stored = select.format("FROM records WHERE station = ? AND start_ms >= ?")
        n: int | None = database.value(stored, key, first_ms, end_ms, start_ms)
        while n and (under := database.value(select.format(_SET_ASIDE), key, n, end_ms, start_ms)):
            n = under
        return n or self._import_of_first_release(start_ms, end_ms)

    def _import_of_first_release(self, start_ms: int, end_ms: int) -> int | None:
        """Its records do not name their import, so go by the days that the trail gives."""
        for entry in self.store.trail.of_kind("import"):
            first, last = (1000 * datetime.fromisoformat(entry.body[x]).timestamp() for x in ("start", "end"))
            if "written" not in entry.body and first < end_ms and last > start_ms:
                return entry.n
        return None

    def prepare_undo(self, n: int, written: Written) -> PreparedUndo:
        """The slow part of undoing the import of entry ``n``, which needs no lock."""
        span = written.spans_ms[0][0], written.spans_ms[-1][1]
        version = self.store.records.version(*span)
        with self.store.database.transaction(write=False):
            self._check_replaced(n, written)
        select = f"SELECT {', '.join(STORED)} {_OWN} ORDER BY start_ms"
        days = pairwise(Window.around(*span, self.timezone).edges_ms())
        found = (self.store.database.execute(select, self.store.key, n, *day).fetchall() for day in days)
        return PreparedUndo(n, written, span, version, tuple(map(self._keep, filter(None, found))))

    def undo(
        self, prepared: PreparedUndo, actor: Actor, reason: str, proposal: int | None, now_ms: int
    ) -> Entry:
        """Take out an import's records, and put back those that gave way to them."""
        database, key, n, span = self.store.database, self.store.key, prepared.n, prepared.span_ms
        with database.transaction():
            if self.store.records.version(*span) != prepared.version:
                prepared = self.prepare_undo(n, prepared.written)
            gone = "station, start_ms, length_ms"  # not a message
            self._numbered(f"vacated ({gone}, seq)", gone, _OWN, key, n, *span)
            database.execute(f"DELETE {_OWN}", key, n, *span)
            # Late readings may have filled in time that the import left uncovered. They stay.
            back = f"{_SET_ASIDE} AND NOT {overlaps_a_record('replaced')}"
            self._numbered(f"records ({_WHOLE}, seq)", _WHOLE, back, key, n)
            database.execute(f"DELETE {_SET_ASIDE}", key, n)
            body = UndoBody(entry=n, reason=reason, proposal=proposal, removed=prepared.removed)
            return self.store.trail.append(
                actor, "import_undone", body.model_dump(mode="json"), time_ms=now_ms
            )

    def _check_replaced(self, n: int, written: Written) -> None:
        """An undo must not bring in rows that were edited from outside while they were set aside."""
        database, key, starts_ms = self.store.database, self.store.key, set[int]()
        select = (
            f"SELECT {_VALUES}, origin, configuration, 0 {_SET_ASIDE} AND start_ms BETWEEN ? AND ? ORDER BY 1"
        )
        bodies = (LateBody.model_validate(x.body) for x in self.store.trail.of_kind("polled_late"))
        late = [x.kept for x in bodies if x.entry == n]
        newer: list[Records] = []
        for file in reversed([*written.replaced, *late]):
            whole = kept = decode_day(self.store.files.get(file.sha256))
            for records in newer:
                kept = kept.clear_of(records)
            if file in late:
                newer.append(whole.records)
            if not len(kept.records):
                continue
            starts_ms |= (wanted := set(kept.records.start_ms.tolist()))
            found = database.execute(select, key, n, file.start_ms, file.end_ms)
            if not _same(kept, self.store.records.with_sources([x for x in found if x[0] in wanted])):
                raise InputError.of("imports.replaced_damaged", n=n)
        covered = database.execute(f"SELECT start_ms {_SET_ASIDE} AND covered_s > 0", key, n)
        if {start_ms for (start_ms,) in covered} - starts_ms:
            raise InputError.of("imports.replaced_damaged", n=n)

    @contextmanager
    def _staging_tables(self) -> Iterator[None]:
        """They are this connection's own, so writing to them locks nobody out, and a kill leaves nothing."""
        database = self.store.database
        for name, shape in _STAGING.items():
            database.execute(f"CREATE TEMP TABLE {name} {shape}")
        try:
            yield
        finally:
            for name in _STAGING:
                database.execute(f"DROP TABLE IF EXISTS temp.{name}")

    def _state(self, records: Records) -> object:
        """Changes with all that decides what becomes of these records."""
        table = self.store.records
        return table.version(int(records.start_ms[0]), int(records.end_ms[-1])), table.locked()

    def _stage(self, parts: list[Records], configuration: int, replace: Collection[Origin]) -> _Staged:
        database, staged = self.store.database, _Staged()
        many = database.connection.executemany
        for name in _STAGING:
            database.execute(f"DELETE FROM temp.{name}")
        for part in parts:
            change = self.store.records.change(part, Origin.IMPORTED, configuration, replace)
            staged.outcomes += change.outcomes
            if change.fresh:
                with database.transaction(write=False):
                    many(f"INSERT INTO temp.staged VALUES ({marks(rows.COLUMNS)})", change.fresh)
                    many("INSERT OR IGNORE INTO temp.displaced VALUES (?)", (x[:1] for x in change.displaced))
                staged.cover(*_extent(change.fresh + change.displaced))
            if change.replaced:
                staged.replaced.append(self._keep(change.replaced, "temp.kept"))
        return staged

    def _commit(self, staged: _Staged, configuration: int, actor: Actor, about: Mapping[str, Any]) -> None:
        database, key = self.store.database, self.store.key
        old = "FROM records WHERE station = ? AND start_ms IN temp.displaced"
        over = database.execute(f"SELECT DISTINCT imported_by {old} AND imported_by NOT NULL ORDER BY 1", key)
        written = Written(
            spans_ms=tuple(staged.spans_ms), replaced=tuple(staged.replaced), over=tuple(n for (n,) in over)
        )
        counts = {outcome.value: count for outcome, count in staged.outcomes.items()}
        body = {**about, "records": counts, "written": written.model_dump(mode="json")}
        n = self.store.trail.append(actor, "import", body).n
        database.execute("INSERT OR IGNORE INTO files SELECT * FROM temp.kept")
        database.execute(f"INSERT INTO replaced ({_WHOLE}, replaced_by) SELECT {_WHOLE}, ? {old}", n, key)
        database.execute(f"DELETE {old}", key)
        values = f"{key:d}, {_VALUES}, {Origin.IMPORTED:d}, {configuration:d}, {n:d}"
        self._numbered(f"records ({_WHOLE}, seq)", values, "FROM temp.staged")

    def _numbered(self, into: str, values: str, source: str, *parameters: int) -> None:
        """Insert rows, each with the station's next sequence number as its last value."""
        database = self.store.database
        numbers = reserve(database, self.store.key, database.value(f"SELECT count(*) {source}", *parameters))
        seq = f"{numbers.start - 1:d} + row_number() OVER (ORDER BY start_ms)"
        database.execute(f"INSERT OR REPLACE INTO {into} SELECT {values}, {seq} {source}", *parameters)

    def _keep(self, found: list[rows.Row], table: str = "files") -> KeptFile:
        day = encode_day(self.store.records.with_sources(found), self.timezone)
        digest = self.store.files.put(day, table)
        start_ms, end_ms = _extent(found)
        return KeptFile(start_ms=start_ms, end_ms=end_ms, sha256=digest)


def _extent(found: list[rows.Row]) -> tuple[int, int]:
    return min(row[0] for row in found), max(row[0] + row[1] for row in found)


def _same(kept: SourcedRecords, stored: SourcedRecords) -> bool:
    """To the nine digits that a file has at least."""
    a, b = (
        (
            x.records.start_ms.tolist(),
            x.records.length_ms.tolist(),
            x.records.flags.tolist(),
            [*x.origins],
            [*x.configurations],
        )
        for x in (kept, stored)
    )
    one, other = kept.records.columns, stored.records.columns
    return a == b and all(
        np.allclose(one.get(name, np.nan), other.get(name, np.nan), rtol=1e-8, atol=0, equal_nan=True)
        for name in {*one, *other}
    )
