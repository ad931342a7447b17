import json
from pathlib import Path

import numpy as np
import pytest

from ems.core.errors import InputError, Refusal
from ems.pumps.advice.forecast import forecast
from ems.pumps.advice.proposal import Proposal
from ems.station.validation import validated
from tests.command import ems_here
from tests.making import table

EXAMPLE = Path(__file__).parents[3] / "config/proposals/add-drives.yaml"
CURVE = {"flow_m3h": [0, 600, 900], "head_m": [50, 40, 27.5], "power_kw": [50, 81.75, 97.625]}


def proposal(loads, present, proposed, **more):
    profile = [dict(zip(("time_pct", "flow_m3h", "head_m"), x, strict=True)) for x in loads]
    return validated(Proposal, {"profile": profile, "present": present, "proposed": proposed} | more)


def test_efficiencies_are_weighted_by_time_beside_the_ratio_weighted_by_energy():
    loads = [(30, 1200, 30), (20, 900, 30), (20, 600, 30), (30, 300, 30)]
    old, new = {"efficiency_pct": [84, 78, 69, 60]}, {"efficiency_pct": [84, 82, 76, 72]}
    result = forecast(proposal(loads, old, new, price_per_kwh=3, investment=100_000))
    assert result.present.time_weighted_efficiency_pct == pytest.approx(72.6)
    assert result.proposed.time_weighted_efficiency_pct == pytest.approx(78.4)
    assert result.present.time_weighted_ratio == pytest.approx(1 / 0.726)
    old_kw = 98.1 * (0.3 / 0.84 + 0.15 / 0.78 + 0.1 / 0.69 + 0.075 / 0.6)
    new_kw = 98.1 * (0.3 / 0.84 + 0.15 / 0.82 + 0.1 / 0.76 + 0.075 / 0.72)
    assert result.present.ratio == pytest.approx(old_kw / (98.1 * 0.625))
    assert result.payback_years == pytest.approx(100_000 / (3 * 8760 * (old_kw - new_kw)))
    assert result.guarantee_pct == pytest.approx(100 * (1 - 1.05 * new_kw / old_kw))


def test_a_drive_adds_3_percent_at_full_load_and_more_at_half_and_a_transformer_its_own():
    plain = {"efficiency_pct": [80, 80]}
    result = forecast(
        proposal([(50, 1200, 30), (50, 600, 30)], plain, plain | {"drive": True, "transformer_loss_pct": 3})
    )
    added = [
        new.power_kw / old.power_kw
        for old, new in zip(result.present.loads, result.proposed.loads, strict=True)
    ]
    assert added == pytest.approx([1.03 * 1.03, 1.045 * 1.03])
    assert result.saving_kwh < 0 and result.guarantee_pct is None


def test_the_ratio_is_blind_to_throttled_head_unless_the_gauge_is_after_the_valve():
    sides = [(100, 480, 25.6)], {"pumps": [{"curve": CURVE}]}, {"pumps": [{"curve": CURVE, "drive": True}]}
    before, after = (forecast(proposal(*sides, head_measured=x)) for x in ("before_valve", "after_valve"))
    (old,), (new,) = before.present.loads, before.proposed.loads
    assert (old.power_kw, old.throttled_m) == pytest.approx((75.4, 43.6 - 25.6), rel=1e-3)
    assert new.pumps[0].speed == pytest.approx(0.8, abs=1e-3)
    assert 1.04 < new.power_kw / (81.75 * 0.8**3) < 1.06
    assert before.saving_pct > 40 and before.ratio_saving_pct < 2 and before.guarantee_pct is None
    assert [x.code for x in before.warnings] == ["forecast_ratio_blind"]
    assert after.ratio_saving_pct == pytest.approx(before.saving_pct) and not after.warnings


def test_records_give_the_profile_the_hours_and_the_present_power():
    flows = np.repeat([1200, 600, 600, 0], 25)
    records = table(100, flow=flows, head=30, power=2 * 98.1 * flows / 1200)
    result = forecast(proposal([], None, {"efficiency_pct": [62.5]}), records)
    assert [x.time_pct for x in result.profile] == pytest.approx([200 / 3, 100 / 3])
    assert (result.hours_per_year, result.saving_pct) == pytest.approx((0.75 * 8760, 20))
    assert result.present.yearly_kwh == pytest.approx(98.1 * 8760)


@pytest.mark.parametrize(
    ("loads", "new", "words"),
    [
        ([(90, 600, 30)], {"efficiency_pct": [80]}, "add up to 90 %"),
        ([(100, 600, 30)], {"efficiency_pct": [120]}, "120"),
        ([(100, 600, 30)], {"efficiency_pct": [80, 70]}, "2 values for 1"),
        ([(100, 600, 30)], {"efficiency_pct": [80], "pump_head_m": [20]}, "20 m is less"),
        ([], {"efficiency_pct": [80]}, "no records"),
    ],
)
def test_an_impossible_proposal_is_refused_by_its_value(loads, new, words):
    with pytest.raises(InputError, match=words):
        forecast(proposal(loads, {"efficiency_pct": [70]}, new))


def test_new_pumps_that_fall_short_are_a_no_and_present_ones_a_mistake():
    able, short = {"efficiency_pct": [70]}, {"pumps": [{"curve": CURVE}]}
    with pytest.raises(Refusal, match=r"^No combination.*60\.0 m"):
        forecast(proposal([(100, 600, 60)], able, short))
    with pytest.raises(InputError, match=r"present: No combination.*60\.0 m"):
        forecast(proposal([(100, 600, 60)], short, able))


@pytest.mark.parametrize(("rows_a_run", "doubted"), [(4, True), (40, False)])
def test_rows_too_long_for_the_starts_and_stops_are_doubted(rows_a_run, doubted):
    on = np.arange(160) // rows_a_run % 2
    result = forecast(
        proposal([], None, {"efficiency_pct": [70]}), table(160, flow=600 * on, head=30, power=90 * on)
    )
    assert ("forecast_long_records" in [x.code for x in result.warnings]) == doubted


def test_the_example_of_a_mixed_set_saves_by_ending_the_throttling():
    result = json.loads(ems_here("pump", "forecast", EXAMPLE, "--json"))
    assert all(x["throttled_m"] > 0 for x in result["present"]["loads"])
    assert not any(x["throttled_m"] for x in result["proposed"]["loads"])
    assert result["money"] == pytest.approx(3.5 * result["saving_kwh"]) and result["money"] > 0
    assert "Simple payback" in ems_here("pump", "forecast", EXAMPLE)
