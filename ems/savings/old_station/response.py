"""What a metre more of static lift does to the old station's flow, power and head."""

from dataclasses import dataclass

import numpy as np

from ems.core.readings import Floats
from ems.savings.old_station.regression import slope
from ems.savings.old_station.rows import Groups, Rows, log

_ROWS_AT_LIKE_FLOW = 40
"""Enough for a line through them, and few enough to lie on one branch of the curve."""
_ON_ITS_CURVE = -0.3
"""Mean of the sign of Δflow × Δhead. Under this the head falls as the flow rises, so nothing regulates it."""
_LEAST_POWER_FOR_HEAD = 0.8
"""Relative. Where a level sets the flow, the two move together and the measured slope comes out too low."""
LEAST_LEFT = 0.1
"""It only keeps each factor positive: such a lift is far outside the method's range."""


@dataclass(frozen=True)
class LiftResponse:
    """Fixed-speed pumps that fill a tank lose flow. Pumps whose flow is given may need more power."""

    flow_per_m: float = 0.0
    """Relative, at the usual lift."""
    power_per_flow: float = 0.0
    """Relative power for relative flow, along the pump's curve."""
    power_per_m: float = 0.0
    """Relative, at like flow."""
    head_per_m: float = 0.0
    """Relative."""

    def flow(self, rise_m: Floats) -> Floats:
        """Pump and system curves are both parabolas, so the flow's square is linear in the lift."""
        return np.sqrt(np.maximum(1 + 2 * self.flow_per_m * rise_m, LEAST_LEFT))

    def power(self, rise_m: Floats) -> Floats:
        return np.maximum(
            1 + self.power_per_flow * (self.flow(rise_m) - 1) + self.power_per_m * rise_m, LEAST_LEFT
        )

    def hydraulic(self, rise_m: Floats) -> Floats:
        return self.flow(rise_m) * np.maximum(1 + self.head_per_m * rise_m, LEAST_LEFT)


def lift_response(rows: Rows, stages: Groups | None, head_m: float | None, *, booster: bool) -> LiftResponse:
    """Slopes are worked in lifts relative to the mean head, where physics expects values near 1."""
    if not head_m or not rows.running.any():
        return LiftResponse()
    lift = _lift_m(rows) / head_m
    if stages:
        return _on_the_pump_curve(rows, stages, lift, head_m)
    return _at_like_flow(rows, lift, head_m, booster=booster)


def _lift_m(rows: Rows) -> Floats:
    if (delivery_m := rows.delivery_m) is not None:
        return delivery_m + rows.rise_m
    # Within a day the suction level moves with demand and with the unseen tank, so only days are compared.
    day = rows.day
    return (np.bincount(day, rows.rise_m) / np.maximum(np.bincount(day), 1))[day]


def _on_the_pump_curve(rows: Rows, stages: Groups, lift: Floats, head_m: float) -> LiftResponse:
    def measured(values: Floats, expected: float, doubt: float) -> float:
        return slope(stages.within(lift), stages.within(values), rows.day[stages.rows], expected, doubt)[0]

    log_flow = log(rows.flow_m3h)
    flow, specific = measured(log_flow, -1, 0.5), measured(log(rows.power_kw) - log_flow, 1, 0.3)
    head = float(np.clip(measured(rows.head_m / head_m, 0.75, 0.25), 0, 1))
    if flow > -0.1:
        return LiftResponse(power_per_m=max(specific, 0) / head_m, head_per_m=head / head_m)
    return LiftResponse(flow / head_m, (flow + specific) / flow, 0.0, head / head_m)


def _at_like_flow(rows: Rows, lift: Floats, head_m: float, *, booster: bool) -> LiftResponse:
    """A regulated station adds the lift to its head. A booster on its own curve passes it on."""
    order = np.flatnonzero(rows.running)[np.argsort(rows.flow_m3h[rows.running], kind="stable")]
    alike = Groups.of(order, np.arange(len(order)) // _ROWS_AT_LIKE_FLOW)
    flow = alike.within(rows.flow_m3h)

    def at_like_flow(values: Floats) -> Floats:
        own = alike.within(values)
        return own - flow * (alike.sums(flow * own) / np.maximum(alike.sums(flow * flow), 1e-9))[alike.group]

    # Where two stagings share a flow, the power scatters between them and says little.
    scatter = np.sqrt(alike.sums(at_like_flow(log(rows.power_kw)) ** 2) / np.bincount(alike.group)) + 1e-9
    weights = np.minimum(np.median(scatter) / scatter, 1)[alike.group]

    def measured(values: Floats, expected: float, doubt: float) -> float:
        x, y = weights * at_like_flow(lift), weights * at_like_flow(values)
        return slope(x, y, rows.day[order], expected, doubt)[0]

    regulated = not (booster and _head_falls_with_flow(rows))
    head = float(np.clip(measured(rows.head_m / head_m, float(regulated), 0.2), 0, 1))
    least = 0.0 if booster else _LEAST_POWER_FOR_HEAD * head
    power = float(np.clip(measured(log(rows.power_kw), head, 0.1), least, 1.5))
    return LiftResponse(power_per_m=power / head_m, head_per_m=head / head_m)


def _head_falls_with_flow(rows: Rows) -> bool:
    together = np.sign(np.diff(rows.flow_m3h[rows.running]) * np.diff(rows.head_m[rows.running]))
    return len(together) > 0 and bool(together.mean() < _ON_ITS_CURVE)
