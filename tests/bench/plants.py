"""The plants that the benchmark measures."""
import pathlib
import tempfile
from collections.abc import Callable

from plant import Plant

# Of the eight devices of the reference plant.
FURNACES = "furnaces:\n" + "".join(
    f"""- {{name: f{n}, devices: [d{2 * n - 1}, d{2 * n}, d{2 * n + 3}, d{2 * n + 4}], alarms: [
    {{name: band, point: d{2 * n}/carbon_potential,
         deviates_from: d{2 * n}/operative_setpoint, by: 0.05, delay: 10m}},
    {{name: hot, point: d{2 * n + 4}/process_value, above: 90, hysteresis: 2}}]}}\n"""
    for n in (1, 2)
)


def wire_limit(baud: int = 19200, ac20_reply: float = 0.005, indicator_reply: float = 0.005) -> float:
    """W122-137 and B200-221 of four AC20s, and W1-4 of four indicators."""

    def exchange(reply_bytes: int) -> float:
        return (3.5 + 8 + reply_bytes) * 11 / baud

    return 4 * (exchange(37) + exchange(8) + 2 * ac20_reply + exchange(13) + indicator_reply)


def devices(count: int, first_unit: int = 1) -> str:
    """The first half are AC20s."""
    return ", ".join(
        f"{{name: d{first_unit + i}, address: {i + 1}, unit_id: {first_unit + i}, profile: "
        f"{'ac20' if i < count // 2 else 'eurotherm_indicator'}}}"
        for i in range(count)
    )


def models(count: int) -> str:
    return f"ac20@1-{count // 2},indicator@{count // 2 + 1}-{count}"


def in_a_plant(job: Callable):
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(pathlib.Path(folder))
        try:
            return job(plant)
        finally:
            plant.close()
