"""The demo's devices on the wire: Modbus TCP servers and an MQTT broker, on free loopback ports."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from functools import partial
from typing import Any, cast

import numpy as np
from amqtt.broker import Broker
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ems.core.days import iso_time, now_ms
from ems.core.readings import Floats
from ems.simulator import registers
from ems.simulator.registers import Registers, Signals
from ems.simulator.scenario import Scenario

_HOST = "127.0.0.1"
_PUBLISH_MS = 2000
_FIRST_KWH = 1000.0
"""What the meter's counter shows at each start."""
_Layout = Callable[[Signals], Registers]
_ENDPOINTS: dict[str, tuple[_Layout, ...]] = {
    "meter": (registers.sdm630,),
    "plc": (registers.plc,),
    "drives": (partial(registers.drive, "P1"), partial(registers.drive, "P2")),
}


class _Instruments:
    """They update once a second. A minute costs no more to simulate than a moment, so it is done at once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._minute: int | None = None
        self._values: dict[str, Floats] = {"energy_counter": np.array([_FIRST_KWH])}

    def at(self, time_ms: int) -> Signals:
        minute, second = divmod(time_ms // 1000, 60)
        if minute != self._minute:
            counted_kwh = self._values["energy_counter"][-1]
            self._values = self._scenario.measure((minute * 60 + np.arange(60, dtype=np.int64)) * 1000)
            self._values["energy_counter"] = counted_kwh + np.nancumsum(self._values["power"]) / 3600
            self._minute = minute
        return {name: float(values[second]) for name, values in self._values.items()}


@asynccontextmanager
async def serving(scenario: Scenario) -> AsyncIterator[dict[str, str]]:
    """Yields ``host:port`` for ``meter``, ``plc``, ``drives`` and ``broker``."""
    instruments = _Instruments(scenario)
    async with AsyncExitStack() as stack:
        addresses = {"broker": await stack.enter_async_context(_broker(instruments))}
        for name, layouts in _ENDPOINTS.items():
            addresses[name] = await stack.enter_async_context(_modbus(layouts, instruments))
        yield addresses


def serving_panel(scenario: Scenario) -> AbstractAsyncContextManager[str]:
    """Yields ``host:port`` of one PLC that gives every signal."""
    pumps = [pump.id for pump in scenario.works.pumps]
    return _modbus([partial(registers.panel, pumps)], _Instruments(scenario))


@asynccontextmanager
async def _modbus(layouts: Sequence[_Layout], instruments: _Instruments) -> AsyncIterator[str]:
    units = [_unit(unit_id, layout, instruments) for unit_id, layout in enumerate(layouts, 1)]
    server = ModbusTcpServer(units, address=(_HOST, 0))
    await server.serve_forever(background=True)
    async with AsyncExitStack() as stack:
        stack.push_async_callback(server.shutdown)
        yield _address(cast(asyncio.Server, server.transport))


def _address(server: asyncio.Server) -> str:
    return f"{_HOST}:{server.sockets[0].getsockname()[1]}"


def _unit(unit_id: int, layout: _Layout, instruments: _Instruments) -> SimDevice:
    async def refresh(_code: int, _start: int, _at: int, _count: int, memory: list[int], _new: Any) -> None:
        for address, word in layout(instruments.at(now_ms())).items():
            memory[address] = word

    block = SimData(0, count=registers.SIZE, values=0, datatype=DataType.REGISTERS, readonly=True)
    return SimDevice(unit_id, [block], action=refresh)


@asynccontextmanager
async def _broker(instruments: _Instruments) -> AsyncIterator[str]:
    # The socket is our own, because amqtt doesn't tell which port it got.
    broker = Broker(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    server = await asyncio.start_server(partial(broker.stream_connected, listener_name="default"), _HOST, 0)
    publisher = asyncio.create_task(_publish(broker, instruments))
    try:
        yield _address(server)
    finally:
        publisher.cancel()
        server.close()
        await broker.shutdown()


async def _publish(broker: Broker, instruments: _Instruments) -> None:
    while True:
        await asyncio.sleep((_PUBLISH_MS - now_ms() % _PUBLISH_MS) / 1000)
        time_ms = now_ms() // 1000 * 1000
        signals = instruments.at(time_ms)
        bar = round(signals["remote_pressure"] / 100, 4)
        messages = {
            "demo/well": {"time": time_ms, "level": round(signals["suction_level"], 3)},
            "demo/reservoir": {"time": time_ms // 1000, "level": round(signals["delivery_level"], 3)},
            "demo/main": {"time": iso_time(time_ms), "pressure": {"bar": bar}},
        }
        for topic, message in messages.items():
            # At QoS 1, amqtt prints a traceback whenever a busy machine takes 5 s to acknowledge.
            await broker.internal_message_broadcast(topic, json.dumps(message).encode(), qos=0)
