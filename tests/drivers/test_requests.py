import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from ems_drivers.modbus.points import ModbusPoint
from ems_drivers.modbus.requests import plan
from tests.drivers.bench import register


def decoded(data, **settings):
    [request] = plan({"x": ModbusPoint(**register(0, **settings))}, 0, 125)
    return request.decode(bytes.fromhex(data))["x"]


@pytest.mark.parametrize(
    ("data", "settings", "value"),
    [
        ("47F1 2000", {"type": "float32"}, 123456),
        ("2000 47F1", {"type": "float32", "order": "CDAB"}, 123456),
        ("F147 0020", {"type": "float32", "order": "BADC"}, 123456),
        ("0020 F147", {"type": "float32", "order": "DCBA"}, 123456),
        ("FFFE", {"type": "int16"}, -2),
        ("0102", {"order": "CDAB"}, 0x0102),
        ("0102", {"order": "BADC"}, 0x0201),
        ("0506 0304 0102 0000", {"type": "uint64", "order": "CDAB"}, 0x010203040506),
        ("400921FB54442D18", {"type": "float64"}, math.pi),
        ("1388", {"scale": 0.01, "offset": -10}, 40),
        ("0004", {"bit": 2}, 1),
        ("FFFB", {"bit": 2}, 0),
        ("0001", {"bit": 0, "scale": -1, "offset": 1}, 0),
        ("0000 0002", {"type": "uint32", "order": "CDAB", "bit": 17}, 1),
        ("2EE0", {"span": {"raw": [4000, 20000], "range": [0, 10]}}, 5),
        ("4E20", {"span": {"raw": [4000, 20000], "range": [0, 10]}}, 10),
        ("4100 0000", {"type": "float32", "span": {"range": [-1, 3]}}, 0),
    ],
)
def test_registers_decode(data, settings, value):
    assert decoded(data, **settings) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        ("8000", {"type": "int16", "sentinels": [0x8000], "scale": 0.1}),
        ("FFFF", {"sentinels": -1}),
        ("FFFF", {"sentinels": [0xFFFF], "bit": 0}),
        ("FFFF FFFF FFFF FFFF", {"type": "uint64", "sentinels": [2**64 - 1]}),
        (struct.pack(">f", -999.9).hex(), {"type": "float32", "sentinels": [-999.9]}),
        ("7FC0 0000", {"type": "float32"}),
        ("7F80 0000", {"type": "float32"}),
        ("0E10", {"span": {"raw": [4000, 20000], "range": [0, 10]}}),  # 3.6 mA
        ("5208", {"span": {"raw": [4000, 20000], "range": [0, 10]}}),  # 21 mA
    ],
)
def test_no_value_is_nan(data, settings):
    assert math.isnan(decoded(data, **settings))


@given(st.data(), st.sampled_from(["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32"]))
def test_decoding_agrees_with_pymodbus(data, kind):
    width = int(kind[-2:]) // 16
    words = data.draw(st.lists(st.integers(0, 0xFFFF), min_size=width, max_size=width))
    for order, word_order in [("ABCD", "big"), ("CDAB", "little")]:
        theirs = ModbusTcpClient.convert_from_registers(
            list(words), ModbusTcpClient.DATATYPE[kind.upper()], word_order=word_order
        )
        ours = decoded(struct.pack(f">{width}H", *words).hex(), type=kind, order=order)
        assert ours == float(theirs) if math.isfinite(theirs) else math.isnan(ours)


@given(
    st.lists(st.tuples(st.integers(0, 300), st.sampled_from(["uint16", "int32", "float64"])), min_size=1),
    st.integers(0, 30),
    st.integers(4, 125),
)
def test_a_plan_reads_each_point_once_and_whole_within_the_limits(places, max_gap, max_registers):
    points = {str(i): ModbusPoint(**register(at, type=kind)) for i, (at, kind) in enumerate(places)}
    requests = plan(points, max_gap, max_registers)
    assert sorted(name for request in requests for name, _ in request.points) == sorted(points)
    for request in requests:
        used = {point.address + i for _, point in request.points for i in range(point.width)}
        assert (request.start, request.start + request.count - 1) == (min(used), max(used))
        assert request.count <= max_registers
        assert "." * (max_gap + 1) not in "".join(".x"[at in used] for at in range(min(used), max(used)))


def test_one_reply_may_mix_byte_orders_gaps_and_shared_registers():
    places = {
        "low_word_first": {"address": 10, "type": "uint32", "order": "CDAB"},
        "its_low_word": {"address": 10, "type": "uint16"},
        "after_a_gap": {"address": 13, "type": "int16"},
        "its_lowest_bit": {"address": 13, "bit": 0},
        "float": {"address": 14, "type": "float32"},
    }
    points = {name: ModbusPoint(table="input", **place) for name, place in places.items()}
    (request,) = plan(points, 5, 125)
    assert request.decode(bytes.fromhex("0002 0001 7777 fffe 3fc0 0000")) == {
        "low_word_first": 65_538,
        "its_low_word": 2,
        "after_a_gap": -2,
        "its_lowest_bit": 0,
        "float": 1.5,
    }
