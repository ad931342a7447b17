"""Waking the feeds of the stations that have something new, with one query for them all."""

import asyncio
import sqlite3
from collections import defaultdict

from ems.store import Database
from ems.store.sequence import latest


class ChangeNotifier:
    """It asks the store, because another process may write records too."""

    def __init__(self, database: Database, poll_s: float = 1) -> None:
        self._database, self._poll_s = database, poll_s
        self._news: defaultdict[int, asyncio.Event] = defaultdict(asyncio.Event)

    def news(self, station: int) -> asyncio.Event:
        """Set whenever the station with this key has a new record or result."""
        return self._news[station]

    async def run(self) -> None:
        """Until cancelled."""
        seen: dict[int, int] = {}
        while self._news:
            try:
                now = await asyncio.to_thread(latest, self._database)
            except (sqlite3.Error, OSError):
                # Each feed then meets the fault itself, and reports it.
                now = {}
            for station, news in self._news.items():
                if station not in now or now[station] != seen.get(station):
                    news.set()
            seen = now
            await asyncio.sleep(self._poll_s)
