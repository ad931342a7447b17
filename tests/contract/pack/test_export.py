"""Exporting, and that what is exported verifies."""

import csv
import io
import json
from pathlib import Path

import pytest
import yaml
from pytest import approx

from ems.contract.pack.manifest import FORMAT
from ems.contract.pack.verify import verify_pack
from ems.core.errors import InputError
from tests.command import ems, ems_here, ems_json, serving
from tests.contract.pack.packs import Forgery, corrected, days, export
from tests.contract.workflow.making import APRIL_1_MS, REPORTING, hours
from tests.making import DAY_MS, MARCH_1_MS, station
from tests.reports.test_pdf import pages
from tests.reports.test_workbook import summary
from tests.service.web.stations import CONTRACT, import_retrofit, station_file, wired


def verified(path):
    found = verify_pack(path)
    assert found["failures"] == [] and found["ok"]
    return found


def table(path, name):
    return list(csv.DictReader(io.StringIO(Forgery(path)[name].decode("utf-8-sig"))))


@pytest.mark.parametrize("stored", [None, *range(1, FORMAT + 1)])
def test_every_revision_of_a_period_is_recomputed(pack, stored):
    found = verified(Path(__file__).parents[2] / f"data/pack-format-{stored}.zip" if stored else pack)
    baseline, first, second = found["results"]
    assert baseline["ratio"] == approx(1.6)
    assert (first["savings_pct"], first["superseded"]) == (approx(12.5, abs=1e-4), True)
    assert (second["savings_pct"], second["verdict"]) == (approx(13.125, abs=1e-4), "met")
    assert second["confirmed_by"] == {"owner": "utility", "contractor": "esco"}
    assert second["attested_by"] == ["lab"]
    warned = [(x["code"], x["day"]) for x in found["warnings"] if x["code"] != "older_calculation"]
    assert warned == [("changed_later", REPORTING)]
    assert len(found["checked_by_hash_only"]) == 4


def test_a_result_on_a_baseline_that_was_opened_since_says_so(site, tmp_path):
    site.prepare().seal().agree_on("correction", window="baseline", reason="A gauge height was wrong")
    period = next(
        x for x in verified(export(site, tmp_path / "p.zip"))["results"] if x["window"] == REPORTING
    )
    assert [x["code"] for x in period["warnings"]] == ["baseline_revised"]


def test_users_text_is_no_formula(pack):
    assert table(pack, "exclusions.csv")[0]["reason"] == "'@清洗水池"
    assert "'=1+1" in [x["maker"] for x in table(pack, "instruments.csv")]


def test_a_range_without_a_contract_has_totals_and_gaps(site, tmp_path):
    found = verified(path := export(site, tmp_path / "p.zip", days("2026-03-19", "2026-04-02")))
    assert found["results"] == []
    assert found["totals"]["energy_kwh"] == approx(98.1 * 48 * (1.6 + 1.4), rel=1e-3)
    assert found["totals"]["coverage"] == approx(4 / 15)
    (gap,) = table(path, "gaps.csv")
    assert (gap["start"], float(gap["uncovered_s"])) == ("2026-03-21T00:00:00+08:00", 11 * 86400)
    assert site.store.trail.entries()[-1].kind == "export"


