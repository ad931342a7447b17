"""One live station's way from readings to records, by way of the store."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ems.core.days import DAY_MS
from ems.core.engine.counters import LIVE_ROWS
from ems.core.engine.derive import derive, reach_ms
from ems.core.engine.frozen import flag_frozen, lookback_ms
from ems.core.engine.segments import Grid
from ems.core.engine.totalisers import joined
from ems.core.physics.shares import ShareModel
from ems.core.readings import Floats, Ints, Readings, Series
from ems.core.records import Records
from ems.service.live.allocation import model_in_use
from ems.service.live.revisions import RevisionWatch
from ems.station import Station
from ems.station.model import SignalSource
from ems.store import StationStore
from ems.store.imports import ImportTable
from ems.store.readings import READING, pack_reading
from ems.store.records import Origin, Outcome
from ems_drivers.protocols import driver_of

Sample = tuple[str, int, Mapping[str, float]]
"""A device's name, a time, and values by point."""

_SETTLE_MS = 3000
_SLACK_MS = 10_000
"""For a record to settle, and for the commits on either side of that."""
_LONGEST_RUN_MS = 3_600_000
_LONGEST_RECORD_MS = 900_000
"""Of live ones. A log's may be a day long."""
_NO_READINGS: tuple[Ints, Floats] = (np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True)
class _Feed:
    source: SignalSource
    key: int
    reach_ms: int


def _step(station: Station, source: SignalSource) -> float:
    """What one raw count is worth in the signal's unit."""
    return station.devices[source.device].resolved_points()[source.point].step * source.factor


