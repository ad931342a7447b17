"""A report tells a reader who was not there all that it rests on."""

from dataclasses import replace

import pytest
from pydantic import BaseModel

from ems.analysis import analyze, any_station
from ems.core.errors import Notice
from ems.logs.settings import LogSettings
from ems.messages import catalog
from ems.reports import inputs
from ems.reports.from_logs import dossier_of_logs
from ems.reports.from_store import window_report_data
from ems.reports.handover import particular_rows, seal_rows, zone_rows
from ems.reports.pdf import charts, evidence
from ems.reports.rounding import r2_is_shown
from ems.reports.texts import Texts
from ems.reports.verification import annual_row, projection_notes
from ems.reports.workbook import write_workbook
from ems.savings import Terms
from ems.station import load_station
from ems.station.installation import FluidSection, HeadSection, Sampling
from ems.station.particulars import Particulars
from ems.store import Database, StationStore
from tests.command import ems_here
from tests.contract.workflow.making import CONTRACT, CONTRACTOR, LATER_MS, OWNER, REPORTING, Contracted
from tests.reports.samples import CHANGES, sample_report
from tests.reports.test_pdf import pages, read, steady
from tests.reports.test_workbook import sheets

EN = Texts("en")


def with_savings(report, **changed):
    savings = replace(report.workings.savings, **changed)
    return replace(report, workings=replace(report.workings, savings=savings))


@pytest.fixture
def logs(tmp_path):
    for name, kw in (("before", 156.96), ("after", 137.34)):
        (tmp_path / f"{name}.csv").write_text(
            "power (kW),flow (m3/h),suction level (m)\n" + f"{kw},1200,0\n" * 25
        )
    return tmp_path / "before.csv", tmp_path / "after.csv"


def test_the_command_puts_the_particulars_and_what_was_typed_in_both_files(logs, tmp_path):
    pdf, book = tmp_path / "out.pdf", tmp_path / "out.xlsx"
    ems_here(
        *("savings", "--baseline", logs[0], "--reporting", logs[1], "--report", pdf, "--report", book),
        *("--interval", "1min", "--constant", "delivery_level=30:m", "--price", "3.5"),
        *("--project", "Renewal", "--site", "北區", "--owner", "Waterworks", "--retrofit", "New *impeller*"),
    )
    first, *rest = pages(pdf.read_bytes())
    assert "Project Renewal Site 北區 Owner Waterworks Retrofit New *impeller*" in first
    found = sheets(book.read_bytes())
    assert ["Project", "Renewal"] in [row[:2] for row in found["Summary"]]
    for row in (
        ["Delivery level, constant", "30 m"],
        ["Time between rows", "1min"],
        ["Price of a kWh", "3.5"],
    ):
        assert " ".join(row) in " ".join(rest) and row in found["Notes"]


def test_a_setting_that_differs_between_the_periods_is_given_for_each_and_a_default_never(logs):
    before, after = (
        analyze([path], any_station(LogSettings(interval="1min", constants={"delivery_level": level})))
        for path, level in zip(logs, ("30 m", "31 m"), strict=True)
    )
    report = dossier_of_logs(before, after, None, Terms(min_coverage_pct=Terms().min_coverage_pct))
    assert dict(inputs.input_rows(report, EN)) == {
        "Delivery level, constant": "Baseline: 30 m\nReporting: 31 m",
        "Time between rows": "1min",
    }


def test_stored_settings_are_listed_with_their_changes_and_scaling():
    meter = {"unit_id": 3, "points": {"kw": {"address": 7, "scale": 0.1}, "hz": {"scale": 1, "offset": 0}}}
    used = [{"fluid": {"density_kg_m3": x}, "devices": {"meter": meter}} for x in (1000, 1025)]
    report = replace(steady(), terms=Terms(), configurations={"reporting": used})
    assert inputs.input_rows(report, EN) == [("Density, kg/m³", "1000 → 1025"), ("Scale · meter.kw", "0.1")]


def test_every_setting_and_term_that_can_be_listed_has_a_label():
    def keys(prefix, model):
        for name, field in model.model_fields.items():
            kinds = getattr(field.annotation, "__args__", (field.annotation,))
            inner = [x for x in kinds if isinstance(x, type) and issubclass(x, BaseModel)]
            if name not in inputs.TOLD_ELSEWHERE | inputs.SET_NO_NUMBER | composed:
                yield from keys(f"{prefix}.{name}", inner[0]) if inner else [f"input.{prefix}.{name}"]

    composed = {"columns", "constants", "year_in", "instruments"}
    models = {
        "terms": Terms,
        "log": LogSettings,
        "head": HeadSection,
        "fluid": FluidSection,
        "sampling": Sampling,
    }
    wanted = {key for item in models.items() for key in keys(*item)}
    assert "input.terms.spot.days" in wanted and wanted - catalog("en").keys() == set()


