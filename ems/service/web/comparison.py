"""A comparison on request: its terms, and one form of answer for one method or all."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ems.contract.service import under_survey
from ems.contract.stored import workflow_of
from ems.contract.workflow.state import ContractWorkflow
from ems.core import defaults
from ems.core.errors import Refusal
from ems.reports.particulars import particulars_of
from ems.savings import Period, SideBySide, Terms, compare, compare_all
from ems.savings.method_name import ALL
from ems.station.particulars import Particulars
from ems.station.terms import contract_terms, layered_terms

if TYPE_CHECKING:
    # A worker imports this module, and has no use for the drivers.
    from ems.service.live.running import RunningStation


def agreed_terms(running: "RunningStation | None") -> Terms:
    if running is None:
        return Terms()
    in_force = workflow_of(running.store).in_force(running.station)
    return in_force.contract.terms if in_force else contract_terms(running.station)


@dataclass(frozen=True)
class ComparisonRequest:
    terms: Terms
    every_method: bool
    surveyed: ContractWorkflow = field(default_factory=ContractWorkflow)
    """Only the station's surveys, for their remote minimum, its instruments and its edited days."""
    particulars: Particulars = field(default_factory=Particulars)
    """The station's, for a report."""

    @classmethod
    def of(cls, running: "RunningStation | None", given: Mapping[str, Any]) -> "ComparisonRequest":
        """Each given key replaces the contract's, and the method may be ``all``."""
        agreed = agreed_terms(running)
        method = given.get("method", agreed.method)
        # The contract's curve belongs to the contract's method.
        dropped = {} if method in (ALL, agreed.method) else {"coefficients": None}
        chosen = {"method": defaults.METHOD if method == ALL else method}
        workflow = workflow_of(running.store) if running else ContractWorkflow()
        surveyed = ContractWorkflow(
            survey=workflow.survey,
            agreed_survey=workflow.agreed_survey,
            instruments=workflow.instruments,
            unexplained=workflow.unexplained,
        )
        return cls(
            layered_terms(agreed, dropped, given, chosen),
            method == ALL,
            surveyed,
            particulars_of(running.station, workflow) if running else Particulars(),
        )

    def answer(self, baseline: Period, reporting: Period) -> SideBySide:
        reporting = under_survey(self.surveyed, baseline, reporting)
        if self.every_method:
            return compare_all(baseline, reporting, self.terms)
        try:
            savings = compare(baseline, reporting, self.terms)
            return SideBySide({savings.method: savings}, {}, ())
        except Refusal as refusal:
            return SideBySide({}, {self.terms.method: refusal.reason}, ())
