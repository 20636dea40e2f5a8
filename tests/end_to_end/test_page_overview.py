from basics import wait_for
from browser import DESK, PHONE, WALL
from furnace import load

EIGHT = ", ".join(
    f"{{name: d{n}, label: Instrument {n}, address: {n}, profile: {'ac20' if n < 5 else 'eurotherm_indicator'}}}"
    for n in range(1, 9)
)
FURNACES = """furnaces:
  - {name: f1, label: Furnace 1, devices: [d1, d2, d5]}
  - {name: f2, label: Furnace 2, devices: [d3, d7, d6]}
"""
METER = """model: Meter
points:
  - {name: flow, holding: 0, type: float32, unit: m³/h}
  - {name: total, holding: 2, type: uint64, unit: m³}
"""


def run_eight(plant):
    plant.simulate(",".join(f"{'ac20' if n < 5 else 'indicator'}@{n}" for n in range(1, 9)))
    plant.configure(EIGHT, bus="poll_interval: 1s", more=FURNACES + plant.http).start()
    plant.scada(*range(1, 9))


def are_on_the_screen(browser, selector, size):
    boxes = browser.boxes(selector)
    return boxes and all(0 <= box["top"] and box["bottom"] <= size[1] and box["right"] <= size[0] for box in boxes)


def test_a_phone_shows_the_alarm_of_the_seventh_instrument_first_and_then_the_furnaces(plant, browser):
    run_eight(plant)
    assert load(plant.gateway, "start", "f2", "4711", "--field", "customer=Müller").returncode == 0
    browser.resize(*PHONE)
    browser.open()
    browser.see("[data-furnace=f2] .load", "Load 4711 since")
    assert browser.driver.title == "test · furnace-gateway" and browser.text("#alarms") == ""
    plant.sim("keypad 7 W56 2", "keypad 7 W58 500", "set 7 W4 4")
    browser.see("#alarms", "Instrument 7 Furnace 2 Alarm 1 · high, at 50.0 °C")
    assert are_on_the_screen(browser, "#alarms li", PHONE)
    assert browser.driver.title == "▲ 1 alarm · test · furnace-gateway"
    assert browser.texts(".groups h2") == ["Furnace 1", "Furnace 2", "Other instruments"]
    assert browser.texts("[data-furnace=f2] h3") == ["Instrument 3", "Instrument 7", "Instrument 6"]
    assert browser.text("[data-furnace=f1] .load") == "No load" and browser.complaints() == []


def test_a_wall_screen_hides_no_notice_and_has_the_cause_before_its_effects(plant, browser):
    run_eight(plant)
    browser.resize(*WALL)
    browser.open()
    trouble = ("W125 30002", "W113 1", "W114 2", "W115 1", "B219 1", "W127 6100", "W135 1")
    plant.sim(*(f"set 1 {each}" for each in trouble[:2] + trouble[4:6]), "unplug 8", "set 4 W135 3")
    browser.see("#alarms [data-key=d8]", "Offline · no reply")
    wait_for(lambda: len(browser.texts("#alarms [data-key=d1] li")) == 5)
    cause, effect, *alarms, last = (text.split(" · since")[0] for text in browser.texts("#alarms [data-key=d1] li"))
    assert cause == "Bad · Probe temperature: the input is open" and last == "Manual · the output is set by hand"
    assert effect == "Bad · Carbon potential, Dew point: it is calculated from a bad input"
    assert {text.split(" · ")[0] for text in alarms} == {"Alarm 1", "The probe is worn"}
    browser.see("#alarms [data-key=d4]", "Uncertain")
    assert browser.texts("#alarms [data-key=d4] strong") == ["Burn-off", "Uncertain"]
    assert browser.texts("#alarms h2 a")[:3] == ["Instrument 1", "Instrument 8", "Instrument 4"]
    assert are_on_the_screen(browser, "#alarms li", WALL)

    plant.sim(*(f"set {n} {each}" for n in range(1, 5) for each in trouble), "unplug 5", "unplug 6", "unplug 7")
    wait_for(lambda: len(browser.texts("#alarms li")) >= 4 * 8 + 4)
    for size in (WALL, (1366, 650)):
        browser.resize(*size)
        wait_for(lambda: are_on_the_screen(browser, "#alarms li", size))


def test_alarms_errors_and_a_worn_probe_have_words_and_an_alarm_that_is_off_has_none(serving, browser):
    browser.open()
    browser.see("[data-device=quench] .values", "Alarm 2 at 40.0 °C")
    serving.sim("set 1 W113 2", "set 1 W135 1", "set 1 W127 6100", "keypad 2 W61 0")
    browser.see("#alarms", "Alarm 1 · high, at 1.40 %C; its lamp is flashing")
    browser.see("#alarms", "Error E.130 · it reports a fault and still controls")
    browser.see("#alarms .alarm", "The probe is worn · 61 kΩ at its last test has reached 50 kΩ")
    assert sorted(browser.texts("[data-device=carburizer] .alarm")) == [
        "Alarm 1",
        "Error E.130",
        "The probe is worn",
    ]
    wait_for(lambda: browser.text("[data-device=quench] .values") == "Process value 62.4 °C Alarm 1 at 90.0 °C")


def test_long_numbers_fit_their_cards_on_one_line(plant, browser):
    (plant.folder / "meter.yaml").write_text(METER)
    sim = plant.simulate(f"{plant.folder}/meter.yaml@1,indicator@2")
    sim("set 1 flow 12.3456789", f"set 1 total {2**63}", "keypad 2 W22 1", "set 2 W1 17014")
    devices = "{name: gas, profile: meter.yaml, address: 1}, {name: hot, profile: eurotherm_indicator, address: 2}"
    plant.configure(devices, more=plant.http).start()
    plant.scada(1, 2)
    browser.open()
    browser.see("[data-device=gas] .values", f"12.345679 m³/h total {2**63} m³")
    browser.see("[data-device=hot] .values", "1701.4 °F")
    for size in ((280, 650), PHONE, (560, 800), DESK, WALL):
        browser.resize(*size)
        for device in ("gas", "hot"):
            (card,) = browser.boxes(f"[data-device={device}]")
            numbers, units = (browser.boxes(f"[data-device={device}] dd .{kind}") for kind in ("number", "soft"))
            for number, unit in zip(numbers, units):
                assert number["right"] < unit["left"] and unit["right"] < card["right"], size
