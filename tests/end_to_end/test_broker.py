import glob
import json
import subprocess

from basics import wait_for


def dynamic_security(plant):
    """Starts a broker with the login "gateway", and returns the way to administer it."""
    logins = plant.folder / "logins.json"
    subprocess.run(["mosquitto_ctrl", "dynsec", "init", logins, "admin", "secret"], check=True)
    rules = json.loads(logins.read_text())
    rules["defaultACLAccess"].update(publishClientSend=True, subscribe=True)
    logins.write_text(json.dumps(rules))
    plugin = glob.glob("/usr/lib/*/mosquitto_dynamic_security.so")[0]
    broker = plant.make_broker(f"plugin {plugin}\nplugin_opt_config_file {logins}").start()

    def administer(*words):
        login = ["-h", "127.0.0.1", "-p", str(broker.port), "-u", "admin", "-P", "secret"]
        subprocess.run(["mosquitto_ctrl", *login, "dynsec", *words], check=True, capture_output=True)

    administer("createClient", "gateway", "-p", "word")
    (plant.folder / "password").write_text("word")
    return administer


def test_it_reconnects_after_the_brokers_disconnect_and_claims_no_connection_meanwhile(plant):
    administer = dynamic_security(plant)
    plant.simulate()
    mqtt = plant.listen()
    gateway = plant.configure(mqtt="commands: true, username: gateway, password_file: password", more=plant.http)
    gateway.start()
    mqtt.latest("quench/status", state="online")

    administer("disableClient", "gateway")
    wait_for(lambda: "it has ended the connection: an administrator's action" in gateway.log())
    wait_for(lambda: "broker not connected" in gateway.run("health").stdout)
    assert "furnace_mqtt_connected 0" in plant.fetch("/metrics").text
    administer("enableClient", "gateway")
    wait_for(lambda: "broker connected" in gateway.run("health").stdout)
    mqtt.latest("status", state="online")
    assert mqtt.ask("carburizer", "setpoint", "1.15")["result"] == "ok"


def test_a_refused_subscription_is_named_and_the_data_flows(plant):
    administer = dynamic_security(plant)
    administer("createRole", "deaf")
    administer("addRoleACL", "deaf", "subscribePattern", "#", "deny")
    administer("addClientRole", "gateway", "deaf")
    plant.simulate()
    mqtt = plant.listen()
    gateway = plant.configure(mqtt="commands: true, username: gateway, password_file: password")
    report = gateway.run("check", "--live")
    assert "REFUSED: the subscription to furnace/test/+/set/+" in report.stdout and report.returncode == 1
    assert mqtt.raw("status") == [] and mqtt.all("quench/check") == [{"check": True}]
    gateway.start()
    mqtt.latest("quench/status", state="online")
    wait_for(lambda: "no command will arrive" in gateway.run("health").stdout)
