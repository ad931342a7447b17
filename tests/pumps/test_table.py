"""A long period is worked on from a file and in pieces, and gives the answers of one that is held whole."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from ems.contract.results import observe
from ems.core.days import DAY_MS, Window
from ems.core.lazy_columns import LazyColumns
from ems.pumps import table
from ems.pumps.advice.operation import hindsight
from ems.pumps.advice.pump_set import pump_set
from ems.pumps.allocation import rows
from ems.pumps.allocation.learning import learn
from ems.pumps.diagnosis.station import diagnose
from ems.pumps.performance.ranking import rank_pumps
from ems.pumps.system.description import describe_system
from ems.simulator.demo import write_station_file
from ems.simulator.history import fill
from ems.simulator.retrofit import Retrofit
from ems.station import load_station
from ems.store import Database, StationStore, spill

DAYS = 6
FIGURE = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """With every pump's own meters, so that all of their running is compared."""
    folder, story = tmp_path_factory.mktemp("demo"), Retrofit(date(2026, 3, 2))
    never_dialled = dict.fromkeys(("meter", "plc", "drives", "broker"), "127.0.0.1:1")
    station = load_station(write_station_file(folder, story, never_dialled))
    window = Window(story.baseline_start, DAYS, station.timezone)
    with Database(folder) as database:
        store = StationStore(database, station.id)
        fill(station, store, story.scenario, story.start_ms, story.start_ms + DAYS * DAY_MS)
        period = observe(store, window, window.end_ms).period
    records = period.records
    metered = {
        f"{x}.{y}_metered_s": records["covered_s"] for x in records.pump_ids for y in ("energy", "volume")
    }
    return station, replace(period, records=replace(records, columns={**records.columns, **metered}))


@pytest.mark.parametrize(
    "answer",
    [
        rank_pumps,
        diagnose,
        describe_system,
        lambda station, period: learn(station, period.records),
        lambda station, period: hindsight(station, period.records, pump_set(station, period.records), 3),
    ],
)
def test_a_long_period_gives_the_answers_of_one_that_is_held_whole(demo, monkeypatch, answer):
    station, period = demo
    whole = repr(answer(station, period))
    for module in (spill, table, rows):
        monkeypatch.setattr(module, "MOST_HELD", 1000)
    lean = replace(period, records=spill.gather_lean([period.records]))
    assert isinstance(lean.records.columns, LazyColumns)
    pieced = repr(answer(station, lean))
    assert FIGURE.sub("", pieced) == FIGURE.sub("", whole)
    np.testing.assert_allclose(*(np.array(FIGURE.findall(x), float) for x in (pieced, whole)), rtol=1e-9)
    assert len(FIGURE.findall(whole)) > 10
