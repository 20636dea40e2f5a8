import csv
import json
import sqlite3

from selenium.webdriver.support.select import Select

from basics import wait_for
from browser import PHONE
from night import run_after_the_night
from past import berlin
from test_record import reload

ROWS = "tbody tr:not(.day)"
DETAILS = "td[data-title=Details]"


def record_six_thousand(past):
    """One each minute. Of each four, the first two are changes or alarms of the furnace."""
    for minute in range(6000):
        time = berlin("2026-03-27 00:00") + minute * 60_000
        kind, device = ("keypad_edit", "alarm", "warning", "keypad_edit")[minute % 4], "quench"
        change = {"point": "alarm1_setpoint", "old": minute, "new": minute + 1, "label": f"alarm {minute}"}
        past.event("washer" if minute % 4 == 3 else device, time, kind, **change)


def test_a_furnaces_changes_and_alarms_of_one_day_are_found_among_thousands(plant, browser):
    run_after_the_night(plant, record_six_thousand)
    browser.open("events")
    browser.see("[name=where]", "Furnace 1")
    Select(browser.find("[name=where]")).select_by_visible_text("Furnace 1 (f1)")
    browser.enter("[name=day]", "2026-03-29")
    browser.press("Alarms")
    wait_for(lambda: "type=alarm" in browser.address)
    browser.press("Keypad edits")
    link = "events?furnace=f1&from=2026-03-28T23:00:00Z&to=2026-03-29T22:00:00Z&type=alarm,keypad_edit"
    wait_for(lambda: browser.address == link)

    browser.driver.refresh()
    browser.see(ROWS, "23:57:00 quench")
    assert Select(browser.find("[name=where]")).first_selected_option.text == "Furnace 1 (f1)"
    assert browser.find("[name=day]").get_attribute("value") == "2026-03-29"
    assert browser.texts("#types label:has(:checked)") == ["Alarms", "Keypad edits"]
    pages, days = [browser.texts(ROWS)], set(browser.texts(".day"))
    for _ in range(3):
        browser.press("Older")
        pages.append(wait_for(lambda: (rows := browser.texts(ROWS)) != pages[-1] and rows))
        days |= set(browser.texts(".day"))
    # The day has 23 hours, and the night itself has an edit and the end of two alarms.
    assert len({row for page in pages for row in page}) == 23 * 30 + 3
    assert days == {f"Sunday 2026-03-29 · Europe/Berlin (UTC+0{hours}:00)" for hours in (1, 2)}
    assert browser.texts("a.button[href]") == ["Newest", "Newer"] * 2
    browser.press("Newer")
    wait_for(lambda: browser.texts(ROWS) == pages[2])

    browser.evaluate("scrollTo(0, 3000)")
    browser.evaluate("document.querySelectorAll('tbody a')[100].click()")
    browser.see("h1", "Furnace 1")
    browser.driver.back()
    wait_for(lambda: browser.evaluate("scrollY") == 3000)
    browser.driver.refresh()
    wait_for(lambda: browser.evaluate("scrollY") == 3000)

    file = browser.download("#csv", plant.folder / "downloads")
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    assert file.name == "f1_events_2026-03-29_0000_to_2026-03-30_0000.csv" and header[0] == "time [Europe/Berlin]"
    assert len(rows) == 23 * 30 + 3 and rows[-1][0] == "2026-03-29T23:57:00.000+02:00"


def test_a_renamed_device_can_be_chosen_by_either_name_and_stays_its_furnaces(night, browser):
    night.sim("keypad 2 W58 950")
    browser.open("events?type=keypad_edit")
    browser.see(ROWS, "quench Keypad edit")
    night.gateway.config.write_text(night.gateway.config.read_text().replace("quench", "oil"))
    reload(night.gateway)
    night.sim("keypad 2 W58 960")
    browser.see("optgroup[label=Devices] option", "oil")
    browser.see("optgroup[label='Renamed or removed'] option", "quench")
    for value, devices in (("device=quench", {"quench"}), ("device=oil", {"quench", "oil"})):
        Select(browser.find("[name=where]")).select_by_value(value)
        wait_for(lambda: set(browser.texts("td[data-title=Where]")) == devices)
    Select(browser.find("[name=where]")).select_by_value("furnace=f1")
    wait_for(lambda: set(browser.texts("td[data-title=Where]")) == {"carburizer", "quench", "oil"})


