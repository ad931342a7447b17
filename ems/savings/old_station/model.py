"""The old station's energy for each record of both periods, and how far that can be trusted."""

from dataclasses import dataclass, replace

import numpy as np

from ems.core.readings import Floats, Ints
from ems.core.records import quotient
from ems.savings.old_station.levels import Levels
from ems.savings.old_station.regression import slope
from ems.savings.old_station.response import LiftResponse, lift_response
from ems.savings.old_station.rows import Rows, fixed_speed_stages, log
from ems.savings.old_station.table import Table, power_table
from ems.savings.period import Period

ALWAYS_PUMPING = 0.98
"""Of the covered time. A network without storage needs pressure at all hours, a stop for service aside."""
_SLOPE_DOUBT = 0.1
"""Of the days' power against their flow, in logarithms: how far the table's slope may be from theirs."""
ENOUGH_DAYS = 20
"""A shorter baseline may not have shown all the pumps on duty, so its days agree better than they should."""


@dataclass(frozen=True)
class Demand:
    """A period in steps, each a record of a booster or a day of a station with storage."""

    step: Ints
    """Of each record."""
    hours: Floats
    flow_m3h: Floats
    rise_m: Floats

    @classmethod
    def of(cls, period: Period, rise_m: Floats, *, booster: bool) -> "Demand":
        records = period.records
        step = np.arange(len(records)) if booster else period.day_of_record
        own_hours = np.nan_to_num(records["covered_s"]) / 3600
        hours, m3, rise = (
            np.bincount(step, x).astype(float)
            for x in (own_hours, np.nan_to_num(records["volume_m3"]), own_hours * rise_m)
        )
        return cls(step, hours, np.nan_to_num(quotient(m3, hours)), np.nan_to_num(quotient(rise, hours)))

    def at_the_usual_lift(self) -> "Demand":
        return replace(self, rise_m=np.zeros_like(self.rise_m))


@dataclass(frozen=True)
class Use:
    """What the old station takes for a demand, in all."""

    energy_kwh: float
    hydraulic_kwh: float
    idle_kwh: float


@dataclass(frozen=True)
class OldStation:
    booster: bool
    levels: Levels
    response: LiftResponse
    table: Table
    """Scaled so that it gives the baseline's own totals."""
    before: Demand
    after: Demand
    slope_doubt: float
    """Standard deviation of the logarithm of power, for each unit of the logarithm of flow."""

    @classmethod
    def of(cls, baseline: Period, reporting: Period) -> "OldStation":
        """The reporting period gives only its flows and levels, never its power or its head."""
        levels, booster = Levels.of(baseline, reporting), is_booster(baseline, reporting)
        response, table = _from_records(baseline, levels, booster=booster)
        before, after = (
            Demand.of(period, rise_m, booster=booster)
            for period, rise_m in zip((baseline, reporting), levels.rise_m, strict=True)
        )
        return cls(booster, levels, response, table, before, after, 0.0)._fitted_to_days(baseline)

    def table_flow_m3h(self, demand: Demand) -> Floats:
        """The flow that takes as much running at the usual lift."""
        return demand.flow_m3h / self.response.flow(demand.rise_m)

    def power_kw(self, demand: Demand) -> Floats:
        return self._read(self.table.power_kw, demand) * self.response.power(demand.rise_m)

    def use(self, demand: Demand) -> Use:
        hydraulic_kw = self._read(self.table.hydraulic_kw, demand) * self.response.hydraulic(demand.rise_m)
        rates = self.power_kw(demand), hydraulic_kw, self._read(self.table.idle_kw, demand)
        return Use(*(float(demand.hours @ x) for x in rates))

    def record_kwh(self, period: Period, demand: Demand) -> Floats:
        """A day's energy goes to its records by their volume, but for the power at no flow."""
        hours, m3 = (
            np.nan_to_num(period.records["covered_s"]) / 3600,
            np.nan_to_num(period.records["volume_m3"]),
        )
        power_kw, flow_m3h = self.power_kw(demand)[demand.step], demand.flow_m3h[demand.step]
        rest_kw = self.table.power_kw[0]
        by_volume = rest_kw * hours + (power_kw - rest_kw) * quotient(m3, flow_m3h)
        return np.where(flow_m3h > 0, by_volume, power_kw * hours)

    def _read(self, values: Floats, demand: Demand) -> Floats:
        return self.table.at(values, self.table_flow_m3h(demand))

    def _fitted_to_days(self, baseline: Period) -> "OldStation":
        """The baseline's days correct the table's slope where they show it, and then set its scale."""
        first_records = np.searchsorted(self.before.step, np.arange(len(self.before.hours)))
        day = baseline.day_of_record[first_records]
        hours, m3, model_kwh = (
            np.bincount(day, self.before.hours * x, baseline.window.days)
            for x in (1.0, self.table_flow_m3h(self.before), self.power_kw(self.before))
        )
        whole = np.flatnonzero((hours > hours.max() / 2) & (m3 > 0) & (model_kwh > 0))
        table, doubt = self.table, _SLOPE_DOUBT
        if len(whole):
            flows = log(m3[whole] / hours[whole])
            errors = log(baseline.by_day(baseline.records["energy_kwh"])[whole] / model_kwh[whole])
            # A day of little water has little say.
            weights = m3[whole] / m3[whole].sum()
            x, y = (np.sqrt(weights) * (values - weights @ values) for values in (flows, errors))
            tilt, doubt = slope(x, y, whole, 0, _SLOPE_DOUBT)
            doubt *= max(ENOUGH_DAYS / len(whole), 1) ** 0.5
            if not self.booster:
                inside = np.clip(log(table.flow_m3h), flows.min(), flows.max())
                table = replace(table, power_kw=table.power_kw * np.exp(tilt * (inside - weights @ flows)))
        own, totals = replace(self, table=table).use(self.before), baseline.totals
        power_kw, hydraulic_kw, idle_kw = (
            values * (measured or 0.0) / modelled if modelled > 0 else values
            for values, measured, modelled in (
                (table.power_kw, totals.energy_kwh, own.energy_kwh),
                (table.hydraulic_kw, totals.hydraulic_kwh, own.hydraulic_kwh),
                (table.idle_kw, totals.idle_kwh, own.idle_kwh),
            )
        )
        table = replace(table, power_kw=power_kw, hydraulic_kw=hydraulic_kw, idle_kw=idle_kw)
        return replace(self, table=table, slope_doubt=doubt)


def _from_records(baseline: Period, levels: Levels, *, booster: bool) -> tuple[LiftResponse, Table]:
    rows = Rows.of(baseline, levels)
    stages = None if booster else fixed_speed_stages(rows)
    response = lift_response(rows, stages, baseline.totals.head_m, booster=booster)
    if baseline.records.has_static_lift and baseline.totals.head_m:
        response = replace(response, head_per_m=1 / baseline.totals.head_m)
    return response, power_table(rows, stages, response, booster=booster)


def is_booster(baseline: Period, reporting: Period) -> bool:
    """Whether customers set the flow at each moment. With storage they set only the day's volume."""
    if baseline.setup.layout not in (None, "pool_to_network") or baseline.records.has_static_lift:
        return False
    return all(
        np.isnan(x.records["delivery_level_m"]).all()
        and x.totals.pumping_h > ALWAYS_PUMPING * x.totals.covered_h
        for x in (baseline, reporting)
    )
