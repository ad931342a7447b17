"""Nobody moves the figure unseen with an import, or by undoing one."""

import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from pytest import approx

from ems.analysis import analyze
from ems.contract.pack.build import build_pack
from ems.contract.pack.verify import verify_pack
from ems.contract.results import contract_status, refresh_results
from ems.contract.sealing import window_digest
from ems.contract.stored import workflow_of
from ems.contract.undoing import import_views, undo_import
from ems.contract.workflow.acts import Undo
from ems.core.errors import InputError, Refusal
from ems.core.roles import COMMAND_LINE
from ems.messages import Wording
from ems.reports.from_store import window_report_data
from ems.service.importing import import_log, import_records
from ems.store.chain import chain_finished_days
from ems.store.imports import ImportTable
from ems.store.records import Outcome
from tests.contract.pack.packs import PERIOD, Forgery
from tests.contract.workflow.making import (
    APRIL_1_MS,
    CONTRACTOR,
    LATER_MS,
    OPERATOR,
    OWNER,
    REPORTING,
    VERIFIER,
    Contracted,
    hours,
)
from tests.making import DAY_MS, MARCH_1_MS, table

MAY_1_MS = APRIL_1_MS + 30 * DAY_MS
EVER = MARCH_1_MS, LATER_MS


@pytest.fixture
def job(store):
    return Contracted(store).prepare()


def bring(job, records, actor=CONTRACTOR):
    """Imports with overwrite, and gives the number of the trail's last entry."""
    configuration = job.station.configuration()
    import_records(records, configuration, ["a.csv"], job.station, job.store, overwrite=True, actor=actor)
    return job.store.trail.entries()[-1].n


def undo(job, actor, n):
    return undo_import(job.station, job.store, actor, Undo(entry=n, reason="Wrong file"), LATER_MS)


def both_undo(job, n):
    return [undo(job, party, n).undone for party in (OWNER, CONTRACTOR)]


def refusal(job, actor, n):
    with pytest.raises(Refusal) as caught:
        undo(job, actor, n)
    return caught.value.reason.code


def status(job):
    refresh_results(job.station, job.store, LATER_MS)
    return contract_status(job.station, job.store)


def result(job):
    return status(job)["reporting"][0]


def found(result):
    return {x["code"]: x["values"] for x in result["findings"]}


def digest(job):
    return window_digest(job.store, workflow_of(job.store), REPORTING)


def packed(job, path):
    build_pack(job.station, job.store, PERIOD, COMMAND_LINE, path, LATER_MS, reports=lambda *_: ())
    return path


def test_five_daily_means_over_half_a_window_show_the_figure_with_and_without(store, tmp_path):
    job = Contracted(store).prepare(reporting=[{"start": REPORTING, "days": 10}])
    # 1.4404 against 1.6 saves 9.975 %. With half the time at 1.3532, the mean is 1.3968, which saves 12.7 %.
    job.write(table(14_400, 60, APRIL_1_MS, power=1.4404 * 98.1, flow=1200, head=30))
    rows = [f"2026-04-0{day} 00:00,{1.3532 * 98.1},1200,30" for day in range(1, 6)]
    (log := tmp_path / "means.csv").write_text("\n".join(["time,power_kw,flow_m3h,head_m", *rows]))
    import_log(analyze([log], job.station), job.station, store, overwrite=True, actor=CONTRACTOR)

    findings = found(shown := result(job))
    assert (shown["savings"]["savings_pct"], shown["verdict"]) == (approx(12.7, abs=0.01), "met")
    assert (findings["records_imported"]["count"], findings["records_imported"]["total"]) == (5, 7205)
    share = findings["imported_share"]
    assert (share["time_share"], share["energy_share"]) == approx((0.5, 1.3532 / (1.3532 + 1.4404)))
    replaced = findings["polled_replaced"]
    assert (replaced["with_pct"], replaced["without_pct"]) == approx((12.7, 9.975), abs=0.01)
    assert (replaced["with_verdict"], replaced["without_verdict"]) == ("met", "not_met")
    assert (replaced["time_share"], replaced["energy_share"]) == approx((0.5, 0.5))
    said = Wording("zh-TW").say(shown["findings"][1])
    assert "50.0%" in said and "節能率 12.70%" in said


def test_the_finding_is_sealed_and_recomputed_from_the_pack_which_cannot_hide_it(job, tmp_path):
    bring(job, hours(1.2, 2, APRIL_1_MS))
    before = found(result(job))["polled_replaced"]
    assert verify_pack(packed(job, tmp_path / "open.zip"))["failures"] == []
    sealed = found(result(job.seal()))["polled_replaced"]
    assert (before["without_pct"], sealed["without_pct"], sealed["with_pct"]) == approx((12.5, 12.5, 13.75))
    report = window_report_data(job.station, job.store, REPORTING, LATER_MS)
    assert "polled_replaced" in [x.code for x in report.findings]
    answer = verify_pack(pack := packed(job, tmp_path / "pack.zip"))
    assert answer["ok"] and "polled_replaced" in [x["code"] for x in answer["results"][-1]["warnings"]]

    files = Forgery(pack)
    first, second = (name for name in files if name.startswith("replaced/"))
    files[first] = files.pop(second)
    files.resign()
    failures = {(x["code"], x["file"]) for x in verify_pack(files.save(tmp_path / "x.zip"))["failures"]}
    assert {("replaced", first), ("missing", second)} <= failures


