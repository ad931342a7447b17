"""What makes any method's figure nonsense, or doubtful. The README here lists the limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.records import Flag, beside
from ems.core.totals import PLAUSIBLE_RATIOS
from ems.savings.needs import Needs
from ems.savings.period import Period, Setup
from ems.savings.prediction import PumpingRecords
from ems.savings.result import FitStatistics
from ems.savings.slow_logs import slow_log_warnings
from ems.savings.suspects import suspect_records
from ems.savings.terms import Terms

NO_VERDICT = frozenset(
    {"low_coverage", "impossible_records", "power_spike", "dead_flowmeter", "dead_gauge"}
    | {"part_run_rows", "model_misses_baseline"}
)
"""With one of these warnings the data do not decide the guarantee."""

_HIGHEST_ADJUSTED_RATIO = 2 * PLAUSIBLE_RATIOS[1]
"""The old station may do worse at the new duty than it ever did at its own; twice is a judgment."""
_FLOW_AT_REST = 0.02
"""Of the usual flow: about what a flowmeter's zero drifts by, and less than a pump is run at."""
_POWER_AT_REST = 0.1
"""Of the usual power: a judgment, above standby and below a pump that runs against a closed valve."""
_MOST_AT_REST = 0.01
"""Of the pumping time: counted as running, this much moves the savings rate by about a point."""
_MUCH_EXCLUDED = 0.2
"""Of a period: a judgment of when the rest may no longer stand for the whole."""
_PLAUSIBLE_CHANGE = (0.5, 1.5)
"""The new ratio over the old: a judgment, which a CT ratio that is out by a factor of two just reaches."""
_MODEL_MISSES_PCT = 25
"""NMBE: a judgment of when agreed figures are in the wrong unit, or describe another station."""
_BIASED_FIT_PCT = 5
"""NMBE: a judgment; the bias carries into the savings rate nearly point for point."""
_POOR_FIT_PCT = 25
"""CV(RMSE): a judgment, and a lenient one, since the interval already shows the scatter."""
_ROUNDING = 1e-9
"""A coverage that equals the requirement meets it, whatever the last bit of a float says."""


def require_comparable(baseline: Period, reporting: Period, needs: Needs) -> None:
    for name, period in (("baseline", baseline), ("reporting", reporting)):
        if not _has_volume_without_head(period):
            _require_plausible_ratio(name, period)
        elif needs.head:
            raise Refusal.of("needs_head", period=name)
    _require_like_boundaries((*baseline.setups, *reporting.setups))


def _has_volume_without_head(period: Period) -> bool:
    return bool(period.records.flagged(Flag.NO_HEAD).any() and period.totals.kwh_per_m3)


def _require_plausible_ratio(name: str, period: Period) -> None:
    ratio = period.totals.ratio
    if ratio is None or not PumpingRecords.of(period.records).power_kw.any():
        raise Refusal.of("no_ratio", period=name)
    if not PLAUSIBLE_RATIOS[0] <= ratio <= PLAUSIBLE_RATIOS[1]:
        raise Refusal.of("implausible_period_ratio", period=name, ratio=ratio)


def _require_like_boundaries(setups: Sequence[Setup]) -> None:
    if len(boundaries := dict.fromkeys(x.boundary for x in setups if x.boundary)) > 1:
        raise Refusal.of("unlike_boundaries", boundaries=", ".join(boundaries))


def require_like_heads(baseline: Period, reporting: Period) -> None:
    """For the methods that use the head."""
    lifts = [x.records.flagged(Flag.STATIC_LIFT)[x.records["pumping_s"] > 0] for x in (baseline, reporting)]
    if len(np.unique(np.concatenate(lifts))) > 1:
        raise Refusal.of("unlike_heads")


