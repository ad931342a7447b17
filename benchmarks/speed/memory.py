"""The peak memory of each page, report and command on a year of records, beside that on a month."""

import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

from benchmarks.speed import Figure
from benchmarks.speed.history import beside_the_devices, extend_store
from ems.core.days import Window, iso_time, now_ms
from ems.simulator.demo import write_station_file
from ems.simulator.history import fill
from ems.simulator.retrofit import TIMEZONE, Retrofit
from ems.station import load_station
from ems.store import Database, StationStore
from tests.peers.processes import free_port, running, until

_MOST = 1.5
_MOST_KEPT = 1.1
"""The resident size after all of the year's requests, beside that after the month's."""
_SPAN_ROUTES = ("history", "totals", "trend?signal=P1.power_kw", "pumps/ranking", "pumps/curves?pump=P1")
_SPAN_ROUTES += ("pumps/allocation", "pumps/diagnosis", "pumps/system", "pumps/advice")
_STORE_ROUTES = ("pumps/plan", "trail?days=true", "bill", "bill/demand", "bill/capacity", "operations/daily")
_STORE_ROUTES += ("operations/monthly", "operations/monthly/file", "/fleet?span=30d")
"""Their time range is their own, so it is the store that is short or long."""
_PUMP = {"flow_m3h": [0, 330, 660, 990], "head_m": [56, 52.5, 42, 24.5], "power_kw": [70, 86, 102, 118]}
_PROPOSAL = {"proposed": {"pumps": [{"curve": _PUMP, "count": 3, "drive": True}]}}


