"""The page's own figures are Python's. It compares all that it recomputes, so a pack that holds agrees."""

import json
import tarfile
from datetime import date, timedelta

import numpy as np
import pytest

from ems.core.days import midnight_ms
from ems.core.engine.plant import Pump
from tests.contract.pack.packs import Forgery, days, export
from tests.contract.workflow.making import (
    ACCEPTANCE,
    APRIL_1_MS,
    CONTRACTOR,
    REPORTING,
    SITE,
    SURVEY,
    VERIFIER,
    Contracted,
    hours,
)
from tests.dashboards.verifier.using import RELEASED, check, packed
from tests.making import MARCH_1_MS, station, table

FIRST, HOURS = date(2026, 3, 2), 72
TARIFF = {
    "rates": [
        {"price": 5.5, "season": ["11-01", "03-08"], "days": "weekdays", "hours": ["9:10", "22:00"]},
        {"price": 1.25, "hours": ["23:00", "2:30"]},
        {"price": 1e-05, "days": "holidays"},
        {"price": 2, "days": ["weekdays", "weekends"]},
    ],
    "holidays": ["2026-03-06"],
}
CHANGES = {
    "exclusions": [
        {"start": "2026-03-03T01:20", "end": "2026-03-03T07:05:30", "reason": "Cleaning"},
        {"start": "2026-03-03T05:00", "end": "2026-03-03T09:00", "reason": "=overlaps"},
        {"start": "2026-03-07T22:10:00.5Z", "end": "2026-03-08T02:30", "reason": '停電, "2"\nlines'},
    ],
    "adjustments": [
        {"start": "2026-03-05T10:15", "end": "2026-03-06", "kw": 7.5, "reason": "Blower"},
        {"start": "2026-03-06", "end": "2026-03-09", "kwh": -300, "reason": "Heater"},
    ],
}


def plant(ratio, rows=HOURS, **faults):
    """Noisy signals. A fault is the rows of a signal, and what they read instead."""
    random = np.random.default_rng(rows)
    flow, head = random.normal(1200, 90, rows), random.normal(30, 0.5, rows)
    signals = {
        "power": flow * head * 9.81 / 3600 * random.normal(ratio, 0.03, rows),
        "flow": flow,
        "head": head,
    }
    for name, (where, value) in faults.items():
        signals.setdefault(name, random.normal(250, 9, rows))[where] = value
    return signals


def counted(kw):
    """Counters alone, which give no head."""
    return {"energy_counter": kw * np.arange(HOURS + 1), "volume_counter": 1200 * np.arange(HOURS + 1)}


