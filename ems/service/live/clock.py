"""How far the machine's clock can be believed, judged by the monotonic clock and by the store."""

import json
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ems.core.days import DAY_MS, iso_time, now_ms
from ems.messages import Message
from ems.store import Database
from ems.store.trials import Trial, TrialTable

log = logging.getLogger(__name__)

TRIAL_MS = 600_000
"""Time enough for a machine to find its time server."""
_STEP_MS = 500
_UNSET_BEFORE_MS = 1_704_067_200_000
"""2024. A clock that lost its battery shows 1970, 2000 or its firmware's date."""
_MOST_SPANS = 100


def steady_ms() -> int:
    """Since the boot. Where it can, this counts through a suspend, which is a gap and no step."""
    if hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime_ns(time.CLOCK_BOOTTIME) // 1_000_000
    return time.monotonic_ns() // 1_000_000


def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


class ClockCheck(NamedTuple):
    """What follows from one check of the clock."""

    usable: bool
    """False where the clock is unset, or shows a time that is recorded already."""
    on_trial: bool
    stepped: bool
    """What was stamped on trial before this check has the wrong time."""
    break_ms: int | None
    """No reading may be held across this moment."""


class Clock:
    """After a step the clock is on trial for as long as the step was, up to ``TRIAL_MS``.

    A trial that a stop cut short is decided when the clock is next believed.
    Only the event loop calls ``check``.
    """

    def __init__(
        self, database: Database, wall: Callable[[], int] = now_ms, steady: Callable[[], int] = steady_ms
    ) -> None:
        self._database, self._wall, self.steady = database, wall, steady
        self._boot, self._started_ms = _boot_id(), steady()
        self.undecided = TrialTable(database).trials()
        """The trials that a stop cut short."""
        self.upheld: list[Trial] = []
        """Those of them whose readings have proved good. The journal takes them away."""
        self._trial_key = max((x.key for x in self.undecided), default=0)
        stored = database.value("SELECT value FROM meta WHERE name = 'clock'")
        self._spans: list[tuple[int, int]] = [(first, last) for first, last in json.loads(stored or "[]")]
        """The times that readings were stamped in, in the order that they were lived through."""
        self._recording = False
        """Whether the last span still grows."""
        self._offset_ms: int | None = None
        self._believed_offset_ms: int | None = None
        self._trial: tuple[int, int, Message] | None = None
        """From what time by this clock, until what steady time, and why."""
        self._was_recorded = False
        self._usable, self._shown_ms = True, 0
        self._usable_ms = self._started_ms
        self.believed = False
        """Whether records can close."""
        self.error: str | None = None
        """What is wrong with the clock, if anything."""
        self.recorded_ms = self._spans[-1][1] if self._spans else 0
        """The latest time that the clock showed while it was believed; records may close up to it."""
        self.certain_ms = self.recorded_ms
        """The same, but it waits a day after a leap of over a day. Pruning goes by it."""
        self.check()

    def check(self) -> ClockCheck:
        wall_ms, now = self._read()
        offset_ms = wall_ms - now
        first = self._offset_ms is None
        step_ms = 0 if self._offset_ms is None else offset_ms - self._offset_ms
        stepped = abs(step_ms) > _STEP_MS
        if stepped:
            log.warning("The clock stepped by %+.1f s, to %s", step_ms / 1000, iso_time(wall_ms))
        if first or stepped:
            self._try(wall_ms, now)
            self._resume(wall_ms, now)
            self._trial_key += 1
        self._offset_ms = offset_ms
        unset = wall_ms < _UNSET_BEFORE_MS
        closed = self._spans[:-1] if self._recording and not stepped else self._spans
        # Just after a restart, the clock may still show the last span's final millisecond.
        recorded = next((last for start, last in closed if start <= wall_ms < last), None)

        break_ms = None
        if self._recording and (stepped or recorded):
            self._recording, break_ms = False, self._spans[-1][1] + 1
        elif self._was_recorded and not recorded and not stepped:
            break_ms = wall_ms - 1
            self._trial = self._trial and (wall_ms, *self._trial[1:])
            self._trial_key += 1
        self._was_recorded = recorded is not None

        since_ms = self._trial[0] if self._trial else wall_ms
        if self._trial and now >= self._trial[1]:
            self._trial = None
        self._usable, self._shown_ms = not (unset or recorded), wall_ms
        self.believed = self._usable and not self._trial
        if self._usable:
            self._usable_ms = now
        if unset:
            self._say(Message("clock.not_set"))
        elif recorded:
            self._say(Message("clock.behind", time=iso_time(recorded)))
        elif self._trial:
            self._say(Message("clock.on_trial", why=self._trial[2]))
        else:
            self._believed_offset_ms = offset_ms
            if self.undecided:
                self._decide(since_ms, offset_ms)
            self._record(since_ms, wall_ms)
        return ClockCheck(self._usable, self._trial is not None, stepped, break_ms)

    @property
    def unusable_s(self) -> float:
        """For how long the clock has been unset, or behind what is recorded."""
        return 0 if self._usable else (self.steady() - self._usable_ms) / 1000

    @property
    def trial(self) -> Trial | None:
        """As of the last check, the one whose readings are being set aside."""
        if not (self._trial and self._usable) or self._offset_ms is None:
            return None
        first_ms, until_ms, _ = self._trial
        return Trial(self._trial_key, self._boot, self._offset_ms, until_ms, first_ms, self._shown_ms)

    def state(self) -> str:
        return json.dumps(self._spans)

    def save(self, state: str) -> None:
        """Belongs in the transaction that stores the readings."""
        self._database.execute("INSERT OR REPLACE INTO meta VALUES ('clock', ?)", state)

    def _read(self) -> tuple[int, int]:
        """A thread that is put aside between the two clocks must not pass for a step."""
        while True:
            before, wall_ms, after = self.steady(), self._wall(), self.steady()
            if after - before < _STEP_MS / 5:
                return wall_ms, after

    def _try(self, wall_ms: int, now: int) -> None:
        since = now
        if self._believed_offset_ms is not None:
            leap_ms = wall_ms - now - self._believed_offset_ms
            doubtful, why = abs(leap_ms) > _STEP_MS, Message("clock.stepped", seconds=leap_ms / 1000)
        else:
            # Nothing tells a clock that is ahead from a service that was down, but days are rare.
            leap_ms = wall_ms - self.recorded_ms if self._spans else 0
            doubtful = not 0 <= leap_ms <= DAY_MS
            why = Message("clock.far", time=iso_time(self.recorded_ms))
            if self._offset_ms is None and leap_ms > 0:
                # The machine has been looking for its time server since the boot, not since this start.
                since = 0
        self._trial = (wall_ms, since + min(abs(leap_ms), TRIAL_MS), why) if doubtful else None

    def _resume(self, wall_ms: int, now: int) -> None:
        """Starting the service again does not shorten a trial."""
        for trial in self.undecided:
            ends_later = trial.until_ms > (self._trial[1] if self._trial else now)
            if ends_later and abs(trial.offset_ms - (wall_ms - now)) <= _STEP_MS:
                self._trial = wall_ms, trial.until_ms, Message("clock.doubted_before")

    def _decide(self, since_ms: int, offset_ms: int) -> None:
        """Uphold each trial that fits the clock which is believed from ``since_ms`` on."""
        upheld: list[Trial] = []
        before_ms = since_ms
        for trial in reversed(self.undecided):
            unmoved = abs(trial.offset_ms - offset_ms) <= _STEP_MS
            # Across a boot there is only the order to go by. A clock that was behind what is recorded,
            # and no longer is, has been put right.
            put_right = trial.last_ms < self.recorded_ms <= since_ms
            in_order = trial.last_ms <= before_ms + _STEP_MS
            if in_order and (unmoved or (self._booted_since(trial, offset_ms) and not put_right)):
                upheld.insert(0, trial)
                before_ms = trial.first_ms
            else:
                log.warning("Dropped what was read up to %s by a false clock", iso_time(trial.last_ms))
        self._spans += [(x.first_ms, min(x.last_ms, since_ms)) for x in upheld]
        self.undecided, self.upheld = [], upheld

    def _booted_since(self, trial: Trial, offset_ms: int) -> bool:
        if self._started_ms < trial.last_ms - trial.offset_ms - _STEP_MS:
            return True
        # The offset is also the time of the boot.
        return self._boot != trial.boot if self._boot else offset_ms >= trial.last_ms

    def _record(self, since_ms: int, wall_ms: int) -> None:
        if self._recording:
            self._spans[-1] = self._spans[-1][0], max(wall_ms, self._spans[-1][1])
        else:
            self._spans = [*self._spans[-_MOST_SPANS:], (since_ms, wall_ms)]
        self._recording, self.recorded_ms = True, wall_ms
        self.certain_ms = self._before_leap(wall_ms)
        self._say(
            None if self.certain_ms == wall_ms else Message("clock.leapt", time=iso_time(self.certain_ms))
        )

    def _before_leap(self, wall_ms: int) -> int:
        """Where time stood before a leap of days that is not yet a day old; otherwise ``wall_ms``."""
        since_ms = self._spans[-1][0]
        if len(self._spans) > 1 and wall_ms - since_ms < DAY_MS:
            for start_ms, end_ms in sorted((x for x in self._spans if x[0] < since_ms), reverse=True):
                if wall_ms - since_ms >= DAY_MS:
                    break
                if since_ms - end_ms > DAY_MS:
                    return end_ms
                since_ms = start_ms
        return wall_ms

    def _say(self, error: str | None) -> None:
        if error != self.error:
            log.log(logging.ERROR if error else logging.INFO, "Clock: %s", error or "it is believed again")
        self.error = error
