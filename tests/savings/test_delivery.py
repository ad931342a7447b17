from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from ems.core.engine.plant import Geometry, Pump
from ems.savings import Terms, compare
from ems.savings.old_station.levels import Levels
from ems.savings.old_station.model import is_booster
from tests.savings.sides import after, before, first, refusal, warns
from tests.savings.stations import Booster, Transfer, retrofit

DELIVERY = Terms(method="delivery")
RETROFITS = {
    "none": (Transfer(), Transfer()),
    "efficient pump": (Transfer(), Transfer(efficiency=0.82)),
    "throttle to drive": (Transfer(loss=2e-4), Transfer(speed=0.9)),
    "for the worse": (Transfer(), Transfer(loss=1.2e-4, efficiency=0.66)),
    "booster drive": (Booster(), Booster(setpoint_m=45)),
    "lower setpoint": (Booster(setpoint_m=55), Booster(setpoint_m=45)),
}


def season(old, demand, suction_m):
    return {"demand": demand * (300 if isinstance(old, Booster) else 200), "suction_m": suction_m}


@pytest.mark.parametrize("name", RETROFITS)
@pytest.mark.parametrize(("demand", "suction_m", "points"), [(1, 0, 0.3), (1.15, -3, 2), (0.85, 3, 2)])
def test_it_finds_the_true_saving_in_any_season(name, demand, suction_m, points):
    old, new = RETROFITS[name]
    baseline, reporting, true_pct = retrofit(old, new, **season(old, demand, suction_m))
    result = compare(baseline, reporting, DELIVERY)
    assert result.savings_pct == approx(true_pct, abs=points)
    assert result.model.variant == ("by-record" if isinstance(old, Booster) else "by-day")


def test_it_says_which_points_of_its_table_were_not_measured():
    baseline, reporting, _ = retrofit(Booster(), Booster(setpoint_m=45))
    model = compare(baseline, reporting, DELIVERY).model
    flows_m3h = baseline.records["volume_m3"] / baseline.records["covered_s"] * 3600
    seen_m3h = model.parameters["lowest_seen_m3h"], model.parameters["highest_seen_m3h"]
    # Each end is the mean of one of the 24 bands of flow.
    band_m3h = flows_m3h.max() / 24
    assert 0 <= seen_m3h[0] - flows_m3h.min() < band_m3h and 0 <= flows_m3h.max() - seen_m3h[1] < band_m3h
    assert model.table[0][0] < seen_m3h[0] and model.table[-1][0] > seen_m3h[1]


def test_it_reads_neither_the_power_nor_the_head_of_the_reporting_period():
    baseline = Transfer().log()[0]
    plain, drifted, other = (
        compare(baseline, x[0], DELIVERY).adjusted_baseline_kwh
        for x in (Transfer().log(100), Transfer().log(100, gauge_m=-5), Transfer(efficiency=0.8).log(100))
    )
    assert plain == drifted == other


def test_it_gives_the_baselines_own_energy():
    result = compare(*retrofit(Transfer(), Transfer())[:2], DELIVERY)
    assert sum(x.model_kwh for x in result.baseline_days) == approx(result.baseline.energy_kwh)


def test_a_tank_whose_whole_band_was_raised_is_a_level_and_no_loss():
    result = compare(Transfer().log()[0], Transfer(tank_m=34).log(100)[0], DELIVERY)
    assert result.savings_pct == approx(0, abs=1)


@pytest.mark.parametrize(("rise_m", "counted_m"), [(0.9, 0), (1.1, 1.1)])
def test_a_tank_counts_once_its_band_moved_by_a_third(rise_m, counted_m):
    band = np.array([30, 33])
    assert Levels.of(
        before(delivery_level=band), after(delivery_level=band + rise_m)
    ).delivery_rise_m == approx(counted_m)


def test_a_tank_that_only_rides_lower_in_its_band_is_the_stagings_doing():
    assert Levels.of(before(delivery_level=[32, 33]), after(delivery_level=[29, 33])).delivery_rise_m == 0


@pytest.mark.parametrize(("missing", "known"), [(119, True), (121, False)])
def test_a_level_is_bridged_where_half_of_it_is_known(missing, known):
    assert Levels.of(before(suction_level=1), after(suction_level=first(missing, np.nan, 1))).known is known


