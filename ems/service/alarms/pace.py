"""How often a station's alarms are really judged."""

import time
from collections.abc import Callable


class Pace:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._last: float | None = None
        self._longest_s = 0.0

    def beat(self) -> float:
        """Note a judgement, and give the seconds since the one before."""
        now = self._clock()
        elapsed_s = 0 if self._last is None else now - self._last
        self._last, self._longest_s = now, max(self._longest_s, elapsed_s)
        return elapsed_s

    @property
    def longest_s(self) -> float | None:
        """The longest wait for a judgement, counting the present one. None before the first."""
        return None if self._last is None else max(self._longest_s, self._clock() - self._last)
