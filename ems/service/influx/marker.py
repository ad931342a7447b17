"""Noticing that a destination has lost what it was sent, as when its database is dropped and made again."""

import logging
import time

from ems.core.days import now_ms
from ems.service.influx.gathering import StoreCalls
from ems.service.influx.lines import line, series
from ems.service.influx.outbox import InfluxOutbox
from ems.service.influx.schema import FIELDS, MARKER
from ems.service.influx.server import Unavailable
from ems.service.influx.shared import SharedServer

log = logging.getLogger(__name__)

_CHECKS_PER_MARKER = 10
"""A marker must be young, since a retention may be as short as an hour."""


class MarkerCheck:
    """A marker counts only once it has been read back, so a server that hides it is not sent all again."""

    def __init__(self, station_id: str, outbox: InfluxOutbox, every_s: float) -> None:
        self._station_id, self._outbox, self._every_s = station_id, outbox, every_s
        self._check_s = self._renew_s = 0.0
        self._written_ms: list[int] = []

    async def lost(self, server: SharedServer, store: StoreCalls) -> bool:
        """If so, the outbox has started over. Where reading is refused, it is never so."""
        now_s = time.monotonic()
        if now_s < self._check_s:
            return False
        # The new one is written before the old one is looked for, so that no drop falls between them.
        if renew := now_s >= self._renew_s:
            time_ms = now_ms()
            await server.write([line(series(MARKER, station=self._station_id), FIELDS[MARKER], {}, time_ms)])
            # Cloud may not show a point at once, so the one before is a candidate too.
            self._written_ms = [time_ms, *self._written_ms[:1]]
            self._renew_s = now_s + _CHECKS_PER_MARKER * self._every_s
        self._check_s = now_s + self._every_s
        seen_ms = await store.ask(self._outbox.marker)
        try:
            if seen_ms and not await server.has_marker(self._station_id, seen_ms):
                await store.change(lambda: self._outbox.rewind(empty=False))
                self.restart()
                return True
            for time_ms in self._written_ms if renew else ():
                if await server.has_marker(self._station_id, time_ms):
                    await store.change(self._outbox.keep_marker, time_ms)
                    break
        except Unavailable as error:
            log.debug("station %s: InfluxDB cannot be read: %s", self._station_id, error)
        return False

    def restart(self) -> None:
        """Have the next call write a marker."""
        self._check_s = self._renew_s = 0.0
