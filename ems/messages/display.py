"""The units that people are shown. What is stored, computed or exchanged is always SI."""

import math
from typing import Literal, NamedTuple

Units = Literal["si", "us"]
FLOOR_SLACK = 1e-6
"""Of the last digit, so that a float just under 90 % is not floored to 89.9 %."""


class Conversion(NamedTuple):
    si: str
    us: str
    size: float
    """The US unit, in the SI one."""
    decimals: int | None = None
    """Of the US figure, where the SI figure's own would not suit."""


_KGAL_M3 = 3.785411784

CONVERSIONS = {
    "flow_m3h": Conversion("m³/h", "gpm", _KGAL_M3 / 1000 * 60),
    "head_m": Conversion("m", "ft", 0.3048),
    "pressure_kpa": Conversion("kPa", "psi", 6.894757293168361, 1),
    "volume_m3": Conversion("m³", "kgal", _KGAL_M3),
    "kwh_per_m3": Conversion("kWh/m³", "kWh/kgal", 1 / _KGAL_M3),
    "carbon_kg": Conversion("kg CO2e", "lb CO2e", 0.45359237),
}


def shown(value: float | None, digits: int, kind: str, units: Units) -> tuple[float | None, int, str]:
    """A value with its decimals and its unit, so that neither is converted without the other.

    >>> shown(30.48, 1, "head_m", "us"), shown(None, 1, "head_m", "si")
    ((100.0, 1, 'ft'), (None, 1, 'm'))
    """
    to = CONVERSIONS[kind]
    if units == "si":
        return value, digits, to.si
    return None if value is None else value / to.size, to.decimals or digits, to.us


def whole_steps(share: float, steps: int) -> int:
    """How many whole ``steps``ths a share holds.

    >>> whole_steps(0.9996, 1000), whole_steps(0.29, 100)
    (999, 29)
    """
    return math.floor(share * steps + FLOOR_SLACK)
