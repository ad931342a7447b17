"""The system curve H = C₀ + C₁Q² from records: C₀ moves with the levels, C₁ with a valve or branch."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.readings import Floats, Ints
from ems.core.records import beside
from ems.pumps.points import WHOLE
from ems.pumps.table import Table
from ems.savings import Period
from ems.station import Station

Evidence = Literal["flow_range", "flow_steps", "levels"]

_LEAST_RECORDS = 6
_LEAST_SPREAD = 0.08
"""Of Q² within days, over its mean: less is mostly a flowmeter's noise."""
_STEP = 0.2
_CHANGE, _CHANGE_T, _CHANGE_DAYS = 0.1, 6, 2


@dataclass(frozen=True)
class Stretch:
    """Days with one C₁, in m for (m³/h)²."""

    first_day: str
    last_day: str
    c1: float
    c1_error: float | None
    """One standard error, from the days' scatter."""
    static_m: float
    """The mean C₀."""
    flow_m3h: float
    friction_m: float
    """At that mean flow."""


@dataclass(frozen=True)
class SystemDay:
    day: str
    time_ms: int
    static_m: float
    c1: float | None


@dataclass(frozen=True)
class SystemCurve:
    stretches: tuple[Stretch, ...]
    """More than one if C₁ changed."""
    evidence: Evidence
    """What tells friction from static head: the flow's range within days, its sudden steps, or both
    levels.
    """
    static_low_m: float
    static_high_m: float
    """The 5th and 95th percentile of C₀."""
    scatter_m: float
    """The root mean square of what the curve, the measured levels and each day's C₀ leave unexplained."""
    days: tuple[SystemDay, ...]
    warnings: tuple[Notice, ...]


class Duties(Table):
    """The records that pumped throughout."""

    day: Ints
    start_ms: Ints
    length_ms: Ints
    flow_m3h: Floats
    head_m: Floats
    measured_m: Floats
    """The moving part of the static head that the station's own signals show."""


@dataclass(frozen=True)
class Ends:
    known: int
    """How many of the two ends' levels are measured or fixed."""
    by_levels: bool
    """``measured_m`` is the whole static head."""


def duties(station: Station, period: Period) -> tuple[Duties, Ends]:
    records, kpa_per_m = period.records, period.setup.fluid.kpa_per_m

    def end(level: str, fixed_m: float | None, pressure: str | None) -> tuple[Floats | None, bool]:
        if not np.isnan(records[level]).all():
            return records[level], True
        if pressure and not np.isnan(records[pressure]).all():
            return records[pressure] / kpa_per_m, False
        return (None, False) if fixed_m is None else (np.full(len(records), fixed_m), True)

    # A network has no water level: its far end's pressure plays that part.
    far = "remote_pressure_kpa" if station.station.layout == "pool_to_network" else None
    low, low_is_level = end("suction_level_m", station.head.suction_level_m, "suction_pressure_kpa")
    high, high_is_level = end("delivery_level_m", station.head.delivery_level_m, far)
    measured_m = np.zeros(len(records)) + (0 if high is None else high) - (0 if low is None else low)
    pumping = (records["pumping_s"] >= WHOLE * records["covered_s"]) & (records["pumping_s"] > 0)
    stood = (records["pumping_s"] == 0) & (records["covered_s"] > 0)
    rows = pumping & ~beside(stood) & ~np.isnan(measured_m)
    found = Duties.made(
        records.columns,
        int(rows.sum()),
        day=lambda: period.day_of_record[rows],
        start_ms=lambda: records.start_ms[rows],
        length_ms=lambda: records.length_ms[rows],
        flow_m3h=lambda: records.flow_m3h[rows],
        head_m=lambda: records["pumping_head_m"][rows],
        measured_m=lambda: measured_m[rows],
    )
    return found, Ends((low is not None) + (high is not None), low_is_level and high_is_level)


