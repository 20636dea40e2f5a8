"""Measures the gateway beside its baselines in one run, and prints the tables of docs/performance.md."""
import argparse
import collections
import json
import os
import pathlib
import signal
import subprocess
import sys
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "end_to_end"))
from basics import free_port, listening, wait_for  # noqa: E402
from brokers import brokers  # noqa: E402
from ethernet import ethernet  # noqa: E402
from hard_lines import hard_lines  # noqa: E402
from meters import BASELINES, edit_delay, fill_journal, load, memory, observe, reads, refresh  # noqa: E402
from plant import Plant, Simulator  # noqa: E402
from plants import FURNACES, devices, in_a_plant, models, wire_limit  # noqa: E402
from records import records  # noqa: E402
from tables import at_least, at_most, missed, row, table  # noqa: E402

SECONDS = 60
WIRE_LIMIT = wire_limit()


def start_reference_plant(plant: Plant) -> None:
    """Two of its indicators are read-only, with edit flags that stand. The other two have `writes`."""
    plant.simulate(models(8), flags=())("keypad 5 W21 3", "keypad 6 W21 3")
    plant.make_broker().start()
    listed = (
        devices(8)
        .replace("unit_id: 7,", "unit_id: 7, writes: {},")
        .replace("unit_id: 8,", "unit_id: 8, writes: {},")
    )
    plant.configure(listed, bus="poll_interval: 0ms", more=FURNACES).start()
    plant.scada(*range(1, 9))


def line(plant: Plant) -> None:
    sim = plant.simulate(models(8), flags=())
    subprocess.run([BASELINES, "poll", sim.port, "15", "19200"], check=True, stdout=subprocess.DEVNULL)
    table("The reference plant")
    row("The wire limit", f"{WIRE_LIMIT * 1e3:.0f} ms")
    row("A plain libmodbus loop's scan time, against that limit", f"{refresh(sim) / WIRE_LIMIT:.3f}×")
    row("Its frames sent before 3.5 characters of silence", sim("early"))
    sim.stop()
    start_reference_plant(plant)
    sim = plant.sim
    time.sleep(5)
    alive, share = observe(plant, SECONDS)
    row("The gateway's scan time", f"{alive * 1e3:.0f} ms")
    at_most("That against the wire limit", alive / WIRE_LIMIT, 1.15, "×", 3)
    others = [
        times
        for (device, place), times in reads(sim).items()
        if place in ("W113", "B300", "B319", "W15", "W22") or (place in ("W56", "W73") and device in (5, 6))
    ]
    gap = max(later - earlier for times in others for earlier, later in zip(times, times[1:]))
    at_most("Other changing values, the longest wait", gap, 5, " s")
    for kind, addresses, place, point in (
        ("an AC20", range(1, 5), "W148", "proportional_band"),
        ("an indicator with `writes`", range(7, 9), "W58", "alarm1_setpoint"),
    ):
        delay = edit_delay(plant, addresses, place, point)
        at_most(f"From a keypad edit on {kind} to MQTT, mean of 40", delay, 0.4, " s", 3)

    sim("unplug 7", "unplug 8")
    time.sleep(20)
    dead, _ = observe(plant, SECONDS)
    at_most("Scan time with 2 of 8 dead, against all alive", dead / alive, 1, "×", 3)
    # Plugged in just after a probe, which is the worst moment.
    sim("forget")
    wait_for(lambda: " 7: " in sim("requests"))
    sim("plug 7", "plug 8")
    began = time.monotonic()
    plant.scada(7, 8)
    back = time.monotonic() - began
    at_most("Until both are back, at the worst moment", back, 10, " s", 1)

    port = free_port()
    with subprocess.Popen([BASELINES, "serve", str(port), "90"]) as server:
        wait_for(lambda: listening(port))
        (their_rate, their_tail), (rate, tail) = load(port, plant.modbus_port)
        server.terminate()
    at_most("A Modbus TCP read, 8 clients, 99th percentile", tail * 1e3, 2.75, " ms")
    row("The same from libmodbus's server", f"{their_tail * 1e3:.2f} ms")
    row("Modbus TCP reads a second", f"{rate:,.0f}")
    at_least("That against libmodbus's server", rate / their_rate, 1, "×")
    at_most("Frames sent before 3.5 characters of silence", int(sim("early")), 0, "", 0)
    at_most("Memory", memory(plant), 20, " MB", 1)
    at_most("Processor, of one core", 100 * share, 2, "%")


def sized(plant: Plant, lines: int, count: int) -> tuple[float, float, float]:
    plant.simulate(models(count), flags=())
    plant.make_broker().start()
    gateway = plant.configure(devices(count), bus="poll_interval: 0ms")
    for number in range(1, lines):
        plant.keep(Simulator(plant.folder / f"line{number}", models(count)))
        listed = devices(count, 1 + number * count)
        more = f"{{name: more{number}, port: line{number}, poll_interval: 0ms, devices: [{listed}]}}, "
        gateway.config.write_text(gateway.config.read_text().replace("buses: [", "buses: [" + more))
    gateway.start()
    scada = plant.scada()
    wait_for(
        lambda: all(scada.words(unit, 60000) == [1] for unit in range(1, lines * count + 1)), limit=300, interval=1
    )
    return *observe(plant, SECONDS * (2 if count > 32 else 1)), memory(plant)


