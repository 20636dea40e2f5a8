"""What the record says about itself and about the time in which nobody watched."""
import datetime
import json
import re
import signal

from basics import wait_for
from wall_clock import WallClock

SETPOINT_RULE = "devices.carburizer.writes.allow.setpoint"


def rows(gateway, **fields):
    """The audit's rows that have these fields. There are none while it has no journal to read."""
    done = gateway.run("audit", "--json")
    return [row for row in json.loads(done.stdout) if fields.items() <= row.items()] if done.returncode == 0 else []


def edit_configuration(gateway, *changes):
    text = gateway.config.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    # In one step, for a command may be reading it.
    draft = gateway.config.with_suffix(".new")
    draft.write_text(text)
    draft.replace(gateway.config)


def reload(gateway, *changes):
    """Makes each change, a pair of old and new text, and waits until it is in force."""
    edit_configuration(gateway, *changes)
    before = gateway.log().count("the configuration is reloaded")
    gateway.send(signal.SIGHUP)
    wait_for(lambda: gateway.log().count("the configuration is reloaded") > before)


def moment(text):
    return datetime.datetime.fromisoformat(text)


def now():
    return datetime.datetime.now(datetime.timezone.utc)


def test_records_carry_an_epoch_that_a_clean_restart_keeps_and_samples_their_units(serving):
    mqtt, gateway = serving.dashboard, serving.gateway
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"
    event = mqtt.any("carburizer/events", type="write")
    sample = wait_for(
        lambda: [each for each in mqtt.all("carburizer/telemetry") if each["values"]["carbon_potential"] == 0.85]
    )[0]
    assert sample["units"].items() >= {"carbon_potential": "%C", "probe_mv": "mV", "dew_point": "°C"}.items()
    assert isinstance(event["epoch"], str) and event["epoch"] == sample["epoch"] != ""

    assert gateway.stop() == 0
    last = len(gateway.json("history", "carburizer"))
    gateway.start()
    assert mqtt.any("carburizer/telemetry", seq=last + 1)["epoch"] == sample["epoch"]


def test_the_gateway_records_its_starts_its_stop_and_its_death(running):
    mqtt, gateway = running.dashboard, running.gateway
    assert gateway.stop() == 0
    mqtt.any("events", type="gateway", new="stopped")
    gateway.start()
    wait_for(lambda: len(rows(gateway, type="gateway", new="started")) == 2)
    gateway.stop(signal.SIGKILL)
    killed_at = now()
    gateway.start()

    story = ["started", "stopped", "started", "died", "started"]
    wait_for(lambda: len(rows(gateway, type="gateway")) >= len(story))
    assert [(row["device"], row["new"]) for row in rows(gateway, type="gateway")] == [("", new) for new in story]
    death = mqtt.any("events", type="gateway", new="died")
    assert death["observed"] is False and moment(death["since"]) <= killed_at
    wait_for(
        lambda: list({each["seq"]: each["new"] for each in mqtt.all("events") if each["type"] != "seal"}.values())
        == story
    )


def test_each_change_of_the_configuration_is_an_event_that_shows_no_key(running):
    mqtt, gateway = running.dashboard, running.gateway
    reload(gateway)
    reload(gateway, ("max: 1.3", "max: 1.2"), ("key: 173", "key: 174"))
    limit = mqtt.any("events", type="configuration", point=SETPOINT_RULE, source="reload")
    assert "1.3" in limit["old"] and "1.2" in limit["new"]
    assert gateway.stop() == 0
    edit_configuration(gateway, ("setpoint2: {}, ", ""))
    gateway.start()
    removal = mqtt.any("events", type="configuration", point=SETPOINT_RULE + "2", source="restart")
    assert removal["old"] and removal.get("new") is None

    changes = rows(gateway, type="configuration")
    assert sorted((row["device"], row["source"], row["point"]) for row in changes) == [
        ("", "reload", SETPOINT_RULE),
        ("", "reload", "devices.carburizer.writes.key"),
        ("", "restart", SETPOINT_RULE + "2"),
    ]
    assert gateway.stop() == 0
    said = [str(row.get(field)) for row in changes + mqtt.all("events") for field in ("old", "new", "reason")]
    assert not re.search(r"\b17[34]\b", " ".join(said))
    assert not re.search(r'[ :"]17[34]\b', gateway.log())
    assert not re.search(rb'[ :"]17[34]"', gateway.journal.read_bytes())


def test_each_step_of_the_wall_clock_is_an_event(plant):
    clock = WallClock(plant.folder)
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure().start(env=clock.environment)
    mqtt.any("events", type="gateway", new="started")
    for count, ahead in enumerate([3600, -3600], 1):
        clock.set_ahead(ahead)
        wait_for(lambda: sum(each["type"] == "clock" for each in mqtt.all("events")) >= count)
    steps = [each["step"] for each in mqtt.all("events") if each["type"] == "clock"]
    assert [round(step, -1) for step in steps] == [3600, -7200]
    assert {row["device"] for row in rows(gateway, type="clock")} == {""}


def test_a_setting_and_an_alarm_that_changed_while_it_was_stopped_were_not_observed(running):
    mqtt, gateway, sim = running.dashboard, running.gateway, running.sim
    edited_at = now()
    assert sim("keypad 1 W148 123") == "ok"
    assert mqtt.any("carburizer/events", point="proportional_band", new=12.3).get("observed", True)
    assert gateway.stop() == 0
    stopped_at = now()
    assert sim("keypad 1 W148 150") == "ok"
    sim("set 1 W113 1")
    gateway.start()

    change = mqtt.any("carburizer/events", point="proportional_band", old=12.3, new=15, observed=False)
    assert edited_at <= moment(change["since"]) <= stopped_at <= moment(change["ts"])
    assert moment(mqtt.any("carburizer/events", type="alarm", observed=False)["since"]) <= stopped_at


def test_a_write_that_a_kill_cuts_short_is_unknown_until_a_later_row_tells_the_truth(plant):
    sim = plant.simulate()
    # The lost reply and the long timeout keep the outcome from being known.
    sim("fault lose_reply 1 W138 writes")
    gateway = plant.configure(bus="timeout: 5s").start()
    plant.scada(1, 2)
    wait_for((plant.folder / "state/control.sock").exists)
    plant.keep(gateway.spawn("write", "carburizer", "setpoint", "1.15"))
    wait_for(lambda: sim.get(1, "W138") == 115)
    gateway.stop(signal.SIGKILL)
    gateway.start()

    first, later = wait_for(lambda: (found := rows(gateway, type="write", point="setpoint"))[1:] and found)
    assert (first["result"], first["old"], first["asked"]) == ("unknown", 0.85, 1.15)
    assert (later["result"], later["new"], later["follows"]) == ("ok", 1.15, first["time"])
    assert rows(gateway, type="keypad_edit") == []


def test_three_refused_values_are_three_rows(running):
    for value in ("2.0", "1.5", "0.2"):
        assert running.dashboard.ask("carburizer", "setpoint", value)["result"] == "out_of_range"
    # A stop lists whatever was only being counted.
    assert running.gateway.stop() == 0
    refusals = rows(running.gateway, type="write")
    assert [(row["asked"], row.get("repeats") or 1) for row in refusals] == [(2.0, 1), (1.5, 1), (0.2, 1)]
