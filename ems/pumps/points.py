"""Where each pump really ran, from the records that show it."""

from typing import Literal

import numpy as np

from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Flag, Records, beside, quotient
from ems.pumps.table import Table
from ems.station import Station

WHOLE = 0.99
"""So much of a record counts as all of it."""
_LEAST_STANDING = 3
_FAULTS = Flag.REVERSE_FLOW | Flag.NEGATIVE_HEAD | Flag.NEGATIVE_POWER


class Points(Table):
    """One pump's steady records. Nothing in them is allocated: it has its own meters, or it ran alone,
    and then the station's other loads are taken off.
    """

    rows: Ints
    """Each one's place in the records."""
    time_ms: Ints
    hours: Floats
    flow_m3h: Floats
    head_m: Floats
    power_kw: Floats
    hydraulic_kw: Floats
    speed: Floats
    """As a part of the rated speed: 1 without a speed signal, NaN if that or the rated speed is unknown."""


def pump_ids(station: Station, records: Records) -> list[str]:
    return list(dict.fromkeys([*station.pumps, *records.pump_ids]))


def relative_speed(station: Station, records: Records, pump: str) -> Floats:
    """In each record, while it turned. An only pump has the station's speed signal too."""
    section = station.pumps.get(pump)
    only = len(pump_ids(station, records)) == 1
    for column, rated in (
        ("frequency_hz", section and section.rated_hz),
        ("speed_rpm", section and section.rated_rpm),
    ):
        own = records.of_pump(pump, column)
        for values in (own, records[column]) if only else (own,):
            if not np.isnan(values).all():
                return values / (rated or np.nan)
    return np.ones(len(records))


def steady(records: Records, pump: str) -> Bools:
    """Where it ran throughout. A log's row beside a stop may hold the start or the stop, and is left out."""
    running_s, covered_s = records.of_pump(pump, "running_s"), records["covered_s"]
    whole = (np.minimum(running_s, records["pumping_s"]) >= WHOLE * covered_s) & (covered_s > 0)
    return whole & ~beside(running_s == 0) & ~records.flagged(_FAULTS)


def other_load_kw(station: Station, records: Records) -> float | None:
    """What the station's meter shows beside the pumps, such as fans. None if they never all stood."""
    if station.station.boundary in ("motor_terminals", "drive_input"):
        return 0.0
    busy, rest_kwh = records["pumping_s"] != 0, records["energy_kwh"]
    for pump in pump_ids(station, records):
        busy |= records.of_pump(pump, "running_s") != 0
        rest_kwh = rest_kwh - np.nan_to_num(records.of_pump(pump, "energy_kwh"))
    rest_kw = quotient(rest_kwh, records["covered_s"] / 3600)[~busy & ~beside(busy)]
    rest_kw = rest_kw[np.isfinite(rest_kw)]
    return max(float(np.median(rest_kw)), 0.0) if len(rest_kw) >= _LEAST_STANDING else None


def other_kwh(station: Station, records: Records, pump: str) -> Floats:
    """In each record, the part of the other loads that sharing out the station's meter lays on this pump."""
    if not (load_kw := other_load_kw(station, records)):
        return np.zeros(len(records))
    pumps_kwh = np.zeros(len(records))
    for other in pump_ids(station, records):
        pumps_kwh += np.nan_to_num(records.of_pump(other, "energy_kwh"))
    part = quotient(records.of_pump(pump, "energy_kwh"), pumps_kwh)
    return np.nan_to_num(load_kw * part * records.of_pump(pump, "running_s") / 3600)


def own_meter(records: Records, pump: str, of: Literal["energy", "volume"]) -> Bools:
    return records.of_pump(pump, f"{of}_metered_s") >= WHOLE * records["covered_s"]


def own_meters(records: Records, pump: str) -> Bools:
    return own_meter(records, pump, "energy") & own_meter(records, pump, "volume")


def in_sight(station: Station, records: Records, pump: str) -> Bools:
    """Where its power and flow were measured: by its own meters, or with every other pump standing."""
    alone = np.ones(len(records), bool)
    for other in pump_ids(station, records):
        alone &= other == pump or records.of_pump(other, "running_s") == 0
    return alone | own_meters(records, pump)


def operating_points(station: Station, records: Records, pump: str) -> Points:
    hours = records["covered_s"] / 3600
    others_kwh = other_kwh(station, records, pump) * ~own_meter(records, pump, "energy")
    power_kw = quotient(records.of_pump(pump, "energy_kwh") - others_kwh, hours)
    hydraulic_kw = quotient(records.of_pump(pump, "hydraulic_kwh"), hours)
    shown = steady(records, pump) & in_sight(station, records, pump) & (hydraulic_kw > 0) & (power_kw > 0)
    return Points.made(
        records.columns,
        int(shown.sum()),
        rows=lambda: np.flatnonzero(shown),
        time_ms=lambda: records.start_ms[shown],
        hours=lambda: hours[shown],
        flow_m3h=lambda: quotient(records.of_pump(pump, "volume_m3"), hours)[shown],
        head_m=lambda: records["pumping_head_m"][shown],
        power_kw=lambda: power_kw[shown],
        hydraulic_kw=lambda: hydraulic_kw[shown],
        speed=lambda: relative_speed(station, records, pump)[shown],
    )
