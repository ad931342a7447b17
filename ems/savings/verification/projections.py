"""The saving carried to other conditions: to the baseline's, and to a year."""

from ems.core.errors import Notice
from ems.savings.checks import NO_VERDICT
from ems.savings.figure import Workings
from ems.savings.old_station.shift import Shift
from ems.savings.terms import Terms
from ems.savings.verification.results import Annual, Normalised

YEAR_H = 8760
LEAST_DAYS = 7
"""Covered, to the nearest day. Less than a week misses part of the weekly cycle."""
SEASON_DAYS, YEAR_DAYS = 122, 350
"""Covered days: up to a third of a year is one season, and a year may lack a fortnight."""
MOST_VOLUME = 2
"""Of the measured pace. A year with more water runs at duties that were not measured, or has a wrong unit."""
AGREE_POINTS = 1.0
"""Of the savings rate. Good instruments are no more exact, however narrow the interval is."""
_UNSOUND = NO_VERDICT | {"service_not_kept", "service_unknown", "head_not_confirmed"}
"""With one of these warnings the saving itself is in question."""


def obstacle(workings: Workings) -> Notice | None:
    """Why this result is carried to no other conditions."""
    savings = workings.savings
    if unsound := [x.code for x in savings.warnings if x.code in _UNSOUND]:
        return Notice.of("no_projection_warned", warning=unsound[0])
    if savings.recommended:
        return Notice.of("no_projection_blind", method=savings.recommended.method)
    days = min(savings.baseline.covered_h, savings.reporting.covered_h) / 24
    timed = workings.baseline.timed and workings.reporting.timed
    if not timed or round(days) < LEAST_DAYS or savings.interval_pct is None:
        return Notice.of("no_projection_short", days=LEAST_DAYS)
    if savings.interval_pct[0] <= 0 <= savings.interval_pct[1]:
        return Notice.of("no_projection_unproven")
    return Notice.of("no_projection_step") if savings.steps else None


def normalised(workings: Workings, terms: Terms) -> Normalised | Notice:
    """The model of the old station, fitted to the new one instead and run on the baseline."""
    savings, baseline, reporting = workings.savings, workings.baseline, workings.reporting
    added_kwh, used_kwh = float(workings.adjustment_kwh.sum()), savings.reporting.energy_kwh or 0.0
    forward = workings.shift or Shift.between(baseline, reporting)
    back = Shift.between(reporting, baseline)
    if (outside := max(forward.outside_share, back.outside_share)) > terms.max_outside_pct / 100:
        return Notice.of("no_normalised_range", share=outside)
    rate, (low, high) = savings.savings_pct, savings.interval_pct or (0.0, 0.0)
    modelled_kwh = forward.old.energy_kwh + added_kwh
    least, most = min(low, rate - AGREE_POINTS), max(high, rate + AGREE_POINTS)
    if added_kwh >= used_kwh or modelled_kwh <= 0 or not least <= 100 * (1 - used_kwh / modelled_kwh) <= most:
        return Notice.of("no_normalised_model")
    old_kwh, new_kwh = savings.baseline.energy_kwh or 0.0, back.old.energy_kwh * (1 - added_kwh / used_kwh)
    hours = savings.baseline.covered_h
    assumptions = [
        Notice.of("normalised_at_baseline", days=hours / 24, flow=(savings.baseline.volume_m3 or 0.0) / hours)
    ]
    if not back.levels_known:
        assumptions.append(Notice.of("normalised_without_levels"))
    if added_kwh:
        assumptions.append(Notice.of("normalised_without_loads"))
    return Normalised(old_kwh, new_kwh, old_kwh - new_kwh, 100 * (1 - new_kwh / old_kwh), tuple(assumptions))


def annual(workings: Workings, terms: Terms) -> Annual | Notice:
    savings, totals = workings.savings, workings.savings.reporting
    low, high = savings.interval_pct or (0.0, 0.0)
    if savings.spot:
        return Notice.of("no_annual_spot")
    factor, days = YEAR_H / totals.covered_h, totals.covered_h / 24
    paced_m3 = factor * (totals.volume_m3 or 0.0)
    assumptions = [Notice.of("annual_by_days", days=days, volume=paced_m3)]
    if (stated_m3 := terms.yearly_volume_m3) is not None:
        if stated_m3 > MOST_VOLUME * paced_m3:
            return Notice.of("no_annual_volume", stated=stated_m3, volume=paced_m3)
        factor *= stated_m3 / paced_m3
        assumptions = [Notice.of("annual_by_volume", stated=stated_m3, volume=paced_m3)]
    if days < YEAR_DAYS:
        span = {"first": savings.reporting_days[0].day, "last": savings.reporting_days[-1].day}
        one = days <= SEASON_DAYS
        assumptions.append(Notice.of("one_season", **span) if one else Notice.of("part_of_a_year", **span))
    if terms.tariff:
        assumptions.append(Notice.of("annual_without_money"))
    point_kwh = factor * savings.adjusted_baseline_kwh / 100
    return Annual(
        "days" if stated_m3 is None else "volume",
        factor,
        factor * savings.savings_kwh,
        (low * point_kwh, high * point_kwh),
        None if terms.tariff or savings.money is None else factor * savings.money,
        None if savings.carbon_kg is None else factor * savings.carbon_kg,
        tuple(assumptions),
    )
