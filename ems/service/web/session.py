"""Logging in and out, and a user's own password and API tokens."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from ems.core.roles import Role
from ems.messages import Message
from ems.service.users import passwords
from ems.service.users.accounts import User
from ems.service.users.credentials import SESSION_DAYS, Token
from ems.service.users.login import WRONG_LOGIN, check_password, log_in
from ems.service.web.access import PUBLIC, VIEWERS_TOO, AccessControl, TheAccess, TheCaller, TheUser, unknown
from ems.service.web.answer import Answer, Asked
from ems.service.web.dependencies import TheService

router = APIRouter(tags=["session"])

_log = logging.getLogger(__name__)
_T = TypeVar("_T")
Name = Annotated[str, Field(max_length=64)]
Password = Annotated[str, Field(max_length=passwords.LONGEST)]


class Session(Answer):
    name: str | None
    """Null if nobody is logged in."""
    account: str | None
    """The user's lasting identity, as the audit trail shows it."""
    roles: dict[str, Role]
    """By station."""
    without_role: bool
    """Whether stations are served, and the user has a role at none of them."""
    csrf_token: str | None
    """With a session's cookie, every write sends this as X-CSRF-Token."""
    open: bool
    """Whether reading needs no login."""
    demo_roles: list[Role]
    """The roles that a visitor may try; none outside ems demo."""


class Login(Asked):
    name: Name
    password: Password


class RoleToTry(Asked):
    role: Role


class PasswordChange(Asked):
    current: Password
    password: Password


class NewToken(Asked):
    label: str
    days: int | None = Field(None, ge=1, le=3650)
    """By default it lasts until it is revoked."""


class Secret(Answer):
    token: str
    """Shown only this once."""


async def with_argon2(access: AccessControl, work: Callable[[], _T]) -> _T:
    """Off the loop that polls the devices, and few at a time, since each takes 64 MiB."""
    async with access.hashing:
        return await asyncio.to_thread(work)


async def _guess(
    request: Request, access: AccessControl, name: str, check: Callable[[], _T | None]
) -> _T | None:
    address = request.client.host if request.client else ""
    if wait_s := access.attempts.begin(name, address, time.monotonic()):
        raise HTTPException(
            429,
            Message("access.too_many_guesses", minutes=math.ceil(wait_s / 60)),
            {"Retry-After": str(math.ceil(wait_s))},
        )
    if found := await with_argon2(access, check):
        access.attempts.succeeded(name, address)
    else:
        # Not the name, which is often a password typed into the wrong field.
        _log.warning("a wrong name or password came from %s", address)
    return found


def _replace_session(request: Request, response: Response, access: AccessControl, secret: str | None) -> None:
    if former := request.cookies.get(access.cookie):
        access.credentials.end_session(former)
    response.set_cookie(
        access.cookie,
        secret or "",
        max_age=SESSION_DAYS * 86_400 if secret else 0,
        secure=request.scope["scheme"] == "https",
        httponly=True,
        samesite="strict",
    )


async def _in_person(user: TheUser, caller: TheCaller) -> User:
    if caller.session is None:
        raise HTTPException(403, Message("access.not_by_token"))
    return user


InPerson = Annotated[User, Depends(_in_person)]


@router.get("/session", dependencies=[PUBLIC])
async def session(caller: TheCaller, access: TheAccess, service: TheService) -> Session:
    """Who is logged in, and their roles."""
    user = caller.user
    return Session(
        name=user.name if user else None,
        account=caller.account,
        roles={place: role for place in caller.stations if user and (role := user.role_at(place))},
        without_role=bool(user and service.stations and not caller.stations),
        csrf_token=caller.csrf_token,
        open=caller.open,
        demo_roles=list(access.demo),
    )


@router.post("/session", status_code=204, dependencies=[PUBLIC])
async def login(asked: Login, request: Request, response: Response, access: TheAccess) -> None:
    """Log in. The session is a cookie."""
    secret = await _guess(
        request, access, asked.name, partial(log_in, access.users, asked.name, asked.password)
    )
    if secret is None:
        raise unknown(WRONG_LOGIN)
    await asyncio.to_thread(_replace_session, request, response, access, secret)


@router.delete("/session", status_code=204, dependencies=[PUBLIC, VIEWERS_TOO])
def logout(request: Request, response: Response, access: TheAccess, _: TheCaller) -> None:
    """End the session."""
    _replace_session(request, response, access, None)


@router.post("/session/demo", status_code=204, dependencies=[PUBLIC])
def try_role(asked: RoleToTry, request: Request, response: Response, access: TheAccess) -> None:
    """Become the demo's user in a role."""
    if not access.demo:
        raise HTTPException(403, Message("access.no_demo"))
    user = access.users.find(access.demo[asked.role]) if asked.role in access.demo else None
    if user is None:
        raise HTTPException(409, Message("access.demo_user_gone"))
    _replace_session(request, response, access, access.credentials.start_session(user))


@router.put("/account/password", status_code=204, dependencies=[VIEWERS_TOO])
async def change_password(asked: PasswordChange, user: InPerson, request: Request, access: TheAccess) -> None:
    """Change one's own password. It ends all one's sessions, this one too."""
    if not await _guess(
        request, access, user.name, partial(check_password, access.users, user.name, asked.current)
    ):
        raise HTTPException(422, Message("access.wrong_password"))
    hashed = await with_argon2(access, partial(passwords.hashed, asked.password))
    await asyncio.to_thread(access.users.set_password, user.acting(), user.name, hashed)


@router.get("/account/tokens")
def tokens(user: InPerson, access: TheAccess) -> list[Token]:
    """One's own API tokens, without their secrets."""
    return access.credentials.tokens(user)


@router.post("/account/tokens", status_code=201, dependencies=[VIEWERS_TOO])
def make_token(asked: NewToken, user: InPerson, access: TheAccess) -> Secret:
    """A token acts as its user. Send it as Authorization: Bearer TOKEN."""
    return Secret(token=access.credentials.make_token(user.acting(), user, asked.label, asked.days))


@router.delete("/account/tokens/{token_id}", status_code=204, dependencies=[VIEWERS_TOO])
def revoke_token(token_id: int, user: InPerson, access: TheAccess) -> None:
    """It stops working at once."""
    access.credentials.revoke(user.acting(), user, token_id)
