"""The real parts that tests and the benchmark put together, all on loopback and in one folder."""
import json
import os
import pathlib
import shutil
import signal
import subprocess
import urllib.error
import urllib.request

from basics import PROGRAM, WEB, command, free_port, listening, wait_for
from clients import Listener, Scada

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")


class Process:
    process = None

    def send(self, number):
        self.process.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.send(number)
        return self.process and self.process.wait(20)


class Simulator(Process):
    def __init__(self, link, devices, *flags):
        self.port = link
        self.process = subprocess.Popen(
            [PROGRAM, "simulate", "--devices", devices, "--link", link, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert str(link) in self.process.stdout.readline()

    def __call__(self, *lines):
        for line in lines:
            print(line, file=self.process.stdin, flush=True)
            answer = self.process.stdout.readline().strip()
            assert not answer.startswith("error"), answer
        return answer

    def get(self, address, place):
        return int(self(f"get {address} {place}"))

    def writes(self):
        return [entry for entry in self("writes").split(";") if entry]


class Broker(Process):
    def __init__(self, folder, more="", anonymous=True):
        folder.mkdir(exist_ok=True)
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.log_file = folder / "mosquitto.log"
        self.config = folder / f"mosquitto-{self.port}.conf"
        self.config.write_text(
            f"user root\nper_listener_settings true\npersistence true\npersistence_location {folder}/\n"
            f"max_queued_messages 0\nlog_dest file {self.log_file}\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\n{more}\n"
        )

    def start(self):
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.config], stderr=subprocess.DEVNULL)
        wait_for(lambda: listening(self.port))
        return self


class Proxy(Process):
    """Tinyproxy, which makes tunnels to one port only."""

    def __init__(self, folder, tunnel_port, more=""):
        self.port = free_port()
        self.log_file = folder / "tinyproxy.log"
        config = folder / "tinyproxy.conf"
        config.write_text(
            f'Port {self.port}\nListen 127.0.0.1\nConnectPort {tunnel_port}\nLogFile "{self.log_file}"\n{more}\n'
        )
        self.process = subprocess.Popen(["tinyproxy", "-d", "-c", config], stdout=subprocess.DEVNULL)
        wait_for(lambda: listening(self.port))


class Gateway(Process):
    def __init__(self, folder, text):
        self.config = folder / "gateway.yaml"
        self.config.write_text(text)
        self.journal = folder / "state/journal.sqlite"
        self.output = bytearray()

    def start(self, **options):
        # Through a pipe, so that a limit on the size of its files does not cut its log.
        self.process = subprocess.Popen(
            [PROGRAM, "run", "--config", self.config], stderr=subprocess.PIPE, **options
        )
        os.set_blocking(self.process.stderr.fileno(), False)
        return self

    def stop(self, number=signal.SIGTERM):
        status = super().stop(number)
        self.log()
        return status

    def log(self):
        self.output += (self.process and self.process.stderr.read()) or b""
        return self.output.decode()

    @property
    def proc(self):
        return pathlib.Path(f"/proc/{self.process.pid}")

    def status(self, field):
        return int((self.proc / "status").read_text().split(f"\n{field}:")[1].split()[0])

    def memory(self, field="VmRSS"):
        """In bytes."""
        return self.status(field) * 1024

    def descriptors(self):
        return len(os.listdir(self.proc / "fd"))

    def threads(self):
        return list((self.proc / "task").iterdir())

    def run(self, name, *arguments, **options):
        return command(name, "--config", self.config, *arguments, **options)

    def spawn(self, name, *arguments):
        running = Process()
        running.process = subprocess.Popen(
            [PROGRAM, name, "--config", self.config, *arguments], stdout=subprocess.PIPE, text=True
        )
        return running

    def json(self, name, *arguments):
        done = self.run(name, "--json", *arguments)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)


