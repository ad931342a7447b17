"""What a route gets from the request: the service, a station, a span of time."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request
from pydantic import AwareDatetime

from ems.contract.results import observe
from ems.contract.stored import workflow_of
from ems.core.days import DAY_MS, Window, now_ms
from ems.host.memory import return_free_pages
from ems.messages import Message
from ems.pumps.cost import price_of
from ems.savings import Period
from ems.service.live.running import RunningStation
from ems.service.service import Service
from ems.service.web.access import readable_station
from ems.service.web.answer import Problem

LONGEST_DAYS = 400
_ANSWERED_S = 0.2
"""By then the answer has left, and the request has let go of its records."""


PROBLEMS: dict[int | str, dict[str, Any]] = {  # not a message
    401: {"model": Problem, "description": "This needs a login or an API token"},
    403: {"model": Problem, "description": "Not for this role"},
    404: {"model": Problem, "description": "No such station or upload"},
    422: {"model": Problem, "description": "A parameter is wrong"},
}
A_FILE: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}


@dataclass(frozen=True)
class TimeRange:
    start_ms: int
    end_ms: int


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def _any_span(
    start: Annotated[
        AwareDatetime | None, Query(description="With an offset. Default: a day before end.")
    ] = None,
    end: Annotated[AwareDatetime | None, Query(description="Not included. Default: now.")] = None,
) -> TimeRange:
    if any(time and not 1970 <= time.year <= 2200 for time in (start, end)):
        raise HTTPException(422, Message("request.bad_year"))
    end_ms = round(end.timestamp() * 1000) if end else now_ms()
    start_ms = round(start.timestamp() * 1000) if start else end_ms - DAY_MS
    if start_ms >= end_ms:
        raise HTTPException(422, Message("request.backwards"))
    return TimeRange(start_ms, end_ms)


AnySpan = Annotated[TimeRange, Depends(_any_span)]
"""Of any length, for a route whose memory does not grow with it."""


async def _span(span: AnySpan) -> TimeRange:
    if span.end_ms - span.start_ms > LONGEST_DAYS * DAY_MS:
        raise HTTPException(422, Message("request.too_long", days=LONGEST_DAYS))
    return span


async def _turn(request: Request) -> AsyncIterator[None]:
    async with request.app.state.adding_up:
        # Someone who pans through years asks for many spans, and waits only for the last.
        if await request.is_disconnected():
            raise HTTPException(408, Message("request.abandoned"))
        try:
            yield
        finally:
            loop = asyncio.get_running_loop()
            loop.call_later(_ANSWERED_S, loop.run_in_executor, None, return_free_pages)


IN_TURN = Depends(_turn, scope="function")
"""For a route that works on a whole span: a year takes seconds and some 100 MB, so one runs at a time."""
TheStation = Annotated[RunningStation, Depends(readable_station)]
TheSpan = Annotated[TimeRange, Depends(_span)]


def price_in_force(running: RunningStation, period: Period) -> tuple[float | None, str | None]:
    """Of a kWh, with its currency, by the contract in force."""
    in_force = workflow_of(running.store).in_force(running.station)
    return (price_of(in_force.contract, period), in_force.contract.currency) if in_force else (None, None)


def _period(running: TheStation, span: TheSpan) -> Period:
    window = Window.around(span.start_ms, span.end_ms, running.station.timezone)
    return observe(running.store, window, now_ms()).period.during(span.start_ms, span.end_ms)


ThePeriod = Annotated[Period, Depends(_period)]
"""The span's records. Use it with ``IN_TURN``."""
