import csv
import re

from basics import wait_for
from browser import PHONE
from night import (
    BURN_OFF,
    END,
    MINUTE,
    OPEN_INPUT,
    STOPPED,
    UNPLUGGED,
    carbon_at,
    run_after_the_night,
    temperature_at,
)
from past import berlin
from test_record import reload

CARBON = "figure[data-point='carburizer/carbon_potential']"
TEMPERATURE = "figure[data-point='carburizer/probe_temperature']"
OIL = "figure[data-point='quench/process_value']"
# Five hours pass between them, for the clocks skip one.
FROM, TO = berlin("2026-03-28 22:00"), berlin("2026-03-29 04:00")
NIGHT = "furnace/f1?from=2026-03-28T21:00:00Z&to=2026-03-29T02:00:00Z"
# For each column of pixels, whether it has any of the good values' ink.
INK = """(canvas => { const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const columns = Array(canvas.width).fill(false);
    for (let at = 0; at < data.length; at += 4)
        if (data[at + 2] < 80 && data[at] < 80 && data[at + 3] > 100) columns[at / 4 % canvas.width] = true;
    return columns; })(document.querySelectorAll(arguments[0] + ' canvas')[0])"""


def open_the_night(browser):
    browser.open(NIGHT)
    browser.see(f"{CARBON} .reading", "0.80 to 1.13 %C")
    browser.see(".load-bar", "Load 4711")
    browser.see("#happenings", "Keypad edit")


def place_of(browser, chart, time):
    (box,) = browser.boxes(f"{chart} .area")
    return box["left"] + box["width"] * (time - FROM) / (TO - FROM), box["top"] + box["height"] / 2


def point_at(browser, time, chart=CARBON):
    """Half a minute later, so that a pixel's width does not matter."""
    browser.mouse("mouseMoved", *place_of(browser, chart, time + 30_000))


def share_with_ink(browser, chart):
    columns = browser.evaluate(INK, chart)
    return sum(columns) / len(columns)


def test_last_night_is_found_by_its_times_and_its_link_shows_the_same_anywhere(night, browser):
    browser.open("furnace/f1")
    browser.see("#period", "Europe/Berlin")
    browser.enter("[name=from]", "2026-03-28T22:00")
    browser.enter("[name=to]", "2026-03-29T04:00")
    browser.press("Show")
    whole = "2026-03-28 22:00:00 to 2026-03-29 04:00:00 · Europe/Berlin (UTC+01:00, then UTC+02:00)"
    browser.see("#period", whole)
    browser.see(".axis", "01:00 01:30 03:00 03:30")
    assert browser.address == NIGHT and "22:00 2026-03-28" in browser.text(".axis")

    browser.press("Choose the values")
    browser.press("Main control output")
    points = "carburizer/carbon_potential,carburizer/probe_temperature,quench/process_value"
    wait_for(lambda: browser.address == f"{NIGHT}&points={points}" and len(browser.texts("figure")) == 3)
    link = browser.address
    browser.press("Choose the values")

    browser.evaluate("arguments[0].scrollIntoView({block: 'center'})", browser.find(CARBON))
    top = browser.boxes(CARBON)[0]["top"]
    browser.drag(*(place_of(browser, CARBON, berlin(f"2026-03-28 {time}")) for time in ("22:30:30", "23:30:30")))
    wait_for(lambda: re.match("2026-03-28 22:30:.. to 2026-03-28 23:30:", browser.text("#period")))
    browser.see(f"{CARBON} .reading", "%C")
    assert browser.boxes(CARBON)[0]["top"] == top and browser.evaluate(
        "document.activeElement.className"
    ).startswith("charts")
    browser.driver.back()
    browser.see("#period", whole)

    browser.begin(night.http_port).move_to("America/New_York")
    browser.open(link)
    browser.see("#period", "2026-03-28 17:00:00 to 2026-03-28 22:00:00 · America/New_York (UTC−04:00)")
    wait_for(lambda: len(browser.texts("figure")) == 3)
    assert browser.find("[name=from]").get_attribute("value") == "2026-03-28T17:00" and browser.complaints() == []


