"""Observes the program's interface from outside. As a script, it prints the recording, which only a release renews.

A fact is a subject and one thing that holds for it. A scene yields only what it has waited for, or cannot miss.
"""
import csv
import json
import pathlib
import re
import resource
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from paho.mqtt.subscribeoptions import SubscribeOptions

from basics import ROOT, command, wait_for
from clients import Listener, Scada
from plant import NO_INTERVAL, Plant

Fact = tuple[str, str]
Facts = Iterator[Fact]

FIXTURES = ROOT / "tests/fixtures"
# Programs compare these fields with fixed words. Of all others, only the type is promised.
WORDS = {"type", "result", "state", "quality", "level", "stream", "addressing", "possible", "dataType", "tagType"}
QUALITIES = ["good", "uncertain", "bad"]
DEVICES = """{name: ac20, profile: ac20, address: 1, writes: {maintenance: true, allow: {setpoint2: {},
    setpoint: {min: 0.4, max: 1.3, unit: "%C"}, main_output: {}, start_burn_off: {}, alarm_reset: {}}}},
    {name: eurotherm_indicator, profile: eurotherm_indicator, address: 2, writes: {allow: {alarm2_setpoint: {}}}}"""
GUARDED = """{name: guarded, profile: ac20, address: 3,
    writes: {remote: manual, permit: digital_input1, allow: {setpoint: {}, remote: {}}}}"""
CALLS = """health --json; check --live --json; read ac20 setpoint mode manual carbon_monoxide --json
    read ac20 nothing; read nothing; read; write ac20 setpoint2 0.9 --json; write ac20 setpoint 9 --json
    trace ac20 --for 100ms; backup ac20 -o saved --json; diff ac20 saved; write ac20 setpoint 1.1
    diff ac20 saved --json; restore ac20 saved --json; restore ac20 saved --yes --disruptive; diff ac20 nothing
    history ac20 --from -1h --to 2199-01-01 --points probe_mv --every 1m --local; history ac20 --json; history ac20
    history eurotherm_indicator; history ac20 --from never; audit ac20 --from yesterday --local
    export-tags --format csv; export-tags --format csv --json; export-tags --format kepware ac20
    export-tags --format ignition"""
ROUTES = """/ /healthz /api/overview /api/health /api/devices/ac20 /api/devices/nothing /api/events?limit=0
    /api/devices/ac20/trend?points=probe_mv /api/devices/ac20/history.csv?points=manual,probe_mv&from=-600000&to=0
    /api/devices/ac20/history.csv /api/devices/ac20/history.csv?from=x /api/devices/ac20/history.csv?to=x"""