def test_a_second_import_neither_hides_the_first_nor_the_polled_records(job):
    first, second = (bring(job, hours(ratio, 10, APRIL_1_MS)) for ratio in (1.3, 1.2))
    findings = found(result(job))
    assert [findings[x]["without_pct"] for x in ("polled_replaced", "import_replaced")] == approx(
        [12.5, 15.625]
    )
    assert findings["import_replaced"]["with_pct"] == approx(18.75)
    assert refusal(job, OWNER, first) == "undo_later_first"
    both_undo(job, second)
    assert result(job)["savings"]["savings_pct"] == approx(15.625)
    assert "import_replaced" not in found(result(job))
    both_undo(job, first)
    assert result(job)["savings"]["savings_pct"] == approx(12.5)


def test_a_raised_baseline_shows_in_its_own_findings_and_in_each_reporting_window(job):
    bring(job, hours(1.9, 10, MARCH_1_MS))
    own = found(status(job)["baseline"])["polled_replaced"]
    assert (own["with_ratio"], own["without_ratio"]) == approx((1.75, 1.6), rel=1e-4)
    later = found(result(job.seal()))["polled_replaced"]
    assert (later["period"], later["with_pct"], later["without_pct"]) == (
        "baseline",
        approx(20),
        approx(12.5),
    )


def test_shares_are_of_the_time_that_counts(job):
    bring(job, hours(1.2, 2, APRIL_1_MS))
    job.agree_on("exclusion", start="2026-04-05", end="2026-04-20", reason="Burst main")
    assert found(result(job))["imported_share"]["time_share"] == approx(0.5)


def test_in_an_agreed_window_an_undo_takes_both_parties_and_restores_every_byte(job, tmp_path):
    before = digest(job)
    n = bring(job, hours(1.2, 2, APRIL_1_MS))
    assert [refusal(job, x, n) for x in (OPERATOR, COMMAND_LINE, VERIFIER)] == [
        *["undo_needs_both"] * 2,
        "wrong_role",
    ]
    assert not undo(job, OWNER, n).undone and refusal(job, OWNER, n) == "already_confirmed"
    assert digest(job) != before
    assert undo(job, CONTRACTOR, n).undone and digest(job) == before
    assert refusal(job, OWNER, n) == "undone_already"
    (code, values), *others = found(result(job.seal())).items()
    assert (code, others) == ("import_undone", [])
    assert (values["with_pct"], values["without_pct"]) == approx((13.75, 12.5))
    pack = packed(job, tmp_path / "pack.zip")
    assert verify_pack(pack)["failures"] == []

    files = Forgery(pack)
    alone = {"proposal": None}
    files.rechain(
        [replace(x, body=x.body | alone) if x.kind == "import_undone" else x for x in files.entries()]
    )
    files.resign()
    assert "course" in {x["code"] for x in verify_pack(files.save(tmp_path / "x.zip"))["failures"]}


def test_an_undo_does_not_bring_back_records_that_were_edited_meanwhile(job):
    n = bring(job, hours(1.2, 1, APRIL_1_MS))
    job.store.database.execute("UPDATE replaced SET energy_kwh = energy_kwh / 2")
    with pytest.raises(InputError, match="no longer those"):
        both_undo(job, n)
    assert result(job)["savings"]["savings_pct"] == approx(13.125)


def test_without_the_file_of_replaced_records_status_names_the_damage_and_nothing_is_sealed(job):
    bring(job, hours(1.2, 1, APRIL_1_MS))
    job.store.database.execute("DELETE FROM files")
    assert result(job)["savings"] is None and "unexplained_damage" in found(result(job))
    with pytest.raises(InputError, match="restore a backup"):
        job.seal()
    assert workflow_of(job.store).sealed(REPORTING) is None


def test_each_pumps_values_come_back_as_they_were(job):
    job.write(hours(1.4, 1, APRIL_1_MS, P1_frequency=57.3, P1_power=133.3))
    before = digest(job)
    both_undo(job, bring(job, hours(1.2, 2, APRIL_1_MS)))
    assert digest(job) == before and job.store.records.read(*EVER).pump_ids == ["P1"]


def test_a_yes_to_an_undo_lapses_with_the_next_import(job):
    n = bring(job, hours(1.2, 1, APRIL_1_MS))
    undo(job, OWNER, n)
    bring(job, hours(1.2, 1, APRIL_1_MS + DAY_MS))
    assert not undo(job, CONTRACTOR, n).undone