def scale(_plant: Plant) -> None:
    small = in_a_plant(lambda plant: sized(plant, 1, 8))
    table("Larger plants")
    for name, lines, count in (("80 devices on a line", 1, 80), ("Four lines of 32", 4, 32)):
        large = in_a_plant(lambda plant: sized(plant, lines, count))
        time_ratio, share_ratio, memory_ratio = (ours / theirs for ours, theirs in zip(large, small))
        at_most(f"{name}: scan time, against 8 devices", time_ratio, count / 8, "×")
        row(f"{name}: scan time, against its wire limit", f"{large[0] / WIRE_LIMIT * 8 / count:.3f}×")
        row(f"{name}: memory", f"{large[2]:.1f} MB")
        at_most(f"{name}: memory, against 8 devices", memory_ratio, lines * count / 8, "×")
        at_most(f"{name}: processor, against 8 devices", share_ratio, lines * count / 8, "×")


def drain(plant: Plant, days: int) -> tuple[float, float, float]:
    """Bytes for each sample, seconds until the first day has reached a subscriber, and memory."""
    plant.simulate(models(8), flags=())
    plant.make_broker().start()
    gateway = plant.configure(devices(8), bus="poll_interval: 0ms")
    fill_journal(gateway, days)
    size = gateway.journal.stat().st_size / (days * 17280 * 8)
    with subprocess.Popen(
        [
            "mosquitto_sub",
            "-h",
            "127.0.0.1",
            "-p",
            str(plant.broker.port),
            "-i",
            "witness",
            "-t",
            "furnace/test/d8/telemetry",
            "-C",
            "17280",
            "-W",
            "500",
        ],
        stdout=subprocess.PIPE,
    ) as witness:
        wait_for(lambda: "as witness" in (plant.folder / "mosquitto.log").read_text())
        began = time.monotonic()
        gateway.start()
        assert [json.loads(line)["seq"] for line in witness.stdout] == list(range(1, 17281))
    return size, time.monotonic() - began, memory(plant)


def backlog(_plant: Plant) -> None:
    _, seconds, one_day = in_a_plant(lambda plant: drain(plant, 1))
    size, _, ten_days = in_a_plant(lambda plant: drain(plant, 10))
    days = 2e9 / size / 17280 / 8
    table("The journal")
    row("Bytes for each sample", f"{size:.0f}")
    at_least("What 2 GB hold of 8 devices", days, 90, " days", 0)
    row("Sending a day's backlog", f"{seconds:.1f} s")
    at_least("That is faster than it was recorded by", 86400 / seconds, 1000, "×", 0)
    row("Memory with one day waiting", f"{one_day:.1f} MB")
    at_most("With ten days, against that", ten_days / one_day, 1.1, "×")


def trend(plant: Plant) -> None:
    plant.simulate(models(8), flags=())
    gateway = plant.configure(devices(8), bus="poll_interval: 0ms", more=plant.http)
    fill_journal(gateway, 31)
    gateway.start()
    plant.scada(*range(1, 9))
    quiet, _ = observe(plant, SECONDS / 2)
    plant.sim("forget")
    times, end = collections.defaultdict(list), time.monotonic() + SECONDS / 2
    while time.monotonic() < end:
        for days in (31, 1):
            began = time.monotonic()
            assert plant.api(f"devices/d1/trend?points=carbon_potential,probe_temperature&from=-{days * 86400_000}")
            times[days].append(time.monotonic() - began)
            began = time.monotonic()
            assert len(plant.api(f"trends?device=d1,d5,d6,d7&from=-{days * 86400_000}")["charts"]) == 6
            times["furnace", days].append(time.monotonic() - began)
    table("Trends over HTTP")
    for name, days in (("A month", 31), ("A day", 1)):
        at_most(f"{name} of one instrument, the slowest", max(times[days]), 1, " s")
        at_most(f"{name} of a furnace of four, the slowest", max(times["furnace", days]), 1, " s")
    at_most(
        "Scan time while they are asked for without a pause, against without",
        refresh(plant.sim) / quiet,
        1.05,
        "×",
        3,
    )


def stopping(plant: Plant) -> None:
    start_reference_plant(plant)
    times = []
    for trouble in (lambda: None, lambda: (plant.broker.send(signal.SIGSTOP), plant.sim("noise on"))):
        plant.scada(*range(1, 9))
        trouble()
        began = time.monotonic()
        assert plant.gateway.stop() == 0
        times.append(time.monotonic() - began)
        plant.gateway.start()
    table("Stopping")
    at_most("From SIGTERM to the exit", times[0], 2, " s")
    at_most("The same with a frozen broker and a noisy line", times[1], 2, " s")


def main() -> int:
    parts = {
        part.__name__: part
        for part in (line, hard_lines, scale, ethernet, backlog, brokers, trend, records, stopping)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    chosen = parser.parse_args().only or parts
    print(f"{os.cpu_count()} cores")
    for name in chosen:
        in_a_plant(parts[name])
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
