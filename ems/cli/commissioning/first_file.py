"""A station's first file, from a few answers."""

import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from ems.cli.commissioning.snapshot import flow_yaml
from ems.core.errors import InputError
from ems.core.signals import factor
from ems.messages import reason_of
from ems.station import Station
from ems.station.pumps import PumpSection
from ems.station.validation import validated
from ems_drivers.modbus.points import ModbusPoint, Order
from ems_drivers.profiles import load_profile

_EXAMPLES = {
    "power": "holding:4:float32:kW",
    "flow": "holding:0:float32:m3/h",
    "pressure": "holding:2:float32:kPa",
}


@dataclass(frozen=True)
class Answers:
    """Points are written TABLE:ADDRESS:TYPE:UNIT, and pumps NAME:KW. What is empty wasn't answered."""

    id: str
    name: str
    timezone: str
    pumps: Sequence[str]
    meter: str
    meter_unit_id: int
    profile: str
    power: str
    plc: str
    plc_unit_id: int
    flow: str
    pressure: str
    gauge_height_m: float | None
    simulated: bool = False


def parse_point(text: str) -> dict[str, Any]:
    """
    >>> parse_point("input:10:uint32:bar:CDAB:0.01")
    {'table': 'input', 'address': 10, 'type': 'uint32', 'unit': 'bar', 'order': 'CDAB', 'scale': 0.01}
    """
    try:
        table, address, kind, unit, *rest = (part.strip() for part in re.split("[:：]", text))
        point: dict[str, Any] = {"table": table, "address": int(address), "type": kind, "unit": unit}
        for part in rest:
            point |= {"order": part.upper()} if part.upper() in get_args(Order) else {"scale": float(part)}
    except ValueError:
        raise InputError.of("init.bad_point", text=text) from None
    return point


def check_pumps(answer: str) -> None:
    """Refuse an answer while it can still be typed again."""
    pumps = parse_pumps(pumps_in(answer))
    if len({bool(pump) for pump in pumps.values()}) > 1:
        raise InputError.of("init.some_sizes")


def check_point(signal: str, text: str) -> None:
    """Refuse an answer while it can still be typed again."""
    point = validated(ModbusPoint, parse_point(text))
    factor(signal, point.unit)


def parse_pumps(texts: Sequence[str]) -> dict[str, dict[str, float]]:
    """Each text is one pump, or several parted by commas.

    >>> parse_pumps(["P1:75, P2:5.5 kW", "Old pump"])
    {'P1': {'rated_kw': 75.0}, 'P2': {'rated_kw': 5.5}, 'Old pump': {}}
    """
    pumps: dict[str, dict[str, float]] = {}
    listed = unicodedata.normalize("NFKC", ";".join(texts))
    if split := re.search(r"[^\s,;、]*: *\d+,\d+(?![^\s,;、]*:)", listed):
        raise InputError.of("init.comma_in_number", text=split[0])
    for text in filter(None, map(str.strip, re.split("[,;、]", listed))):
        found = re.fullmatch(r"([^:]+?)(?: *: *([-\d.]+) *(?:kW)?)?", text, re.IGNORECASE)
        try:
            if not found:
                raise ValueError
            name, pump = found[1], {"rated_kw": float(found[2])} if found[2] else {}
        except ValueError:
            raise InputError.of("init.bad_pump", text=text) from None
        if name in pumps:
            raise InputError.of("init.pump_twice", name=name)
        validated(PumpSection, pump)
        pumps[name] = pump
    return pumps


def pumps_in(answer: str) -> list[str]:
    """The pumps of a typed line, in which a space parts two as well.

    >>> pumps_in("P1: 75 kW P2:55")
    ['P1:75kW', 'P2:55']
    """
    return re.sub(r"\s*([:：])\s*|\s+(?=kW\b)", r"\1", answer, flags=re.IGNORECASE).split()


