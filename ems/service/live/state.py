"""A station's present state, from its latest readings."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import BaseModel

from ems.core.days import iso_time
from ems.core.engine.instant import MOTION_SIGNALS, Instant, evaluate, said_to_stand
from ems.core.engine.plant import Allocation, Plant
from ems.core.physics.shares import ShareModel
from ems.core.readings import Floats
from ems.station import Station
from ems.station.model import SignalSource


class LivePump(BaseModel):
    power_kw: float | None = None
    basis: Literal["metered", "allocated"] = "allocated"
    flow_m3h: float | None = None
    flow_basis: Literal["metered", "allocated"] = "allocated"
    frequency_hz: float | None = None
    speed_rpm: float | None = None
    running: bool | None = None
    allocation: Allocation = "cube"
    """What gives its figures where they are allocated."""


class Live(BaseModel):
    """What is unknown or stale is null."""

    time: str
    """The moment that the values hold for."""
    power_kw: float | None = None
    flow_m3h: float | None = None
    head_m: float | None = None
    hydraulic_kw: float | None = None
    ratio: float | None = None
    kwh_per_m3: float | None = None
    pumps: dict[str, LivePump] = {}
    signals: dict[str, float | None] = {}
    """Each wired signal, in kW, m³/h, kPa, m, Hz, rpm, V, A, kWh or m³."""


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


class LatestValues:
    """The latest value of each source, for as long as it holds."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._sources: dict[str, list[SignalSource]] = {}
        for source in station.sources():
            self._sources.setdefault(source.signal, []).append(source)
        self._plant = station.plant(station.signals) if station.signals else None
        self._latest: dict[str, dict[str, tuple[int, Mapping[str, float]]]] = {x: {} for x in station.devices}
        """By device and point, the time and the values of the latest sample that has it."""
        self._newest_ms = 0
        self.heard = 0
        """How many samples have come."""

    def allocate_by(self, model: ShareModel | None) -> None:
        self._plant = self._plant and replace(self._plant, shares=model)

    def forget(self) -> None:
        """After a step of the clock, no reading's age is known."""
        for latest in self._latest.values():
            latest.clear()

    def note(self, device: str, time_ms: int, values: Mapping[str, float]) -> None:
        self.heard += 1
        latest = self._latest[device]
        if time_ms < self._newest_ms:
            values = {x: values[x] for x in values if x not in latest or time_ms >= latest[x][0]}
        self._newest_ms = max(self._newest_ms, time_ms)
        latest.update(dict.fromkeys(values, (time_ms, values)))

    @property
    def pumps(self) -> list[str]:
        """The keys of ``Live.pumps``."""
        return [pump.id for pump in self._plant.pumps] if self._plant else list(self._station.pumps)

    def signal(self, name: str, now_ms: int) -> float | None:
        """One of ``Live.signals``, at a small part of the cost. None too if it is not wired."""
        return known(self._sum(name, now_ms)) if name in self._sources else None

    def stands(self, name: str, now_ms: int) -> bool:
        """Whether a pump's own signals say that it stands. If they don't, ``live`` may still know."""
        for pump in self._plant.pumps if self._plant else ():
            if pump.id == name:
                own = self._sources.keys() & {f"{name}.{signal}" for signal in MOTION_SIGNALS}
                return bool(said_to_stand(pump, {x: np.array(self._sum(x, now_ms)) for x in own}))
        return False

    def _sum(self, signal: str, now_ms: int) -> float:
        total = 0.0
        for source in self._sources.get(signal, ()):
            sample = self._latest[source.device].get(source.point)
            if sample is None or abs(now_ms - sample[0]) > source.hold_ms:
                return math.nan
            total += sample[1][source.point] * source.factor
        return total

    def live(self, now_ms: int) -> Live:
        time = iso_time(now_ms, self._station.timezone)
        if self._plant is None:
            return Live(time=time, pumps={name: LivePump() for name in self._station.pumps})
        signals = {name: self._sum(name, now_ms) for name in self._station.signals}
        # A counter has no rate until its next reading, so it gives records and trends but no present value.
        values = {
            name: np.array([math.nan if name.endswith("_counter") else x]) for name, x in signals.items()
        }
        return _describe(time, self._plant, evaluate(self._plant, values), signals)


def _describe(time: str, plant: Plant, now: Instant, signals: Mapping[str, float]) -> Live:
    def one(values: Floats) -> float | None:
        return known(values[0])

    def basis(signal: str, metered: bool, value: float | None) -> Literal["metered", "allocated"]:
        return "metered" if metered or (value is None and signal in plant.signals) else "allocated"

    pumps = {
        name: LivePump(
            power_kw=one(pump.power_kw),
            basis=basis(f"{name}.power", pump.power_metered[0], one(pump.power_kw)),
            flow_m3h=one(pump.flow_m3h),
            flow_basis=basis(f"{name}.flow", pump.flow_metered[0], one(pump.flow_m3h)),
            frequency_hz=known(signals.get(f"{name}.frequency", math.nan)),
            speed_rpm=known(signals.get(f"{name}.speed", math.nan)),
            running=None if one(pump.running) is None else bool(pump.running[0]),
            allocation="learned" if pump.learned[0] else "cube",
        )
        for name, pump in now.pumps.items()
    }
    return Live(
        time=time,
        power_kw=one(now.power_kw),
        flow_m3h=one(now.flow_m3h),
        head_m=one(now.head_m),
        hydraulic_kw=one(now.hydraulic_kw),
        ratio=one(now.ratio),
        kwh_per_m3=one(now.kwh_per_m3),
        pumps=pumps,
        signals={name: known(value) for name, value in signals.items()},
    )
