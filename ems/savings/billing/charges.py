"""A bill: energy, capacity, demand, excess and the power factor's adjustment."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ems.core.days import Window
from ems.core.errors import Notice
from ems.savings.billing.capacity import MonthPeaks, applies
from ems.savings.billing.energy import PeriodEnergy, priced, summed
from ems.savings.billing.load import Load, Pieces, loads
from ems.savings.billing.months import billing_months
from ems.savings.billing.quarters import QUARTER_MS, Demand
from ems.savings.tariff import PowerFactorRule, Tariff, in_season

GAP_S = 1
"""Less unmeasured time than this is the rounding of stored records, not a gap."""
POWER_FACTOR_SHARE = 0.9
"""The share of a month's energy whose power factor must be metered for the mean to stand for the month."""


@dataclass(frozen=True)
class CapacityLine:
    name: str
    month: str
    contracted_kw: float
    in_force_kw: float
    """With the capacities before it."""
    peak_kw: float | None
    peak_ms: int | None
    excess_kw: float
    charge: float
    excess_charge: float


@dataclass(frozen=True)
class DemandLine:
    name: str
    month: str
    peak_kw: float
    peak_ms: int
    charge: float


@dataclass(frozen=True)
class Bill:
    start_ms: int
    end_ms: int
    currency: str | None
    kwh: float
    total: float
    energy_charge: float
    capacity_charge: float
    excess_charge: float
    demand_charge: float
    power_factor_charge: float | None
    """Negative for a credit. None without a rule, or where the power factor is not metered."""
    power_factor_pct: float | None
    peak_kw: float | None
    peak_ms: int | None
    coverage: float
    """The share of the span in which power was measured."""
    lower_bound: bool
    """There are gaps, records too long to show a quarter's peak, or a capacity that is not given."""
    periods: tuple[PeriodEnergy, ...]
    capacities: tuple[CapacityLine, ...]
    demands: tuple[DemandLine, ...]
    warnings: tuple[Notice, ...]


def bill(records: Pieces, tariff: Tariff, timezone: str, start_ms: int, end_ms: int) -> Bill:
    """For any span. Of a month's charges by the kW, it bears the share of that month that it spans."""
    months = billing_months(tariff, timezone, start_ms, end_ms)
    each = loads(records, [start_ms, *(x.start_ms for x in months[1:]), end_ms])
    parts = [
        _Part(load, tariff, month, (load.end_ms - load.start_ms) / (month.end_ms - month.start_ms))
        for month, load in zip(months, each, strict=True)
    ]
    return _together(parts, tariff, start_ms, end_ms)


def month_bill(records: Pieces, tariff: Tariff, month: Window, until_ms: int | None = None) -> Bill:
    """For a ``billing_month``, or for that month so far. Its charges by the kW are due in full."""
    end_ms = month.end_ms if until_ms is None else min(max(until_ms, month.start_ms), month.end_ms)
    load = next(loads(records, [month.start_ms, end_ms]))
    return _together([_Part(load, tariff, month, 1)], tariff, month.start_ms, end_ms)


def power_factor_pct(kwh: float, kvarh: float) -> float | None:
    """The mean power factor, as a utility takes it from its two registers.

    >>> power_factor_pct(400, 300)
    80.0
    """
    return 100 * kwh / math.hypot(kwh, kvarh) if kwh > 0 else None


def _adjustment(rule: PowerFactorRule, factor_pct: float) -> float:
    counted_pct = min(math.floor(factor_pct + 0.5), max(rule.credit_until_pct, rule.base_pct))
    return (rule.base_pct - counted_pct) * rule.step_pct / 100


class _Part:
    """The part of a bill that lies in one month. It keeps nothing of the load."""

    def __init__(self, load: Load, tariff: Tariff, month: Window, share: float) -> None:
        demand = Demand.of(load)
        self.years = {x.year for x in (Window.around(load.start_ms, load.end_ms, month.timezone).dates)}
        self.kwh, self.measured_s = float(load.kwh.sum()), float(load.measured_s.sum())
        self.longest_ms, self.peak = load.longest_ms, demand.peak()
        self.energy = priced(load, tariff, month.timezone)
        unused = not self.kwh and self.measured_s > (month.end_ms - month.start_ms) / 1000 - GAP_S
        due = tariff.unused_pct / 100 if unused and tariff.unused_pct is not None else 1
        self.capacities = list(_capacity_lines(demand, tariff, month, share * due))
        self.demands = list(_demand_lines(demand, tariff, month, share))
        self.reactive = load.reactive_of_kwh, load.reactive_kvarh
        self.metered = load.reactive_of_kwh >= POWER_FACTOR_SHARE * self.kwh
        self.adjustment = None
        if tariff.power_factor and self.metered and (factor_pct := power_factor_pct(*self.reactive)):
            charged = [x.cost for x in self.energy] + [x.charge for x in self.capacities]
            charged += [x.charge for x in self.demands]
            self.adjustment = sum(charged) * _adjustment(tariff.power_factor, factor_pct)


