"""Readings to records."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ems.core.engine import counters
from ems.core.engine.instant import Instant, PumpInstant, evaluate
from ems.core.engine.plant import Plant
from ems.core.engine.segments import Grid, Segments, cut
from ems.core.engine.witnesses import COUNTERS, is_source, judged
from ems.core.physics.hydraulics import heat_kw, hydraulic_kw
from ems.core.readings import Bools, Floats, Readings, Series, run_starts
from ems.core.records import DOUBTED_COUNTERS, Flag, Records, quotient

_SPEEDS = {"frequency": "frequency_hz", "speed": "speed_rpm"}
_CONDITIONS = {
    "discharge_pressure": "discharge_pressure_kpa",
    "suction_pressure": "suction_pressure_kpa",
    "remote_pressure": "remote_pressure_kpa",
    "suction_level": "suction_level_m",
    "delivery_level": "delivery_level_m",
}


def reach_ms(plant: Plant, signal: str, hold_ms: int, interval_ms: int | None = None) -> int:
    """How far before and after it a reading of ``signal`` can change a record."""
    if signal not in COUNTERS:
        return hold_ms
    smooth = is_source(plant, signal)
    return counters.reach_ms(interval_ms or hold_ms, hold_ms, smooth=smooth, rows=plant.counter_rows)


def as_rates(plant: Plant, readings: Readings) -> Readings:
    """The readings with each counter turned into its rate."""
    return _with_rates(readings, judged(plant, readings))


def _with_rates(readings: Readings, found: Mapping[str, list[tuple[Series, Bools]]]) -> Readings:
    return {**readings, **{signal: tuple(rate for rate, _ in parts) for signal, parts in found.items()}}


def _doubted(parts: list[tuple[Series, Bools]], segments: Segments) -> Bools:
    """The segments that lie in a step that was not believed."""
    inside = np.zeros(len(segments.start_ms), bool)
    for rate, doubted in parts:
        if doubted.any():
            inside |= doubted[np.searchsorted(rate.time_ms, segments.start_ms, "right") - 1]
    return inside


def derive(plant: Plant, readings: Readings, grid: Grid, start_ms: int, end_ms: int) -> Records:
    """The records from ``start_ms`` to ``end_ms``, which lie on the grid.

    ``readings`` has every signal of the plant, and goes ``reach_ms`` beyond the span where there are any.
    A frozen sensor shows only across records: see ``ems.core.engine.frozen``.
    """
    found = judged(plant, readings)
    segments = cut(_with_rates(readings, found), grid, start_ms, end_ms)
    if not len(segments.start_ms):
        return Records()
    now, by = evaluate(plant, segments.values), _ByRecord(segments, grid)
    columns = _station_columns(plant, now, segments.values, by)
    for name, pump in now.pumps.items():
        own = _pump_columns(plant, now, pump, by) | {
            column: by.mean(segments.values[f"{name}.{signal}"], pump.running == 1)
            for signal, column in _SPEEDS.items()
            if f"{name}.{signal}" in segments.values
        }
        columns |= {f"{name}.{column}": values for column, values in own.items()}

    count = len(by.start_ms)
    flags = np.zeros(count, np.int64)
    for signal, parts in found.items():
        flags |= by.any(_doubted(parts, segments)) * int(DOUBTED_COUNTERS[signal])
    records = Records(by.start_ms, np.full(count, grid.length_ms), flags, columns)
    anything = np.logical_or.reduce([~np.isnan(values) for values in segments.values.values()])
    return _flagged(plant, records, now, by).select(by.any(anything) | (flags != 0))


class _ByRecord:
    """Sums over the segments of each record."""

    def __init__(self, segments: Segments, grid: Grid) -> None:
        slots = (segments.start_ms - grid.origin_ms) // grid.length_ms
        self._firsts = run_starts(slots)
        self._seconds = segments.seconds
        self.start_ms = slots[self._firsts] * grid.length_ms + grid.origin_ms

    def any(self, when: Bools) -> Bools:
        return np.logical_or.reduceat(when, self._firsts)

    def seconds(self, when: Bools) -> Floats:
        return np.add.reduceat(self._seconds * when, self._firsts).round(3)

    def sum(self, per_hour: Floats, when: Bools) -> Floats:
        return np.add.reduceat(np.where(when, per_hour, 0) * self._seconds, self._firsts) / 3600

    def integral(self, per_hour: Floats, when: Bools) -> Floats:
        """NaN for a record in which it is never both wanted and known."""
        when = when & ~np.isnan(per_hour)
        return np.where(self.any(when), self.sum(per_hour, when), np.nan)

    def mean(self, values: Floats, when: Bools) -> Floats:
        when = when & ~np.isnan(values)
        return quotient(self.sum(values, when) * 3600, self.seconds(when))


def _station_columns(
    plant: Plant, now: Instant, values: Mapping[str, Floats], by: _ByRecord
) -> dict[str, Floats]:
    idle, always = now.covered & ~now.pumping, np.ones_like(now.covered)
    covered = by.any(now.covered)
    columns = {
        "covered_s": by.seconds(now.covered),
        "energy_kwh": by.integral(now.power_kw, now.covered),
        "hydraulic_kwh": by.integral(now.hydraulic_kw, now.covered),
        "volume_m3": by.integral(now.flow_m3h, now.covered),
        "pumping_s": by.seconds(now.pumping),
        "idle_kwh": np.where(covered, by.sum(now.power_kw, idle), np.nan),
        "closed_valve_kwh": np.where(
            covered & ~by.any(idle & np.isnan(now.turning)),
            by.sum(now.power_kw, idle & (now.turning == 1)),
            np.nan,
        ),
        "uncovered_kwh": by.integral(now.power_kw, ~now.covered),
        "head_m": by.mean(now.head_m, now.covered),
        "pumping_head_m": by.mean(now.head_m, now.pumping),
    }
    if {"supply_temperature", "return_temperature"} <= values.keys():
        heat = heat_kw(now.flow_m3h, values["return_temperature"] - values["supply_temperature"], plant.fluid)
        columns |= {
            "heat_kwh": by.integral(heat, now.covered),
            "heat_s": by.seconds(now.covered & ~np.isnan(heat)),
        }
    if "power_factor" in values and not plant.power_factor_stated:
        # Meters differ in which sign they give a leading current, so the sign is not read.
        factor = np.abs(values["power_factor"])
        usable = (factor > 0) & (factor <= 1)
        kvar = now.power_kw * np.tan(np.arccos(np.where(usable, factor, np.nan)))
        columns |= {
            "reactive_kvarh": by.integral(kvar, usable),
            "reactive_of_kwh": by.integral(now.power_kw, usable),
        }
    for names, when in ((_SPEEDS, now.pumping), (_CONDITIONS, always)):
        columns |= {column: by.mean(values[name], when) for name, column in names.items() if name in values}
    for counter, unit, rate in (
        ("energy_counter", "kwh", now.power_kw),
        ("volume_counter", "m3", now.flow_m3h),
    ):
        if counter in values and not is_source(plant, counter):
            both = ~np.isnan(values[counter] + rate)
            columns[f"counter_{unit}"] = by.integral(values[counter], both)
            columns[f"counter_integral_{unit}"] = by.integral(rate, both)
    return columns


def _pump_columns(plant: Plant, now: Instant, pump: PumpInstant, by: _ByRecord) -> dict[str, Floats]:
    work_kw = hydraulic_kw(pump.flow_m3h, np.maximum(now.head_m, 0), plant.fluid)
    columns = {
        "energy_kwh": by.integral(pump.power_kw, now.covered),
        "energy_s": by.seconds(now.covered & ~np.isnan(pump.power_kw)),
        "energy_metered_s": by.seconds(now.covered & pump.power_metered),
        "volume_m3": by.integral(pump.flow_m3h, now.covered),
        "volume_s": by.seconds(now.covered & ~np.isnan(pump.flow_m3h)),
        "volume_metered_s": by.seconds(now.covered & pump.flow_metered),
        "hydraulic_kwh": by.integral(work_kw, now.covered),
        "running_s": by.integral(pump.running * 3600, now.covered).round(3),
    }
    if plant.shares:
        columns["learned_s"] = by.seconds(now.covered & pump.learned & (pump.running == 1))
    return columns


def _flagged(plant: Plant, records: Records, now: Instant, by: _ByRecord) -> Records:
    idle = now.covered & ~now.pumping
    reasons: dict[Flag, Bools | bool] = {
        Flag.PARTIAL: records["covered_s"] * 1000 < records.length_ms - 0.5,
        Flag.STANDBY: by.any(idle & (now.turning != 1)),
        Flag.CLOSED_VALVE: by.any(idle & (now.turning == 1)),
        Flag.REVERSE_FLOW: by.any(now.reverse_flow),
        Flag.NEGATIVE_POWER: by.any(now.negative_power),
        Flag.NEGATIVE_HEAD: by.any((now.head_m < 0) & (now.flow_m3h > 0) & (now.turning != 0)),
        # Judged on the record: meters that lag each other cross for a moment at every start and stop.
        Flag.RATIO_UNDER_ONE: records.ratio < 1,
        Flag.STATIC_LIFT: plant.head_method == "static_lift",
        Flag.NO_HEAD: plant.head_method == "none",
        Flag.GAUGE_HEIGHT_ASSUMED: plant.gauge_height_assumed,
    }
    flags = records.flags
    for flag, present in reasons.items():
        flags = flags | np.where(present, int(flag), 0)
    return replace(records, flags=flags)
