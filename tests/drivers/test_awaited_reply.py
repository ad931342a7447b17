import asyncio

import pytest

from ems_drivers.modbus.awaited_reply import AwaitedReply


@pytest.mark.parametrize(("earlier_s", "timeout_s"), [(0.01, 0.05), (3600, 0.05)])
async def test_a_request_has_its_own_timeout_whatever_the_one_before_had(earlier_s, timeout_s):
    reply, clock = AwaitedReply(), asyncio.get_running_loop().time
    first = reply.expect(earlier_s)
    assert reply.give(b"first") and await first == b"first"
    began = clock()
    async with asyncio.timeout(30):
        assert await reply.expect(timeout_s) is None
    assert clock() - began > timeout_s / 2
    assert not reply.give(b"late")
