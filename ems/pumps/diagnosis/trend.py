"""A pump's efficiency against its reference at the same operating point, day by day."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ems.core.days import DAY_MS, Window
from ems.core.lazy_columns import Column
from ems.core.readings import Floats
from ems.pumps.diagnosis.reference import RatedSpeedPoints, Reference

_LEAST_DAYS, _LEAST_HOURS, _WEEKLY_FROM_DAYS = 5, 1, 120
_LEAST_BEFORE_JUMP, _LEAST_FOR_JUMP = 2, 4
_JUMP_POINTS, _JUMP_HEAD = 2, 0.04
"""Smaller steps are not worth a visit."""
_LEAST_SLOPE = 0.1
"""Points in 30 days. A slope is shown to one decimal."""


@dataclass(frozen=True)
class Trend:
    step_days: int
    time_ms: tuple[int, ...]
    points: tuple[float, ...]
    """Percentage points of efficiency above the reference."""
    slope_per_month: float | None
    """Points in 30 days; negative is wear. None from fewer than five steps."""
    slope_margin: float | None
    """Half of its 90 % interval. An instrument's drift is not in it."""
    changed_ms: int | None = None
    """Where efficiency jumped, as after a repair or a breakage. The slope is of what follows."""
    significant: bool = False
    """The slope exceeds its margin. Only then is it printed or drawn."""


def _split(values: Floats) -> int:
    """Where the second of two levels starts, by least squares."""
    before = np.arange(_LEAST_BEFORE_JUMP, len(values))
    explained = np.cumsum(values - values.mean())[before - 1] ** 2 / (before * (len(values) - before))
    return int(before[explained.argmax()])


def _jump(values: Floats, least: float) -> int:
    """The first value after a jump that explains them far better than a line does; or else 0."""
    if len(values) < _LEAST_FOR_JUMP:
        return 0
    places = np.arange(len(values))
    at = _split(values)
    if (mixed := _mixed_step(values, at)) is not None:
        places, values, at = np.delete(places, mixed), np.delete(values, mixed), mixed
    before, after = values[:at], values[at:]
    about_line = np.var(values - np.polyval(np.polyfit(places, values, 1), places)) * len(values)
    about_jump = before.var() * len(before) + after.var() * len(after)
    return int(places[at]) if about_jump < about_line / 3 and abs(after.mean() - before.mean()) > least else 0


def _mixed_step(values: Floats, at: int) -> int | None:
    """The step in the middle of which a jump came. It lies between the two levels, and belongs to neither."""
    for step in (at - 1, at):
        before, after = values[:step], values[step + 1 :]
        if min(len(before), len(after)) >= _LEAST_BEFORE_JUMP:
            middle, size = (before.mean() + after.mean()) / 2, abs(after.mean() - before.mean())
            if abs(values[step] - middle) < size / 3:
                return step
    return None


def _by_step(reduce: Callable[[Column], Any], values: Column, steps: list[slice]) -> Floats:
    return np.array([reduce(values[rows]) for rows in steps])


def _drive_losses(part_load: Floats, power: Floats, steps: list[slice]) -> Floats:
    """They show within each day, where wear can't; else a slow season would look like wear."""
    load, excess = (np.concatenate([x[rows] - x[rows].mean() for rows in steps]) for x in (part_load, power))
    # Only departures from the usual load are taken out, so that the level stays the one that was measured.
    unusual: Floats = part_load - np.median(part_load)
    return unusual * float(load @ excess) / float(load @ load + 0.1**2 * len(load))


def wear_trend(duty: RatedSpeedPoints, reference: Reference, window: Window) -> Trend:
    from scipy.special import stdtrit

    duty = duty.select(reference.reaches(duty))
    step_days = 7 if window.days >= _WEEKLY_FROM_DAYS else 1
    edges = np.unique(np.append(duty.time_ms.searchsorted(window.edges_ms()[::step_days]), [0, len(duty)]))
    enough = np.array([x.sum() >= _LEAST_HOURS for x in np.split(duty.hours, edges[1:-1])])
    steps = [slice(*x) for x, kept in zip(pairwise(edges), enough, strict=False) if kept]
    if not steps:
        return Trend(step_days, (), (), None, None)
    efficiency_pct = 100 * float(np.median(reference.efficiency(duty)))
    beyond = [_by_step(np.median, x - y, steps) for x, y in reference.errors_beyond(duty)]
    errors = efficiency_pct * np.reshape(beyond, (-1, len(steps)))
    head, power = reference.departures(duty)
    power -= _drive_losses(duty.part_load, power, steps)
    above = efficiency_pct * np.expm1(head - power)
    points, time_ms = _by_step(np.median, above, steps), _by_step(np.mean, duty.time_ms, steps)
    slope = margin = None
    signal, since = above, _jump(points, _JUMP_POINTS)
    if not since and errors.any():
        # A continued curve knows its head better than its efficiency.
        signal, since = head, _jump(_by_step(np.median, head, steps), _JUMP_HEAD)
    if len(steps) - since >= _LEAST_DAYS:
        months = (time_ms[since:] - time_ms[since:].mean()) / (30 * DAY_MS)
        slope = float(months @ points[since:] / (months @ months))
        left = points[since:] - points[since:].mean() - slope * months
        # Neighbouring days err alike, so they count as fewer. A short series understates by how much.
        likeness = float(left[1:] @ left[:-1] / (left @ left + 1e-18))
        likeness = min(max(likeness + (2 + 4 * likeness) / len(left), 0), 0.9)
        worth = (1 - likeness) / (1 + likeness)
        error = np.sqrt(left @ left / (len(left) - 2) / (months @ months) / worth)
        tilt = np.linalg.norm(errors[:, since:] @ months) / (months @ months)
        margin = float(np.hypot(stdtrit(max(len(left) * worth - 2, 2), 0.95) * error, 1.645 * tilt))
    changed_ms = None
    if since:
        # It may have come in the middle of either step.
        around = np.r_[steps[since - 1], steps[since]]
        before, after = (np.median(signal[np.r_[tuple(x)]]) for x in (steps[:since], steps[since:]))
        later = np.sign((signal[around] - (before + after) / 2) * (after - before))
        changed_ms = int(duty.time_ms[around][np.argmin(np.cumsum(later) - later)])
    significant = slope is not None and margin is not None and abs(slope) > max(margin, _LEAST_SLOPE)
    times = tuple(map(round, time_ms.tolist()))
    return Trend(step_days, times, tuple(points.tolist()), slope, margin, changed_ms, significant)
