import csv
import io
import re
import signal
import struct
import subprocess

import pytest

from basics import wait_for
from plant import INDICATOR


def through_the_lock(raw, offset=0):
    return [
        f"1: bit {218 + offset} = 1",
        f"1: word {349 + offset} = 173",
        f"1: word {138 + offset} = {raw}",
        f"1: word {349 + offset} = 0",
        f"1: bit {218 + offset} = 0",
    ]


@pytest.mark.parametrize("model, offset, protocol", [("ac20", 0, "5"), ("ac20-jbus", 1, "3.1.1")])
def test_set_points_arrive_exactly_through_a_lock(plant, model, offset, protocol):
    sim = plant.simulate(f"{model}@1,indicator@2")
    sim("set 1 W4001 173", "set 1 W4003 1")
    plant.make_broker().start()
    mqtt = plant.listen()
    plant.configure(mqtt=f"commands: true, protocol: {protocol}").start()
    scada = plant.scada(1, 2)
    mqtt.latest("status", state="online")

    subprocess.run(
        [
            "mosquitto_pub",
            "-h",
            "127.0.0.1",
            "-p",
            str(plant.broker.port),
            "-t",
            "furnace/test/carburizer/set/setpoint",
            "-m",
            '{"value": 1.15, "id": "abc"}',
        ],
        check=True,
    )
    mqtt.any("carburizer/result", id="abc", point="setpoint", result="ok", value=1.15)
    assert mqtt.all("carburizer/points/setpoint")[-1]["value"] == 1.15
    wait_for(lambda: sim.get(1, "B218") == 0)
    plant.mbpoll("-a", 1, "-r", 138, "127.0.0.1", 57)
    assert scada.words(1, 138) == [57]
    wait_for(lambda: sim.get(1, "B218") == 0)
    assert (
        scada.write("write_registers", 1, 32768 + 2 * 138, list(struct.unpack(">2H", struct.pack(">f", 0.58)))) == 0
    )

    wait_for(lambda: sim.get(1, "B218") == 0)
    assert sim.writes() == through_the_lock(115, offset) + through_the_lock(57, offset) + through_the_lock(
        58, offset
    )
    assert [sim.get(1, "W138"), sim.get(1, "B218"), sim.get(1, "W351")] == [58, 0, 2]
    assert [sim("keypad 1 W148 100"), sim("keypad 1 W138 100")] == ["ok", "locked"]


def test_a_device_without_writes_never_gets_a_write_frame(plant):
    sim = plant.simulate()
    sim("keypad 2 W21 5")
    plant.make_broker().start()
    mqtt = plant.listen()
    plant.configure("{name: carburizer, profile: ac20, address: 1}, " + INDICATOR).start()
    scada = plant.scada(1, 2)
    mqtt.latest("status", state="online")
    assert mqtt.ask("carburizer", "setpoint", "1.0")["result"] == "not_allowed"
    assert mqtt.ask("quench", "alarm1_acknowledge", "true")["result"] == "not_allowed"
    assert scada.write("write_register", 1, 138, 100) == scada.write("write_coil", 1, 218, True) == 2
    assert scada.write("write_registers", 2, 58, [1, 2]) == scada.write("write_coils", 2, 12, [False, False]) == 2
    sim("set 1 B218 1")
    wait_for(lambda: sim.get(1, "B218") == 0)
    assert plant.gateway.stop() == 0
    assert sim.writes() == []


def test_refusals_give_their_result_and_reason(running):
    mqtt, scada = running.dashboard, running.client
    running.sim("set 1 W125 400")
    for point, payload, result, words in [
        ("setpoint", "1.4", "out_of_range", "maximum of 1.3 %C"),
        ("setpoint", "0,9", "invalid", "with a point"),
        ("setpoint", '{"value": ', "invalid", "JSON"),
        ("setpont", "1", "invalid", 'did you mean "setpoint"'),
        ("co_factor", "1", "not_allowed", "allow list"),
        ("start_burn_off", "ON", "refused", "colder"),
    ]:
        answer = mqtt.ask("carburizer", point, payload)
        assert (answer["point"], answer["result"]) == (point, result) and words in answer["reason"]
    assert answer["code"] == 53
    assert scada.words(1, 60003, 2) == [8, 53]
    assert "did you mean" in mqtt.ask("carburiser", "setpoint", "1")["reason"]
    assert [scada.write("write_register", 1, 138, 140), scada.write("write_coil", 1, 217, True)] == [3, 4]
    assert mqtt.ask("carburizer", "integral_time", '"off"').items() >= {"result": "ok", "text": "off"}.items()
    assert scada.write("write_coils", 1, 310, [True, True]) == 0
    assert scada.bits(1, 310, 3) == [1, 1, 0]


