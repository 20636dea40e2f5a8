"""The list of alarms, on every front end and as far as a webhook."""
import http.server
import json
import shutil
import subprocess
import threading

from basics import ROOT, free_port, listening, wait_for
from furnace import run_furnace
from plant import Process


class Webhook(http.server.HTTPServer):
    def __init__(self):
        self.alerts = []
        alerts = self.alerts

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                alerts.extend({**alert, "path": self.path} for alert in body["alerts"])
                self.send_response(200)
                self.end_headers()

        super().__init__(("127.0.0.1", free_port()), Handler)
        threading.Thread(target=self.serve_forever).start()

    def stop(self, _number=None):
        self.shutdown()
        self.server_close()


def serve(plant, port, program, *arguments):
    server = plant.keep(Process())
    server.process = subprocess.Popen(
        [program, f"--web.listen-address=127.0.0.1:{port}", *arguments], cwd=plant.folder
    )
    wait_for(lambda: listening(port))


def test_the_list_is_the_same_on_mqtt_the_api_the_page_the_metrics_and_for_a_plc(plant, browser):
    run_furnace(plant)
    mqtt = plant.dashboard
    mqtt.latest("alarms", alarms=[])
    plant.sim("set 2 W1 990", "set 2 W4 4", "set 1 W127 6100")
    names = {"overtemp", "quench_hot", "probe_worn"}
    wait_for(lambda: {each["name"] for each in mqtt.all("alarms")[-1]["alarms"]} == names)
    listed = mqtt.all("alarms")[-1]["alarms"]
    assert plant.api("alarms")["alarms"] == plant.api("overview")["alarms"] == listed
    assert plant.listen().latest("alarms")["alarms"] == listed
    overtemp = next(each for each in listed if each["name"] == "overtemp")
    assert overtemp.items() >= {"label": "Furnace 1 over-temperature", "device": "quench", "furnace": "f1"}.items()
    assert "high, at 98.0 °C" in overtemp["reason"]
    assert mqtt.any("quench/events", name="overtemp", point="alarm1_active", new=True)["ts"] == overtemp["since"]
    active = {name: value for name, value in plant.metrics().items() if name.startswith("furnace_alarm_active")}
    assert {name.split('alarm="')[1].split('"')[0] for name, value in active.items() if value} == names
    assert active['furnace_alarm_active{furnace="f1",device="quench",alarm="offline",level="alarm"}'] == 0
    assert plant.mbpoll("-a", 100, "-t", "4:float", "-B", "-r", 4, "127.0.0.1") == ["3"]
    browser.open()
    for each in listed:
        browser.see(f"#alarms [data-alarm={each['name']}]", each["reason"])
    assert len(browser.texts("#alarms li")) == 3
    browser.see("[data-furnace=f1] .heading", "Furnace 1 No load")


def test_an_over_temperature_alarm_reaches_a_webhook_through_prometheus_and_alertmanager(plant):
    run_furnace(plant)
    webhook, manager, prometheus = plant.keep(Webhook()), free_port(), free_port()
    shutil.copy(ROOT / "config/alerts.yaml", plant.folder)
    for name in ("prometheus.yaml", "alertmanager.yaml"):
        text = (ROOT / "config" / name).read_text()
        for shipped, port in ((5001, webhook.server_port), (9093, manager), (8080, plant.http_port)):
            text = text.replace(f"127.0.0.1:{shipped}", f"127.0.0.1:{port}")
        (plant.folder / name).write_text(text)
    options = ("--config.file=alertmanager.yaml", "--storage.path=manager", "--cluster.listen-address=")
    serve(plant, manager, "prometheus-alertmanager", *options)
    serve(plant, prometheus, "prometheus", "--config.file=prometheus.yaml", "--storage.tsdb.path=series")
    plant.sim("set 2 W1 990", "set 2 W4 4")

    def arrived():
        return next((each for each in webhook.alerts if each["labels"].get("alarm") == "overtemp"), None)

    alert = wait_for(arrived, limit=120)
    assert (alert["path"], alert["status"], alert["labels"]["severity"]) == ("/on-call", "firing", "critical")
    assert alert["annotations"]["summary"] == "f1, quench: Furnace 1 over-temperature"
