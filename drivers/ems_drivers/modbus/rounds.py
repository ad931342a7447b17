"""When devices are polled."""

import asyncio
import math
import time
from collections.abc import Sequence

from ems_drivers.modbus.poller import Poller


def next_tick(tick: int, now: float) -> int:
    """Both are in periods from the start. A round that is late is still made, but none is made up."""
    return max(tick + 1, math.floor(now))


async def poll_in_rounds(pollers: Sequence[Poller], period_s: float, start: float) -> None:
    """Poll the units of one endpoint in turn: at ``start`` on the monotonic clock, and every period after."""
    tick = 0
    apart: dict[Poller, asyncio.Task[None]] = {}
    async with asyncio.TaskGroup() as tasks:
        while True:
            for poller in pollers:
                if start + tick * period_s < poller.rests_until or (
                    poller in apart and not apart[poller].done()
                ):
                    continue
                if poller.owes_a_reply:
                    # It has to be waited out, and its neighbours go on meanwhile.
                    apart[poller] = tasks.create_task(poller.poll())
                else:
                    await poller.poll()
            tick = next_tick(tick, (time.monotonic() - start) / period_s)
            await asyncio.sleep(start + tick * period_s - time.monotonic())
