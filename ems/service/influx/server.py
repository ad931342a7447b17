"""Writing to InfluxDB, and what its answers mean."""

import asyncio
import gzip
import logging
import os
import re
import ssl
from collections.abc import Awaitable, Sequence
from dataclasses import dataclass
from functools import cache

import httpx

from ems.messages import Message
from ems.service.causes import cause_of
from ems.service.influx.transport import NoAnswer, PlainHttp, Transport
from ems.service.influx.transport import PointRange as PointRange
from ems.station.influx import InfluxSettings

log = logging.getLogger(__name__)

_TIMEOUT_S = 30
_NO_DATABASE, _NO_POLICY = "database not found", "retention policy not found"  # not a message
_TOO_OLD = re.compile(r"(beyond|outside)( of)?( the)?( \S+'s)? retention", re.IGNORECASE)
# Version 3 and Cloud give a column one type for all time. Versions 1 and 2 do so only within a shard.
_WRONG_COLUMN = re.compile(r"schema conflict|invalid column type", re.IGNORECASE)
# A proxy or a wrong setting also gives 400, so only these words put the blame on a point.
_BLAMES_A_POINT = re.compile(
    r"partial write|unable to parse|type conflict|line protocol|parsing failed"
    f"|{_TOO_OLD.pattern}|{_WRONG_COLUMN.pattern}",
    re.IGNORECASE,
)
# Too many tables, columns, databases or series. It is worded as a bad point, but the point is good.
_FULL = re.compile(r"would exceed|limit (exceeded|reached)", re.IGNORECASE)


