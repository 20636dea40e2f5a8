"""A load from its start to the report that a customer gets."""
import collections
import csv
import io
import os
import signal
import sqlite3
import subprocess

import pytest

from basics import wait_for
from furnace import load, run_furnace
from test_record import moment, rows


def test_a_load_through_boost_diffusion_a_burn_off_an_alarm_a_keypad_edit_and_a_kill(plant, browser):
    run_furnace(plant, "200ms")
    gateway, sim, mqtt = plant.gateway, plant.sim, plant.dashboard

    def heard():
        return list({each["seq"]: each for each in mqtt.all("carburizer/telemetry")}.values())

    def dwell(carbon, set_point, quality="good"):
        def shows(sample):
            values = sample["values"]
            found = values["carbon_potential"], values["operative_setpoint"], sample["quality"]["carbon_potential"]
            return found == (carbon, set_point, quality)

        sim(f"set 1 W123 {round(carbon * 100)}")
        before = len(heard())
        wait_for(lambda: sum(map(shows, heard()[before:])) >= 3)

    assert mqtt.ask("carburizer", "setpoint", "1.10")["result"] == "ok"
    dwell(1.00, 1.1)
    start = '{"value": "4711", "fields": {"customer": "<b>Müller & Co</b>"}, "user": "ana"}'
    assert mqtt.ask("f1", "load", start)["result"] == "ok"
    dwell(1.00, 1.1)
    dwell(1.12, 1.1)
    sim("set 1 W135 3")
    mqtt.latest("carburizer/points/mode", text="burn_off")
    dwell(0.02, 1.1, "uncertain")
    dwell(1.12, 1.1, "uncertain")
    sim("set 1 W135 0", "set 2 W1 755")
    dwell(1.12, 1.1)
    mqtt.any("f1/events", name="quench_hot", active=True)
    sim("set 2 W1 624", "keypad 1 W142 230")
    mqtt.any("f1/events", name="quench_hot", active=False)
    mqtt.any("carburizer/events", type="keypad_edit", point="co_factor")
    assert mqtt.ask("carburizer", "setpoint", "0.80")["result"] == "ok"
    dwell(0.85, 0.8)
    gateway.stop(signal.SIGKILL)
    gateway.start()
    plant.scada(1, 2)
    dwell(0.80, 0.8)
    assert load(gateway, "end", "f1").returncode == 0
    assert load(gateway, "note", "f1", "4711", "Shim stock: 0.81 %C <ok>").returncode == 0
    ended = mqtt.any("f1/events", type="load", new="ended")
    wait_for(lambda: heard()[-1]["ts"] > ended["to"])
    assert gateway.stop() == 0

    report = gateway.json("report", "f1", "--load", "4711")
    # How long each step has lasted is up to the machine, so the samples are counted as a dashboard has heard them.
    steps = collections.Counter(
        (each["values"]["carbon_potential"], each["values"]["operative_setpoint"])
        for each in heard()
        if ended["from"] <= each["ts"] < ended["to"] and each["quality"]["carbon_potential"] == "good"
    )
    rising, boost, falling, diffusion, end = (
        steps[step] for step in ((1.0, 1.1), (1.12, 1.1), (1.12, 0.8), (0.85, 0.8), (0.8, 0.8))
    )
    # The carbon may fall in the very poll that first shows the new set point.
    early = steps[0.85, 1.1]
    count = rising + boost + falling + early + diffusion + end
    values = {(each["device"], each["point"]): each for each in report["values"]}
    carbon, oil = values["carburizer", "carbon_potential"], values["quench", "process_value"]
    assert (carbon["min"], carbon["max"], carbon["good_samples"]) == (0.8, 1.12, count)
    total = 1.0 * rising + 1.12 * (boost + falling) + 0.85 * (early + diffusion) + 0.8 * end
    assert carbon["mean"] == pytest.approx(total / count)
    assert (oil["min"], oil["max"], oil["unit"]) == (62.4, 75.5, "°C")
    band = report["bands"][0]
    assert (band["samples_within"], band["samples_outside"]) == (boost + diffusion + end, rising + falling + early)
    assert band["within_s"] + band["outside_s"] == pytest.approx(carbon["good_s"], abs=0.002)
    causes = {(each["kind"], each["cause"]) for each in report["interruptions"]}
    assert causes >= {("uncertain", "Burn-off"), ("gap", "The gateway was killed, or lost its power")}
    assert [each["procedure"] for each in report["procedures"]] == ["Burn-off"]
    hot = next(each for each in report["alarms"] if each["name"] == "quench_hot")
    assert hot["reason"] == "above 70 °C, at 75.5 °C" and hot["from"] < hot["to"]
    changes = {(each["point"], each["old"], each["new"], each["by"]) for each in report["changes"]}
    assert changes >= {("co_factor", "210", "230", "keypad"), ("setpoint", "1.10 %C", "0.80 %C", "mqtt")}
    assert report["devices"][0]["settings"]["co_factor"] == "210"
    assert (report["load"]["started_by_user"], report["notes"][0]["text"]) == ("ana", "Shim stock: 0.81 %C <ok>")
    assert (report["record"]["verified"], report["record"]["unsealed"]) == (True, 0)

    table = list(
        csv.DictReader(io.StringIO(gateway.run("history", "f1", "--load", "4711").stdout.lstrip("\ufeff")))
    )
    assert sum(row["carburizer/carbon_potential quality"] == "good" for row in table) == count
    assert {row["quench/process_value [°C]"] for row in table} - {""} == {"62.4", "75.5"}

    page = plant.folder / "report.html"
    zone = {**os.environ, "TZ": "Asia/Kolkata"}
    assert gateway.run("report", "f1", "--load", "4711", "--output", page, env=zone).returncode == 0
    browser.driver.get(page.as_uri())
    assert browser.complaints() == [] and browser.evaluate("performance.getEntriesByType('resource')") == []
    for paper in ((8.27, 11.69), (8.5, 11)):
        pdf = browser.print(*paper)
        text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True).stdout.decode()
        assert text.count("\f") <= 3
        for words in ("Load 4711", "<b>Müller & Co</b>", "Asia/Kolkata (UTC+05:30)", "The record verifies", "<ok>"):
            assert words in text
    local = moment(ended["from"]).timestamp() + 19800
    assert f"{int(local // 3600 % 24):02}:{int(local // 60 % 60):02}:{int(local % 60):02} IST" in text

    kept = mqtt.any("events", type="seal", digest=rows(gateway, type="seal")[-1]["digest"])["digest"]
    assert gateway.run("verify", "--seal", kept).returncode == 0
    with sqlite3.connect(gateway.journal) as journal:
        journal.execute("DELETE FROM events WHERE type = 'keypad_edit' AND body LIKE '%co_factor%'")
    journal.close()
    found = gateway.run("verify")
    assert found.returncode == 1 and "of carburizer at" in found.stdout and "removed" in found.stdout
    assert gateway.json("report", "f1", "--load", "4711")["record"]["verified"] is False


