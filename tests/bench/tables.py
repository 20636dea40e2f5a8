"""The benchmark's tables, as docs/performance.md has them."""
from collections.abc import Sequence

missed = []


def table(title: str, columns: Sequence[str] = ("Measured",)) -> None:
    print(f"\n## {title}\n\n| Figure | {' | '.join(columns)} | Target |\n|{'---|' * (len(columns) + 2)}")


def row(figure: str, value: str, target: str = "", met: bool = True) -> None:
    print(f"| {figure} | {value} | {target}{'' if met else ' **missed**'} |", flush=True)
    if not met:
        missed.append(figure)


def at_most(figure: str, value: float, limit: float, unit: str, decimals: int = 2) -> None:
    row(figure, f"{value:,.{decimals}f}{unit}", f"at most {limit:g}{unit}", value <= limit)


def at_least(figure: str, value: float, limit: float, unit: str, decimals: int = 2) -> None:
    row(figure, f"{value:,.{decimals}f}{unit}", f"at least {limit:,g}{unit}", value >= limit)
