import sqlite3
from datetime import date

import pytest
from pydantic import ValidationError
from pytest import approx

from ems.contract.results import contract_status, refresh_results
from ems.contract.view import contract_view
from ems.contract.workflow.acts import Periods
from ems.contract.workflow.equipment import PumpSheet
from ems.contract.workflow.survey import Survey
from ems.core.errors import InputError, Refusal
from ems.core.roles import Actor
from ems.reports.from_store import window_report_data
from ems.store.records import Origin, Outcome
from tests.contract.workflow.making import (
    ACCEPTANCE,
    APRIL_1_MS,
    CONTRACT,
    CONTRACTOR,
    INSTRUMENTS,
    LATER_MS,
    OPERATOR,
    OWNER,
    REPORTING,
    SITE,
    SURVEY,
    VERIFIER,
    Contracted,
    hours,
)
from tests.making import DAY_MS, MARCH_1_MS, station

BURST = {"start": "2026-04-03", "end": "2026-04-03", "reason": "Burst main"}


@pytest.fixture
def job(store):
    return Contracted(store).prepare()


def status(job, at_ms=LATER_MS):
    refresh_results(job.station, job.store, at_ms)
    return contract_status(job.station, job.store)


def result(job):
    return status(job)["reporting"][0]


def refused(job, actor, act, **body):
    entries = len(job.store.trail.entries(without=["day"]))
    with pytest.raises(Refusal) as caught:
        job.do(actor, act, **body)
    assert len(job.store.trail.entries(without=["day"])) == entries
    return caught.value.reason.code


def test_from_survey_to_sealed_verdict(job):
    assert (result(job)["confirmed"], contract_view(job.station, job.store, LATER_MS).step) == (
        False,
        "baseline",
    )
    sealed = result(job.seal())
    assert (sealed["confirmed"], sealed["revision"], sealed["verdict"], sealed["findings"]) == (
        True,
        1,
        "met",
        [],
    )
    assert sealed["savings"]["savings_pct"] == approx(12.5)
    seal = contract_view(job.station, job.store, LATER_MS).windows[1].revisions[0]
    job.do(VERIFIER, "attest", seal=seal.n, statement="Recomputed.")
    report_data = window_report_data(job.station, job.store, REPORTING, LATER_MS)
    assert [(x.role, x.statement) for x in report_data.signatures] == [
        ("owner", None),
        ("contractor", None),
        ("verifier", "Recomputed."),
    ]
    assert report_data.calculation == sealed["calculation"]
    assert contract_view(job.station, job.store, LATER_MS).step == "closed"


def test_a_contract_in_the_station_file_alone_is_unconfirmed(store):
    job = Contracted(store, contract=CONTRACT)
    assert (status(job)["agreed"], result(job)["confirmed"], result(job)["verdict"]) == (False, False, "met")
    assert refused(job, OWNER, "confirm_window", window="baseline") == "no_agreement"
    assert result(job.prepare(guaranteed_pct=13))["verdict"] == "not_met"


def test_a_proposal_counts_only_once_two_people_have_confirmed_it(job):
    n = job.do(OWNER, "propose", proposal={"subject": "exclusion", **BURST}).n
    job.do(OWNER, "confirm", proposal=n)
    assert refused(job, OWNER, "confirm", proposal=n) == "already_confirmed"
    assert refused(job, Actor(OWNER.name, "contractor"), "confirm", proposal=n) == "same_person"
    for other in (VERIFIER, OPERATOR, Actor("root", "administrator")):
        assert refused(job, other, "confirm", proposal=n) == "wrong_role"
    assert result(job)["savings"]["exclusions"] == []
    job.do(CONTRACTOR, "confirm", proposal=n)
    assert result(job)["savings"]["exclusions"][0]["reason"] == "Burst main"
    job.agree_on("revocation", proposal=n, reason="It was the day after")
    assert result(job)["savings"]["exclusions"] == []


def test_a_rejected_proposal_stays_rejected(job):
    n = job.do(OWNER, "propose", proposal={"subject": "exclusion", **BURST}).n
    job.do(CONTRACTOR, "reject", proposal=n, reason="No burst is logged")
    assert refused(job, OWNER, "confirm", proposal=n) == "proposal_closed"


