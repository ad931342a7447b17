"""Against mosquitto."""

import asyncio
import json
import math
import subprocess
import time

import pytest

from tests.drivers.bench import Recorder, collecting, collector_of, complaint, eventually
from tests.drivers.relay import relayed
from tests.peers.mosquitto import mosquitto
from tests.peers.processes import program

THEN_S = 1_700_000_000


@pytest.fixture
def broker(tmp_path):
    with mosquitto(tmp_path) as broker:
        yield broker


def well(broker, **settings):
    return {"well": {"mqtt": broker.url, "points": {"level": {"topic": "well", "path": "level"}}, **settings}}


def levels(*numbers):
    return [json.dumps({"level": number, "ts": THEN_S + number}) for number in numbers]


async def subscribed(broker, count=1):
    await asyncio.to_thread(broker.wait_for_subscription, count)


async def publish_until(broker, topic, payload, condition, **options):
    await eventually(lambda: broker.publish(topic, payload, **options) or condition(), f"{topic} to be read")


def acknowledged(broker):
    return broker.log().count("Received PUBACK from ems")


async def test_plain_and_json_payloads_are_stamped_on_arrival(broker):
    points = {
        "level": {"topic": "well", "path": "d.cm", "scale": 0.01, "offset": 1},
        "spare": {"topic": "well", "path": "d.spare", "sentinels": [-999]},
        "running": {"topic": "run"},
    }
    sink, before_ms = Recorder(), time.time() * 1000
    async with collecting(well(broker, points=points), sink):
        await publish_until(broker, "run", "on", lambda: sink.readings)
        broker.publish("well", '{"d": {"cm": 250, "spare": -999}}')
        await eventually(lambda: sink.values("level"), "the level")
    assert (sink.values("running")[0], sink.values("level")) == (1, [3.5])
    assert math.isnan(sink.values("spare")[0])
    assert before_ms <= sink.readings[-1][1] <= time.time() * 1000


async def test_messages_are_acknowledged_only_once_stored_so_a_crash_loses_none(broker):
    devices, lost, kept = well(broker, timestamp="ts"), Recorder(held=True), Recorder(held=True)
    async with collecting(devices, lost):
        await subscribed(broker)
        broker.publish("well", *levels(1, 2, 3))
        await eventually(lambda: len(lost.readings) == 3, "the messages")
    assert acknowledged(broker) == 0
    broker.publish("well", *levels(4))
    broker.restart()
    async with collecting(devices, kept):
        await eventually(lambda: len(kept.readings) == 4, "the messages again")
        assert acknowledged(broker) == 0
        kept.held = False
        kept.commit()
        await eventually(lambda: acknowledged(broker) == 4, "acknowledgements")
    assert kept.readings == [("well", (THEN_S + n) * 1000, {"level": n}) for n in (1, 2, 3, 4)]


async def test_a_backlog_beyond_the_brokers_window_hurries_the_commits(broker):
    sink = Recorder(held=True)
    async with collecting(well(broker, timestamp="ts"), sink):
        await subscribed(broker)
        broker.publish("well", *levels(*range(500)))
        await eventually(lambda: len(sink.readings) == 500, "the backlog")
    assert sink.values("level") == list(range(500))


@pytest.mark.parametrize("earlier", [{}, {"timestamp": "ts"}])
@pytest.mark.parametrize("queue_qos0", ["false", "true"])
async def test_retained_and_queued_messages_without_a_time_are_not_readings(tmp_path, queue_qos0, earlier):
    sink = Recorder()
    with mosquitto(tmp_path, f"queue_qos0_messages {queue_qos0}") as broker:
        async with collecting(well(broker, **earlier), sink):
            await subscribed(broker)
        broker.publish("well", *levels(*range(100)), retain=True)
        async with collecting(well(broker), sink) as collector:
            await complaint(collector, "well", "retained message of unknown age")
            await publish_until(broker, "well", *levels(777), lambda: sink.readings)
    assert set(sink.values("level")) == {777}


async def test_a_retained_message_keeps_its_own_time(broker):
    sink = Recorder()
    broker.publish("well", *levels(5), retain=True)
    async with collecting(well(broker, timestamp="ts"), sink) as collector:
        health = await complaint(collector, "well", "old on arrival")
    assert sink.readings == [("well", (THEN_S + 5) * 1000, {"level": 5})]
    assert health.state == "silent"


async def test_bad_payloads_are_acknowledged_and_counted(broker):
    bad = [
        b"\xff\xfe",
        b"{",
        b" " * 2_000_000,
        '{"level": 1}',
        json.dumps({"level": "high", "ts": THEN_S}),
        json.dumps({"level": 1, "ts": time.time() + 3600}),
    ]
    sink = Recorder()
    async with collecting(well(broker, timestamp="ts"), sink) as collector:
        await subscribed(broker)
        await asyncio.to_thread(broker.publish, "well", *bad)
        health = await complaint(collector, "well", "in the future")
        broker.publish("well", *levels(9))
        await eventually(lambda: acknowledged(broker) == 7, "acknowledgements")
    assert (health.reads, health.failures) == (0, 6)
    assert sink.values("level") == [9]


