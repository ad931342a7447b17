"""`ems run` against the simulator's known truth, under random faults. Exits with 1 on any loss or error.

    python -m benchmarks.soak [--minutes 10] [--seed 1]

Needs Linux, mosquitto, influxd and `make sparkplug-peers`. All is on loopback, and
only the service's own idea of time is changed.
"""

import argparse
import asyncio
import logging
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.soak_rig import FAULTS, RECORD_MS, RESTARTS, Rig, rig
from ems.core.days import iso_time, now_ms
from ems.core.records import Records
from ems.simulator.retrofit import NEW, OLD
from ems.simulator.scenario import Change, Scenario

MOST_GROWTH_MB = 5


def wrong_values(records: Records, scenario: Scenario) -> int:
    """Means outside what the instruments showed then, and counters off their power. Each is printed."""
    seconds = np.arange(records.start_ms[0] - 4000, records.end_ms[-1] + 1000, 1000)
    shown = scenario.measure(seconds) | {"head": scenario.truth(seconds).head_m}
    means = {"power": records.power_kw, "flow": records.flow_m3h, "head": records["head_m"]}
    wrong = 0
    for row, start_ms in enumerate(records.start_ms):
        near = (seconds >= start_ms - 4000) & (seconds <= records.end_ms[row])
        checks = {"covered_s": (np.nan_to_num(records["covered_s"][row]), 0, RECORD_MS / 1000 + 1e-6)}
        if records["covered_s"][row] > 0:
            for name, mean in means.items():
                checks[name] = mean[row], shown[name][near].min() * 0.9999, shown[name][near].max() * 1.0001
        if (integral_kwh := records["counter_integral_kwh"][row]) > 0.01:
            # The power steps by a sixth, and a bridged dip averages across that.
            checks["counter_kwh"] = records["counter_kwh"][row], 0.75 * integral_kwh, 1.25 * integral_kwh
        for name, (value, least, most) in checks.items():
            if not least <= value <= most:
                wrong += 1
                print(f"{iso_time(start_ms)}: {name} is {value:.6g}, not from {least:.6g} to {most:.6g}")
    return wrong


def shrunk(seen: dict[int, float], covered: dict[int, float]) -> int:
    """Records that ended with less covered time than they once had. Each is printed."""
    less = [start_ms for start_ms, most_s in seen.items() if covered.get(start_ms, -1) < most_s - 0.01]
    for start_ms in less:
        print(f"{iso_time(start_ms)}: {seen[start_ms]:.3f} s were covered, and then {covered.get(start_ms)}")
    return len(less)


def not_whole(due: list[int], covered: dict[int, float]) -> int:
    """Records that have a gap. Each is printed."""
    short = [start_ms for start_ms in due if covered.get(start_ms, 0) < RECORD_MS / 1000 - 0.01]
    for start_ms in short:
        print(f"{iso_time(start_ms)}: only {covered.get(start_ms, 0):.3f} s are covered")
    return len(short)


def energy_error_pct(records: Records, scenario: Scenario) -> float:
    covered = records.select(records["covered_s"] > 0)
    seconds = (covered.start_ms[:, None] + np.arange(0, RECORD_MS, 1000)).ravel()
    true_kw = scenario.truth(seconds).power_kw.reshape(len(covered), -1).mean(axis=1)
    return float(100 * (covered["energy_kwh"].sum() / (true_kw @ covered["covered_s"] / 3600) - 1))


async def watch(bench: Rig, seen: dict[int, float], memory: list[tuple[int, float]]) -> None:
    while True:
        records = await asyncio.to_thread(bench.records)
        for start_ms, covered_s in zip(
            records.start_ms.tolist(), np.nan_to_num(records["covered_s"]), strict=True
        ):
            seen[start_ms] = max(seen.get(start_ms, 0), covered_s)
        memory.append(bench.memory_mb())
        await asyncio.sleep(2)


