"""What one caller may take of the server, and keep from the others."""

import asyncio
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest
from fastapi import HTTPException

from ems.core.roles import COMMAND_LINE
from ems.service.service import Service
from ems.service.users.accounts import Users
from ems.service.web import create_app
from ems.service.web.access import AccessControl, TheActor
from ems.service.web.slots import Slots
from ems.service.web.upload_folder import Limits, NoRoom, Uploads
from ems.station import load_station
from ems.store import Database
from tests.service.web.stations import station_file

JSON, RAW = ({"Content-Type": f"application/{kind}"} for kind in ("json", "octet-stream"))
NORTH = "/stations/north"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    with Database(folder / "data") as database:
        app = create_app(Service([load_station(station_file(folder, "north"))], database))

        @app.post("/api/v1/stations/{station_id}/new")
        def new(actor: TheActor) -> str:
            return actor.name

        yield app


@pytest.fixture
async def api(served, tmp_path):
    with Database(tmp_path) as database:
        database.execute("PRAGMA synchronous = OFF")
        served.state.access, served.state.uploads = AccessControl(Users(database)), Uploads(Limits(files=2))
        transport = httpx.ASGITransport(served)
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1/api/v1") as client:
            yield client
        served.state.uploads.close()


def user(app, name, **roles):
    access = app.state.access
    made = access.users.add(COMMAND_LINE, name, None, roles or {"north": "owner"})
    return {"Authorization": f"Bearer {access.credentials.make_token(COMMAND_LINE, made, 'test')}"}


async def never_read():
    raise AssertionError("the body was read")
    yield b""


@pytest.mark.parametrize(
    ("route", "kind", "largest"),
    [
        ("POST /session", JSON, 8000),
        ("POST /session/demo", JSON, 8000),
        ("PUT /account/password", JSON, 8000),
        (f"POST {NORTH}/people", JSON, 8000),
        (f"POST {NORTH}/course/acts", JSON, 500_000),
        (f"POST {NORTH}/certificates", JSON, 500_000),
        ("POST /logs/preview", RAW, 500_000),
    ],
)
async def test_a_body_past_its_routes_limit_is_not_read(served, api, route, kind, largest):
    headers = user(served, "ann") | kind
    assert (await api.request(*route.split(), headers=headers, content=b" " * largest)).status_code != 413
    headers["Content-Length"] = str(largest + 1)
    assert (await api.request(*route.split(), headers=headers, content=never_read())).status_code == 413


async def test_a_strangers_large_body_is_not_read(served, api):
    user(served, "ann")
    headers = JSON | {"Content-Length": "8001"}
    assert (await api.post("/ratings/taiwan", headers=headers, content=never_read())).status_code == 401


async def test_many_small_values_are_refused_unparsed_and_few_faults_are_worded(api):
    answers = [
        await api.post("/ratings/taiwan", json={f"k{n}": 0 for n in range(x)}) for x in (20_000, 20_001)
    ]
    assert [x.json()["code"] for x in answers] == ["request.invalid", "request.too_many_values"]
    assert len(answers[0].json()["values"]["faults"]) == 100


async def test_bodies_that_never_end_hold_only_their_senders_slots(served, api):
    ann, bo, waiting = user(served, "ann"), user(served, "bo"), asyncio.Semaphore(0)

    async def stalled():
        waiting.release()
        await asyncio.Event().wait()
        yield b""

    def post(who, content):
        return api.post("/ratings/taiwan", headers=who | JSON | {"Content-Length": "9000"}, content=content)

    held = [asyncio.create_task(post(ann, stalled())) for _ in range(4)]
    for _ in held:
        await asyncio.wait_for(waiting.acquire(), 30)
    assert [(await post(x, b"{}".ljust(9000))).status_code for x in (ann, bo)] == [429, 422]
    for task in held:
        task.cancel()
    await asyncio.wait(held)
    assert (await post(ann, b"{}".ljust(9000))).status_code == 422


async def test_a_stream_holds_a_slot_until_it_ends(served, api, monkeypatch):
    ann, begun, go_on = user(served, "ann"), asyncio.Event(), asyncio.Event()

    async def may_still_read(*_):
        begun.set()
        await go_on.wait()
        return False

    monkeypatch.setattr("ems.service.web.live.may_still_read", may_still_read)
    monkeypatch.setattr(served.state, "streams", Slots(2, 1))
    first = asyncio.create_task(api.get(f"{NORTH}/stream", headers=ann))
    await asyncio.wait_for(begun.wait(), 30)
    second = await asyncio.wait_for(api.get(f"{NORTH}/stream", headers=ann), 30)
    assert (second.status_code, second.headers["Retry-After"]) == (429, "10")
    go_on.set()
    assert (await first).status_code == (await api.get(f"{NORTH}/stream", headers=ann)).status_code == 200


def test_slots_are_limited_for_each_and_for_all():
    slots = Slots(3, 2)
    with ExitStack() as held:
        for admitted, refused in (("aa", "a"), ("b", "c")):
            for account in admitted:
                held.enter_context(slots.taken(account))
            with pytest.raises(HTTPException):
                held.enter_context(slots.taken(refused))


async def test_uploads_and_their_slots_are_their_senders_alone(served, api):
    ann, bo = user(served, "ann"), user(served, "bo", north="administrator")
    sent = [await api.post("/uploads?name=a", headers=x | RAW, content=b"a") for x in (ann, ann, ann, bo)]
    assert [x.status_code for x in sent] == [201, 201, 413, 201]
    path, log = f"/uploads/{sent[0].json()['id']}", {"uploads": [sent[0].json()["id"]]}

    async def tries(who):
        used = [await api.post(x, headers=who, json=log) for x in ("/logs/preview", f"{NORTH}/import")]
        return {
            x.status_code
            for x in (*used, await api.get(path, headers=who), await api.delete(path, headers=who))
        }

    assert await tries(bo) == {404}
    assert (await api.get(path, headers=ann)).status_code == 200
    served.state.access.users.remove(COMMAND_LINE, "ann")
    assert await tries(user(served, "ann")) == {404}


async def test_on_a_small_disk_a_user_takes_half_and_the_server_has_a_limit_too(monkeypatch):
    async def nothing_yet():
        yield b""

    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=500_000_000 + 100))
    uploads = Uploads(Limits(server_files=2))
    with pytest.raises(NoRoom):
        await uploads.receive("a", 51, nothing_yet(), "ann")
    await uploads.receive("a", 50, nothing_yet(), "ann")
    await uploads.receive("b", 25, nothing_yet(), "bo")
    with pytest.raises(NoRoom, match="its limit for uploads"):
        await uploads.receive("c", 0, nothing_yet(), "cy")
    uploads.close()


async def test_a_viewer_is_refused_a_write_that_does_not_think_of_viewers(served, api):
    viewer, both = user(served, "wall", north="viewer"), user(served, "bo", north="viewer", south="owner")
    assert (await api.post(f"{NORTH}/new", headers=user(served, "ann"))).json() == "ann"
    for who in (viewer, both):
        assert (await api.post(f"{NORTH}/new", headers=who)).json()["code"] == "access.only_reads"
    assert (await api.post("/uploads?name=a", headers=both | RAW, content=b"a")).status_code == 201
