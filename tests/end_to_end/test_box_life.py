"""Backups of the record and of every instrument, a move to a new box, and a renamed device."""
import json
import pathlib
import re
import shutil
import signal
import sqlite3

import pytest

from basics import ROOT, listening, wait_for
from disk import SmallDisk
from furnace import load, run_furnace
from plant import Gateway
from test_maintenance import DEVICES, edit_every_menu, raw_settings, succeed
from test_record import edit_configuration, reload

QUICK = "journal: {sample_interval: 50ms}"


def samples(gateway, device="carburizer"):
    done = gateway.run("history", device, "--json")
    return json.loads(done.stdout) if done.returncode == 0 else []


def wait_for_more_samples(gateway, device="carburizer"):
    # An export gives every row the units of its columns, so those change until the instrument has been read.
    wait_for(lambda: any("good" in each["quality"].values() for each in samples(gateway, device)))
    count = len(samples(gateway, device))
    wait_for(lambda: len(samples(gateway, device)) >= count + 10)


def new_box(plant):
    """With the same configuration, line and broker, and a disk of its own."""
    folder = plant.folder / "new"
    folder.mkdir()
    (folder / "line").symlink_to(plant.sim.port)
    return plant.keep(Gateway(folder, plant.gateway.config.read_text()))


def test_a_new_box_has_the_history_the_seals_and_the_backlog(plant):
    plant.simulate()
    broker = plant.make_broker().start()
    mqtt = plant.listen(lasting=True)
    old = plant.configure(more=QUICK).start()
    seal = mqtt.any("events", type="seal")["digest"]
    mqtt.any("carburizer/telemetry", seq=5)
    broker.stop()
    wait_for_more_samples(old)
    assert old.stop() == 0
    recorded = samples(old)
    assert len(mqtt.all("carburizer/telemetry")) < len(recorded)
    copy = plant.folder / "record.sqlite"
    assert old.json("backup", "--journal", "--output", copy)["samples"] == 2 * len(recorded)
    assert [each.name for each in plant.folder.glob("record*")] == ["record.sqlite"]

    # It has been tried out, and killed, so it has a journal and a log of its own.
    # That stays shorter than the copy, or setting it aside would rightly count as a loss of records.
    new = new_box(plant)
    edit_configuration(new, ("sample_interval: 50ms", "sample_interval: 3s"))
    new.start()
    wait_for(lambda: samples(new))
    refused = new.run("restore", "--journal", copy)
    assert refused.returncode == 1 and "Stop the service first" in refused.stderr
    new.stop(signal.SIGKILL)
    trial = len(samples(new))
    set_aside = new.json("restore", "--journal", copy)["set_aside"]
    assert sqlite3.connect(set_aside).execute("SELECT count(*) FROM samples").fetchone() == (2 * trial,)

    broker.start()
    edit_configuration(new, ("sample_interval: 3s", "sample_interval: 50ms"))
    new.start()
    mqtt.any("carburizer/telemetry", seq=len(recorded) + 5)
    heard = {each["seq"]: each for each in mqtt.all("carburizer/telemetry")}
    assert [heard[each["seq"]]["ts"] for each in recorded] == [each["time"] for each in recorded]
    assert heard[len(recorded)]["epoch"] == heard[1]["epoch"] != heard[len(recorded) + 1]["epoch"]
    assert samples(new)[: len(recorded)] == recorded
    assert "The seal that was kept is seal" in succeed(new, "verify", "--seal", seal).stdout
    assert new.json("audit", "--type", "dropped") == []


def test_copies_of_a_running_journal_are_whole_and_the_service_notices_nothing(plant):
    plant.simulate()
    gateway = plant.configure(more="journal: {sample_interval: 10ms}").start()
    wait_for_more_samples(gateway)
    reader = new_box(plant)
    reader.journal.parent.mkdir()
    for _ in range(5):
        before = samples(gateway)
        succeed(gateway, "backup", "--journal", "--output", reader.journal)
        copied = samples(reader)
        assert copied[: len(before)] == before
        assert [each["seq"] for each in copied] == list(range(1, len(copied) + 1))
        succeed(reader, "verify")
    assert "journal" not in gateway.log() and len({each["epoch"] for each in gateway.json("audit")}) == 1


