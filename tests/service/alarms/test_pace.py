import pytest

from ems.service.alarms.monitor import check_period_s
from ems.service.alarms.pace import Pace


@pytest.mark.parametrize(("stations", "period_s"), [(1, 1), (20, 1), (60, 3), (100, 5), (1000, 5)])
def test_many_stations_are_checked_less_often_but_never_seldom(stations, period_s):
    assert check_period_s(stations) == period_s


def test_the_longest_interval_is_kept_and_a_check_that_never_comes_counts_too():
    pace = Pace(iter([100, 107, 109, 110, 130]).__next__)
    assert pace.longest_s is None
    assert [pace.beat(), pace.beat(), pace.beat()] == [0, 7, 2]
    assert [pace.longest_s, pace.longest_s] == [7, 21]
