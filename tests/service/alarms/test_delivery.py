"""Messages to a real web server, mail server and broker."""

import asyncio
import json
import socket
import ssl
import subprocess
import threading
from contextlib import asynccontextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import aiomqtt
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from ems.core.days import now_ms
from ems.service.alarms.notifications import compose
from ems.service.alarms.state import Event, Shelf, shelve
from ems.service.service import Service
from ems.store import Database
from tests import making
from tests.command import ems_here
from tests.peers.mosquitto import mosquitto
from tests.peers.processes import free_port, program, until
from tests.service.web.stations import station_file

DISK_LOW = {"disk_low": {"free_mb": 1e12, "delay_s": 0}}


@pytest.fixture(autouse=True)
def quick_checks(monkeypatch):
    monkeypatch.setattr("ems.service.alarms.monitor.QUICKEST_CHECK_S", 0.05)


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setattr("ems.service.alarms.outbox.FIRST_PAUSE_S", 0.02)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), server.status
            (server.taken if status == 200 else server.refused).append(body)
            server.login = self.headers["Authorization"]
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            """It would print the address."""

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.taken, server.refused = 200, [], []
        server.url = f"http://127.0.0.1:{server.server_port}/s3cret"
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.shutdown()


@asynccontextmanager
async def serving(folder, **alarms):
    with Database(folder) as database:
        service = Service([making.station(alarms=alarms)], database)
        async with service.running():
            yield service.stations["north"].alarms


async def soon(condition, what):
    await asyncio.to_thread(until, condition, what)


async def test_a_message_outlasts_a_restart_and_is_sent_once(tmp_path, hook):
    settings = DISK_LOW | {"channels": {"duty": {"webhook": hook.url}}}
    hook.status = 503
    async with serving(tmp_path, **settings) as board:
        await soon(lambda: len(hook.refused) >= 2, "a second attempt")
        assert "503" in board.outboxes["duty"].error
        since_ms = board.active()[0].since_ms
    hook.status = 200
    async with serving(tmp_path, **settings) as board:
        await soon(lambda: not board.outboxes["duty"].waiting, "delivery")
    assert {x["id"] for x in hook.taken} == {hook.refused[0]["id"]}
    hook.taken.clear()
    async with serving(tmp_path, **settings) as board:
        await soon(lambda: board.active()[0].known, "a fresh look")
        assert board.active()[0].since_ms == since_ms
        assert not board.outboxes["duty"].waiting and not hook.taken
        assert [x["what"] for x in await board.history(10)] == ["raised"]


async def test_a_shelf_outlasts_a_restart_and_a_rule_switched_off_retires_its_alarm(tmp_path):
    shelf = Shelf(now_ms() + 3_600_000, "mei", "new disk ordered")
    async with serving(tmp_path, **DISK_LOW) as board:
        await soon(board.active, "the alarm")
        board.apply(shelve(board.active()[0], shelf, now_ms()))
    async with serving(tmp_path, disk_low=False) as board:
        assert board.active()[0].shelf == shelf
        await soon(lambda: not board.listed(), "its end")
        assert [x["what"] for x in await board.history(10)] == ["retired", "shelved", "raised"]


async def test_people_are_told_though_the_store_refuses_writes_and_another_channel_hangs(tmp_path, hook):
    with socket.create_server(("127.0.0.1", 0)) as mute, Database(tmp_path) as other:
        other.execute(
            "CREATE TRIGGER full BEFORE INSERT ON alarm_events BEGIN SELECT raise(ABORT, 'disk full'); END"
        )
        dead = {"mail": f"smtp://127.0.0.1:{mute.getsockname()[1]}", "sender": "a@b.test", "to": "c@b.test"}
        channels = {"dead": dead, "duty": {"webhook": hook.url}}
        async with serving(tmp_path, channels=channels, store_failing={"delay_s": 0}, **DISK_LOW) as board:
            await soon(lambda: len(hook.taken) == 2, "both messages")
            assert [x["kind"] for x in hook.taken] == ["disk_low", "store_failing"]
            assert len(board.outboxes["dead"].waiting) == 2
            assert [x["n"] for x in await board.history(10)] == [None, None]
            other.execute("DROP TRIGGER full")
            await soon(lambda: board.error is None, "the store")
            assert [x["n"] for x in await board.history(10)] == [2, 1]


