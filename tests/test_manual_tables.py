"""The manual's tables of codes and keys say what the code has: nothing is missing, and nothing is made up."""

import re
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from docs import make_codes
from ems.core.records import Flag
from ems.logs.settings import LogSettings
from ems.messages.catalog import catalog_part
from ems.pumps.diagnosis.faults import Verdict
from ems.savings import Terms
from ems.savings.checks import NO_VERDICT
from ems.savings.retrofit import RetrofitKind
from ems.station import Station
from ems.station.alarms import AlarmSettings
from ems.station.installation import Sampling, Site

ROOT = Path(__file__).parents[1]
KEY_HEADINGS = ("key", "device key", "point key", "key of a device", "key of a point", "setting", "section")
PAGES_OF_SECTION = {
    "station": ["station-file"],
    "sampling": ["station-file"],
    "head": ["station-file"],
    "fluid": ["station-file"],
    "pumps": ["station-file"],
    "devices": ["devices"],
    "log": ["logs"],
    "contract": ["station-file", "savings", "uncertainty", "costs"],
    "tariff": ["savings", "costs"],
    "tank": ["costs"],
    "alarms": ["alarms"],
    "reports": ["alarms"],
    "influxdb": ["influxdb"],
    "influxdb_history": ["influxdb"],
}


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def section(name, heading):
    return re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^##|\Z)", page(name), re.M | re.S)[1]


def rows(text, *headings):
    """The cells of each row, in the tables whose first column has one of these headings."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        header, _, *body = ([cell.strip() for cell in line.split("|")[1:]] for line in table.splitlines())
        if header[0].lower() in headings:
            yield from body


def listed(text, *headings):
    """The names in those tables' first column. Of ``curve.order``, that is ``order``."""
    return {name for row in rows(text, *headings) for name in re.findall(r"`(?:\w*\.)?([\w-]+)`", row[0])}


def words_in_code(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", text, re.S))))


def keys(annotation):
    """Every key that the station file takes at or under a value of this type."""
    found = set()
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            found |= {field.alias or name} | keys(field.annotation)
    return found.union(*map(keys, typing.get_args(annotation)))


def notices():
    return {
        key.removeprefix("notice.") for key in catalog_part("en", "messages") if key.startswith("notice.")
    }


def test_the_table_of_sections_is_the_station_files():
    assert listed(page("station-file"), "section") == set(Station.model_fields)


@pytest.mark.parametrize("name", Station.model_fields)
def test_every_key_is_shown_on_the_pages_of_its_section(name):
    text = "".join(map(page, PAGES_OF_SECTION.get(name, ["station-file"])))
    assert keys(Station.model_fields[name].annotation) - words_in_code(text) == set()


@pytest.mark.parametrize(
    ("name", "heading", "model"),
    [
        ("station-file", "station", Site),
        ("station-file", "sampling", Sampling),
        ("logs", "Settings", LogSettings),
    ],
)
def test_a_sections_table_has_exactly_its_keys(name, heading, model):
    assert listed(section(name, heading), "key") == set(model.model_fields)


def test_no_table_has_a_key_that_the_station_file_refuses():
    devices = page("devices").partition("### Your own profiles")[0]
    text = page("station-file") + devices + page("influxdb") + section("savings", "Terms")
    assert listed(text, *KEY_HEADINGS) - keys(Station) == set()
    assert listed(page("costs"), "`tank`") == keys(Station.model_fields["tank"].annotation)


@pytest.mark.parametrize(
    ("name", "heading", "model", "column"),
    [("station-file", "sampling", Sampling, 1), ("savings", "Terms", Terms, 2)],
)
def test_the_defaults_that_are_numbers_are_the_codes(name, heading, model, column):
    cells = {row[0].strip("`"): row[column] for row in rows(section(name, heading), "key")}
    told = {key: float(cell) for key, cell in cells.items() if re.fullmatch(r"[\d.]+", cell)}
    assert told and told == {key: model.model_fields[key].default for key in told}


def test_the_table_of_alarms_has_each_kind_with_its_delay():
    told = {row[0].strip("`"): float(row[2]) for row in rows(page("alarms"), "kind")}
    assert told == {kind: rule.delay_s for kind, rule in AlarmSettings() if hasattr(rule, "delay_s")}


def test_the_table_of_flags_has_each_with_its_value():
    told = {row[0].strip("`"): int(row[1]) for row in rows(page("methods"), "flag")}
    assert told == {flag.name: flag.value for flag in Flag}


def test_the_page_of_codes_is_made_from_todays_catalog():
    if page("codes") != make_codes.page():
        pytest.fail("docs/codes.md is stale; remake it with: python -m docs.make_codes")


def test_the_page_of_codes_has_every_code():
    assert set(re.findall(r"^- `(\w+)`", make_codes.page(), re.M)) == notices()


def test_the_table_of_serious_warnings_has_those_that_withhold_the_verdict():
    assert listed(page("savings"), "warning") == NO_VERDICT


def test_the_tables_of_limits_have_no_code_that_is_never_given():
    told = listed((ROOT / "ems/savings/README.md").read_text("utf-8"), "refusal", "warning")
    assert told and told - notices() == set()


def test_the_warnings_in_the_table_are_those_of_ems_verify():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "ems/contract/pack").glob("*.py"))
    assert listed(page("evidence"), "warning") == set(re.findall(r'\.warn\(\s*"(\w+)"', source))


def test_the_table_of_retrofits_has_each_kind():
    assert listed(page("contracts"), "`retrofit`") == set(typing.get_args(RetrofitKind))


def test_the_table_of_diagnoses_has_each_verdict():
    assert listed(page("pumps"), "verdict") == set(typing.get_args(Verdict))


def test_the_mistakes_in_the_table_are_those_of_ems_check():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "ems/cli/commissioning").glob("*.py"))
    told = listed(page("getting-started"), "code")
    assert set(re.findall(r'Mistake\(\s*"(\w+)"', source)) <= told
    assert told <= set(re.findall(r'"(\w+)"', source))
