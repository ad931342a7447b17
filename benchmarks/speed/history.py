"""Answers from a store of ten years beside a store of one, and the polling while heavy work is done."""

import asyncio
import shutil
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np

from benchmarks.speed import Figure
from benchmarks.speed.analyze import write_log
from ems.core.days import DAY_MS, Window, iso_time, now_ms
from ems.core.roles import SERVICE
from ems.simulator.contract import begin_contract
from ems.simulator.demo import write_station_file
from ems.simulator.devices import serving
from ems.simulator.history import fill
from ems.simulator.retrofit import Retrofit
from ems.station import Station, load_station
from ems.store import Database, StationStore
from ems.store.database import FILE_NAME
from tests.peers.processes import free_port, running

_POLL_MS = 250
_COPIED_DAYS = 28
_STATION = "stations/demo"


def extend_store(data: Path, station: Station, days: int, *, in_trail: bool = True) -> None:
    """Repeat the store's first weeks backwards until it holds so many days, which the service won't chain."""
    with Database(data) as database:
        first_ms, end_ms = StationStore(database, station.id).records.extent() or (0, 0)
    start_ms, step_ms = end_ms - days * DAY_MS, _COPIED_DAYS * DAY_MS
    with closing(sqlite3.connect(data / FILE_NAME, isolation_level=None)) as raw:
        raw.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY")
        raw.execute(f"CREATE TEMP TABLE weeks AS SELECT * FROM records WHERE start_ms < {first_ms + step_ms}")
        names = [column[1] for column in raw.execute("PRAGMA table_info(records)")]
        shifted = {"start_ms": "start_ms - :ms", "seq": "seq - :ms / 60000"}
        columns = ", ".join(shifted.get(name, name) for name in names)
        copy = f"INSERT INTO records SELECT {columns} FROM weeks WHERE start_ms - :ms >= {start_ms}"
        for shift_ms in reversed(range(step_ms, first_ms - start_ms + step_ms, step_ms)):
            raw.execute(copy, {"ms": shift_ms})
        # The copies would otherwise count as another program's edits, and every day be chained anew.
        raw.execute("DELETE FROM edits")
        # Two services of one name would push each other off the broker.
        raw.execute("UPDATE meta SET value = lower(hex(randomblob(8))) WHERE name = 'installation'")
        raw.execute("PRAGMA journal_mode = WAL")
    with Database(data) as database, database.transaction():
        store, zone = StationStore(database, station.id), station.timezone
        for day in Window.around(start_ms, first_ms, zone).dates if in_trail else ():
            body = {"day": str(day), "timezone": zone, "sha256": "0" * 64, "version": [1440, 0]}
            store.trail.append(SERVICE, "day", body, about=f"{day} {zone}")
        store.move_cursor("chain", database.value("SELECT max(seq) FROM records"))
        store.move_cursor("chain until", end_ms)


def _make_stores(one: Path, many: Path, years: int, station: Station, story: Retrofit) -> None:
    with Database(one) as database:
        store = StationStore(database, station.id)
        fill(station, store, story.scenario, story.start_ms, now_ms() - 60_000)
        begin_contract(station, store, story, now_ms())
    shutil.copytree(one, many)
    extend_store(one, station, 365)
    extend_store(many, station, 365 * years)


def _get(client: httpx.Client, route: str, **asked: Any) -> float:
    began = time.perf_counter()
    client.get(f"{_STATION}/{route}", params=asked).raise_for_status()
    return time.perf_counter() - began


def _upload(client: httpx.Client, log: Path) -> None:
    headers = {"Content-Type": "application/octet-stream"}
    with log.open("rb") as file:
        sent = client.post(
            "uploads", params={"name": log.name}, content=file, headers=headers
        ).raise_for_status()
    client.post("logs/analysis", json={"uploads": [sent.json()["id"]]}).raise_for_status()


