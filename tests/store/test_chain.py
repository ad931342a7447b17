import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ems.core.errors import InputError
from ems.core.evidence.day_file import SourcedRecords, decode_day, encode_day, join_days
from ems.store.chain import chain_finished_days, chained_day
from tests.contract.workflow.making import Contracted, hours
from tests.making import DAY_MS, MARCH_1_MS, table

ZONE = "Asia/Taipei"


def chained(store):
    return [entry.body for entry in store.trail.entries() if entry.kind == "day"]


def test_each_finished_day_is_chained_once_and_again_when_it_changes(store):
    job = Contracted(store)
    for day in (2.5, 2.6, 3.5):
        chain_finished_days(store, ZONE, MARCH_1_MS + round(day * DAY_MS))
    job.write(hours(1.7, 0.5, MARCH_1_MS + DAY_MS))
    chain_finished_days(store, ZONE, MARCH_1_MS + round(3.6 * DAY_MS))
    assert [(x["day"][-2:], x["unexplained"]) for x in chained(store)] == [
        (x, False) for x in ("01", "02", "03", "02")
    ]


def test_an_edit_behind_the_products_back_is_marked(store):
    Contracted(store)
    chain_finished_days(store, ZONE, MARCH_1_MS + 2 * DAY_MS)
    store.database.execute("UPDATE records SET energy_kwh = 999 WHERE start_ms = ?", MARCH_1_MS)
    chained_day(store, np.datetime64("2026-03-01").item(), ZONE)
    assert [x["unexplained"] for x in chained(store)] == [False, True]


@given(st.integers(0, 10**6), st.sampled_from(["P1", '=A1,"泵"']))
def test_a_days_file_gives_back_its_records(seed, pump):
    rng = np.random.default_rng(seed)
    power = np.where(rng.random(30) < 0.2, np.nan, rng.uniform(100, 200, 30))
    records = table(
        30, 60, MARCH_1_MS, power=power, flow=rng.uniform(900, 1300, 30), head=30, **{f"{pump}.frequency": 50}
    )
    data = encode_day(SourcedRecords(records, ["live"] * 30, ["ab"] * 30), ZONE)
    back = join_days([decode_day(data), decode_day(data)]).records
    assert (back.start_ms.tolist(), back.pump_ids) == (records.start_ms.tolist(), [pump])
    for name in records.columns:
        np.testing.assert_array_equal(back[name], records[name], name)
    assert b',"=' not in data and b",=" not in data


@pytest.mark.parametrize(
    "data", [b"", b"\xff", b"a,b\n", b"time,length_s,flags,origin,configuration\nx,60,0,live,ab\n"]
)
def test_what_is_no_days_file_is_refused(data):
    with pytest.raises(InputError, match="not a file of a day's records"):
        decode_day(data)
