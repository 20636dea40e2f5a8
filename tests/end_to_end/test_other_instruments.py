"""Temperature controllers, Ethernet and the further types, with pymodbus as the instrument."""
import json
import math
import signal
import socket
import struct

import pytest

from basics import ROOT, command, free_port, wait_for
from plant import Simulator
from slave import Slave, eurotherm, registers, words

CONTROLLER = """{{name: oven, label: "Oven <b>2</b>", profile: eurotherm_{}, address: 1,
    expect_units: {{process_value: degC}}, writes: {{maintenance: true, allow: {{
    setpoint: {{max: 950, unit: C}}, setpoint2: {{max: 900}}, remote_setpoint: {{}}, integral_time: {{}},
    alarm_acknowledge: {{}}}}}}}}"""


@pytest.mark.parametrize("series, identity, is_on_ethernet", [(2400, 0x2442, True), (2200, 0x2260, False)])
def test_a_temperature_controller_gets_what_the_ac20_gets(plant, series, identity, is_on_ethernet):
    units = {1: eurotherm(identity)}
    slave = plant.keep(Slave.on_ethernet(units) if is_on_ethernet else Slave.on_a_line(plant, units))
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(CONTROLLER.format(series), port=slave.url if is_on_ethernet else "line").start()
    scada = plant.scada(1)
    mqtt.latest("oven/status", state="online", label="Oven <b>2</b>", model=f"Eurotherm {series}")
    mqtt.latest("oven/points/process_value", value=927.5, unit="°C", quality="good")
    mqtt.latest("oven/points/integral_time", value=300, unit="s")
    # At the instrument's own addresses, in both of its forms.
    assert scada.words(1, 1, 5) == [9275, 9300, 415, 0x8000, 9300]
    assert scada.words(1, 32770, 2) == words("f", 927.5)

    backup = plant.folder / "oven.yaml"
    assert gateway.run("backup", "oven", "--output", backup).returncode == 0
    assert "setpoint1: 930 °C" in backup.read_text()
    assert not any(f" {name}:" in backup.read_text() for name in ("setpoint", "program_state", "mode"))
    assert scada.write("write_register", 1, 2, 9205) == 0
    assert scada.write("write_register", 1, 2, 9600) == 3
    assert scada.write("write_register", 1, 199, 2) == 2
    assert "cannot be written" in gateway.run("write", "oven", "instrument_mode", "2", "--disruptive").stderr
    for point, value in [("integral_time", "120.5"), ("alarm_acknowledge", "1")] + 2 * [("remote_setpoint", "0")]:
        assert mqtt.ask("oven", point, value)["result"] == "ok"
    assert slave.written(1) == [
        [16, 32772, words("f", 920.5)],
        [16, 32784, words("I", 120_500)],
        [6, 274, [1]],
        *2 * [[16, 32820, [0, 0]]],
    ]

    slave.hold(1, {75: [0x30]})
    assert "sensor_break is on" in mqtt.latest("oven/points/process_value", value=None, quality="bad")["reason"]
    mqtt.any("oven/events", type="alarm", point="sensor_break", new=True)
    mqtt.any("oven/events", type="mode", point="manual", new=True)
    assert scada.words(1, 1) == [0x8000] and math.isnan(scada.float(1, 1)) and scada.words(1, 16385) == [2]

    # A spare that was left in another unit.
    slave.hold(1, {75: [0], 516: [1]})
    mqtt.latest("oven/status", warnings=["process_value is in °F, and not in the expected °C"])
    mqtt.latest("oven/points/process_value", value=None, quality="bad", unit="°F")
    assert mqtt.ask("oven", "setpoint", "900")["result"] == "wrong_mode"
    checked = gateway.run("check", "--live")
    assert checked.returncode == 1 and "°F, and NOT the expected °C" in checked.stdout


def test_the_other_series_is_the_wrong_instrument(plant):
    slave = plant.keep(Slave.on_ethernet({1: eurotherm(0x2260)}))
    gateway = plant.configure(CONTROLLER.format(2400), port=slave.url)
    assert "is no Eurotherm 2400" in gateway.run("write", "oven", "setpoint", "900").stderr
    assert slave.written(1) == []


def test_a_restore_names_another_devices_backup_and_what_a_limit_will_refuse(plant):
    slave = plant.keep(Slave.on_ethernet({1: eurotherm(0x2442)}))
    gateway = plant.configure(CONTROLLER.format(2400), port=slave.url)
    backup = plant.folder / "other.yaml"
    backup.write_text(
        "format: 1\nmodel: Eurotherm 2400\ndevice: kiln\nsettings: {setpoint2: 910 °C, setpoint1: 800}\n"
    )
    plan = gateway.run("restore", "oven", backup)
    assert "the backup of another device, kiln, and not of oven" in plan.stderr
    assert "setpoint2 will be refused: 910 °C is above the configured maximum of 900 °C" in plan.stdout
    assert "setpoint1 will be" not in plan.stdout and slave.written(1) == []
    assert gateway.run("restore", "oven", backup, "--yes").returncode == 1
    assert slave.written(1) == [[16, 32816, words("f", 800)]]


