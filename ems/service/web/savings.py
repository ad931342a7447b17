"""Savings: the contract's results, and any two periods compared."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from ems.contract.classes import with_registered
from ems.contract.integrity import disturbed
from ems.contract.outcome import terms_during
from ems.contract.outlook import Outlook
from ems.contract.results import State, contract_status, observe, refresh_results, window_result, window_state
from ems.core.days import Window, now_ms
from ems.core.errors import InputError, Notice
from ems.core.sections import Day
from ems.savings import Savings, Terms
from ems.savings.method_name import ALL, MethodName, MethodNameOrAll
from ems.savings.result import Verdict
from ems.service.live.running import RunningStation
from ems.service.web.access import VIEWERS_TOO
from ems.service.web.answer import Answer, Asked
from ems.service.web.comparison import ComparisonRequest, agreed_terms
from ems.service.web.dependencies import IN_TURN, LONGEST_DAYS, PROBLEMS, TheStation

router = APIRouter(prefix="/stations/{station_id}", tags=["savings"], responses=PROBLEMS)

Days = Annotated[int, Query(ge=1, le=LONGEST_DAYS)]
GivenTerms = Annotated[
    dict[str, Any],
    Field(
        description='Keys of Terms. Each replaces that of the contract, and method may be "auto" or "all".'
    ),
]


class AskedWindow(Asked):
    start: Day
    days: int = Field(ge=1, le=LONGEST_DAYS)


class TwoWindows(Asked):
    baseline: AskedWindow
    reporting: AskedWindow
    terms: GivenTerms = {}


class Comparison(Answer):
    """Each method that was asked for has either a result or a refusal."""

    results: dict[str, Savings]
    refusals: dict[str, Notice]
    explanation: list[Notice]
    """Why the results differ, if there are several."""
    final: bool
    """False while the reporting period runs; a verdict is then only the status so far."""


class WindowSummary(Answer):
    first_day: str
    last_day: str
    days: int
    start: str
    end: str
    progress: float
    """The part of the period that has passed."""
    coverage: float
    """Of the part that has passed."""
    ratio: float | None


class BaselineResult(Answer):
    state: State
    window: WindowSummary
    confirmed: bool
    """Whether both parties have confirmed it, which seals it."""
    revision: int | None
    findings: list[Notice]
    """On instruments, acceptance, settings and the remote pressure."""
    outlook: Outlook | None = None
    """While it runs."""


class WindowResult(BaselineResult):
    computed: str
    baseline_window: WindowSummary
    guaranteed_pct: float | None
    verdict: Verdict | None
    """Only for a final result. Without a guarantee it can only be service_not_kept."""
    savings: Savings | None
    refusal: Notice | None
    """Why there are no savings."""


class ContractStatus(Answer):
    agreed: bool
    """False for a contract that is only in the station file."""
    method: MethodName
    guaranteed_pct: float | None
    min_coverage_pct: float
    baseline_ratio: float | None
    alarm_ratio: float | None
    baseline: BaselineResult | None
    """Null until first computed, just after the start."""
    reporting: list[WindowResult]


@router.get("/contract")
def contract(running: TheStation) -> ContractStatus | None:
    """The results of the agreed contract, or else the station file's; null if there is none."""
    if disturbed(running.store):
        refresh_results(running.station, running.store, now_ms(), routine=True)
    status = contract_status(running.station, running.store)
    return None if status is None else ContractStatus.model_validate(status)


@router.get("/terms")
def terms(running: TheStation) -> Terms:
    """What a comparison starts from: the contract's terms, or the defaults."""
    return agreed_terms(running)


@router.get("/comparison", dependencies=[IN_TURN])
def comparison(
    *,
    running: TheStation,
    baseline_start: Day,
    baseline_days: Days,
    reporting_start: Day,
    reporting_days: Days,
    method: MethodNameOrAll | None = None,
) -> WindowResult | Comparison:
    """Two periods of local days under the contract's terms. Nothing is stored, and no guarantee is judged."""
    asked = TwoWindows(
        baseline=AskedWindow(start=baseline_start, days=baseline_days),
        reporting=AskedWindow(start=reporting_start, days=reporting_days),
        terms={"guaranteed_pct": None, **({"method": method} if method else {})},
    )
    if method == ALL:
        return compare_windows(running, asked)
    question = ComparisonRequest.of(running, asked.terms)
    result = window_result(
        running.store, question.terms, *_windows(running, asked), now_ms(), question.surveyed
    )
    return WindowResult.model_validate(result)


@router.post("/comparison", dependencies=[IN_TURN, VIEWERS_TOO])
def compare_windows(running: TheStation, asked: TwoWindows) -> Comparison:
    """Two periods of local days under any terms, by one method or all. Nothing is stored."""
    question, store, now = ComparisonRequest.of(running, asked.terms), running.store, now_ms()
    windows = _windows(running, asked)
    with store.database.transaction(write=False):
        before, after = (observe(store, window, now).period for window in windows)
        final = window_state(store, windows[1], now) == "final"
    # The contract's changes may belong to other windows. One that was asked for and misses gets a warning.
    given = {key: getattr(question.terms, key) for key in asked.terms}
    terms = with_registered(question.terms, question.surveyed.instruments, before, after)
    question = replace(question, terms=terms_during(terms, before, after).model_copy(update=given))
    return Comparison.model_validate(question.answer(before, after).as_dict() | {"final": final})


def _windows(running: RunningStation, asked: TwoWindows) -> tuple[Window, Window]:
    before, after = (
        Window(x.start, x.days, running.station.timezone) for x in (asked.baseline, asked.reporting)
    )
    if after.first_day <= before.last_day:
        raise InputError.of("comparison.overlap", last_day=before.last_day)
    return before, after
