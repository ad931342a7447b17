"""Which stations are served, and what each is."""

from fastapi import APIRouter

from ems.core.days import iso_time
from ems.core.engine.plant import HeadMethod
from ems.core.errors import InputError
from ems.messages.display import Units
from ems.service.live.running import RunningStation
from ems.service.web.access import READERS, TheCaller
from ems.service.web.answer import Answer
from ems.service.web.dependencies import PROBLEMS, TheStation
from ems.station.alarms import RatioRule
from ems.station.installation import HeadSection
from ems.station.pumps import PumpSection
from ems.station.tank import TankSection

router = APIRouter(prefix="/stations", tags=["stations"])


class Extent(Answer):
    start: str
    end: str


class StationInfo(Answer):
    id: str
    name: str
    timezone: str
    simulated: bool
    units: Units
    """What pages and reports show. The API's own figures are always SI."""
    layout: str | None
    boundary: str | None
    """Where electric power is measured."""
    head_method: HeadMethod | None
    """Null if only a log's headers can tell."""
    has_devices: bool
    """False for a station that has only imported history."""
    poll_s: float
    record_s: int
    pumps: dict[str, PumpSection]
    signals: list[str]
    """Those that are wired to a device."""
    head: HeadSection
    tank: TankSection | None
    ratio_alarm: RatioRule
    """What raises the ratio's alarm. Without a limit, the line is the contract's."""
    extent: Extent | None
    """From the first record's start to the last one's end; null while there is none."""


@router.get("", dependencies=[READERS])
def stations(caller: TheCaller) -> list[StationInfo]:
    """The stations that the caller may read, in the order of the station files."""
    return [station(running) for running in caller.stations.values()]


@router.get("/{station_id}", responses=PROBLEMS)
def station(running: TheStation) -> StationInfo:
    """A station's description, and how far its records reach."""
    file, extent = running.station, running.store.records.extent()
    times = [iso_time(time_ms, file.timezone) for time_ms in extent or ()]
    return StationInfo(
        id=file.id,
        name=file.name,
        timezone=file.timezone,
        simulated=file.station.simulated,
        units=file.station.units,
        layout=file.station.layout,
        boundary=file.station.boundary,
        head_method=_head_method(running),
        has_devices=running.recorder is not None,
        poll_s=file.sampling.poll_s,
        record_s=file.sampling.record_s,
        pumps=file.pumps,
        signals=list(file.signals),
        head=file.head,
        tank=file.tank,
        ratio_alarm=file.alarms.ratio_high,
        extent=Extent(start=times[0], end=times[1]) if times else None,
    )


def _head_method(running: RunningStation) -> HeadMethod | None:
    try:
        return running.station.plant(running.station.signals or running.station.log.columns).head_method
    except InputError:
        return None