def test_levels_that_the_station_files_state_count_as_logged_ones():
    def stated(period, level_m):
        return replace(period, setups=(replace(period.setup, geometry=Geometry(suction_level_m=level_m)),))

    baseline, reporting, _ = retrofit(Transfer(), Transfer(), without=["suction_level"], suction_m=-3)
    result = compare(stated(baseline, 0), stated(reporting, -3), DELIVERY)
    assert result.savings_pct == approx(0, abs=1)
    assert "no_levels" not in {x.code for x in result.warnings}


def test_a_suction_gauges_own_loss_is_no_change_of_level():
    def gauge(flow, level_m):
        return {"flow": flow, "suction_pressure": 9.81 * (level_m - 1e-6 * np.square(flow))}

    levels = Levels.of(before(**gauge([800, 1400], 5)), after(**gauge([1100], 3)))
    assert levels.rise_m[1] == approx(2)


def test_without_levels_it_says_so_and_its_interval_holds_what_they_may_have_done():
    unlogged = ["suction_level", "delivery_level"]
    baseline, reporting, _ = retrofit(Transfer(), Transfer(), without=unlogged, suction_m=3)
    result = compare(baseline, reporting, DELIVERY)
    assert result.savings_pct > 3
    assert result.interval_pct[0] < 0.5
    assert {"no_levels", "head_moved_levels_unknown"} <= {x.code for x in result.warnings}


@pytest.mark.parametrize(
    ("flow", "code"),
    [(1490, None), (1510, "delivery_extrapolation"), (610, None), (590, "delivery_extrapolation")],
)
def test_flows_far_outside_the_baselines_are_refused(flow, code):
    assert refusal(before(), after(flow / 8, flow), method="delivery") == code


@pytest.mark.parametrize(("level_m", "code"), [(-7.4, None), (-7.6, "delivery_extrapolation")])
def test_a_lift_that_moved_by_a_quarter_of_the_head_is_refused(level_m, code):
    assert refusal(before(suction_level=0), after(suction_level=level_m), method="delivery") == code


@pytest.mark.parametrize(("rows", "warned"), [(1, False), (2, True)])
def test_a_little_energy_outside_the_range_is_warned_of(rows, warned):
    flow = first(rows, 1600, 1200)
    assert warns("delivery_outside", before(), after(flow / 8, flow), method="delivery") is warned


@pytest.mark.parametrize(("stopped", "booster"), [(4, True), (5, False)])
def test_a_station_that_stops_has_storage(stopped, booster):
    assert is_booster(before(), after(first(stopped, 1, 150), first(stopped, 0, 1200))) is booster


@pytest.mark.parametrize(("pumps", "kw"), [(1, 165), (2, 172.5)])
def test_water_beyond_the_baselines_costs_more_where_another_pump_must_start(pumps, kw):
    states = {f"P{n + 1}.running": float(n == 0) for n in range(pumps)}
    baseline = before(delivery_level=30, pumps=[Pump(x[:2]) for x in states], **states)
    result = compare(baseline, after(160, 1320, delivery_level=30), DELIVERY)
    assert result.adjusted_baseline_kwh == approx(kw * 240)


def test_a_boosters_spare_pump_starts_where_the_others_did():
    def booster(side, flow):
        pumps = np.ceil(flow / 400)
        states = {f"P{n}.running": (pumps >= n) * 1.0 for n in (1, 2, 3)}
        return side(50 * pumps + flow / 20, flow, 20, pumps=[Pump(x[:2]) for x in states], **states)

    baseline, reporting = (booster(x, np.linspace(200, top, 240)) for x, top in ((before, 780), (after, 950)))
    assert compare(baseline, reporting, DELIVERY).savings_pct == approx(0, abs=1)


def test_a_second_pump_that_less_demand_would_not_call_for_stays_off():
    stage = np.repeat([0, 1, 2], [4, 12, 8])
    baseline = before(np.array([0, 150, 300])[stage], np.array([0, 1200, 1900])[stage], delivery_level=30)
    alone = stage != 0
    result = compare(baseline, after(150 * alone, 1200 * alone, delivery_level=30), DELIVERY)
    assert result.savings_pct == approx(0, abs=0.5)
