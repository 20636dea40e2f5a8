"""Input past its limit is refused in words, within a cap on memory and processor time."""
import resource

import pytest

from basics import SANITIZED, command

ALIAS_BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60) if SANITIZED else (10, 10))
    if not SANITIZED:  # The sanitizers reserve terabytes.
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))


def plant_of(lines, devices):
    def line(number):
        listed = ", ".join(f"{{name: d{number}_{n}, profile: ac20, address: {n + 1}}}" for n in range(devices))
        return f"  - {{name: l{number}, port: p{number}, devices: [{listed}]}}\n"

    return "name: big\nbuses:\n" + "".join(map(line, range(lines)))


@pytest.mark.parametrize(
    "text, cause",
    [
        ("# a comment\n" * 100_000, "larger than 1 MiB"),
        ("a: " + "[" * 500_000, "nested more than 32 levels"),
        ("a: " + "{a: " * 200_000, "nested more than 32 levels"),
        ("- " * 500_000, "nested more than 32 levels"),
        (ALIAS_BOMB, "over 200000 values"),
        (f"a: &a {'x' * 500_000}\nb: [{'*a, ' * 100_000}]", "or 8 MiB"),
        ("a: [" + "1," * 500_000 + "]", "over 200000 values"),
        ("a: &a [*a]", "cannot stand inside"),
    ],
    ids=["size", "lists", "maps", "dashes", "aliases", "long alias", "values", "cycle"],
)
def test_yaml_past_its_limits_as_configuration_profile_and_backup(plant, text, cause):
    file = plant.folder / "big.yaml"
    file.write_text(text)
    for call in (
        ["check", "--config", file],
        ["points", file],
        ["diff", "-c", plant.configure().config, "quench", file],
    ):
        done = command(*call, preexec_fn=capped)
        assert done.returncode == 2 and done.stderr.startswith(str(file)) and cause in done.stderr, call


@pytest.mark.parametrize("key, start", [("name: big", 'the name "big'), ("profile: ac20", 'the profile "ac20')])
def test_a_huge_value_is_cut_short_in_the_message(tmp_path, key, start):
    (tmp_path / "big.yaml").write_text(plant_of(1, 1).replace(key, key + " ä" * 300_000))
    done = command("check", "--config", tmp_path / "big.yaml")
    assert done.returncode == 2 and len(done.stderr) < 1000 and "ä ä..." in done.stderr.replace(" ...", "...")
    assert start in done.stderr


def test_a_file_without_an_end():
    assert "larger than 1 MiB" in command("check", "--config", "/dev/zero", preexec_fn=capped).stderr


@pytest.mark.parametrize(
    "lines, devices, verdict",
    [(64, 15, "is valid"), (4, 250, "is valid"), (65, 1, "up to 64 lines"), (4, 251, "up to 1000 devices")],
)
def test_the_size_of_a_plant(tmp_path, lines, devices, verdict):
    (tmp_path / "big.yaml").write_text(plant_of(lines, devices))
    done = command("check", "--config", tmp_path / "big.yaml", preexec_fn=capped)
    assert verdict in done.stdout + done.stderr


def test_commands_that_are_huge_or_deep_or_a_flood(running):
    mqtt = running.dashboard
    if not SANITIZED:
        resource.prlimit(running.gateway.process.pid, resource.RLIMIT_CPU, (30, 30))
        room = running.gateway.memory("VmData") + (100 << 20)
        resource.prlimit(running.gateway.process.pid, resource.RLIMIT_DATA, (room, room))
    for payload, cause in (
        ("1" * 4097, "longer than 4096"),
        ("1" * 60_000, "longer than 4096"),
        ("[" * 2048 + "]" * 2048, ""),
        ('{"value": 1, "id": "%s"}' % ("x" * 129), "128 bytes"),
    ):
        result = mqtt.ask("carburizer", "setpoint", payload)
        assert result["result"] == "invalid" and cause in result["reason"]
    before = len(mqtt.raw("carburizer/result"))
    mqtt.send("carburizer", "setpoint", b"1" * 5_000_000)
    assert mqtt.ask("carburizer", "setpoint", '{"value": 0.85, "id": "after"}')["id"] == "after"
    assert len(mqtt.raw("carburizer/result")) == before + 1
    assert running.sim.writes() == []

    for number in range(2000):
        mqtt.client.publish(
            "furnace/test/carburizer/set/setpoint", f'{{"value": 0.9{number % 2}, "id": {number}}}', qos=1
        )
    mqtt.any("carburizer/result", id=1999)
    mqtt.any("carburizer/result", result="busy")
    assert running.client.words(1, 123) == [85]
