"""Runs the gateway on loopback among random line faults, broker restarts, passing clients and writes."""
import argparse
import collections
import concurrent.futures
import datetime
import json
import math
import pathlib
import random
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
SAMPLE_INTERVAL = 0.5


class Soak:
    def __init__(self, plant, seed):
        self.plant, self.chance = plant, random.Random(seed)
        self.counts, self.faults = collections.Counter(), []
        self.held = {gauge: [] for gauge in GAUGES}
        self.cures, self.memory, self.descriptors = {}, [], []
        self.sim = plant.simulate("ac20@1,indicator@2,ac20@3")
        self.sim("set 1 W4001 173", "set 1 W4003 1")
        for gauge in GAUGES:
            self.move(gauge)
        plant.make_broker().start()
        self.mqtt = plant.listen(lasting=True)
        plant.configure(
            f"{WRITABLE_AC20}, {INDICATOR}, {{name: second, profile: ac20, address: 3}}",
            more=plant.http + f"journal: {{sample_interval: {SAMPLE_INTERVAL}s}}",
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
        self.require(
            any(
                was == raw and since <= latest and until >= earliest - OLDEST_GOOD_VALUE
                for (since, was), (until, _) in spans
            ),
            f"{gauge.device} {gauge.point} was not {raw} at {latest}",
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
            self.cures[cure] = time.monotonic() + self.chance.uniform(1, 8)
            self.counts["lasting faults"] += 1

    def cure(self, until):
        for cure in [cure for cure, due in self.cures.items() if due <= until]:
            del self.cures[cure]
            self.plant.broker.start() if cure == "broker" else self.sim(cure)

    def restart_the_broker(self):
        if "broker" not in self.cures:
            self.plant.broker.stop()
            self.cures["broker"] = time.monotonic() + self.chance.uniform(0, 15)
            self.counts["broker restarts"] += 1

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
        has_broker = "broker" not in self.cures and self.plant.api("health")["broker"]["fault"] == ""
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
        self.memory.append(self.plant.gateway.memory() / 1e6)
        self.descriptors.append(self.plant.gateway.descriptors())
        self.plant.gateway.log()

    def run(self, seconds):
        end = time.monotonic() + seconds
        deeds = {
            self.move: 50,
            self.write: 25,
            self.spoil_an_exchange: 15,
            self.start_a_lasting_fault: 2,
            self.restart_the_broker: 1,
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
        self.counts["samples delivered"] += len(samples)
        for sample in samples.values():
            moment = datetime.datetime.fromisoformat(sample["ts"]).timestamp()
            for gauge in GAUGES:
                if gauge.device == device and sample["quality"][gauge.point] != "bad":
                    self.check_value(
                        gauge, round(sample["values"][gauge.point] * gauge.scale), moment, moment + 0.1
                    )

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
