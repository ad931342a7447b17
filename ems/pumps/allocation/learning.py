"""Each pump's power and flow, learned from the station's meters and the combinations that it runs anyway."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ems.core.errors import Notice
from ems.core.physics.allocation import share
from ems.core.physics.hydraulics import Fluid, hydraulic_kw
from ems.core.physics.shares import PumpShape, ShareModel
from ems.core.readings import Bools, Floats
from ems.core.records import Records
from ems.pumps.allocation.fit import duties, fit_flow, fit_power
from ems.pumps.allocation.rows import LEAST_OF_A_PUMP, LEAST_RECORDS, Rows, rows_of, thinned
from ems.pumps.plot import Plot, Trace
from ems.station.installation import Installation

Reason = Literal[
    "told_apart", "power_only", "too_little_data", "not_seen", "always_together", "uncertain", "poor_fit"
]

_LEAST_APART = 4
_WORST_UNCERTAINTY = 0.10
_Z_90 = 1.645


@dataclass(frozen=True)
class LearnedPump:
    """Figures are None where it was not identified. They are means over its running time."""

    reason: Reason
    running_h: float
    power_kw: float | None = None
    flow_m3h: float | None = None
    ratio: float | None = None
    power_uncertainty_pct: float | None = None
    flow_uncertainty_pct: float | None = None
    ratio_uncertainty: float | None = None
    """Each is the half-width of a 90 % interval."""


@dataclass(frozen=True)
class Learned:
    records: int
    pumps: Mapping[str, LearnedPump]
    warnings: tuple[Notice, ...]
    model: ShareModel | None = None
    """None if no pump was identified."""
    power_error_pct: float | None = None
    flow_error_pct: float | None = None
    """Σ|fitted − metered| / Σ metered, at the station's meter."""
    plots: tuple[Plot, ...] = field(default=(), repr=False)

    @property
    def separable(self) -> frozenset[str]:
        """The pumps whose power and flow the fit tells from the others'."""
        return frozenset(name for name, pump in self.pumps.items() if pump.reason == "told_apart")

    @property
    def ratios(self) -> Mapping[str, float]:
        """Electric over hydraulic energy, of the separable pumps."""
        return {name: x.ratio for name, x in self.pumps.items() if x.ratio is not None}

    @property
    def ratio_uncertainty(self) -> Mapping[str, float]:
        """The half-width of each ratio's 90 % interval."""
        return {
            name: x.ratio_uncertainty for name, x in self.pumps.items() if x.ratio_uncertainty is not None
        }


def learn(station: Installation, records: Records) -> Learned:
    """Learn each pump's power and flow from the station's meters and the combinations that it ran.

    Pumps' own meters are not used. What cannot be learned is named in the warnings, never raised.

    Parameters
    ----------
    station
        The station, with its pumps.
    records
        At least 48 with the station's power, flow and head, and each pump's speed or run state.

    Returns
    -------
    Learned
        ``pumps`` has each one's mean power in kW, flow in m³/h and consumption ratio in kW/kW while it ran,
        with 90 % intervals. A figure is None where it was not identified, and ``reason`` says why.

    Examples
    --------
    The station takes 20 kW with P1 alone, 30 kW with P2 alone and 50 kW with both.

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> days = [(1, 0, 20, 100), (0, 1, 30, 100), (1, 1, 50, 200)]
    >>> table = pd.DataFrame(
    ...     [day for day in days for hour in range(24)],
    ...     pd.date_range("2026-03-01", periods=72, freq="h"),
    ...     ["P1.running", "P2.running", "power_kw", "flow_m3h"],
    ... )
    >>> station = Station(station={"id": "north", "timezone": "UTC"})
    >>> log = ems.analyze(table.assign(head_m=40), station)
    >>> {name: round(x.power_kw) for name, x in learn(station, log.records).pumps.items()}
    {'P1': 20, 'P2': 30}
    """
    hours, count, running = _survey(rows_of(station, records))
    seen = running.sum(axis=1) >= LEAST_OF_A_PUMP
    running = running[:, ~running[~seen].any(axis=0)]
    seen &= running.any(axis=1)

    def pieces() -> Iterator[Rows]:
        return (x.of_pumps(seen) for x in rows_of(station, records))

    if count < LEAST_RECORDS or not any((x.flow_m3h * x.power_kw * x.part).any() for x in pieces()):
        notice = Notice.of("allocation_too_little_data", records=count, least=LEAST_RECORDS)
        return Learned(count, {x: LearnedPump("too_little_data", h) for x, h in hours.items()}, (notice,))

    sample = thinned(running[seen], pieces())
    flow = fit_flow(sample)
    power = fit_power(sample, flow.shapes)
    errors = _error(power.fitted, sample.power_kw), _error(flow.fitted, sample.flow_m3h)
    groups, fluid = _together(sample.names, running[seen]), Fluid(**dict(station.fluid))
    totals = np.sum([_totals(x, power.shapes, fluid) for x in pieces()], axis=0)

    pumps = {name: LearnedPump("not_seen", h) for name, h in hours.items()}
    for i, name in enumerate(sample.names):
        # What the fit misses at the station's meter may be any one pump's doing.
        of_power, of_flow = np.hypot([_Z_90 * x.uncertainty[i] for x in (power, flow)], errors).tolist()
        kwh, m3, work_kwh, run_h = totals[i].tolist()
        if errors[0] > _WORST_UNCERTAINTY:
            pumps[name] = LearnedPump("poor_fit", hours[name])
        elif any(name in group for group in groups):
            pumps[name] = LearnedPump("always_together", hours[name])
        elif not of_power <= _WORST_UNCERTAINTY:
            pumps[name] = LearnedPump("uncertain", hours[name])
        elif not (of_flow <= _WORST_UNCERTAINTY and work_kwh > 0):
            pumps[name] = LearnedPump(
                "power_only", hours[name], kwh / run_h, power_uncertainty_pct=100 * of_power
            )
        else:
            ratio = kwh / work_kwh
            spread = 100 * of_power, 100 * of_flow, ratio * float(np.hypot(of_power, of_flow))
            pumps[name] = LearnedPump("told_apart", hours[name], kwh / run_h, m3 / run_h, ratio, *spread)
    shapes = {x: shape for x, shape in zip(sample.names, power.shapes, strict=True) if pumps[x].power_kw}
    power_only = tuple(name for name in shapes if pumps[name].reason == "power_only")
    return Learned(
        count,
        pumps,
        tuple(_warnings(pumps, groups, errors[0])),
        ShareModel(shapes, power_only=power_only) if shapes else None,
        100 * errors[0],
        100 * errors[1],
        (
            _plot("power_kw", "allocation_power_kw", sample.power_kw, power.fitted),
            _plot("flow_m3h", "allocation_flow_m3h", sample.flow_m3h, flow.fitted),
        ),
    )


