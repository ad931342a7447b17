"""One pump against its curves, and against what a good pump would reach at its operating point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ems.core.errors import InputError, Notice
from ems.core.physics.curves import Curves
from ems.core.physics.efficiency import specific_speed
from ems.core.physics.hydraulics import WATER, Fluid, hydraulic_kw
from ems.logs.pump_sheet import PumpTestSheet
from ems.messages import suggest
from ems.pumps.cost import Yearly, yearly
from ems.pumps.diagnosis.steps import efficiency_steps
from ems.pumps.performance.measured_ratio import LEAST_H, MeasuredRatio, evidence_of, span_warnings
from ems.pumps.points import pump_ids
from ems.pumps.ratings.attainable import attainable, check_positive
from ems.savings import Period
from ems.station import Station
from ems.station.pumps import PumpSection

_ANY_PUMP = PumpSection()
_ONE_DUTY = 0.9
"""Flows within a tenth of each other differ in efficiency by less than the instruments' scatter."""


@dataclass(frozen=True)
class BestPoint:
    """At the curves' speed. The efficiency is wire to water."""

    flow_m3h: float
    head_m: float
    power_kw: float
    ratio: float
    efficiency_pct: float
    specific_speed: float | None
    """In rpm, m³/s and m."""
    specific_speed_m3min: float | None


@dataclass(frozen=True)
class Target:
    ratio: float
    excess: Yearly | None
    """What the pump uses beyond this ratio; 0 if it does better, and None without field data."""


@dataclass(frozen=True)
class PumpView:
    pump: str
    duty: MeasuredRatio | None
    best: BestPoint | None
    from_best_pct: float | None
    """The mean flow against the best one at that speed; below 0 is left of it."""
    targets: Mapping[str, Target]
    """Those that are known of: curve (its own, at this operating point), cns_a, cns_b, c40 and c80."""
    warnings: tuple[Notice, ...]
    best_tested: BestPoint | None = None
    """A test sheet's own best row, which is what makers quote. The curve's peak may lie between rows."""


def best_point(
    curves: Curves, speed_rpm: float | None = None, pump: PumpSection = _ANY_PUMP
) -> BestPoint | None:
    """None if the points stop short of it."""
    flow = curves.best_flow_m3h
    if not curves.least_m3h < flow < curves.most_m3h:
        return None
    head, power = float(curves.head_m(flow)), float(curves.power_kw(flow))
    return _point(flow, head, power, speed_rpm, pump, curves.fluid)


def _point(
    flow: float,
    head: float,
    power: float,
    rpm: float | None,
    pump: PumpSection = _ANY_PUMP,
    fluid: Fluid = WATER,
) -> BestPoint | None:
    if (part := hydraulic_kw(flow, head, fluid) / power) <= 0:
        return None
    ns = float(specific_speed(rpm, flow / (1 + pump.double_suction), head / pump.stages)) if rpm else None
    return BestPoint(flow, head, power, 1 / part, 100 * part, ns, ns and ns * 60**0.5)


def curves_of(station: Station, pump: str) -> Curves | None:
    curve = station.pumps.get(pump, _ANY_PUMP).curve
    return curve.curves(Fluid(**dict(station.fluid))) if curve else None


def view_sheet(sheet: PumpTestSheet, speed_rpm: float | None = None, order: int | None = None) -> PumpView:
    """Find a test sheet's best efficiency point, and the ratios that a good pump would reach there.

    Parameters
    ----------
    sheet
        What ``read_sheet`` gives.
    speed_rpm
        The test's speed, in rpm. Points with speeds of their own are brought to it, or else to their mean.
    order
        The order of the fitted polynomials, from 2 to 6.

    Returns
    -------
    PumpView
        ``best`` is the fitted curves' best efficiency point and ``best_tested`` the best row, each with
        flow in m³/h, head in m, power in kW and the ratio in kW/kW. ``targets`` need a speed.

    Raises
    ------
    InputError
        If the points give no curve, as when they all repeat one operating point.

    Examples
    --------
    Lifting 100 m³/h by 40 m takes 10.9 kW, which is 68.1 % of 16 kW.

    >>> sheet = PumpTestSheet("P1", flow_m3h=(50, 100, 150), head_m=(47.5, 40, 27.5), power_kw=(12, 16, 20))
    >>> best = view_sheet(sheet, speed_rpm=1750).best
    >>> round(best.flow_m3h), round(best.head_m), round(best.efficiency_pct, 1)
    (100, 40, 68.1)
    """
    check_positive(speed_rpm=speed_rpm)
    speed_rpm = speed_rpm or (float(np.mean(sheet.speed_rpm)) if sheet.speed_rpm else None)
    curves, (flows, heads, powers) = sheet.curves(order, speed_rpm), sheet.points(speed_rpm)
    if min(flows) > _ONE_DUTY * max(flows):
        raise InputError.of("pump.sheet_one_point", name=sheet.name, least=min(flows), most=max(flows))
    row = (
        int(np.argmax(np.multiply(flows, heads) / powers)) if sheet.stated_best is None else sheet.stated_best
    )
    tested = _point(flows[row], heads[row], powers[row], speed_rpm)
    best, targets = best_point(curves, speed_rpm), {}
    warnings = [] if best else [_no_best_point()]
    if not speed_rpm:
        warnings.append(Notice.of("sheet_no_rpm"))
    elif best:
        good = attainable(best.flow_m3h, best.head_m, speed_rpm)
        targets = {level: Target(x.ratio, None) for level, x in good.levels.items() if x.ratio}
        warnings += good.warnings
    return PumpView(sheet.name, None, best, None, targets, tuple(warnings), tested)


