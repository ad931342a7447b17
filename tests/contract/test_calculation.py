"""What becomes of sealed results and packs once a later release changes the calculation."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from ems.contract.calculation import CALCULATIONS, current_calculation
from ems.contract.pack.verify import verify_pack
from ems.contract.results import contract_status, refresh_results
from ems.contract.stored import workflow_of
from ems.contract.view import contract_view
from ems.core.errors import InputError, Notice, Refusal
from ems.savings.compare import work_out
from ems.service.export import keyed_report_data
from ems.store import Database, StationStore
from tests.command import ems_here
from tests.contract.pack.packs import Forgery, export, rewritten
from tests.contract.workflow.making import CONTRACTOR, LATER_MS, OWNER, REPORTING, Contracted

RELEASED_PACK = Path(__file__).parents[1] / "data" / "pack-format-1.zip"
SEALED, UNSEALED = f"results/{REPORTING}.revision-1.json", f"results/{REPORTING}.unconfirmed.json"
FIRST, TODAYS = CALCULATIONS[1], current_calculation()


def cautious(baseline, reporting, terms):
    """The interval is ±5 points, and the guarantee is judged by its lower end."""
    workings = FIRST.work_out(baseline, reporting, terms)
    pct = workings.savings.savings_pct
    savings = replace(
        workings.savings,
        interval_pct=(pct - 5, pct + 5),
        warnings=(*workings.savings.warnings, Notice("wide", "The interval is wide.")),
        verdict="met" if pct - 5 >= terms.required_pct else "not_met",
    )
    return replace(workings, savings=savings)


SECOND = replace(
    FIRST,
    version=2,
    work_out=cautious,
    findings=lambda *given: [*FIRST.findings(*given), Notice("unseen", "Nobody saw the meter.")],
    later_findings=lambda *_: [Notice("aged", "The seal is old.")],
    totals=lambda period: replace(period.totals, volume_m3=None),
)


@pytest.fixture(autouse=True)
def only_the_first_version(monkeypatch):
    """So that ``SECOND`` is the next one, whichever there are today."""
    for version in set(CALCULATIONS) - {1}:
        monkeypatch.delitem(CALCULATIONS, version)


@pytest.fixture
def site(tmp_path):
    with Database(tmp_path / "data") as database:
        yield Contracted(StationStore(database, "north")).prepare()


@pytest.fixture
def upgrade(monkeypatch):
    return lambda to=SECOND: monkeypatch.setitem(CALCULATIONS, 2, to)


def verified(path, status=0):
    return json.loads(ems_here("verify", path, "--json", status=status))


def codes(notices):
    return [x["code"] for x in notices]


def noted(found):
    return {x["file"]: x for x in found["warnings"] if x["code"] == "older_calculation"}


def status(site):
    refresh_results(site.station, site.store, LATER_MS)
    return contract_status(site.station, site.store)["reporting"][0]


def report(site, revision=None):
    return keyed_report_data(site.station, site.store, REPORTING, LATER_MS, revision)


def forged(path, name, change):
    """By someone who rewrites the trail too, and signs anew."""
    files = Forgery(path)
    files.edit(name, change)
    rewritten(files, Forgery(path)[name], files[name])
    return files.save(path.with_name("forged.zip"))


def test_a_contract_is_judged_by_the_comparison_that_the_library_gives():
    assert TODAYS.work_out is work_out
    assert [x.version for x in CALCULATIONS.values()] == list(CALCULATIONS)


def test_each_result_and_the_totals_name_their_version_and_todays_needs_no_note(site, tmp_path):
    files = Forgery(path := export(site.seal("baseline"), tmp_path / "p.zip"))
    assert [json.loads(files[x])["calculation"] for x in files if x.startswith("results/")] == [1, 1, 1]
    found = verified(path)
    assert (noted(found), found["totals_today"], found["results"][-1]["today"]) == ({}, None, None)


@pytest.mark.parametrize("made", ["by 0.1.0", "sealed", "unsealed", "sealed before the upgrade"])
def test_a_pack_of_version_1_verifies_with_a_note_of_what_version_2_gives(site, tmp_path, upgrade, made):
    if made.startswith("sealed"):
        site.seal()
    if made == "sealed before the upgrade":
        upgrade()
    path = RELEASED_PACK if made == "by 0.1.0" else export(site, tmp_path / "p.zip")
    upgrade()
    found = verified(path)
    old = found["results"][1]
    assert (old["calculation"], old["verdict"], old["warnings"]) == (1, "met", [])
    assert old["interval_pct"] == approx([12.5, 12.5], abs=0.01)
    today = old["today"]
    assert (today["calculation"], today["verdict"], found["calculation_today"]) == (2, "not_met", 2)
    assert today["interval_pct"] == approx([7.5, 17.5], abs=0.01)
    assert codes(today["warnings"]) == ["wide", "unseen"] + ["aged"] * (made != "unsealed")
    assert {"verdict", "findings", "savings.warnings"} <= set(noted(found)[old["file"]]["values"]["paths"])
    named, note = ems_here("verify", path).split("\nPeriod")[1].split("Today's version 2 would give:")
    assert "10 %: met" in named and "10 %: not met" in note and "7.50 to 17.50 %" in note


def test_old_totals_verify_and_todays_are_noted(upgrade):
    upgrade()
    found = verified(RELEASED_PACK)
    assert (found["totals"]["volume_m3"], found["totals_today"]["volume_m3"]) == (approx(1200 * 480), None)
    assert noted(found)["results/totals.json"]["values"]["paths"] == ["volume_m3"]


def test_the_note_says_so_where_todays_version_gives_the_same(upgrade):
    upgrade(replace(FIRST, version=2))
    assert ems_here("verify", RELEASED_PACK).count("today's version 2 gives the same") == 4


def test_an_old_pack_verifies_even_if_todays_version_cannot_be_applied(upgrade):
    upgrade(replace(SECOND, work_out=lambda *_: {}["temperature"]))
    found = verified(RELEASED_PACK)
    assert found["results"][1]["today"] is None and "cannot be applied" in noted(found)[SEALED]["message"]


def test_a_pack_sealed_under_version_2_verifies(site, tmp_path, upgrade):
    upgrade()
    found = verified(export(site.seal(), tmp_path / "p.zip"))
    result = found["results"][-1]
    assert (result["calculation"], result["verdict"], result["today"]) == (2, "not_met", None)
    assert codes(result["warnings"]) == ["wide", "unseen", "aged"] and not noted(found)
    assert len(found["checked_by_hash_only"]) == 4


def test_a_window_confirmed_across_an_upgrade_is_sealed_by_todays_version(site, tmp_path, upgrade):
    site.seal("baseline").do(OWNER, "confirm_window", window=REPORTING)
    assert status(site)["verdict"] == "met"
    upgrade()
    assert status(site)["verdict"] == "not_met"
    site.do(CONTRACTOR, "confirm_window", window=REPORTING)
    results = verified(export(site, tmp_path / "p.zip"))["results"]
    assert [(x["confirmed"], x["calculation"]) for x in results] == [(True, 1), (True, 2)]


def test_status_and_reports_keep_the_sealed_version_until_a_correction(site, upgrade):
    site.seal()
    upgrade()
    assert [status(site)[x] for x in ("calculation", "verdict", "findings")] == [1, "met", []]
    site.agree_on("correction", window=REPORTING, reason="A better interval")
    assert report(site).workings.savings.verdict == "not_met"
    site.seal(REPORTING)
    first, second = report(site, 1), report(site, 2)
    assert (first.workings.savings.verdict, first.workings.savings.warnings, first.findings) == (
        "met",
        (),
        (),
    )
    assert second.workings.savings.verdict == "not_met"
    assert [x.code for x in second.findings] == codes(status(site)["findings"]) == ["unseen", "aged"]
    revisions = contract_view(site.station, site.store, LATER_MS).windows[1].revisions
    assert [x.calculation for x in revisions] == [1, 2]


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.update(calculation=1),
        lambda x: x.pop("calculation"),
        lambda x: x.update(calculation="2"),
        lambda x: x.update(calculation=0),
        lambda x: x.update(verdict="met"),
        lambda x: x.update(findings=[]),
        lambda x: x["savings"].update(warnings=[]),
    ],
    ids=["older", "unnamed", "text", "zero", "verdict", "finding", "warning"],
)
def test_a_changed_result_or_version_fails_whichever_release_checks(
    site, tmp_path, upgrade, monkeypatch, change
):
    upgrade()
    path = forged(export(site.seal(), tmp_path / "p.zip"), SEALED, change)
    monkeypatch.setattr("ems.core.release.version", lambda _: "9.0")
    assert {(x["code"], x["file"]) for x in verified(path, status=1)["failures"]} == {("result", SEALED)}


@pytest.mark.parametrize("name", [SEALED, "results/totals.json"])
def test_an_old_result_cannot_claim_todays_version_to_lose_its_note(site, tmp_path, upgrade, name):
    path = forged(export(site.seal(), tmp_path / "p.zip"), name, lambda x: x.update(calculation=2))
    upgrade()
    assert {x["file"] for x in verified(path, status=1)["failures"]} == {name}


def test_a_changed_old_figure_is_shown_beside_the_recomputed_one(site, tmp_path, upgrade):
    path = export(site, tmp_path / "p.zip")
    path = forged(path, UNSEALED, lambda x: x["savings"].update(savings_pct=20))
    upgrade()
    said = ems_here("verify", path, status=1)
    # 0.2 × 98.1 kW × 480 h, and 0.02 % more since flow and head swing together.
    assert "THE PACK STATES 9,419.5 kWh, 20.00 %: met" in said and "saving 9,419.5 kWh, 12.50 %" in said
    assert "the signature, the audit trail and the records are intact" in said and "Verified" not in said


def test_a_release_that_lacks_the_version_asks_for_an_upgrade(site, tmp_path, upgrade, monkeypatch):
    upgrade()
    path = export(site.seal(), tmp_path / "p.zip")
    monkeypatch.delitem(CALCULATIONS, 2)
    assert "knows up to version 1; upgrade pump-ems" in ems_here("verify", path, status=2)
    last_n = workflow_of(site.store).last_n
    for use in (status, report, lambda x: export(x, path), lambda x: x.prepare()):
        with pytest.raises(InputError, match="upgrade pump-ems"):
            use(site)
    assert workflow_of(site.store).last_n == last_n


def test_naming_a_newer_version_hides_no_tampering(tmp_path):
    files = Forgery(RELEASED_PACK)
    files.edit(SEALED, lambda x: x.update(calculation=99))
    assert "hash" in codes(verify_pack(files.save(tmp_path / "p.zip"))["failures"])


def test_a_version_that_no_longer_gives_its_sealed_figure_writes_no_report(site, tmp_path, monkeypatch):
    site.seal()
    monkeypatch.setitem(CALCULATIONS, 1, replace(FIRST, work_out=cautious))
    with pytest.raises(Refusal, match="does not give the figure that was sealed"):
        report(site)
    found = verified(export(site, tmp_path / "p.zip"), status=1)
    assert found["evidence_holds"] and found["checked_by_hash_only"] == []
