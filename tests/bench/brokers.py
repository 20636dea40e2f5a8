"""What the brokers cost: bytes on a metered link, time on a long one, and memory."""
import subprocess
import time

from basics import BACKLOG, free_port, wait_for
from meters import memory
from plant import Plant, Proxy
from plants import devices, in_a_plant, models, row
from relay import Relay

METERED = "points: main, publish: [telemetry, events], batch: 60s"
SAMPLES_A_SECOND = 8 / 5
METERED_SECONDS = 180


def configure(plant: Plant, **brokers: str) -> None:
    listed = "".join(f"- {{name: {name}, {keys}}}\n" for name, keys in brokers.items())
    plant.simulate(models(8), flags=())
    plant.configure(devices(8), bus="poll_interval: 0ms", more=f"{plant.http}mqtt:\n{listed}")


def traffic(plant: Plant) -> None:
    usual, metered = (plant.keep(Relay(plant.add_broker(name))) for name in ("usual", "metered"))
    port, certificate, key = free_port(), plant.folder / "broker.crt", plant.folder / "broker.key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    listener = f"listener {port} lo\nsocket_domain ipv4\nprotocol websockets\nallow_anonymous true"
    plant.add_broker("secure", f"{listener}\ncertfile {certificate}\nkeyfile {key}")
    proxy = plant.keep(Proxy(plant.folder, port))
    configure(
        plant,
        usual=f"url: '{usual.url}'",
        metered=f"url: '{metered.url}', {METERED}",
        secure=f"url: 'wss://localhost:{port}', ca_file: {certificate}, proxy: 'http://127.0.0.1:{proxy.port}'",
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
    assert sum(topic.endswith("_batch") for _, topic in metered.publications) >= 8 * METERED_SECONDS // 60
    row("MQTT packets at the defaults", f"{by_default:.0f} MB a day")
    row(
        "MQTT packets on the metered settings",
        f"{when_metered:.1f} MB a day, {by_default / when_metered:.0f}× less",
        "at most 10 MB",
        when_metered <= 10,
    )
    before_the_cut = metered.bytes.total()
    metered.cut()
    time.sleep(5)
    row("A reconnect on the metered settings", f"{(metered.bytes.total() - before_the_cut) / 1e3:.1f} kB")
    row("Memory with three brokers, peak", f"{memory(plant):.1f} MB", "at most 22 MB", memory(plant) <= 22)


def slow_drain(plant: Plant, keys: str, limit: str) -> float:
    """How many times faster than it was recorded a day's backlog shrinks, over its first 30 s or to its end."""
    relay = plant.keep(Relay(plant.add_broker("far", limit), round_trip=0.3))
    configure(plant, far=f"url: '{relay.url}', {keys}")
    subprocess.run([BACKLOG, plant.gateway.config, "1d"], check=True)
    plant.gateway.start()
    waiting = wait_for(lambda: plant.broker_health("far")["backlog"])
    began = time.monotonic()
    wait_for(lambda: time.monotonic() > began + 30 or plant.broker_health("far")["backlog"] == 0, 60, interval=0.5)
    return (waiting - plant.broker_health("far")["backlog"]) / SAMPLES_A_SECOND / (time.monotonic() - began)


def brokers(_plant: Plant) -> None:
    in_a_plant(traffic)
    for name, keys, limit, has_target in (
        ("a broker that takes 100 messages in flight", "", "max_inflight_messages 100", True),
        ("Mosquitto's default of 20, on the metered settings", METERED, "", True),
        ("Mosquitto's default of 20, at the defaults", "", "", False),
    ):
        speed = in_a_plant(lambda other: slow_drain(other, keys, limit))
        row(
            f"Draining over 300 ms of round trip, to {name}",
            f"{speed:,.0f}× faster than it was recorded",
            "at least 50×" if has_target else "20 in each round trip allow 42×",
            speed >= 50 or not has_target,
        )