def view_pump(station: Station, period: Period, pump: str, price: float | None = None) -> PumpView:
    """Set one pump's measured operating point against its curves and against what a good pump would reach.

    Parameters
    ----------
    station
        The station. The pump's ``curve`` and ``rated_rpm`` are used where it has them.
    period
        The records to judge, such as ``ems.analyze(log, station).period``.
    pump
        The pump's id.
    price
        The price of a kWh. Without it, money is None.

    Returns
    -------
    PumpView
        ``duty`` is the mean operating point and ``best`` the best efficiency point, in m³/h, m and kW/kW.
        ``from_best_pct`` is below 0 to the left of it. The ``warnings`` say what to add for a missing figure.

    Raises
    ------
    InputError
        If there is no such pump.

    Examples
    --------
    This pump is best at 100 m³/h, and runs at 75 m³/h.

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> curve = {"flow_m3h": [50, 100, 150], "head_m": [47.5, 40, 27.5], "power_kw": [12, 16, 20]}
    >>> times = pd.date_range("2026-03-01", periods=24, freq="h")
    >>> table = pd.DataFrame({"power_kw": 14, "flow_m3h": 75, "head_m": 44.375}, times)
    >>> station = Station(station={"id": "north", "timezone": "UTC"}, pumps={"P1": {"curve": curve}})
    >>> log = ems.analyze(table, station)
    >>> view = view_pump(station, log.period, "P1")
    >>> round(view.duty.flow_m3h), round(view.best.flow_m3h), round(view.from_best_pct)
    (75, 100, -25)
    """
    if pump not in (names := pump_ids(station, period.records)):
        raise InputError.of("pump.unknown", pump=pump, hint=suggest(pump, names))
    section, curves = station.pumps.get(pump, _ANY_PUMP), curves_of(station, pump)
    duty = evidence_of(station, period, pump)[pump]
    best = best_point(curves, section.rated_rpm, section) if curves else None
    warnings = list(_missing(period, pump, section, duty))
    warnings += [_no_best_point()] if curves and not best else []
    if duty and (day := efficiency_steps(station, period).get(pump)):
        warnings.insert(0, Notice.of("pump_spans_step", pump=pump, day=str(day)))
    from_best_pct, targets = None, {}
    if duty and duty.speed and duty.ratio > 1:
        ratios: dict[str, float | None] = {}
        rated_flow = duty.flow_m3h / duty.speed
        from_best_pct = 100 * (rated_flow / best.flow_m3h - 1) if best else None
        if curves and curves.least_m3h < rated_flow <= curves.most_m3h:
            ratios["curve"] = 1 / float(curves.efficiency(rated_flow))
        if section.rated_rpm and duty.head_m > 0:
            good = attainable(duty.flow_m3h, duty.head_m, section.rated_rpm * duty.speed, pump=section)
            ratios |= {level: x.ratio for level, x in good.levels.items()}
            warnings += good.warnings
        targets = {
            level: Target(ratio, yearly(max(duty.ratio - ratio, 0) * duty.hydraulic_kwh, period, price))
            for level, ratio in ratios.items()
            if ratio
        }
    return PumpView(pump, duty, best, from_best_pct, targets, (*warnings, *span_warnings(station, period)))


def _no_best_point() -> Notice:
    return Notice.of("pump_no_best_point")


def _missing(period: Period, pump: str, section: PumpSection, duty: MeasuredRatio | None) -> Iterator[Notice]:
    running_h = (period.records.pump_total(pump, "running_s") or 0) / 3600
    if not duty:
        yield Notice.of("pump_no_duty", pump=pump, hours=LEAST_H)
    elif duty.hours < 0.9 * running_h:
        yield Notice.of("pump_part_known", pump=pump, part=duty.hours / running_h)
    if duty and not duty.speed:
        yield Notice.of("pump_no_speed", pump=pump)
    if not section.curve:
        yield Notice.of("pump_no_curve", pump=pump)
    if not section.rated_rpm:
        yield Notice.of("pump_no_rpm", pump=pump)