def system_curve(station: Station, period: Period) -> SystemCurve:
    """A Refusal says why the records do not show it."""
    if period.records.has_static_lift:
        raise Refusal.of("friction_unmeasured")
    points, ends = duties(station, period)
    if len(points.day) < _LEAST_RECORDS or np.isnan(points.head_m).any():
        raise Refusal.of("too_few_duties", needed=_LEAST_RECORDS)
    square, rest_m = points.flow_m3h**2, points.head_m - points.measured_m
    evidence, day, x, y = _contrasts(points, ends, square, rest_m)
    count, dates = period.window.days, period.window.dates
    weight, moment = np.bincount(day, x * x, count), np.bincount(day, x * y, count)
    told = np.flatnonzero(weight > 0.05 * np.median(weight[weight > 0]))
    daily_c1 = np.full(count, np.nan)
    daily_c1[told] = moment[told] / weight[told]

    cuts = _changes(daily_c1[told], weight[told].astype(float))
    stretches, friction_m = [], np.zeros(len(square))
    for (first, last), group in zip(pairwise([0, *told[cuts], count]), np.split(told, cuts), strict=True):
        c1, error = _pooled(daily_c1[group], weight[group].astype(float))
        if c1 <= 2 * (error or 0):
            raise Refusal.of("no_friction_seen")
        rows = (points.day >= first) & (points.day < last)
        friction_m[rows] = c1 * square[rows]
        span, flow_m3h = points.day[rows][[0, -1]], float(points.flow_m3h[rows].mean())
        static = float((points.head_m - friction_m)[rows].mean())
        stretches.append(
            Stretch(str(dates[span[0]]), str(dates[span[1]]), c1, error, static, flow_m3h, c1 * flow_m3h**2)
        )

    static_m, edges_ms = points.head_m - friction_m, period.window.edges_ms()
    day_static_m = _day_means(points.day, static_m)
    days = tuple(
        SystemDay(
            str(dates[n]),
            (edges_ms[n] + edges_ms[n + 1]) // 2,
            float(day_static_m[n]),
            None if np.isnan(daily_c1[n]) else float(daily_c1[n]),
        )
        for n in np.unique(points.day).tolist()
    )
    low, high = np.percentile(static_m, [5, 95]).tolist()
    scatter_m = float(_within_days(points.day, rest_m - friction_m).std())
    return SystemCurve(
        tuple(stretches),
        evidence,
        low,
        high,
        scatter_m,
        days,
        tuple(_warnings(station, ends, evidence, stretches)),
    )


def _day_means(day: Ints, values: Floats) -> Floats:
    return np.bincount(day, values) / np.maximum(np.bincount(day), 1)


def _within_days(day: Ints, values: Floats) -> Floats:
    return values - _day_means(day, values)[day]


def _contrasts(
    points: Duties, ends: Ends, square: Floats, rest_m: Floats
) -> tuple[Evidence, Ints, Floats, Floats]:
    """Differences in Q² and in head from which the static head has dropped out, each with its day."""
    # An unmeasured level drifts with the flow, but cannot follow a pump that starts or stops.
    steps = np.flatnonzero(
        (np.diff(points.start_ms) <= 2 * points.length_ms[1:])
        & (np.abs(np.diff(square)) > _STEP * square.mean())
    )
    if ends.known < 2 and len(steps) >= max(2 * len(np.unique(points.day)), _LEAST_RECORDS):
        return "flow_steps", points.day[steps], np.diff(square)[steps], np.diff(rest_m)[steps]
    if (x := _within_days(points.day, square)).std() > _LEAST_SPREAD * square.mean():
        return "flow_range", points.day, x, _within_days(points.day, rest_m)
    if ends.by_levels:
        return "levels", points.day, square, rest_m
    raise Refusal.of("flow_too_steady")


def _pooled(values: Floats, weights: Floats) -> tuple[float, float | None]:
    mean = float(np.average(values, weights=weights))
    if len(values) < 3:
        return mean, None
    return mean, float(np.average((values - mean) ** 2, weights=weights) / (len(values) - 1)) ** 0.5


def _changes(values: Floats, weights: Floats) -> list[int]:
    """Where the days' C₁ steps, by binary segmentation."""

    def split(n: int) -> tuple[float, float, float]:
        before, after = (
            np.average(values[part], weights=weights[part]) for part in (slice(n), slice(n, None))
        )
        errors = values - np.where(np.arange(len(values)) < n, before, after)
        return float(weights @ errors**2), float(before), float(after)

    cut = min(range(_CHANGE_DAYS, len(values) - _CHANGE_DAYS + 1), key=split, default=None)
    if cut is None:
        return []
    _, before, after = split(cut)
    # From one day to the next, which a second step or the day of the change itself hardly inflates.
    variance = np.median(np.diff(values) ** 2 / (1 / weights[1:] + 1 / weights[:-1])) / 0.455
    error = (variance * (1 / weights[:cut].sum() + 1 / weights[cut:].sum())) ** 0.5
    if abs(after - before) <= max(_CHANGE * min(abs(before), abs(after)), _CHANGE_T * error):
        return []
    return [
        *_changes(values[:cut], weights[:cut]),
        cut,
        *(cut + n for n in _changes(values[cut:], weights[cut:])),
    ]


def _warnings(station: Station, ends: Ends, evidence: Evidence, stretches: list[Stretch]) -> Iterator[Notice]:
    for before, after in pairwise(stretches):
        yield Notice.of("resistance_changed", factor=after.c1 / before.c1, day=after.first_day)
    if ends.known < 2 and evidence == "flow_range":
        yield Notice.of("level_unmeasured")
    if station.station.layout in ("pool_to_network", "pool_to_pool_with_branch"):
        yield Notice.of("effective_resistance")