def test_windows_are_confirmed_in_order_after_their_end_and_after_acceptance(job):
    assert (
        refused(job, OWNER, "confirm_window", window="baseline", at_ms=MARCH_1_MS + DAY_MS)
        == "window_not_over"
    )
    assert refused(job, OWNER, "confirm_window", window=REPORTING) == "baseline_not_sealed"
    job.store.readings.owe([MARCH_1_MS])
    assert refused(job, OWNER, "confirm_window", window="baseline") == "window_not_settled"
    off = [{**ACCEPTANCE["readings"][0], "ems": 151}, *ACCEPTANCE["readings"][1:]]
    job.do(VERIFIER, "acceptance", acceptance=ACCEPTANCE | {"readings": off})
    assert refused(job, OWNER, "confirm_window", window="baseline") == "not_accepted"


def test_a_confirmation_lapses_when_the_records_change(job):
    seen = contract_view(job.station, job.store, LATER_MS).windows[0].digest
    job.do(OWNER, "confirm_window", window="baseline", digest=seen)
    job.write(hours(1.9, 1, MARCH_1_MS))
    assert refused(job, CONTRACTOR, "confirm_window", window="baseline", digest=seen) == "window_changed"
    job.do(CONTRACTOR, "confirm_window", window="baseline")
    assert not status(job)["baseline"]["confirmed"]
    job.do(OWNER, "confirm_window", window="baseline")
    assert status(job)["baseline"]["confirmed"]


def test_records_that_change_while_their_days_are_kept_leave_no_seal(job, monkeypatch):
    job.do(OWNER, "confirm_window", window="baseline")
    put = job.store.files.put

    def put_and_change(data):
        monkeypatch.undo()
        job.write(hours(1.9, 1, MARCH_1_MS + 10 * DAY_MS))
        return put(data)

    monkeypatch.setattr(job.store.files, "put", put_and_change)
    assert refused(job, CONTRACTOR, "confirm_window", window="baseline") == "window_changed"
    assert [x.role for x in job.store.trail.of_kind("confirm_window")] == ["owner"]
    assert job.store.trail.of_kind("seal") == []
    assert status(job.seal("baseline"))["baseline"]["window"]["ratio"] == approx((19 * 1.6 + 1.9) / 20)


def test_nothing_alters_a_sealed_window(job):
    sealed = result(job.seal())
    assert job.write(hours(1.1, 2, APRIL_1_MS + 19 * DAY_MS)) == {Outcome.KEPT_SEALED: 24, Outcome.ADDED: 24}
    moved = CONTRACT | {"reporting": [{"start": "2026-04-02", "days": 20}]}
    for proposal in (
        {"subject": "exclusion", **BURST},
        {"subject": "agreement", "boundary": "drive_input", "contract": moved},
    ):
        assert refused(job, OWNER, "propose", proposal=proposal) == "window_sealed"
    job.agree_on("agreement", boundary="drive_input", contract=CONTRACT | {"guaranteed_pct": 20})
    job.station = station(station=SITE | {"timezone": "UTC"}, head={"gauge_elevation_m": 9})
    assert result(job) == sealed


def test_a_correction_is_a_new_revision_and_the_old_one_stays(job):
    job.seal().agree_on("correction", window=REPORTING, reason="A CT ratio was wrong")
    assert job.write(hours(1.52, 20, APRIL_1_MS)) == {Outcome.REPLACED: 480}
    assert not result(job)["confirmed"]
    assert (result(job.seal(REPORTING))["revision"], result(job)["verdict"]) == (2, "not_met")
    old, new = (window_report_data(job.station, job.store, REPORTING, LATER_MS, n) for n in (1, 2))
    assert (old.workings.savings.savings_pct, new.workings.savings.savings_pct) == approx((12.5, 5))
    assert (old.correction_reason, new.correction_reason) == (None, "A CT ratio was wrong")
    assert (old.standing, new.standing) == ("superseded", "sealed")


