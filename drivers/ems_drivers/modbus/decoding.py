"""From the bytes of a reply to its points' values."""

import math
import operator
import struct
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from ems_drivers.modbus.points import BCD_CODES, STRUCT_CODES, ModbusPoint, from_bcd

_CODES = STRUCT_CODES | BCD_CODES

Named = tuple[str, ModbusPoint]


def swap_bytes(data: bytes) -> bytes:
    swapped = bytearray(data)
    swapped[0::2], swapped[1::2] = data[1::2], data[0::2]
    return bytes(swapped)


class _Run:
    """Points of one byte order that follow each other, so that one call unpacks them all."""

    def __init__(self, order: str) -> None:
        # With each register's bytes swapped, CDAB is DCBA and BADC is ABCD, whatever the width.
        self.order, self.swap = order, order in ("CDAB", "BADC")
        self.layout = struct.Struct("<" if order in ("DCBA", "CDAB") else ">")
        self.names: list[str] = []
        self.converters: list[Callable[[Any], float]] = []

    def add(self, name: str, point: ModbusPoint, at: int, code: str, bit: int | None) -> None:
        self.layout = struct.Struct(f"{self.layout.format}{at - self.layout.size}x{code}")
        self.names.append(name)
        self.converters.append(_converter(point, bit))


class Decoder:
    """Of the reply to a request that begins at address ``start``. The points come in order of address."""

    def __init__(self, points: Iterable[Named], start: int) -> None:
        self._runs: list[_Run] = []
        for name, point in points:
            index = point.address - start
            bit: int | None
            if point.type is None:
                order, at, code, bit = "ABCD", index // 8, "B", index % 8
            else:
                order, at, code, bit = point.order, 2 * index, _CODES[point.type], point.bit
            if not self._runs or order != self._runs[-1].order or at < self._runs[-1].layout.size:
                self._runs.append(_Run(order))
            self._runs[-1].add(name, point, at, code, bit)

    def decode(self, data: bytes) -> dict[str, float]:
        values: dict[str, float] = {}
        for run in self._runs:
            raw = run.layout.unpack_from(swap_bytes(data) if run.swap else data)
            values.update(zip(run.names, map(operator.call, run.converters, raw), strict=True))
        return values


@lru_cache(4096)
def _converter(point: ModbusPoint, bit: int | None) -> Callable[[Any], float]:
    """From what is unpacked to the value. Like devices share these, which keeps them in the CPU's cache."""
    convert = point.converter()
    if point.type in BCD_CODES:
        return lambda word: convert(from_bcd(word))
    if bit is None:
        return convert
    if point.type is None:
        return lambda byte: convert(byte >> bit & 1)
    sentinels, convert_bit = point.raw_sentinels(), point.model_copy(update={"sentinels": ()}).converter()
    return lambda word: math.nan if word in sentinels else convert_bit(word >> bit & 1)
