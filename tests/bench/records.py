"""Reports, searches and the check of the seals, on a full journal."""
import json
import os
import subprocess
import time

from basics import PROGRAM
from meters import fill_journal
from plant import Gateway, Plant
from plants import FURNACES, devices
from tables import at_least, at_most, row, table

DAYS = 175


def measure(gateway: Gateway, name: str, *arguments: str) -> tuple[float, float]:
    """Seconds, and MB at the peak."""
    began = time.monotonic()
    with subprocess.Popen(
        [PROGRAM, name, "--config", gateway.config, *arguments], stdout=subprocess.DEVNULL
    ) as job:
        peak = 0.0
        while not (ended := os.wait4(job.pid, os.WNOHANG))[0]:
            with open(f"/proc/{job.pid}/status") as status:
                peak = max([peak, *(int(line.split()[1]) * 1024e-6 for line in status if line.startswith("VmHWM"))])
            time.sleep(0.005)
        assert ended[1] == 0
    return time.monotonic() - began, peak


def forget_cached_pages(gateway: Gateway) -> None:
    with open(gateway.journal) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def records(plant: Plant) -> None:
    gateway = plant.configure(devices(8), more=FURNACES)
    fill_journal(gateway, DAYS)
    size = gateway.journal.stat().st_size
    assert size > 1.95e9
    page = ("--output", str(plant.folder / "report.html"))
    reports = []
    for load in (1, DAYS // 2, DAYS):
        forget_cached_pages(gateway)
        reports.append(measure(gateway, "report", "f1", "--load", str(load), *page))
    figures = gateway.json("report", "f1", "--load", "1")
    assert figures["record"]["verified"] and figures["values"][0]["good_samples"] == 12 * 720
    seconds, memory = max(reports)
    table("A full journal")
    row("Its size", f"{size / 1e9:.2f} GB")
    at_most("A 12-hour load's report, the slowest of three", seconds, 1, " s")
    row("Its memory", f"{memory:.1f} MB")
    _, week = measure(gateway, "report", "f1", "--from", "-7d", *page)
    long_time, long_memory = measure(gateway, "report", "f1", "--from", "-100d", *page)
    row("The report of 100 days", f"{long_time:.0f} s")
    at_most("Its memory, against a week's", long_memory / week, 1.1, "×")
    day, everything = (measure(gateway, "audit", *period)[0] for period in (("--from", "-81d", "--to", "-80d"), ()))
    row("One day's events", f"{day:.2f} s")
    at_least("All events, against that", everything / day, 10, "×", 0)
    forget_cached_pages(gateway)
    seconds, memory = measure(gateway, "verify")
    count = json.loads(gateway.run("verify", "--json").stdout)["samples"]
    at_most(f"`verify` of {count / 1e6:.1f} million samples", seconds, 60, " s", 1)
    row("Its memory", f"{memory:.1f} MB")
    seconds, memory = measure(gateway, "backup", "--journal", "--output", str(plant.folder / "copy.sqlite"))
    row("`backup --journal`, to the same disk", f"{seconds:.1f} s")
    row("Its memory", f"{memory:.1f} MB")
