"""Which requests read a device's points. Worked out once, not at every poll."""

import struct
from collections.abc import Mapping, Sequence
from itertools import accumulate

from ems_drivers.modbus.decoding import Decoder, Named
from ems_drivers.modbus.points import BIT_TABLES, ModbusPoint

_READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}


def _end(named: Named) -> int:
    return named[1].address + named[1].width


class Request:
    """One read of neighbouring points of one table, given in order of address."""

    def __init__(self, points: Sequence[Named]) -> None:
        self.points = points
        self.table, self.start = points[0][1].table, points[0][1].address
        self.count = max(map(_end, points)) - self.start
        self.function = _READ_FUNCTIONS[self.table]
        self.pdu = struct.pack(">BHH", self.function, self.start, self.count)
        self.reply_bytes = (self.count + 7) // 8 if self.table in BIT_TABLES else 2 * self.count
        self.decode = Decoder(points, self.start).decode

    def split(self) -> list["Request"]:
        """Two requests for the same points, parted at the widest gap; none if all share their registers."""
        ends, middle = list(accumulate(map(_end, self.points), max)), len(self.points) / 2
        cuts = [(self.points[i][1].address - ends[i - 1], -abs(i - middle), i) for i in range(1, len(ends))]
        if not cuts or max(cuts)[0] < 0:
            return []
        cut = max(cuts)[2]
        return [Request(self.points[:cut]), Request(self.points[cut:])]


def plan(points: Mapping[str, ModbusPoint], max_gap: int, max_registers: int) -> list[Request]:
    """Requests that cover ``points``. No value is ever read in two parts, which could be of two moments."""
    groups: list[list[Named]] = []
    for named in sorted(points.items(), key=lambda named: (named[1].table, named[1].address)):
        point = named[1]
        per_register = 16 if point.table in BIT_TABLES else 1
        if (
            groups
            and groups[-1][0][1].table == point.table
            and point.address - max(map(_end, groups[-1])) <= max_gap * per_register
            and _end(named) - groups[-1][0][1].address <= max_registers * per_register
        ):
            groups[-1].append(named)
        else:
            groups.append([named])
    return [Request(group) for group in groups]
