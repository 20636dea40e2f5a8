"""Clients that hold on, and a machine that runs out of memory, threads or descriptors."""
import contextlib
import http.client
import itertools
import json
import os
import pathlib
import resource
import signal
import socket

import pytest

from basics import PROGRAM, SANITIZED, free_port, listening, wait_for
from plant import WRITABLE_AC20, Gateway

needs_real_memory = pytest.mark.skipif(SANITIZED, reason="the sanitizers reserve terabytes, and keep what is freed")


def control_socket(plant):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(30)
    with contextlib.chdir(plant.folder / "state"):
        client.connect("control.sock")
    return client


@needs_real_memory
def test_idle_http_connections_need_no_memory_to_speak_of(plant):
    plant.simulate()
    plant.make_broker().start()
    gateway = plant.configure(more=plant.http)
    more = "".join(
        f"{{name: l{n}, port: p{n}, devices: [{{name: d{n}, profile: ac20, address: {n}}}]}}, "
        for n in range(3, 15)
    )
    gateway.config.write_text(gateway.config.read_text().replace("buses: [", f"buses: [{more}"))
    gateway.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1_000_000 << 10,) * 2))
    scada = plant.scada(1, 2)
    with contextlib.ExitStack() as idle:
        for _ in range(30):
            idle.enter_context(socket.create_connection(("127.0.0.1", plant.http_port)))
        assert plant.api("overview")["name"] == "test" and plant.api("events")["events"]
        assert plant.fetch("/metrics").status == plant.fetch("/api/devices/quench/history.csv").status == 200
        gateway.send(signal.SIGHUP)
        wait_for(lambda: "the configuration is reloaded" in gateway.log())
    assert scada.words(1, 123) == [85] and gateway.stop() == 0


@needs_real_memory
def test_slow_readers_of_the_largest_plants_metrics_take_bounded_memory_and_keep_nobody_out(plant):
    def line(number):
        devices = ", ".join(f"{{name: d{number}_{n}, profile: ac20, address: {n + 1}}}" for n in range(250))
        return f"  - {{name: l{number}, port: none{number}, devices: [{devices}]}}\n"

    text = f"name: big\nstate_dir: state\n{plant.http}journal: {{sample_interval: 1h}}\nbuses:\n"
    gateway = plant.gateway = plant.keep(Gateway(plant.folder, text + "".join(map(line, range(4))))).start()
    wait_for(lambda: listening(plant.http_port))
    # No port exists, and the plant grows until each device has its alarm.
    wait_for(lambda: len(plant.api("alarms")["alarms"]) == 1000, interval=0.5)
    size = len(plant.fetch("/metrics").text)
    before = gateway.memory("VmHWM")
    with contextlib.ExitStack() as slow:
        for _ in range(31):
            reader = slow.enter_context(socket.socket())
            reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            reader.connect(("127.0.0.1", plant.http_port))
            reader.sendall(b"GET /metrics HTTP/1.1\r\n\r\n")
            assert reader.recv(12) == b"HTTP/1.1 200"
        assert plant.fetch("/metrics").text.count("furnace_device_state{") == 1000
        assert gateway.memory("VmHWM") - before < 8_000_000 + 4 * size


def test_a_head_request_gets_the_headers_alone_and_a_download_can_be_abandoned(serving):
    for path in ("/metrics", "/api/devices/quench/history.csv"):
        with socket.create_connection(("127.0.0.1", serving.http_port), 20) as client:
            client.sendall(f"HEAD {path} HTTP/1.1\r\n\r\n".encode())
            answer = client.makefile("rb").read()
        assert answer.startswith(b"HTTP/1.1 200") and answer.index(b"\r\n\r\n") == len(answer) - 4
    for _ in range(5):
        client = http.client.HTTPConnection("127.0.0.1", serving.http_port)
        client.request("GET", "/api/devices/quench/history.csv")
        client.close()
    wait_for(lambda: serving.fetch("/api/devices/quench/history.csv").status == 200)


def test_a_request_over_1_mib_on_the_command_lines_socket_is_refused_at_once(running):
    with control_socket(running) as client:
        client.sendall(b"x" * (2**20 + 1))
        assert json.loads(client.makefile().readline()) == {"error": "a request takes up to 1 MiB"}
    with control_socket(running) as client:
        client.sendall(b'{"kind": 4, "device": "", "values": [], "disruptive": false}'.ljust(2**20) + b"\n{}\n")
        first, second = map(json.loads, itertools.islice(client.makefile(), 2))
        assert first["healthy"] and "kind" in second["error"]


