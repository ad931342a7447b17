"""S = A₀ + A₁Q + A₂Q² + A₃H + A₄H² + A₅QH."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ems.core import signals
from ems.core.errors import Notice
from ems.core.readings import Floats
from ems.savings.conditions import head_moved
from ems.savings.curve import Shape, predict_by_curve
from ems.savings.formulas.curves import predict_from_curve
from ems.savings.formulas.derivation import Derivation
from ems.savings.formulas.pumping import add_duties
from ems.savings.method import Method, TermField
from ems.savings.methods._shared import CURVE_TERMS, agreed_curve
from ems.savings.needs import Needs
from ems.savings.period import Period
from ems.savings.prediction import Prediction, PumpingRecords
from ems.savings.result import Model
from ems.savings.terms import Terms

_COEFFICIENTS = 6


def _predict(baseline: Period, reporting: Period, terms: Terms) -> Prediction:
    before, after = PumpingRecords.of(baseline.records), PumpingRecords.of(reporting.records)
    inputs = partial(_flow_and_head, before), partial(_flow_and_head, after)
    agreed = None
    if curve := agreed_curve(terms, _COEFFICIENTS):
        units = {"flow": curve.flow_unit or "", "head": curve.head_unit or ""}
        factors = np.array([signals.factor(*pair) for pair in units.items()])
        model = Model({f"A{n}": value for n, value in enumerate(curve.values)}, "agreed", units)
        agreed = model, lambda duty: curve.power_kw(*(duty / factors).T)
    return predict_by_curve(_SHAPE, (before, after), inputs, terms, agreed)


def _flow_and_head(duty: PumpingRecords) -> Floats:
    return np.column_stack([duty.flow_m3h, duty.head_m])


def _design(duty: Floats) -> Floats:
    q, h = duty.T
    return np.column_stack([np.ones_like(q), q, q * q, h, h * h, q * h])


def _unscale(b: Floats, centre: Floats, scale: Floats) -> Floats:
    (q, h), (sq, sh) = centre, scale
    b1, a2, b3, a4, a5 = b[1:] / [sq, sq * sq, sh, sh * sh, sq * sh]
    a0 = b[0] - b1 * q + a2 * q * q - b3 * h + a4 * h * h + a5 * q * h
    return np.array([a0, b1 - 2 * a2 * q - a5 * h, a2, b3 - 2 * a4 * h - a5 * q, a4, a5])


def _extrapolation(before: Floats, after: Floats, share: float) -> Notice:
    def ranges(duty: Floats) -> str:
        (low_q, low_h), (high_q, high_h) = duty.min(axis=0), duty.max(axis=0)
        return f"{low_q:.1f}–{high_q:.1f} m³/h, {low_h:.2f}–{high_h:.2f} m"

    return Notice.of("extrapolation", share=share, before=ranges(before), after=ranges(after))


def _checks(
    baseline: Period, reporting: Period, terms: Terms, prediction: Prediction
) -> Iterator[Notice | None]:
    yield head_moved(baseline, reporting, at_like_flow=True)


def _derive(derivation: Derivation) -> None:
    for side in derivation.sides:
        side.take("pumping_head_m")
    add_duties(derivation, PumpingRecords.of)
    predict_from_curve(derivation, {"x": "flow_m3h", "y": "pumping_head_m"}, ("", "x", "xx", "y", "yy", "xy"))


METHOD = Method(
    name="hq",
    order=20,
    needs=lambda _: Needs(
        head=True, like_heads=True, true_pumping_time=False, one_pump=False, retimes_part_runs=False
    ),
    predict=_predict,
    pumping_time_only=True,
    sees_head=False,
    ratio_alarm=True,
    ipmvp_option=lambda terms: "A" if agreed_curve(terms, _COEFFICIENTS) else "B",
    checks=_checks,
    causes=frozenset({"extrapolation"}),
    terms=(
        *CURVE_TERMS,
        TermField("coefficients.flow_unit", "terms.flow_unit", "text", example="m3/h"),
        TermField("coefficients.head_unit", "terms.head_unit", "text", example="m"),
    ),
    coefficients=_COEFFICIENTS,
    input_units={"flow": "m³/h", "head": "m"},
    equation="S = A_0 + A_1 Q + A_2 Q^2 + A_3 H + A_4 H^2 + A_5 Q H",
    derive=_derive,
)
_SHAPE = Shape(METHOD.name, _design, _unscale, _extrapolation)
