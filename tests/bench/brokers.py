"""What the brokers cost: bytes on a metered link, time on a long one, and memory."""
import concurrent.futures
import dataclasses
import subprocess
import time

from basics import free_port, wait_for
from meters import fill_journal, memory
from plant import Plant, Proxy
from plants import FURNACES, devices, in_a_plant, models
from relay import Relay
from tables import at_least, row, table

METERED = "points: main, publish: [telemetry, events], batch: 60s"
SPARKPLUG = "sparkplug: {group: plant1}"
METERED_SPARKPLUG = "points: main, min_interval: 30s"
SAMPLES_A_SECOND = 8 / 5
METERED_SECONDS = 180


def configure(plant: Plant, **brokers: str) -> None:
    listed = "".join(f"- {{name: {name}, {keys}}}\n" for name, keys in brokers.items())
    plant.simulate(models(8), flags=())
    plant.configure(devices(8), bus="poll_interval: 0ms", more=f"{plant.http}mqtt:\n{listed}")


def secure_broker(plant: Plant) -> str:
    """The keys for one over wss://, behind a proxy."""
    port, certificate, key = free_port(), plant.folder / "broker.crt", plant.folder / "broker.key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    listener = f"listener {port} lo\nsocket_domain ipv4\nprotocol websockets\nallow_anonymous true"
    plant.add_broker("secure", f"{listener}\ncertfile {certificate}\nkeyfile {key}")
    proxy = plant.keep(Proxy(plant.folder, port))
    return f"url: 'wss://localhost:{port}', ca_file: {certificate}, proxy: 'http://127.0.0.1:{proxy.port}'"


@dataclasses.dataclass
class Traffic:
    """In MB a day, kB and MB."""

    by_default: float
    when_metered: float
    reconnect: float
    memory: float


def traffic(plant: Plant, dialect: str, metered_keys: str, metered_topic: str) -> Traffic:
    usual, metered = (plant.keep(Relay(plant.add_broker(name))) for name in ("usual", "metered"))
    configure(
        plant,
        usual=f"url: '{usual.url}', {dialect}",
        metered=f"url: '{metered.url}', {metered_keys}, {dialect}",
        secure=f"{secure_broker(plant)}, {dialect}",
    )
    plant.gateway.start()
    plant.scada(*range(1, 9))
    wait_for(lambda: all(broker["connected"] for broker in plant.api("health")["brokers"]))
    # From the middle of a minute, after the first batch, so that the span holds whole ones only.
    time.sleep(90 - time.time() % 60)
    before = [relay.bytes.total() for relay in (usual, metered)]
    time.sleep(METERED_SECONDS)
    by_default, when_metered = (
        (relay.bytes.total() - start) * 86400 / METERED_SECONDS / 1e6
        for relay, start in zip((usual, metered), before)
    )
    assert sum(metered_topic in topic for _, topic in metered.publications) >= 8 * METERED_SECONDS // 60
    before_the_cut = metered.bytes.total()
    metered.cut()
    time.sleep(5)
    return Traffic(by_default, when_metered, (metered.bytes.total() - before_the_cut) / 1e3, memory(plant))


def sparkplug_memory(plant: Plant) -> float:
    """The reference plant's, with one Sparkplug broker that is cut off once."""
    relay = plant.keep(Relay(plant.make_broker().start()))
    plant.simulate(models(8), flags=())
    plant.configure(devices(8), bus="poll_interval: 0ms", url=relay.url, mqtt=SPARKPLUG, more=FURNACES).start()
    time.sleep(METERED_SECONDS)
    relay.cut()
    wait_for(lambda: sum("/DBIRTH/" in topic for _, topic in relay.publications) >= 2 * 10)
    time.sleep(5)
    return memory(plant)


def dialects() -> None:
    jobs = (
        lambda plant: traffic(plant, "", METERED, "/telemetry_batch"),
        lambda plant: traffic(plant, SPARKPLUG, METERED_SPARKPLUG, "/DDATA/"),
        sparkplug_memory,
    )
    with concurrent.futures.ThreadPoolExecutor() as pool:
        json, sparkplug, alone = pool.map(in_a_plant, jobs)
    table("Brokers", ("JSON", "Sparkplug"))
    row("MQTT packets a day, at the defaults", f"{json.by_default:.0f} MB | {sparkplug.by_default:.0f} MB")
    row(
        "The same on the metered settings",
        f"{json.when_metered:.1f} MB | {sparkplug.when_metered:.1f} MB",
        "JSON: at most 10 MB",
        json.when_metered <= 10,
    )
    row("A reconnect on the metered settings", f"{json.reconnect:.1f} kB | {sparkplug.reconnect:.1f} kB")
    row("Memory with one broker", f"above | {alone:.1f} MB", "at most 20 MB", alone <= 20)
    row(
        "Memory with three brokers",
        f"{json.memory:.1f} MB | {sparkplug.memory:.1f} MB",
        "at most 22 MB",
        max(json.memory, sparkplug.memory) <= 22,
    )


def slow_drain(plant: Plant, keys: str, limit: str) -> float:
    """How many times faster than it was recorded a day's backlog shrinks, over its first 30 s or to its end."""
    relay = plant.keep(Relay(plant.add_broker("far", limit), round_trip=0.3))
    configure(plant, far=f"url: '{relay.url}', {keys}")
    fill_journal(plant.gateway, 1)
    plant.gateway.start()
    waiting = wait_for(lambda: plant.broker_health("far")["backlog"])
    began = time.monotonic()
    wait_for(lambda: time.monotonic() > began + 30 or plant.broker_health("far")["backlog"] == 0, 60, interval=0.5)
    return (waiting - plant.broker_health("far")["backlog"]) / SAMPLES_A_SECOND / (time.monotonic() - began)


def brokers(_plant: Plant) -> None:
    dialects()
    table("A backlog over 300 ms of round trip", ("Faster than it was recorded",))
    for name, keys, limit in (
        ("At the defaults, to a broker that takes 100 messages in flight", "", "max_inflight_messages 100"),
        ("On the metered settings, to Mosquitto's default of 20", METERED, ""),
    ):
        at_least(name, in_a_plant(lambda other: slow_drain(other, keys, limit)), 50, "×", 0)
    speed = in_a_plant(lambda other: slow_drain(other, "", ""))
    row("At the defaults, to Mosquitto's default of 20", f"{speed:.0f}×", "none: that broker allows 42×")
