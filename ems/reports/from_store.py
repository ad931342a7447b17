"""A reporting window's report, from the store."""

import json
from dataclasses import replace
from typing import Any

from ems.contract.calculation import current_calculation
from ems.contract.integrity import damage_under
from ems.contract.outcome import ObservedWindow, terms_during
from ems.contract.pack.agreement import disagreements, headline
from ems.contract.results import observe, observe_baseline, observe_sealed, sealed_calculation, window_state
from ems.contract.stored import workflow_of
from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.state import ContractWorkflow, Seal
from ems.core.errors import InputError, Refusal
from ems.messages import suggest
from ems.reports.particulars import particulars_of
from ems.reports.report_data import ReportData, Signature
from ems.savings.figure import Workings
from ems.station import Station
from ems.station.installation import Site
from ems.store import StationStore
from ems.store.chain import chain_edited_days, check_chained_days


def window_report_data(
    station: Station, store: StationStore, name: str, now_ms: int, revision: int | None = None
) -> ReportData:
    """Of a given revision, or as the window stands. A Refusal if the method gives no figure."""
    workflow = workflow_of(store)
    in_force = workflow.in_force(station)
    windows = {x: window for x, window in (in_force.windows if in_force else {}).items() if x != BASELINE}
    if in_force:
        chain_edited_days(store, in_force.timezone)
        if name in windows and not workflow.sealed(name):
            for window in (in_force.windows[BASELINE], windows[name]):
                check_chained_days(store, window)
        workflow.unexplained = store.trail.unexplained()
    revisions = workflow.revisions(name) if name != BASELINE else []
    if revision is not None and not 1 <= revision <= len(revisions):
        raise InputError.of("report.no_revision", name=name, revision=revision)
    if revisions and (seal := revisions[revision - 1] if revision else workflow.sealed(name)):
        return _sealed(station, store, workflow, seal, now_ms)
    if in_force is None or name not in windows:
        raise InputError.of("report.no_period", name=name, hint=suggest(name, windows))
    baseline, final = in_force.windows[BASELINE], window_state(store, windows[name], now_ms) == "final"
    if fault := damage_under(store, (baseline, windows[name])):
        raise Refusal(fault)
    before = observe_baseline(store, workflow, baseline, now_ms, final=final)
    after = observe(store, windows[name], now_ms)
    terms = terms_during(in_force.contract.terms, before.period, after.period)
    calculation, final = current_calculation(), window_state(store, windows[name], now_ms) == "final"
    workings = calculation.under_contract(workflow, before.period, after.period, terms)
    return ReportData(
        site_of_records(station.station, before, after),
        terms,
        workings,
        "unconfirmed" if final else "running",
        now_ms,
        tuple(calculation.all_findings(in_force.contract.terms, workflow, before, after, final=final)),
        instruments=tuple(workflow.instruments),
        acceptance=workflow.acceptances[-1] if workflow.acceptances else None,
        particulars=particulars_of(station, workflow),
        configurations={"baseline": _settings(before), "reporting": _settings(after)},
        baseline_seal_sha256=sealed.entry.sha256 if (sealed := workflow.sealed(BASELINE)) else None,
    )


def _sealed(
    station: Station, store: StationStore, now: ContractWorkflow, seal: Seal, now_ms: int
) -> ReportData:
    """Instruments and acceptance are those on record when it was sealed."""
    then, basis = workflow_of(store, before=seal.entry.n), seal.body.basis
    baseline_seal = then.seals[basis.baseline_seal or 0]
    before, after = (observe_sealed(store, x) for x in (baseline_seal, seal))
    calculation = sealed_calculation(store, seal)
    worked_out = calculation.under_contract(then, before.period, after.period, basis.terms)
    workings = _as_sealed(store, seal, worked_out)
    signed = (*seal.confirmations, *seal.attestations)
    site = {"boundary": then.agreement and then.agreement.boundary, "timezone": basis.timezone}
    return ReportData(
        site_of_records(station.station.model_copy(update=site), before, after),
        basis.terms,
        workings,
        "sealed" if now.sealed(basis.window) is seal else "superseded",
        now_ms,
        (
            *calculation.all_findings(basis.terms, then, before, after, final=True),
            *calculation.later_findings(now, seal),
        ),
        seal.body.revision,
        seal.body.reason,
        tuple(
            Signature(x.role, x.name, x.time_ms, x.body.get("statement"), x.account) for x in signed if x.role
        ),
        tuple(then.instruments),
        then.acceptances[-1],
        seal_sha256=seal.entry.sha256,
        calculation=calculation.version,
        particulars=particulars_of(station, then),
        configurations={"baseline": _settings(before), "reporting": _settings(after)},
        baseline_seal_sha256=baseline_seal.entry.sha256,
    )


def _settings(observed: ObservedWindow) -> list[dict[str, Any]]:
    """As they were stored with the records. Those for logs count only where something was imported."""
    return [
        {**x, "allocation": "learned" if x.get("allocation_model") else "cube"}
        | ({} if observed.imported else {"log": {}})
        for x in observed.configurations
    ]


def _as_sealed(store: StationStore, seal: Seal, workings: Workings) -> Workings:
    """A report is worked out anew, and must not put the parties' names under a later release's figure."""
    sealed = json.loads(store.files.get(seal.body.result))
    computed = headline({"savings": workings.savings.as_dict(), "verdict": workings.savings.verdict})
    if any(disagreements(headline(sealed), computed)):
        raise Refusal.of("sealed_figure_differs", window=seal.body.basis.window)
    bounds = sealed["savings"]["interval_pct"]
    return replace(workings, savings=replace(workings.savings, interval_pct=bounds and tuple(bounds)))


def site_of_records(site: Site, *both: ObservedWindow) -> Site:
    """Records that were simulated stay so, whatever the station file says now."""
    simulated = any(x["station"].get("simulated") for observed in both for x in observed.configurations)
    return site.model_copy(update={"simulated": site.simulated or simulated})
