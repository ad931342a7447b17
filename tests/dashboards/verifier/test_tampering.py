"""verify.html is held to the table of forgeries that ``ems verify`` is held to, and to its limits."""

import struct
import zipfile
from dataclasses import replace

import pytest

from ems.contract.pack import archive
from ems.contract.pack.verify import verify_pack
from ems.core.evidence.trail import canonical
from tests.contract.pack.packs import Forgery, rewritten
from tests.contract.pack.tampering import CASES, DAY, RESULT
from tests.dashboards.verifier.using import RELEASED, check


@pytest.mark.parametrize("name", CASES)
def test_each_case_fails_with_its_code_file_and_day(page, forger, name):
    case = forger.make(name)
    shown = check(page, case.path, case.key, case.signers)
    codes = {x["code"] for x in shown["failures"]}
    assert (shown["outcome"] == "recomputed") == (case.code is None), shown["failures"]
    assert (shown["outcome"] in ("recomputed", "figures_differ")) == case.evidence_holds
    assert case.code is None or case.code in codes
    assert not case.alone or codes == {case.code}
    assert case.where is None or case.where in {(x["file"], x["day"]) for x in shown["failures"]}
    assert ("signature" in codes) == (case.code == "signature")
    assert shown["outcome"] != "failed" or not shown["recomputed"]
    assert ("not proven that the" in shown["banner"]) == (
        case.code is None and not case.signers and "seals_dropped" not in name
    )


def forged(tmp_path, change):
    """Release 0.1.0's pack with an edited result, which the trail seals."""
    files = Forgery(RELEASED)
    files.edit(RESULT, change)
    rewritten(files, Forgery(RELEASED)[RESULT], files[RESULT])
    return files.save(tmp_path / "forged.zip")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x.update(verdict="not_met"), 'verdict is "not_met", but the records give "met"'),
        (lambda x: x["savings"].update(money=1e6), "savings.money is 1000000"),
        (lambda x: x["savings"].update(savings_pct=13.12501), "savings_pct is 13.12501"),
        (lambda x: x["savings"].update(exclusions=[]), "savings.exclusions has 0 item(s)"),
        (lambda x: x["savings"].update(method="hq"), 'savings.method is "hq"'),
        (lambda x: x["savings"].update(warnings=[{"code": "dead_gauge"}]), "dead_gauge does not follow"),
        (lambda x: x["savings"]["reporting"]["pumps"].update(P9={}), "pumps.P9 does not follow"),
        (lambda x: x.pop("savings"), "savings is left out"),
    ],
)
def test_a_sealed_figure_that_does_not_follow_fails_and_the_true_one_is_shown(page, tmp_path, change, words):
    shown = check(page, forged(tmp_path, change))
    assert shown["outcome"] == "figures_differ"
    assert words in shown["failures"][0]["text"]
    assert shown["recomputed"][RESULT]["savings_pct"] == pytest.approx(13.125)


def test_a_forged_interval_is_shown_only_as_stated(page, tmp_path):
    shown = check(page, forged(tmp_path, lambda x: x["savings"].update(interval_pct=[13, 14])))
    assert shown["stated"][RESULT] == {"interval_pct": 13}
    assert "savings.interval_pct" in page.inner_text(f'article[data-file="{RESULT}"] .unchecked')


def test_a_later_calculation_is_not_guessed_at(page, tmp_path):
    shown = check(page, forged(tmp_path, lambda x: x.update(calculation=99)))
    assert shown["outcome"] == "unreadable" and "get a newer verify.html" in shown["banner"]


def test_a_term_that_the_page_does_not_know_fails(page, tmp_path):
    files = Forgery(RELEASED)
    files["trail.jsonl"] = files["trail.jsonl"].replace(b'"seed": 0', b'"seed": 0, "bonus_pct": 5')
    files.rechain(files.entries())
    files.resign()
    shown = check(page, files.save(tmp_path / "later.zip"))
    assert (
        shown["outcome"] == "failed" and "bonus_pct: this page does not know" in shown["failures"][0]["text"]
    )


def test_the_chain_is_hashed_as_python_spells_json(page, tmp_path):
    numbers = [10, 10.0, -0.0, 1e-5, 1e-4, 1e15, 1e16, 1.5e300, 5e-324, 0.1 + 0.2, 2**63 + 1, 10**25]
    body = {
        "numbers": numbers,
        "\uff5e": '北\x7f\n"\\/\u2028',
        "😀": None,
        "10": 1,
        "9": 2.0,
        "__proto__": {},
    }
    files = Forgery(RELEASED)
    *entries, last = files.entries()
    files.rechain([*entries, replace(last, kind="role", body=body), last])
    files.resign()
    assert b"1e-05,0.0001,1000000000000000.0,1e+16" in canonical(body)
    assert check(page, files.save(tmp_path / "odd.zip"))["outcome"] == "recomputed"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"guaranteed_pct": 10.0', b'"guaranteed_pct": 10'),
        (b'"name": "esco"', b'"name": "mayor", "name": "esco"'),
        (b'"n": 3,', b'"n": 3, "note": "unhashed",'),
        (b'"time": "2026-09', b'"time": "2026-08'),
    ],
)
def test_a_line_that_only_looks_the_same_fails_in_both_verifiers(page, tmp_path, old, new):
    files = Forgery(RELEASED)
    files["trail.jsonl"] = files["trail.jsonl"].replace(old, new, 1)
    files.rehash()
    path = files.save(tmp_path / "odd.zip")
    first = next(x["code"] for x in verify_pack(path)["failures"] if x["file"] == "trail.jsonl")
    assert next(x["code"] for x in check(page, path)["failures"] if x["file"] == "trail.jsonl") == first


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("name", "size", "words"),
    [
        ("../outside.txt", 1, "the path"),
        (DAY, 1, "twice"),
        (DAY.upper(), 1, "twice"),
        ("records/big.csv", archive.LARGEST_DAY_BYTES + 1, "too large: it may unpack to 16 MB"),
    ],
)
def test_an_odd_or_oversized_entry_is_refused(page, tmp_path, name, size, words):
    path = Forgery(RELEASED).save(tmp_path / "odd.zip")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as odd:
        odd.writestr(name, bytes(size))
    shown = check(page, path)
    assert shown["outcome"] == "unreadable" and words in shown["banner"]


def test_a_file_that_holds_more_than_it_states_is_refused(page, tmp_path):
    path = Forgery(RELEASED).save(tmp_path / "bomb.zip")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as bomb:
        bomb.writestr("bomb", bytes(size := 20_000_000))
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", size), struct.pack("<I", 10)))
    assert "damaged at bomb" in check(page, path)["banner"]


def test_what_is_no_pack_is_refused(page, tmp_path):
    path, files = tmp_path / "odd.zip", Forgery(RELEASED)
    for data in (b"", RELEASED.read_bytes()[:5000]):
        path.write_bytes(data)
        assert "not a zip file" in check(page, path)["banner"]
    for manifest, words in (
        (b"[]", "not a JSON object"),
        (b"[" * 10**5, "nested"),
        (b'{"format": 9}', "newer"),
    ):
        files["manifest.json"] = manifest
        assert words in check(page, files.save(path))["banner"]
