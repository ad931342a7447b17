import json
from zipfile import ZipFile

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from tests import making
from tests.command import ems_here
from tests.reports.operations.stored import keep, midnight
from tests.reports.test_pdf import pages
from tests.service.web.stations import station_file

NAME, RATE = "=1+1 #strong[北區]", "=SUM(A1:A2)"


@pytest.fixture
def asked(store, tmp_path):
    keep(store, making.station(), midnight("2026-03-01"), 900, 96 + 48)
    site = {"id": "north", "name": NAME, "timezone": "Asia/Taipei"}
    path = station_file(tmp_path, "north", station=site, tariff={"rates": [{"name": RATE, "price": 3}]})
    return path, "--data", tmp_path / "data"


def test_the_command_prints_text_or_json_and_refuses_a_month_for_a_day(asked):
    assert "2026-03-02 資料不完整，資料涵蓋率為 50.0 %" in ems_here(
        "daily", *asked, "--day", "2026-03-02", "--language", "zh-TW"
    )
    found = json.loads(ems_here("monthly", *asked, "--month", "2026-03", "--json"))
    assert (found["period"]["energy_cost"], len(found["parts"])) == (approx(3600 * 3), 31)
    assert "ems monthly" in ems_here("daily", *asked, "--day", "2026-03", status=2)


def test_the_workbook_has_numbers_as_numbers_and_users_text_as_text(asked, tmp_path):
    ems_here("daily", *asked, "--day", "2026-03-02", "--units", "us", "--out", tmp_path / "day.xlsx")
    with ZipFile(tmp_path / "day.xlsx") as parts:
        assert not any(b"<f>" in parts.read(x) for x in parts.namelist())
    sheet = CalamineWorkbook.from_path(tmp_path / "day.xlsx").get_sheet_by_name("Report")
    rows = {row[0]: tuple(row[1:4]) for row in sheet.to_python()}
    assert NAME in rows
    assert rows[RATE] == approx((1200, 3600, 2400))
    assert rows["Energy (kWh)"] == (approx(1200), approx(2400), "—")
    assert rows["Volume (kgal)"][0] == approx(9600 / 3.785411784)


def test_the_pdf_marks_the_incomplete_days_and_shows_users_text_as_it_is(asked, tmp_path):
    ems_here("monthly", *asked, "--month", "2026-03", "--language", "zh-TW", "--out", tmp_path / "month.pdf")
    text = "".join(pages((tmp_path / "month.pdf").read_bytes()))
    for wanted in ("月報 2026-03", NAME, RATE, "3,600.0", "未按比例放大", "沒有資料"):
        assert "".join(wanted.split()) in "".join(text.split())


@pytest.mark.parametrize("command", ["daily", "monthly"])
def test_a_period_without_records_still_has_a_report(asked, tmp_path, command):
    assert "has no data" in ems_here(command, *asked)
    ems_here(command, *asked, "--out", tmp_path / "none.pdf", "--out", tmp_path / "none.xlsx")
    assert "has no data" in pages((tmp_path / "none.pdf").read_bytes())[0]
