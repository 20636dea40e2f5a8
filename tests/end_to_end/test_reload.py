"""A reload changes only what changed, and waits for nothing without a deadline."""
import concurrent.futures
import itertools
import os
import re
import signal
import subprocess

from basics import free_port, wait_for
from clients import Listener
from disk import SmallDisk, Syncs, assert_shown, fill_until_unwritable
from plant import INDICATOR, Broker, Gateway, Simulator
from test_device_server import Ser2net
from test_record import edit_configuration, reload, rows
from test_stopping import PATIENT, begin_a_slow_restore, is_given_back, menu_words
from test_systemd import frozen_line

QUICK = "journal: {sample_interval: 100ms}"
UNRELATED = ("write_expiry: 10s", "write_expiry: 9s")
NO_CURRENT_VALUE = 0x0B
# The simulated indicator, as a user would describe it.
OWN_PROFILE = """format: 1
model: Quench thermometer
identify: {point: model_code, equals: 77}
points:
  - {name: model_code, holding: 58, poll: 30s}
  - {name: temperature, holding: 1, scale: 0.1}
"""


def states(mqtt, topic):
    return [state for state, _ in itertools.groupby(each["state"] for each in mqtt.all(topic))]


def retained(plant):
    """The topics that a new subscriber is given. The first live message, such as a sample, ends the list."""
    call = f"mosquitto_sub -h 127.0.0.1 -p {plant.broker.port} -t furnace/test/# --retained-only -F %t"
    topics = subprocess.run(call.split(), capture_output=True, text=True, timeout=30, check=True).stdout
    return {topic.removeprefix("furnace/test/") for topic in topics.split()}


def with_own_profile(plant):
    plant.simulate()("set 2 W58 77")
    (plant.folder / "own.yaml").write_text(OWN_PROFILE)
    plant.make_broker().start()
    return plant.listen(), plant.configure("{name: quench, profile: own.yaml, address: 2}", bus=PATIENT)


def test_a_lease_and_the_broker_connection_outlive_an_unrelated_change(running):
    mqtt, sim = running.dashboard, running.sim
    assert running.client.write("write_coil", 1, 218, True) == 0
    reload(running.gateway, UNRELATED, (INDICATOR, INDICATOR.replace("}", ", pause: 5ms}")))
    assert mqtt.ask("carburizer", "integral_time", "12")["result"] == "ok"
    assert [each for each in sim.writes() if "bit 218" in each] == ["1: bit 218 = 1"]
    assert sim("keypad 1 W148 100") == "locked"
    assert states(mqtt, "status") == ["online"]
    assert (running.folder / "mosquitto.log").read_text().count(" as furnace-gateway-test ") == 1


def test_a_restore_outlives_an_unrelated_change(plant):
    restore, saved = begin_a_slow_restore(plant, with_service=True)
    sim = plant.sim
    reload(plant.gateway, UNRELATED)
    sim("turnaround 1 0ms")
    verdict, said = restore.communicate(timeout=60)
    assert restore.returncode == 0 and "Restored and verified" in verdict, said
    assert menu_words(sim) == saved and is_given_back(sim)
    assert sum("word 347" in each for each in sim.writes()) == 1


def test_a_stuck_line_holds_up_neither_a_reload_nor_another_line_and_is_never_good(plant):
    sims = {unit: plant.keep(Simulator(plant.folder / f"line{unit}", f"ac20@{unit}", "--still")) for unit in (1, 2)}
    gateway = plant.configure("{name: one, profile: ac20, address: 1}", port="line1")
    second = "{name: second, port: line2, poll_interval: 100ms, devices: [{name: two, profile: ac20, address: 2}]}"
    edit_configuration(gateway, ("buses: [", f"buses: [{second}, "))
    gateway.start()
    scada = plant.scada(1, 2)

    def carbon():
        return {unit: scada.words(unit, 123) for unit in sims}

    with frozen_line(gateway):
        reload(gateway, UNRELATED)
        for unit, sim in sims.items():
            sim(f"set {unit} W123 112")
        wait_for(lambda: NO_CURRENT_VALUE in carbon().values() and [112] in carbon().values())
        stuck, moving = sorted(sims, key=lambda unit: carbon()[unit] == [112])
        # Nor does a reload make the old values young again.
        reload(gateway, ("poll_interval: 100ms", "poll_interval: 50ms"))
        assert [scada.words(stuck, address) for address in (123, 16384 + 123, 60000)] == [
            NO_CURRENT_VALUE,
            [2],
            [0],
        ]
        sims[moving](f"set {moving} W123 99")
        wait_for(lambda: carbon()[moving] == [99])
    wait_for(lambda: carbon()[stuck] == [112])


