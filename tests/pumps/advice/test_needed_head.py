import json

import numpy as np
import pytest

from ems.core.errors import InputError, Refusal
from ems.pumps.advice.forecast import forecast
from ems.pumps.advice.proposal import Proposal
from ems.station.validation import validated
from tests.command import ems_here
from tests.making import station, table
from tests.pumps.advice.test_forecast import CURVE

DRIVE = {"efficiency_pct": [80], "drive": True, "drive_loss_pct": 0}
"""As efficient as the present pump, so the saving is the share of the head that is removed."""
LEVELS = {"suction_level": 2, "delivery_level": 22}
PIPE = {"pipe_loss_m": 2.5, "at_flow_m3h": 300}
"""10 m at 600 m³/h."""
BOOSTER = station(
    station={"id": "n", "timezone": "UTC", "layout": "pool_to_network", "remote_minimum_kpa": 196.2}
)


def run(proposed=DRIVE, needed=None, site=None, more=None, **columns):
    records = table(100, **{"flow": 600, "head": 40, "power": 81.75} | columns)
    proposal = validated(Proposal, {"proposed": proposed, "needed_head": needed} | (more or {}))
    return forecast(proposal, records, station=site)


def outcome(*args, **columns):
    """The code of the question, or of the warning that says which head was taken."""
    try:
        return run(*args, **columns).warnings[0].code
    except Refusal as refusal:
        return refusal.reason.code


def trimmed(part, count):
    powers = {"flow_m3h": 1, "head_m": 2, "power_kw": 3}
    curve = {key: [x * part ** powers[key] for x in values] for key, values in CURVE.items()}
    return {"pumps": [{"count": count, "curve": curve}]}


def test_the_levels_and_the_pipe_loss_give_the_need_and_the_rest_is_throttled():
    result = run(needed=PIPE, **LEVELS)
    assert (result.profile[0].head_m, result.present.loads[0].throttled_m) == pytest.approx((30, 10))
    assert (result.saving_pct, result.ratio_saving_pct) == pytest.approx((25, 0), abs=1e-4)
    assert result.guarantee_pct is None
    assert result.delivery_guarantee_pct == pytest.approx(100 * (1 - 0.75 * 1.05))
    after = run(needed=PIPE, more={"head_measured": "after_valve"}, **LEVELS)
    assert after.ratio_saving_pct == pytest.approx(25)


def test_the_lift_may_be_stated_in_the_proposal_or_the_station_file():
    site = station(head={"suction_level_m": 2, "delivery_level_m": 22})
    assert run(needed=PIPE, site=site).saving_pct == pytest.approx(25)
    assert run(needed=PIPE | {"static_m": 20}).saving_pct == pytest.approx(25)


@pytest.mark.parametrize("present", [{"efficiency_pct": [80]}, {"pumps": [{"curve": CURVE}]}])
def test_described_present_pumps_work_against_the_recorded_head(present):
    assert run(needed=PIPE, more={"present": present}, **LEVELS).saving_pct == pytest.approx(25, abs=0.01)


def test_a_log_without_a_gauge_gains_the_friction_that_it_lacks():
    records = table(10, flow=600, power=81.75, **LEVELS)
    result = forecast(Proposal(proposed=DRIVE, needed_head=PIPE), records)
    assert (result.saving_pct, result.ratio_saving_pct) == pytest.approx((25, 25))
    with pytest.raises(Refusal, match="pipe_loss_m"):
        forecast(Proposal(proposed=DRIVE), records)


def test_a_constant_pressure_serves_the_peak_and_following_the_remote_point_saves_more():
    remote = {"remote_pressure": 9.81 * np.repeat([24, 32], 50)}
    assert run(site=BOOSTER, **remote).saving_pct == pytest.approx(10)
    following = run(DRIVE, {"control": "remote_pressure"}, BOOSTER, **remote)
    assert following.saving_pct == pytest.approx(20)
    assert run(DRIVE, {"remote_minimum_kpa": 9.81 * 22}, BOOSTER, **remote).saving_pct == pytest.approx(5)


@pytest.mark.parametrize(("dips", "saving_pct"), [(1, 25), (3, 0)])
def test_a_rare_dip_does_not_set_the_pressure(dips, saving_pct):
    remote = 9.81 * np.where(np.arange(100) < dips, 20, 30)
    assert run(site=BOOSTER, remote_pressure=remote).saving_pct == pytest.approx(saving_pct, abs=0.5)


