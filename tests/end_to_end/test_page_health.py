import re
import time

from basics import wait_for


def test_lost_replies_a_full_line_and_a_refusing_broker_stand_out(plant, browser):
    plant.simulate()
    plant.make_broker(anonymous=False).start()
    plant.configure(bus="poll_interval: 20ms, timeout: 30ms", more=plant.http).start()
    plant.scada(1, 2)
    browser.open("health")
    browser.see("#health .load .warning", ": the line is full|Values refresh every")
    assert browser.text("#health .load").endswith("ms; the poll interval is 20 ms")
    browser.see("#health .warning", "Not connected: ")
    browser.see("#health", "in the last minute")
    plant.sim("loss 15")
    browser.see("[data-key=quench] [data-title='Replies lost'] .warning", "%")
    assert re.fullmatch(r"\d+ % of \d+ in \d+ s", browser.text("[data-key=quench] [data-title='Replies lost']"))
    browser.open()
    browser.see("#alarms", "Replies are lost · ")
    browser.see("#alarms", "is not connected")


def test_the_first_look_at_a_line_shows_its_present_load_and_not_that_of_its_start(plant, browser):
    plant.simulate()
    plant.configure(bus="poll_interval: 5s", more=plant.http).start()
    scada = plant.scada(1, 2)
    busy = 'furnace_line_busy_seconds_total{line="rs485",device="carburizer"}'
    # The start has read everything, at full load. Three rounds later it has left the last ten seconds.
    started, rounds = time.monotonic(), scada.words(1, 60002)[0]
    at_the_start = plant.metrics()[busy]
    wait_for(lambda: scada.words(1, 60002)[0] >= rounds + 3, interval=0.2)
    present = (plant.metrics()[busy] - at_the_start) / (time.monotonic() - started)
    browser.open("health")
    shown = wait_for(lambda: browser.text("[data-key=carburizer] [data-title=Busy]"))
    assert abs(int(shown.split()[0]) - present * 100) <= 4 and browser.texts("#health .notice") == []