def test_a_journal_of_the_first_format_moves_too(plant):
    plant.simulate()
    gateway = plant.configure()
    copy = shutil.copy(ROOT / "tests/fixtures/journal-format-1.sqlite", plant.folder)
    events = sqlite3.connect(copy).execute("SELECT count(*) FROM events").fetchone()[0]
    assert f"and {events} events" in succeed(gateway, "restore", "--journal", copy).stdout
    before = gateway.json("audit")
    gateway.start()
    wait_for(lambda: gateway.json("audit", "--type", "seal"))
    assert [each["time"] for each in gateway.json("audit")[:events]] == [each["time"] for each in before]


def test_no_copy_replaces_what_must_stay(running):
    gateway, folder = running.gateway, running.folder
    wait_for((folder / "state/backups/carburizer.yaml").exists)
    (folder / "code").write_text("173")
    gateway.config.write_text(gateway.config.read_text().replace("key: 173", "key_file: code"))
    (folder / "link").symlink_to(gateway.journal)
    kept = folder / "state/backups/carburizer.yaml"
    for call in (["backup", "--journal"], ["backup", "quench"], ["diagnose"]):
        for output in (gateway.journal, folder / "link", gateway.config, folder / "code", kept):
            assert gateway.run(*call, "--output", output).returncode == 2
    assert gateway.run("backup", "--all", "--output", kept.parent).returncode == 2
    assert gateway.run("backup", "--journal", "--output", folder).returncode == 2
    assert gateway.run("backup", "--journal", "--output", "file:copy", cwd=folder).returncode == 0
    assert (folder / "file:copy").exists() and gateway.stop() == 0
    events = gateway.json("audit")
    (folder / "empty").touch()
    sqlite3.connect(folder / "other.sqlite").executescript("CREATE TABLE recipes (name)")
    for wrong in (gateway.config, folder / "empty", folder / "other.sqlite", folder / "none", gateway.journal):
        done = gateway.run("restore", "--journal", wrong)
        assert done.returncode != 0 and str(wrong) in done.stderr
    assert gateway.json("audit") == events and not list(folder.glob("**/*.part*"))


def test_a_damaged_journals_copy_does_not_replace_a_sound_one(plant):
    plant.simulate()
    gateway = plant.configure(more=QUICK).start()
    wait_for_more_samples(gateway)
    assert gateway.stop() == 0
    copy = plant.folder / "record.sqlite"
    succeed(gateway, "backup", "--journal", "--output", copy)
    sound = copy.read_bytes()
    (page,) = sqlite3.connect(copy).execute("SELECT rootpage FROM sqlite_schema WHERE name = 'samples'").fetchone()
    with gateway.journal.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))
    done = gateway.run("backup", "--journal", "--output", copy)
    assert done.returncode == 1 and f"{copy}.damaged" in done.stderr and copy.read_bytes() == sound
    succeed(gateway, "restore", "--journal", copy)
    assert gateway.run("restore", "--journal", f"{copy}.damaged").returncode == 1
    succeed(gateway, "verify")
    assert "DAMAGED" in succeed(gateway, "restore", "--journal", f"{copy}.damaged", "--yes").stdout


def test_a_copy_to_a_full_disk_says_so_and_leaves_nothing(plant):
    plant.simulate()
    plant.configure(more=QUICK)
    disk = SmallDisk(plant, "4m")
    gateway = plant.gateway.start()
    wait_for_more_samples(gateway)
    assert gateway.stop() == 0
    samples(gateway)
    disk.fill()
    done = gateway.run("backup", "--journal", "--output", disk.folder / "copy")
    assert done.returncode == 1 and "full" in done.stderr and not list(disk.filler.parent.glob("copy*"))


@pytest.mark.parametrize("is_running", [True, False])
def test_backup_all_saves_every_instrument_that_answers_and_names_the_rest(plant, is_running):
    sim = plant.simulate()
    sim("keypad 1 W138 115", "keypad 2 W58 770")
    gateway = plant.configure("{name: dead, profile: ac20, address: 9}, " + DEVICES)
    if is_running:
        gateway.start()
        wait_for((plant.folder / "state/control.sock").exists)
    folder = plant.folder / "saved/today"
    done = gateway.run("backup", "--all", "--output", folder, "--json")
    assert done.returncode == 1 and done.stderr.endswith("These were NOT saved: dead\n")
    assert ["error" in each for each in json.loads(done.stdout)] == [True, False, False]
    assert sorted(each.name for each in folder.iterdir()) == ["carburizer.yaml", "quench.yaml"]
    assert "setpoint: 1.15 %C" in (folder / "carburizer.yaml").read_text()
    succeed(gateway, "diff", "quench", folder / "quench.yaml")
    (folder / "quench.yaml").write_text("model: a profile of that name\n")
    assert "is no backup, and is left alone" in gateway.run("backup", "--all", "--output", folder).stderr
    assert (folder / "quench.yaml").read_text() == "model: a profile of that name\n"


