import http.server
import signal
import threading

import pytest

from basics import wait_for
from plant import NO_INTERVAL
from relay import Relay, quota

QUICK = "journal: {sample_interval: 200ms}\n"


def conditions(plant):
    return {each["kind"]: each["text"] for each in plant.broker_health("mqtt")["conditions"]}


def assert_shown(plant, kind, words):
    wait_for(lambda: words in conditions(plant).get(kind, ""))
    wait_for(lambda: words in plant.gateway.log())
    assert words in plant.gateway.run("health").stdout
    assert plant.metrics()[f'furnace_broker_condition{{broker="mqtt",kind="{kind}"}}'] == 1


def await_samples(mqtt, device, count=5):
    wait_for(lambda: set(range(1, count + 1)) <= {sample["seq"] for sample in mqtt.all(f"{device}/telemetry")})


def await_every_point(plant, mqtt):
    names = [point["name"] for point in plant.api("devices/carburizer")["points"]]
    assert "setpoint" in names
    wait_for(
        lambda: {f"furnace/test/carburizer/points/{name}" for name in names}
        <= {m.topic for m in list(mqtt.messages)}
    )
    wait_for(lambda: mqtt.all("status")[-1:] == [{"state": "online"}])


def access_list(plant, *denied):
    """Of the gateway's login. Others may do anything."""
    path = plant.folder / "rules"
    refusals = "".join(f"topic deny furnace/test/{topic}\n" for topic in denied)
    path.write_text(f"topic readwrite #\nuser gateway\n{refusals}topic readwrite #\n")
    return f"acl_file {path}"


@pytest.mark.parametrize(
    "limit, kind, words",
    [
        ("retain_available false", "no_retain", "no retained messages"),
        ("max_qos 0", "qos0_only", "QoS 0 only"),
        ("max_packet_size 1024", "packet_size", "at most 1024 bytes"),
        ("max_keepalive 10", "keep_alive", "keep-alive to 10s"),
    ],
)
def test_data_flows_within_a_limit_and_the_limit_is_named(plant, limit, kind, words):
    plant.simulate()
    plant.make_broker(limit).start()
    mqtt = plant.listen()
    gateway = plant.configure(bus=f"poll_interval: {NO_INTERVAL}", more=plant.http + QUICK).start()
    mqtt.latest("carburizer/status", state="online")
    await_every_point(plant, mqtt)
    await_samples(mqtt, "carburizer")
    joined = {point for part in mqtt.all("carburizer/telemetry") if part["seq"] == 4 for point in part["values"]}
    assert joined == set(gateway.json("history", "carburizer")[3]["values"])
    mqtt.client.publish("furnace/test/carburizer/set/setpoint", "1.1")
    mqtt.latest("carburizer/result", result="ok")
    assert_shown(plant, kind, words)
    assert gateway.log().count("connected") == 1
    report = gateway.run("check", "--live")
    assert words in report.stdout and report.returncode == 0
    assert gateway.stop() == 0
    mqtt.latest("status", state="offline")


def test_under_3_1_1_the_limits_come_from_the_configuration(plant):
    plant.simulate()
    plant.make_broker("retain_available false\nmax_qos 0\nmax_packet_size 1024").start()
    mqtt = plant.listen()
    plant.configure(
        mqtt="protocol: 3.1.1, retain: false, max_qos: 0, max_packet_size: 1024B", more=plant.http + QUICK
    ).start()
    await_samples(mqtt, "carburizer")
    assert set(conditions(plant)) == {"no_retain", "qos0_only", "packet_size"}
    assert plant.gateway.log().count("connected") == 1


def test_under_3_1_1_a_refused_will_is_named_with_its_remedy(plant):
    plant.simulate()
    plant.make_broker("retain_available false").start()
    gateway = plant.configure(mqtt="protocol: 3.1.1")
    report = gateway.run("check", "--live")
    assert "REFUSED: a will" in report.stdout and '"retain"' in report.stdout and report.returncode == 1
    gateway.start()
    wait_for(lambda: 'see "retain"' in gateway.run("health").stdout)
    assert "is not connected: it closes the connection" in gateway.run("check", "--live").stdout


