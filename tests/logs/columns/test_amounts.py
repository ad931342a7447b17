"""kWh and m³ in each row, and logs with a row a month."""

from datetime import datetime, timedelta

import pytest
from pytest import approx

from ems.analysis import analyze, any_station, summarize
from ems.core.errors import InputError
from ems.logs.preview import preview
from ems.logs.settings import LogSettings, with_columns
from tests.logs.files import ms, read, write, write_book

KWH = [25, 30, 20, 25]
DAYS = {"2025-01": 31, "2025-02": 28, "2025-03": 31, "2025-04": 30}


def stamp(minute):
    return datetime(2026, 3, 15) + timedelta(minutes=minute)


def quarters(folder, header, values=KWH, minutes=None):
    minutes = minutes or range(0, 15 * len(values), 15)
    rows = "".join(f"{stamp(minute)},{value}\n" for minute, value in zip(minutes, values, strict=True))
    return write(folder, f"time,{header}\n{rows}")


def codes(result):
    return {warning.code for warning in result.totals.warnings}


@pytest.mark.parametrize(
    ("header", "signal", "first"),
    [
        ("Interval kWh", "power", 100),
        ("USAGE (kWh)", "power", 100),
        ("Consumption (kWh)", "power", 100),
        ("Energy per interval [Wh]", "power", 0.1),
        ("每15分鐘用電量(度)", "power", 100),
        ("Energy (kWh/15min)", "power", 100),
        ("Pump 2 interval energy (kWh)", "P2.power", 100),
        ("區間出水量(度)", "flow", 100),
        ("Interval volume (L)", "flow", 0.1),
    ],
)
def test_a_header_may_say_that_rows_are_amounts(tmp_path, header, signal, first):
    assert read(quarters(tmp_path, header)).values == {signal: approx([first * x / 25 for x in KWH])}


@pytest.mark.parametrize("flags", [[], ["power=Energy"]])
def test_otherwise_the_user_is_asked_and_the_answer_works(tmp_path, flags):
    path = quarters(tmp_path, "Energy (kWh)")
    with pytest.raises(InputError, match=r"give log\.columns: power=Energy \(kWh\):kWh "):
        read(path, flags=flags)
    got = read(path, flags=["power=Energy (kWh):kWh"])
    assert got.values == {"power": [100, 120, 80, 100]}
    assert got.notice("log_amounts_start")
    assert not got.notice("log_unit_overridden")


def test_a_preview_leaves_the_unit_open_until_amounts_are_chosen(tmp_path):
    def unit(header, *flags):
        return preview([quarters(tmp_path, header)], with_columns(LogSettings(), flags))[0].columns[1].unit

    assert unit("Energy (kWh)", "power=Energy") is None
    assert unit("Energy (kWh)", "power=Energy:kWh") == unit("Interval kWh") == "kWh"


@pytest.mark.parametrize("slab_rows", [2, 1000])
@pytest.mark.parametrize("stamps", ["start", "end"])
def test_amounts_add_up_whatever_the_steps_and_the_hold(tmp_path, monkeypatch, stamps, slab_rows):
    monkeypatch.setattr("ems.logs.spill._MARK_ROWS", 1)
    monkeypatch.setattr("ems.logs.spill.SLAB_ROWS", slab_rows)
    minutes = [0, 15, 30, 50, 60, 75, 90, 150, 165, 180]
    path = quarters(
        tmp_path, "Interval kWh,Interval volume (m3),head_m", ["10,90,20", "20,210,20"] * 5, minutes
    )
    got = analyze([path], any_station(LogSettings(stamps=stamps, hold="2h")))
    assert (got.totals.energy_kwh, got.totals.volume_m3) == approx((150, 1500))
    assert got.totals.covered_h == approx(2.5)
    assert got.start_ms == ms("2026-03-15T00:00Z" if stamps == "start" else "2026-03-14T23:45Z")
    assert "log_amounts_start" not in codes(got)


def test_a_rate_or_a_counter_beside_amounts_or_a_demand_is_preferred(tmp_path):
    assert read(quarters(tmp_path, "power_kw,Daily energy (kWh),需量(kW)", ["7,1,2"] * 3)).values == {
        "power": [7] * 3
    }
    path = quarters(tmp_path, "累計電量(kWh),區間用電量(kWh)", ["1,1", "2,1", "3,1"])
    assert read(path).values == {"energy_counter": [1, 2, 3]}


def test_a_sheet_of_daily_amounts_beside_the_readings_is_passed_over(tmp_path):
    readings = [["time", "power_kw"], *([stamp(60 * hour), 5] for hour in range(48))]
    days = [["date", "Daily energy (kWh)"], [stamp(0), 120], [stamp(1440), 120]]
    assert read(write_book(tmp_path, {"log": readings, "days": days})).values == {"power": [5] * 48}


def test_a_running_total_is_not_taken_for_amounts(tmp_path):
    with pytest.raises(InputError, match="names an interval that differs"):
        read(quarters(tmp_path, "當日用電量(kWh)"))
    path = quarters(tmp_path, "Usage (kWh)", range(100, 130))
    with pytest.raises(InputError, match=r"keeps rising.*energy_counter=Usage"):
        read(path)
    assert read(path, flags=["energy_counter=Usage"]).values["energy_counter"][-1] == 129
    assert read(path, flags=["power=Usage:kWh"]).notice("log_amounts_rise")