class Recorder:
    """Records are always derived from stored readings, so a restart or late data takes the usual path."""

    def __init__(self, station: Station, store: StationStore) -> None:
        self.station, self.store = station, store
        self.plant = replace(station.plant(station.signals), counter_rows=LIVE_ROWS)
        self._grid = Grid(station.record_ms)
        model = model_in_use(station, store)
        with store.database.transaction():
            self._take_over_owed()
            self.allocate_by(model)
            self._feeds = [
                _Feed(
                    x,
                    store.readings.source_key(f"{x.signal}={x.name}"),
                    reach_ms(self.plant, x.signal, x.hold_ms, x.period_ms),
                )
                for x in station.sources()
            ]
        self.reach_ms = max(feed.reach_ms for feed in self._feeds)
        self._watch = RevisionWatch(
            store, station.timezone, {x.key: (x.source.hold_ms, x.reach_ms) for x in self._feeds}
        )
        self.overdue_ms = station.record_ms + max(x.source.hold_ms for x in self._feeds) + _SLACK_MS
        """The longest that a healthy station goes without a new record that has covered time."""
        self.newest_ms = 0
        """The end of the newest such record that this recorder has made."""
        self._summed_counters = {
            signal: [_step(station, x.source) for x in self._feeds if x.source.signal == signal]
            for signal, names in station.signals.items()
            if signal.endswith("_counter") and len(names) > 1
        }
        self._routes: dict[str, list[tuple[str, int, float]]] = {}
        self._device_reach_ms: dict[str, int] = {}
        for feed in self._feeds:
            device = feed.source.device
            self._routes.setdefault(device, []).append((feed.source.point, feed.key, feed.source.factor))
            self._device_reach_ms[device] = max(self._device_reach_ms.get(device, 0), feed.reach_ms)
        self._self_timed = {
            (name, point)
            for name, device in station.devices.items()
            for point, spec in device.resolved_points().items()
            if driver_of(device).stamps_own_readings(spec)
        }

    def _take_over_owed(self) -> None:
        """A record that is owed under another ``record_s`` is owed as all those that now lie in its time."""
        if (last := self.store.trail.latest("configuration", "live")) is None:
            return
        former_ms = self.store.configuration(last.body["sha256"])["sampling"]["record_s"] * 1000
        if former_ms != self._grid.length_ms:
            with self.store.database.transaction():
                for start_ms in self.store.readings.owed():
                    self.store.readings.owe(
                        range(self._grid.floor(start_ms), start_ms + former_ms, self._grid.length_ms)
                    )

    def stamped_here(self, sample: Sample) -> bool:
        """Whether its time is this machine's, not the device's own."""
        return (sample[0], next(iter(sample[2]), "")) not in self._self_timed

    def blanks(self, time_ms: int) -> list[Sample]:
        """Samples that end every reading stamped here, so that none is held beyond ``time_ms``."""
        samples = (
            (device, time_ms, {x: math.nan for x, _, _ in routes if (device, x) not in self._self_timed})
            for device, routes in self._routes.items()
        )
        return [sample for sample in samples if sample[2]]

    def allocate_by(self, model: ShareModel | None) -> None:
        """Derive records with a learned model from now on; their configuration names it."""
        with self.store.database.transaction():
            digest = self.store.files.put(model.encode()) if model else None
            key = self.store.configuration_key(self.station.configuration(model=digest))
        self.plant = replace(self.plant, shares=model)
        # One attribute, so that another thread never writes one model's records under another's name.
        self._making = self.plant, key

    def oldest_ms(self, now_ms: int) -> int:
        """Readings before this are pruned. A slow counter needs its record, however few days are asked."""
        return now_ms - max(round(self.station.sampling.keep_readings_days * DAY_MS), 3 * self.reach_ms)

    def keep(self, samples: Sequence[Sample], now_ms: int) -> int:
        """Store readings, with the records that they make due. Returns how many samples came too late.

        Those are from a time whose other readings are pruned: a record derived from them alone would
        replace a whole one.
        """
        earliest_ms = self._earliest_ms(now_ms)
        timely = [sample for sample in samples if sample[1] >= earliest_ms]
        self._append(self.packed(timely), ((x[1], self._device_reach_ms[x[0]]) for x in timely), now_ms)
        return len(samples) - len(timely)

    def keep_packed(self, readings: NDArray[np.void], now_ms: int) -> None:
        """The same for readings that were set aside, perhaps under another station file."""
        timely = readings[readings["time_ms"] >= self._earliest_ms(now_ms)]
        reach_ms = {feed.key: feed.reach_ms for feed in self._feeds}
        self._append(timely, ((time_ms, reach_ms.get(key, 0)) for key, time_ms, _ in timely.tolist()), now_ms)

    def packed(self, samples: Sequence[Sample]) -> NDArray[np.void]:
        """As the store takes them."""
        readings = [
            pack_reading(key, time_ms, values[point] * factor)
            for device, time_ms, values in samples
            for point, key, factor in self._routes[device]
            if point in values
        ]
        return np.frombuffer(b"".join(readings), READING)

    def _earliest_ms(self, now_ms: int) -> int:
        return self.oldest_ms(now_ms) + 2 * self.reach_ms + self._grid.length_ms

    def _append(
        self, readings: NDArray[np.void], times_and_reaches_ms: Iterable[tuple[int, int]], now_ms: int
    ) -> None:
        length_ms = self._grid.length_ms
        spans = {((at - reach) // length_ms, (at + reach) // length_ms) for at, reach in times_and_reaches_ms}
        if len(readings):
            with self.store.database.transaction():
                self._watch.arriving(readings, max(now_ms, self.newest_ms))
                self.store.readings.append(readings)
                self.store.readings.owe(
                    {n * length_ms for first, last in spans for n in range(first, last + 1)}
                )

    def close_records(self, now_ms: int) -> bool:
        """Derive the records that have ended and are owed, up to an hour of them; say if there were any."""
        if owed := self.due(now_ms):
            self.note_made(self.make(owed, now_ms), now_ms)
        return bool(owed)

    def due(self, now_ms: int) -> list[int]:
        """The starts of those records. It also tells the trail of revisions, when that is due."""
        owed = self.store.readings.owed(
            self._ended_ms(now_ms), max(_LONGEST_RUN_MS // self._grid.length_ms, 1)
        )
        self._watch.tell_when_due(
            now_ms, busy=bool(owed) and owed[0] < now_ms - self.reach_ms - self.overdue_ms
        )
        return owed

    def make(self, owed: list[int], now_ms: int) -> int:
        """Changes nothing but the store. Gives the end of the newest new record with covered time, or 0."""
        newest_ms = 0
        for run in self._runs(owed):
            with self.store.database.transaction():
                stored = self.store.records.outline(run[0] - lookback_ms(self._grid.length_ms), run[1])
                start_ms, end_ms = self._widened(*run, stored, self._ended_ms(now_ms))
                plant, configuration = self._making
                records = derive(plant, self.readings(start_ms, end_ms), self._grid, start_ms, end_ms)
                records = flag_frozen(records, stored.select(stored.end_ms <= start_ms), plant)
                with self.store.revisions.watching(start_ms, end_ms):
                    outcomes = self.store.records.write(
                        records, Origin.LIVE, configuration, replace=[Origin.LIVE]
                    )
                if outcomes[Outcome.KEPT_IMPORTED]:
                    ImportTable(self.store, self.station.timezone).keep_late(records, configuration)
                self.store.readings.settle(start_ms, end_ms)
            if outcomes[Outcome.ADDED] or outcomes[Outcome.FILLED] or outcomes[Outcome.REPLACED]:
                newest_ms = int(records.end_ms[records["covered_s"] > 0].max(initial=newest_ms))
        return newest_ms

    def note_made(self, newest_ms: int, now_ms: int) -> bool:
        """Take what ``make`` gave, once it is committed, and say if it is news."""
        # An old record that is derived again is no news, unless the clock has been set back.
        if news := newest_ms > self.newest_ms or 0 < newest_ms <= now_ms < self.newest_ms:
            self.newest_ms = newest_ms
        return news

    def _ended_ms(self, now_ms: int) -> int:
        return self._grid.floor(now_ms - _SETTLE_MS)

    def derive(self, grid: Grid, start_ms: int, end_ms: int) -> Records:
        """Records of any length, from the stored readings."""
        return derive(self.plant, self.readings(start_ms, end_ms), grid, start_ms, end_ms)

    def readings(self, start_ms: int, end_ms: int) -> Readings:
        """The stored readings that bear on a time range."""
        stored = self.store.readings.read(start_ms - self.reach_ms, end_ms + self.reach_ms)
        clocks: dict[bytes, Ints] = {}
        readings: dict[str, tuple[Series, ...]] = {}
        for feed in self._feeds:
            time_ms, values = stored.get(feed.key, _NO_READINGS)
            time_ms = clocks.setdefault(time_ms.tobytes(), time_ms)
            series = Series(time_ms, values, feed.source.period_ms, feed.source.hold_ms, feed.source.wraps_at)
            readings[feed.source.signal] = (*readings.get(feed.source.signal, ()), series)
        return readings | {x: joined(readings[x], steps) for x, steps in self._summed_counters.items()}

    def _widened(self, start_ms: int, end_ms: int, stored: Records, ended_ms: int) -> tuple[int, int]:
        """A stored record of another ``record_s`` is replaced whole, so all its time is derived."""
        met = (stored.end_ms > start_ms) & (stored.length_ms <= _LONGEST_RECORD_MS)
        first_ms = int(stored.start_ms[met].min(initial=start_ms))
        last_ms = int(stored.end_ms[met].max(initial=end_ms))
        return self._grid.floor(first_ms), min(self._grid.floor(last_ms - 1) + self._grid.length_ms, ended_ms)

    def _runs(self, starts_ms: list[int]) -> Iterator[tuple[int, int]]:
        """Consecutive records together. One owed under another record length goes to this grid."""
        slots = np.array(sorted({self._grid.floor(start_ms) for start_ms in starts_ms}), np.int64)
        for run in np.split(slots, np.flatnonzero(np.diff(slots) > self._grid.length_ms) + 1):
            if len(run):
                yield int(run[0]), int(run[-1]) + self._grid.length_ms
