"""What every method returns, and the parts that several share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ems.core.errors import Notice, Refusal
from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Records, beside, quotient
from ems.savings.period import Period
from ems.savings.result import Model

if TYPE_CHECKING:
    from ems.savings.old_station.shift import Shift

_PART_RUN_FLOW = 0.97
"""Of the nearest steady row's flow. A flowmeter's noise alone can take a row down to this."""
_PART_RUN_MISMATCH = 0.1
"""A shorter run cuts flow and power by the same part. If the parts differ by more, the duty changed."""
IDLE_GROWTH = 3
"""The baseline's idle power stands for up to this many times its own share of idle time, whatever it is."""
STANDBY_POWER = 0.2
"""Of the baseline's mean power. An idle power under this is true standby, and stands for any idle time."""


@dataclass(frozen=True)
class Estimator:
    """How the baseline's errors carry into the adjusted baseline, to first order.

    The parameters β solve Σ zᵢ (energyᵢ − xᵢ·β) = 0 over the baseline's records, and the adjusted
    baseline is ``target``·β.
    """

    x_and_z: Callable[[], tuple[Floats, Floats]]
    """Makes both, with a row for each record and no NaN. Those of a curve are too large to hold."""
    target: Floats

    @classmethod
    def proportional(cls, baseline: Floats, reporting: Floats, weights: Floats | None = None) -> "Estimator":
        """Of a model that is one factor times a quantity of each record."""

        def x_and_z() -> tuple[Floats, Floats]:
            x = np.nan_to_num(baseline)[:, None]
            return x, np.ones_like(x) if weights is None else np.nan_to_num(weights)[:, None]

        return cls(x_and_z, np.array([np.nansum(reporting)]))


@dataclass(frozen=True)
class Prediction:
    """The old station's kWh for each record of both periods; NaN or 0 for one with no covered time."""

    baseline_kwh: Floats
    reporting_kwh: Floats
    model: Model
    estimator: Estimator | None
    """None where the model was agreed, and so has no sampling error."""
    warnings: tuple[Notice, ...] = ()
    reporting_weights: Floats | None = None
    """What each reporting record's kWh counts for in the rate, where that is not the same for all."""
    inputs: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """What the method worked out for each pumping record of the two periods, such as its speed."""
    stand_ins: Mapping[int, int] = field(default_factory=dict)
    """Reporting records outside a curve's range → the baseline records whose ratio they take."""
    shift: "Shift | None" = None
    """Where the method is the old station's model itself, and so allows for changed flows and levels."""


@dataclass(frozen=True)
class PumpingRecords:
    """The records with pumping in them, as means over that time. Each column is worked out at each use."""

    records: Records
    rows: Bools
    part_runs: Ints
    """The places, among these, of the rows in which the pump ran for only a part of the time."""
    steady: Ints
    """For each of those, the record whose means stand for it."""
    parts: Floats
    """For each of those, that part."""

    @classmethod
    def of(cls, records: Records) -> "PumpingRecords":
        none = np.empty(0, np.int64)
        return cls(records, records["pumping_s"] > 0, none, none, np.empty(0))

    @classmethod
    def of_one_pump(cls, records: Records) -> "PumpingRecords":
        """A log's row in which the pump started or stopped holds means that were never a duty.

        It shows as a like fall of flow and power beside a stop, and is taken as a shorter time at the
        nearest steady row's duty.
        """
        duty = cls.of(records)
        edge = beside_a_stop(records)[duty.rows]
        steady, edges = np.flatnonzero(~edge), np.flatnonzero(edge)
        if not (len(steady) and len(edges)):
            return duty
        source = duty.source
        nearest = steady[np.interp(source[edges], source[steady], np.arange(len(steady))).round().astype(int)]
        part, power_part = (x[edges] / np.maximum(x[nearest], 1e-9) for x in (duty.flow_m3h, duty.power_kw))
        part_run = (part < _PART_RUN_FLOW) & (np.abs(power_part - part) < _PART_RUN_MISMATCH)
        return cls(records, duty.rows, edges[part_run], source[nearest[part_run]], part[part_run])

    @property
    def source(self) -> Ints:
        """The record whose means stand for each: its own, or for a part-run row a steady one's."""
        source = np.flatnonzero(self.rows)
        source[self.part_runs] = self.steady
        return source

    @property
    def hours(self) -> Floats:
        hours = self.records["pumping_s"][self.rows] / 3600
        hours[self.part_runs] *= self.parts
        return hours

    @property
    def power_kw(self) -> Floats:
        return self._rate(self.records["energy_kwh"] - np.nan_to_num(self.records["idle_kwh"]))

    @property
    def flow_m3h(self) -> Floats:
        return self._rate(self.records["volume_m3"])

    @property
    def head_m(self) -> Floats:
        return self.records["pumping_head_m"][self.source]

    @property
    def hydraulic_kw(self) -> Floats:
        return self._rate(self.records["hydraulic_kwh"])

    def _rate(self, amounts: Floats) -> Floats:
        source = self.source
        return amounts[source] / (self.records["pumping_s"][source] / 3600)

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.hours))

    def per_record(self, values: Floats) -> Floats:
        """Values of the pumping records, with zeros for the others."""
        spread = np.zeros((len(self.rows), *values.shape[1:]))
        spread[self.rows] = values
        return spread