def _status_mb(pid: int, name: str) -> float:
    found = re.search(rf"{name}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def _peak_mb(pid: int, work: Callable[[], object]) -> float:
    """The process's own peak during the work, and that of the largest of its workers."""
    Path(f"/proc/{pid}/clear_refs").write_text("5")
    own_mb = worker_mb = 0.0
    with ThreadPoolExecutor(1) as pool:
        doing, done = pool.submit(work), False
        while not done:
            done = doing.done()
            with suppress(OSError):  # It has ended meanwhile.
                own_mb = max(own_mb, _status_mb(pid, "VmHWM"))
                for children in Path(f"/proc/{pid}/task").glob("*/children"):
                    for child in children.read_text().split():
                        if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes():
                            worker_mb = max(worker_mb, _status_mb(int(child), "VmHWM"))
            time.sleep(0.05)
        doing.result()
    return own_mb + worker_mb


def _command_mb(words: list[object]) -> float:
    command = [sys.executable, "-m", "ems", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        peak_mb = _peak_mb(process.pid, process.wait)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak_mb


def _requests(window: Window, quick: bool) -> dict[str, tuple[str, dict[str, Any] | None]]:
    """By name, each route and the body that is posted to it."""
    first = window.first_day
    span = f"start={iso_time(window.start_ms)}&end={iso_time(window.end_ms)}".replace("+", "%2B")
    before = f"baseline_start={first - timedelta(window.days)}&baseline_days={window.days}"
    routes = {x.partition("?")[0]: f"{x}{'&' if '?' in x else '?'}{span}" for x in _SPAN_ROUTES}
    routes["comparison"] = f"comparison?{before}&reporting_start={first}&reporting_days={window.days}"
    routes["comparison by all methods"] = f"{routes['comparison']}&method=all"
    routes |= {"course/review": f"course/review/{first}", "PDF report": f"reports/{first}"}
    if not quick:
        routes["workbook"] = f"reports/{first}?format=xlsx"
    gets = {name: (route, None) for name, route in routes.items()}
    return {"pumps/forecast": (f"pumps/forecast?{span}", _PROPOSAL), **gets}


def _ask(client: httpx.Client, route: str, body: dict[str, Any] | None) -> None:
    url = route if route.startswith("/") else f"stations/demo/{route}"
    client.request("POST" if body else "GET", url, json=body).raise_for_status()
    time.sleep(0.5)  # For its memory to be given back, so that none of it counts for the next request.


def _figure(work: str, month_mb: float, year_mb: float, most: float = _MOST) -> Figure:
    ratio, note = year_mb / month_mb, f"{year_mb:.0f} MB against {month_mb:.0f} MB"
    return Figure(work, ratio, "× a month", f"at most {most} ×", ratio <= most, note)


def _make_long(path: Path, data: Path, story: Retrofit) -> tuple[Window, Window]:
    """Two years of records, and a contract whose reporting windows are a month and a year."""
    year = Window(story.baseline_start - timedelta(365), 365, TIMEZONE)
    month = Window(year.first_day - timedelta(30), 30, TIMEZONE)
    windows = ", ".join(f"{{start: {x.first_day}, days: {x.days}}}" for x in (month, year))
    contract = f"{{baseline: {{start: {month.first_day - timedelta(30)}, days: 30}}, reporting: [{windows}]}}"
    path.write_text(f"{path.read_text('utf-8').partition('contract:')[0]}contract: {contract}\n", "utf-8")
    extend_store(data, load_station(path), 780, in_trail=False)
    return month, year


@contextmanager
def _served(path: Path, data: Path) -> Iterator[tuple[int, httpx.Client]]:
    """The service's process id and a client, once it has worked out the contract's results."""
    port, contract = free_port(), load_station(path).contract
    command = [sys.executable, "-m", "ems", "run", path, "--data", data, "--port", port]
    url = f"http://127.0.0.1:{port}/api/v1"
    with (
        running(command, path.parent / "ems.log", port) as service,
        httpx.Client(base_url=url, timeout=600, trust_env=False) as client,
    ):
        count, route = len(contract.reporting if contract else ()), "stations/demo/contract"
        until(lambda: len(client.get(route).json()["reporting"]) == count, "the results", 120)
        yield service.pid, client


def _store_peaks_mb(path: Path, data: Path) -> list[float]:
    """On a copy, so that each service has the results to work out, and loads the same libraries."""
    with (
        TemporaryDirectory(dir=data.parent) as copy,
        _served(path, shutil.copytree(data, Path(copy, "data"))) as (pid, client),
    ):
        return [_peak_mb(pid, partial(_ask, client, x, None)) for x in _STORE_ROUTES]


def _measure(folder: Path, story: Retrofit, addresses: dict[str, str], quick: bool) -> Iterator[Figure]:
    path, data = write_station_file(folder, story, addresses), folder / "data"
    station = load_station(path)
    with Database(data) as database:
        fill(station, StationStore(database, station.id), story.scenario, story.start_ms, now_ms() - 60_000)
    young_mb = _store_peaks_mb(path, data)
    windows = _make_long(path, data, story)
    for route, *both_mb in zip(_STORE_ROUTES, young_mb, _store_peaks_mb(path, data), strict=True):
        yield _figure(f"peak memory of {route.partition('?')[0].strip('/')} on a long store", *both_mb)
    with _served(path, data) as (pid, client):
        peaks_mb, kept_mb = [], []
        for window in windows:
            requests = _requests(window, quick)
            peaks_mb.append([_peak_mb(pid, partial(_ask, client, *x)) for x in requests.values()])
            kept_mb.append(_status_mb(pid, "VmRSS"))
    for name, month_mb, year_mb in zip(requests, *peaks_mb, strict=True):
        yield _figure(f"peak memory of {name} on a year", month_mb, year_mb)
    yield _figure("memory that stays after the year's requests", *kept_mb, most=_MOST_KEPT)
    for name in ("rank", "diagnose"):
        asked = ["pump", name, "--station", path, "--data", data]
        month_mb, year_mb = (
            _command_mb([*asked, "--from", x.first_day, "--to", x.last_day]) for x in windows
        )
        yield _figure(f"peak memory of `ems pump {name}` on a year", month_mb, year_mb)


def measure(quick: bool) -> list[Figure]:
    return beside_the_devices(partial(_measure, quick=quick))
