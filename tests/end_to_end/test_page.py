"""What holds for every view of the page."""
import json

from selenium.webdriver import ActionChains, Keys

from basics import wait_for
from browser import PHONE

CARBON = "[data-device=carburizer] [data-point=carbon_potential] .number"
FROZEN = "getComputedStyle(document.querySelector('#frozen')).opacity"


def test_the_loss_of_the_gateway_is_announced_and_so_is_its_return(serving, browser):
    browser.open()
    browser.see(CARBON, "0.85")
    assert browser.text(".notice") == browser.text("#lost") == "" and browser.complaints() == []
    serving.gateway.stop()
    browser.see("#lost", "The gateway cannot be reached")
    assert browser.evaluate("getComputedStyle(document.querySelector('main')).filter") == "grayscale(1)"
    assert browser.driver.title.startswith("▲ Not current")
    serving.gateway.start()
    wait_for(lambda: browser.text("#lost") == "")


def test_no_address_stops_the_updates(serving, browser):
    odd = ["device/50%", "device/%ff", "furnace/__proto__", "constructor", "load", "load/f1/%/x", "events?before=x"]
    odd += [
        "device/quench?from=x&at=1e99",
        "device/quench?last=-1h",
        "device/quench?points=%",
        "loads?to=0&limit=x",
    ]
    for view in odd:
        browser.open(view)
        shown_at = wait_for(lambda: browser.text("#clock"))
        wait_for(lambda: browser.text("main") and "Loading" not in browser.text("main"))
        assert browser.text("#lost") == "", view
    browser.open("device/50%")
    browser.see("h1", "50%")
    browser.see("main", "There is no device of this name")
    browser.press("Overview")
    serving.sim("set 1 W123 112")
    browser.see(CARBON, "1.12")
    wait_for(lambda: browser.text("#clock") > shown_at)


def test_a_fault_of_the_scripts_or_their_end_has_a_banner(serving, browser):
    browser.open()
    browser.see(CARBON, "0.85")
    browser.evaluate("void (window.matchMedia = null)")
    browser.see("#lost", "The page has met a fault of its own")
    assert browser.evaluate(FROZEN) == "0"
    browser.evaluate("void (window.setTimeout = () => 0)")
    wait_for(lambda: browser.evaluate(FROZEN) == "1")


def test_a_selection_outlasts_updates_and_new_rows(serving, browser):
    def select(selector):
        browser.evaluate("getSelection().selectAllChildren(arguments[0])", browser.find(selector))

    def selected():
        return " ".join(browser.evaluate("String(getSelection())").split())

    browser.open()
    browser.see(CARBON, "0.85")
    ActionChains(browser.driver).double_click(browser.find(CARBON)).perform()
    assert selected() == "0.85"
    serving.sim("set 1 W123 112")
    browser.see(CARBON, "1.12")
    assert selected() == "1.12"

    browser.open("health")
    select("#health td[data-title=Device]")
    before = browser.text("#health")
    wait_for(lambda: browser.text("#health") != before)
    assert selected() == "carburizer"

    serving.sim("keypad 2 W58 950")
    browser.open("events?type=keypad_edit")
    select("td[data-title=Details]")
    serving.sim("keypad 2 W58 960")
    browser.see("tbody", "96.0")
    assert selected() == "Set point of alarm 1: 90.0 °C → 95.0 °C"


def test_markup_from_outside_stays_text(serving, browser):
    markup = '<img src=x onerror="document.title=1"><b>bold</b>'
    command = json.dumps({"value": 1.15, "id": markup, "user": markup})
    assert serving.dashboard.ask("carburizer", "setpoint", command)["result"] == "ok"
    browser.open("events")
    browser.see("tbody", f"{markup}, MQTT, id {markup}")
    assert browser.evaluate("document.querySelectorAll('main img, td b').length") == 0
    assert browser.complaints() == []


def test_the_keyboard_reaches_a_furnace_and_moves_its_cursor(night, browser):
    browser.open()
    browser.see(CARBON, "0.85")
    ActionChains(browser.driver).send_keys(Keys.TAB * 5, Keys.ENTER).perform()
    browser.see("h1", "Furnace 1")
    browser.open("furnace/f1?from=2026-03-28T22:00&to=2026-03-28T22:30")
    browser.see("figcaption", "1.10 to 1.13 %C")
    for key, time in ((Keys.RIGHT, "22:01:00"), (Keys.RIGHT * 10, "22:11:00"), (Keys.LEFT, "22:10:00")):
        browser.find(".charts").send_keys(key)
        browser.see(".moment", time)
        browser.see(".reading", "set point 1.10 %C")


def test_every_view_fits_a_phone(night, browser):
    browser.resize(*PHONE)
    for view, text in (
        ("", "0.85"),
        ("furnace/f1?from=2026-03-28T22:00&to=2026-03-29T05:00&at=2026-03-29T00:50", "Offline: no reply"),
        ("device/carburizer", "proportional_band"),
        ("loads", "Zahnradwerk"),
        ("load/f1/4711", "Burn-off"),
        ("events", "Alarm came"),
        ("health", "The journal is being written"),
    ):
        browser.open(view)
        browser.see("main", text)
        assert browser.evaluate("document.documentElement.scrollWidth") <= PHONE[0], view
    assert browser.complaints() == []
