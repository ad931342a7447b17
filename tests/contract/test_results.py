from datetime import date, datetime, timedelta

import pytest
from pytest import approx

from ems.contract.results import contract_status, refresh_results
from ems.core.days import Window
from ems.store.records import Origin
from tests.making import DAY_MS, MARCH_1_MS, at_ratio, station

APRIL_1_MS = MARCH_1_MS + 31 * DAY_MS


def status(store, day, guaranteed_pct=10):
    """The contract's status ``day`` days into its reporting window."""
    windows = {
        "baseline": {"start": "2026-03-01", "days": 30},
        "reporting": [{"start": "2026-04-01", "days": 20}],
    }
    site = station(contract=windows | {"guaranteed_pct": guaranteed_pct})
    refresh_results(site, store, APRIL_1_MS + round(day * DAY_MS))
    return contract_status(site, store)


@pytest.fixture
def based(store):
    store.records.write(at_ratio(1.6, 31), Origin.LIVE, store.configuration_key(station().configuration()))
    return store


def test_a_running_window_shows_its_result_so_far(based):
    based.records.write(at_ratio(1.4, 5, APRIL_1_MS), Origin.LIVE, 1)
    now = status(based, 5.001)
    result = now["reporting"][0]
    assert (now["baseline_ratio"], now["alarm_ratio"]) == approx((1.6, 1.44))
    assert (result["state"], result["verdict"], result["window"]["coverage"]) == ("running", None, 1)
    assert (result["window"]["progress"], result["savings"]["savings_pct"]) == approx((0.25, 12.5))
    assert status(based, 10)["reporting"][0]["window"]["coverage"] == approx(0.5)


@pytest.mark.parametrize(
    ("days", "guaranteed_pct", "verdict"),
    [(25, 12.5, "met"), (25, 12.6, "not_met"), (17, 5, "too_little_data")],
)
def test_a_window_that_ended_while_the_service_was_down_is_closed(based, days, guaranteed_pct, verdict):
    based.records.write(at_ratio(1.4, days, APRIL_1_MS), Origin.LIVE, 1)
    result = status(based, 90, guaranteed_pct)["reporting"][0]
    assert (result["state"], result["verdict"]) == ("final", verdict)
    assert result["savings"]["savings_kwh"] == approx(0.2 * 98.1 * 24 * min(days, 20))


def test_a_window_is_not_final_while_it_owes_a_record(based):
    based.readings.owe([APRIL_1_MS + 20 * DAY_MS - 60_000])
    assert status(based, 20.001)["reporting"][0]["state"] == "running"


def test_a_final_result_is_computed_again_only_when_its_records_change(based):
    based.records.write(at_ratio(1.4, 17, APRIL_1_MS), Origin.LIVE, 1)
    first = status(based, 30)
    assert status(based, 31) == first
    based.records.write(at_ratio(1.4, 20, APRIL_1_MS), Origin.IMPORTED, 1)
    assert status(based, 32)["reporting"][0]["verdict"] == "met"


def test_the_scheduler_uses_the_contracts_terms_and_each_records_own_boundary(store):
    def record(boundary, records):
        site = station(station={"id": "north", "timezone": "Asia/Taipei", "boundary": boundary})
        store.records.write(records, Origin.LIVE, store.configuration_key(site.configuration()))

    record("drive_input", at_ratio(1.6, 51))
    record("motor_terminals", at_ratio(1.5, 20, APRIL_1_MS + 20 * DAY_MS))
    windows = [{"start": "2026-04-01", "days": 20}, {"start": "2026-04-21", "days": 20}]
    fan = {"start": "2026-04-01", "end": "2026-04-01", "kw": 10, "reason": "New fan"}
    terms = {"method": "volume", "adjustments": [fan], "price_per_kwh": 3}
    site = station(contract={"baseline": {"start": "2026-03-01"}, "reporting": windows} | terms)
    refresh_results(site, store, APRIL_1_MS + 90 * DAY_MS)
    first, second = contract_status(site, store)["reporting"]
    assert (first["savings"]["method"], first["savings"]["money"]) == ("volume", approx(720))
    assert second["refusal"]["code"] == "unlike_boundaries"


def computed(store, minute, baseline_days=31, days=32, *, routine=True, **terms):
    """The minute after 1 April began in which the reporting window's result was computed."""
    windows = {
        "baseline": {"start": date(2026, 4, 1) - timedelta(baseline_days), "days": baseline_days},
        "reporting": [{"start": "2026-04-01", "days": days}],
    }
    site = station(contract=windows | terms)
    refresh_results(site, store, APRIL_1_MS + minute * 60_000, routine=routine)
    stamp = contract_status(site, store)["reporting"][0]["computed"]
    return (datetime.fromisoformat(stamp).timestamp() * 1000 - APRIL_1_MS) / 60_000


@pytest.mark.parametrize(
    ("baseline_days", "days", "minutes"),
    [(31, 31, [61, 119, 120, 121]), (31, 32, [61, 61, 120, 120]), (32, 20, [61, 61, 120, 120])],
)
def test_a_running_result_of_over_a_month_follows_each_hour(based, baseline_days, days, minutes):
    found = []
    for n, minute in enumerate((61, 119, 120, 121)):
        based.records.write(at_ratio(1.4, 1, APRIL_1_MS + n * DAY_MS), Origin.LIVE, 1)
        found.append(computed(based, minute, baseline_days, days))
    assert found == minutes


def test_a_long_result_does_not_wait_when_it_is_asked_for_or_its_terms_change(based):
    assert computed(based, 61) == 61
    assert computed(based, 62, routine=False) == 62
    assert computed(based, 63, guaranteed_pct=5) == 63


def test_a_long_result_is_final_at_once_and_then_follows_each_record(based):
    end = 32 * 1440
    based.readings.owe([APRIL_1_MS + (end - 1) * 60_000])
    assert [computed(based, end + n) for n in (1, 2)] == [end + 1, end + 1]
    based.database.execute("DELETE FROM pending")
    assert computed(based, end + 3) == end + 3
    based.records.write(at_ratio(1.4, 1, APRIL_1_MS), Origin.LIVE, 1)
    assert [computed(based, end + n) for n in (4, 120)] == [end + 4, end + 4]


def test_a_planned_result_keeps_the_pace_of_a_long_baseline_that_runs(store):
    key, found = store.configuration_key(station().configuration()), []
    for n, minute in enumerate((-119, -118, -60)):
        store.records.write(at_ratio(1.6, 1, MARCH_1_MS + n * DAY_MS), Origin.LIVE, key)
        found.append(computed(store, minute, 32, 20))
    assert found == [-119, -119, -60]


def test_a_window_that_has_not_begun_has_no_figure(based):
    result = status(based, -0.5)["reporting"][0]
    assert (result["state"], result["savings"]) == ("planned", None)


def test_windows_count_local_days_across_daylight_saving():
    window = Window(date(2024, 10, 20), 20, "Europe/Helsinki")
    assert (window.end_ms - window.start_ms) / 3_600_000 == 20 * 24 + 1
