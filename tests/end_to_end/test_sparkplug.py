"""Births, data and deaths. The `plant` fixture fails a test in which a host has seen a rule broken."""
import json
import signal

import pytest

from basics import wait_for
from furnace import load
from host import Host, quality, unit
from node import EVERYBODY, add_host, conditions, configure_node, run_node
from plant import NO_INTERVAL
from relay import Relay
from test_record import reload

CONNECT, SUBSCRIBE, DISCONNECT = 1, 8, 14
IGNITIONS_BAD, IGNITIONS_UNCERTAIN = -2147483136, 1073742080


def test_births_have_every_point_with_its_type_unit_and_quality_and_data_only_changes(plant, codec):
    host = run_node(plant, codec)
    assert host.heard[0].kind == "NBIRTH"
    born = host.all("DBIRTH", "carburizer")[0].metrics
    assert set(born) == set(plant.gateway.json("read", "carburizer")["points"])
    facts = {name: (each["type"], each["value"], unit(each), quality(each)) for name, each in born.items()}
    assert facts["carbon_potential"] == ("Double", 0.85, "%C", 192)
    assert facts["probe_temperature"] == ("Double", 925, "°C", 192)
    assert facts["mode"] == ("Int32", 0, None, 192)
    assert facts["remote"] == ("Boolean", False, None, 192)
    assert facts["burn_off_interval"][1::2] == (None, 192)

    plant.sim("set 2 W1 -125")
    host.tag("quench", "process_value", -12.5)
    plant.sim("keypad 1 W138 95")
    host.tag("carburizer", "setpoint", 0.95)
    live = [each for each in host.all("DDATA", "carburizer") if not each.is_historical]
    assert "probe_temperature" not in {name for each in live for name in each.metrics}
    assert [message.topic for message in plant.listen().messages] == []


@pytest.mark.parametrize(
    "codes, bad, uncertain",
    [("standard", 0, (None, 500)), ("ignition", IGNITIONS_BAD, (0.85, IGNITIONS_UNCERTAIN))],
)
def test_a_bad_or_uncertain_value_is_no_good_number_live_or_as_history(plant, codec, codes, bad, uncertain):
    host = run_node(plant, codec, sparkplug=f"quality_codes: {codes}")
    plant.sim("set 1 W125 30002")
    host.tag("carburizer", "probe_temperature", None, bad)
    host.tag("carburizer", "carbon_potential", None, bad)
    host.tag("f1", "alarm/carbon_band", None, bad)
    wait_for(lambda: plant.gateway.json("history", "carburizer")[-1]["quality"]["carbon_potential"] == "bad")
    plant.sim("set 1 W125 925")
    assert "Quality" in host.tag("carburizer", "carbon_potential", 0.85)["properties"]
    plant.sim("set 1 W135 3")
    host.tag("carburizer", "carbon_potential", *uncertain)
    wait_for(lambda: plant.gateway.json("history", "carburizer")[-1]["quality"]["carbon_potential"] == "uncertain")
    host.rebirth()
    host.tag("carburizer", "carbon_potential", *uncertain)
    expected = {(0.85, 192), (None, bad), uncertain}
    wait_for(
        lambda: {(each["value"], quality(each)) for each in host.past("carburizer", "carbon_potential")} == expected
    )


def test_a_device_dies_when_it_is_not_online_and_a_new_unit_brings_a_new_birth(plant, codec):
    host = run_node(plant, codec)
    plant.sim("unplug 2")
    wait_for(lambda: host.all("DDEATH", "quench"))
    host.tag("", "alarms", 1)
    assert host.alive["f1"].tags["alarm_text"]["value"].startswith("quench: Offline")
    plant.sim("plug 2")
    host.born("quench")
    assert unit(host.all("DBIRTH", "quench")[-1].metrics["process_value"]) == "°C"
    plant.sim("keypad 2 W22 1")
    wait_for(lambda: unit(host.all("DBIRTH", "quench")[-1].metrics["process_value"]) == "°F")
    assert len(host.all("NBIRTH")) == len(host.all("DBIRTH", "carburizer")) == 1

    host.rebirth()
    in_celsius = wait_for(lambda: [each for each in host.past("quench", "process_value") if quality(each) == 500])
    assert {each["value"] for each in in_celsius} == {None}


