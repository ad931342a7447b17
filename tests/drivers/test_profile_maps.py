"""Each built-in profile against register words that are published, or written out by hand."""

import math

import pytest

from ems_drivers.modbus.decoding import Decoder
from ems_drivers.profiles import load_profile, profile_names
from ems_drivers.settings import ModbusDevice

NO = math.nan
# Floats: 4366 3334 is 230.2, 42C8 0000 is 100, 4270 0000 is 60, 3F40 0000 is 0.75,
# 4839 8C00 is 190000, and 4580 0400 is 4096.5.
EASTRON = [
    ("voltage_l2", 2, "4366 3334", 230.2, "V"),
    ("current_l3", 10, "42C8 0000", 100, "A"),
    ("active_power", 0x34, "4839 8C00", 190e3, "W"),
    ("power_factor", 0x3E, "3F40 0000", 0.75, "1"),
    ("mains_frequency", 0x46, "4270 0000", 60, "Hz"),
    ("import_energy", 0x48, "4580 0400", 4096.5, "kWh"),
]
# By profile: the table, what the station file states, and (point, address, words, value, unit).
MAPS = {
    "eastron-sdm630": ("input", {}, EASTRON),
    "eastron-sdm72": ("input", {}, EASTRON),
    "schneider-iem3000": ("holding", {}, [
        ("current_l1", 0x0BB7, "42C8 0000", 100, "A"),
        ("voltage_l3", 0x0BD7, "4366 3334", 230.2, "V"),
        ("active_power", 0x0BF3, "433E 0000", 190, "kW"),
        ("import_energy", 0x0C83, "0000 0001 0000 0002", 4294967298, "Wh"),
    ]),
    # The published registers of a PM5330.
    "schneider-pm5000": ("holding", {}, [
        ("active_power_l1", 3053, "41F5 8370", 30.689178, "kW"),
        ("active_power", 3059, "42BB 9829", 93.79719, "kW"),
        ("mains_frequency", 3109, "4270 070C", 60.00688, "Hz"),
        ("import_energy", 3203, "0000 0000 046E 73EA", 74347498, "Wh"),
        ("voltage_l1", 3027, "8000 8000", NO, "V"),
    ]),
    "abb-b23": ("holding", {}, [
        ("import_energy", 20480, "0000 0000 0001 E240", 1234.56, "kWh"),
        ("import_energy", 20480, "FFFF FFFF FFFF FFFF", NO, "kWh"),
        ("voltage_l1", 23296, "0000 08FE", 230.2, "V"),
        ("current_l2", 23310, "FFFF FFFF", NO, "A"),
        ("active_power", 23316, "FFFE 7960", -1000, "W"),
        ("active_power", 23316, "7FFF FFFF", NO, "W"),
        ("power_factor", 23354, "0366", 0.87, "1"),
    ]),
    "siemens-pac3200": ("holding", {}, [
        ("voltage_l1", 1, "4366 3334", 230.2, "V"),
        ("active_power", 65, "4839 8C00", 190e3, "W"),
        ("import_energy_t1", 801, "412E 8480 0000 0000", 1e6, "Wh"),
    ]),
    "janitza-umg96": ("holding", {}, [
        ("current_l1", 0x4A44, "42C8 0000", 100, "A"),
        ("active_power", 19026, "4839 8C00", 190e3, "W"),
        ("import_energy", 0x4A7C, "4974 2400", 1e6, "Wh"),
        ("import_energy_l3", 19066, "4974 2400", 1e6, "Wh"),
    ]),
    "accuenergy-acuvim2": ("holding", {"active_power": {"scale": 1200}}, [
        ("mains_frequency", 16384, "4270 0000", 60, "Hz"),
        ("active_power", 16418, "42C8 0000", 120e3, "W"),
        ("power_factor", 16442, "3F40 0000", 0.75, "1"),
    ]),
    "carlo-gavazzi-em340": ("input", {}, [
        ("current_l1", 12, "86A0 0001", 100, "A"),
        ("active_power", 40, "7960 FFFE", -10000, "W"),
        ("active_power", 40, "FFFF 7FFF", NO, "W"),
        ("mains_frequency", 51, "0258", 60, "Hz"),
        ("import_energy", 52, "E240 0001", 12345.6, "kWh"),
    ]),
    "tuf-2000": ("holding", {"volume": {"unit": "m3", "scale": 10}}, [
        ("flow", 0, "0651 3F9E", 1.2345678, "m3/h"),
        ("volume", 8, "E240 0001", 1234560, "m3"),
    ]),
    # The first words are the manual's example of a reply.
    "siemens-mag6000": ("holding", {"flow": {"unit": "m3/s"}, "volume": {"unit": "m3"}}, [
        ("flow", 3002, "40C3 5293", 6.10383, "m3/s"),
        ("volume", 3014, "412E 8480 0000 0000", 1e6, "m3"),
    ]),
    "delta-cp2000": ("holding", {}, [("output_frequency", 8451, "1770", 60, "Hz")]),
    "abb-acs550": ("holding", {}, [
        ("output_frequency", 102, "01F9", 50.5, "Hz"),
        ("output_current", 103, "04D2", 123.4, "A"),
        ("output_power", 105, "FFF6", -1, "kW"),
    ]),
    "advantech-adam4117": (
        "holding", {"channel_3": {"unit": "bar", "span": {"raw": [13107, 65535], "range": [0, 10]}}}, [
        ("channel_3", 3, "9999", 5, "bar"),
        ("channel_3", 3, "0000", NO, "bar"),
        ("channel_3", 3, "FFFF", NO, "bar"),
    ]),
}  # fmt: skip
VOCABULARY = {
    *(f"{x}_l{n}" for x in ("voltage", "current", "active_power") for n in (1, 2, 3)),
    *(f"{x}_energy{tariff}" for x in ("import", "export") for tariff in ("", "_t1", "_t2")),
    *("import_energy_all_tariffs", "import_energy_l2", "import_energy_l3"),
    *(f"channel_{n}" for n in range(8)),
    *("active_power", "reactive_power", "apparent_power", "power_factor", "mains_frequency"),
    *("flow", "volume", "output_frequency", "output_current", "output_power"),
}


@pytest.mark.parametrize("name", profile_names())
def test_a_profile_decodes_its_devices_words(name):
    table, stated, cases = MAPS[name]
    points = ModbusDevice(modbus="tcp://127.0.0.1", profile=name, points=stated).resolved_points()
    for point, address, words, value, unit in cases:
        spec, data = points[point], bytes.fromhex(words)
        assert (spec.table, spec.address, 2 * spec.width, spec.unit) == (table, address, len(data), unit)
        assert Decoder([(point, spec)], address).decode(data)[point] == pytest.approx(value, nan_ok=True), (
            point
        )


def test_every_profile_is_cited_untried_in_one_vocabulary_and_without_overlaps():
    assert set(profile_names()) == set(MAPS)
    for profile in map(load_profile, profile_names()):
        assert all(source.startswith("http") for source in profile.sources)
        assert not profile.tried_on_hardware and profile.kind != "other"
        assert set(profile.points) <= VOCABULARY
        assert all(x.unit or "unit" in profile.must_state[name] for name, x in profile.points.items())
        taken = [(x.table, x.address + n) for x in profile.points.values() for n in range(x.width)]
        assert len(taken) == len(set(taken))
