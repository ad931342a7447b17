"""Stations share their requests, and each still hears only of its own points."""

import asyncio
from contextlib import aclosing

import pytest

from ems.core.days import DAY_MS
from ems.service.influx.feed import InfluxFeed
from ems.service.influx.outbox import BATCH_POINTS
from ems.service.influx.server import ServerFull
from ems.service.influx.shared import MOST_STATIONS, Shared
from ems.station.influx import InfluxSettings
from tests.peers.influxdb3 import core
from tests.service.influx.bench import MARCH_MS, Bench, records


@pytest.fixture
async def shared(database):
    async with aclosing(Shared(database)) as shared:
        yield shared


@pytest.fixture
async def server(shared, place):
    server = await shared.server(InfluxSettings(**place))
    await server.create_database()
    return server


def counted(monkeypatch, server, kind):
    """The requests of one kind, which still reach the server."""
    requests, send = [], getattr(server._transport, kind)
    monkeypatch.setattr(server._transport, kind, lambda *given: requests.append(given) or send(*given))
    return requests


def points(station, count=1, value="1"):
    return [f"ems_marker,station={station} known={value} {MARCH_MS + n}" for n in range(count)]


async def test_stations_with_equal_settings_have_one_client(shared, server, place):
    assert await shared.server(InfluxSettings(**place)) is server
    assert await shared.server(InfluxSettings(**place | {"database": "other"})) is not server


@pytest.mark.parametrize(("total", "requests"), [(BATCH_POINTS, 1), (BATCH_POINTS + 1, 2)])
async def test_writes_go_together_up_to_a_batch(server, ask, monkeypatch, total, requests):
    sent = counted(monkeypatch, server, "write")
    await asyncio.gather(server.write(points("north")), server.write(points("south", total - 1)))
    assert (len(sent), ask("SELECT count(known) FROM ems_marker")[0]["count"]) == (requests, total)


async def test_a_refused_point_is_counted_for_its_own_station(server, ask):
    writes = points("north"), points("south", 2, value="nonsense"), points("west")
    assert [x.points for x in await asyncio.gather(*map(server.write, writes))] == [0, 2, 0]
    assert [row["station"] for row in ask("SELECT * FROM ems_marker")] == ["north", "west"]


async def test_a_server_with_no_room_for_one_station_takes_the_others(server, ask, monkeypatch):
    async def offer(lines, send=server._offer):
        if any("south" in line for line in lines):
            raise ServerFull("max-series-per-database limit exceeded")
        return await send(lines)

    monkeypatch.setattr(server, "_offer", offer)
    writes = map(server.write, (points("south"), points("north")))
    assert isinstance((await asyncio.gather(*writes, return_exceptions=True))[0], ServerFull)
    assert [row["station"] for row in ask("SELECT * FROM ems_marker")] == ["north"]


@pytest.mark.parametrize(("stations", "requests"), [(MOST_STATIONS, 1), (MOST_STATIONS + 1, 2)])
async def test_markers_are_looked_for_together(server, monkeypatch, stations, requests):
    await server.write(points("北0") + points("北1", 2))
    sent = counted(monkeypatch, server, "query")
    markers = [("北0", MARCH_MS + 1), *((f"北{n}", MARCH_MS) for n in range(1, stations))]
    found = await asyncio.gather(*(server.has_marker(*marker) for marker in markers))
    assert (found, len(sent)) == ([False, True] + [False] * (stations - 2), requests)


async def test_an_old_marker_does_not_make_the_query_too_long_for_version_3(shared, influx, place):
    with core(influx) as url:
        server = await shared.server(InfluxSettings(**place | {"url": url, "version": 3}))
        await server.write(points("north"))
        asked = server.has_marker("north", MARCH_MS), server.has_marker("south", MARCH_MS - 9 * DAY_MS)
        assert await asyncio.gather(*asked) == [True, False]


async def test_many_feeds_create_their_database_once_and_each_delivers_its_own(
    shared, database, place, ask, monkeypatch
):
    counts = {f"s{n}": n % 3 + 1 for n in range(MOST_STATIONS + 2)}
    with database.transaction():
        benches = [Bench(database, place, {"id": name}).add(records(n)) for name, n in counts.items()]
    feeds = [InfluxFeed(x.station, x.store) for x in benches]
    asked = counted(monkeypatch, await shared.server(InfluxSettings(**place)), "query")
    tasks = [asyncio.create_task(feed.run_with(shared, asyncio.Event())) for feed in feeds]
    try:
        await benches[0].sees(lambda: all(feed.status().state == "ok" for feed in feeds))
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    rows = ask("SELECT count(known) FROM ems_record GROUP BY station")
    assert {row["station"]: row["count"] for row in rows} == counts
    assert sum(statement.startswith("CREATE") for statement, _ in asked) == 1
