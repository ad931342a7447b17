import json

import pytest

from tests.command import ems_here
from tests.contract.pack.packs import export
from tests.contract.workflow.making import APRIL_1_MS, CONTRACT, SITE, Contracted
from tests.reports.retrofits import unthrottled_log, unthrottled_records


@pytest.fixture
def savings(tmp_path):
    for name, later in (("before", False), ("after", True)):
        (tmp_path / f"{name}.csv").write_text(unthrottled_log(later))
    logs = "--baseline", tmp_path / "before.csv", "--reporting", tmp_path / "after.csv"
    return lambda *words: " ".join(ems_here("savings", *logs, *words).split())


def test_the_default_keeps_its_figure_and_names_the_method_that_fits(savings):
    text = savings()
    assert "savings rate 10.00 %" in text and "delivery method fits, and gives a saving of 32.50 %" in text
    assert "Change of head, not counted -3,139.2 kWh Adjusted baseline 9,417.6 kWh" in text
    assert "gauge that drifts" in text and "still decides" not in text
    assert "misses part of the change; use delivery" in savings("--method", "all")


def test_auto_gives_its_reason_and_writes_reports(savings, tmp_path):
    text = savings("--method", "auto", "--language", "zh-TW", "--report", tmp_path / "r.xlsx")
    assert "節能率 32.50 %" in text and "方法由系統自動選擇。揚程為 30.0 m" in text
    assert (tmp_path / "r.xlsx").stat().st_size


def test_a_contracts_status_and_its_pack_say_that_the_agreed_method_decides(store, tmp_path):
    site = Contracted(store)
    for records in unthrottled_records(20, APRIL_1_MS):
        site.write(records)
    site.prepare(guaranteed_pct=20).seal()
    (tmp_path / "north.yaml").write_text(json.dumps({"station": SITE, "contract": CONTRACT}))
    for text in (
        ems_here("contract", "status", tmp_path / "north.yaml", "--data", tmp_path / "data"),
        ems_here("verify", export(site, tmp_path / "pack.zip")),
    ):
        for words in ("10.00 %", "not met", "saving of 32.50 %", "agreed method still decides"):
            assert words in text
