"""``ems contract``: a contract's workflow, from the command line."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ems.cli.contract_review import review
from ems.cli.contract_text import print_contract, print_trail
from ems.cli.export import stored_station
from ems.cli.flags import with_flags
from ems.cli.language import chosen_language, t
from ems.cli.options import (
    DEFAULT_DATA,
    Data,
    Json,
    StationFile,
    UnitsOption,
    ask_password,
    existing_database,
)
from ems.cli.output import print_json, write_file
from ems.cli.report_files import check_reports
from ems.cli.retrofit import advice_text, ask_retrofit, retrofit_named
from ems.core.days import now_ms
from ems.core.errors import InputError
from ems.core.roles import Actor

if TYPE_CHECKING:
    from ems.station import Station
    from ems.store import StationStore

app = typer.Typer(no_args_is_help=True)

_Number = Annotated[int, typer.Argument()]
_Reason = Annotated[str, typer.Option()]
_Window = Annotated[str, typer.Argument()]


@contextmanager
def _opened(path: Path, data: Path) -> Iterator[tuple["Station", "StationStore"]]:
    from ems.station import load_station
    from ems.store import StationStore

    station = load_station(path)
    with existing_database(data) as database:
        yield station, StationStore(database, station.id)


@dataclass(frozen=True)
class ActingUser:
    """Who acts, and in which data folder."""

    user: Annotated[str | None, typer.Option()] = None
    password_stdin: Annotated[bool | None, typer.Option("--password-stdin")] = None
    data: Annotated[Path | None, typer.Option(metavar="DIR")] = None

    @property
    def at_a_terminal(self) -> bool:
        """Someone who types the password can answer a question too. A script is never asked one."""
        return bool(self.user) and not self.password_stdin and sys.stdin.isatty()

    def actor(self, station: "Station", store: "StationStore") -> Actor:
        from ems.service.users.login import actor_for

        password = ask_password(bool(self.password_stdin)) if self.user else None
        token = None if self.user else os.environ.get("EMS_TOKEN")
        return actor_for(store.database, station.id, name=self.user, password=password, token=token)

    def do(self, path: Path, act: Callable[["Station", "StationStore"], dict[str, Any]]) -> None:
        from ems.contract.sealing import perform
        from ems.contract.workflow.acts import OneAct
        from ems.station.validation import validated

        with _opened(path, self.data or DEFAULT_DATA) as (station, store):
            actor = self.actor(station, store)
            asked = validated(OneAct, {"act": act(station, store)}).act
            entry = perform(station, store, actor, asked, now_ms())
            print_trail([x for x in store.trail.entries(without=["day"]) if x.n >= entry.n], station.timezone)


_as_user = with_flags("acting", ActingUser)


@app.command()
def status(station: StationFile, data: Data = DEFAULT_DATA, json: Json = False) -> None:
    from pydantic import TypeAdapter

    from ems.contract.results import contract_status, refresh_results
    from ems.contract.view import ContractView, contract_view

    with _opened(station, data) as (site, store):
        # The digests first: if a window changes meanwhile, its confirmation is refused, not given unseen.
        view = contract_view(site, store, now_ms())
        refresh_results(site, store, now_ms())
        results = contract_status(site, store)
    if json:
        print_json(TypeAdapter(ContractView).dump_python(view, mode="json") | {"results": results})
    else:
        print_contract(view, results)


app.command()(review)


@app.command()
def trail(station: StationFile, data: Data = DEFAULT_DATA, json: Json = False) -> None:
    with _opened(station, data) as (site, store):
        if json:
            print_json({"entries": [entry.written() for entry in store.trail.entries()]})
        else:
            print_trail(store.trail.entries(without=["day"]), site.timezone)


@app.command()
@_as_user
def record(
    station: StationFile,
    what: Annotated[Literal["survey", "sheet", "instrument", "acceptance"], typer.Argument()],
    file: Annotated[Path, typer.Argument(metavar="FILE.yaml")],
    *,
    certificate: Annotated[Path | None, typer.Option()] = None,
    acting: ActingUser,
) -> None:
    from ems.contract.sealing import attach_certificate
    from ems.contract.workflow.equipment import Acceptance, Instrument, PumpSheet
    from ems.contract.workflow.survey import Survey
    from ems.core.sections import Section
    from ems.station.file import load_yaml

    models: dict[str, type[Section]] = {
        "survey": Survey,
        "sheet": PumpSheet,
        "instrument": Instrument,
        "acceptance": Acceptance,
    }
    sheet = dict(load_yaml(file, models[what]))
    if certificate and (what != "instrument" or not certificate.is_file()):
        raise InputError.of("cli.contract.certificate", file=certificate)

    def act(_: "Station", store: "StationStore") -> dict[str, Any]:
        attached = (
            {"certificate_file": attach_certificate(store, certificate.read_bytes())} if certificate else {}
        )
        return {"act": what, what: sheet | attached}

    acting.do(station, act)


@app.command()
@_as_user
def remove_instrument(station: StationFile, tag: str, *, reason: _Reason, acting: ActingUser) -> None:
    acting.do(station, lambda *_: {"act": "remove_instrument", "tag": tag, "reason": reason})


@app.command()
@_as_user
def propose(
    station: StationFile,
    what: Annotated[
        Literal["agreement", "periods", "exclusion", "adjustment", "revocation", "correction"],
        typer.Argument(),
    ],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE.yaml]")] = None,
    *,
    retrofit: Annotated[str | None, typer.Option(metavar="KIND")] = None,
    acting: ActingUser,
) -> None:
    from ems.contract.workflow.acts import SUBJECTS, Agreement
    from ems.station import load_station
    from ems.station.file import load_yaml

    if retrofit is not None and what != "agreement":
        raise InputError.of("cli.contract.retrofit_of_agreement")
    if file:
        given = load_yaml(file, SUBJECTS[what])
    elif what == "agreement" and (site := load_station(station)).contract and site.station.boundary:
        given = Agreement(boundary=site.station.boundary, contract=site.contract)
    else:
        raise InputError.of("cli.contract.needs_file")
    if not isinstance(given, Agreement):
        acting.do(station, lambda *_: {"act": "propose", "proposal": given})
        return
    kind, method = given.retrofit if retrofit is None else retrofit_named(retrofit), given.contract.method
    if asked := kind is None and acting.at_a_terminal:
        kind = ask_retrofit(method)
    agreement = given.model_copy(update={"retrofit": kind})
    acting.do(station, lambda *_: {"act": "propose", "proposal": agreement})
    if not asked:
        # Scripts read the proposal's number from the output.
        print(advice_text(kind, method) if kind else t("cli.contract.no_retrofit"), file=sys.stderr)


@app.command()
def plan(
    station: StationFile,
    *,
    out: Annotated[Path, typer.Option(metavar="PLAN.pdf")],
    proposal: Annotated[int | None, typer.Option(metavar="N")] = None,
    language: Annotated[str, typer.Option(metavar="en|zh-TW")] = "en",
    units: UnitsOption = None,
    data: Data = DEFAULT_DATA,
) -> None:
    from ems.reports.pdf.plan import write_plan
    from ems.reports.plan_data import plan_data

    known = chosen_language(language)
    if out.suffix.lower() != ".pdf":
        raise InputError.of("cli.contract.plan_is_pdf", file=out)
    check_reports([out], [station], "--out")
    with stored_station(station, data) as (site, store):
        found = plan_data(site, store, now_ms(), proposal)
    write_file(out, write_plan(found, known, units or site.station.units), "--out")


@app.command()
@_as_user
def confirm(station: StationFile, proposal: _Number, *, acting: ActingUser) -> None:
    acting.do(station, lambda *_: {"act": "confirm", "proposal": proposal})


@app.command()
@_as_user
def reject(station: StationFile, proposal: _Number, *, reason: _Reason, acting: ActingUser) -> None:
    acting.do(station, lambda *_: {"act": "reject", "proposal": proposal, "reason": reason})


@app.command()
@_as_user
def confirm_window(
    station: StationFile,
    window: _Window,
    *,
    digest: Annotated[str | None, typer.Option()] = None,
    acting: ActingUser,
) -> None:
    acting.do(station, lambda *_: {"act": "confirm_window", "window": window, "digest": digest})


@app.command()
@_as_user
def add_signatures(
    station: StationFile, file: Annotated[Path, typer.Argument(metavar="FILE.json")], *, acting: ActingUser
) -> None:
    from ems.contract.sealing import take_signatures
    from ems.contract.signing import read_signatures

    signatures = read_signatures(file)
    with _opened(station, acting.data or DEFAULT_DATA) as (site, store):
        entries = take_signatures(site, store, acting.actor(site, store), signatures, now_ms())
    if entries:
        print_trail(entries, site.timezone)
    else:
        print(t("cli.contract.signatures_known"))


@app.command()
@_as_user
def attest(
    station: StationFile,
    window: _Window,
    *,
    statement: Annotated[str, typer.Option()],
    acting: ActingUser,
) -> None:
    from ems.contract.stored import workflow_of

    def act(_: "Station", store: "StationStore") -> dict[str, Any]:
        if (seal := workflow_of(store).sealed(window)) is None:
            raise InputError.of("cli.contract.not_sealed", window=window)
        return {"act": "attest", "seal": seal.entry.n, "statement": statement}

    acting.do(station, act)
