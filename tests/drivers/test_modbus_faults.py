"""Against a server on a real socket that misbehaves to order. Its register N holds 1000 + N."""

import asyncio
import math
import struct
import time
from contextlib import asynccontextmanager, suppress

import pytest

from ems_drivers.settings import ModbusDevice
from tests.drivers.bench import Recorder, collecting, complaint, eventually, register

# Two requests whose replies look alike.
POINTS = {"a": register(0), "b": register(200)}
TRUE = {"a": 1000, "b": 1200}


def with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return frame + crc.to_bytes(2, "little")


class Server:
    """``script(server, unit_id, reply)`` gives the bytes that answer a request."""

    def __init__(self, scheme, script):
        self.rtu, self.script = scheme == "rtu+tcp", script
        self.asked, self.writers, self.held = [], [], b""
        self.registers, self.most_clients = {}, 100

    def frame(self, unit_id, pdu):
        if self.rtu:
            return with_crc(bytes([unit_id]) + pdu)
        return self.transaction + struct.pack(">HHB", 0, len(pdu) + 1, unit_id) + pdu

    async def serve(self, reader, writer):
        if sum(not other.is_closing() for other in self.writers) >= self.most_clients:
            writer.close()
            return
        self.writers.append(writer)
        self.connected_at = time.monotonic()
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while request := await reader.readexactly(8 if self.rtu else 12):
                self.transaction = request[:2]
                unit_id, function, address, count = struct.unpack_from(">BBHH", request, 0 if self.rtu else 6)
                self.asked.append(unit_id)
                words = [self.registers.get(at, 1000 + at) for at in range(address, address + count)]
                reply = self.frame(unit_id, struct.pack(f">BB{count}H", function, 2 * count, *words))
                answer = self.script(self, unit_id, reply)
                # Frames that follow each other arrive apart, as on a bus.
                for part in answer if isinstance(answer, list) else [answer]:
                    writer.write(part)
                    await asyncio.sleep(0.005)
        writer.close()


@asynccontextmanager
async def serving(scheme, script):
    server = Server(scheme, script)
    async with await asyncio.start_server(server.serve, "127.0.0.1", 0) as listener:
        url = f"{scheme}://127.0.0.1:{listener.sockets[0].getsockname()[1]}"
        server.device = {"modbus": url, "points": POINTS, "timeout_s": 0.15}
        yield server


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
@pytest.mark.parametrize("late", [1, 2, 4])
async def test_a_late_reply_is_never_taken_for_the_next_one(scheme, late):
    def script(server, unit_id, reply):
        if len(server.asked) == late:
            server.held = reply
            return b""
        held, server.held = server.held, b""
        return [held, reply]

    sink = Recorder()
    async with serving(scheme, script) as server, collecting({"plc": server.device}, sink) as collector:
        await eventually(lambda: len(sink.readings) >= 4, "readings")
    assert all(values == TRUE for _, _, values in sink.readings)
    assert collector.health("north")["plc"].failures >= 1


async def test_a_reply_that_comes_twice_is_not_taken_for_the_next_one():
    sink = Recorder()
    async with (
        serving("rtu+tcp", lambda server, _, reply: reply * (2 if len(server.asked) == 1 else 1)) as server,
        collecting({"plc": server.device}, sink),
    ):
        await eventually(lambda: len(sink.readings) >= 2, "readings")
    assert all(values == TRUE for _, _, values in sink.readings)


FAULTS = {
    "garbage": lambda server, reply: b"\x01\x03\x02\xff\xfe\xfd\xfc\xfb\xfa\xf9\xf8",
    "short frame": lambda server, reply: reply[:-2],
    "other unit": lambda server, reply: server.frame(9, b"\x03\x02\x00\x07"),
    "other function": lambda server, reply: server.frame(1, b"\x04\x02\x00\x07"),
    "other length": lambda server, reply: server.frame(1, b"\x03\x04\x00\x07\x00\x07"),
    "gateway timeout": lambda server, reply: server.frame(1, b"\x83\x0b"),
}


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
@pytest.mark.parametrize("fault", FAULTS)
async def test_a_bad_reply_fails_its_poll_and_no_more(scheme, fault):
    def script(server, unit_id, reply):
        return FAULTS[fault](server, reply) if len(server.asked) == 2 else reply

    sink = Recorder()
    async with serving(scheme, script) as server, collecting({"plc": server.device}, sink) as collector:
        await eventually(lambda: len(sink.readings) >= 2, "readings")
    assert all(values == TRUE for _, _, values in sink.readings)
    assert collector.health("north")["plc"].failures >= 1


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
async def test_a_reply_may_come_a_byte_at_a_time(scheme):
    sink = Recorder()
    async with (
        serving(scheme, lambda server, unit_id, reply: [bytes([byte]) for byte in reply]) as server,
        collecting({"plc": server.device | {"timeout_s": 10}}, sink),
    ):
        await eventually(lambda: sink.readings, "a reading")
    assert sink.readings[0][2] == TRUE


async def test_a_half_open_socket_is_replaced():
    sink = Recorder()
    async with (
        serving("tcp", lambda server, unit_id, reply: reply if len(server.writers) > 1 else b"") as server,
        collecting({"plc": server.device}, sink),
    ):
        await eventually(lambda: sink.readings, "a reading")
    assert sink.readings[0][2] == TRUE