class Unavailable(Exception):
    """The server took nothing for certain, and no point is to blame: send the same again later."""

    def __init__(self, message: Message, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class MissingDatabase(Unavailable):
    pass


class ServerFull(Unavailable):
    """It may still take the points of series that it has."""


@dataclass(frozen=True)
class RejectedPoints:
    points: int = 0
    reason: str | None = None

    def __add__(self, other: "RejectedPoints") -> "RejectedPoints":
        return RejectedPoints(self.points + other.points, other.reason or self.reason)


class Server:
    def __init__(self, settings: InfluxSettings) -> None:
        """This reads certificates from disk, so call it in a thread."""
        self._settings = settings
        self._deletes = settings.version != 3
        for name in settings.required_env:
            if not os.environ.get(name):
                raise Unavailable(Message("service.no_variable", variable=name))
        self._secret = os.environ[settings.required_env[0]] if settings.required_env else ""
        if settings.token_env:
            self._secret = self._secret.strip()
            if not re.fullmatch(r"[ -~]+", self._secret):
                raise Unavailable(Message("influx.bad_token", variable=settings.token_env))
        ca = settings.tls.ca if settings.tls else None
        try:
            authorities = ssl.create_default_context(cafile=ca) if ca else _usual_authorities(settings.url)
        except OSError as error:
            raise Unavailable(Message("influx.bad_ca", file=ca, cause=cause_of(error))) from None
        self._transport: Transport
        if settings.version == 1:
            self._transport = PlainHttp(settings, self._secret, authorities, _TIMEOUT_S)
        else:
            from ems.service.influx.vendor_client import VendorClient

            try:
                self._transport = VendorClient(settings, self._secret, authorities, _TIMEOUT_S)
            except NoAnswer as error:
                raise self._no_answer(error) from None

    @property
    def keeps_either_version(self) -> bool:
        """Of a rewritten point. Cloud Serverless is version 3 with the settings of 2, and has no delete."""
        return self._settings.version != 1 and not self._deletes

    async def close(self) -> None:
        await self._transport.close()

    async def write(self, lines: Sequence[str]) -> RejectedPoints:
        """On return, every line is either stored or refused for what it holds."""
        return await self._write(lines)

    async def _write(self, lines: Sequence[str]) -> RejectedPoints:
        if not lines or (answer := await self._offer(lines)) is None:
            return RejectedPoints()
        reason, words = self._reason(answer), _words(answer)
        if len(lines) == 1:
            return RejectedPoints(1, reason)
        parts = [lines[: len(lines) // 2], lines[len(lines) // 2 :]]
        refused = RejectedPoints()
        if counts := re.findall(r"\bdropped=(\d+)", words):
            # The count is one shard's alone and may hide another's failure, so it is trusted only if it is
            # everything, or is about retention, which is reported when all shards have succeeded.
            if int(counts[-1]) == len(lines) or _TOO_OLD.search(words):
                return RejectedPoints(int(counts[-1]), reason)
        elif _WRONG_COLUMN.search(words):
            parts = list(_by_columns(lines))
            if len(parts) == 1:
                return RejectedPoints(len(lines), reason)
        elif _TOO_OLD.search(words):
            by_time = sorted(lines, key=lambda line: int(line.rpartition(" ")[2]))
            if old := await self._count_too_old(by_time):
                refused, parts = RejectedPoints(old, reason), [by_time[old:]]
        for part in parts:
            refused += await self._write(part)
        return refused

    async def _offer(self, lines: Sequence[str]) -> httpx.Response | None:
        """None if all were stored; or else an answer that blames their size or some of them."""
        body = await asyncio.to_thread(lambda: gzip.compress("\n".join(lines).encode(), 3))
        answer = await self._ask(self._transport.write(body))
        # Not any 2xx: a login page or another program on that port says 200.
        if answer.status_code == 204:
            return None
        reason = self._reason(answer)
        if answer.is_success:
            raise Unavailable(Message("influx.not_a_write", answer=reason))
        if answer.status_code == 404 and self._settings.version == 1 and _NO_DATABASE in reason:
            raise MissingDatabase(Message("value.text", text=reason))
        bad = answer.status_code in (400, 422)
        if bad and _FULL.search(answer.text):
            raise ServerFull(Message("influx.full", answer=reason))
        if answer.status_code == 413 or (bad and _BLAMES_A_POINT.search(answer.text)):
            return answer
        raise self._failure(answer)

    async def _count_too_old(self, by_time: Sequence[str]) -> int:
        """For a server that does not count them: all before a point that is too old are so too."""
        low, high = 0, len(by_time)
        while low < high:
            middle = (low + high) // 2
            answer = await self._offer([by_time[middle]])
            low, high = (middle + 1, high) if answer and _TOO_OLD.search(answer.text) else (low, middle)
        return low

    async def create_database(self) -> None:
        name = re.sub(r'["\\]', r"\\\g<0>", self._settings.database or "")
        answer = await self._ask(self._transport.query(f'CREATE DATABASE "{name}"', {}))
        if answer.status_code != 200 or '"error"' in answer.text:
            raise Unavailable(Message("influx.not_created", database=name, answer=self._reason(answer)))

    async def delete(self, spans: Sequence[PointRange]) -> None:
        """Remove points, if this server can and lets us."""
        if self._settings.version == 3:
            return
        for span in spans:
            answer = await self._ask(self._transport.delete(span))
            if answer.is_success and '"error"' not in answer.text:
                self._deletes = True
                continue
            lasting = answer.is_success and re.search(r"not (found|implemented|supported)", answer.text)
            if not lasting and answer.status_code not in (400, 403, 404, 405, 501):
                raise self._failure(answer)
            if self._deletes:
                self._deletes = False
                log.warning(
                    "%s does not delete replaced points (%s); filter queries on the field known",
                    self._settings.url,
                    self._reason(answer),
                )
            return

    async def _ask(self, request: Awaitable[httpx.Response]) -> httpx.Response:
        try:
            # A transport limits each read, not an answer that trickles for ever.
            async with asyncio.timeout(4 * _TIMEOUT_S):
                return await request
        except (NoAnswer, TimeoutError) as error:
            raise self._no_answer(error) from None

    def _no_answer(self, error: Exception) -> Unavailable:
        first = error.__cause__ if isinstance(error, NoAnswer) and error.__cause__ else error
        url, cause = self._settings.url, cause_of(first, self._masked(str(first)))
        if "CERTIFICATE" in cause:
            return Unavailable(Message("influx.bad_certificate", url=url, cause=cause))
        return Unavailable(Message("influx.no_answer", url=url, cause=cause))

    def _failure(self, answer: httpx.Response) -> Unavailable:
        wait = answer.headers.get("Retry-After", "")
        return Unavailable(_with_remedy(answer, self._reason(answer)), float(wait) if wait.isdecimal() else 0)

    def _reason(self, answer: httpx.Response) -> str:
        return f"HTTP {answer.status_code} {' '.join(self._masked(_words(answer)).split())[:300]}".strip()

    def _masked(self, text: str) -> str:
        return text.replace(self._secret, "***") if self._secret else text


def _words(answer: httpx.Response) -> str:
    try:
        body = answer.json()
        text = str(body.get("message") or body.get("error") or body)
        # Version 3 gives the cause apart, for one line or for each.
        details = body.get("data") or []
        details = details if isinstance(details, list) else [details]
        return ": ".join([text, *dict.fromkeys(str(x.get("error_message", "")) for x in details)])
    except (ValueError, AttributeError):
        return answer.reason_phrase if "html" in answer.headers.get("content-type", "") else answer.text


def _by_columns(lines: Sequence[str]) -> list[list[str]]:
    """In groups of one measurement and the same fields, which the last field, ``known``, names."""
    groups: dict[tuple[str, str], list[str]] = {}
    for line in lines:
        columns = line.partition(",")[0], line.rpartition("=")[2].partition(" ")[0]
        groups.setdefault(columns, []).append(line)
    return list(groups.values())


def _with_remedy(answer: httpx.Response, reason: str) -> Message:
    if answer.is_redirect:
        return Message("influx.redirected", answer=reason)
    if _NO_POLICY in reason:
        return Message("influx.no_policy", answer=reason)
    match answer.status_code:
        case 401:
            return Message("influx.wrong_login", answer=reason)
        case 403:
            return Message("influx.may_not_write", answer=reason)
        case 404:
            return Message("influx.not_found", answer=reason)
    return Message("value.text", text=reason)


@cache
def _usual_authorities(url: str) -> ssl.SSLContext:
    """The system's take about a megabyte, so stations share them, and plain HTTP goes without."""
    secure = httpx.URL(url).scheme == "https"
    return ssl.create_default_context() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
