import pytest
from pytest import approx

from ems.core.errors import InputError
from ems.logs.pump_sheet import read_sheet
from tests.logs.files import write_book


def sheet(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "test.csv").write_bytes(text.encode(encoding))
    return read_sheet(path)


def test_a_sheet_is_read_in_its_own_words_units_and_decimal_mark(tmp_path):
    found = sheet(tmp_path, "性能試驗\n\n流量 (L/s);揚程 (ft);功率 (W)\n0;100;900\n\n2,5;50;1200\n", "big5")
    assert (found.flow_m3h, found.head_m, found.power_kw) == ((0, 9), approx((30.48, 15.24)), (0.9, 1.2))


def test_points_at_several_speeds_are_brought_to_one(tmp_path):
    found = sheet(tmp_path, "flow_m3h,head_m,power_kw,speed_rpm\n10,10,1,900\n30,35,9,1800\n")
    assert found.points(1800) == [[20, 30], [40, 35], [8, 9]]


def test_a_sheet_has_up_to_200_points(tmp_path):
    header = "flow_m3h,head_m,power_kw\n"
    assert len(sheet(tmp_path, header + "5,30,9\n" * 200).flow_m3h) == 200
    with pytest.raises(InputError, match="has over 200 rows"):
        sheet(tmp_path, header + "5,30,9\n" * 201)


def test_a_second_sheet_with_three_known_headers_could_be_the_test_too(tmp_path):
    test = [["flow_m3h", "head_m", "power_kw"], [5, 30, 9]]
    assert read_sheet(write_book(tmp_path, {"rated": [x[:2] for x in test], "test": test})).power_kw == (9,)
    with pytest.raises(InputError, match="could each be the test"):
        read_sheet(write_book(tmp_path, {"rated": test, "test": test}))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("flow_m3h,head_m,power_kw\n0,30,9\n10,n/a,10\n", 'line 3: "n/a" is not a possible head'),
        ("flow_m3h,head_m,power_kw\n-5,30,9\n", '"-5" is not a possible flow'),
        ("flow_m3h,head_m,shaft power (kW)\n5,30,9\n", "needs one column of power"),
        ("flow_m3h,head_m,power_kw\n", "has no points"),
        ("time,flow_m3h,head_m,power_kw\n2026-03-01 00:00,5,30,9\n", "is a log and not a test sheet"),
    ],
)
def test_a_bad_sheet_is_refused_with_the_cause(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        sheet(tmp_path, text)
