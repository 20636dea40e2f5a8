"""A furnace on a Sparkplug broker, with its hosts."""
from furnace import FURNACE
from host import Host

DEVICES = """{name: carburizer, profile: ac20, address: 1, settling_time: 0s,
    writes: {allow: {setpoint: {min: 0.4, max: 1.3}, integral_time: {}, start_burn_off: {}}}},
    {name: quench, profile: eurotherm_indicator, address: 2}"""
EVERYBODY = ("", "carburizer", "quench", "f1")


def add_host(plant, codec, host_id=None):
    host = plant.keep(Host(codec, plant.broker.port, host_id).start())
    plant.hosts.append(host)
    return host


def configure_node(plant, keys="", sparkplug="", url=None, devices=DEVICES, furnaces=FURNACE, interval="100ms"):
    return plant.configure(
        devices,
        bus=f"poll_interval: {interval}",
        url=url,
        mqtt=f"sparkplug: {{group: plant1, node: line3, {sparkplug}}}, {keys}",
        more=f"{furnaces}{plant.http}journal: {{sample_interval: 100ms}}",
    )


def run_node(plant, codec, keys="", sparkplug="", flags=("--still",), url=None):
    """Returns its primary host, once all are born."""
    plant.simulate(flags=flags)
    if not plant.broker:
        plant.make_broker().start()
    host = add_host(plant, codec, "scada1")
    configure_node(plant, keys, f"primary_host: scada1, {sparkplug}", url).start()
    host.born(*EVERYBODY)
    return host


def conditions(plant):
    return {each["kind"]: each["text"] for each in plant.broker_health("mqtt")["conditions"]}
