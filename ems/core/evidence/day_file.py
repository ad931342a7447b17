"""One local day's records as CSV. These bytes are what is hashed, so the spelling never changes."""

import csv
import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ems.core.days import iso_time
from ems.core.errors import InputError
from ems.core.readings import Floats, Ints
from ems.core.records import MEANS, PUMP_MEANS, PUMP_SUMS, SUMS, Records
from ems.messages import Message, reason_of

_LEADING = ["time", "length_s", "flags"]
_TRAILING = ["origin", "configuration"]
# So that no header begins with a user's text, which a spreadsheet could take for a formula.
_PUMP = "pump:"


@dataclass(frozen=True)
class SourcedRecords:
    """Records, with each one's origin (``live`` or ``imported``) and its configuration's SHA-256."""

    records: Records
    origins: Sequence[str]
    configurations: Sequence[str]

    def rows(self, rows: Ints) -> "SourcedRecords":
        listed = rows.tolist()
        origins, configurations = ([x[n] for n in listed] for x in (self.origins, self.configurations))
        return SourcedRecords(self.records.select(rows), origins, configurations)

    def clear_of(self, other: Records) -> "SourcedRecords":
        """Those that overlap none of the other records."""
        ended = other.end_ms.searchsorted(self.records.start_ms, "right")
        begun = other.start_ms.searchsorted(self.records.end_ms)
        return self.rows(np.flatnonzero(begun <= ended))


def encode_day(day: SourcedRecords, timezone: str) -> bytes:
    """All records that touch the day. An empty cell is unknown, and so is a column that is left out."""
    records = day.records
    names = [*SUMS, *MEANS, *(f"{x}.{name}" for x in records.pump_ids for name in (*PUMP_SUMS, *PUMP_MEANS))]
    names = [name for name in names if not np.isnan(records[name]).all()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_LEADING, *(_PUMP + name if "." in name else name for name in names), *_TRAILING])
    times = [iso_time(start_ms, timezone) for start_ms in records.start_ms.tolist()]
    columns = [_cells(records.length_ms / 1000), records.flags.tolist(), *(_cells(records[x]) for x in names)]
    writer.writerows(zip(times, *columns, day.origins, day.configurations, strict=True))
    return text.getvalue().encode()


def _cells(values: Floats) -> list[str]:
    """Nine digits hold all of a value that was stored in single precision."""
    spell = "{:.9g}".format if np.array_equal(values.astype(np.float32), values, equal_nan=True) else repr
    return ["" if value != value else spell(value) for value in values.tolist()]


def decode_day(data: bytes) -> SourcedRecords:
    """An InputError says what is wrong with a file that is not one of these."""
    try:
        header, *rows = csv.reader(io.StringIO(data.decode()))
        if header[:3] != _LEADING or header[-2:] != _TRAILING or len(set(header)) < len(header):
            raise ValueError(Message("day_file.header"))
        if short := [line for line, row in enumerate(rows, 2) if len(row) != len(header)]:
            raise ValueError(Message("day_file.cells", line=short[0], count=len(header)))
        times, lengths, flags, *values, origins, configurations = (
            zip(*rows, strict=True) if rows else [()] * len(header)
        )
        columns = {
            name.removeprefix(_PUMP): np.array([float(cell or "nan") for cell in cells])
            for name, cells in zip(header[3:-2], values, strict=True)
        }
        records = Records(
            np.array([round(datetime.fromisoformat(time).timestamp() * 1000) for time in times], np.int64),
            np.array([round(float(length) * 1000) for length in lengths], np.int64),
            np.array([int(flag) for flag in flags], np.int64),
            columns,
        )
        if (records.length_ms <= 0).any() or (records.start_ms[1:] < records.end_ms[:-1]).any():
            raise ValueError(Message("day_file.order"))
        if any(np.isinf(column).any() for column in columns.values()):
            raise ValueError(Message("day_file.infinite"))
    except (ValueError, OverflowError, csv.Error) as error:
        raise InputError.of("day_file.unreadable", problem=reason_of(error)) from None
    return SourcedRecords(records, origins, configurations)


def join_days(
    days: Iterable[SourcedRecords], gather: Callable[[Iterable[Records]], Records] = Records.gather
) -> SourcedRecords:
    """Consecutive days as one. A record across midnight is in both days, and counts once."""
    origins, configurations = list[str](), list[str]()

    def runs() -> Iterator[Records]:
        end_ms = -(2**62)
        for day in days:
            first = int(np.searchsorted(day.records.start_ms, end_ms))
            run = day.records.select(slice(first, None))
            # A file's cells are each a string of their own, though a year has only a few different ones.
            origins.extend(map(sys.intern, day.origins[first:]))
            configurations.extend(map(sys.intern, day.configurations[first:]))
            end_ms = int(run.end_ms[-1]) if len(run) else end_ms
            yield run

    return SourcedRecords(gather(runs()), origins, configurations)
