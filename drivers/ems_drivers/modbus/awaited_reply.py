"""Waiting for one reply at a time."""

import asyncio


class AwaitedReply:
    """A timer is left running for the requests that follow, since setting one is a tenth of a poll's work."""

    def __init__(self) -> None:
        self._future: asyncio.Future[bytes | None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._deadline = 0.0

    @property
    def awaited(self) -> bool:
        return self._future is not None and not self._future.done()

    def expect(self, timeout_s: float) -> asyncio.Future[bytes | None]:
        """What is given next, or None after the timeout."""
        loop = asyncio.get_running_loop()
        same_loop = self._future is not None and self._future.get_loop() is loop
        self._future, self._deadline = loop.create_future(), loop.time() + timeout_s
        if not (same_loop and self._timer and self._timer.when() <= self._deadline):
            self._set_timer()
        return self._future

    def give(self, pdu: bytes | None = None) -> bool:
        """Whether it was awaited."""
        if self._future is None or self._future.done():
            return False
        self._future.set_result(pdu)
        return True

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_at(self._deadline, self._ring, self._deadline)

    def _ring(self, deadline: float) -> None:
        self._timer = None
        if deadline >= self._deadline:
            self.give()
        elif self.awaited:
            self._set_timer()
