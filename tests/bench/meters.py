"""How the benchmark takes each of its measurements."""
import collections
import random
import statistics
import subprocess
import time

from basics import BACKLOG, ROOT, wait_for
from plant import Gateway, Plant, Simulator

BASELINES = ROOT / "build/bench-baselines"


def memory(plant: Plant) -> float:
    """The most that has been resident, in MB."""
    return plant.gateway.memory("VmHWM") / 1e6


def processor_time(plant: Plant) -> float:
    return sum(int((task / "schedstat").read_text().split()[0]) for task in plant.gateway.threads()) / 1e9


def reads(sim: Simulator) -> dict[tuple[int, str], list[float]]:
    """When each device was asked for each address."""
    times = collections.defaultdict(list)
    for entry in sim("requests").split(";"):
        moment, device, verb, table, first, *rest = entry.split()
        for number in range(int(first), int(first) + int(rest[0].strip("x:"))) if verb == "read" else ():
            times[int(device[:-1]), f"{table[0].upper()}{number}"].append(float(moment))
    return times


def refresh(sim: Simulator) -> float:
    live = [times for (_, place), times in reads(sim).items() if place in ("W137", "W1") and len(times) > 1]
    return statistics.mean((times[-1] - times[0]) / (len(times) - 1) for times in live)


def observe(plant: Plant, seconds: float) -> tuple[float, float]:
    """The live refresh, and the share of a core."""
    plant.sim("forget")
    before = processor_time(plant)
    time.sleep(seconds)
    return refresh(plant.sim), (processor_time(plant) - before) / seconds


def edit_delay(plant: Plant, addresses: range, place: str, point: str) -> float:
    mqtt = plant.listen(topic=f"furnace/test/+/points/{point}")
    moments, delays = random.Random(1), []
    for edit in range(40):
        time.sleep(moments.uniform(0.5, 1))
        address = addresses[edit % len(addresses)]
        topic = f"d{address}/points/{point}"
        before, began = len(mqtt.raw(topic)), time.monotonic()
        assert plant.sim(f"keypad {address} {place} {500 + edit}") == "ok"
        delays.append(wait_for(lambda: mqtt.raw(topic)[before:])[0].timestamp - began)
    return statistics.mean(delays)


def load(*ports: int) -> list[tuple[float, float]]:
    """For each server, the median of 15 runs: reads a second, and the 99th percentile.

    The servers take turns, so that a machine whose speed drifts favours none.
    """
    rates, tails = collections.defaultdict(list), collections.defaultdict(list)
    for port in ports * 15:
        rate, tail = subprocess.check_output([BASELINES, "load", str(port), "1"]).split()
        rates[port].append(float(rate))
        tails[port].append(float(tail))
    return [(statistics.median(rates[port]), statistics.median(tails[port])) for port in ports]


def fill_journal(gateway: Gateway, days: int) -> None:
    """Its log is kept back, for a full journal tells of each thing that it drops."""
    done = subprocess.run([BACKLOG, gateway.config, f"{days}d"], stderr=subprocess.PIPE, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
