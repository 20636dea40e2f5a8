import datetime
import fcntl
import json
import os
import signal
import struct
import subprocess
import termios

import pytest

from basics import command, wait_for
from plant import WRITABLE_AC20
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


def test_a_port_whose_settings_are_changed_from_outside_is_opened_anew(plant):
    sim = plant.simulate()
    gateway = plant.configure().start()
    scada = plant.scada(1, 2)
    subprocess.run(["stty", "-F", sim.port, "9600", "icanon"], check=True)
    sim("set 2 W1 700")
    wait_for(lambda: scada.words(2, 1) == [700])
    assert "since the port was opened anew" in gateway.log()


def is_exclusive(descriptor):
    tiocgexcl = 0x80045440
    return struct.unpack("i", fcntl.ioctl(descriptor, tiocgexcl, bytes(4))) == (1,)


def test_the_port_is_exclusive_unless_that_would_keep_out_the_next_run(plant):
    sim = plant.simulate()
    witness = os.open(sim.port, os.O_RDWR | os.O_NOCTTY)
    fcntl.ioctl(witness, termios.TIOCEXCL)
    may_pass = subprocess.run(["stty", "-F", sim.port], capture_output=True).returncode == 0
    fcntl.ioctl(witness, termios.TIOCNXCL)
    gateway = plant.configure().start()
    plant.scada(1)
    assert is_exclusive(witness) == may_pass
    assert "has not taken parity even" in gateway.log()
    gateway.stop()
    assert not is_exclusive(witness)
    os.close(witness)


def test_a_reply_of_the_wrong_length_is_named_and_shown(plant):
    plant.simulate()("fault truncate 2 x1000")
    gateway = plant.configure()
    assert "the wrong length, 8 bytes in place of 9" in gateway.run("trace", "--for", "2s").stdout
    entries = map(json.loads, gateway.run("trace", "--for", "2s", "--json").stdout.splitlines())
    assert any(entry.get("received", "").startswith("02 04 04 05 00 95") for entry in entries)
    assert "wrong length" in gateway.run("read", "quench").stderr


def test_commands_end_and_name_a_register_that_never_answers(plant):
    plant.simulate()("fault lose_request 2 over W16 x100000")
    gateway = plant.configure()
    points = gateway.json("read", "quench")["points"]
    assert [points[name]["quality"] for name in ("low_peak", "high_peak", "process_value")] == [
        "good",
        "bad",
        "good",
    ]
    done = gateway.run("check", "--live")
    assert done.returncode == 1 and "it does not answer reads of high_peak (W16)" in done.stdout


def test_a_command_gives_up_on_a_service_that_is_frozen(plant):
    plant.simulate()
    gateway = plant.configure().start()
    plant.scada(1)
    wait_for(lambda: gateway.run("health").returncode == 0)
    gateway.send(signal.SIGSTOP)
    done = gateway.run("read", "quench")
    gateway.send(signal.SIGCONT)
    assert done.returncode == 1 and "the service does not answer" in done.stderr


def test_check_says_that_a_line_is_dead_and_what_timeout_a_slow_one_needs(plant):
    sim = plant.simulate("ac20@1", ("--still", "--baud", "4800"))
    gateway = plant.configure(WRITABLE_AC20, bus="baud: 4800, poll_interval: 0ms")
    sim("unplug 1")
    assert "no device is online" in gateway.run("check", "--live").stdout
    sim("plug 1", "turnaround 1 250ms")
    line = gateway.json("check", "--live")["buses"][0]
    # Ten exchanges, each of 250 ms and some 30 characters.
    assert line["write_ms"] >= 3100 and 3 * line["driver_timeout_ms"] >= line["write_ms"]


def test_scan_sets_the_port_up_as_told_and_says_so_in_its_configuration(plant):
    sim = plant.simulate()
    call = ("scan", "--port", sim.port, "--addresses", "1-2")
    assert "    rts: down\n" in command(*call, "--rts", "down").stdout
    assert "has no RS-485 mode" in command(*call, "--rs485").stderr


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
