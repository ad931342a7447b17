"""The contract's workflow: where it stands, its acts, its trail and its certificates."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query, Response

from ems.contract.results import refresh_results, sealed_result
from ems.contract.review import WindowReview, review_window
from ems.contract.sealing import attach_certificate, perform, take_signatures
from ems.contract.stored import workflow_of
from ems.contract.view import ContractView, contract_view
from ems.contract.workflow.acts import Act, ConfirmWindow, Countersign, RecordInstrument
from ems.contract.workflow.countersignature import SignatureFile
from ems.contract.workflow.equipment import certificate_type
from ems.contract.workflow.rules import check_window
from ems.core.days import now_ms
from ems.core.evidence.trail import Entry
from ems.messages import Message
from ems.service.web.access import TheActor, allow
from ems.service.web.answer import Answer
from ems.service.web.dependencies import A_FILE, IN_TURN, PROBLEMS, TheService, TheStation
from ems.service.web.savings import BaselineResult, WindowResult

router = APIRouter(prefix="/stations/{station_id}", tags=["course"], responses=PROBLEMS)


class Attached(Answer):
    sha256: str


@router.get("/course", name="course")
def workflow(running: TheStation) -> ContractView:
    """Survey, equipment, proposals and periods. The periods' results are under /contract."""
    view = contract_view(running.station, running.store, now_ms())
    if any(window.digest for window in view.windows):
        # Nobody must confirm a digest while looking at an older figure.
        refresh_results(running.station, running.store, now_ms())
    return view


@router.post("/course/acts", dependencies=[IN_TURN], status_code=201, response_model_exclude_defaults=True)
def act(running: TheStation, service: TheService, actor: TheActor, act: Annotated[Act, Body()]) -> Entry:
    """Do one act. 403 if it is another role's; 409, with a ``refusal``, if the workflow forbids it now."""
    if isinstance(act, ConfirmWindow) and service.journal.clock.error:
        check_window(workflow_of(running.store), act.window, service.journal.clock.recorded_ms)
    return perform(running.station, running.store, actor, act, now_ms())


@router.post("/course/signatures", dependencies=[allow(*Countersign.roles), IN_TURN], status_code=201)
def signatures(running: TheStation, actor: TheActor, file: SignatureFile) -> list[Entry]:
    """Take in a party's signature file, whole or not at all. Gives the trail's new entries."""
    return take_signatures(running.station, running.store, actor, file, now_ms())


@router.get("/course/seals/{n}")
def seal(running: TheStation, n: int) -> WindowResult | BaselineResult:
    """The result of any revision, by the number of its seal."""
    workflow = workflow_of(running.store)
    if (found := workflow.seals.get(n)) is None:
        raise HTTPException(404, Message("workflow.entry_is_no_seal", n=n))
    result = sealed_result(running.store, workflow, found)
    return (WindowResult if "savings" in result else BaselineResult).model_validate(result)


@router.get("/course/review/{window}", dependencies=[IN_TURN])
def review(running: TheStation, window: str) -> WindowReview:
    """What a party should see before confirming a period. Its PDF is under /reviews."""
    return review_window(running.station, running.store, window, now_ms())


# An entry without an account has no such key, as in a pack, so that its hash can be checked.
@router.get("/trail", response_model_exclude_defaults=True)
def trail(
    running: TheStation, days: Annotated[bool, Query(description="Also each day's hash.")] = False
) -> list[Entry]:
    """The audit trail, oldest first."""
    return running.store.trail.entries(without=() if days else ("day",))


@router.post("/certificates", dependencies=[allow(*RecordInstrument.roles)], status_code=201)
def attach(
    running: TheStation, data: Annotated[bytes, Body(media_type="application/octet-stream")]
) -> Attached:
    """Keep a PDF, PNG or JPEG for an instrument's ``certificate_file``."""
    return Attached(sha256=attach_certificate(running.store, data))


@router.get("/certificates/{sha256}", response_class=Response, responses=A_FILE)
def certificate(running: TheStation, sha256: str) -> Response:
    if all(x.certificate_file != sha256 for x in workflow_of(running.store).instruments):
        raise HTTPException(404, Message("workflow.no_certificate"))
    data = running.store.files.get(sha256)
    headers = {  # not a message
        "Content-Disposition": f'attachment; filename="certificate-{sha256[:8]}.{certificate_type(data)}"'
    }
    return Response(data, headers=headers, media_type="application/octet-stream")
