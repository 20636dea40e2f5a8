import csv
import io
import json
import re
import shlex
import signal
import stat

import pytest

from basics import command, free_port, listening, wait_for
from plant import INDICATOR, WRITABLE_AC20, Gateway
from slave import Slave, eurotherm


def test_from_scan_to_tags(plant):
    sim = plant.simulate("ac20@1,indicator@2,ac20-jbus@17")
    server = plant.keep(Slave.on_ethernet({3: eurotherm(0x2442)}))
    config, said = plant.folder / "gateway.yaml", {}

    def type_in(line, target=None):
        name, *arguments = shlex.split(line)
        done = command(name, *arguments, *(["--config", config] if config.exists() else []), cwd=plant.folder)
        assert done.returncode == 0, done.stdout + done.stderr
        said[name] = done.stdout
        if target:
            (plant.folder / target).write_text(done.stdout)

    type_in(f"scan --port {sim.port}", config)
    type_in(f"scan --port {server.url}", config)
    type_in("check --live")
    type_in("read ac20_1 carbon_potential probe_temperature setpoint")
    assert sim.writes() == []
    writes = '        writes: {allow: {setpoint: {min: 0.4, max: 1.3, unit: "%C"}}}\n'
    text = config.read_text().replace("address: 1\n", "address: 1\n" + writes)
    text = text.replace("0.0.0.0:5020", f"127.0.0.1:{plant.modbus_port}\n  write_from: [127.0.0.1]")
    plant.gateway = plant.keep(Gateway(plant.folder, text)).start()
    scada = plant.scada(1, 2, 3, 17)
    type_in("write ac20_1 setpoint 0.9")
    type_in("trace --for 2s")
    type_in("export-tags --format kepware ac20_1", "ac20_1.csv")
    type_in("export-tags --format ignition", "tags.json")
    type_in("export-tags --format csv --points main", "main.csv")

    assert "set to JBUS" in said["scan"] and "can keep its poll interval" in said["check"]
    assert re.search(r"carbon_potential +0.85 +%C +good", said["read"])
    assert said["write"].startswith("ok: setpoint = 0.90 %C") and sim.get(1, "W138") == 90
    assert re.search(r"ac20_17 +read +W121 x17 .* ok .*carbon_potential=85", said["trace"])

    kepware = {
        row["Tag Name"]: row for row in csv.DictReader(io.StringIO((plant.folder / "ac20_1.csv").read_text()))
    }
    assert [kepware[name]["Address"] for name in ("carbon_potential", "remote", "gateway_state")] == [
        "433015",
        "000219",
        "460001",
    ]
    assert [name for name, row in kepware.items() if row["Client Access"] != "RO"] == ["setpoint"]
    assert scada.words(1, int(kepware["carbon_potential"]["Address"][1:]) - 1, 2) == [0x3F59, 0x999A]
    folders = json.loads((plant.folder / "tags.json").read_text())["tags"]
    tags = {f"{folder['name']}/{tag['name']}": tag for folder in folders for tag in folder["tags"]}
    assert tags["indicator_2/process_value"]["opcItemPath"] == "ns=1;s=[plant]2.HRF32771"
    assert [name for name, tag in tags.items() if not tag["readOnly"]] == ["ac20_1/setpoint"]
    assert tags["eurotherm_2400_3/process_value"]["opcItemPath"] == "ns=1;s=[plant]3.HRF32771"
    assert "indicator_2/keypad_password" not in tags
    main = (plant.folder / "main.csv").read_text()
    assert "carbon_potential" in main and "process_value" in main and "proportional_band" not in main
    plain = plant.gateway.json("export-tags", "--format", "csv", "indicator_2")[0]
    assert [plain[key] for key in ("tag", "address", "type", "word_order")] == [
        "process_value",
        32770,
        "float32",
        "high_first",
    ]


def test_scan_finds_another_baud_rate_and_says_why_it_finds_nothing(plant):
    sim = plant.simulate("indicator@2,ac20@4", flags=("--baud", "9600"))
    sim("error 4 153")
    found = json.loads(command("scan", "--port", sim.port, "--addresses", "1-5", "--json").stdout)
    assert found["baud"] == 9600
    assert [(each["address"], each["profile"]) for each in found["devices"]] == [
        (2, "eurotherm_indicator"),
        (4, "ac20"),
    ]
    done = command("scan", "--port", sim.port, "--addresses", "1", "--baud", "9600", "--parity", "Even")
    assert (done.returncode, done.stdout) == (1, "") and "A and B are swapped" in done.stderr
    assert "does not exist" in command("scan", "--port", plant.folder / "none").stderr
    assert sim.writes() == []


