from selenium.webdriver import Keys

from basics import wait_for
from night import run_after_the_night
from past import berlin


def record_probe_tests(past):
    for day, resistance, level in (("03-01", 4.2, "ok"), ("03-28", 22, "warning"), ("03-30", 61, "alarm")):
        results = {"resistance": resistance, "response_time": 8, "temperature": 925, "temperature_unit": "°C"}
        change = {"point": "probe_resistance", "old": None, "new": resistance, "unit": "kΩ"}
        past.event("carburizer", berlin(f"2026-{day} 06:00"), "probe_test", level=level, **change, **results)


def test_a_probe_has_its_limits_its_latest_value_its_list_and_its_verdict(plant, browser):
    run_after_the_night(plant, record_probe_tests)
    plant.sim("set 1 W127 6100")
    browser.open("device/carburizer")
    browser.see("#probe .verdict", "Worn 61.00 kΩ at the last test Wearing from 20 kΩ, worn from 50 kΩ.")
    browser.see("#probe tbody", "2026-03-30 06:00:00 61.00 kΩ 8.0 s 925 °C Worn")
    assert browser.texts("#probe tbody tr")[-2:] == [
        "2026-03-28 06:00:00 22.00 kΩ 8.0 s 925 °C Wearing",
        "2026-03-01 06:00:00 4.20 kΩ 8.0 s 925 °C Good",
    ]
    scale = dict(zip(browser.texts("#probe .dygraph-axis-label"), browser.boxes("#probe .dygraph-axis-label")))
    wearing, worn = (box["bottom"] for box in browser.boxes("#probe .limit"))
    assert (
        scale["20"]["top"] < wearing < scale["20"]["bottom"] and scale["60"]["top"] < worn < scale["40"]["bottom"]
    )

    plant.sim("set 1 W127 310", "set 1 B249 1")
    browser.see("#probe .verdict", "Good 3.10 kΩ at the last test")
    browser.see("#probe tbody tr:first-child", "3.10 kΩ")
    assert browser.text("#probe tbody tr:first-child").endswith("Good") and browser.text("#summary .notice") == ""


def test_points_are_found_as_people_know_them_and_the_exact_match_comes_first(serving, browser):
    def first_for(search, name):
        browser.find("#points input").send_keys(Keys.CONTROL, "a", Keys.NULL, search)
        wait_for(lambda: browser.address.endswith(f"search={search}".replace(" ", "+")))
        browser.see("#points tbody tr:first-child td:first-child .soft", name)
        return browser.text("#points tbody tr:first-child")

    browser.open("device/carburizer")
    browser.see("#points", "proportional_band")
    assert "ñ.OLH" in first_for("M.OLH", "main_output_high_limit")
    assert "Sñrt" in first_for("Smrt", "smart")
    topics = "furnace/test/carburizer/points/integral_time furnace/test/carburizer/set/integral_time"
    assert first_for("ti", "integral_time").endswith(f"ti W150 int16, 1 register {32768 + 2 * 150} {topics}")
    assert first_for("start_burn_off", "start_burn_off").endswith(
        "command B217 bit furnace/test/carburizer/set/start_burn_off"
    )
    assert first_for("W148", "proportional_band").endswith("set/proportional_band (not allowed)")
    assert "W123" in first_for("400124", "carbon_potential")

    browser.open("device/quench")
    browser.see("#points", "process_value")
    assert "AL 1 SP W58, also W13" in first_for("AL1SP", "alarm1_setpoint")
    assert "also W13" in first_for("W13", "alarm1_setpoint")
    browser.driver.refresh()
    browser.see("#points tbody tr:first-child", "alarm1_setpoint")
    assert browser.complaints() == []
