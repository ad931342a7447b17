"""One endpoint's conversation: a request at a time, each matched with its own reply.

pymodbus makes and checks the frames. Its client isn't used, because on RTU it takes a late reply for the
answer to the next request.
"""

import asyncio
import logging
import math
import time
from collections import Counter, defaultdict

from ems.messages import Message, reason_of
from ems_drivers.address import Address
from ems_drivers.modbus.awaited_reply import AwaitedReply
from ems_drivers.modbus.causes import Causes
from ems_drivers.modbus.connection import Connection, Unreachable
from ems_drivers.modbus.framing import Frame, Framing
from ems_drivers.modbus.pending_requests import PendingRequests
from ems_drivers.modbus.requests import Request
from ems_drivers.modbus.settings import ModbusDevice, SerialLine

_TICK_S = time.get_clock_info("monotonic").resolution
"""Windows' 16 ms is longer than the silence between frames. A stamp and a timer can each be a tick early."""
_REOPEN_AFTER_S = 0.5
_QUIET_TIMEOUTS = 2
_GATEWAY_CODES = (10, 11)
_SOON_S = 0.1
"""A request this soon after a reply followed it directly, and not at the next poll."""

# Its framer logs an error for every garbled reply and names no device. Health tells of them instead.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class NoReply(Exception):
    """The unit gave no usable answer."""


