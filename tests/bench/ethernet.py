"""64 lines of Modbus TCP, each to a pymodbus server that plays a temperature controller."""
import signal
import time

from basics import free_port, wait_for
from meters import memory, processor_time
from plant import Plant
from slave import Slave, eurotherm
from tables import at_least, at_most, row, table

LINES = 64
SECONDS = 60


def watch(plant: Plant, slave: Slave) -> tuple[float, float]:
    """The polls a second of the slowest of those lines, and the share of a core."""
    reads, busy, began = slave.reads(1), processor_time(plant), time.monotonic()
    time.sleep(SECONDS)
    fewest = min(after - before for before, after in zip(reads, slave.reads(1)))
    took = time.monotonic() - began
    return fewest / took, (processor_time(plant) - busy) / took


def ethernet(plant: Plant) -> None:
    ports = [free_port() for _ in range(LINES)]
    staying, frozen, killed = (
        plant.keep(Slave(some, {1: eurotherm(0x2442)})) for some in (ports[:32], ports[32:48], ports[48:])
    )
    plant.make_broker().start()
    gateway = plant.configure()
    buses = ", ".join(
        f"{{name: b{unit}, port: 'modbus-tcp://127.0.0.1:{port}', "
        f"devices: [{{name: d{unit}, profile: eurotherm_2400, address: 1, unit_id: {unit}}}]}}"
        for unit, port in enumerate(ports, 1)
    )
    others = gateway.config.read_text().split("\nmodbus_tcp:")[1]
    gateway.config.write_text(f"name: test\nstate_dir: state\nbuses: [{buses}]\nmodbus_tcp:{others}")
    gateway.start()
    scada = plant.scada(*range(1, LINES + 1))
    rate, share = watch(plant, staying)
    table("64 lines of Modbus TCP")
    row(
        "Polls a second, on the slowest line",
        f"{rate:.2f}",
        "2, less one poll in the minute",
        rate >= 2 - 1 / SECONDS,
    )
    at_most("Processor, of one core", 100 * share, 10, "%")
    row("Memory", f"{memory(plant):.1f} MB")
    frozen.send(signal.SIGSTOP)
    killed.stop(signal.SIGKILL)
    wait_for(lambda: all(scada.words(unit, 60000) == [0] for unit in range(33, LINES + 1)))
    rest, share = watch(plant, staying)
    at_least("With 16 servers frozen and 16 gone: the others' polls, against before", rest / rate, 0.98, "×", 3)
    at_most("Processor then", 100 * share, 10, "%")
