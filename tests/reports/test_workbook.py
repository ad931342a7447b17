"""Workbooks, recalculated by LibreOffice."""

import re
import subprocess
from dataclasses import replace
from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from ems.core.errors import InputError, Notice
from ems.core.records import Flag
from ems.reports.report_data import ReportData, Signature
from ems.reports.workbook import data, write_workbook
from ems.savings import Terms
from ems.savings.compare import work_out
from ems.station.installation import Site
from tests.making import DAY_MS, MARCH_1_MS, period
from tests.peers.processes import program
from tests.reports.retrofits import report_of, station, unthrottled
from tests.reports.samples import CHANGES, METHODS, PRICES, sample_report
from tests.savings.test_bill import tank_station
from tests.savings.test_service import pair

APRIL_MS = MARCH_1_MS + 35 * DAY_MS
TARIFF = {
    "price_per_kwh": None,
    "tariff": {"rates": [{"price": 9, "hours": ["16:00", "22:00"]}, {"price": 2}]},
}
AWKWARD = ["=1+1", "{=1+1}", "https://example.invalid/", "007", "<r><t>a</t> & </r>", "@A1"]
ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""


def of(before, after, **terms):
    agreed = Terms.model_validate(PRICES | terms)
    return ReportData(None, agreed, work_out(before, after, agreed), "logs", APRIL_MS)


def by_hand(**terms):
    """98.1 hydraulic kW for 48 h, at 200 kW and then at 150 kW."""
    return of(
        period(48, power=200, flow=1200, head=30),
        period(48, start_ms=APRIL_MS, power=150, flow=1200, head=30),
        **terms,
    )


def stopping(method, *, idle_baseline=True):
    """Logs with standby, with rows in which the pump stopped, and with duties out of range."""
    sides = []
    for seed, start_ms, ratio in ((0, MARCH_1_MS, 1.8), (1, APRIL_MS, 1.5)):
        random, hour = np.random.default_rng(seed), np.arange(240) % 24
        flow, head = random.uniform(1100, 1300, 240), random.uniform(28, 32, 240)
        flow[5:8] += 400 * seed
        part = np.select([hour > 20, hour == 20], [0, 0.4], 1) if seed or idle_baseline else 1
        power = np.maximum(ratio * flow * head / 367 * part, 2)
        hz = np.full(240, 60.0) if method == "stipulated" and not seed else flow / 25
        sides.append(
            period(
                240,
                start_ms=start_ms,
                power=power,
                flow=flow * part,
                head=head,
                frequency=hz,
                speed=hz * 29.5,
            )
        )
    return of(*sides, method=method, pump={"stages": 2, "double_suction": True})


def without_head():
    sides = by_hand().workings.baseline, by_hand().workings.reporting
    headless = []
    for side in sides:
        columns = {key: x for key, x in side.records.columns.items() if not re.search("head|hydraulic", key)}
        flags = side.records.flags | int(Flag.NO_HEAD)
        headless.append(replace(side, records=replace(side.records, columns=columns, flags=flags)))
    return of(*headless, method="volume")


def agreed_curve():
    curve = {"values": [20, 100, 0, 0.1, 0, 1], "flow_unit": "m3/s", "head_unit": "kPa"}
    return sample_report("hq", days=3, terms={"coefficients": curve})


def awkward_text():
    changes = [
        {"start": "2026-04-07 01:10", "end": "2026-04-07 03:20", "reason": x, "kwh": 5} for x in AWKWARD
    ]
    site = Site(id="north", name="=2+2", timezone="Asia/Taipei", simulated=True)
    return sample_report(
        terms={"adjustments": changes, "currency": '"&A1&"'},
        site=site,
        findings=(Notice("odd", "bell\x07 nul\x00 \ud800"),),
        signatures=(Signature("owner", "=3+3", 0),),
    )


