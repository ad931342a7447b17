"""History from InfluxDB, made ready for the import that a log goes through."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ems.analysis import allocated_records
from ems.core.days import DAY_MS, Window, now_ms
from ems.core.engine.plant import Plant
from ems.core.engine.segments import Grid
from ems.core.engine.stream import derive_stream
from ems.core.errors import InputError, Notice
from ems.core.readings import Readings, Series
from ems.core.records import Records
from ems.core.roles import COMMAND_LINE
from ems.host.loop import runner
from ems.messages import Message, Setting, reason_of
from ems.savings import Period
from ems.service.importing import import_records, importable_configuration
from ems.service.influx.foreign import MOST_POINTS, read_field
from ems.service.influx.read_back import read_back
from ems.service.influx.reader import Reader, chunks
from ems.service.influx.server import Unavailable
from ems.station import Station
from ems.station.influx import InfluxHistory, InfluxSettings
from ems.store import StationStore
from ems.store.records import Outcome
from ems.store.spill import gather_lean

_MARGIN_MS = 3 * 3_600_000
"""Read beyond the days, so that their first and last records do not depend on which days were asked for."""


@dataclass(frozen=True)
class InfluxImport:
    """It is read whole before any is stored, so a failure half-way changes nothing."""

    records: Records
    sources: list[str]
    warnings: tuple[Notice, ...]
    plant: Plant | None = None
    """None for records that were computed elsewhere."""
    revision: int = 0


def own_records(station: Station, settings: InfluxSettings, days: Window) -> InfluxImport:
    """The records that this station's feed wrote."""
    step_ms = min(DAY_MS, 5000 * station.record_ms)
    revisions = []
    with _reading(settings) as (loop, reader):

        def parts() -> Iterator[Records]:
            for span in chunks(days.start_ms, days.end_ms, step_ms):
                part, revision = loop.run(read_back(reader, station.id, *span))
                revisions.append(revision)
                yield part

        records = gather_lean(parts())
    if not len(records):
        raise InputError.of(
            "influx.no_records",
            place=_place(settings),
            station=station.id,
            first_day=days.first_day,
            last_day=days.last_day,
        )
    sources = [f"{_place(settings)}: ems_record"]
    return InfluxImport(records, sources, _warnings(records, days), revision=max(revisions))


def mapped_history(station: Station, settings: InfluxHistory, days: Window) -> InfluxImport:
    """Another program's readings, through the engine."""
    try:
        plant = station.plant(settings.signals)
    except InputError as error:
        raise InputError.of(
            "value.at", place=Setting("influxdb_history.signals"), problem=error.reason
        ) from None
    fields = [(signal, field) for signal, parts in settings.signals.items() for field in parts]
    intervals_ms = [round(1000 * (field.interval_s or settings.interval_s)) for _, field in fields]
    holds_ms = [round(ms * station.sampling.hold_log_intervals) for ms in intervals_ms]
    margin_ms, step_ms = _MARGIN_MS + 2 * max(holds_ms), min(DAY_MS, min(intervals_ms) * MOST_POINTS // 10)
    points: Counter[int] = Counter()

    with _reading(settings) as (loop, reader):

        def batches() -> Iterator[Readings]:
            for span in chunks(days.start_ms - margin_ms, days.end_ms + margin_ms, step_ms):
                batch: dict[str, tuple[Series, ...]] = dict.fromkeys(settings.signals, ())
                for n, (signal, field) in enumerate(fields):
                    series = loop.run(read_field(reader, signal, field, span, intervals_ms[n], holds_ms[n]))
                    points[n] += len(series.between(days.start_ms, days.end_ms).values)
                    batch[signal] += (series,)
                yield batch

        grid = Grid.for_log(station.record_ms, min(intervals_ms), days.start_ms)
        records, plant, learned = allocated_records(
            station, plant, lambda x: derive_stream(x, batches(), grid), min(intervals_ms)
        )
    empty = [
        Message("influx.field_of", field=str(field), signal=signal)
        for n, (signal, field) in enumerate(fields)
        if not points[n]
    ]
    if empty:
        raise InputError.of(
            "influx.no_points",
            place=_place(settings),
            first_day=days.first_day,
            last_day=days.last_day,
            fields=empty,
        )
    records = records.select((records.start_ms >= days.start_ms) & (records.start_ms < days.end_ms))
    sources = [
        f"{_place(settings)}: {signal} = {field} × {field.scale:g} {field.unit or ''}".strip()
        for signal, field in fields
    ]
    return InfluxImport(
        records, sources, (learned.warnings if learned else ()) + _warnings(records, days), plant
    )


def import_history(
    history: InfluxImport, station: Station, store: StationStore, *, overwrite: bool = False
) -> tuple[Counter[Outcome], list[Notice]]:
    plant = history.plant
    configuration = (
        importable_configuration(station, plant, store, history=True) if plant else station.configuration()
    )
    # What the feed sends from now on must outrank the points of the store that was lost.
    sql = "UPDATE stations SET seq = max(seq, ?) WHERE key = ?"
    store.database.execute(sql, history.revision, store.key)
    records = history.records if plant else _not_yet_in(store, history.records)
    outcomes = Counter({Outcome.UNCHANGED: len(history.records) - len(records)})
    if not len(records):
        return outcomes, []
    written, left_out = import_records(
        records, configuration, history.sources, station, store, overwrite=overwrite, actor=COMMAND_LINE
    )
    return outcomes + written, left_out


def _not_yet_in(store: StationStore, records: Records) -> Records:
    """InfluxDB keeps no column that is unknown, so the store would take an equal record for another."""
    stored = gather_lean(store.records.pieces(int(records.start_ms[0]), int(records.end_ms[-1])))
    if not len(stored):
        return records
    stored = stored.select(stored.start_ms.searchsorted(records.start_ms).clip(max=len(stored) - 1))
    same = (stored.start_ms == records.start_ms) & (stored.end_ms == records.end_ms)
    same &= stored.flags == records.flags
    for name in {*stored.columns, *records.columns}:
        old, new = (x.columns.get(name, np.nan) for x in (stored, records))
        same &= np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)
    return records.select(~same)


def _warnings(records: Records, days: Window) -> tuple[Notice, ...]:
    # Hours that are still to come are no gap.
    end_ms = max(min(days.end_ms, now_ms()), days.start_ms + 1)
    inside = records.within(days.start_ms, end_ms)
    return tuple(Period(inside, days.start_ms, end_ms, days.timezone, ()).totals.warnings)


def _place(settings: InfluxSettings) -> str:
    return f'InfluxDB "{settings.bucket or settings.database}"'


@contextmanager
def _reading(settings: InfluxSettings) -> Iterator[tuple[asyncio.Runner, Reader]]:
    try:
        with runner() as loop:
            reader = Reader(settings)
            try:
                yield loop, reader
            finally:
                loop.run(reader.close())
    except Unavailable as error:
        raise InputError.of("influx.not_imported", problem=reason_of(error)) from None
