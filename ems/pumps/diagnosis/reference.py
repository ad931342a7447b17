"""What a sound pump would do at an operating point: by its curve, or by its own earlier records."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ems.core.days import DAY_MS
from ems.core.physics.curves import Curves
from ems.core.physics.hydraulics import Fluid
from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Records
from ems.pumps.points import Points
from ems.pumps.table import Table

FIXED_LOSS, FIXED_LOSS_SPREAD = 0.015, 0.015
"""The part of full power that motor and drive lose at any load, and how much sets differ in that."""
CELL_ERROR = 0.007
"""What no amount of averaging takes out of a cell's head or power."""
_MARGIN = 0.03
_REACH = 0.25, 1.4
"""The parts of its least and greatest flow to which a pump's own curves are continued."""
_SLOPE_SPREAD, _BEND_SPREAD = (0.4, 0.25), (0.35, 0.2)
"""How much radial pumps differ in the slope and the bend of head and of power, as parts of their values."""
_LEAST_SLOPE_ERROR = 0.04
_SINKING = 0.015
"""A fall of head at like flow that is more than a gauge's drift."""

Pattern = tuple[Floats, Floats]
"""What something does to head and to power, as logarithms."""


class RatedSpeedPoints(Table):
    """A pump's points, brought to its rated speed by affinity."""

    time_ms: Ints
    hours: Floats
    energy_kwh: Floats
    speed: Floats
    flow_m3h: Floats
    head_m: Floats
    power_kw: Floats
    main_m3h: Floats
    """The station's flow, which sets the pipe's friction."""
    calm_m3h: Floats
    """The flow with less noise. Sorting or choosing by a noisy flow would tilt head and power against it."""

    @classmethod
    def of(cls, points: Points, records: Records) -> "RatedSpeedPoints":
        speed, flow_m3h = points.speed, points.flow_m3h / points.speed
        return cls.made(
            records.columns,
            len(points),
            time_ms=lambda: points.time_ms,
            hours=lambda: points.hours,
            energy_kwh=lambda: points.power_kw * points.hours,
            speed=lambda: speed,
            flow_m3h=lambda: flow_m3h,
            head_m=lambda: points.head_m / speed**2,
            power_kw=lambda: points.power_kw / speed**3,
            main_m3h=lambda: np.fmax(records["volume_m3"][points.rows] / points.hours / speed, flow_m3h),
            calm_m3h=lambda: _calm(flow_m3h),
        )

    @property
    def part_load(self) -> Floats:
        """What a loss of 1 kW at any load adds to ``power_kw``."""
        return self.speed**-3.0 - 1

    def cells(self) -> list[Ints]:
        """Groups of like flow and speed, each of about the same size."""
        by_flow = np.array_split(np.argsort(self.calm_m3h), min(6, max(1, len(self.speed) // 12)))
        halves = (np.array_split(rows[np.argsort(self.speed[rows], kind="stable")], 2) for rows in by_flow)
        return [rows for pair in halves for rows in pair if len(rows)]


def _calm(flow_m3h: Floats) -> Floats:
    """The mean of each flow and those of its eight neighbours that are like it."""
    total, count = np.zeros((2, len(flow_m3h)))
    for shift in range(-4, 5):
        near = np.roll(flow_m3h, shift)
        alike = np.abs(near / flow_m3h - 1) < 0.08
        total += near * alike
        count += alike
    return total / count


def _range(values: Floats) -> tuple[float, float]:
    least, most = np.quantile(values, [0.01, 0.99])
    return float(least * (1 - _MARGIN)), float(most * (1 + _MARGIN))


def _without_wear(duty: RatedSpeedPoints) -> RatedSpeedPoints:
    """As at their start, if flow and head both sank. A curve along such records would follow the wear."""
    time = (duty.time_ms - duty.time_ms[0]) / max(np.ptp(duty.time_ms), 1)
    table = np.column_stack([np.ones_like(time), np.log(duty.calm_m3h), time])
    head, power = np.linalg.lstsq(table, np.log([duty.head_m, duty.power_kw]).T)[0][2]
    if np.ptp(duty.time_ms) < 2 * DAY_MS or head > -_SINKING or np.polyfit(time, duty.flow_m3h, 1)[0] >= 0:
        return duty
    return duty.replace(
        head_m=duty.head_m * np.exp(-head * time), power_kw=duty.power_kw * np.exp(-power * time)
    )


def _slope_errors(duty: RatedSpeedPoints, wander: tuple[float, float]) -> tuple[float, float]:
    """Of head and power against flow. The narrower the flows, the less they show of a slope."""
    flow, calm = (x / np.median(duty.flow_m3h) for x in (duty.flow_m3h, duty.calm_m3h))
    width = max(float(calm.std()), 1e-9)
    # Where the flow's spread is the meter's own noise, the fitted slopes are too flat by as much.
    flattened = float(np.var(flow - calm)) / 8 / width**2
    days = len(np.unique(duty.time_ms // DAY_MS))
    head, power = (
        min(float(np.hypot(flattened, np.hypot(x, 0.002) / np.sqrt(days) / width)) + _LEAST_SLOPE_ERROR, most)
        for x, most in zip(wander, _SLOPE_SPREAD, strict=True)
    )
    return head, power


@dataclass(frozen=True)
class Reference:
    curves: Curves
    own: bool
    """Fitted to the pump's earlier records."""
    fixed_loss_kw: float
    resistance: float = 0
    """Friction that the measured head leaves out, in m per (m³/h)² of the station's flow."""
    wander: tuple[float, float] = (0, 0)
    """How far a day's head and power strayed from it, in the very records that it was fitted to."""
    speeds: tuple[float, float] = (0, np.inf)
    mains_m3h: tuple[float, float] = (0, np.inf)
    """With ``speeds`` and the curves' flows, the operating points that it covers."""
    slope_errors: tuple[float, float] | None = None
    """Of head and power, where it is continued beyond those. None if it is not."""
    part_loads: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def by_curve(cls, curves: Curves) -> "Reference":
        return cls(curves, False, FIXED_LOSS * float(curves.power_kw(curves.best_flow_m3h)))

    @classmethod
    def by_records(cls, duty: RatedSpeedPoints, fluid: Fluid, static_lift: bool) -> "Reference":
        """Parabolas. Where the flows are too close to show a slope, it leans on a usual radial pump's."""
        duty = duty if static_lift else _without_wear(duty)
        flow, head, power = (float(np.median(x)) for x in (duty.flow_m3h, duty.head_m, duty.power_kw))
        x, ones, cells = duty.flow_m3h / flow - 1, np.ones(len(duty.speed)), duty.cells()

        # Friction shows where other pumps start and stop, which a cell of like flow would average away.
        others = np.round(4 * np.log(duty.main_m3h / duty.flow_m3h)) * static_lift
        cells = [cell[others[cell] == n] for cell in cells for n in np.unique(others[cell])]
        weights = np.sqrt([len(cell) / len(x) for cell in cells])[:, None]

        def fit(values: Floats, extra: Floats, usual: list[float], spread: list[float]) -> Floats:
            table = np.column_stack([ones, x, x**2, extra, values])
            rows = np.array([table[cell].mean(0) for cell in cells]) * weights * 14 / CELL_ERROR
            rows = np.vstack([rows, np.column_stack([np.eye(4), usual]) / np.array(spread)[:, None]])
            return np.asarray(np.linalg.lstsq(rows[:, :4], rows[:, 4])[0], float)

        friction = -((duty.main_m3h / flow) ** 2) * static_lift
        heads = fit(duty.head_m / head, friction, [1, -0.5, -0.25, 0], [10, 0.3, 0.3, 0.1])
        if heads[3] < 0:
            heads = fit(duty.head_m / head, 0 * friction, [1, -0.5, -0.25, 0], [10, 0.3, 0.3, 0.1])
        powers = fit(duty.power_kw / power, duty.part_load, [1, 0.4, 0, FIXED_LOSS], [10, 0.2, 0.2, 0.01])
        head_m, power_kw = (Polynomial(c[:3], domain=[0, 2 * flow]) for c in (heads * head, powers * power))
        curves = Curves(head_m, power_kw, *_range(duty.calm_m3h), fluid)
        fitted = cls(
            curves,
            True,
            float(powers[3] * power),
            float(heads[3] * head / flow**2),
            speeds=_range(duty.speed),
        )
        if static_lift:
            fitted = replace(fitted, mains_m3h=_range(duty.main_m3h))
        day = duty.time_ms // DAY_MS
        misses = duty.head_m - fitted.head_m(duty), duty.power_kw - fitted.power_kw(duty)
        head_miss, power_miss = (
            float(np.sqrt(sum(x[day == n].sum() * x[day == n].mean() for n in np.unique(day)) / len(day)))
            for x in misses
        )
        wander = head_miss / head, power_miss / power
        return replace(
            fitted,
            wander=wander,
            # Static lift leaves out the pipe's friction, which is unknown at other flows.
            slope_errors=None if static_lift else _slope_errors(duty, wander),
            part_loads=(float(duty.part_load.min()), float(duty.part_load.max())),
        )

    def head_m(self, duty: RatedSpeedPoints) -> Floats:
        return self.curves.head_m(duty.flow_m3h) - self.resistance * duty.main_m3h**2

    def power_kw(self, duty: RatedSpeedPoints) -> Floats:
        return self.curves.power_kw(duty.flow_m3h) + self.fixed_loss_kw * duty.part_load

    def covers(self, duty: RatedSpeedPoints) -> Bools:
        inside = (self.curves.least_m3h <= duty.calm_m3h) & (duty.calm_m3h <= self.curves.most_m3h)
        for values, (least, most) in ((duty.speed, self.speeds), (duty.main_m3h, self.mains_m3h)):
            inside &= (least <= values) & (values <= most)
        return inside & (self.head_m(duty) > 0) & (self.power_kw(duty) > 0)

    def reaches(self, duty: RatedSpeedPoints) -> Bools:
        """What it covers, and where it can be continued: wear itself moves a pump to other flows."""
        if self.slope_errors is None:
            return self.covers(duty)
        least, most = _REACH[0] * self.curves.least_m3h, _REACH[1] * self.curves.most_m3h
        near = (least <= duty.calm_m3h) & (duty.calm_m3h <= most)
        return near & (self.head_m(duty) > 0) & (self.power_kw(duty) > 0)

    def errors_beyond(self, duty: RatedSpeedPoints) -> Iterator[Pattern]:
        """Independent errors of the continued curves, one standard deviation each; 0 where it covers."""
        if self.slope_errors is None:
            return
        curves, none = self.curves, np.broadcast_to(0.0, len(duty))
        middle = (curves.least_m3h + curves.most_m3h) / 2
        lever = (duty.calm_m3h - np.clip(duty.calm_m3h, curves.least_m3h, curves.most_m3h)) / middle
        # A slope's error counts from where the flows were, which in a narrow range is its middle.
        lever += np.clip(lever, -2 * _MARGIN, 2 * _MARGIN)
        scale = float(curves.head_m(middle)) / self.head_m(duty)
        yield self.slope_errors[0] * lever * scale, none
        yield _BEND_SPREAD[0] * lever**2 * scale, none
        scale = float(curves.power_kw(middle)) / self.power_kw(duty)
        yield none, self.slope_errors[1] * lever * scale
        yield none, _BEND_SPREAD[1] * lever**2 * scale
        yield none, FIXED_LOSS_SPREAD * (duty.part_load - np.clip(duty.part_load, *self.part_loads)) * scale

    def departures(self, duty: RatedSpeedPoints) -> tuple[Floats, Floats]:
        """Of head and of power from the reference at the same flow and speed, as logarithms."""
        return np.log(duty.head_m / self.head_m(duty)), np.log(duty.power_kw / self.power_kw(duty))

    def efficiency(self, duty: RatedSpeedPoints) -> Floats:
        """Wire to water, at each point's flow and speed."""
        flow_m3h, curves = duty.flow_m3h, self.curves
        work_kw = flow_m3h * self.head_m(duty) * curves.fluid.kpa_per_m / 3600
        return work_kw / self.power_kw(duty)
