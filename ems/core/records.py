"""Records: what a station did in each minute or quarter of an hour, column by column."""

from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntFlag

import numpy as np

from ems.core.errors import InputError
from ems.core.lazy_columns import LazyColumns, scaled, select
from ems.core.readings import Bools, Floats, Ints
from ems.core.signals import split
from ems.messages import suggest


class Flag(IntFlag):
    """A record's quality. The numbers are stored, so they never change."""

    PARTIAL = 1
    STANDBY = 2
    CLOSED_VALVE = 4
    REVERSE_FLOW = 8
    NEGATIVE_HEAD = 16
    RATIO_UNDER_ONE = 32
    FROZEN = 64
    STATIC_LIFT = 128
    GAUGE_HEIGHT_ASSUMED = 256
    NEGATIVE_POWER = 512
    NO_HEAD = 1024
    ENERGY_COUNTER_DOUBTED = 2048
    VOLUME_COUNTER_DOUBTED = 4096


DOUBTED_COUNTERS = {
    "energy_counter": Flag.ENERGY_COUNTER_DOUBTED,
    "volume_counter": Flag.VOLUME_COUNTER_DOUBTED,
}


SUMS = {  # not a message
    "covered_s": "time in which power, flow and head were all known",
    "energy_kwh": "electric energy in covered time",
    "hydraulic_kwh": "hydraulic energy in covered time",
    "volume_m3": "volume in covered time",
    "pumping_s": "covered time in which water was lifted",
    "idle_kwh": "the part of energy_kwh used while no water was lifted",
    "closed_valve_kwh": "the part of idle_kwh used while a pump turned",
    "uncovered_kwh": "electric energy while flow or head was unknown; not part of energy_kwh",
    "counter_kwh": "the kWh counter's rise while both it and the power were known",
    "counter_integral_kwh": "the power's integral over that same time",
    "counter_m3": "the m³ counter's rise while both it and the flow were known",
    "counter_integral_m3": "the flow's integral over that same time",
    "heat_kwh": "heat carried, from return less supply temperature, over heat_s",
    "heat_s": "covered time in which both temperatures were known",
    "reactive_kvarh": "reactive energy, from a metered power factor, while it and the power were known",
    "reactive_of_kwh": "electric energy over that same time",
}
MEANS = {  # not a message
    "head_m": "over covered time",
    "pumping_head_m": "over pumping time",
    "frequency_hz": "over pumping time",
    "speed_rpm": "over pumping time",
    "discharge_pressure_kpa": "while known",
    "suction_pressure_kpa": "while known",
    "remote_pressure_kpa": "while known",
    "suction_level_m": "while known",
    "delivery_level_m": "while known",
}
PUMP_SUMS = {  # not a message
    "energy_kwh": "electric energy in covered time",
    "energy_s": "covered time in which its power was known",
    "energy_metered_s": "the part of energy_s that its own meter gave",
    "volume_m3": "volume in covered time",
    "volume_s": "covered time in which its flow was known",
    "volume_metered_s": "the part of volume_s that its own meter gave",
    "hydraulic_kwh": "hydraulic energy over volume_s",
    "running_s": "covered time in which it turned",
    "learned_s": "the part of running_s in which shares were learned, not the cube law's",
}
PUMP_MEANS = {"frequency_hz": "while it turned", "speed_rpm": "while it turned"}  # not a message
RATES = ("power_kw", "hydraulic_kw", "flow_m3h", "ratio", "kwh_per_m3")
"""Not stored: ``Records`` derives each from the sums, as an attribute."""


class UnknownColumn(InputError, KeyError):
    """A name that no record can have, or a pump that these records do not have."""

    def __str__(self) -> str:
        return str(self.args[0])  # A KeyError would put it in quotes.


def _no_ints() -> Ints:
    return np.empty(0, np.int64)


def beside(marked: Bools) -> Bools:
    """The records before and after the marked ones.

    >>> beside(np.array([False, False, True, False])).tolist()
    [False, True, False, True]
    """
    found = np.zeros_like(marked)
    found[1:] |= marked[:-1]
    found[:-1] |= marked[1:]
    return found


def quotient(above: Floats, below: Floats) -> Floats:
    """``above / below``, and NaN where ``below`` is not positive."""
    return above / np.where(below > 0, below, np.nan)


