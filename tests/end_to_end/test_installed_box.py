"""What an installed box adds: the usual configuration file, and Bash's completion."""
import os
import pathlib
import pty
import select
import subprocess

import pytest

from basics import PROGRAM, ROOT, wait_for

EXAMPLE = ROOT / "config/example.yaml"


def on_a_box(etc, *arguments):
    """Runs a command in a mount namespace of its own, with that folder as /etc."""
    enter = [
        "unshare",
        "--user",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        'mount --bind "$0" /etc && exec "$@"',
        etc,
    ]
    return subprocess.run([*enter, PROGRAM, *arguments], capture_output=True, text=True, timeout=60)


def test_commands_find_the_installed_configuration(tmp_path):
    done = on_a_box(tmp_path, "check")
    assert done.returncode == 2 and "--config is required" in done.stderr
    (tmp_path / "furnace-gateway").mkdir()
    text = EXAMPLE.read_text().replace("name: carburizer", "name: carburizer\n        unit_id: 77", 1)
    text = (
        text.replace("/var/lib/furnace-gateway", "state") if "\nstate_dir" in text else text + "state_dir: state\n"
    )
    (tmp_path / "furnace-gateway/gateway.yaml").write_text(text)
    assert "unit id 77" in on_a_box(tmp_path, "check").stdout
    assert "/etc/furnace-gateway/state/journal.sqlite" in on_a_box(tmp_path, "load", "list").stderr
    assert on_a_box(tmp_path, "--complete", "read", "qu").stdout == "quench\n"
    assert "unit id 77" not in on_a_box(tmp_path, "check", "--config", EXAMPLE).stdout
    assert on_a_box(tmp_path, "check", "--config", "").returncode == 2


@pytest.fixture(scope="module")
def complete(tmp_path_factory):
    """Types a line and Tab into a real Bash, and gives the line as it then stands."""
    folder = tmp_path_factory.mktemp("shell")
    (folder / "my plant.yaml").write_text(EXAMPLE.read_text())
    (folder / "g.yaml").write_text(EXAMPLE.read_text())
    (folder / "maintenance.yaml").write_text(
        "name: box\nbuses: [{name: line, port: /dev/null, devices: [{name: a, profile: ac20, address: 1,"
        " writes: {maintenance: true, allow: {setpoint: {}}}}]}]\n"
    )
    (folder / "rc").write_text(
        f"source {ROOT}/completions/furnace-gateway.bash\n"
        """bind -x '"\\C-t": echo "<<$READLINE_LINE>>"; READLINE_LINE='\n"""
    )
    own, other = pty.openpty()
    path = f"{pathlib.Path(PROGRAM).resolve().parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "HOME": str(folder), "TERM": "dumb", "INPUTRC": "/dev/null"}
    shell = subprocess.Popen(
        ["bash", "--rcfile", "rc", "-i"],
        stdin=other,
        stdout=other,
        stderr=other,
        cwd=folder,
        env=environment,
        start_new_session=True,
    )

    def type_and_tab(line):
        os.write(own, f"furnace-gateway {line}\t\x14".encode())
        shown = bytearray()

        def is_whole():
            shown.extend(os.read(own, 4096) if select.select([own], [], [], 0)[0] else b"")
            return b">>" in shown

        wait_for(is_whole)
        return shown.decode().split("<<furnace-gateway ")[1].split(">>")[0].strip()

    yield type_and_tab
    shell.kill()
    shell.wait()
    os.close(own)
    os.close(other)


@pytest.mark.parametrize(
    "typed, added",
    [
        ("diag", "nose"),
        ("load st", "art"),
        ("backup --jo", "urnal"),
        ("backup -c g.yaml --all carb", ""),
        ("check --config g.y", "aml"),
        ("read -c g.yaml carb", "urizer"),
        ("read -c ~/g.yaml carb", "urizer"),
        ("read -c 'my plant.yaml' carb", "urizer"),
        ("read -c my\\ plant.yaml carb", "urizer"),
        ("read --config=g.yaml --json carburizer mode carbon_po", "tential"),
        ("write -c g.yaml carburizer set", "point"),
        ("write -c g.yaml quench alarm1_t", ""),
        ("write -c maintenance.yaml a probe_f", "ilter"),
        ("write -c maintenance.yaml a setpoint_s", ""),
        ("history -c g.yaml f", "3"),
        ("history -c g.yaml carburizer --points mode,probe_temp", "erature"),
        ("history -c g.yaml f3 --points quench/proc", "ess_value"),
        ("audit -c g.yaml --from 10:30 carb", "urizer"),
        ("load end -c g.yaml ", "f3"),
        ("audit --type write,keyp", "ad_edit"),
        ("export-tags --format=kep", "ware"),
        ("scan --baud 96", "00"),
        ("points eurotherm_i", "ndicator"),
        ("restore -c g.yaml quench g.y", "aml"),
        ("read -c none.yaml carb", ""),
    ],
)
def test_bash_completes(complete, typed, added):
    assert complete(typed) == typed + added
