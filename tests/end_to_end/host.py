"""A small Sparkplug host, which checks what it hears against the rules of version 3.0, by their ids."""
import base64
import collections
import contextlib
import dataclasses
import datetime
import json
import pathlib
import socket
import subprocess
import threading
import time

import paho.mqtt.client as paho
from paho.mqtt.subscribeoptions import SubscribeOptions

from basics import wait_for

GOOD = 192
PLAIN_TYPES = {"Int32", "Int64", "UInt64", "Double", "Boolean", "String"}


def milliseconds(text=None):
    return round((datetime.datetime.fromisoformat(text).timestamp() if text else time.time()) * 1000)


def quality(metric):
    return metric.get("properties", {}).get("Quality", {}).get("value", GOOD)


def unit(metric):
    return metric.get("properties", {}).get("engUnit", {}).get("value")


class Codec:
    """npm's sparkplug-payload."""

    def __init__(self):
        script = pathlib.Path(__file__).with_name("codec") / "codec.js"
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(["node", script], stdin=pipe, stdout=pipe, encoding="utf-8")
        self.lock = threading.Lock()

    def stop(self):
        self.process.stdin.close()
        self.process.wait(20)

    def _ask(self, line):
        with self.lock:
            print(line, file=self.process.stdin, flush=True)
            return self.process.stdout.readline()

    def decode(self, payload):
        return json.loads(self._ask(base64.b64encode(payload).decode()))

    def encode(self, *metrics):
        return base64.b64decode(self._ask(json.dumps({"timestamp": milliseconds(), "metrics": metrics})))


@dataclasses.dataclass
class Heard:
    kind: str
    device: str
    payload: dict

    @property
    def metrics(self):
        return {metric["name"]: metric for metric in self.payload["metrics"]}

    @property
    def is_historical(self):
        return any(metric.get("isHistorical") for metric in self.payload["metrics"])


@dataclasses.dataclass
class Life:
    """From a birth on. Up to `heard_until`, a later message has shown that none was lost."""

    since: int
    heard_until: int
    born: dict
    tags: dict