def test_rows_have_words_labels_and_the_instruments_decimals(plant, browser):
    label = "Aufkohlungsofenregler Nord"
    plant.simulate()("keypad 1 W138 90")
    plant.make_broker().start()
    mqtt = plant.listen()
    devices = f"{{name: c1, label: {label}, profile: ac20, address: 1, writes: {{allow: {{setpoint: {{}}}}}}}}, "
    devices += "{name: oil, profile: eurotherm_indicator, address: 2, writes: {allow: {alarm2_setpoint: {}}}}"
    plant.configure(devices, more=plant.http).start()
    plant.scada(1, 2)
    mqtt.latest("c1/status", state="online")
    assert mqtt.ask("c1", "setpoint", json.dumps({"value": 1, "user": "ana"}))["result"] == "ok"
    # That is beyond its range, so the indicator keeps another value.
    assert mqtt.ask("oil", "alarm2_setpoint", "2000")["result"] == "mismatch"
    for lamp, text in ((2, "flashing"), (1, "on"), (0, "off")):
        plant.sim(f"set 1 W113 {lamp}")
        mqtt.latest("c1/points/alarm1_state", text=text)

    browser.open("events?type=write,alarm")
    browser.see(ROWS, "Alarm ended")
    assert list(zip(browser.texts("td[data-title=What]"), browser.texts(DETAILS)))[:3] == [
        ("Alarm ended", "Alarm 1: high, at 1.40 %C"),
        ("Alarm changed", "Lamp of alarm 1: flashing → on"),
        ("Alarm came", "Alarm 1: high, at 1.40 %C; its lamp is flashing"),
    ]
    assert browser.texts("td .alarm") == ["Alarm came"] and browser.texts("td .warning") == ["Write did not hold"]
    assert "Set point of alarm 2: 2000.0 °C was asked for, it was 40.0 °C, it became " in browser.text(DETAILS)
    assert browser.texts(ROWS)[-1].endswith(f"{label} Write Main set point: 0.90 %C → 1.00 %C ana, MQTT")
    assert "Europe/Berlin (UTC+0" in browser.text(".day")
    lines_of_the_first_word = """(text => { const range = new Range();
        range.setStart(text, 0); range.setEnd(text, 21); return range.getClientRects().length;
        })(document.querySelector('td[data-title=Where] div').firstChild)"""
    for size in (PHONE, (800, 900)):
        browser.resize(*size)
        assert browser.evaluate(lines_of_the_first_word) == 1


def test_a_journal_that_cannot_be_read_has_a_banner_and_no_old_rows(night, browser):
    def set_format(number):
        with sqlite3.connect(night.gateway.journal, timeout=10) as journal:
            (before,) = journal.execute("PRAGMA user_version").fetchone()
            journal.execute(f"PRAGMA user_version = {number}")
        journal.close()
        return before

    browser.resize(*PHONE)
    browser.open("events")
    browser.see(ROWS, "Alarm came")
    browser.evaluate("scrollTo(0, 1000)")
    present = set_format(99)
    browser.see("#journal", "The journal cannot be read")
    assert browser.text("#journal").count("it has format 99") == 1
    assert browser.texts(ROWS) == [] and 0 <= browser.boxes("#journal")[0]["top"] < 100
    night.gateway.stop()
    night.gateway.start()
    browser.open()
    browser.see(".load", "Its load is not known")
    browser.see("#journal", "The journal cannot be written")
    set_format(present)
    browser.see(".load", "No load")
    browser.open("events")
    browser.see(ROWS, "Alarm came")
    wait_for(lambda: browser.text("#journal") == "")


def test_a_furnace_has_the_devices_that_it_had_then_also_under_its_earlier_name(night):
    def devices(furnace, period):
        return {chart["point"].split("/")[0] for chart in night.api(f"trends?furnace={furnace}&{period}")["charts"]}

    then, now = "from=2026-03-28T22:00&to=2026-03-28T23:00&zone=Europe/Berlin", "from=-1"
    assert night.api(f"trends?furnace=f1&{then}")["from"] == berlin("2026-03-28 22:00")
    reload(night.gateway, ("[carburizer, quench]}", "[carburizer]}, {name: f2, devices: [quench]}"))
    wait_for(lambda: devices("f1", then) == {"carburizer", "quench"} and devices("f2", then) == set())
    assert (devices("f1", now), devices("f2", now)) == ({"carburizer"}, {"quench"})
    assert len(night.api(f"trends?furnace=f1&{now}&points=quench/process_value")["charts"]) == 1
    reload(night.gateway, ("name: f1", "name: f3"))
    wait_for(lambda: night.fetch("/api/events?furnace=f1").status == 200 and devices("f1", now) == set())
    assert devices("f1", then) == {"carburizer", "quench"} and devices("f3", then) == {"carburizer"}
    assert night.api("events?limit=1")["former_furnaces"] == ["f1"]


def test_a_device_that_joined_later_is_not_in_a_furnaces_past(plant):
    def titles(query):
        answer = plant.fetch(f"/api/history.csv?furnace=f1&{query}")
        assert answer.status == 200, answer.text
        return {title.split("/")[0] for title in answer.text.splitlines()[0].split(",")[1:]}

    then = "from=2026-03-28T22:00Z&to=2026-03-28T23:00Z"
    change = {"point": "furnaces.f1", "old": "carburizer", "new": "carburizer, quench"}
    run_after_the_night(plant, lambda past: past.event("", berlin("2026-04-01 08:00"), "configuration", **change))
    assert titles(then) == {"carburizer"} and titles("from=-60000") == {"carburizer", "quench"}
    report = plant.fetch(f"/api/report.html?furnace=f1&{then}").text
    assert "carburizer" in report and "quench" not in report

    chosen = "points=carburizer/carbon_potential,quench/process_value"
    assert titles(f"{then}&{chosen}") == {"carburizer", "quench"}
    plant.gateway.config.write_text(plant.gateway.config.read_text().replace("quench", "oil"))
    reload(plant.gateway)
    wait_for(lambda: titles(f"from=-1&{chosen}") == {"carburizer", "oil"})


def test_a_removed_furnace_without_loads_keeps_its_events(plant, browser):
    def record_its_removal(past):
        past.event("", berlin("2026-04-01 08:00"), "configuration", point="furnaces.f0", old="carburizer", new=None)

    run_after_the_night(plant, record_its_removal)
    browser.open("events?type=keypad_edit")
    browser.see("optgroup[label='Former furnaces'] option", "f0")
    Select(browser.find("[name=where]")).select_by_value("furnace=f0")
    wait_for(lambda: "furnace=f0" in browser.address)
    browser.see(ROWS, "carburizer Keypad edit")
    assert plant.api("loads?furnace=f0")["count"] == 0
