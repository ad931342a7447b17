"""What those who query InfluxDB themselves are given: the manual's schema, and Grafana's ratios."""

import json
import re
from pathlib import Path

from ems.service.influx.schema import FIELDS
from tests.service.influx.bench import MARCH_MS, Bench, records

ROOT = Path(__file__).parents[3]


def test_the_manual_gives_every_field_its_bit():
    sections = re.findall(
        r"### (\w+)\n(.*?)(?=\n##|\Z)", (ROOT / "docs/influxdb.md").read_text("utf-8"), re.DOTALL
    )
    told = {}
    for measurement, text in sections:
        other, count = {"ems_savings": ("ems_baseline", 7), "ems_result": ("ems_savings", None)}.get(
            measurement, ("", 0)
        )
        names = told[measurement] = told.get(other, [])[:count]
        for first, last, cell in re.findall(r"^\| (\d+)–?(\d*) \| (.*?) \|", text, re.MULTILINE):
            assert int(first) == len(names)
            names += re.findall(r"`(\w+)`", cell)
            assert int(last or first) == len(names) - 1
    assert told == {measurement: list(fields) for measurement, fields in FIELDS.items()}


async def test_grafana_makes_no_ratio_of_a_standing_flowmeters_noise(database, place, ask):
    standing = {"pumping_s": 0, "energy_kwh": 0.05, "hydraulic_kwh": 0.0004, "volume_m3": 0.005}
    await Bench(database, place).add(records(60, **standing)).feed_until()
    queries = [
        target["query"]
        for path in (ROOT / "dashboards/grafana/dashboards").glob("*.json")
        for panel in json.loads(path.read_bytes())["panels"]
        if panel["title"].startswith(("Ratio", "Specific energy"))
        for target in panel["targets"]
    ]
    hour = f"time >= {MARCH_MS}ms AND time < {MARCH_MS + 3_600_000}ms"
    assert len(queries) == 5
    for query in queries:
        rows = ask(
            query.replace("$timeFilter", hour).replace("$__interval", "1h").replace("$station", "north")
        )
        assert [row["sum_sum"] for row in rows if row["sum_sum"] is not None] == [], query
