import asyncio
import math
import time

import pytest

from ems_drivers.modbus.rounds import next_tick, poll_in_rounds


@pytest.mark.parametrize(("ended", "tick"), [(7.1, 8), (8.99, 8), (9.01, 9), (11.2, 11)])
def test_a_late_round_is_still_made_and_missed_ones_are_not_made_up(ended, tick):
    assert next_tick(7, ended) == tick


class Unit:
    def __init__(self, *, rests_until=0, owes_a_reply=False):
        self.rests_until, self.owes_a_reply, self.polls = rests_until, owes_a_reply, asyncio.Queue()

    async def poll(self):
        self.polls.put_nowait(None)
        if self.owes_a_reply:
            await asyncio.Event().wait()


async def test_neither_a_unit_that_rests_nor_one_that_is_waited_out_holds_up_its_neighbour():
    dead, slow, sound = Unit(rests_until=math.inf), Unit(owes_a_reply=True), Unit()
    rounds = asyncio.create_task(poll_in_rounds([dead, slow, sound], 0.001, time.monotonic()))
    async with asyncio.timeout(30):
        for _ in range(5):
            await sound.polls.get()
    rounds.cancel()
    await asyncio.wait([rounds])
    assert (dead.polls.qsize(), slow.polls.qsize()) == (0, 1)
