"""Writing an evidence pack from the store."""

import hashlib
import os
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from importlib.resources import files
from io import BytesIO
from pathlib import Path

from ems.contract.calculation import current_calculation
from ems.contract.pack import keys
from ems.contract.pack.archive import check_sizes
from ems.contract.pack.contents import (
    TOTALS,
    PackContents,
    configuration_name,
    latest_days,
    replaced_name,
    result_name,
)
from ems.contract.pack.figures import Figures
from ems.contract.pack.manifest import FORMAT, MANIFEST, README, SIGNATURE, TRAIL, Manifest, Scope, readable
from ems.contract.pack.replay import encode_trail
from ems.contract.pack.tables import TABLES, encode_table
from ems.contract.results import sealed_calculation, window_state
from ems.contract.stored import workflow_of
from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.equipment import certificate_type
from ems.contract.workflow.state import ContractWorkflow
from ems.core.days import Window, local_time
from ems.core.errors import InputError
from ems.core.evidence.trail import sha256
from ems.core.release import release
from ems.core.roles import Actor
from ems.host.drafts import draft_folder, move_into_place
from ems.messages import suggest
from ems.station import Station
from ems.store import StationStore
from ems.store.chain import chain_edited_days, chained_day

Reports = Callable[[str, int | None], Iterable[tuple[str, bytes | Path]]]
"""Given a reporting window and its sealed revision: each report, by its name's ending, such as ``en.pdf``."""


@dataclass(frozen=True)
class ExportRange:
    """A range of local days, both included, or a reporting window by its first day."""

    first_day: date | None = None
    last_day: date | None = None
    period: str | None = None


def key_fingerprint(station: Station, store: StationStore) -> str:
    return keys.fingerprint(keys.public_hex(keys.station_key(store.database.folder, station.id)))


def build_pack(
    station: Station,
    store: StationStore,
    wanted: ExportRange,
    actor: Actor,
    out: Path,
    now_ms: int,
    *,
    reports: Reports,
) -> PackContents:
    """``out`` appears whole or not at all."""
    scope = _scope(station, store, wanted, now_ms)
    key = keys.station_key(store.database.folder, station.id)
    try:
        with draft_folder(out.parent, ".pack-") as folder:
            digests = {}
            contents = _snapshot(store, scope, actor, folder)
            with (folder / "pack").open("w+b") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as pack:
                    for name, data in _files(
                        store, folder, Figures(contents, pack.read, store.database.folder), reports
                    ):
                        digests[name] = _add(pack, name, data, scope)
                    manifest = Manifest(
                        format=FORMAT,
                        release=release(),
                        scope=scope,
                        public_key=keys.public_hex(key),
                        files=digests,
                    )
                    _add(pack, MANIFEST, signed := readable(manifest.model_dump(mode="json")), scope)
                    _add(pack, SIGNATURE, key.sign(signed), scope)
                    check_sizes(pack.infolist())
                file.flush()
                os.fsync(file.fileno())
            move_into_place(folder / "pack", out)
    except OSError as error:
        raise InputError.of("export.unwritable", file=out, problem=error.strerror) from None
    return contents


def _add(pack: zipfile.ZipFile, name: str, data: bytes | Path, scope: Scope) -> str:
    """Gives its SHA-256."""
    info = zipfile.ZipInfo(name, local_time(scope.created_ms, scope.station.timezone).timetuple()[:6])
    info.external_attr, info.compress_type = 0o644 << 16, zipfile.ZIP_DEFLATED
    with (
        data.open("rb") if isinstance(data, Path) else BytesIO(data) as source,
        pack.open(info, "w") as member,
    ):
        shutil.copyfileobj(source, member)
        source.seek(0)
        return hashlib.file_digest(source, "sha256").hexdigest()