def test_a_report_says_what_was_imported_or_simulated(job):
    made_up = station(station=SITE | {"simulated": True}).configuration()
    key = job.store.configuration_key(made_up, use="import")
    job.store.records.write(hours(1.1, 2, APRIL_1_MS), Origin.IMPORTED, key, tuple(Origin))
    job.agree_on("exclusion", start=REPORTING, end=REPORTING, reason="Flushing")
    for windows in (["baseline"], [REPORTING]):
        report = window_report_data(job.seal(*windows).station, job.store, REPORTING, LATER_MS)
        found = {x.code: x.message for x in report.findings}
        assert list(found) == ["imported_share", "gaps_imported", "records_imported"]
        assert found["records_imported"] == (
            "48 of the reporting period's 480 records were imported, not polled by the EMS."
        )
        assert report.site.simulated
        refresh_results(job.station, job.store, LATER_MS)
        assert job.store.results.get(REPORTING)["findings"] == [x.as_dict() for x in report.findings]


@pytest.mark.parametrize(
    ("failed_on", "passed_on", "found"),
    [
        ("2026-02-26", "2026-02-27", False),
        ("2026-02-26", "2026-03-05", True),
        ("2026-04-10", "2026-04-11", True),
        ("2026-04-25", "2026-04-26", True),
    ],
)
def test_a_failed_check_is_not_hidden_by_a_later_pass(job, failed_on, passed_on, found):
    wiring = ACCEPTANCE["installation"] | {"power_meter_wiring_right": False}
    job.do(VERIFIER, "acceptance", acceptance=ACCEPTANCE | {"checked_on": failed_on, "installation": wiring})
    job.do(VERIFIER, "acceptance", acceptance=ACCEPTANCE | {"checked_on": passed_on})
    said = [(x["code"], x["values"]) for x in result(job.seal())["findings"]]
    assert said == [("acceptance_failed", {"day": failed_on})] * found


@pytest.mark.parametrize(("during", "afterwards", "found"), [(3, 0.5, True), (0.5, 3, False)])
def test_an_instruments_class_is_that_which_it_had_in_the_window(job, during, afterwards, found):
    for day, accuracy in (("2026-02-01", during), ("2026-06-01", afterwards)):
        job.do(
            OPERATOR, "instrument", instrument=INSTRUMENTS[1] | {"calibrated_on": day, "accuracy": accuracy}
        )
    assert [x["code"] for x in result(job)["findings"]] == ["instrument_out_of_class"] * found


def test_an_old_yes_never_lets_one_party_decide_alone(job):
    def half_confirmed(**proposal):
        n = job.do(OWNER, "propose", proposal=proposal).n
        job.do(OWNER, "confirm", proposal=n)
        return n

    low = half_confirmed(subject="agreement", boundary="drive_input", contract=CONTRACT)
    job.agree_on("agreement", boundary="drive_input", contract=CONTRACT | {"guaranteed_pct": 15})
    job.do(CONTRACTOR, "confirm", proposal=low)
    assert result(job.seal())["verdict"] == "not_met"

    stale = half_confirmed(subject="correction", window=REPORTING, reason="First thought")
    job.agree_on("correction", window=REPORTING, reason="Second thought")
    job.seal(REPORTING).do(CONTRACTOR, "confirm", proposal=stale)
    assert result(job)["confirmed"]


def test_a_change_of_instruments_between_two_confirmations_seals_nothing(job):
    job.do(OWNER, "confirm_window", window="baseline")
    job.do(CONTRACTOR, "remove_instrument", tag="FT1", reason="Out of class")
    job.do(CONTRACTOR, "confirm_window", window="baseline")
    assert not status(job)["baseline"]["confirmed"]


def test_a_result_on_a_superseded_baseline_says_so_and_a_dropped_window_stays_in_view(job):
    job.seal().agree_on("correction", window="baseline", reason="A gauge height was wrong")
    assert [x["code"] for x in result(job)["findings"]] == ["baseline_revised"]
    job.agree_on("correction", window=REPORTING, reason="Moved")
    assert window_report_data(job.station, job.store, REPORTING, LATER_MS, 1).findings == ()
    job.agree_on("agreement", boundary="drive_input", contract=CONTRACT | {"reporting": []})
    dropped = contract_view(job.station, job.store, LATER_MS).windows[-1]
    assert (dropped.obstacle.code, dropped.revisions[0].verdict) == ("window_withdrawn", "met")


