"""The pump commands in Chinese."""

import json
import re

import pytest

from tests.command import ems_here

CHINESE = "--language", "zh-TW"
CURVE = {"flow_m3h": [50, 100, 150], "head_m": [47.5, 40, 27.5], "power_kw": [12, 16, 20]}
# Units, standards and the title of the motor table's source read the same in both languages.
UNTRANSLATED = re.compile(r"警告（\w+）|1\.csv|kWh|kPa|rpm|min|CNS|EEI|EER|EU Lot 11 study")
COMMANDS = {
    "rank log.csv --station north.yaml --price 3": "P2 最耗電",
    "curves log.csv --station north.yaml --pump P2 --price 3": "平均運轉點",
    "curves 1.csv --rpm 1800": "最佳測試點",
    "diagnose log.csv --station north.yaml": "P1：正常",
    "system pipe.csv --minimum-kpa 250": "C0 介於 20.00 至 20.00 m",
    "advise log.csv --station north.yaml --price 3": "原可節省",
    "forecast new.yaml log.csv --station north.yaml --price 3": "可保證的節能率",
    "allocation log.csv --station north.yaml": "已辨識",
    "cooling --flow 360 --head 50 --delta-t 5 --power 100": "輸送熱量",
    "attainable --flow 100 --head 40 --rpm 1800 --motor-pct 93": "馬達：銘牌值",
    "rate 1.csv --rpm 1800 --motor-kw 18.5 --motor-pct 78": "機組 EEI",
    "eei 1.csv --reference-kw 20": "平均功率",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Three days of P1 on its curve, of P2 with a quarter more power, and of both."""
    monkeypatch.chdir(tmp_path)
    curves = {"P1": CURVE, "P2": CURVE | {"power_kw": [15, 20, 25]}}
    pumps = {name: {"curve": curve, "rated_rpm": 1800} for name, curve in curves.items()}
    (tmp_path / "north.yaml").write_text(
        json.dumps({"station": {"id": "n", "timezone": "UTC"}, "pumps": pumps})
    )
    turns = ["1,0,15.2,90,41.9", "1,0,16.8,110,37.9"] * 4 + ["0,1,19,90,41.9", "0,1,21,110,37.9"] * 4
    turns += ["1,1,32.4,160,43.6", "1,1,34.2,180,41.9"] * 4
    rows = [f"2026-03-0{day} {hour:02}:00,{x}" for day in (1, 2, 3) for hour, x in enumerate(turns)]
    (tmp_path / "log.csv").write_text(
        "\n".join(["time,P1.running,P2.running,power_kw,flow_m3h,head_m", *rows])
    )
    turns = ["12,100,30,300", "48,200,60,200"] * 12
    rows = [f"2026-03-01 {hour:02}:00,{x}" for hour, x in enumerate(turns)]
    (tmp_path / "pipe.csv").write_text(
        "\n".join(["time,power_kw,flow_m3h,head_m,remote_pressure_kpa", *rows])
    )
    points = [f"{q},{50 - q * q / 1000},{8 + 0.08 * q}" for q in range(0, 151, 15)]
    (tmp_path / "1.csv").write_text("\n".join(["flow_m3h,head_m,power_kw", *points]))
    (tmp_path / "new.yaml").write_text("proposed: {efficiency_pct: [75]}\ninvestment: 100000")


@pytest.mark.parametrize(("command", "phrase"), COMMANDS.items())
def test_an_answer_in_chinese_has_no_english_word(command, phrase):
    said = ems_here("pump", *command.split(), *CHINESE)
    assert phrase in said
    assert re.findall("[A-Za-z]{3,}", UNTRANSLATED.sub("", said)) == []


def test_a_plot_is_labelled_in_the_chosen_language(tmp_path):
    ems_here("pump", "curves", "1.csv", "--plot", "1.svg", *CHINESE)
    picture = (tmp_path / "1.svg").read_text("utf-8")
    assert "流量（m³/h）" in picture and "Flow" not in picture


def test_an_error_within_a_test_is_translated_and_the_sheets_name_is_kept():
    said = ems_here("pump", "rate", "1.csv", "--rpm", 900, "--motor-kw", 18.5, *CHINESE, status=2)
    assert "1.csv：900 rpm 與 1800 rpm 相差過大" in said


def test_an_impossible_motor_of_a_trim_is_named_by_its_own_flag():
    words = "rate", "1.csv", "--rpm", 1800, "--motor-kw", 18.5, "--trim", "1.csv", "--trim-motor-kw", -1
    assert "--trim-motor-kw is -1" in ems_here("pump", *words, status=2)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("attainable --flow -1 --head 40 --rpm 1800", "--flow"),
        ("attainable --flow 100 --head -1 --rpm 1800", "--head"),
        ("attainable --flow 100 --head 40 --rpm -1", "--rpm"),
        ("curves 1.csv --rpm -1", "--rpm"),
        ("rate 1.csv --rpm -1 --motor-kw 18.5", "--rpm"),
        ("eei 1.csv --hz -1", "--hz"),
    ],
)
def test_an_impossible_number_is_named_by_its_flag(command, flag):
    assert f"{flag} 不可能是 -1" in ems_here("pump", *command.split(), *CHINESE, status=2)


def test_json_stays_english_and_gives_the_motors_code():
    words = "attainable", "--flow", 100, "--head", 40, "--rpm", 1800, "--motor-pct", 93, "--json"
    result = json.loads(ems_here("pump", *words, *CHINESE))
    assert (result["motor"], result["motor_coded"]["code"]) == ("nameplate", "rating.motor_nameplate")