def test_a_furnace_is_a_device_with_its_load_and_alarms(plant, codec):
    host = run_node(plant, codec)
    host.tag("f1", "load", "")
    assert load(plant.gateway, "start", "f1", "4711", "--field", "part=Pinion").returncode == 0
    host.tag("f1", "load", "4711")
    host.tag("f1", "load_fields", "part: Pinion")
    host.tag("f1", "alarm/quench_hot", False)
    plant.sim("set 2 W1 800")
    host.tag("f1", "alarm/quench_hot", True)
    host.tag("f1", "alarms", 1)
    assert "Quench oil too hot" in host.alive["f1"].tags["alarm_text"]["value"]
    plant.sim("unplug 2")
    host.tag("f1", "alarm/quench_hot", None, 500)


def test_a_band_between_two_units_is_not_known_to_be_calm(plant, codec):
    plant.simulate()
    plant.make_broker().start()
    host = add_host(plant, codec)
    band = "{name: band, point: quench/process_value, deviates_from: carburizer/probe_temperature, by: 2000}"
    configure_node(plant, furnaces=f"furnaces: [{{name: f1, devices: [carburizer, quench], alarms: [{band}]}}]\n")
    plant.gateway.start()
    host.tag("f1", "alarm/band", False)
    plant.sim("keypad 2 W22 1")
    wait_for(lambda: "quench" in host.alive and unit(host.alive["quench"].born["process_value"]) == "°F")
    host.tag("f1", "alarm/band", None, 500)


def test_a_reload_changes_only_the_births_that_it_must_and_can_change_the_dialect(plant, codec):
    plant.simulate()
    plant.make_broker().start()
    host, dashboard = add_host(plant, codec), plant.listen()
    gateway = configure_node(plant, "points: main", furnaces="").start()
    host.born("carburizer", "quench")
    main = {"carbon_potential", "operative_setpoint", "probe_temperature", "main_output", "mode"}
    assert set(host.alive["carburizer"].born) == main

    reload(gateway, ("points: main", "points: [setpoint, process_value]"))
    wait_for(lambda: set(host.alive["carburizer"].born) == {"setpoint"})
    assert len(host.all("DBIRTH", "quench")) == 1
    reload(gateway, ("name: quench", "name: oil"))
    host.born("oil")
    assert [len(host.all(*each)) for each in (["NBIRTH"], ["DDEATH", "quench"])] == [1, 1]

    reload(gateway, ("sparkplug: {group: plant1, node: line3, },", "retain: true,"))
    dashboard.latest("status", state="online")
    wait_for(lambda: not host.alive)
    reload(gateway, ("retain: true,", "sparkplug: {group: plant1, node: line3},"))
    dashboard.latest("status", state="offline")
    host.born("carburizer", "oil")
    assert [each.metrics["bdSeq"]["value"] for each in host.all("NBIRTH")] == [0, 1]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_each_connection_has_a_new_will_and_subscribes_before_its_birth(plant, codec, protocol):
    relay = plant.keep(Relay(plant.make_broker().start()))
    host = run_node(plant, codec, f"commands: true, protocol: '{protocol}'", url=relay.url)
    # [principles-persistence-clean-session-311] [message-flow-edge-node-birth-publish-will-message-qos]
    assert relay.from_client[0][0] == CONNECT and relay.from_client[0][1][7] == 0b0000_1110
    # [message-flow-edge-node-ncmd-subscribe] [message-flow-device-dcmd-subscribe]
    subscriptions = [body for kind, body in relay.from_client if kind == SUBSCRIBE]
    assert [("spBv" + body[:-1].split(b"spBv")[1].decode(), body[-1] & 3) for body in subscriptions] == [
        ("spBv1.0/plant1/NCMD/line3", 1),
        ("spBv1.0/plant1/DCMD/line3/+", 1),
        ("spBv1.0/STATE/scada1", 1),
    ]

    def numbers(kind):
        return [each.metrics["bdSeq"]["value"] for each in host.all(kind)]

    relay.cut()
    wait_for(lambda: numbers("NBIRTH") == [0, 1])
    plant.gateway.stop()
    # [payloads-ndeath-will-message-publisher-disconnect-mqtt50]
    wait_for(lambda: relay.from_client[-1] == (DISCONNECT, b"\x04\x00" if protocol == "5" else b""))
    # [operational-behavior-edge-node-intentional-disconnect-ndeath]
    assert relay.publications[-1][1] == "spBv1.0/plant1/NDEATH/line3"
    plant.gateway.start()
    wait_for(lambda: numbers("NBIRTH") == [0, 1, 2])
    plant.gateway.stop(signal.SIGKILL)
    # [payloads-nbirth-bdseq-repeat]
    wait_for(lambda: numbers("NDEATH") == ([0, 1, 1, 2] if protocol == "5" else [0, 1, 2]))