def test_a_hung_disk_holds_up_neither_a_reload_nor_polling(plant):
    sim, syncs = plant.simulate(), Syncs(plant.folder)
    plant.make_broker().start()
    plant.dashboard = plant.listen()
    gateway = plant.configure(more=plant.http + QUICK).start(env=syncs.environment)
    scada = plant.scada(1, 2)
    syncs.become("hung")
    assert_shown(plant, "hung", writable=False)
    reload(gateway, ("max: 1.3", "max: 1.1"))
    sim("set 1 W123 112")
    wait_for(lambda: scada.words(1, 123) == [112])
    assert scada.write("write_register", 1, 138, 115) == 3
    syncs.become("sound")
    wait_for(lambda: rows(gateway, type="configuration", source="reload"))


def test_a_file_that_cannot_be_read_in_time_leaves_the_old_configuration_in_force(running):
    gateway, scada = running.gateway, running.client
    kept = gateway.config.rename(running.folder / "kept.yaml")
    os.mkfifo(gateway.config)
    # With a writer that never writes, every read blocks, as on a disk that hangs.
    with open(gateway.config, "rb+", buffering=0):
        gateway.send(signal.SIGHUP)
        wait_for(lambda: "the old configuration stays in force" in gateway.log())
        assert scada.write("write_register", 1, 138, 115) == 0
        kept.replace(gateway.config)
        reload(gateway, ("max: 1.3", "max: 1.1"))
        assert scada.write("write_register", 1, 138, 120) == 3
        assert gateway.stop() == 0


def test_what_waits_for_a_full_disk_outlives_a_reload(plant):
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    plant.configure(more=plant.http + QUICK)
    disk = SmallDisk(plant, "32M")
    gateway = plant.gateway.start()
    scada = plant.scada(1, 2)
    fill_until_unwritable(plant, disk)
    assert scada.write("write_register", 1, 138, 115) == 0
    plant.sim("set 1 W123 112")
    wait_for(lambda: any(each["values"]["carbon_potential"] == 1.12 for each in mqtt.all("carburizer/telemetry")))
    plant.sim("set 1 W123 99")
    wait_for(lambda: scada.words(1, 123) == [99])
    reload(gateway, UNRELATED)

    disk.free()
    wait_for(lambda: rows(gateway, type="write", new=1.15, result="ok"), interval=0.1)
    assert 1.12 in [each["values"]["carbon_potential"] for each in gateway.json("history", "carburizer")]


def test_reloads_that_come_faster_than_samples_leave_the_samples_coming(plant):
    plant.simulate()
    gateway = plant.configure(more="journal: {sample_interval: 1s}").start()
    plant.scada(1, 2)

    def samples_after_a_reload():
        reload(gateway)
        return len(gateway.run("history", "quench").stdout.splitlines())

    before = samples_after_a_reload()
    wait_for(lambda: samples_after_a_reload() >= before + 2, interval=0.1)


def test_the_retained_topics_of_a_renamed_or_removed_device_are_cleared(serving):
    mqtt, gateway = serving.dashboard, serving.gateway

    def devices():
        return {topic.split("/")[0] for topic in retained(serving) if "/" in topic}

    wait_for(lambda: {"quench/status", "quench/points/alarm1_setpoint"} <= retained(serving))
    reload(gateway, ("name: quench", "name: oil"))
    mqtt.latest("oil/points/process_value", value=62.4)
    wait_for(lambda: devices() == {"carburizer", "oil"}, interval=0.1)
    assert gateway.stop() == 0
    edit_configuration(gateway, (", " + INDICATOR.replace("quench", "oil"), ""))
    gateway.start()
    wait_for(lambda: devices() == {"carburizer"}, interval=0.1)


