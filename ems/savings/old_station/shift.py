"""What demand and water levels alone did between the periods, by the old station's model."""

from dataclasses import dataclass, replace

import numpy as np

from ems.core.errors import Notice
from ems.core.records import quotient
from ems.savings.interval import NORMAL_REACH
from ems.savings.old_station.levels import has_long_records
from ems.savings.old_station.model import OldStation, Use
from ems.savings.old_station.rows import Groups
from ems.savings.period import Period

MOST_FLOW, LEAST_FLOW = 1.25, 0.5
"""Of the baseline's highest and lowest flow: a judgment of how far the table's ends can be continued."""
MOST_RISE = 0.25
"""Of the baseline's mean head. A pump's shut-off head is about this far above its rated one."""
LEVEL_SWING_M = 4.0
"""What a reservoir or a well commonly moves by between seasons. It stands in where no level is logged."""
_BY_CHANCE = 3.5
"""Standard errors of two periods' daily means. Days that resemble each other seldom reach this."""
_LEVELS_DOUBT, _MIX_DOUBT, _BEYOND_DOUBT, _TANK_DOUBT = 0.17, 0.3, 0.4, 0.3
"""Of each correction: its standard deviation. They are judgments, which benchmarks/retrofits checks."""
_HIDDEN_CURVE_DOUBT = 0.5
"""In place of the levels' doubt, where long records hide how a pump's efficiency moves with the lift."""
_COMMON_M_PER_KWH_M3 = 367 * 0.65
"""The head that 1 kWh/m³ gives at a common wire-to-water efficiency. It stands in where none is logged."""


@dataclass(frozen=True)
class Shift:
    """Energies are for the reporting period's water. Doubts are standard deviations, relative to them."""

    by_volume_kwh: float
    """At the baseline's kWh/m³."""
    at_usual_levels: Use
    old: Use
    """At the reporting period's levels."""
    usual_hydraulic_kwh: float
    """At the baseline's mean head."""
    flow_growth: float
    """Of the mean flow: 0.2 is a fifth more."""
    rise_m: float
    """Of the mean static lift."""
    season_moved: float
    """From 0, where flow and lift differ no more than days do by chance, to 1."""
    tank_rise_m: float
    """The delivery level's part of ``rise_m``."""
    tank_kwh: float
    """What that rise adds to the old station's energy."""
    storage_doubt: float
    """The old station would have ended the period with its tank at another level."""
    levels_known: bool
    unseen_swing: float
    """Of the head: what the suction level may move by, where neither a level nor the head shows it."""
    curve_hidden: bool
    level_faults: tuple[Notice, ...]
    head_m: float | None
    """The baseline's mean; None unless both periods have heads of the same kind."""
    outside_share: float
    """Of the old station's energy, at flows or lifts too far from the baseline's."""
    evidence_doubt: float
    """From what the baseline leaves open: the slope of its days, and flows beyond its own."""

    @classmethod
    def between(cls, baseline: Period, reporting: Period) -> "Shift":
        return cls.of(OldStation.of(baseline, reporting), baseline, reporting)

    @classmethod
    def of(cls, station: OldStation, baseline: Period, reporting: Period) -> "Shift":
        before, after, demand = baseline.totals, reporting.totals, station.after
        growth = (after.volume_m3 or 0.0) / (before.volume_m3 or np.nan)
        old = station.use(demand)
        beyond = _beyond_kwh(station) / old.energy_kwh
        new_m3h, usual_m3h = (
            np.average(station.table_flow_m3h(x), weights=x.hours) for x in (demand, station.before)
        )
        static = {x.records.has_static_lift for x in (baseline, reporting)}
        levels = station.levels
        at_usual_tank = station.use(replace(demand, rise_m=demand.rise_m - levels.delivery_rise_m))
        return cls(
            by_volume_kwh=(before.energy_kwh or 0.0) * growth,
            at_usual_levels=station.use(demand.at_the_usual_lift()),
            old=old,
            usual_hydraulic_kwh=(before.hydraulic_kwh or 0.0) * growth,
            flow_growth=growth * before.covered_h / after.covered_h - 1,
            rise_m=float(np.average(demand.rise_m, weights=demand.hours)),
            season_moved=_season_moved(station, baseline, reporting),
            tank_rise_m=levels.delivery_rise_m,
            tank_kwh=old.energy_kwh - at_usual_tank.energy_kwh,
            storage_doubt=float(np.hypot(_tank_swing_m3(baseline), _tank_swing_m3(reporting)))
            / (after.volume_m3 or np.inf),
            levels_known=levels.known,
            unseen_swing=0.0 if levels.known else _unseen_swing(baseline, reporting),
            curve_hidden=has_long_records(baseline) and not station.booster,
            level_faults=levels.faults,
            head_m=before.head_m if after.head_m and len(static) == 1 else None,
            outside_share=_outside_kwh(station, before.head_m) / old.energy_kwh,
            evidence_doubt=float(
                np.hypot(station.slope_doubt * np.log(new_m3h / usual_m3h), _BEYOND_DOUBT * beyond)
            ),
        )

    @property
    def levels_kwh(self) -> float:
        """Positive where the levels made pumping easier."""
        return self.at_usual_levels.energy_kwh - self.old.energy_kwh

    @property
    def load_mix_kwh(self) -> float:
        """Positive where the old station would have used less for each m³ at the new flows."""
        return self.by_volume_kwh - self.at_usual_levels.energy_kwh

    @property
    def levels_doubt(self) -> float:
        """A correction of nothing can be wrong too, and a tank that moved may be the retrofit's doing."""
        lift, tank = (abs(x) / (self.head_m or np.inf) for x in (self.rise_m, self.tank_rise_m))
        corrected = max(abs(self.levels_kwh) / self.old.energy_kwh, lift / 2)
        doubt = _HIDDEN_CURVE_DOUBT if self.curve_hidden else _LEVELS_DOUBT
        return float(np.hypot(doubt * corrected, _TANK_DOUBT * tank))

    @property
    def unseen_doubt(self) -> float:
        """Where the demand shows another season, a suction level that nothing shows may have moved too."""
        return self.season_moved * self.unseen_swing / NORMAL_REACH

    @property
    def doubt(self) -> float:
        """Of the old station's energy, beyond the day-to-day scatter."""
        mix = _MIX_DOUBT * self.load_mix_kwh / self.old.energy_kwh
        return float(np.linalg.norm([self.evidence_doubt, self.levels_doubt, mix]))


