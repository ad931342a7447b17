"""Records as rows of the ``records`` table.

The columns that savings rest on are SQL columns of full precision. The others are one blob of
little-endian float32, whose names are a row of ``layouts``.
"""

import json
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ems.core.records import Records
from ems.store.database import Database

MAIN = ("covered_s", "pumping_s", "energy_kwh", "hydraulic_kwh", "volume_m3", "head_m")
COLUMNS = ("start_ms", "length_ms", "flags", *MAIN, "layout", "detail")
Row = tuple[Any, ...]


def encode(database: Database, records: Records) -> list[Row]:
    names = [name for name in records.columns if name not in MAIN]
    layout = database.key("layouts", {"columns": json.dumps(names, ensure_ascii=False)})
    table = np.array([records[name] for name in names], float).reshape(len(names), len(records))
    # One bit pattern for "unknown" and one for zero, so that equal records have equal rows.
    table += 0.0
    table[np.isnan(table)] = np.nan
    detail = table.T.astype("<f4", order="C")
    main = ([None if x != x else x for x in records[name].tolist()] for name in MAIN)
    fixed = (records.start_ms.tolist(), records.length_ms.tolist(), records.flags.tolist())
    return list(zip(*fixed, *main, [layout] * len(records), map(bytes, detail), strict=True))


def decode(database: Database, rows: Sequence[Row]) -> Records:
    """Each row begins with ``COLUMNS``."""
    runs = []
    for layout, group in groupby(rows, key=lambda row: row[len(COLUMNS) - 2]):
        table = dict(zip(COLUMNS, zip(*group, strict=True), strict=False))
        names = json.loads(database.value("SELECT columns FROM layouts WHERE key = ?", layout))
        detail = np.frombuffer(b"".join(table["detail"]), "<f4").reshape(len(table["detail"]), len(names))
        columns = {name: np.array(table[name], float) for name in MAIN}
        for index, name in enumerate(names):
            values = detail[:, index].astype(float)
            # Times are whole milliseconds, and are compared with the full-precision covered_s.
            columns[name] = values.round(3) if name.endswith("_s") else values
        start_ms, length_ms, flags = (np.array(table[name], np.int64) for name in COLUMNS[:3])
        runs.append(Records(start_ms, length_ms, flags, columns))
    return Records.join(runs)
