from unittest.mock import patch

import pytest

from ems.savings import Terms, compare
from ems.savings.old_station.model import OldStation
from tests.savings.sides import after, before

FLOWS = [1100, 1200, 1300]


def fitted(method, head):
    """The result, and the stations that a model was fitted to."""
    old, new = before([140, 150, 160], FLOWS), after([112, 120, 128], FLOWS, head)
    with patch.object(OldStation, "of", wraps=OldStation.of) as fit:
        result = compare(old, new, Terms(method=method))
    return result, ["old" if call.args[0] is old else "new" for call in fit.call_args_list]


@pytest.mark.parametrize("method", ["ratio", "delivery", "auto"])
def test_each_station_is_fitted_once_for_a_figure_and_its_projection(method):
    result, stations = fitted(method, 30)
    assert result.normalised and stations == ["old", "new"]


def test_of_the_methods_tried_for_a_second_figure_only_delivery_fits_again():
    result, stations = fitted("ratio", 24)
    assert result.recommended.method == "delivery" and stations == ["old", "old"]
