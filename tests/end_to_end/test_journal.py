import csv
import io
import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess

import pytest

from basics import BACKLOG, ROOT, wait_for

NEWEST_FORMAT = 5
RELEASED_FORMATS = [1]
QUICK = "journal: {sample_interval: 50ms}"


def first_arrivals(mqtt, topic):
    """Each message once, in the order in which it first came. A repeat must be the same message."""
    seen = {}
    for message in mqtt.all(topic):
        assert seen.setdefault(message["seq"], message) == message
    return list(seen.values())


def recorded(plant):
    done = plant.gateway.run("history", "quench", "--points", "process_value")
    return max(len(done.stdout.splitlines()) - 1, 0)


def record_more(plant, count):
    target = recorded(plant) + count
    wait_for(lambda: recorded(plant) >= target, interval=0.1)


def assert_all_delivered(plant, mqtt):
    history = plant.gateway.json("history", "quench")
    events = plant.gateway.json("audit", "carburizer")
    wait_for(lambda: len(first_arrivals(mqtt, "quench/telemetry")) >= len(history), limit=60, interval=0.2)
    wait_for(lambda: len(first_arrivals(mqtt, "carburizer/events")) >= len(events), interval=0.2)
    for topic in ("quench/telemetry", "carburizer/telemetry", "carburizer/events"):
        sequence = [each["seq"] for each in first_arrivals(mqtt, topic)]
        assert sequence == list(range(1, len(sequence) + 1))
    delivered = first_arrivals(mqtt, "quench/telemetry")[: len(history)]
    assert [(each["ts"], each["values"]) for each in delivered] == [
        (each["time"], each["values"]) for each in history
    ]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_no_sample_is_lost_across_a_stopped_broker_a_frozen_one_and_kills(plant, protocol):
    plant.simulate(flags=())
    broker = plant.make_broker().start()
    mqtt = plant.listen(lasting=True)
    gateway = plant.configure(mqtt=f"keep_alive: 1s, protocol: {protocol}", more=QUICK).start()
    mqtt.latest("quench/status", state="online")

    broker.stop()
    record_more(plant, 30)
    gateway.stop(signal.SIGKILL)
    gateway.start()
    record_more(plant, 10)
    broker.start()
    assert_all_delivered(plant, mqtt)

    losses = gateway.log().count("the connection was lost")
    broker.send(signal.SIGSTOP)
    wait_for(lambda: gateway.log().count("the connection was lost") > losses)
    record_more(plant, 20)
    broker.send(signal.SIGCONT)

    moments = random.Random(5)
    for _ in range(8):
        heard = len(mqtt.messages) + moments.randrange(1, 500)
        wait_for(lambda: len(mqtt.messages) >= heard, interval=0.002)
        gateway.stop(signal.SIGKILL)
        gateway.start()
    record_more(plant, 5)
    assert_all_delivered(plant, mqtt)


def test_present_values_and_results_overtake_the_backlog(plant):
    plant.simulate()
    plant.make_broker().start()
    gateway = plant.configure()
    assert os.spawnl(os.P_WAIT, BACKLOG, "backlog", gateway.config, "10d") == 0
    mqtt, backlog = plant.listen(topic="furnace/test/+/result"), plant.listen(topic="furnace/test/quench/telemetry")
    status = plant.listen(topic="furnace/test/+/points/process_value")
    gateway.start()
    status.latest("quench/points/process_value", value=62.4)
    wait_for(lambda: backlog.messages)
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"
    with sqlite3.connect(gateway.journal) as journal:
        assert journal.execute("SELECT last - delivered FROM streams WHERE id = 1").fetchone()[0] > 10_000


def test_neither_the_page_nor_another_program_takes_the_journals_lock(serving):
    gateway = serving.gateway
    record_more(serving, 2)
    for path in ("events", "devices/quench/trend?points=process_value", "devices/quench/history.csv"):
        assert serving.fetch(f"/api/{path}").status == 200
    subprocess.run(["sqlite3", gateway.journal, "SELECT count(*) FROM samples"], check=True)
    assert gateway.journal.with_name("journal.sqlite-wal").exists()
    assert serving.client.write("write_register", 1, 138, 115) == 0
    serving.dashboard.any("carburizer/events", type="write", result="ok")
    sent = len(serving.dashboard.all("quench/telemetry"))
    gateway.stop(signal.SIGKILL)
    assert [each["new"] for each in gateway.json("audit", "carburizer") if each["type"] == "write"] == [1.15]
    assert recorded(serving) >= sent