def test_a_sealed_window_must_be_opened_before_its_import_is_undone(job):
    n = bring(job, hours(1.2, 1, APRIL_1_MS))
    assert refusal(job.seal(), OWNER, n) == "window_sealed"
    job.agree_on("correction", window=REPORTING, reason="Wrong file")
    assert both_undo(job, n) == [False, True]
    with pytest.raises(InputError, match="not an import"):
        undo(job, OWNER, 1)


def test_outside_the_agreed_windows_one_person_undoes_and_every_follower_notices(job):
    records, may = job.store.records, (MAY_1_MS, MAY_1_MS + DAY_MS)
    n = bring(job, hours(1.2, 1, MAY_1_MS))
    chain_finished_days(job.store, "Asia/Taipei", LATER_MS)
    seen, seq = records.remembered_version(*may), records.changed_since(0, 10_000)[1]
    assert undo(job, OPERATOR, n).undone and not len(records.read(*may))
    assert records.remembered_version(*may) != seen
    emptied, seq = records.changed_since(seq, 100)
    assert (len(emptied), emptied.total("energy_kwh"), len(records.changed_since(seq, 100)[0])) == (24, 0, 0)
    chain_finished_days(job.store, "Asia/Taipei", LATER_MS)
    last = job.store.trail.entries()[-1]
    assert (last.kind, last.body["day"], last.body["unexplained"]) == ("day", "2026-05-01", False)


def test_mending_an_outage_replaces_nothing_that_was_polled(store):
    job = Contracted(store).prepare(reporting=[{"start": REPORTING, "days": 21}])
    job.write(table(24, 3600, APRIL_1_MS + 20 * DAY_MS, power=140, flow=float("nan"), head=30))
    bring(job, hours(1.2, 1, APRIL_1_MS + 20 * DAY_MS))
    assert import_views(job.station, store)[0].records == {"filled": 24}
    assert list(found(result(job))) == ["imported_share", "gaps_imported", "records_imported"]


def test_an_import_into_a_gap_shows_the_figure_from_polled_records_alone(store, tmp_path):
    job = Contracted(store).prepare(reporting=[{"start": REPORTING, "days": 21}])
    bring(job, hours(1.19, 1, APRIL_1_MS + 20 * DAY_MS))
    # One day in 21 is 0.21 lower, so the mean falls from 1.4 to 1.39.
    gaps = found(result(job.seal()))["gaps_imported"]
    assert (gaps["time_share"], gaps["with_pct"], gaps["without_pct"]) == approx((1 / 21, 13.125, 12.5))
    assert verify_pack(packed(job, tmp_path / "pack.zip"))["failures"] == []


def test_a_period_that_was_only_imported_has_no_gaps_between_polled_records(store):
    job = Contracted(store).prepare(reporting=[{"start": "2026-05-01", "days": 20}])
    bring(job, hours(1.2, 20, MAY_1_MS))
    assert list(found(result(job))) == ["imported_share", "records_imported"]


def test_an_overwrite_by_the_first_release_is_named_and_cannot_be_undone(job):
    days = {"start": "2026-04-01T00:00:00+08:00", "end": "2026-04-02T00:00:00+08:00"}
    n = job.store.trail.append(
        CONTRACTOR, "import", {"files": ["a.csv"], "records": {"replaced": 1}} | days
    ).n
    assert found(result(job)) == {"replaced_not_kept": {"period": "reporting", "imports": f"#{n}"}}
    assert import_views(job.station, job.store)[0].obstacle.code == refusal(job, OWNER, n) == "undo_not_kept"


def test_a_record_that_is_polled_while_an_import_is_worked_out_is_not_lost(job, monkeypatch):
    stage, waiting = ImportTable._stage, [hours(1.5, 1, MAY_1_MS)]

    def then_polled(*arguments):
        staged = stage(*arguments)
        while waiting:
            job.write(waiting.pop())
        return staged

    monkeypatch.setattr(ImportTable, "_stage", then_polled)
    outcomes = ImportTable(job.store, "Asia/Taipei").add(hours(1.2, 2, MAY_1_MS), 1, (), OWNER, ["a.csv"])
    assert outcomes == {Outcome.KEPT_LIVE: 24, Outcome.ADDED: 24}


_KILLED = """
import os, signal, sys
from pathlib import Path
from ems.store import Database, StationStore
from ems.store.imports import ImportTable
from ems.store.records import Origin
from tests.contract.workflow.making import APRIL_1_MS, CONTRACTOR, hours

commit = ImportTable._commit
ImportTable._commit = lambda *given: (commit(*given), os.kill(os.getpid(), signal.SIGKILL))
store = StationStore(Database(Path(sys.argv[1])), "north")
ImportTable(store, "Asia/Taipei").add(hours(1.2, 9, APRIL_1_MS), 1, tuple(Origin), CONTRACTOR, ["a.csv"])
"""


def test_an_import_that_is_killed_with_all_but_the_commit_done_leaves_no_trace(job):
    def state():
        return job.store.records.version(*EVER), job.store.trail.entries()

    before = state()
    killed = subprocess.run([sys.executable, "-c", _KILLED, job.store.database.folder], check=False)
    assert killed.returncode == -signal.SIGKILL and state() == before
