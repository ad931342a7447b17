import pytest

from ems_drivers.modbus.poller import next_tick


@pytest.mark.parametrize(("ended", "tick"), [(7.1, 8), (8.49, 8), (8.51, 9), (11.2, 11)])
def test_a_poll_that_is_a_little_late_is_still_made_and_missed_ones_are_not_made_up(ended, tick):
    assert next_tick(7, ended, 0) == tick


def test_a_dead_unit_gets_its_whole_rest():
    assert next_tick(7, 8.1, 4) == 13