def test_a_remote_point_that_is_short_of_pressure_needs_more_head():
    assert run(site=BOOSTER, remote_pressure=9.81 * 16).saving_pct == pytest.approx(-10)


@pytest.mark.parametrize(
    ("proposed", "needed", "columns", "code"),
    [
        (DRIVE, None, {}, "forecast_needs_head"),
        (DRIVE, None, LEVELS, "forecast_needs_pipe_loss"),
        (DRIVE, None, {"remote_pressure": 300}, "forecast_needs_remote_minimum"),
        (DRIVE, PIPE, {}, "forecast_needs_lift"),
        (DRIVE, {"remote_minimum_kpa": 200}, {}, "forecast_needs_remote_pressure"),
        (DRIVE, {"remote_minimum_kpa": 200}, LEVELS | {"remote_pressure": 300}, "forecast_needs_pipe_loss"),
        (DRIVE, PIPE | {"static_m": -15}, {}, "forecast_no_head_needed"),
        (DRIVE, {"as_recorded": True}, LEVELS, "forecast_from_records"),
        (DRIVE, None, LEVELS | {"delivery_level": 41}, "forecast_from_records"),
        (DRIVE, None, LEVELS | {"delivery_level": 40.6}, "forecast_needs_pipe_loss"),
        (DRIVE, None, {"frequency": np.repeat([58, 60], 50)}, "forecast_from_records"),
        (DRIVE, None, {"frequency": np.repeat([58.5, 60], 50)}, "forecast_needs_head"),
        ({"efficiency_pct": [85]}, None, LEVELS, "forecast_from_records"),
        ({"efficiency_pct": [80], "pump_head_m": [32]}, None, LEVELS, "forecast_needs_pipe_loss"),
        (trimmed(1, 2), None, LEVELS, "forecast_from_records"),
        (trimmed(0.85, 2), None, LEVELS, "forecast_needs_pipe_loss"),
        (trimmed(0.95, 2), None, LEVELS, "forecast_needs_pipe_loss"),
        (trimmed(0.5, 2), None, LEVELS, "duty_head_too_high"),
        (trimmed(0.7, 1), PIPE | {"open_valve": True}, LEVELS, "forecast_open_valve_short"),
    ],
)
def test_it_asks_only_where_the_saving_depends_on_a_head_that_is_unknown(proposed, needed, columns, code):
    assert outcome(proposed, needed, **columns) == code


@pytest.mark.parametrize(("rows", "code"), [(55, "forecast_head_from_levels"), (45, "forecast_needs_lift")])
def test_a_level_must_be_known_for_half_of_the_water(rows, code):
    level = np.where(np.arange(100) < rows, 22, np.nan)
    assert outcome(DRIVE, PIPE, suction_level=2, delivery_level=level) == code


def test_a_need_above_what_the_pumps_gave_is_a_mistake():
    assert run(needed=PIPE | {"static_m": 31}).saving_pct == pytest.approx(-2.5)
    with pytest.raises(InputError, match=r"41\.5 m, but the pumps moved this water with 40\.0 m"):
        run(needed=PIPE | {"static_m": 31.5})


@pytest.mark.parametrize(
    ("needed", "words"),
    [
        ({"pipe_loss_m": 5}, "give both"),
        ({"static_m": 20}, "give both"),
        (PIPE | {"as_recorded": True}, "only one of"),
        (PIPE | {"open_valve": True}, "curves and no drive"),
    ],
)
def test_an_unclear_statement_is_refused(needed, words):
    with pytest.raises(InputError, match=words):
        run(needed=needed)


def test_the_command_names_the_keys_and_then_takes_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site = {"station": {"id": "n", "timezone": "UTC"}, "head": {"suction_level_m": 2, "delivery_level_m": 22}}
    (tmp_path / "s.yaml").write_text(json.dumps(site))
    rows = [f"2026-03-01 {hour:02}:00,81.75,600,40" for hour in range(24)]
    (tmp_path / "log.csv").write_text("\n".join(["time,power_kw,flow_m3h,head_m", *rows]))
    words = "pump", "forecast", "new.yaml", "log.csv", "--station", "s.yaml"
    (tmp_path / "new.yaml").write_text(json.dumps({"proposed": DRIVE}))
    assert "needed_head.pipe_loss_m and needed_head.at_flow_m3h" in ems_here(*words, status=1)
    (tmp_path / "new.yaml").write_text(json.dumps({"proposed": DRIVE, "needed_head": PIPE}))
    assert "(25.0 %)" in ems_here(*words)
