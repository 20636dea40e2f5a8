"""What a host gets of the time that it has missed."""
import signal
import threading

from basics import wait_for
from furnace import load
from host import milliseconds
from node import EVERYBODY, conditions, run_node
from relay import Relay
from test_record import reload


def await_samples(plant, count=10):
    """So many more are recorded."""

    def newest():
        return plant.gateway.json("history", "quench")[-1]["seq"]

    goal = newest() + count
    wait_for(lambda: newest() >= goal, interval=0.1)


def await_every_sample(plant, host):
    for device in ("carburizer", "quench"):
        samples = plant.gateway.json("history", device)
        wait_for(lambda: not host.lacks(device, samples), interval=0.2)


def test_no_sample_is_missing_across_outages_rebirths_reloads_and_kills(plant, codec):
    is_cut = []
    relay = plant.keep(Relay(plant.make_broker().start(), judge=lambda _topic: None if is_cut else 0))
    host = run_node(plant, codec, "keep_alive: 2s", "replay_window: 20s", flags=(), url=relay.url)
    gateway = plant.gateway

    def broker_is_killed():
        plant.broker.stop(signal.SIGKILL)
        await_samples(plant)
        plant.broker.start()

    def link_loses_data_and_then_breaks():
        is_cut.append(True)
        await_samples(plant)
        relay.cut()
        is_cut.clear()

    def host_hangs_and_then_dies():
        host.is_deaf = True
        await_samples(plant)
        host.stop()
        wait_for(lambda: "no_host" in conditions(plant))
        await_samples(plant)
        host.is_deaf = False
        host.start()

    def gateway_is_killed_while_the_host_hangs():
        host.is_deaf = True
        await_samples(plant)
        gateway.stop(signal.SIGKILL)
        host.is_deaf = False
        gateway.start()

    def host_loses_messages_and_asks_for_a_rebirth():
        host.is_deaf = True
        await_samples(plant)
        host.is_deaf = False
        host.ask_for_rebirth()

    for trouble in (
        broker_is_killed,
        link_loses_data_and_then_breaks,
        host_hangs_and_then_dies,
        gateway_is_killed_while_the_host_hangs,
        host_loses_messages_and_asks_for_a_rebirth,
        lambda: reload(gateway, ("keep_alive: 2s", "keep_alive: 3s")),
    ):
        births = len(host.all("NBIRTH"))
        trouble()
        wait_for(lambda: len(host.all("NBIRTH")) > births)
        host.born(*EVERYBODY)
        await_every_sample(plant, host)
    assert len(host.heard) > 256


def test_what_happens_while_the_link_stands_still_follows_without_a_rebirth(plant, codec):
    flows = threading.Event()
    flows.set()
    relay = plant.keep(Relay(plant.make_broker().start(), judge=lambda _topic: 0 if flows.wait(60) else None))
    host = run_node(plant, codec, "keep_alive: 60s, commands: true", url=relay.url)
    flows.clear()
    # Their results take all the room that there is for unconfirmed messages.
    for _ in range(10):
        host.send("carburizer", codec.encode(*[{"name": "nothing", "type": "Double", "value": 1}] * 32))
    refused = 'furnace_writes_total{line="rs485",device="carburizer",result="invalid"}'
    wait_for(lambda: plant.metrics()[refused] == 320)
    await_samples(plant, 10)
    assert load(plant.gateway, "start", "f1", "4711").returncode == 0
    assert load(plant.gateway, "end", "f1").returncode == 0
    await_samples(plant, 50)
    flows.set()
    wait_for(lambda: [metric["value"] for metric in host.past("f1", "load")] == ["4711", ""])
    assert len(host.all("NBIRTH")) == 1


def test_live_time_is_not_sent_again_but_a_resend_is(plant, codec):
    host = run_node(plant, codec, flags=())
    await_every_sample(plant, host)
    began = milliseconds()
    await_samples(plant)
    wait_for(lambda: plant.broker_health("mqtt")["backlog"] < 5)
    assert max(host.history["quench"], default=0) < began
    samples = plant.gateway.json("history", "quench")
    assert plant.gateway.run("resend", "--from", "-1h").returncode == 0
    wait_for(lambda: all(milliseconds(sample["time"]) in host.history["quench"] for sample in samples))


def test_loads_alarms_and_edits_follow_too_and_a_dead_devices_samples_wait_for_its_birth(plant, codec):
    host = run_node(plant, codec)
    host.stop()
    wait_for(lambda: "no_host" in conditions(plant))

    def alarms():
        return [each["name"] for each in plant.api("alarms")["alarms"]]

    assert load(plant.gateway, "start", "f1", "4711").returncode == 0
    plant.sim("keypad 1 W150 77", "set 2 W1 800")
    wait_for(lambda: "quench_hot" in alarms())
    wait_for(lambda: plant.api("events?type=keypad_edit")["events"])
    await_samples(plant, 2)
    plant.sim("set 2 W1 600")
    wait_for(lambda: "quench_hot" not in alarms())
    assert load(plant.gateway, "start", "f1", "4712").returncode == 0
    plant.sim("unplug 2")
    wait_for(lambda: "offline" in alarms())

    def values(device, name):
        return [metric["value"] for metric in host.past(device, name)]

    host.start()
    wait_for(lambda: values("f1", "load") == ["4711", "", "4712"])
    wait_for(lambda: values("f1", "alarm/quench_hot") == [True, False])
    wait_for(lambda: values("carburizer", "integral_time") == [77])
    assert "quench" not in host.alive and 80 not in values("quench", "process_value")
    plant.sim("plug 2")
    wait_for(lambda: 80 in values("quench", "process_value"))
    wait_for(lambda: plant.broker_health("mqtt")["backlog"] < 5)