def test_the_hour_that_comes_twice_in_autumn_can_be_typed(night, browser):
    browser.open("furnace/f1?from=2026-10-25T01:00:00Z&to=2026-10-25T01:10:00Z")
    browser.see("#period", "2026-10-25 02:00:00 to 2026-10-25 02:10:00 · Europe/Berlin (UTC+01:00)")
    browser.enter("[name=to]", "2026-10-25T02:20")
    browser.press("Show")
    wait_for(lambda: browser.address.endswith("from=2026-10-25T01:00:00Z&to=2026-10-25T01:20:00Z"))
    browser.open("furnace/f1?from=2026-10-25T00:40:00Z&to=2026-10-25T00:50:00Z")
    browser.see("#period", "(UTC+02:00)")
    browser.enter("[name=to]", "2026-10-25T02:20")
    browser.press("Show")
    browser.see("#period", "02:40:00 to 2026-10-25 02:20:00 · Europe/Berlin (UTC+02:00, then UTC+01:00)")
    browser.open("furnace/f1?from=2026-10-25T01:20:00Z&to=2026-10-25T01:40:00Z")
    browser.see("#period", "02:20:00 to 2026-10-25 02:40:00")
    browser.enter("[name=from]", "2026-10-25T02:50")
    browser.enter("[name=to]", "2026-10-25T02:10")
    browser.press("Show")
    wait_for(lambda: browser.address.endswith("from=2026-10-25T00:50:00Z&to=2026-10-25T01:10:00Z"))


def test_one_cursor_reads_the_samples_of_all_values_and_outlasts_a_redraw(night, browser):
    open_the_night(browser)
    for time, set_point in (("2026-03-28 22:41", "1.10"), ("2026-03-29 03:47", "0.80")):
        point_at(browser, berlin(time), TEMPERATURE)
        browser.see(".moment", f"{time}:00")
        assert browser.text(f"{CARBON} .reading") == f"{carbon_at(berlin(time)):.2f} %C set point {set_point} %C"
        assert browser.text(f"{TEMPERATURE} .reading") == f"{temperature_at(berlin(time))} °C"
        assert browser.text(f"{OIL} .reading") == f"60.{berlin(time) // 60_000 % 5} °C"
    assert browser.text(".moment, .happenings").endswith("UTC+02:00|Load 4711")

    browser.open(f"furnace/f1?last=10s&at={FROM}")
    browser.see(".happenings", "Point at a chart")
    assert browser.text(".reading .number") == ""
    browser.see(f"{CARBON} .reading", "%C")
    browser.evaluate("arguments[0].scrollIntoView({block: 'center'})", browser.find(CARBON))
    wait_for(lambda: share_with_ink(browser, CARBON) > 0.1)
    (box,) = browser.boxes(f"{CARBON} .area")
    browser.mouse("mouseMoved", box["right"] - 30, box["top"] + 20)
    browser.see(f"{CARBON} .reading", "0.85 %C set point 0.85 %C")
    moment, period = browser.text(".moment"), browser.text("#period")
    night.sim("set 1 W123 112")
    wait_for(lambda: browser.text("#period") != period)
    assert (browser.text(".moment"), browser.text(f"{CARBON} .number")) == (moment, "0.85 %C")


def test_times_without_good_values_are_marked_and_named_and_events_and_loads_are_drawn(night, browser):
    open_the_night(browser)
    places = browser.boxes(".area")
    for kind, (start, end), words in (
        ("uncertain", BURN_OFF, "0.00? %C set point 1.10 %C Uncertain: Burn-off"),
        ("bad", OPEN_INPUT, "– set point 1.10 %C Bad: its input is bad"),
        ("offline", UNPLUGGED, "– Bad: Offline: no reply"),
        ("gap", STOPPED, "– No record: The gateway was stopped"),
    ):
        point_at(browser, start + 600_000)
        wait_for(lambda: browser.text(f"{CARBON} .reading") == words)
        assert browser.boxes(".area") == places
        (mark,) = browser.boxes(f"{CARBON} .mark.{kind}")
        assert abs(mark["left"] - place_of(browser, CARBON, start)[0]) < 1
        assert abs(mark["right"] - place_of(browser, CARBON, end)[0]) < 1
        assert words.endswith(browser.text(f"{CARBON} .mark.{kind} span") or "no label")
        left = round(mark["left"] - browser.boxes(f"{CARBON} canvas")[0]["left"])
        first, last = left + 2, left + round(mark["width"]) - 2
        assert not any(browser.evaluate(INK, CARBON)[first:last])
    looks = "new Set([...document.querySelectorAll(arguments[0])].map(e => getComputedStyle(e).background)).size"
    assert browser.evaluate(looks, f"{CARBON} .mark") == 4
    assert browser.texts(f"{OIL} .mark") == ["The gateway was stopped"]
    assert min(map(float, browser.texts(f"{CARBON} .dygraph-axis-label"))) > 0.7

    assert browser.texts(".load-bar") == ["Load 4711", "Load 4710"]
    assert abs(browser.boxes(".load-bar")[0]["left"] - place_of(browser, CARBON, berlin("2026-03-28 22:30"))[0]) < 1
    sign = browser.boxes(".sign.alarm")[0]
    assert sign["left"] < place_of(browser, CARBON, OPEN_INPUT[0])[0] < sign["right"]
    point_at(browser, berlin("2026-03-29 03:30"))
    browser.see(".happenings", "carburizer · Keypad edit: Main set point: 1.10 %C → 0.80 %C")