@dataclass(frozen=True)
class Records:
    """Records in time order, never overlapping. Time with no reading at all has no record.

    Columns are named in ``SUMS`` and ``MEANS``; a pump's are ``P1.energy_kwh`` and so on.
    NaN is unknown, and a column that is absent is unknown throughout. Any other name is an error, and so is
    a pump that is not in ``pump_ids``.
    """

    start_ms: Ints = field(default_factory=_no_ints)
    length_ms: Ints = field(default_factory=_no_ints)
    flags: Ints = field(default_factory=_no_ints)
    columns: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.start_ms)

    def __getitem__(self, column: str) -> Floats:
        if column in self.columns or column in SUMS or column in MEANS:
            return self._column(column)
        pump, name = split(column)
        if pump is None:
            if name in RATES:
                raise UnknownColumn.of("records.is_a_rate", name=name)
            raise UnknownColumn.of("records.unknown_column", name=column, hint=suggest(name, (*SUMS, *MEANS)))
        # A time range without records says nothing of which pumps there are, and gives no value to misread.
        if len(self) and pump not in self.pump_ids:
            raise UnknownColumn.of("records.unknown_pump", pump=pump, hint=suggest(pump, self.pump_ids))
        return self.of_pump(pump, name)

    def of_pump(self, pump: str, name: str) -> Floats:
        """A column of a pump that the station is known to have; NaN if nothing of it was recorded.

        >>> records = Records(np.array([0]), np.array([60_000]), np.array([0]))
        >>> records.of_pump("P1", "energy_kwh").tolist()
        [nan]
        """
        column = f"{pump}.{name}"
        if column in self.columns or name in PUMP_SUMS or name in PUMP_MEANS:
            return self._column(column)
        hint = suggest(name, (*PUMP_SUMS, *PUMP_MEANS))
        raise UnknownColumn.of("records.unknown_column", name=column, hint=hint)

    def _column(self, name: str) -> Floats:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    @property
    def end_ms(self) -> Ints:
        return self.start_ms + self.length_ms

    @property
    def pump_ids(self) -> list[str]:
        return list(dict.fromkeys(pump for name in self.columns if (pump := split(name)[0])))

    @property
    def power_kw(self) -> Floats:
        return quotient(self["energy_kwh"], self["covered_s"] / 3600)

    @property
    def hydraulic_kw(self) -> Floats:
        return quotient(self["hydraulic_kwh"], self["covered_s"] / 3600)

    @property
    def flow_m3h(self) -> Floats:
        return quotient(self["volume_m3"], self["covered_s"] / 3600)

    @property
    def ratio(self) -> Floats:
        """Electric over hydraulic energy; NaN for a record in which no water was lifted."""
        return np.where(self["pumping_s"] > 0, quotient(self["energy_kwh"], self["hydraulic_kwh"]), np.nan)

    @property
    def kwh_per_m3(self) -> Floats:
        return np.where(self["pumping_s"] > 0, quotient(self["energy_kwh"], self["volume_m3"]), np.nan)

    def flagged(self, flag: Flag) -> Bools:
        return (self.flags & int(flag)).astype(bool)

    @property
    def has_static_lift(self) -> bool:
        """Whether any head is the levels' difference alone, without the pipe's friction."""
        return bool(self.flagged(Flag.STATIC_LIFT).any())

    def total(self, column: str) -> float | None:
        """The sum of a column, or None if it is known nowhere."""
        return _total(self[column])

    def pump_total(self, pump: str, name: str) -> float | None:
        """``total`` of what ``of_pump`` gives."""
        return _total(self.of_pump(pump, name))

    def select(self, rows: Bools | Ints | slice) -> "Records":
        columns = select(self.columns, rows)
        return Records(self.start_ms[rows], self.length_ms[rows], self.flags[rows], columns)

    def within(self, start_ms: int, end_ms: int) -> "Records":
        """The records of a span. One that lies across its edge counts for the part inside."""
        first, last = np.searchsorted(self.end_ms, start_ms, "right"), np.searchsorted(self.start_ms, end_ms)
        inside = self.select(slice(first, last if end_ms > start_ms else first))
        starts = np.maximum(inside.start_ms, start_ms)
        lengths = np.minimum(inside.end_ms, end_ms) - starts
        part = lengths / inside.length_ms
        if (part == 1).all():
            return inside
        columns = scaled(inside.columns, filter(_is_sum, inside.columns), part)
        return replace(inside, start_ms=starts, length_ms=lengths, columns=columns)

    @classmethod
    def join(cls, parts: Iterable["Records"]) -> "Records":
        """Consecutive runs of records as one."""
        runs = [part for part in parts if len(part)]
        if len(runs) < 2:
            return runs[0] if runs else cls()
        names = dict.fromkeys(name for run in runs for name in run.columns)
        lazy = [run.columns for run in runs if isinstance(run.columns, LazyColumns)]
        return cls(
            np.concatenate([run.start_ms for run in runs]),
            np.concatenate([run.length_ms for run in runs]),
            np.concatenate([run.flags for run in runs]),
            LazyColumns.join(lazy)
            if len(lazy) == len(runs)
            else {name: np.concatenate([run._column(name) for run in runs]) for name in names},
        )

    @classmethod
    def gather(cls, parts: Iterable["Records"]) -> "Records":
        """``join`` for runs that are made one by one: each is let go at once, which halves the memory."""
        fixed = array("q"), array("q"), array("q")
        columns: dict[str, array[float]] = {}
        for part in filter(len, parts):
            for name in part.columns:
                if name not in columns:
                    columns[name] = array("d", [np.nan]) * len(fixed[0])
            for name, column in columns.items():
                column.frombytes(np.asarray(part._column(name), float).tobytes())
            for whole, values in zip(fixed, (part.start_ms, part.length_ms, part.flags), strict=True):
                whole.frombytes(np.asarray(values, np.int64).tobytes())
        start_ms, length_ms, flags = (np.frombuffer(whole, np.int64) for whole in fixed)
        return cls(start_ms, length_ms, flags, {name: np.frombuffer(x) for name, x in columns.items()})


def _total(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nansum(values))


def _is_sum(column: str) -> bool:
    pump, name = split(column)
    return name in (SUMS if pump is None else PUMP_SUMS)
