"""Station ids as the names of key files, of which Windows refuses some and confuses others."""

from pathlib import PureWindowsPath

import pytest

from ems.contract.pack.keys import public_hex, station_key
from ems.store import Database
from ems.store.backup import back_up, restore

AWKWARD = "con", "NUL", "com1.east", "north", "North", "NORTH"


def keys(data, ids=AWKWARD):
    return [public_hex(station_key(data, x)) for x in ids]


def assert_windows_can_hold(data):
    names = [x.name for x in (data / "keys").glob("*.pem")]
    assert len({x.lower() for x in names}) == len(AWKWARD)
    assert not [x for x in names if PureWindowsPath(x).is_reserved()]


def test_each_station_keeps_a_key_of_its_own(tmp_path):
    made = keys(tmp_path)
    assert_windows_can_hold(tmp_path)
    assert len(set(made)) == len(AWKWARD) and keys(tmp_path) == made


@pytest.mark.parametrize("station", ["North", "console", "com10", "北站"])
def test_any_other_id_is_the_files_name(tmp_path, station):
    station_key(tmp_path, station)
    assert (tmp_path / "keys" / f"{station}.pem").exists()


def test_keys_under_their_plain_names_stay_in_use_and_are_restored_under_safe_ones(tmp_path):
    data, moved = tmp_path / "data", tmp_path / "moved"
    Database(data).close()
    made = keys(data, [f"s{n}" for n, _ in enumerate(AWKWARD)])
    for n, station in enumerate(AWKWARD):
        (data / "keys" / f"s{n}.pem").rename(data / "keys" / f"{station}.pem")
    assert keys(data) == made
    back_up(data, tmp_path / "backup.zip")
    moved.mkdir()
    restore(tmp_path / "backup.zip", moved, replace=False)
    assert_windows_can_hold(moved)
    assert keys(moved) == made
