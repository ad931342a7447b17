"""Why a pump's ratio is high: its operating point, wear, fouling or drag; or why the records can't tell."""

from dataclasses import dataclass, replace

import numpy as np

from ems.core.errors import InputError, Notice
from ems.pumps.diagnosis.faults import (
    LOSSES,
)
from ems.pumps.diagnosis.other_loads import Excess, common_load_kw, drags
from ems.pumps.diagnosis.pump import MONTH_MS, PumpDiagnosis, diagnose_pump, falls
from ems.pumps.diagnosis.wear import Accuracy
from ems.pumps.plot import Plot, Trace
from ems.pumps.points import (
    operating_points,
    other_load_kw,
    own_meter,
    pump_ids,
)
from ems.savings import Period
from ems.station import Station

_WORTH_SAYING = 0.01
"""Other loads under this part of a pump's power are within the meter's error."""


@dataclass(frozen=True)
class Diagnosis:
    pumps: tuple[PumpDiagnosis, ...]


def diagnose(
    station: Station,
    period: Period,
    price: float | None = None,
    *,
    accuracy: Accuracy | None = None,
    reference_days: int | None = None,
) -> Diagnosis:
    """Say why each pump wastes energy: its operating point, wear rings, vanes, fouled passages or drag.

    A pump's last 30 days are judged against its curve. Without a curve, the last third of its records is
    judged against the first third, each 30 days at most. The trend covers the whole period. After a jump
    in efficiency, the time since is judged. ``healthy`` needs records of the last 10 days.

    Parameters
    ----------
    station
        The station, with its pumps.
    period
        The records to judge, such as ``ems.analyze(log, station).period``.
    price
        The price of a kWh. Without it, money is None.
    accuracy
        The most by which flow, head and power may read steadily wrong; by default 2 %, 1 % and 1 %.
    reference_days
        For a pump without a curve: so many first days are the reference, and what follows is judged.

    Returns
    -------
    Diagnosis
        Each of its ``pumps`` has a ``verdict``, the ``evidence`` in percentage points of efficiency, a yearly
        ``cost`` in kWh and a ``trend``. With ``cant_tell``, the first of its ``notices`` says why.

    Raises
    ------
    InputError
        If ``reference_days`` is under 1, or leaves no day to judge.

    Examples
    --------
    This pump is best at 100 m³/h. It runs on its curve, but at 70 and 80 m³/h by turns.

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> curve = {"flow_m3h": [50, 100, 150], "head_m": [47.5, 40, 27.5], "power_kw": [12, 16, 20]}
    >>> times = pd.date_range("2026-03-01", periods=24, freq="h")
    >>> rows = [(70, 45.1, 13.6), (80, 43.6, 14.4)] * 12
    >>> table = pd.DataFrame(rows, times, ["flow_m3h", "head_m", "power_kw"])
    >>> station = Station(station={"id": "north", "timezone": "UTC"}, pumps={"P1": {"curve": curve}})
    >>> log = ems.analyze(table, station)
    >>> (pump,) = diagnose(station, log.period).pumps
    >>> pump.verdict, round(pump.evidence.flow_of_best_pct)
    ('left_of_best', 75)
    """
    if reference_days is not None and not 0 < reference_days < period.window.days:
        raise InputError.of("pump.bad_reference_days", given=reference_days, days=period.window.days)
    records, pumps = period.records, pump_ids(station, period.records)
    points = {x: operating_points(station, records, x) for x in pumps}

    def one(pump: str, load_kw: float = 0) -> PumpDiagnosis:
        net = points[pump].replace(power_kw=points[pump].power_kw - load_kw)
        net = net.select(net.power_kw > 0)
        return diagnose_pump(station, period, pump, net, price, accuracy or Accuracy(), reference_days)

    found = {x: one(x) for x in pumps}
    if other_load_kw(station, records) is not None:
        return Diagnosis(tuple(found.values()))

    # Against its own records, a steady load cancels.
    shared = {
        x: (seen, float(points[x].power_kw.mean()))
        for x in pumps
        if (seen := found[x].evidence)
        and found[x].reference == "curve"
        and own_meter(records, x, "energy")[points[x].rows].mean() < 0.5
    }
    excesses = {x: excess for x in shared if (excess := Excess.of(*shared[x]))}
    for pump, (_, power_kw) in shared.items():
        if (load_kw := common_load_kw(excesses, pump)) > _WORTH_SAYING * power_kw:
            again = one(pump, load_kw)
            taken = Notice.of("diagnosis_common_load", kw=load_kw)
            found[pump] = replace(again, notices=(*again.notices, taken))
        said = found[pump]
        grew = said.trend and (said.trend.changed_ms or falls(said.trend))
        if said.verdict in LOSSES and not grew and not drags(excesses, pump):
            notices = (Notice.of("diagnosis_other_loads", power_pct=100 * excesses[pump].part), *said.notices)
            found[pump] = replace(said, verdict="cant_tell", notices=notices, cost=None)
    return Diagnosis(tuple(found.values()))


def trend_plots(diagnosis: Diagnosis) -> list[Plot]:
    plots = []
    for pump in diagnosis.pumps:
        if not (trend := pump.trend) or not trend.points:
            continue
        time_ms, points = np.array(trend.time_ms, float), np.array(trend.points)
        traces = [Trace.of("wear_measured", "mark", time_ms, points)]
        if trend.significant and trend.slope_per_month:
            since = time_ms >= (trend.changed_ms or 0)
            months = (time_ms[since] - time_ms[since].mean()) / MONTH_MS
            line = points[since].mean() + trend.slope_per_month * months
            traces.append(Trace.of("wear_line", "line", time_ms[since], line))
        traces.append(Trace.of("wear_reference", "dashed", time_ms, 0 * points))
        plots.append(Plot("wear_title", "time", "wear_points", tuple(traces), pump.pump))
    return plots
