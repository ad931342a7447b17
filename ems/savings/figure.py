"""One method's figure or refusal, with its scatter and its checks. ``compare.py`` adds what explains it.

With ``jeffreys_prior`` this is the whole of version 1 of the calculation, so its answers must never change.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from ems.core.defaults import GUARANTEE_TOLERANCE_PCT
from ems.core.errors import Notice, Refusal
from ems.core.readings import Floats
from ems.savings import changes, checks
from ems.savings.interval import Prior, guideline14_pct, interval_pct
from ems.savings.methods import all_methods
from ems.savings.money import prices, spot_result
from ems.savings.old_station.shift import Shift
from ems.savings.period import Period
from ems.savings.prediction import Prediction, require_one_pump, with_idle_time
from ems.savings.result import DayResult, Savings, Unadjusted, Verdict
from ems.savings.statistics import fit_statistics
from ems.savings.terms import Terms

LONGEST_PRICED_MS = 3_600_000
"""Tariffs change by the hour, so a longer record cannot tell at which price the pumps ran."""


@dataclass(frozen=True)
class Workings:
    """A result with what lies behind it, record by record. The periods are without the excluded time."""

    savings: Savings
    baseline: Period
    reporting: Period
    prediction: Prediction
    """Without the adjustments, and without the estimator, which has served."""
    adjustment_kwh: Floats
    prices: Floats | None
    old_hours_kwh: Floats | None = None
    """What the bill prices for the old station, without the adjustments. None where that is unknown."""
    fitting: Prediction | None = None
    """That of the recommended method."""
    shift: Shift | None = None
    """What demand and water levels alone did. ``compare.py`` adds it."""


def figure(baseline: Period, reporting: Period, terms: Terms, prior: Prior) -> Workings:
    workings = _with_changes(baseline, reporting, terms, prior)
    savings = workings.savings
    if savings.exclusions or savings.adjustments:
        savings = replace(savings, unadjusted=_unadjusted(baseline, reporting, terms))
    return replace(workings, savings=savings)


def _with_changes(whole_baseline: Period, whole_reporting: Period, terms: Terms, prior: Prior) -> Workings:
    baseline, reporting, exclusions = changes.exclude(whole_baseline, whole_reporting, terms)
    prediction = _predict(baseline, reporting, terms)
    adjustment_kwh, adjustments = changes.adjust(reporting, terms)
    adjusted = replace(prediction, reporting_kwh=np.nan_to_num(prediction.reporting_kwh) + adjustment_kwh)
    adjusted_kwh = float(adjusted.reporting_kwh.sum())
    checks.require_plausible(adjusted_kwh, reporting)

    savings_kwh = adjusted_kwh - (reporting.totals.energy_kwh or 0.0)
    savings_pct = 100 * savings_kwh / adjusted_kwh
    price = prices(reporting, terms)
    money = None if price is None else float(price @ _saved_kwh(reporting, adjusted))
    fit = fit_statistics(baseline, prediction)
    warnings = [
        *checks.data_warnings(baseline, reporting, terms, all_methods()[terms.method].needs(terms)),
        *prediction.warnings,
        *checks.fit_warnings(fit),
        *changes.unused(whole_baseline, whole_reporting, terms),
    ]
    if terms.tariff and reporting.clock_is_utc:
        warnings.append(Notice.of("tariff_in_utc"))
    if terms.tariff and reporting.records.length_ms.max() > LONGEST_PRICED_MS:
        warnings.append(Notice.of("tariff_on_long_records"))
    savings = Savings(
        method=terms.method,
        baseline=baseline.totals,
        reporting=reporting.totals,
        adjusted_baseline_kwh=adjusted_kwh,
        savings_kwh=savings_kwh,
        savings_pct=savings_pct,
        interval_pct=interval_pct(baseline, reporting, adjusted, prior),
        guideline14_pct=guideline14_pct(baseline, reporting, adjusted),
        model=prediction.model,
        fit=fit,
        required_pct=terms.required_pct,
        verdict=_verdict(savings_pct, terms.required_pct, warnings),
        exclusions=tuple(exclusions),
        adjustments=tuple(adjustments),
        unadjusted=None,
        money=money,
        currency=terms.currency,
        carbon_kg=None if terms.grid_kg_per_kwh is None else savings_kwh * terms.grid_kg_per_kwh,
        spot=spot_result(savings_kwh, money, reporting.totals.covered_h / 24, terms.spot)
        if terms.spot
        else None,
        baseline_days=_days(baseline, prediction.baseline_kwh),
        reporting_days=_days(reporting, adjusted.reporting_kwh),
        warnings=tuple(warnings),
    )
    return Workings(savings, baseline, reporting, replace(prediction, estimator=None), adjustment_kwh, price)


def _predict(baseline: Period, reporting: Period, terms: Terms) -> Prediction:
    """The only way to a method's prediction, so that none goes without the checks of what it needs."""
    method = all_methods()[terms.method]
    needs = method.needs(terms)
    checks.require_comparable(baseline, reporting, needs)
    if needs.like_heads:
        checks.require_like_heads(baseline, reporting)
    if needs.true_pumping_time:
        checks.require_true_pumping_time(baseline, reporting)
    if needs.one_pump:
        require_one_pump(method.name, baseline, reporting)
    prediction = method.predict(baseline, reporting, terms)
    found = filter(None, method.checks(baseline, reporting, terms, prediction))
    prediction = replace(prediction, warnings=(*prediction.warnings, *found))
    return with_idle_time(baseline, reporting, prediction) if method.pumping_time_only else prediction


def _saved_kwh(reporting: Period, adjusted: Prediction) -> Floats:
    return adjusted.reporting_kwh - np.nan_to_num(reporting.records["energy_kwh"])


def _unadjusted(baseline: Period, reporting: Period, terms: Terms) -> Unadjusted:
    try:
        adjusted_kwh = float(np.nansum(_predict(baseline, reporting, terms).reporting_kwh))
        checks.require_plausible(adjusted_kwh, reporting)
    except Refusal as refusal:
        return Unadjusted(None, None, refusal.reason)
    savings_kwh = adjusted_kwh - (reporting.totals.energy_kwh or 0.0)
    return Unadjusted(savings_kwh, 100 * savings_kwh / adjusted_kwh, None)


def _verdict(savings_pct: float, required_pct: float | None, warnings: Sequence[Notice]) -> Verdict | None:
    if required_pct is None:
        return None
    if any(warning.code in checks.NO_VERDICT for warning in warnings):
        return "too_little_data"
    return "met" if savings_pct >= required_pct - GUARANTEE_TOLERANCE_PCT else "not_met"


def _days(period: Period, model_kwh: Floats) -> tuple[DayResult, ...]:
    records = period.records
    columns = records["energy_kwh"], records["hydraulic_kwh"], records["volume_m3"], model_kwh
    known = (period.by_day(np.where(np.isnan(x), 0, records["covered_s"])) > 0 for x in columns)
    sums = (np.where(some, period.by_day(x), np.nan) for some, x in zip(known, columns, strict=True))
    table = np.array([period.coverage_by_day, *sums])
    return tuple(
        DayResult(str(period.window.first_day + timedelta(n)), *(None if x != x else x for x in row))
        for n, row in enumerate(table.T.tolist())
    )
