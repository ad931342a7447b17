"""How figures are rounded for people. The pages get these rules from ``GET /api/v1/defaults``."""

from typing import NamedTuple

from ems.core.defaults import GUARANTEE_TOLERANCE_PCT
from ems.messages.display import whole_steps


class Digits(NamedTuple):
    unit: str
    page: int | None
    """Decimals on the pages, which are read at a glance; None goes by the figure's size."""
    printed: int
    """Decimals in reports and on the terminal, which are checked by hand."""


DIGITS = {
    "ratio": Digits("kW/kW", 3, 4),
    "power_kw": Digits("kW", None, 2),
    "hydraulic_kw": Digits("kW", None, 2),
    "flow_m3h": Digits("m³/h", None, 1),
    "pressure_kpa": Digits("kPa", 0, 1),
    "head_m": Digits("m", 1, 2),
    "kwh_per_m3": Digits("kWh/m³", 4, 4),
    "energy_kwh": Digits("kWh", None, 1),
    "volume_m3": Digits("m³", None, 1),
    "carbon_kg": Digits("kg CO₂e", None, 1),
    "frequency_hz": Digits("Hz", 1, 1),
    "speed_rpm": Digits("rpm", 0, 0),
    "hours": Digits("h", 1, 1),
    "percent": Digits("%", 1, 1),
    "savings_pct": Digits("%", 2, 2),
    "parameter": Digits("", 4, 4),
}
PRINTED = {kind: x.printed for kind, x in DIGITS.items()}

BY_SIZE = ((1000, 0), (10, 1), (0, 2))
"""From which size on a figure has how many decimals, so that it shows about four digits."""
AMOUNTS = ((1000, 0), (0, 2))
"""The same for money and a report's totals: whole units, unless that would hide a small figure."""
COEFFICIENT_DIGITS = 9
"""Significant ones. A verifier works a curve out again, which takes more digits than a reader does."""
MOST_RATE_DIGITS = 9


def amount_digits(value: float) -> int:
    """
    >>> amount_digits(-1000), amount_digits(999.5)
    (0, 2)
    """
    return next((digits for least, digits in AMOUNTS if abs(value) >= least), AMOUNTS[-1][1])


def rate_digits(pct: float, required_pct: float | None) -> int:
    """The usual decimals, or as many as show on which side of the guarantee the rate lies.

    >>> rate_digits(12.5, 12), rate_digits(11.997, 12)
    (2, 3)
    """
    least = (required_pct or 0) - GUARANTEE_TOLERANCE_PCT
    choices = range(PRINTED["savings_pct"], MOST_RATE_DIGITS)
    return next((n for n in choices if (round(pct, n) >= least) == (pct >= least)), MOST_RATE_DIGITS)


def floored_pct(share: float) -> float:
    """Rounded down, so that a gap never reads as 100 %.

    >>> floored_pct(0.9996), floored_pct(0.9)
    (99.9, 90.0)
    """
    steps: int = 10 ** PRINTED["percent"]
    return whole_steps(share, 100 * steps) / steps


def r2_is_shown(r2: float | None) -> bool:
    """Below zero it is no share of anything, and its size says only how little the power varied."""
    return r2 is None or r2 >= 0
