"""What to run, and what running it would have saved. This is advice: nothing is ever written to a device.

A saving is always the curves' power as run less the curves' power as advised, at one flow and head.
So wear, or an error in a curve, is never counted as something that a change of speeds would save.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ems.core.errors import Notice
from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Flag, Records
from ems.pumps.advice.dispatch import AvailablePump, Combination, least_power, why_none
from ems.pumps.advice.pump_set import PumpSet
from ems.pumps.plot import Plot, Trace
from ems.pumps.points import WHOLE, pump_ids, relative_speed, steady
from ems.station import Station

_MOST_MISFIT = 0.15
"""Between the curves' flow and the meter's. Beyond it, the curves do not describe the station."""
_MOST_SOLVED = 400
_WORTHWHILE = 0.01
_TIE = 0.001
_SPEED_SLACK = 0.01
"""A speed signal may read so far beyond a limit that the pump keeps to."""


@dataclass(frozen=True)
class Advice:
    flow_m3h: float
    head_m: float
    best: Combination | None
    as_run: Combination | None
    """By the curves, where the speeds are known. ``best`` then gives the same flow as this."""
    saving_kw: float | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Hindsight:
    """Figures are for the covered time only, and are not scaled up to the rest."""

    pumping_hours: float
    covered_share: float | None = None
    """Of the pumping time: steady, on the known curves, and with a flow near the meter's."""
    measured_kwh: float | None = None
    as_run_kwh: float | None = None
    advised_kwh: float | None = None
    saving_kwh: float | None = None
    saving_pct: float | None = None
    money: float | None = None
    plots: tuple[Plot, ...] = ()


@dataclass(frozen=True)
class OperatingAdvice:
    """The command's and the API's answer."""

    time: str | None
    """Of the operating point, unless it was typed."""
    advice: Advice | None
    """None without an operating point."""
    hindsight: Hindsight
    currency: str | None
    warnings: tuple[Notice, ...]


def advise(
    pumps: PumpSet, flow_m3h: float, head_m: float, speeds: Mapping[str, float] | None = None
) -> Advice:
    """Find the pumps and speeds that meet an operating point with the least power.

    Parameters
    ----------
    pumps
        What ``pump_set`` gives, of 12 pumps at most.
    flow_m3h
        The station's flow, in m³/h.
    head_m
        The total head, in m.
    speeds
        The speed of each pump that runs now, as a part of its rated speed. A saving needs them.

    Returns
    -------
    Advice
        ``best`` has each pump's speed, flow in m³/h and power in kW. It is None if no combination meets the
        operating point, and ``warnings`` then say why. ``saving_kw`` is against ``as_run``.

    Raises
    ------
    InputError
        If the flow or the head is not above 0, or there are too many pumps.

    Examples
    --------
    Each of these pumps gives 100 m³/h at 40 m for 16 kW, so 200 m³/h takes both.

    >>> from ems.pumps.advice.pump_set import pump_set
    >>> from ems.station import Station
    >>> curve = {"flow_m3h": [50, 100, 150], "head_m": [47.5, 40, 27.5], "power_kw": [12, 16, 20]}
    >>> pumps = {"P1": {"curve": curve}, "P2": {"curve": curve}}
    >>> station = Station(station={"id": "north", "timezone": "UTC"}, pumps=pumps)
    >>> best = advise(pump_set(station, Records()), flow_m3h=200, head_m=40).best
    >>> [x.pump for x in best.pumps], round(best.power_kw, 1)
    (['P1', 'P2'], 32.0)
    """
    units, warnings = pumps.units, []
    now = _as_run(units, speeds, flow_m3h, head_m) if speeds else None
    wanted_m3h = now.flow_m3h if now else flow_m3h
    if best := least_power(units, wanted_m3h, head_m):
        best = best.delivering(wanted_m3h)
    astray = _astray(units, now) if now else []
    if now and not astray and (best is None or best.kwh_per_m3 > now.kwh_per_m3 * (1 - _TIE)):
        best = now
    if not units:
        warnings.append(Notice.of("advice_no_curves"))
    elif best is None:
        warnings.append(why_none(units, wanted_m3h, head_m))
    elif speeds and now is None:
        warnings.append(Notice.of("advice_present_unexplained"))
    elif now and abs(now.flow_m3h / flow_m3h - 1) > _WORTHWHILE:
        warnings.append(Notice.of("advice_curves_flow", flow_m3h=now.flow_m3h))
    saving_kw = now.power_kw - best.power_kw if now and best else None
    if astray:
        warnings.append(Notice.of("advice_outside_speeds", pumps=", ".join(astray)))
    elif now and saving_kw is not None and saving_kw < _WORTHWHILE * now.power_kw:
        warnings.append(Notice.of("advice_keep"))
    return Advice(flow_m3h, head_m, best, now, saving_kw, tuple(warnings))


def latest_duty(station: Station, records: Records) -> tuple[int, float, float, dict[str, float]] | None:
    """The start, flow, head and running speeds of the last record in which water was lifted throughout."""
    rows = np.flatnonzero(
        (records["pumping_s"] >= WHOLE * records["covered_s"])
        & (records.hydraulic_kw > 0)
        & ~records.flagged(Flag.STATIC_LIFT)
    )
    if not len(rows):
        return None
    row = rows[-1]
    every = {pump: float(_speed(station, records, pump)[row]) for pump in pump_ids(station, records)}
    speeds = {pump: x for pump, x in every.items() if x != 0}
    return (
        int(records.start_ms[row]),
        float(records.flow_m3h[row]),
        float(records["pumping_head_m"][row]),
        speeds,
    )


