"""Outside clients: a dashboard on MQTT, and a SCADA system on Modbus TCP."""
import json
import os
import struct

import paho.mqtt.client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from pymodbus.client import ModbusTcpClient

from basics import wait_for


class Listener:
    """An outside MQTT client that keeps all that it hears."""

    def __init__(self, port, topic="furnace/test/#", lasting=False, prefix="furnace/test/"):
        self.messages = []
        self.prefix = prefix
        subscribed = []
        self.client = paho.Client(client_id=f"listener-{os.getpid()}-{id(self)}", protocol=paho.MQTTv5)
        self.client.on_connect = lambda *_: self.client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _client, _data, message: self.messages.append(message)
        self.client.reconnect_delay_set(0.1, 0.2)
        properties = Properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = 600 if lasting else 0
        self.client.connect("127.0.0.1", port, clean_start=not lasting, properties=properties)
        self.client.loop_start()
        wait_for(lambda: subscribed)

    def stop(self, _number=None):
        self.client.disconnect()
        self.client.loop_stop()

    def raw(self, topic):
        return [message for message in list(self.messages) if message.topic == self.prefix + topic]

    def all(self, topic):
        return [json.loads(message.payload) for message in self.raw(topic)]

    def latest(self, topic, **fields):
        """Waits until the topic's last message has these fields."""

        def fitting():
            return next((last for last in self.all(topic)[-1:] if fields.items() <= last.items()), None)

        return wait_for(fitting)

    def any(self, topic, **fields):
        return wait_for(lambda: next((each for each in self.all(topic) if fields.items() <= each.items()), None))

    def send(self, device, point, payload, retain=False):
        self.client.publish(f"{self.prefix}{device}/set/{point}", payload, qos=1, retain=retain).wait_for_publish()

    def ask(self, device, point, payload, retain=False):
        """Sends a command, and returns the next result."""
        before = len(self.raw(f"{device}/result"))
        self.send(device, point, payload, retain)
        return wait_for(lambda: self.all(f"{device}/result")[before:])[0]


class Client(ModbusTcpClient):
    """Takes a count by position, as Debian 12's pymodbus does and Debian 13's does not."""

    def read_input_registers(self, address, count, slave):
        return super().read_input_registers(address, count=count, slave=slave)

    def read_discrete_inputs(self, address, count, slave):
        return super().read_discrete_inputs(address, count=count, slave=slave)


class Scada:
    """pymodbus. Each call gives the values, or the exception code."""

    def __init__(self, port):
        self.client = Client("127.0.0.1", port=port, timeout=15, retries=0)
        assert self.client.connect()

    def stop(self, _number=None):
        self.client.close()

    def words(self, unit, address, count=1):
        reply = self.client.read_holding_registers(address, count=count, slave=unit)
        return reply.exception_code if reply.isError() else reply.registers

    def bits(self, unit, address, count=1):
        reply = self.client.read_coils(address, count=count, slave=unit)
        return reply.exception_code if reply.isError() else [int(bit) for bit in reply.bits[:count]]

    def float(self, unit, address):
        return round(struct.unpack(">f", struct.pack(">2H", *self.words(unit, 32768 + 2 * address, 2)))[0], 5)

    def write(self, method, unit, address, value):
        reply = getattr(self.client, method)(address, value, slave=unit)
        return reply.exception_code if reply.isError() else 0
