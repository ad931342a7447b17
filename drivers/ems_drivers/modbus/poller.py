"""One poll of one Modbus device."""

import logging
import math
import time
from collections.abc import Collection

from ems.messages import Message, reason_of
from ems_drivers.health import StreamMonitor, now_ms
from ems_drivers.modbus.connection import Unreachable
from ems_drivers.modbus.endpoint import Endpoint, ExceptionReply, NoReply
from ems_drivers.modbus.factors import Factors
from ems_drivers.modbus.requests import Request, plan
from ems_drivers.modbus.settings import ModbusDevice
from ems_drivers.sink import Sink

_LONGEST_BACKOFF_S = 30
_REPLAN_AFTER_S = 600
_TRIES_AT_A_TOTAL = 3
"""A carry is over by the next try, unless the totaliser carries about as fast as it can be read."""
_log = logging.getLogger("ems_drivers")


class Poller:
    """Reads the named points of one device, and puts them in a sink."""

    def __init__(
        self,
        name: str,
        device: ModbusDevice,
        points: Collection[str],
        endpoint: Endpoint,
        sink: Sink,
        monitor: StreamMonitor,
    ) -> None:
        self._name, self._device, self._endpoint = name, device, endpoint
        self._sink, self._monitor = sink, monitor
        self._factors = Factors(device.resolved_points(), points)
        self._planned = plan(self._factors.points, *device.request_limits())
        self._requests, self._split_at = self._planned, math.inf
        self._unanswered = 0
        self.rests_until = -math.inf
        """After a failure it sits out the rounds that are due before this, which lets stray replies show."""

    def _backoff_s(self) -> float:
        """Every wait for a dead unit is taken from its neighbours. One lost frame is forgiven."""
        if self._unanswered < 2 or len(self._endpoint.unit_ids) < 2:
            return 0
        timeout_s = self._device.timeout_s
        return min(timeout_s * (1 << min(self._unanswered, 16)), max(_LONGEST_BACKOFF_S, 10 * timeout_s))

    @property
    def owes_a_reply(self) -> bool:
        return self._endpoint.is_owed_by(self._device.unit_id)

    async def poll(self) -> None:
        """Whatever goes wrong is told to the monitor."""
        if time.monotonic() - self._split_at > _REPLAN_AFTER_S:
            # A device may have refused only while it was starting.
            self._requests, self._split_at = self._planned, math.inf
        try:
            with await self._endpoint.turn(self._device.unit_id, self._requests[0], self._device.timeout_s):
                values, refusals = await self._read_all()
                echo = self._endpoint.unexpected_echo
            self._unanswered = 0
            self._hand_over(values, refusals, echo=echo)
        except (NoReply, Unreachable) as error:
            self._unanswered += isinstance(error, NoReply)
            self.rests_until = time.monotonic() + self._backoff_s()
            self._monitor.failed(reason_of(error))
        except Exception as error:
            _log.exception("%s: the poll failed", self._monitor.label)
            self._monitor.failed(Message("device.poll_failed", error=repr(error)))

    def _hand_over(self, values: dict[str, float], refusals: list[Message], *, echo: bool) -> None:
        refusal = Message("modbus.refusals", items=refusals) if refusals else None
        if echo and not refusal:
            refusal = Message("modbus.echo", address=self._endpoint.address)
        if values:
            time_ms = now_ms()
            self._sink.put(self._name, time_ms, values)
            self._monitor.heard(time_ms, values, refusal)
        elif refusal:
            self._monitor.failed(refusal)

    async def _read_all(self) -> tuple[dict[str, float], list[Message]]:
        """The wanted values, and why some are missing."""
        after = await self._read_factors()
        for _ in range(_TRIES_AT_A_TOTAL):
            values: dict[str, float] = {}
            refusals: list[Message] = []
            asked: list[Request] = []
            for request in self._requests:
                asked += await self._read(request, values, refusals)
            self._requests = asked
            before, after = after, await self._read_factors()
            if not (torn := self._factors.torn(values, asked, before, after)):
                break
        else:
            refusals.append(Message("modbus.parts_moving", points=torn))
        return self._factors.apply(values, asked, before, after), refusals

    async def _read_factors(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for request in self._factors.apart(self._requests):
            await self._read(request, values, [])
        return values

    async def _read(
        self, request: Request, values: dict[str, float], refusals: list[Message]
    ) -> list[Request]:
        """Read what can be read of ``request``, and return the requests that do so next time."""
        try:
            data = await self._endpoint.read(self._device.unit_id, request, self._device.timeout_s)
        except ExceptionReply as refusal:
            if refusal.may_be_the_range and (halves := request.split()):
                self._split_at = time.monotonic()
                return [part for half in halves for part in await self._read(half, values, refusals)]
            refusals.append(
                Message(
                    "modbus.refused",
                    points=[name for name, _ in request.points],
                    table=request.table,
                    address=request.start,
                    reason=reason_of(refusal),
                )
            )
        else:
            values.update(request.decode(data))
        return [request]
