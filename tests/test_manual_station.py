"""The pages on setting up and running a station say what the code has, and their examples work."""

import json
import re
from importlib import import_module
from typing import get_args

import pytest
import yaml
from pydantic import TypeAdapter

from ems.contract.pack.verify import verify_pack
from ems.core import signals, units
from ems.core.roles import Role
from ems.service.metrics import MEANINGS
from ems.station import Station, alarms, load_station
from ems_drivers.device import Device
from ems_drivers.modbus.points import ModbusPoint
from ems_drivers.modbus.settings import ModbusDevice, SerialLine
from ems_drivers.mqtt.points import MqttPoint
from ems_drivers.mqtt.settings import MqttDevice
from ems_drivers.opcua.settings import OpcUaDevice, OpcUaPoint
from ems_drivers.points import Point
from tests.service.web.test_access import WHO_MAY
from tests.test_manual_tables import KEY_HEADINGS, ROOT, listed, page, rows, section


def names(cell):
    return re.findall(r"`(.*?)`", cell)


def examples(name):
    return [yaml.safe_load(text) for text in re.findall(r"^```yaml\n(.*?)^```", page(name), re.M | re.S)]


def test_the_tables_of_routes_are_the_apis():
    """The table of who may use each route is itself held to the application."""
    routes = (route.replace("@", "~/stations/{id}").replace("~", "/api/v1").split() for route in WHO_MAY)
    served = {(method, re.sub(r"\{\w+_id\}", "{id}", path)) for method, path in routes if "/api/" in path}
    told = {
        (method, names(part)[0] + path)
        for part in section("api", "Routes").split("These routes are")[1:]
        for row in rows(part, "topic")
        for method, cell in zip(("GET", "POST", "PUT", "DELETE"), row[1:], strict=False)
        for path in names(cell)
    }
    assert told == served


def test_the_table_of_metrics_is_the_services():
    told = {name for row in rows(page("operation"), "about") for name in names(row[1])}
    assert told == {f"ems_{name}" for name in MEANINGS}


def test_the_table_of_roles_has_each():
    assert listed(page("operation"), "role") == set(get_args(Role))


def test_the_table_of_pages_has_each_by_its_title():
    folder = ROOT / "dashboards/ems_dashboards/web/pages"
    catalogs = (ROOT / "ems/messages/locales/en/pages").glob("*.json")
    texts = {key: text for file in catalogs for key, text in json.loads(file.read_bytes()).items()}
    keys = [
        re.search(r'title: \(\) => t\("(.*?)"', x.read_text("utf-8"))[1] for x in folder.glob("*/page.js")
    ]
    told = {re.search(r"\w+", row[0])[0] for row in rows(page("dashboard"), "page")}
    assert told == {texts[key] for key in keys}


def test_the_table_of_signals_has_each_with_its_units():
    told = {
        signal: row[1].split(", ") for row in rows(page("station-file"), "signal") for signal in names(row[0])
    }
    assert set(told) == {*signals.STATION_SIGNALS, *(f"P1.{name}" for name in signals.PUMP_SIGNALS)}
    for signal, written in told.items():
        factors = {signals.factor(signal, None if unit == "none" else unit) for unit in written}
        quantity = signals.quantity_of(signal)
        if quantity is not units.Quantity.NUMBER:
            assert {signals.factor(signal, unit) for unit in units.unit_names(quantity)} <= factors, signal


@pytest.mark.parametrize(
    ("headings", "models", "in_the_text"),
    [
        (["Modbus"], [ModbusDevice, ModbusPoint], {"modbus"}),
        (["MQTT", "Sparkplug B"], [MqttDevice, MqttPoint], {"points", "password"}),
        (["OPC UA", "OPC UA security"], [OpcUaDevice, OpcUaPoint], {"points", "password"}),
    ],
)
def test_a_protocols_tables_have_exactly_its_keys(headings, models, in_the_text):
    text = "".join(section("devices", heading) for heading in [*headings, "Every point"])
    of_every_device = set(Device.model_fields)
    taken = {key for model in models for key in model.model_fields}
    assert listed(text, *KEY_HEADINGS) - of_every_device == taken - of_every_device - in_the_text
    assert listed(section("devices", "Every point"), "key") == set(Point.model_fields)


def test_the_defaults_of_modbus_are_the_codes():
    table = rows(section("devices", "Modbus"), "device key")
    told = {names(key)[0]: yaml.safe_load(default.strip("`")) for key, default, *_ in table if default}
    point = {"table": "holding", "address": 0, "type": "uint16"}
    device = ModbusDevice(modbus="rtu:///dev/ttyUSB0", points={"x": point})
    assert SerialLine(**told["serial"]).model_dump(exclude={"echo"}) == SerialLine().model_dump(
        exclude={"echo"}
    )
    assert (told["unit_id"], told["timeout_s"]) == (device.unit_id, device.timeout_s)
    assert (told["max_gap"], told["max_registers"]) == device.request_limits()


def test_the_table_of_alarms_has_each_setting_with_its_default():
    for kind, _, _, others, _ in rows(page("alarms"), "kind"):
        told = {"clear_s": 60} | yaml.safe_load("{" + others.replace("`", "") + "}")
        rule = alarms.AlarmSettings().rule(kind.strip("`"))
        assert told == rule.model_dump(exclude={"enabled", "delay_s"}, exclude_none=True), kind


def test_the_table_of_channels_has_each_with_its_keys():
    told = {frozenset(names(row[0] + row[2])) for row in rows(section("alarms", "Channels"), "key")}
    channels = (alarms.Apprise, alarms.Mail, alarms.Webhook, alarms.Mqtt)
    assert told == {frozenset(channel.model_fields) - {"language", "tls"} for channel in channels}


@pytest.mark.parametrize("name", ["station-file", "alarms", "influxdb"])
def test_a_pages_examples_make_a_station_file(name, tmp_path):
    sections = {"station": {"id": "north", "timezone": "Asia/Taipei"}}
    for example in examples(name):
        sections |= example
    (tmp_path / "north.yaml").write_text(yaml.safe_dump(sections))
    assert load_station(tmp_path / "north.yaml").model_fields_set == set(sections) != {"station"}


def test_the_examples_of_devices_are_valid(tmp_path):
    *devices, profile = examples("devices")
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles/booster.yaml").write_text(yaml.safe_dump(profile))
    adapter = TypeAdapter(Station.model_fields["devices"].annotation)
    for example in [*devices, {"profile": "booster"}]:
        given = example.get("devices") or {"plc": {"modbus": "tcp://127.0.0.1", **example}}
        for device in adapter.validate_python(given, context={"folder": tmp_path}).values():
            assert device.resolved_points()


def test_the_names_that_the_pump_examples_import_exist():
    imports = re.findall(r"^from (ems\S*) import (.*)", page("api"), re.M)
    missing = [x for module, xs in imports for x in xs.split(", ") if not hasattr(import_module(module), x)]
    assert imports and missing == []


def test_the_table_of_a_verifications_keys_has_each():
    found = verify_pack(ROOT / "tests/data/pack-format-1.zip")
    assert listed(section("api", "The JSON of `ems verify`"), "key") == set(found)
