"""What lies between the gateway and a real broker: a long way, a meter, or a service's own rules."""
import collections
import contextlib
import queue
import socket
import threading
import time

from basics import free_port

PUBLISH = 3


def packets(connection):
    """Each MQTT packet, with its body."""
    with connection.makefile("rb") as stream:
        while packet := stream.read(1):
            length = 0
            for shift in range(0, 28, 7):
                packet += stream.read(1)
                length |= (packet[-1] & 0x7F) << shift
                if packet[-1] < 0x80:
                    break
            body = stream.read(length)
            yield packet + body, body


class Relay:
    """`judge` sees each publication's topic. It passes it on with 0, drops it with None, or gives a PUBACK code."""

    def __init__(self, broker, round_trip=0, judge=lambda topic: 0):
        self.broker_port, self.delay, self.judge = broker.port, round_trip / 2, judge
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.bytes = collections.Counter()
        self.publications = []
        self.from_client = []
        self.connections = 0
        self.sockets = [socket.create_server(("127.0.0.1", self.port))]
        self._spawn(self._accept)

    def stop(self, _number=None):
        self._close(self.sockets)

    def cut(self):
        self._close(self.sockets[1:])

    @staticmethod
    def _close(sockets):
        for each in sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    @staticmethod
    def _spawn(job, *arguments):
        def until_closed():
            with contextlib.suppress(OSError):
                job(*arguments)

        threading.Thread(target=until_closed, daemon=True).start()

    def _accept(self):
        while True:
            client = self.sockets[0].accept()[0]
            try:
                broker = socket.create_connection(("127.0.0.1", self.broker_port))
            except ConnectionError:
                client.close()
                continue
            self.sockets += [client, broker]
            self.connections += 1
            up, down = queue.SimpleQueue(), queue.SimpleQueue()
            for source, ahead, back, target in ((client, up, down, broker), (broker, down, None, client)):
                target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._spawn(self._read, source, ahead, back)
                self._spawn(self._write, ahead, target)

    def _read(self, source, ahead, back):
        try:
            for packet, body in packets(source):
                self.bytes["up" if back else "down"] += len(packet)
                if back and packet[0] >> 4 != PUBLISH:
                    self.from_client.append((packet[0] >> 4, body))
                if not back or packet[0] >> 4 != PUBLISH or self._passes(packet, body, back):
                    ahead.put((time.monotonic() + self.delay, packet))
        finally:
            ahead.put(None)

    def _passes(self, packet, body, back):
        end = 2 + int.from_bytes(body[:2], "big")
        topic = body[2:end].decode()
        self.publications.append((time.monotonic(), topic))
        code = self.judge(topic)
        if code and packet[0] & 0b110:
            back.put((0, b"\x40\x03" + body[end:][:2] + bytes([code])))
        return code == 0

    def _write(self, waiting, target):
        for due, packet in iter(waiting.get, None):
            time.sleep(max(0, due - time.monotonic()))
            target.sendall(packet)
        target.shutdown(socket.SHUT_RDWR)


def quota(rate, code):
    """A judge that takes so many publications in any second."""
    taken = collections.deque([-1.0], maxlen=rate)

    def judge(_topic):
        if len(taken) == rate and taken[0] > time.monotonic() - 1:
            return code
        taken.append(time.monotonic())
        return 0

    return judge