def cycling():
    """Hourly means of a pump that runs for half of the hour before and after each stop."""
    part = np.tile([1, 1, 1, 0.5, 0, 0.5], HOURS // 6)
    return {name: x * part for name, x in plant(1.4).items()}


def compared(page, store, periods, terms, *, zone="Asia/Taipei", site=None, interval_s=3600, late_ms=0):
    """Each reporting period's result as Python states it, once the page has shown the same."""
    windows = [{"start": str(FIRST + timedelta(3 * n)), "days": 3} for n in range(len(periods))]
    contract = {"baseline": windows[0], "reporting": windows[1:], "guaranteed_pct": 10} | terms
    made = Contracted.__new__(Contracted)
    made.store, made.station = (
        store,
        station(station=SITE | {"timezone": zone} | (site or {}), contract=contract),
    )
    for window, signals in zip(windows, periods, strict=True):
        start_ms = midnight_ms(date.fromisoformat(window["start"]), zone) + late_ms
        made.write(table(len(next(iter(signals.values()))), interval_s, start_ms, **signals))
    pack = packed(
        made, store.database.folder / "pack.zip", days(str(FIRST), str(FIRST + timedelta(3 * len(periods))))
    )
    shown, files, results = check(page, pack), Forgery(pack), []
    assert (shown["outcome"], shown["failures"]) == ("recomputed", [])
    for name in (f"results/{x['start']}.unconfirmed.json" for x in windows[1:]):
        results.append(result := json.loads(files[name]))
        own = shown["recomputed"][name]
        assert own["verdict"] == result["verdict"]
        figures = "savings_kwh", "savings_pct", "money", "carbon_kg"
        pythons = {x: value for x in figures if (value := (result["savings"] or {}).get(x)) is not None}
        assert {x: own[x] for x in figures if x in own} == pytest.approx(pythons, rel=1e-9)
    return results


def test_the_pack_of_release_0_1_0_gives_its_known_figures(page):
    shown = check(page, RELEASED)
    assert (shown["outcome"], [x["code"] for x in shown["warnings"]]) == ("recomputed", ["changed_later"])
    revisions = [shown["recomputed"][f"results/{REPORTING}.revision-{n}.json"] for n in (1, 2)]
    # From a ratio of 1.6 to 1.4, and then with one day of the twenty at 1.2.
    assert [x["savings_pct"] for x in revisions] == pytest.approx([12.5, 13.125])
    assert shown["recomputed"]["results/totals.json"]["volume_m3"] == pytest.approx(1200 * 480)


def test_release_0_1_0s_packs_of_every_method_hold_and_only_two_methods_count_as_recomputed(page, tmp_path):
    outcomes, path = {}, tmp_path / "pack.zip"
    with tarfile.open(RELEASED.parent / "release-0.1.0/inputs.tar.xz") as inputs:
        for member in (x for x in inputs if "pack-" in x.name):
            path.write_bytes(inputs.extractfile(member).read())
            outcomes[member.name.rpartition("pack-")[2].removesuffix(".zip")] = check(page, path)["outcome"]
    partly = dict.fromkeys(("frequency", "refused", "stipulated", "hq", "c-value"), "partly")
    assert outcomes == partly | dict.fromkeys(("ratio", "volume", "running", "unagreed"), "recomputed")


@pytest.mark.parametrize(
    "terms",
    [
        {"tariff": TARIFF, "currency": "USD", "spot": {"days": 65}},
        {"average": "mean", "price_per_kwh": 3.5, "partial_retrofit": {"new_pumps": 1, "old_pumps": 2}},
        {"method": "volume", "tariff": TARIFF, "grid_kg_per_kwh": 0.494},
    ],
    ids=["ratio", "mean", "volume"],
)
def test_exclusions_adjustments_and_prices_agree_across_a_change_of_the_clocks(page, store, terms):
    def two_pumps(ratio):
        signals = plant(ratio, 280, flow=(slice(40, 44), np.nan))
        own = {"P1_power": signals["power"] * 0.4, "P2_power": signals["power"] * 0.6}
        return signals | own | {"pumps": (Pump("P1", 80), Pump("P2", 90))}

    periods = [two_pumps(x) for x in (1.6, 1.4, 1.58)]
    found = compared(page, store, periods, CHANGES | terms, zone="America/New_York", interval_s=900)
    assert [x["verdict"] for x in found] == ["met", "not_met"]
    assert all(x["savings"]["exclusions"] and x["savings"]["adjustments"] for x in found)
    assert list(found[0]["savings"]["reporting"]["pumps"]) == ["P1", "P2"]


def test_records_across_midnight_count_once(page, store):
    periods = [plant(x, 35) for x in (1.6, 1.4)]
    (found,) = compared(
        page, store, periods, CHANGES, zone="Asia/Kathmandu", interval_s=7200, late_ms=3_600_000
    )
    assert found["savings"]["savings_pct"] > 10


def test_each_fault_of_the_data_withholds_the_verdict_here_too(page, store):
    faults = {
        None: plant(1.4, flow=(slice(7), np.nan)),
        "low_coverage": plant(1.4, flow=(slice(8), np.nan)),
        "impossible_records": plant(1.4, power=(slice(3), 50)),
        "power_spike": plant(1.4, power=(5, 900)),
        "dead_gauge": plant(1.4, head=(slice(20, 23), 0)),
        "dead_flowmeter": plant(1.4, flow=(slice(20, 23), 0)),
        "part_run_rows": cycling(),
    }
    closed_valve = plant(1.3, flow=(slice(20, 23), 0), power=(slice(20, 23), 70))
    *found, last = compared(page, store, [plant(1.6), *faults.values(), closed_valve], {})
    for code, result in zip(faults, found, strict=True):
        assert result["verdict"] == ("too_little_data" if code else "met")
        assert code is None or code in {x["code"] for x in result["savings"]["warnings"]}
    assert last["verdict"] == "met"


def test_what_python_refuses_is_refused(page, store):
    trickle = plant(1.4, flow=(slice(20, 30), 12), power=(slice(20, 30), 3))
    periods = [plant(1.6), plant(14), plant(1.4, flow=(slice(None), 0)), counted(120), trickle, plant(1.4)]
    heater = {"start": "2026-03-17", "end": "2026-03-19", "kw": -100, "reason": "Heater"}
    found = compared(page, store, periods, {"average": "mean", "adjustments": [heater]})
    codes = ["implausible_period_ratio", "no_ratio", "needs_head", "flow_at_rest", "implausible_baseline"]
    assert [x["refusal"] and x["refusal"]["code"] for x in found] == codes


def test_the_volume_method_needs_no_head(page, store):
    (found,) = compared(page, store, [counted(150), counted(120)], {"method": "volume"})
    assert found["savings"]["savings_pct"] == pytest.approx(20)


def test_the_verdict_on_service_agrees(page, store):
    def remote(where, kpa):
        return plant(1.4, remote_pressure=(where, kpa))

    cases = [
        (remote(0, 250), "met"),
        (remote(slice(6), 150), "service_not_kept"),
        (remote(slice(30), np.nan), "too_little_data"),
        (remote(slice(30), 260), "too_little_data"),
        (remote(slice(3, 6), np.nan), "met"),
        (
            remote(slice(3, 6), np.nan) | {"head": plant(1.4, head=(slice(3, 6), 26))["head"]},
            "too_little_data",
        ),
    ]
    periods = [plant(1.6, remote_pressure=(0, 250)), *(x for x, _ in cases)]
    found = compared(page, store, periods, {"method": "volume"}, site={"remote_minimum_kpa": 200})
    assert [x["verdict"] for x in found] == [verdict for _, verdict in cases]


def test_the_agreed_surveys_minimum_decides_a_sealed_verdict(page, store, tmp_path):
    site, point = Contracted(store), {"name": "Hilltop", "elevation_m": 40, "minimum_kpa": 150}
    site.write(hours(1.6, 3, MARCH_1_MS, remote_pressure=160))
    site.write(hours(1.4, 3, APRIL_1_MS, remote_pressure=140))
    network = {"layout": "pool_to_network", "remote_point": point, "hourly_demand_m3h": [900] * 24}
    windows = {"baseline": {"start": "2026-03-01", "days": 3}, "reporting": [{"start": REPORTING, "days": 3}]}
    site.do(CONTRACTOR, "survey", survey=SURVEY | network)
    site.agree_on("agreement", boundary="drive_input", contract=windows)
    site.do(VERIFIER, "acceptance", acceptance=ACCEPTANCE)
    site.do(CONTRACTOR, "survey", survey=SURVEY | network | {"remote_point": point | {"minimum_kpa": 100}})
    shown = check(page, packed(site.seal(), tmp_path / "pack.zip"))
    assert shown["outcome"] == "recomputed", shown["failures"]
    assert shown["recomputed"][f"results/{REPORTING}.revision-1.json"]["verdict"] == "service_not_kept"


def test_another_methods_saving_is_shown_as_stated_and_is_not_offered_for_signing_unasked(page, store):
    site = Contracted(store).prepare(method="stipulated", stipulated_kw=160, tariff=TARIFF).seal()
    shown, name = (
        check(page, packed(site, store.database.folder / "pack.zip")),
        f"results/{REPORTING}.revision-1.json",
    )
    assert shown["outcome"] == "partly" and "NOT recomputed" in shown["banner"]
    assert {"savings_pct", "savings_kwh", "money", "verdict"} <= shown["stated"][name].keys() - shown[
        "recomputed"
    ][name].keys()
    assert [x.is_checked() for x in page.locator("#sign [type=checkbox]").all()] == [True, False]


def test_the_bill_is_named_as_not_recomputed(page, store):
    tariff = TARIFF | {"demand_charges": [{"name": "all", "price": 200}]}
    site = Contracted(store).prepare(tariff=tariff).seal()
    shown = check(page, packed(site, store.database.folder / "pack.zip"))
    name = f"results/{REPORTING}.revision-1.json"
    assert shown["outcome"] == "recomputed" and "money" in shown["recomputed"][name]
    assert "bill_saved" in shown["stated"][name].keys() - shown["recomputed"][name].keys()
    assert "savings.bill" in page.inner_text(f'article[data-file="{name}"] .unchecked')


def test_later_periods_a_revocation_and_a_running_window_are_followed(page, store):
    site = Contracted(store).prepare(reporting=[], spot={"days": 65}, pump={"stages": 2})
    site.agree_on("periods", start="2026-03-31", days=10, count=2, every_months=1)
    site.agree_on("periods", start="2026-04-10", days=5, count=2)
    mistake = site.agree_on("exclusion", start="2026-04-02", end="2026-04-03", reason="A mistake")
    site.agree_on("revocation", proposal=mistake, reason="It was")
    site.agree_on("adjustment", start="2026-04-10", end="2026-04-14", kw=19.62, reason="Blower")
    site.seal("baseline", "2026-04-10")
    at_ms = midnight_ms(date(2026, 5, 2), "Asia/Taipei")
    shown = check(
        page, packed(site, store.database.folder / "pack.zip", days("2026-03-31", "2026-05-20"), at_ms)
    )
    assert shown["outcome"] == "recomputed", shown["failures"]
    # 1 - 1.4 / (1.6 + 19.62 / 98.1)
    assert shown["recomputed"]["results/2026-04-10.revision-1.json"]["savings_pct"] == pytest.approx(
        22.222, abs=0.01
    )
    assert "verdict" not in shown["recomputed"]["results/2026-04-30.unconfirmed.json"]


def test_a_note_may_stand_for_a_workbook(page, store, tmp_path, monkeypatch):
    monkeypatch.setattr("ems.reports.workbook.data.MOST_RECORDS", 1)
    monkeypatch.setattr("ems.service.export.render", lambda *_: b"A PDF is slow to make.")
    pack = export(Contracted(store).prepare(), tmp_path / "p.zip")
    assert f"reports/{REPORTING}.en.txt" in Forgery(pack)
    assert check(page, pack)["outcome"] == "recomputed"
