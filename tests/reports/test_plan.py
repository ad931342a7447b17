import io
from zipfile import ZipFile

import pytest

from ems.core.errors import InputError, Refusal
from ems.messages import LANGUAGES
from ems.reports.pdf import write_pdf
from ems.reports.pdf.plan import write_plan
from ems.reports.plan_data import plan_data
from ems.reports.workbook import write_workbook
from ems.savings.methods import all_methods
from tests.contract.workflow.making import (
    APRIL_1_MS,
    CONTRACT,
    CONTRACTOR,
    LATER_MS,
    OWNER,
    SITE,
    SURVEY,
    Contracted,
    hours,
)
from tests.making import MARCH_1_MS, station
from tests.reports.samples import PRICES
from tests.reports.test_pdf import pages, steady

TEXT = '#panic("x") *北站* $x$'
REMOTE = {"name": "Hilltop", "elevation_m": 40, "minimum_kpa": 150}


def read(site, language="en", number=None, units="si"):
    plan = plan_data(site.station, site.store, LATER_MS, number)
    return " ".join(pages(write_plan(plan, language, units)))


def open_points(text):
    return text.partition("Open points")[2].partition(".")[0]


def propose(site, retrofit=None, at_ms=LATER_MS, **terms):
    agreement = {"subject": "agreement", "boundary": "drive_input", "retrofit": retrofit}
    return site.do(CONTRACTOR, "propose", at_ms, proposal=agreement | {"contract": CONTRACT | terms}).n


@pytest.fixture
def site(store):
    return Contracted(store)


def test_the_plan_says_what_was_agreed(site):
    site.prepare().do(CONTRACTOR, "survey", survey=SURVEY | {"remote_point": REMOTE, "notes": TEXT})
    terms = CONTRACT | PRICES | {"method": "delivery", "min_coverage_pct": 95}
    n = site.agree_on("agreement", boundary="drive_input", retrofit="drive", contract=terms)
    site.agree_on("periods", start="2026-06-01", days=10)
    site.agree_on("adjustment", start="2026-04-07", end="2026-04-09", reason="Dosing pump", kw=4)
    # One party alone moves no agreed limit.
    site.seal("baseline").do(
        CONTRACTOR, "survey", survey=SURVEY | {"remote_point": REMOTE | {"minimum_kpa": 9}}
    )
    text = read(site)
    for words in (
        *(f"Agreed, proposal {n}", "A variable-speed drive", "Guaranteed savings rate 12 %", "Drive input"),
        *("B: retrofit isolation", "2026-03-01 to 2026-03-20", "2026-06-01 to 2026-06-10", "Delivery"),
        *("3.5 TWD", "JT1", "2026-02-01 – 2027-02-01", "Test laboratory", "95 % of each period", TEXT),
        *("150.0 kPa at Hilltop", "4 kW Dosing pump", "utility", "esco", "claims no adherence"),
        "576,000 m³",  # 1200 m³/h for 20 days
        "±0.87 %",  # √3 × 0.5 %
    ):
        assert words in text
    assert open_points(text) == (
        " (6): Effects outside the boundary, Upkeep of meters and data, M&V budget, Required precision, "
        "Due dates and recipients, Operational verification"
    )
    assert text.count("OPEN:") == 6
    assert "21.8 psi at Hilltop" in read(site, units="us")
    chinese = read(site, "zh-TW")
    assert "量測與驗證計畫書" in chinese and "加裝變頻器" in chinese and chinese.count("待定：") == 6


def test_a_bare_station_file_gives_a_draft_that_invents_nothing(store):
    text = read(Contracted(store, contract={"baseline": CONTRACT["baseline"]}))
    assert "DRAFT, from the station file" in text and "Confirmed 20" not in text
    for point in (
        *("Planned retrofit", "Guaranteed savings rate", "Baseline energy", "Reporting periods"),
        *("Price of a kWh", "Missing instruments", "Acceptance", "Minimum remote pressure", "Verifier"),
    ):
        assert point in open_points(text)


def test_a_proposal_has_a_draft_which_warns_of_a_blind_method(site):
    with pytest.raises(Refusal, match="agreement"):
        read(site)
    n = propose(site.prepare(), "throttle_removed", reporting=[{"start": "2027-01-20", "days": 14}])
    draft, in_force = read(site, number=n), read(site)
    assert (
        f"DRAFT, proposal {n}" in draft and "cannot see a saving" in draft and "retrofit_unseen" not in draft
    )
    assert "Recalibration" in open_points(draft)
    assert "cannot see a saving" not in in_force and "Recalibration" not in in_force
    site.do(OWNER, "reject", proposal=n, reason="Wrong method")
    with pytest.raises(InputError, match="neither the agreement in force"):
        read(site, number=n)


@pytest.mark.parametrize(("at_ms", "late"), [(APRIL_1_MS - 1, False), (APRIL_1_MS, True)])
def test_a_method_that_was_agreed_after_reporting_began_is_pointed_out(site, at_ms, late):
    site.do(CONTRACTOR, "survey", at_ms, survey=SURVEY)
    n = propose(site, at_ms=at_ms)
    for party in (OWNER, CONTRACTOR):
        site.do(party, "confirm", at_ms, proposal=n)
    assert ("after the first reporting period had begun" in read(site)) == late


@pytest.mark.parametrize("method", all_methods())
def test_every_method_has_a_plan_in_each_language(store, method):
    site = Contracted(store, contract=CONTRACT | {"method": method})
    for language in LANGUAGES:
        assert "2026-04-20" in read(site, language)


def test_agreed_coefficients_are_printed_in_full_and_make_it_option_a(store):
    curve = {"values": [1.2345678901234, 2, 3, 4, 5]}
    text = read(Contracted(store, contract=CONTRACT | {"method": "frequency", "coefficients": curve}))
    assert "1.2345678901234, 2, 3, 4, 5" in text and "A: retrofit isolation" in text
    assert "Basis of the estimates" in open_points(text) and "Least squares" not in text


@pytest.mark.parametrize(
    ("terms", "option"), [({}, "B"), ({"method": "stipulated", "stipulated_kw": 157}, "A")]
)
def test_a_results_option_is_in_its_json_pdf_and_workbook(terms, option):
    report, words = steady(**terms), f"{option}: retrofit isolation"
    assert report.workings.savings.as_dict()["ipmvp_option"] == option
    assert words in " ".join(pages(write_pdf(report, "en")))
    with ZipFile(io.BytesIO(write_workbook(report, "en"))) as book:
        assert words in book.read("xl/sharedStrings.xml").decode()


def test_a_baseline_of_simulated_records_marks_the_plan(site):
    site.write(hours(1.7, 1, MARCH_1_MS), station(station=SITE | {"simulated": True}))
    assert "SIMULATED" in read(site.prepare().seal("baseline"))