def yearly(**terms):
    power = np.where(np.arange(480) // 24 == 3, np.nan, 120)
    before = period(480, power=150, flow=1200, head=30)
    return of(
        before, period(480, start_ms=MARCH_1_MS + 40 * DAY_MS, power=power, flow=1200, head=30), **terms
    )


CASES = {
    "year-by-days": yearly,
    "year-by-volume": lambda: yearly(yearly_volume_m3=4e6),
    **{x: lambda x=x: sample_report(x, rows_a_day=8, terms=CHANGES | TARIFF) for x in METHODS},
    **{f"stopping-{x}": lambda x=x: stopping(x) for x in METHODS[1:5]},
    "new-standby": lambda: stopping("hq", idle_baseline=False),
    "mean": lambda: sample_report(terms=CHANGES | {"average": "mean", "spot": {"days": 65}}),
    "absolute": lambda: sample_report("frequency", days=3, terms={"fit": "least-absolute"}),
    "agreed-curve": agreed_curve,
    "agreed-power": lambda: sample_report("stipulated", days=3, terms={"stipulated_kw": 180}),
    "untimed": lambda: sample_report(days=3, timed=False, standing="running"),
    "no-guarantee": lambda: by_hand(guaranteed_pct=None, price_per_kwh=None, grid_kg_per_kwh=None),
    "no-head": without_head,
    "by-hand": lambda: by_hand(guaranteed_pct=36, partial_retrofit={"new_pumps": 2, "old_pumps": 1}),
    "text": awkward_text,
    "service-kept": lambda: of(*pair([190] + [250] * 9, [190] + [230] * 9)),
    "service-not-kept": lambda: of(*pair(250, [190] + [230] * 9)),
    "service-sank": lambda: of(*pair(180, 150), guaranteed_pct=None),
    "service-unknown": lambda: of(*pair(250, np.nan)),
    "storage": lambda: report_of(station(booster=False), method="delivery", **CHANGES | TARIFF),
    "storage-no-levels": lambda: report_of(station(booster=False, levels=False), method="delivery"),
    "booster": lambda: report_of(station(booster=True), method="delivery", **CHANGES),
    "bill": lambda: of(*(tank_station(x, 0, off_peak=x > 0)[0] for x in (0, 35)), **TARIFF),
    "unthrottled": lambda: report_of(unthrottled(), method="auto"),
}
FITTED = (*(x for x in METHODS if x != "delivery"), "mean")
"""The cases whose model follows from the baseline's records by formula. Delivery's table is an input."""


def edited(book, cell, value):
    """With one input of the data sheet changed, and every cached value left as it was."""
    file = BytesIO()
    with ZipFile(BytesIO(book)) as source, ZipFile(file, "w") as target:
        for name in source.namelist():
            content = source.read(name).decode()
            if name.endswith("worksheets/sheet7.xml"):
                content, count = re.subn(rf'(<c r="{cell}" s="\d+"><v>)[^<]+', rf"\g<1>{value}", content)
                assert count == 1
            target.writestr(name, content)
    return file.getvalue()


def sheets(book):
    opened = CalamineWorkbook.from_filelike(BytesIO(book))
    return {name: opened.get_sheet_by_name(name).to_python() for name in opened.sheet_names}


def steps(book):
    return {row[2]: row[1] for row in list(sheets(book).values())[1]}


def summary(book):
    return [cell for row in next(iter(sheets(book).values())) for cell in row]


def recalculated(written, folder):
    """Each workbook by name, as LibreOffice saves it after recalculating."""
    soffice = program("soffice")
    for name, book in written.items():
        (folder / f"{name}.xlsx").write_bytes(book)
    (folder / "profile/user").mkdir(parents=True)
    (folder / "profile/user/registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run(
        [*command, *(f"{x}.xlsx" for x in written)], cwd=folder, check=True, capture_output=True, timeout=600
    )
    return {name: (folder / f"out/{name}.xlsx").read_bytes() for name in written}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """By name: as written, and as recalculated."""
    written = {name: write_workbook(make(), "en") for name, make in CASES.items()}
    written["chinese"] = write_workbook(sample_report("hq", terms=CHANGES), "zh-TW")
    written |= {f"edited-{x}": edited(written[x], "D5", 2000) for x in FITTED}
    written["more-energy"] = edited(written["by-hand"], "D50", 150 + 480)
    written["less-time"] = edited(written["by-hand"], "C2", -5 * 3600)
    written["more-water"] = edited(written["unthrottled"], "F50", 2400)
    again = recalculated(written, tmp_path_factory.mktemp("workbooks"))
    return {name: (book, again[name]) for name, book in written.items()}


# One test, so that LibreOffice starts once however the tests are shared out.
def test_libreoffice_derives_the_saving_from_the_data(books, subtests):
    for name in (*CASES, "chinese"):
        with subtests.test("every cached value is what its formula gives", case=name):
            cached, fresh = map(sheets, books[name])
            for title, rows in cached.items():
                for row, again in zip(rows, fresh[title], strict=True):
                    for cell, other in zip(row, again, strict=False):
                        assert other == (
                            pytest.approx(cell, rel=1e-7, abs=1e-7) if isinstance(cell, float) else cell
                        ), (title, row)

    with subtests.test("the verdict follows the remote pressure"):
        cases = (f"service-{x}" for x in ("kept", "not-kept", "sank", "unknown"))
        verdicts = [steps(books[x][1])["verdict"] for x in cases]
        assert verdicts == ["Guarantee met", "Service not kept", "Service not kept", "Too little data"]

    with subtests.test("the figures are those worked out by hand"):
        found = steps(books["by-hand"][1])
        expected = {
            "baseline_ratio": 200 / 98.1,
            "adjusted_baseline_kwh": 9600,
            "savings_kwh": 2400,
            "savings_pct": 25,
            "required_pct": 24,
            "money": 8400,
            "carbon_kg": 1137.6,
            "reporting_coverage_pct": 100,
        }
        assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
        assert found["verdict"] == "Guarantee met"
        assert "The formulas agree with the reported figures." in summary(books["by-hand"][1])

    with subtests.test("the year and the cumulative saving are those worked out by hand"):
        for name, kwh in (("year-by-days", 30 * 8760), ("year-by-volume", 100_000)):
            found = {row[0]: row[1:3] for row in sheets(books[name][1])["Verification"]}
            assert found["Saved in a year, estimated (kWh)"][0] == pytest.approx(kwh)
            assert (found["2026-04-13"], found["2026-04-14"]) == (["", ""], pytest.approx([720, 2880]))

    with subtests.test("an edited record changes the rate and the verdict"):
        found = steps(books["more-energy"][1])
        assert (found["savings_pct"], found["money"]) == pytest.approx((20, 6720))
        assert found["verdict"] == "Guarantee not met"
        assert steps(books["less-time"][1])["verdict"] == "Too little data"

    with subtests.test("delivery gives the figure worked out by hand, and follows the water"):
        assert steps(books["unthrottled"][1])["savings_pct"] == pytest.approx(32.5)
        # Twice the water in one hour is one more hour of the old station's 261.6 kW.
        assert steps(books["more-water"][1])["adjusted_baseline_kwh"] == pytest.approx(49 * 261.6)
        found = sheets(books["unthrottled"][1])
        assert [row[1] for row in found["Parts"][-5:]] == [12_557, 12_557, -942, -3139, 8476]
        assert [1200, 261.6] in [pytest.approx(row[:2]) for row in found["Old station"][3:]]

    for name in FITTED:
        with subtests.test("an edited baseline record moves the model, and the summary says so", case=name):
            cached, fresh = books[f"edited-{name}"]
            assert steps(fresh)["savings_pct"] > steps(cached)["savings_pct"] + 0.1
            assert "The formulas DO NOT agree with the reported figures." in summary(fresh)


def test_the_cases_reach_standby_part_run_rows_and_stand_ins():
    case = stopping("frequency")
    assert case.workings.prediction.stand_ins
    assert case.workings.savings.model.parameters["idle_kw"] == pytest.approx(2)
    hours = [row[9] for row in sheets(write_workbook(case, "en"))["Data"][1:]]
    assert any(0.3 < x < 0.5 for x in hours)


def test_the_delivery_cases_reach_both_kinds_of_station_and_of_lift():
    storage, blind, booster = (
        CASES[x]().workings.savings for x in ("storage", "storage-no-levels", "booster")
    )
    assert [x.model.variant for x in (storage, blind, booster)] == ["by-day", "by-day", "by-record"]
    assert storage.model.parameters["lift_rise_m"] == pytest.approx(3, abs=0.1)
    assert storage.model.parameters["flow_per_m"] < 0 < booster.model.parameters["power_per_m"]
    assert "no_levels" in [x.code for x in blind.warnings]


def test_the_summary_gives_the_method_that_fits_and_the_reason_of_auto():
    def said(**given):
        return " ".join(map(str, summary(write_workbook(report_of(unthrottled(), **given), "en"))))

    assert "delivery method fits, and gives a saving of 32.50 %" in said()
    assert "still decides" not in said()
    assert "still decides" in said(standing="sealed")
    assert "Automatic choice: The head is 30.0 m" in said(method="auto")


def test_users_text_stays_text():
    book = write_workbook(awkward_text(), "en")
    found = sheets(book)
    assert [row[3] for row in found["Changes"][-len(AWKWARD) :]] == AWKWARD
    assert found["Summary"][1][0] == "=2+2"
    assert ["Warning 1", "bell\ufffd nul\ufffd \ufffd"] in found["Notes"]
    with ZipFile(BytesIO(book)) as archive:
        xml = "".join(archive.read(x).decode() for x in archive.namelist() if "worksheets/" in x)
    assert not re.search(r"hyperlink|1\+1|2\+2|3\+3|&amp;A1", xml)


def test_the_summary_says_what_is_simulated_and_what_is_not_final():
    cells = summary(write_workbook(replace(awkward_text(), standing="running"), "en"))
    assert any(str(x).startswith("SIMULATED") for x in cells)
    assert "No verdict yet" in cells
    assert "Guarantee met" not in cells
    cells = summary(write_workbook(replace(by_hand(), standing="superseded"), "en"))
    assert any(str(x).startswith("SUPERSEDED") for x in cells)


def test_records_are_in_local_time_and_without_the_excluded_day():
    times = [row[1] for row in sheets(write_workbook(sample_report(terms=CHANGES), "en"))["Data"][1:]]
    assert times[1] == datetime(2026, 3, 1, 1)
    assert len(times) == 27 * 24
    assert not any((x.month, x.day) == (3, 5) for x in times)


def test_the_same_report_gives_the_same_bytes():
    assert write_workbook(by_hand(), "zh-TW") == write_workbook(by_hand(), "zh-TW")


def test_more_records_than_a_sheet_holds_are_refused(monkeypatch):
    monkeypatch.setattr(data, "MOST_RECORDS", 95)
    with pytest.raises(InputError, match=r"96 records.*shorter periods"):
        write_workbook(by_hand(), "en")


@pytest.mark.parametrize(("standing", "version", "shown"), [("sealed", 7, ["7"]), ("logs", None, [])])
def test_only_a_sealed_result_names_the_version_of_its_calculation(standing, version, shown):
    book = write_workbook(replace(by_hand(), standing=standing, calculation=version), "en")
    rows = CalamineWorkbook.from_filelike(BytesIO(book)).get_sheet_by_index(0).to_python()
    assert [row[1] for row in rows if row[0] == "Calculation version"] == shown
