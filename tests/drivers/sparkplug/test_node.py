"""A node's session on a clock that the test turns: deaths, silence, order and requests for a birth."""

import gzip
import math
import random
import zlib

import pytest

from ems_drivers.health import StreamMonitor
from ems_drivers.mqtt.payloads import BadPayload
from ems_drivers.protocols import driver_of
from ems_drivers.settings import MqttDevice
from ems_drivers.sparkplug.feed import MetricFeed
from ems_drivers.sparkplug.listener import REORDER_S
from ems_drivers.sparkplug.node import Node
from ems_drivers.sparkplug.payload import LARGEST_BYTES, decode, rebirth_request
from tests.drivers.bench import Recorder, collecting, complaint, eventually
from tests.drivers.test_sparkplug import (
    BORN,
    DOUBLE,
    INT64,
    PLC,
    be_born,
    birth,
    field,
    metric,
    newest,
    payload,
)
from tests.peers.mosquitto import mosquitto

START_MS = 1_800_000_000_000


def device_with(**settings):
    return MqttDevice.model_validate({"mqtt": "mqtt://127.0.0.1", **PLC, **settings})


class Plant:
    """Its methods make a message at the present time; ``take`` delivers it."""

    def __init__(self, period_s=1, timestamp=None, **settings):
        self.ms = 0
        self.sink, self.monitor = Recorder(), StreamMonitor("plc", period_s)
        points = device_with(timestamp=timestamp).resolved_points()
        self.feed = MetricFeed("plc", "G/N/D", points, self.sink, self.monitor, **settings)
        self.node = Node(lambda: self.ms / 1000)
        self.node.add(self.feed, REORDER_S)

    def stamped(self, seq, *metrics):
        return field(1, START_MS + self.ms) + b"".join(metrics) + (b"" if seq is None else field(3, seq))

    def births(self, bd_seq=7):
        node = self.stamped(0, metric(name="bdSeq", datatype=INT64, long=bd_seq))
        return ("NBIRTH", None, node), ("DBIRTH", "D", birth(1) + field(1, START_MS + self.ms))

    def death(self, bd_seq):
        return "NDEATH", None, self.stamped(None, metric(name="bdSeq", datatype=INT64, long=bd_seq))

    def flow(self, seq, value, **more):
        return "DDATA", "D", self.stamped(seq, metric(name="Flow", double=float(value), **more))

    def other(self, seq):
        return "DDATA", "other", self.stamped(seq)

    def take(self, *messages):
        for message in messages:
            self.node.take(*message)
        return self.wait(0.01)

    def wait(self, seconds):
        self.ms += round(1000 * seconds)
        self.node.expire()
        self.node.restate(self.feed)
        return newest(self.sink)

    def flows(self):
        """Each recorded flow by its second, with None for no value."""
        found = sorted((at, x["flow"]) for _, at, x in self.sink.readings if "flow" in x)
        return [((at - START_MS) / 1000, None if math.isnan(x) else x) for at, x in found]


@pytest.fixture
def plant_with(monkeypatch):
    def make(bd_seq=7, **settings):
        plant = Plant(**settings)
        monkeypatch.setattr("ems_drivers.sparkplug.feed.now_ms", lambda: START_MS + plant.ms)
        if bd_seq is not None:
            assert plant.take(*plant.births(bd_seq)) == BORN
        return plant

    return make


@pytest.mark.parametrize(
    ("births", "death", "lives"),
    [
        ([7], 7, False),
        ([7], 8, False),
        ([255], 0, False),
        ([7], 100, False),
        ([7], 6, True),
        ([0], 255, True),
        ([20], 4, True),
        ([20], 3, False),
        ([100, 0], 100, True),
        ([0, 0], 0, False),
        ([0, 1, 0], 1, False),
    ],
)
def test_only_the_death_of_an_earlier_birth_is_ignored(plant_with, births, death, lives):
    plant = plant_with(None)
    for bd_seq in births:
        plant.take(*plant.births(bd_seq))
    assert plant.take(plant.death(death)) == (BORN if lives else {})


def test_the_will_from_before_a_restart_is_told_from_a_stop_by_its_age(plant_with):
    plant = plant_with(1)
    will = plant.death(1)
    plant.wait(1)
    assert plant.take(*plant.births(0), will) == BORN