@pytest.mark.parametrize("code, words", [(503, "is not available"), (403, "access rules"), (404, "the path")])
def test_a_declined_websocket_is_named_by_its_cause(plant, code, words):
    class Declining(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            self.send_error(code)

    plant.simulate()
    with http.server.HTTPServer(("127.0.0.1", 0), Declining) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        gateway = plant.configure(url=f"ws://127.0.0.1:{server.server_port}").start()
        wait_for(lambda: words in gateway.log() and f"({code} " in gateway.log())
        server.shutdown()


def test_a_denied_device_holds_up_only_itself_shows_everywhere_and_catches_up(plant, browser):
    plant.simulate()
    broker = plant.make_broker(access_list(plant, "carburizer/#") + "\nmax_queued_messages 10000").start()
    mqtt = plant.listen()
    gateway = plant.configure(
        mqtt="username: gateway", more=plant.http + "journal: {sample_interval: 10ms}"
    ).start()
    await_samples(mqtt, "quench", 700)
    assert mqtt.raw("carburizer/telemetry") == [] and plant.broker_health("mqtt")["backlog"] > 600
    assert_shown(plant, "denied", "the broker refuses furnace/test/carburizer/events and 1 more topic")
    browser.open("health")
    browser.see(".notice.warning", "refuses furnace/test/carburizer/events")
    report = gateway.run("check", "--live")
    assert "REFUSED: furnace/test/carburizer/check: not authorised" in report.stdout and report.returncode == 1
    assert "works for 2 of 3" in report.stdout

    access_list(plant)
    broker.send(signal.SIGHUP)
    wait_for(lambda: "Reloading config" in broker.log_file.read_text())
    gateway.send(signal.SIGHUP)
    await_samples(mqtt, "carburizer", 700)
    numbers = [sample["seq"] for sample in mqtt.all("carburizer/telemetry")]
    assert numbers == list(range(1, len(numbers) + 1))
    await_every_point(plant, mqtt)
    wait_for(lambda: conditions(plant) == {})


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_broker_that_closes_on_a_denied_topic_still_gets_the_others(plant, protocol):
    plant.simulate()
    # With a queue of no limit, Mosquitto closes the connection on what it denies.
    plant.make_broker(access_list(plant, "carburizer/#") + "\nmax_queued_messages 0").start()
    mqtt = plant.listen()
    plant.configure(mqtt=f"username: gateway, protocol: {protocol}", more=plant.http + QUICK).start()
    await_samples(mqtt, "quench", 40)
    # Under 3.1.1 it acknowledges before it closes, so the few events can be gone before their topic is tried.
    others = "and 3 more" if protocol == "5" else "more"
    assert_shown(plant, "denied", f"{others} topics: it closes the connection")
    mqtt.latest("status", state="online")
    assert plant.broker_health("mqtt")["backlog"] >= 30


@pytest.mark.parametrize("keys, code", [("max_rate: 60", None), ("", 0x97)])
def test_all_arrives_at_a_broker_that_takes_100_a_second(plant, keys, code):
    plant.simulate()
    relay = plant.keep(Relay(plant.make_broker().start(), judge=quota(100, code)))
    mqtt = plant.listen()
    plant.configure(url=relay.url, mqtt=keys, more=plant.http + QUICK).start()
    mqtt.latest("carburizer/status", state="online")
    await_every_point(plant, mqtt)
    mqtt.latest("carburizer/points/setpoint", quality="good")
    await_samples(mqtt, "carburizer", 20)
    assert relay.connections == 1
    if code:
        assert_shown(plant, "slowed", "the gateway has slowed to")
    else:
        assert relay.publications[0][1] == "furnace/test/status" and conditions(plant) == {}


def test_a_withheld_acknowledgement_ends_the_connection_and_costs_no_sample(plant):
    plant.simulate()
    verdicts = iter([0, 0, None])
    relay = Relay(
        plant.make_broker().start(), judge=lambda topic: next(verdicts, 0) if "quench/tele" in topic else 0
    )
    plant.keep(relay)
    mqtt = plant.listen()
    plant.configure(url=relay.url, mqtt="keep_alive: 5s", more=plant.http + QUICK).start()
    assert_shown(plant, "unacknowledged", "has not acknowledged furnace/test/quench/telemetry")
    await_samples(mqtt, "quench", 40)
    assert relay.connections == 2


def test_a_reconnect_on_a_metered_link_sends_no_point_again(plant):
    plant.simulate()
    relay = plant.keep(Relay(plant.make_broker().start()))
    mqtt = plant.listen()
    keys = "points: main, publish: [telemetry, events], batch: 1h"
    gateway = plant.configure(url=relay.url, mqtt=keys, more=plant.http + QUICK).start()
    mqtt.any("carburizer/events", new="online")
    mqtt.any("quench/events", new="online")
    wait_for(lambda: plant.broker_health("mqtt")["backlog"] == 0)
    wait_for(lambda: plant.broker_health("mqtt")["bytes"] == relay.bytes.total())
    relay.publications.clear()
    relay.cut()
    wait_for(lambda: relay.connections == 2 and len(relay.publications) >= 3)
    # The hour may just have ended.
    topics = {topic for _, topic in relay.publications if not topic.endswith("_batch")}
    assert topics == {f"furnace/test/{each}" for each in ("status", "alarms", "carburizer/status", "quench/status")}
    gateway.stop()
    recorded = len(gateway.json("history", "quench"))
    wait_for(lambda: sum(batch["count"] for batch in mqtt.all("quench/telemetry_batch")) == recorded)
