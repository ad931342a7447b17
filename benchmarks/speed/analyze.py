"""``ems analyze`` on a long log, beside a process that only reads it with pandas."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.speed import Figure

FIRST_DAY = date(2024, 1, 1)
_PANDAS = (
    "import sys, pandas; assert pandas.read_csv(sys.argv[1], parse_dates=['time']).time.dtype.kind == 'M'"
)
# A child's peak memory starts from its parent's, so the parent must be a small process.
_TIMER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
cpu_s, peak_mb = used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6
print(time.perf_counter() - began, cpu_s, peak_mb, file=sys.stderr)
"""


@dataclass(frozen=True, order=True)
class Run:
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def write_log(path: Path, days: int) -> float:
    """One noisy day at 1 s under each date. Gives the kWh that it holds."""
    seconds = np.arange(86_400)
    noise = np.random.default_rng(0).normal(1, 0.005, (3, len(seconds)))
    demand = 1 + 0.25 * np.sin(2 * np.pi * seconds / len(seconds))
    power, flow, head = (noise * [110 * demand, 600 * demand, 38 + 4 * demand**2]).round(2)
    day = "".join(
        f"@ {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02},{kw:.2f},{m3h:.2f},{m:.2f}\n"
        for s, kw, m3h, m in zip(*(x.tolist() for x in (seconds, power, flow, head)), strict=True)
    ).encode()
    with path.open("wb") as file:
        file.write(b"time,power (kW),flow (m3/h),head (m)\n")
        for n in range(days):
            file.write(day.replace(b"@", str(FIRST_DAY + timedelta(n)).encode()))
    return days * float(power.sum()) / 3600


def timed(folder: Path, *words: str | Path) -> Run:
    # Both sides run from bytecode, as installed packages do, though a work tree may have none.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    command = [sys.executable, "-c", _TIMER, sys.executable, *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env=env)
    wall_s, cpu_s, peak_mb = map(float, done.stderr.split()[-3:])
    return Run(wall_s, cpu_s, peak_mb, done.stdout)


def _analyze(log: Path, energy_kwh: float) -> Run:
    run = timed(log.parent, "-m", "ems", "analyze", log, "--json")
    if not math.isclose(json.loads(run.output)["energy_kwh"], energy_kwh, rel_tol=1e-5):
        raise RuntimeError(f"the log holds {energy_kwh} kWh, but ems says {run.output}")
    return run


def measure(quick: bool) -> Iterator[Figure]:
    days = 6 if quick else 30
    with TemporaryDirectory() as folder:
        log = Path(folder) / "log.csv"
        _analyze(log, write_log(log, 1))
        timed(log.parent, "-c", _PANDAS, log)
        energy_kwh = write_log(log, days)
        turns = [
            (_analyze(log, energy_kwh), timed(log.parent, "-c", _PANDAS, log))
            for _ in range(1 if quick else 3)
        ]
        ours, theirs = (min(runs) for runs in zip(*turns, strict=True))
        long = _analyze(log, write_log(log, 10 * days))
    work, ratio = f"`ems analyze`, {days} days at 1 s", ours.wall_s / theirs.wall_s
    note = (
        f"{ours.wall_s:.1f} s against {theirs.wall_s:.1f} s; "
        f"CPU {ours.cpu_s:.1f} s against {theirs.cpu_s:.1f} s"
    )
    yield Figure(f"{work}: time", ratio, "× pandas", "at most 1.1 ×", ratio <= 1.1, note)
    ratio = long.wall_s / ours.wall_s
    yield Figure("ten times the rows: time", ratio, "×", "at most 11 ×", ratio <= 11, f"{long.wall_s:.1f} s")
    ratio, note = long.peak_mb / ours.peak_mb, f"{long.peak_mb:.0f} MB against {ours.peak_mb:.0f} MB"
    yield Figure("ten times the rows: memory", ratio, "×", "at most 1.5 ×", ratio <= 1.5, note)
