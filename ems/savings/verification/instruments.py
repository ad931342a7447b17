"""What the instruments' classes add to the interval."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.lazy_columns import scaled
from ems.core.readings import Floats
from ems.savings.figure import Workings
from ems.savings.interval import NORMAL_REACH
from ems.savings.methods import all_methods
from ems.savings.terms import Terms
from ems.savings.verification.results import InstrumentEffect, InstrumentUncertainty

_COLUMNS = {
    "flow": ("volume_m3", "hydraulic_kwh"),
    "pressure": ("head_m", "hydraulic_kwh"),
    "speed": ("frequency_hz", "speed_rpm"),
}
"""The endings of the records' columns that follow each instrument's reading."""
_NUDGE = 0.001
_STEEPEST = 10
"""Power goes with the cube of speed at most, so a record with a far greater sensitivity has jumped."""
LEAST_SENSITIVITY = 0.02
"""Below this an instrument of class 2 moves the rate by less than is printed, and counts as not used."""


def instrument_uncertainty(workings: Workings, terms: Terms) -> InstrumentUncertainty:
    """Each class is a limit, with any error inside it equally likely: a deviation of the class over √3."""
    if terms.instruments is None:
        return InstrumentUncertainty((), None, None, None, None, (Notice.of("classes_unknown"),))
    fitted, classes = workings.savings.fit.parameters > 0, dict(terms.instruments)
    used = tuple(
        InstrumentEffect(name, slope, x and x.accuracy_pct, bool(x and x.same and fitted))
        for name, slope in _sensitivities(workings, terms)
        for x in [classes[name]]
    )
    if missing := [x.measures for x in used if x.accuracy_pct is None]:
        notes = tuple(Notice.of("classes_missing", measures=x) for x in missing)
        return InstrumentUncertainty(used, None, None, None, None, notes)
    # A fitted model carries the baseline's error into the figure, as large and of the other sign.
    variances = [(1 + fitted) * (x.sensitivity * (x.accuracy_pct or 0) / 100) ** 2 / 3 for x in used]
    left = sum(variance for variance, x in zip(variances, used, strict=True) if not x.cancels)
    return InstrumentUncertainty(
        used,
        *_combined(workings, left),
        *_combined(workings, sum(variances)),
        tuple(_notes(used, fitted=fitted)),
    )


def _sensitivities(workings: Workings, terms: Terms) -> Iterator[tuple[str, float]]:
    """Found by trial, so that they hold for any method: the reporting period is read a little high."""
    savings, reporting, records = workings.savings, workings.reporting, workings.reporting.records
    yield "power", 1.0
    # Every fit has much the same slopes, and this one is quick. The range was checked on the true readings.
    trial = {"method": savings.method, "fit": "least-squares", "max_outside_pct": 100}
    predict, terms = all_methods()[savings.method].predict, terms.model_copy(update=trial)

    def model_kwh(endings: tuple[str, ...], gain: float) -> Floats:
        names = (name for name in records.columns if name.endswith(endings))
        columns = scaled(records.columns, names, np.full(len(records), gain))
        read = replace(reporting, records=replace(records, columns=columns))
        return np.nan_to_num(predict(workings.baseline, read, terms).reporting_kwh)

    for name, endings in _COLUMNS.items():
        try:
            change_kwh = _smooth_change(model_kwh(endings, 1 - _NUDGE), model_kwh(endings, 1 + _NUDGE))
            slope = change_kwh / (2 * _NUDGE * savings.adjusted_baseline_kwh)
        except Refusal:
            # So small a change brought a refusal, so the method does read it.
            slope = -1.0
        if abs(slope) >= LEAST_SENSITIVITY:
            yield name, round(slope, 3)


def _smooth_change(low_kwh: Floats, high_kwh: Floats) -> float:
    """A record that the trial pushed out of a curve's range jumps, and is taken to move as the others do."""
    changes, sizes = low_kwh - high_kwh, np.abs(low_kwh)
    smooth = np.abs(changes) <= _STEEPEST * 2 * _NUDGE * sizes
    return float(changes[smooth].sum() * sizes.sum() / (sizes[smooth].sum() or np.inf))


def _combined(workings: Workings, variance: float) -> tuple[float, tuple[float, float] | None]:
    """Each side of the interval and the instruments' reach add as squares."""
    rate, interval = workings.savings.savings_pct, workings.savings.interval_pct
    points = NORMAL_REACH * variance**0.5 * (100 - rate)
    if interval is None or not points:
        return points, interval
    down, up = (float(np.hypot(x - rate, points)) for x in interval)
    return points, (rate - down, min(rate + up, 100))


def _notes(used: tuple[InstrumentEffect, ...], *, fitted: bool) -> Iterator[Notice]:
    if not fitted:
        yield Notice.of("agreed_model_cancels_nothing")
        return
    if any(x.cancels for x in used):
        yield Notice.of("instruments_cancel")
    if not all(x.cancels for x in used):
        yield Notice.of("instruments_count_twice")
