"""What a station should run, and what a proposal would save. Nothing is stored, or sent to a device."""

import math
from typing import Annotated

from fastapi import APIRouter, Query

from ems.core.days import now_ms
from ems.core.errors import InputError
from ems.core.records import Flag
from ems.pumps.advice.forecast import Forecast
from ems.pumps.advice.operation import OperatingAdvice, advise, hindsight
from ems.pumps.advice.proposal import Proposal
from ems.pumps.advice.pump_set import pump_set
from ems.pumps.plan.pointer import plan_pointer
from ems.service.live.state import Live
from ems.service.web.access import VIEWERS_TOO
from ems.service.web.dependencies import IN_TURN, PROBLEMS, ThePeriod, TheStation, price_in_force
from ems.service.web.pump_answers import forecast_answer
from ems.station import Station
from ems.station.pumps import PumpSection

router = APIRouter(prefix="/stations/{station_id}/pumps", tags=["pumps"], responses=PROBLEMS)


@router.get("/advice", dependencies=[IN_TURN])
def advice(
    running: TheStation,
    period: ThePeriod,
    flow_m3h: Annotated[float | None, Query(description="With head_m. Default: the live values.")] = None,
    head_m: float | None = None,
) -> OperatingAdvice:
    """The pumps and speeds with the least power, and what they would have saved in the time range."""
    if (flow_m3h is None) != (head_m is None):
        raise InputError.of("request.flow_and_head")
    station, (price, currency) = running.station, price_in_force(running, period)
    pumps, live = pump_set(station, period.records), running.present.live(now_ms())
    time, found = None, None
    lift_only = period.records.flagged(Flag.STATIC_LIFT)[-1:].any()
    if flow_m3h is not None and head_m is not None:
        found = advise(pumps, flow_m3h, head_m)
    elif live.ratio and live.flow_m3h and live.head_m and not lift_only:
        time, found = live.time, advise(pumps, live.flow_m3h, live.head_m, live_speeds(station, live))
    past = hindsight(station, period.records, pumps, price)
    doubts = period.totals.warnings if len(period.records) else ()
    return OperatingAdvice(
        time,
        found,
        past,
        currency,
        (*pumps.warnings, *doubts, *plan_pointer(station, period.records, past.saving_pct)),
    )


@router.post("/forecast", dependencies=[IN_TURN, VIEWERS_TOO])
def proposal_forecast(running: TheStation, period: ThePeriod, proposal: Proposal) -> Forecast:
    """A proposal's yearly saving. Without a profile of its own, it takes the time range's."""
    price, currency = price_in_force(running, period)
    return forecast_answer(running.station, period, proposal.priced(price, currency))


def live_speeds(station: Station, live: Live) -> dict[str, float]:
    """Of each pump that may be running: 1 without a speed signal, and NaN if that is unknown."""
    speeds = {}
    for name, pump in live.pumps.items():
        section = station.pumps.get(name) or PumpSection()
        if pump.running is False:
            continue
        if pump.frequency_hz is not None:
            speeds[name] = pump.frequency_hz / (section.rated_hz or math.nan)
        elif pump.speed_rpm is not None:
            speeds[name] = pump.speed_rpm / (section.rated_rpm or math.nan)
        else:
            unheard = any(f"{name}.{x}" in live.signals for x in ("frequency", "speed"))
            speeds[name] = 1.0 if pump.running and not unheard else math.nan
    return speeds
