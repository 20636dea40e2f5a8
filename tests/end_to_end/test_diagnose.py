"""The archive for whoever is asked to help."""
import base64
import json
import os
import re
import shutil
import signal
import socketserver
import subprocess
import tarfile
import threading
import time

import pytest

from basics import wait_for
from furnace import load
from plant import INDICATOR

KEYS = {"control": 173, "configuration": 219, "the indicator's password": 7391}
PASSWORDS = ["broker-Pa55word", "proxy-Pa55word", "url-T0ken", "comment-Pa55word"]


def unpacked(gateway, **options):
    """The texts in a new archive, by name."""
    archive = gateway.config.with_name("diagnosis.tar.gz")
    done = gateway.run("diagnose", "--output", archive, **options)
    assert done.returncode == 0, done.stderr
    assert [each.name for each in archive.parent.glob("diagnosis*")] == [archive.name]
    with tarfile.open(archive) as files:
        return {
            os.path.basename(each.name): files.extractfile(each).read().decode() for each in files if each.isfile()
        }


def secrets_in(texts, keys, page_hash):
    """A key is a small number, so it is looked for wherever a setting, a value or a raw word stands."""
    private = [line for name in ("client", "broker") for line in (keys / f"{name}.key").read_text().splitlines()]
    login = base64.b64encode(b"ana:proxy-Pa55word").decode()
    found = [
        each for each in [*PASSWORDS, login, page_hash, *private] if any(each in text for text in texts.values())
    ]
    for name, text in texts.items():
        plain = re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+Z|checksum \w+|/tmp/\S+|\b[0-9a-f]{8}\b", "", text)
        plain = re.sub(r'"(milliseconds|\w*exchanges|reply_time_ms)": ?[\d.]+', "", plain)
        if name not in ("versions.txt", "box.txt"):
            found += [
                f"{key} in {name}" for key, number in KEYS.items() if re.search(rf"(?<![\w.]){number}\b", plain)
            ]
    return found


@pytest.fixture
def guarded(plant, keys):
    """A plant with a secret of every kind."""
    plant.simulate()("set 1 W4001 173", "set 1 W4003 1", "set 1 W4000 219", "set 2 W55 7391")
    folder = plant.folder / "secrets"
    shutil.copytree(keys, folder)
    (folder / "configuration").write_text("219\n")
    (folder / "broker").write_text("broker-Pa55word\n")
    (folder / "proxy").write_text("ana:proxy-Pa55word\n")
    subprocess.run(["htpasswd", "-Bbc", folder / "users", "ana", "page-Pa55word"], check=True, capture_output=True)
    plant.page_hash = (folder / "users").read_text().strip().split(":")[1]
    closed = plant.make_broker().port
    plant.configure(
        "{name: carburizer, profile: ac20, address: 1, writes: {key: 173, maintenance: true,"
        f" configuration_key_file: secrets/configuration, allow: {{setpoint: {{}}}}}}}}, {INDICATOR}",
        url=f"wss://localhost:{closed}/mqtt?token=url-T0ken",
        mqtt="username: line3, password_file: secrets/broker, cert_file: secrets/client.crt, "
        f"key_file: secrets/client.key, proxy: 'http://127.0.0.1:{closed}', proxy_login_file: secrets/proxy",
        more="# The password is comment-Pa55word.\nfurnaces: [{name: f1, devices: [carburizer]}]\n"
        f"http: {{listen: '127.0.0.1:{plant.http_port}', users_file: secrets/users, "
        "cert_file: secrets/broker.crt, key_file: secrets/broker.key}\n",
    )
    return plant


def test_it_has_what_a_helper_needs_and_no_key_password_or_private_key(guarded, keys):
    gateway = guarded.gateway.start()
    guarded.scada(1, 2)
    assert load(gateway, "start", "f1", "4711", "--field", "customer=Example Gears").returncode == 0
    assert load(gateway, "start", "f1", "4711", "--field", "customer=Example Gears, refused").returncode == 1
    assert gateway.run("write", "carburizer", "thermocouple_type", "k_celsius", "--disruptive").returncode == 0
    # The key passes over the line again and again while it is traced.
    archive = guarded.folder / "meanwhile.tar.gz"
    diagnosis = gateway.spawn("diagnose", "--output", archive)
    value = 0
    while diagnosis.process.poll() is None:
        value = (value + 1) % 50
        assert gateway.run("write", "carburizer", "setpoint", 0.5 + value / 100).returncode == 0
        time.sleep(0.2)
    with tarfile.open(archive) as files:
        texts = {
            each.name.split("/")[1]: files.extractfile(each).read().decode() for each in files if each.isfile()
        }

    assert secrets_in(texts, keys, guarded.page_hash) == [] and "Example Gears" not in "".join(texts.values())
    exchanges = [json.loads(line) for line in texts["trace.jsonl"].splitlines()]
    assert any(each["action"] == "write" and each["first"] == "W349" for each in exchanges)
    assert "furnace-gateway 0." in texts["versions.txt"] and "journal.sqlite" in texts["box.txt"]
    assert "devices.carburizer.writes.key: set\n" in texts["configuration.txt"]
    assert "2 of 2 devices online" in json.loads(texts["health.json"])["status"]
    assert "carburizer: online" in texts["log.txt"] and "thermocouple_type" in texts["events.csv"]
    assert json.loads(texts["devices.json"])[0]["points"]["carbon_potential"]["value"] == 0.85

    # The search can fail.
    files = {"gateway.yaml": gateway.config.read_text(), "key": (keys / "client.key").read_text()}
    assert {"url-T0ken", "control in gateway.yaml"} < set(secrets_in(files, keys, guarded.page_hash))


