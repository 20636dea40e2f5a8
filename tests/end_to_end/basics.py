"""Where the programs are, free ports, and waiting for a condition."""
import itertools
import os
import pathlib
import socket
import subprocess
import time
import urllib.request

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("FURNACE_GATEWAY", str(ROOT / "build/furnace-gateway"))
BACKLOG = pathlib.Path(PROGRAM).with_name("bench-backlog")
SANITIZED = "ASAN_OPTIONS" in os.environ
WEB = urllib.request.build_opener(urllib.request.ProxyHandler({}))

# Each worker has its own ports, below those that the kernel hands to clients.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:])
_ports = itertools.cycle(range(21000 + 500 * _worker, 21500 + 500 * _worker))


def free_port():
    for port in itertools.islice(_ports, 500):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue
    raise OSError("no port is free")


def wait_for(condition, limit=30, interval=0.02):
    """The condition's first true value."""
    deadline = time.monotonic() + limit
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition did not come true in time"
        time.sleep(interval)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def command(*arguments, **options):
    return subprocess.run(
        [PROGRAM, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=120, **options
    )
