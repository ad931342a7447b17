"""The demo's Modbus devices, as their manuals would give them.

They are written apart from the station file and the profiles, so that a mistake in either shows.
"""

import math
import struct
from collections.abc import Mapping, Sequence

Signals = Mapping[str, float]
Registers = dict[int, int]
SIZE = 80
"""Every device has this many registers, and shows the same ones as holding and as input."""

_PHASE_V = 220.0
_POWER_FACTOR = 0.93


def sdm630(signals: Signals) -> Registers:
    """A balanced load, which exports nothing."""
    active_w = signals["power"] * 1000
    apparent_va = active_w / _POWER_FACTOR
    values = {
        **dict.fromkeys((0, 2, 4), _PHASE_V),
        **dict.fromkeys((6, 8, 10), apparent_va / 3 / _PHASE_V),
        **dict.fromkeys((12, 14, 16), active_w / 3),
        52: active_w,
        56: apparent_va,
        60: math.sqrt(apparent_va**2 - active_w**2),
        62: _POWER_FACTOR,
        70: 60.0,
        72: signals["energy_counter"],
        74: 0.0,
    }
    return {at + i: word for at, value in values.items() for i, word in enumerate(_words("f", value))}


def plc(signals: Signals) -> Registers:
    high, low = _words("f", signals["flow"])
    run_bits = sum(int(signals[f"{pump}.running"]) << bit for bit, pump in enumerate(("P1", "P2", "P3")))
    return {0: low, 1: high, 2: run_bits, 10: round(signals["discharge_pressure"] / 980.665 * 27648)}


def drive(pump: str, signals: Signals) -> Registers:
    high, low = _words("I", round(signals[f"{pump}.power"] * 1000))
    ready = 0b10
    status = ready | int(signals[f"{pump}.running"])
    return {0: round(signals[f"{pump}.frequency"] * 100), 1: status, 2: high, 3: low}


def panel(pumps: Sequence[str], signals: Signals) -> Registers:
    """A PLC that gathers a whole station: floats from address 0, and then a word of run bits."""
    names = ["power", "flow", "discharge_pressure", "suction_level", "delivery_level"]
    names += [f"{pump}.{x}" for pump in pumps for x in ("power", "flow", "frequency")]
    run_bits = sum(int(signals[f"{pump}.running"]) << bit for bit, pump in enumerate(pumps))
    return dict(enumerate([*(word for name in names for word in _words("f", signals[name])), run_bits]))


def _words(code: str, value: float) -> tuple[int, ...]:
    return struct.unpack(">2H", struct.pack(f">{code}", value))
