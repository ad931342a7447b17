"""A wrong clock, injected: the machine's own is never touched."""

import threading
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from ems.service import schedule
from ems.service.live.clock import TRIAL_MS, Clock
from ems.service.live.journal import Journal
from ems.service.live.recorder import Recorder
from ems.service.live.running import RunningStation
from ems.service.live.state import LatestValues
from tests.making import DAY_MS, MARCH_1_MS, station

T0, YEAR_MS = MARCH_1_MS, 365 * DAY_MS
UNITS = {"kw": "kW", "q": "m3/h", "h": "m"}
POINTS = {
    name: {"table": "input", "address": n, "type": "uint16", "unit": unit}
    for n, (name, unit) in enumerate(UNITS.items())
}
STATION = station(
    sampling={"poll_s": 10},
    devices={"plc": {"modbus": "tcp://127.0.0.1", "points": POINTS}},
    signals={"power": "plc.kw", "flow": "plc.q", "head": "plc.h"},
)


class Machine:
    def __init__(self, store, wall_ms, up_ms=0):
        self.store, self.wall_ms, self.steady_ms = store, wall_ms, up_ms
        self.clock = Clock(store.database, lambda: self.wall_ms, lambda: self.steady_ms)
        self.journal = Journal(store.database, self.clock)
        self.intake = self.journal.intake(Recorder(STATION, store), LatestValues(STATION))

    async def poll(self, seconds, kw):
        for _ in range(seconds // 10):
            self.intake.put("plc", self.wall_ms, {"kw": kw, "q": 900, "h": 20})
            self.wait(10_000)
        self.journal.check_clock()
        assert await self.journal._commit()
        self.journal._close_records()
        return self.store.records.read(0, 2**62)

    def wait(self, ms):
        self.wall_ms += ms
        self.steady_ms += ms


def powers(records):
    return set(np.round(records.power_kw[records["covered_s"] > 0], 6).tolist())


@pytest.mark.parametrize("reboot", [False, True])
@pytest.mark.parametrize("false_ms", [5000, T0 - DAY_MS, T0, T0 + YEAR_MS])
async def test_a_false_time_that_is_put_right_leaves_only_a_gap(store, caplog, false_ms, reboot):
    machine = Machine(store, T0)
    await machine.poll(300, kw=100)
    machine = Machine(store, false_ms) if reboot else machine
    machine.wall_ms = false_ms
    await machine.poll(120, kw=999)
    assert "clock" in machine.clock.error and machine.clock.error in caplog.text
    assert machine.clock.certain_ms == T0 + 300_000
    machine.wall_ms = T0 + 420_000
    records = await machine.poll(310, kw=200)
    assert (powers(records), machine.clock.error) == ({100, 200}, None)
    assert records.total("covered_s") == approx(600, abs=10) and records.end_ms[-1] == T0 + 720_000


async def test_after_a_step_back_no_time_is_recorded_twice(store):
    machine = Machine(store, T0)
    await machine.poll(300, kw=100)
    machine.wall_ms -= 120_000
    records = await machine.poll(430, kw=200)
    assert records.power_kw == approx([100] * 5 + [200] * 5) and machine.clock.error is None


async def test_a_false_clock_that_runs_into_an_old_gap_changes_no_record(store):
    await Machine(store, T0).poll(300, kw=100)
    before = await Machine(store, T0 + 400_000).poll(300, kw=100)
    machine = Machine(store, T0 + 285_000)
    await machine.poll(40, kw=999)
    machine.wall_ms = T0 + 800_000
    after = await machine.poll(120, kw=100)
    assert after.within(T0, T0 + 600_000)["covered_s"] == approx(before.within(T0, T0 + 600_000)["covered_s"])


async def test_no_reading_is_held_across_a_step_shorter_than_its_hold(store):
    machine = Machine(store, T0)
    await machine.poll(60, kw=100)
    machine.wall_ms += 10_000
    records = await machine.poll(120, kw=200)
    assert records.total("energy_kwh") * 3600 == approx(60 * 100 + 100 * 200, abs=1)


async def test_a_false_future_that_lasts_is_recorded_but_prunes_closes_and_blocks_nothing(store):
    await Machine(store, T0).poll(300, kw=100)
    machine = Machine(store, T0 + YEAR_MS)
    records = await machine.poll(TRIAL_MS // 1000 + 70, kw=200)
    assert records.total("covered_s") == approx(300 + 660)
    assert machine.clock.certain_ms == T0 + 300_000 and "jumped forward" in machine.clock.error
    assert Machine(store, machine.wall_ms + 60_000).clock.certain_ms == T0 + 300_000

    machine.wall_ms = T0 + 1_200_000
    records = await machine.poll(TRIAL_MS // 1000 + 70, kw=300)
    assert (powers(records), machine.clock.error) == ({100, 200, 300}, None)


@pytest.mark.parametrize(("up_ms", "stored_s"), [(0, 0), (TRIAL_MS - 30_000, 120), (DAY_MS, 120)])
async def test_a_start_after_days_waits_only_while_the_machine_is_newly_booted(store, up_ms, stored_s):
    await Machine(store, T0).poll(60, kw=100)
    records = await Machine(store, T0 + 3 * DAY_MS, up_ms).poll(130, kw=200)
    assert records.within(T0 + DAY_MS, 2**62)["covered_s"].sum() == approx(stored_s)


async def test_a_step_soon_after_such_a_start_has_its_whole_trial(store):
    await Machine(store, T0).poll(70, kw=100)
    machine = Machine(store, T0 + 3 * DAY_MS, TRIAL_MS - 30_000)
    machine.wall_ms += YEAR_MS
    assert powers(await machine.poll(130, kw=999)) == {100}


async def test_after_a_long_shutdown_the_clock_is_certain_in_a_day(store):
    await Machine(store, T0).poll(60, kw=100)
    machine = Machine(store, T0 + 30 * DAY_MS)
    machine.wait(DAY_MS)
    machine.journal.check_clock()
    assert (machine.clock.certain_ms, machine.clock.error) == (T0 + 31 * DAY_MS, None)


@pytest.mark.parametrize(("stood_ms", "kept"), [(TRIAL_MS, True), (DAY_MS, False)])
async def test_the_scheduler_prunes_only_by_a_clock_that_is_certain(store, monkeypatch, stood_ms, kept):
    await Machine(store, T0).poll(60, kw=100)
    machine = Machine(store, T0 + YEAR_MS)
    machine.wait(stood_ms)
    await machine.poll(10, kw=100)
    done = threading.Event()
    monkeypatch.setitem(schedule._JOBS, "failing", (lambda *_: 1 / 0, 0, 600))
    monkeypatch.setitem(schedule._JOBS, "last", (lambda *_: done.set(), 0.2, 600))
    scheduler = schedule.Scheduler([RunningStation(STATION, store.database)], machine.clock)
    scheduler.start()
    try:
        assert done.wait(30)
    finally:
        scheduler.shutdown()
    assert bool(store.readings.read(T0, T0 + 60_000)) == kept


def test_a_step_back_does_not_stall_the_scheduler(store, monkeypatch):
    done = threading.Event()
    monkeypatch.setattr(schedule, "_JOBS", {"hourly": (lambda *_: done.set(), 3600, 3600)})
    scheduler = schedule.Scheduler([RunningStation(STATION, store.database)], Clock(store.database))
    scheduler.start()
    try:
        scheduler.realign(datetime.now(UTC))
        assert not done.wait(0.1)
        scheduler.realign(datetime.now(UTC) - timedelta(days=1))
        assert done.wait(30)
    finally:
        scheduler.shutdown()