def test_nothing_is_born_without_the_primary_host(plant, codec):
    plant.simulate()
    plant.make_broker().start()
    witness = add_host(plant, codec)
    configure_node(plant, sparkplug="primary_host: scada1", interval=NO_INTERVAL).start()
    # [message-flow-edge-node-birth-publish-phid-wait-id]
    witness.say(True, host_id="scada2")
    wait_for(lambda: "has no Sparkplug 3.0 STATE" in conditions(plant).get("no_host", ""))
    # [message-flow-edge-node-birth-publish-phid-wait-online]
    witness.say(False, host_id="scada1")
    wait_for(lambda: '"scada1" is offline' in conditions(plant).get("no_host", ""))
    findings = json.loads(plant.gateway.run("check", "--live", "--json").stdout)["brokers"][0]["findings"]
    assert any(each["subject"] == "primary host" and "is offline" in each["text"] for each in findings)
    assert witness.heard == []

    host = add_host(plant, codec, "scada1")
    host.born(*EVERYBODY)
    wait_for(lambda: conditions(plant) == {})
    assert plant.gateway.json("check", "--live")["brokers"][0]["ok"]
    # [operational-behavior-edge-node-termination-host-offline-timestamp]
    host.say(False, shift=-1)
    host.rebirth()
    assert witness.all("NDEATH") == []
    # [message-flow-edge-node-birth-publish-phid-offline], with the time of its birth.
    host.stop()
    wait_for(lambda: witness.all("NDEATH") and "no_host" in conditions(plant))
    births = len(witness.all("NBIRTH"))
    host.start().born(*EVERYBODY)
    assert host.session == 1 and wait_for(lambda: len(witness.all("NBIRTH")) == births + 1)


def test_a_burst_of_requests_shares_a_rebirth_though_commands_are_off(plant, codec):
    host = run_node(plant, codec)
    for _ in range(50):
        host.ask_for_rebirth()
    # [operational-behavior-data-commands-rebirth-action-2]
    wait_for(lambda: all(len(host.all("DBIRTH", device)) > 1 for device in EVERYBODY[1:]))
    plant.sim("set 2 W1 555")
    host.tag("quench", "process_value", 55.5)
    assert len(host.all("NBIRTH")) < 10 and {each.metrics["bdSeq"]["value"] for each in host.all("NBIRTH")} == {0}


def test_a_birth_that_exceeds_the_packet_size_is_named_and_leaves_no_gap(plant, codec):
    plant.simulate(flags=())
    plant.make_broker("max_packet_size 1000").start()
    host = add_host(plant, codec)
    gateway = configure_node(plant, "commands: true").start()
    wait_for(lambda: "/DBIRTH/line3/" in conditions(plant).get("too_large", ""))
    assert set(host.alive) == {"", "f1"}
    plant.scada(1)
    answer = host.write("carburizer", "setpoint", "Double", 1)
    assert (answer["Command/Point"], answer["Command/Result"]) == ("carburizer/setpoint", "not_allowed")
    reload(gateway, ("line3, },", "line3}, points: main,"))
    host.born(*EVERYBODY)
    wait_for(lambda: host.past("carburizer", "carbon_potential"))


def test_the_host_notices_a_broken_rule(plant, codec):
    host = run_node(plant, codec)
    strict = plant.keep(Host(codec, plant.broker.port).start())
    host.rebirth()
    strict.born(*EVERYBODY)
    host.is_deaf = True
    payload = codec.encode({"name": "unheard_of", "type": "Double", "value": 1, "timestamp": 1})
    host.client.publish("spBv1.0/plant1/DDATA/line3/quench", payload, qos=1)
    rules = {"topics-ddata-mqtt", "payloads-ddata-seq-inc", "operational-behavior-data-publish-dbirth"}
    wait_for(lambda: {each.split("]")[0].removeprefix("[tck-id-") for each in strict.violations} >= rules)