def test_a_contract_gives_the_parties_the_retrofit_and_both_seals(tmp_path):
    with Database(tmp_path) as database:
        job = Contracted(StationStore(database, "north")).prepare()
        job.agree_on("agreement", boundary="drive_input", contract=CONTRACT, retrofit="drive")
        early = window_report_data(job.station, job.store, REPORTING, LATER_MS)
        report = window_report_data(job.seal().station, job.store, REPORTING, LATER_MS)
        seals = [x.sha256 for x in job.store.trail.entries() if x.kind == "seal"]
    rows = dict(particular_rows(report.particulars, EN))
    assert (rows["Owner"], rows["Contractor"]) == (OWNER.name, CONTRACTOR.name)
    assert rows["Retrofit"] == "A variable-speed drive" and "Third-party verifier" in rows
    assert [text for _, text in seal_rows(report, EN)] == seals
    assert [text for _, text in seal_rows(early, EN)] == ["Not sealed"] * 2


def test_the_station_files_particulars_come_first_and_move_no_configuration(tmp_path):
    typed = Particulars(project="Renewal", site="1 River Road", owner="The waterworks")
    with Database(tmp_path) as database:
        job = Contracted(StationStore(database, "north")).prepare()
        job.agree_on("agreement", boundary="drive_input", contract=CONTRACT, retrofit="drive")
        station = job.seal().station.model_copy(update={"particulars": typed})
        report = window_report_data(station, job.store, REPORTING, LATER_MS)
    first_page = read(report)[0]
    assert all(x in first_page for x in ("Renewal", "1 River Road", "The waterworks", CONTRACTOR.name))
    assert OWNER.name in [x.name for x in report.signatures]
    assert station.configuration() == job.station.configuration()


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_a_report_names_a_setting_by_its_label(language):
    texts = Texts(language)
    said = texts.say(Notice.of("classes_unknown"))
    assert texts("setting.contract.instruments") in said and "contract." not in said
    assert texts("input.head.suction_level_m") in texts.fill("{@head.suction_level_m}", {})


def test_the_zone_is_given_with_each_of_its_offsets_or_as_not_named():
    report = steady()
    sides = {
        x: replace(getattr(report.workings, x), timezone="America/Chicago") for x in ("baseline", "reporting")
    }
    report = replace(report, workings=replace(report.workings, **sides))
    assert list(zone_rows(report, EN)) == [("Time zone", "America/Chicago (UTC-05:00, UTC-06:00)")]
    assert "None was given" in next(zone_rows(replace(report, zone_named=False), EN))[1]


def test_the_first_page_has_the_years_saving_or_says_that_there_is_none():
    # 0.2 × 98.1 kW × 8760 h.
    assert "171,871 kWh" in read(steady())[0]
    assert annual_row(sample_report(days=2).workings.savings, EN)[1] == "Not given"


def test_part_of_a_day_that_is_excluded_is_drawn_at_its_place():
    morning = {"start": "2026-03-02 06:00", "end": "2026-03-02 12:00", "reason": "Flushing"}
    workings = sample_report(terms={"exclusions": [morning, *CHANGES["exclusions"]]}).workings
    bars = charts.coverage(workings, 90, EN)["bars"]
    day = bars[0][1]
    drawn = [figure / day for x, width, *_, colour in bars if colour == "excluded" for figure in (x, width)]
    assert drawn == pytest.approx([1.25, 0.25, 4, 1])


def test_no_code_and_no_negative_r2_is_printed_and_coverage_has_one_figure():
    report = steady()
    low = Notice.of("low_coverage", period="baseline", coverage=0.8996, required=0.9)
    report = with_savings(
        report,
        warnings=(low,),
        annual=None,
        not_projected=(Notice.of("no_projection_warned", warning=low.code),),
        fit=replace(report.workings.savings.fit, r2=-23.456),
    )
    for text in (" ".join(read(report)), str(sheets(write_workbook(report, "en")))):
        assert "Only 89.9% of the baseline" in text and "R² is not given" in text
        assert not [x for x in ("low_coverage", "23.4", "Only 90.0%") if x in text]
    assert "in question: Only" in projection_notes(report.workings.savings, EN)[-1]


def test_r2_is_shown_from_zero_up():
    assert r2_is_shown(0) and not r2_is_shown(-0.001)


@pytest.mark.parametrize(
    ("pumps", "rule"),
    [("{}", "count as equal"), ("{P1: {rated_kw: 30}, P2: {rated_kw: 90}}", "size × (speed")],
)
def test_the_pumps_section_states_its_allocation_rule_once(tmp_path, pumps, rule):
    log, station = tmp_path / "log.csv", tmp_path / "station.yaml"
    rows = "".join(f"2026-03-01 {hour:02}:00,100,360,50,1,1\n" for hour in range(24))
    log.write_text(f"time,power_kw,flow_m3h,head_m,P1.running,P2.running\n{rows}")
    station.write_text(f"station: {{id: north, timezone: UTC}}\npumps: {pumps}")
    both = analyze([log], load_station(station))
    assert str(evidence.pumps(dossier_of_logs(both, both, None, Terms()), EN)).count(rule) == 1