async def test_a_dead_device_does_not_hold_up_another_endpoint():
    sink = Recorder()
    async with (
        serving("tcp", lambda server, unit_id, reply: b"") as dead,
        serving("tcp", lambda server, unit_id, reply: reply) as live,
        collecting({"dead": dead.device | {"timeout_s": 60}, "live": live.device}, sink),
    ):
        await eventually(lambda: len(sink.readings) >= 5 and dead.asked, "readings")
    assert len(dead.asked) == 1


@pytest.mark.parametrize("scheme", ["tcp", "rtu+tcp"])
async def test_a_dead_device_is_backed_off_on_a_shared_endpoint_and_found_again(scheme):
    sink, alive = Recorder(), {1}
    async with serving(scheme, lambda server, unit_id, reply: reply if unit_id in alive else b"") as server:
        devices = {"dead": server.device | {"unit_id": 2}, "live": server.device}
        async with collecting(devices, sink, poll_s=0.02) as collector:
            await complaint(collector, "dead", "no reply from unit 2")
            # Taking turns, the live unit would get two requests between any two of the dead one's.
            await eventually(lambda: bytes([1] * 12) in bytes(server.asked), "six polls in a row")
            alive.add(2)
            await eventually(lambda: collector.health("north")["dead"].reads, "the dead device to be read")
    assert all(values == TRUE for _, _, values in sink.readings)


@pytest.mark.parametrize("first", [1, 2])
@pytest.mark.parametrize("behind", [1, 2])
async def test_a_unit_that_stays_replies_behind_however_long_we_wait_is_not_misread(first, behind):
    queue = []

    def script(server, unit_id, reply):
        queue.append(reply)
        keep = behind if first <= len(server.asked) < 8 else 0
        return [queue.pop(0) for _ in range(len(queue) - keep)]

    sink = Recorder()
    async with (
        serving("rtu+tcp", script) as server,
        collecting({"plc": server.device | {"timeout_s": 0.04}}, sink, poll_s=0.01),
    ):
        await eventually(lambda: len(sink.readings) >= 3 and len(server.asked) > 12, "readings")
    assert all(values == TRUE for _, _, values in sink.readings)


async def test_a_gateway_that_allows_one_connection_serves_all_its_units_once_it_is_free():
    sink = Recorder()
    async with serving("tcp", lambda server, unit_id, reply: reply) as server:
        server.most_clients = 1
        _, other = await asyncio.open_connection(*server.device["modbus"][6:].split(":"))
        await eventually(lambda: server.writers, "the other program")
        devices = {f"unit{n}": server.device | {"unit_id": n, "timeout_s": 10} for n in (1, 2, 3)}
        async with collecting(devices, sink) as collector:
            await complaint(collector, "unit1", "accepts one more client")
            other.close()
            await eventually(lambda: {name for name, _, _ in sink.readings} == set(devices), "every unit")
    assert len(server.writers) == 2
    assert all(values == TRUE for _, _, values in sink.readings)


@pytest.mark.parametrize("address", [1, 200])
@pytest.mark.parametrize("value_at", [0, 400])
async def test_a_value_is_never_paired_with_the_scale_of_another_moment(address, value_at):
    def script(server, unit_id, reply):
        # 1200 is 120 × 10¹ for five requests, then 12000 × 10⁻¹.
        raw, exponent = (12000, 0xFFFF) if len(server.asked) // 5 % 2 else (120, 1)
        server.registers = {value_at: raw, address: exponent}
        return reply

    sink, points = Recorder(), {"w": register(value_at, exponent="sf"), "sf": register(address, type="int16")}
    async with serving("tcp", script) as server:
        server.registers = {value_at: 120, address: 1}
        async with collecting({"plc": server.device | {"points": points}}, sink, poll_s=0.01):
            await eventually(lambda: len(server.asked) > 25 and len(sink.readings) > 5, "readings")
    assert {value for value in sink.values("w") if not math.isnan(value)} == {1200}


async def test_ratios_multiply_and_a_sentinel_or_unset_ratio_gives_no_value():
    points = {
        "amps": register(0, scale=0.001, multiply_by="ct", divide_by=5, offset=1),
        "watts": register(1),
        "unset": register(1, multiply_by="zero"),
        "unscaled": register(1, exponent="absent"),
        "ct": register(2),
        "zero": register(3),
        "absent": register(4, type="int16", sentinels=0x8000),
    }
    sink = Recorder()
    async with serving("tcp", lambda server, unit_id, reply: reply) as server:
        server.registers = {0: 2500, 1: 7, 2: 400, 3: 0, 4: 0x8000}
        async with collecting(
            {"plc": server.device | {"points": points, "multipliers": {"watts": 80}}}, sink
        ):
            await eventually(lambda: sink.readings, "a reading")
    values = sink.readings[0][2]
    assert (values["amps"], values["watts"]) == (201, 560)
    assert {name for name in values if math.isnan(values[name])} == {"unset", "unscaled", "absent"}


@pytest.mark.parametrize(
    ("option", "words"), [({"exponent": "sf"}, 'no point "sf"'), ({"divide_by": "w"}, "scales another point")]
)
def test_a_factor_must_be_another_plain_point(option, words):
    with pytest.raises(ValueError, match=words):
        ModbusDevice.model_validate({"modbus": "tcp://127.0.0.1", "points": {"w": register(0, **option)}})