class Host:
    """With an id it is a primary host. The node is the device "". While `is_deaf`, it loses all that comes."""

    def __init__(self, codec, port, host_id=None):
        self.codec, self.port, self.host_id = codec, port, host_id
        self.heard, self.violations = [], []
        self.alive = {}
        self.lives = collections.defaultdict(list)
        self.history = collections.defaultdict(dict)
        self.is_deaf = self.is_owed_an_answer = False
        self.client = self.seq = self.session = self.timestamp = None
        self.lock = threading.RLock()

    def start(self):
        self.timestamp = milliseconds()
        subscribed = []
        self.client = paho.Client(protocol=paho.MQTTv5)
        if self.host_id:
            self.client.will_set(f"spBv1.0/STATE/{self.host_id}", self._state(False), qos=1, retain=True)
        options = SubscribeOptions(qos=1, retainAsPublished=True)
        self.client.on_connect = lambda *_: self.client.subscribe("spBv1.0/plant1/+/line3/#", options=options)
        self.client.on_subscribe = lambda *_: (self._begin(), subscribed.append(True))
        self.client.on_message = lambda _client, _data, message: self._take(message)
        self.client.reconnect_delay_set(0.1, 0.2)
        self.client.connect("127.0.0.1", self.port)
        self.client.loop_start()
        wait_for(lambda: subscribed)
        return self

    def stop(self, _number=None):
        """Without a word, so that the broker publishes its will."""
        self.client.loop_stop()
        with contextlib.suppress(OSError, AttributeError):
            self.client.socket().shutdown(socket.SHUT_RDWR)
        self._forget()

    def _state(self, online, shift=0):
        return json.dumps({"online": online, "timestamp": self.timestamp + shift})

    def say(self, online, shift=0, host_id=None):
        topic = f"spBv1.0/STATE/{host_id or self.host_id}"
        return self.client.publish(topic, self._state(online, shift), qos=1, retain=True)

    def _forget(self):
        with self.lock:
            self.alive, self.seq = {}, None

    def _begin(self):
        self._forget()
        if self.host_id:
            self.say(True)

    def _require(self, holds, rule, heard):
        if not holds:
            self.violations.append(f"[tck-id-{rule}] {heard.kind} {heard.device} {str(heard.payload)[:300]}")

    def _take(self, message):
        _, _, kind, _, *device = message.topic.split("/")
        if self.is_deaf:
            self._forget()
        elif kind.endswith("CMD"):
            self.is_owed_an_answer = self.is_owed_an_answer or kind == "DCMD"
        else:
            self._hear(Heard(kind, "".join(device), self.codec.decode(message.payload)), message)

    def _hear(self, heard, message):
        with self.lock:
            if heard.kind == "NDEATH":
                self._take_node_death(heard, message)
            # One that has just connected can hear the end of a session whose birth it has missed.
            elif heard.kind == "NBIRTH" or self.seq is not None:
                self._check(heard, message)
                self._follow(heard)
            self.heard.append(heard)

    def _take_node_death(self, heard, message):
        self._require(message.qos == 1, "payloads-ndeath-will-message-qos", heard)
        self._require(not message.retain, "payloads-ndeath-will-message-retain", heard)
        self._require("seq" not in heard.payload, "payloads-ndeath-seq", heard)
        self._require(list(heard.metrics) == ["bdSeq"], "topics-ndeath-payload", heard)
        if heard.metrics["bdSeq"]["value"] == self.session:
            self.alive = {}

    def _check(self, heard, message):
        kind, metrics = heard.kind.lower(), heard.payload["metrics"]
        self._require(message.qos == 0 and not message.retain, f"topics-{kind}-mqtt", heard)
        self._require("timestamp" in heard.payload, f"payloads-{kind}-timestamp", heard)
        self._require(all("timestamp" in each for each in metrics), "payloads-name-birth-data-requirement", heard)
        self._require(all(each["type"] in PLAIN_TYPES for each in metrics), "payloads-metric-datatype-req", heard)
        self._require(len(heard.metrics) == len(metrics), "case-sensitivity-metric-names", heard)
        for each in metrics:
            declared = each.get("properties", {}).get("Quality", {"type": "Int32"})
            self._require(declared["type"] == "Int32", "payloads-propertyset-quality-value-type", heard)
        if kind == "nbirth":
            self._check_node_birth(heard)
            return
        self._require(heard.payload.get("seq") == (self.seq + 1) % 256, f"payloads-{kind}-seq-inc", heard)
        self._require("" in self.alive, "principles-birth-certificates-order", heard)
        if kind != "dbirth":
            self._require(heard.device in self.alive, "operational-behavior-device-ddeath", heard)
        if kind.endswith("data") and heard.device in self.alive:
            self._check_data(heard, self.alive[heard.device])

    def _check_node_birth(self, heard):
        rebirth, number = heard.metrics["Node Control/Rebirth"], heard.metrics["bdSeq"]
        self._require(heard.payload.get("seq") == 0, "topics-nbirth-seq-num", heard)
        self._require(
            (rebirth["type"], rebirth["value"]) == ("Boolean", False), "topics-nbirth-rebirth-metric", heard
        )
        self._require("alias" not in rebirth, "operational-behavior-data-commands-rebirth-name-aliases", heard)
        self._require(number["type"] == "Int64" and 0 <= number["value"] <= 255, "payloads-nbirth-bdseq", heard)
        if "" in self.alive:
            self._require(
                number["value"] == self.session, "operational-behavior-data-commands-rebirth-action-3", heard
            )
        elif self.session is not None:
            self._require(number["value"] >= self.session, "topics-nbirth-bdseq-increment", heard)

    def _check_data(self, heard, life):
        metrics = heard.payload["metrics"]
        times = [each["timestamp"] for each in metrics]
        self._require(metrics and times == sorted(times), "operational-behavior-data-publish-dbirth-order", heard)
        self._require(len({each.get("isHistorical") for each in metrics}) == 1, "never-old-beside-live", heard)
        for each in metrics:
            born = life.born.get(each["name"], {})
            self._require(born.get("type") == each["type"], "operational-behavior-data-publish-dbirth", heard)
            if born and not heard.is_historical:
                tag = life.tags[each["name"]]
                self._require(each["timestamp"] >= tag["timestamp"], "never-older-than-the-tag", heard)
                is_news = (each["value"], quality(each)) != (tag["value"], quality(tag))
                if not is_news and "Command/Result" not in heard.metrics:
                    self._require(self.is_owed_an_answer, "operational-behavior-data-publish-dbirth-change", heard)
                    self.is_owed_an_answer = False

    def _follow(self, heard):
        self.seq, moment = heard.payload.get("seq", self.seq), heard.payload["timestamp"]
        if heard.kind == "NBIRTH":
            self.alive, self.session = {}, heard.metrics["bdSeq"]["value"]
        for life in self.alive.values():
            life.heard_until = moment
        if heard.kind.endswith("BIRTH"):
            self.alive[heard.device] = Life(moment, moment, heard.metrics, heard.metrics)
            self.lives[heard.device].append(self.alive[heard.device])
        elif heard.kind == "DDEATH":
            self.alive.pop(heard.device, None)
        elif heard.is_historical:
            for name, metric in heard.metrics.items():
                self.history[heard.device].setdefault(metric["timestamp"], {})[name] = metric
        elif heard.device in self.alive:
            self.alive[heard.device].tags.update(heard.metrics)

    def all(self, kind, device=""):
        return [each for each in list(self.heard) if (each.kind, each.device) == (kind, device)]

    def born(self, *devices):
        wait_for(lambda: all(device in self.alive for device in devices))

    def tag(self, device, name, value, code=GOOD):
        """Waits until the metric has that value and quality."""

        def fitting():
            with self.lock:
                metric = device in self.alive and self.alive[device].tags.get(name)
            return metric and (metric["value"], quality(metric)) == (value, code) and metric

        return wait_for(fitting)

    def past(self, device, name):
        """The metric's historical values, the oldest first."""
        with self.lock:
            return [metrics[name] for _, metrics in sorted(self.history[device].items()) if name in metrics]

    def lacks(self, device, samples):
        """Those of the journal's samples that it has neither followed live nor got as history."""

        def is_there(sample):
            moment = milliseconds(sample["time"])
            good = {name: sample["values"][name] for name, each in sample["quality"].items() if each == "good"}
            got = {name: metric["value"] for name, metric in self.history[device].get(moment, {}).items()}
            numbers = {name: None if value == "off" else value for name, value in good.items()}
            return numbers.items() <= got.items() or any(
                life.since - 1 <= moment <= life.heard_until for life in self.lives[device]
            )

        with self.lock:
            return [sample["time"] for sample in samples if not is_there(sample)]

    def send(self, device, payload, retain=False):
        topic = f"spBv1.0/plant1/DCMD/line3/{device}" if device else "spBv1.0/plant1/NCMD/line3"
        self.client.publish(topic, payload, retain=retain).wait_for_publish()

    def ask_for_rebirth(self):
        self.send("", self.codec.encode({"name": "Node Control/Rebirth", "type": "Boolean", "value": True}))

    def rebirth(self):
        before = len(self.all("NBIRTH"))
        self.ask_for_rebirth()
        wait_for(lambda: len(self.all("NBIRTH")) > before)

    def answers(self, device, payload, count=1, retain=False):
        """Sends a command, and returns the values of the next messages that have a result."""

        def found():
            data = [each for each in list(self.heard) if each.kind.endswith("DATA")]
            return [each for each in data if "Command/Result" in each.metrics]

        before = len(found())
        self.send(device, payload, retain)
        wait_for(lambda: len(found()) >= before + count)
        return [{name: metric["value"] for name, metric in each.metrics.items()} for each in found()[before:]]

    def write(self, device, name, type_name, value, **more):
        return self.answers(device, self.codec.encode({"name": name, "type": type_name, "value": value, **more}))[0]