def _survey(pieces: Iterable[Rows]) -> tuple[dict[str, float], int, Bools]:
    """Each pump's hours, the number of rows that pumped, and for each pump the rows in which it turned."""
    hours, count, running = [], 0, []
    for x in pieces:
        hours.append(x.part @ x.hours)
        count += int((x.part.any(axis=0) & (x.flow_m3h > 0) & (x.power_kw > 0)).sum())
        running.append(x.part > 0)
    return dict(zip(x.names, np.sum(hours, axis=0).tolist(), strict=True)), count, np.hstack(running)


def _totals(rows: Rows, shapes: list[PumpShape], fluid: Fluid) -> Floats:
    """By pump: its shares of the energy and the volume, its hydraulic energy, and its hours of running."""
    power_kw, flow_m3h = (
        share(metered, x, np.full_like(x, np.nan))
        for metered, x in zip((rows.power_kw, rows.flow_m3h), duties(rows, shapes), strict=True)
    )
    work_kw = hydraulic_kw(flow_m3h, np.maximum(rows.head_m, 0), fluid)
    return np.array(
        [[x[i] @ rows.hours for x in (power_kw, flow_m3h, work_kw, rows.part)] for i in range(len(shapes))]
    )


def _error(fitted: Floats, metered: Floats) -> float:
    return float(np.abs(fitted - metered).sum() / metered.sum())


def _together(names: list[str], running: Bools) -> list[tuple[str, ...]]:
    """Groups that start and stop as one. Their speeds may differ, but only the shapes would part them."""
    groups = (
        tuple(x for x, other in zip(names, running, strict=True) if (own != other).sum() < _LEAST_APART)
        for own in running
    )
    return [group for group in dict.fromkeys(groups) if len(group) > 1]


def _warnings(
    pumps: Mapping[str, LearnedPump], groups: list[tuple[str, ...]], error: float
) -> Iterator[Notice]:
    def named(reason: Reason) -> str:
        return ", ".join(name for name, pump in pumps.items() if pump.reason == reason)

    if named("poor_fit"):
        yield Notice.of("allocation_poor_fit", error=error)
    for group in groups:
        yield Notice.of("allocation_always_together", pumps=", ".join(group))
    if names := named("uncertain"):
        yield Notice.of("allocation_uncertain", pumps=names, limit=_WORST_UNCERTAINTY)
    if names := named("power_only"):
        yield Notice.of("allocation_power_only", pumps=names, limit=_WORST_UNCERTAINTY)
    if names := named("not_seen"):
        yield Notice.of("allocation_not_seen", pumps=names)


def _plot(x_axis: str, y_axis: str, metered: Floats, fitted: Floats) -> Plot:
    ends = np.array([metered.min(), metered.max()])
    traces = (
        Trace.of("allocation_records", "points", metered, fitted),
        Trace.of("allocation_agreement", "dashed", ends, ends),
    )
    return Plot("allocation_fit", x_axis, y_axis, traces)