def test_history_is_csv_for_a_spreadsheet_with_bad_values_empty(plant):
    plant.simulate()("set 1 W124 -12")
    gateway = plant.configure(more=QUICK).start()
    scada = plant.scada(1, 2)
    record_more(plant, 3)
    plant.sim("unplug 1")
    wait_for(lambda: scada.words(1, 60000) == [0])
    record_more(plant, 25)

    done = gateway.run(
        "history",
        "--points",
        "dew_point,carbon_potential",
        "carburizer",
        "--from",
        "-8h",
        "--local",
        env={**os.environ, "TZ": "IST-5:30"},
    )
    assert done.stdout.startswith("\ufeff")
    header, *rows = csv.reader(io.StringIO(done.stdout[1:]))
    assert header == [
        "time",
        "dew_point [°C]",
        "dew_point quality",
        "carbon_potential [%C]",
        "carbon_potential quality",
    ]
    assert {tuple(row[1:]) for row in rows} == {("-12", "good", "0.85", "good"), ("", "bad", "", "bad")}
    assert rows[-1][2] == "bad" and rows[-1][0].endswith("+05:30")

    seconds = [each["time"][:19] for each in gateway.json("history", "quench", "--every", "1s")]
    assert len(seconds) == len(set(seconds)) >= 2
    assert gateway.json("history", "quench", "--to", "yesterday") == []
    for wrong, hint in [
        (["qench"], 'did you mean "quench"'),
        (["quench", "--points", "proces_value"], "did you mean"),
        (["quench", "--from", "01/02/2026"], "ambiguous"),
    ]:
        done = gateway.run("history", *wrong)
        assert done.returncode == 2 and hint in done.stderr


def test_a_full_disk_stops_neither_polling_nor_writes_nor_telemetry(plant):
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(more=QUICK).start()
    mqtt.latest("quench/status", state="online")
    # With this limit no file can be written past its first page, which is how a full disk feels.
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    mqtt.latest("status", state="online", journal="failing")
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"
    wait_for(lambda: '"new":1.15' in gateway.log())
    before = len(mqtt.raw("quench/telemetry"))
    wait_for(lambda: len(mqtt.raw("quench/telemetry")) > before + 20)
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    wait_for(lambda: mqtt.all("status")[-1] == {"state": "online"})
    assert_all_delivered(plant, mqtt)
    assert [each["new"] for each in gateway.json("audit") if each["type"] == "write"] == [1.15]


def test_a_state_dir_that_cannot_be_used_stops_nothing(plant):
    plant.simulate()
    (plant.folder / "state").write_text("a file where the folder should be")
    gateway = plant.configure(more=QUICK).start()
    assert plant.scada(1).write("write_register", 1, 138, 115) == 0
    wait_for(lambda: "not journalled" in gateway.log())
    (plant.folder / "state").unlink()
    wait_for(lambda: '"new":1.15' in gateway.run("audit", "--json").stdout)


def test_a_corrupt_journal_is_set_aside_and_a_newer_one_left_untouched(plant):
    plant.simulate()
    gateway = plant.configure(more=QUICK)
    gateway.journal.parent.mkdir()
    gateway.journal.write_bytes(b"not a database" * 1000)
    gateway.start()
    record_more(plant, 2)
    gateway.stop()
    assert [each.read_bytes() for each in gateway.journal.parent.glob("*.corrupt-*Z")] == [b"not a database" * 1000]

    journal = sqlite3.connect(gateway.journal)
    journal.execute("PRAGMA user_version = 99")
    journal.close()
    before = {each: each.read_bytes() for each in gateway.journal.parent.iterdir() if each.is_file()}
    gateway.start()
    assert plant.scada(1).words(1, 123) == [85]
    assert gateway.stop() == 0
    assert f"format 99, from a newer gateway; this one knows up to format {NEWEST_FORMAT}," in gateway.log()
    assert gateway.run("audit").returncode == 1
    assert {each: each.read_bytes() for each in gateway.journal.parent.iterdir() if each.is_file()} == before


@pytest.mark.parametrize("version", RELEASED_FORMATS)
def test_a_journal_of_each_released_format_opens_whole(plant, version):
    """Each fixture holds the same story, undelivered: a set point of 1.15, and then an open thermocouple."""
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(more=QUICK)
    gateway.journal.parent.mkdir()
    shutil.copyfile(ROOT / f"tests/fixtures/journal-format-{version}.sqlite", gateway.journal)
    before = gateway.json("audit"), gateway.json("history", "carburizer")
    gateway.start()
    mqtt.any("carburizer/events", type="write", point="setpoint", old=0.85, new=1.15, result="ok", id="fixture")
    for old, new in zip(before, (gateway.json("audit"), gateway.json("history", "carburizer"))):
        assert old and all(one.items() <= other.items() for one, other in zip(old, new[: len(old)], strict=True))
    record_more(plant, 2)
    assert_all_delivered(plant, mqtt)
    assert len({each["epoch"] for each in mqtt.all("carburizer/telemetry")}) == 1
    story = [
        (
            each["values"]["carbon_potential"],
            each["values"]["dew_point"],
            each["quality"]["carbon_potential"],
            each["values"]["probe_mv"],
        )
        for each in gateway.json("history", "carburizer")
    ]
    assert story.index((0.85, -5, "good", 1140)) < story.index((None, None, "bad", 1140))
