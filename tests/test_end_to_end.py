"""From the wire to InfluxDB, with peers that share no code with the product."""

import json
import sqlite3
import threading
import time
from contextlib import closing, contextmanager

import pytest
from pytest import approx

from ems.store import Database, StationStore
from tests.command import ems, serving
from tests.peers.influxdb import influxd
from tests.peers.libmodbus import float32, libmodbus
from tests.peers.mosquitto import mosquitto
from tests.peers.processes import until

# 4 kgf/cm² is 39.986 m; with the gauge 1.3 m above the water that is 41.286 m, and at 0.25 m³/s 101.255 kW.
RATIO = 150 / 101.255
STATION = """
station: {{id: north, timezone: Asia/Taipei, layout: pool_to_network, boundary: drive_input}}
sampling: {{poll_s: 1, record_s: 2}}
head: {{gauge_elevation_m: 2.5}}
pumps:
  P1: {{rated_kw: 250, duty_kw: 190, rated_hz: 60}}
devices:
  meter: {{modbus: "{modbus}", unit_id: 1, profile: eastron-sdm630}}
  plc:
    modbus: {modbus}
    unit_id: 2
    points:
      flow: {{table: holding, address: 0, type: float32, order: CDAB, unit: m3/h}}
      pressure: {{table: input, address: 10, type: uint16, scale: 0.01, unit: kgf/cm2}}
      hz: {{table: holding, address: 20, type: uint16, scale: 0.01, unit: Hz}}
  well:
    mqtt: {mqtt}
    timestamp: at
    points:
      level: {{topic: north/well, path: level, unit: m}}
signals:
  power: meter.active_power
  flow: plc.flow
  discharge_pressure: plc.pressure
  suction_level: well.level
  P1.frequency: plc.hz
"""


@contextmanager
def publishing(broker):
    done = threading.Event()

    def publish():
        while not done.wait(0.5):
            broker.publish("north/well", json.dumps({"level": 1.2, "at": time.time()}))

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.fixture
def plant(tmp_path):
    registers = {"input": {52: float32(150_000), 10: [400]}, "holding": {0: float32(900, "CDAB"), 20: [5500]}}
    with (
        libmodbus(tmp_path / "modbus", **registers) as modbus,
        mosquitto(tmp_path / "mqtt") as broker,
        publishing(broker),
    ):
        (tmp_path / "north.yaml").write_text(STATION.format(modbus=modbus.url, mqtt=broker.url))
        yield tmp_path / "north.yaml", modbus


def stored(folder):
    with Database(folder / "data") as database:
        return StationStore(database, "north").records.read(0, 2**62)


def live(client):
    return client.get("/stations/north/live").json()


def test_the_ratio_reaches_the_api_and_influxdb_and_an_outage_loses_nothing(tmp_path, plant):
    station, modbus = plant
    with influxd(tmp_path / "influx") as influx:
        station.write_text(
            f"{station.read_text()}influxdb: {{url: '{influx.url}', version: 1, database: ems}}"
        )
        with serving(tmp_path, station) as (process, client):
            now = until(lambda: (x := live(client))["ratio"] and x, "a ratio")
            assert (now["ratio"], now["head_m"], now["flow_m3h"]) == approx((RATIO, 41.286, 900), rel=1e-4)
            assert (now["pumps"]["P1"]["power_kw"], now["pumps"]["P1"]["basis"]) == (approx(150), "allocated")
            points = until(lambda: influx.query("SELECT ratio FROM ems_record"), "a ratio in InfluxDB")
            assert points[0]["ratio"] == approx(RATIO, rel=1e-4)

            influx.stop()
            count = len(stored(tmp_path))
            until(lambda: len(stored(tmp_path)) >= count + 3, "records during the outage")
            influx.start()
            wanted = set(stored(tmp_path).start_ms.tolist())
            until(lambda: wanted <= {x["time"] for x in influx.query("SELECT * FROM ems_record")}, "all", 90)

            modbus.stop()
            now = until(lambda: (x := live(client))["power_kw"] is None and x, "the meter to go stale")
            assert (now["ratio"], now["pumps"]["P1"]["power_kw"]) == (None, None)
        assert process.returncode == 0


def test_a_kill_costs_seconds_and_they_show_as_uncovered(tmp_path, plant):
    with serving(tmp_path, plant[0]) as (process, _):
        until(lambda: (stored(tmp_path).total("covered_s") or 0) > 3, "records")
        time.sleep(2)
        process.kill()
        killed_ms = time.time() * 1000
    time.sleep(4)
    restarted_ms = time.time() * 1000
    with serving(tmp_path, plant[0]):
        until(lambda: stored(tmp_path).start_ms[-1] > restarted_ms + 3000, "records after the restart", 60)

    with closing(sqlite3.connect(tmp_path / "data" / "ems.sqlite")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    records = stored(tmp_path)
    before = records.select((records.start_ms < killed_ms) & (records["covered_s"] > 0))
    assert before.start_ms[-1] + 1000 * before["covered_s"][-1] > killed_ms - 5000
    down = records.select((records.start_ms > killed_ms + 1000) & (records.end_ms < restarted_ms))
    assert not down.total("covered_s")
    assert records.ratio[records["covered_s"] > 0] == approx(RATIO, rel=1e-4)


def test_check_reads_each_device_and_says_no_when_one_is_silent(plant):
    station, modbus = plant
    assert "1.481" in ems("check", station).stdout
    modbus.stop()
    assert "unknown" in ems("check", station, status=1).stdout


def test_a_second_service_on_one_folder_and_an_open_host_are_refused(tmp_path):
    station = tmp_path / "north.yaml"
    station.write_text("station: {id: north, timezone: UTC}")
    command = "run", station, "--port", 0, "--data", tmp_path / "data"
    with serving(tmp_path, station):
        assert "in use by another" in ems(*command, status=2).stderr
    assert "no user yet" in ems(*command, "--host", "0.0.0.0", status=2).stderr


def test_the_real_log_imported_gives_its_result(tmp_path, field):
    station = tmp_path / "hsy.yaml"
    contract = "contract: {baseline: {start: 2024-11-15, days: 8}, reporting: [{start: 2024-11-23, days: 8}]}"
    station.write_text(f"{(field / 'hsy-metered.yaml').read_text()}\n{contract}")
    ems("import", station, field / "hsy-blominmaki.xlsx", "--data", tmp_path / "data")
    with serving(tmp_path, station) as (_, client):
        results = until(lambda: client.get("/stations/blominmaki/contract").json()["reporting"], "the result")
    savings = results[0]["savings"]
    assert (savings["baseline"]["ratio"], savings["reporting"]["ratio"]) == approx(
        (1.64986, 1.61870), abs=1e-5
    )
    assert (savings["savings_pct"], savings["savings_kwh"]) == approx((1.889, 3362.8), rel=3e-4)
    assert savings["interval_pct"][0] < 0 < savings["interval_pct"][1]