def shape(subject: str, value: Any, path: str = "") -> Facts:
    """The path and the JSON type of each field."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from shape(subject, each, f"{path}.{key}")
    elif isinstance(value, list):
        yield subject, f"{path or '.'} array"
        for index, each in enumerate(value):
            # In a trend's row, the position is the name.
            yield from shape(subject, each, f"{path}[{index if path.endswith('rows[]') else ''}]")
    elif value is not None or "[" not in path:  # Whether a list has a null is a matter of timing.
        kind = {str: "string", bool: "boolean", type(None): "null"}.get(type(value), "number")
        yield subject, f'{path} "{value}"' if kind == "string" and path.split(".")[
            -1
        ] in WORDS else f"{path} {kind}"


def content(subject: str, text: str) -> Facts:
    """The fields of JSON, or the columns of CSV with their positions. Prose is for people, and may change."""
    if text.startswith(("{", "[")):
        yield from shape(subject, json.loads(text))
    elif text.startswith(("\ufeff", "Tag Name")):
        titles = next(csv.reader(text.removeprefix("\ufeff").splitlines()))
        yield from ((subject, f"column {index:02} {title}") for index, title in enumerate(titles, 1))


def call(plant: Plant, line: str, *more: object) -> Facts:
    done = command(*line.split(), *more, cwd=plant.folder)
    print(done.stderr, end="", file=sys.stderr)
    yield line, f"exit {done.returncode}"
    yield from content(line, done.stdout)


def listen(plant: Plant) -> Listener:
    """A listener that gets the retain flag and the QoS as they were published."""
    mqtt = plant.listen()
    mqtt.client.unsubscribe(mqtt.prefix + "#")
    mqtt.client.subscribe(mqtt.prefix + "#", options=SubscribeOptions(qos=2, retainAsPublished=True))
    mqtt.client.publish("subscribed", qos=1).wait_for_publish()
    return mqtt


def heard(mqtt: Listener, topics: str) -> Facts:
    for message in list(mqtt.messages):
        if re.fullmatch(topics, topic := message.topic.removeprefix(mqtt.prefix)):
            payload = json.loads(message.payload)
            subject = f"mqtt {re.sub('/points/.*', '/points/*', topic)} {payload.get('type', '')}".strip()
            yield subject, f"qos {message.qos} {'retained' if message.retain else 'not retained'}"
            yield from shape(subject, payload)


def start(plant: Plant, devices: str = DEVICES, **options: str) -> tuple[Scada, Listener]:
    plant.simulate("ac20@1,indicator@2,ac20@3")
    plant.make_broker().start()
    mqtt = listen(plant)
    more = plant.http + "journal: {sample_interval: 100ms}"
    plant.configure(devices, bus=f"poll_interval: {NO_INTERVAL}, timeout: 1s", more=more, **options).start()
    scada = plant.scada(*map(int, re.findall(r"address: (\d)", devices)))
    mqtt.latest("ac20/status", state="online")
    return scada, mqtt


def command_line(plant: Plant) -> Facts:
    for name in re.findall(r"^  (\w\S*)  ", command("--help").stdout, re.M):
        text = command(name, "--help").stdout.split("\nCommands on standard input")[0]
        yield from ((name, flag) for flags in re.findall(r"^  (-\S+)", text, re.M) for flag in flags.split(","))
        for flag, values in re.findall(r"(--\w+) \w+:\{(.*?)\}", text):
            yield from ((name, f"{flag} {value}") for value in values.split(","))
        for index, argument in enumerate(re.findall(r"^  ([A-Z]+) ", text, re.M), 1):
            yield name, f"argument {index} {argument}"
    plant.simulate("ac20-jbus@1,indicator@2")
    (plant.folder / "secret").write_text("42")
    for name in ("released-configuration.yaml", "released-profile.yaml"):
        shutil.copy(FIXTURES / name, plant.folder)
    # The other value of the keys that can stand only once.
    profile = (FIXTURES / "released-profile.yaml").read_text("utf-8")
    (plant.folder / "single.yaml").write_text(profile.replace("multiple", "single"), "utf-8")
    lines = """--version; nothing; points single.yaml; points eurotherm_indicator --json; points nothing
        check -c released-configuration.yaml --json; health -c released-configuration.yaml --json
        scan --port line --baud 19200 --parity even --addresses 1-2 --json; run -c nothing"""
    for line in re.split(r"[;\n]\s*", lines):
        yield from call(plant, line)
    for profile in ("ac20", "eurotherm_indicator", "released-profile.yaml"):
        for point in json.loads(command("points", profile, "--json", cwd=plant.folder).stdout):
            subject = f"{profile} {point['name']}"
            yield from ((subject, str(point[key])) for key in ("address", "alias", "float_address") if point[key])
            yield from ((subject, "=".join(choice)) for choice in re.findall(r"(\d+) `(\w+)`", point["meaning"]))


def values(plant: Plant) -> Facts:
    scada, mqtt = start(plant)
    for unit, device in enumerate(("ac20", "eurotherm_indicator"), 1):
        readings = plant.gateway.json("read", device)["points"]
        for point in plant.api(f"devices/{device}")["points"]:
            # Each view must hold what the point reads, at the place that the register map gives.
            name, place, number = point["name"], point["address"], int(point["address"][1:])
            value, quality = readings[name]["value"], QUALITIES.index(readings[name]["quality"])
            raw = (scada.words if place[0] == "W" else scada.bits)(unit, number)
            views = {"raw": raw == [plant.sim.get(unit, place) % 65536]}
            if place[0] == "W":
                views["quality"] = scada.words(unit, 16384 + number) == [quality]
                views["float"] = str(scada.float(unit, number)) == ("nan" if value is None else str(float(value)))
            views["topic"] = bool(mqtt.any(f"{device}/points/{name}", value=value))
            yield from ((f"{device} {view}", name) for view, agrees in views.items() if agrees)
        sampled = wait_for(lambda: [m for m in mqtt.all(f"{device}/telemetry") if "good" in m["quality"].values()])
        yield from shape(f"mqtt {device}/telemetry", sampled[-1])
    yield from heard(mqtt, "ac20/points/(setpoint|mode|manual|carbon_monoxide)")
    for line in re.split(r"[;\n]\s*", CALLS):
        yield from call(plant, line, "-c", plant.gateway.config)
    for tag in plant.gateway.json("export-tags", "--format", "csv"):
        yield f"tags {tag['device']} {tag['table']} {tag['type']}", f"{tag['tag']} {tag['address']}"
    trace = plant.keep(plant.gateway.spawn("trace", "ac20", "--json", "--for", "30s")).process.stdout
    yield from content("trace --json", next(line for line in trace if '"carbon_potential"' in line))
    for route in ROUTES.split():
        answer = plant.fetch(route)
        yield f"GET {route}", f"{answer.status} {answer.headers.get_content_type()}"
        yield from content(f"GET {route}", answer.text)
    yield "HTTP", f"HEAD {plant.fetch('/', 'HEAD').status}"
    yield "HTTP", f"POST {plant.fetch('/api/overview', 'POST').status}"
    trend = plant.api("devices/ac20/trend?points=probe_mv&from=1000000&to=2000000&steps=10")
    yield "GET trend", f"from {trend['from']} to {trend['to']} in {round(1e6 / trend['step'])} steps"
    yield "GET /api/events", f"limit=2 gives {len(plant.api('events?limit=2')['events'])}"
    yield "GET /api/events", f"before=2 gives {[each['number'] for each in plant.api('events?before=2')['events']]}"
    for key, value in (("device", "ac20"), ("type", "write")):
        found = {each[key] for each in plant.api(f"events?{key}={value}")["events"]}
        yield "GET /api/events", f"{key}={value} gives {found}"
    metrics = plant.fetch("/metrics").text
    yield from re.findall(r"^# TYPE (\w+) (\w+)", metrics, re.M)
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", metrics, re.M):
        yield from ((name, label) for label in labels.split(","))


def writes_and_events(plant: Plant) -> Facts:
    scada, mqtt = start(plant, f"{DEVICES}, {GUARDED}")
    sim = plant.sim

    def write(case: str, unit: int, address: int, value: int | bool) -> Fact:
        code = scada.write("write_coil" if value is True else "write_register", unit, address, value)
        return f"modbus write {case}", f"exception {code} result {scada.words(unit, 60003)}"

    for point, payload in (("setpoint2", '{"value": 0.9, "id": "a"}'), ("setpoint", '{"value": 9, "id": 1}')):
        mqtt.ask("ac20", point, payload)
    yield write("out_of_range", 1, 138, 200)
    yield from (write("ok", 1, 138, value) for value in (85, 85, 90))  # The rewrites make an event with `repeats`.
    yield write("not_allowed", 1, 140, 90)
    yield write("invalid", 1, 9000, 1)
    yield write("wrong_mode", 1, 130, 500)
    yield write("mismatch", 2, 63, 20000)
    for case, permit in (("locked", 0), ("not_remote", 1)):
        sim(f"set 3 B200 {permit}")
        yield write(case, 3, 138, 90)
    sim("set 1 W125 400")
    mqtt.ask("ac20", "start_burn_off", "ON")
    yield write("refused", 1, 217, True)
    yield "modbus 60004", f"after a burn-off of a cold probe {wait_for(lambda: max(scada.words(1, 60004)))}"
    rounds, edits = scada.words(1, 60002), scada.words(1, 60005)
    sim("set 1 W127 2500", "set 1 B249 1", "set 1 W128 99", "set 1 W136 0", "set 1 W113 1", "set 1 B204 1")
    wait_for(lambda: sim("keypad 1 W1100 2") == "ok")  # It is locked until remote mode has been released.
    for kind in ("probe_test", "mode", "warning", "keypad_edit", "alarm"):
        mqtt.any("ac20/events", type=kind)
    sim("free 1 B249")
    wait_for(lambda: scada.words(1, 60002) > rounds and scada.words(1, 60005) > edits)
    yield from (("modbus 60002", "counts rounds"), ("modbus 60005", "counts edits"))
    yield from shape("GET /api/devices/ac20", plant.api("devices/ac20")["notices"], ".notices")
    sim("set 1 W135 3", "set 1 W125 30002")
    for point, quality in (("probe_mv", "uncertain"), ("probe_temperature", "bad")):
        yield from shape(f"mqtt {quality} point", mqtt.latest(f"ac20/points/{point}", quality=quality))
    yield "modbus quality", f"uncertain {scada.words(1, 16384 + 122)} bad {scada.words(1, 16384 + 125)}"
    yield "modbus gap", f"{scada.words(1, 9000)} {scada.words(1, 16384 + 9000)} {scada.float(1, 9000)}"
    yield "modbus read", f"input registers {scada.client.read_input_registers(138, 1, slave=1).registers}"
    yield "modbus read", f"discrete inputs {scada.client.read_discrete_inputs(204, 1, slave=1).bits[0]}"
    yield "modbus read", f"unknown unit {scada.words(9, 1)}"
    yield "modbus read", f"past the end {scada.words(1, 65535, 2)}"
    yield "modbus other function", f"exception {scada.client.read_exception_status(slave=1).exception_code}"
    yield "modbus write float", f"{scada.write('write_registers', 1, 33044, [0x3F80, 0])} {scada.words(1, 138)}"
    sim("fault lose_reply 1 B222 writes")
    yield write("unknown", 1, 222, True)
    sim("error 1 154", "swap 2 ac20", "keypad 3 W347 0")
    states = {"ac20": "error", "eurotherm_indicator": "wrong_instrument", "guarded": "configuration"}
    for unit, (device, state) in enumerate(states.items(), 1):
        mqtt.latest(f"{device}/status", state=state)
        yield "modbus 60000", f"{state} {scada.words(unit, 60000)}"
    sim("adapter off")
    mqtt.latest("ac20/status", state="offline")
    yield "modbus 60000", f"offline {scada.words(1, 60000)}"
    yield "modbus read", f"offline {scada.words(1, 123)}"
    yield write("offline", 1, 138, 95)
    mqtt.any("ac20/events", result="offline")
    for event in plant.api("events?limit=1000")["events"]:
        yield from shape(f"GET /api/events {event['type']}", event)
    yield "run", f"exit {plant.gateway.stop()}"
    mqtt.latest("status", state="offline")
    for event in plant.gateway.json("audit"):
        yield from shape(f"audit --json {event['type']}", event)
    yield from heard(mqtt, "status|ac20/(status|result|events)")


def other_settings(plant: Plant) -> Facts:
    modbus = "word_order: low_first, stale: hold_last, write_from: [127.0.0.1], write_expiry: 10ms"
    scada, mqtt = start(plant, modbus=modbus, mqtt="protocol: 3.1.1")
    yield "low_first", f"0.85 reads {' '.join(map(hex, scada.words(1, 33044, 2)))}"
    plant.sim("turnaround 2 200ms")
    wait_for(lambda: scada.write("write_register", 1, 138, 85) == 6)
    yield "modbus write expired", f"exception 6 result {scada.words(1, 60003)}"
    plant.sim("adapter off")
    mqtt.latest("ac20/status", state="offline")
    yield "hold_last", f"raw {scada.words(1, 138)} float {scada.words(1, 33044, 2)}"
    resource.prlimit(plant.gateway.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    yield from shape("mqtt status on a full disk", mqtt.latest("status", journal="failing"))
    resource.prlimit(plant.gateway.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


def full_journal(plant: Plant) -> Facts:
    # Many absent devices fill it quickly, while the broker is away.
    broker = plant.make_broker()
    devices = ", ".join(f"{{name: absent{number}, profile: ac20, address: {number}}}" for number in range(1, 21))
    journal = "journal: {sample_interval: 10ms, max_size: 200kB}"
    gateway = plant.configure(devices, modbus="write_expiry: 1s", more=journal).start()
    scada = plant.scada()
    yield "modbus 60001", f"never read {scada.words(1, 60001)}"
    yield "modbus write outside write_from", f"exception {scada.write('write_register', 1, 138, 90)}"
    wait_for(lambda: '"dropped"' in gateway.run("audit", "absent1", "--json").stdout)
    gateway.stop()
    broker.start()
    mqtt = listen(plant)
    gateway.start()
    yield from shape("mqtt events dropped", mqtt.any("absent1/events", type="dropped", stream="telemetry"))


SCENES = {
    scene.__name__: scene for scene in (command_line, values, writes_and_events, other_settings, full_journal)
}


def render(facts: Iterable[Fact]) -> str:
    """Facts of one subject share a line, as far as they fit."""
    lines = [""]
    for subject, detail in sorted(set(facts)):
        if lines[-1].startswith(f"{subject}: ") and len(lines[-1] + detail) < 115:
            lines[-1] += f"; {detail}"
        else:
            lines.append(f"{subject}: {detail}")
    return "\n".join(lines[1:])


if __name__ == "__main__":
    print("# The released interface, as tests/end_to_end/released.py saw it. Later versions may only add to it.")
    for name, scene in SCENES.items():
        with tempfile.TemporaryDirectory() as folder, closing(Plant(pathlib.Path(folder))) as plant:
            print(f"\n[{name}]\n{render(scene(plant))}")
