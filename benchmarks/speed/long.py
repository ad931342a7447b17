"""``ems savings`` and ``ems import`` on ten times the days: how their time and their memory grow."""

import json
import math
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.speed import Figure
from benchmarks.speed.analyze import FIRST_DAY, Run, timed, write_log

_MOST_TIME, _MOST_MEMORY = 11, 2
_SAVED_PCT = 15
_PUMPS = {"P1": 0.0, "P2": 0.9, "P3": 1.15}
"""Each runs above this share of the mean demand."""
_STATION = {
    "station": {"id": "north", "timezone": "UTC"},
    "pumps": {name: {"rated_kw": 55, "rated_hz": 60, "rated_rpm": 1780} for name in _PUMPS},
}
_TERMS = {
    "tariff": {
        "rates": [
            {"name": "day", "price": 0.2, "hours": ["08:00", "20:00"]},
            {"name": "night", "price": 0.1},
        ],
        "demand_charges": [{"name": "peak", "price": 4}],
    },
    "instruments": {x: {"accuracy_pct": 1} for x in ("power", "flow", "pressure")},
}


def _write_minutes(path: Path, first: int, days: int, power_share: float) -> None:
    """Three pumps by the minute, from the day numbered ``first``. One noisy week repeats."""
    random, minutes = np.random.default_rng(0), np.arange(7 * 1440)
    noise = random.normal(1, 0.005, (4, len(minutes)))
    demand = (1 + 0.25 * np.sin(2 * np.pi * minutes / 1440)) * np.repeat(random.normal(1, 0.03, 7), 1440)
    power_kw, running = 110 * power_share * demand * noise[0], demand[:, None] > list(_PUMPS.values())
    columns = {
        "time": [f"@ {x // 60 % 24:02}:{x % 60:02}" for x in minutes.tolist()],
        "power (kW)": power_kw,
        "flow (m3/h)": 600 * demand * noise[1],
        "head (m)": (38 + 4 * demand**2) * noise[2],
        "suction level (m)": 2 + 0.3 * demand * noise[3],
    }
    for name, on in zip(_PUMPS, running.T, strict=True):
        columns[f"{name} power (kW)"] = on * power_kw / running.sum(axis=1)
        columns[f"{name} frequency (Hz)"] = on * (40 + 10 * demand)
        columns[f"{name}.running"] = on.astype(int)
    header, *rows = pd.DataFrame(columns).round(2).to_csv(index=False).splitlines(keepends=True)
    with path.open("w") as file:
        file.write(header)
        for n in range(first, first + days):
            file.write("".join(rows[n % 7 * 1440 :][:1440]).replace("@", _day(n)))


def _day(n: int) -> str:
    return str(FIRST_DAY + timedelta(n))


def _runs(folder: Path, days: int) -> Iterator[tuple[str, Run]]:
    """Each piece of work, with its answer checked against what was written."""

    def ems(key: str, expected: float, *words: str | Path) -> Run:
        run = timed(folder, "-m", "ems", *words, "--json")
        if not math.isclose(json.loads(run.output)[key], expected, abs_tol=0.5):
            raise RuntimeError(f"{key} should be {expected}, but ems says {run.output}")
        return run

    station, terms, before, after = (
        folder / x for x in ("north.yaml", "terms.yaml", "before.csv", "after.csv")
    )
    station.write_text(json.dumps(_STATION))
    share = 1 - _SAVED_PCT / 100
    _write_minutes(before, 0, days, 1)
    _write_minutes(after, days, days, share)
    saving = (
        "savings_pct",
        _SAVED_PCT,
        "savings",
        "--baseline",
        before,
        "--reporting",
        after,
        "--station",
        station,
    )
    terms.write_text(json.dumps(_TERMS))
    # The most that a comparison holds at once: the swarm's errors, or the most columns for a workbook.
    largest = ["hq", "--fit", "swarm", "--terms", str(terms), "--report", str(folder / "report.xlsx")]
    largest += [f"--exclude={_day(n)}..{_day(n)}=a test" for n in (0, days)]
    largest += [f"--adjust={_day(days)}..{_day(2 * days - 1)}={days}=a lamp"]
    for work, words in (
        ("`ratio`", ["ratio"]),
        ("`delivery` with pdf", ["delivery", "--report", str(folder / "report.pdf")]),
        ("`hq` by swarm, all terms, with xlsx", largest),
    ):
        yield f"`ems savings`, three pumps at 1 min, {work}", ems(*saving, "--method", *words)

    records, into = days * 1440, ("import", station, before, "--data", folder / f"minutes-{days}")
    yield "`ems import`, three pumps at 1 min", ems("added", records, *into)
    _write_minutes(before, 0, days, share)
    yield "`ems import --overwrite`, the same days", ems("replaced", records, *into, "--overwrite")

    write_log(before, days)
    halves = f"{_day(0)}..{_day(days // 2 - 1)}", f"{_day(days // 2)}..{_day(days - 1)}"
    split = "savings", before, "--baseline-days", halves[0], "--reporting-days", halves[1]
    yield "`ems savings`, one log at 1 s in halves", ems("savings_pct", 0, *split)
    into = "import", station, before, "--data", folder / f"seconds-{days}"
    yield "`ems import`, totals at 1 s", ems("added", records, *into)


def measure(quick: bool) -> Iterator[Figure]:
    days = 6 if quick else 30
    with TemporaryDirectory() as name:
        # The first runs compile the bytecode, which would pass for part of the short log's time.
        _, shorter = (dict(_runs(Path(name), x)) for x in (2, days))
        for work, long in _runs(Path(name), 10 * days):
            short = shorter[work]
            ratio, note = long.wall_s / short.wall_s, f"{long.wall_s:.1f} s against {short.wall_s:.1f} s"
            yield Figure(f"{work}: time", ratio, "×", f"at most {_MOST_TIME} ×", ratio <= _MOST_TIME, note)
            ratio, note = (
                long.peak_mb / short.peak_mb,
                f"{long.peak_mb:.0f} MB against {short.peak_mb:.0f} MB",
            )
            yield Figure(
                f"{work}: memory", ratio, "×", f"at most {_MOST_MEMORY} ×", ratio <= _MOST_MEMORY, note
            )