@pytest.mark.parametrize("rest", [b"", b'{"kind"', b"{}\n"])
def test_a_command_line_that_leaves_frees_its_place_whatever_it_has_sent_ahead(running, rest):
    trace_of_nothing = b'{"kind": 3, "device": "none", "values": [], "disruptive": false}\n'
    with contextlib.ExitStack() as clients:
        for _ in range(16):
            clients.enter_context(control_socket(running)).sendall(trace_of_nothing + rest)
        assert "too many command lines" in running.gateway.run("health").stderr
    wait_for(lambda: running.gateway.run("health").returncode == 0)


def test_without_descriptors_each_server_pauses_and_then_goes_on(serving):
    gateway = serving.gateway
    usual = resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
    with contextlib.ExitStack() as waiting:
        waiting.enter_context(control_socket(serving))
        for port in (serving.http_port, serving.modbus_port):
            waiting.enter_context(socket.create_connection(("127.0.0.1", port)))
        wait_for(lambda: gateway.log().count("cannot accept a client: Too many open files") == 3)
        before = len(serving.dashboard.raw("quench/telemetry"))
        wait_for(lambda: len(serving.dashboard.raw("quench/telemetry")) >= before + 10)
        resource.prlimit(gateway.process.pid, resource.RLIMIT_NOFILE, usual)
        wait_for(lambda: gateway.log().count("accepts clients again") == 3)
    # Ten tries a second, where a busy loop would make hundreds of thousands.
    tries = [
        int(line.split("after ")[1].split()[0]) for line in gateway.log().splitlines() if "clients again" in line
    ]
    assert max(tries) < 1000 and gateway.run("health").returncode == 0


def with_few_threads(plant):
    shim = pathlib.Path(PROGRAM).resolve().with_name("libno-threads.so")
    assert shim.exists(), f"{shim} has not been built"
    return {**os.environ, "LD_PRELOAD": str(shim), "THREADS_FILE": str(plant.folder / "threads")}


def test_without_threads_it_serves_on_and_reconnects_later(plant):
    plant.simulate()
    broker = plant.make_broker().start()
    # A name needs a thread to be looked up.
    gateway = plant.configure(url=f"mqtt://localhost:{broker.port}", more=plant.http)
    gateway.start(env=with_few_threads(plant))
    scada = plant.scada(1, 2)
    dashboard = plant.listen()
    dashboard.latest("status", state="online")
    dashboard.latest("quench/status", state="online")
    dashboard.latest("carburizer/status", state="online")
    (plant.folder / "threads").write_text("0")
    broker.stop()
    wait_for(lambda: "no thread can be started" in plant.api("health")["broker"]["fault"])
    assert scada.words(1, 123) == [85] and gateway.run("write", "carburizer", "setpoint", "1.1").returncode == 0
    assert plant.fetch("/api/devices/quench/history.csv").status == 200
    (plant.folder / "threads").unlink()
    broker.start()
    wait_for(lambda: plant.api("health")["broker"]["fault"] == "")
    (plant.folder / "threads").write_text("0")
    assert gateway.stop() == 0


def test_a_reload_that_lacks_any_of_its_threads_changes_nothing(plant):
    plant.simulate()
    gateway = plant.configure().start(env=with_few_threads(plant))
    scada = plant.scada(1, 2)
    second = (
        f"{{name: more, port: 'tcp://127.0.0.1:{free_port()}', devices: [{{name: d, profile: ac20, address: 9}}]}}"
    )
    text = gateway.config.read_text().replace("buses: [", f"buses: [{second}, ").replace(f"{WRITABLE_AC20}, ", "")
    gateway.config.write_text(text + plant.http)
    # Each failed start counts too, so each reload gets one more thread than the last.
    allowed = 0
    for refused in range(30):
        (plant.folder / "threads").write_text(str(allowed))
        gateway.send(signal.SIGHUP)
        wait_for(
            lambda: gateway.log().count("stays in force: no thread") > refused or "is reloaded" in gateway.log()
        )
        if "is reloaded" in gateway.log():
            break
        assert scada.words(1, 123) == [85] and not listening(plant.http_port)
        allowed += refused + 2
    assert refused >= 3 and scada.words(1, 123) == 0x0A
    wait_for(lambda: "no thread can be started" in plant.api("health")["lines"][0]["devices"][0]["reason"])
    assert gateway.stop() == 0


def test_a_start_that_lacks_threads_ends_in_words(plant):
    plant.simulate()
    plant.make_broker().start()
    gateway = plant.configure(more=plant.http)
    for allowed in range(30):
        (plant.folder / "threads").write_text(str(allowed))
        gateway.output.clear()
        gateway.start(env=with_few_threads(plant))
        wait_for(lambda: gateway.process.poll() is not None or "carburizer: online" in gateway.log())
        if gateway.stop() == 0:
            break
        assert gateway.process.returncode == 1 and "no thread can be started for" in gateway.log()
    assert 5 < allowed < 29
