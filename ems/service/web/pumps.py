"""Which pump wastes most, each pump against its curves, and what the station's meters teach of each."""

from dataclasses import dataclass, replace

from fastapi import APIRouter

from ems.contract.stored import workflow_of
from ems.pumps.allocation.learning import Learned, learn
from ems.pumps.cost import price_of
from ems.pumps.performance.ranking import Ranking, rank_pumps
from ems.service.web.dependencies import IN_TURN, PROBLEMS, ThePeriod, TheStation
from ems.service.web.pump_answers import PumpCurves, pump_curves

router = APIRouter(
    prefix="/stations/{station_id}/pumps", tags=["pumps"], responses=PROBLEMS, dependencies=[IN_TURN]
)


@dataclass(frozen=True)
class Allocation:
    learned: Learned
    in_use: bool
    """The station file asks for learned shares."""


@router.get("/ranking")
def ranking(running: TheStation, period: ThePeriod) -> Ranking:
    """The pumps by consumption ratio, each with its evidence."""
    station = workflow_of(running.store).as_agreed(running.station)
    return rank_pumps(station, period, price_of(station.contract, period))


@router.get("/curves")
def curves(running: TheStation, period: ThePeriod, pump: str) -> PumpCurves:
    """A pump's operating point, best efficiency point and attainable ratios, with plots."""
    station = workflow_of(running.store).as_agreed(running.station)
    return pump_curves(station, period, pump, price_of(station.contract, period))


@router.get("/allocation")
def allocation(running: TheStation, period: ThePeriod) -> Allocation:
    """Each pump's power and flow as learned from the time range, and what could not be identified."""
    learned = learn(running.station, period.records)
    learned = replace(learned, warnings=(*learned.warnings, *period.totals.warnings))
    return Allocation(learned, running.station.allocation == "learned")