def test_nothing_is_writable_by_default(plant):
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    plant.configure(modbus="stale: exception", mqtt="").start()
    assert plant.scada(1).write("write_register", 1, 138, 100) == 1
    mqtt.latest("status", state="online")
    mqtt.send("carburizer", "setpoint", "1")
    assert plant.gateway.stop() == 0
    mqtt.latest("status", state="offline")
    assert mqtt.all("carburizer/result") == [] and plant.sim.writes() == []


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_stored_commands_never_run_and_repeated_ones_run_once(plant, protocol):
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(mqtt=f"commands: true, protocol: {protocol}").start()
    mqtt.latest("status", state="online")
    gateway.stop()
    mqtt.latest("status", state="offline")
    mqtt.send("carburizer", "setpoint", "1.2", retain=True)
    mqtt.send("carburizer", "setpoint2", "1.2")
    gateway.start()
    mqtt.latest("status", state="online")
    mqtt.latest("carburizer/status", state="online")
    if protocol == "5":
        assert "retained" in mqtt.ask("carburizer", "setpoint", "1.25", retain=True)["reason"]
    for _ in range(2):
        mqtt.send("carburizer", "alarm_reset", '{"value": true, "id": 7}')
    wait_for(lambda: [each["result"] for each in mqtt.all("carburizer/result") if each["id"] == 7] == ["ok", "ok"])
    wait_for(lambda: plant.sim.get(1, "B218") == 0)
    assert plant.sim.writes() == ["1: bit 218 = 1", "1: bit 222 = 1", "1: bit 218 = 0"]


@pytest.mark.parametrize("next_name", ["carburizer", "carbon"])
def test_a_kill_in_the_middle_of_a_write_is_made_good_and_audited(plant, next_name):
    sim = plant.simulate()
    # The lost reply and the long timeout hold the write where the group is unlocked.
    sim("set 1 W4001 173", "set 1 W4003 1", "fault lose_reply 1 W138 writes")
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(bus="timeout: 5s").start()
    plant.scada(1, 2)
    mqtt.latest("status", state="online")
    mqtt.send("carburizer", "setpoint", '{"value": 1.15, "id": "cut short"}')
    wait_for(lambda: sim.get(1, "W138") == 115)
    gateway.stop(signal.SIGKILL)
    assert sim.get(1, "W349") == 3
    gateway.config.write_text(gateway.config.read_text().replace("carburizer", next_name))
    gateway.start()
    wait_for(lambda: [sim.get(1, "B218"), sim.get(1, "W349")] == [0, 2])
    mqtt.any("carburizer/events", type="write", id="cut short", old=0.85, asked=1.15, result="unknown")


def test_sigterm_ends_a_lease_and_says_offline(running):
    assert running.client.write("write_coil", 1, 218, True) == 0
    assert running.sim("keypad 1 W148 100") == "locked"
    assert running.gateway.stop() == 0
    assert running.sim.writes() == ["1: bit 218 = 1", "1: bit 218 = 0"]
    running.dashboard.latest("status", state="offline")
    assert running.gateway.log().endswith("stopped\n")


def test_the_audit_lists_writes_counts_repeats_and_holds_no_key(running):
    mqtt, scada = running.dashboard, running.client
    assert mqtt.ask("carburizer", "setpoint", '{"value": 1.15, "id": "=HYPERLINK(\\"x\\");+1"}')["result"] == "ok"
    for _ in range(10):
        assert [scada.write("write_register", 1, 138, 115), scada.write("write_register", 1, 349, 173)] == [0, 2]
    mqtt.any("carburizer/events", type="write", source="mqtt", point="setpoint", old=0.85, new=1.15, result="ok")
    running.gateway.stop()

    text = running.gateway.run("audit").stdout
    rows = [row for row in csv.DictReader(io.StringIO(text.lstrip("\ufeff"))) if row["type"] == "write"]
    assert [rows[0][key] for key in ("id", "old", "asked", "new", "unit")] == [
        "'=HYPERLINK(\"x\");'+1",
        "0.85",
        "1.15",
        "1.15",
        "%C",
    ]
    assert {row["source"] for row in rows[1:]} == {"modbus_tcp 127.0.0.1"}
    for result in ("ok", "not_allowed"):
        counts = [int(row["repeats"] or 1) for row in rows[1:] if row["result"] == result]
        assert sum(counts) == 10 and len(counts) <= 3
    assert {row["asked"] for row in rows if row["point"] == "control_lock"} == {""}
    said = running.gateway.log() + "".join(each.payload.decode() for each in mqtt.messages)
    assert not re.search(r"[ :]173\b", said)