def test_a_window_that_runs_today_has_no_verdict_and_its_day_may_grow(site, tmp_path):
    site.prepare(reporting=[{"start": "2026-05-01", "days": 20}])
    site.write(hours(1.4, 2.5, start_ms := APRIL_1_MS + 30 * DAY_MS))
    path = export(site, tmp_path / "p.zip", days("2026-05-01", "2030-01-01"), start_ms + 5 * DAY_MS // 2)
    result = verified(path)["results"][-1]
    assert (result["state"], result["verdict"], result["confirmed"]) == ("running", None, False)
    assert result["coverage"] == approx(1) and table(path, "gaps.csv") == []


def test_a_refused_method_gives_no_report(site, tmp_path):
    site.prepare(reporting=[{"start": "2026-06-01", "days": 20}])
    found = verified(export(site, tmp_path / "p.zip", days("2026-06-01", "2026-06-20")))
    assert found["results"][-1]["verdict"] == "too_little_data" and not found["checked_by_hash_only"]


def test_a_change_behind_the_stores_back_is_warned_of(site, tmp_path):
    export(site, tmp_path / "p.zip", wanted := days("2026-03-01", "2026-03-02"))
    site.store.database.execute("UPDATE records SET energy_kwh = 500 WHERE start_ms = ?", MARCH_1_MS)
    found = verified(export(site, tmp_path / "p.zip", wanted))
    assert [(x["code"], x["day"]) for x in found["warnings"]] == [("unexplained_change", "2026-03-01")]


def test_a_pack_has_no_address_and_no_private_key(site, tmp_path):
    site.write(hours(1.5, 1, MARCH_1_MS), station(**wired(50299)))
    files = Forgery(export(site, tmp_path / "p.zip", days("2026-03-01", "2026-03-02")))
    assert not [name for name, data in files.items() if b"tcp://" in data or b"PRIVATE" in data]
    assert (tmp_path / "data/keys/north.pem").stat().st_mode & 0o777 == 0o600


def test_a_failed_export_leaves_the_earlier_pack(site, tmp_path):
    site.prepare().seal()
    (out := tmp_path / "p.zip").write_bytes(b"earlier")
    site.store.database.execute("UPDATE configurations SET json = '{}'")
    with pytest.raises(InputError, match="damaged"):
        export(site, out)
    assert out.read_bytes() == b"earlier" and {x.name for x in tmp_path.iterdir()} == {"data", "p.zip"}


def test_the_commands_give_a_station_files_contract_as_unconfirmed(tmp_path):
    file, out = station_file(tmp_path, "north", contract=CONTRACT), tmp_path / "p.zip"
    words = "export", file, "--data", tmp_path / "data", "--out", out, "--from", "2026-03-07", "--to"
    assert "holds no store" in ems(*words, "2026-03-10", status=2).stderr
    import_retrofit(tmp_path / "data", "north")
    key = ems(*words, "2026-03-10").stdout.split()[-1]
    said = ems("verify", out, "--key", key.upper()).stdout
    assert "Period 2026-03-07 to 2026-03-10: UNCONFIRMED" in said and "25.00 %" in said and key in said
    assert json.loads(Forgery(out)["results/2026-03-07.unconfirmed.json"])["confirmed"] is False
    ems("report", file, "--data", tmp_path / "data", "--period", "2026-03-07", "--out", tmp_path / "r.pdf")
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF-")


def test_the_api_gives_packs_reports_and_the_key(tmp_path):
    import_retrofit(tmp_path / "data", "北區")
    contract = CONTRACT | {"reporting": [*CONTRACT["reporting"], {"start": "2026-04-01", "days": 4}]}
    with serving(tmp_path, station_file(tmp_path, "北區", contract=contract)) as (_, api):
        answer = api.get("/stations/北區/pack?period=2026-03-07")
        (tmp_path / "p.zip").write_bytes(answer.content)
        assert "filename*=UTF-8''%E5%8C%97%E5%8D%80-2026-03-07" in answer.headers["content-disposition"]
        key = api.get("/stations/北區/key").json()["fingerprint"]
        book = api.get("/stations/北區/reports/2026-03-07?format=xlsx&language=zh-TW&units=us").content
        assert {"揚程", "98.43 ft → 98.43 ft"} <= set(summary(book))
        assert api.get("/stations/北區/reports/2026-04-01").status_code == 409
        assert api.get("/stations/北區/pack?first_day=2026-03-07").status_code == 422
    assert ems_json("verify", tmp_path / "p.zip", "--key", key)["results"][-1]["savings_pct"] == approx(25)
    assert not list((tmp_path / "data").glob(".export-*"))


def test_a_report_is_in_the_units_asked_for_or_else_the_stations(tmp_path):
    # 1200 m³/h for 96 h at 30 m, and 0.5 × 98.1 kW × 96 h at 0.5 kg a kWh.
    us, si = ("30,433 kgal", "98.43 ft", "5,191 lb CO2e"), ("115,200 m³", "30.00 m", "2,354 kg CO2e")
    import_retrofit(tmp_path / "data", "north")
    file = station_file(tmp_path, "north", contract=CONTRACT | {"grid_kg_per_kwh": 0.5})
    words = "report", file, "--data", tmp_path / "data", "--period", "2026-03-07", "--language", "zh-TW"

    def has(pdf, figures):
        text = " ".join(pages(pdf))
        return all(x in text for x in figures) and ("kgal" in text) == (figures is us)

    for name in ("r.pdf", "r.xlsx"):
        ems_here(*words, "--units", "us", "--out", tmp_path / name)
    assert has((tmp_path / "r.pdf").read_bytes(), us)
    cells = summary((tmp_path / "r.xlsx").read_bytes())
    assert {"98.43 ft → 98.43 ft", "30,432.6 kgal → 30,432.6 kgal", "5,191 lb CO2e"} <= set(cells)

    described = yaml.safe_load(file.read_text())
    described["station"]["units"] = "us"
    file.write_text(yaml.safe_dump(described))
    ems_here(*words, "--out", tmp_path / "own.pdf")
    assert has((tmp_path / "own.pdf").read_bytes(), us)
    ems_here("export", *words[1:6], "--out", tmp_path / "p.zip")
    assert has(Forgery(tmp_path / "p.zip")["reports/2026-03-07.en.pdf"], si)


@pytest.mark.parametrize(
    "limit", ["ems.service.export.LARGEST_FILE_BYTES", "ems.reports.workbook.data.MOST_RECORDS"]
)
def test_a_workbook_that_no_pack_or_sheet_holds_gives_way_to_a_note(site, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limit, 2 * 20 * 24 - 1)
    path = export(site.prepare(), tmp_path / "p.zip")
    reports = verified(path)["checked_by_hash_only"]
    assert [x.split(".", 1)[1] for x in reports] == ["en.pdf", "en.txt", "zh-TW.pdf"]
    english, chinese = Forgery(path)[reports[1]].decode().splitlines()
    assert f"workbook of the period from {REPORTING} is left out" in english and "活頁簿" in chinese


def test_a_large_workbook_is_packed_in_one_language(site, tmp_path, monkeypatch):
    monkeypatch.setattr("ems.service.export._LARGE_WORKBOOK_BYTES", 1000)
    reports = verified(export(corrected(site), tmp_path / "p.zip"))["checked_by_hash_only"]
    assert [x.split(".", 1)[1] for x in reports] == ["en.pdf", "en.xlsx", "zh-TW.pdf"]