def _polling(data: Path, station: Station, work: str, start_ms: int, end_ms: int) -> Figure:
    source = next(x for x in station.sources() if x.signal == "power")
    with Database(data) as database:
        readings = StationStore(database, station.id).readings
        time_ms = readings.read(start_ms - 60_000, now_ms())[
            readings.source_key(f"{source.signal}={source.name}")
        ][0]
    inside = time_ms[(time_ms > start_ms) & (time_ms < end_ms)]
    edges = time_ms[time_ms <= start_ms][-1], *inside, time_ms[time_ms >= end_ms][0]
    missed = max(round((edges[-1] - edges[0]) / _POLL_MS) - len(edges) + 1, 0)
    note = f"in {(end_ms - start_ms) / 1000:.1f} s; longest wait {np.diff(edges).max()} ms"
    return Figure(f"polls at {_POLL_MS} ms missed during {work}", missed, "polls", "none", not missed, note)


def _measure(folder: Path, story: Retrofit, addresses: dict[str, str], quick: bool) -> Iterator[Figure]:
    path, years = write_station_file(folder, story, addresses), 2 if quick else 10
    station, stores = load_station(path), (folder / "one", folder / "many")
    _make_stores(*stores, years, station, story)
    path.write_text(path.read_text("utf-8").replace("poll_s: 1,", f"poll_s: {_POLL_MS / 1000},"), "utf-8")
    write_log(log := folder / "log.csv", 3 if quick else 30)
    year = {"start": iso_time(now_ms() - 364 * DAY_MS), "end": iso_time(now_ms())}
    months = {"baseline_start": story.baseline_start - timedelta(30), "reporting_start": story.baseline_start}
    months |= {"baseline_days": 30, "reporting_days": 30}
    with ExitStack() as stack:
        clients = []
        for data in stores:
            port = free_port()
            command = [sys.executable, "-m", "ems", "run", path, "--data", data, "--port", port]
            stack.enter_context(running(command, folder / "ems.log", port))
            url = f"http://127.0.0.1:{port}/api/v1"
            clients.append(stack.enter_context(httpx.Client(base_url=url, timeout=120, trust_env=False)))
        for work, route, asked in (
            ("a 30-day savings result", "comparison", months),
            ("a year's chart", "history", year),
        ):
            turns = [[_get(client, route, **asked) for client in clients] for _ in range(1 if quick else 5)]
            one_s, many_s = np.min(turns, axis=0)
            ratio, note = many_s / one_s, f"{many_s:.2f} s against {one_s:.2f} s"
            yield Figure(
                f"{work} from {years} years", ratio, "× one year", "at most 1.2 ×", ratio <= 1.2, note
            )
        client, spans = clients[-1], {}
        for work, do in {
            "savings results": lambda: [_get(client, "comparison", **months) for _ in range(3)],
            "a year's chart and totals": lambda: [_get(client, x, **year) for x in ("history", "totals")],
            "a year's pump ranking": lambda: _get(client, "pumps/ranking", **year),
            "a PDF report": lambda: _get(client, f"reports/{story.reporting_start}"),
            "a log's upload and analysis": lambda: _upload(client, log),
        }.items():
            began_ms = now_ms()
            do()
            spans[work] = began_ms, now_ms()
        time.sleep(1)  # For a poll after the last piece of work.
    yield from (_polling(stores[-1], station, work, *span) for work, span in spans.items())


def beside_the_devices(work: Callable[[Path, Retrofit, dict[str, str]], Iterator[Figure]]) -> list[Figure]:
    """``work`` is given an empty folder, the demo's story and the addresses of its running devices."""

    async def served(folder: Path) -> list[Figure]:
        story = Retrofit.under_way(now_ms())
        async with serving(story.scenario) as addresses:
            return await asyncio.to_thread(list, work(folder, story, addresses))

    with TemporaryDirectory() as folder:
        return asyncio.run(served(Path(folder)))


def measure(quick: bool) -> list[Figure]:
    return beside_the_devices(partial(_measure, quick=quick))
