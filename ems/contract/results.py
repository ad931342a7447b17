"""A contract's results, derived from the store, so that a window that ended while down is still closed."""

import json
import sqlite3
from dataclasses import asdict, replace
from typing import Any, Literal

from ems.contract.calculation import Calculation, calculation_of, current_calculation
from ems.contract.findings.unexplained import changes_in
from ems.contract.integrity import damage, damage_under, damaged
from ems.contract.outcome import Archive, ObservedWindow
from ems.contract.outlook import outlook
from ems.contract.stored import workflow_of
from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.seal import Basis
from ems.contract.workflow.state import ContractWorkflow, InForce, Seal
from ems.core.days import Window, iso_time
from ems.core.errors import InputError, Notice
from ems.core.evidence.day_file import SourcedRecords, decode_day
from ems.savings import Terms
from ems.savings.retrofit import guarantee_sets_alarm
from ems.station import Station
from ems.store import StationStore
from ems.store.chain import chain_edited_days, check_chained_days
from ems.store.results import Result
from ems.store.spill import gather_lean

State = Literal["planned", "running", "final"]

MONTH_DAYS, LONG_PACE_MS = 31, 3_600_000
"""A result that reads a period longer than a month follows new records at this pace, and not each minute.

A year's takes seconds, and writes a temporary file, which wears a flash disk.
"""


def observe(store: StationStore, window: Window, now_ms: int, *, settings: bool = True) -> ObservedWindow:
    """The window's records. One that still runs is taken up to the last record that has had time to close.

    Without ``settings`` its configurations are not read, so a damaged one is no error.
    """
    end_ms = max(window.start_ms, min(window.end_ms, now_ms))
    with store.database.transaction(write=False):
        records = gather_lean(store.records.pieces(window.start_ms, end_ms), store.database.folder)
        configurations = store.records.configurations(window.start_ms, end_ms) if settings else []
        imported = store.records.count_imported(window.start_ms, end_ms)
        whole = SourcedRecords(records, *store.records.sources(window.start_ms, end_ms))
    if end_ms < window.end_ms and len(records) and end_ms - records.end_ms[-1] < 2 * records.length_ms[-1]:
        end_ms = min(end_ms, int(records.end_ms[-1]))
    observed = ObservedWindow.of(window, records, configurations, end_ms, imported)
    return observed.with_sources(whole, Archive(store.configuration, store.files.get))


def observe_sealed(store: StationStore, seal: Seal) -> ObservedWindow:
    """The window as it was sealed."""
    return observe_files(store, seal.body.basis)


def observe_files(store: StationStore, basis: Basis) -> ObservedWindow:
    """The window from its days' files, which the store must hold."""
    days = (decode_day(store.files.get(digest)) for digest in basis.days)
    return ObservedWindow.of_days(
        basis.span, days, store.configuration, file=store.files.get, scratch=store.database.folder
    )


def observe_baseline(
    store: StationStore, workflow: ContractWorkflow, baseline: Window, now_ms: int, *, final: bool
) -> ObservedWindow:
    """From its sealed files, as a digest names it.

    They are slow to read, so a result that still runs takes the locked records while no edit is known.
    """
    seal = workflow.sealed(BASELINE)
    if seal and seal.body.basis.span == baseline and (final or changes_in(workflow, baseline)):
        return observe_sealed(store, seal)
    return observe(store, baseline, now_ms)


def sealed_calculation(store: StationStore, seal: Seal) -> Calculation:
    return calculation_of(json.loads(store.files.get(seal.body.result)))


def sealed_result(store: StationStore, workflow: ContractWorkflow, seal: Seal) -> Result:
    stored: Result = json.loads(store.files.get(seal.body.result))
    calculation = calculation_of(stored)
    stored["findings"] += [notice.as_dict() for notice in calculation.later_findings(workflow, seal)]
    computed = iso_time(seal.entry.time_ms, seal.body.basis.timezone)
    return stored | {
        "calculation": calculation.version,
        "state": "final",
        "computed": computed,
        "confirmed": True,
        "revision": seal.body.revision,
    }


def window_result(
    store: StationStore,
    terms: Terms,
    baseline: Window,
    reporting: Window | None,
    now_ms: int,
    workflow: ContractWorkflow | None = None,
) -> Result:
    """A reporting window against the baseline, or the baseline alone, as far as it has come."""
    state = window_state(store, reporting or baseline, now_ms)
    workflow, final = workflow or ContractWorkflow(), state == "final"
    fault = damage_under(store, filter(None, (baseline, reporting)))
    try:
        before = None if fault else observe_baseline(store, workflow, baseline, now_ms, final=final)
    except InputError as error:
        before, fault = None, damaged(error.reason)
    before = before or observe(store, baseline, now_ms, settings=False)
    after = observe(store, reporting, now_ms, settings=not fault) if reporting else None
    try:
        result = current_calculation().result(terms, workflow, before, after, final=final)
    except InputError as error:
        if error.reason.code != "store.file_damaged":
            raise
        # A file of replaced records is gone, and with it the figure without the import.
        fault, after = damaged(error.reason), after and replace(after, archive=None)
        result = current_calculation().result(
            terms, workflow, replace(before, archive=None), after, final=final
        )
    if fault:
        result["findings"].insert(0, fault.as_dict())
        if reporting:
            result |= {"savings": None, "verdict": None, "refusal": Notice.of("no_figure_damaged").as_dict()}
    if state == "running":
        own = terms if reporting else terms.model_copy(update={"guaranteed_pct": None})
        result["outlook"] = asdict(outlook(after or before, own, result.get("savings")))
    return result | {
        "state": state,
        "computed": iso_time(now_ms, baseline.timezone),
        "confirmed": False,
        "revision": None,
    }


