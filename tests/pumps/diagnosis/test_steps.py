"""Two pumps take turns of six hours, for twelve days, to lift 1200 m³/h by 30 m. That is 98.1 kW."""

import numpy as np
import pandas as pd
import pytest

import ems
from ems.pumps.performance.curves import view_pump
from ems.pumps.performance.ranking import rank_pumps
from tests.command import ems_here

HOURS = np.arange(12 * 24)


def log(later_ratio, signal="running", on=1, hour=0):
    """P2's ratio is 1.8 until 7 March, and P1's is always 1.5."""
    second = HOURS // 6 % 2 == 1
    ratio = np.where(second, np.where(HOURS - hour < 6 * 24, 1.8, later_ratio), 1.5)
    # The diagnosis does not trust a reading that never moves.
    noise = np.random.default_rng(0).normal(1, 0.005, (3, len(HOURS)))
    columns = {"power_kw": 98.1 * ratio * noise[0], "flow_m3h": 1200 * noise[1], "head_m": 30 * noise[2]}
    columns |= {f"P1.{signal}": on * ~second, f"P2.{signal}": on * second}
    return pd.DataFrame(columns, pd.date_range("2026-03-01", periods=len(HOURS), freq="h", name="time"))


def ranked(table):
    read = ems.analyze(table)
    return rank_pumps(read.station, read.period)


@pytest.mark.parametrize("state", [("running", 1), ("frequency (Hz)", 55), ("speed (rpm)", 1450)])
@pytest.mark.parametrize("later_ratio", [1.4, 2.2])
def test_a_ranking_across_a_step_says_so_even_without_nameplates(later_ratio, state):
    ranking = ranked(log(later_ratio, *state))
    assert (ranking.mixed.code, ranking.mixed.values) == (
        "rank_spans_step",
        {"pumps": "P2", "day": "2026-03-07"},
    )
    assert ranking.mixed in ranking.warnings


@pytest.mark.parametrize("hour", range(0, 21, 3))
@pytest.mark.parametrize("later_ratio", [1.4, 2.2])
def test_a_step_is_found_at_any_hour_of_its_day(later_ratio, hour):
    assert ranked(log(later_ratio, hour=hour)).mixed.values == {"pumps": "P2", "day": "2026-03-07"}


def test_steady_pumps_and_the_days_after_a_step_are_not_mixed():
    assert ranked(log(1.8)).mixed is None
    after = ranked(log(1.4)["2026-03-08":])
    assert (after.mixed, after.worst) == (None, "P1")


def test_one_pumps_figures_across_its_own_step_say_so():
    read = ems.analyze(log(1.4))
    steady, changed = (view_pump(read.station, read.period, x).warnings for x in ("P1", "P2"))
    assert (changed[0].code, changed[0].values) == ("pump_spans_step", {"pump": "P2", "day": "2026-03-07"})
    assert "pump_spans_step" not in [x.code for x in steady]


def test_the_command_says_it_once_under_its_answer(tmp_path):
    log(1.4).to_csv(tmp_path / "log.csv")
    text = ems_here("pump", "rank", tmp_path / "log.csv")
    assert text.count("Do not rely") == 1
    assert text.index("P2") < text.index("Do not rely") < text.index("Evidence")
