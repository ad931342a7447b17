"""Report data for any method, from a made-up pump that gets 15 % better."""

from dataclasses import replace
from datetime import date

import numpy as np

from ems.contract.workflow.equipment import Acceptance, Instrument
from ems.reports.report_data import ReportData, Signature, SourceColumn
from ems.savings import Terms
from ems.savings.compare import work_out
from ems.station.installation import Site
from tests.making import DAY_MS, MARCH_1_MS, period

METHODS = ("ratio", "hq", "frequency", "stipulated", "c-value", "volume", "delivery")
CHANGES = {
    "exclusions": [{"start": "2026-03-05", "end": "2026-03-05", "reason": "Flowmeter serviced"}],
    "adjustments": [{"start": "2026-04-07", "end": "2026-04-09", "reason": "New dosing pump", "kw": 4}],
}
"""Terms that fall inside the default periods: 14 days from 1 March, and from 5 April."""
PRICES = {"guaranteed_pct": 12, "price_per_kwh": 3.5, "currency": "TWD", "grid_kg_per_kwh": 0.474}


def pumping(ratio, start_ms, days, *, fixed_speed=False, rows_a_day=24, seed=0):
    """A daily cycle with noise, and from a week on an hour without flow readings."""
    rows, random = round(days * rows_a_day), np.random.default_rng(seed)
    day = np.arange(rows) / rows_a_day
    swing = np.sin(2 * np.pi * day) * (0.1 if fixed_speed else 1)
    flow = 1200 + 200 * swing + random.normal(0, 15, rows)
    head = 30 + 2 * swing + random.normal(0, 0.5, rows)
    drift = random.normal(0, 0.008, int(days) + 1)[day.astype(int)]
    power = ratio * 9.81 * flow / 3600 * head * (1 + drift + random.normal(0, 0.01, rows))
    hz = np.full(rows, 60.0) if fixed_speed else flow / 25
    flow[(day >= 7.5) & (day < 7.5 + 1 / 24)] = np.nan
    columns = {"power": power, "flow": flow, "head": head, "frequency": hz, "speed": hz * 29.5}
    return period(rows, 86_400 // rows_a_day, start_ms, pumps=(), boundary=None, **columns)


def sample_report(method="ratio", *, days=14, rows_a_day=24, timed=True, terms=None, **fields):
    """Sealed and fully equipped. ``terms`` adds to the terms; ``fields`` replace the report's."""
    agreed = Terms.model_validate({"method": method} | PRICES | (terms or {}))
    later_ms = MARCH_1_MS + (int(days) + 21) * DAY_MS
    before = pumping(1.8, MARCH_1_MS, days, fixed_speed=method == "stipulated", rows_a_day=rows_a_day)
    after = pumping(1.53, later_ms, days, rows_a_day=rows_a_day, seed=1)
    end_ms = after.end_ms + DAY_MS
    meters = ("JT-101", "power", 0.5), ("FT-101", "flow", 0.5), ("PT-101", "pressure", 0.25)
    readings = ("power", 176.4, 176.0, "kW"), ("flow", 1207, 1200, "m³/h"), ("pressure", 293, 294, "kPa")
    whole = ReportData(
        site=Site(id="north", name="North booster 北區加壓站", timezone="Asia/Taipei", layout="pool_to_pool"),
        terms=agreed,
        workings=work_out(replace(before, timed=timed), replace(after, timed=timed), agreed),
        standing="sealed",
        created_ms=end_ms + DAY_MS,
        revision=1,
        signatures=(
            Signature("owner", "owner 甲方代表", end_ms),
            Signature("contractor", "contractor", end_ms + 3_600_000),
            Signature("verifier", "verifier", end_ms + 7_200_000, "Recomputed from the records."),
        ),
        instruments=tuple(
            Instrument(
                tag=tag,
                measures=measures,
                serial=f"SN-{n}0417",
                accuracy=accuracy,
                calibrated_on=date(2026, 1, 12),
                certificate=f"CAL-2026-00{n}",
            )
            for n, (tag, measures, accuracy) in enumerate(meters, 1)
        ),
        acceptance=Acceptance(
            checked_on=date(2026, 2, 20),
            readings=[dict(zip(("measures", "ems", "reference", "unit"), x, strict=True)) for x in readings],
            installation={
                "gauge_lines_bled": True,
                "flowmeter_pipe_full_and_straight": True,
                "power_meter_wiring_right": True,
            },
        ),
        sources=tuple(
            SourceColumn(name, f"{name}.csv", f"{signal} ({unit})", signal, unit)
            for name in ("baseline", "reporting")
            for signal, unit in (("power", "kW"), ("flow", "m³/h"), ("head", "m"))
        ),
        seal_sha256="5e" * 32,
        key_fingerprint="a7" * 32,
        calculation=1,
    )
    return replace(whole, **fields)
