import asyncio

from ems.service.influx.gathering import Gathering, StoreCalls
from ems.store import StationStore


async def answers(calls):
    found = await asyncio.gather(*calls, return_exceptions=True)
    return [type(x) if isinstance(x, BaseException) else x for x in found]


async def test_those_who_were_not_answered_are_served_next():
    served = []

    async def two(numbers):
        served.append(numbers)
        return [10 * n if n else KeyError() for n in numbers[:2]]

    assert await answers(map(Gathering(two), [1, 0, 3])) == [10, KeyError, 30]
    assert served == [[1, 0, 3], [3]]


async def test_a_failure_reaches_those_who_came_meanwhile_and_spares_one_who_left():
    begun, failing = asyncio.Event(), asyncio.Event()

    async def hang(_):
        assert not begun.is_set()
        begun.set()
        await failing.wait()
        raise TimeoutError

    ask = Gathering(hang)
    calls = [asyncio.create_task(ask(n)) for n in (1, 2)]
    await begun.wait()
    calls[0].cancel()
    calls.append(asyncio.create_task(ask(3)))
    failing.set()
    assert await answers(calls) == [asyncio.CancelledError, TimeoutError, TimeoutError]


async def test_changes_share_a_commit(database, monkeypatch):
    monkeypatch.setattr("ems.store.turns.TURN_S", 60)
    calls, store, elsewhere = StoreCalls(database), StationStore(database, "north"), database.connection

    def move(name):
        store.move_cursor(name, 7)
        return elsewhere.execute("SELECT count(*) FROM cursors").fetchall()

    assert await answers(calls.change(move, name) for name in "abc") == [[(0,)]] * 3
    assert [store.cursor(name) for name in "abc"] == [7, 7, 7]


async def test_a_change_that_fails_does_not_undo_the_others(database):
    calls, store = StoreCalls(database), StationStore(database, "north")
    changes = [(store.move_cursor, "a", 7), (int, "seven"), (store.move_cursor, "b", 7)]
    assert await answers(calls.change(*x) for x in changes) == [None, ValueError, None]
    assert [store.cursor(name) for name in "ab"] == [7, 7]
