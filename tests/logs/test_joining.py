import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.core.errors import InputError
from ems.logs.reader import open_log
from ems.logs.settings import LogSettings
from tests.logs.files import ms, read, write

START = ms("2026-03-15T00:00Z")


def log_of(folder, name, rows, header="power_kw"):
    lines = "".join(f"2026-03-15 {minute // 60:02}:{minute % 60:02},{value}\n" for minute, value in rows)
    return write(folder, f"time,{header}\n{lines}", name)


def minutes(times):
    return [(time - START) / 60_000 for time in times]


@given(st.data(), st.sets(st.integers(0, 1439), min_size=8, max_size=60), st.integers(10, 2000))
def test_order_repeats_and_block_size_change_nothing(tmp_path_factory, data, times, block_bytes):
    rows = [(minute, minute * 1.25) for minute in sorted(times)]
    shuffled = data.draw(st.permutations([*rows, *rows[:3], (rows[-1][0], -1)]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ems.logs.formats.delimited.BLOCK_BYTES", block_bytes)
        patch.setattr("ems.logs.spill._MARK_ROWS", data.draw(st.integers(1, 5)))
        patch.setattr("ems.logs.spill.SLAB_ROWS", data.draw(st.integers(1, 30)))
        got = read(log_of(tmp_path_factory.mktemp("log"), "log.csv", shuffled))
    assert minutes(got.times["power"]) == sorted(times)
    assert got.values["power"] == [value for _, value in rows[:-1]] + [None]
    assert (got.notice("log_duplicates")["count"], got.notice("log_conflicts")["count"]) == (3, 1)


def test_overlapping_parts_count_once_in_any_unit(tmp_path):
    early = log_of(tmp_path, "a.csv", [(0, 1), (1, 2), (2, 3)])
    late = log_of(tmp_path, "b.csv", [(1, 2000), (2, 9000), (3, 4000)], "power_w")
    got = read(late, early)
    assert got.values["power"] == [1, 2, None, 4]
    assert (got.notice("log_duplicates")["count"], got.notice("log_conflicts")["count"]) == (1, 1)


@pytest.mark.parametrize("slab_rows", [1, 1000])
def test_a_faster_part_keeps_its_own_hold(tmp_path, monkeypatch, slab_rows):
    monkeypatch.setattr("ems.logs.spill._MARK_ROWS", 1)
    monkeypatch.setattr("ems.logs.spill.SLAB_ROWS", slab_rows)
    fast = log_of(tmp_path, "a.csv", [(0, 1), (1, 2), (2, 3), (10, 4)])
    got = read(fast, log_of(tmp_path, "b.csv", [(15, 5), (30, 6)]))
    assert minutes(got.times["power"]) == [0, 1, 2, 10, 15, 30]
    assert minutes(START + x for x in got.intervals["power"]) == [1, 1, 1, 1, 15, 15]


def test_separate_files_keep_their_own_times(tmp_path):
    got = read(
        log_of(tmp_path, "power.csv", [(0, 1), (1, 2)]),
        log_of(tmp_path, "flow.csv", [(0, 7), (5, 8)], "flow_m3h"),
        log_of(tmp_path, "head.csv", [(0, 30), (60, 31)], "head_m"),
    )
    assert {signal: minutes(times)[1] for signal, times in got.times.items()} == {
        "power": 1,
        "flow": 5,
        "head": 60,
    }
    assert got.log.interval_ms == 300_000


def test_stamps_that_lost_their_seconds_are_refused(tmp_path):
    with pytest.raises(InputError, match="lost their seconds"):
        read(log_of(tmp_path, "log.csv", [(row // 6, row) for row in range(60)]))


HISTORIAN = """TagName,DateTime,Value,Quality,Unit
JT1,2026-03-15 00:00,10,Good,kW
FT1,2026-03-15 00:00,5,192,L/s
TT1,2026-03-15 00:00,20,Good,°C
JT1,2026-03-15 00:01,0,Bad,kW
JT1,2026-03-15 00:02,12,Good,kW
FT1,2026-03-15 00:05,No Data,192,L/s
"""


def test_a_historians_tags_are_columns_and_bad_quality_is_a_gap(tmp_path):
    got = read(write(tmp_path, HISTORIAN), columns={"power": "JT1", "flow": "FT1"})
    assert got.values == {"power": [10, None, 12], "flow": [18, None]}
    assert got.log.ignored == ("TT1",)


def test_quality_codes_are_not_guessed(tmp_path):
    path = write(tmp_path, "tag,time,value,quality\nkW,2026-03-15 00:00,1,0\nkW,2026-03-15 00:01,2,1\n")
    with pytest.raises(InputError, match="good_quality"):
        read(path)
    assert read(path, good_quality=0).values == {"power": [1, None]}


@pytest.mark.parametrize(("again", "value"), [(1000.0000009, 1000), (1000.0000011, None)])
def test_two_values_are_one_if_they_agree_to_a_billionth(tmp_path, again, value):
    got = read(log_of(tmp_path, "log.csv", [(0, 1000), (0, again), (1, 5)]))
    assert got.values["power"] == [pytest.approx(value), 5]


@pytest.mark.parametrize(("step", "interval"), [(15, 15), (16, 10)])
def test_an_amount_is_spread_to_a_row_that_is_up_to_half_an_interval_late(tmp_path, step, interval):
    rows = zip([0, 10, 20, 30, 30 + step], [4, 2, 3, 5, 1], strict=True)
    got = read(log_of(tmp_path, "log.csv", rows, "Used"), flags=["power=Used:kWh"])
    assert got.intervals["power"][3] == interval * 60_000
    assert got.values["power"][3] == 5 * 60 / interval


@pytest.mark.parametrize(("early", "interval"), [([0, 1, 3, 4, 6, 7, 9], 20), ([0, 1, 3, 4, 6, 7, 9, 10], 2)])
def test_irregular_parts_share_an_interval_once_they_have_more_than_eight_steps(tmp_path, early, interval):
    first = log_of(tmp_path, "a.csv", [(minute, 1) for minute in early])
    got = read(first, log_of(tmp_path, "b.csv", [(20, 1), (40, 1)]))
    assert got.intervals["power"][-1] == interval * 60_000


def test_a_slow_log_comes_in_batches_of_the_length_asked_for(tmp_path):
    minute_ms, path = 60_000, tmp_path / "log.csv"
    lines = (f"2026-03-{1 + n // 1440:02} {n // 60 % 24:02}:{n % 60:02},{n}\n" for n in range(3000))
    path.write_text("time,power_kw\n" + "".join(lines))
    with open_log([path], LogSettings(), timezone="UTC") as log:
        whole, cut = (
            [x["power"][0].values.tolist() for x in log.batches(minutes * minute_ms)]
            for minutes in (3000, 1024)
        )
    assert whole == [list(range(3000))]
    assert cut == [list(range(1024)), list(range(1024, 2048)), list(range(2048, 3000))]
