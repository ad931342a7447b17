"""A station's alarms and their history; acknowledging and shelving."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from ems.core.days import iso_time, now_ms
from ems.core.errors import Value
from ems.core.roles import Actor
from ems.core.sections import Label, Real
from ems.messages import Message
from ems.service.alarms import state
from ems.service.alarms.state import Alarm, Change, Shelf, What
from ems.service.live.running import RunningStation
from ems.service.web.access import allow
from ems.service.web.answer import Answer, Asked, CodedMessage
from ems.service.web.channels import AlarmChannel as AlarmChannel
from ems.service.web.channels import channels_of
from ems.service.web.dependencies import PROBLEMS, TheStation
from ems.station.alarms import Kind

router = APIRouter(prefix="/stations/{station_id}/alarms", tags=["alarms"], responses=PROBLEMS)

_Responder = Annotated[Actor, allow("operator", "owner", "contractor", "administrator", while_open=True)]
_Shelver = Annotated[Actor, allow("operator", "owner", "contractor", "administrator")]


class AlarmName(Asked):
    kind: Kind
    subject: str = ""


class Shelving(AlarmName):
    hours: Real = Field(gt=0, le=720)
    reason: Label


class AlarmShelf(Answer):
    until: str
    by: str
    reason: str


class ListedAlarm(Answer):
    kind: Kind
    subject: str
    """The device, pump, period or instrument; empty for the whole station."""
    active: bool
    """False for one that has cleared and is still shelved."""
    since: str
    values: dict[str, Value | CodedMessage]
    known: bool
    """False while its input is unknown; it then stays as it was."""
    acknowledged_by: str | None
    shelf: AlarmShelf | None


class Alarms(Answer):
    alarms: list[ListedAlarm]
    channels: dict[str, AlarmChannel]


class AlarmEvent(Answer):
    n: int | None
    """Null until it is in the store."""
    time: str
    what: What
    kind: Kind
    subject: str
    values: dict[str, Value | CodedMessage]
    by: str | None
    reason: str | None
    until: str | None


def _time(running: RunningStation, time_ms: int | None) -> str | None:
    return None if time_ms is None else iso_time(time_ms, running.station.timezone)


@router.get("")
async def alarms(running: TheStation) -> Alarms:
    """The alarms that are active or shelved, newest first, and how each channel is doing."""

    def listed(alarm: Alarm) -> dict[str, Any]:
        shelf = alarm.shelf and vars(alarm.shelf) | {"until": _time(running, alarm.shelf.until_ms)}
        return vars(alarm) | {"since": _time(running, alarm.since_ms), "shelf": shelf}

    return Alarms(
        alarms=[ListedAlarm(**listed(x)) for x in running.alarms.listed()],
        channels=channels_of(running),
    )


@router.get("/history")
async def alarm_history(
    running: TheStation,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[
        int | None, Query(ge=0, le=2**62, description="The n of the last event you have.")
    ] = None,
) -> list[AlarmEvent]:
    """What happened, newest first."""
    return [
        AlarmEvent(**x | {"time": _time(running, x["time_ms"]), "until": _time(running, x["until_ms"])})
        for x in await running.alarms.history(limit, before)
    ]


@router.post("/acknowledge")
async def acknowledge(actor: _Responder, running: TheStation, asked: AlarmName) -> Alarms:
    """Say that someone has seen it. It stays listed until it clears."""
    return await _apply(running, state.acknowledge(_find(running, asked), actor.name, now_ms()))


@router.post("/shelve")
async def shelve(actor: _Shelver, running: TheStation, asked: Shelving) -> Alarms:
    """Keep it quiet for a time, even if it clears and comes back."""
    shelf = Shelf(now_ms() + round(asked.hours * 3_600_000), actor.name, asked.reason)
    return await _apply(running, state.shelve(_find(running, asked), shelf, now_ms()))


@router.post("/unshelve")
async def unshelve(actor: _Shelver, running: TheStation, asked: AlarmName) -> Alarms:
    """End a shelving early."""
    return await _apply(running, state.unshelve(_find(running, asked), actor.name, now_ms()))


def _find(running: RunningStation, asked: AlarmName) -> Alarm:
    for alarm in running.alarms.listed():
        if (alarm.kind, alarm.subject) == (asked.kind, asked.subject):
            return alarm
    raise HTTPException(404, Message("alarm.not_listed"))


async def _apply(running: RunningStation, change: Change) -> Alarms:
    running.alarms.apply(change)
    await running.alarms.save()
    return await alarms(running)
