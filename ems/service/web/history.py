"""What a station did over a time range: its trend, and its totals."""

from typing import Annotated

from fastapi import APIRouter, Query

from ems.core.days import iso_time, now_ms
from ems.core.totals import Totals
from ems.service.live.history import history as read_history
from ems.service.live.history import span_totals
from ems.service.live.state import known
from ems.service.web.answer import Answer
from ems.service.web.dependencies import IN_TURN, PROBLEMS, TheSpan, TheStation

# Plain functions, which FastAPI runs in threads: the event loop also polls the devices.
router = APIRouter(prefix="/stations/{station_id}", tags=["history"], responses=PROBLEMS)


class History(Answer):
    """Columns of equal length. Each point begins where the last one ends; a gap is a point of nulls."""

    step_s: float
    """The resolution. A point is longer if its one record is, and shorter beside a gap."""
    start_ms: list[int]
    """Milliseconds since 1970, UTC."""
    end_ms: list[int]
    ratio: list[float | None]
    """The point's electric energy over its hydraulic energy."""
    power_kw: list[float | None]
    flow_m3h: list[float | None]
    head_m: list[float | None]
    hydraulic_kw: list[float | None]
    kwh_per_m3: list[float | None]
    coverage: list[float]
    """The part of the point in which power, flow and head were all known; its values are over that part."""


class SpanTotals(Answer):
    start: str
    end: str
    """A time range that reaches the present ends with the last record that has had time to close."""
    totals: Totals


@router.get("/history")
def history(
    running: TheStation,
    span: TheSpan,
    points: Annotated[int, Query(ge=10, le=5000, description="About the most points with data.")] = 800,
) -> History:
    """Ratio, power, flow and head over time."""
    found = read_history(running, span.start_ms, span.end_ms, points)
    return History.model_validate(
        {"step_s": found.step_ms / 1000, "start_ms": found.start_ms.tolist(), "end_ms": found.end_ms.tolist()}
        | {name: [known(value) for value in column.tolist()] for name, column in found.values.items()}
    )


@router.get("/totals", dependencies=[IN_TURN])
def totals(running: TheStation, span: TheSpan) -> SpanTotals:
    """Energy, volume, ratio, coverage and each pump's share."""
    end_ms, found = span_totals(running, span.start_ms, span.end_ms, now_ms())
    zone = running.station.timezone
    return SpanTotals(start=iso_time(span.start_ms, zone), end=iso_time(end_ms, zone), totals=found)
