"""Group commit: what all stations read in a few seconds goes to disk in one transaction."""

import asyncio
import contextlib
import logging
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from ems.service.causes import cause_of
from ems.service.integrity import IntegrityCheck
from ems.service.live.clock import Clock, ClockCheck
from ems.service.live.recorder import Recorder, Sample
from ems.service.live.state import LatestValues
from ems.store import Database
from ems.store.trials import Trial, TrialTable
from ems.store.turns import TURN_S, in_one_commit

log = logging.getLogger(__name__)

COMMIT_S = 3.0
"""Long enough to spare a flash disk, and short enough that a crash costs under 5 s."""
CLOSING_S = 2.0
"""The longest that records are derived between two commits. The other stations' wait for the next."""
_MOST_WAITING = 200_000


@dataclass(frozen=True)
class _TrialChanges:
    """What one commit does to the readings that are set aside on disk."""

    trial: Trial | None
    added: list[tuple["StationSink", list[Sample]]]
    upheld: list[int]
    kept: set[int]


class StationSink:
    """One station's ``ems_drivers.sink.Sink``."""

    def __init__(self, journal: "Journal", recorder: Recorder, present: LatestValues) -> None:
        self.recorder = recorder
        self.waiting: list[Sample] = []
        self.on_trial: list[Sample] = []
        self.set_aside = 0
        """How many of those are on disk."""
        self.started_ms = journal.clock.steady()
        self.made_ms: int | None = None
        """When the last new record was made, by the monotonic clock."""
        self.error: str | None = None
        """Why records could not be derived, if they could not."""
        self._journal, self._present = journal, present

    def put(self, device: str, time_ms: int, values: Mapping[str, float]) -> None:
        sample, check = (device, time_ms, values), self._journal.check_clock()
        if not self.recorder.stamped_here(sample):
            self.waiting.append(sample)
        elif check.stepped:
            # It may have been stamped on either side of the step.
            return
        elif check.usable:
            (self.on_trial if check.on_trial else self.waiting).append(sample)
        self._present.note(device, time_ms, values)

    def follow(self, check: ClockCheck) -> None:
        """Act on a change in the clock's status."""
        if check.stepped:
            self._present.forget()
        if check.stepped or not check.usable:
            self.on_trial, self.set_aside = [], 0
        if check.break_ms is not None:
            # A break that is dated by a clock on trial is as doubtful as that clock's readings.
            doubtful = check.on_trial and check.usable and not check.stepped
            (self.on_trial if doubtful else self.waiting).extend(self.recorder.blanks(check.break_ms))
        if not check.on_trial:
            self.waiting += self.on_trial
            self.on_trial, self.set_aside = [], 0

    def shed(self, most: int) -> None:
        """Give up the oldest samples. Those with their own time go last, as a broker awaits word of them."""
        excess = len(self.waiting) - most
        if excess > 0:
            order = sorted(enumerate(self.waiting), key=lambda x: not self.recorder.stamped_here(x[1]))
            self.waiting = [sample for _, sample in sorted(order[excess:], key=lambda x: x[0])]

    async def stored(self) -> None:
        await self._journal.next_commit()

    def hurry(self) -> None:
        self._journal.hurry()