def test_a_dead_ac20_is_restored_from_what_the_service_has_kept(plant):
    sim = plant.simulate()
    edit_every_menu(sim)
    before = raw_settings(sim)
    gateway = plant.configure(DEVICES).start()
    latest = plant.folder / "state/backups/carburizer.yaml"
    wait_for(latest.exists)
    assert "173" not in latest.read_text().split("settings:")[1]
    sim("unplug 1")
    wait_for(lambda: gateway.run("read", "carburizer", "mode").returncode == 1)
    assert [each["differences"] for each in gateway.json("restore", "carburizer")] == [None]

    sim("swap 1 ac20", "plug 1")
    wait_for(lambda: "it has other settings than before" in gateway.log())
    factory, former = gateway.json("restore", "carburizer")
    assert (factory["file"], factory["differences"]) == (str(latest), 0) and former["differences"] > 20
    assert (
        former["file"] in gateway.log()
        and former["file"] in succeed(gateway, "restore", "carburizer", latest).stderr
    )
    assert gateway.run("restore", "carburizer", "--yes").returncode == 2
    succeed(gateway, "restore", "carburizer", former["file"], "--yes", "--disruptive")
    assert raw_settings(sim) == before


def rename(gateway, old, new, how):
    gateway.config.write_text(re.sub(rf"{old}\b", new, gateway.config.read_text()))
    if how == "reload":
        reload(gateway)
    else:
        assert gateway.stop() == 0
        gateway.start()


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_device_that_is_renamed_in_a_load_keeps_its_history(plant, how):
    gateway = run_furnace(plant).gateway
    assert load(gateway, "start", "f1", "4711").returncode == 0
    plant.sim("keypad 1 W138 90")
    plant.dashboard.any("carburizer/events", type="keypad_edit")
    wait_for_more_samples(gateway)
    rename(gateway, "carburizer", "carbon", how)
    event = plant.dashboard.any("carbon/events", type="configuration")
    assert (event["point"], event["old"], event["new"], event["source"]) == ("name", "carburizer", "carbon", how)
    plant.dashboard.latest("carbon/status", state="online")
    plant.sim("keypad 1 W138 95")
    plant.dashboard.any("carbon/events", type="keypad_edit")
    wait_for_more_samples(gateway, "carbon")
    assert load(gateway, "end", "f1").returncode == 0

    earlier, whole = samples(gateway), samples(gateway, "carbon")
    assert len(whole) >= len(earlier) + 10 >= 20 and whole[: len(earlier)] == earlier
    edits = gateway.json("audit", "carbon", "--type", "keypad_edit")
    assert [(each["device"], each["new"]) for each in edits] == [("carburizer", 0.9), ("carbon", 0.95)]
    rows = gateway.json("history", "f1", "--load", "4711")
    assert all("carbon/carbon_potential" in row["values"] for row in rows)
    report = gateway.json("report", "f1", "--load", "4711")
    assert "carburizer" not in [each["name"] for each in report["devices"]]
    assert [each["device"] for each in report["changes"]] == ["carbon", "carbon"]
    assert "no longer in the configuration, so" not in json.dumps(report)
    succeed(gateway, "verify")
    # A bookmark from before still works.
    trends = plant.api("trends?furnace=f1&points=carburizer/carbon_potential")
    assert [each["point"] for each in trends["charts"]] == ["carbon/carbon_potential"]
    table = plant.fetch("/api/devices/carbon/history.csv").text
    assert earlier[0]["time"] in table and whole[-1]["time"] in table


def test_a_keypad_edit_in_the_stop_of_a_rename_is_recorded(running):
    mqtt, gateway, sim = running.dashboard, running.gateway, running.sim
    assert sim("keypad 1 W148 123") == "ok"
    mqtt.any("carburizer/events", point="proportional_band", new=12.3)
    assert gateway.stop() == 0
    assert sim("keypad 1 W148 150") == "ok"
    gateway.config.write_text(gateway.config.read_text().replace("carburizer", "carbon"))
    gateway.start()
    mqtt.any("carbon/events", type="keypad_edit", old=12.3, new=15, observed=False)


