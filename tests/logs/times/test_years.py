from datetime import datetime, timedelta

import pytest
from pydantic import ValidationError

import ems
from ems.analysis import any_station
from ems.core.errors import InputError
from ems.logs.named_path import NamedPath
from ems.logs.settings import LogSettings
from ems.service.web.uploaded_logs import UploadedLog, compare_logs
from tests.command import ems_here
from tests.logs.files import ms, read, write


def log(folder, *stamps, header="Date"):
    return write(folder, f"{header};power_kw\n" + "".join(f"{stamp};1\n" for stamp in stamps))


@pytest.mark.parametrize(
    "form",
    [
        "3/16 {}:00:00 am",
        "16.03. {}:00",
        "03-16 0{}:00",
        "Mar 16 0{}:00:00",
        "Mon 16-Mar {}:00",
        "3月16日 {}:00",
    ],
)
def test_the_year_is_asked_for_and_then_taken(tmp_path, form):
    path = log(tmp_path, form.format(8), form.format(9))
    with pytest.raises(InputError, match=r"no year.*log\.year"):
        read(path)
    assert read(path, year=2026).times["power"] == [ms("2026-03-16T08:00Z"), ms("2026-03-16T09:00Z")]


def test_the_date_may_have_a_column_of_its_own_and_a_roc_year(tmp_path):
    got = read(log(tmp_path, "3/16;08:00", "3/16;09:00", header="日期;時間"), year=115, date_order="roc")
    assert got.times["power"][0] == ms("2026-03-16T08:00Z")
    assert got.notice("log_year_given")["first"] == "2026-03-16"


def test_the_zone_is_asked_for_in_the_same_breath(tmp_path):
    path = log(tmp_path, "3/16 9:00:00 am (CDT)", "3/16 9:00:01 am (CDT)")
    with pytest.raises(InputError, match=r"log\.year.*log\.timezone"):
        read(path)
    assert read(path, year=2026, zone="America/Chicago").times["power"][0] == ms("2026-03-16T14:00Z")


@pytest.mark.parametrize("block_bytes", [8, 1000])
@pytest.mark.parametrize(("order", "year"), [(1, 2027), (-1, 2028)])
def test_the_year_turns_with_the_rows(tmp_path, monkeypatch, block_bytes, order, year):
    monkeypatch.setattr("ems.logs.formats.delimited.BLOCK_BYTES", block_bytes)
    path = log(tmp_path, *["12/1 0:00", "12/31 0:00", "1/1 0:00", "2/29 0:00"][::order])
    days = ["2027-12-01", "2027-12-31", "2028-01-01", "2028-02-29"]
    assert read(path, year=year).times["power"] == [ms(f"{day}T00:00Z") for day in days]


def test_a_long_jump_leaves_the_year_open(tmp_path):
    assert read(log(tmp_path, "Dec 1 0:00", "Feb 1 0:00"), year=2026).times["power"][1] == ms(
        "2027-02-01T00:00Z"
    )
    with pytest.raises(InputError, match=r"line 3.*year is unknown"):
        read(log(tmp_path, "Dec 1 0:00", "Feb 2 0:00"), year=2026)


def test_day_and_month_are_still_not_guessed(tmp_path):
    with pytest.raises(InputError, match=r"log\.date_order"):
        read(log(tmp_path, "3/4 08:00", "3/4 09:00"), year=2026)


def test_dates_that_have_a_year_keep_it(tmp_path):
    path = log(tmp_path, "Sun Mar 15 14:30:00 2026", "Sun Mar 15 14:45:00 2026")
    assert read(path, year=2020).times["power"][0] == ms("2026-03-15T14:30Z")


def test_two_digits_are_no_year():
    with pytest.raises(ValidationError):
        LogSettings(year=26)


def days(folder, name, first, count, value=1, header="power_kw"):
    dates = (datetime.fromisoformat(first) + timedelta(n) for n in range(count))
    return write(folder, "\n".join([f"Date;{header}", *(f"{x:%b %d} 00:00;{value}" for x in dates)]), name)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("2025-12-01", 31), ("2026-01-01", 31)),
        (("2025-12-15", 31), ("2026-01-15", 31)),
        (("2025-09-01", 30), ("2026-02-01", 28)),
        (("2025-07-01", 184), ("2026-01-01", 181)),
        (("2025-01-01", 365), ("2026-01-01", 31, 2)),
        (("2025-07-01", 365), ("2026-02-01", 28, 1, "flow_m3h")),
        (("2025-03-01", 450), ("2026-04-01", 28, 1, "flow_m3h")),
    ],
)
def test_files_that_may_begin_in_different_years_are_refused_until_named(tmp_path, one, other):
    files = days(tmp_path, "a.csv", *one), days(tmp_path, "b.csv", *other)
    with pytest.raises(InputError, match=r"different years.*year_in"):
        read(*files, year=2025)
    got = read(*files, year=2025, year_in={"b.csv": 2026})
    firsts = [x.values["first"] for x in got.log.notices if x.code == "log_year_given"]
    assert firsts == [one[0], other[0]]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (("2025-03-01", 31), ("2025-04-01", 30, 2)),
        (("2025-03-01", 31), ("2025-03-20", 30)),
        (("2025-11-01", 30), ("2025-12-01", 62)),
        (("2025-01-01", 365), ("2025-01-02", 364, 2, "flow_m3h")),
    ],
)
def test_files_that_fit_together_in_one_year_share_it(tmp_path, one, other):
    got = read(days(tmp_path, "a.csv", *one), days(tmp_path, "b.csv", *other), year=2025)
    assert got.log.first_ms == ms(f"{one[0]}T00:00Z")


def test_the_flag_names_each_files_year(tmp_path):
    cells = "98.1;360;50", "power_kw;flow_m3h;head_m"
    files = (
        days(tmp_path, "dec.csv", "2025-12-01", 31, *cells),
        days(tmp_path, "jan.csv", "2026-01-01", 31, *cells),
    )
    assert "--year-in FILE=YEAR" in ems_here("analyze", *files, "--year", "2025", "--json", status=2)
    said = ems_here("analyze", *files, "--year-in", "*=2025", "--year-in", "jan*=115", "--json")
    assert '"2025-12-01T' in said and '"2026-02-01T' in said
    for wrong in ("2026", "jan.csv=26"):
        assert "is not" in ems_here("analyze", *files, "--year-in", wrong, status=2)


def test_one_year_may_not_put_the_reporting_period_before_the_baseline(tmp_path):
    header = "power_kw;flow_m3h;head_m"
    before = days(tmp_path, "dec.csv", "2025-12-01", 31, "100;360;50", header)
    after = days(tmp_path, "jan.csv", "2026-01-01", 31, "90;360;50", header)
    words = "savings", "--baseline", before, "--reporting", after, "--year", "2025", "--json"
    assert "different years" in ems_here(*words, status=2)
    assert "periods_reversed" not in ems_here(*words, "--year-in", "jan.csv=2026")
    with pytest.raises(InputError, match="different years"):
        ems.compare(before, after, year=2025)
    station = any_station(LogSettings(year=2025))
    uploads = [UploadedLog([NamedPath(x, x.name)], station) for x in (before, after)]
    with pytest.raises(InputError, match="different years"):
        compare_logs(*uploads, None, lambda share: None)
    assert ems.compare(before, after, year=2025, year_in={"jan.csv": 2026})
