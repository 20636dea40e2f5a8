import json
import signal
import socket

import pytest

from basics import wait_for

QUICK = "journal: {sample_interval: 100ms}\n"


def start_with_two(plant, cloud_keys="", local_keys=""):
    plant.simulate()
    local, cloud = plant.add_broker("plant"), plant.add_broker("cloud")
    local.heard, cloud.heard = plant.listen(local, lasting=True), plant.listen(cloud, lasting=True)
    brokers = f"mqtt:\n- {{name: plant, url: '{local.url}', {local_keys}}}\n"
    brokers += f"- {{name: cloud, url: '{cloud.url}', {cloud_keys}}}\n"
    plant.configure(more=plant.http + QUICK + brokers).start()
    for broker in (local, cloud):
        broker.heard.latest("status", state="online")
        broker.heard.latest("carburizer/status", state="online")
    return local, cloud


def numbers(listener, device="quench"):
    """Of the samples that it has heard, alone or in batches."""
    alone = [sample["seq"] for sample in listener.all(f"{device}/telemetry")]
    batches = listener.all(f"{device}/telemetry_batch")
    return alone + [batch["seq"] + i for batch in batches for i in range(batch["count"])]


def await_more_samples(listener, count=10):
    goal = max(numbers(listener), default=0) + count
    wait_for(lambda: goal in numbers(listener))


def await_polled_sample(plant, device, *points):
    """The number of a new sample in the local record with these values. One just after a start may lack them."""

    def last():
        return plant.gateway.json("history", device)[-1]

    def number_if_polled(sample):
        return sample["seq"] > old and None not in map(sample["values"].get, points) and sample["seq"]

    old = last()["seq"]
    return wait_for(lambda: number_if_polled(last()))


def retained(plant, broker):
    late = plant.listen(broker)
    late.client.publish("furnace/test/end", "1")
    wait_for(lambda: late.raw("end"))
    late.stop()
    return {message.topic.removeprefix("furnace/test/") for message in late.messages if message.retain}


def test_neither_lacks_a_sample_across_outages_of_either_and_kills(plant):
    local, cloud = start_with_two(plant, "batch: 1s, points: main, publish: [telemetry, events]")
    for away, other in ((cloud, local), (local, cloud)):
        away.stop()
        await_more_samples(other.heard)
        plant.gateway.stop(signal.SIGKILL)
        plant.gateway.start()
        await_more_samples(other.heard, 20)
        away.start()
        await_more_samples(away.heard)
        plant.gateway.stop(signal.SIGKILL)
        plant.gateway.start()
    polled = await_polled_sample(plant, "carburizer", "probe_mv", "carbon_potential")
    for device in ("carburizer", "quench"):
        wait_for(lambda: len(plant.gateway.json("history", device)) > 60)
        recorded = {sample["seq"] for sample in plant.gateway.json("history", device)}
        assert recorded == set(range(1, len(recorded) + 1))
        wait_for(lambda: all(recorded <= set(numbers(broker.heard, device)) for broker in (local, cloud)))
    assert cloud.heard.raw("quench/points/process_value") == [] == cloud.heard.raw("quench/telemetry")
    batch = wait_for(lambda: [b for b in cloud.heard.all("carburizer/telemetry_batch") if b["seq"] >= polled])[0]
    assert list(batch["values"]) == [
        "carbon_potential",
        "probe_temperature",
        "main_output",
        "mode",
        "operative_setpoint",
    ]
    assert batch["values"]["carbon_potential"] == [0.85] * batch["count"]


def test_one_that_is_frozen_and_six_that_never_answer_hold_up_no_other(plant):
    local, cloud = start_with_two(plant, local_keys="commands: true")
    with socket.create_server(("127.0.0.1", 0), backlog=64) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        ways = [f"url: '{scheme}://{address}'" for scheme in ("mqtt", "mqtts", "ws", "wss")]
        ways += [f"url: 'mqtt://127.0.0.1:{port}', proxy: 'http://{address}'" for port in (local.port, cloud.port)]
        more = "".join(f"- {{name: b{i}, client_id: b{i}, {way}}}\n" for i, way in enumerate(ways))
        plant.gateway.config.write_text(plant.gateway.config.read_text() + more)
        cloud.send(signal.SIGSTOP)
        plant.gateway.send(signal.SIGHUP)
        wait_for(lambda: len(plant.api("health")["brokers"]) == 8)
        assert local.heard.ask("carburizer", "setpoint", "1.1")["result"] == "ok"
        await_more_samples(local.heard)
        # All that came about while each of the six was still in its first attempt.
        assert {plant.broker_health(f"b{i}")["fault"] for i in range(6)} == {"not connected yet"}
        assert plant.broker_health("cloud")["backlog"] > 10
        wait_for(lambda: all("answer" in plant.broker_health(f"b{i}")["fault"] for i in range(6)))
        assert plant.gateway.stop() == 0
    local.heard.latest("status", state="offline")


def test_the_audit_names_the_broker_the_user_and_the_reason(plant):
    local, cloud = start_with_two(plant, "commands: true", "commands: true")
    command = {"value": 1.1, "id": "a", "user": "=Zoë", "reason": "load 7, boost"}
    assert cloud.heard.ask("carburizer", "setpoint", json.dumps(command))["result"] == "ok"
    assert local.heard.ask("carburizer", "setpoint", '{"value": 2, "user": "hmi"}')["result"] == "out_of_range"
    assert len(local.heard.all("carburizer/result")) == 1 == len(cloud.heard.all("carburizer/result"))
    local.heard.any("carburizer/events", source="mqtt cloud", user="=Zoë", user_reason="load 7, boost", result="ok")
    cloud.heard.any("carburizer/events", source="mqtt plant", user="hmi", result="out_of_range")
    assert ',\'=Zoë,"load 7, boost"' in plant.gateway.run("audit").stdout


