"""The parties make keys and countersign on the page."""

import pytest
from playwright.sync_api import expect

from ems.contract.pack.keys import fingerprint, public_hex
from ems.contract.pack.page import verifier_page
from ems.contract.pack.verify import verify_pack
from ems.contract.party_key import make_key as make_key_in_python
from ems.contract.party_key import read_key
from ems.contract.signing import read_signatures
from ems.contract.workflow.countersignature import Statement
from tests.contract.pack.packs import Forgery
from tests.contract.workflow.making import ACCEPTANCE, CONTRACTOR, REPORTING, SURVEY, VERIFIER
from tests.dashboards.test_contract import act, enter, log_in, press, saved, send, site, window
from tests.dashboards.verifier.using import RELEASED, check, choose_key, make_key, sign
from tests.peers.browser import tab

PASSPHRASE = "抽水站 passphrase"
WINDOWS = {"baseline": {"start": "2026-03-01", "days": 2}, "reporting": [{"start": REPORTING, "days": 2}]}


def test_a_contract_goes_to_two_countersignatures_and_its_pack_holds_in_the_page(browser, page, tmp_path):
    def surveyed(contracted):
        contracted.do(CONTRACTOR, "survey", survey=SURVEY)
        contracted.do(VERIFIER, "acceptance", acceptance=ACCEPTANCE)

    passphrases = {"owner": PASSPHRASE, "contractor": ""}
    keys = {role: make_key(page, tmp_path, x) for role, x in passphrases.items()}
    signers = {role: own for role, (_, own) in keys.items()}
    assert fingerprint(public_hex(read_key(keys["owner"][0], PASSPHRASE))) == signers["owner"]

    with site(tmp_path, surveyed) as (url, _), tab(browser, url) as station:
        result = window(station, REPORTING)
        log_in(station, "esco")
        press(station, "Propose an agreement")
        enter(station, {"contract": WINDOWS | {"signers": signers}})
        station.get_by_label("Guarantee, %").fill("10")
        send(station)
        act(station, "Confirm")
        log_in(station, "utility")
        act(station, "Confirm")
        act(station, "Review and confirm", window(station, "baseline"))
        log_in(station, "esco")
        act(station, "Review and confirm", window(station, "baseline"))
        act(station, "Review and confirm", result)
        log_in(station, "utility")
        act(station, "Review and confirm", result)
        with station.expect_download() as download:
            station.get_by_role("link", name="Download verify.html").click()
        assert (download.value.suggested_filename, download.value.path().read_bytes()) == (
            "verify.html",
            verifier_page(),
        )
        key = station.locator(".key code").inner_text()

        assert check(page, saved(station, result, "Evidence pack", tmp_path), key)["outcome"] == "unsigned"
        for role, (file, _) in keys.items():
            press(result, "Hand in signatures")
            station.locator("dialog [type=file]").set_input_files(
                sign(page, tmp_path, file, passphrases[role])
            )
            send(station)
        expect(result.locator(".countersignature")).to_have_count(2)
        pack = saved(station, result, "Evidence pack", tmp_path)

    shown, name = check(page, pack, key, signers), f"results/{REPORTING}.revision-1.json"
    assert shown["outcome"] == "recomputed" and "not proven" not in shown["banner"]
    # From a ratio of 1.6 to 1.4.
    assert [shown["recomputed"][name][x] for x in ("savings_pct", "verdict")] == [pytest.approx(12.5), "met"]
    expect(page.locator(f'article[data-file="{name}"] .countersigned')).to_contain_text(
        list(signers.values())
    )
    assert verify_pack(pack, key, signers)["ok"]
    assert not [x for x in Forgery(pack) if x.endswith(".html")]

    make_key_in_python(stranger := tmp_path / "stranger.pem", None)
    assert "already holds your signature" in refusal(page, keys["contractor"][0])
    page.select_option("[name=party]", "owner")
    assert "not one that the agreement names" in refusal(page, stranger)


def refusal(page, key, passphrase=""):
    choose_key(page, key, passphrase)
    page.click("#sign > button")
    return page.inner_text("#sign [role=alert]")


def test_a_key_of_ems_sign_gives_the_same_signatures_on_the_page(page, tmp_path):
    key = make_key_in_python(file := tmp_path / "owner.pem", PASSPHRASE)
    check(page, RELEASED)
    assert "is not a key" in refusal(page, RELEASED)
    assert "does not open owner.pem" in refusal(page, file, "another")
    assert "does not name your key" in refusal(page, file, PASSPHRASE)
    page.select_option("[name=party]", "owner")
    standing = [x["countersigning"] for x in verify_pack(RELEASED)["results"] if not x["superseded"]]
    expected = tuple(Statement(**x["statement"]).sign("owner", key) for x in standing)
    assert (
        len(expected) == 2 and read_signatures(sign(page, tmp_path, file, PASSPHRASE)).signatures == expected
    )


def test_no_key_is_made_from_passphrases_that_differ(page):
    page.fill("#new-key [name=passphrase]", "one")
    page.fill("#new-key [name=again]", "two")
    page.click("#new-key > button")
    expect(page.locator("#new-key .answer")).to_have_text("The passphrases differ, so no key was made.")
