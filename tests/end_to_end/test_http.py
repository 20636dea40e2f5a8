import csv
import http.client
import io
import json
import socket
import subprocess

import pytest

from basics import BACKLOG, ROOT, listening, wait_for


def status_of(plant, request):
    with socket.create_connection(("127.0.0.1", plant.http_port), 20) as client:
        client.sendall(request)
        return int(client.recv(100).split()[1])


def test_promtool_accepts_the_metrics_and_a_bad_value_is_absent(serving):
    assert serving.client.write("write_register", 1, 138, 200) == 3
    subprocess.run(["promtool", "check", "metrics"], input=serving.fetch("/metrics").text.encode(), check=True)
    carbon = 'furnace_value{device="carburizer",point="carbon_potential",unit="%C"}'
    found = serving.metrics()
    assert (found[carbon], found["furnace_modbus_clients"], found["furnace_mqtt_connected"]) == (0.85, 1, 1)
    assert found['furnace_writes_total{line="rs485",device="carburizer",result="out_of_range"}'] == 1
    assert found['furnace_exchanges_total{line="rs485",device="quench",outcome="ok"}'] > 0
    serving.sim("set 1 W125 30005")
    wait_for(lambda: serving.metrics()['furnace_quality{device="carburizer",point="carbon_potential"}'] == 2)
    assert carbon not in serving.metrics()


def test_promtool_accepts_the_rules_and_they_fire_on_the_gateways_own_metrics(serving):
    rules = ROOT / "config/alerts.yaml"
    subprocess.run(["promtool", "check", "rules", rules], check=True)

    def firing(*alerts):
        series = [{"series": name, "values": f"{value:f}+0x30"} for name, value in serving.metrics().items()]
        expected = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in alerts]
        test = {
            "interval": "1m",
            "input_series": series,
            "promql_expr_test": [
                {
                    "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
                    "eval_time": "20m",
                    "exp_samples": expected,
                }
            ],
        }
        (serving.folder / "test.json").write_text(json.dumps({"rule_files": [str(rules)], "tests": [test]}))
        return subprocess.run(["promtool", "test", "rules", serving.folder / "test.json"]).returncode == 0

    assert firing()
    serving.sim("unplug 2", "set 1 W127 2500", "set 1 W123 30005")
    serving.broker.stop()
    wait_for(lambda: firing("InstrumentUnavailable", "ProbeWearing", "MeasurementBad", "BrokerAway"), interval=0.5)


def test_an_alarm_is_not_resolved_by_a_restart_of_the_gateway(tmp_path):
    series = 'furnace_alarm_active{alarm="hot", level="alarm"}'
    firing = 'count(ALERTS{alertname="FurnaceAlarm", alertstate="firing"})'
    test = {
        "interval": "1m",
        "input_series": [{"series": series, "values": "1 1 stale _ 1 0"}],
        "promql_expr_test": [
            {"expr": firing, "eval_time": "3m", "exp_samples": [{"labels": "{}", "value": 1}]},
            {"expr": firing, "eval_time": "5m", "exp_samples": []},
        ],
    }
    (tmp_path / "test.json").write_text(
        json.dumps({"rule_files": [str(ROOT / "config/alerts.yaml")], "tests": [test]})
    )
    subprocess.run(["promtool", "test", "rules", tmp_path / "test.json"], check=True)


@pytest.mark.parametrize(
    "backlog, fires",
    [("0+10x60", True), ("5000-50x60", False), ("3000+0x60", False), ("0 90 200 400 " * 15, False)],
)
def test_only_a_backlog_that_keeps_growing_raises_its_alert(tmp_path, backlog, fires):
    expression = 'count(ALERTS{alertname="BacklogGrowing", alertstate="firing", broker="cloud"})'
    test = {
        "interval": "1m",
        "input_series": [{"series": 'furnace_broker_backlog_records{broker="cloud"}', "values": backlog.strip()}],
        "promql_expr_test": [
            {"expr": expression, "eval_time": "45m", "exp_samples": [{"labels": "{}", "value": 1}] if fires else []}
        ],
    }
    (tmp_path / "test.json").write_text(
        json.dumps({"rule_files": [str(ROOT / "config/alerts.yaml")], "tests": [test]})
    )
    subprocess.run(["promtool", "test", "rules", tmp_path / "test.json"], check=True)


def test_health_shows_the_line_the_clients_and_the_backlog(serving):
    serving.broker.stop()
    serving.sim("unplug 2")
    wait_for(lambda: serving.client.words(2, 60000) == [0] and serving.api("health")["broker"]["backlog"] > 5)
    health = serving.api("health")
    carburizer, quench = health["lines"][0]["devices"]
    assert (carburizer["state"], quench["state"]) == ("online", "offline") and quench["exchanges"]["timeout"] > 0
    assert carburizer["round_ms"] > 0 and 0 < health["lines"][0]["load"] <= 1 and health["broker"]["fault"]
    assert [client["host"] for client in health["scada_clients"]] == ["127.0.0.1"]
    assert serving.fetch("/healthz").status == 200


