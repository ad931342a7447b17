"""All stations side by side."""

from typing import Literal

from fastapi import APIRouter

from ems.core.days import iso_time, now_ms
from ems.core.totals import PLAUSIBLE_RATIOS
from ems.service.fleet.status import SPANS_MS, SpanName, StationStatus
from ems.service.web.access import READERS, TheCaller
from ems.service.web.answer import Answer, CodedMessage
from ems.service.web.dependencies import TheService

router = APIRouter(tags=["fleet"])

Caveat = Literal["simulated", "static_lift", "implausible"]
Order = Literal["ratio", "savings", "coverage", "alarms"]
_BEHIND_RECORDS = 5
"""A feed that keeps up has a record or two on their way."""


class FleetSavings(Answer):
    savings_pct: float | None
    confirmed: bool
    """Sealed by both parties."""
    state: str
    verdict: str | None
    first_day: str
    last_day: str


class FleetStation(Answer):
    id: str
    name: str
    remote: bool
    stale: bool
    """A remote station that has not reported for three minutes."""
    reported: str | None
    """When a remote station last did."""
    behind: bool
    """A remote station with records still to send."""
    boundary: str | None
    ratio: float | None
    """Σ electric / Σ hydraulic energy of the records that begin in the time range."""
    caveats: list[Caveat]
    """Why the ratio does not compare with the others'."""
    energy_kwh: float | None
    coverage: float
    savings: FleetSavings | None
    """Of the latest reporting period that has begun, whatever the time range."""
    alarms: int | None
    """Active and not shelved; null, for unknown, while stale."""


class FleetOutage(Answer):
    reason: str | None
    """Only for those with a role at a station that names this InfluxDB."""
    reason_coded: CodedMessage | None


class Fleet(Answer):
    span: SpanName
    stations: list[FleetStation]
    outages: list[FleetOutage]
    """One for each InfluxDB that could not be read, and whose stations are therefore missing."""


@router.get("/fleet", dependencies=[READERS])
async def fleet(
    caller: TheCaller, service: TheService, span: SpanName = "24h", sort: Order = "ratio"
) -> Fleet:
    """The local and remote stations that the caller may read, worst first and unknown last.

    By ratio, which is the default, those with an active alarm come first. In any order, a station with an
    active alarm stands above those that have no figure.
    """
    statuses, outages = await service.fleet.statuses(span)
    rows = [_row(x, span) for x in statuses if caller.user is None or caller.user.role_at(x.id)]
    reasons = [x.reason if caller.stations.keys() & x.stations else None for x in outages]
    return Fleet(
        span=span,
        stations=sorted(rows, key=lambda row: _rank(row, sort)),
        outages=[FleetOutage(reason=x, reason_coded=CodedMessage.of(x)) for x in reasons],
    )


def _rank(row: FleetStation, order: Order) -> tuple[bool, bool, bool, float, int, str]:
    saved = row.savings.savings_pct if row.savings else None
    value = {"ratio": row.ratio, "savings": saved, "coverage": row.coverage, "alarms": row.alarms}[order]
    sign = -1 if order in ("ratio", "alarms") else 1
    alarms, by_ratio = row.alarms or 0, order == "ratio"
    calm = not alarms and (by_ratio or value is None)
    return calm, value is None, by_ratio and bool(row.caveats), sign * (value or 0), -alarms, row.id


def _row(station: StationStatus, span: SpanName) -> FleetStation:
    status, sums, stale = station.status, station.sums, station.is_stale(now_ms())
    caveats: dict[Caveat, bool] = {
        "simulated": status.simulated,
        "static_lift": sums.static_lift > 0,
        "implausible": sums.ratio is not None
        and not PLAUSIBLE_RATIOS[0] <= sums.ratio <= PLAUSIBLE_RATIOS[1],
    }
    savings = FleetSavings.model_validate(vars(status) | {"verdict": status.verdict or None})
    return FleetStation(
        id=station.id,
        name=status.name or station.id,
        remote=station.remote,
        stale=stale,
        reported=iso_time(station.reported_ms) if station.reported_ms else None,
        behind=station.remote and status.backlog > _BEHIND_RECORDS,
        boundary=status.boundary or None,
        ratio=sums.ratio,
        caveats=[caveat for caveat, applies in caveats.items() if applies],
        energy_kwh=sums.energy_kwh if sums.covered_s else None,
        coverage=min(1, 1000 * sums.covered_s / SPANS_MS[span]),
        savings=savings if status.state else None,
        alarms=None if stale else status.alarms,
    )
