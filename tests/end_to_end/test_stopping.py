"""What is owed to an instrument outranks a stop."""
import json
import re
import signal
import subprocess

import pytest

from basics import PROGRAM, ROOT, wait_for
from disk import Syncs, assert_shown
from plant import Process
from test_record import rows
from test_writes import through_the_lock

MAINTAINED_AC20 = "{name: carburizer, profile: ac20, address: 1, writes: {maintenance: true}}"
# The slowest that the AC20's manual allows. The timeout leaves room for a loaded machine.
SLOW = "turnaround 1 250ms"
PATIENT = "poll_interval: 100ms, timeout: 1s"
MENU_EDITS = {"W2002": 5, "W2004": 7, "W2006": 1, "W2007": 4}
CONFIGURATION_MODE = 6
LONGEST_STOP = 60


def menu_words(sim):
    return {place: sim.get(1, place) for place in MENU_EDITS}


def is_given_back(sim):
    """In control, with a free keypad."""
    return [sim.get(1, "W135"), sim.get(1, "B218")] == [0, 0]


def begin_a_slow_restore(plant, with_service, written=1):
    """Returns once control is stopped and so many of four words are written: the command, and the saved words."""
    sim, backup = plant.simulate(flags=("--still", "--baud", "115200")), plant.folder / "backup.yaml"
    plant.configure(MAINTAINED_AC20, bus=f"baud: 115200, {PATIENT}")
    saved = menu_words(sim)
    assert all(saved[place] != raw for place, raw in MENU_EDITS.items())
    assert plant.gateway.run("backup", "carburizer", "--output", backup).returncode == 0
    for edit in ["W347 0", *(f"{place} {raw}" for place, raw in MENU_EDITS.items()), "W3051 1"]:
        assert sim(f"keypad 1 {edit}") == "ok"
    wait_for(lambda: is_given_back(sim))
    if with_service:
        plant.gateway.start()
        plant.scada(1)
        wait_for((plant.folder / "state/control.sock").exists)
    # Until then only the writes are slow, or reading every setting would take most of the test's time.
    sim("fault delay=250ms 1 writes x3")
    restore = plant.keep(Process())
    restore.process = subprocess.Popen(
        [PROGRAM, "restore", "--config", plant.gateway.config, "carburizer", backup, "--yes", "--disruptive"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    wait_for(lambda: sim.get(1, "W135") == CONFIGURATION_MODE)
    sim(SLOW)
    wait_for(lambda: len(menu_words(sim).items() - MENU_EDITS.items()) >= written)
    return restore.process, saved


def assert_the_audit_is_true(plant, saved):
    """The words are undone, unless the last one was already sent. Returns whether they are."""
    is_undone = menu_words(plant.sim) == MENU_EDITS
    assert is_undone or menu_words(plant.sim) == saved
    row = rows(plant.gateway, type="write", point="probe_filter")[-1]
    assert row["result"] == ("expired" if is_undone else "ok")
    return is_undone


def test_sigterm_in_a_write_through_a_lock_locks_and_releases_a_slow_ac20(plant):
    sim = plant.simulate(flags=("--still", "--baud", "9600"))
    sim("set 1 W4001 173", "set 1 W4003 1")
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(bus=f"baud: 9600, {PATIENT}").start()
    mqtt.latest("carburizer/status", state="online")
    sim(SLOW)
    mqtt.send("carburizer", "setpoint", '{"value": 1.15, "id": "last"}')
    wait_for(lambda: "1: word 349 = 173" in sim.writes())
    assert gateway.stop() == 0

    assert sim.writes()[-2:] == through_the_lock(115)[-2:]
    assert is_given_back(sim) and sim("keypad 1 W138 100") == "locked"
    result = mqtt.any("carburizer/result", id="last")["result"]
    assert (result, sim.get(1, "W138")) in [("ok", 115), ("expired", 85)]
    assert [row["result"] for row in rows(gateway, type="write")] == [result]


@pytest.mark.parametrize("number, written", [(signal.SIGINT, 1), (signal.SIGHUP, 3)], ids=["ctrl_c", "hangup"])
def test_an_interrupted_restore_brings_a_slow_ac20_back_to_control_and_says_what_stands(plant, number, written):
    restore, saved = begin_a_slow_restore(plant, with_service=False, written=written)
    restore.send_signal(number)
    _, said = restore.communicate(timeout=LONGEST_STOP)

    assert restore.returncode == 1 and "interrupted" in said
    assert is_given_back(plant.sim) and "NOT BE CONTROLLED" not in said
    assert ("the old values stand" in said) == assert_the_audit_is_true(plant, saved)


def test_sigterm_in_a_restore_through_the_service_brings_a_slow_ac20_back_to_control(plant):
    restore, saved = begin_a_slow_restore(plant, with_service=True, written=3)
    gateway = plant.gateway
    gateway.send(signal.SIGTERM)
    assert gateway.process.wait(LONGEST_STOP) == 0
    assert is_given_back(plant.sim)
    _, said = restore.communicate(timeout=LONGEST_STOP)
    assert restore.returncode == 1
    assert ("the old values stand" in said) == assert_the_audit_is_true(plant, saved)


def test_what_cannot_be_given_back_is_said_and_fails_the_stop(running):
    gateway = running.gateway
    assert running.client.write("write_coil", 1, 218, True) == 0
    running.sim("unplug 1")
    gateway.send(signal.SIGTERM)
    assert gateway.process.wait(LONGEST_STOP + 10) == 1
    assert re.search(r"error: carburizer: .*(remote mode|keypad)", gateway.log(), re.I)
    reason = running.dashboard.any("events", type="gateway", new="stopped")["reason"]
    assert re.search(r"carburizer: .*(remote mode|keypad)", reason, re.I)
    assert [row["reason"] for row in rows(gateway, type="gateway", new="stopped")] == [reason]


@pytest.mark.parametrize(
    "file, setting",
    [
        ("systemd/furnace-gateway.service", r"^TimeoutStopSec=(\d+)s?$"),
        ("docker/compose.yaml", r"^  gateway:\n(?:    .*\n)*?    stop_grace_period: (\d+)s\b"),
    ],
    ids=["systemd", "compose"],
)
def test_the_supervisors_allow_for_the_longest_stop(file, setting):
    assert int(re.search(setting, (ROOT / file).read_text(), re.M)[1]) > LONGEST_STOP


def test_each_command_that_waits_at_a_stop_gets_its_result(plant):
    sim = plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(bus="poll_interval: 100ms, timeout: 5s").start()
    for device in ("carburizer", "quench"):
        mqtt.latest(f"{device}/status", state="online")
    # The line waits for this reply, so that all the results come at the very end.
    sim("fault lose_reply 2 reads x3", "forget")
    wait_for(lambda: "2: " in sim("requests"))
    points = ["setpoint", "setpoint2", "integral_time"] * 10
    for number, point in enumerate(points):
        value = 10 + number if point == "integral_time" else (50 + number) / 100
        mqtt.send("carburizer", point, json.dumps({"value": value, "id": number}))
    # Commands are taken in order, so the answer to this one shows that the gateway has them all.
    mqtt.send("quench", "process_value", "1")
    mqtt.any("quench/result", result="not_allowed")
    assert gateway.stop() == 0

    wait_for(lambda: len(mqtt.all("carburizer/result")) >= len(points))
    results = mqtt.all("carburizer/result")
    assert sorted(each["id"] for each in results) == list(range(len(points)))
    assert {each["result"] for each in results} <= {"ok", "expired"}


def test_a_stop_ends_though_the_disk_hangs_and_says_what_may_be_lost(plant):
    sim, syncs = plant.simulate(), Syncs(plant.folder)
    plant.make_broker().start()
    plant.dashboard = plant.listen()
    gateway = plant.configure(more=plant.http + "journal: {sample_interval: 100ms}").start(env=syncs.environment)
    assert plant.scada(1, 2).write("write_coil", 1, 218, True) == 0
    syncs.become("hung")
    assert_shown(plant, "hung", writable=False)
    assert gateway.stop() == 0
    assert is_given_back(sim)
    assert re.search(r"error: the journal.* lost", gateway.log())
    plant.dashboard.latest("status", state="offline")
