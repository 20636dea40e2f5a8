"""A furnace of an AC20 and an indicator, with a broker, a PLC and the page."""
import json

from basics import command, wait_for

FURNACE = """furnaces:
  - name: f1
    label: Furnace 1
    devices: [carburizer, quench]
    loads: {via: [modbus_tcp, mqtt, cli]}
    alarms:
      - {name: carbon_band, point: carburizer/carbon_potential,
         deviates_from: carburizer/operative_setpoint, by: 0.05}
      - {name: quench_hot, label: Quench oil too hot, point: quench/process_value, above: 70, hysteresis: 2}
      - {name: overtemp, label: Furnace 1 over-temperature, point: quench/alarm1_active}
"""
DEVICES = """{name: carburizer, profile: ac20, address: 1, settling_time: 0s,
    writes: {allow: {setpoint: {}, start_burn_off: {}, start_probe_test: {}}}},
    {name: quench, profile: eurotherm_indicator, address: 2}"""
UNIT = "write_from: [127.0.0.1], write_expiry: 10s, units: [{unit_id: 100, points: [f1/load, f1/alarms]}]"


def run_furnace(plant, interval="100ms"):
    """The indicator's alarm 1 is a high one at 98.0 °C."""
    plant.simulate()("keypad 2 W56 2", "keypad 2 W58 980", "keypad 1 W142 210")
    plant.make_broker().start()
    plant.dashboard = plant.listen()
    more = f"{FURNACE}{plant.http}journal: {{sample_interval: {interval}}}"
    plant.configure(DEVICES, modbus=UNIT, more=more).start()
    plant.client = plant.scada(1, 2)
    plant.dashboard.latest("status", state="online")
    wait_for((plant.folder / "state/control.sock").exists)
    return plant


def load(gateway, verb, *arguments, **options):
    return command("load", verb, "--config", gateway.config, *arguments, **options)


def loads(gateway):
    return json.loads(load(gateway, "list", "--json").stdout)
