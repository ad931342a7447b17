"""All that a measurement and verification (M&V) plan says, from the store."""

from dataclasses import dataclass
from typing import Literal

from ems.contract.results import observe_sealed, sealed_calculation
from ems.contract.stored import workflow_of
from ems.contract.workflow.acts import BASELINE, Agreement
from ems.contract.workflow.equipment import Acceptance, Instrument
from ems.contract.workflow.state import ContractProposal, ContractWorkflow, InForce, contract_of
from ems.contract.workflow.survey import Survey
from ems.core.errors import InputError, Refusal
from ems.core.totals import Totals
from ems.messages import suggest
from ems.reports.from_store import site_of_records
from ems.reports.report_data import Signature
from ems.station import Station
from ems.station.installation import Site
from ems.station.particulars import Particulars
from ems.store import StationStore


@dataclass(frozen=True)
class PlanData:
    site: Site
    standing: Literal["agreed", "proposed", "file"]
    in_force: InForce
    """With the periods, exclusions and adjustments that were confirmed singly."""
    proposal: ContractProposal | None
    """That of the agreement. None for a contract that is only in the station file."""
    survey: Survey | None
    """As it stood when the agreement was confirmed, if it was."""
    instruments: tuple[Instrument, ...]
    """Each tag's latest calibration."""
    acceptance: Acceptance | None
    baseline: Totals | None
    """Once it is sealed."""
    created_ms: int
    particulars: Particulars
    """Only the station file's, as the plan has its own places for what the contract says."""

    @property
    def agreement(self) -> Agreement | None:
        subject = self.proposal and self.proposal.subject
        return subject if isinstance(subject, Agreement) else None

    @property
    def signatures(self) -> list[Signature]:
        given = self.proposal.confirmations.values() if self.proposal else ()
        return [Signature(x.role, x.name, x.time_ms, account=x.account) for x in given if x.role]


def plan_data(station: Station, store: StationStore, now_ms: int, number: int | None = None) -> PlanData:
    """Of the contract in force, or of the agreement that proposal ``number`` would put in its place."""
    workflow = workflow_of(store)
    standing = [x for x in workflow.confirmed if x.state == "confirmed"]
    proposal = next((x for x in standing[::-1] if isinstance(x.subject, Agreement)), None)
    in_force = workflow.in_force(station)
    if number is not None and not (proposal and proposal.entry.n == number):
        proposal = _open_agreement(workflow, number)
        in_force = contract_of([x.subject for x in (*standing, proposal)])
    if in_force is None:
        raise Refusal.of("no_agreement")
    agreed = proposal is not None and proposal.state == "confirmed"
    site, totals, seal = station.station, None, workflow.sealed(BASELINE)
    if seal and seal.body.basis.span == in_force.windows[BASELINE]:
        observed = observe_sealed(store, seal)
        site = site_of_records(site, observed)
        totals = sealed_calculation(store, seal).totals(observed.kept(seal.body.basis.terms))
    return PlanData(
        site,
        "agreed" if agreed else "proposed" if proposal else "file",
        in_force,
        proposal,
        workflow.agreed_survey if agreed else workflow.survey,
        tuple({x.tag: x for x in workflow.instruments}.values()),
        workflow.acceptances[-1] if workflow.acceptances else None,
        totals,
        now_ms,
        station.particulars,
    )


def _open_agreement(workflow: ContractWorkflow, number: int) -> ContractProposal:
    waiting = {
        n: x for n, x in workflow.proposals.items() if x.state == "open" and isinstance(x.subject, Agreement)
    }
    if number not in waiting:
        raise InputError.of("plan.no_proposal", number=number, hint=suggest("", map(str, waiting)))
    return waiting[number]
