import os
import re
import shlex
import subprocess

from basics import PROGRAM, WEB, command, listening, wait_for
from plant import INDICATOR


def test_help_version_and_wrong_calls():
    assert re.fullmatch(r"furnace-gateway \d+\.\d+\.\d+\n", command("--version").stdout)
    done = command("--help")
    assert done.returncode == 0 and all(name in done.stdout for name in ("run", "check", "demo", "simulate"))
    for call in (
        [],
        ["run"],
        ["demo", "--for", "soon"],
        ["simulate", "--devices", "ac21@1"],
        ["check", "-c", "/none"],
    ):
        done = command(*call)
        assert done.returncode == 2 and done.stderr, call
    assert 'did you mean "check"' in command("chek").stderr


def test_a_faulty_configuration_stops_check_and_run_alike(plant):
    gateway = plant.configure(more="jornal: {}")
    for name in ("check", "run"):
        done = gateway.run(name)
        assert done.returncode == 2
        assert re.fullmatch(rf'{gateway.config}:\d+: unknown key "jornal"; did you mean "journal"\?\n', done.stderr)


def test_the_demos_lines_work_when_pasted_and_it_leaves_nothing_behind(tmp_path):
    with subprocess.Popen(
        [PROGRAM, "demo", "--for", "10s"],
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(tmp_path)},
    ) as demo:
        pasted = []
        while "0.85 %C" not in (line := demo.stdout.readline()):
            assert line
            if line.startswith("The page is at "):
                page = line.split()[-1]
            if line.startswith("  m"):
                pasted.append(shlex.split(line))
        assert b"carburizer" in WEB.open(page + "api/overview").read()
        read, write, whole, subscribe, publish = pasted
        assert "0.8" in subprocess.run(read, capture_output=True, text=True, check=True).stdout
        wait_for(lambda: re.search(r"\[4\]:\s+92", subprocess.run(whole, capture_output=True, text=True).stdout))
        subprocess.run([write[0], "-o", "10", *write[1:]], capture_output=True, check=True)
        heard = subprocess.run(
            [*subscribe, "-C", "1", "-W", "8"], capture_output=True, text=True, check=True
        ).stdout
        assert "carbon_potential {" in heard
        subprocess.run(publish, check=True)
        rest = demo.stdout.read()
    assert demo.returncode == 0 and "set point 1.15 %C" in rest
    assert not any(listening(int(each[each.index("-p") + 1])) for each in pasted)
    assert list(tmp_path.iterdir()) == []

    # With a broker that does not work, it fails. This runs second, because two demos would race for one port.
    (tmp_path / "mosquitto").symlink_to("/bin/false")
    done = command("demo", "--for", "3s", env={**os.environ, "PATH": str(tmp_path)})
    assert done.returncode == 1 and "reached MQTT: no" in done.stdout


def test_check_warns_of_what_is_valid_but_probably_not_meant(plant):
    doubtful = "writes: {remote: manual, allow: {setpoint: {max: 1.3}, operative_setpoint: {}}}"
    gateway = plant.configure(
        f"{{name: a, profile: ac20, address: 1, {doubtful}}}, {INDICATOR}", bus="parity: none"
    )
    gateway.config.write_text(gateway.config.read_text().replace("state_dir: ", "state_dir: /etc/furnace-gateway/"))
    warnings = " ".join(gateway.json("check")["warnings"])
    for cause in (
        'leave "state_dir" out',
        "prefer even parity",
        'no "unit"',
        "until the instrument is switched off",
        'unless "remote"',
    ):
        assert cause in warnings