def require_true_pumping_time(baseline: Period, reporting: Period) -> None:
    """For the methods that count hours or records. With no pump's size, the engine cannot tell a trickle."""
    for name, period in (("baseline", baseline), ("reporting", reporting)):
        duty = PumpingRecords.of(period.records)
        usual_m3h, usual_kw = (
            np.average(x, weights=duty.flow_m3h * duty.hours) for x in (duty.flow_m3h, duty.power_kw)
        )
        at_rest = (duty.flow_m3h < _FLOW_AT_REST * usual_m3h) & (duty.power_kw < _POWER_AT_REST * usual_kw)
        # Next to a run, it is a row of means with the run's first or last moments in it.
        at_rest &= ~beside(duty.per_record((~at_rest).astype(float)) > 0)[duty.rows]
        if (share := duty.mean(at_rest.astype(float))) > _MOST_AT_REST:
            raise Refusal.of("flow_at_rest", period=name, share=share)


def require_plausible(adjusted_kwh: float, reporting: Period) -> None:
    ratio = adjusted_kwh / (reporting.totals.hydraulic_kwh or np.nan)
    if adjusted_kwh <= 0 or ratio < PLAUSIBLE_RATIOS[0] or ratio > _HIGHEST_ADJUSTED_RATIO:
        raise Refusal.of("implausible_baseline", kwh=adjusted_kwh, ratio=float(np.nan_to_num(ratio)))


def data_warnings(baseline: Period, reporting: Period, terms: Terms, needs: Needs) -> Iterator[Notice]:
    for name, period in (("baseline", baseline), ("reporting", reporting)):
        yield from _much_excluded(name, period)
        yield from _low_coverage(name, period, terms)
        yield from _low_day_coverage(name, period, terms)
        yield from suspect_records(name, period)
    yield from slow_log_warnings(baseline, reporting, needs)
    yield from _measured_differently((*baseline.setups, *reporting.setups))
    yield from _out_of_order(baseline, reporting)
    yield from _implausible_change(baseline.totals.ratio, reporting.totals.ratio)


def fit_warnings(fit: FitStatistics) -> Iterator[Notice]:
    bias_pct = abs(fit.nmbe_pct or 0)
    if bias_pct > _MODEL_MISSES_PCT:
        yield Notice.of("model_misses_baseline", nmbe=bias_pct)
    elif (fit.cv_rmse_pct or 0) > _POOR_FIT_PCT or bias_pct > _BIASED_FIT_PCT:
        yield Notice.of("poor_fit", cv=fit.cv_rmse_pct, nmbe=fit.nmbe_pct)


def _much_excluded(name: str, period: Period) -> Iterator[Notice]:
    excluded_ms = sum(end - start for start, end in period.excluded)
    if (share := excluded_ms / (period.end_ms - period.start_ms)) > _MUCH_EXCLUDED:
        yield Notice.of("much_excluded", period=name, share=share)


def _low_coverage(name: str, period: Period, terms: Terms) -> Iterator[Notice]:
    required = terms.min_coverage_pct / 100
    if period.totals.coverage < required - _ROUNDING:
        yield Notice.of("low_coverage", period=name, coverage=period.totals.coverage, required=required)


def _low_day_coverage(name: str, period: Period, terms: Terms) -> Iterator[Notice]:
    own_pct = terms.min_day_coverage_pct
    required = (terms.min_coverage_pct if own_pct is None else own_pct) / 100
    if low := np.flatnonzero(period.coverage_by_day < required - _ROUNDING).tolist():
        yield Notice.of(
            "low_day_coverage", period=name, required=required, count=len(low), days=period.name_days(low)
        )


def _measured_differently(setups: Sequence[Setup]) -> Iterator[Notice]:
    if len(methods := dict.fromkeys(x.head_method for x in setups if x.head_method)) > 1:
        yield Notice.of("head_method_changed", methods=", ".join(methods))
    if len({x.boundary is None for x in setups}) > 1:
        yield Notice.of("boundary_unknown")


def _out_of_order(baseline: Period, reporting: Period) -> Iterator[Notice]:
    if not (baseline.timed and reporting.timed):
        return
    if max(baseline.start_ms, reporting.start_ms) < min(baseline.end_ms, reporting.end_ms):
        yield Notice.of("periods_overlap")
    elif reporting.start_ms < baseline.start_ms:
        yield Notice.of("periods_reversed")


def _implausible_change(before: float | None, after: float | None) -> Iterator[Notice]:
    if before and after and not _PLAUSIBLE_CHANGE[0] < after / before < _PLAUSIBLE_CHANGE[1]:
        yield Notice.of("implausible_change", before=before, after=after)
