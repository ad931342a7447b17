"""The power curves: least squares is fitted again by LINEST, and other coefficients are inputs."""

from collections.abc import Mapping
from math import prod

import numpy as np

from ems.core import signals
from ems.core.readings import Floats
from ems.savings.fitting import fit
from ems.savings.formulas.derivation import Derivation, Figure, FormulaColumn
from ems.savings.formulas.pumping import predict_from_power

_PATTERN = "0.000000E+00"


def predict_from_curve(derivation: Derivation, inputs: Mapping[str, str], terms: tuple[str, ...]) -> None:
    """``inputs`` are the columns that ``x`` and ``y`` stand for. A term is a product, such as ``xy``."""
    first_row = derivation.before.first_row
    stand_ins = {
        record: f"[old_kw:{first_row + x}]*[hydraulic_kw]/[hydraulic_kw:{first_row + x}]"
        for record, x in derivation.prediction.stand_ins.items()
    }
    predict_from_power(derivation, curve_formula(derivation, inputs, terms), stand_ins)


def curve_formula(derivation: Derivation, inputs: Mapping[str, str], terms: tuple[str, ...]) -> str:
    """Add the curve's columns and coefficients, and return a record's kW."""
    model = derivation.prediction.model
    refit = model.variant == "least-squares"
    derivation.notes.append("workbook.about.refit" if refit else "workbook.about.given")
    factors = {"xy"[n]: signals.factor(*unit) for n, unit in enumerate((model.units or {}).items())}
    for axis, key in inputs.items():
        # Powers of the plain inputs are too nearly parallel to fit. Any centre and scale will do.
        known = derivation.before[key][derivation.before["hours"] > 0]
        centre, scale = (known.mean(), known.std()) if refit else (0.0, factors.get(axis, 1.0))
        derivation.steps[f"centre_{axis}"] = Figure(centre, pattern="0.0000")
        derivation.steps[f"scale_{axis}"] = Figure(scale, pattern="0.0000")
        for side in derivation.sides:
            formula = f"([{key}]-centre_{axis})/scale_{axis}"
            side.columns[f"curve_{axis}"] = FormulaColumn((side[key] - centre) / scale, formula)
    if refit:
        _refit(derivation, terms)
    else:
        for n in range(len(terms)):
            derivation.steps[f"coefficient_{n}"] = Figure(model.parameters[f"A{n}"], pattern=_PATTERN)
    return "+".join(f"coefficient_{n}{_times(term)}" for n, term in enumerate(terms))


def _times(term: str) -> str:
    return "".join(f"*[curve_{axis}]" for axis in term)


def _refit(derivation: Derivation, terms: tuple[str, ...]) -> None:
    """Rows times the root of their weight make LINEST's fit a weighted one; idle rows become zeros."""
    before = derivation.before
    root = np.sqrt(before["hours"])

    def column(term: str) -> Floats:
        return prod((before[f"curve_{axis}"] for axis in term), start=np.ones_like(root))

    values = fit(
        "least-squares",
        lambda: np.column_stack([column(term) for term in terms]),
        before["power_kw"],
        before["hours"],
    )
    for n, term in enumerate(terms):
        before.columns[f"term_{n}"] = FormulaColumn(root * column(term), f"SQRT([hours]){_times(term)}")
    before.columns["weighted_kw"] = FormulaColumn(root * before["power_kw"], "SQRT([hours])*[power_kw]")
    for n, value in enumerate(values.tolist()):
        formula = f"INDEX(LINEST(before_weighted_kw,before_terms,FALSE),1,{len(terms) - n})"
        derivation.steps[f"coefficient_{n}"] = Figure(value, formula, _PATTERN)