def test_commands_are_each_brokers_own_and_a_reload_turns_them_off_at_once(plant):
    local, cloud = start_with_two(plant, local_keys="commands: true")
    cloud.heard.send("carburizer", "setpoint", "0.5")
    assert local.heard.ask("carburizer", "setpoint", "1.1")["result"] == "ok"
    plant.gateway.config.write_text(plant.gateway.config.read_text().replace("commands: true", ""))
    plant.gateway.send(signal.SIGHUP)
    cloud.heard.any("events", point="mqtt.plant.commands", new="false")
    assert local.heard.ask("carburizer", "setpoint", "1.2")["result"] == "not_allowed"
    assert cloud.heard.all("carburizer/result") == [] and plant.sim.get(1, "W138") == 110


def test_a_device_that_is_gone_is_cleared_on_a_broker_that_was_away_too(plant):
    local, cloud = start_with_two(plant, "points: main")
    cloud.heard.latest("quench/points/process_value", quality="good")
    cloud.stop()
    plant.gateway.stop()
    plant.gateway.config.write_text(plant.gateway.config.read_text().replace("name: quench", "name: oil"))
    plant.gateway.start()
    local.heard.latest("oil/status", state="online")
    plant.gateway.stop()
    cloud.start()
    plant.gateway.start()
    kept = {"status", "alarms", "carburizer", "oil"}
    for broker in (local, cloud):
        wait_for(lambda: {topic.split("/")[0] for topic in retained(plant, broker)} == kept, interval=0.3)


def test_a_broker_that_is_renamed_and_thinned_in_one_step_is_cleared_too(plant):
    local, _ = start_with_two(plant)
    local.heard.latest("carburizer/points/integral_time", quality="good")
    config = plant.gateway.config
    config.write_text(config.read_text().replace("name: plant", "name: works, points: [probe_mv]"))
    plant.gateway.send(signal.SIGHUP)
    kept = {"status", "alarms", "carburizer/status", "quench/status", "carburizer/points/probe_mv"}
    wait_for(lambda: retained(plant, local) == kept, interval=0.3)


def test_an_id_from_another_broker_gets_neither_a_write_nor_its_result(plant):
    local, cloud = start_with_two(plant, "commands: true", "commands: true")
    for broker, result in ((local, "ok"), (cloud, "invalid")):
        broker.heard.client.publish("furnace/test/carburizer/set/setpoint", '{"id": 1, "value": 0.9}')
        broker.heard.latest("carburizer/result", id=1, result=result)
    assert "another broker" in cloud.heard.all("carburizer/result")[0]["reason"]
    cloud.heard.any("carburizer/events", source="mqtt cloud", result="invalid")


def test_a_broker_that_is_removed_is_told_goodbye_and_its_thread_ends(plant):
    local, cloud = start_with_two(plant)
    plant.api("health")
    threads = len(plant.gateway.threads())
    plant.gateway.config.write_text(plant.gateway.config.read_text().split("- {name: cloud")[0])
    plant.gateway.send(signal.SIGHUP)
    cloud.heard.latest("status", state="offline")
    wait_for(lambda: len(plant.gateway.threads()) < threads)
    assert [status["state"] for status in local.heard.all("status")] == ["online"]


@pytest.mark.parametrize("service_runs", [True, False])
def test_resend_sends_a_period_again_to_one_broker(plant, service_runs):
    local, cloud = start_with_two(plant)
    await_more_samples(cloud.heard, 12)
    first = cloud.heard.all("quench/telemetry")
    period = ["--from", first[3]["ts"], "--to", first[8]["ts"]]
    assert "--broker takes plant, cloud" in plant.gateway.run("resend", *period).stderr
    assert (
        "no record"
        in plant.gateway.run("resend", "--broker", "cloud", "--from", "2001-01-01", "--to", "-1h").stderr
    )
    if not service_runs:
        plant.gateway.stop()
    answer = plant.gateway.json("resend", "--broker", "cloud", *period)
    assert (answer["samples"], answer["service_is_running"]) == (10, service_runs)
    if not service_runs:
        plant.gateway.start()
    wait_for(lambda: "has got a period again" in plant.gateway.log())
    for broker, times in ((cloud, 2), (local, 1)):
        await_more_samples(broker.heard, 2)
        heard = broker.heard.all("quench/telemetry")
        assert [heard.count(sample) for sample in first[2:9]] == [1] + [times] * 5 + [1]


def test_resend_needs_a_start_and_can_be_cancelled(plant):
    _, cloud = start_with_two(plant)
    await_more_samples(cloud.heard)
    assert plant.gateway.run("resend", "--broker", "cloud", "--from", "").returncode == 2
    cloud.stop()
    plant.gateway.json("resend", "--broker", "cloud", "--from", "-1h")
    assert plant.gateway.json("resend", "--broker", "cloud", "--cancel")["cancelled"] == 1
    assert plant.gateway.json("resend", "--broker", "cloud", "--cancel")["cancelled"] == 0
    cloud.start()
    await_more_samples(cloud.heard)
    assert numbers(cloud.heard).count(1) == 1
