"""Stations of 20 signals on libmodbus servers, an `ems run` that polls them, and what a process uses."""

import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.peers.libmodbus import float32
from tests.peers.processes import running, until

PUMPS = ("P1", "P2", "P3")
SIGNALS = {
    "power": (181.3, "kW"),
    "flow": (1203.7, "m3/h"),
    "discharge_pressure": (421.9, "kPa"),
    "suction_pressure": (31.4, "kPa"),
    "remote_pressure": (210.3, "kPa"),
    "voltage": (381.2, "V"),
    "current": (305.1, "A"),
    "power_factor": (0.9, "1"),
} | {
    f"{pump}.{name}": shown
    for pump in PUMPS
    for name, shown in {
        "power": (60.1, "kW"),
        "flow": (401.2, "m3/h"),
        "frequency": (55.3, "Hz"),
        "running": (1, "1"),
    }.items()
}
"""Each is a float32 in holding registers, one after another from address 0."""
REGISTERS = [word for value, _ in SIGNALS.values() for word in float32(value)]


@dataclass(frozen=True)
class Usage:
    """What Linux has counted for a process and all its threads."""

    time_s: float
    cpu_s: float
    memory_mb: float
    peak_mb: float
    written_bytes: int

    @classmethod
    def of(cls, pid: int) -> "Usage":
        text = "".join(Path(f"/proc/{pid}/{name}").read_text() for name in ("status", "io"))
        counts = {words[0]: words[1] for words in map(str.split, text.splitlines()) if len(words) > 1}
        # The id that clock_getcpuclockid gives; /proc counts only in hundredths of a second.
        cpu_s = time.clock_gettime(~pid << 3 | 2)
        memory_mb, peak_mb = (int(counts[name]) * 1024 / 1e6 for name in ("VmRSS:", "VmHWM:"))
        return cls(time.time(), cpu_s, memory_mb, peak_mb, int(counts["write_bytes:"]))


@dataclass(frozen=True)
class Ems:
    pid: int
    url: str
    data: Path
    ids: list[str]


def devices_of(modbus: Any, count: int) -> list[tuple[str, int]]:
    """Addresses and unit ids. Those at one address share a connection."""
    return [(f"tcp://127.0.0.{n % modbus.hosts + 1}:{modbus.port}", n + 1) for n in range(count)]


@contextmanager
def ems_run(folder: Path, devices: Sequence[tuple[str, int]], influx: Any) -> Iterator[Ems]:
    """A station for each device. The InfluxDB database is named as the folder."""
    folder.mkdir()
    ids = [f"s{n}" for n in range(1, len(devices) + 1)]
    points = {
        f"v{n}": {"table": "holding", "address": 2 * n, "type": "float32", "unit": unit}
        for n, (_, unit) in enumerate(SIGNALS.values())
    }
    for name, (url, unit) in zip(ids, devices, strict=True):
        station = {
            "station": {"id": name, "timezone": "Asia/Taipei", "simulated": True},
            "devices": {"plc": {"modbus": url, "unit_id": unit, "points": points}},
            "pumps": {pump: {"rated_hz": 60} for pump in PUMPS},
            "signals": {signal: f"plc.v{n}" for n, signal in enumerate(SIGNALS)},
            "influxdb": {"url": influx.url, "database": folder.name},
        }
        (folder / f"{name}.yaml").write_text(json.dumps(station))
    files, log = [folder / f"{name}.yaml" for name in ids], folder / "log"
    ems, data = Path(sys.executable).with_name("ems"), folder / "data"
    with running([ems, "run", *files, "--port", 0, "--data", data], log) as process:
        until(lambda: process.poll() is not None or "Ctrl-C" in log.read_text(), "ems to start", 600)
        assert process.poll() is None, log.read_text()
        yield Ems(process.pid, re.findall(r"Open (\S+)/ ", log.read_text())[0], data, ids)