@pytest.mark.parametrize(
    ("settings", "limit_s"), [({}, 600), ({"silence_s": 5}, 5), ({"period_s": 900}, 2700)]
)
def test_holding_ends_after_the_silence(plant_with, settings, limit_s):
    plant = plant_with(**settings)
    assert plant.wait(limit_s - 0.1) == BORN
    assert plant.wait(0.2) == {}
    assert "silence_s" in plant.monitor.error


def test_any_device_shows_that_the_node_lives_but_a_hosts_command_does_not(plant_with):
    plant = plant_with(silence_s=5)
    plant.wait(4)
    plant.take(plant.other(2))
    assert plant.wait(4) == BORN
    plant.take(("NCMD", None, rebirth_request(START_MS)))
    assert plant.wait(2) == {}


@pytest.mark.parametrize(("seq", "known"), [(2, BORN | {"flow": 9}), (3, {"flow": 9})])
def test_after_a_silence_old_values_return_only_if_no_message_is_missing(plant_with, seq, known):
    plant = plant_with(silence_s=5)
    plant.wait(60)
    plant.wait(1)
    plant.take(plant.flow(seq, 9))
    assert plant.wait(3) == known
    assert {x for at, x in plant.flows() if at > 5} == {None, 9}


def test_a_swap_within_the_reorder_time_loses_nothing(plant_with):
    plant = plant_with()
    plant.wait(0.99)
    late = plant.flow(2, 9)
    plant.take(plant.other(3))
    plant.wait(0.99)
    plant.wait(0.9)
    assert plant.take(late) == BORN | {"flow": 9}
    assert [x for at, x in plant.flows() if 1 < at < 2.5] == [9, 9, 9]
    assert plant.monitor.failures == 0


def test_a_loss_counts_from_when_it_showed_and_a_latecomer_changes_nothing(plant_with):
    plant = plant_with()
    plant.wait(0.99)
    late = plant.flow(2, 9)
    plant.take(plant.other(3))
    assert plant.wait(2.1) == {}
    assert plant.flows()[-1] == (pytest.approx(1, abs=0.005), None)
    plant.take(plant.flow(4, 11), late)
    assert plant.wait(3) == {"flow": 11}
    assert plant.monitor.failures and 9 not in plant.sink.values("flow")


@pytest.mark.parametrize("seed", range(20))
def test_swaps_and_repeats_through_births_and_wraps_give_every_value_in_order(plant_with, seed):
    dice = random.Random(seed)
    plant = plant_with(dice.choice([None, 6]))
    sent = list(plant.births())
    for seq in range(2, 300):
        plant.ms += 1
        sent.append(plant.flow(seq % 256, 100 + seq) if seq % 2 else plant.other(seq % 256))
    sent = [(n + dice.uniform(0, 5), x) for n, x in enumerate(sent) for _ in range(1 + (n % 7 == 6))]
    plant.take(*(x for _, x in sorted(sent)))
    assert plant.wait(3) == BORN | {"flow": 399}
    assert list(dict.fromkeys(x for _, x in plant.flows() if x and x > 100)) == list(range(103, 400, 2))
    assert plant.monitor.failures == 0


def test_a_devices_birth_may_overtake_its_nodes_after_a_death(plant_with):
    plant = plant_with()
    plant.take(plant.death(7))
    assert plant.take(*reversed(plant.births(8))) == BORN


@pytest.mark.parametrize("before_the_birth", [True, False])
def test_a_message_of_the_old_session_is_not_taken_into_the_new(plant_with, before_the_birth):
    plant = plant_with()
    old = plant.flow(3, 9)
    plant.wait(0.1)
    plant.take(*([old, *plant.births()] if before_the_birth else [*plant.births(), old]))
    plant.take(plant.other(2))
    assert plant.wait(3) == BORN
    assert 9 not in plant.sink.values("flow")


def test_a_fast_node_does_not_lap_a_missing_message(plant_with):
    plant = plant_with()
    assert plant.take(*(plant.flow(seq % 256, seq) for seq in range(3, 300))) == {"flow": 299}


def test_joining_in_mid_session_starts_from_the_earliest_message(plant_with):
    plant = plant_with(None)
    plant.take(plant.flow(0, 2), plant.flow(255, 1))
    assert plant.wait(2) == {"flow": 2}
    assert "no birth message has been seen" in plant.monitor.error


def requests(plant, seconds):
    """The seconds from now at which a birth is asked for."""
    asked = []
    for second in range(seconds):
        asked += [second] * plant.node.claim_rebirth()
        plant.wait(1)
    return asked