def test_a_months_trend_is_thinned_and_its_csv_is_whole(plant):
    gateway = plant.configure(more=plant.http + "journal: {sample_interval: 5m}")
    subprocess.run([BACKLOG, gateway.config, "30d"], check=True)
    gateway.start()
    wait_for(lambda: listening(plant.http_port))
    month = f"points=carbon_potential&from=-{31 * 86400_000}&to=-120000"
    series = plant.api(f"devices/carburizer/trend?{month}&steps=200")["points"]["carbon_potential"]
    assert 170 < len(series["rows"]) <= 200 and series["unit"] == "%C"
    assert {tuple(row[1:3]) for row in series["rows"]} == {(0.85, 0.85)}
    header, *rows = csv.reader(io.StringIO(plant.fetch(f"/api/devices/carburizer/history.csv?{month}").text))
    assert header == ["\ufefftime", "carbon_potential [%C]", "carbon_potential quality"]
    assert [row[1:] for row in rows] == [["0.85", "good"]] * 30 * 288


def test_http_changes_nothing_and_refuses_what_is_out_of_bounds(serving):
    for method in ("POST", "PUT", "DELETE", "PATCH"):
        assert serving.fetch("/api/devices/carburizer", method).status == 405
    assert "default-src 'none'; script-src 'self';" in serving.fetch("/").headers["Content-Security-Policy"]
    trend = "devices/quench/trend?points=process_value"
    for path, status, cause in [
        ("devices/oven", 404, "no such device"),
        (f"{trend}&steps=2001", 400, "1 to 2000"),
        (f"{trend}&from=1", 400, "at most 32 days"),
        (f"{trend}&to=nan", 400, "a number"),
        (trend + ",process_value" * 8, 400, "up to 8"),
        (trend[:-1], 400, "did you mean"),
        ("events?limit=1001", 400, "1 to 1000"),
        ("events?limit=2.5", 400, '"limit" must be a whole number from 1 to 1000, not "2.5"'),
        ("events?limit=1&limit=2", 400, "more than once"),
        ("events?form=-1h", 400, 'no parameter "form"; did you mean "from"?'),
        ("events?type=alarms", 400, 'no type of event "alarms"'),
        ("events?type=alarm,,write", 400, "an empty name"),
        ("events?device=quensh", 400, 'did you mean "quench"?'),
        ("events?from=2026-02-30", 400, '"from" must be'),
        ("events?before=5&after=1", 400, "cannot both"),
        ("events.csv?zone=Mars/Olympus", 400, "no time zone"),
        ("events.csv?zone=../zoneinfo/UTC", 400, "no time zone"),
        ("trends", 400, '"furnace" or "device"'),
        ("trends?device=quench&from=1", 400, "at most 366 days"),
        ("trends?device=quench&points=carburizer/probe_mv", 400, "not among"),
        ("samples?device=quench", 400, '"points" takes 1'),
        ("samples?device=quench&points=process_value&at=noon-ish", 400, '"at" must be'),
        ("loads?search=" + "x" * 201, 400, "200 bytes"),
        ("loads?search=%ff", 400, "UTF-8"),
        ("samples?device=quench&points=process_value&zone=Nope", 400, "no time zone"),
        ("trends?device=quench&run=abc", 400, 'need "load"'),
        ("loads?load=1", 400, 'needs "furnace"'),
        ("report.html?furnace=f1&load=1", 404, 'no load "1"'),
        ("report.html?furnace=f1", 400, '"load" or "from"'),
        ("nothing", 404, "no such route"),
    ]:
        answer = serving.fetch(f"/api/{path}")
        assert (answer.status, cause in json.loads(answer.text)["error"]) == (status, True), path
    assert (
        serving.fetch("/api/events?device=&type=&from=&to=&limit=5&limit=5&_=1774738800&t=1&nocache").status == 200
    )
    assert status_of(serving, b"GET /../gateway.yaml HTTP/1.1\r\n\r\n") == 404
    assert status_of(serving, b"GET /" + b"a" * 5000 + b" HTTP/1.1\r\n\r\n") == 414
    assert status_of(serving, b"GET / HTTP/1.1\r\n" + b"a: b\r\n" * 4000 + b"\r\n") == 431
    for size, status in ((16384, 200), (16385, 431)):
        assert status_of(serving, b"GET / HTTP/1.1\r\na: ".ljust(size, b"b") + b"\r\n\r\n") == status
    assert status_of(serving, b"GET / HTTP/1.1\r\n") == 408
    assert serving.sim.writes() == []


def test_silent_connections_do_not_keep_out_one_that_asks(serving):
    silent = [socket.create_connection(("127.0.0.1", serving.http_port), 20) for _ in range(40)]
    assert serving.api("overview")["name"] == "test"
    assert silent[0].recv(1) == b""
    for each in silent:
        each.close()


def test_a_client_that_asks_to_stay_may_ask_again_and_makes_room_for_others(serving):
    def ask(client, method, path):
        client.request(method, path, headers={"Connection": "keep-alive"})
        answer = client.getresponse()
        answer.read()
        return answer.status, answer.will_close

    clients = [http.client.HTTPConnection("127.0.0.1", serving.http_port, timeout=20) for _ in range(80)]
    for client in clients:
        asked = [ask(client, *each) for each in (("HEAD", "/"), ("GET", "/api/nothing"), ("GET", "/api/overview"))]
        assert asked == [(200, False), (404, False), (200, False)]
    assert ask(clients[-1], "POST", "/") == (405, True) and ask(clients[-2], "GET", "/api/events.csv") == (
        200,
        True,
    )
    for client in clients:
        client.close()


def test_a_port_in_use_is_named(plant):
    with socket.create_server(("127.0.0.1", plant.http_port)):
        done = plant.configure(more=plant.http).run("run")
    assert done.returncode == 1
    assert f"HTTP cannot listen on 127.0.0.1:{plant.http_port}: Address already in use" in done.stderr
