"""The baseline's covered records as operating points, and the stages that fixed-speed pumps run in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ems.core.readings import Bools, Floats, Ints
from ems.core.records import beside
from ems.savings.old_station.levels import Levels
from ems.savings.period import Period

_STEADY = 0.04
"""Of the power, from one record to the next: more is a start or a stop, and less is noise."""
_POWER_STEP = 0.02
"""Of the power: the width of the histogram's bars, among which an empty one parts two stages."""
_STRAY = 0.001
"""Of the steady records: a bar with fewer does not join two stages."""
_LEAST_STEADY = 20, 0.3
"""Records, and their share of those that pumped. With fewer, the records are means over several stages."""
_WIDEST_STAGE = 0.06
"""Standard deviation of a stage's power. Fixed speed moves it by a few per cent, and a drive by more."""
_DRIVE_CORRELATION = 0.3
"""Of flow with head inside a stage. On a pump's curve they move apart; under a drive, together."""
_DRIVE_SPREAD = 0.01
"""Standard deviation of a stage's speed, where that is logged. A motor's slip moves it by less."""


@dataclass(frozen=True)
class Rows:
    """Rates are means over each record's covered time. A head or hydraulic power that is unknown is 0.

    A column is worked out at each use, so that a long baseline takes little memory.
    """

    baseline: Period
    levels: Levels
    covered: Bools
    """Which records these are."""
    hours: Floats

    @classmethod
    def of(cls, baseline: Period, levels: Levels) -> "Rows":
        covered_s = baseline.records["covered_s"]
        return cls(baseline, levels, covered_s > 0, covered_s[covered_s > 0] / 3600)

    @property
    def day(self) -> Ints:
        return self.baseline.day_of_record[self.covered]

    @property
    def rise_m(self) -> Floats:
        return self.levels.rise_m[0][self.covered]

    @property
    def delivery_m(self) -> Floats | None:
        return None if self.levels.delivery_m is None else self.levels.delivery_m[self.covered]

    @property
    def flow_m3h(self) -> Floats:
        return self._column("volume_m3") / self.hours

    @property
    def power_kw(self) -> Floats:
        return self._column("energy_kwh") / self.hours

    @property
    def hydraulic_kw(self) -> Floats:
        return self._column("hydraulic_kwh") / self.hours

    @property
    def idle_kw(self) -> Floats:
        return self._column("idle_kwh") / self.hours

    @property
    def head_m(self) -> Floats:
        return self._column("pumping_head_m")

    @cached_property
    def running(self) -> Bools:
        """It pumped throughout."""
        throughout = self._column("pumping_s") >= 0.999 * self._column("covered_s")
        return throughout & (self.flow_m3h > 0) & (self.power_kw > 0)

    @cached_property
    def resting(self) -> Bools:
        """It did not pump at all."""
        return np.equal(self._column("pumping_s"), 0)

    @property
    def pumps_running(self) -> Floats:
        """How many, on average; NaN where that is unknown."""
        ran = self._ran()
        return np.full(len(self.hours), np.nan) if ran is None else ran.sum(axis=0)

    @property
    def spare_pump(self) -> bool | None:
        """Whether the station's pumps never all ran together. None where their run states are unknown."""
        ran = self._ran()
        return None if ran is None else not (ran > 0.5).all(axis=0).any()

    def _ran(self) -> Floats | None:
        """Each pump's part of each row's time. None unless something is known of every pump."""
        records, pumps = self.baseline.records, self.baseline.setup.pumps
        covered_s = self._column("covered_s")
        ran = np.empty((len(pumps), len(covered_s)))
        for own, pump in zip(ran, pumps, strict=True):
            own[:] = records.of_pump(pump.id, "running_s")[self.covered] / covered_s
        return ran if pumps and np.isfinite(ran).any(axis=1).all() else None

    def _column(self, name: str) -> Floats:
        return np.nan_to_num(self.baseline.records[name][self.covered], copy=False)


@dataclass(frozen=True)
class Groups:
    """Some of the rows, each in one group. Groups are numbered from 0, with none left out."""

    rows: Ints
    group: Ints

    @classmethod
    def of(cls, rows: Ints, labels: Ints) -> "Groups":
        return cls(rows, np.unique(labels, return_inverse=True)[1])

    def sums(self, values: Floats) -> Floats:
        """``values`` are of these rows alone."""
        return np.bincount(self.group, values).astype(float)

    def within(self, values: Floats) -> Floats:
        """A value of all the rows, for these rows, less its group's mean."""
        own = values[self.rows]
        return own - (self.sums(own) / np.bincount(self.group))[self.group]


def log(values: Floats) -> Floats:
    return np.log(np.maximum(values, 1e-9))


def fixed_speed_stages(rows: Rows) -> Groups | None:
    """The steady rows, grouped by their power. None where the pumps don't keep to a few operating points."""
    log_kw = log(rows.power_kw)
    jumps = np.abs(np.diff(log_kw)) > _STEADY
    changing = np.append(jumps, False) | np.append(False, jumps) | beside(~rows.running)
    steady = np.flatnonzero(rows.running & ~changing)
    if len(steady) < max(_LEAST_STEADY[0], _LEAST_STEADY[1] * rows.running.sum()):
        return None
    bar = ((log_kw[steady] - log_kw[steady].min()) / _POWER_STEP).astype(np.int64)
    filled = np.bincount(bar) >= max(_STRAY * len(steady), 2)
    if not filled.any():
        return None
    stages = Groups.of(steady[filled[bar]], np.cumsum(~filled)[bar][filled[bar]])
    flow, head = stages.within(log(rows.flow_m3h)), stages.within(rows.head_m)
    follows_a_drive = flow @ head > _DRIVE_CORRELATION * np.sqrt((flow @ flow) * (head @ head)) + 1e-9
    if follows_a_drive or stages.within(log_kw).std() > _WIDEST_STAGE:
        return None
    records, staged = rows.baseline.records, np.flatnonzero(rows.covered)[stages.rows]
    speeds = (records[name] for name in records.columns if name.endswith(("frequency_hz", "speed_rpm")))
    return None if any(_varies(speed[staged]) for speed in speeds) else stages


def _varies(speed: Floats) -> bool:
    turning = speed[speed > 0]
    return len(turning) > 0 and bool(turning.std() > _DRIVE_SPREAD * turning.mean())
