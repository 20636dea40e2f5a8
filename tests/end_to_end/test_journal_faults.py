"""Whatever happens to the journal is noticed and shown alike, and all that can be read stays readable."""
import contextlib
import json
import os
import re
import shutil
import signal
import sqlite3

import pytest

from basics import wait_for
from disk import SmallDisk, Syncs, assert_shown, faults_in_metrics, fill_until_unwritable
from test_record import edit_configuration, rows
from test_stopping import MAINTAINED_AC20

PAGE_SIZE = 4096


def prepare(plant, interval="100ms", **options):
    plant.simulate()
    plant.make_broker().start()
    plant.dashboard = plant.listen()
    return plant.configure(more=plant.http + f"journal: {{sample_interval: {interval}}}", **options)


def start(plant, **options):
    plant.gateway.start(**options)
    plant.client = plant.scada(1)
    plant.dashboard.latest("status", state="online")
    return plant.gateway


def write(plant, raw):
    assert plant.client.write("write_register", 1, 138, raw) == 0


def audited(plant):
    return [round(row["new"] * 100) for row in rows(plant.gateway, type="write", result="ok")]


def write_and_see_it_audited(plant, raw):
    write(plant, raw)
    wait_for(lambda: raw in audited(plant), interval=0.1)


def backlog(plant):
    return float(re.search(r"^furnace_backlog_records (\S+)$", plant.fetch("/metrics").text, re.M)[1])


def await_more_samples(plant, count=3):
    before = len(plant.dashboard.raw("quench/telemetry"))
    wait_for(lambda: len(plant.dashboard.raw("quench/telemetry")) >= before + count)


def assert_one_identity_each(plant):
    """An epoch and a seq name one record of a topic, and no record has two of them."""
    await_more_samples(plant)
    for topic in ("quench/telemetry", "carburizer/telemetry", "carburizer/events", "events"):
        records, identities = {}, {}
        for message in plant.dashboard.all(topic):
            identity = message.pop("epoch"), message.pop("seq")
            record = json.dumps(message, sort_keys=True)
            assert records.setdefault(identity, record) == record
            assert identities.setdefault(record, identity) == identity


@pytest.mark.parametrize("what", ["file", "folder", "mount"])
def test_a_journal_that_is_taken_away_is_noticed_and_begun_anew(plant, what):
    prepare(plant)
    disk = SmallDisk(plant, "32M") if what == "mount" else None
    gateway = start(plant)
    write_and_see_it_audited(plant, 115)
    if what == "file":
        gateway.journal.unlink()
    elif what == "folder":
        # In one step, for the service may refill a folder that is being emptied.
        shutil.rmtree(gateway.journal.parent.rename(plant.folder / "doomed"))
    else:
        disk.unmount()
    assert_shown(plant, "deleted")
    write_and_see_it_audited(plant, 120)
    assert len(rows(gateway, type="dropped", device="carburizer")) == 1
    assert_one_identity_each(plant)


def test_a_journal_that_is_replaced_by_an_older_copy_is_noticed(serving):
    gateway, copy = serving.gateway, serving.folder / "copy.sqlite"
    write_and_see_it_audited(serving, 115)
    with contextlib.closing(sqlite3.connect(f"file:{gateway.journal}?mode=ro", uri=True)) as journal:
        journal.execute("VACUUM INTO ?", [str(copy)])
    write_and_see_it_audited(serving, 116)
    await_more_samples(serving)
    copy.replace(gateway.journal)
    assert_shown(serving, "replaced")
    write_and_see_it_audited(serving, 120)
    assert [raw for raw in audited(serving) if raw != 116] == [115, 120]
    assert_one_identity_each(serving)


