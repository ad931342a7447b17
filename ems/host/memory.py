"""Giving freed memory back to the system. Windows, macOS and musl do so by themselves; glibc must be told."""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BYTES = 1 << 20
"""About where Windows draws the line. A year's column of minutes is above it, and a socket's buffer below."""


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def return_large_blocks() -> None:
    """From now on. Left alone, glibc keeps blocks up to the largest yet freed, apart for each thread."""
    if glibc := _glibc():
        glibc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        glibc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BYTES)


def return_free_pages() -> None:
    """Those that lie between the small blocks still in use."""
    if glibc := _glibc():
        glibc.malloc_trim(0)
