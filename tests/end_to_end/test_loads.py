"""Loads, as a PLC, a dashboard and the command line mark them."""
import signal
import sqlite3
from contextlib import closing

from basics import wait_for
from disk import Syncs
from furnace import FURNACE, load, loads, run_furnace
from test_record import reload, rows


def test_each_way_marks_loads_and_a_reply_means_that_a_kill_loses_nothing(plant):
    run_furnace(plant)
    gateway, mqtt = plant.gateway, plant.dashboard
    mqtt.latest("f1/load", id=None)
    plant.mbpoll("-a", 100, "-t", "4:float", "-B", "-r", 0, "127.0.0.1", 17)
    assert mqtt.latest("f1/load", id="17")["started_by"] == "modbus_tcp 127.0.0.1"
    command = '{"value": 18, "id": "x", "fields": {"weight": 450}}'
    assert mqtt.ask("f1", "load", command)["reason"] == 'the load "17" has ended, and the load "18" has started'
    assert "used before" in mqtt.ask("f1", "load", "17")["note"]
    assert mqtt.ask("f1", "load", command)["result"] == "ok"
    gateway.stop(signal.SIGKILL)
    assert [(each["id"], each["run"], each["to"] is None) for each in loads(gateway)] == [
        ("17", 1, False),
        ("18", 1, False),
        ("17", 2, True),
    ]
    assert loads(gateway)[1]["fields"] == {"weight": "450"}

    assert load(gateway, "start", "f1", "=B-1", "--field", "customer=A, B=C").returncode == 0
    gateway.start()
    assert plant.listen().latest("f1/load", id="=B-1")["fields"] == {"customer": "A, B=C"}
    assert "'=B-1" in gateway.run("audit", "--type", "load").stdout
    ambiguous = gateway.run("report", "f1", "--load", "17", "--json")
    assert ambiguous.returncode == 2 and "has 2 runs" in ambiguous.stderr
    assert gateway.json("report", "f1", "--load", "17", "--run", "2")["from"] == loads(gateway)[2]["from"]
    mqtt.any("events", type="gateway", new="died")
    wait_for(lambda: plant.api("health")["broker"]["connected"])
    reload(gateway, (FURNACE, ""), ("f1/load, f1/alarms", "quench/process_value"))
    assert "removal" in mqtt.any("f1/events", id="=B-1", new="ended")["ended_by"]
    wait_for(lambda: mqtt.raw("f1/load")[-1].payload == b"")


def test_a_mark_that_waits_for_the_disk_at_a_stop_still_gets_its_result(plant):
    run_furnace(plant)
    gateway, mqtt, syncs = plant.gateway, plant.dashboard, Syncs(plant.folder)
    gateway.stop()
    mqtt.latest("status", state="offline")
    gateway.start(env=syncs.environment)
    mqtt.latest("status", state="online")
    wait_for(lambda: mqtt.ask("f1", "load", "A")["result"] == "ok")
    syncs.become("hung")
    mqtt.send("f1", "load", "B")
    mqtt.latest("f1/load", id="B")
    gateway.stop()
    assert "has not saved it yet" in mqtt.any("f1/result", value="B", result="ok")["note"]


