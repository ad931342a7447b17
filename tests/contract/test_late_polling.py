"""Importing first does not beat the meter."""

import pytest
from pytest import approx

from ems.contract.pack.verify import verify_pack
from ems.core.days import now_ms
from ems.core.errors import InputError
from ems.service.live.recorder import Recorder
from ems.store.records import Origin
from tests.contract.test_imports import both_undo, bring, found, packed, result
from tests.contract.workflow.making import APRIL_1_MS, CONTRACTOR, REPORTING, SITE, Contracted, hours
from tests.making import DAY_MS, station

GAP_MS = APRIL_1_MS + 20 * DAY_MS
POINTS = {x: {"topic": x, "unit": unit} for x, unit in (("p", "kW"), ("q", "m3/h"), ("h", "m"))}
POLLED = station(
    station=SITE,
    devices={"plc": {"mqtt": "mqtt://127.0.0.1", "period_s": 60, "points": POINTS}},
    signals={"power": "plc.p", "flow": "plc.q", "head": "plc.h"},
)


def with_a_gap(store):
    """The window's last day has no records."""
    return Contracted(store).prepare(reporting=[{"start": REPORTING, "days": 21}])


def poll(store, ratio, minutes=range(120)):
    """A gateway's buffer for the gap's first two hours, at 98.1 hydraulic kW."""
    recorder, at_ms = Recorder(POLLED, store), GAP_MS + DAY_MS
    recorder.keep(
        [("plc", GAP_MS + n * 60_000, {"p": ratio * 98.1, "q": 1200, "h": 30}) for n in minutes], at_ms
    )
    recorder.keep([("plc", GAP_MS + 120 * 60_000, dict.fromkeys(POINTS, float("nan")))], at_ms)
    while recorder.close_records(at_ms):
        pass


def gap_kwh(store):
    return store.records.read(GAP_MS, GAP_MS + DAY_MS).total("energy_kwh")


def test_late_readings_for_imported_time_are_shown_sealed_and_verified(store, tmp_path):
    job = with_a_gap(store)
    bring(job, hours(1.0, 1, GAP_MS))
    assert "polled_replaced" not in found(result(job))
    poll(store, 3.0)
    replaced = found(result(job))["polled_replaced"]
    # The gap's first two hours hold about 2 of the window's 504 hours of hydraulic energy.
    assert replaced["with_pct"] == approx(100 - 100 * (20 * 1.4 + 1) / 21 / 1.6)
    assert replaced["with_pct"] - replaced["without_pct"] == approx(100 * 2 / 504 * 2 / 1.6, abs=0.01)
    assert found(result(job.seal()))["polled_replaced"]["without_pct"] == approx(replaced["without_pct"])
    assert verify_pack(packed(job, tmp_path / "pack.zip"))["failures"] == []


def test_they_come_back_as_last_derived_when_every_import_over_them_is_undone(store):
    job = with_a_gap(store)
    poll(store, 2.0, range(30))
    first, second = (bring(job, hours(x, 1, GAP_MS)) for x in (1.1, 1.0))
    poll(store, 2.0, range(30, 90))
    poll(store, 2.0, range(90, 120))
    poll(store, 2.0, range(120))
    entries = len(store.trail.entries())
    poll(store, 2.0, range(120))
    assert len(store.trail.entries()) == entries
    both_undo(job, second)
    assert gap_kwh(store) == approx(1.1 * 98.1 * 24, rel=1e-3) and "polled_replaced" in found(result(job))
    both_undo(job, first)
    assert gap_kwh(store) == approx(2.0 * 98.1 * 2, rel=1e-4)


def test_an_undo_does_not_bring_in_late_records_that_were_edited(store):
    job = with_a_gap(store)
    n = bring(job, hours(1.0, 1, GAP_MS))
    poll(store, 2.0)
    store.database.execute("UPDATE replaced SET energy_kwh = energy_kwh / 2")
    with pytest.raises(InputError, match="no longer those"):
        both_undo(job, n)


def test_they_are_shown_under_an_import_of_the_first_release_too(store):
    job = with_a_gap(store)
    days = {"start": "2026-04-21T00:00:00+08:00", "end": "2026-04-22T00:00:00+08:00"}
    n = store.trail.append(CONTRACTOR, "import", {"files": ["a.csv"], "records": {"added": 24}} | days).n
    key = store.configuration_key(job.station.configuration())
    store.records.write(hours(1.0, 1, GAP_MS), Origin.IMPORTED, key)
    poll(store, 2.0)
    assert found(result(job))["polled_replaced"]["imports"] == f"#{n}"


def test_time_that_has_not_ended_is_never_imported(store):
    job, hour_ms = Contracted(store), now_ms() // 3_600_000 * 3_600_000
    with pytest.raises(InputError, match="no data from before now"):
        bring(job, hours(1.0, 1, hour_ms + DAY_MS))
    bring(job, hours(1.0, 2, hour_ms - DAY_MS))
    assert hour_ms <= store.records.extent()[1] <= now_ms()
