"""The same figures on the reference plant, the slow one, and the lossy one at three rates of loss."""
import dataclasses
import signal
import socket
import struct
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from basics import wait_for
from clients import Scada
from meters import BASELINES
from plant import Plant, Simulator
from plants import devices, in_a_plant, models, row, wire_limit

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
        done += drive(plant.modbus_port, unit, 60 + write) and plant.sim.get(unit, "W138") == 60 + write
        wait_for(lambda: is_as_found(plant.sim, unit))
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


def hard_lines(_plant: Plant) -> None:
    # A line mostly waits, so they can all run at once.
    with ThreadPoolExecutor(16) as pool:
        ours = side_by_side(measure, (*LINES, SLOW_32, SLOWEST, AT_9600), pool)
        loops = side_by_side(plain_loop, LINES, pool)
    for line, result in ours.items():
        figures, limit, name = result.result(), line.limit(), f"Plant, {line.name}"
        is_slow = line.ac20_reply >= SLOW.ac20_reply
        row(
            f"{name}: every carbon potential is good after",
            f"{figures['start']:.1f} s, {figures['start'] / limit:.2f} rounds",
            "at most 3.5 rounds" if is_slow else "",
            not is_slow or figures["start"] <= 3.5 * limit,
        )
        if line in LINES:
            refresh, loop = figures["refresh"], loops[line].result()
            row(
                f"{name}: it is served",
                f"{figures['served']:.2%}",
                f"at least {line.served:.1%}",
                figures["served"] >= line.served,
            )
            row(
                f"{name}: a new value comes every",
                f"{refresh:.2f} s, {refresh / limit:.2f}× the limit of {limit:.2f} s; plain loop {loop:.2f} s",
                "at most 1.25×",
                refresh <= 1.25 * limit,
            )
        # Lost replies can take any time, so there a driver's 3 s and the 3 s after a kill are no target.
        is_sure = line.loss == 0
        row(
            f"{name}: a driver's writes through a lock",
            f"{figures['driver']} of 6",
            "all" if is_sure else "",
            not is_sure or figures["driver"] == 6,
        )
        row(f"{name}: of 18 writes in a row", f"{figures['failures']} fail", "none", figures["failures"] == 0)
        row(
            f"{name}: locked and free after a kill",
            f"{figures['kill']:.2f} s, with {figures['others']} other exchanges",
            "at most 3 s" if is_sure else "at most 3 s, or 3 other exchanges",
            figures["kill"] <= 3 or (not is_sure and figures["others"] <= 3),
        )
