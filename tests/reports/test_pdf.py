import json
import os
import shutil
import subprocess
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ems.core.errors import Notice
from ems.reports.pdf import charts, write_pdf
from ems.reports.report_data import Signature
from ems.reports.texts import Texts
from ems.savings import Terms
from ems.savings.compare import work_out
from ems.station.installation import Site
from tests.command import ems
from tests.making import DAY_MS, MARCH_1_MS, period
from tests.reports.samples import CHANGES, METHODS, PRICES, sample_report


def pages(pdf):
    if not shutil.which("pdftotext"):
        (pytest.fail if os.environ.get("EMS_REQUIRE_PEERS") else pytest.skip)("needs poppler-utils")
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def read(report, language="en"):
    return pages(write_pdf(report, language))


def steady(after_ratio=1.4, **terms):
    """98.1 hydraulic kW for 240 hours, at a ratio of 1.6 and then of ``after_ratio``."""
    agreed = Terms.model_validate(PRICES | terms)
    before = period(240, power=98.1 * 1.6, flow=1200, head=30)
    after = period(240, start_ms=MARCH_1_MS + 20 * DAY_MS, power=98.1 * after_ratio, flow=1200, head=30)
    return replace(sample_report(), terms=agreed, workings=work_out(before, after, agreed))


def test_the_first_page_gives_the_verdict_and_what_was_saved():
    # 0.2 × 98.1 kW × 240 h, at 3.5 a kWh and 0.474 kg a kWh.
    first = read(steady())[0]
    for words in ("12.50 %", "Guarantee met", "4,709 kWh", "16,481 TWD", "2,232 kg", "Sealed, revision 1"):
        assert words in first
    assert "北區加壓站" in first and "SIMULATED" not in first


def test_only_a_sealed_result_names_the_version_of_its_calculation():
    assert "Calculation version 7" in " ".join(read(replace(steady(), calculation=7)))
    assert "Calculation version" not in " ".join(read(replace(steady(), standing="logs", calculation=None)))


def test_a_narrow_miss_does_not_read_as_the_guarantee():
    first = read(steady(1.6 * (1 - 0.11997)))[0]
    assert "11.997 %" in first and "Guarantee not met" in first


@pytest.mark.parametrize(
    ("language", "words"), [("en", "SUPERSEDED, revision 1"), ("zh-TW", "已非現行版本，第 1 版")]
)
def test_every_page_of_a_superseded_revision_says_so(language, words):
    assert all(words in page for page in read(replace(steady(), standing="superseded"), language))


def test_a_running_window_has_no_verdict():
    first = read(sample_report(standing="running"))[0]
    assert "No verdict yet" in first and "Guarantee met" not in first and "Sealed" not in first


def test_every_page_is_numbered_and_says_that_it_is_simulated_and_unconfirmed():
    every = read(sample_report(site=Site(id="demo", timezone="UTC", simulated=True), standing="unconfirmed"))
    for n, page in enumerate(every, 1):
        assert "SIMULATED" in page and "Unconfirmed" in page and f"Page {n} / {len(every)}" in page


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("language", "heading"), [("en", "Signatures"), ("zh-TW", "簽署")])
def test_every_method_fills_three_to_six_pages(method, language, heading):
    report = sample_report(method, terms=CHANGES)
    every, savings = read(report, language), report.workings.savings
    assert 3 <= len(every) <= 6 and heading in every[-1]
    assert f"{savings.savings_pct:.2f} %" in every[0]
    for words in (
        "Flowmeter serviced",
        f"{savings.unadjusted.savings_pct:.2f} %",
        "±0.75 %",
        "2026-03-08 (95.8 %)",
    ):
        assert words in " ".join(every)


def test_samples_without_times_get_no_dates():
    text = " ".join(read(sample_report(days=25 / 24, timed=False)))
    assert "25 records without dates" in text and "record by record" in text and "2026-03-01" not in text


@pytest.mark.parametrize("shape", [{"days": 365}, {"days": 1}, {"days": 25 / 24, "timed": False}])
def test_charts_keep_their_marks_inside_and_their_labels_apart(shape):
    workings = sample_report(**shape).workings
    bars, dots = charts.energy(workings, Texts("en")), charts.duties(workings, Texts("en"))["dots"]
    assert all(x >= 0 and x + width < 1.001 and 0 < top <= 1 for x, width, _, top, _ in bars["bars"])
    assert all(b[0] - a[0] >= 0.11 for a, b in zip(bars["x"], bars["x"][1:], strict=False))
    assert 0 < len(dots) <= 800 and all(0 <= x <= 1 and 0 <= y <= 1 for x, y, _ in dots)