def test_check_live_says_which_writes_could_succeed_and_writes_nothing(plant):
    sim = plant.simulate()
    sim("set 1 W4001 173", "set 1 W4006 1", "set 1 W2001 2", "keypad 2 W72 1", "turnaround 2 100ms")
    gateway = plant.configure(
        """{name: carburizer, profile: ac20, address: 1, writes: {allow: {
            setpoint: {max: 1.3, unit: "%C"}, setpoint2: {max: 150}, integral_time: {}, main_output: {}}}},
        {name: quench, profile: eurotherm_indicator, address: 2,
         writes: {allow: {alarm1_setpoint: {}, input_filter: {}}}},
        {name: absent, profile: ac20, address: 3}"""
    )
    done = gateway.run("check", "--live", "--json")
    report = json.loads(done.stdout)
    ac20, indicator, absent = report["buses"][0]["devices"]
    assert done.returncode == 1 and absent["state"] == "offline" and not report["buses"][0]["keeps_interval"]
    assert [ac20[key] for key in ("model", "revision", "unit", "decimals", "lock", "remote")] == [
        "AC20",
        "2",
        "mV",
        0,
        "locked",
        False,
    ]
    assert {name: each["possible"] for name, each in (ac20["writes"] | indicator["writes"]).items()} == {
        "setpoint": "no",
        "setpoint2": "yes",
        "integral_time": "no",
        "main_output": "not now",
        "alarm1_setpoint": "yes",
        "input_filter": "no",
    }
    assert indicator["reply_time_ms"] >= 99
    assert 'setpoint2 have no "unit"' in report["warnings"][0]
    assert sim.writes() == []


@pytest.mark.parametrize("service_runs", [True, False])
def test_read_and_write_pass_the_same_rules_and_audit(plant, service_runs):
    sim = plant.simulate()
    sim("set 1 W4001 173", "set 1 W4003 1")
    gateway = plant.configure()
    if service_runs:
        gateway.start()
        socket = plant.folder / "state/control.sock"
        wait_for(lambda: socket.exists() and stat.S_IMODE(socket.stat().st_mode) == 0o660)
    assert gateway.json("write", "carburizer", "setpoint", "1.15")["value"] == 1.15
    assert gateway.json("read", "carburizer", "setpoint")["points"]["setpoint"]["value"] == 1.15
    wait_for(lambda: [sim.get(1, "B218"), sim.get(1, "W349")] == [0, 2])
    for call, status, words in [
        (["write", "carburizer", "setpoint", "-1"], 1, "out_of_range: -1 %C is below"),
        (["write", "carburizer", "link_address", "5", "--disruptive"], 1, '"maintenance: true"'),
        (["write", "carburizer", "set_point", "1"], 2, 'did you mean "setpoint"'),
        (["read", "carburiser"], 2, 'did you mean "carburizer"'),
        (["read", "quench", "keypad_password"], 2, "no value"),
    ]:
        done = gateway.run(*call)
        assert done.returncode == status and words in done.stderr
    gateway.stop()
    writes = [each for each in gateway.json("audit") if each["type"] == "write"]
    assert [each["result"] for each in writes] == ["ok", "out_of_range", "not_allowed"]
    assert writes[0]["source"].startswith("cli ")


def test_a_trace_hides_the_key(running):
    trace = running.keep(running.gateway.spawn("trace", "carburizer"))
    assert "read" in trace.process.stdout.readline()
    assert running.client.write("write_register", 1, 138, 115) == 0
    written = []
    while "remote=0" not in "".join(written):
        line = trace.process.stdout.readline()
        written += [line.split()[-1]] if " write " in line else []
    assert written == ["remote=1", "control_lock=hidden", "setpoint=115", "control_lock=hidden", "remote=0"]
    assert trace.stop(signal.SIGINT) == 0


def test_sighup_reloads_without_dropping_scada_or_its_values(running):
    gateway, scada = running.gateway, running.client
    connection = scada.client.socket.getsockname()
    original = gateway.config.read_text()

    def reload(text, verdict):
        before = gateway.log().count(verdict)
        gateway.config.write_text(text)
        gateway.send(signal.SIGHUP)
        while gateway.log().count(verdict) == before:
            assert scada.words(1, 123) == [85] and gateway.process.poll() is None

    once = '{"value": 0.9, "id": "once"}'
    first_result = running.dashboard.ask("carburizer", "setpoint", once)
    reload(original.replace("max: 1.3", "max: 1.0"), "is reloaded")
    assert [scada.write("write_register", 1, 138, raw) for raw in (110, 95)] == [3, 0]
    reload(original.replace("max: 1.3", "mx: 1.3"), "stays in force")
    assert re.search(r'gateway.yaml:\d+: unknown key "mx"', gateway.log())
    reload(original.replace(f":{running.modbus_port}", f":{running.broker.port}"), "stays in force")
    assert scada.write("write_register", 1, 138, 110) == 3 and listening(running.modbus_port)

    port = free_port()
    reload(
        original.replace(
            f"{WRITABLE_AC20}, {INDICATOR}", f"{INDICATOR.replace('quench', 'oil')}, {WRITABLE_AC20}"
        ).replace(f":{running.modbus_port}", f":{port}"),
        "is reloaded",
    )
    running.dashboard.latest("oil/points/process_value", value=62.4)
    running.dashboard.latest("status", state="online")
    assert running.dashboard.ask("carburizer", "setpoint", "1.2")["result"] == "ok"
    assert (
        running.dashboard.ask("carburizer", "setpoint", once) == first_result and running.sim.get(1, "W138") == 120
    )
    assert listening(port) and scada.client.socket.getsockname() == connection
    assert gateway.json("read", "oil")["state"] == "online"
    sequence = [each["seq"] for each in gateway.json("audit", "carburizer")]
    assert sequence == list(range(1, len(sequence) + 1))
