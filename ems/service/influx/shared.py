"""What the feeds of one process share: their calls to the store, and one client for each destination."""

import asyncio
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from ems.service.influx.gathering import Gathering, StoreCalls
from ems.service.influx.outbox import BATCH_POINTS
from ems.service.influx.reader import LONGEST_QUERY_MS, Reader, during, quoted
from ems.service.influx.schema import MARKER
from ems.service.influx.server import RejectedPoints, ServerFull
from ems.station.influx import InfluxSettings
from ems.store import Database

MOST_STATIONS = 50
"""That one query names, or that hold a batch of records. After an outage, a batch is about a megabyte."""


class SharedServer(Reader):
    """What stations ask at the same time goes in one request."""

    def __init__(self, settings: InfluxSettings) -> None:
        super().__init__(settings)
        self.room = asyncio.Semaphore(MOST_STATIONS)
        """To be held while a batch of records is made and sent."""
        self._writes = Gathering(self._write_together)
        self._markers = Gathering(self._find_markers)
        self._creations = Gathering(self._create_once)

    async def write(self, lines: Sequence[str]) -> RejectedPoints:
        return await self._writes(lines) if lines else RejectedPoints()

    async def has_marker(self, station_id: str, time_ms: int) -> bool:
        return await self._markers((station_id, time_ms))

    async def create_database(self) -> None:
        await self._creations(None)

    async def close(self) -> None:
        for gathering in (self._writes, self._markers, self._creations):
            await gathering.close()
        await super().close()

    async def _write_together(self, writes: list[Sequence[str]]) -> list[RejectedPoints | Exception]:
        writes = writes[: bisect_right(list(accumulate(map(len, writes))), BATCH_POINTS) or 1]
        with suppress(ServerFull):
            if len(writes) > 1 and await self._offer([line for lines in writes for line in lines]) is None:
                return [RejectedPoints()] * len(writes)
        # Some point is to blame, and only its own station is to hear of it.
        answers: list[RejectedPoints | Exception] = []
        for lines in writes:
            try:
                answers.append(await self._write(lines))
            except ServerFull as error:
                answers.append(error)
        return answers

    async def _find_markers(self, markers: list[tuple[str, int]]) -> list[bool]:
        markers = markers[:MOST_STATIONS]
        # That of a station which was stopped for days lies too far from the others for one query.
        by_age: dict[int, list[tuple[str, int]]] = {}
        for marker in markers:
            by_age.setdefault(marker[1] // LONGEST_QUERY_MS, []).append(marker)
        found: set[tuple[str, int]] = set()
        for near in by_age.values():
            stations, times_ms = zip(*near, strict=True)
            whose = " OR ".join("station = " + quoted(station, "'") for station in stations)
            when = during(min(times_ms), max(times_ms) + 1)
            tables = await self.select(
                f"SELECT known FROM {MARKER} WHERE ({whose}) AND {when} GROUP BY station"
            )
            found |= {(table.tag("station"), row["time"]) for table in tables for row in table.rows()}
        return [marker in found for marker in markers]

    async def _create_once(self, askers: list[None]) -> list[None]:
        await super().create_database()
        return askers


class Shared:
    """Close it once the feeds have ended."""

    def __init__(self, database: Database) -> None:
        self.store = StoreCalls(database)
        self._servers: dict[InfluxSettings, SharedServer] = {}
        self._opening = asyncio.Lock()

    async def server(self, settings: InfluxSettings) -> SharedServer:
        async with self._opening:
            if settings not in self._servers:
                self._servers[settings] = await asyncio.to_thread(SharedServer, settings)
            return self._servers[settings]

    async def aclose(self) -> None:
        await self.store.close()
        for server in self._servers.values():
            await server.close()
