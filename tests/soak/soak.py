"""Runs the gateway on loopback among random faults, slow replies, reloads, passing clients and writes."""
import argparse
import collections
import concurrent.futures
import datetime
import json
import math
import pathlib
import random
import signal
import socket
import statistics
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "end_to_end"))
from basics import ROOT, wait_for  # noqa: E402
from clients import Scada  # noqa: E402
from plant import INDICATOR, WRITABLE_AC20, Plant  # noqa: E402

Gauge = collections.namedtuple("Gauge", "device address point word scale raws")
# No two share a raw value, so one under the wrong name shows.
GAUGES = [
    Gauge("carburizer", 1, "carbon_potential", 123, 100, range(20, 140)),
    Gauge("carburizer", 1, "probe_temperature", 125, 1, range(850, 950)),
    Gauge("quench", 2, "process_value", 1, 10, range(400, 800)),
    Gauge("second", 3, "carbon_potential", 123, 100, range(140, 200)),
    Gauge("second", 3, "probe_temperature", 125, 1, range(950, 1050)),
]
# A silent device is offline within 3 s. The rest is for a machine that is busy.
OLDEST_GOOD_VALUE = 4
# With replies after 250 ms a scan takes 1.4 s, and a client that writes again and again may hold up eight.
OLDEST_GOOD_VALUE_WHEN_SLOW = 12
SAMPLE_INTERVAL = 0.5
# Each is made and undone by a reload. They touch a line, a device's writes, a server and a broker's connection.
CHANGES = [
    ("poll_interval: 100ms", "poll_interval: 150ms"),
    ("integral_time: {}", "derivative_time: {}"),
    ("write_expiry: 10s", "write_expiry: 9s"),
    ("name: second,", "name: second , label: Second,"),
    ("keep_alive: 20s", "keep_alive: 21s"),
]


