import subprocess
import sys
import time

import pytest
from pytest import approx

from ems.store import Database, StationStore
from ems.store.records import Origin
from tests.command import ems, ems_json
from tests.making import MARCH_1_MS, table


def write_log(path, power_kw, header="time,power_kw,flow_m3h,head_m"):
    rows = [f"2026-03-01 00:{minute:02},{power_kw},1200,30" for minute in range(60)]
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


@pytest.fixture
def north(tmp_path):
    (tmp_path / "north.yaml").write_text("station: {id: north, timezone: Asia/Taipei}")
    return tmp_path / "north.yaml"


def test_a_log_needs_no_station_file_when_its_headers_say_enough(tmp_path):
    log = write_log(tmp_path / "a.csv", 147.15, "時間,耗電功(kW),流量(CMH),揚程(m)")
    result = ems_json("analyze", log)
    expected = {"energy_kwh": 147.15, "hydraulic_kwh": 98.1, "volume_m3": 1200, "ratio": 1.5, "coverage": 1}
    assert {name: result[name] for name in expected} == approx(expected)
    assert "流量(CMH)" in ems("analyze", log).stdout


def test_a_missing_signal_is_named_with_the_columns_left_over(tmp_path):
    log = write_log(tmp_path / "a.csv", 147.15, "time,power_kw,[red]FT101,head_m")
    error = ems_json("analyze", log, status=2)["error"]["message"]
    assert "no flow" in error and "[red]FT101" in error
    assert ems_json("analyze", log, "--column", "flow=[red]FT101:L/s")["volume_m3"] == approx(4320)


def test_savings_from_two_logs(tmp_path):
    before, after = write_log(tmp_path / "a.csv", 156.96), write_log(tmp_path / "b.csv", 137.34)
    result = ems_json("savings", "--baseline", before, "--reporting", after)
    assert (result["savings_pct"], result["savings_kwh"]) == approx((12.5, 19.62))
    assert (result["method"], result["interval_pct"]) == ("ratio", None)
    assert "12.50 %" in ems("savings", "--baseline", before, "--reporting", after).stdout
    write_log(after, 13.7)
    assert (
        "CT"
        in ems_json("savings", "--baseline", before, "--reporting", after, status=1)["refusal"]["message"]
    )


def test_an_import_repeats_without_change_and_never_silently_overwrites(tmp_path, north):
    with Database(tmp_path) as database:
        live = table(10, 60, MARCH_1_MS, power=120, flow=1200, head=30)
        StationStore(database, "north").records.write(live, Origin.LIVE, 1)

    def stored():
        with Database(tmp_path) as database:
            records, span = StationStore(database, "north").records, (MARCH_1_MS, MARCH_1_MS + 3_600_000)
            return records.read(*span).total("energy_kwh"), records.version(*span)

    command = "import", north, write_log(tmp_path / "a.csv", 180), "--data", tmp_path
    assert "10 record(s) where it has live data" in ems(*command).stdout
    once = stored()
    assert once[0] == approx(20 + 150)
    assert (ems_json(*command)["added"], stored()) == (0, once)
    assert ems_json(*command, "--overwrite")["replaced"] == 10 and stored()[0] == approx(180)


def test_a_log_of_counters_is_imported_only_up_to_their_last_reading(tmp_path, north):
    for hour in (1, 0):
        rows = [f"2026-03-01 0{n // 4}:{n % 4 * 15:02},{900 + 40 * n},{700 + 300 * n},30" for n in range(9)]
        text = "\n".join(["time,累計電量(kWh),累計流量(m³),head_m", *rows[4 * hour : 4 * hour + 5]])
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        result = ems_json("import", north, tmp_path / "a.csv", "--data", tmp_path)
        assert (result["added"], result["kept_imported"]) == (4, 0)


def test_a_log_without_times_cannot_be_imported(tmp_path, north):
    (tmp_path / "a.csv").write_text("power_kw,flow_m3h,head_m\n150,1200,30\n")
    done = ems("import", north, tmp_path / "a.csv", "--interval", "1min", "--data", tmp_path, status=2)
    assert "no time column" in done.stderr


def test_rows_from_the_future_are_left_to_the_live_records(tmp_path, north):
    rows = [f"{int(time.time()) // 60 * 60 + 60 * minute},150,1200,30" for minute in range(-30, 480)]
    (tmp_path / "a.csv").write_text("\n".join(["time,power_kw,flow_m3h,head_m", *rows]))
    result = ems_json("import", north, tmp_path / "a.csv", "--data", tmp_path)
    assert 30 <= result["added"] <= 33 and result["warnings"][-1]["code"] == "future_records"


def test_help_loads_no_heavy_library():
    code = "import sys, ems.cli; print({'pandas', 'scipy', 'pyarrow', 'numpy', 'fastapi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_real_log_gives_its_independently_computed_totals(field):
    result = ems_json("analyze", field / "hsy-blominmaki.xlsx", "--station", field / "hsy-metered.yaml")
    totals = [result[name] for name in ("energy_kwh", "hydraulic_kwh", "volume_m3", "ratio")]
    assert totals == approx([292_805.55, 179_511.06, 2_400_587, 1.63113], rel=1e-5)
    pumps = result["pumps"]
    energies = [20_564, 18_194, 0, 54_283, 13_246, 71_547, 65_189, 49_782]
    assert [pump["energy_kwh"] for pump in pumps.values()] == approx(energies, abs=0.6)
    assert (pumps["P14"]["ratio"], pumps["P12"]["ratio"]) == approx((1.724, 1.551), abs=5e-4)


def test_analyze_without_a_station_file_loads_neither_drivers_nor_savings_methods(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,power_kw,flow_m3h,head_m\n2026-03-01 00:00,98,360,50\n2026-03-01 00:01,98,360,50\n")
    command = [sys.executable, "-X", "importtime", "-m", "ems", "analyze", log, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "ems.analysis" in loaded
    assert not loaded & {"ems_drivers", "ruamel.yaml", "ems.savings.method", "pandas", "scipy"}
