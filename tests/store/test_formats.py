"""Stores of every format, and the way from one to the next."""

import shutil
import signal
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from zipfile import ZipFile

import pytest
from argon2 import PasswordHasher
from pytest import approx

from ems.contract.results import sealed_result
from ems.contract.stored import workflow_of
from ems.core.errors import InputError
from ems.service.users.accounts import Users
from ems.store import Database, StationStore
from ems.store.backup import back_up, restore
from ems.store.schema import STEPS
from tests.contract.workflow.making import LATER_MS, REPORTING
from tests.making import MARCH_1_MS
from tests.service.users.accounts import PASSWORD
from tests.store.disks import fill, no_file_beyond, small_disk
from tests.store.samples import sample

VERSIONS = range(1, len(STEPS) + 1)
ADDED = "ALTER TABLE records ADD COLUMN extra REAL;\nUPDATE records SET extra = 2"


def unpacked(folder, version=None):
    """By default, in the newest format."""
    restore(sample(version or VERSIONS[-1]), folder, replace=False)
    if version is None:
        Database(folder).close()
        for copy in folder.glob("ems-format-*"):
            copy.unlink()
    return folder


def cells(path, like=None):
    """Every value, by table; or only those in the tables and columns of ``like``."""
    with closing(sqlite3.connect(path)) as file:
        sql = (
            "SELECT t.name, group_concat(c.name) FROM sqlite_master t, pragma_table_info(t.name) c "
            "WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' GROUP BY 1"
        )
        return {
            (table, columns): sorted(file.execute(f"SELECT {columns} FROM {table}"), key=repr)
            for table, columns in like or file.execute(sql).fetchall()
        }


def dump(path):
    with closing(sqlite3.connect(path)) as file:
        return file.execute("PRAGMA user_version").fetchone(), list(file.iterdump())


def schema(database):
    rows = database.execute("SELECT name, sql FROM sqlite_master")
    return {name: (sql or "").split() for name, sql in rows}


def assert_whole(database):
    store = StationStore(database, "north")
    records = store.records.read(MARCH_1_MS, LATER_MS)
    assert len(records) == 960
    assert records["volume_m3"].sum() == approx(960 * 1200)
    assert records["energy_kwh"].sum() / records["hydraulic_kwh"].sum() == approx(1.5)
    times_ms, values = store.readings.read(MARCH_1_MS, LATER_MS)[store.readings.source_key("meter.power")]
    assert (list(times_ms - MARCH_1_MS), list(values)) == ([0, 1000, 2000], [150, 151, 152])
    result = sealed_result(store, workflow_of(store), workflow_of(store).sealed(REPORTING))
    assert (result["savings"]["savings_pct"], result["verdict"]) == (approx(12.5), "met")
    assert store.cursor("sample") == 7
    (user,) = Users(database).all()
    assert (user.name, user.role_at("north")) == ("utility", "owner")
    return Users(database).password_hash(user)


@pytest.mark.parametrize("version", VERSIONS)
def test_each_format_has_a_sample_that_opens_whole(tmp_path, version):
    assert dump(unpacked(tmp_path, version) / "ems.sqlite")[0] == (version,)
    with Database(tmp_path) as database:
        assert PasswordHasher().verify(assert_whole(database), PASSWORD)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_migrated_sample_has_the_schema_of_a_new_store(tmp_path, version):
    with Database(unpacked(tmp_path, version)) as old, Database(tmp_path / "new") as new:
        assert schema(old) == schema(new), "a released step must not change; see tests/store/samples.py"


def test_an_added_step_runs_once_after_a_copy_is_kept(tmp_path, monkeypatch):
    before = dump(unpacked(tmp_path) / "ems.sqlite")
    monkeypatch.setattr("ems.store.database.STEPS", (*STEPS, ADDED))
    for _ in range(2):
        with Database(tmp_path) as database, Database(tmp_path / "new") as new:
            assert database.value("SELECT sum(extra) FROM records") == 2 * 960
            assert schema(database) == schema(new)
            assert_whole(database)
    (copy,) = tmp_path.rglob("ems-format-*")
    assert dump(copy) == before and copy.stat().st_mode & 0o777 == 0o600
    monkeypatch.undo()
    with pytest.raises(InputError, match="upgrade pump-ems"):
        Database(tmp_path)


