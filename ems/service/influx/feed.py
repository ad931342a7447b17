"""Keeping InfluxDB up with one station's store."""

import asyncio
import logging
import random
from contextlib import aclosing, suppress
from dataclasses import dataclass, replace
from typing import Literal

from ems.core.days import DAY_MS, now_ms
from ems.core.errors import InputError
from ems.service.causes import cause_of
from ems.service.influx.gathering import StoreCalls
from ems.service.influx.marker import MarkerCheck
from ems.service.influx.outbox import Batch, InfluxOutbox
from ems.service.influx.schema import station_line
from ems.service.influx.server import MissingDatabase, RejectedPoints, Server, Unavailable
from ems.service.influx.shared import Shared, SharedServer
from ems.station import Station
from ems.store import StationStore

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 30
_LONGEST_RETRY_AFTER_S = 900
_LONGEST_REST_S = 300
_POLLS_PER_MARKER_CHECK = 60


@dataclass(frozen=True)
class FeedStatus:
    state: Literal["waiting", "ok", "behind", "failing"] = "waiting"
    backlog: int = 0
    """Records that have not arrived."""
    refused: int = 0
    """Points that the server would not take, since the service started."""
    error: str | None = None
    """Why it is failing; or else why the last refused point was refused."""
    last_write_ms: int | None = None


async def _next(news: asyncio.Event) -> None:
    """Not for ever: the station is described each day, with or without records."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_LONGEST_REST_S):
            await news.wait()
    news.clear()


async def deliver(server: Server, batch: Batch) -> RejectedPoints:
    await server.delete(batch.stale)
    refused = RejectedPoints()
    if batch.stale and server.keeps_either_version:
        refused = await server.write(await asyncio.to_thread(batch.revisions))
    return refused + await server.write(batch.lines)


class InfluxFeed:
    def __init__(self, station: Station, store: StationStore, *, poll_s: float = 1) -> None:
        if station.influxdb is None:
            raise InputError.of("influx.no_section", station=station.id)
        self._station, self._settings, self._poll_s = station, station.influxdb, poll_s
        self._outbox = InfluxOutbox(station, self._settings, store)
        self._marker = MarkerCheck(station.id, self._outbox, _POLLS_PER_MARKER_CHECK * poll_s)
        self._database = store.database
        self._status = FeedStatus()
        self._refusal: str | None = None
        self._described_ms = 0
        # Results are few, and the contract may have changed, so each start goes through them all.
        self._results_seq = 0

    def status(self) -> FeedStatus:
        return self._status

    async def run(self, news: asyncio.Event | None = None) -> None:
        """Until cancelled, whatever goes wrong. Without ``news``, it keeps asking the store."""
        async with aclosing(Shared(self._database)) as shared:
            await self.run_with(shared, news)

    async def run_with(self, shared: Shared, news: asyncio.Event | None) -> None:
        """The same, as one of several feeds."""
        pause_s = self._poll_s
        while True:
            try:
                await self._catch_up(await shared.server(self._settings), shared.store)
            except Exception as error:
                await self._fail(error, shared.store)
                asked_s = error.retry_after_s if isinstance(error, Unavailable) else 0
                # Feeds that failed together try again apart, in case one's points were the cause.
                await asyncio.sleep(
                    max(pause_s * random.uniform(0.5, 1), min(asked_s, _LONGEST_RETRY_AFTER_S))
                )
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
            else:
                pause_s = self._poll_s
                await (_next(news) if news else asyncio.sleep(pause_s))

    async def _catch_up(self, server: SharedServer, store: StoreCalls) -> None:
        try:
            await self._drain(server, store)
        except MissingDatabase:
            await server.create_database()
            self._described_ms = self._results_seq = 0
            await store.change(self._outbox.rewind)
            self._marker.restart()
            await self._drain(server, store)

    async def _drain(self, server: SharedServer, store: StoreCalls) -> None:
        while await self._marker.lost(server, store):
            log.warning("station %s: InfluxDB has lost points; all history is sent again", self._station.id)
            self._described_ms = 0
        backlog = await self._count(store)
        # Daily, so that it outlives any retention; and first, so that nothing is deleted on wrong settings.
        if (today_ms := now_ms() // DAY_MS * DAY_MS) != self._described_ms:
            await self._send(server, store, Batch([station_line(self._station, today_ms)]))
            # Results too, so that a query over two days finds them all.
            self._described_ms, self._results_seq = today_ms, 0
        while True:
            results, seq = await store.ask(self._outbox.results, self._results_seq)
            for result in results:
                await self._send(server, store, result)
            self._results_seq = seq
            if backlog:
                sent = await self._send_records(server, store)
                # Counting a long backlog after each batch would take longer than sending it.
                backlog = backlog - sent if 0 < sent < backlog else await self._count(store)
            if self._status.state == "failing":
                log.info("station %s: InfluxDB takes writes again", self._station.id)
            self._status = replace(
                self._status, state="behind" if backlog else "ok", backlog=backlog, error=self._refusal
            )
            if not backlog:
                return

    async def _send_records(self, server: SharedServer, store: StoreCalls) -> int:
        async with server.room:
            batch = await store.change(self._outbox.records)
            await self._send(server, store, batch)
        return batch.records

    async def _send(self, server: Server, store: StoreCalls, batch: Batch) -> None:
        refused = await deliver(server, batch)
        await store.change(self._outbox.arrived, batch)
        if refused.points:
            if refused.reason != self._refusal:
                log.warning("station %s: InfluxDB refused points: %s", self._station.id, refused.reason)
            self._refusal = refused.reason
            self._status = replace(self._status, refused=self._status.refused + refused.points)
        if refused.points < len(batch.lines):
            self._status = replace(self._status, last_write_ms=now_ms())

    async def _count(self, store: StoreCalls) -> int:
        backlog = await store.ask(self._outbox.backlog)
        state = "behind" if backlog and self._status.state == "ok" else self._status.state
        self._status = replace(self._status, state=state, backlog=backlog)
        return backlog

    async def _fail(self, error: Exception, store: StoreCalls) -> None:
        expected = isinstance(error, Unavailable)
        message = cause_of(error, f"{type(error).__name__}: {error}")
        if message != self._status.error:
            log.warning("station %s, InfluxDB: %s", self._station.id, message, exc_info=not expected)
        # The store itself may be what failed.
        with suppress(Exception):
            await self._count(store)
        self._status = replace(self._status, state="failing", error=message)
