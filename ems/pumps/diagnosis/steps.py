"""The sudden changes in the pumps' efficiency, for figures that take a pump to stay as it is."""

from datetime import date

import numpy as np

from ems.core.days import local_time
from ems.core.records import Records
from ems.pumps.diagnosis.station import diagnose
from ems.pumps.points import pump_ids, relative_speed
from ems.savings import Period
from ems.station import Station
from ems.station.pumps import PumpSection


def efficiency_steps(station: Station, period: Period) -> dict[str, date]:
    """The local day of each pump's jump, as the diagnosis finds it. It needs no nameplates."""
    pumps = {x: _with_a_rated_speed(station, period.records, x) for x in pump_ids(station, period.records)}
    found = diagnose(station.model_copy(update={"pumps": pumps}), period)
    times_ms = {x.pump: x.trend.changed_ms for x in found.pumps if x.trend and x.trend.changed_ms}
    return {pump: local_time(time_ms, period.timezone).date() for pump, time_ms in times_ms.items()}


def _with_a_rated_speed(station: Station, records: Records, pump: str) -> PumpSection:
    """A pump that is held against its own records can be brought to any speed, such as its usual one."""
    if np.isnan(relative_speed(station, records, pump)).all():
        unit = station.pumps | {pump: PumpSection(rated_hz=1, rated_rpm=1)}
        logged = relative_speed(station.model_copy(update={"pumps": unit}), records, pump)
        if len(turning := logged[logged > 0]):
            usual = float(np.median(turning))
            return PumpSection(rated_hz=usual, rated_rpm=usual)
    return station.pumps.get(pump) or PumpSection()
