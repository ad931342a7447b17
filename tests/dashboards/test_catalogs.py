import re

from ems.messages import catalog
from ems.messages.catalog import catalog_part
from ems.savings.methods import all_methods
from ems.service.web.pages import WEB
from ems.service.web.pages import catalog as served
from tests.dashboards.keys import SCRIPTS, groups


def keys_used():
    values = groups()
    used = set(re.findall(r'\bt\(\s*"([^"]+)"', SCRIPTS))
    return used | {f"{group}.{x}" for group in re.findall(r"\bt\(`(\w+)\.\$", SCRIPTS) for x in values[group]}


def labels_of_settings():
    table = re.search(r"LABELS = \{(.*?)\}", (WEB / "lib/settings.js").read_text("utf-8"), re.DOTALL)[1]
    return dict(re.findall(r'"?([\w.]+)"?: "(.+)"', table))


def test_the_pages_use_no_key_that_they_are_not_sent():
    assert keys_used() - served("en").keys() == set()


def test_the_pages_use_every_key_of_theirs():
    # A setting's label is used by the messages that name the setting.
    named = {f"setting.{x}" for text in catalog("en").values() for x in re.findall(r"\{@([\w.]+)", text)}
    assert catalog_part("en", "pages").keys() - keys_used() - named == set()


def test_a_setting_is_named_by_a_label_that_a_form_shows():
    labels = labels_of_settings()
    assert labels["log.interval"] == "reader.interval"
    declared = {term.label for method in all_methods().values() for term in method.terms}
    assert set(labels.values()) - keys_used() - declared == set()


def test_no_script_writes_markup():
    assert not re.findall(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", SCRIPTS)


def test_an_upload_has_a_field_for_each_setting_of_its_site_that_a_warning_names():
    warnings = " ".join(text for key, text in catalog("en").items() if key.startswith("notice."))
    named = set(re.findall(r"\{@((?:tank|pumps|station|head)\.\w+)", warnings))
    forms = "".join(x.read_text("utf-8") for x in (WEB / "pages/savings").glob("*.js"))
    assert "tank.area_m2" in named
    assert {x for x in named if f'"{x}"' not in forms} <= labels_of_settings().keys()
    assert not re.findall(r"(?<![.{])\b(?:area_m2|reserve_m|min_run\w+)", warnings)
