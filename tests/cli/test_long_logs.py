"""A log that is too long to hold goes through in pieces, and must give what one piece gives."""

import json
import sqlite3
from contextlib import closing, contextmanager
from unittest.mock import patch
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import ems
from ems.cli.log_flags import read_log
from ems.core.lazy_columns import LazyColumns
from ems.station import load_station
from ems.store import rows
from tests.command import ems_here

STATION = """
station: {id: north, timezone: Asia/Taipei}
pumps:
  P1: {rated_kw: 75, rated_hz: 60, rated_rpm: 1780}
  P2: {rated_kw: 75, rated_hz: 60, rated_rpm: 1780}
"""
QUARTERS = 16 * 96


def write_log(path, later_share):
    """Sixteen days by the quarter hour, with a gap. From the ninth day it takes a share of the power."""
    n, noise = np.arange(QUARTERS), np.random.default_rng(0).normal(1, 0.01, (3, QUARTERS))
    demand = 1 + 0.25 * np.sin(2 * np.pi * n / 96)
    columns = {
        "power_kw": 110 * demand * noise[0] * np.where(n < QUARTERS / 2, 1, later_share),
        "flow_m3h": 600 * demand * noise[1],
        "head_m": (38 + 4 * demand**2) * noise[2],
        "P1 frequency (Hz)": 40 + 10 * demand,
        "P2 frequency (Hz)": (40 + 10 * demand) * (demand > 1),
    }
    table = pd.DataFrame(columns, pd.date_range("2024-03-01", periods=QUARTERS, freq="15min", name="time"))
    table.drop(table.index[300:310]).to_csv(path)
    return path


@pytest.fixture
def station(tmp_path):
    (path := tmp_path / "north.yaml").write_text(STATION)
    return path


@contextmanager
def in_pieces():
    with patch("ems.analysis._BATCH_RECORDS", 200), patch("ems.store.spill.MOST_HELD", 100):
        yield


def stored(data):
    """All that an import writes, less when and where it ran."""
    with closing(sqlite3.connect(data / "ems.sqlite")) as store:
        found = {x: store.execute(f"SELECT * FROM {x}").fetchall() for x in ("records", "replaced", "files")}
        return found | {"trail": store.execute("SELECT n, kind, body FROM trail").fetchall()}


def test_a_command_leaves_the_columns_on_disk_and_a_script_gets_them_in_memory(tmp_path, station):
    log = write_log(tmp_path / "log.csv", 1)
    with in_pieces():
        assert isinstance(read_log([log], load_station(station)).period.records.columns, LazyColumns)
        assert isinstance(ems.analyze(log, station).period.records.columns, dict)


def savings(log, station, *flags):
    days = "--baseline-days", "2024-03-01..2024-03-08", "--reporting-days", "2024-03-09..2024-03-16"
    changes = (
        "--exclude",
        "2024-03-02T10:07..2024-03-02T16:20=Leak",
        "--adjust",
        "2024-03-10..2024-03-11=50=Fan",
    )
    classes = (f"--instruments={x}=1" for x in ("power", "flow", "pressure", "speed"))
    return ems_here("savings", log, "--station", station, *days, *changes, *classes, *flags)


def test_every_method_gives_the_same_answer_to_the_last_digit(tmp_path, station):
    given = write_log(tmp_path / "log.csv", 0.8), station, "--method", "all", "--json"
    whole = savings(*given)
    with in_pieces():
        assert savings(*given) == whole
    results = json.loads(whole)["results"]
    assert {"ratio", "volume", "delivery", "hq", "c-value"} <= results.keys()
    assert results["ratio"]["unadjusted"]["savings_pct"] == pytest.approx(20, abs=0.2)


def test_the_workbook_has_the_same_records(tmp_path, station):
    def sheet_of_records():
        savings(write_log(tmp_path / "log.csv", 0.8), station, "--report", tmp_path / "out.xlsx")
        with ZipFile(tmp_path / "out.xlsx") as book:
            return book.read(max(book.infolist(), key=lambda x: x.file_size))

    whole = sheet_of_records()
    with in_pieces():
        assert sheet_of_records() == whole
    assert whole.count(b"<row ") > 1500


def test_imports_into_an_empty_store_and_over_its_records_store_the_same(tmp_path, station):
    def imported(data):
        for share in (1, 0.8):
            ems_here("import", station, write_log(tmp_path / "log.csv", share), "--data", data, "--overwrite")
        return stored(data)

    whole = imported(tmp_path / "whole")
    with in_pieces():
        assert imported(tmp_path / "pieces") == whole
    assert [len(whole[x]) for x in ("records", "replaced", "files")] == [QUARTERS - 10, QUARTERS / 2, 8]


def test_an_import_that_fails_on_its_last_days_leaves_the_store_as_it_was(tmp_path, station):
    data = "--data", tmp_path / "data"
    ems_here("import", station, write_log(tmp_path / "log.csv", 1), *data)
    before, encode, days_left = stored(data[1]), rows.encode, [*range(14)]

    def until_the_disk_is_full(*given):
        if not days_left:
            raise sqlite3.OperationalError("database or disk is full")
        days_left.pop()
        return encode(*given)

    with in_pieces(), patch.object(rows, "encode", until_the_disk_is_full):
        said = ems_here(
            "import", station, write_log(tmp_path / "log.csv", 0.8), *data, "--overwrite", status=2
        )
    assert "full" in said and stored(data[1]) == before