METER = """model: Meter
points:
  - {name: count, holding: 0, type: uint64, main: true, mnemonic: Cnt}
  - {name: batch, holding: 4, type: string, words: 4, access: write, poll: live}
  - {name: preset, holding: 8, type: int64, access: write}
  - {name: door, holding: 12, bit: 0, alarm: true, label: Door open, place: 0}
"""


def test_a_long_counter_and_a_text_are_exact_everywhere(plant, browser):
    count = 2**64 - 3
    held = registers({0: words("Q", count), 4: words("8s", b"=1+1"), 8: words("q", -(2**53) - 1), 12: [0]})
    slave = plant.keep(Slave.on_ethernet({255: held}, is_lenient=False))
    (plant.folder / "meter.yaml").write_text(METER)
    plant.make_broker().start()
    mqtt = plant.listen()
    gateway = plant.configure(
        "{name: gas, label: Gas <i>meter</i>, profile: meter.yaml, address: 255, "
        "writes: {allow: {batch: {}, preset: {}}}}",
        port=slave.url,
        more=plant.http + "journal: {sample_interval: 100ms}",
    ).start()
    mqtt.latest("gas/points/count", value=count)
    mqtt.latest("gas/points/batch", value="=1+1")
    mqtt.latest("gas/telemetry", values={"count": count, "batch": "=1+1", "holding_12": 0, "door": False})
    assert gateway.json("read", "gas")["points"]["preset"]["value"] == -(2**53) - 1
    wait_for(lambda: f",{count},good,'=1+1,good," in gateway.run("history", "gas").stdout)
    assert gateway.json("history", "gas")[-1]["values"]["count"] == count

    backup = plant.folder / "gas.yaml"
    assert gateway.run("backup", "gas", "--output", backup).returncode == 0
    assert mqtt.ask("gas", "preset", json.dumps({"value": 2**63 - 1}))["value"] == 2**63 - 1
    assert mqtt.ask("gas", "batch", "47E1")["value"] == "47E1"
    mqtt.any("gas/events", type="write", old=-(2**53) - 1, new=2**63 - 1)
    assert "Restored and verified" in gateway.run("restore", "gas", backup, "--yes").stdout
    assert slave.written(255)[2:] == [[16, 4, words("8s", b"=1+1")], [16, 8, words("q", -(2**53) - 1)]]
    assert "batch,400005.8H,String" in gateway.run("export-tags", "--format", "kepware").stdout

    slave.hold(255, {4: words("8s", b"9\xb0C")})
    assert "# batch is left out" in gateway.run("backup", "gas", "--output", "/dev/stdout").stdout
    slave.hold(255, {4: words("8s", b"=1+1"), 12: [1]})
    browser.open()
    browser.see("[data-device=gas] h3", "Gas <i>meter</i>")
    browser.see("[data-device=gas] .values", str(count))
    browser.see("[data-device=gas] .alarm", "Door open")

    # What changed while the gateway was stopped is told to the last digit.
    gateway.stop()
    slave.hold(255, {4: words("8s", b"C45"), 8: words("q", -(2**53))})
    gateway.start()
    mqtt.any("gas/events", type="keypad_edit", old=-(2**53) - 1, new=-(2**53), observed=False)
    mqtt.any("gas/events", type="keypad_edit", old="=1+1", new="C45", observed=False)


def test_a_dead_device_and_a_silent_server_take_nothing_else_with_them(plant):
    slave = plant.keep(Slave.on_ethernet({1: eurotherm(0x2442)}))
    devices = "{name: oven, profile: eurotherm_2400, address: 1}, {name: gone, profile: eurotherm_2400, address: 2}"
    gateway = plant.configure(devices, port=slave.url)
    with socket.create_server(("127.0.0.1", free_port())) as silent:
        more = f"{{name: mute, port: 'modbus-tcp://127.0.0.1:{silent.getsockname()[1]}', devices: [{{name: mute, "
        more += "profile: eurotherm_2200, address: 0, unit_id: 3}]}, "
        gateway.config.write_text(gateway.config.read_text().replace("buses: [", "buses: [" + more))
        gateway.start()
        scada = plant.scada(1)
        wait_for(lambda: "mute: offline: no reply" in gateway.log())
        wait_for(lambda: "gone: offline" in gateway.log())
        assert scada.float(1, 1) == 927.5 and scada.words(2, 1) == scada.words(3, 1) == 0x0B

        slave.send(signal.SIGSTOP)
        wait_for(lambda: scada.words(1, 1) == 0x0B)
        slave.send(signal.SIGCONT)
        wait_for(lambda: scada.words(1, 1) == [9275])
        assert gateway.stop() == 0