def test_a_fault_in_the_file_is_told_without_the_secret_that_it_quotes(guarded, keys):
    gateway = guarded.gateway.start()
    guarded.scada(1, 2)
    gateway.config.write_text(gateway.config.read_text().replace("key: 173", "key 173"))
    gateway.send(signal.SIGHUP)
    wait_for(lambda: "key 173" in gateway.log())
    # As systemd would have kept it, and the fault with which a start ends.
    start = f"2026-03-14T05:30:00+0000 box furnace-gateway[7]: {gateway.run('run').stderr}"
    (guarded.folder / "service.log").write_text(gateway.log() + start)
    journalctl = guarded.folder / "journalctl"
    journalctl.write_text(f"#!/bin/sh\ncat {guarded.folder}/service.log\n")
    journalctl.chmod(0o755)
    texts = unpacked(gateway, env={**os.environ, "PATH": f"{guarded.folder}:{os.environ['PATH']}"})
    assert secrets_in(texts, keys, guarded.page_hash) == []
    for name in ("configuration.txt", "log.txt", "system-log.txt"):
        assert "gateway.yaml:3: (the cause is left out" in texts[name]
    assert "devices.carburizer: ac20 at address 1" in texts["configuration.txt"] and "W121" in texts["trace.jsonl"]


def over_http(request):
    secrets = re.findall(rb"token=\S+|Basic \S+", request)
    return b"HTTP/1.1 403 No access for " + secrets[0] + b"\r\nContent-Length: 0\r\n\r\n"


def over_mqtt(request):
    """A CONNACK that refuses the login, with the end of the CONNECT as its reason string."""
    return bytes([0x20, 26, 0, 0x86, 23, 0x1F, 0, 20]) + request[-20:]


@pytest.mark.parametrize(
    "route, refusal, told",
    [
        ("url: 'ws://{}/mqtt?token=url-T0ken'", over_http, "(403 Forbidden)"),
        ("url: 'mqtt://broker', proxy: 'http://{}', proxy_login_file: secrets/proxy", over_http, "(403 Forbidden)"),
        ("url: 'mqtt://{}', username: line3, password_file: secrets/broker", over_mqtt, "refuses the login"),
    ],
)
def test_a_secret_that_a_server_repeats_reaches_neither_the_log_nor_the_archive(
    guarded, keys, route, refusal, told
):
    class Repeater(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.sendall(refusal(self.request.recv(4096)))

    with socketserver.TCPServer(("127.0.0.1", 0), Repeater) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            broker = route.format("{}:{}".format(*server.server_address))
            guarded.broker = None
            gateway = guarded.configure(INDICATOR, more=f"mqtt: {{{broker}}}").start()
            wait_for(lambda: told in gateway.log())
            assert secrets_in({**unpacked(gateway), "the log": gateway.log()}, keys, guarded.page_hash) == []
        finally:
            server.shutdown()


def test_without_the_service_or_a_journal_it_only_reads_the_line(guarded, keys):
    texts = unpacked(guarded.gateway)
    assert secrets_in(texts, keys, guarded.page_hash) == [] and guarded.sim.writes() == []
    assert "not running" in texts["health.json"] and "none yet" in texts["events.csv.missing.txt"]
    assert [each["state"] for each in json.loads(texts["devices.json"])] == ["online", "online"]


def test_a_service_that_hangs_does_not_hold_it_up(running):
    wait_for((running.folder / "state/control.sock").exists)
    running.gateway.send(signal.SIGSTOP)
    try:
        texts = unpacked(running.gateway)
    finally:
        running.gateway.send(signal.SIGCONT)
    assert "does not answer" in texts["health.json.missing.txt"] and "started" in texts["events.csv"]
