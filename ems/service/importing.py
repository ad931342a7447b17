"""Past records into the store, by the same rules whether they come from a log or from InfluxDB."""

from collections import Counter
from collections.abc import Iterator

from ems.analysis import Analysis
from ems.core.days import iso_time, now_ms
from ems.core.engine.plant import Plant
from ems.core.errors import InputError, Notice
from ems.core.records import Records
from ems.core.roles import COMMAND_LINE, Actor
from ems.station import Station
from ems.store import StationStore
from ems.store.imports import ImportTable
from ems.store.records import Origin, Outcome


def import_log(
    analysis: Analysis,
    station: Station,
    store: StationStore,
    *,
    overwrite: bool = False,
    actor: Actor = COMMAND_LINE,
) -> tuple[Counter[Outcome], list[Notice]]:
    """Store a log's records, and say which were left out. Only ``overwrite`` replaces ones that differ."""
    if not analysis.timed:
        raise InputError.of("import.no_time")
    configuration = importable_configuration(station, analysis.plant, store)
    files = list(dict.fromkeys(column.file for column in analysis.columns))
    every = analysis.period.records
    # A head that is logged with the counters' last reading holds on into the next log's time.
    records = every.select(slice(every.start_ms.searchsorted(analysis.end_ms)))
    return import_records(records, configuration, files, station, store, overwrite=overwrite, actor=actor)


def importable_configuration(
    station: Station, plant: Plant, store: StationStore, *, history: bool = False
) -> str:
    if plant.head_method == "none":
        raise InputError.of("import.no_head")
    model = store.files.put(plant.shares.encode()) if plant.shares else None
    return station.configuration(plant, model, history=history)


def import_records(
    offered: Records,
    configuration: str,
    files: list[str],
    station: Station,
    store: StationStore,
    *,
    overwrite: bool,
    actor: Actor,
) -> tuple[Counter[Outcome], list[Notice]]:
    """The rules of every import. ``files`` tells the trail where the records came from."""
    # Time that is still to come belongs to the live records.
    records = offered.select(slice(offered.end_ms.searchsorted(now_ms(), "right")))
    if not len(records):
        if not len(offered):
            raise InputError.of("import.no_records")
        raise InputError.of("import.all_in_future", start=iso_time(offered.start_ms[0], station.timezone))
    key = store.configuration_key(configuration, actor, "import")
    replaceable = tuple(Origin) if overwrite else ()
    outcomes = ImportTable(store, station.timezone).add(records, key, replaceable, actor, files)
    return outcomes, list(_left_out(outcomes, len(offered) - len(records)))


def _left_out(outcomes: Counter[Outcome], future: int) -> Iterator[Notice]:
    if outcomes[Outcome.KEPT_LIVE] or outcomes[Outcome.KEPT_IMPORTED]:
        yield Notice.of(
            "records_kept", live=outcomes[Outcome.KEPT_LIVE], imported=outcomes[Outcome.KEPT_IMPORTED]
        )
    if outcomes[Outcome.KEPT_SEALED]:
        yield Notice.of("sealed_records_kept", records=outcomes[Outcome.KEPT_SEALED])
    if outcomes[Outcome.KEPT_FULLER]:
        yield Notice.of("fuller_records_kept", records=outcomes[Outcome.KEPT_FULLER])
    if future:
        yield Notice.of("future_records", records=future)
