"""S = A₀ + A₁F + A₂F² + A₃F³ + A₄F⁴, for one pump with a drive before and after."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from ems.core.errors import Notice, Refusal
from ems.core.readings import Floats
from ems.savings.conditions import work_moved
from ems.savings.curve import Shape, predict_by_curve
from ems.savings.formulas.curves import predict_from_curve
from ems.savings.formulas.derivation import Derivation, FormulaColumn
from ems.savings.formulas.pumping import add_duties
from ems.savings.method import Method
from ems.savings.methods._shared import CURVE_TERMS, FIXED_SPEED_SPREAD, agreed_curve
from ems.savings.needs import Needs
from ems.savings.period import Period
from ems.savings.prediction import (
    Prediction,
    PumpingRecords,
    pump_speed,
    spread,
)
from ems.savings.result import Model
from ems.savings.terms import Terms

_COEFFICIENTS = 5
_MOST_UNKNOWN = 0.01
"""Of the pumping time. Frequencies are guessed for it, which must not move the rate by a point."""


def _predict(baseline: Period, reporting: Period, terms: Terms) -> Prediction:
    before, after = (
        PumpingRecords.of_one_pump(baseline.records),
        PumpingRecords.of_one_pump(reporting.records),
    )
    before_hz, after_hz = (
        _frequency_hz("baseline", baseline, before),
        _frequency_hz("reporting", reporting, after),
    )
    agreed = None
    if curve := agreed_curve(terms, _COEFFICIENTS):
        model = Model({f"A{n}": value for n, value in enumerate(curve.values)}, "agreed")
        agreed = model, lambda hz: _design(hz) @ np.array(curve.values)
    elif (spread(before_hz) or 0) < FIXED_SPEED_SPREAD:
        raise Refusal.of("fixed_speed_baseline")
    inputs = lambda: before_hz[:, None], lambda: after_hz[:, None]
    pumping = predict_by_curve(_SHAPE, (before, after), inputs, terms, agreed)
    return replace(pumping, inputs={"frequency_hz": (before_hz, after_hz)})


def _frequency_hz(name: str, period: Period, duty: PumpingRecords) -> Floats:
    """Of the pumping records. A stray one without it takes that of its neighbours by flow."""
    hz = pump_speed(period, "frequency_hz")[duty.source]
    unknown = ~(hz > 0)
    if (share := duty.mean(unknown.astype(float))) > _MOST_UNKNOWN:
        raise Refusal.of("no_frequency", share=share, period=name)
    flow_m3h = duty.flow_m3h
    order = np.argsort(flow_m3h[~unknown])
    return np.where(unknown, np.interp(flow_m3h, flow_m3h[~unknown][order], hz[~unknown][order]), hz)


def _design(hz: Floats) -> Floats:
    return np.vander(hz[:, 0], 5, increasing=True).astype(float)


def _unscale(coefficients: Floats, centre: Floats, scale: Floats) -> Floats:
    plain = Polynomial(coefficients, domain=[centre[0] - scale[0], centre[0] + scale[0]]).convert().coef
    return np.pad(plain, (0, 5 - len(plain))).astype(float)


def _extrapolation(before: Floats, after: Floats, share: float) -> Notice:
    return Notice.of(
        "frequency_extrapolation",
        share=share,
        before=f"{before.min():.1f}–{before.max():.1f} Hz",
        after=f"{after.min():.1f}–{after.max():.1f} Hz",
    )


def _checks(
    baseline: Period, reporting: Period, terms: Terms, prediction: Prediction
) -> Iterator[Notice | None]:
    before, after = (PumpingRecords.of_one_pump(x.records) for x in (baseline, reporting))
    before_hz, after_hz = prediction.inputs["frequency_hz"]
    order = np.argsort(before_hz)
    old_work_kw = np.interp(after_hz, before_hz[order], before.hydraulic_kw[order])
    yield work_moved(after.mean(old_work_kw), after.mean(after.hydraulic_kw))


def _derive(derivation: Derivation) -> None:
    for side, hz in zip(derivation.sides, derivation.inputs("frequency_hz"), strict=True):
        side.columns["frequency_hz"] = FormulaColumn(hz)
    add_duties(derivation, PumpingRecords.of_one_pump)
    predict_from_curve(derivation, {"x": "frequency_hz"}, ("", "x", "xx", "xxx", "xxxx"))


METHOD = Method(
    name="frequency",
    order=30,
    needs=lambda _: Needs(
        head=True, like_heads=False, true_pumping_time=True, one_pump=True, retimes_part_runs=True
    ),
    predict=_predict,
    pumping_time_only=True,
    sees_head=True,
    ratio_alarm=True,
    ipmvp_option=lambda terms: "A" if agreed_curve(terms, _COEFFICIENTS) else "B",
    checks=_checks,
    causes=frozenset({"frequency_extrapolation"}),
    terms=CURVE_TERMS,
    coefficients=_COEFFICIENTS,
    equation="S = A_0 + A_1 F + A_2 F^2 + A_3 F^3 + A_4 F^4",
    derive=_derive,
)
_SHAPE = Shape(METHOD.name, _design, _unscale, _extrapolation)
