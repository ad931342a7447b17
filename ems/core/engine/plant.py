"""A station as the engine sees it, and how power, flow and head follow from what is instrumented."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Literal

from ems.core import signals as vocabulary
from ems.core.engine.counters import LOG_ROWS
from ems.core.errors import InputError
from ems.core.physics.hydraulics import WATER, Fluid
from ems.core.physics.shares import ShareModel
from ems.messages import Message, Setting

Allocation = Literal["cube", "learned"]
PowerSource = Literal["meter", "pump_meters", "three_phase", "counter"]
FlowSource = Literal["meter", "pump_meters", "counter"]
HeadMethod = Literal["signal", "differential", "discharge", "static_lift", "none"]


class Unmeasured(InputError):
    """Nothing that is wired gives the ``quantity``: power, flow or head."""

    def __init__(self, message: Message, quantity: str) -> None:
        super().__init__(message)
        self.quantity = quantity


@dataclass(frozen=True)
class Pump:
    id: str
    size_kw: float | None = None
    rated_hz: float | None = None
    rated_rpm: float | None = None


@dataclass(frozen=True)
class Geometry:
    """The station file's ``head:`` section. Elevations and levels share one datum."""

    gauge_elevation_m: float | None = None
    suction_gauge_elevation_m: float | None = None
    suction_level_m: float | None = None
    delivery_level_m: float | None = None
    discharge_diameter_m: float | None = None
    suction_diameter_m: float | None = None


@dataclass(frozen=True)
class Plant:
    """Make one with ``Plant.instrumented``."""

    signals: frozenset[str]
    pumps: tuple[Pump, ...]
    power_source: PowerSource
    flow_source: FlowSource
    head_method: HeadMethod
    geometry: Geometry = field(default_factory=Geometry)
    fluid: Fluid = WATER
    shares: ShareModel | None = None
    """Learned weights, in place of the cube law's."""
    counter_rows: int = LOG_ROWS
    """The least readings in a block of a counter's record."""
    power_factor_stated: bool = False
    """The power factor is a constant that the user gave, and no reading."""

    @classmethod
    def instrumented(
        cls,
        signals: Collection[str],
        pumps: Collection[Pump] = (),
        geometry: Geometry | None = None,
        fluid: Fluid = WATER,
    ) -> "Plant":
        """Choose the sources once, from what is wired, so that a failed sensor never switches the method.

        An InputError says what is lacking if power, flow or head cannot be had.
        """
        have, geometry = frozenset(signals), geometry or Geometry()
        all_pumps = _with_rated_speeds(_with_unlisted(tuple(pumps), have), have)
        return cls(
            have,
            all_pumps,
            _power_source(have, all_pumps),
            _flow_source(have, all_pumps),
            _head_method(have, geometry),
            geometry,
            fluid,
        )

    @property
    def smallest_pump_kw(self) -> float | None:
        return min((pump.size_kw for pump in self.pumps if pump.size_kw), default=None)

    @property
    def gauge_height_assumed(self) -> bool:
        """Whether the head is the discharge pressure alone, for want of any elevation."""
        return self.head_method == "discharge" and self.geometry.gauge_elevation_m is None


def _with_unlisted(pumps: tuple[Pump, ...], have: frozenset[str]) -> tuple[Pump, ...]:
    named = {pump for signal in have if (pump := vocabulary.split(signal)[0])}
    pumps += tuple(Pump(name) for name in sorted(named - {pump.id for pump in pumps}))
    unsized = [pump.id for pump in pumps if pump.size_kw is None]
    if 0 < len(unsized) < len(pumps):
        raise InputError.of("plant.pump_without_size", pump=unsized[0])
    return pumps


def _with_rated_speeds(pumps: tuple[Pump, ...], have: frozenset[str]) -> tuple[Pump, ...]:
    """A rated speed cancels out of the shares if it is the same for all, so then it may be left out."""
    by_hz = [pump for pump in pumps if f"{pump.id}.frequency" in have]
    by_rpm = [pump for pump in pumps if f"{pump.id}.speed" in have and pump not in by_hz]
    if len(by_hz) == len(pumps) and not any(pump.rated_hz for pump in pumps):
        return tuple(replace(pump, rated_hz=60.0) for pump in pumps)
    if len(by_rpm) == len(pumps) and not any(pump.rated_rpm for pump in pumps):
        return tuple(replace(pump, rated_rpm=1800.0) for pump in pumps)
    for key, group in (("rated_hz", by_hz), ("rated_rpm", by_rpm)):
        for pump in group:
            if getattr(pump, key) is None:
                raise InputError.of(
                    "plant.pump_without_rated_speed", pump=pump.id, key=Setting(f"pumps.{key}")
                )
    return pumps


def _all_metered(name: str, have: frozenset[str], pumps: tuple[Pump, ...]) -> bool:
    return bool(pumps) and all(f"{pump.id}.{name}" in have for pump in pumps)


def _power_source(have: frozenset[str], pumps: tuple[Pump, ...]) -> PowerSource:
    if "power" in have:
        return "meter"
    if _all_metered("power", have, pumps):
        return "pump_meters"
    if {"voltage", "current", "power_factor"} <= have:
        return "three_phase"
    if "energy_counter" in have:
        return "counter"
    raise Unmeasured(Message("plant.no_power"), "power")


def _flow_source(have: frozenset[str], pumps: tuple[Pump, ...]) -> FlowSource:
    if "flow" in have:
        return "meter"
    if _all_metered("flow", have, pumps):
        return "pump_meters"
    if "volume_counter" in have:
        return "counter"
    raise Unmeasured(Message("plant.no_flow"), "flow")


def _head_method(have: frozenset[str], geometry: Geometry) -> HeadMethod:
    has_suction_level = "suction_level" in have or geometry.suction_level_m is not None
    if "head" in have:
        return "signal"
    if {"discharge_pressure", "suction_pressure"} <= have:
        if (geometry.discharge_diameter_m is None) != (geometry.suction_diameter_m is None):
            raise InputError.of("plant.one_diameter")
        return "differential"
    if "discharge_pressure" in have:
        if has_suction_level and geometry.gauge_elevation_m is None:
            raise InputError.of("plant.no_gauge_elevation")
        return "discharge"
    if has_suction_level and ("delivery_level" in have or geometry.delivery_level_m is not None):
        return "static_lift"
    if have == {"energy_counter", "volume_counter"}:
        return "none"
    raise Unmeasured(Message("plant.no_head"), "head")
