import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from ems.core.engine.instant import evaluate
from ems.core.engine.plant import Geometry, Plant, Pump
from ems.core.errors import InputError
from ems.core.physics.hydraulics import Fluid

NAN = float("nan")
EQUAL = [Pump(name, rated_hz=60) for name in ("A", "B", "C")]
EXAMPLE = {"power": 1962, "flow": 3.592 * 3600, "head": 35.68}
EXAMPLE_HZ = {"A.frequency": 51.33, "B.frequency": 60, "C.frequency": 50.43}


def at(values, **plant):
    return evaluate(Plant.instrumented(values, **plant), {k: np.array([v], float) for k, v in values.items()})


def shares(now, what="power_kw"):
    return [getattr(pump, what)[0] for pump in now.pumps.values()]


def test_the_published_cube_law_example():
    now = at(EXAMPLE | EXAMPLE_HZ, pumps=EQUAL)
    assert shares(now) == approx([553.39, 883.83, 524.78], abs=0.02)
    hydraulic_kw = [flow / 3600 * 9.81 * 35.68 for flow in shares(now, "flow_m3h")]
    assert hydraulic_kw == approx([354.62, 566.37, 336.29], abs=0.02)
    assert now.hydraulic_kw[0] == approx(1257.27, abs=0.01)
    assert 100 / now.ratio[0] == approx(64.08, abs=0.005)


@pytest.mark.parametrize(
    ("signals", "geometry", "head_m"),
    [
        ({"head": 31}, Geometry(), 31),
        ({"discharge_pressure": 392.4, "suction_pressure": -19.62}, Geometry(2.5, 2.0), 42.5),
        ({"discharge_pressure": 392.4, "suction_level": -1.5}, Geometry(2.5), 44),
        ({"discharge_pressure": 392.4}, Geometry(2.5, suction_level_m=1), 41.5),
        ({"suction_level": 2}, Geometry(delivery_level_m=30), 28),
        ({"suction_level": 2, "delivery_level": 27}, Geometry(delivery_level_m=30), 25),
        # 1 m³/s is 5.093 m/s and 1.322 m in a 0.5 m pipe, and 1.273 m/s and 0.083 m in a 1 m pipe.
        ({"discharge_pressure": 98.1}, Geometry(0, discharge_diameter_m=0.5), 11.322),
        (
            {"discharge_pressure": 98.1, "suction_pressure": 0},
            Geometry(discharge_diameter_m=0.5, suction_diameter_m=1),
            11.239,
        ),
    ],
)
def test_head_follows_from_what_is_instrumented(signals, geometry, head_m):
    assert at({"power": 600, "flow": 3600} | signals, geometry=geometry).head_m[0] == approx(head_m, abs=1e-3)


def test_hydraulic_power_from_pressures_does_not_depend_on_the_fluid():
    values = {"power": 600, "flow": 3600, "discharge_pressure": 400, "suction_pressure": 100}
    assert at(values, fluid=Fluid(1200, 9.79)).hydraulic_kw[0] == approx(300)


def test_a_failed_sensor_never_switches_the_head_to_another_method():
    values = {"power": 90, "flow": 500, "discharge_pressure": NAN, "suction_level": 1}
    assert np.isnan(at(values, geometry=Geometry(2, delivery_level_m=30)).head_m[0])


def test_power_comes_from_pump_meters_or_from_volts_and_amps():
    water = {"flow": 500, "head": 20}
    assert at(water | {"A.power": 30, "B.power": 12}).power_kw[0] == 42
    assert np.isnan(at(water | {"A.power": 30, "B.power": NAN}).power_kw[0])
    assert at(water | {"voltage": 380, "current": 100, "power_factor": -0.9}).power_kw[0] == approx(
        59.236, 1e-4
    )


@pytest.mark.parametrize("flow", [0, 0.3, -0.3])
def test_a_station_at_rest_has_no_ratio(flow):
    now = at({"power": 2, "flow": flow, "head": 40}, pumps=[Pump("A", 100)])
    assert np.isnan(now.ratio[0]) and np.isnan(now.kwh_per_m3[0])
    assert now.flow_m3h[0] >= 0 and not now.reverse_flow[0]


def test_a_pumps_own_meter_wins_and_the_others_share_the_rest():
    now = at(EXAMPLE | EXAMPLE_HZ | {"B.power": 873}, pumps=EQUAL)
    assert shares(now) == approx([558.95, 873, 530.05], abs=0.05)
    assert shares(now, "power_metered") == [False, True, False]


def test_a_fixed_speed_pump_has_speed_one_and_a_stopped_drive_none():
    pumps = [Pump("A", 100, 60), Pump("B", 100, 60), Pump("C", 50)]
    states = {"A.frequency": 30, "B.frequency": 55, "B.running": 0, "C.running": 1}
    assert shares(at({"power": 125, "flow": 500, "head": 50} | states, pumps=pumps)) == approx([25, 0, 100])


def test_one_unknown_speed_makes_every_running_share_unknown():
    now = at(EXAMPLE | {"A.frequency": NAN, "B.frequency": 60, "C.frequency": 0}, pumps=EQUAL)
    assert shares(now) == approx([NAN, NAN, 0], nan_ok=True)


def test_water_lifted_by_pumps_that_all_claim_to_stand_gives_no_shares():
    assert np.isnan(shares(at(EXAMPLE | dict.fromkeys(EXAMPLE_HZ, 0), pumps=EQUAL))).all()


@given(st.lists(st.tuples(st.floats(5, 500), st.floats(10, 60)), min_size=1, max_size=8))
def test_shares_add_up_to_the_station(pumps):
    speeds = {f"P{i}.frequency": hz for i, (_, hz) in enumerate(pumps)}
    now = at(EXAMPLE | speeds, pumps=[Pump(f"P{i}", size, 60) for i, (size, _) in enumerate(pumps)])
    assert sum(shares(now)) == approx(1962)
    assert sum(shares(now, "flow_m3h")) == approx(EXAMPLE["flow"])


@pytest.mark.parametrize(
    ("signals", "pumps", "says"),
    [
        ("flow head", [], "no electric power"),
        ("flow head A.power", [Pump("A"), Pump("B")], "no electric power"),
        ("power head", [], "no flow"),
        ("power flow suction_level", [], "no head"),
        ("power flow discharge_pressure suction_level", [], "gauge_elevation_m"),
        ("power flow head A.frequency B.running", [], "rated_hz"),
        ("power flow head", [Pump("A", 10), Pump("B")], "pump B has no size"),
    ],
)
def test_what_is_lacking_is_named(signals, pumps, says):
    with pytest.raises(InputError, match=says):
        Plant.instrumented(signals.split(), pumps)
