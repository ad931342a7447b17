import numpy as np
import pytest
from pytest import approx

from ems.analysis import analyze
from ems.core.days import midnight_ms
from ems.core.engine.plant import Geometry, Pump
from ems.core.errors import Refusal
from ems.messages import Wording
from ems.savings import Period, Terms, compare, compare_all
from ems.station import load_station
from tests.making import DAY_MS, MARCH_1_MS, period, records_of, series

WOBBLE = 1 + 0.001 * np.sin(np.arange(240))


def days(start_day=0, power=150, flow=1200, head=30, **more):
    columns = {"power": power * WOBBLE**2, "flow": flow * WOBBLE, "head": head * WOBBLE}
    return period(240, start_ms=MARCH_1_MS + start_day * DAY_MS, **columns, **more)


def outcome(after, **terms):
    result = compare(days(), after, Terms(guaranteed_pct=5, **terms))
    return result.verdict, {warning.code for warning in result.warnings}


def test_sound_data_get_a_verdict_and_no_warning():
    assert outcome(days(20, 135)) == ("met", set())
    assert outcome(days(20, 145)) == ("not_met", set())


@pytest.mark.parametrize(
    ("after", "code"),
    [
        (days(20, 3, flow=0), "no_ratio"),
        (days(20, 135_000), "no_ratio"),
        (days(20, -135), "no_ratio"),
        (days(20, 13.5), "implausible_period_ratio"),
        (days(20, 1350), "implausible_period_ratio"),
    ],
)
def test_a_unit_or_ct_error_is_refused(after, code):
    with pytest.raises(Refusal) as caught:
        compare(days(), after)
    assert (caught.value.reason.code, caught.value.reason.values["period"]) == (code, "reporting")


def test_a_doubled_ct_ratio_is_named():
    assert "implausible_change" in outcome(days(20, 270))[1]


def test_unlike_boundaries_are_refused():
    with pytest.raises(Refusal, match="Transformer input, Motor terminals") as refused:
        compare(days(boundary="transformer_input"), days(20, 141, boundary="motor_terminals"))
    assert refused.value.reason.values == {"boundaries": "transformer_input, motor_terminals"}
    assert "變壓器輸入端、馬達端子" in Wording("zh-TW").say(refused.value.reason)


def test_a_static_lift_is_not_compared_with_a_measured_head():
    signals = {"power": 150, "flow": 1200, "suction_level": 2}
    lifted = records_of(
        {k: series(range(60), v) for k, v in signals.items()}, geometry=Geometry(delivery_level_m=27)
    )
    with pytest.raises(Refusal, match="static lift"):
        compare(Period(lifted, 0, 60_000), days())
    assert compare(Period(lifted, 0, 60_000), days(), Terms(method="volume")).savings_pct == approx(
        0, abs=0.01
    )