async def test_a_failed_commit_has_the_message_sent_again(broker):
    class FullOnce(Recorder):
        async def stored(self):
            if len(self.readings) == 1:
                raise OSError("disk full")

    sink = FullOnce()
    async with collecting(well(broker, timestamp="ts"), sink):
        await subscribed(broker)
        broker.publish("well", *levels(1))
        await eventually(lambda: acknowledged(broker), "the acknowledgement")
    assert sink.values("level") == [1, 1]


async def test_the_driver_outlives_its_broker(broker):
    sink = Recorder()
    broker.stop()
    async with collecting(well(broker), sink) as collector:
        for level in (1, 2):
            await complaint(collector, "well", "no connection")
            broker.start()
            await publish_until(broker, "well", *levels(level), lambda n=level: n in sink.values("level"))
            broker.stop()
    assert set(sink.values("level")) == {1, 2}


async def test_a_topic_that_is_no_longer_read_is_unsubscribed(broker):
    async with collecting(well(broker, timestamp="ts"), Recorder()):
        await subscribed(broker)
    broker.publish("well", *levels(1))
    sink = Recorder()
    async with collecting(well(broker, points={"level": {"topic": "tank"}}), sink):
        await eventually(lambda: "Sending UNSUBACK" in broker.log() and acknowledged(broker), "unsubscribing")
    assert sink.readings == []


async def test_a_check_and_another_installation_leave_the_session_alone(broker):
    devices, ours, theirs = well(broker, timestamp="ts"), Recorder(), Recorder()
    async with collecting(devices, ours) as collector, collecting(devices, theirs, state="other"):
        await subscribed(broker, 2)
        check = asyncio.create_task(collector_of(devices, Recorder(), poll_s=60).read_once(30))
        await subscribed(broker, 3)
        broker.publish("well", json.dumps({"level": 4, "ts": time.time()}))
        sample = (await check)["north"]["well"]
        await eventually(lambda: ours.readings and theirs.readings, "both to read")
    assert (sample.values, sample.error) == ({"level": 4}, None)
    assert collector.health("north")["well"].failures == 0
    assert broker.log().count("Sending SUBACK") == 3


async def test_a_check_says_which_topic_is_quiet(broker):
    sample = (await collector_of(well(broker), Recorder()).read_once(0.2))["north"]["well"]
    assert sample.values == {}
    assert sample.error.startswith("no message on well in 0.2 s")


def certificate(folder, name):
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    options = (
        "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -addext subjectAltName=IP:127.0.0.1"
    )
    command = [program("openssl"), *options.split(), "-subj", f"/CN={name}", "-out", cert, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return str(cert), str(key)


async def test_tls_with_a_client_certificate_and_a_password(tmp_path, monkeypatch):
    (ca, broker_key), (cert, key) = certificate(tmp_path, "broker"), certificate(tmp_path, "station")
    settings = [f"certfile {ca}", f"keyfile {broker_key}", f"cafile {cert}", "require_certificate true"]
    monkeypatch.setenv("RIGHT", "s3cret")
    monkeypatch.setenv("WRONG", "hunter2")
    sink = Recorder()
    with mosquitto(tmp_path, *settings, users={"me": "s3cret"}) as broker:
        tls = {"ca": ca, "cert": cert, "key": key}
        login = {
            "mqtt": f"mqtts://127.0.0.1:{broker.port}",
            "username": "me",
            "password_env": "RIGHT",
            "tls": tls,
        }
        for mistake, words in [
            ({"password_env": "WRONG"}, "check username"),
            ({"tls": None}, "check tls.ca"),
        ]:
            async with collecting(well(broker, **login | mistake), sink) as collector:
                assert "hunter2" not in (await complaint(collector, "well", words)).error
        async with collecting(well(broker, **login), sink):
            publisher = {
                "auth": {"username": "me", "password": "s3cret"},
                "tls": {"ca_certs": ca, "certfile": cert, "keyfile": key},
            }
            await publish_until(broker, "well", *levels(3), lambda: sink.readings, **publisher)
    assert set(sink.values("level")) == {3}


async def test_a_half_open_socket_is_replaced_and_what_it_swallowed_comes_again(broker, monkeypatch):
    monkeypatch.setattr("ems_drivers.mqtt.session._KEEPALIVE_S", 1)
    sink = Recorder()
    async with relayed(broker) as relay, collecting(well(relay, timestamp="ts"), sink):
        await subscribed(broker)
        relay.cut()
        broker.publish("well", *levels(1, 2))
        await eventually(lambda: len(sink.readings) >= 2, "the messages")
    assert set(sink.values("level")) == {1, 2}


async def test_duplicates_and_a_backlog_out_of_order_keep_their_own_times(broker):
    sink = Recorder()
    async with collecting(well(broker, timestamp="ts"), sink) as collector:
        await subscribed(broker)
        broker.publish("well", *levels(9000, 9000, 5))
        await eventually(lambda: len(sink.readings) == 3, "the messages")
    assert [(at // 1000 - THEN_S, values["level"]) for _, at, values in sink.readings] == [
        (9000, 9000),
        (9000, 9000),
        (5, 5),
    ]
    assert collector.health("north")["well"].last_seen_ms == (THEN_S + 9000) * 1000
