"""The live path: CPU beside collectd, 1,000 stations beside 100, one station, and the way to the browser.

All run at the same time, so that both sides of each ratio meet the same machine. Needs Linux.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.speed import Figure
from benchmarks.speed.latency import delays_ms
from benchmarks.speed.rivals import collectd_config
from benchmarks.speed.stations import REGISTERS, SIGNALS, Ems, Usage, devices_of, ems_run
from ems.core.records import Records
from ems.store import Database, StationStore
from ems.store.records import Origin
from tests.peers.influxdb import influxd
from tests.peers.libmodbus import libmodbus
from tests.peers.mosquitto import mosquitto
from tests.peers.processes import program, running

_DEVICES = 100
_RIVALS = ("collectd", "pymodbus")
_RIVAL_MINUTES = 2
_COUNTS = {"hundred": _DEVICES, "small": 100, "one": 1, "watched": 1}
_LARGE_COUNT, _LARGE_HOSTS = 250, (1, 1, 250, 250)
"""Four servers of 250 stations: half of them share two connections, and half have one each."""


def measure(quick: bool) -> Iterable[Figure]:
    minutes = 1 if quick else 10
    # Not /tmp, which may be in memory.
    with TemporaryDirectory(dir="/var/tmp") as name, ExitStack() as peers:
        folder = Path(name)
        influx = peers.enter_context(influxd(folder / "influx"))
        servers = {
            x: peers.enter_context(libmodbus(folder / f"modbus-{x}", holding={0: REGISTERS}))
            for x in (*_COUNTS, *_RIVALS)
        }
        devices = {x: devices_of(servers[x], count) for x, count in _COUNTS.items()} | {"large": []}
        for n, hosts in enumerate(_LARGE_HOSTS):
            server = libmodbus(folder / f"modbus-large-{n}", hosts=hosts, holding={0: REGISTERS})
            devices["large"] += devices_of(peers.enter_context(server), _LARGE_COUNT)
        with ExitStack() as lasting, ExitStack() as brief, ThreadPoolExecutor(len(devices)) as pool:

            def start(x: str) -> Ems:
                stack = brief if x == "hundred" else lasting
                return stack.enter_context(ems_run(folder / x, devices[x], influx))

            runs = dict(zip(devices, pool.map(start, devices), strict=True))
            pids = {x: run.pid for x, run in runs.items()} | _start_rivals(folder, servers, brief)
            time.sleep(10)
            delays = pool.submit(delays_ms, runs["watched"], servers["watched"], 60 * minutes)
            delivery = pool.submit(_delivery_s, influx, runs["large"])
            # Whole minutes, so that each holds one closing of records and one write to InfluxDB.
            logs = [folder / f"modbus-{x}/libmodbus.log" for x in _RIVALS]
            before = [log.stat().st_size for log in logs]
            usage, began_s = {x: [Usage.of(pid)] for x, pid in pids.items()}, time.monotonic()
            for minute in range(1, minutes + 1):
                time.sleep(began_s + 60 * minute - time.monotonic())
                for x, pid in pids.items():
                    usage[x].append(Usage.of(pid))
                if minute == min(minutes, _RIVAL_MINUTES):
                    spans = [slice(size, log.stat().st_size) for log, size in zip(logs, before, strict=True)]
                    brief.close()
                    pids = {x: pids[x] for x in runs if x != "hundred"}
            p50, p99 = np.percentile(delays.result(), [50, 99], method="higher")
            delivery_s = delivery.result()
            alarms_s = _longest_between_alarm_checks_s(runs["large"])
        for x, run in runs.items():
            fed = influx.query("SELECT count(energy_kwh) FROM ems_record GROUP BY station", x)
            assert len(fed) == len(run.ids), f"{x}: only {len(fed)} stations reached InfluxDB"
        read = [_values_read(log, span) for log, span in zip(logs, spans, strict=True)]
        published = (folder / "mosquitto/mosquitto.log").read_text().count("Received PUBLISH")
        assert published >= read[0] > 0, f"collectd read {read[0]} values, and published {published}"
        yield from _beside_rivals(runs["hundred"], usage, read)
        yield from _many(runs["large"], usage["large"], usage["small"], alarms_s)
        yield Figure("1,000 stations, a minute's end until all are in InfluxDB", delivery_s, "s")
        yield from _one(runs["one"], usage["one"], folder)
        note = f"median {p50:.0f} ms, of {len(delays.result())} changes; polled each second"
        yield Figure("register change to the page's stream, p99", p99, "ms", "≤ 1,250", p99 <= 1250, note)


def _start_rivals(folder: Path, servers: dict[str, Any], stack: ExitStack) -> dict[str, int]:
    broker = stack.enter_context(mosquitto(folder / "mosquitto"))
    config = collectd_config(folder, _DEVICES, len(SIGNALS), servers["collectd"].port, broker.port)
    bare = [sys.executable, "-m", "benchmarks.speed.rivals", _DEVICES, len(SIGNALS), servers["pymodbus"].port]
    commands = {"collectd": [program("collectd"), "-f", "-C", config], "pymodbus": bare}
    return {x: stack.enter_context(running(words, folder / f"{x}.log")).pid for x, words in commands.items()}


def _load(usage: list[Usage]) -> float:
    """CPU seconds a second."""
    return (usage[-1].cpu_s - usage[0].cpu_s) / (usage[-1].time_s - usage[0].time_s)


def _missed_pct(run: Ems, usage: list[Usage]) -> float:
    """Of the polls that were due, those whose values are not in the store."""
    start_ms, end_ms = (round(1000 * x.time_s) for x in (usage[0], usage[-1]))
    due = stored = 0
    with Database(run.data) as database:
        for name in run.ids:
            series = list(StationStore(database, name).readings.read(start_ms, end_ms).values())
            assert len(series) == len(SIGNALS), f"station {name} has {len(series)} signals"
            for time_ms, _ in series:
                within = time_ms[(time_ms >= start_ms) & (time_ms < end_ms)]
                # Jitter may put a poll on either side of an edge, so the span of the polls counts too.
                span = round(np.ptp(within) / 1000) + 1 if len(within) else 0
                due += max(span, len(within), round((end_ms - start_ms) / 1000) - 1)
                stored += len(within)
    return 100 * (1 - stored / due)


def _delivery_s(influx: Any, run: Ems) -> float:
    """From the end of the present minute until every station's record of it has arrived."""
    start_s = int(time.time()) // 60 * 60
    statement = f"SELECT count(energy_kwh) FROM ems_record WHERE time = {start_s}s"
    time.sleep(start_s + 60 - time.time())
    while sum(row["count"] for row in influx.query(statement, run.data.parent.name)) < len(run.ids):
        assert time.time() < start_s + 300, "the records of some stations did not reach InfluxDB"
        time.sleep(1)
    return time.time() - start_s - 60


