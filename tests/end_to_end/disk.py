"""Disks that fail in real ways, and the check that every front end says so alike."""
import errno
import json
import os
import pathlib
import re
import subprocess
from typing import Any

from basics import PROGRAM, listening, wait_for
from plant import Gateway, Plant, Process

SHIM = pathlib.Path(PROGRAM).resolve().with_name("libslow-disk.so")

# Each kind of fault, and what a person must be able to tell from its text.
WORDS = {
    "unwritable": "cannot be written",
    "read_only": "read-?only",
    "full": "full|no space",
    "hung": "does not answer",
    "slow": "slow",
    "deleted": "deleted",
    "replaced": "replaced",
    "damaged": "damaged",
}


class Syncs:
    """Steers fsync in the processes that are started with its `environment`."""

    def __init__(self, folder: pathlib.Path) -> None:
        # The loader would only warn, and go on with a sound disk.
        assert SHIM.exists(), f"{SHIM} has not been built"
        self.file = folder / "syncs"
        self.environment = {**os.environ, "LD_PRELOAD": str(SHIM), "SLOW_DISK_FILE": str(self.file)}

    def become(self, state: str) -> None:
        """One of slow, hung, failing and sound."""
        draft = self.file.with_suffix(".new")
        draft.write_text(state)
        draft.replace(self.file)


class SmallDisk(Process):
    """A tmpfs at the plant's state_dir. Its mount namespace needs no root, and ends with the test."""

    def __init__(self, plant: Plant, size: str) -> None:
        self.folder = plant.folder / "state"
        self.folder.mkdir()
        self.process = subprocess.Popen(
            ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", "echo ready; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        plant.keep(self)
        assert self.process.stdout.readline() == b"ready\n", "user namespaces are not allowed here"
        self.enter = ["nsenter", f"--target={self.process.pid}", "--user", "--mount", "--preserve-credentials"]
        self.filler = pathlib.Path(f"/proc/{self.process.pid}/root{self.folder}/filler")
        self._run("mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs")
        plant.gateway = plant.keep(GatewayInside(plant.gateway, self.enter))

    def _run(self, *call: str) -> None:
        subprocess.run([*self.enter, *call, self.folder], check=True)

    def remount(self, option: str) -> None:
        self._run("mount", "--options-mode", "ignore", "-o", f"remount,{option}")

    def unmount(self) -> None:
        self._run("umount", "--lazy")

    def fill(self) -> None:
        with self.filler.open("ab", buffering=0) as filler:
            # A write that finds too little room takes what there is.
            size = os.statvfs(self.filler).f_blocks * os.statvfs(self.filler).f_frsize
            try:
                assert filler.write(bytes(size)) < size
            except OSError as error:
                assert error.errno == errno.ENOSPC

    def free(self, size: int | None = None) -> None:
        """Gives back so many of the bytes that `fill` took, or all."""
        os.truncate(self.filler, self.filler.stat().st_size - size if size else 0)


class GatewayInside(Gateway):
    """Runs in a disk's namespace. A path through /proc would not do, because SQLite resolves its links."""

    def __init__(self, outside: Gateway, enter: list[str]) -> None:
        super().__init__(outside.config.parent, outside.config.read_text())
        self.program = [*enter, os.path.abspath(PROGRAM)]

    def start(self, **options: Any) -> "GatewayInside":
        call = [*self.program, "run", "--config", self.config]
        self.process = subprocess.Popen(call, stderr=subprocess.PIPE, **options)
        os.set_blocking(self.process.stderr.fileno(), False)
        return self

    def run(self, name: str, *arguments: Any, **options: Any) -> subprocess.CompletedProcess[str]:
        call = [*self.program, name, "--config", self.config, *arguments]
        return subprocess.run(call, capture_output=True, encoding="utf-8", timeout=120, **options)


def faults_in_metrics(plant: Plant) -> tuple[set[str], bool]:
    """The kinds that stand, and whether the journal can be written."""
    wait_for(lambda: listening(plant.http_port))
    text = plant.fetch("/metrics").text
    kinds = set(re.findall(r'^furnace_journal_fault\{kind="(\w+)"\} 1$', text, re.M))
    return kinds, "furnace_journal_writable 1" in text.splitlines()


def fill_until_unwritable(plant: Plant, disk: SmallDisk) -> None:
    """A journal can live on in the room that its log has, so that is taken from it too."""

    def is_unwritable_after_filling() -> bool:
        call = [*disk.enter, "sqlite3", plant.gateway.journal, "PRAGMA wal_checkpoint(TRUNCATE)"]
        subprocess.run(call, capture_output=True)
        disk.fill()
        return faults_in_metrics(plant) == ({"full"}, False)

    wait_for(is_unwritable_after_filling, interval=0.2)


def _texts(plant: Plant) -> dict[str, str]:
    """What each front end says of the journal now."""
    status = (plant.dashboard.all("status") or [{}])[-1]
    texts = {
        "status": status.get("reason", "") if status.get("journal") == "failing" else "",
        "/api/health": plant.api("health")["journal_fault"],
        "/api/overview": plant.api("overview")["journal_fault"],
    }
    said = plant.gateway.run("health").stdout
    texts["health"] = texts["/api/health"] if texts["/api/health"] in said else said
    texts["health --json"] = json.loads(plant.gateway.run("health", "--json").stdout).get("journal_fault", "")
    return texts


def assert_shown(plant: Plant, kind: str | None, writable: bool = True) -> str:
    """Waits until this fault, or none, is shown everywhere in the same words, and returns those."""
    seen: dict[str, Any] = {}

    def all_agree() -> bool:
        kinds, is_writable = seen["metrics"] = faults_in_metrics(plant)
        texts = seen["texts"] = _texts(plant)
        is_alike = len(set(texts.values())) == 1 and bool(texts["status"]) == bool(kind)
        return is_alike and kinds == ({kind} if kind else set()) and is_writable == writable

    try:
        wait_for(all_agree, interval=0.1)
    except AssertionError as error:
        raise AssertionError(f"{kind} is not shown alike: {seen}") from error
    text = seen["texts"]["status"]
    assert kind is None or re.search(WORDS[kind], text, re.I), text
    wait_for(lambda: all(clause in plant.gateway.log() for clause in text.split("; ")))
    return text
