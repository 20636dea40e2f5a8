import re
import signal

import pytest

from basics import ROOT, wait_for

DEVICES = """{name: carburizer, profile: ac20, address: 1,
    writes: {maintenance: true, key: 173, configuration_key: 201}},
    {name: quench, profile: eurotherm_indicator, address: 2, writes: {maintenance: true}}"""

# An operator's edits in every menu, at the keypad. Several work only in this order.
AC20_CONFIGURATION = [
    "W2001 2",
    "W2003 4",
    "W2004 -7",
    "W2006 1",
    "W2007 4",
    "W2100 2",
    "W2101 1",
    "W2109 1400",
    "W2212 1",
    "W2213 2",
    "W2215 750",
    "W2303 250",
    "W2400 3",
    "W2503 1300",
]
AC20_CONTROL = [
    "W1012 1300",
    "W138 1150",
    "W139 1100",
    "W140 1050",
    "W141 1000",
    "W1011 900",
    "W1100 1",
    "W181 -25",
    "W1108 0",
    "W179 1200",
    "W148 0",
    "W149 12",
    "W150 32767",
    "W1013 20",
    "W1302 480",
    "W1200 35",
]
AC20_SECURITY = ["W4000 201", "W4001 173", "W4003 1", "W4006 1"]
INDICATOR = [
    "W18 0",
    "W19 0",
    "W20 1",
    "W21 9",
    "W22 1",
    "W73 0",
    "W25 500",
    "W26 -40",
    "W45 3",
    "W48 2",
    "W50 2",
    "W51 2",
    "W56 1",
    "W58 77",
    "W64 5",
    "W66 1",
    "W68 300",
]


def edit(sim, address, edits):
    for each in edits:
        assert sim(f"keypad {address} {each}") == "ok", each


def edit_every_menu(sim):
    edit(sim, 1, ["W347 0", *AC20_CONFIGURATION, "W3051 1", *AC20_CONTROL, "W348 0", *AC20_SECURITY, "W3051 1"])
    edit(sim, 2, INDICATOR)


def raw_settings(sim):
    ac20 = [each.split()[0] for each in AC20_CONFIGURATION + AC20_CONTROL + AC20_SECURITY]
    return [sim.get(1, place) for place in ac20] + [sim.get(2, each.split()[0]) for each in INDICATOR]


def succeed(gateway, *call):
    done = gateway.run(*call)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def back_up(plant):
    wait_for(lambda: plant.gateway.run("read", "carburizer", "mode").returncode == 0)
    for device in ("carburizer", "quench"):
        succeed(plant.gateway, "backup", device, "--output", plant.folder / f"{device}.yaml")
    return raw_settings(plant.sim)


def restore_and_compare(plant, before):
    for device in ("carburizer", "quench"):
        backup = plant.folder / f"{device}.yaml"
        assert (
            "Restored and verified"
            in succeed(plant.gateway, "restore", device, backup, "--yes", "--disruptive").stdout
        )
        assert "No difference" in succeed(plant.gateway, "diff", device, backup).stdout
    assert raw_settings(plant.sim) == before
    assert [plant.sim.get(1, "B218"), plant.sim.get(1, "W135")] == [0, 0]


def test_edits_in_every_menu_are_seen_and_undone_through_the_service(plant):
    sim = plant.simulate()
    gateway = plant.configure(DEVICES).start()
    scada = plant.scada(1, 2)
    before = back_up(plant)
    edit_every_menu(sim)
    wait_for(lambda: scada.words(1, 4006) == [1] and scada.words(1, 138) == [1150])

    for device, expected in [
        (
            "carburizer",
            {
                "setpoint",
                "alarm1_band_low",
                "integral_time",
                "setpoint_ramp_up",
                "alarm1_type",
                "burn_off_interval",
                "smart_band_min",
                "co_input",
                "output1_function",
                "secondary_output_scale_high",
                "manual_entry_output",
                "digital_input1_function",
                "bar_scale_high",
                "control_key_state",
            },
        ),
        ("quench", {"linearization", "input_point2", "display_decimals", "alarm1_setpoint", "analog_output_range"}),
    ]:
        done = gateway.run("diff", device, plant.folder / f"{device}.yaml")
        assert done.returncode == 1 and expected <= {line.split()[0] for line in done.stdout.splitlines()}
    sim("forget")
    backup = plant.folder / "carburizer.yaml"
    plan = succeed(gateway, "restore", "carburizer", backup)
    assert (
        re.search(r"setpoint +SP +1150 mV +0.85 %C", plan.stdout)
        and "Control of the furnace will stop" in plan.stderr
    )
    assert gateway.run("restore", "carburizer", backup, "--yes").returncode == 2
    assert "another model" in gateway.run("restore", "quench", backup, "--yes").stderr
    assert [each for each in sim.writes() if each.startswith("1:")] == []

    restore_and_compare(plant, before)
    assert sum("word 347" in each for each in sim.writes()) == 1
    assert not any(re.match(r"1: word (142|151|2002|52\d) ", each) for each in sim.writes())
    assert not re.search(r"[ :](173|201)\b", gateway.log() + gateway.run("audit").stdout)


