import pickle
import tempfile
import tracemalloc
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from ems.core.lazy_columns import MOST_HELD, LazyColumns
from ems.core.records import Records
from ems.savings import Period
from ems.store import spill
from ems.store.spill import gather_lean


def run(first, count, names=("covered_s", "energy_kwh", "head_m")):
    minutes = np.arange(first, first + count)
    columns = {name: np.sqrt(minutes + n) for n, name in enumerate(names)}
    return Records(minutes * 60_000, np.full(count, 60_000), minutes % 3, columns)


def runs():
    """With a gap, an empty run, and a column that comes late while another ends."""
    return [run(0, 7), run(7, 0), run(7, 5), run(20, 9, ("covered_s", "head_m", "P1.energy_kwh"))]


def assert_same(one, other):
    assert list(one.columns) == list(other.columns)
    for name in ("start_ms", "length_ms", "flags"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
    for name in one.columns:
        np.testing.assert_array_equal(one[name], other[name], strict=True)


@pytest.fixture
def few_held(monkeypatch):
    monkeypatch.setattr(spill, "MOST_HELD", 10)


@pytest.mark.parametrize(
    "use",
    [
        lambda x: x,
        lambda x: x.select(slice(5, 15)).select(slice(-4, None)),
        lambda x: x.select(slice(None, None, 2)),
        lambda x: x.select(slice(9, 3)),
        lambda x: x.select(x.flags > 0).select(slice(3, 11)),
        lambda x: x.select(x.flags > 5),
        lambda x: x.select(np.array([20, 3, 3, -2])),
        lambda x: x.within(75_000, 1_530_000),
        lambda x: x.within(75_000, 1_530_000).within(90_000, 400_000),
        lambda x: Period(x, 0, 1_740_000).without([(130_000, 400_000), (1_210_000, 1_220_000)]).records,
        lambda x: Records.join([x, run(40, 3)]),
        lambda x: gather_lean([x, run(40, 3)]),
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_records_in_a_file_behave_as_those_in_memory(few_held, tmp_path, use):
    lean = gather_lean(runs(), tmp_path)
    assert isinstance(lean.columns, LazyColumns)
    assert_same(use(lean), use(Records.join(runs())))


@pytest.mark.parametrize(
    ("count", "in_a_file"), [(31 * 1440, False), (MOST_HELD, False), (MOST_HELD + 1, True)]
)
def test_a_month_of_minutes_stays_in_memory(count, in_a_file):
    assert isinstance(gather_lean([run(0, count)]).columns, LazyColumns) == in_a_file


def test_a_long_period_takes_little_more_memory_than_its_times(tmp_path):
    names, count = [f"P{n}.energy_kwh" for n in range(40)], 400_000
    tracemalloc.start()
    try:
        records = gather_lean((run(first, 4000, names) for first in range(0, count, 4000)), tmp_path)
        total, peak = records.total("P0.energy_kwh"), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total == pytest.approx(2 / 3 * count**1.5, rel=1e-5)
    assert peak < 8 * count * 8


def test_the_file_goes_with_the_last_use_of_the_records(few_held, tmp_path, monkeypatch):
    with tempfile.TemporaryFile(buffering=0) as file:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: file)
        part = gather_lean(runs(), tmp_path).select(slice(2))
        assert part["covered_s"].tolist() == [0, 1]
        del part
        assert file.closed


def test_constant_and_single_precision_columns_take_less_room_and_keep_every_bit(few_held, monkeypatch):
    columns = {
        "covered_s": np.full(12, 60.0),
        "head_m": np.full(12, np.nan),
        "idle_kwh": np.array([0.0, -0.0, np.nan, 0.25] * 3),
        "energy_kwh": np.array([0.1, 1e300] * 6),
    }
    with tempfile.TemporaryFile(buffering=0) as file:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: file)
        lean = gather_lean([replace(run(0, 12), columns=columns)])
        assert file.tell() == 12 * 4 + 12 * 8
        assert all(lean[name].tobytes() == values.tobytes() for name, values in columns.items())


def test_a_folder_that_cannot_be_written_leaves_the_records_in_memory(few_held, tmp_path):
    assert_same(gather_lean(runs(), tmp_path / "missing"), Records.join(runs()))


def test_a_disk_that_fills_loses_no_value(few_held, monkeypatch):
    with tempfile.TemporaryFile(buffering=0) as file:

        def write(data):
            if file.tell() >= 200:
                raise OSError(28, "No space left on device")
            return file.write(bytes(data)[: 200 - file.tell()])

        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: Mock(wraps=file, write=write))
        assert_same(gather_lean(runs()), Records.join(runs()))