class Journal:
    def __init__(self, database: Database, clock: Clock | None = None) -> None:
        self._database = database
        self.clock = clock or Clock(database)
        self._last_check = self.clock.check()
        self.integrity = IntegrityCheck(database)
        self._trials = TrialTable(database)
        self._trials_on_disk = {x.key for x in self._trials.trials()}
        self._intakes: list[StationSink] = []
        self._by_station: dict[str, StationSink] = {}
        self._first = 0
        """The station whose records are derived first: the one that the last commit cut off."""
        self._stored_ms = 0
        """All that was read until then is in the store."""
        self._waiters: list[asyncio.Future[None]] = []
        self._hurry = asyncio.Event()
        self._stopping = False
        # Its own thread, so that no chart or report is ever ahead of it in a queue.
        self._writer = ThreadPoolExecutor(1, "journal")
        self.error: str | None = None
        """Why the last commit failed, if it did."""

    def intake(self, recorder: Recorder, present: LatestValues) -> StationSink:
        self._intakes.append(StationSink(self, recorder, present))
        self._by_station[recorder.station.id] = self._intakes[-1]
        return self._intakes[-1]

    def intake_of(self, station_id: str) -> StationSink | None:
        return self._by_station.get(station_id)

    def check_clock(self) -> ClockCheck:
        """Check the clock, and have every station follow a change."""
        check = self.clock.check()
        if check.stepped or check != self._last_check:
            for intake in self._intakes:
                intake.follow(check)
        self._last_check = check
        return check

    async def next_commit(self) -> None:
        self._waiters.append(asyncio.get_running_loop().create_future())
        await self._waiters[-1]

    def hurry(self) -> None:
        self._hurry.set()

    def stop(self) -> None:
        """Make ``run`` commit once more and return."""
        self._stopping = True
        self.hurry()

    async def run(self) -> None:
        with self._writer:
            try:
                await self._keep_committing()
            except asyncio.CancelledError:
                # Another task has failed and takes the service down; what was read is still good.
                await self._commit()
                raise

    async def _keep_committing(self) -> None:
        loop = asyncio.get_running_loop()
        last, began = False, loop.time()
        while not last:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout_at(began + COMMIT_S):
                    await self._hurry.wait()
            self._hurry.clear()
            last, began = self._stopping, loop.time()
            if await self._commit():
                await loop.run_in_executor(self._writer, self._close_records)
            elif not last:
                await asyncio.sleep(1)

    async def _commit(self) -> bool:
        self.check_clock()
        batches = [(intake, intake.waiting[:]) for intake in self._intakes if intake.waiting]
        waiters, self._waiters = self._waiters, []
        trials, recorded_ms = self._trial_changes(), self.clock.recorded_ms
        try:
            await asyncio.get_running_loop().run_in_executor(
                self._writer, self._write, batches, self.clock.state(), trials
            )
        except (sqlite3.Error, OSError) as error:
            if self.error != str(error):
                log.error("The store cannot be written, so readings wait in memory: %s", error)
            self.error = cause_of(error)
            self.integrity.note(error)
            self._waiters += waiters
            for intake in self._intakes:
                intake.shed(_MOST_WAITING // len(self._intakes))
            return False
        if self.error:
            log.info("The store can be written again")
        self.error, self._stored_ms = None, recorded_ms
        for intake, samples in batches:
            del intake.waiting[: len(samples)]
        if trials:
            self._note_stored(trials)
        for waiter in waiters:
            if not waiter.done():
                waiter.set_result(None)
        return True

    def _trial_changes(self) -> _TrialChanges | None:
        trial = self.clock.trial
        added = [(x, x.on_trial[x.set_aside :]) for x in self._intakes if len(x.on_trial) > x.set_aside]
        kept = {x.key for x in (*self.clock.undecided, trial) if x}
        if not added and self._trials_on_disk <= kept:
            return None
        return _TrialChanges(trial, added, [x.key for x in self.clock.upheld], kept)

    def _note_stored(self, changes: _TrialChanges) -> None:
        self._trials_on_disk = changes.kept
        if changes.upheld:
            self.clock.upheld = []
        # The trial may have ended during the commit.
        if (trial := self.clock.trial) and trial.key in changes.kept:
            for intake, samples in changes.added:
                intake.set_aside += len(samples)

    def _write_trials(self, changes: _TrialChanges) -> None:
        for recorder in (x.recorder for x in self._intakes if changes.upheld):
            readings = self._trials.readings(recorder.store.key, changes.upheld)
            recorder.keep_packed(readings, self.clock.certain_ms)
        self._trials.keep_only(changes.kept)
        if changes.trial:
            for intake, samples in changes.added:
                self._trials.add(intake.recorder.store.key, changes.trial, intake.recorder.packed(samples))

    def _write(
        self, batches: list[tuple[StationSink, list[Sample]]], clock: str, trials: _TrialChanges | None = None
    ) -> None:
        if not (batches or trials):
            return
        with self._database.transaction():
            self.clock.save(clock)
            if trials:
                self._write_trials(trials)
            for intake, samples in batches:
                if late := intake.recorder.keep(samples, self.clock.certain_ms):
                    station = intake.recorder.station.id
                    log.warning(
                        "%s: left out %d readings older than sampling.keep_readings_days", station, late
                    )

    def _close_records(self) -> None:
        now_ms, end_ms = self._stored_ms, self.clock.steady() + 1000 * CLOSING_S
        due = list(self._due(now_ms))
        while due:
            made = in_one_commit(self._database, [make for _, make in due])
            for (intake, _), newest_ms in zip(due, made, strict=False):
                if isinstance(newest_ms, Exception):
                    self._note_failure(intake, newest_ms)
                    continue
                intake.error = None
                if intake.recorder.note_made(newest_ms, now_ms):
                    intake.made_ms = self.clock.steady()
            if not (due := due[len(made) :]):
                break
            if self.clock.steady() >= end_ms:
                self._first = self._intakes.index(due[0][0])
                return
            # All stations' records end together, and meanwhile each poll queues for the interpreter.
            time.sleep(TURN_S)
        self._first = 0

    def _due(self, now_ms: int) -> Iterator[tuple[StationSink, Callable[[], int]]]:
        for intake in self._intakes[self._first :] + self._intakes[: self._first]:
            try:
                if owed := intake.recorder.due(now_ms):
                    yield intake, partial(intake.recorder.make, owed, now_ms)
                else:
                    intake.error = None
            except Exception as error:
                self._note_failure(intake, error)

    def _note_failure(self, intake: StationSink, error: Exception) -> None:
        if intake.error != (cause := cause_of(error)):
            log.error(
                "%s: records stay owed, and are tried again", intake.recorder.station.id, exc_info=error
            )
        intake.error = cause
        self.integrity.note(error)
