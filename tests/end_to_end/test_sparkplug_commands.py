from basics import wait_for
from furnace import loads
from node import run_node
from test_record import reload

SETPOINT = {"name": "setpoint", "type": "Double", "value": 1.1}


def audit(plant, count):
    def rows():
        return [row for row in plant.gateway.json("audit", "--type", "write") for _ in range(row.get("repeats", 1))]

    wait_for(lambda: len(rows()) >= count, interval=0.2)
    return [(row.get("point", ""), row["result"], row["source"]) for row in rows()]


def test_a_write_is_audited_and_answered_with_the_value_as_read_back(plant, codec):
    host = run_node(plant, codec, "commands: true")
    answer = host.write("carburizer", "setpoint", "Double", 0.954)
    assert (answer["setpoint"], answer["Command/Point"], answer["Command/Result"]) == (0.95, "setpoint", "ok")
    assert plant.sim.get(1, "W138") == 95
    answer = host.write("carburizer", "setpoint", "Float", 1.4)
    assert (answer["setpoint"], answer["Command/Result"]) == (0.95, "out_of_range")
    assert answer["Command/Reason"].startswith("1.4 %C is above")
    assert host.write("carburizer", "setpoint2", "Double", 1)["Command/Result"] == "not_allowed"
    assert audit(plant, 3) == [
        ("setpoint", "ok", "mqtt"),
        ("setpoint", "out_of_range", "mqtt"),
        ("setpoint2", "not_allowed", "mqtt"),
    ]

    several = codec.encode(
        {**SETPOINT, "name": "sp"}, SETPOINT, {"name": "integral_time", "type": "Int32", "value": 90}
    )
    results = {each["Command/Point"]: each["Command/Result"] for each in host.answers("carburizer", several, 3)}
    assert results == {"sp": "invalid", "setpoint": "ok", "integral_time": "ok"}
    assert [plant.sim.get(1, "W138"), plant.sim.get(1, "W150")] == [110, 90]

    answer = host.write("carburizer", "start_burn_off", "Boolean", True)
    assert (answer["start_burn_off"], answer["Command/Result"]) == (False, "ok")
    assert host.write("f1", "load", "String", "A-17")["load"] == "A-17"
    assert host.write("f1", "load", "String", "")["load"] == ""
    assert [each["id"] for each in loads(plant.gateway)] == ["A-17"]


def test_retained_null_historical_malformed_and_oversized_commands_write_nothing(plant, codec):
    host = run_node(plant, codec, "commands: true")
    good = codec.encode(SETPOINT)
    cases = [
        (codec.encode({**SETPOINT, "value": None}), "null"),
        (codec.encode({**SETPOINT, "isHistorical": True}), "historical"),
        (codec.encode({**SETPOINT, "type": "Boolean", "value": True}), "finite number"),
        (codec.encode({"alias": 7, "type": "Double", "value": 1.1}), "no name"),
        (good[:-1], "no Sparkplug B payload"),
        (good + b"\x12\x7f", "no Sparkplug B payload"),
        (b'{"value": 1.1}', "no Sparkplug B payload"),
        (b"", "1 to 32 metrics, not 0"),
        (codec.encode(*[SETPOINT] * 33), "1 to 32 metrics, not 33"),
        (codec.encode(SETPOINT, {"name": "x", "type": "String", "value": "x" * 5000}), "longer than 4096 bytes"),
    ]
    for payload, cause in cases:
        (answer,) = host.answers("carburizer", payload)
        assert answer["Command/Result"] == "invalid" and cause in answer["Command/Reason"]
    (answer,) = host.answers("carburizer", good, retain=True)
    assert (answer["setpoint"], answer["Command/Result"]) == (0.85, "not_allowed")

    # Nor does the one that the broker has kept run on a new connection.
    reload(plant.gateway, ("commands: true", "commands: true, protocol: '3.1.1'"))
    results = [result for _, result, _ in audit(plant, len(cases) + 2)]
    assert sorted(results) == ["invalid"] * len(cases) + ["not_allowed"] * 2
    assert plant.sim.writes() == []


def test_only_a_listed_metric_of_a_living_device_is_written_and_only_with_commands(plant, codec):
    host = run_node(plant, codec, "points: [setpoint, process_value]")
    assert "Command/Result" not in host.alive["carburizer"].born
    host.send("carburizer", codec.encode(SETPOINT))
    host.rebirth()
    reload(plant.gateway, ("points:", "commands: true, points:"))
    host.tag("carburizer", "Command/Result", "")
    answer = host.write("carburizer", "integral_time", "Int32", 90)
    assert answer["Command/Result"] == "not_allowed" and '"points" leaves it out' in answer["Command/Reason"]
    assert host.write("nobody", "setpoint", "Double", 1)["Command/Point"] == "nobody/setpoint"
    plant.sim("unplug 1")
    wait_for(lambda: "carburizer" not in host.alive)
    answer = host.write("carburizer", "setpoint", "Double", 1)
    assert (answer["Command/Point"], answer["Command/Result"]) == ("carburizer/setpoint", "offline")

    plant.sim("plug 1")
    reload(plant.gateway, ("commands: true", "commands: false"))
    wait_for(lambda: "carburizer" in host.alive and "Command/Result" not in host.alive["carburizer"].born)
    host.send("carburizer", codec.encode(SETPOINT))
    assert audit(plant, 3)[-1][:2] == ("setpoint", "not_allowed")
    assert plant.sim.writes() == []