def _outside_kwh(station: OldStation, head_m: float | None) -> float:
    """The old station's energy at flows or lifts too far from the baseline's."""
    demand, (low, high) = station.after, station.table.seen_m3h
    flow_m3h = station.table_flow_m3h(demand)
    outside = (flow_m3h > MOST_FLOW * high) | (flow_m3h < LEAST_FLOW * low)
    outside |= np.abs(demand.rise_m) > MOST_RISE * (head_m or np.inf)
    return float((demand.hours * station.power_kw(demand))[outside].sum())


def _beyond_kwh(station: OldStation) -> float:
    """By how much the table, where it is read beyond the baseline's flows, differs from its edge."""
    table, flow_m3h = station.table, station.table_flow_m3h(station.after)
    edge_kw, own_kw = (table.at(table.power_kw, x) for x in (flow_m3h.clip(*table.seen_m3h), flow_m3h))
    return float(station.after.hours @ np.abs(own_kw - edge_kw))


def _unseen_swing(baseline: Period, reporting: Period) -> float:
    if all(x.totals.head_m and x.setup.head_method != "discharge" for x in (baseline, reporting)):
        return 0.0
    totals = baseline.totals
    head_m = totals.head_m or _COMMON_M_PER_KWH_M3 * (totals.energy_kwh or 0.0) / (totals.volume_m3 or np.inf)
    return LEVEL_SWING_M / head_m if head_m > 0 else 0.0


def _season_moved(station: OldStation, baseline: Period, reporting: Period) -> float:
    daily = []
    for period, rise_m in zip((baseline, reporting), station.levels.rise_m, strict=True):
        hours = period.by_day(period.records["covered_s"]) / 3600
        sums = (
            period.by_day(period.records["volume_m3"]),
            period.by_day(rise_m * period.records["covered_s"] / 3600),
        )
        whole = hours > hours.max() / 2
        daily.append(np.array(sums)[:, whole] / hours[whole])
    chance = _BY_CHANCE**2 * sum(x.var(axis=1) / x.shape[1] for x in daily)
    moved = (daily[1].mean(axis=1) - daily[0].mean(axis=1)) ** 2
    return float(np.max(np.maximum(moved - chance, 0) / np.maximum(moved, 1e-12)))


def _tank_swing_m3(period: Period) -> float:
    """Standard deviation of the tank's content: the part of each day's pumping ahead that its level shows."""
    records = period.records
    hours, level_m = np.nan_to_num(records["covered_s"]) / 3600, records["delivery_level_m"]
    if not (known := ~np.isnan(level_m) & (hours > 0)).any():
        return 0.0
    day_m3h = quotient(period.by_day(records["volume_m3"]), period.by_day(hours))[period.day_of_record]
    ahead_m3 = np.cumsum(np.nan_to_num(records["volume_m3"] - day_m3h * hours))
    days = Groups.of(np.flatnonzero(known), period.day_of_record[known])
    level, ahead = days.within(level_m), days.within(ahead_m3)
    return max(float(level @ ahead), 0) / float(np.sqrt(len(level) * (level @ level)) + 1e-6)