def test_scans_of_a_line_and_of_ethernet_merge_into_one_configuration(plant):
    plant.simulate("ac20@1,eurotherm_2200@2")
    other = plant.keep(Simulator(plant.folder / "other", "ac20@1,indicator@3"))
    converter = plant.keep(Slave.on_ethernet({1: eurotherm(0x2442), 2: eurotherm(0x2260), 3: {122: 0x2436}}))
    direct = plant.keep(Slave.on_ethernet({None: eurotherm(0x2480)}))
    config, known = plant.folder / "merged.yaml", []
    for port in (plant.sim.port, other.port, converter.url, direct.url):
        done = command("scan", "--port", port, "--addresses", "1-3", *known)
        assert done.returncode == 0, done.stderr
        config.write_text(done.stdout + "# kept\n")
        known = ["--config", config]
    assert "which answers at every unit id" in done.stderr and config.read_text().count("# kept") == 4
    assert "Address 3 is another Modbus device" in config.read_text()
    buses = json.loads(command("check", "--json", *known).stdout)["buses"]
    assert [bus["name"] for bus in buses] == ["rs485", "rs485_2", "ethernet", "ethernet_2"]
    assert [(each["name"], each["unit_id"]) for bus in buses for each in bus["devices"]] == [
        ("ac20_1", 1),
        ("eurotherm_2200_2", 2),
        ("ac20_1_2", 4),
        ("indicator_3", 3),
        ("eurotherm_2400_1", 5),
        ("eurotherm_2200_2_2", 6),
        ("eurotherm_2400_1_2", 7),
    ]
    assert "has this port already" in command("scan", "--port", direct.url, *known).stderr
    (plant.folder / "by-id").symlink_to(other.port)
    assert "has this port already" in command("scan", "--port", plant.folder / "by-id", *known).stderr


def test_simulate_plays_any_profile(plant):
    meter = ROOT / "config/profiles/example_flow_meter.yaml"
    plant.simulate(f"{meter}@3,eurotherm_2400@4")("set 3 flow 12.5", "set 3 IW16 8", "set 4 sensor_break 1")
    gateway = plant.configure(
        f"{{name: gas, profile: '{meter}', address: 3, writes: {{allow: {{flow_setpoint: {{}}}}}}}}, "
        "{name: oven, profile: eurotherm_2400, address: 4}"
    )
    points = gateway.json("read", "gas")["points"]
    assert {point["quality"] for point in points.values()} == {"good"}
    assert points["flow"]["value"] == 12.5 and points["low_pressure"]["value"] is True
    assert gateway.run("write", "gas", "flow_setpoint", "7.25").returncode == 0
    assert plant.sim("get 3 flow_setpoint") == "7.25"
    points = gateway.json("read", "oven")["points"]
    assert [name for name, point in points.items() if point["quality"] != "good"] == ["process_value"]


@pytest.mark.parametrize("example, unit, setpoint", [("example", 0, 927.5), ("example-fahrenheit", 1, 1700)])
def test_the_example_furnace_runs_and_a_plc_reads_and_writes_it_at_once(plant, example, unit, setpoint):
    sim = plant.simulate("ac20@1,indicator@2,eurotherm_2400@3,indicator@4")
    sim(f"set 1 W2003 {1 + 3 * unit}", f"keypad 2 W22 {unit}", f"keypad 4 W22 {unit}", f"set 3 W516 {unit}")
    sim(f"set 3 process_value {setpoint}")
    text = (ROOT / f"config/{example}.yaml").read_text().split("\nmqtt:")[0]
    for theirs, ours in [
        ("/var/lib/furnace-gateway", "state"),
        ("/dev/ttyUSB0", "line"),
        ("0.0.0.0:502", f"127.0.0.1:{plant.modbus_port}"),
        ("192.0.2.10", "127.0.0.1"),
        ("800ms", "10s"),
    ]:
        text = text.replace(theirs, ours)
    gateway = plant.configure()
    gateway.config.write_text(text)
    assert gateway.json("check")["warnings"] == []
    gateway.start()
    plc = plant.scada(1, 2, 3, 4)
    block = plc.words(100, 0, 28)
    assert block[2::4] == 7 * [0]
    assert struct.unpack(">f", struct.pack(">2H", *block[12:14])) == (setpoint,)

    assert plc.write("write_registers", 100, 0, words("f", 1.15) + [0, 0] + words("f", setpoint)) == 0
    assert sim.get(1, "W138") == 115 and float(sim("get 3 setpoint")) == setpoint
    tags = gateway.run("export-tags", "--format", "kepware", "--points", "main")
    assert "plc.temperature_setpoint,400005,Float,1,R/W" in tags.stdout and "Unmodified" in tags.stderr
    assert "carburizer.carbon_potential," in tags.stdout and "integral_time" not in tags.stdout

    sim("unplug 3")
    wait_for(lambda: plc.words(100, 12, 3) == [0x7FC0, 0, 2])
    assert plc.words(100, 0, 3) == [*words("f", 1.15), 0]
