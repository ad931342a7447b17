"""Faults, from real sockets into stored records. Messages carry their time, so hours take a moment."""

import asyncio
import json
import random
import time
from contextlib import asynccontextmanager
from datetime import date

import pytest
from pytest import approx

from ems.core.days import Window, now_ms
from ems.core.records import Flag
from ems.service.live import journal
from ems.service.service import Service
from ems.store import Database
from tests.making import DAY_MS, station
from tests.peers.libmodbus import libmodbus
from tests.peers.mosquitto import mosquitto
from tests.peers.processes import until

T0 = 1_740_787_200_000
"""2025-03-01 00:00 UTC."""
HOUR_MS = 3_600_000
UNITS = {"power": "kW", "flow": "m3/h", "head": "m", "energy_counter": "kWh"}


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with mosquitto(
        tmp_path_factory.mktemp("mqtt"), "max_queued_messages 0", "set_tcp_nodelay true"
    ) as server:
        yield server


@pytest.fixture(autouse=True)
def quick_commits(monkeypatch):
    monkeypatch.setattr(journal, "COMMIT_S", 0.02)


class Site:
    def __init__(self, service, broker):
        self.service, self.broker = service, broker
        self.store = service.stations["north"].store
        self.sent = 0

    def publish(self, rows):
        """A row is a time, and what differs from 120 kW, 900 m³/h and 30 m."""
        usual = {"power": 120, "flow": 900, "head": 30, "energy_counter": None}
        self.broker.publish("north", *(json.dumps(usual | {"at": int(at)} | row) for at, row in rows))
        self.sent += len(rows)

    def settled(self):
        until(lambda: self.service.collector.health("north")["logger"].reads >= self.sent, "the messages")
        return self

    async def send(self, rows):
        await asyncio.to_thread(lambda: self.publish(rows) or self.settled())
        return await self.records()

    async def records(self):
        await self.service.journal.next_commit()
        await wait(lambda: not self.store.readings.owed(now_ms() - DAY_MS, 1), "the records")
        return self.store.records.read(0, 2**62)


def wait(condition, what):
    return asyncio.to_thread(until, condition, what)


@asynccontextmanager
async def logging_site(folder, broker, period_s, record_s=60, timezone="UTC", counter=False):
    names = list(UNITS)[: 3 + counter]
    points = {name: {"topic": "north", "path": name, "unit": UNITS[name]} for name in names}
    north = station(
        station={"id": "north", "timezone": timezone},
        sampling={"record_s": record_s, "keep_readings_days": 3660},
        devices={"logger": {"mqtt": broker.url, "period_s": period_s, "timestamp": "at", "points": points}},
        signals={name: f"logger.{name}" for name in names},
    )
    with Database(folder / "data") as database:
        service, before = Service([north], database), broker.log().count("Sending SUBACK")
        async with service.running():
            await asyncio.to_thread(broker.wait_for_subscription, before + 1)
            yield Site(service, broker)


async def test_a_spike_before_a_gap_counts_for_one_period(tmp_path, broker):
    seconds = [*range(0, 60, 10), *range(600, 660, 10)]
    async with logging_site(tmp_path, broker, 10) as site:
        records = await site.send([(T0 + 1000 * s, {"power": 900} if s == 50 else {}) for s in seconds])
    assert (records.total("covered_s"), records.total("energy_kwh")) == approx(
        (120, (110 * 120 + 9000) / 3600)
    )


async def test_a_frozen_sensor_is_flagged_after_an_hour(tmp_path, broker):
    rows = [
        (T0 + n * 300_000, {"power": 120 + n, "head": 30 + n / 9, "flow": 900 + min(n, 12)})
        for n in range(36)
    ]
    async with logging_site(tmp_path, broker, 300, 900) as site:
        records = await site.send(rows)
    assert records.flagged(Flag.FROZEN).tolist() == [False] * 7 + [True] * 5


@pytest.mark.parametrize(
    ("shown", "known_s"),
    [
        (lambda n, kwh: (kwh + 4995) % 10_000, 290),
        (lambda n, kwh: kwh if n < 15 else kwh - 5004.9, 280),
        (lambda n, kwh: 0 if 10 <= n < 14 else kwh, 290),
        (lambda n, kwh: kwh - 0.5 * (n == 15), 290),
    ],
    ids=["rollover", "reset", "zero for a while", "small step back"],
)
async def test_a_counter_gives_only_what_was_used(tmp_path, broker, shown, known_s):
    rows = [(T0 + n * 10_000, {"energy_counter": shown(n, 5000 + n / 3)}) for n in range(30)]
    async with logging_site(tmp_path, broker, 10, counter=True) as site:
        records = await site.send(rows)
    assert records.total("counter_kwh") == approx(120 * known_s / 3600)