class Soak:
    def __init__(self, plant, seed):
        self.plant, self.chance = plant, random.Random(seed)
        self.counts, self.faults = collections.Counter(), []
        self.held = {gauge: [] for gauge in GAUGES}
        self.cures, self.memory, self.descriptors = {}, [], []
        self.most_code = 0
        self.sim = plant.simulate("ac20@1,indicator@2,ac20@3")
        self.sim("set 1 W4001 173", "set 1 W4003 1")
        for gauge in GAUGES:
            self.move(gauge)
        self.slow_times = []
        self.brokers = {name: plant.add_broker(name) for name in ("plant", "cloud")}
        self.mqtt, self.cloud = (plant.listen(broker, lasting=True) for broker in self.brokers.values())
        plant_url, cloud_url = (broker.url for broker in self.brokers.values())
        plant.configure(
            f"{WRITABLE_AC20}, {INDICATOR}, {{name: second, profile: ac20, address: 3}}",
            more=f"""{plant.http}journal: {{sample_interval: {SAMPLE_INTERVAL}s}}
mqtt:
- {{name: plant, url: '{plant_url}', commands: true}}
- {{name: cloud, url: '{cloud_url}', keep_alive: 20s, points: main, publish: [telemetry, events], batch: 5s}}
- {{name: host, url: '{cloud_url}', client_id: node, sparkplug: {{group: soak}}}}
""",
        ).start()
        self.scada = plant.scada(1, 2, 3)

    def require(self, holds, fault):
        if not holds:
            self.faults.append(fault)

    def move(self, gauge=None):
        gauge = gauge or self.chance.choice(GAUGES)
        raw = self.chance.choice(gauge.raws)
        self.held[gauge].append((time.time(), raw))
        self.sim(f"set {gauge.address} W{gauge.word} {raw}")

    def check_value(self, gauge, raw, earliest, latest):
        held = list(self.held[gauge])
        spans = zip(held, held[1:] + [(math.inf, None)])
        self.counts["values checked"] += 1
        was_slow = any(
            since <= latest and until >= earliest - OLDEST_GOOD_VALUE_WHEN_SLOW for since, until in self.slow_times
        )
        oldest = earliest - (OLDEST_GOOD_VALUE_WHEN_SLOW if was_slow else OLDEST_GOOD_VALUE)
        held_until = max(
            (until for (since, was), (until, _) in spans if was == raw and since <= latest), default=-math.inf
        )
        self.require(
            held_until >= oldest,
            f"{gauge.device} {gauge.point} showed {raw} at {latest}, {earliest - held_until:.1f} s out of date",
        )

    def spoil_an_exchange(self):
        kind = self.chance.choice(
            ["lose_request", "lose_reply", "corrupt", "truncate", "wrong_address", "delay=400ms"]
        )
        address = self.chance.randint(1, 3)
        # An offline device is seldom asked, so its faults would pile up and keep it offline.
        if self.scada.words(address, 60000) == [1]:
            self.sim(f"fault {kind} {address} {self.chance.choice(['', 'writes']) if address == 1 else ''}")
            self.counts["spoilt exchanges"] += 1

    def start_a_lasting_fault(self):
        address = self.chance.randint(1, 3)
        fault, cure = self.chance.choice(
            [(f"{name} on", f"{name} off") for name in ("noise", "strays", "pieces", "echo")]
            + [("adapter off", "adapter on"), (f"unplug {address}", f"plug {address}")]
        )
        if cure not in self.cures:
            self.sim(fault)
            self.cures[cure] = time.monotonic() + self.chance.uniform(1, 8), lambda: self.sim(cure)
            self.counts["lasting faults"] += 1

    def slow_down(self):
        def set_turnarounds(*times):
            self.sim(*(f"turnaround {address} {each}ms" for address, each in enumerate(times, 1)))

        def speed_up():
            set_turnarounds(5, 5, 5)
            self.slow_times[-1][1] = time.time()

        if "slow" not in self.cures:
            self.slow_times.append([time.time(), math.inf])
            set_turnarounds(*(self.chance.choice([100, 240, 250]) for _ in range(3)))
            self.cures["slow"] = time.monotonic() + self.chance.uniform(10, 40), speed_up
            self.counts["spells of slow replies"] += 1

    def cure(self, until):
        for name in [name for name, (due, _) in self.cures.items() if due <= until]:
            self.cures.pop(name)[1]()

    def restart_a_broker(self):
        name = self.chance.choice(list(self.brokers))
        if name not in self.cures:
            self.brokers[name].stop()
            self.cures[name] = time.monotonic() + self.chance.uniform(0, 15), self.brokers[name].start
            self.counts["broker restarts"] += 1

    def reload(self):
        """It waits for nothing, so the next write meets it."""
        gateway, (one, other) = self.plant.gateway, self.chance.choice(CHANGES)
        text, draft = gateway.config.read_text(), gateway.config.with_suffix(".new")
        assert (one in text) != (other in text)
        draft.write_text(text.replace(one, other) if one in text else text.replace(other, one))
        draft.replace(gateway.config)
        gateway.send(signal.SIGHUP)
        self.counts["reloads"] += 1

    def write_over_mqtt(self, raw):
        name, heard = f"{time.time()}", len(self.mqtt.messages)
        self.mqtt.client.publish(
            "furnace/test/carburizer/set/setpoint", json.dumps({"value": raw / 100, "id": name})
        )
        for _ in range(150):
            for message in self.mqtt.messages[heard:]:
                if message.topic.endswith("/result") and json.loads(message.payload)["id"] == name:
                    return json.loads(message.payload)["result"]
            time.sleep(0.1)
        return "unanswered"

    def write(self):
        before, raw = self.sim.get(1, "W138"), self.chance.randint(30, 140)
        has_broker = "plant" not in self.cures and self.plant.broker_health("plant")["fault"] == ""
        if has_broker and self.chance.random() < 0.5:
            result = self.write_over_mqtt(raw)
        else:
            # Exception 0B is "offline" or "unknown".
            result = {0: "ok", 0x0B: "unknown"}.get(self.scada.write("write_register", 1, 138, raw), "refused")
        after = self.sim.get(1, "W138")
        possible = {"ok": [raw], "unknown": [raw, before], "unanswered": [raw, before]}.get(result, [before])
        self.require(
            after in possible and 40 <= after <= 130, f"a write of {raw} over {before}: {result}, but {after}"
        )
        self.counts["writes"] += 1
        self.counts["writes that were ok"] += result == "ok"

    def pass_by(self, end):
        chance = random.Random(1)
        while time.monotonic() < end:
            scada, gauge, began = Scada(self.plant.modbus_port), chance.choice(GAUGES), time.time()
            words = scada.words(gauge.address, gauge.word)
            if words != 0x0B:
                self.check_value(gauge, words[0], began, time.time())
            scada.stop()
            with socket.create_connection(
                ("127.0.0.1", chance.choice([self.plant.modbus_port, self.plant.http_port]))
            ) as rude:
                rude.sendall(chance.randbytes(chance.randrange(12)))
            self.plant.fetch(
                chance.choice(
                    [
                        "/api/overview",
                        "/metrics",
                        "/api/events",
                        "/api/devices/quench/trend?points=process_value&from=-60000",
                        "/api/trends?device=carburizer,quench&from=-60000",
                        "/api/samples?device=quench&points=process_value",
                    ]
                )
            )
            self.counts["passing connections"] += 3
            time.sleep(0.1)

    def measure(self):
        gateway = self.plant.gateway
        # The kernel may take back pages of idle code. That hides growth, and looks like it when they return.
        self.most_code = max(self.most_code, gateway.memory("RssFile"))
        self.memory.append((self.most_code + gateway.memory("RssAnon") + gateway.memory("RssShmem")) / 1e6)
        self.descriptors.append(gateway.descriptors())
        gateway.log()

    def run(self, seconds):
        end = time.monotonic() + seconds
        deeds = {
            self.move: 50,
            self.write: 25,
            self.spoil_an_exchange: 15,
            self.start_a_lasting_fault: 2,
            self.reload: 2,
            self.restart_a_broker: 2,
            self.slow_down: 0.5,
        }
        with concurrent.futures.ThreadPoolExecutor() as aside:
            clients = aside.submit(self.pass_by, end)
            while time.monotonic() < end:
                self.chance.choices(list(deeds), list(deeds.values()))[0]()
                self.cure(time.monotonic())
                self.measure()
                time.sleep(0.2)
            clients.result()
        self.cure(math.inf)
        self.plant.scada(1, 2, 3)
        for device in ("carburizer", "quench", "second"):
            self.check_samples(device, seconds)
        wait_for(lambda: self.sim.get(1, "B218") == 0)
        self.require(all(each.startswith("1:") for each in self.sim.writes()), "a read-only device was written")
        self.require("stays in force" not in self.plant.gateway.log(), "a reload was refused")
        self.require(self.plant.gateway.run("verify").returncode == 0, "the record does not verify")
        kept = self.plant.folder / "state/backups/carburizer.yaml"
        wait_for(lambda: self.plant.gateway.run("diff", "carburizer", kept).returncode == 0, 60, 1)
        self.check_flat("memory in MB", self.memory, 1.05)
        self.check_flat("descriptors", self.descriptors, 1.1)
        self.require(self.plant.gateway.stop() == 0, "the gateway did not stop cleanly")

    def check_samples(self, device, seconds):
        recorded = len(self.plant.gateway.json("history", device))
        self.mqtt.any(f"{device}/telemetry", seq=recorded)
        samples = {each["seq"]: each for each in self.mqtt.all(f"{device}/telemetry")}
        self.require(
            list(samples) == list(range(1, len(samples) + 1)), f"{device}: a seq is missing or out of order"
        )
        self.require(recorded >= seconds / SAMPLE_INTERVAL, f"{device}: only {recorded} samples were taken")
        self.counts["samples delivered"] += len(samples) + self.check_batches(device, recorded)
        for sample in samples.values():
            moment = datetime.datetime.fromisoformat(sample["ts"]).timestamp()
            for gauge in GAUGES:
                if gauge.device == device and sample["quality"][gauge.point] != "bad":
                    self.check_value(
                        gauge, round(sample["values"][gauge.point] * gauge.scale), moment, moment + 0.1
                    )

    def check_batches(self, device, recorded):
        def heard():
            batches = self.cloud.all(f"{device}/telemetry_batch")
            return {seq for batch in batches for seq in range(batch["seq"], batch["seq"] + batch["count"])}

        wait_for(lambda: recorded in heard(), interval=0.5)
        self.require(heard() >= set(range(1, recorded + 1)), f"{device}: the second broker lacks a sample")
        return len(heard())

    def check_flat(self, name, series, growth):
        """The first quarter fills the caches."""
        quarter = len(series) // 4
        early, late = statistics.median(series[quarter:][:quarter]), statistics.median(series[-quarter:])
        print(f"{name}: {early:.1f} in the second quarter, {late:.1f} in the last")
        self.require(late <= growth * early, f"{name} grew")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(f"Soaking for {options.minutes:g} minutes. The gateway's log goes to build/soak.log.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(pathlib.Path(folder))
        try:
            soak = Soak(plant, options.seed)
            soak.run(60 * options.minutes)
        finally:
            plant.close()
            (ROOT / "build/soak.log").write_text(plant.gateway.log() if plant.gateway else "")
    print(*(f"{name}: {count}" for name, count in sorted(soak.counts.items())), sep="\n")
    print(*soak.faults or ["No value was wrong, no sample was lost, and every result was true."], sep="\n")
    return 1 if soak.faults else 0


if __name__ == "__main__":
    sys.exit(main())