@pytest.mark.parametrize("when", ["running", "stopped"])
def test_a_damaged_page_costs_only_its_own_records(plant, when):
    gateway = prepare(plant)
    start(plant)
    # Enough for several pages.
    for number in range(100):
        plant.dashboard.send("carburizer", f"no_such_point{number}", "1")
    wait_for(lambda: len(plant.dashboard.raw("carburizer/result")) == 100)
    assert gateway.stop() == 0
    before = rows(gateway)
    with contextlib.closing(sqlite3.connect(f"file:{gateway.journal}?immutable=1", uri=True)) as journal:
        assert journal.execute("PRAGMA page_size").fetchone() == (PAGE_SIZE,)
        leaves = "SELECT pageno, ncell FROM dbstat WHERE name = 'events' AND pagetype = 'leaf' ORDER BY path"
        (_, first), (page, lost), *rest = journal.execute(leaves)
    assert rest
    readable = before[:first] + before[first:][lost:]

    if when == "running":
        start(plant)
    with gateway.journal.open("r+b") as file:
        file.seek((page - 1) * PAGE_SIZE)
        file.write(b"\xff" * PAGE_SIZE)
    if when == "stopped":
        done = gateway.run("audit", "--json")
        assert json.loads(done.stdout) == readable and "damaged" in done.stderr
        start(plant)
    assert_shown(plant, "damaged")
    write_and_see_it_audited(plant, 120)
    wait_for(lambda: rows(gateway)[: len(readable)] == readable)
    assert_one_identity_each(plant)


def test_scada_writes_succeed_when_each_sync_takes_a_second(plant):
    syncs = Syncs(plant.folder)
    # With the usual write_expiry, which is shorter than one sync.
    prepare(plant, modbus="write_from: [127.0.0.1]")
    plant.sim("set 1 W4001 173", "set 1 W4003 1")
    start(plant, env=syncs.environment)
    plant.scada(2)
    syncs.become("slow")
    assert_shown(plant, "slow")
    for raw in (115, 120):
        write(plant, raw)
        assert plant.sim.get(1, "W138") == raw
    syncs.become("sound")
    assert_shown(plant, None)
    wait_for(lambda: audited(plant) == [115, 120])


def test_a_hung_disk_stops_no_write_and_loses_nothing(plant):
    syncs = Syncs(plant.folder)
    prepare(plant)
    start(plant, env=syncs.environment)
    syncs.become("hung")
    assert_shown(plant, "hung", writable=False)
    write(plant, 115)
    syncs.become("sound")
    assert_shown(plant, None)
    wait_for(lambda: audited(plant) == [115])
    assert_one_identity_each(plant)
    numbers = {each["seq"] for each in plant.dashboard.all("quench/telemetry")}
    assert numbers == set(range(1, len(numbers) + 1))


def test_control_is_not_stopped_without_a_record_when_the_disk_has_only_just_failed(plant):
    syncs = Syncs(plant.folder)
    # With no samples, the write itself is the first to meet the fault.
    prepare(plant, interval="1h", devices=MAINTAINED_AC20)
    gateway = start(plant, env=syncs.environment)
    plant.dashboard.any("carburizer/events")
    syncs.become("failing")
    call = ["write", "carburizer", "probe_filter", "5", "--disruptive"]
    done = gateway.run(*call)
    assert done.returncode == 1 and "journal" in done.stdout + done.stderr
    assert not any("word" in each for each in plant.sim.writes())
    assert_shown(plant, "unwritable", writable=False)
    syncs.become("sound")
    assert_shown(plant, None)
    assert gateway.run(*call).returncode == 0 and plant.sim.get(1, "W2002") == 5


def test_a_read_only_disk_is_named(plant):
    prepare(plant)
    disk = SmallDisk(plant, "32M")
    assert start(plant).stop() == 0
    # Linux refuses this while a file is open for writing.
    disk.remount("ro")
    start(plant)
    assert_shown(plant, "read_only", writable=False)


def test_a_disk_that_is_read_only_at_the_start_gives_each_record_one_identity(plant):
    prepare(plant)
    disk = SmallDisk(plant, "32M")
    gateway = start(plant)
    write_and_see_it_audited(plant, 115)
    await_more_samples(plant)
    assert gateway.stop() == 0
    disk.remount("ro")
    start(plant)
    wait_for(lambda: not faults_in_metrics(plant)[1])
    write(plant, 120)
    await_more_samples(plant, 5)
    sent = {each["ts"] for each in plant.dashboard.all("quench/telemetry")}

    disk.remount("rw")
    assert_shown(plant, None)
    assert audited(plant) == [115, 120]
    assert sent <= {each["time"] for each in gateway.json("history", "quench")}
    assert_one_identity_each(plant)