def _longest_between_alarm_checks_s(run: Ems) -> float:
    """Of any station since the start, as the service timed it at each check."""
    text = httpx.get(f"{run.url}/metrics", trust_env=False, timeout=120).raise_for_status().text
    families = {x.name: x.samples for x in text_string_to_metric_families(text)}
    longest_s = [x.value for x in families["ems_alarms_longest_interval_seconds"]]
    assert len(longest_s) == len(run.ids), f"only {len(longest_s)} stations' alarms were checked"
    return max(longest_s)


def _values_read(log: Path, span: slice) -> int:
    """What a libmodbus server was asked for, in a part of its log."""
    lines = log.read_bytes()[span].splitlines()
    return sum(int(line.split()[4]) for line in lines if line.startswith(b"request")) // 2


def _beside_rivals(run: Ems, usage: dict[str, list[Usage]], read: list[int]) -> Iterator[Figure]:
    """A program that falls behind is charged for the values that it did get."""
    due = _DEVICES * len(SIGNALS) * (usage["hundred"][-1].time_s - usage["hundred"][0].time_s)
    values = [due * (1 - _missed_pct(run, usage["hundred"]) / 100), *read]
    ours, collectd, bare = (
        10_000 * (usage[x][-1].cpu_s - usage[x][0].cpu_s) / count
        for x, count in zip(("hundred", *_RIVALS), values, strict=True)
    )
    note = f"CPU s for 10,000 values: ems {ours:.3f}, collectd {collectd:.3f}"
    ratio = ours / collectd
    yield Figure("2,000 values/s, CPU beside collectd", ratio, "×", "≤ 0.3", ratio <= 0.3, note)
    yield Figure("2,000 values/s, CPU beside bare pymodbus", ours / bare, "×", note=f"pymodbus {bare:.3f}")


