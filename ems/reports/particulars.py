"""The particulars of a station's reports."""

from ems.contract.workflow.acts import Agreement
from ems.contract.workflow.state import ContractWorkflow
from ems.station import Station
from ems.station.particulars import Particulars


def particulars_of(station: Station, workflow: ContractWorkflow) -> Particulars:
    """Those of the station file, and what it leaves open from the contract.

    There, the parties are those who confirmed the agreement, and the verifier is the one in its survey.
    """
    agreed = next((x for x in workflow.confirmed[::-1] if isinstance(x.subject, Agreement)), None)
    names = {role: entry.name for role, entry in agreed.confirmations.items()} if agreed else {}
    survey = workflow.agreed_survey or workflow.survey
    return station.particulars.over(
        Particulars(
            owner=names.get("owner"),
            contractor=names.get("contractor"),
            verifier=survey.verifier if survey else None,
            retrofit=workflow.agreement.retrofit if workflow.agreement else None,
        )
    )
