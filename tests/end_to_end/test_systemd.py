"""The gateway's side of what it and systemd say to each other. tests/install has the real systemd."""
import contextlib
import ctypes
import os
import re
import signal
import socket
import subprocess

import pytest

from basics import PROGRAM, ROOT, command, wait_for
from plant import WRITABLE_AC20


@pytest.fixture
def systemd(plant):
    """Starts the gateway, and gives a function that waits for a notification with these lines."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notices:
        notices.bind("")
        plant.simulate()
        plant.configure(more=plant.http).start(
            env={**os.environ, "NOTIFY_SOCKET": "@" + notices.getsockname()[1:].decode()}
        )
        notices.settimeout(30)
        yield lambda *lines: wait_for(lambda: notices.recv(1000).decode().splitlines() == list(lines))


@contextlib.contextmanager
def frozen_line(gateway):
    """Stops that one thread, as a driver that hangs would."""
    seize, interrupt, detach, any_thread = 0x4206, 0x4207, 17, 0x40000000
    thread = next(int(task.name) for task in gateway.threads() if (task / "comm").read_text() == "line\n")
    ptrace = ctypes.CDLL(None).ptrace
    assert ptrace(seize, thread, None, None) == 0
    try:
        # Only while it waits for the line, where it holds no lock. That is ppoll's number on amd64 or arm64.
        while (
            ptrace(interrupt, thread, None, None) == 0
            and os.waitpid(thread, any_thread)
            and (gateway.proc / f"task/{thread}/syscall").read_text().split()[0] not in ("271", "73")
        ):
            ptrace(detach, thread, None, None)
            assert ptrace(seize, thread, None, None) == 0
        yield
    finally:
        ptrace(detach, thread, None, None)


def test_it_announces_its_start_its_reload_and_its_stop(plant, systemd):
    systemd("READY=1")
    systemd("STATUS=2 of 2 devices online", "WATCHDOG=1")
    plant.sim("unplug 1", "unplug 2")
    systemd("STATUS=0 of 2 devices online", "WATCHDOG=1")
    plant.gateway.send(signal.SIGHUP)
    systemd("RELOADING=1")
    systemd("READY=1")
    plant.gateway.send(signal.SIGTERM)
    systemd("STOPPING=1")
    assert plant.gateway.process.wait(20) == 0
    done = plant.gateway.run("health")
    assert done.returncode == 1 and "no service is running" in done.stdout


def test_a_stuck_line_starves_the_watchdog_and_its_values_turn_bad(plant, systemd):
    systemd("STATUS=2 of 2 devices online", "WATCHDOG=1")
    scada = plant.scada(1, 2)
    with frozen_line(plant.gateway):
        systemd("STATUS=0 of 2 devices online; the line rs485 is stuck")
        assert (scada.words(1, 123), scada.words(1, 16384 + 123)) == (0x0B, [2])
        assert plant.fetch("/healthz").status == 503 and plant.gateway.run("health").returncode == 1
    systemd("STATUS=2 of 2 devices online", "WATCHDOG=1")
    assert scada.words(1, 123) == [85] and plant.fetch("/healthz").status == 200
    assert plant.gateway.json("health") == {"healthy": True, "status": "2 of 2 devices online"}


def test_log_lines_carry_their_priority_only_on_journalds_stream(plant):
    gateway = plant.configure()
    log = plant.folder / "log"
    with log.open("w") as stream:
        environment = {**os.environ, "JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"}
        subprocess.run([PROGRAM, "run", "--config", "missing.yaml"], stderr=stream, env=environment)
        with subprocess.Popen([PROGRAM, "run", "--config", gateway.config], stderr=stream, env=environment) as run:
            try:
                wait_for(lambda: "does not exist" in log.read_text())
            finally:
                run.terminate()
    assert log.read_text().startswith("<3>missing.yaml: cannot be read")
    assert re.search(
        r"^<6>furnace-gateway \S+ starts.*^<4>line rs485: \S+ does not exist", log.read_text(), re.M | re.S
    )
    wait_for(gateway.start(env=environment).log)
    assert re.match(r"\d{4}-\S+Z info: ", gateway.log())


def test_a_secret_that_the_service_cannot_read_comes_from_its_credentials(plant):
    plant.simulate()("set 1 W4001 173", "set 1 W4003 1")
    gateway = plant.configure(WRITABLE_AC20.replace("key: 173", "key_file: secrets/furnace.key"))
    environment = {**os.environ, "CREDENTIALS_DIRECTORY": str(plant.folder)}
    assert "was not there when the service started" in gateway.run("check", env=environment).stderr
    (plant.folder / "secrets_furnace.key").write_text("173\n")
    gateway.start(env=environment)
    assert plant.scada(1).write("write_register", 1, 138, 115) == 0


def test_the_units_sandbox_is_rated_2_or_better():
    subprocess.run(
        [
            "systemd-analyze",
            "security",
            "--offline=true",
            "--threshold=20",
            "--no-pager",
            ROOT / "systemd/furnace-gateway.service",
        ],
        check=True,
    )


def test_the_manual_page_has_every_command_and_option():
    page = (ROOT / "docs/furnace-gateway.1").read_text().replace("\\-", "-")
    names = re.findall(r"^  ([a-z-]+)  ", command("--help").stdout, re.M)
    assert "restore" in names
    for name in names:
        assert f"\\fB{name}\\fR" in page
        assert [each for each in re.findall(r"--[a-z]+", command(name, "--help").stdout) if each not in page] == []
