"""By hand: 1 ft = 0.3048 m, 1 US gallon = 3.785411784 L, 1 psi = 6.894757 kPa, 1 lb = 0.45359237 kg."""

import io
import json
from zipfile import ZipFile

import pytest

from ems.core.errors import Notice
from ems.messages import Message, Wording
from ems.messages.display import shown
from ems.reports.pdf import write_pdf
from ems.reports.workbook import write_workbook
from ems.service.alarms.notifications import compose
from ems.service.alarms.state import Event
from ems.station import Station
from tests.command import ems_here
from tests.reports.test_pdf import pages, steady
from tests.service.web.stations import station_file

US = {"id": "north", "timezone": "UTC", "units": "us"}


@pytest.mark.parametrize(
    ("kind", "si", "us", "unit"),
    [
        ("flow_m3h", 1200, 5283.441, "gpm"),
        ("head_m", 30, 98.4252, "ft"),
        ("pressure_kpa", 200, 29.00755, "psi"),
        ("volume_m3", 1000, 264.1721, "kgal"),
        ("kwh_per_m3", 0.1, 0.3785412, "kWh/kgal"),
        ("carbon_kg", 100, 220.4623, "lb CO2e"),
    ],
)
def test_a_figure_is_converted_with_its_unit(kind, si, us, unit):
    assert shown(si, 1, kind, "us") == (pytest.approx(us, rel=1e-6), 1, unit)
    assert shown(si, 1, kind, "si")[0] == si
    assert shown(None, 1, kind, "us")[0] is None


def test_the_setting_is_no_part_of_the_configuration():
    us, si = (Station.model_validate({"station": US | {"units": x}}) for x in ("us", "si"))
    assert us.configuration() == si.configuration()
    assert "units" not in us.station.model_dump()


def test_a_warning_is_converted_from_its_exact_values_in_both_languages():
    moved = Notice.of("head_moved", before=30.04, after=25)
    assert "from 98.6 ft to 82.0 ft" in Wording("en", "us").say(moved)
    assert "98.6 ft 變為 82.0 ft" in Wording("zh-TW", "us").say(moved)


def test_a_figure_in_a_users_text_is_not_converted():
    alarm = Message("alarm_detail.no_flow", flow_m3h=1200)
    said = Wording("en", "us").say(Message("value.at", place="Tower 50 m", problem=alarm))
    assert said.startswith("Tower 50 m: The flow was 5,283.4 gpm.")


def test_an_alarms_text_is_in_us_units_and_its_values_in_si():
    alarms = {"channels": {"hook": {"webhook": "http://127.0.0.1/unused"}}}
    station = Station.model_validate({"station": US, "alarms": alarms})
    values = {"pressure_kpa": 150.0, "minimum_kpa": 200.0}
    event = Event(time_ms=0, what="raised", kind="remote_pressure_low", subject="", values=values)
    sent = compose(station, "hook", 0, event).message
    assert "21.8 psi; the minimum is 29.0 psi." in sent["text"]
    assert sent["values"] == values


def test_commands_follow_the_station_file_or_the_flag_and_json_stays_si(tmp_path):
    log = tmp_path / "log.csv"
    rows = "".join(f"2026-03-01 00:{minute:02}:00,156.96,1200,30\n" for minute in range(60))
    log.write_text("time,power_kw,flow_m3h,head_m\n" + rows)
    station = station_file(tmp_path, "north", station=US)
    for text in (
        ems_here("analyze", log, "--station", station),
        ems_here("savings", "--baseline", log, "--reporting", log, "--units", "us"),
    ):
        assert "98.43 ft" in text and "0.4951 kWh/kgal" in text
    assert "30.00 m" in ems_here("analyze", log, "--station", station, "--units", "si")
    as_json = [json.loads(ems_here("analyze", log, "--json", "--units", x)) for x in ("si", "us")]
    assert as_json[0] == as_json[1]


def test_the_pdf_is_in_us_units():
    # 288,000 m³ at 30 m and 0.1308 kWh/m³; 2,232 kg avoided.
    text = " ".join(pages(write_pdf(steady(), "en", "us")))
    for words in ("76,082 kgal", "98.43 ft", "0.4951 kWh/kgal", "4,921 lb"):
        assert words in text
    assert "288,000" not in text
    # Once, beside the grid factor, which is in kg.
    assert text.count("2,232") == 1 and "2,232 kg CO2e · 4,921 lb" in text


def test_the_workbooks_summary_adds_us_units():
    with ZipFile(io.BytesIO(write_workbook(steady(), "en", "us"))) as book:
        words = book.read("xl/sharedStrings.xml").decode()
    assert "98.43 ft → 98.43 ft" in words and "4,921 lb CO2e" in words


@pytest.mark.parametrize(
    ("covered", "shown", "gap"),
    [(0.8996, "89.9%", "10.1%"), (0.9, "90.0%", "10.0%"), (0.99996, "99.9%", "0.1%"), (1, "100.0%", "0.0%")],
)
def test_coverage_is_rounded_down_and_a_gap_up(covered, shown, gap):
    low = Notice.of("low_coverage", coverage=covered, period="baseline", required=0.9)
    assert low.message.startswith(f"Only {shown} ")
    assert f"({gap} of the time)" in Notice.of("uncovered_time", hours=1, share=1 - covered).message
