"""Where the present quarter of an hour is heading, against the contracted capacity."""

import math
from collections import deque

import numpy as np

from ems.core.days import local_time
from ems.core.physics.hydraulics import three_phase_kw
from ems.savings.billing import QUARTER_MS, capacity_at
from ems.savings.tariff import Tariff
from ems.service.alarms.state import GOOD, UNKNOWN, ConditionState, Values
from ems.service.live.state import LatestValues
from ems.station import Station

LONGEST_STEP_MS = 30_000
"""Checks come every 1 to 5 s. After a longer pause, the power in between is not known."""
COUNTER_SPAN_MS = 120_000
"""A counter's rate is taken between changes this far apart, so that the moment of a poll hardly matters."""
_HOUR_MS = 3_600_000


class DemandWatch:
    """Adds up the quarter from present values. It reads no records, and asks the tariff once a quarter."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._plant = station.plant(station.signals) if station.signals else None
        self._start_ms = self._measured_ms = 0
        self._kwh = 0.0
        self._last: tuple[int, float] | None = None
        self._tariff: Tariff | None = None
        self._capacity_kw = math.inf
        self._changes: deque[tuple[int, float]] = deque()

    def check(self, tariff: Tariff | None, present: LatestValues, time_ms: int) -> dict[str, ConditionState]:
        if self._plant is None or tariff is None or not tariff.has_capacity:
            return {}
        return {"": self.judge(tariff, self._power_kw(present, time_ms), time_ms)}

    def judge(self, tariff: Tariff, power_kw: float | None, time_ms: int) -> ConditionState:
        """The present power stands for the rest of the quarter, and for any part that was not measured."""
        start_ms = time_ms - time_ms % QUARTER_MS
        if start_ms != self._start_ms or tariff is not self._tariff:
            self._capacity_kw = float(capacity_at(tariff, np.array([start_ms]), self._station.timezone)[0])
        if start_ms != self._start_ms or (self._last and time_ms < self._last[0]):
            self._kwh, self._measured_ms = 0, 0
        if self._last and 0 < time_ms - self._last[0] <= LONGEST_STEP_MS:
            step_ms = time_ms - max(self._last[0], start_ms)
            self._kwh += self._last[1] * step_ms / _HOUR_MS
            self._measured_ms += step_ms
        self._start_ms, self._tariff = start_ms, tariff
        self._last = None if power_kw is None else (time_ms, max(power_kw, 0))
        if self._last is None:
            return UNKNOWN

        rule = self._station.alarms.demand_high
        demand_kw = (self._kwh * _HOUR_MS + self._last[1] * (QUARTER_MS - self._measured_ms)) / QUARTER_MS
        demand_kw += rule.other_load_kw
        line_kw = self._capacity_kw * rule.at_pct / 100
        if round(demand_kw, 6) <= line_kw:
            return (
                GOOD if demand_kw <= line_kw * (1 - rule.deadband_pct / 100) else ConditionState("deadband")
            )
        end_ms = start_ms + QUARTER_MS
        values: Values = {
            "demand_kw": demand_kw,
            "capacity_kw": self._capacity_kw,
            "power_kw": self._last[1],
            "until": f"{local_time(end_ms, self._station.timezone):%H:%M}",
        }
        return ConditionState("bad", values)

    def _power_kw(self, present: LatestValues, time_ms: int) -> float | None:
        """As the engine takes it, without the cost of the rest of its work."""

        def value(signal: str) -> float:
            found = present.signal(signal, time_ms)
            return math.nan if found is None else found

        match self._plant and self._plant.power_source:
            case "meter":
                kw = value("power")
            case "pump_meters":
                kw = sum(value(f"{name}.power") for name in present.pumps)
            case "three_phase":
                kw = float(three_phase_kw(value("voltage"), value("current"), value("power_factor")))
            case _:
                kw = self._counter_kw(value("energy_counter"), time_ms)
        return None if math.isnan(kw) else kw

    def _counter_kw(self, kwh: float, time_ms: int) -> float:
        changes = self._changes
        if math.isnan(kwh) or (changes and (kwh < changes[-1][1] or time_ms < changes[-1][0])):
            changes.clear()
            return math.nan
        if not changes or kwh > changes[-1][1]:
            changes.append((time_ms, kwh))
        # The first entry is only what the counter stood at, or is older than is needed.
        while len(changes) > 3 and changes[-1][0] - changes[2][0] >= COUNTER_SPAN_MS:
            changes.popleft()
        if time_ms - changes[-1][0] > QUARTER_MS:
            return 0
        if len(changes) < 3 or (span_ms := changes[-1][0] - changes[1][0]) < COUNTER_SPAN_MS:
            return math.nan
        rate_kw = (kwh - changes[1][1]) * _HOUR_MS / span_ms
        # A counter that has since stood still has drawn less than one more step.
        return min(rate_kw, (kwh - changes[-2][1]) * _HOUR_MS / max(time_ms - changes[-1][0], 1))