def test_commands_go_through_the_service_while_it_reloads(running):
    gateway = running.gateway

    def write_and_read():
        for value in ("0.9", "1.0", "1.1", "1.2", "0.8"):
            for call in (["write", "carburizer", "setpoint", value], ["read", "carburizer", "setpoint"]):
                # One that went to the line itself would find the port taken.
                done = gateway.run(*call)
                assert done.returncode == 0, done.stdout + done.stderr

    wait_for((running.folder / "state/control.sock").exists)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        commands = pool.submit(write_and_read)
        while not commands.done():
            reload(gateway)
        commands.result()
    assert running.sim.get(1, "W138") == 80


def test_a_second_master_is_kept_from_a_device_server(plant):
    port = free_port()
    plant.simulate()
    plant.keep(Ser2net(plant, port))
    gateway = plant.configure(port=f"tcp://127.0.0.1:{port}").start()
    scada = plant.scada(1, 2)
    reload(gateway, UNRELATED)
    # With another state_dir it finds no service to ask.
    (plant.folder / "other").mkdir()
    done = Gateway(plant.folder / "other", gateway.config.read_text()).run("read", "carburizer", "setpoint")
    assert done.returncode == 1 and "in use by another process" in done.stderr
    assert scada.write("write_register", 1, 138, 115) == 0


def test_a_new_broker_takes_over_from_the_old(serving):
    (serving.folder / "other").mkdir()
    broker = serving.keep(Broker(serving.folder / "other")).start()
    mqtt = serving.keep(Listener(broker.port))
    reload(serving.gateway, (f":{serving.broker.port}'", f":{broker.port}'"))
    serving.dashboard.latest("status", state="offline")
    mqtt.latest("status", state="online")
    mqtt.latest("carburizer/points/setpoint", value=0.85)
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"
    first = mqtt.any("quench/telemetry")["seq"]
    wait_for(lambda: {each["seq"] for each in serving.dashboard.all("quench/telemetry")} >= set(range(1, first)))


def test_a_new_state_dir_gets_the_socket_and_what_follows_and_the_old_keeps_what_it_has(running):
    gateway = running.gateway
    assert running.client.write("write_register", 1, 138, 115) == 0
    wait_for(lambda: rows(gateway, type="write"))
    reload(gateway, ("state_dir: state", "state_dir: moved"))
    wait_for(lambda: gateway.run("health").returncode == 0)
    assert gateway.run("write", "carburizer", "setpoint", "1.2").returncode == 0
    assert [row["new"] for row in wait_for(lambda: rows(gateway, type="write"))] == [1.2]
    assert "journal_fault" not in gateway.json("health")
    edit_configuration(gateway, ("state_dir: moved", "state_dir: state"))
    assert [row["new"] for row in rows(gateway, type="write")] == [1.15]


def test_a_new_port_is_polled_and_the_old_one_given_back(running):
    other = running.keep(Simulator(running.folder / "other", "ac20@1,indicator@2", "--still"))
    other("set 1 W123 112")
    assert running.client.write("write_coil", 1, 218, True) == 0
    reload(running.gateway, ("port: 'line'", "port: 'other'"))
    assert running.client.words(1, 123) in (NO_CURRENT_VALUE, [112])
    wait_for(lambda: running.client.words(1, 123) == [112])
    wait_for(lambda: running.sim.writes() == ["1: bit 218 = 1", "1: bit 218 = 0"])
    assert other.writes() == []
    reload(running.gateway, ("port: 'other'", "port: 'line'"))
    wait_for(lambda: running.client.words(1, 123) == [85])


def test_a_users_profile_keeps_its_values_until_it_is_changed(plant):
    mqtt, gateway = with_own_profile(plant)
    gateway.start()
    scada = plant.scada(2)
    mqtt.latest("quench/points/temperature", value=62.4)
    # Values that had been forgotten would be missing for this long.
    plant.sim("turnaround 2 250ms")
    reload(gateway, UNRELATED)
    assert scada.words(2, 1) == [624]
    (plant.folder / "own.yaml").write_text(OWN_PROFILE.replace("0.1", "0.01"))
    reload(gateway)
    mqtt.latest("quench/points/temperature", value=6.24, quality="good")


def test_a_device_that_is_busy_when_asked_what_it_is_is_not_the_wrong_instrument(plant):
    mqtt, gateway = with_own_profile(plant)
    plant.sim("fault exception=6 2 W58 reads x3")
    gateway.start()
    mqtt.latest("quench/status", state="online")
    assert "wrong_instrument" not in states(mqtt, "quench/status")
    assert not re.search("wrong.instrument", gateway.log() + gateway.run("audit").stdout)
