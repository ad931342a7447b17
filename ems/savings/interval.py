"""90 % intervals for the savings rate: ours, and ASHRAE Guideline 14's. See ems/savings/README.md."""

from collections.abc import Callable

import numpy as np

from ems.core.readings import Floats
from ems.savings.period import Period
from ems.savings.prediction import Estimator, Prediction
from ems.savings.scatter import CORRELATIONS, LEAST_DAYS, Scatter, scatter

_QUANTILE = 0.95
"""Of Student's t: 5 % on either side leaves 90 %."""
_GUIDELINE_14_FACTOR = 1.26
"""The empirical factor in the guideline's formula."""
NORMAL_REACH = 1.645
"""Standard deviations that leave 5 % on either side."""
_ENOUGH_DAYS = 20
"""In each period, for the days to show their own correlation."""

Prior = Callable[[float], Floats]
"""From a period's days, the logarithm of the chance of each of ``CORRELATIONS``."""


def jeffreys_prior(days: float) -> Floats:
    """The steps of ``CORRELATIONS`` already hold it. Version 1 of the calculation took it for any length."""
    return np.zeros_like(CORRELATIONS)


def prior_by_length(days: float) -> Floats:
    """A week cannot rule out a correlation near 1, which would then set the whole width.

    A change that slow is a drift, which no interval covers. So the shorter the periods, the less it counts.
    """
    power = max((_ENOUGH_DAYS / days) ** 2 - 1, 0) / 2
    return np.asarray(power * np.log(1 - CORRELATIONS**2), float)


def interval_pct(
    baseline: Period, reporting: Period, prediction: Prediction, prior: Prior
) -> tuple[float, float] | None:
    """From the day-to-day scatter of both periods; None if either has too few days."""
    scatters = [_reporting_scatter(reporting, prediction)]
    if prediction.estimator:
        scatters.append(_baseline_scatter(baseline, prediction, prediction.estimator))
    if None in scatters:
        return None
    reach, part = _reach([x for x in scatters if x], prior), _part_used(reporting, prediction)
    return float(100 * (1 - part * np.exp(reach))), float(100 * (1 - part * np.exp(-reach)))


def with_model_error(
    interval: tuple[float, float] | None, savings_pct: float, shift: float, doubt: float
) -> tuple[float, float] | None:
    """Also hold the rate that follows if the adjusted baseline is out by ``shift``, give or take ``doubt``.

    Both are in logarithms, and ``doubt`` is a standard deviation.

    >>> [round(x, 2) for x in with_model_error((19.19, 20.8), 20, np.log(1.05), 0)]
    [19.19, 24.57]
    """
    if interval is None or savings_pct >= 100 or abs(shift) + doubt < 1e-9:
        return interval
    part = 1 - savings_pct / 100
    scatter = np.log((1 - interval[0] / 100) / part)
    reach = np.hypot(scatter, NORMAL_REACH * doubt)
    down, up = max(scatter, reach - shift), max(scatter, reach + shift)
    return float(100 * (1 - part * np.exp(down))), float(100 * (1 - part * np.exp(-up)))


def guideline14_pct(
    baseline: Period, reporting: Period, prediction: Prediction
) -> tuple[float, float] | None:
    """The rate ± t·1.26·CV·√((n/n′)(1 + 2/n′)/m), on daily totals. None for a model that was agreed."""
    from scipy.special import stdtrit

    if prediction.estimator is None:
        return None
    known, reported = (x.by_day(x.records["covered_s"]) > 0 for x in (baseline, reporting))
    days = int(known.sum())
    freedom = days - len(prediction.estimator.target)
    if days < LEAST_DAYS or freedom < 1:
        return None
    used_kwh = baseline.by_day(baseline.records["energy_kwh"])
    errors_kwh = used_kwh - baseline.by_day(prediction.baseline_kwh)
    squares = float(errors_kwh @ errors_kwh)
    # A negative correlation earns no extra days.
    correlation = max(float(errors_kwh[1:] @ errors_kwh[:-1]) / squares, 0) if squares else 0
    effective = days * (1 - correlation) / (1 + correlation)
    cv = np.sqrt(squares / freedom) / used_kwh[known].mean()
    root = np.sqrt(days / effective * (1 + 2 / effective) / reported.sum())
    reach = float(stdtrit(freedom, _QUANTILE) * _GUIDELINE_14_FACTOR * cv * root)
    rate = 1 - _part_used(reporting, prediction)
    return 100 * (rate - reach), 100 * (rate + reach)


def _part_used(reporting: Period, prediction: Prediction) -> float:
    return float(np.nansum(reporting.records["energy_kwh"]) / np.nansum(prediction.reporting_kwh))


def _reporting_scatter(reporting: Period, prediction: Prediction) -> Scatter | None:
    """Of the logarithm of the energy used."""
    weights = 1.0 if prediction.reporting_weights is None else prediction.reporting_weights
    used, model = (
        np.nan_to_num(weights * x) for x in (reporting.records["energy_kwh"], prediction.reporting_kwh)
    )
    if min(used.sum(), model.sum()) <= 0:
        return None
    model *= used.sum() / model.sum()
    return scatter(reporting, used - model, model, None, np.full(len(used), 1 / used.sum()))


def _baseline_scatter(baseline: Period, prediction: Prediction, estimator: Estimator) -> Scatter | None:
    """Of the logarithm of the adjusted baseline."""
    used, model = np.nan_to_num(baseline.records["energy_kwh"]), np.nan_to_num(prediction.baseline_kwh)
    x, z = estimator.x_and_z()
    one_factor = z.shape[1] == 1
    if one_factor:
        # One factor depends on each day's weighted sum alone, so that is the sum to look at.
        used, model, x, z = used * z[:, 0], model * z[:, 0], x * z, np.ones_like(z)
    influence = z @ np.linalg.lstsq(x.T @ z, estimator.target, rcond=0)[0]
    del z  # As large as x, and not needed for the scatter.
    influence /= np.nansum(prediction.reporting_kwh)
    return scatter(baseline, used - model, model, None if one_factor else x, influence)


def _reach(scatters: list[Scatter], prior: Prior) -> float:
    """Half the interval: Welch's t, with the log variance averaged over the likely correlations."""
    from scipy.special import softmax, stdtrit

    variance = np.sum([x.variance for x in scatters], axis=0)
    if not variance.all():
        return 0.0
    days = float(np.mean([x.days for x in scatters]))
    chances = softmax(prior(days) + np.sum([x.log_likelihood for x in scatters], axis=0))
    freedom = 1 / np.sum([(x.variance / variance) ** 2 / x.freedom for x in scatters], axis=0)
    return float(stdtrit(chances @ freedom, _QUANTILE) * np.exp(chances @ np.log(variance) / 2))