def test_what_cannot_be_marked_gets_a_clear_answer_and_a_row_in_the_audit(plant):
    run_furnace(plant)
    gateway, mqtt = plant.gateway, plant.dashboard
    for payload, words in (
        ("0", "no load runs in f1"),
        ("true", "a text or a whole number"),
        ("x" * 65, "1 to 64 bytes"),
        ('{"value": "A", "fields": {"a": [1]}}', "texts or numbers"),
        ('{"fields": {}}', 'needs one "value"'),
    ):
        answer = mqtt.ask("f1", "load", payload)
        assert answer["result"] == "invalid" and words in answer["reason"]
    assert mqtt.ask("f1", "load", "A", retain=True)["result"] == "not_allowed"

    def add(name, start, end):
        return load(gateway, "add", "f1", name, "--from", start, "--to", end, "--field", "part=Pinion")

    assert add("A", "-5h", "-3h").returncode == 0
    assert load(gateway, "start", "f1", "B").returncode == 0
    for refused, words in (
        (add("C", "-4h", "-2h"), 'overlap the load "A"'),
        (add("C", "-1h", "now"), "which still runs"),
        (add("C", "-1h", "2190-01-01"), "has not come yet"),
        (load(gateway, "note", "f1", "C", "text"), 'no load "C"'),
        (load(gateway, "note", "f1", "A", "x" * 2001), "2000 bytes"),
    ):
        assert refused.returncode == 1 and words in refused.stderr
    assert [each["id"] for each in loads(gateway)] == ["A", "B"]
    overlap = wait_for(lambda: rows(gateway, device="f1", type="write", asked="C"))[0]
    assert (overlap["result"], overlap["fields"]) == ("invalid", {"part": "Pinion"})
    wait_for(lambda: rows(gateway, device="f1", type="write", asked="true"))
    undated = add("C", "2020-01-01 22:10", "00:00")
    assert undated.returncode == 2 and "give --to its date" in undated.stderr
    assert add("B", "-9h", "-8h").returncode == 0
    assert [each["run"] for each in loads(gateway) if each["to"] is None] == [1]
    assert [each["cause"] for each in gateway.json("report", "f1", "--load", "A")["interruptions"]] == [
        "The gateway was not running yet"
    ]


def test_a_loads_record_outlasts_its_furnace_and_says_what_is_in_doubt(plant):
    run_furnace(plant)
    gateway = plant.gateway
    assert load(gateway, "start", "f1", "A", "--field", "a;b=c=d").returncode == 0
    (plant.folder / "state/journal.sqlite").unlink()
    plant.dashboard.any("f1/events", type="load", repeated=True)
    assert load(gateway, "end", "f1").returncode == 0
    assert load(gateway, "note", "f1", "A", "FAILED\n=1+1").returncode == 0
    gateway.stop()
    table = gateway.run("audit", "f1", "--load", "A").stdout
    assert "FAILED =1+1" in table and '""fields.a;b""=""c=d""' in table

    def figures():
        return gateway.json("report", "f1", "--load", "A")

    assert not figures()["limits_changed_since"]
    text = gateway.config.read_text()
    gateway.config.write_text(text.replace("by: 0.05", "by: 0.5"))
    assert figures()["limits_changed_since"]
    gateway.config.write_text(text.replace("name: f1", "name: f9").replace("f1/", "f9/"))
    assert any("no longer in the configuration" in each for each in figures()["caveats"])

    with closing(sqlite3.connect(gateway.journal, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        lost = load(gateway, "start", "f9", "B")
    assert lost.returncode == 1 and "cannot be written" in lost.stderr


def test_a_load_and_an_alarm_whose_ends_are_lost_with_the_journal_get_new_ones(plant):
    run_furnace(plant)
    gateway, copy = plant.gateway, plant.folder / "copy.sqlite"
    plant.sim("set 2 W1 800")
    wait_for(lambda: rows(gateway, type="alarm", name="quench_hot", active=True))
    assert load(gateway, "start", "f1", "A").returncode == 0
    with closing(sqlite3.connect(gateway.journal)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
    plant.sim("set 2 W1 600")
    wait_for(lambda: rows(gateway, type="alarm", name="quench_hot", active=False))
    assert load(gateway, "end", "f1").returncode == 0
    for log in gateway.journal.parent.glob("journal.sqlite-[ws]*"):
        log.unlink()
    copy.rename(gateway.journal)
    plant.dashboard.any("f1/events", name="quench_hot", active=False, observed=False, standing=0)
    wait_for(lambda: "was lost" in (loads(gateway)[0].get("ended_by") or ""))
