"""The pages word a message as the rest of the program does."""

import json
from urllib.parse import urlsplit

import pytest

from ems.core.errors import Notice
from ems.messages import LANGUAGES, Message, Setting, Wording, quoted
from ems.messages.display import CONVERSIONS
from ems.messages.wording import FIELD
from ems.service.web.pages import WEB, catalog
from tests.peers.browser import chromium

TABLE = {"conversions": {kind: x._asdict() for kind, x in CONVERSIONS.items()}}
# Ties, a tie only in appearance, a negative that rounds to zero, and both ends of the "g" format.
NUMBERS = [0, 0.5, 2.5, 0.125, 1.005, -0.004, 0.00001234, 999.96, -1234.5678, 1234567, 98765432.1]
NESTED = Message("value.at", place="Plant A, line 2.csv", problem=Message("hint.nearest", word="{x}"))
ANY_VALUE = ["$& {name}", 7, None, NESTED, [quoted("a"), "", "b"], Setting("log.hold", "1h"), Setting("x")]
EVERY_TEXT = """async ([texts, conversions, units, cases]) => {
  const { Wording } = await import("./lib/wording.js");
  return JSON.parse(cases).map((x) => new Wording(texts, { conversions, units }).text(...x));
}"""
AS_THE_PAGES = """async ([language, units, said]) => {
  const i18n = await import("./lib/i18n.js");
  await i18n.loadLanguage(language);
  await (await import("./lib/units.js")).loadUnits(units, null, new AbortController().signal);
  return i18n.messageText(said);
}"""


@pytest.fixture(scope="module")
def page():
    def answer(route):
        path = urlsplit(route.request.url).path[1:]
        if path.startswith("lib/"):
            route.fulfill(path=WEB / path)
        elif path.startswith("locales/"):
            route.fulfill(json=catalog(path.removeprefix("locales/").removesuffix(".json")))
        else:
            route.fulfill(json=TABLE)

    with chromium() as browser:
        page = browser.new_page()
        page.route("**/*", answer)
        page.goto("http://127.0.0.1/units.json")
        yield page


def samples(spec, texts):
    if f"join.{spec}" in texts:
        return [[NESTED, "b", "c"], ["a"], []]
    if words := [key.removeprefix(f"{spec}.") for key in texts if key.startswith(f"{spec}.")]:
        return [words[0], words[:2], ", ".join(words[:2]), "no such word"]
    if not spec:
        return ANY_VALUE
    whole = spec.endswith("d")
    return [*(x for x in NUMBERS if not whole or isinstance(x, int)), None, "nan"]


def cases(texts):
    for key, text in texts.items():
        # Where a value stands in two fields, the one with a format decides what it may be.
        specs = sorted((x[2] or "", x[1]) for x in FIELD.finditer(text) if x[1])
        choices = {name: samples(spec, texts) for spec, name in specs}
        for turn in range(max(map(len, choices.values()), default=1)):
            values = {name: x[(turn + i) % len(x)] for i, (name, x) in enumerate(choices.items())}
            yield key, Message("hint.none", **values).values


@pytest.mark.parametrize("units", ["si", "us"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_every_text_is_filled_as_python_fills_it(page, language, units):
    texts, wording = catalog(language), Wording(language, units)
    asked = list(cases(texts))
    said = page.evaluate(EVERY_TEXT, [texts, TABLE["conversions"], units, json.dumps(asked)])
    expected = [wording(key, **values) for key, values in asked]
    assert [(x, a, b) for x, a, b in zip(asked, said, expected, strict=True) if a != b] == []


@pytest.mark.parametrize("spec", [",", ",.0f", "+.1f", "z.2f", ".1%", "g", ".3g", ",.4g", "06.1f"])
def test_a_number_has_pythons_digits(page, spec):
    texts = {"a.b": f"{{{{{{x:{spec}}}}}}}"}
    said = page.evaluate(EVERY_TEXT, [texts, {}, "si", json.dumps([["a.b", {"x": x}] for x in NUMBERS])])
    assert said == [f"{{{x:{spec}}}}" for x in NUMBERS]


@pytest.mark.parametrize(
    ("language", "setting", "shown"),
    [
        ("en", Setting("log.interval"), "“Time between rows”"),
        ("en", Setting("log.date_order", "dmy"), "“Order of the date: Day, month, year”"),
        ("zh-TW", Setting("log.timezone", "Asia/Taipei"), "「時區：Asia/Taipei」"),
        ("zh-TW", Setting("sampling.poll_s", "5"), "sampling.poll_s: 5"),
    ],
)
def test_a_setting_is_shown_as_its_field_or_else_as_its_key(page, language, setting, shown):
    said = Message("value.text", text=setting).as_dict()
    assert page.evaluate(AS_THE_PAGES, [language, "si", said]) == shown


def test_a_value_is_worded_from_the_code_beside_it(page):
    said = {"code": "value.text", "values": {"text": str(NESTED), "text_coded": NESTED.as_dict()}}
    assert page.evaluate(AS_THE_PAGES, ["zh-TW", "si", said]) == "Plant A, line 2.csv：是否指「{x}」？"


@pytest.mark.parametrize("code", ["low_coverage", "of_a_later_release"])
def test_a_notice_that_does_not_fit_the_catalog_keeps_its_english(page, code):
    said = Notice(code, "As it was stored.", {"period": "baseline"}).as_dict()
    assert page.evaluate(AS_THE_PAGES, ["zh-TW", "us", said]) == "As it was stored."


def test_plain_text_is_left_alone(page):
    assert page.evaluate(AS_THE_PAGES, ["zh-TW", "us", "Not Found; 30 m"]) == "Not Found; 30 m"
