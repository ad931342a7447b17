"""Two pumps' ratios at the operating points that both ran at.

A ratio moves with head and speed, so mean ratios charge a pump with the work that it happened to be given.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb, hypot, log
from operator import attrgetter
from statistics import NormalDist
from typing import Literal

import numpy as np

from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Flag, quotient
from ems.pumps.performance.measured_ratio import LEAST_H, Z_90, MeasuredRatio, measured, meter_doubt
from ems.pumps.points import operating_points, pump_ids, relative_speed, steady
from ems.pumps.table import Table
from ems.savings import Period
from ems.station import Station

Basis = Literal["head_and_speed", "head_and_flow", "means", "pooled"]
_Rest = tuple[float, float | None]
_Column = Callable[["_Steady"], Floats]

_STEEPEST = 3
"""The % by which a ratio moves for 1 % of head, at 60 % of the best flow on a usual curve. Nearer the best
flow it moves less. By affinity, 1 % of speed counts as 2 % of head, and 1 % of flow moves it by 1 % at most.
"""
_HEAD_STEP, _SPEED_STEP, _FLOW_STEP = 0.01, 0.01, 0.03
"""The size of a class of operating points: about as fine as each is measured."""
_STATION_FLOW_STEP = 0.1
"""Where friction is a tenth of the head, this moves the head by 2 %."""
_LEAST_SHARED = 0.1
"""Of the hours of the pump that ran less. Below it, only the stray records of two ranges meet."""
_FARTHEST_MEANS = 1.15
"""Heads or speeds further apart could explain almost any difference."""


@dataclass(frozen=True)
class LikeDuty:
    """A pump beside another one, ``against``, where both ran at like operating points."""

    against: str
    basis: Basis
    ratio: float
    against_ratio: float
    more_pct: float
    """The power that it takes for the same work, beyond the other pump's."""
    uncertainty_pct: float
    """Of ``more_pct``, at about 90 %."""
    hours: float
    """How long both ran at those operating points, each at the least. If pooled, the longest of its pairs."""
    other_hours: float = 0.0
    other_ratio: float | None = None
    """Of its measured running at operating points that the other pump did not share."""

    @property
    def surely_worse(self) -> bool:
        return log(self.ratio / self.against_ratio) > self.doubt

    @property
    def doubt(self) -> float:
        """The uncertainty as a part of the two ratios' quotient, which is the same in either order."""
        return self.uncertainty_pct / (100 + self.more_pct)


Pairs = dict[str, dict[str, LikeDuty]]


@dataclass(frozen=True)
class Errors:
    """A matched pair's doubt, by source and with signs, since other pairs share the sources."""

    meters: Mapping[str, float]
    days: Mapping[str, float]
    gaps: Mapping[str, float]
    """Within a class, one pump may still have run at the higher head, speed or flow."""

    @property
    def doubt(self) -> float:
        return hypot(*self.meters.values(), *self.days.values(), sum(map(abs, self.gaps.values())))


class _Steady(Table):
    """A pump's steady records. Head, speed and flow are logarithms, so that a difference is a part."""

    day: Ints
    hours: Floats
    kwh: Floats
    work_kwh: Floats
    head: Floats
    speed: Floats
    flow: Floats
    friction_class: Floats


@dataclass(frozen=True)
class _Running:
    pump: str
    steady: _Steady
    meter_doubt: float
    mean: MeasuredRatio


@dataclass(frozen=True)
class _Found:
    basis: Basis
    ratios: tuple[float, float]
    doubt: float
    hours: float
    rests: tuple[_Rest, _Rest] = (0.0, None), (0.0, None)
    errors: Errors | None = None

    def against(self, pump: str, order: int) -> LikeDuty:
        own, other = self.ratios[::order]
        more_pct, uncertainty_pct = 100 * (own / other - 1), 100 * self.doubt * own / other
        return LikeDuty(
            pump, self.basis, own, other, more_pct, uncertainty_pct, self.hours, *self.rests[::order][0]
        )


