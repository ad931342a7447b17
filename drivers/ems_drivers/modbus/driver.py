"""Modbus behind the drivers' interface: one connection an endpoint, and one poller a device."""

import asyncio
import os
import time
from typing import TYPE_CHECKING, Self

from ems.messages import Message
from ems_drivers.driver import Assignment, Driver
from ems_drivers.health import StreamMonitor
from ems_drivers.modbus.settings import ModbusDevice
from ems_drivers.points import Point

if TYPE_CHECKING:
    from ems_drivers.modbus.endpoint import Endpoint
    from ems_drivers.modbus.poller import Poller


class ModbusDriver(Driver[ModbusDevice]):
    keys = ("modbus",)
    example = "modbus: tcp://HOST:502"  # not a message
    settings = ModbusDevice
    device_evidence = frozenset({"unit_id", "profile", "multipliers", "max_gap", "max_registers"})
    point_evidence = frozenset(
        {"table", "address", "bit", "type", "order", "exponent", "multiply_by", "divide_by", "add"}
    )

    def __init__(self, state: str, *, lasting: bool = True) -> None:
        super().__init__(state, lasting=lasting)
        self._endpoints: dict[tuple[str, int], Endpoint] = {}
        self._pollers: dict[tuple[Endpoint, float], list[Poller]] = {}
        """By their endpoint and period."""
        # The driver that the endpoints belong to.
        self._owner = self
        self._running = False

    @classmethod
    def stamps_own_readings(cls, point: Point) -> bool:
        return False

    def add(self, assignment: Assignment[ModbusDevice]) -> list[StreamMonitor]:
        from ems_drivers.modbus.poller import Poller

        device, monitor = assignment.device, assignment.monitor()
        endpoint = self._endpoint(device)
        self._pollers.setdefault((endpoint, monitor.period_s), []).append(
            Poller(assignment.name, device, assignment.points, endpoint, assignment.sink, monitor)
        )
        return [monitor]

    def _endpoint(self, device: ModbusDevice) -> "Endpoint":
        from ems_drivers.modbus.endpoint import Endpoint

        address, line = device.address, device.line
        # One port goes by several names: /dev/ttyUSB0, and a link in /dev/serial/by-id; or COM3 and com3.
        name = address.host
        if line:
            name = os.path.realpath(name) if name.startswith("/") else name.upper()
        key = (name, address.port)
        endpoint = self._endpoints.setdefault(key, Endpoint(address, line))
        for own, other in ((address.scheme, endpoint.address.scheme), (str(line), str(endpoint.line))):
            if own != other:
                raise ValueError(Message("modbus.endpoint_differs", address=address, own=own, other=other))
        endpoint.admit(device)
        return endpoint

    async def run(self) -> None:
        from ems_drivers.modbus.rounds import poll_in_rounds

        self._running, start = True, time.monotonic()
        try:
            async with asyncio.TaskGroup() as tasks:
                for (_, period_s), pollers in self._pollers.items():
                    tasks.create_task(poll_in_rounds(pollers, period_s, start))
        finally:
            self._running = False
            self._close()

    async def read_once(self) -> None:
        try:
            await asyncio.gather(*(poller.poll() for pollers in self._pollers.values() for poller in pollers))
        finally:
            if not self._owner._running:
                self._close()

    def for_one_reading(self) -> Self:
        """It shares the endpoints, since a serial port and many gateways take only one client."""
        driver = super().for_one_reading()
        driver._endpoints, driver._owner = self._endpoints, self
        return driver

    def _close(self) -> None:
        for endpoint in self._endpoints.values():
            endpoint.close()