def test_a_journal_that_was_begun_anew_verifies_but_not_against_a_seal_that_was_kept(serving):
    gateway = serving.gateway
    kept = serving.dashboard.any("events", type="seal")["digest"]
    assert gateway.run("verify", "--seal", kept.upper()).returncode == 0
    assert gateway.run("verify", "--seal", kept[:12]).returncode == 2
    gateway.journal.unlink()
    serving.dashboard.any("carburizer/events", type="dropped")
    assert gateway.stop() == 0
    assert gateway.run("verify").returncode == 0
    found = gateway.run("verify", "--seal", kept)
    assert found.returncode == 1 and "not in the chain" in found.stdout


def test_the_probe_log_and_the_audit_tell_what_was_done_and_by_whom(plant):
    run_furnace(plant)
    gateway, sim, mqtt = plant.gateway, plant.sim, plant.dashboard
    done = gateway.run("write", "carburizer", "start_probe_test", "1", env={**os.environ, "SUDO_USER": "ana"})
    assert done.returncode == 0, done.stderr
    mqtt.any("carburizer/events", type="mode", new_text="probe_test")
    sim("set 1 W127 2350", "set 1 B249 1", "set 1 W135 0")
    mqtt.any("carburizer/events", type="probe_test", resistance=23.5)
    sim("free 1 B249")
    mqtt.any("carburizer/events", type="mode", old_text="probe_test")

    test = gateway.json("probe-log", "f1")[0]
    assert (test["procedure"], test["resistance"], test["level"]) == ("Probe test", 23.5, "warning")
    assert test["started_by"].startswith("ana (cli ") and test["from"] < test["to"]
    audit = gateway.run("audit", "f1", "--type", "mode,probe_test", "--type", "write").stdout
    table = list(csv.DictReader(io.StringIO(audit.lstrip("\ufeff"))))
    assert {row["type"] for row in table} == {"mode", "probe_test", "write"}
    assert {row["user"] for row in table if row["type"] == "write"} == {"ana"}
    assert any((row["old_text"], row["new_text"]) == ("control", "probe_test") for row in table)
    assert any("resistance=23.5; response_time=" in row["details"] for row in table)
    assert "there are write, keypad_edit" in gateway.run("audit", "--type", "writes").stderr
    assert plant.fetch("/api/events.csv?furnace=f1&type=mode,write,probe_test&from=-600000").text == audit.replace(
        "\n", "\r\n"
    )
    newest = plant.api(f"events?device=carburizer,quench&type=mode&from={test['to']}")["events"]
    assert [each["new_text"] for each in newest] == ["control"]
    assert plant.fetch("/api/events?furnace=f2").status == plant.fetch("/api/events?from=soon").status == 400
