"""What the pumps work against: the pipe, the network's far end, and in a cooling loop the heat."""

from dataclasses import dataclass

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.pumps.plot import Plot, Trace
from ems.pumps.system.cooling import CoolingLoop, recorded_cooling
from ems.pumps.system.curve import SystemCurve, duties, system_curve
from ems.savings import Period
from ems.station import Station


@dataclass(frozen=True)
class RemotePressure:
    """Of the records' means."""

    mean_kpa: float
    lowest_kpa: float
    known_h: float
    minimum_kpa: float | None
    below_h: float | None


@dataclass(frozen=True)
class System:
    curve: SystemCurve | None
    refusal: Notice | None
    """Why there is no curve."""
    remote: RemotePressure | None
    cooling: CoolingLoop | None


def describe_system(station: Station, period: Period, remote_minimum_kpa: float | None = None) -> System:
    """Find the system curve, the pressure at the network's far end, and a cooling loop's EERs.

    Parameters
    ----------
    station
        The station, with its layout and any fixed water levels.
    period
        The records to judge, such as ``ems.analyze(log, station).period``.
    remote_minimum_kpa
        The least that the remote pressure should be, in kPa; by default the station file's.

    Returns
    -------
    System
        ``curve`` has H = C₀ + C₁Q², in m and m³/h, for each stretch of days; if it is None, ``refusal`` says
        why. ``remote`` and ``cooling`` are None without their signals.

    Examples
    --------
    A head of 30 m at 100 m³/h and 60 m at 200 m³/h is 20 + 0.001 Q².

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> times = pd.date_range("2026-03-01", periods=24, freq="h")
    >>> rows = [(100, 30, 12), (200, 60, 48)] * 12
    >>> station = Station(station={"id": "north", "timezone": "UTC"})
    >>> log = ems.analyze(pd.DataFrame(rows, times, ["flow_m3h", "head_m", "power_kw"]), station)
    >>> (stretch,) = describe_system(station, log.period).curve.stretches
    >>> round(stretch.static_m, 1), round(stretch.c1, 5)
    (20.0, 0.001)
    """
    curve, refusal = None, None
    try:
        curve = system_curve(station, period)
    except Refusal as error:
        refusal = error.reason
    minimum_kpa = station.station.remote_minimum_kpa if remote_minimum_kpa is None else remote_minimum_kpa
    return System(curve, refusal, _remote(period, minimum_kpa), recorded_cooling(period.records))


def _remote(period: Period, minimum_kpa: float | None) -> RemotePressure | None:
    known = period.records.select(~np.isnan(period.records["remote_pressure_kpa"]))
    if not len(known):
        return None
    kpa, hours = known["remote_pressure_kpa"], known.length_ms / 3_600_000
    below_h = None if minimum_kpa is None else float(hours[kpa < minimum_kpa].sum())
    return RemotePressure(
        float(np.average(kpa, weights=hours)), float(kpa.min()), float(hours.sum()), minimum_kpa, below_h
    )


def system_plots(station: Station, period: Period, system: System) -> list[Plot]:
    points, plots = duties(station, period)[0], []
    traces = [Trace.of("system_points", "points", points.flow_m3h, points.head_m)]
    if curve := system.curve:
        flows = np.linspace(0, points.flow_m3h.max(), 40).astype(float)
        for x in curve.stretches:
            traces.append(
                Trace.of("system_stretch", "line", flows, x.static_m + x.c1 * flows**2, x.first_day)
            )
        table = np.array([(x.time_ms, x.static_m, x.c1) for x in curve.days], float).T
        flow_m3h = curve.stretches[-1].flow_m3h
        static = Trace.of("system_static", "line", table[0], table[1])
        friction = Trace.of("system_friction", "line", table[0], table[2] * flow_m3h**2, f"{flow_m3h:,.0f}")
        plots += [Plot("system_by_day", "time", "head_m", (static, friction))] if len(curve.days) > 1 else []
    plots[:0] = [Plot("system_curve", "flow_m3h", "head_m", tuple(traces))] if traces[0].x else []
    if system.remote:
        # Each hour's lowest, so that thinning hides no dip.
        records, minimum_kpa = period.records, system.remote.minimum_kpa
        step_ms = max(3_600_000, (period.end_ms - period.start_ms) // 1000)
        firsts = np.unique(records.start_ms // step_ms, return_index=True)[1]
        time_ms, lowest = (
            records.start_ms[firsts].astype(float),
            np.fmin.reduceat(records["remote_pressure_kpa"], firsts),
        )
        lines = [Trace.of("system_remote_lowest", "points", time_ms, lowest)]
        if minimum_kpa is not None:
            lines.append(Trace.of("system_minimum", "dashed", time_ms[[0, -1]], np.full(2, minimum_kpa)))
        plots.append(Plot("system_remote", "time", "system_kpa", tuple(lines)))
    return plots
