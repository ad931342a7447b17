"""Single reads for whoever sets a device up: any registers, and who answers on an endpoint."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from ems.messages import Message, reason_of
from ems_drivers.modbus.connection import Unreachable
from ems_drivers.modbus.endpoint import Endpoint, ExceptionReply, NoReply
from ems_drivers.modbus.factors import Factors
from ems_drivers.modbus.points import BIT_TABLES, ModbusPoint, Table
from ems_drivers.modbus.requests import Request
from ems_drivers.modbus.settings import ModbusDevice

_RECONNECT_S = 0.6
HANG_UP_S = 0.1
"""A gateway that takes one client needs a moment between two."""
_FRAMINGS = (("tcp", "rtu+tcp", "ascii+tcp"), ("rtu", "ascii"))


def _request(table: Table, address: int, count: int) -> Request:
    kind = None if table in BIT_TABLES else "uint16"
    ends = ({"table": table, "address": x, "type": kind} for x in (address, address + count - 1))
    return Request([("", ModbusPoint.model_validate(end)) for end in ends])


class Inspector:
    """A connection of its own to a device's endpoint. Reads raise Unreachable, NoReply or ExceptionReply."""

    def __init__(self, device: ModbusDevice) -> None:
        self._device = device
        self._endpoint = Endpoint(device.address, device.line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._endpoint.close()

    async def read(self, table: Table, address: int, count: int, unit_id: int | None = None) -> bytes:
        """The data of ``count`` registers or bits, as sent."""
        unit_id = self._device.unit_id if unit_id is None else unit_id
        self._endpoint.admit(self._device.model_copy(update={"unit_id": unit_id}))
        request = _request(table, address, count)
        try:
            with await self._endpoint.turn(unit_id, request, self._device.timeout_s):
                return await self._endpoint.read(unit_id, request, self._device.timeout_s)
        except NoReply:
            if self._device.address.scheme == "rtu+tcp":
                # Should the server speak Modbus TCP, it could take two RTU frames for one write request.
                self._endpoint.close()
            raise

    async def value(self, point: ModbusPoint) -> float:
        """What polling would give for ``point``, with the device's points that scale it."""
        factors = Factors({**self._device.resolved_points(), "": point}, [""])
        requests = [Request([named]) for named in factors.points.items()]
        values: dict[str, float] = {}
        for request in requests:
            values |= request.decode(await self.read(request.table, request.start, request.count))
        return factors.apply(values, requests)[""]

    async def answers(self, table: Table, address: int, unit_id: int | None = None) -> bool:
        """A refusal is an answer too; a gateway's word that the unit didn't respond is none."""
        try:
            await self.read(table, address, 1, unit_id)
        except ExceptionReply:
            return True
        except NoReply:
            return False
        return True


async def other_framing(device: ModbusDevice, table: Table, address: int) -> str | None:
    """The URL of the same endpoint in another framing, if the unit answers to that."""
    if device.unit_id == 0 or (device.line and device.line.data_bits != 8):
        return None
    own = device.address.scheme
    for scheme in (x for framings in _FRAMINGS if own in framings for x in framings if x != own):
        url = f"{scheme}://{device.address}"
        # An ASCII request has no byte that a Modbus TCP server could take for a write function.
        while scheme == "rtu+tcp" and not _harmless_as_tcp(device.unit_id, table, address):
            address = (address + 1) % 0x10000
        with suppress(Unreachable), Inspector(device.model_copy(update={"modbus": url})) as inspector:
            await asyncio.sleep(HANG_UP_S)
            if await inspector.answers(table, address):
                return url
    return None


def _harmless_as_tcp(unit_id: int, table: Table, address: int) -> bool:
    """A Modbus TCP server reads an RTU request's last byte as a function. From 128 up there is none."""
    frame = FramerRTU(DecodePDU(is_server=False)).encode(_request(table, address, 1).pdu, unit_id, 0)
    return frame[-1] >= 0x80


@dataclass
class Scan:
    present: list[int] = field(default_factory=list)
    silent: list[int] = field(default_factory=list)
    not_asked: list[int] = field(default_factory=list)
    error: Message | None = None
    """Why the scan ended early."""


async def scan_units(
    device: ModbusDevice, unit_ids: Sequence[int], table: Table, address: int, limit_s: float
) -> Scan:
    """Ask each unit on the device's endpoint for one register, for ``limit_s`` at most."""
    scan, deadline = Scan(), time.monotonic() + limit_s
    with Inspector(device) as inspector:
        try:
            for unit_id in unit_ids:
                async with asyncio.timeout(deadline - time.monotonic()):
                    answered = await _answers(inspector, table, address, unit_id)
                (scan.present if answered else scan.silent).append(unit_id)
        except TimeoutError:
            scan.error = Message("modbus.scan_limit", limit_s=limit_s)
        except Unreachable as error:
            scan.error = reason_of(error)
    scan.not_asked = list(unit_ids[len(scan.present) + len(scan.silent) :])
    return scan


async def _answers(inspector: Inspector, table: Table, address: int, unit_id: int) -> bool:
    try:
        return await inspector.answers(table, address, unit_id)
    except Unreachable:
        # A gateway that takes one client may not have let go of the last connection yet.
        await asyncio.sleep(_RECONNECT_S)
        return await inspector.answers(table, address, unit_id)