def test_a_write_in_the_stop_of_a_rename_is_no_keypad_edit(running):
    gateway = running.gateway
    assert gateway.stop() == 0
    gateway.config.write_text(gateway.config.read_text().replace("carburizer", "carbon"))
    succeed(gateway, "write", "carbon", "setpoint", "0.95")
    gateway.start()
    running.dashboard.latest("carbon/status", state="online")
    assert gateway.stop() == 0
    assert gateway.json("audit", "--type", "keypad_edit") == []


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_an_instrument_that_takes_a_freed_name_is_not_compared_with_the_former(plant, how):
    plant.simulate("ac20@1,ac20@2")("set 1 W148 100", "set 2 W148 200")
    gateway = plant.configure("{name: north, profile: ac20, address: 1}").start()
    wait_for((plant.folder / "state/backups/north.yaml").exists)
    rename(gateway, "north", "west", how)
    wait_for((plant.folder / "state/backups/west.yaml").exists)
    assert gateway.stop() == 0
    gateway = plant.configure("{name: west, profile: ac20, address: 1}, {name: north, profile: ac20, address: 2}")
    gateway.start()
    wait_for((plant.folder / "state/backups/north.yaml").exists)
    assert gateway.stop() == 0
    assert gateway.json("audit", "--type", "keypad_edit") == []


def test_backups_that_a_kill_has_left_under_the_old_name_follow_at_the_next_start(running):
    gateway, former = running.gateway, running.folder / "state/backups/carburizer.yaml"
    wait_for(former.exists)
    text = former.read_text()
    running.sim("unplug 1")
    rename(gateway, "carburizer", "carbon", "reload")
    running.dashboard.any("carbon/events", type="configuration")
    gateway.stop(signal.SIGKILL)
    # Whether or not the kill came in time.
    former.with_name("carbon.yaml").unlink(missing_ok=True)
    former.write_text(text)
    gateway.start()
    wait_for(lambda: not former.exists())
    assert "\ndevice: carbon\n" in former.with_name("carbon.yaml").read_text()


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_names_that_are_swapped_by_way_of_a_third_bring_no_false_edits(plant, how):
    sim = plant.simulate("ac20@1,ac20@2")
    sim("set 1 W148 100", "set 2 W148 200")
    gateway = plant.configure(
        "{name: north, profile: ac20, address: 1, unit_id: 1}, {name: south, profile: ac20, address: 2, unit_id: 2}"
    ).start()

    def band_of(name):
        plant.scada(1, 2)
        wait_for((plant.folder / "state/control.sock").exists)
        return gateway.json("read", name, "proportional_band")["points"]["proportional_band"]["value"]

    assert (band_of("north"), band_of("south")) == (10, 20)
    for old, new, band in (("north", "spare", 10), ("south", "north", 20), ("spare", "south", 10)):
        rename(gateway, old, new, how)
        assert band_of(new) == band
    assert gateway.stop() == 0
    assert gateway.json("audit", "--type", "keypad_edit") == []


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_renamed_devices_alarms_stay_and_its_backups_follow(plant, how):
    gateway = run_furnace(plant).gateway
    assert load(gateway, "start", "f1", "4711").returncode == 0
    wait_for((plant.folder / "state/backups/quench.yaml").exists)
    plant.sim("set 2 W1 990", "set 2 W4 4")
    wait_for(lambda: len(plant.api("alarms")["alarms"]) == 2)
    before = {each["name"]: each["since"] for each in plant.api("alarms")["alarms"]}
    plant.sim("unplug 2")
    plant.dashboard.latest("quench/status", state="offline")
    rename(gateway, "quench", "oil", how)
    plant.dashboard.any("oil/events", type="configuration")
    wait_for(lambda: listening(plant.http_port))
    after = {each["name"]: each["since"] for each in plant.api("alarms")["alarms"] if each["device"] == "oil"}
    assert before.items() <= after.items()
    wait_for(lambda: not (plant.folder / "state/backups/quench.yaml").exists())
    (kept,) = gateway.json("restore", "oil")
    assert "\ndevice: oil\n" in pathlib.Path(kept["file"]).read_text()
    report = gateway.json("report", "f1", "--load", "4711")
    assert not report["limits_changed_since"] and {each["device"] for each in report["alarms"]} == {"oil"}
