"""A station's alarms. They live in memory and the store follows, so they work on a full disk too."""

import asyncio
import logging
import sqlite3
from dataclasses import asdict, replace
from typing import get_args

from ems.service.alarms.channels import check_channels
from ems.service.alarms.conditions import Findings
from ems.service.alarms.notifications import compose
from ems.service.alarms.outbox import AlarmOutbox, Missed
from ems.service.alarms.pace import Pace
from ems.service.alarms.sending import Notification
from ems.service.alarms.state import UNKNOWN, Alarm, Change, Event, Shelf, retire, step
from ems.service.causes import cause_of
from ems.station import Station
from ems.station.alarms import Kind
from ems.store import StationStore
from ems.store.alarms import AlarmTable, Row

_MOST_UNSAVED = 10_000
_SAVE_WAIT_S = 5
_log = logging.getLogger(__name__)


class AlarmList:
    """Changed only on the event loop."""

    def __init__(self, station: Station, store: StationStore) -> None:
        check_channels(station)
        self._station, self._table = station, AlarmTable(store.database, store.key)
        self.outboxes = {
            name: AlarmOutbox(f"station {station.id}, alarms.channels.{name}", channel)
            for name, channel in station.alarms.channels.items()
        }
        self.error: str | None = None
        """Why the alarms cannot be stored, if they cannot."""
        self.pace = Pace()
        self._alarms: dict[tuple[Kind, str], Alarm] = {}
        self._unsaved: list[Event] = []
        self._saved_ids: set[str] = set()
        self._unsaved_cursors: dict[str, int] = {}
        self._saving: asyncio.Task[None] | None = None
        for row in self._table.alarms():
            shelf = row["shelf"] and Shelf(**row["shelf"])
            alarm = replace(Alarm(**row), shelf=shelf, known=False, held_s=None)
            self._alarms[alarm.kind, alarm.subject] = alarm
        for name, outbox in self.outboxes.items():
            outbox.missed = tuple(Missed(**row) for row in self._table.missed(name))
        self._saved_missed = self._missed()
        for notification in (Notification(**row) for row in self._table.outbox()):
            self._saved_ids.add(notification.message["id"])
            if notification.channel in self.outboxes:
                self.outboxes[notification.channel].post(notification)

    def listed(self) -> list[Alarm]:
        """Those that are active or shelved, newest first."""
        return sorted(
            (x for x in list(self._alarms.values()) if x.active or x.shelved), key=lambda x: -x.since_ms
        )

    def active(self) -> list[Alarm]:
        """Acknowledged and shelved ones too."""
        return [x for x in self.listed() if x.active]

    def observe(self, findings: Findings, now_ms: int, elapsed_s: float) -> None:
        if not self._alarms and not any(x.verdict == "bad" for of in findings.values() for x in of.values()):
            return
        for kind in get_args(Kind):
            rule = self._station.alarms.rule(kind)
            alarms = {subject: x for (of, subject), x in self._alarms.items() if of == kind}
            found = findings.get(kind, dict.fromkeys(alarms, UNKNOWN)) if rule.enabled else {}
            for subject, alarm in alarms.items():
                if subject not in found:
                    self.apply(retire(alarm, now_ms))
            for subject, finding in found.items():
                if subject in alarms or finding.verdict == "bad":
                    self.apply(
                        step(alarms.get(subject, Alarm(kind, subject)), finding, rule, now_ms, elapsed_s)
                    )

    def apply(self, change: Change) -> None:
        alarm, events = change
        self._alarms[alarm.kind, alarm.subject] = alarm
        if not (alarm.active or alarm.shelved or alarm.held_s is not None):
            del self._alarms[alarm.kind, alarm.subject]
        for event in events:
            level = logging.WARNING if event.what == "raised" else logging.INFO
            _log.log(
                level, "station %s: alarm %s %r %s", self._station.id, event.kind, event.subject, event.what
            )
            if len(self._unsaved) < _MOST_UNSAVED:
                self._unsaved.append(event)
            for name, outbox in self.outboxes.items() if event.notify else ():
                outbox.post(compose(self._station, name, event.time_ms, event))

    def post(self, notification: Notification | None, cursor: str, to: int) -> None:
        """A message that is no alarm. It is stored together with the cursor that says it was made."""
        if notification:
            self.outboxes[notification.channel].post(notification)
        self._unsaved_cursors[cursor] = to

    async def history(self, limit: int, before: int | None = None) -> list[Row]:
        """Newest first. Events that could not be stored yet lead the first page, and have no ``n``."""
        await self.save()
        unsaved = [asdict(x) | {"n": None} for x in reversed(self._unsaved)] if before is None else []
        return unsaved + await asyncio.to_thread(self._table.history, limit, before)

    def start_saving(self) -> asyncio.Task[None] | None:
        """Touches the store only if something has changed."""
        if (self._saving is None or self._saving.done()) and self._dirty():
            self._saving = asyncio.create_task(self._write())
        return self._saving

    async def save(self) -> None:
        """Waits only so long: a store that hangs must not keep people from being told."""
        if (saving := self.start_saving()) and not saving.done():
            await asyncio.wait([saving], timeout=_SAVE_WAIT_S)

    def _waiting(self) -> dict[str, Notification]:
        return {x.message["id"]: x for outbox in self.outboxes.values() for x in outbox.waiting}

    def _missed(self) -> dict[str, tuple[Missed, ...]]:
        return {name: outbox.missed for name, outbox in self.outboxes.items()}

    def _dirty(self) -> bool:
        changed = self._waiting().keys() != self._saved_ids or self._missed() != self._saved_missed
        return bool(self._unsaved or self._unsaved_cursors or self.error) or changed

    async def _write(self) -> None:
        while self._dirty():
            events, waiting = [asdict(x) for x in self._unsaved], self._waiting()
            outbox = {key: vars(notification) for key, notification in waiting.items()}
            alarms, missed = [asdict(x) for x in self.listed()], self._missed()
            rows = {name: [vars(x) for x in of] for name, of in missed.items()}
            cursors = dict(self._unsaved_cursors)
            try:
                await asyncio.to_thread(self._table.write, alarms, events, outbox, rows, cursors)
            except (sqlite3.Error, OSError) as error:
                self.error = cause_of(error)
                return
            del self._unsaved[: len(events)]
            self._unsaved_cursors = dict(self._unsaved_cursors.items() - cursors.items())
            self._saved_ids, self._saved_missed, self.error = set(waiting), missed, None