def test_later_periods_recur(job):
    starts = [x.start for x in Periods(start="2026-10-31", days=20, count=3, every_months=2).windows()]
    assert starts == [date(2026, 10, 31), date(2026, 12, 31), date(2027, 2, 28)]
    job.seal().agree_on("periods", start="2026-07-01", days=20, count=2, every_months=3)
    assert [(x["state"], x["verdict"]) for x in status(job)["reporting"][1:]] == [
        ("final", "too_little_data"),
        ("planned", None),
    ]
    with pytest.raises(InputError, match="overlap"):
        job.agree_on("periods", start="2026-07-10")


@pytest.mark.parametrize(
    ("ratio", "covered_days", "coverage", "guarantee", "spare_h"),
    [
        (1.4, 10, "on_track", "on_track", 48),
        (1.5, 8.5, "at_risk", "off_track", 12),
        (1.4, 7, "lost", "on_track", -24),
    ],
)
def test_a_running_window_says_whether_it_is_on_track(job, ratio, covered_days, coverage, guarantee, spare_h):
    start_ms = APRIL_1_MS + 30 * DAY_MS
    job.agree_on("periods", start="2026-05-01", days=20)
    job.write(hours(ratio, covered_days, start_ms))
    outlook = status(job, start_ms + 10 * DAY_MS)["reporting"][1]["outlook"]
    assert (outlook["coverage"], outlook["guarantee"], outlook["spare_h"]) == (
        coverage,
        guarantee,
        approx(spare_h),
    )
    rate = 100 * (1 - ratio / 1.6)
    assert (rate * covered_days + outlook["needed_pct"] * 10) / (covered_days + 10) == approx(10)


def test_doubts_about_instruments_settings_and_supply_are_part_of_the_sealed_result(job):
    job.do(OPERATOR, "instrument", instrument=INSTRUMENTS[0] | {"accuracy": 1, "valid_until": "2026-04-15"})
    job.do(OPERATOR, "remove_instrument", tag="FT1", reason="Entered by mistake")
    remote = {"remote_point": {"name": "Hilltop", "elevation_m": 20, "minimum_kpa": 150}}
    job.do(OWNER, "survey", survey=SURVEY | remote)
    job.agree_on("agreement", boundary="drive_input", contract=CONTRACT)
    job.do(CONTRACTOR, "survey", survey=SURVEY)
    raised = station(station=SITE, head={"gauge_elevation_m": 9})
    job.write(hours(1.4, 1, APRIL_1_MS, remote_pressure=[140] * 3 + [160] * 21), raised)
    found = {x["code"]: x["values"] for x in result(job.seal())["findings"]}
    assert found.keys() == {
        *("instrument_out_of_class", "calibration_lapsed", "instrument_missing"),
        *("settings_changed", "remote_pressure_low", "remote_pressure_unknown"),
    }
    assert (found["calibration_lapsed"]["days"], found["remote_pressure_low"]["hours"]) == (5, 3)
    change = job.store.trail.latest("configuration", "live").body["changes"]
    assert change == [{"setting": "head.gauge_elevation_m", "old": None, "new": 9}]


@pytest.mark.parametrize("sql", ["DELETE FROM trail", "UPDATE trail SET name = 'x'"])
def test_the_trail_can_only_grow(job, sql):
    with pytest.raises(sqlite3.IntegrityError, match="append only"):
        job.store.database.execute(sql)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"layout": "pool_to_network"}, "needs hourly_demand_m3h"),
        ({"layout": "pool_to_pool_with_branch"}, "needs branches"),
        ({"seasons": SURVEY["seasons"][:1]}, "165 days"),
        ({"suction_levels": {"low_m": 3, "usual_m": 2, "high_m": 4}}, "between"),
    ],
)
def test_a_survey_must_fit_its_layout(change, says):
    with pytest.raises(ValidationError, match=says):
        Survey(**SURVEY | change)


def test_an_impossible_nameplate_is_refused():
    with pytest.raises(ValidationError, match=r"98\.1 kW"):
        PumpSheet(pump="P1", maker="x", serial="1", flow_m3h=1200, head_m=30, speed_rpm=1785, power_kw=75)
