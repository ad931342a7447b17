"""The limit on open files. Many systems set it at 1,024, and each device may have a connection of its own."""

import sys
from contextlib import suppress

_OPEN_FILES = 10_240
"""The most that macOS grants, whatever its hard limit says."""


def allow_many_files() -> None:
    """Raise this process's limit as far as it may. Windows has none to raise."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError, OSError):
                wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
