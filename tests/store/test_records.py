import sqlite3

import numpy as np
import pytest
from pytest import approx

from ems.core.errors import InputError
from ems.store import Database
from ems.store.records import Origin, Outcome
from tests.making import table

EVER = (0, 10**13)


def log(power=150, rows=30, interval_s=60, start_ms=0):
    return table(rows, interval_s, start_ms, power=power, flow=1200, head=30, P1_frequency=50, P2_frequency=0)


def test_records_come_back_as_they_went_in(store):
    records = log(np.where(np.arange(30) == 4, np.nan, 150.123456789))
    store.records.write(records, Origin.LIVE, 1)
    back = store.records.read(*EVER)
    assert (back.start_ms.tolist(), back.flags.tolist()) == (
        records.start_ms.tolist(),
        records.flags.tolist(),
    )
    np.testing.assert_array_equal(back["energy_kwh"], records["energy_kwh"])
    for name in records.columns:
        np.testing.assert_allclose(back[name], records[name], rtol=1e-7, err_msg=name)


def test_writing_the_same_again_changes_nothing(store):
    store.records.write(log(), Origin.IMPORTED, 1)
    version = store.records.version(*EVER)
    assert store.records.write(log(), Origin.IMPORTED, 1, tuple(Origin)) == {Outcome.UNCHANGED: 30}
    assert store.records.version(*EVER) == version


def test_a_live_record_gives_way_only_when_asked(store):
    store.records.write(log(rows=2, start_ms=60_000), Origin.LIVE, 1)
    slow = log(300, rows=2, interval_s=900)
    assert store.records.write(slow, Origin.IMPORTED, 1) == {Outcome.KEPT_LIVE: 1, Outcome.ADDED: 1}
    assert store.records.read(*EVER).total("energy_kwh") == approx(5 + 75)
    assert store.records.write(slow, Origin.IMPORTED, 1, tuple(Origin))[Outcome.REPLACED] == 1
    assert store.records.read(*EVER).total("energy_kwh") == approx(150)


def test_an_import_fills_empty_records_but_never_replaces_fuller_ones(store):
    store.records.write(log([150, np.nan], rows=2, interval_s=900), Origin.LIVE, 1)
    assert store.records.write(log(60, rows=5, start_ms=900_000), Origin.IMPORTED, 1) == {Outcome.FILLED: 5}
    assert store.records.write(log(60, rows=14), Origin.IMPORTED, 1, tuple(Origin)) == {
        Outcome.KEPT_FULLER: 14
    }
    assert store.records.write(log(60, rows=15), Origin.IMPORTED, 1, tuple(Origin)) == {Outcome.REPLACED: 15}
    assert store.records.read(*EVER).total("energy_kwh") == approx(20)


def test_a_reader_follows_new_and_rewritten_records(store):
    store.records.write(log(), Origin.LIVE, 1)
    first, seq = store.records.changed_since(0, 20)
    store.records.write(log(160, rows=1), Origin.LIVE, 1, [Origin.LIVE])
    rest, seq = store.records.changed_since(seq, 100)
    assert (len(first), (rest.start_ms // 60_000).tolist()) == (20, [0, *range(20, 30)])
    assert store.records.count_since(seq) == 0


def test_a_span_includes_the_record_across_its_start(store):
    store.records.write(log(rows=4, interval_s=900), Origin.LIVE, 1)
    assert store.records.read(1_000_000, 1_800_000).start_ms.tolist() == [900_000]


def test_pooled_records_keep_their_sums(store):
    store.records.write(log(np.repeat([150, 300], 15)), Origin.LIVE, 1)
    assert store.records.pooled(0, 1_800_000, 600_000).power_kw.tolist() == approx([150, 225, 300])


def test_a_failed_transaction_leaves_nothing(store):
    with pytest.raises(ZeroDivisionError), store.database.transaction():
        store.records.write(log(), Origin.LIVE, 1)
        raise ZeroDivisionError
    assert store.records.extent() is None


def test_a_store_from_a_later_release_is_refused(tmp_path):
    Database(tmp_path).close()
    connection = sqlite3.connect(tmp_path / "ems.sqlite")
    connection.execute("PRAGMA user_version = 99")
    connection.close()
    with pytest.raises(InputError, match="upgrade pump-ems"):
        Database(tmp_path)


def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path):
    (tmp_path / "ems.sqlite").write_text("notes " * 100)
    with pytest.raises(InputError, match="not a database"):
        Database(tmp_path)
    assert (tmp_path / "ems.sqlite").read_text() == "notes " * 100


def test_a_remembered_version_follows_every_write(store):
    span = 600_000, 1_200_000
    for records in (
        log(rows=2, interval_s=900),
        log(start_ms=1_800_000),
        # Outside the span, but it displaces the record that lies across its end.
        log(rows=1, start_ms=1_500_000),
        log(160, rows=1, interval_s=900),
    ):
        store.records.write(records, Origin.LIVE, 1, tuple(Origin))
        assert store.records.remembered_version(*span) == store.records.version(*span)


def test_a_span_of_many_pieces_is_read_whole_and_in_order(store):
    records = log(rows=9000)
    store.records.write(records, Origin.LIVE, 1)
    assert len(list(store.records.pieces(*EVER))) > 1
    np.testing.assert_array_equal(store.records.read(*EVER).start_ms, records.start_ms)


@pytest.mark.parametrize("count", [2, 254, 255, 300])
def test_each_record_names_its_origin_and_configuration_however_many_there_are(store, count):
    with store.database.transaction():
        for n in range(count):
            key = store.database.key("configurations", {"sha256": f"hash {n}"}, json="{}")
            store.records.write(log(rows=1, start_ms=60_000 * n), Origin(n % 2), key)
    origins, configurations = store.records.sources(*EVER)
    assert list(origins) == [("live", "imported")[n % 2] for n in range(count)]
    assert list(configurations[1:]) == [f"hash {n}" for n in range(1, count)]
    assert (len(origins), configurations[-1]) == (count, f"hash {count - 1}")
