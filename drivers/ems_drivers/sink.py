"""Where drivers put what they read."""

from collections.abc import Mapping
from typing import Protocol


class Sink(Protocol):
    """Takes one station's readings. Called on the event loop."""

    def put(self, device: str, time_ms: int, values: Mapping[str, float]) -> None:
        """Take scaled values by point name, read at ``time_ms`` (UTC). NaN says "no value".

        It never blocks. It may keep ``values``, so the caller must not change them afterwards.
        """

    async def stored(self) -> None:
        """Return once all that was put before the call is on disk, at the next group commit."""

    def hurry(self) -> None:
        """Ask for the next group commit now, because a peer waits for acknowledgements."""