def test_too_little_coverage_decides_nothing_and_a_poor_day_is_named():
    one_evening = np.where(np.arange(240) // 6 == 7, np.nan, 135)
    assert outcome(days(20, one_evening)) == ("met", {"low_day_coverage"})
    assert outcome(days(20, one_evening), min_day_coverage_pct=70) == ("met", set())
    assert outcome(days(20, one_evening), min_coverage_pct=98)[0] == "too_little_data"
    result = compare(days(), days(20, one_evening))
    assert "2026-03-22" in result.warnings[0].message
    assert [day.coverage for day in result.reporting_days] == approx([1, 0.75, *[1] * 8])


def test_a_meter_that_reads_zero_while_pumping_earns_no_verdict():
    verdict, codes = outcome(days(20, np.where(np.arange(240) % 24 < 2, 0, 150)))
    assert verdict == "too_little_data" and "impossible_records" in codes


def test_a_spike_decides_nothing():
    verdict, codes = outcome(days(20, np.where(np.arange(240) == 50, 6553.5, 135)))
    assert verdict == "too_little_data" and "power_spike" in codes


@pytest.mark.parametrize(
    ("power", "flow", "head", "expected"),
    [
        (135, 0, 30, ("too_little_data", {"dead_flowmeter"})),
        (135, 1200, 0, ("too_little_data", {"dead_gauge"})),
        (70, 0, 30, ("met", {"power_without_flow"})),
        (135, 0, 39, ("met", {"power_without_flow"})),
    ],
)
def test_a_dead_sensor_decides_nothing_and_a_closed_valve_counts(power, flow, head, expected):
    first = np.arange(240) < 9
    columns = (np.where(first, *pair) for pair in ((power, 135), (flow, 1200), (head, 30)))
    assert outcome(days(20, *columns)) == expected


def test_days_with_a_lost_phase_are_named_though_their_ratio_is_possible():
    lost = np.isin(np.arange(240) // 24, [3, 4])
    (warning,) = compare(days(power=np.where(lost, 120, 180)), days(20, 150)).warnings
    assert (warning.code, warning.values["days"]) == ("odd_days", "2026-03-04, 2026-03-05")
    assert warning.values["share"] == approx(180 / 168 - 1, abs=1e-4)


@pytest.mark.parametrize("terms", [{"method": "stipulated", "stipulated_kw": 150}, {"average": "mean"}])
def test_a_flowmeters_trickle_at_rest_is_not_counted_as_running(terms):
    on = np.arange(240) % 24 < 12

    def sides(**more):
        return [
            days(n, np.where(on, kw, 1), np.where(on, 1200, 2), **more) for n, kw in ((0, 150), (20, 135))
        ]

    # Ten hours a day: the two next to the run might hold its end.
    with pytest.raises(Refusal, match="42% of the baseline period's pumping time"):
        compare(*sides(), Terms(**terms))
    assert compare(*sides()).savings_pct == approx(10, abs=0.1)
    assert compare(*sides(pumps=[Pump("P1", 160)]), Terms(**terms)).savings_pct == approx(10, abs=0.1)


def test_means_across_stops_are_not_taken_for_a_saving():
    def cycling(start_day, pattern):
        on = np.resize(pattern, 240)
        return days(start_day, 150 * on, 1200 * on, 30 * on)

    result = compare(
        cycling(0, [0, 0.5, 1, 0.5]), cycling(20, [0, 0.5, *[1] * 9, 0.5]), Terms(guaranteed_pct=5)
    )
    assert result.verdict == "too_little_data" and "part_run_rows" in {x.code for x in result.warnings}


def test_agreed_figures_far_from_the_baseline_decide_nothing():
    assert outcome(days(20, 135), method="stipulated", stipulated_kw=600) == (
        "too_little_data",
        {"model_misses_baseline"},
    )


def test_counters_alone_allow_only_the_methods_that_need_no_head():
    rows = np.arange(25)
    sides = [
        period(25, span_rows=24, energy_counter=90 + kw * rows, volume_counter=7 + 1200 * rows)
        for kw in (150, 120)
    ]
    every = compare_all(*sides)
    assert (list(every.results), every.refusals["ratio"].code) == (["delivery", "volume"], "needs_head")
    result = every.results["volume"]
    assert (result.savings_kwh, result.reporting.ratio, result.reporting_days[0].hydraulic_kwh) == (
        approx(720),
        None,
        None,
    )


def test_throttling_and_a_shifted_load_are_named():
    assert {"specific_energy_rose", "head_moved"} <= outcome(days(20, 160, head=36))[1]
    assert outcome(days(20, 100, flow=900))[1] == {"load_mix_moved"}


def test_swapped_and_overlapping_periods_are_named():
    assert outcome(days(-20))[1] == {"periods_reversed"}
    assert outcome(days(5))[1] == {"periods_overlap"}


def test_a_partial_retrofit_scales_the_guarantee():
    terms = Terms(guaranteed_pct=15, partial_retrofit={"new_pumps": 2, "old_pumps": 1})
    result = compare(days(), days(20, 135), terms)
    assert (result.required_pct, result.verdict) == (approx(10), "met")


@pytest.mark.parametrize("method", ["ratio", "volume"])
def test_the_real_logs_halves_show_no_saving(field, method):
    whole = analyze([field / "hsy-blominmaki.xlsx"], load_station(field / "hsy-metered.yaml")).period
    middle_ms = midnight_ms(whole.window.first_day.replace(day=23), whole.timezone)
    spans = (whole.start_ms, middle_ms), (middle_ms, whole.end_ms)
    halves = [Period(whole.records.within(*span), *span, whole.timezone) for span in spans]
    low, high = compare(*halves, Terms(method=method)).interval_pct
    assert low < 0 < high