def test_a_real_burn_off_an_open_input_and_an_unplugged_instrument_are_named(serving, browser):
    def await_samples(quality):
        before = len(serving.dashboard.all("carburizer/telemetry"))
        samples = serving.dashboard.all
        wait_for(
            lambda: [m["quality"]["probe_mv"] for m in samples("carburizer/telemetry")[before:]].count(quality) > 5
        )

    browser.open("device/carburizer?last=60s")
    await_samples("good")
    serving.sim("set 1 W125 30002")
    browser.see("#happenings", "Bad it is calculated from probe_temperature, which is bad (the input is open)")
    serving.sim("set 1 W125 925", "set 1 W135 3")
    browser.see("#happenings", "Uncertain Burn-off")
    serving.sim("unplug 1")
    browser.see("#happenings", "No reading Offline: no reply")


def test_a_finger_reads_values_and_scrolls_the_page(night, browser):
    browser.resize(*PHONE)
    open_the_night(browser)
    assert len(browser.texts(".charts > :nth-child(2) .axis b")) >= 3
    ink = share_with_ink(browser, CARBON)
    assert ink > 0.5

    def assert_reads_the_sample(hour):
        browser.see(".moment", f"2026-03-{hour}")
        time = berlin(browser.text(".moment")[:16])
        assert browser.text(f"{CARBON} .number") == f"{carbon_at(time):.2f} %C"

    browser.touch(place_of(browser, CARBON, berlin("2026-03-28 22:30")))
    browser.see(".reading", "set point 1.10")
    assert_reads_the_sample("28 22")
    browser.touch(*(place_of(browser, CARBON, berlin(time)) for time in ("2026-03-28 22:30", "2026-03-29 03:45")))
    wait_for(lambda: "at=2026-03-29T01:4" in browser.address)
    browser.see(".reading", "set point 0.80")
    assert share_with_ink(browser, CARBON) == ink and browser.address.startswith(NIGHT)

    address, scrolled = browser.address, browser.evaluate("scrollY")
    x, y = place_of(browser, TEMPERATURE, berlin("2026-03-28 23:30"))
    browser.touch((x, y), (x + 3, y - 200))
    wait_for(lambda: browser.evaluate("scrollY") > scrolled + 100)
    assert browser.address == address and browser.boxes(".cursor-bar")[0]["top"] >= 0


def test_a_period_chosen_while_the_gateway_is_away_is_blank_until_it_returns(night, browser):
    open_the_night(browser)
    night.gateway.stop()
    browser.see("#lost", "cannot be reached")
    assert browser.find(CARBON).is_displayed()
    browser.press("1 week")
    browser.see("#trends .lack", "Waiting for the gateway")
    assert browser.texts("figure canvas, .mark") == [] and browser.text("#happenings") == ""
    assert not any(browser.find(each).is_displayed() for each in ("#csv", ".axis", ".load-bar"))
    night.gateway.start()
    browser.see(f"{CARBON} .reading", "0.85 %C")
    assert browser.text("#trends .lack") == ""


def test_history_stays_as_it_was_through_a_new_unit_and_a_new_interval(plant, browser):
    def samples():
        return plant.fetch("/api/devices/quench/history.csv?points=process_value").text

    plant.simulate()
    plant.configure(more=plant.http + "journal: {sample_interval: 2s}").start()
    plant.scada(1, 2)
    wait_for(lambda: samples().count("62.4,good") >= 3, interval=0.2)
    reload(plant.gateway, ("sample_interval: 2s", "sample_interval: 100ms"))
    plant.sim("keypad 2 W22 1", "set 2 W1 1443")
    wait_for(lambda: samples().count("144.3,good") >= 15, interval=0.2)
    rows = [row for row in csv.reader(samples().splitlines()) if "good" in row]
    browser.open(f"device/quench?from={rows[0][0]}&to={rows[-1][0]}")
    browser.see("figcaption", "Process value in °C 62.4 °C|Process value in °F")
    assert browser.text("figure:last-child .reading").endswith("144.3 °F")
    assert browser.texts(".mark.gap") == [] and share_with_ink(browser, "figure:first-child") > 0.3
    assert sum(box["width"] for box in browser.boxes("figure:first-child .mark")) < 200
    browser.open(f"{browser.address}&at={rows[1][0]}")
    browser.see(".reading", "62.4 °C|– it was in °C then")


