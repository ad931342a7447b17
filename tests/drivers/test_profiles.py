"""Adjusting a profile's points, users' own profiles, and ``ems profiles``."""

import json
import pickle

import pytest

from ems.core.errors import InputError
from ems.station import load_station
from ems_drivers.profiles import profile_names
from tests.command import ems_here
from tests.drivers.bench import Recorder, collecting, eventually
from tests.peers.libmodbus import libmodbus

OWN = """\
description: 北區 PLC
sources: [The panel's drawing]
tried_on_hardware: true
max_gap: 3
points:
  flow: {table: input, address: 7, type: uint16, scale: 0.1, sentinels: [0xFFFF], unit: m3/h}
  loop: {table: input, address: 8, type: uint16, span: {raw: [4000, 20000], range: [0, 100]}, unit: m3/h}
"""


def station(folder, profile, points="{}", signal="flow", own=OWN, url="tcp://127.0.0.1:5020"):
    (folder / "profiles").mkdir(exist_ok=True)
    (folder / "profiles" / "plc.yaml").write_bytes(own if isinstance(own, bytes) else own.encode())
    (folder / "north.yaml").write_text(f"""\
station: {{id: north, timezone: Asia/Taipei, layout: pool_to_network}}
devices:
  box: {{modbus: "{url}", timeout_s: 10, profile: {profile}, points: {points}}}
  rest:
    modbus: tcp://127.0.0.1:5021
    points:
      kw: {{table: input, address: 0, type: uint16, unit: kW}}
      head: {{table: input, address: 1, type: uint16, unit: m}}
signals: {{power: rest.kw, head: rest.head, flow: box.{signal}}}
""")
    return load_station(folder / "north.yaml")


def test_a_station_keeps_its_own_profile_when_the_file_is_gone(tmp_path):
    loaded = station(tmp_path, "plc")
    (tmp_path / "profiles" / "plc.yaml").unlink()
    copy = pickle.loads(pickle.dumps(loaded))
    flow = json.loads(copy.configuration())["devices"]["box"]["points"]["flow"]
    assert (flow["address"], flow["scale"], flow["unit"]) == (7, 0.1, "m3/h")
    assert copy.devices["box"].request_limits() == (3, 125)


def test_an_edited_profile_is_another_configuration(tmp_path):
    before = station(tmp_path, "plc")
    assert station(tmp_path, "plc", own=OWN.replace("0.1", "0.2")).configuration() != before.configuration()


def test_an_own_profile_goes_before_a_built_in_one(tmp_path):
    assert station(tmp_path, "tuf-2000").devices["box"].resolved_points()["flow"].address == 0
    (tmp_path / "profiles" / "tuf-2000.yaml").write_text(OWN, encoding="utf-8")
    assert station(tmp_path, "tuf-2000").devices["box"].resolved_points()["flow"].address == 7


@pytest.mark.parametrize(
    ("point", "change", "raw", "value"),
    [
        ("flow", "{unit: L/s}", 50, 5),
        ("flow", "{scale: 2}", 50, 100),
        ("flow", "{scale: 2}", 0xFFFF, float("nan")),
        ("flow", "{span: {raw: [0, 1000], range: [0, 40]}}", 250, 10),
        ("loop", "{span: {range: [0, 40]}}", 8000, 10),
        ("loop", "{scale: 0.5}", 8000, 4000),
    ],
)
def test_a_device_adjusts_a_point_and_inherits_the_rest(tmp_path, point, change, raw, value):
    spec = station(tmp_path, "plc", f"{{{point}: {change}}}").devices["box"].resolved_points()[point]
    assert spec.converter()(raw) == pytest.approx(value, nan_ok=True)
    assert spec.unit == ("L/s" if "unit" in change else "m3/h")


@pytest.mark.parametrize(
    ("profile", "points", "signal", "words"),
    [
        ("siemens-mag6000", "{}", "flow", "does not know the unit of flow"),
        ("siemens-mag6000", "{volume: {unit: m3}}", "flow", '"flow"'),
        ("tuf-2000", "{volume: {unit: m3}}", "flow", "the scale of volume"),
        ("advantech-adam4117", "{channel_0: {unit: m3/h}}", "channel_0", "the span of channel_0"),
        ("advantech-adam4117", "{channel_0: {unit: m3/h, span: {range: [0, 9]}}}", "channel_0", "needs raw"),
        ("tuf-2000", "{flwo: {unit: L/s}}", "flow", 'no point "flwo" to adjust'),
        ("pcl", "{flow: {unit: L/s}}", "flow", 'did you mean "plc"'),
    ],
)
def test_what_a_profile_cannot_know_is_never_guessed(tmp_path, profile, points, signal, words):
    with pytest.raises(InputError, match=words) as refusal:
        station(tmp_path, profile, points, signal)
    assert len(str(refusal.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (OWN.replace("address: 7", "adress: 7"), ": points.flow.adress: there is no such setting"),
        (OWN.replace("address: 7", "address: 400001"), ": points.flow.address: 400001 is not a Modbus"),
        (OWN.replace("max_gap: 3", "\tmax_gap: 3"), ":4: "),
        (OWN + "must_state: {flwo: [unit]}", ': must_state names "flwo"'),
        (OWN.encode("big5"), ": this is not UTF-8"),
        ("", ": a profile holds settings"),
    ],
)
def test_a_wrong_profile_is_refused_with_its_file_and_the_cause(tmp_path, own, words):
    with pytest.raises(InputError) as refusal:
        station(tmp_path, "plc", own=own)
    assert "north.yaml:3" in str(refusal.value) and f"plc.yaml{words}" in str(refusal.value)


async def test_an_analog_input_is_read_in_the_stated_unit(tmp_path):
    points, sink = "{channel_2: {unit: m3/h, span: {raw: [13107, 65535], range: [0, 900]}}}", Recorder()
    with libmodbus(tmp_path, holding={2: [0x9999]}) as server:
        box = station(tmp_path, "advantech-adam4117", points, "channel_2", url=server.url).devices["box"]
        async with collecting({"box": box.model_dump()}, sink):
            await eventually(lambda: sink.readings, "a reading")
    assert sink.readings[0][2] == {"channel_2": pytest.approx(450)}


def test_the_command_lists_profiles_and_shows_one(tmp_path):
    station(tmp_path, "plc")
    rows = {x.split()[0]: x for x in ems_here("profiles", "--folder", tmp_path).splitlines()[1:]}
    assert set(rows) == {"plc", *profile_names()}
    assert "yours" in rows["plc"] and "built in" in rows["abb-b23"]
    shown = " ".join(ems_here("profiles", "tuf-2000").split())
    assert "Not tried on hardware" in shown and "volume holding 8 int32 CDAB ? ? unit, scale" in shown
    assert 'did you mean "tuf-2000"' in ems_here("profiles", "tuf2000", status=2)