def refresh_results(station: Station, store: StationStore, now_ms: int, *, routine: bool = False) -> None:
    """Compute whatever is missing or out of date.

    A ``routine`` call doesn't count past windows again, and lets a long one that runs wait for its pace.
    """
    version = store.records.remembered_version if routine else store.records.version
    workflow = workflow_of(store)
    if (in_force := workflow.in_force(station)) is None:
        return
    chain_edited_days(store, in_force.timezone)
    if in_force.agreed and not routine:
        for name, window in in_force.windows.items():
            if window.end_ms <= now_ms and not workflow.sealed(name):
                check_chained_days(store, window)
    workflow.unexplained = store.trail.unexplained()
    windows, terms = in_force.windows, in_force.contract.terms
    baseline = windows[BASELINE]
    # An upgrade may bring new rules, and then no stored result is up to date.
    progress = [workflow.last_n, current_calculation().version, len(workflow.unexplained), damage(store)]
    common = [
        *progress,
        [len(workflow.revised), *(x.model_dump_json() for x in workflow.revised[-1:])],
        terms.model_dump_json(),
        str(baseline),
    ]
    baseline_runs = window_state(store, baseline, now_ms) == "running"
    for name, window in windows.items():
        state, seal = window_state(store, window, now_ms), workflow.sealed(name)
        stored_inputs = store.results.inputs(name)
        if seal:
            inputs = json.dumps([seal.entry.sha256, *progress])
        else:
            # A window that is still to come reads the baseline too.
            paced = (state == "running" or baseline_runs) and max(baseline.days, window.days) > MONTH_DAYS
            inputs = json.dumps([*common, window.days, state, now_ms // LONG_PACE_MS if paced else None])
            if routine and paced and stored_inputs and stored_inputs.startswith(inputs):
                continue
            # While a window runs, its coverage moves with the clock even if no record comes.
            minute = now_ms // 60_000 if state == "running" else None
            inputs += json.dumps([minute, *(version(x.start_ms, x.end_ms) for x in (baseline, window))])
        if inputs == stored_inputs:
            continue
        reporting = None if name == BASELINE else window
        result = (
            sealed_result(store, workflow, seal)
            if seal
            else window_result(store, terms, baseline, reporting, now_ms, workflow)
        )
        try:
            with store.database.transaction():
                # An act meanwhile has its own refresh, which this one must not undo.
                now = workflow_of(store)
                if (now.last_n, now.unexplained) == (workflow.last_n, workflow.unexplained):
                    store.results.put(name, inputs, result)
        except sqlite3.OperationalError:
            # On a full disk, readers still get the figure of the records as they now are.
            store.results.hold(name, result, over=stored_inputs)


def contract_status(station: Station, store: StationStore) -> dict[str, Any] | None:
    """The stored results of the contract in force, with the lines that the page draws."""
    workflow = workflow_of(store)
    in_force: InForce | None = workflow.in_force(station)
    if in_force is None:
        return None
    contract = in_force.contract
    results = {name: store.results.get(name) for name in in_force.windows}
    baseline = results.pop(BASELINE)
    baseline_ratio = baseline and baseline["window"]["ratio"]
    alarm_ratio = contract.alarm_ratio
    retrofit = workflow.agreement.retrofit if workflow.agreement else None
    by_ratio = guarantee_sets_alarm(contract.method, retrofit)
    if alarm_ratio is None and by_ratio and baseline_ratio and contract.required_pct is not None:
        alarm_ratio = baseline_ratio * (1 - contract.required_pct / 100)
    return {
        "agreed": in_force.agreed,
        "method": contract.method,
        "guaranteed_pct": contract.required_pct,
        "min_coverage_pct": contract.min_coverage_pct,
        "baseline_ratio": baseline_ratio,
        "alarm_ratio": alarm_ratio,
        "baseline": baseline,
        "reporting": [result for result in results.values() if result],
    }


def window_state(store: StationStore, window: Window, now_ms: int) -> State:
    if now_ms < window.start_ms:
        return "planned"
    return "running" if now_ms < window.end_ms or store.readings.owed(window.end_ms, 1) else "final"