def _capacity_lines(demand: Demand, tariff: Tariff, month: Window, share: float) -> Iterator[CapacityLine]:
    if not tariff.has_capacity:
        return
    found, kw = MonthPeaks.of(demand, tariff, month), np.array([x.kw for x in tariff.capacities], float)
    charge, excess_kw, excess_charge = (x.tolist() for x in found.charges(tariff, kw))
    for n, capacity in enumerate(tariff.capacities):
        peak_kw, peak_ms = found.peaks[n] or (None, None)
        yield CapacityLine(
            capacity.name,
            f"{month.first_day:%Y-%m}",
            capacity.kw,
            float(kw[: n + 1].sum()),
            peak_kw,
            peak_ms,
            excess_kw[n],
            charge[n] * share,
            excess_charge[n] * share,
        )


def _demand_lines(demand: Demand, tariff: Tariff, month: Window, share: float) -> Iterator[DemandLine]:
    times = applies(tariff.demand_charges, tariff, demand.start_ms, month.timezone)
    for charge, among in zip(tariff.demand_charges, times, strict=True):
        if peak := demand.peak(among):
            days = [x for x in month.dates if in_season(charge.season, f"{x:%m-%d}")]
            price = sum(map(charge.price_on, days)) / month.days
            yield DemandLine(charge.name, f"{month.first_day:%Y-%m}", *peak, peak[0] * price * share)


def _together(parts: Sequence[_Part], tariff: Tariff, start_ms: int, end_ms: int) -> Bill:
    periods = summed((x for part in parts for x in part.energy), tariff)
    capacities = tuple(x for part in parts for x in part.capacities)
    demands = tuple(x for part in parts for x in part.demands)
    adjustments = [x.adjustment for x in parts if x.adjustment is not None]
    charges = {
        "energy_charge": math.fsum(x.cost for x in periods),
        "capacity_charge": math.fsum(x.charge for x in capacities),
        "excess_charge": math.fsum(x.excess_charge for x in capacities),
        "demand_charge": math.fsum(x.charge for x in demands),
    }
    peak_kw, peak_ms = max((x.peak for x in parts if x.peak), key=lambda x: x[0], default=(None, None))
    span_s, measured_s = (end_ms - start_ms) / 1000, sum(x.measured_s for x in parts)
    gap_s, longest_ms = span_s - measured_s, max(x.longest_ms for x in parts)
    metered = all(x.metered for x in parts)

    warnings = []
    if gap_s >= GAP_S:
        warnings.append(Notice.of("bill_gaps", hours=gap_s / 3600, coverage=measured_s / span_s))
    if longest_ms > QUARTER_MS:
        warnings.append(Notice.of("bill_long_records", minutes=longest_ms / 60_000))
    if uncontracted := bool(tariff.capacities) and not tariff.has_capacity:
        warnings.append(Notice.of("bill_no_capacity"))
    if tariff.power_factor and not metered:
        warnings.append(Notice.of("bill_no_power_factor"))
    return Bill(
        start_ms=start_ms,
        end_ms=end_ms,
        currency=tariff.currency,
        kwh=sum(x.kwh for x in parts),
        total=sum(charges.values()) + sum(adjustments),
        **charges,
        power_factor_charge=sum(adjustments) if adjustments else None,
        power_factor_pct=power_factor_pct(*map(sum, zip(*(x.reactive for x in parts), strict=True)))
        if metered
        else None,
        peak_kw=peak_kw,
        peak_ms=peak_ms,
        coverage=1.0 if gap_s < GAP_S else measured_s / span_s,
        lower_bound=gap_s >= GAP_S
        or uncontracted
        or (longest_ms > QUARTER_MS and bool(capacities or demands)),
        periods=periods,
        capacities=capacities,
        demands=demands,
        warnings=(*warnings, *tariff_notices(tariff, {year for x in parts for year in x.years})),
    )


def tariff_notices(tariff: Tariff, years: set[int]) -> Iterator[Notice]:
    """What a reader must know of any amount that this tariff gives for those years."""
    if tariff.example_prices:
        yield Notice.of("tariff_example_prices", day=str(tariff.example_prices))
    known = tariff.holiday_years
    if known and (unknown := [str(x) for x in sorted(years) if not known[0] <= x <= known[1]]):
        yield Notice.of(
            "tariff_holidays_unknown", years=", ".join(unknown), first=str(known[0]), last=str(known[1])
        )
