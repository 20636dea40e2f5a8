"""The same figures on the reference plant, the slow one, and the lossy one at three rates of loss."""
import dataclasses
import signal
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from basics import wait_for
from clients import Scada
from meters import BASELINES
from plant import Plant, Simulator
from plants import devices, in_a_plant, models, wire_limit
from tables import row, table

TIMEOUT = 0.3
EXCHANGES_IN_A_ROUND = 12
SECONDS = 240
KEY = 42


@dataclasses.dataclass(frozen=True)
class Line:
    name: str
    baud: int = 19200
    ac20_reply: float = 0.005
    indicator_reply: float = 0.005
    loss: int = 0
    served: float = 1
    size: int = 8

    def limit(self) -> float:
        """A round on the wire, and a timeout for each reply that is lost."""
        losses = EXCHANGES_IN_A_ROUND * self.loss / (100 - self.loss)
        return (wire_limit(self.baud, self.ac20_reply, self.indicator_reply) + losses * TIMEOUT) * self.size / 8

    def ac20s(self) -> range:
        return range(1, self.size // 2 + 1)


SLOW = Line("slow", 9600, 0.24, 0.02)
LINES = (
    Line("reference"),
    SLOW,
    Line("5% lost", loss=5, served=0.999),
    Line("15% lost", loss=15, served=0.99),
    Line("30% lost", loss=30, served=0.95),
)
SLOW_32 = dataclasses.replace(SLOW, name="slow, 32 devices", size=32)
SLOWEST = dataclasses.replace(SLOW, name="slow, at 250 ms", ac20_reply=0.25)
AT_9600 = Line("9600 baud and 20 ms", 9600, 0.02, 0.02)


def simulate(plant: Plant, line: Line) -> Simulator:
    """The last AC20 has its set points locked, and two indicators have edit flags that stand."""
    sim = plant.simulate(models(line.size), flags=("--baud", str(line.baud)))
    for address in range(1, line.size + 1):
        reply = line.ac20_reply if address in line.ac20s() else line.indicator_reply
        sim(f"turnaround {address} {reply * 1000:.0f}ms")
    locked = line.ac20s()[-1]
    sim(f"set {locked} W4001 {KEY}", f"set {locked} W4003 1", f"loss {line.loss}")
    sim(f"keypad {line.size - 1} W21 3", f"keypad {line.size} W21 3")
    return sim


def start(plant: Plant, line: Line) -> tuple[Scada, float]:
    """Also gives the seconds until every carbon potential is good."""
    simulate(plant, line)
    locked = f"unit_id: {line.ac20s()[-1]},"
    listed = devices(line.size).replace(locked, f"{locked} writes: {{key: {KEY}, allow: {{setpoint: {{}}}}}},")
    gateway = plant.configure(
        listed, bus=f"poll_interval: 0ms, baud: {line.baud}", modbus="write_from: [127.0.0.1]"
    )
    began = time.monotonic()
    gateway.start()
    scada = plant.scada()
    wait_for(lambda: all(is_served(scada, unit) for unit in line.ac20s()), limit=120)
    return scada, time.monotonic() - began


def is_served(scada: Scada, unit: int) -> bool:
    return scada.words(unit, 16384 + 123) == [0]


def await_online(scada: Scada, line: Line) -> None:
    wait_for(lambda: all(scada.words(unit, 60000) == [1] for unit in range(1, line.size + 1)), 400, 0.2)


def watch(scada: Scada, line: Line) -> tuple[float, float]:
    """The share of looks at which a carbon potential is good, and the mean time between its readings."""

    def rounds() -> int:
        return sum(scada.words(unit, 60002)[0] for unit in line.ac20s())

    looks = []
    before, began = rounds(), time.monotonic()
    while time.monotonic() - began < SECONDS:
        looks += [is_served(scada, unit) for unit in line.ac20s()]
        time.sleep(0.1)
    return sum(looks) / len(looks), (time.monotonic() - began) * len(line.ac20s()) / (rounds() - before)


def drive(port: int, unit: int, value: int) -> bool:
    """As a SCADA driver does by default: three attempts of 1 s, each of which takes only its own reply."""
    with socket.create_connection(("127.0.0.1", port)) as connection:
        for attempt in range(3):
            request = struct.pack(">3H2B2H", attempt, 0, 6, unit, 6, 138, value)
            connection.sendall(request)
            deadline = time.monotonic() + 1
            try:
                while (left := deadline - time.monotonic()) > 0:
                    connection.settimeout(left)
                    head = connection.recv(6, socket.MSG_WAITALL)
                    reply = head + connection.recv(head[5], socket.MSG_WAITALL)
                    if reply[:2] == request[:2]:
                        return reply == request
            except TimeoutError:
                continue
    return False


def is_as_found(sim: Simulator, address: int) -> bool:
    return [sim.get(address, "B218"), sim.get(address, "W349")] == [0, 2]


def driver_writes(plant: Plant, line: Line) -> int:
    unit, done = line.ac20s()[-1], 0
    for write in range(6):
        is_done = drive(plant.modbus_port, unit, 60 + write) and plant.sim.get(unit, "W138") == 60 + write
        done += is_done
        wait_for(lambda: is_as_found(plant.sim, unit))
        if not is_done and line.loss == 0:
            print(f"{line.name}: write {write} failed:", *plant.gateway.log().splitlines()[-3:], file=sys.stderr)
        time.sleep(2 + write * 0.43)
    return done


def failures_in_a_run(plant: Plant, scada: Scada, line: Line) -> int:
    unit = line.ac20s()[-1]
    failures = sum(scada.write("write_register", unit, 138, 70 + write) != 0 for write in range(18))
    wait_for(lambda: is_as_found(plant.sim, unit))
    return failures


def after_a_kill(plant: Plant, line: Line) -> tuple[float, int]:
    """Seconds from the restart until the lock and the keypad are as found, and the exchanges with others."""
    unit = line.ac20s()[-1]
    # The lock then stays open, for the instrument does not hear the value.
    plant.sim(f"fault lose_request {unit} W138 writes x100", "forget")
    with socket.create_connection(("127.0.0.1", plant.modbus_port)) as connection:
        connection.sendall(struct.pack(">3H2B2H", 0, 0, 6, unit, 6, 138, 99))
        wait_for(lambda: f"{unit}: word 138 = 99" in plant.sim.writes())
        plant.gateway.stop(signal.SIGKILL)
    assert plant.sim.get(unit, "W349") == 3
    plant.sim("mend", "forget")
    began = time.monotonic()
    plant.gateway.start()
    wait_for(lambda: is_as_found(plant.sim, unit), interval=0.005)
    took, heard = time.monotonic() - began, plant.sim("requests").split(";")
    return took, sum(entry.split()[1] != f"{unit}:" for entry in heard)


def measure(plant: Plant, line: Line) -> dict[str, float]:
    scada, first = start(plant, line)
    figures = {"start": first}
    await_online(scada, line)
    if line in LINES:
        time.sleep(10)
        figures["served"], figures["refresh"] = watch(scada, line)
    figures["driver"] = driver_writes(plant, line)
    figures["failures"] = failures_in_a_run(plant, scada, line)
    # A run of writes has borrowed time from the polling.
    time.sleep(20)
    figures["kill"], figures["others"] = after_a_kill(plant, line)
    return figures


def plain_loop(plant: Plant, line: Line) -> float:
    port = simulate(plant, line).port
    return float(subprocess.check_output([BASELINES, "poll", port, str(SECONDS), str(line.baud)]))


def side_by_side(job: Callable, lines: tuple[Line, ...], pool: ThreadPoolExecutor) -> dict:
    return {line: pool.submit(in_a_plant, lambda plant, line=line: job(plant, line)) for line in lines}


def results_of(futures: dict) -> dict:
    return {line: future.result() for line, future in futures.items()}


def print_figures(title: str, figures: dict[Line, dict[str, float]], loops: dict[Line, float]) -> None:
    def across(name: str, text: Callable, target: str = "", meets: Callable = lambda line, found: True) -> None:
        cells = " | ".join(text(line, found) for line, found in figures.items())
        row(name, cells, target, all(meets(line, found) for line, found in figures.items()))

    table(title, [line.name.capitalize() for line in figures])
    across("The limit of a scan", lambda line, _: f"{line.limit():.2f} s")
    if loops:
        across("A plain libmodbus loop with retries", lambda line, _: f"{loops[line]:.2f} s")
        across("The gateway's scan time", lambda _, found: f"{found['refresh']:.2f} s")
        across(
            "That against the limit",
            lambda line, found: f"{found['refresh'] / line.limit():.2f}×",
            "at most 1.25×",
            lambda line, found: found["refresh"] <= 1.25 * line.limit(),
        )
        across(
            "The carbon potential is served",
            lambda _, found: f"{found['served']:.2%}",
            "as below",
            lambda line, found: found["served"] >= line.served,
        )
        across("Its target", lambda line, _: f"{line.served:.1%}")
    across("After a start, all are good in", lambda _, found: f"{found['start']:.1f} s")
    across(
        "That against the limit of a scan",
        lambda line, found: f"{found['start'] / line.limit():.2f}×",
        "slow: at most 3.5×",
        lambda line, found: line.ac20_reply < SLOW.ac20_reply or found["start"] <= 3.5 * line.limit(),
    )
    # Lost replies can take any time, so there a driver's 3 s and the 3 s after a kill are no target.
    across(
        "Of a driver's 6 writes through a lock, done in time",
        lambda _, found: f"{found['driver']}",
        "all, where no reply is lost",
        lambda line, found: line.loss > 0 or found["driver"] == 6,
    )
    across(
        "Of 18 writes in a row, failed",
        lambda _, found: f"{found['failures']}",
        "none",
        lambda _, found: found["failures"] == 0,
    )
    across(
        "Locked and free after a kill",
        lambda _, found: f"{found['kill']:.2f} s",
        "at most 3 s; where replies are lost, ahead of the polls",
        lambda line, found: found["kill"] <= 3 or (line.loss > 0 and found["others"] <= 3),
    )


def hard_lines(_plant: Plant) -> None:
    # A line mostly waits, so they can all run at once.
    with ThreadPoolExecutor(16) as pool:
        usual = side_by_side(measure, LINES, pool)
        further = side_by_side(measure, (SLOW_32, SLOWEST, AT_9600), pool)
        loops = side_by_side(plain_loop, LINES, pool)
    print_figures("Slow and lossy plants", results_of(usual), results_of(loops))
    print_figures("Further slow plants", results_of(further), {})
