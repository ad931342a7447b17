import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ems.core.errors import InputError
from ems.logs.formats.delimited import TextTable
from ems.logs.reader import open_log
from ems.logs.settings import LogSettings
from tests.logs.files import ms, read, write

HEADER = "time,power_kw,flow_m3h\n"
FIRST, SECOND = "2025-03-13 00:00:00,1200.5,900\n", "2025-03-13 00:01:00,80.25,-2\n"
CLEAN = HEADER + FIRST + SECOND
VALUES = {"power": [1200.5, 80.25], "flow": [900, -2]}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "clean": CLEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "spaces and three decimals": EUROPEAN.replace("1200,5", "1 200,500").replace("80,25", "80,250"),
    "spaces and quotes": CLEAN.replace(",", ", ").replace("1200.5", '"1,200.5"'),
    "typographic minus": CLEAN.replace("-2\n", "−2\n"),
    "full width": CLEAN.replace("900", "９００"),
    "units in cells": CLEAN.replace("900", "250 L/s"),
    "capitals": CLEAN.upper(),
    "title": "North station\nExported:,2025-04-01 10:00\n\n" + CLEAN,
    "units row": "Time,Power,Flow\n,[kW],m³/h\n" + FIRST + SECOND,
    "footer": CLEAN + "Total,1280.75,898\n,,\nEnd of report\n",
    "blank rows": HEADER + "\n" + FIRST + "  \n,,\n" + SECOND + "\n\n",
    "trailing separators": HEADER + (FIRST + SECOND).replace("\n", ",\n"),
    "header again": HEADER + FIRST + HEADER + SECOND,
    "newest first": HEADER + SECOND + FIRST,
    "notes": HEADER[:-1] + ",note\n" + FIRST[:-1] + ',"two\nlines"\n' + SECOND[:-1] + ',6" pipe\n',
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_is_saved_a_log_reads_the_same(tmp_path, way):
    got = read(write(tmp_path, SAVED_AS[way]))
    assert got.values == VALUES
    assert got.times["power"] == [ms("2025-03-13T00:00Z"), ms("2025-03-13T00:01Z")]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *[("時間,耗電功(kW),流量(CMH)", name) for name in ("utf-8", "utf-8-sig", "utf-16", "big5", "gbk")],
        ("时间,功率（千瓦）,瞬时流量（m3/h）", "gbk"),
        ("Time,Power (kW),Flow (m³/h)", "cp1252"),
        ("Time,Power (kW),Flow (m³/h)", "utf-16-le"),
    ],
)
def test_the_encoding_is_found(tmp_path, header, encoding):
    assert read(write(tmp_path, f"{header}\n{FIRST}{SECOND}", encoding=encoding)).values == VALUES


@pytest.mark.parametrize("cell", ["", "No Data", "Bad", "#N/A", "NaN", "inf", "-9999", "about 80", "1.2.3"])
def test_a_cell_without_a_number_is_a_counted_gap(tmp_path, cell):
    got = read(write(tmp_path, CLEAN.replace("80.25", cell)))
    assert got.values["power"] == [1200.5, None]
    assert (got.notice("log_gap_cells")["count"], got.notice("log_gap_cells")["line"]) == (1, 3)


def test_a_row_that_is_cut_short_is_unknown(tmp_path):
    assert read(write(tmp_path, CLEAN + "2025-03-13 00:02:00,8")).values["power"] == [1200.5, 80.25, None]


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_doubtful_decimal_mark_is_asked_for(tmp_path, cell, point, comma):
    path = write(tmp_path, f"time;power_kw\n2025-03-13 00:00;{cell}\n2025-03-13 00:01;7\n")
    with pytest.raises(InputError, match=rf"line 2.*{cell}.*log\.decimal: point"):
        read(path)
    assert read(path, decimal=".").values["power"] == [point, 7]
    assert read(path, decimal=",").values["power"] == [comma, 7]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950", "iso2022_jp"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_alike_wherever_it_is_cut(tmp_path, monkeypatch, encoding, line_end):
    # In Big5, the second byte of 功 is the ASCII backslash.
    rows = [["time", "power_kw", "功"], ["2025-03-13 00:00", "1", "功"], ["2025-03-13 00:01", "2", "ok"]]
    path = tmp_path / "log.csv"
    path.write_bytes("".join(",".join(row) + line_end for row in rows).encode(encoding))
    table = TextTable(path, path.name, encoding, ",", rows, [0, 1, 2, 3])
    for size in range(1, 24):
        monkeypatch.setattr("ems.logs.formats.delimited.BLOCK_BYTES", size)
        assert [cells for _, cells, _ in table.rows()] == rows


def test_a_later_cell_settles_the_decimal_mark(tmp_path, monkeypatch):
    monkeypatch.setattr("ems.logs.formats.delimited.BLOCK_BYTES", 8)
    path = write(tmp_path, "time;power_kw\n2025-03-13 00:00;1.234\n2025-03-13 00:01;7,5\n")
    assert read(path).values["power"] == [1234, 7.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (FIRST + SECOND, "no header"),
        ("<html><table>", "web page"),
        (CLEAN.replace("1200.5", "1,200.5"), "line 2 has 4 cells"),
        (CLEAN.replace("1200.5", '"1200.5'), "line 2: a quotation mark"),
        (EUROPEAN.replace("80,25", "80.25"), "one way"),
        (HEADER + FIRST + "time,flow_m3h,power_kw\n" + SECOND, "line 3 starts another table"),
        (HEADER + FIRST + "time,power_w,flow_m3h\n" + SECOND, "line 3 starts another table"),
        (CLEAN + "time,head_m,power_kw,flow_m3h\n2025-03-13 00:02,1,2\n", "line 4 starts another table"),
        (HEADER + FIRST, r"one row.*log\.interval"),
        ("a," * 6000, "limit is 5,000"),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.csv cannot be read"):
        read(tmp_path / "none.csv")


def test_progress_rises_to_one(tmp_path):
    seen = []
    paths = [write(tmp_path, CLEAN, name) for name in ("a.csv", "b.csv")]
    with open_log(paths, LogSettings(), timezone=None, progress=seen.append):
        assert seen == sorted(seen) and seen[0] == 0.5 and seen[-1] == 1


def test_settings_load_without_the_reader_and_the_reader_without_pandas(tmp_path):
    code = """
import sys, pathlib
from ems.logs.settings import LogSettings
assert not {"pyarrow", "python_calamine"} & set(sys.modules)
from ems.logs.reader import open_log
with open_log([pathlib.Path(sys.argv[1])], LogSettings(), timezone="Asia/Taipei") as log:
    assert list(log.batches()) and "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code, write(tmp_path, CLEAN.replace("900", "Bad"))], check=True)


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAVED_AS.values())),
    st.lists(
        st.tuples(st.integers(0, 150), st.integers(0, 3), st.text('\n\r\0",;.:-/ e9T(午²٣', max_size=4))
    ),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, text, edits):
    for at, cut, put in edits:
        text = text[:at] + put + text[at + cut :]
    try:
        got = read(write(tmp_path_factory.mktemp("log"), text), zone="Europe/Helsinki", interval="1min")
    except InputError as error:
        assert "log.csv" in str(error)
    else:
        assert got.log.first_ms == min(times[0] for times in got.times.values())
