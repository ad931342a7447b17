"""Two periods and the agreed terms, to a savings figure with what explains it, or a refusal."""

from dataclasses import replace
from typing import Any

from ems.core.errors import Notice, Refusal
from ems.savings.bill import with_bill
from ems.savings.evidence import Evidence
from ems.savings.figure import Workings, figure
from ems.savings.head_causes import head_warnings
from ems.savings.interval import prior_by_length, with_model_error
from ems.savings.method_name import AUTO
from ems.savings.methods import all_methods
from ems.savings.old_station.shift import Shift
from ems.savings.period import Period
from ems.savings.result import Recommendation, Savings
from ems.savings.service import with_service
from ems.savings.terms import Terms
from ems.savings.verification.additions import with_verification

SIMPLER_POINTS = 0.5
"""Of the savings rate. Within this ``auto`` keeps the simpler method, which fewer assumptions go into."""
BLIND_POINTS = 1.0
"""Of the savings rate. Good instruments are no more exact, so a smaller miss is not worth a second figure."""
_OF_THE_HEAD = frozenset({"needs_head", "unlike_heads"})
"""After these refusals another method may do. Any other is a fault of the data, which no choice mends."""


def compare(baseline: Period, reporting: Period, terms: Terms | None = None) -> Savings:
    """Give the saving between two periods by one method.

    Parameters
    ----------
    baseline, reporting
        The periods before and after the retrofit, such as ``ems.analyze(log, station).period``.
    terms
        The method, the guarantee in %, the price of a kWh and the other terms. By default, the ratio method
        is used, with no guarantee and no price.

    Returns
    -------
    Savings
        ``savings_kwh`` is for the reporting period's covered time. ``savings_pct`` and its 90 %
        ``interval_pct`` are in % of the adjusted baseline. ``verdict`` judges the guarantee.

    Raises
    ------
    Refusal
        If the method cannot give an honest figure from these periods. Its ``reason`` says why.

    Examples
    --------
    For 48 hours, the same water is lifted with 80 kW in place of 100 kW.

    >>> import ems, pandas as pd
    >>> def log(first_day, kw):
    ...     times = pd.date_range(first_day, periods=48, freq="h")
    ...     return ems.analyze(pd.DataFrame({"Power (kW)": kw, "Flow (m3/h)": 360, "Head (m)": 50}, times))
    >>> before, after = log("2026-03-01", 100), log("2026-05-01", 80)
    >>> result = compare(before.period, after.period, Terms(guaranteed_pct=15))
    >>> round(result.savings_pct, 2), round(result.savings_kwh), result.verdict
    (20.0, 960, 'met')
    """
    return work_out(baseline, reporting, terms or Terms()).savings


def work_out(baseline: Period, reporting: Period, terms: Terms) -> Workings:
    return with_bill(with_verification(chosen(baseline, reporting, terms), terms), terms)


def chosen(baseline: Period, reporting: Period, terms: Terms) -> Workings:
    """The result without what ``verification`` adds, which changes neither the figure nor its interval."""
    if terms.method == AUTO:
        workings, reason = _fitting(baseline, reporting, terms)
        return _with(workings, choice=reason)
    workings, evidence = _explained(baseline, reporting, terms)
    if evidence.missed_points() <= BLIND_POINTS or not evidence.in_range(terms):
        return workings
    try:
        other = _fitting(baseline, reporting, terms, evidence.shift)[0]
    except Refusal:
        return workings
    own, fitting = workings.savings, other.savings
    if abs(fitting.savings_pct - own.savings_pct) <= BLIND_POINTS:
        return workings
    reason = evidence.blind_spot(fitting.method)
    figures = fitting.savings_kwh, fitting.savings_pct, fitting.interval_pct
    workings = replace(workings, fitting=other.prediction)
    return _with(workings, recommended=Recommendation(fitting.method, *figures, reason))


def _explained(
    baseline: Period, reporting: Period, terms: Terms, shift: Shift | None = None
) -> tuple[Workings, Evidence]:
    workings = figure(baseline, reporting, terms, prior_by_length)
    evidence = Evidence.of(workings, shift)
    savings = with_service(workings.savings, baseline, reporting, terms, evidence)
    workings = replace(workings, savings=savings, shift=evidence.shift)
    parts, not_counted = evidence.parts() if evidence.in_range(terms) else (None, None)
    explained = _with(
        workings,
        interval_pct=with_model_error(savings.interval_pct, savings.savings_pct, *evidence.model_error()),
        ipmvp_option=evidence.method.ipmvp_option(terms),
        parts=parts,
        not_counted=not_counted,
        warnings=(*savings.warnings, *head_warnings(evidence, terms)),
    )
    return explained, evidence


def _fitting(
    baseline: Period, reporting: Period, terms: Terms, shift: Shift | None = None
) -> tuple[Workings, Notice]:
    """The first automatic method that misses nothing, or else the first that gives a figure."""
    passed_over: list[tuple[Workings, Evidence]] = []
    refusals: list[Refusal] = []
    for name in (name for name, method in all_methods().items() if method.automatic):
        try:
            own_terms = terms.model_copy(update={"method": name, "coefficients": None})
            workings, evidence = _explained(baseline, reporting, own_terms, shift)
        except Refusal as refusal:
            if refusal.reason.code not in _OF_THE_HEAD and not passed_over:
                raise
            refusals.append(refusal)
            continue
        shift = evidence.shift
        if evidence.missed_points() > SIMPLER_POINTS or not evidence.in_range(terms):
            passed_over.append((workings, evidence))
        elif passed_over:
            return workings, passed_over[0][1].blind_spot(name)
        elif refusals:
            return workings, Notice.of("fits_without_head", method=name)
        else:
            own = workings.savings
            interval = with_model_error(own.interval_pct, own.savings_pct, evidence.unlogged_error(), 0)
            return _with(workings, interval_pct=interval), evidence.fits()
    if not passed_over:
        raise refusals[-1]
    workings = passed_over[0][0]
    return workings, Notice.of("no_method_fits", method=workings.savings.method)


def _with(workings: Workings, **fields: Any) -> Workings:
    return replace(workings, savings=replace(workings.savings, **fields))
