"""The night of the change to summer time in Berlin, with a sample each minute from 20:00 to 06:00."""
from basics import wait_for
from past import Past, berlin

MINUTE = 60_000
START, END = berlin("2026-03-28 20:00"), berlin("2026-03-29 06:00")
BURN_OFF = berlin("2026-03-28 23:00"), berlin("2026-03-28 23:20")
OPEN_INPUT = berlin("2026-03-29 00:00"), berlin("2026-03-29 00:20")
UNPLUGGED = berlin("2026-03-29 00:40"), berlin("2026-03-29 01:00")
STOPPED = berlin("2026-03-29 01:20"), berlin("2026-03-29 01:40")
DIFFUSION = berlin("2026-03-29 03:30")


def carbon_at(time):
    """It never has the same value twice in a row, nor the middle of two neighbours."""
    return round((1.10 if time < DIFFUSION else 0.80) + (0, 0.03, 0.01)[time // MINUTE % 3], 2)


def temperature_at(time):
    return 920 + time // MINUTE % 7


def sample(past, time):
    def within(period):
        return period[0] <= time < period[1]

    is_bad = within(OPEN_INPUT) or within(UNPLUGGED)
    carbon = (0.0, 2, "%C", "uncertain") if within(BURN_OFF) else (None if is_bad else carbon_at(time), 2, "%C")
    rest = {
        "operative_setpoint": (1.1 if time < DIFFUSION else 0.8, 2, "%C"),
        "main_output": (40.0, 1, "%"),
        "mode": (3 if within(BURN_OFF) else 0, 0, ""),
    }
    if within(UNPLUGGED):
        rest = {name: (None, *each[1:]) for name, each in rest.items()}
    temperature = (None if is_bad else temperature_at(time), 0, "°C")
    past.sample("carburizer", time, carbon_potential=carbon, probe_temperature=temperature, **rest)
    past.sample("quench", time, process_value=(round(60 + time // MINUTE % 5 / 10, 1), 1, "°C"))


def record_the_night(past):
    for time in range(START, END, MINUTE):
        if not STOPPED[0] <= time < STOPPED[1]:
            sample(past, time)
    past.event("", START - 1000, "gateway", old=None, new="started")
    past.load("f1", "carburizer,quench", "4710", START, berlin("2026-03-28 22:15"), customer="Müller & <b>Co</b>")
    for time, old, new in ((BURN_OFF[0], 0, 3), (BURN_OFF[1], 3, 0)):
        past.event("carburizer", time - 100, "mode", point="mode", old=old, new=new)
    for time, active in zip(OPEN_INPUT, (True, False)):
        for point, reason in (("probe_temperature", "the input is open"), ("carbon_potential", "its input is bad")):
            label = f"{point.replace('_', ' ').capitalize()} is bad: {reason}"
            alarm = {"name": f"{point}_bad", "label": label, "level": "alarm", "reason": reason, "active": active}
            past.event("carburizer", time - 100, "alarm", old=not active, new=active, **alarm)
    past.event("carburizer", UNPLUGGED[0] - 100, "state", old="online", new="offline", reason="no reply")
    past.event("carburizer", UNPLUGGED[1] - 100, "state", old="offline", new="online")
    past.event("", STOPPED[0] - 500, "gateway", old=None, new="stopped")
    past.event("", STOPPED[1] - 500, "gateway", old=None, new="started")
    change = {"point": "setpoint", "old": 1.1, "new": 0.8, "unit": "%C", "source": "keypad"}
    past.event("carburizer", DIFFUSION - 100, "keypad_edit", **change)
    load = "4711", berlin("2026-03-28 22:30"), berlin("2026-03-29 05:00")
    past.load("f1", "carburizer,quench", *load, customer="Zahnradwerk Süd", part="Ring gear 88")
    past.event("", END - 500, "gateway", old=None, new="stopped")


def run_after_the_night(plant, record_more=lambda past: None):
    with Past(plant.folder) as past:
        record_the_night(past)
        record_more(past)
    plant.simulate()
    furnaces = "furnaces: [{name: f1, label: Furnace 1, devices: [carburizer, quench]}]\n"
    plant.configure(more=furnaces + plant.http + "journal: {sample_interval: 200ms}").start()
    plant.scada(1, 2)
    wait_for(lambda: plant.fetch("/api/events?type=state&from=-600000").text.count('"new":"online"') >= 4)
    return plant
