"""Carrying out the acts of a contract's workflow, and sealing a window that both parties have confirmed."""

from dataclasses import dataclass

from ems.contract.calculation import current_calculation
from ems.contract.integrity import damage_under
from ems.contract.results import (
    observe_files,
    observe_sealed,
    refresh_results,
    sealed_calculation,
    window_state,
)
from ems.contract.stored import workflow_of
from ems.contract.workflow import acts, rules
from ems.contract.workflow.countersignature import SignatureFile
from ems.contract.workflow.equipment import LARGEST_CERTIFICATE_BYTES, certificate_type
from ems.contract.workflow.seal import Basis, SealBody
from ems.contract.workflow.state import ContractWorkflow
from ems.core.errors import InputError, Refusal
from ems.core.evidence.trail import Entry, canonical, sha256
from ems.core.release import release
from ems.core.roles import SERVICE, Actor
from ems.station import Station
from ems.store import StationStore
from ems.store.chain import chained_days, day_digest
from ems.store.imports import ImportTable


@dataclass(frozen=True)
class _Review:
    """A finished window as it stands."""

    basis: Basis
    version: tuple[int, int]


def perform(station: Station, store: StationStore, actor: Actor, act: acts.Act, now_ms: int) -> Entry:
    """Do an act, and bring the results up to date."""
    for seal in workflow_of(store).standing_seals:
        # A release that is too old for this store says so before it adds to the trail.
        sealed_calculation(store, seal)
    entry = enact(station, store, actor, act, now_ms)
    refresh_results(station, store, now_ms)
    return entry


def enact(station: Station, store: StationStore, actor: Actor, act: acts.Act, now_ms: int) -> Entry:
    """Check an act, and put it in the trail."""
    if isinstance(act, acts.Propose) and isinstance(act.proposal, acts.Agreement):
        act = acts.Propose(proposal=act.proposal.model_copy(update={"timezone": station.timezone}))
    if (
        isinstance(act, acts.RecordInstrument)
        and (file := act.instrument.certificate_file)
        and file not in store.files
    ):
        raise InputError.of("workflow.certificate_not_attached")
    if isinstance(act, acts.Countersign):
        rules.check_station(act.countersignature, station.id)
    if isinstance(act, acts.ConfirmWindow):
        return _confirm_window(store, actor, act, now_ms)
    proposal = workflow_of(store).proposals.get(act.proposal) if isinstance(act, acts.Confirm) else None
    if isinstance(act, acts.Confirm) and proposal and isinstance(proposal.subject, acts.Undo):
        return _confirm_undo(ImportTable(store, station.timezone), actor, act, proposal.subject, now_ms)
    with store.database.transaction():
        rules.check(workflow_of(store), actor, act, now_ms)
        return _append(store, actor, act, now_ms)


def take_signatures(
    station: Station, store: StationStore, actor: Actor, file: SignatureFile, now_ms: int
) -> list[Entry]:
    """All of a file's signatures or none. Gives the new entries: one that is in the trail is passed over."""
    entries = []
    with store.database.transaction():
        workflow = workflow_of(store)
        for signature in file.signatures:
            rules.check_station(signature, station.id)
            rules.check(workflow, actor, act := acts.Countersign(countersignature=signature), now_ms)
            seal = workflow.seal_of(signature)
            if seal and signature.fingerprint not in seal.signed_with(signature.role):
                entries.append(_append(store, actor, act, now_ms))
                workflow.apply(entries[-1])
    return entries