def test_markup_in_users_text_is_printed_as_written():
    odd = '#panic("x") *b* $a$ ] <l> @r \\n //c'
    report = sample_report(
        site=Site(id="x", timezone="UTC", name=odd),
        terms={"exclusions": [CHANGES["exclusions"][0] | {"reason": odd}]},
        correction_reason=odd,
    )
    first, *rest = read(report)
    assert first.count(odd) == 2 and odd in " ".join(rest)


def test_long_text_is_printed_whole():
    signatures = (Signature("verifier", "v", MARCH_1_MS, "字\n" * 300 + "Ж" * 1000),)
    text = "".join(read(sample_report(signatures=signatures)))
    assert (text.count("字"), text.count("Ж")) == (300, 1000)


@settings(max_examples=8, deadline=None)
@given(st.text(st.characters(), max_size=60))
def test_no_text_stops_a_report(text):
    report = sample_report(correction_reason=text, findings=(Notice("odd", text),))
    assert "Guarantee met" in read(report)[0]


def test_the_same_report_gives_the_same_bytes():
    assert write_pdf(sample_report(), "zh-TW") == write_pdf(sample_report(), "zh-TW")


def test_a_notice_is_translated_or_else_keeps_its_english():
    t = Texts("zh-TW")
    low = Notice.of("low_coverage", "English", period="baseline", coverage=0.5, required=0.9)
    assert t.say(low) == "基線期的資料涵蓋率僅 50.0%，要求為 90%。"
    assert t.say(Notice("low_coverage", "English")) == t.say(Notice("unheard_of", "English")) == "English"


@pytest.fixture
def logs(tmp_path):
    for name, kw in (("before", 156.96), ("after", 137.34)):
        (tmp_path / f"{name}.csv").write_text("power (kW),flow (m3/h),head (m)\n" + f"{kw},1200,30\n" * 25)
    return (
        "savings",
        "--baseline",
        tmp_path / "before.csv",
        "--reporting",
        tmp_path / "after.csv",
        "--interval",
        "1min",
    )


def test_the_command_writes_both_reports_from_two_logs(logs, tmp_path):
    pdf, workbook = tmp_path / "報告.PDF", tmp_path / "out.xlsx"
    done = ems(*logs, "--report", pdf, "--report", workbook, "--language", "zh-TW", "--json")
    assert json.loads(done.stdout)["savings_pct"] == pytest.approx(12.5)
    text = " ".join(pages(pdf.read_bytes()))
    assert "12.50 %" in text and "依紀錄檔計算" in text and "before.csv" in text
    assert workbook.read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["out.docx"], ".pdf or .xlsx"),
        (["nowhere/out.pdf"], "no folder"),
        (["log.xlsx"], "one of the inputs"),
        (["out.pdf", "--language", "fr"], "zh-TW"),
        (["out.pdf", "--method", "all"], "one method"),
    ],
)
def test_a_bad_request_is_refused_before_any_log_is_read(words, complaint, tmp_path):
    (log := tmp_path / "log.xlsx").write_text("not a workbook")
    done = ems("savings", "--baseline", log, "--reporting", log, "--report", *words, status=2, cwd=tmp_path)
    assert complaint in done.stderr
    assert list(tmp_path.iterdir()) == [log] and log.read_text() == "not a workbook"


def test_two_meters_without_a_head_are_charted_against_flow(tmp_path):
    for month, kwh in ((3, 2000), (5, 1600)):
        rows = "".join(f"2026-0{month}-{n:02},{n * kwh},{n * 10_000}\n" for n in range(1, 15))
        (tmp_path / f"{month}.csv").write_text("date,energy (kWh),volume (m3)\n" + rows)
    words = "--baseline", "3.csv", "--reporting", "5.csv", "--method", "volume", "--report", "out.pdf"
    ems("savings", *words, cwd=tmp_path)
    text = " ".join(pages((tmp_path / "out.pdf").read_bytes()))
    assert "20.00 %" in text and "against flow" in text and "Hydraulic energy" not in text


def test_a_tariffs_rates_are_listed():
    peak = {
        "name": "peak",
        "price": 9.39,
        "season": ["05-16", "10-15"],
        "days": "sat",
        "hours": ["16:00", "22:00"],
    }
    text = " ".join(read(steady(price_per_kwh=None, tariff={"rates": [peak, {"price": 2}]})))
    assert "peak 05-16 – 10-15 Sat 16:00 – 22:00 9.39 TWD 2 any any any 2 TWD" in text