def test_a_failing_step_undoes_all_the_steps_before_it(tmp_path, monkeypatch):
    before = dump(unpacked(tmp_path) / "ems.sqlite")
    monkeypatch.setattr("ems.store.database.STEPS", (*STEPS, ADDED, "DELETE FROM records;\nDROP TABLE none;"))
    with pytest.raises(InputError, match="no such table"):
        Database(tmp_path)
    assert dump(tmp_path / "ems.sqlite") == before


def test_nothing_is_migrated_if_the_copy_cannot_be_kept(tmp_path, monkeypatch):
    before = dump(unpacked(tmp_path) / "ems.sqlite")
    (tmp_path / f"ems-format-{len(STEPS)}.sqlite").mkdir()
    monkeypatch.setattr("ems.store.database.STEPS", (*STEPS, ADDED))
    with pytest.raises(InputError, match="cannot be opened"):
        Database(tmp_path)
    assert dump(tmp_path / "ems.sqlite") == before


def test_a_data_folder_of_the_first_release_keeps_every_value_and_its_key(tmp_path):
    with tarfile.open(sample(1).parent / "release-0.1.0" / "inputs.tar.xz") as inputs:
        (member,) = [x for x in inputs if x.name.endswith("data-folder.zip")]
        (backup := tmp_path / "backup.zip").write_bytes(inputs.extractfile(member).read())
    with ZipFile(backup) as archive:
        before = cells(archive.extract("ems.sqlite", tmp_path / "old"))
        keys = {name: archive.read(name) for name in archive.namelist() if name.endswith(".pem")}
    assert keys and {"records", "trail", "users", "alarm_outbox"} <= {x[0] for x in before if before[x]}
    for data in (tmp_path / "migrated", tmp_path / "restored again"):
        data.mkdir()
        restore(backup, data, replace=False)
        with Database(data) as database:
            assert database.value("PRAGMA user_version") == len(STEPS)
        assert cells(data / "ems.sqlite", before) == before
        assert {name: (data / name).read_bytes() for name in keys} == keys
        back_up(data, backup)


def assert_migrates_yet(data, before):
    assert dump(data / "ems.sqlite") == before
    with Database(data) as database:
        assert_whole(database)
    assert dump(data / "ems-format-1.sqlite") == before and not list(data.glob(".copy-*"))


@pytest.mark.parametrize(
    "kill",
    [
        "s.settle = die",
        "real = d._take_steps; d._take_steps = lambda c, v: "
        "(c.execute('PRAGMA cache_size = 1'), real(c, v), c.execute('DELETE FROM records'), die())",
    ],
    ids=["while copying", "before the commit"],
)
def test_a_migration_that_is_killed_loses_nothing(tmp_path, kill):
    before = dump(unpacked(tmp_path, 1) / "ems.sqlite")
    script = (
        "import os, pathlib, sys; from ems.store import database as d, snapshot as s; "
        f"die = lambda *_: os.kill(os.getpid(), 9); {kill}; d.Database(pathlib.Path(sys.argv[1]))"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == -signal.SIGKILL
    assert_migrates_yet(tmp_path, before)


def test_a_migration_whose_writes_are_refused_loses_nothing(tmp_path):
    before = dump(unpacked(tmp_path, 1) / "ems.sqlite")
    with no_file_beyond(100_000), pytest.raises(InputError, match="cannot be opened"):
        Database(tmp_path)
    assert_migrates_yet(tmp_path, before)


def test_a_migration_loses_nothing_wherever_the_disk_fills(tmp_path):
    before = dump(store := unpacked(tmp_path, 1) / "ems.sqlite")
    size, outcomes = store.stat().st_size, []
    with small_disk(tmp_path / "disk", 4) as disk:
        for room in (0, size // 2, *range(size + 32_768, size + 300_000, 24_576)):
            (data := disk / "data").mkdir()
            shutil.copy(store, data)
            filler = fill(disk, room)
            try:
                Database(data).close()
                break
            except InputError:
                outcomes.append((data / "ems-format-1.sqlite").exists())
            filler.unlink()
            assert_migrates_yet(data, before)
            shutil.rmtree(data)
    assert set(outcomes) == {False, True}, "it must fill both during the copy and after it"
