"""From the bytes of a reply to a point's value."""

import struct
from collections.abc import Callable
from functools import lru_cache

from ems_drivers.modbus.points import BCD_CODES, STRUCT_CODES, ModbusPoint, from_bcd

Decoder = Callable[[bytes, bytes], float]
"""Takes a reply's data, and the same with the bytes of each register swapped."""


def swap_bytes(data: bytes) -> bytes:
    swapped = bytearray(data)
    swapped[0::2], swapped[1::2] = data[1::2], data[0::2]
    return bytes(swapped)


def needs_swap(point: ModbusPoint) -> bool:
    """Whether the point's decoder reads the swapped data."""
    return point.type is not None and point.order in ("CDAB", "BADC")


@lru_cache(4096)
def decoder(point: ModbusPoint, start: int) -> Decoder:
    """The decoder of ``point`` in the reply to a request that begins at address ``start``.

    Like devices share their decoders, which then stay in the processor's cache.
    """
    convert, index, bit = point.converter(), point.address - start, point.bit
    if point.type is None:
        return lambda data, _: convert(data[index // 8] >> index % 8 & 1)

    # With each register's bytes swapped, CDAB is DCBA and BADC is ABCD, whatever the width.
    endian = "<" if point.order in ("DCBA", "CDAB") else ">"
    unpack, at = struct.Struct(endian + (STRUCT_CODES | BCD_CODES)[point.type]).unpack_from, 2 * index
    swap = needs_swap(point)
    if point.type in BCD_CODES:
        return lambda data, swapped: convert(from_bcd(unpack(swapped if swap else data, at)[0]))
    if bit is None:
        return lambda data, swapped: convert(unpack(swapped if swap else data, at)[0])

    sentinels, convert_bit = point.raw_sentinels(), point.model_copy(update={"sentinels": ()}).converter()

    def decode_bit(data: bytes, swapped: bytes) -> float:
        word = unpack(swapped if swap else data, at)[0]
        return float("nan") if word in sentinels else convert_bit(word >> bit & 1)

    return decode_bit
