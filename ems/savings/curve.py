"""A power curve fitted on the baseline, and used only inside the range that it was fitted on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.readings import Bools, Floats, Ints
from ems.savings.fitting import fit
from ems.savings.prediction import Estimator, Prediction, PumpingRecords
from ems.savings.result import Model
from ems.savings.terms import Terms

_MARGIN = 0.25
"""Standard deviations beyond the outermost baseline duty: a judgment that leaves room for noise."""
_LEAST_SPREAD = 1e-3
"""Of an input's mean: no field instrument resolves less."""
_LEVERAGE = 4
"""Times the highest of any baseline record: there the curve is twice as uncertain as at its worst datum."""
_WORTH_A_WARNING = 0.01
"""Of the energy. Noise alone puts a little outside, and the model always gives the share."""
_RANK = 1e-7
"""Of the design's largest singular value: a judgment that a weaker direction holds only rounding."""
_RECORDS_A_PARAMETER = 2
"""With one a curve passes through every record and shows no error; two is the least that tests it."""
_HULL_AXES = 32
"""The hull is tried both ways along each, so its corners are less than 6° apart."""


@dataclass(frozen=True)
class Shape:
    """A family of curves. Inputs have a row for each pumping record."""

    method: str
    design: Callable[[Floats], Floats]
    unscale: Callable[[Floats, Floats, Floats], Floats]
    """Coefficients of centred, scaled inputs, their centres and scales → those of the plain inputs."""
    extrapolation: Callable[[Floats, Floats, float], Notice]
    """The baseline's inputs, the reporting period's, and the share outside → the refusal."""


Inputs = Callable[[], Floats]
"""Makes a period's inputs. Like a design, they are made for each use and not held."""


def predict_by_curve(
    shape: Shape,
    duties: tuple[PumpingRecords, PumpingRecords],
    inputs: tuple[Inputs, Inputs],
    terms: Terms,
    agreed: tuple[Model, Callable[[Floats], Floats]] | None,
) -> Prediction:
    """The pumping time's energy. ``agreed`` is a curve to use instead of fitting one."""
    (before, after), (known, asked) = duties, inputs
    centre = known().mean(axis=0)
    scale = np.maximum(known().std(axis=0), _LEAST_SPREAD * np.abs(centre))

    def design(duty: Floats) -> Floats:
        return shape.design((duty - centre) / scale)

    def share(outside: Bools) -> float:
        after_kwh = after.power_kw * after.hours
        part = float(after_kwh[outside].sum() / after_kwh.sum())
        if part > terms.max_outside_pct / 100:
            raise Refusal(shape.extrapolation(known(), asked(), part))
        return part

    outside = _beyond_hull(*_whitened(known(), asked()))
    outside_share = share(outside)
    if agreed:
        model, curve = agreed
        before_kw, after_kw = (curve(x()) for x in inputs)
    else:
        _require_rank(shape.method, design(known()))
        outside |= _in_a_hollow(design, inputs)
        outside_share = share(outside)
        coefficients = fit(terms.fit, lambda: design(known()), before.power_kw, before.hours, terms.seed)
        plain = shape.unscale(coefficients, centre, scale).tolist()
        model = Model({f"A{n}": value for n, value in enumerate(plain)}, terms.fit)
        before_kw, after_kw = (design(x()) @ coefficients for x in inputs)

    nearest = _nearest(inputs, outside)
    rows = np.flatnonzero(after.rows)[outside], np.flatnonzero(before.rows)[nearest]
    work = after.hydraulic_kw[outside] / before.hydraulic_kw[nearest]
    after_kw[outside] = before_kw[nearest] * work

    def x_and_z() -> tuple[Floats, Floats]:
        z = before.per_record(design(known()))
        return z * before.per_record(before.hours)[:, None], z

    def target() -> Floats:
        terms_asked = design(asked())
        terms_asked[outside] = design(known()[nearest]) * work[:, None]
        return after.hours @ terms_asked

    estimator = None if agreed else Estimator(x_and_z, target())
    return Prediction(
        before.per_record(before_kw * before.hours),
        after.per_record(after_kw * after.hours),
        Model(model.parameters, model.variant, model.units, outside_share),
        estimator,
        (Notice.of("outside_range", share=outside_share),) if outside_share > _WORTH_A_WARNING else (),
        stand_ins=dict(zip(rows[0].tolist(), rows[1].tolist(), strict=True)),
    )


def _nearest(inputs: tuple[Inputs, Inputs], outside: Bools) -> Ints:
    """The baseline's operating point that stands in for each one outside."""
    if not outside.any():
        return np.empty(0, np.int64)
    from scipy.spatial import KDTree

    before, after = _whitened(*(x() for x in inputs))
    return np.asarray(KDTree(before).query(after[outside])[1], np.int64)


def _whitened(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Both on the baseline's principal axes, in its standard deviations."""
    centre = before.mean(axis=0)
    relative = before / centre - 1
    variances, axes = np.linalg.eigh(relative.T @ relative / len(before))
    axes = axes / np.sqrt(np.maximum(variances, _LEAST_SPREAD**2))
    return relative @ axes, (after / centre - 1) @ axes


def _beyond_hull(before: Floats, after: Floats) -> Bools:
    """Past the baseline's convex hull and its margin, along any of ``_HULL_AXES``."""
    angles = np.arange(_HULL_AXES) * np.pi / _HULL_AXES
    directions = (
        np.column_stack([np.cos(angles), np.sin(angles)]) if before.shape[1] == 2 else np.ones((1, 1))
    )
    outside = np.zeros(len(after), bool)
    for direction in directions:
        known, asked = before @ direction, after @ direction
        outside |= (asked < known.min() - _MARGIN) | (asked > known.max() + _MARGIN)
    return outside


def _in_a_hollow(design: Callable[[Floats], Floats], inputs: tuple[Inputs, Inputs]) -> Bools:
    """Inside the hull but far from any data, as between a system curve and its chord."""
    inverse = np.linalg.inv(np.linalg.qr(design(inputs[0]()), mode="r"))
    known, asked = (((design(x()) @ inverse) ** 2).sum(axis=1) for x in inputs)
    return asked > _LEVERAGE * known.max()  # type: ignore[no-any-return]


def _require_rank(method: str, design: Floats) -> None:
    records, needed = len(design), _RECORDS_A_PARAMETER * design.shape[1]
    if records < needed:
        raise Refusal.of("too_few_records", method=method, needed=needed, records=records)
    strengths = np.linalg.svd(design, compute_uv=False)
    if (rank := int((strengths > _RANK * strengths[0]).sum())) < len(strengths):
        raise Refusal.of("rank_deficient", method=method, rank=rank, parameters=len(strengths))
