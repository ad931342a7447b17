"""What ``ems init`` accepts, and when it says no."""

from unittest.mock import patch

import pytest

from ems.core.errors import InputError
from ems.station import Station, load_station
from ems.station.validation import validated
from tests.command import ems_here


def test_an_own_profile_beside_the_file_can_be_named(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "mine.yaml").write_text(
        "description: A meter\nsources: [Its manual]\ntried_on_hardware: true\n"
        "points: {active_power: {table: input, address: 52, type: float32, unit: W}}\n"
    )
    ems_here("init", tmp_path / "north.yaml", "--no-input", "--profile", "mine")
    meter = load_station(tmp_path / "north.yaml").devices["meter"]
    assert meter.resolved_points()["active_power"].address == 52


def test_a_point_with_a_wrong_type_or_unit_is_asked_again(tmp_path):
    flows = ["holding:7:float:m3/h", "holding:8:float32:kPa", "holding:9:float32:m3/h"]

    def reply(question, default, **_):
        return flows.pop(0) if question.startswith("Flow") else default

    with patch("ems.cli.init.sys"), patch("typer.prompt", reply):
        ems_here("init", tmp_path / "north.yaml")
    assert load_station(tmp_path / "north.yaml").devices["plc"].points["flow"].address == 9


def test_a_refused_setting_is_named_as_in_a_station_file():
    device = {"modbus": "tcp://127.0.0.1:502", "points": {"kw": {"table": "x", "address": 0}}}
    with pytest.raises(InputError, match=r"^devices\.meter\.points\.kw\.table: "):
        validated(Station, {"station": {"id": "n", "timezone": "UTC"}, "devices": {"meter": device}})


def answering(path, **answers):
    """The file of ``ems init``, where each question that has a keyword in it gets those answers in turn."""

    def reply(question, default, **_):
        return next((x.pop(0) for word, x in answers.items() if word in question and x), default)

    with patch("ems.cli.init.sys"), patch("typer.prompt", reply):
        ems_here("init", path)
    assert not any(answers.values())
    return load_station(path)


@pytest.mark.parametrize(
    "typed", ["P1:75, P2:5.5", "P1:75,P2:5.5,", "P1: 75 kW; P2: 5.5KW", "P1：75，P2：5.5", "P1:75、P2:5.5"]
)
def test_pumps_are_taken_however_they_are_parted(tmp_path, typed):
    asked = answering(tmp_path / "north.yaml", Pumps=[typed])
    ems_here("init", tmp_path / "south.yaml", "--no-input", "--pump", typed)
    for site in (asked, load_station(tmp_path / "south.yaml")):
        assert {name: pump.rated_kw for name, pump in site.pumps.items()} == {"P1": 75, "P2": 5.5}


def test_no_bad_answer_is_found_only_after_the_last_question(tmp_path):
    site = answering(
        tmp_path / "north.yaml",
        Pumps=["P1:7,5", "P1:1,200 P2:55", "P1:-5", "P1:100hp", "P1:75 P2", "1:75,2:55"],
        unit=["300", "one", "3"],
        profile=["tuf-2000", "abb-b23"],
        Gauge=["nan", "2,5", "2.5"],
    )
    assert {name: pump.rated_kw for name, pump in site.pumps.items()} == {"1": 75, "2": 55}
    assert (site.devices["meter"].unit_id, site.head.gauge_elevation_m) == (3, 2.5)
