"""Every setting of the station model is changed in turn, so one that is added later must be placed here."""

import json
from datetime import date
from fnmatch import fnmatch
from typing import get_args

import pytest
from pydantic import BaseModel
from pytest import approx

from ems.contract.findings.settings import changed_settings
from ems.contract.outcome import ObservedWindow
from ems.contract.results import contract_status
from ems.core.days import Window
from ems.core.engine.plant import Plant
from ems.savings import Period
from ems.station import Station
from tests.contract.workflow.making import APRIL_1_MS, SITE, Contracted, hours
from tests.making import MARCH_1_MS, station

UNREPORTED = {
    "labels and housekeeping": "station.name station.simulated station.units sampling.keep_readings_days",
    "not used to make records": "alarms influxdb particulars reports tariff",
    "sealed as the terms": "contract",
    "for advice and ratings only": "tank pumps.*.min_hz pumps.*.max_hz pumps.*.type pumps.*.stages "
    "pumps.*.double_suction",
    "reach the records only through a learned allocation": "allocation pumps.*.curve",
    "how a source is reached, which no pack may tell": " ".join(
        f"{source}.{name}"
        for source in ("devices.*", "influxdb_history")
        for name in (
            *("modbus", "mqtt", "opcua", "serial", "timeout_s", "pause_s", "connect_pause_s", "client_id"),
            *("check_transaction", "username", "password", "password_env", "token_env", "tls", "security"),
            *(
                "server_cert",
                "cert",
                "key",
                "url",
                "version",
                "database",
                "retention_policy",
                "bucket",
                "org",
            ),
        )
    ),
}
FULL = station(
    pumps={"P1": {"rated_kw": 90, "rated_hz": 60}},
    devices={
        "plc": {
            "modbus": "tcp://127.0.0.1:502",
            "points": {"x": {"table": "holding", "address": 0, "type": "uint16", "unit": "kW"}},
        },
        "broker": {"mqtt": "mqtt://127.0.0.1", "points": {"x": {"topic": "flow", "unit": "m3/h"}}},
        "server": {
            "opcua": "opc.tcp://127.0.0.1:4840",
            "points": {"x": {"node": "ns=2;s=head", "unit": "m"}},
        },
    },
    signals={"power": "plc.x", "flow": "broker.x", "head": "server.x"},
    log={"columns": {"power": "kW"}},
    influxdb_history={
        "url": "http://127.0.0.1:8086",
        "database": "old",
        "interval_s": 60,
        "signals": {"power": {"measurement": "m", "field": "kw", "unit": "kW"}},
    },
)
PLANT = Plant.instrumented(FULL.signals)


def variants(value, path=()):
    """Each setting's name, and a copy in which only that differs. The copy is not validated."""
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            for where, new in variants(getattr(value, name), (*path, name)):
                yield where, value.model_copy(update={name: new})
    elif isinstance(value, dict) and value:
        for key, old in value.items():
            yield from ((where, value | {key: new}) for where, new in variants(old, (*path, key)))
    elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
        yield from ((where, (new, *value[1:])) for where, new in variants(value[0], path))
    else:
        others = {bool: not value, tuple: ("plc.other",), dict: {"other": 7}, str: "other"}
        yield ".".join(path), others.get(type(value), 7 if value != 7 else 8)


def said(*configurations):
    window = Window(date(2026, 3, 1), 1, "Asia/Taipei")
    observed = ObservedWindow(
        window, Period(hours(1, 1, MARCH_1_MS), 0, 1), tuple(map(json.loads, configurations))
    )
    return [x.values["settings"] for x in changed_settings([observed])]


@pytest.mark.filterwarnings("ignore:Pydantic serializer warnings")
def test_every_setting_is_a_finding_unless_it_is_shown_to_move_no_number(monkeypatch):
    for device in FULL.devices.values():
        # A copy that is not validated may name no profile or point that exists.
        monkeypatch.setattr(type(device), "resolved_points", lambda self: self.points)
    monkeypatch.setattr("ems_drivers.driver.with_needed", lambda _, used: used)
    patterns = " ".join(UNREPORTED.values()).split()
    before, tried = FULL.configuration(PLANT, history=True), set()
    for name, changed in variants(FULL):
        if name == "station.name" or not any(fnmatch(name, x) or fnmatch(name, f"{x}.*") for x in patterns):
            found = " ".join(said(before, changed.configuration(PLANT, history=True)))
            # A list is told as a whole.
            assert (".".join(name.split(".")[:3]) in found) == (name != "station.name"), name
            tried.add(name)
    assert {"pumps.P1.rated_rpm", "log.stamps", "sampling.record_s", "devices.server.points.x.scale"} <= tried


def test_the_station_that_is_varied_has_every_kind_of_device():
    union = get_args(get_args(Station.model_fields["devices"].annotation)[1])[0]
    assert {get_args(x)[0] for x in get_args(union)} == set(map(type, FULL.devices.values()))


def test_taking_up_a_learned_allocation_is_a_change_and_learning_it_again_is_none():
    plain, first, second = (FULL.configuration(model=x) for x in (None, "a" * 64, "b" * 64))
    assert said(plain, first, second) == ["allocation: cube → learned"]


def test_polled_records_do_not_lack_the_settings_of_an_import_from_influxdb():
    assert said(FULL.configuration(), FULL.configuration(history=True)) == []


def test_a_retrofits_new_pumps_hide_no_other_change():
    old = {f"A{n}": {"rated_kw": 90} for n in range(8)} | {"P1": {"rated_rpm": 1450}}
    after = station(pumps={"P1": {"rated_rpm": 1750}}, head={"gauge_elevation_m": 2.5})
    found = said(station(pumps=old).configuration(), after.configuration())
    assert found[0] == "head.gauge_elevation_m: — → 2.5" and found[-1] == "pumps.P1.rated_rpm: 1450 → 1750"
    assert found[1].startswith("pumps.A0: {rated_kw: 90} → —; pumps.A1") and len(found) == 3


def test_under_c_value_a_changed_rated_speed_moves_the_figure_and_is_a_finding(store):
    job = Contracted(store, pumps={"P1": {"rated_rpm": 1450}}).prepare(method="c-value")
    before = contract_status(job.station, store)["reporting"][0]
    changed = station(station=SITE, pumps={"P1": {"rated_rpm": 1750}})
    # The same readings under the new file; a record that is equal in every column would be left as it is.
    job.write(hours(1.4 + 1e-9, 20, APRIL_1_MS), changed)
    after = contract_status(job.seal().station, store)["reporting"][0]
    assert before["findings"] == [] and after["savings"]["method"] == "c-value"
    assert abs(after["savings"]["savings_pct"] - before["savings"]["savings_pct"]) > 1
    assert [(x["code"], x["values"]) for x in after["findings"]] == [
        ("settings_changed", {"settings": "pumps.P1.rated_rpm: 1450 → 1750"})
    ]


def test_a_changed_rated_speed_is_sealed_with_the_result(store):
    job = Contracted(store, pumps={"P1": {"rated_rpm": 1450}})
    job.write(hours(1.2, 20, APRIL_1_MS), station(station=SITE, pumps={"P1": {"rated_rpm": 2900}}))
    job.prepare().seal()
    result = contract_status(job.station, store)["reporting"][0]
    assert [x["values"] for x in result["findings"]] == [{"settings": "pumps.P1.rated_rpm: 1450 → 2900"}]
    assert result["savings"]["savings_pct"] == approx(25)