def _scope(station: Station, store: StationStore, wanted: ExportRange, now_ms: int) -> Scope:
    in_force = workflow_of(store).in_force(station)
    windows, timezone = (in_force.windows, in_force.timezone) if in_force else ({}, station.timezone)
    first_day, last_day = wanted.first_day, wanted.last_day
    if wanted.period is not None and first_day is None and last_day is None:
        if wanted.period not in windows:
            raise InputError.of("export.no_period", period=wanted.period, hint=suggest("", windows))
        first_day, last_day = windows[wanted.period].first_day, windows[wanted.period].last_day
    elif wanted.period is not None or first_day is None or last_day is None:
        raise InputError.of("export.days_or_period")
    if last_day < first_day:
        raise InputError.of("export.backwards", first_day=first_day, last_day=last_day)
    if first_day.year < 1990 or last_day.year >= 2200:
        raise InputError.of("export.years")
    if first_day > local_time(now_ms, timezone).date():
        raise InputError.of("export.future", day=first_day)
    return Scope(
        station=station.station.model_copy(update={"timezone": timezone}),
        first_day=first_day,
        last_day=last_day,
        period=wanted.period,
        created_ms=now_ms,
        contract=in_force.contract if in_force and not in_force.agreed else None,
        unsettled=tuple(name for name, x in windows.items() if window_state(store, x, now_ms) == "running"),
        key=key_fingerprint(station, store),
    )


def _snapshot(store: StationStore, scope: Scope, actor: Actor, folder: Path) -> PackContents:
    """Chain the days into ``folder``, by hash, and put the export in the trail.

    The service may chain a day again meanwhile, or a window be sealed; then that part is done once more.
    """
    done: set[date] = set()
    chain_edited_days(store, scope.station.timezone)
    while True:
        with store.database.transaction():
            store.revisions.tell()
            entries = store.trail.entries()
            contents = PackContents(scope, entries, ContractWorkflow.of(entries))
            chained = latest_days(entries, contents.timezone)
            due = [
                day
                for day in _recorded_days(store, contents, chained) - contents.sealed_days.keys()
                if day not in done or (day in chained and not (folder / chained[day]).exists())
            ]
            if not due:
                entry = store.trail.append(
                    actor, "export", scope.model_dump(mode="json"), time_ms=scope.created_ms
                )
                return replace(contents, entries=[*entries, entry])
        for day in sorted(due):
            window = Window(day, 1, contents.timezone)
            if day in chained or store.records.version(window.start_ms, window.end_ms)[0]:
                data = chained_day(store, day, contents.timezone)
                (folder / sha256(data)).write_bytes(data)
            done.add(day)


def _recorded_days(store: StationStore, contents: PackContents, chained: dict[date, str]) -> set[date]:
    extent = store.records.extent()
    days = {*chained, *(Window.around(*extent, contents.timezone).dates if extent else ())}
    return {day for day in days if any(x.first_day <= day <= x.last_day for x in contents.spans)}


def _files(
    store: StationStore, folder: Path, figures: Figures, reports: Reports
) -> Iterator[tuple[str, bytes | Path]]:
    """In an order in which the figures come from files that the pack already holds."""
    contents, calculation = figures.contents, current_calculation()
    yield README, (files("ems.contract.pack") / README).read_bytes()
    yield TRAIL, encode_trail(contents.entries)
    for digest in contents.configurations:
        yield configuration_name(digest), store.configuration_text(digest).encode()
    for day in contents.day_files:
        fresh = folder / day.sha256
        yield day.name, fresh.read_bytes() if fresh.exists() else store.files.get(day.sha256)
    for digest in contents.replaced:
        yield replaced_name(digest), store.files.get(digest)
    for digest in contents.certificates:
        data = store.files.get(digest)
        yield f"certificates/{digest}.{certificate_type(data)}", data
    yield TOTALS, readable(figures.totals(calculation))
    for name, rows in TABLES.items():
        yield name, encode_table(rows(figures))
    for seal in contents.seals:
        sealed_calculation(store, seal)  # A pack that this release could not verify is not written.
        yield result_name(seal.body.basis.window, seal.body.revision), store.files.get(seal.body.result)
    for name in contents.unsealed:
        yield result_name(name, None), readable(figures.unconfirmed(name, calculation))
    figures.forget_windows()
    for name in (x for x in contents.windows if x != BASELINE):
        sealed = contents.workflow.sealed(name)
        for ending, report in reports(name, sealed.body.revision if sealed else None):
            yield f"reports/{name}.{ending}", report
