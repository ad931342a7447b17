"""The parts of a saving, what moved the head, and which method fits."""

from dataclasses import astuple

import pytest
from pytest import approx

from ems.core.errors import InputError, Refusal
from ems.savings import Terms, compare, compare_all
from ems.station.contract import Contract
from ems.station.validation import validated
from tests.savings.sides import after, before
from tests.savings.stations import Booster, Transfer, retrofit

AUTO = Terms(method="auto")
DRY = {"demand": 230, "suction_m": -3}


def head_codes(result):
    return {x.code for x in result.warnings if x.code.startswith("head_")} - {"head_moved"}


def test_the_parts_by_hand():
    # 98.1 hydraulic kW at a ratio of 1.5, then a fifth less head at a ratio of 1.25, for 240 hours.
    periods = before(147.15, suction_level=0), after(98.1, head=24, suction_level=0)
    delivery, ratio = (compare(*periods, Terms(method=x)) for x in ("delivery", "ratio"))
    head_kwh, efficiency_kwh = 147.15 / 5 * 240, 0.25 * 78.48 * 240
    assert astuple(delivery.parts) == approx((efficiency_kwh, head_kwh, 0, 0, 0, 0), abs=1e-6)
    assert astuple(ratio.parts) == approx((efficiency_kwh, 0, 0, 0, 0, 0), abs=1e-6)
    assert ratio.not_counted.head_kwh == approx(head_kwh)


def test_every_methods_parts_add_up_and_lead_back_to_the_baselines_energy_for_each_m3():
    baseline, reporting, _ = retrofit(Transfer(loss=1e-4), Transfer(efficiency=0.8, standby_kw=0.1), **DRY)
    load = {"start": "2026-06-10", "end": "2026-06-11", "kwh": 90, "reason": "A heater"}
    every = compare_all(baseline, reporting, Terms(adjustments=[load], pump={"speed_rpm": 1780}))
    assert len(every.results) >= 4
    for result in every.results.values():
        assert sum(astuple(result.parts)) == approx(result.savings_kwh)
        by_volume_kwh = result.baseline.kwh_per_m3 * result.reporting.volume_m3
        assert by_volume_kwh - sum(astuple(result.not_counted)) + 90 == approx(result.adjusted_baseline_kwh)


def test_less_standby_is_the_standby_part():
    result = compare(*retrofit(Transfer(standby_kw=5), Transfer(standby_kw=1))[:2], Terms(method="delivery"))
    assert result.parts.standby_kwh == approx(4 * (240 - result.reporting.pumping_h), rel=0.03)


def test_the_volume_methods_loss_in_a_dry_season_is_put_down_to_the_levels():
    result = compare(*retrofit(Transfer(), Transfer(), **DRY)[:2], Terms(method="volume"))
    assert result.savings_pct < -3
    assert result.parts.levels_kwh + result.parts.load_mix_kwh == approx(result.savings_kwh, rel=0.1)
    assert result.interval_pct[0] < 0 < result.interval_pct[1]
    assert result.recommended.savings_pct == approx(0, abs=1)
    assert result.recommended.reason.code == "blind_to_season"
    assert head_codes(result) == {"head_moved_by_levels"}


def test_the_ratio_keeps_its_figure_for_a_drive_and_names_the_method_that_sees_it():
    baseline, reporting, true_pct = retrofit(Booster(), Booster(setpoint_m=45))
    result = compare(baseline, reporting, Terms(guaranteed_pct=15))
    assert (result.method, result.savings_pct, result.verdict) == ("ratio", approx(0, abs=1e-6), "not_met")
    assert (result.recommended.method, result.recommended.reason.code) == ("delivery", "blind_to_head")
    assert result.recommended.savings_pct == approx(true_pct, abs=0.3)
    assert head_codes(result) == {"head_moved_by_retrofit"}


@pytest.mark.parametrize(
    ("old", "new", "method", "reason"),
    [
        (Transfer(), Transfer(efficiency=0.82), "ratio", "method_fits"),
        (Transfer(loss=2e-4), Transfer(speed=0.9), "delivery", "blind_to_head"),
    ],
)
def test_auto_takes_the_method_that_fits_and_says_why(old, new, method, reason):
    baseline, reporting, true_pct = retrofit(old, new)
    result = compare(baseline, reporting, AUTO)
    assert (result.method, result.choice.code, result.recommended) == (method, reason, None)
    assert result.savings_pct == approx(true_pct, abs=0.3)
    assert compare(baseline, reporting, Terms(method=method)).recommended is None


@pytest.mark.parametrize(
    ("fell", "chosen", "recommended"),
    [
        (0.004, "ratio", False),
        (0.006, "delivery", False),
        (0.009, "delivery", False),
        (0.011, "delivery", True),
    ],
)
def test_half_a_point_changes_autos_method_and_one_brings_a_recommendation(fell, chosen, recommended):
    periods = before(suction_level=0), after(150 * (1 - fell), head=30 * (1 - fell), suction_level=0)
    assert compare(*periods, AUTO).method == chosen
    assert bool(compare(*periods).recommended) is recommended


@pytest.mark.parametrize(("head", "method"), [(26.5, "ratio"), (25, "delivery")])
def test_without_levels_auto_credits_only_a_fall_of_head_that_they_could_not_make(head, method):
    result = compare(before(), after(5 * head, head=head), AUTO)
    assert result.method == method
    assert result.interval_pct[1] == approx(100 * (1 - head / 30))


def test_a_gauge_that_drifted_is_not_confirmed_by_power_and_flow():
    result = compare(Transfer().log()[0], Transfer().log(100, gauge_m=4)[0], Terms())
    assert result.savings_pct > 8
    assert head_codes(result) == {"head_not_confirmed"}
    assert result.recommended.savings_pct == approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("power", "code"), [(145.2, "head_not_confirmed"), (144.8, "head_moved_by_retrofit")]
)
def test_power_confirms_a_gauge_with_a_third_of_its_change(power, code):
    assert head_codes(compare(before(suction_level=0), after(power, head=27, suction_level=0))) == {code}


def test_far_from_the_baseline_no_method_is_said_to_fit():
    result = compare(before(), after(280, 2400), AUTO)
    assert (result.method, result.choice.code, result.parts) == ("ratio", "no_method_fits", None)
    assert "far_from_baseline" in {x.code for x in result.warnings}


def test_auto_does_not_shop_round_a_fault_of_the_data():
    with pytest.raises(Refusal) as refused:
        compare(before(), after(50), AUTO)
    assert refused.value.reason.code == "implausible_period_ratio"


def test_a_contract_cannot_leave_its_method_open():
    with pytest.raises(InputError, match="names one method"):
        validated(Contract, {"method": "auto", "baseline": {"start": "2026-03-01"}})