def compare_pumps(
    station: Station, period: Period, evidence: Mapping[str, MeasuredRatio]
) -> tuple[Pairs, dict[tuple[str, str], Errors]]:
    """Each pump beside each other one that shares its operating range, and the matched pairs' errors."""
    running = {pump: _running(station, period, pump, x) for pump, x in evidence.items()}
    steadily = {pump: _at_steady_speed(station, period, pump, x) for pump, x in evidence.items()}
    # A fit's errors are large and of either sign, so of many pumps some pair would differ by chance.
    widening = NormalDist().inv_cdf(1 - 0.05 / max(comb(len(evidence), 2), 1)) / Z_90
    pairs: Pairs = {pump: {} for pump in evidence}
    errors = {}
    for one, other in combinations(evidence, 2):
        a, b, found = running[one], running[other], None
        if a and b:
            found = max(_matches(a, b), key=lambda x: round(x.hours, 3), default=None)
            if not found and _on_one_system_curve(a.mean, b.mean):
                found = _at_means(a.mean, b.mean, widening)
        by_means = not (a and b) or "fit" in (evidence[one].kind, evidence[other].kind)
        if not found and by_means and _like_friction(period, {x: evidence[x] for x in (one, other)}):
            found = _at_means(steadily[one], steadily[other], widening)
        if found:
            pairs[one][other], pairs[other][one] = found.against(other, 1), found.against(one, -1)
            if found.errors:
                errors[one, other] = found.errors
    return pairs, errors


def _like_friction(period: Period, two: Mapping[str, MeasuredRatio]) -> bool:
    """Static lift hides the common pipe's friction, all of which a fit would charge to a lag pump."""
    records = period.records
    if all(x.kind != "fit" for x in two.values()) or not records.flagged(Flag.STATIC_LIFT).any():
        return True
    flow_m3h = np.nan_to_num(quotient(records["volume_m3"], records["covered_s"] / 3600))
    flows_m3h = [
        x.flow_m3h
        if x.kind == "solo"
        else float(np.average(flow_m3h, weights=np.nan_to_num(records.of_pump(pump, "running_s"))))
        for pump, x in two.items()
    ]
    return max(flows_m3h) <= (1 + _STATION_FLOW_STEP) * min(flows_m3h)


def _at_steady_speed(station: Station, period: Period, pump: str, evidence: MeasuredRatio) -> MeasuredRatio:
    """A log's row that holds a start or a stop shows a speed at which the pump never ran."""
    speeds = relative_speed(station, period.records, pump)[steady(period.records, pump)]
    if evidence.kind != "fit" or not np.isfinite(speeds).any():
        return evidence
    return replace(evidence, speed=float(np.nanmean(speeds)))


def _running(station: Station, period: Period, pump: str, evidence: MeasuredRatio) -> _Running | None:
    """None if too little of it was measured. A fit gives only a mean, but it may also have run alone."""
    mean = measured(station, period, pump) if evidence.kind == "fit" else evidence
    if not mean or mean.ratio <= 1:
        return None
    points = operating_points(station, period.records, pump)
    points = points.select((points.head_m > 0) & (points.flow_m3h > 0))
    if points.hours.sum() < LEAST_H:
        return None
    records = _Steady.made(
        period.records.columns,
        len(points),
        day=lambda: period.day_of_record[points.rows],
        hours=lambda: points.hours,
        kwh=lambda: points.power_kw * points.hours,
        work_kwh=lambda: points.hydraulic_kw * points.hours,
        head=lambda: np.log(points.head_m),
        speed=lambda: np.log(np.maximum(_speed(period, pump, points.rows, points.speed), 1e-9)),
        flow=lambda: np.log(points.flow_m3h),
        friction_class=lambda: _friction_class(station, period)[points.rows],
    )
    return _Running(pump, records, meter_doubt(period, pump, mean.kind, points), mean)


