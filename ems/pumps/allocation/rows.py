"""The records that an allocation is learned from: the station's meters, the speeds and the head."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ems.core.engine.plant import Pump
from ems.core.lazy_columns import MOST_HELD
from ems.core.physics.shares import PumpShape
from ems.core.readings import Bools, Floats, Ints
from ems.core.records import Flag, Records, quotient
from ems.station.installation import Installation

_DOUBTFUL = Flag.REVERSE_FLOW | Flag.NEGATIVE_HEAD | Flag.NEGATIVE_POWER
LEAST_RECORDS, LEAST_OF_A_PUMP = 48, 8
_MOST_ROWS = 3000
_LEAST_OF_A_COMBINATION = 50


@dataclass(frozen=True)
class Rows:
    """``speed`` and ``part`` have a row for each pump."""

    pumps: tuple[Pump, ...]
    start_ms: Ints
    hours: Floats
    power_kw: Floats
    flow_m3h: Floats
    head_m: Floats
    speed: Floats
    """Over the rated speed, while it turned; 0 if it never did."""
    part: Floats
    """Of the record in which it turned."""
    steady: Bools
    """It also turned in the records either side, so it neither started nor stopped in this one."""

    @property
    def names(self) -> list[str]:
        return [pump.id for pump in self.pumps]

    def select(self, rows: Bools | Ints) -> "Rows":
        arrays = {name: x[..., rows] for name, x in vars(self).items() if name != "pumps"}
        return Rows(self.pumps, **arrays)

    def settled(self) -> Bools:
        """The rows that can teach. In one with a start or a stop, the mean head and speeds are of no
        operating point that ever ran; it serves only a pump that has too few others.
        """
        running = self.part > 0
        calm = (self.steady == running).all(axis=0)
        scarce = (running & calm).sum(axis=1) < LEAST_OF_A_PUMP
        kept: Bools = calm | running[scarce].any(axis=0)
        return kept if (kept & running.any(axis=0)).sum() >= LEAST_RECORDS else np.ones_like(kept)

    @classmethod
    def join(cls, pieces: Iterable["Rows"]) -> "Rows":
        every = list(pieces)
        names = vars(every[0]).keys() - {"pumps"}
        return cls(every[0].pumps, **{x: np.concatenate([getattr(y, x) for y in every], -1) for x in names})

    def of_pumps(self, which: Bools) -> "Rows":
        """Those pumps, in the rows in which no other turned."""
        rows, pumps = (
            self.select(np.flatnonzero(~self.part[~which].any(axis=0))),
            tuple(compress(self.pumps, which)),
        )
        return replace(
            rows, pumps=pumps, speed=rows.speed[which], part=rows.part[which], steady=rows.steady[which]
        )

    def first_shapes(self) -> list[PumpShape]:
        """Each pump's range of speeds, and the station's usual operating point; every pump must have run."""
        running = self.part > 0
        seen = self.steady | (running & ~self.steady.any(axis=1, keepdims=True))
        heads_m = np.broadcast_to(self.head_m, self.speed.shape)
        reference_m = max(float(np.median(heads_m[seen] / self.speed[seen] ** 2)), 0.01)
        ranges = (np.percentile(x[when], [50, 5]).tolist() for x, when in zip(self.speed, seen, strict=True))
        return [PumpShape(usual, 0.95 * low, reference_m) for usual, low in ranges]


def thinned(running: Bools, pieces: Iterable[Rows]) -> Rows:
    """Few enough to fit quickly, at the cost of the common combinations of pumps only.

    ``running`` says for each pump in which of all the pieces' rows it turned.
    """
    if running.shape[1] <= _MOST_ROWS:
        return Rows.join(pieces)
    # Pump by pump: np.unique along an axis holds up the pollers for a second over a year's rows.
    kinds = np.zeros(running.shape[1], np.int64)
    for own in running:
        kinds = 2 * kinds + own
        kinds = (np.bincount(kinds) > 0).cumsum()[kinds] - 1
    count, chosen = int(kinds.max()) + 1, np.zeros(len(kinds), bool)
    most = max(_MOST_ROWS // count, _LEAST_OF_A_COMBINATION)
    for group in (np.flatnonzero(kinds == kind) for kind in range(count)):
        chosen[group[:: -(-len(group) // most)]] = True
    kept = []
    for piece in pieces:
        here, chosen = np.split(chosen, [len(piece.hours)])
        kept.append(piece.select(np.flatnonzero(here)))
    return Rows.join(kept)


def rows_of(station: Installation, records: Records) -> Iterator[Rows]:
    """In one piece or more. Nothing in them depends on how the records were allocated, or on a pump's own
    meters.
    """
    signals = {"power", "flow", "head"}
    # Stored records may have a pump that has since left the station file, and whose size nobody knows.
    sized = any(pump.duty_kw or pump.rated_kw for pump in station.pumps.values())
    gone = [name for name in records.pump_ids if sized and name not in station.pumps]
    for name in gone:
        records = records.select(~(records.of_pump(name, "running_s") > 0))
    for name in (x for x in records.pump_ids if x not in gone):
        signals.add(f"{name}.running")
        for signal, column in (("frequency", "frequency_hz"), ("speed", "speed_rpm")):
            if f"{name}.{column}" in records.columns:
                signals.add(f"{name}.{signal}")
    pumps = station.plant(signals).pumps
    # What stands still most of the time is rather a held pressure or a fixed lift than a failed sensor.
    frozen = records.flagged(Flag.FROZEN)
    frozen &= 2 * frozen.sum() < (records["pumping_s"] > 0).sum()
    sound = ~frozen & ~records.flagged(_DOUBTFUL)
    for first in range(0, len(records) or 1, MOST_HELD):
        # The record on either side shows whether a pump was steady at the piece's ends.
        around = np.arange(max(first - 1, 0), min(first + MOST_HELD + 1, len(records)))
        wanted = sound[around] & (first <= around) & (around < first + MOST_HELD)
        yield _rows(records.select(slice(max(first - 1, 0), first + MOST_HELD + 1)), pumps, signals, wanted)


def _rows(records: Records, pumps: tuple[Pump, ...], signals: Collection[str], wanted: Bools) -> Rows:
    speed, part = np.ones((2, len(pumps), len(records)))
    for i, pump in enumerate(pumps):
        part[i] = quotient(records.of_pump(pump.id, "running_s"), records["covered_s"])
        if f"{pump.id}.frequency" in signals and pump.rated_hz:
            speed[i] = records.of_pump(pump.id, "frequency_hz") / pump.rated_hz
        elif f"{pump.id}.speed" in signals and pump.rated_rpm:
            speed[i] = records.of_pump(pump.id, "speed_rpm") / pump.rated_rpm
    running = part > 0
    speed = np.where(running, speed, 0)
    around = np.pad(running, ((0, 0), (1, 1)), constant_values=True)
    steady = running & around[:, :-2] & around[:, 2:]
    head_m = np.where(records["pumping_s"] > 0, records["pumping_head_m"], records["head_m"])
    hours = records["covered_s"] / 3600
    rows = Rows(
        pumps, records.start_ms, hours, records.power_kw, records.flow_m3h, head_m, speed, part, steady
    )
    known = np.isfinite(rows.power_kw + rows.flow_m3h + head_m + (speed + part).sum(axis=0))
    # Water lifted with every pump standing is a wrong signal.
    explained = running.any(axis=0) | (records["pumping_s"] == 0)
    return rows.select(known & explained & wanted)
