"""Lines behind a serial device server, which the real ser2net plays."""
import contextlib
import os
import select
import shutil
import socket
import subprocess
import threading

from basics import free_port, wait_for
from plant import Process

SER2NET = shutil.which("ser2net", path=os.environ["PATH"] + ":/usr/sbin")


class Ser2net(Process):
    def __init__(self, plant, port, mode=""):
        config = plant.folder / "ser2net.yaml"
        config.write_text(
            f"connection: &line\n  accepter: {mode}tcp,127.0.0.1,{port}\n"
            f"  connector: serialdev(nouucplock),{plant.sim.port},19200n81,local\n"
        )
        self.process = subprocess.Popen(
            [SER2NET, "-n", "-c", config, "-P", plant.folder / "ser2net.pid"], stderr=subprocess.DEVNULL
        )


class HangingRelay:
    """Passes bytes between its clients and a server, but for a session that has been made to hang."""

    def __init__(self, server_port):
        self.port, self.server_port = free_port(), server_port
        self.listener = socket.create_server(("127.0.0.1", self.port))
        self.running, self.hangs, self.sessions = True, False, 0
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        while self.running:
            if select.select([self.listener], [], [], 0.05)[0]:
                with self.listener.accept()[0] as client, contextlib.suppress(OSError):
                    self.relay(client)
        self.listener.close()

    def relay(self, client):
        with socket.create_connection(("127.0.0.1", self.server_port)) as server:
            self.hangs = False
            self.sessions += 1
            while self.running:
                for ready in select.select([client, server], [], [], 0.05)[0]:
                    if not (data := ready.recv(512)):
                        return
                    if not self.hangs:
                        (server if ready is client else client).sendall(data)

    def stop(self, _number=None):
        self.running = False
        self.thread.join()


def test_values_writes_and_a_restart_of_the_server(plant):
    sim, port = plant.simulate(), free_port()
    server = plant.keep(Ser2net(plant, port))
    plant.configure(port=f"tcp://127.0.0.1:{port}").start()
    scada = plant.scada(1, 2)
    assert scada.write("write_register", 1, 138, 115) == 0
    sim("fault lose_request 1 W138 writes")
    assert [scada.write("write_register", 1, 138, 100), scada.words(1, 60003)] == [11, [13]]
    server.stop()
    wait_for(lambda: scada.words(1, 138) == 11)
    plant.keep(Ser2net(plant, port))
    wait_for(lambda: scada.words(1, 138) == [115])


def test_replies_that_all_come_twice_give_the_right_settings(plant):
    sim, port = plant.simulate(), free_port()
    plant.keep(Ser2net(plant, port))
    gateway = plant.configure(port=f"tcp://127.0.0.1:{port}")

    def settings():
        points = gateway.json("read", "carburizer")["points"]
        return {name: point["value"] for name, point in points.items()}

    plain = settings()
    assert plain["setpoint"] == 0.85
    sim("fault repeat=20ms 1 x100000")
    assert settings() == plain


def test_a_server_in_rfc_2217_mode_is_named(plant):
    sim, port = plant.simulate(), free_port()
    # The dew point of -5 has a byte FFh, which the server doubles.
    plant.keep(Ser2net(plant, port, "telnet(rfc2217),"))
    gateway = plant.configure(port=f"tcp://127.0.0.1:{port}").start()
    wait_for(lambda: "speaks Telnet or RFC 2217" in gateway.log())
    assert sim.writes() == []


def test_a_session_that_hangs_is_replaced(plant):
    sim, port = plant.simulate(), free_port()
    plant.keep(Ser2net(plant, port))
    relay = plant.keep(HangingRelay(port))
    plant.configure(port=f"tcp://127.0.0.1:{relay.port}").start()
    scada = plant.scada(1, 2)
    sessions = relay.sessions
    relay.hangs = True
    sim("set 2 W1 700")
    wait_for(lambda: scada.words(2, 1) == [700])
    assert relay.sessions > sessions