def test_a_few_rows_do_not_prove_a_counter(tmp_path):
    with pytest.raises(InputError, match="not a counter"):
        read(quarters(tmp_path, "energy_kwh", [900, 950, 990, 940, 980]))
    assert read(quarters(tmp_path, "energy_kwh", [900, 950, 990])).notice("log_counter_assumed")
    assert not read(quarters(tmp_path, "累計電量(kWh)", [900, 950, 990])).log.notices


def test_the_amounts_of_a_pump_that_starts_a_few_times_are_no_counter(tmp_path):
    with pytest.raises(InputError, match="rises and falls"):
        read(quarters(tmp_path, "energy_kwh", ([0] * 8 + [25] * 16) * 3))


@pytest.mark.parametrize(("header", "flags"), [("累計電量(kWh)", []), ("E", ["energy_counter=E:kWh"])])
def test_the_counter_of_a_stopped_station_is_read_with_a_warning(tmp_path, header, flags):
    got = read(quarters(tmp_path, header, [5000] * 30), flags=flags)
    assert got.values == {"energy_counter": [5000] * 30}
    assert got.notice("log_counter_rests")


@pytest.mark.parametrize("values", [[9000, 9100, 9200, 9300], [0, 0, 10, 20, 30, 40, 50, 50] * 6])
def test_amounts_that_mostly_rise_bring_a_warning(tmp_path, values):
    assert read(quarters(tmp_path, "Usage (kWh)", values)).notice("log_amounts_assumed")
    assert not read(quarters(tmp_path, "Usage (kWh)")).notice("log_amounts_assumed")


def test_a_days_demand_is_not_taken_for_its_mean_power(tmp_path):
    path = quarters(tmp_path, "需量(kW)", [300, 310], [0, 1440])
    with pytest.raises(InputError, match="usually the peak"):
        read(path)
    assert read(path, flags=["power=需量"]).values == {"power": [300, 310]}


def test_bills_and_meter_readings_need_no_head_and_are_shared_among_pumps(tmp_path):
    got = analyze([quarters(tmp_path, "Interval kWh,Interval volume (m3)", ["10,40", "20,80"])]).totals
    assert (got.kwh_per_m3, got.ratio) == (approx(0.25), None)
    header = "累計電量(kWh),累計流量(m³),P1 frequency (Hz),P2 frequency (Hz)"
    got = analyze(
        [quarters(tmp_path, header, [f"{100 + 9 * i},{500 + 40 * i},60,30" for i in range(5)])]
    ).totals
    assert [pump.energy_kwh for pump in got.pumps.values()] == approx([32, 4])


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("zone", ["UTC", "Asia/Taipei"])
def test_a_monthly_row_counts_for_its_month_and_is_one_record(tmp_path, count, zone):
    months = list(DAYS.items())[:count]
    rows = "".join(f"{month}-01,{100 + i},1000,20\n" for i, (month, _) in enumerate(months))
    paths = [write(tmp_path, f"date,power_kw,flow_m3h,head_m\n{rows}")]
    station = any_station(LogSettings(timezone=zone))
    kwh = [(100 + i) * 24 * days for i, (_, days) in enumerate(months)]
    records = analyze(paths, station).period.records
    assert records["energy_kwh"].tolist() == approx(kwh)
    assert records.length_ms.tolist() == [days * 86_400_000 for _, days in months]
    got = summarize(paths, station).totals
    assert (got.energy_kwh, got.coverage) == approx((sum(kwh), 1))


def test_the_first_row_of_months_stamped_at_their_ends(tmp_path):
    path = write(tmp_path, "date,power_kw\n2025-03-01,1\n2025-04-01,1\n2025-05-01,1\n")
    assert read(path, stamps="end").log.first_ms == ms("2025-02-01T00:00Z")


def test_rows_on_the_last_days_of_months_bring_a_warning(tmp_path):
    path = write(tmp_path, "date,power_kw\n2025-01-31,1\n2025-02-28,1\n2025-03-31,1\n")
    assert read(path).notice("log_month_ends")
    assert read(path, stamps="end").intervals["power"] == [days * 86_400_000 for days in (31, 28, 31)]


def test_the_stations_amounts_are_used_unless_every_pump_has_a_meter(tmp_path):
    path = quarters(tmp_path, "Interval kWh,P1 power (kW)", ["25,40"] * 2)
    assert set(read(path, pumps=["P1", "P2"]).values) == {"power", "P1.power"}
    assert set(read(path, pumps=["P1"]).values) == {"P1.power"}


def test_rows_every_30_days_are_not_months(tmp_path):
    path = write(tmp_path, "date,power_kw\n2025-01-02,1\n2025-02-01,1\n2025-03-03,1\n")
    assert read(path).log.end_ms == ms("2025-04-02T00:00Z")


def test_monthly_bills(tmp_path):
    path = write(
        tmp_path,
        "年月,當月用電量(度),當月出水量(噸)\n114年1月,744,3000\n114年2月,1344,4000\n114年3月,744,1000\n",
    )
    assert read(path).values["power"] == [1, 2, 1]
    assert analyze([path]).totals.kwh_per_m3 == approx(2832 / 8000)


def test_a_log_of_counters_ends_at_their_last_reading_in_any_order_of_columns(tmp_path):
    path = quarters(
        tmp_path, "head_m,累計電量(kWh),累計流量(m³)", [f"20,{100 + i},{50 + 9 * i}" for i in range(5)]
    )
    got = analyze([path])
    assert (got.end_ms, got.totals.coverage) == (ms("2026-03-15T01:00Z"), 1)