def station_text(answers: Answers, folder: Path) -> str:
    """A commented station file for ``folder``, which has been validated."""
    if answers.profile and answers.power:
        raise InputError.of("init.profile_and_power")
    given = {"power": answers.power, "flow": answers.flow, "pressure": answers.pressure}
    points = {name: parse_point(text or _EXAMPLES[name]) for name, text in given.items()}
    meter: dict[str, Any] = {"modbus": answers.meter, "unit_id": answers.meter_unit_id}
    signals = {"power": "meter.power", "flow": "plc.flow", "discharge_pressure": "plc.pressure"}
    if answers.profile:
        meter["profile"] = answers.profile
        signals |= profile_signals(answers.profile, folder)
    else:
        meter["points"] = {"power": points["power"]}
    plc = {"modbus": answers.plc, "unit_id": answers.plc_unit_id}
    devices = {"meter": meter, "plc": plc | {"points": {x: points[x] for x in ("flow", "pressure")}}}
    named = {"id": answers.id, "name": answers.name or answers.id, "timezone": answers.timezone}
    site = {**named, "simulated": True} if answers.simulated else named
    head = {} if answers.gauge_height_m is None else {"gauge_elevation_m": answers.gauge_height_m}
    pumps = parse_pumps(answers.pumps)
    validated(
        Station,
        {"station": site, "head": head, "pumps": pumps, "devices": devices, "signals": signals},
        folder=folder,
    )

    lines = [  # not a message
        "# A pump-ems station. After each change, try it with: ems check THIS_FILE",
        "station:  # records are kept under the id, so don't change it later",
        *(f"  {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in site.items()),
        "  # boundary: drive_input  # where power is metered; or motor_terminals, transformer_input",
        "",
        "sampling: {poll_s: 1, record_s: 60}",
        "",
        "head:  # in metres, on one datum",
        f"  {'' if head else '# '}gauge_elevation_m: {answers.gauge_height_m or 0}"
        "  # the discharge gauge above the water on the suction side",
        "  # discharge_diameter_m: 0.3  # adds the velocity head",
        "",
        "pumps:",
        *(f"  {flow_yaml({name: pump})[1:-1]}" for name, pump in pumps.items()),
        *([] if pumps else ["  # P1: {rated_kw: 75, rated_hz: 60}"]),
        "",
        "# modbus is tcp://HOST:502, rtu+tcp://HOST:PORT (a transparent gateway) or rtu:///dev/ttyUSB0.",
        "# Addresses are as on the wire, from 0: a manual's 40001 is table: holding, address: 0.",
        "devices:",
    ]
    for name, device in devices.items():
        lines += _device_lines(name, device, given)
    lines += [  # not a message
        "",
        "signals:  # what is measured: DEVICE.POINT",
        *(f"  {x}: {y}" for x, y in signals.items()),
        "  # P1.frequency: plc.hz1  # a drive's output frequency, for each pump's share",
    ]
    return "\n".join(lines) + "\n"


def profile_signals(name: str, folder: Path) -> dict[str, str]:
    try:
        points = load_profile(name, folder).ready_points()
    except ValueError as error:
        raise InputError(reason_of(error)) from None
    if "active_power" not in points:
        raise InputError.of("init.profile_lacks_power", name=name)
    wanted = {"power": "active_power", "energy_counter": "import_energy"}
    return {signal: f"meter.{point}" for signal, point in wanted.items() if point in points}


def _device_lines(name: str, device: dict[str, Any], given: dict[str, str]) -> list[str]:
    lines = [f"  {name}:"]
    lines += [f"    {key}: {json.dumps(value)}" for key, value in device.items() if key != "points"]
    if device["modbus"].startswith(("rtu:", "ascii:")):
        serial = "{baud: 9600, parity: none, stop_bits: 1}  # as set in the device"  # not a message
        lines.append(f"    serial: {serial}")
    if "points" in device:
        lines.append("    points:")
        for point, spec in device["points"].items():
            remark = "" if given[point] else "  # EXAMPLE: take it from the manual"  # not a message
            lines.append(f"      {point}: {flow_yaml(spec)}{remark}")
    return lines