class ExceptionReply(Exception):
    """The unit answered with a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(_meaning(code))
        self.may_be_the_range = code in (2, 3, 4)


def _meaning(code: int) -> Message:
    match code:
        case 1:
            return Message("modbus.illegal_function")
        case 2:
            return Message("modbus.illegal_address")
        case 3:
            return Message("modbus.illegal_value")
        case 4:
            return Message("modbus.device_failure")
        case 6:
            return Message("modbus.busy")
    return Message("modbus.other_exception", number=code)


class Turn:
    """Held from when it is given until its ``with`` block ends."""

    def __init__(self, lock: asyncio.Lock) -> None:
        self._lock = lock

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._lock.release()


class Endpoint:
    """A host and port, or a serial port, shared by all its units. Read within a ``turn``."""

    def __init__(self, address: Address, line: SerialLine | None) -> None:
        self.address, self.line = address, line
        self.unit_ids: set[int] = set()
        self._lock = asyncio.Lock()
        self._tcp = address.scheme == "tcp"
        self._byte_s = (22 if address.scheme == "ascii" else 11) / line.baud if line else 0
        self._causes = Causes(address, line)
        self._echo = False
        self._connect_pause_s = 0.0
        self._pauses_s: defaultdict[int, float] = defaultdict(float)
        self._unchecked: set[int] = set()
        # The unit that answered the last request, and when. Another program may have just sent one.
        self._last: tuple[int | None, float] = (None, time.monotonic())
        self._connection: Connection | None = None
        self._failed_open: tuple[float, Message | None] = (-math.inf, None)
        self._transaction = 0
        self._expected = (0, 0)
        self._reply = AwaitedReply()
        self._timeouts_in_a_row = 0
        self._framing_proven = address.scheme != "rtu+tcp"
        # By unit, the requests without a transaction id whose replies may still come.
        self._owed: Counter[int] = Counter()
        self._pending: defaultdict[int, PendingRequests] = defaultdict(PendingRequests)
        # Each unit's last read, its reply, and when that came.
        self._answered: dict[int, tuple[Request, bytes, float]] = {}
        # When each unit that is being waited out was last heard.
        self._settling: dict[int, float] = {}

    def admit(self, device: ModbusDevice) -> None:
        """Take on a device's habits. Where devices differ, the more careful setting holds."""
        self.unit_ids.add(unit_id := device.unit_id)
        self._echo |= bool(device.serial and device.serial.echo)
        self._connect_pause_s = max(self._connect_pause_s, device.connect_pause_s or 0)
        self._pauses_s[unit_id] = max(self._pauses_s[unit_id], device.pause_s or 0)
        if device.check_transaction is False:
            self._unchecked.add(unit_id)

    def _by_order(self, unit_id: int) -> bool:
        """Whether only their order says which request the unit's replies are for."""
        return not self._tcp or unit_id in self._unchecked

    @property
    def unexpected_echo(self) -> bool:
        """Whether the last request came back, on a line that isn't said to echo."""
        return bool(self._connection and self._connection.framing.echoed and not self._echo and not self._tcp)

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def is_owed_by(self, unit_id: int) -> bool:
        """If so, the unit's next turn begins only once it has been quiet for a while."""
        return bool(self._owed[unit_id])

    async def turn(self, unit_id: int, probe: Request, timeout_s: float) -> Turn:
        """Have the endpoint to oneself, at a moment when the unit has no reply outstanding.

        An RTU reply doesn't name its request, so after a timeout the next one may be of other registers.
        The answer to ``probe`` is thrown away, and all that follows until the unit has nothing more to say.
        """
        while True:
            await self._lock.acquire()
            if not self._owed[unit_id]:
                self._settling.pop(unit_id, None)
                return Turn(self._lock)
            with Turn(self._lock):
                if unit_id not in self._settling:
                    await self._exchange(unit_id, probe, timeout_s)
                    self._settling[unit_id] = time.monotonic()
            # Other units go on meanwhile: their replies carry their own ids.
            quiet_s = _QUIET_TIMEOUTS * self._allowance_s(probe, timeout_s)
            while self._owed[unit_id] and unit_id in self._settling:
                if time.monotonic() - self._settling[unit_id] > quiet_s:
                    self._owed[unit_id] = 0
                else:
                    await asyncio.sleep(0.02)

    def _allowance_s(self, request: Request, timeout_s: float) -> float:
        """The timeout, and the time that the request and its reply spend on a serial line."""
        return timeout_s + (13 + request.reply_bytes) * self._byte_s

    async def read(self, unit_id: int, request: Request, timeout_s: float) -> bytes:
        """The data of the reply to ``request``; or Unreachable, NoReply or ExceptionReply."""
        pending = self._pending[unit_id]
        if pending.confusable(request):
            # Quiet doesn't prove that a slow unit has finished. An answer to a later request does.
            await self._exchange(unit_id, pending.marker(request), timeout_s)
            if pending.confusable(request):
                raise NoReply(Message("modbus.still_answering", unit_id=unit_id))
        may_repeat = self._repeatable_reply(unit_id, request, timeout_s)
        pdu = await self._exchange(unit_id, request, timeout_s)
        # Equal registers, or the last reply sent twice. The next reply is for these registers either way.
        in_doubt = pdu == may_repeat and not self._owed[unit_id]
        if in_doubt and await self._exchange(unit_id, request, timeout_s) != pdu:
            self._owed[unit_id] = 1
        self._answered[unit_id] = request, pdu, time.monotonic()
        if self._owed[unit_id]:
            raise NoReply(self._causes.seen(unit_id) or Message("modbus.extra_reply", unit_id=unit_id))
        self._causes.answered(unit_id)
        size = request.reply_bytes
        if pdu[0] == request.function and len(pdu) == size + 2 and pdu[1] == size:
            return pdu[2:]
        if pdu[0] == request.function | 0x80 and len(pdu) == 2:
            if pdu[1] in _GATEWAY_CODES:
                raise NoReply(Message("modbus.gateway_no_reply", address=self.address, unit_id=unit_id))
            raise ExceptionReply(pdu[1])
        self._owed[unit_id] += self._by_order(unit_id)
        raise NoReply(Message("modbus.wrong_reply", unit_id=unit_id))

    def _repeatable_reply(self, unit_id: int, request: Request, timeout_s: float) -> bytes | None:
        """The unit's recent data from other registers, which would pass for ``request``'s if sent again."""
        if not self._by_order(unit_id) or unit_id not in self._answered:
            return None
        other, pdu, at = self._answered[unit_id]
        recent = time.monotonic() - at < timeout_s + self._pauses_s[unit_id]
        return pdu if recent and other.pdu != request.pdu and pdu[0] == request.function else None

    async def _exchange(self, unit_id: int, request: Request, timeout_s: float) -> bytes:
        connection, by_order = await self._ready(unit_id), self._by_order(unit_id)
        if self._tcp:
            self._transaction = self._transaction % 0xFFFF + 1
        self._expected, worked = (unit_id, self._transaction), connection.requests and connection.frames
        hurried = (
            self._last[0] == unit_id and time.monotonic() - self._last[1] < _SOON_S + self._pauses_s[unit_id]
        )
        allowance_s = self._allowance_s(request, timeout_s)
        connection.send(connection.framing.ask(unit_id, self._transaction, request))
        self._owed[unit_id] += by_order
        if by_order:
            self._pending[unit_id].asked(request, allowance_s)
        pdu = await self._reply.expect(allowance_s) if connection.is_open else None
        self._last = (unit_id if pdu else None, time.monotonic())
        if pdu:
            self._owed[unit_id] -= by_order
            self._timeouts_in_a_row = 0
            return pdu
        if not connection.is_open:
            if not worked or self.line:
                raise Unreachable(Message("modbus.lost", address=self.address))
            # Some servers hang up after each reply, or when idle. The lost request stays among the pending.
            self._owed[unit_id] -= by_order
            return await self._exchange(unit_id, request, timeout_s)
        self._causes.gave_up(self._transaction)
        self._timeouts_in_a_row += 1
        if self._timeouts_in_a_row >= 2 or not self._framing_proven:
            # A half-open socket looks just like a silent unit. And a Modbus TCP server that gets two RTU
            # frames in a row may take a CRC for a function code, and the rest for a write.
            self._timeouts_in_a_row = 0
            self.close()
        raise NoReply(self._why_silent(connection, unit_id, allowance_s, hurried=hurried))

    def _why_silent(
        self, connection: Connection, unit_id: int, timeout_s: float, *, hurried: bool
    ) -> Message:
        if cause := self._causes.seen(unit_id):
            return cause
        if self.unexpected_echo:
            return Message("modbus.only_echo", unit_id=unit_id, address=self.address)
        garbled = connection.framing.received > 0
        if hurried and not garbled:
            return Message("modbus.no_reply_so_soon", unit_id=unit_id, address=self.address)
        return self._causes.guess(unit_id, timeout_s, garbled=garbled, just_connected=not connection.frames)

    async def _ready(self, unit_id: int) -> Connection:
        """The open connection, once every pause before a request to the unit is over."""
        if pause_s := self._pauses_s[unit_id]:
            await asyncio.sleep(self._last[1] + pause_s - time.monotonic())
        if self.line and self._connection:
            # Frames are parted by 3.5 characters of silence, and never less than 1.75 ms.
            silent_at = self._connection.last_byte_at + max(3.5 * self._byte_s, 0.00175)
            await asyncio.sleep(silent_at + 2 * _TICK_S - time.monotonic())
        connection = self._connection if self._connection and self._connection.is_open else await self._open()
        if self._connect_pause_s and not connection.requests:
            await asyncio.sleep(connection.opened_at + self._connect_pause_s - time.monotonic())
        return connection

    async def _open(self) -> Connection:
        failed_at, reason = self._failed_open
        if time.monotonic() - failed_at < _REOPEN_AFTER_S:
            raise Unreachable(reason)
        framing = Framing(self.address.scheme, echo=self._echo)
        self._connection = connection = Connection(framing, self._on_frame, self._reply.give)
        try:
            await connection.open(self.address, self.line)
        except Unreachable as error:
            self._failed_open = (time.monotonic(), reason_of(error))
            raise
        return connection

    def _on_frame(self, frame: Frame) -> None:
        self._framing_proven = True
        unit_id, transaction, pdu, is_request = frame
        asked_id, asked_transaction = self._expected
        if is_request:
            # Its reply will look like one of ours.
            self._owed[unit_id] += 1
            self._causes.second_master(asked_id, unit_id)
            return
        by_order = self._by_order(unit_id)
        fits = by_order and self._pending[unit_id].answered(pdu)
        if unit_id == asked_id and (by_order or transaction == asked_transaction) and self._reply.give(pdu):
            return
        if fits or (not by_order and unit_id in self.unit_ids and self._causes.was_given_up(transaction)):
            self._causes.late(unit_id)
        elif self._reply.awaited:
            if unit_id == asked_id:
                self._causes.wrong_transaction(unit_id)
            elif self._by_order(asked_id) or transaction == asked_transaction or unit_id not in self.unit_ids:
                self._causes.other_unit(asked_id, unit_id)
        if by_order:
            # Either a debt is paid, or there was none and we have been a reply behind.
            self._owed[unit_id] += -1 if self._owed[unit_id] else 1
            if unit_id in self._settling:
                self._settling[unit_id] = time.monotonic()
