"""The file itself: what it may reach, how it speaks, and what it prints."""

import re
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

import ems_dashboards
from ems.contract.calculation import current_calculation
from ems.contract.pack.manifest import FORMAT
from ems.contract.pack.page import verifier_page
from ems.core.evidence.trail import sha256
from ems.messages import catalog
from ems.savings.checks import NO_VERDICT
from tests.command import ems_here
from tests.contract.pack.packs import Forgery
from tests.dashboards.verifier.using import RELEASED, check, opened

SCRIPTS = "\n".join(
    x.read_text("utf-8") for x in (Path(ems_dashboards.__file__).parent / "verifier").rglob("*.js")
)


def test_the_command_writes_the_page_and_gives_its_hash(tmp_path):
    said = ems_here("verifier-page", "--out", out := tmp_path / "v.html")
    assert out.read_bytes() == verifier_page() and sha256(verifier_page()) in said


def test_the_page_allows_itself_nothing_but_its_own_script_and_style(page):
    policy = page.get_attribute("meta[http-equiv=Content-Security-Policy]", "content")
    sources = dict(x.split() for x in policy.split("; "))
    assert {x for x, source in sources.items() if source == "'none'"} == {
        "default-src",
        "base-uri",
        "form-action",
    }
    assert {x[:8] for x in sources.values()} == {"'none'", "'sha256-"}
    assert not re.findall(
        r"fetch\(|XMLHttp|WebSocket|sendBeacon|\blocation\b|Storage|innerHTML|eval\(", SCRIPTS
    )


def test_the_page_knows_what_this_release_writes():
    assert f"NEWEST_FORMAT = {FORMAT};" in SCRIPTS
    assert f"NEWEST_CALCULATION = {current_calculation().version};" in SCRIPTS
    assert (
        set(re.findall(r'"(\w+)"', re.search(r"DECIDING = \[(.*?)\]", SCRIPTS, re.DOTALL)[1])) == NO_VERDICT
    )


def test_each_text_that_the_scripts_name_is_in_the_catalog():
    named = set(
        re.findall(
            r'"([a-z_]+\.[a-z_.]+)"', re.sub(r'\b(el|worded|querySelectorAll)\(\s*"[^"]+"', "", SCRIPTS)
        )
    )
    named |= {f"verifier.figure.{x}" for x in re.findall(r'\brow\(\s*"(\w+)"', SCRIPTS)}
    files_and_selectors = re.compile(r".*\.(json|jsonl|sig|csv)|p\.caution|savings\.warnings")
    assert len(named) > 100
    assert [x for x in named - catalog("en").keys() if not files_and_selectors.fullmatch(x)] == []


def test_the_result_is_told_in_chinese_and_printed_without_the_forms(page):
    check(page, RELEASED)
    page.get_by_role("button", name="繁體中文").click()
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    page.emulate_media(media="screen")
    page.get_by_role("button", name="English").click()
    assert all(
        x in printed
        for x in ("主要數值已重新計算", "達到保證節能率", "本頁未查證的項目", "無法證明資料包的來源")
    )
    assert "通行密語" not in printed and "verifier." not in printed


def test_a_fingerprint_that_is_entered_later_replaces_the_result(page):
    check(page, RELEASED)
    page.fill("[name=station]", "ab12")
    expect(page.locator("#report")).to_have_text(re.compile("^A fingerprint has 64"))
    expect(page.locator("#print")).to_be_disabled()
    page.fill("[name=station]", "AB12 " * 16)
    expect(page.locator(".failures")).to_contain_text("not the required ab12")
    expect(page.locator("#sign")).to_have_count(0)


def test_a_packs_text_stays_text(page, tmp_path):
    files, name = Forgery(RELEASED), "<img src=x></script>"
    files.rechain(replace(x, name=name) if x.name == "lab" else x for x in files.entries())
    files.resign()
    check(page, files.save(tmp_path / "p.zip"))
    expect(page.locator("#report")).to_contain_text(f"attested by {name}")
    expect(page.locator("img")).to_have_count(0)


def test_a_browser_without_ed25519_says_so_and_checks_nothing(browser, tmp_path):
    with opened(browser, tmp_path) as page:
        page.add_init_script(
            "SubtleCrypto.prototype.generateKey = () => Promise.reject(new DOMException(''))"
        )
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("This browser lacks Ed25519")
        expect(page.locator("form")).to_have_count(0)
