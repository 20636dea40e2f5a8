import csv

from selenium.webdriver import Keys

from basics import wait_for
from furnace import load
from night import run_after_the_night
from past import berlin

IDS = "td[data-title=Load]"


def record_other_loads(past):
    for id, day in (("4711", "04-02"), ("47110", "04-03"), ("A/7 50%?", "04-04")):
        start, end = (berlin(f"2026-{day} {time}") for time in ("08:00", "16:00"))
        past.load("f1", "carburizer,quench", id, start, end)


def test_a_load_is_found_by_its_id_a_field_or_a_date(plant, browser):
    run_after_the_night(plant, record_other_loads)
    browser.open("loads")
    wait_for(lambda: browser.texts(IDS) == ["A/7 50%?", "47110", "4711 run 2", "4711", "4710"])
    for search, found in (
        ("4711", ["4711 run 2", "4711", "47110"]),
        ("MÜLLER", ["4710"]),
        ("gear süd", ["4711"]),
        ("2026-03-29", ["4711"]),
        ("nobody", []),
        ("a/7", ["A/7 50%?"]),
    ):
        browser.find("[type=search]").send_keys(Keys.CONTROL, "a", Keys.NULL, search)
        wait_for(lambda: browser.texts(IDS) == found and "Loading" not in browser.text("main"))
    browser.press("A/7 50%?")
    browser.see("h1", "Load A/7 50%?")
    browser.see("#period", "2026-04-04 08:00:00 to 2026-04-04 16:00:00")

    browser.open("loads")
    browser.enter("[name=from]", "2026-03-29")
    browser.enter("[name=to]", "2026-04-02")
    wait_for(lambda: browser.texts(IDS) == ["4711 run 2", "4711"])
    assert browser.complaints() == []


def test_a_load_leads_to_its_trend_its_report_and_its_csv(night, browser):
    assert load(night.gateway, "note", "f1", "4711", "Shim <stock> fine").returncode == 0
    browser.open("loads")
    browser.see("tbody", "Müller & <b>Co</b>")
    browser.press("4711")
    browser.see("#load", "Length 5 h 30 min customer Zahnradwerk Süd part Ring gear 88")
    browser.see(".note", "Shim <stock> fine")
    browser.see("#period", "2026-03-28 22:30:00 to 2026-03-29 05:00:00")
    browser.see("figcaption", "Carbon potential in %C 0.80 to 1.13 %C")

    file = browser.download("#load .csv", night.folder / "downloads")
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    assert file.name == "f1_load_4711_2026-03-28_2230_to_2026-03-29_0500.csv" and len(rows) == 5 * 60 + 30 - 20
    assert "quench/process_value [°C]" in header and rows[0][0] == "2026-03-28T22:30:00.000+01:00"

    browser.driver.get(browser.find("#load .report").get_attribute("href"))
    for words in ("Load 4711", "2026-03-28 22:30:00 CET", "2026-03-29 05:00:00 CEST", "Europe/Berlin", "Ring gear"):
        browser.see("body", words)
    assert browser.evaluate("document.styleSheets.length") == 1
    assert [each for each in browser.complaints() if "favicon" not in each] == []