def _speed(period: Period, pump: str, rows: Ints, relative: Floats) -> Floats:
    """Without a rated speed the signal serves as it is, and matches only other pumps' like signals."""
    for column in ("frequency_hz", "speed_rpm"):
        if np.isnan(relative).all():
            relative = period.records.of_pump(pump, column)[rows]
    return relative


def _friction_class(station: Station, period: Period) -> Floats:
    """A head that is static lift only leaves out the friction of the other pumps' flow in the common pipe."""
    records = period.records
    pumps = sum(records.of_pump(x, "running_s") > 0 for x in pump_ids(station, records))
    flow_m3h = np.fmax(quotient(records["volume_m3"], records["covered_s"] / 3600), 1e-9)
    hidden = records.flagged(Flag.STATIC_LIFT) & (pumps > 1)
    return np.where(hidden, np.round(np.log(flow_m3h) / _STATION_FLOW_STEP), 0)


def _matches(a: _Running, b: _Running) -> Iterator[_Found]:
    """At one head, pumps of any size are alike at one speed. A worn pump does the same job only faster."""
    ways: tuple[tuple[Basis, _Column, float, float], ...] = (
        ("head_and_speed", attrgetter("speed"), _SPEED_STEP, 2 * _STEEPEST),
        ("head_and_flow", attrgetter("flow"), _FLOW_STEP, 1),
    )
    for way in ways:
        if found := _matched(a, b, *way):
            yield found


def _classes(both: tuple[_Steady, _Steady], second: _Column, step: float) -> list[Ints]:
    """For each record of either pump, a number for its class of operating points; -1 where it is unknown."""
    keys = [np.zeros(len(x), np.int64) for x in both]
    axes: tuple[_Column, ...] = (
        lambda x: x.head / _HEAD_STEP,
        lambda x: np.nan_to_num(second(x)) / step,
        lambda x: x.friction_class,
    )
    for axis in axes:
        wholes = [np.round(axis(x)).astype(np.int64) for x in both]
        least, most = min(x.min() for x in wholes), max(x.max() for x in wholes)
        for key, whole in zip(keys, wholes, strict=True):
            key[:] = key * (most - least + 1) + whole - least
    for key, x in zip(keys, both, strict=True):
        key[~np.isfinite(second(x))] = -1
    return keys


def _shared(both: tuple[_Steady, _Steady], keys: list[Ints]) -> tuple[Ints, int, list[tuple[Bools, Ints]]]:
    """The days and the count of the shared classes, and each pump's records in them with their cells."""
    shared = np.setdiff1d(np.intersect1d(keys[0], keys[1]), [-1])
    kept = [np.isin(key, shared) for key in keys]
    days = np.union1d(*(np.unique(x.day[rows]) for x, rows in zip(both, kept, strict=True)))
    sides = zip(both, keys, kept, strict=True)
    cells = [
        (rows, days.searchsorted(x.day[rows]) * len(shared) + shared.searchsorted(key[rows]))
        for x, key, rows in sides
    ]
    return days, len(shared), cells


def _matched(
    a: _Running, b: _Running, basis: Basis, second: _Column, step: float, steepness: float
) -> _Found | None:
    """Both pumps' ratios in the classes that they share, averaged with the same weights."""
    both = a.steady, b.steady
    days, classes, cells = _shared(both, _classes(both, second, step))
    if not classes:
        return None

    def summed(column: _Column) -> Floats:
        """By pump, day and class."""
        sums = [
            np.bincount(cell, column(x)[rows], len(days) * classes)
            for x, (rows, cell) in zip(both, cells, strict=True)
        ]
        return np.array(sums, float).reshape(2, len(days), -1)

    daily = [summed(attrgetter(x)) for x in ("hours", "kwh", "work_kwh")]
    totals = [x.sum(axis=1) for x in daily]
    hours = float(totals[0].min(axis=0).sum())
    if hours < max(LEAST_H, _LEAST_SHARED * min(x.hours.sum() for x in both)) - 1e-9:
        return None
    ratios = _ratios(*totals)
    head_gap, other_gap = (
        float(np.subtract(*_pooled(summed(weighted).sum(axis=1), totals[0], totals[0])))
        for weighted in (lambda x: x.head * x.hours, lambda x: second(x) * x.hours)
    )
    errors = Errors(
        {a.pump: a.meter_doubt, b.pump: -b.meter_doubt},
        _scatter(daily, days),
        {"head": _STEEPEST * head_gap, basis: steepness * other_gap},
    )
    rests = _rest(a.steady, ~cells[0][0]), _rest(b.steady, ~cells[1][0])
    return _Found(basis, (float(ratios[0]), float(ratios[1])), errors.doubt, hours, rests, errors)