def attach_certificate(store: StationStore, data: bytes) -> str:
    """Keep a copy of a calibration certificate; gives its SHA-256."""
    if len(data) > LARGEST_CERTIFICATE_BYTES:
        raise InputError.of("workflow.certificate_large", most_mb=LARGEST_CERTIFICATE_BYTES // 10**6)
    certificate_type(data)
    return store.files.put(data)


def window_digest(store: StationStore, workflow: ContractWorkflow, name: str) -> str:
    """Of what a party would now confirm, for a window that ``rules.check_window`` allows."""
    return _basis(store, workflow, name).digest


def _basis(store: StationStore, workflow: ContractWorkflow, name: str) -> Basis:
    windows = rules.agreed_of(workflow).windows
    if fault := damage_under(store, (windows[acts.BASELINE], window := windows[name])):
        raise Refusal(fault)
    return rules.basis_of(workflow, name, tuple(day_digest(store, x, window.timezone) for x in window.dates))


def _append(store: StationStore, actor: Actor, act: acts.Act, now_ms: int) -> Entry:
    entry = store.trail.append(actor, act.act, act.model_dump(mode="json", exclude={"act"}), time_ms=now_ms)
    _lock_sealed_windows(store)
    return entry


def _confirm_undo(
    imports: ImportTable, actor: Actor, act: acts.Confirm, undo: acts.Undo, now_ms: int
) -> Entry:
    """The second confirmation and the undo are one commit. The slow work is done first."""
    store, workflow = imports.store, workflow_of(imports.store)
    rules.check(workflow, actor, act, now_ms)
    second = workflow.proposals[act.proposal].confirmations
    prepared = imports.prepare_undo(undo.entry, rules.undoable(workflow, undo.entry)) if second else None
    with store.database.transaction():
        rules.check(workflow_of(store), actor, act, now_ms)
        entry = _append(store, actor, act, now_ms)
        if (workflow := workflow_of(store)).proposals[act.proposal].state == "confirmed":
            written = rules.check_undo(workflow, actor, undo.entry, act.proposal)
            prepared = prepared or imports.prepare_undo(undo.entry, written)
            imports.undo(prepared, actor, undo.reason, act.proposal, now_ms)
    return entry


def _lock_sealed_windows(store: StationStore) -> None:
    spans = (seal.body.basis.span for seal in workflow_of(store).standing_seals)
    store.records.lock([(span.start_ms, span.end_ms) for span in spans])


def _confirm_window(store: StationStore, actor: Actor, act: acts.ConfirmWindow, now_ms: int) -> Entry:
    """The slow work is done first, so that the pollers wait only for the final writes."""
    workflow = workflow_of(store)
    rules.check(workflow, actor, act, now_ms)
    review = _review(store, workflow, act.window, now_ms)
    # Writing the days out may have found an edit, which is sealed as a finding.
    workflow.unexplained = store.trail.unexplained()
    changed = Refusal.of("window_changed")
    if act.digest not in (None, review.basis.digest):
        raise changed
    act = act.model_copy(update={"digest": review.basis.digest})
    rules.check(workflow, actor, act, now_ms)
    seal = None
    if workflow.confirmations_of(act.window, review.basis.digest):
        seal = _seal(store, workflow, review.basis)
    span = review.basis.span
    with store.database.transaction():
        # A verifier recomputes the findings from the entries before the seal.
        store.revisions.tell()
        now = workflow_of(store)
        if (now.last_n, now.revised, store.records.version(span.start_ms, span.end_ms)) != (
            workflow.last_n,
            workflow.revised,
            review.version,
        ):
            raise changed
        if store.trail.unexplained() != workflow.unexplained:
            raise changed
        entry = _append(store, actor, act, now_ms)
        if seal:
            store.trail.append(SERVICE, "seal", seal.model_dump(mode="json"), time_ms=now_ms)
            _lock_sealed_windows(store)
    return entry


def _review(store: StationStore, workflow: ContractWorkflow, name: str, now_ms: int) -> _Review:
    window = rules.agreed_of(workflow).windows[name]
    if window_state(store, window, now_ms) != "final":
        raise Refusal.of("window_not_settled")
    version = store.records.version(window.start_ms, window.end_ms)
    return _Review(_basis(store, workflow, name), version)


def _keep_days(store: StationStore, basis: Basis) -> None:
    """One at a time, since a year's are hundreds of MB. They count for nothing until a seal names them."""
    for data, digest in zip(chained_days(store, basis.span), basis.days, strict=True):
        if sha256(data) != digest:
            raise Refusal.of("window_changed")
        store.files.put(data)


def _seal(store: StationStore, workflow: ContractWorkflow, basis: Basis) -> SealBody:
    """The result is computed from the very files that a verifier will get.

    It follows today's rules, as the parties saw it. The baseline's seal gives records, whatever its version.
    """
    _keep_days(store, basis)
    before, after = observe_files(store, basis), None
    if basis.baseline_seal is not None:
        before, after = observe_sealed(store, workflow.seals[basis.baseline_seal]), before
    result = current_calculation().result(basis.terms, workflow, before, after, final=True)
    revision, reason = len(workflow.revisions(basis.window)) + 1, workflow.reopened.get(basis.window)
    digest = store.files.put(canonical(result))
    return SealBody(basis=basis, revision=revision, reason=reason, result=digest, release=release())
