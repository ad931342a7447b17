"""All stations' records end together, and deriving them must not hold up the readings' commits."""

import pytest

from ems.service.live.journal import CLOSING_S
from ems.service.live.recorder import Recorder
from ems.service.live.state import LatestValues
from ems.store import StationStore
from tests.service.live.test_clock import STATION, T0, Machine


@pytest.mark.parametrize(("late_ms", "at_once"), [(-1, 1), (0, 0)])
async def test_a_station_whose_turn_comes_too_late_is_first_after_the_next_commit(
    store, monkeypatch, late_ms, at_once
):
    machine, south = Machine(store, T0), StationStore(store.database, "south")
    second = machine.journal.intake(Recorder(STATION, south), LatestValues(STATION))
    second.put("plc", T0, {"kw": 100, "q": 900, "h": 20})
    slow_ms = round(1000 * CLOSING_S) + late_ms
    monkeypatch.setattr("ems.store.turns.TURN_S", 0)
    monkeypatch.setattr(machine.intake.recorder, "make", lambda *_: machine.wait(slow_ms) or 0)
    await machine.poll(70, kw=100)
    assert len(south.records.read(T0, T0 + 60_000)) == at_once
    await machine.poll(0, kw=100)
    assert len(south.records.read(T0, T0 + 60_000)) == 1


async def test_one_stations_fault_costs_no_other_its_records(store, monkeypatch):
    machine, south = Machine(store, T0), StationStore(store.database, "south")
    second = machine.journal.intake(Recorder(STATION, south), LatestValues(STATION))
    second.put("plc", T0, {"kw": 100, "q": 900, "h": 20})
    monkeypatch.setattr("ems.store.turns.TURN_S", 60)
    monkeypatch.setattr(south.readings, "settle", lambda *_: 1 / 0)
    assert len(await machine.poll(70, kw=100)) == 1
    assert (machine.intake.error, machine.intake.made_ms) == (None, machine.steady_ms)
    assert second.error and second.made_ms is None
    assert not len(south.records.read(T0, T0 + 60_000)) and T0 in south.readings.owed()


async def test_a_record_is_not_closed_by_time_that_passed_since_the_commit(store):
    machine = Machine(store, T0)
    await machine.poll(60, kw=100)
    machine.wait(5000)
    machine.journal.check_clock()
    machine.journal._close_records()
    assert not len(store.records.read(T0, T0 + 60_000))
    await machine.poll(0, kw=100)
    assert len(store.records.read(T0, T0 + 60_000)) == 1