def test_a_factory_fresh_replacement_with_the_service_stopped(plant):
    sim = plant.simulate()
    plant.configure(DEVICES)
    edit_every_menu(sim)
    before = back_up(plant)
    saved = (plant.folder / "carburizer.yaml").read_text() + (plant.folder / "quench.yaml").read_text()
    assert "setpoint: 1150 mV" in saved and "control_key_state: protected_by_key" in saved
    assert not re.search(r" (173|201|4711)\b", saved)
    sim("swap 1 ac20", "swap 2 indicator", "keypad 1 W529 2")
    done = succeed(plant.gateway, "restore", "carburizer", plant.folder / "carburizer.yaml")
    assert "link_parity differs, and is left alone" in done.stderr
    sim("keypad 1 W529 0")
    restore_and_compare(plant, before)
    assert [sim("keypad 1 W138 1000"), sim("keypad 1 W349 173"), sim("keypad 1 W138 1000")] == [
        "locked",
        "ok",
        "ok",
    ]


@pytest.mark.parametrize("error", [102, 154, 157])
def test_an_instrument_with_a_standing_error_is_repaired(plant, error):
    sim = plant.simulate()
    gateway = plant.configure(DEVICES)
    edit(sim, 1, ["W148 123"])
    back_up(plant)
    sim(f"error 1 {error}")
    succeed(gateway, "restore", "carburizer", plant.folder / "carburizer.yaml", "--yes", "--disruptive")
    assert gateway.json("read", "carburizer", "proportional_band")["points"]["proportional_band"]["value"] == 12.3
    assert sim.get(1, "B218") == 0


def test_after_a_kill_in_configuration_mode_it_says_so_and_how_to_end_it(plant):
    sim = plant.simulate()
    # The lost reply and the long timeout hold the instrument in configuration mode.
    sim("fault lose_reply 1 W2002 writes")
    gateway = plant.configure(DEVICES, bus="timeout: 5s").start()
    plant.scada(1, 2)
    wait_for((plant.folder / "state/control.sock").exists)
    writer = plant.keep(gateway.spawn("write", "carburizer", "probe_filter", "5", "--disruptive"))
    wait_for(lambda: sim.get(1, "W2002") == 5)
    gateway.stop(signal.SIGKILL)
    assert writer.process.wait(20) == 1 and sim.get(1, "W135") == 6
    gateway.start()
    remedy = wait_for(
        lambda: re.search(r"error: carburizer: THE FURNACE IS NOT BEING CONTROLLED.* FILE (.*)", gateway.log())
    )
    wait_for(
        lambda: re.search(r"entering configuration mode.*probe_filter.*unknown", gateway.run("audit").stdout, re.S)
    )
    assert sim.get(1, "W135") == 6
    succeed(gateway, "write", *remedy[1].split())
    assert [sim.get(1, "W135"), sim.get(1, "B218")] == [0, 0]


def test_self_tuning_is_no_setting(plant):
    sim = plant.simulate()
    gateway = plant.configure(DEVICES)
    edit(sim, 1, ["B221 1"])
    back_up(plant)
    assert not re.search(r"^ *smart:", (plant.folder / "carburizer.yaml").read_text(), re.M)
    edit(sim, 1, ["B221 0", "W148 123"])
    released = (ROOT / "tests/fixtures/backup-format-1-ac20.yaml").read_text()
    (plant.folder / "released.yaml").write_text(re.sub(r"smart: \w+", "smart: true", released))
    assert "smart: true" in (plant.folder / "released.yaml").read_text()
    succeed(gateway, "restore", "carburizer", plant.folder / "released.yaml", "--yes")
    assert sim.get(1, "B221") == 0 and sim.get(1, "W148") != 123


@pytest.mark.parametrize(
    "device, trouble, named",
    [
        ("carburizer", "fault exception=2 1 W138 reads x1000", "setpoint (the instrument refuses"),
        ("quench", "set 2 W68 32768", "analog_output_high (the value does not fit"),
        ("carburizer", "fault exception=2 1 W300 reads x1000", "setpoint (the instrument does not give its scale"),
    ],
)
def test_a_backup_fails_on_a_setting_that_cannot_be_read(plant, device, trouble, named):
    plant.simulate()(trouble)
    done = plant.configure(DEVICES).run("backup", device, "--output", plant.folder / "backup.yaml")
    assert done.returncode == 1 and named in done.stderr
    assert not (plant.folder / "backup.yaml").exists()


def test_backups_of_the_released_format_still_fit(plant):
    """The AC20's has one more line, for `smart`, which is no setting."""
    plant.simulate()
    gateway = plant.configure(DEVICES)
    for device, model, count in (("carburizer", "ac20", 128), ("quench", "indicator", 54)):
        backup = ROOT / f"tests/fixtures/backup-format-1-{model}.yaml"
        assert succeed(gateway, "diff", device, backup).stdout == f"No difference in {count} settings.\n"
