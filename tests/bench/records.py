"""Reports, searches and the check of the seals, on a full journal."""
import json
import os
import subprocess
import time

from basics import BACKLOG, PROGRAM
from plant import Gateway, Plant
from plants import FURNACES, devices, row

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
    subprocess.run([BACKLOG, gateway.config, f"{DAYS}d"], check=True)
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
    row(
        f"A 12-hour load's report from {size / 1e9:.2f} GB, the slowest",
        f"{seconds:.2f} s",
        "at most 1 s",
        seconds <= 1,
    )
    _, week = measure(gateway, "report", "f1", "--from", "-7d", *page)
    long_time, long_memory = measure(gateway, "report", "f1", "--from", "-100d", *page)
    row(
        "Its memory; that for a week; that for 100 days",
        f"{memory:.1f} MB; {week:.1f} MB; {long_memory:.1f} MB, in {long_time:.1f} s",
        "flat",
        long_memory <= 1.1 * week,
    )
    day, everything = (measure(gateway, "audit", *period)[0] for period in (("--from", "-81d", "--to", "-80d"), ()))
    row(
        "One day's events; all of them",
        f"{day:.2f} s; {everything:.2f} s, {everything / day:.0f}×",
        "at least 10×",
        everything >= 10 * day,
    )
    forget_cached_pages(gateway)
    seconds, memory = measure(gateway, "verify")
    count = json.loads(gateway.run("verify", "--json").stdout)["samples"]
    row(
        f"`verify` of {count / 1e6:.1f} million samples",
        f"{seconds:.1f} s, {memory:.1f} MB",
        "at most 60 s",
        seconds <= 60,
    )