async def test_a_broker_gets_it_on_the_alarm_topic_in_the_chosen_language(tmp_path, monkeypatch):
    monkeypatch.setenv("BROKER", "pw")
    with mosquitto(tmp_path / "broker", users={"ems": "pw"}) as broker:
        channels = {"scada": {"mqtt": broker.url, "username": "ems", "password_env": "BROKER"}}
        async with aiomqtt.Client("127.0.0.1", broker.port, username="ems", password="pw") as client:
            await client.subscribe("#", 1)
            async with serving(tmp_path, language="zh-TW", channels=channels, **DISK_LOW):
                got = await asyncio.wait_for(anext(client.messages), 60)
    assert (got.topic.value, json.loads(got.payload)["title"]) == (
        "ems/north/alarms",
        "[north] 警報發生: 磁碟空間不足",
    )


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("name", ["北站\r\nBcc: x@b.test", "=?utf-8?q?a=0D=0ABcc:_x@b.test?="])
def test_mail_goes_over_verified_tls_and_a_name_adds_no_header(tmp_path, monkeypatch, name):
    cert, key, mails = tmp_path / "cert.pem", tmp_path / "key.pem", []
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=mail -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *request.split(), "-keyout", key, "-out", cert], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(cert, key)

    class Inbox:
        async def handle_DATA(self, _server, _session, envelope):
            mails.append(envelope)
            return "250 OK"

    server = Controller(
        Inbox(),
        "127.0.0.1",
        free_port(),
        ready_timeout=60,
        tls_context=context,
        auth_required=True,
        authenticator=lambda *x: AuthResult(success=x[-1].password == b"pw"),
    )
    monkeypatch.setenv("MAIL", "pw")
    mail = {"mail": f"smtp+starttls://127.0.0.1:{server.port}", "sender": "ems@b.test", "to": "duty@b.test"}
    mail |= {"username": "ems", "password_env": "MAIL"}
    channels = {"trusted": mail | {"tls": {"ca": "cert.pem"}}, "stranger": mail}
    site = {"id": "north", "timezone": "UTC", "name": name}
    path = station_file(tmp_path, "north", station=site, alarms={"channels": channels})
    server.start()
    try:
        assert "CERTIFICATE_VERIFY_FAILED" in ems_here("alarms", "test", path, status=1)
    finally:
        server.stop()
    [envelope] = mails
    got = message_from_bytes(envelope.content, policy=policy.default)
    assert envelope.rcpt_tos == ["duty@b.test"] and "Bcc" not in got
    assert got["Subject"].endswith("Test message; nothing needs doing") and name[:2] in got.get_content()


def test_secrets_come_from_the_environment_and_are_never_shown(tmp_path, hook, monkeypatch, caplog):
    caplog.set_level("INFO")
    path = station_file(
        tmp_path, "n", alarms={"channels": {"chat": {"webhook_env": "HOOK", "token_env": "TOKEN"}}}
    )
    assert "set the environment variable HOOK" in ems_here("alarms", "test", path, status=2)
    monkeypatch.setenv("HOOK", hook.url)
    monkeypatch.setenv("TOKEN", "t0ken")
    assert "sent" in ems_here("alarms", "test", path)
    assert (hook.login, hook.taken[0]["event"]) == ("Bearer t0ken", "test")
    hook.status = 302
    said = ems_here("alarms", "test", path, status=1)
    assert "302" in said and "s3cret" not in said + caplog.text


@pytest.mark.parametrize(
    ("channel", "complaint"),
    [
        ({"to": "a@b.test"}, "needs an address"),
        ({"webhook": "http://me:s3cret@127.0.0.1/"}, "holds a login"),
        ({"mqtt": "mqtt://127.0.0.1", "password": "s3cret"}, "password_env"),
        ({"mqtt": "mqtt://127.0.0.1", "prefix": "a/#"}, "may not contain + or #"),
        ({"mail": "smtp://127.0.0.1", "sender": "a@b.test", "to": "c@b.test\nBcc: d@b.test"}, "plain mail"),
    ],
)
def test_a_bad_channel_is_refused_with_its_fix(tmp_path, channel, complaint):
    said = ems_here(
        "alarms", "test", station_file(tmp_path, "n", alarms={"channels": {"x": channel}}), status=2
    )
    assert complaint in said and "s3cret" not in said


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_a_message_gives_the_figures_and_the_local_time(language):
    station = making.station(
        alarms={"channels": {"x": {"webhook": "http://127.0.0.1/", "language": language}}}
    )
    event = Event(making.MARCH_1_MS, "raised", "ratio_high", "", {"ratio": 1.7, "line": 1.6, "hours": 24})
    text = compose(station, "x", event.time_ms, event).message["text"]
    assert all(x in text for x in ("1.700", "1.600", "2026-03-01 00:00:00 +0800"))
    assert text.isascii() == (language == "en")
