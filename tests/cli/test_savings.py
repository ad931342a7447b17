from pathlib import Path

import pytest
from pytest import approx

from tests.command import ems, ems_json
from tests.reports.test_workbook import sheets

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
REPLACEMENT = (
    "savings",
    "--baseline",
    DATA / "replacement-before.csv",
    "--reporting",
    DATA / "replacement-after.csv",
)
UNTIMED = *REPLACEMENT, "--interval", "1min"


def test_the_replacement_by_each_method():
    assert ems_json(*UNTIMED, "--method", "c-value")["savings_pct"] == approx(24.77, abs=0.005)
    assert "Use the delivery method" in ems(*UNTIMED, "--method", "hq", status=1).stderr
    every = ems_json(*UNTIMED, "--method", "all")
    assert every["results"]["ratio"]["savings_pct"] == approx(25.40, abs=0.005)
    text = ems(*UNTIMED, "--method", "all").stdout
    assert all(x in text for x in ("25.40 %", "24.77 %", "hq does not apply", "head moved"))


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (("--method", "cvalue"), '--method: "cvalue" is not known here; did you mean "c-value"?'),
        (("--guarantee", "120"), "--guarantee: this should be less than 100"),
        (("--exclude", "2026-03-01"), "START..END=REASON"),
        (("--exclude", "2026-03-01=Leak"), "time column"),
    ],
)
def test_a_wrong_term_is_named_by_its_flag(flags, says):
    assert says in ems(*UNTIMED, *flags, status=2).stderr


def test_the_bill_is_printed_with_its_parts_by_the_stamps_own_hours(tmp_path):
    for name, day, first in (("before", 2, 16), ("after", 9, 0)):
        running = ((hour, first <= hour < first + 4) for hour in range(24))
        rows = (f"2026-03-0{day}T{hour:02}:00+08:00,{200 * on},{1200 * on},30\n" for hour, on in running)
        (tmp_path / f"{name}.csv").write_text("time,power_kw,flow_m3h,head_m\n" + "".join(rows))
    (tmp_path / "terms.yaml").write_text(
        'tariff: {rates: [{price: 9, hours: ["16:00", "22:00"]}, {price: 2}]}'
    )
    logs = "--baseline", tmp_path / "before.csv", "--reporting", tmp_path / "after.csv"
    said = " ".join(ems("savings", *logs, "--terms", tmp_path / "terms.yaml").stdout.split())
    assert "bill saved 5,600.00 from the energy used 0.00 from the hours of pumping 5,600.00" in said


def test_a_rate_just_under_the_guarantee_is_not_rounded_up_to_it(tmp_path):
    for name, kw in (("before", 200), ("after", 176.006)):
        (tmp_path / f"{name}.csv").write_text("power_kw,flow_m3h,head_m\n" + f"{kw},1200,30\n" * 5)
    logs = "--baseline", tmp_path / "before.csv", "--reporting", tmp_path / "after.csv"
    said = ems("savings", *logs, "--interval", "1min", "--guarantee", "12").stdout
    assert "11.997 %" in said and "not met" in said


def test_flags_override_a_terms_file_which_overrides_the_contract(tmp_path):
    for name, day, kw in (("before", 1, 150), ("after", 3, 120)):
        rows = [f"2026-03-0{day} {hour:02}:00,{kw},1200,30" for hour in range(24)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,power_kw,flow_m3h,head_m", *rows]))
    (tmp_path / "north.yaml").write_text(
        "station: {id: north, timezone: Asia/Taipei}\n"
        "contract: {baseline: {start: 2026-03-01}, method: volume, guaranteed_pct: 30, price_per_kwh: 1}"
    )
    (tmp_path / "terms.yaml").write_text("guaranteed_pct: 25\ncurrency: NT$\ntariff: {rates: [{price: 4}]}")
    files = "--baseline before.csv --reporting after.csv --station north.yaml --terms terms.yaml"
    flags = "--guarantee", 15, "--exclude", "2026-03-03 00:00..2026-03-03 04:00=[b]Flushing=yes"
    text = " ".join(ems("savings", *files.split(), *flags, cwd=tmp_path).stdout.split())
    for part in (
        "volume method",
        "2,400.00 NT$",
        "guarantee of 15 % met",
        "20.00 %, 720.0 kWh",
        "[b]Flushing=yes",
    ):
        assert part in text


def test_the_comparison_and_its_report_follow_the_commands_language(tmp_path):
    said = ems("--language", "zh-TW", *UNTIMED, "--report", tmp_path / "r.xlsx").stdout
    assert all(x in said for x in ("節電量：耗電比法（能量加權）", "節能率", "25.40 %", "天數不足"))
    assert "savings" not in said.lower().replace(str(DATA).lower(), "")
    assert "摘要" in sheets((tmp_path / "r.xlsx").read_bytes())