def _many(run: Ems, large: list[Usage], small: list[Usage], alarms_s: float) -> Iterator[Figure]:
    missed, ratio, peak_mb = _missed_pct(run, large), _load(large) / _load(small), large[-1].peak_mb
    yield Figure("1,000 stations, polls missed", missed, "%", "< 0.1", missed < 0.1, f"{len(large) - 1} min")
    note = f"{100 * _load(large):.1f} % of a core, and {100 * _load(small):.1f} %"
    yield Figure("1,000 stations, CPU beside 100", ratio, "×", "≤ 11", ratio <= 11, note)
    yield Figure("1,000 stations, peak memory", peak_mb, "MB", "< 600", peak_mb < 600)
    yield Figure("1,000 stations, longest time between alarm checks", alarms_s, "s", "≤ 10", alarms_s <= 10)
    if len(large) > 2:
        growth_mb = large[-1].memory_mb - large[len(large) // 2].memory_mb
        note = "MB each minute: " + ", ".join(f"{x.memory_mb:.0f}" for x in large)
        yield Figure("1,000 stations, growth in the second half", growth_mb, "MB", "< 5", growth_mb < 5, note)


def _one(run: Ems, usage: list[Usage], folder: Path) -> Iterator[Figure]:
    first, last = usage[0], usage[-1]
    note = f"{100 * _load(usage):.2f} % of a core"
    yield Figure("one station, peak memory", last.peak_mb, "MB", "< 150", last.peak_mb < 150, note)
    day_gb = (last.written_bytes - first.written_bytes) / (last.time_s - first.time_s) * 86_400 / 1e9
    yield Figure("one station, written a day", day_gb, "GB", "< 1", 0 < day_gb < 1)
    year_mb = _year_mb(run, folder / "year")
    note = f"{len(SIGNALS)} signals, three pumps"
    yield Figure("one station, records of a year", year_mb, "MB", "< 150", year_mb < 150, note)


def _year_mb(run: Ems, folder: Path, days: int = 14) -> float:
    """How much a store grows by copies of the station's fullest record, scaled to 365 days."""
    with Database(run.data) as database:
        live = StationStore(database, run.ids[0]).records.read(0, 2**62)
    count, row = 1440 * days, int(np.argmax(live["covered_s"]))
    # SQLite stores a whole number in fewer bytes, and real sums are seldom whole.
    noise = 1 + np.random.default_rng(1).uniform(0, 1e-3, count)
    columns = {
        name: np.full(count, values[row]) * (1 if name.endswith("_s") else noise)
        for name, values in live.columns.items()
    }
    start_ms = live.start_ms[row] + 60_000 * np.arange(count)
    records = Records(start_ms, np.full(count, 60_000), np.full(count, live.flags[row]), columns)
    with Database(folder) as database:
        store, before = StationStore(database, "year"), database.value("PRAGMA page_count")
        store.records.write(records, Origin.LIVE, 1)
        grown = (database.value("PRAGMA page_count") - before) * database.value("PRAGMA page_size")
    return float(grown * 365 / days / 1e6)