def test_no_birth_is_asked_for_by_default(plant_with):
    assert requests(plant_with(None), 10) == []


def test_requests_that_go_unanswered_grow_rare(plant_with):
    assert requests(plant_with(None, rebirth=True), 1000) == [0, 5, 15, 35, 75, 155, 315, 615, 915]


@pytest.mark.parametrize(("calm_s", "asked"), [(59, [0, 10]), (60, [0, 5, 15])])
def test_the_wait_is_short_again_only_after_a_calm(plant_with, calm_s, asked):
    plant = plant_with(None, rebirth=True, silence_s=1000)
    assert requests(plant, 1) == [0]
    plant.take(*plant.births())
    plant.ms = 1000 * calm_s
    plant.node.take("DDATA", "D", b"\xff\xff")
    assert requests(plant, 16) == asked


@pytest.mark.parametrize(
    ("messages", "asked"),
    [
        (lambda x: [x.other(3), x.other(2)], []),
        (lambda x: [x.other(3)], [2]),
        (lambda x: [x.death(7)], []),
        (lambda x: [x.death(7), x.other(2)], [2]),
    ],
)
def test_a_birth_is_asked_for_only_once_something_is_lost(plant_with, messages, asked):
    plant = plant_with(rebirth=True)
    plant.take(*messages(plant))
    assert requests(plant, 5) == asked


def test_a_silent_node_is_asked_for_a_birth(plant_with):
    assert requests(plant_with(rebirth=True, silence_s=3), 5) == [3]


def test_the_request_is_the_one_boolean_with_a_time_and_no_sequence_number():
    control = metric(name="Node Control/Rebirth", at=START_MS, datatype=11, boolean=1)
    assert rebirth_request(START_MS) == field(1, START_MS) + control


@pytest.mark.parametrize("at", [5000, START_MS - 10**6, START_MS + 10**6])
def test_a_wrong_clock_gives_no_value_until_arrival_is_chosen(plant_with, at):
    plant = plant_with()
    assert plant.take(plant.flow(2, 9, at=at)) == {"level": -6}
    assert "timestamp: arrival" in plant.monitor.error
    plant = plant_with(timestamp="arrival")
    plant.wait(0.99)
    assert plant.take(plant.flow(2, 9, at=at), plant.flow(3, 4, at=at, historical=1)) == BORN | {"flow": 9}
    assert [round(at, 1) for at, x in plant.flows() if x != 50] == [1, 1]


@pytest.mark.parametrize("setting", [{"silence_s": 5}, {"reorder_s": 0}, {"rebirth": True}])
def test_a_nodes_setting_is_evidence_and_is_refused_on_plain_mqtt(setting):
    device = device_with(**setting)
    assert driver_of(device).evidence(device, []) == {"sparkplug": "G/N/D", "points": {}, **setting}
    with pytest.raises(ValueError, match="only to Sparkplug"):
        device_with(sparkplug=None, points={"a": {"topic": "a"}}, **setting)


def compressed(body):
    return field(4, "SPBV1.0_COMPRESSED") + field(5, body)


@pytest.mark.parametrize("pack", [zlib.compress, gzip.compress])
def test_a_compressed_payload_is_read_only_if_whole_and_not_too_large(pack):
    plain = payload(3, metric(name="Flow", datatype=DOUBLE, double=2.5))
    assert decode(compressed(pack(plain))) == decode(plain)
    for body in (pack(plain)[:-2], plain, pack(plain + field(4, "x" * LARGEST_BYTES))):
        with pytest.raises(BadPayload, match="compress"):
            decode(compressed(body))


async def test_a_loss_at_the_broker_brings_a_request(tmp_path, monkeypatch):
    monkeypatch.setattr("ems_drivers.sparkplug.rebirth.FIRST_WAIT_S", 0.2)
    sink, settings = Recorder(), {"reorder_s": 0.2, "rebirth": True}
    with mosquitto(tmp_path) as broker:

        def asked():
            return broker.log().count("Received PUBLISH from ems")

        async with collecting({"plc": {"mqtt": broker.url, **PLC, **settings}}, sink) as collector:
            await eventually(asked, "the first request")
            be_born(broker)
            await eventually(lambda: newest(sink) == BORN, "the birth")
            before = asked()
            broker.publish("spBv1.0/G/DDATA/N/other", payload(3))
            await complaint(collector, "plc", "3 followed 1")
            await eventually(lambda: asked() > before, "another request")
    assert newest(sink) == {}