async def soak(folder: Path, minutes: float, seed: int) -> bool:
    dice, began_ms = random.Random(seed), now_ms() // RECORD_MS * RECORD_MS
    changes = (Change(began_ms + n * 30_000, (NEW, OLD)[n % 2]) for n in range(1, int(2 * minutes) + 9))
    scenario = Scenario(NEW, tuple(changes))
    seen: dict[int, float] = {}
    memory: list[tuple[int, float]] = []
    excused, done, deck = [], Counter[str](), []
    async with rig(folder, scenario) as bench:
        watching = asyncio.create_task(watch(bench, seen, memory))
        from_ms, began = now_ms() + 5000, time.monotonic()
        await asyncio.sleep(6)
        restarts = dice.sample(list(RESTARTS), len(RESTARTS))
        while (part := (time.monotonic() - began) / (60 * minutes)) < 1:
            # Restarts come early, so that one process lives long enough for a leak to show.
            if part < 0.45 and dice.random() < 0.6:
                restarts.append(name := restarts.pop(0))
            else:
                deck = deck or dice.sample(list(FAULTS), len(FAULTS))
                name = deck.pop()
            fault, may_leave_gap = (FAULTS | RESTARTS)[name]
            start_ms = now_ms()
            await fault(bench, dice.uniform(3, 7))
            done[name] += 1
            print(f"{iso_time(start_ms)}: {name}", flush=True)
            if may_leave_gap:
                excused.append((start_ms - 5000, now_ms() + 3000))
            # A kill must not follow so closely that it takes what a full disk kept in memory.
            await asyncio.sleep(dice.uniform(3, 5))
        until_ms = now_ms()
        await asyncio.sleep(10)
        records, points = await bench.in_step()
        alive = bench.alive()
        watching.cancel()

    covered = dict(zip(records.start_ms.tolist(), np.nan_to_num(records["covered_s"]), strict=True))
    due = [
        start_ms
        for start_ms in range(from_ms // RECORD_MS * RECORD_MS, until_ms, RECORD_MS)
        if not any(start_ms < last and start_ms + RECORD_MS > first for first, last in excused)
    ]
    stored = dict(zip(records.start_ms.tolist(), np.nan_to_num(records["energy_kwh"]), strict=True))
    sent = {point["time"]: point["energy_kwh"] or 0 for point in points}
    last_life = np.array([mb for pid, mb in memory if pid == memory[-1][0]])
    _, early, _, late = (float(np.median(part)) for part in np.array_split(last_life, 4))
    error_pct = energy_error_pct(records, scenario)
    counts = {
        "records lost or shrunk": shrunk(seen, covered),
        f"records not whole, of {len(due)} that no fault excuses": not_whole(due, covered),
        "records doubled": int((records.start_ms[1:] < records.end_ms[:-1]).sum()) + len(points) - len(sent),
        "records outside the run": int(
            ((records.start_ms < began_ms - 60_000) | (records.end_ms > now_ms())).sum()
        ),
        "records that differ in InfluxDB": sum(
            not abs(stored.get(t, np.nan) - sent.get(t, np.nan)) < 1e-9 for t in stored.keys() | sent.keys()
        ),
        "wrong values": wrong_values(records, scenario),
        "unasked exits": bench.exits + (not alive),
        **bench.node.faults(began_ms),
    }
    print(f"{minutes:g} minutes, seed {seed}, {done.total()} faults: {dict(done)}")
    print(f"{len(records)} records, {records.total('covered_s'):.0f} s covered")
    for name, count in counts.items():
        print(f"{name}: {count}")
    print(f"energy over covered time: {error_pct:+.3f} %")
    print(f"memory: {early:.1f} MB, then {late:.1f} MB, in a life of {2 * len(last_life)} s")
    return bool(due) and not any(counts.values()) and abs(error_pct) <= 0.1 and late - early <= MOST_GROWTH_MB


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    # The simulator's own broker has no client here, and would say so at each message.
    logging.disable()
    with tempfile.TemporaryDirectory(prefix="ems-soak-") as scratch:
        bounded = asyncio.wait_for(soak(Path(scratch), asked.minutes, asked.seed), 60 * asked.minutes + 240)
        passed = False
        try:
            passed = asyncio.run(bounded)
        finally:
            if not passed and (log := Path(scratch) / "ems.log").exists():
                print(log.read_text(errors="replace")[-4000:], file=sys.stderr)
    print("passed" if passed else "FAILED")
    sys.exit(0 if passed else 1)
