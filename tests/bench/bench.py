"""Measures the gateway beside its baselines in one run, and prints the table of docs/performance.md."""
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
from basics import BACKLOG, free_port, listening, wait_for  # noqa: E402
from brokers import brokers  # noqa: E402
from ethernet import ethernet  # noqa: E402
from hard_lines import hard_lines  # noqa: E402
from meters import BASELINES, edit_delay, load, memory, observe, reads, refresh  # noqa: E402
from plant import Plant, Simulator  # noqa: E402
from plants import FURNACES, devices, in_a_plant, missed, models, row, wire_limit  # noqa: E402
from records import records  # noqa: E402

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
    row(
        "Plain libmodbus loop, live values only",
        f"{refresh(sim) / WIRE_LIMIT:.3f}× the wire limit of "
        f"{WIRE_LIMIT * 1e3:.0f} ms; {sim('early')} frames before the silence",
    )
    sim.stop()
    start_reference_plant(plant)
    sim = plant.sim
    time.sleep(5)
    alive, share = observe(plant, SECONDS)
    row(
        "Live refresh",
        f"{alive * 1e3:.0f} ms, {alive / WIRE_LIMIT:.3f}× the wire limit",
        "at most 1.15×",
        alive <= 1.15 * WIRE_LIMIT,
    )
    others = [
        times
        for (device, place), times in reads(sim).items()
        if place in ("W113", "B300", "B319", "W15", "W22") or (place in ("W56", "W73") and device in (5, 6))
    ]
    gap = max(later - earlier for times in others for earlier, later in zip(times, times[1:]))
    row("Other changing values, longest wait", f"{gap:.2f} s", "at most 5 s", gap <= 5)
    for kind, addresses, place, point in (
        ("an AC20", range(1, 5), "W148", "proportional_band"),
        ("an indicator with `writes`", range(7, 9), "W58", "alarm1_setpoint"),
    ):
        delay = edit_delay(plant, addresses, place, point)
        row(f"Keypad edit on {kind} to MQTT, mean of 40", f"{delay:.3f} s", "at most 0.4 s", delay <= 0.4)

    sim("unplug 7", "unplug 8")
    time.sleep(20)
    dead, _ = observe(plant, SECONDS)
    row("Live refresh with 2 of 8 dead", f"{dead / alive:.3f}× that with all alive", "at most 1×", dead <= alive)
    # Plugged in just after a probe, which is the worst moment.
    sim("forget")
    wait_for(lambda: " 7: " in sim("requests"))
    sim("plug 7", "plug 8")
    began = time.monotonic()
    plant.scada(7, 8)
    back = time.monotonic() - began
    row("Both are back after, at the worst moment", f"{back:.1f} s", "at most 10 s", back <= 10)

    port = free_port()
    with subprocess.Popen([BASELINES, "serve", str(port), "90"]) as server:
        wait_for(lambda: listening(port))
        (their_rate, their_tail), (rate, tail) = load(port, plant.modbus_port)
        server.terminate()
    row(
        "Modbus TCP read, 8 clients, 99th percentile",
        f"{tail * 1e3:.2f} ms, {WIRE_LIMIT / tail:.0f}× less than a round "
        f"on the wire; libmodbus's server {their_tail * 1e3:.2f} ms",
        "at most 2.75 ms",
        tail <= 0.00275,
    )
    row(
        "Modbus TCP reads a second",
        f"{rate:,.0f}, {rate / their_rate:.2f}× libmodbus's server",
        "at least 1×",
        rate >= their_rate,
    )
    row("Frames sent before 3.5 characters of silence", sim("early"), "none", sim("early") == "0")
    row("Resident memory, peak", f"{memory(plant):.1f} MB", "at most 20 MB", memory(plant) <= 20)
    row("Processor", f"{share:.2%} of a core", "at most 2%", share <= 0.02)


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
    for name, lines, count in (("80 devices on a line", 1, 80), ("Four lines of 32", 4, 32)):
        large = in_a_plant(lambda plant: sized(plant, lines, count))
        time_ratio, share_ratio, memory_ratio = (ours / theirs for ours, theirs in zip(large, small))
        row(
            f"{name}: live refresh",
            f"{time_ratio:.2f}× that of 8, {large[0] / WIRE_LIMIT * 8 / count:.3f}× its wire limit",
            f"at most {count // 8}×",
            time_ratio <= count / 8,
        )
        row(
            f"{name}: memory; processor",
            f"{large[2]:.1f} MB, {memory_ratio:.2f}×; {large[1]:.2%}, {share_ratio:.2f}×",
            f"at most {lines * count // 8}×",
            max(memory_ratio, share_ratio) <= lines * count / 8,
        )


def drain(plant: Plant, days: int) -> tuple[float, float, float]:
    """Bytes for each sample, seconds until the first day has reached a subscriber, and memory."""
    plant.simulate(models(8), flags=())
    plant.make_broker().start()
    gateway = plant.configure(devices(8), bus="poll_interval: 0ms")
    subprocess.run([BACKLOG, gateway.config, f"{days}d"], check=True)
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
    row(
        "Journal, bytes for each sample",
        f"{size:.0f}, so 2 GB hold {days:.0f} days of 8 devices",
        "at least 90 days",
        days >= 90,
    )
    row(
        "Draining a day's backlog",
        f"{seconds:.1f} s, {86400 / seconds:,.0f}× faster than it was recorded",
        "at least 1,000×",
        seconds <= 86.4,
    )
    row(
        "Memory with one day waiting; with ten",
        f"{one_day:.1f} MB; {ten_days:.1f} MB, {ten_days / one_day:.2f}×",
        "flat",
        ten_days <= 1.1 * one_day,
    )


def trend(plant: Plant) -> None:
    plant.simulate(models(8), flags=())
    gateway = plant.configure(devices(8), bus="poll_interval: 0ms", more=plant.http)
    subprocess.run([BACKLOG, gateway.config, "31d"], check=True)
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
    slowed, month, day = refresh(plant.sim) / quiet, max(times[31]), max(times[1])
    row(
        "A month's trend over HTTP, the slowest; a day's",
        f"{month:.2f} s; {day:.2f} s",
        "at most 1 s",
        max(month, day) <= 1,
    )
    month, day = max(times["furnace", 31]), max(times["furnace", 1])
    row(
        "The page's trends of a furnace of four instruments, likewise",
        f"{month:.2f} s; {day:.2f} s",
        "at most 1 s",
        max(month, day) <= 1,
    )
    row(
        "Live refresh while trends are asked for without a pause",
        f"{slowed:.3f}× that without",
        "at most 1.05×",
        slowed <= 1.05,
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
    row(
        "SIGTERM to exit; with a frozen broker and a noisy line",
        f"{times[0]:.2f} s; {times[1]:.2f} s",
        "at most 2 s",
        max(times) <= 2,
    )


def main() -> int:
    parts = {
        part.__name__: part
        for part in (line, hard_lines, scale, ethernet, backlog, brokers, trend, records, stopping)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    chosen = parser.parse_args().only or parts
    print(f"{os.cpu_count()} cores\n\n| Figure | Measured | Target |\n|---|---|---|")
    for name in chosen:
        in_a_plant(parts[name])
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
