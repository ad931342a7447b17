"""How the old station would have run at flows that the baseline does not show.

Points are columns of flow, power, hydraulic power and idle power, in the order of their flow.
"""

import numpy as np

from ems.core.readings import Floats
from ems.savings.old_station.rows import Rows

_POINTS = 17
"""Of a table of daily means, which bends only gently."""
_LEANINGS = np.concatenate([-np.geomspace(60, 0.2, 20), [0], np.geomspace(0.2, 60, 20)])
"""How strongly a day leans to the low or the high flows; at 60 it keeps to the lowest or the highest."""
_BEYOND = np.array([1.1, 1.25, 2])
"""Of a booster's highest flow."""
_KEEPS_UP, _FALLS_BEHIND = 0.85, 0.95
"""Of a stage's flow: a day's demand that it meets alone with a usual tank, and one that it does not."""
_NEXT_PUMP = 1.5
"""Of the kWh/m³, for the water that one more pump adds: two on a usual main give 1.6 times one's flow for
1.9 times its power."""


def daily_points(points: Floats, hours: Floats, *, staged: bool) -> Floats:
    """A day's means, for a station that spent ``hours`` at each of the points."""
    mixes = _daily_mixes(points, hours)
    return _without_needless_stages(mixes, points, hours) if staged else mixes


def above_the_days(days: Floats, *, next_pump: bool) -> Floats:
    """The point at twice the highest flow."""
    more = _NEXT_PUMP if next_pump else 1.0
    return np.asarray(days[:, -1:] * np.array([[2], [1 + more], [1 + more], [1]]), float)


def above_a_booster(points: Floats, rows: Rows) -> Floats:
    staged = _with_one_more_pump(points, rows)
    return _along_the_curve(points, spare=rows.spare_pump is not False) if staged is None else staged


def _daily_mixes(points: Floats, hours: Floats) -> Floats:
    """For each mean flow, the mix that departs least from the baseline's own (in relative entropy)."""
    exponents = _LEANINGS[:, None] * points[0] / max(points[0, -1], 1e-9)
    shares = hours * np.exp(exponents - exponents.max(axis=1, keepdims=True))
    mixes = np.column_stack([points[:, 0], points @ (shares / shares.sum(axis=1, keepdims=True)).T])
    flows = np.linspace(mixes[0, 0], mixes[0, -1], _POINTS)
    return np.array([np.interp(flows, mixes[0], x) for x in mixes])


def _without_needless_stages(mixes: Floats, stages: Floats, hours: Floats) -> Floats:
    """A level starts a further pump only when the usual ones fall behind. With less demand they don't."""
    running_h = hours * (stages[0] > 0.05 * stages[0, -1])
    usual_m3h, lead = float(stages[0] @ hours / hours.sum()), int(np.argmax(running_h))
    enough_m3h = _KEEPS_UP * stages[0, lead]
    if usual_m3h <= _FALLS_BEHIND * stages[0, lead]:
        return mixes
    flows = np.union1d(mixes[0], np.clip([enough_m3h, usual_m3h], mixes[0, 0], mixes[0, -1]))
    mixes = np.array([np.interp(flows, mixes[0], x) for x in mixes])
    fewer = _daily_mixes(stages[:, : lead + 1], hours[: lead + 1])
    needless = np.clip((usual_m3h - mixes[0]) / (usual_m3h - enough_m3h), 0, 1)
    adjacent = np.array(
        [
            np.interp(mixes[0], np.append(fewer[0], stages[0, lead + 1 :]), np.append(x, y[lead + 1 :]))
            for x, y in zip(fewer, stages, strict=True)
        ]
    )
    return np.asarray(mixes + needless * (adjacent - mixes), float)


def _with_one_more_pump(points: Floats, rows: Rows) -> Floats | None:
    """Points above a booster's highest flow, where the baseline shows when its spare pump would start.

    Three pumps at a flow do what two did at two thirds of it, half as much again.
    """
    running = rows.pumps_running
    counts = np.round(running)
    steady = rows.running & (np.abs(running - counts) < 0.01) & (counts > 0)
    if not rows.spare_pump or len(np.unique(counts[steady])) < 2:
        return None
    most, top_m3h = counts[steady].max(), points[0, -1]
    fullest_m3h = (
        np.quantile(rows.flow_m3h[steady & (counts == n)], 0.99) / n for n in np.unique(counts[steady])
    )
    start_m3h = max(most * max(fullest_m3h), 1.002 * top_m3h)
    curve = np.column_stack([points, _along_the_curve(points, spare=False)])
    flows = start_m3h * np.array([1, 1.01, 1.1, 1.25, 1.3 + 1 / most])
    more = np.where(flows > start_m3h, 1 + 1 / most, 1)
    return np.array([more * np.interp(flows / more, curve[0], x) for x in curve])


def _along_the_curve(points: Floats, *, spare: bool) -> Floats:
    """Points above a booster's highest flow. Its running pumps go on along their curve.

    A ``spare`` pump would start once they reach the lowest kWh/m³ and head that they ever ran down to.
    """
    flowing = points[:, points[0] > 0]
    top, upper = flowing[:, -1:], flowing[:, flowing.shape[1] // 2 :]
    if upper.shape[1] < 3:
        return np.asarray(top * _BEYOND, float)
    # The median passes over the steps at which a pump starts.
    slopes = np.maximum(np.median(np.diff(upper) / np.maximum(np.diff(upper[0]), 1e-9), axis=1), 0)
    flows = top[0] * _BEYOND
    beyond: Floats = top + slopes[:, None] * (flows - top[0])
    return np.maximum(beyond, (flowing / flowing[0]).min(axis=1)[:, None] * flows) if spare else beyond
