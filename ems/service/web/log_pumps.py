"""The pumps of an uploaded log. Nothing is stored."""

import asyncio
from datetime import date
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from ems.pumps.advice.forecast import Forecast
from ems.pumps.advice.proposal import Proposal
from ems.pumps.performance.ranking import Ranking
from ems.service.web.access import READERS
from ems.service.web.dependencies import PROBLEMS
from ems.service.web.logs import LogOfPlant, Reading
from ems.service.web.pump_answers import DiagnosisAnswer, PumpCurves
from ems.service.web.savings import GivenTerms
from ems.service.web.store_work import PlanAnswer
from ems.service.web.uploaded_pumps import PumpStudy

router = APIRouter(prefix="/logs/pumps", tags=["logs"], dependencies=[READERS], responses=PROBLEMS)

_Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))]


class PumpLog(LogOfPlant):
    terms: GivenTerms = {}
    """For the price or the tariff, and the exclusions."""
    first_day: _Day | None = None
    last_day: _Day | None = None
    """Local days, both included. By default, the whole log."""


class LogAndProposal(PumpLog):
    proposal: Proposal


async def _study(asked: PumpLog, reading: Reading) -> PumpStudy:
    log = reading.of_plant(asked)
    question = await asyncio.to_thread(reading.question, asked, asked.terms)
    return PumpStudy(log, question.terms, asked.first_day, asked.last_day)


@router.post("/ranking")
async def log_ranking(asked: PumpLog, reading: Reading) -> Ranking:
    """The pumps by consumption ratio, as ems pump rank gives them."""
    return await reading.run((await _study(asked, reading)).ranking)


@router.post("/curves")
async def log_curves(asked: PumpLog, reading: Reading, pump: str) -> PumpCurves:
    """A pump's operating points and attainable ratios, with plots."""
    return await reading.run(partial((await _study(asked, reading)).curves, pump))


@router.post("/diagnosis")
async def log_diagnosis(asked: PumpLog, reading: Reading) -> DiagnosisAnswer:
    """Each pump's fault, with its evidence and yearly cost."""
    return await reading.run((await _study(asked, reading)).diagnosis)


@router.post("/plan")
async def log_plan(
    asked: PumpLog, reading: Reading, hours: Annotated[int, Query(ge=24, le=48)] = 24
) -> PlanAnswer:
    """The plan for the hours after the log, and what planning would have saved. It needs a tank."""
    return await reading.run(partial((await _study(asked, reading)).plan, hours))


@router.post("/forecast")
async def log_forecast(asked: LogAndProposal, reading: Reading) -> Forecast:
    """A proposal's yearly saving. Without a profile of its own, it takes the log's."""
    return await reading.run(partial((await _study(asked, reading)).forecast, asked.proposal))