async def test_hours_of_backlog_mend_the_records_unless_they_are_sealed(tmp_path, broker):
    rows = [(T0 + n * 120_000, {"power": 100 + n // 30 * 50}) for n in range(90)]
    async with logging_site(tmp_path, broker, 120, 300) as site:
        before = await site.send(rows[::10])
        site.store.records.lock([(T0, T0 + HOUR_MS)])
        records = await site.send(random.Random(1).sample(rows * 2, 180))
    sealed, mended = records.within(T0, T0 + HOUR_MS), records.within(T0 + HOUR_MS, T0 + DAY_MS)
    assert sealed.total("covered_s") == before.within(T0, T0 + HOUR_MS).total("covered_s") == 360
    assert (mended.total("covered_s"), mended.total("energy_kwh")) == approx((7200, 150 + 200))


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
async def test_a_local_day_across_daylight_saving_has_all_its_hours(tmp_path, broker, day, hours):
    window = Window(day, 1, "Europe/Helsinki")
    async with logging_site(tmp_path, broker, 900, 900, window.timezone) as site:
        records = await site.send([(window.start_ms + n * 900_000, {}) for n in range(-4, 104)])
    assert records.within(window.start_ms, window.end_ms).total("energy_kwh") == approx(120 * hours)


async def test_a_full_disk_acknowledges_nothing_and_loses_nothing(tmp_path, broker):
    async with logging_site(tmp_path, broker, 10) as site:
        service = site.service

        def limit(pages):
            """SQLite's limit is a connection's own, and gives the error of a full disk."""
            sql = f"PRAGMA max_page_count = {pages}"
            service.journal._writer.submit(service.database.value, sql).result()

        limit(1)
        while not service.journal.error:
            assert site.sent < 3000
            await asyncio.to_thread(site.publish, [(T0 + (site.sent + n) * 10_000, {}) for n in range(60)])
            await asyncio.sleep(0.1)
        assert "full" in service.journal.error
        await asyncio.sleep(0.2)
        acknowledged = broker.log().count("Received PUBACK")
        await asyncio.to_thread(site.publish, [(T0 + (site.sent + n) * 10_000, {}) for n in range(6)])
        await asyncio.sleep(1.2)
        assert broker.log().count("Received PUBACK") == acknowledged
        limit(2**30)
        await asyncio.to_thread(site.settled)
        assert ((await site.records()).total("covered_s"), service.journal.error) == (10 * site.sent, None)
        await wait(lambda: broker.log().count("Received PUBACK") > acknowledged, "acknowledgements")


async def test_a_task_that_fails_ends_the_service_with_its_readings_stored(tmp_path, broker, monkeypatch):
    async def fail(collector):
        collector.sink.put("logger", T0, {"power": 7})
        raise RuntimeError("unforeseen")

    def connect(collector, _, sink):
        collector.sink = sink

    monkeypatch.setattr(journal, "COMMIT_S", 600)
    monkeypatch.setattr("ems_drivers.Collector.run", fail)
    monkeypatch.setattr("ems.service.service.connect", connect)
    monkeypatch.setattr(broker, "wait_for_subscription", lambda _: None)
    with pytest.raises(ExceptionGroup) as ended:
        async with logging_site(tmp_path, broker, 10):
            await asyncio.sleep(30)
    assert ended.group_contains(RuntimeError, match="unforeseen")
    with Database(tmp_path / "data") as database:
        assert database.value("SELECT count(*) FROM readings") == 1


async def test_neither_a_false_future_nor_a_silent_device_gives_a_record(tmp_path, store, monkeypatch):
    points = {
        x: {"table": "input", "address": n, "type": "uint16", "unit": UNITS[x]}
        for n, x in enumerate(list(UNITS)[:3])
    }
    monkeypatch.setattr("ems.service.live.recorder._SETTLE_MS", 0)
    with libmodbus(tmp_path / "modbus", input={0: [120, 900, 30]}) as modbus:
        north = station(
            sampling={"poll_s": 0.1, "record_s": 1},
            devices={"plc": {"modbus": modbus.url, "points": points}},
            signals={name: f"plc.{name}" for name in points},
        )
        service, true_ns = Service([north], store.database), time.time_ns

        def polls(count):
            wanted = len(modbus.requests()) + count
            return wait(lambda: len(modbus.requests()) >= wanted, "polls")

        async with service.running():
            await polls(3)
            with monkeypatch.context() as patch:
                patch.setattr(time, "time_ns", lambda: true_ns() + 400 * DAY_MS * 10**6)
                await polls(2)
                modbus.set("input", 0, [999])
                await polls(3)
                assert "jumped by" in service.journal.clock.error
                modbus.set("input", 0, [120])
                await polls(2)
            righted_ms = now_ms()
            await polls(4)
            await asyncio.to_thread(modbus.stop)
            await wait(lambda: service.collector.health("north")["plc"].state == "silent", "silence")
            silent_ms = now_ms()
            await wait(lambda: not store.readings.owed(2**62, 1), "the records")
    records = store.records.read(0, 2**62)
    covered = records.select(records["covered_s"] > 0)
    assert covered.power_kw == approx(120) and service.journal.clock.error is None
    assert covered.end_ms[-1] > righted_ms and covered.start_ms[-1] < silent_ms