def _rest(one: _Steady, rows: Bools) -> _Rest:
    ratio = float(one.kwh[rows].sum() / one.work_kwh[rows].sum()) if rows.any() else None
    return float(one.hours[rows].sum()), ratio


def _scatter(daily: list[Floats], days: Ints) -> dict[str, float]:
    """Each day's part in the quotient's doubt. A day's records are alike, so whole days are left out."""
    from scipy.special import stdtrit

    totals = [x.sum(axis=1) for x in daily]
    without = (
        _ratios(*(total - x[:, day] for total, x in zip(totals, daily, strict=True)))
        for day in range(daily[0].shape[1])
    )
    if not (left := {str(day): log(x[0] / x[1]) for day, x in zip(days, without, strict=True) if x.all()}):
        return {}
    fewer_days = int(daily[0].any(axis=2).sum(axis=1).min())
    scale = float(stdtrit(max(fewer_days - 1, 1), 0.95) * np.sqrt(1 - 1 / len(left)))
    mean = sum(left.values()) / len(left)
    return {day: scale * (x - mean) for day, x in left.items()}


def _ratios(hours: Floats, kwh: Floats, work_kwh: Floats) -> Floats:
    return _pooled(kwh, work_kwh, hours)


def _pooled(above: Floats, below: Floats, hours: Floats) -> Floats:
    """Each pump's mean quotient, or 0 with no class in common. A class weighs as its difference is sure."""
    both = (hours > 1e-9).all(axis=0)
    if not both.any():
        return np.zeros(2)
    return np.average(above[:, both] / below[:, both], axis=1, weights=1 / (1 / hours[:, both]).sum(axis=0))


def _gaps(a: MeasuredRatio, b: MeasuredRatio) -> tuple[float, float, float]:
    """In mean head, speed and flow. What is unknown counts as alike."""
    pairs = (a.head_m, b.head_m), (a.speed, b.speed), (a.flow_m3h, b.flow_m3h)
    head, speed, flow = (log(x / y) if x and y and min(x, y) > 0 else 0.0 for x, y in pairs)
    return head, speed, flow


def _on_one_system_curve(a: MeasuredRatio, b: MeasuredRatio) -> bool:
    """Whether the lower head can be the pump's own doing: a weak or small pump meets less friction.

    Equal pumps at unlike lifts or speeds show otherwise: at rated speed, the lower head has the more flow.
    """
    head, speed, flow = _gaps(a, b)
    if abs(head) <= _HEAD_STEP and abs(speed) <= _SPEED_STEP:
        return True
    return head * flow > 0 and (head - 2 * speed) * (flow - speed) > 0


def _at_means(a: MeasuredRatio, b: MeasuredRatio, widening: float) -> _Found | None:
    """What the gap between the mean operating points could explain joins the doubt."""
    head, speed, flow = map(abs, _gaps(a, b))
    if max(head, speed) > log(_FARTHEST_MEANS):
        return None
    gap = _STEEPEST * head + min(2 * _STEEPEST * speed, flow)
    doubts = (x.uncertainty / x.ratio * (widening if x.kind == "fit" else 1) for x in (a, b))
    return _Found("means", (a.ratio, b.ratio), hypot(*doubts, gap), min(a.hours, b.hours))
