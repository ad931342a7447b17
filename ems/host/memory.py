"""Giving the memory of large arrays back to the system once they are freed."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BYTES = 1 << 20
"""About where Windows draws the line. A month's column of minutes is below it, and a year's above."""


def return_large_blocks() -> None:
    """Windows, macOS and musl do so anyway. glibc raises its limit to the largest block yet freed, and from
    then on keeps such blocks for reuse, apart for each thread. A limit that is set stays as it is.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BYTES)
