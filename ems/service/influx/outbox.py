"""What the store holds that one destination has not yet got. Everything here blocks on SQLite."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ems.contract.stored import workflow_of
from ems.core.days import now_ms
from ems.core.records import Records
from ems.service.influx import schema
from ems.service.influx.lines import known
from ems.service.influx.server import PointRange
from ems.station import Station
from ems.station.influx import InfluxSettings
from ems.store import StationStore
from ems.store.sequence import latest

BATCH_POINTS = 2000
_OFFERED_UNTIL = "offered until"  # not a message


@dataclass(frozen=True)
class Batch:
    """InfluxDB merges a rewritten point with the old one, so ``stale`` is deleted before ``lines`` go."""

    lines: list[str]
    stale: list[PointRange] = field(default_factory=list)
    records: int = 0
    cursors: Mapping[str, int] = field(default_factory=dict)
    """Where the cursors stand once it has arrived."""
    revisions: Callable[[], list[str]] = list
    """Lines that tell readers which version is the latest, for a server that did not delete ``stale``."""


class InfluxOutbox:
    def __init__(self, station: Station, settings: InfluxSettings, store: StationStore) -> None:
        self._station, self._store = station, store
        place = [settings.url, settings.org, settings.bucket or settings.database, settings.retention_policy]
        self._prefix = f"influxdb {json.dumps(place, ensure_ascii=False)} "
        self._batch_records = max(1, BATCH_POINTS // (1 + len(station.pumps)))

    def backlog(self) -> int:
        return self._store.records.count_since(self._cursor("records"))

    def arrived(self, batch: Batch) -> None:
        if moved := {name: to for name, to in batch.cursors.items() if to != self._cursor(name)}:
            with self._store.database.transaction():
                for name, to in moved.items():
                    self._move(name, to)

    def rewind(self, *, empty: bool = True) -> None:
        """Start over. A destination that is not known to be ``empty`` may hold older versions of points."""
        self.arrived(Batch([], cursors={"records": 0, "marker": 0} | ({_OFFERED_UNTIL: 0} if empty else {})))

    def marker(self) -> int:
        """The time of the marker that was last seen at the destination, or 0."""
        return self._cursor("marker")

    def keep_marker(self, time_ms: int) -> None:
        self._move("marker", time_ms)

    def records(self) -> Batch:
        records, seq = self._store.records.changed_since(self._cursor("records"), self._batch_records)
        if not len(records):
            return Batch([])
        return replace(self._records(records, seq, self._cursor(_OFFERED_UNTIL)), cursors={"records": seq})

    def again(self, span_ms: tuple[int, int] | None) -> Iterator[Batch]:
        """The records that touch a span. One that changes meanwhile comes once more, as it then is."""
        seq = 0
        while True:
            with self._store.database.transaction(write=False):
                revision = latest(self._store.database)[self._store.key]
                records, seq = self._store.records.changed_since(seq, self._batch_records)
            if not len(records):
                return
            if span_ms:
                records = records.select((records.end_ms > span_ms[0]) & (records.start_ms < span_ms[1]))
            if len(records):
                yield self._records(records, revision, int(records.end_ms[-1]))

    def _records(self, records: Records, revision: int, offered_ms: int) -> Batch:
        rewritten = records.select(records.start_ms < offered_ms)
        stale = list(self._spans(rewritten))
        # Noted first, as a write may land although its answer is lost.
        for name, most_ms in ((_OFFERED_UNTIL, records.end_ms[-1]), ("longest", records.length_ms.max())):
            if most_ms > self._cursor(name):
                self._move(name, int(most_ms))
        lines = schema.record_lines(self._station, records, revision)
        revisions = partial(schema.revision_lines, self._station, rewritten, revision)
        return Batch(lines, stale, len(records), revisions=revisions)

    def results(self, after_seq: int) -> tuple[list[Batch], int]:
        """The results written after ``after_seq``, and the number to go on from."""
        changes = self._store.results.changed_since(after_seq)
        if not changes:
            return [], after_seq
        in_force = workflow_of(self._store).in_force(self._station)
        contract = in_force and in_force.contract
        wanted = {(schema.SAVINGS, str(window.start)) for window in (contract.reporting if contract else ())}
        wanted |= {(schema.BASELINE, str(contract.baseline.start))} if contract else set()
        # Later than any before it, even if the clock has gone back.
        appended_ms = max(now_ms(), self._cursor("appended") + 1)
        self._move("appended", appended_ms)
        batches = []
        for _, result in changes:
            point, day = schema.window_point(result), result["window"]["first_day"]
            # The store has one baseline, whichever its days.
            name = "baseline" if point.measurement == schema.BASELINE else day
            sent_ms, current = self._cursor(f"{name} time"), (point.measurement, day) in wanted
            if sent_ms and (sent_ms != point.time_ms or not current):
                gone = schema.withdrawn_point(point.measurement, sent_ms)
                cursors = {f"{name} time": 0, f"{name} fields": 0}
                lines = [gone.line(self._station)]
                lines += [] if current else [gone.appended(self._station, name, appended_ms)]
                batches.append(Batch(lines, [self._instant(gone)], cursors=cursors))
            if current:
                batches.append(self._result(name, point, appended_ms))
        return batches, changes[-1][0]

    def _result(self, name: str, point: schema.WindowPoint, appended_ms: int) -> Batch:
        # A running result is rewritten every minute and deleting is dear, so delete only when a field goes.
        fields, offered = (
            known(schema.FIELDS[point.measurement], point.values),
            self._cursor(f"{name} fields"),
        )
        if fields & ~offered:
            self._move(f"{name} fields", fields | offered)
        stale = [self._instant(point)] if offered & ~fields else []
        cursors = {f"{name} time": point.time_ms, f"{name} fields": fields}
        lines = [point.line(self._station), point.appended(self._station, name, appended_ms)]
        return Batch(lines, stale, cursors=cursors)

    def _instant(self, point: schema.WindowPoint) -> PointRange:
        return PointRange(point.measurement, self._station.id, point.time_ms, point.time_ms + 1)

    def _spans(self, records: Records) -> Iterator[PointRange]:
        """Where the points lie that these records may have replaced."""
        if not len(records):
            return
        breaks = records.start_ms[1:] != records.end_ms[:-1]
        starts_ms, ends_ms = (
            records.start_ms[np.append(True, breaks)],
            records.end_ms[np.append(breaks, True)],
        )
        for start_ms, end_ms in zip(starts_ms.tolist(), ends_ms.tolist(), strict=True):
            # A displaced longer record may have begun in the gap before.
            reach_ms = start_ms - self._cursor("longest") + 1
            kept_ms = self._store.records.read(reach_ms, start_ms).end_ms.tolist()
            from_ms = min(start_ms, max([reach_ms, *kept_ms]))
            for measurement in (schema.RECORD, schema.PUMP):
                yield PointRange(measurement, self._station.id, from_ms, end_ms)

    def _cursor(self, name: str) -> int:
        return self._store.cursor(self._prefix + name)

    def _move(self, name: str, to: int) -> None:
        self._store.move_cursor(self._prefix + name, to)