def test_the_download_has_the_zone_the_points_and_the_period_that_are_shown(night, browser):
    browser.open(f"{NIGHT}&points=carburizer/carbon_potential,quench/process_value")
    file = browser.download("#csv", night.folder / "downloads")
    assert file.name == "f1_2026-03-28_2200_to_2026-03-29_0400.csv"
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    assert [title for title in header if not title.endswith("quality")] == [
        "time [Europe/Berlin]",
        "carburizer/carbon_potential [%C]",
        "carburizer/operative_setpoint [%C]",
        "quench/process_value [°C]",
    ]
    times = [row[0] for row in rows]
    assert len(rows) == 5 * 60 - 20 and times[0] == "2026-03-28T22:00:00.000+01:00"
    assert times[times.index("2026-03-29T01:59:00.000+01:00") + 1] == "2026-03-29T03:00:00.000+02:00"
    assert rows[-1][1:3] == [f"{carbon_at(TO - 60_000):g}", "good"]


def test_many_burn_offs_become_a_strip_and_cost_no_outage_its_name(plant, browser):
    def record_burn_offs(past):
        """One of a minute in each five, for ten hours."""
        for minute in range(600):
            carbon = (0.0, 2, "%C", "uncertain") if minute % 5 == 0 else (0.8, 2, "%C")
            time = END + minute * MINUTE
            past.sample("carburizer", time, carbon_potential=carbon, probe_temperature=(900, 0, "°C"))
            past.sample("quench", time, process_value=(60.0, 1, "°C"))

    run_after_the_night(plant, record_burn_offs)
    browser.resize(*PHONE)
    browser.open("furnace/f1?from=2026-03-28T20:00Z&to=2026-03-29T14:00Z")
    browser.see(f"{CARBON} .mark.scattered", "120 times")
    assert len(browser.boxes(f"{CARBON} .mark.uncertain")) == 2
    browser.see("#happenings", "No reading Offline: no reply")
    assert browser.text("#happenings").count("No record") == 1
    for chart in (CARBON, TEMPERATURE, OIL):
        assert 2 <= len(browser.texts(f"{chart} .dygraph-axis-label")) <= 5


def test_the_charts_stay_put_when_a_zoom_leaves_nothing_to_list(night, browser):
    open_the_night(browser)
    browser.evaluate("scrollTo(0, document.body.scrollHeight)")
    top = browser.boxes(OIL)[0]["top"]
    browser.drag(*(place_of(browser, OIL, berlin(f"2026-03-28 {time}")) for time in ("22:35:30", "22:55:30")))
    browser.see("#period", "2026-03-28 22:35:")
    browser.see(f"{OIL} .reading", "°C")
    assert browser.text("#happenings") == "" and browser.boxes(OIL)[0]["top"] == top


def test_a_range_drops_a_typed_time_and_a_start_to_come_is_refused(night, browser):
    browser.open("furnace/f1?last=1h")
    browser.see("#period", "Europe/Berlin")
    browser.enter("[name=from]", "2026-03-28T22:00")
    browser.press("1 hour")
    wait_for(lambda: browser.find("[name=from]").get_attribute("value") != "2026-03-28T22:00")
    browser.open("furnace/f1?from=2199-01-01")
    browser.see("#trends .lack", "The start must be before the end.")
    assert browser.text("#period") == ""


def test_the_api_reads_typed_times_in_its_zone_and_takes_a_missing_end_from_the_load(night):
    def period(query):
        answer = night.api(f"trends?furnace=f1&zone=Europe/Berlin&{query}")
        return answer["from"], answer["to"]

    assert period("from=22:00&to=2026-03-29T04:00") == (FROM, TO)
    assert period("load=4711&to=2026-03-29T04:00") == (berlin("2026-03-28 22:30"), TO)
    assert period("load=4711&from=2026-03-29T04:00") == (TO, berlin("2026-03-29 05:00"))
    events = night.api("events?zone=Asia/Tokyo&from=2026-03-29T10:29&to=2026-03-29T10:31")["events"]
    assert [each["type"] for each in events] == ["keypad_edit"]
