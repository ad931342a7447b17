"""``ems demo`` as a process."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime

import httpx
import numpy as np
import pytest

from ems.core.days import now_ms
from ems.simulator.history import fill
from ems.simulator.retrofit import Retrofit
from ems.station import load_station
from ems.store import Database, StationStore
from tests.peers.processes import free_port, running, until
from tests.simulator.test_history import open_demo

DEMO = [sys.executable, "-c", "from ems.cli import main; main()", "demo"]


@contextmanager
def demo(log, *arguments, **options):
    """Yields the process and its first live values in which every signal is known."""
    port = free_port()

    def complete():
        url = f"http://127.0.0.1:{port}/api/v1/stations/demo/live"
        live = httpx.get(url, timeout=30, trust_env=False).json()
        return None not in live["signals"].values() and live

    with running([*DEMO, "--port", port, *arguments], log, port, **options) as process:
        yield process, until(complete, "every device to be read")


def assert_quiet(log):
    assert not [x for x in log.read_text().splitlines() if "Traceback" in x or "ERROR" in x or "Warning" in x]


def test_the_live_api_tells_the_truth_and_ctrl_c_leaves_nothing_behind(tmp_path):
    log, temporary = tmp_path / "log", tmp_path / "temporary"
    temporary.mkdir()
    with demo(log, env=os.environ | {"TMPDIR": str(temporary)}) as (process, live):
        station = load_station(next(temporary.glob("*/demo-station.yaml")))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert not list(temporary.iterdir())
    assert_quiet(log)
    assert "SIMULATED" in log.read_text()
    assert all(f"tcp://{station.devices[x].address}" in log.read_text() for x in ("meter", "plc"))
    assert station.station.simulated
    assert {device.address.host for device in station.devices.values()} == {"127.0.0.1"}

    # A value may be some seconds old, and a pump may start within them.
    second = int(datetime.fromisoformat(live["time"]).timestamp())
    truth = Retrofit(station.contract.baseline.start).scenario.truth(np.arange(second - 7, second + 2) * 1000)
    expected = [(live[name], getattr(truth, name), 0.02) for name in ("power_kw", "flow_m3h", "head_m")]
    for name, true, within in (
        ("suction_level", truth.suction_level_m, 0.015),
        ("delivery_level", truth.delivery_level_m, 0.001),
        ("remote_pressure", truth.remote_pressure_kpa, 0.02),
        *((f"{pump}.frequency", truth.pumps[pump].frequency_hz, 0.001) for pump in ("P1", "P2")),
        *((f"{pump}.power", truth.pumps[pump].power_kw, 0.015) for pump in ("P1", "P2")),
        ("P3.running", truth.pumps["P3"].speed, 0),
    ):
        expected.append((live["signals"][name], true, within))
    for value, true, within in expected:
        assert true.min() * (1 - within) <= value <= true.max() * (1 + within)
    if all(np.ptp(pump.speed) < 0.1 for pump in truth.pumps.values()):
        assert live["ratio"] == pytest.approx(truth.ratio[-1], rel=0.03)
    assert [pump["basis"] for pump in live["pumps"].values()] == ["metered", "metered", "allocated"]


def test_a_restart_after_sigterm_keeps_the_contract_and_the_records(tmp_path):
    log, data = tmp_path / "log", tmp_path / "data"
    earlier = Retrofit.under_way(now_ms() - 3 * 86_400_000)
    # A store that began three days before a fresh one would, so that new dates would show.
    with Database(data) as database:
        fill(*open_demo(database), earlier.scenario, earlier.start_ms, earlier.start_ms + 7_200_000)
    runs = []
    for _ in range(2):
        with demo(log, "--data", data) as (process, _):
            process.terminate()
            assert process.wait(60) == 0
        assert load_station(data / "demo-station.yaml").contract.baseline.start == earlier.baseline_start
        with Database(data) as database:
            runs.append(StationStore(database, "demo").records.read(earlier.start_ms, now_ms()))
    first, second = runs
    kept = len(first) - 1
    np.testing.assert_array_equal(second["energy_kwh"][:kept], first["energy_kwh"][:kept])
    assert np.all(np.diff(second.start_ms[-1440:]) == 60_000)
    assert_quiet(log)


@pytest.mark.parametrize("name", ["north", "demo"])
def test_a_real_stations_folder_is_refused_and_left_alone(tmp_path, name):
    path, data = tmp_path / "real.yaml", tmp_path / "data"
    path.write_text(f"station: {{id: {name}, timezone: UTC}}")
    with Database(data) as database:
        StationStore(database, name).configuration_key(load_station(path).configuration())
    before = (data / "ems.sqlite").read_bytes()
    done = subprocess.run([*DEMO, "--port", "0", "--data", data], capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert f'station "{name}"' in " ".join(done.stderr.split())
    assert (data / "ems.sqlite").read_bytes() == before
    assert not (data / "demo-station.yaml").exists()