WRITABLE_AC20 = """{name: carburizer, profile: ac20, address: 1, writes: {key: 173, allow: {
    setpoint: {min: 0.4, max: 1.3, unit: "%C"}, setpoint2: {}, integral_time: {}, start_burn_off: {},
    alarm_reset: {}, remote: {}, aux_output10: {}, aux_output11: {}}}}"""
INDICATOR = "{name: quench, profile: eurotherm_indicator, address: 2}"
# `check --live` fails if the line misses its interval, which must not depend on how busy the machine is.
NO_INTERVAL = "0ms"


class Plant:
    """Starts parts, and ends them all."""

    def __init__(self, folder):
        self.folder = folder
        self.parts = []
        self.hosts = []
        self.modbus_port = free_port()
        self.http_port = free_port()
        self.http = f"http: {{listen: '127.0.0.1:{self.http_port}'}}\n"
        self.sim = self.broker = self.gateway = None

    def keep(self, part):
        self.parts.append(part)
        return part

    def close(self):
        for part in reversed(self.parts):
            # A clean end lets the sanitizers look for leaks, and saves the coverage.
            part.stop(signal.SIGTERM if isinstance(part, (Gateway, Simulator)) else signal.SIGKILL)

    def simulate(self, devices="ac20@1,indicator@2", flags=("--still",)):
        self.sim = self.keep(Simulator(self.folder / "line", devices, *flags))
        return self.sim

    def make_broker(self, more="", anonymous=True):
        self.broker = self.keep(Broker(self.folder, more, anonymous))
        return self.broker

    def configure(
        self,
        devices=f"{WRITABLE_AC20}, {INDICATOR}",
        port="line",
        bus="poll_interval: 100ms",
        modbus="",
        mqtt="commands: true",
        url=None,
        more="",
    ):
        text = (
            f"name: test\nstate_dir: state\nbuses: [{{name: rs485, port: '{port}', devices: [{devices}], {bus}}}]\n"
        )
        modbus = modbus or "write_from: [127.0.0.1], write_expiry: 10s"
        text += f"modbus_tcp: {{listen: '127.0.0.1:{self.modbus_port}', {modbus}}}\n"
        if self.broker or url:
            text += f"mqtt: {{url: '{url or f'mqtt://127.0.0.1:{self.broker.port}'}', {mqtt}}}\n"
        self.gateway = self.keep(Gateway(self.folder, text + more))
        return self.gateway

    def add_broker(self, name, more="", anonymous=True):
        """One of several, which `configure` does not know of."""
        return self.keep(Broker(self.folder / name, more, anonymous)).start()

    def scada(self, *online_units):
        wait_for(lambda: listening(self.modbus_port))
        scada = self.keep(Scada(self.modbus_port))
        wait_for(lambda: all(scada.words(unit, 60000) == [1] for unit in online_units))
        return scada

    def listen(self, broker=None, **options):
        return self.keep(Listener((broker or self.broker).port, **options))

    def fetch(self, path, method="GET"):
        """The answer over HTTP, with its `text`, whatever its status."""
        request = urllib.request.Request(f"http://127.0.0.1:{self.http_port}{path}", method=method)
        try:
            answer = WEB.open(request, timeout=30)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            answer.text = answer.read().decode()
        return answer

    def api(self, path):
        answer = self.fetch(f"/api/{path}")
        assert answer.status == 200, answer.text
        return json.loads(answer.text)

    def metrics(self):
        lines = self.fetch("/metrics").text.splitlines()
        return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")}

    def broker_health(self, name):
        wait_for(lambda: listening(self.http_port))
        return next(broker for broker in self.api("health")["brokers"] if broker["name"] == name)

    def mbpoll(self, *arguments):
        """The values that mbpoll prints."""
        done = subprocess.run(
            ["mbpoll", "-1", "-0", "-o", "10", "-p", str(self.modbus_port), *map(str, arguments)],
            capture_output=True,
            text=True,
            timeout=30,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return [line.split(":", 1)[1].strip() for line in done.stdout.splitlines() if line.startswith("[")]