def beside_a_stop(records: Records) -> Bools:
    """The records that pumped throughout, next to one that stood. Live records show a stop inside them."""
    stood = (records["pumping_s"] == 0) & (records["covered_s"] > 0)
    whole = (records["pumping_s"] > 0) & (records["pumping_s"] == records["covered_s"])
    return np.where(whole, beside(stood), False)


def with_idle_time(baseline: Period, reporting: Period, pumping: Prediction) -> Prediction:
    """Add the idle time, at the baseline's idle power, to a prediction of the pumping time."""
    hours = [
        np.nan_to_num(x.records["covered_s"] - x.records["pumping_s"]) / 3600 for x in (baseline, reporting)
    ]
    warnings, parameters = pumping.warnings, dict(pumping.model.parameters)
    idle_kw = (baseline.totals.idle_kwh or 0.0) / max(float(hours[0].sum()), 1e-12)
    # A few idle rows at running power are a flowmeter's dropout, and must not stand for weeks of standby.
    shares = [
        x.sum() / period.totals.covered_h for x, period in zip(hours, (baseline, reporting), strict=True)
    ]
    mean_kw = (baseline.totals.energy_kwh or 0.0) / baseline.totals.covered_h
    if shares[0] > 0 and (shares[1] <= IDLE_GROWTH * shares[0] or idle_kw < STANDBY_POWER * mean_kw):
        parameters["idle_kw"] = idle_kw
        idle_kwh = idle_kw * hours[1]
    else:
        idle_kwh = np.nan_to_num(reporting.records["idle_kwh"])
        if idle_kwh.sum() > 0:
            warnings += (Notice.of("no_idle_baseline", kwh=float(idle_kwh.sum())),)
    return replace(
        pumping,
        baseline_kwh=pumping.baseline_kwh + idle_kw * hours[0],
        reporting_kwh=pumping.reporting_kwh + idle_kwh,
        model=replace(pumping.model, parameters=parameters),
        warnings=warnings,
    )


def running_pumps(period: Period) -> list[str]:
    """The pumps that ran, or may have."""
    named = dict.fromkeys([*(pump.id for pump in period.setup.pumps), *period.records.pump_ids])
    return [pump for pump in named if period.records.pump_total(pump, "running_s") != 0]


def require_one_pump(method: str, *periods: Period) -> None:
    for period in periods:
        if len(pumps := running_pumps(period)) > 1:
            raise Refusal.of("several_pumps", method=method, pumps=", ".join(pumps))


def pump_speed(period: Period, column: str) -> Floats:
    """Each record's ``frequency_hz`` or ``speed_rpm``: the station's, else its running pumps' mean."""
    records, own = period.records, period.records[column]
    pumps = running_pumps(period)
    if not np.isnan(own).all() or not pumps:
        return own
    seconds = np.array([records.of_pump(pump, "running_s") for pump in pumps])
    speeds = np.array([records.of_pump(pump, column) for pump in pumps])
    return quotient(np.where(seconds == 0, 0, speeds * seconds).sum(axis=0), seconds.sum(axis=0))


def spread(values: Floats) -> float | None:
    """From the 5th to the 95th percentile, over the median: blind to starts and stops. None if unknown."""
    if np.isnan(values).all():
        return None
    low, middle, high = np.nanpercentile(values, [5, 50, 95])
    return float((high - low) / middle) if middle > 0 else None