def hindsight(station: Station, records: Records, pumps: PumpSet, price: float | None = None) -> Hindsight:
    """Add up what following the advice would have saved over some records.

    Of many records, an even sample by running set and flow is solved, each for its share of the time.

    Parameters
    ----------
    station
        The station, with its pumps.
    records
        Its records, such as ``ems.analyze(log, station).records``.
    pumps
        What ``pump_set`` gives.
    price
        The price of a kWh. Without it, money is None.

    Returns
    -------
    Hindsight
        Energies are in kWh, for the ``covered_share`` of the pumping time that the curves explain. They are
        None if the curves explain none of it.

    Examples
    --------
    P2 ran for a day on 20 kW, where P1 would have done the same on 16 kW.

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> from ems.pumps.advice.pump_set import pump_set
    >>> curve = {"flow_m3h": [50, 100, 150], "head_m": [47.5, 40, 27.5], "power_kw": [12, 16, 20]}
    >>> pumps = {"P1": {"curve": curve}, "P2": {"curve": curve | {"power_kw": [15, 20, 25]}}}
    >>> times = pd.date_range("2026-03-01", periods=24, freq="h")
    >>> columns = {"power_kw": 20, "flow_m3h": 100, "head_m": 40, "P1.running": 0, "P2.running": 1}
    >>> station = Station(station={"id": "north", "timezone": "UTC"}, pumps=pumps)
    >>> log = ems.analyze(pd.DataFrame(columns, times), station)
    >>> past = hindsight(station, log.records, pump_set(station, log.records), price=3)
    >>> round(past.saving_kwh), round(past.saving_pct), round(past.money)
    (96, 20, 288)
    """
    pumping_h = np.nan_to_num(records["pumping_s"]) / 3600
    rows = _explained(station, records, pumps, pumping_h > 0)
    hours = pumping_h[rows]
    if len(rows) > _MOST_SOLVED:
        hours, passed = np.full(_MOST_SOLVED, hours.sum() / _MOST_SOLVED), hours.cumsum()
        rows = rows[np.searchsorted(passed, hours.cumsum() - hours / 2)]
    flow_m3h, head_m = records.flow_m3h[rows], records["pumping_head_m"][rows]
    speeds = {pump: _speed(station, records, pump)[rows] for pump in pump_ids(station, records)}
    solved, measured_kw = [], records.power_kw[rows]
    for row, weight in enumerate(hours):
        running = {pump: float(x[row]) for pump, x in speeds.items() if x[row] > 0}
        found = advise(pumps, float(flow_m3h[row]), float(head_m[row]), running)
        if found.as_run and found.saving_kw is not None:
            solved.append(
                (weight, found.as_run.flow_m3h, measured_kw[row], found.as_run.power_kw, found.saving_kw)
            )
    total_h = float(pumping_h.sum())
    if not solved:
        return Hindsight(total_h, 0.0 if total_h else None)
    weights, flows, measured, as_run, saved = np.array(solved).T
    as_run_kwh, saving_kwh = float(weights @ as_run), float(weights @ saved)
    traces = (
        Trace.of("as_run", "points", flows, as_run),
        Trace.of("as_advised", "points", flows, as_run - saved),
    )
    return Hindsight(
        total_h,
        min(float(weights.sum()) / total_h, 1.0),
        float(weights @ measured),
        as_run_kwh,
        as_run_kwh - saving_kwh,
        saving_kwh,
        100 * saving_kwh / as_run_kwh,
        None if price is None else saving_kwh * price,
        (Plot("advice", "flow_m3h", "power_kw", traces),),
    )


def _explained(station: Station, records: Records, pumps: PumpSet, pumping: Bools) -> Ints:
    """The records whose flow the curves explain, by the set of running pumps and then by flow."""
    head_m, units = records["pumping_head_m"], {x.id: x for x in pumps.units}
    modelled_m3h, running_set = np.zeros(len(records)), np.zeros(len(records))
    for pump in pump_ids(station, records):
        speed = _speed(station, records, pump)
        turning = np.where(speed > 0, speed, np.nan)
        flow = units[pump].curves.flow_m3h(head_m, turning) if pump in units else np.nan
        modelled_m3h += np.where(speed == 0, 0, flow)
        running_set = 2 * running_set + (speed > 0)
    usable, flow_m3h = pumping & (head_m > 0) & ~records.flagged(Flag.STATIC_LIFT), records.flow_m3h
    rows = np.flatnonzero(usable & (np.abs(modelled_m3h - flow_m3h) < _MOST_MISFIT * flow_m3h))
    return rows[np.lexsort((modelled_m3h[rows], running_set[rows]))]


def _speed(station: Station, records: Records, pump: str) -> Floats:
    """0 where it stood, and NaN where it started, stopped or is not known."""
    stood = np.where(records.of_pump(pump, "running_s") == 0, 0, np.nan)
    return np.where(steady(records, pump), relative_speed(station, records, pump), stood)


def _astray(units: Sequence[AvailablePump], now: Combination) -> list[str]:
    """The pumps that run outside their allowed speeds."""
    allowed = {x.id: (x.lowest - _SPEED_SLACK, x.highest + _SPEED_SLACK) for x in units}
    return [x.pump for x in now.pumps if not allowed[x.pump][0] <= x.speed <= allowed[x.pump][1]]


def _as_run(
    units: Sequence[AvailablePump], speeds: Mapping[str, float], flow_m3h: float, head_m: float
) -> Combination | None:
    running = [
        (x, float(x.curves.flow_m3h(head_m, speeds[x.id])), speeds[x.id])
        for x in units
        if speeds.get(x.id, 0) > 0
    ]
    explained = abs(sum(flow for _, flow, _ in running) - flow_m3h) < _MOST_MISFIT * flow_m3h
    return Combination.of(running) if explained and len(running) == len(speeds) else None
