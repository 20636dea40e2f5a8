import datetime
import fcntl
import os
import select
import socket
import threading

import pytest

from basics import free_port, wait_for
from wall_clock import WallClock


def test_an_adapter_that_is_missing_at_start_and_comes_and_goes(plant):
    gateway = plant.configure().start()
    wait_for(lambda: "does not exist; is the adapter plugged in?" in gateway.log())
    sim = plant.simulate()
    scada = plant.scada(1, 2)
    sim("adapter off")
    wait_for(lambda: scada.words(1, 123) == 11)
    sim("adapter on")
    wait_for(lambda: scada.words(1, 123) == [85])
    assert gateway.log().count("the port works again") == 2


def test_a_port_that_another_process_holds_is_left_alone(plant):
    sim = plant.simulate()
    holder = os.open(sim.port, os.O_RDWR | os.O_NOCTTY)
    fcntl.flock(holder, fcntl.LOCK_EX)
    gateway = plant.configure().start()
    wait_for(lambda: "carburizer: offline" in gateway.log())
    assert "in use by another process" in gateway.log() and sim("requests") == ""
    os.close(holder)
    assert plant.scada(1).words(1, 123) == [85]


def test_echoes_strays_and_pieces_together(plant):
    plant.simulate()("echo on", "strays on", "pieces on")
    plant.configure().start()
    scada = plant.scada(1, 2)
    assert scada.write("write_register", 1, 138, 115) == 0
    plant.sim("fault lose_request 1 B222")
    assert scada.write("write_coil", 1, 222, True) == 11
    assert [scada.words(1, 138), scada.words(1, 60003), scada.words(2, 1)] == [[115], [13], [624]]


def test_rs485_mode_on_a_port_without_it_is_named(plant):
    plant.simulate()
    gateway = plant.configure(bus="rs485: true").start()
    wait_for(lambda: "has no RS-485 mode" in gateway.log())


def test_rts_control_does_not_disturb_the_exchanges(plant):
    plant.simulate()
    plant.configure(bus="rts: up").start()
    assert plant.scada(1, 2).words(2, 1) == [624]


class DeviceServer:
    """Passes bytes between one TCP client and the simulator's terminal."""

    def __init__(self, port, terminal):
        self.running = True
        self.listener = socket.create_server(("127.0.0.1", port))
        self.line = os.open(terminal, os.O_RDWR | os.O_NOCTTY)
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        clients = []
        while self.running:
            for ready in select.select([self.listener, self.line, *clients], [], [], 0.05)[0]:
                try:
                    if ready is self.listener:
                        clients = [self.listener.accept()[0]]
                    elif ready == self.line:
                        reply = os.read(self.line, 512)
                        for client in clients:
                            client.sendall(reply)
                    else:
                        os.write(self.line, ready.recv(512))
                except ConnectionError:
                    clients = []
        for each in (self.listener, *clients):
            each.close()
        os.close(self.line)

    def stop(self, _number=None):
        self.running = False
        self.thread.join()


def test_a_serial_device_server(plant):
    sim, port = plant.simulate(), free_port()
    server = plant.keep(DeviceServer(port, sim.port))
    plant.configure(port=f"tcp://127.0.0.1:{port}").start()
    scada = plant.scada(1, 2)
    assert scada.write("write_register", 1, 138, 115) == 0
    sim("fault lose_request 1 W138 writes")
    assert [scada.write("write_register", 1, 138, 100), scada.words(1, 60003)] == [11, [13]]
    server.stop()
    wait_for(lambda: scada.words(1, 138) == 11)
    plant.keep(DeviceServer(port, sim.port))
    wait_for(lambda: scada.words(1, 138) == [115])


@pytest.mark.parametrize("step", [3600, -3600])
def test_the_wall_clock_stepping_an_hour(plant, step):
    clock = WallClock(plant.folder)
    plant.simulate()
    plant.make_broker().start()
    mqtt = plant.listen()
    plant.configure(more="journal: {sample_interval: 200ms}").start(env=clock.environment)
    mqtt.latest("quench/status", state="online")
    clock.set_ahead(step)

    def stepped():
        now = datetime.datetime.now(datetime.timezone.utc)
        return [
            each
            for each in mqtt.all("quench/telemetry")
            if abs((datetime.datetime.fromisoformat(each["ts"]) - now).total_seconds() - step) < 600
        ]

    assert all(each["values"]["process_value"] == 62.4 for each in wait_for(lambda: stepped()[10:]))
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"
