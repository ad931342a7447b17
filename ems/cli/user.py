"""``ems user``."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ems.cli.language import t
from ems.cli.options import DEFAULT_DATA, Data, ask_password, existing_database
from ems.core.errors import InputError
from ems.core.roles import COMMAND_LINE, Role
from ems.messages import suggest

if TYPE_CHECKING:
    from ems.service.users.accounts import Users

app = typer.Typer(no_args_is_help=True)
_tokens = typer.Typer(no_args_is_help=True)
app.add_typer(_tokens, name="token")

_TOKEN_LABEL = "command line"  # not a message
_Name = Annotated[str, typer.Argument(metavar="NAME")]
_Stations = Annotated[list[str] | None, typer.Option("--station", metavar="ID")]
PasswordStdin = Annotated[bool, typer.Option("--password-stdin")]


@contextmanager
def _users(data: Path, *, create: bool = False) -> Iterator["Users"]:
    from ems.service.users.accounts import Users
    from ems.store import Database

    with Database(data) if create else existing_database(data) as database:
        yield Users(database)


def _new_password(from_stdin: bool) -> str:
    from ems.service.users.passwords import hashed

    return hashed(ask_password(from_stdin, twice=True))


def _places(users: "Users", stations: Sequence[str] | None) -> Sequence[str]:
    from pydantic import ValidationError

    from ems.station.installation import Site

    known = users.stations()
    for station_id in set(stations or ()) - {"*", *known}:
        try:
            Site.model_validate({"id": station_id})
        except ValidationError as error:
            if any(fault["loc"] == ("id",) for fault in error.errors()):
                raise InputError.of("user.bad_station_id", station=station_id) from None
        if known:
            typer.echo(t("user.new_station", station=station_id, hint=suggest(station_id, known)), err=True)
    return stations or ["*"]


def _show(users: "Users", name: str | None = None) -> None:
    for user in [users.named(name)] if name else users.all():
        roles = [
            t("user.role_everywhere", role=role) if at == "*" else t("user.role_at", role=role, station=at)
            for at, role in user.roles.items()
        ]
        typer.echo(t("user.roles", name=user.name, roles=roles or t("user.no_role"), account=user.account))


@app.command()
def add(
    name: _Name,
    role: Annotated[Role, typer.Option()],
    station: _Stations = None,
    password_stdin: PasswordStdin = False,
    data: Data = DEFAULT_DATA,
) -> None:
    password_hash = _new_password(password_stdin)
    with _users(data, create=True) as users:
        users.add(COMMAND_LINE, name, password_hash, dict.fromkeys(_places(users, station), role))
        _show(users, name)


@app.command("list")
def list_users(data: Data = DEFAULT_DATA) -> None:
    with _users(data) as users:
        _show(users)


@app.command("role")
def set_role(
    name: _Name,
    role: Annotated[Literal[Role, "none"], typer.Argument()],
    station: _Stations = None,
    data: Data = DEFAULT_DATA,
) -> None:
    with _users(data) as users, users.database.transaction():
        for station_id in _places(users, station):
            users.set_role(COMMAND_LINE, name, station_id, None if role == "none" else role)
        _show(users, name)


@app.command()
def password(name: _Name, password_stdin: PasswordStdin = False, data: Data = DEFAULT_DATA) -> None:
    with _users(data) as users:
        users.set_password(COMMAND_LINE, users.named(name).name, _new_password(password_stdin))
    typer.echo(t("user.password_set", name=name))


@app.command()
def remove(name: _Name, data: Data = DEFAULT_DATA) -> None:
    with _users(data) as users:
        users.remove(COMMAND_LINE, name)
        typer.echo(t("user.removed", name=name))
        if not users.exist():
            typer.echo(t("user.none_left"), err=True)


@_tokens.command("add")
def add_token(
    name: _Name,
    label: Annotated[str, typer.Option()] = _TOKEN_LABEL,
    days: Annotated[int | None, typer.Option(min=1, max=3650)] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    from ems.service.users.credentials import Credentials

    with _users(data) as users:
        typer.echo(Credentials(users).make_token(COMMAND_LINE, users.named(name), label, days))


@_tokens.command("list")
def list_tokens(name: _Name, data: Data = DEFAULT_DATA) -> None:
    from ems.core.days import iso_time
    from ems.service.users.credentials import Credentials

    with _users(data) as users:
        for token in Credentials(users).tokens(users.named(name)):
            used = iso_time(token.used_ms, "UTC") if token.used_ms else t("user.never_used")
            ends = iso_time(token.expires_ms, "UTC") if token.expires_ms else t("user.never_expires")
            typer.echo(t("user.token", id=token.id, label=token.label, used=used, expires=ends))


@_tokens.command()
def revoke(
    name: _Name, token_id: Annotated[int, typer.Argument(metavar="ID")], data: Data = DEFAULT_DATA
) -> None:
    from ems.service.users.credentials import Credentials

    with _users(data) as users:
        Credentials(users).revoke(COMMAND_LINE, users.named(name), token_id)
    typer.echo(t("user.token_revoked", id=token_id))