def test_a_small_disk_that_fills_while_the_broker_is_away_gives_one_dropped_event_a_device(plant):
    names = [f"furnace{address}" for address in range(1, 9)]
    plant.simulate(",".join(f"ac20@{address}" for address in range(1, 9)))
    broker = plant.make_broker().start()
    mqtt = plant.dashboard = plant.listen(lasting=True)
    broker.stop()
    devices = ", ".join(f"{{name: {name}, profile: ac20, address: {n}}}" for n, name in enumerate(names, 1))
    plant.configure(devices, more=plant.http + "journal: {sample_interval: 10ms}")
    SmallDisk(plant, "2M")
    gateway = plant.gateway.start()

    def dropped():
        return sum(row["count"] for row in rows(gateway, type="dropped", device=names[0]))

    count = 0
    for _ in range(3):
        count = wait_for(lambda: (more := dropped()) > count and more, limit=60, interval=0.1)
    assert sorted(row["device"] for row in rows(gateway, type="dropped")) == names

    broker.start()
    assert_shown(plant, "full")
    for name in names:
        loss = mqtt.any(f"{name}/events", type="dropped", stream="telemetry")
        assert (loss["first_seq"], loss["last_seq"]) == (1, loss["count"])
        assert mqtt.any(f"{name}/telemetry")["seq"] > loss["count"]


def test_a_full_disk_that_gets_a_little_room_saves_the_audit_however_many_samples_wait(plant):
    prepare(plant, interval="10ms")
    # Their samples pile up, and they cost the real line nothing.
    absent = ", ".join(f"{{name: absent{n}, profile: ac20, address: {n}}}" for n in range(3, 35))
    spare = f"{{name: spare, port: nowhere, devices: [{absent}]}}"
    edit_configuration(plant.gateway, ("buses: [", f"buses: [{spare}, "))
    plant.broker.stop()
    disk = SmallDisk(plant, "32M")
    plant.gateway.start()
    plant.client = plant.scada(1, 2)
    fill_until_unwritable(plant, disk)
    write(plant, 115)
    # More than the room that follows can take at once.
    before = backlog(plant)
    wait_for(lambda: backlog(plant) > before + 10_000, limit=120, interval=0.2)
    disk.free(300_000)
    wait_for(lambda: audited(plant) == [115], interval=0.2)


def test_a_write_under_sudo_leaves_files_that_the_service_can_write(plant):
    plant.simulate()
    gateway = plant.configure()
    state = gateway.journal.parent
    state.mkdir()
    owner = (65534, 65534) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(state, *owner)
    assert gateway.run("write", "carburizer", "setpoint", "1.15").returncode == 0
    assert audited(plant) == [115]
    assert {(each.stat().st_uid, each.stat().st_gid) for each in state.iterdir()} == {owner}


def test_a_kill_loses_nothing_that_was_sent_and_is_no_fault_of_the_journal(serving):
    gateway = serving.gateway
    write(serving, 115)
    serving.dashboard.any("carburizer/events", type="write", result="ok")
    await_more_samples(serving)
    gateway.stop(signal.SIGKILL)
    serving.dashboard.latest("status", state="offline")
    sent = {each["ts"] for each in serving.dashboard.all("quench/telemetry")}
    assert audited(serving) == [115]
    assert sent <= {each["time"] for each in gateway.json("history", "quench")}
    start(serving)
    serving.dashboard.any("events", type="gateway", new="died")
    assert_shown(serving, None)
    assert_one_identity_each(serving)


def test_the_page_shows_the_fault_in_a_banner_for_as_long_as_it_stands(plant, browser):
    syncs = Syncs(plant.folder)
    prepare(plant)
    start(plant, env=syncs.environment)
    browser.open()
    browser.see("[data-device=quench] .values", "62.4")
    syncs.become("failing")
    clause = assert_shown(plant, "unwritable", writable=False)
    wait_for(lambda: clause.lower() in browser.text("#journal").lower())
    assert browser.find("#journal").is_displayed()
    syncs.become("sound")
    wait_for(lambda: browser.text("#journal") == "")
    assert browser.complaints() == []
