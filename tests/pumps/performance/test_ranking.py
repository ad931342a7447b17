"""1200 m³/h lifted 30 m is 98.1 hydraulic kW."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import ems
from ems.core.errors import InputError
from ems.pumps.cost import yearly
from ems.pumps.performance.curve_plots import pump_plots
from ems.pumps.performance.curves import view_pump
from ems.pumps.performance.ranking import rank_pumps
from ems.station import Station
from tests.command import ems_here
from tests.making import period, station
from tests.pumps.plan import tanks
from tests.pumps.staged import Machine, run

SHEET = Path(__file__).parents[2] / "data" / "pump-test-1750rpm.csv"
PAIR = station(pumps={"A": {}, "B": {}})
FIRST_DAY = np.arange(48) < 24
# H = 50 − Q²/36000 and P = 40.875·(1 + Q/600).
CURVE = {"flow_m3h": [0, 600, 900], "head_m": [50, 40, 27.5], "power_kw": [40.875, 81.75, 102.1875]}


def metered(a, b):
    return period(48, head=30, A_power=98.1 * a, A_flow=1200, B_power=49.05 * b, B_flow=600)


def in_turns(a, b, head_b=30):
    head = np.where(FIRST_DAY, 30, head_b)
    power = 3.27 * head * np.where(FIRST_DAY, a, b)
    return period(48, power=power, flow=1200, head=head, A_running=FIRST_DAY, B_running=~FIRST_DAY)


def test_own_meters_name_the_worst_and_what_it_costs_a_year():
    ranking = rank_pumps(PAIR, metered(1.5, 1.8), price=3)
    assert ranking.answer.message.startswith("B wastes most: it uses 20% more power than A for the same work")
    worst, best = ranking.ranked
    assert (worst.evidence.kind, best.excess) == ("own_meters", None)
    assert (worst.excess.kwh, worst.excess.money) == approx((0.3 * 49.05 * 8760, 0.9 * 49.05 * 8760))


@settings(max_examples=12)
@given(st.floats(1.1, 3), st.floats(1.1, 3))
def test_the_named_pump_is_the_worse_and_a_small_difference_names_none(a, b):
    worst = rank_pumps(PAIR, metered(a, b)).worst
    assert worst in ({None} if abs(a / b - 1) < 0.02 else {"A" if a > b else "B", None})
    assert worst or abs(a / b - 1) < 0.04


def test_running_alone_is_evidence_unless_the_duties_are_unlike():
    ranking = rank_pumps(PAIR, in_turns(1.9, 1.5))
    assert [(x.pump, x.evidence.kind, x.evidence.ratio) for x in ranking.ranked] == [
        ("A", "solo", approx(1.9)),
        ("B", "solo", approx(1.5)),
    ]
    unlike = rank_pumps(PAIR, in_turns(1.9, 1.5, head_b=45))
    assert (ranking.worst, unlike.worst, unlike.answer.code) == ("A", None, "rank_unlike")


def test_pumps_that_share_their_meters_and_their_hours_are_not_ranked():
    ranking = rank_pumps(PAIR, period(96, power=170, flow=1200, head=30, A_running=1, B_running=1))
    assert (ranking.ranked, ranking.unranked) == ((), {"A": "not_told_apart", "B": "not_told_apart"})
    assert ranking.warnings[0].message.startswith("A, B always ran together")


def test_a_ratio_under_one_is_no_best_pump():
    ranking = rank_pumps(PAIR, metered(0.8, 1.6))
    assert (ranking.worst, ranking.unranked) == (None, {"A": "impossible"})


def test_a_gap_is_no_standstill_in_a_yearly_cost():
    assert yearly(24, period(24, span_rows=48, power=150, flow=1200, head=30)).kwh == approx(8760)


def test_a_slowed_pump_is_held_against_its_curve_at_that_speed():
    site = station(pumps={"A": {"rated_hz": 60, "rated_rpm": 1780, "curve": CURVE}})
    # At 80 % speed, 240 m³/h is like 300 at full speed: 47.5 m and 61.3125 kW. It draws a tenth more.
    on_curve_kw = 61.3125 * 0.8**3
    days = period(24, power=1.1 * on_curve_kw, flow=240, head=47.5 * 0.64, A_frequency=48)
    view = view_pump(site, days, "A")
    best_flow = max(range(900), key=lambda q: q * (50 - q * q / 36000) / (600 + q))
    assert view.from_best_pct == approx(100 * (300 / best_flow - 1), abs=0.1)
    assert view.targets["curve"].excess.kwh == approx(0.1 * on_curve_kw * 8760)
    assert 1.1 < view.targets["c80"].ratio < view.targets["c40"].ratio < view.duty.ratio
    slowed = next(x for x in pump_plots(site, days, view)[0].traces if x.name == "80")
    assert np.interp(240, slowed.x, slowed.y) == approx(30.4, abs=0.01)


def test_a_pump_without_curve_or_speed_has_its_points_and_says_what_to_add():
    days = metered(1.5, 1.8)
    view = view_pump(PAIR, days, "A")
    assert [x.code for x in view.warnings][:2] == ["pump_no_curve", "pump_no_rpm"]
    assert pump_plots(PAIR, days, view)[3].traces[0].y == approx((1.5,) * 48)
    with pytest.raises(InputError, match='no pump "C"'):
        view_pump(PAIR, days, "C")


def test_a_makers_test_has_its_published_best_point():
    view = json.loads(ems_here("pump", "curves", SHEET, "--rpm", 1750, "--json"))
    tested, fitted = view["best_tested"], view["best"]
    assert (tested["flow_m3h"] / 60, tested["head_m"]) == approx((3.057, 26.749))
    assert (round(tested["ratio"], 1), round(tested["specific_speed_m3min"])) == (1.9, 260)
    # The sheet's two best rows are as good as each other, so the peak lies between them.
    assert 2.405 < fitted["flow_m3h"] / 60 < 3.057


def test_one_meter_on_the_real_station_claims_no_worst_pump_but_the_true_one(field):
    words = "pump", "rank", field / "hsy-blominmaki.xlsx", "--station", field / "hsy-one-meter.yaml", "--json"
    ranking = json.loads(ems_here(*words))
    assert ranking["worst"] in (None, "P14")
    assert {x["evidence"]["kind"] for x in ranking["ranked"]} <= {"fit", "solo"}
    assert {x["pump"] for x in ranking["ranked"] if x["excess"]} <= {"P14", "P22"}


@pytest.mark.parametrize(("reporting", "warned"), [("2026-03-02", True), ("2026-03-03", False)])
def test_days_on_both_sides_of_a_retrofit_are_said_to_be_mixed(reporting, warned):
    contract = {"baseline": {"start": "2026-03-01", "days": 1}, "reporting": {"start": reporting}}
    ranking = rank_pumps(station(pumps={"A": {}, "B": {}}, contract=contract), metered(1.5, 1.8))
    assert ("pump_spans_retrofit" in [x.code for x in ranking.warnings]) == warned


def test_repeats_of_one_duty_give_no_best_point():
    assert "repeats of one operating point" in ems_here(
        "pump", "curves", SHEET.with_name("replacement-before.csv"), status=2
    )


def test_nothing_to_draw_does_not_withhold_the_answer(tmp_path):
    log, out = SHEET.with_name("replacement-before.csv"), tmp_path / "rank.png"
    said = ems_here("pump", "rank", log, "--interval", "1min", "--plot", out, status=1)
    assert "No pumps are named" in said and "nothing to draw" in said and not out.exists()


BIG_AND_SMALL = Machine(420, 0.72), Machine(150, 0.80)


@pytest.mark.parametrize("together", [0, 4])
def test_other_loads_on_the_meter_are_not_held_against_the_small_pump(together):
    site, log, true = run(BIG_AND_SMALL, [(1, 0), (0, 1), (0, 0), *[(1, 1)] * together], other_kw=6)
    ranking = rank_pumps(site, log)
    assert {x.evidence.kind for x in ranking.ranked} == {"fit" if together else "solo"}
    assert {x.pump: x.evidence.ratio for x in ranking.ranked} == pytest.approx(true, rel=0.015)
    assert [x.values["kw"] for x in ranking.warnings] == [pytest.approx(6, rel=0.01)]


def test_other_loads_that_never_show_alone_are_warned_of():
    site, log, _ = run(BIG_AND_SMALL, [(1, 0), (0, 1)], other_kw=6, days=2)
    said = [(x.code, x.values) for x in rank_pumps(site, log).warnings]
    assert said == [("rank_other_load_unknown", {"pump": "P2"})]


@pytest.mark.parametrize("speeds", [None, [1, 0.95, 0.9]])
def test_a_lag_pump_is_not_charged_with_the_friction_that_static_lift_hides(speeds):
    """The two pumps are the same, and P2 runs only beside P1."""
    log, site = tanks.log_of(speeds=speeds), Station.model_validate(tanks.settings())
    ranking = rank_pumps(site, ems.analyze(log, station=site).period)
    assert (ranking.worst, ranking.answer.code) == (None, "rank_unlike")
