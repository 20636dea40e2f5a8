import os
import socket
import ssl
import subprocess

import pytest

from basics import free_port, wait_for
from plant import Proxy


def secure_broker(plant, keys, certificate="broker", more="allow_anonymous true", scheme="mqtts"):
    """A TLS port for the gateway, beside the plain one on which the test listens."""
    port = free_port()
    # Its WebSocket library takes an interface's name, and would ignore an address.
    listener = "lo\nsocket_domain ipv4\nprotocol websockets" if scheme == "wss" else "127.0.0.1"
    plant.make_broker(
        f"listener {port} {listener}\ncafile {keys}/ca.crt\ncertfile {keys}/{certificate}.crt\n"
        f"keyfile {keys}/{certificate}.key\n{more}"
    ).start()
    return port


def passwords(plant):
    subprocess.run(
        ["mosquitto_passwd", "-b", "-c", plant.folder / "passwords", "gateway", "s3cret word"], check=True
    )
    return f"password_file {plant.folder}/passwords"


def assert_refused_and_logged_once(plant, mqtt, words):
    wait_for(lambda: (plant.folder / "mosquitto.log").read_text().count("onnection from") >= 6)
    plant.gateway.stop()
    lines = [line for line in plant.gateway.log().splitlines() if "MQTT" in line]
    assert len(lines) == 1 and words in lines[0]
    assert mqtt.messages == []


def test_a_client_certificate_a_password_a_client_id_and_a_prefix(plant, keys):
    port = secure_broker(plant, keys, more="require_certificate true\n" + passwords(plant))
    (plant.folder / "password").write_bytes(b"s3cret word\r\n")
    mqtt = plant.listen(topic="works/#", prefix="works/hall 2/")
    plant.configure(
        url=f"mqtts://localhost:{port}",
        mqtt=f"""ca_file: {keys}/ca.crt, cert_file: {keys}/client.crt,
        key_file: {keys}/client.key, username: gateway, password_file: password, client_id: box-7, keep_alive: 7s,
        topic_prefix: works/hall 2""",
    ).start(env={**os.environ, "https_proxy": "http://127.0.0.1:9"})
    mqtt.latest("status", state="online")
    assert "as box-7 (p5, c1, k7, u'gateway')" in (plant.folder / "mosquitto.log").read_text()
    assert "s3cret" not in plant.gateway.log() + plant.gateway.run("check", "--json").stdout


def test_the_systems_certificates_are_used_without_a_ca_file(plant, keys):
    port = secure_broker(plant, keys)
    mqtt = plant.listen()
    plant.configure(url=f"mqtts://localhost:{port}").start(env={**os.environ, "SSL_CERT_FILE": f"{keys}/ca.crt"})
    mqtt.latest("status", state="online")


@pytest.mark.parametrize(
    "certificate, host, authority, words",
    [
        ("elsewhere", "localhost", "ca", "another host"),
        ("broker", "127.0.0.1", "ca", "another host"),
        ("broker", "localhost", "other", "unknown authority"),
        ("broker", "localhost", None, "unknown authority"),
    ],
)
def test_a_wrong_host_name_or_an_unknown_authority_is_refused(plant, keys, certificate, host, authority, words):
    port = secure_broker(plant, keys, certificate)
    mqtt = plant.listen()
    plant.configure(
        url=f"mqtts://{host}:{port}", mqtt=f"ca_file: {keys}/{authority}.crt" if authority else ""
    ).start()
    assert_refused_and_logged_once(plant, mqtt, words)


def test_a_missing_client_certificate_is_named(plant, keys):
    port = secure_broker(plant, keys, more="allow_anonymous true\nrequire_certificate true")
    mqtt = plant.listen()
    plant.configure(url=f"mqtts://localhost:{port}", mqtt=f"ca_file: {keys}/ca.crt").start()
    assert_refused_and_logged_once(plant, mqtt, "client certificate")


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_refused_login(plant, keys, protocol):
    port = secure_broker(plant, keys, more=passwords(plant))
    (plant.folder / "password").write_text("wrong")
    mqtt = plant.listen()
    plant.configure(
        url=f"mqtts://localhost:{port}",
        mqtt=f"ca_file: {keys}/ca.crt, username: gateway, password_file: password, protocol: {protocol}",
    ).start()
    assert_refused_and_logged_once(plant, mqtt, "refuses the login")


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_plain_websocket_carries_values_and_commands(plant, protocol):
    plant.simulate()
    port = free_port()
    plant.make_broker(f"listener {port} lo\nsocket_domain ipv4\nprotocol websockets\nallow_anonymous true").start()
    mqtt = plant.listen()
    plant.configure(url=f"ws://127.0.0.1:{port}", mqtt=f"commands: true, protocol: {protocol}").start()
    mqtt.latest("carburizer/status", state="online")
    assert mqtt.ask("carburizer", "setpoint", "1.1")["result"] == "ok"


def behind_a_proxy(plant, keys, scheme, certificate="broker", authority="ca", login="plant:w0rd", is_allowed=True):
    port = secure_broker(plant, keys, certificate, scheme=scheme)
    proxy = plant.keep(Proxy(plant.folder, port if is_allowed else 1, "BasicAuth plant w0rd"))
    (plant.folder / "login").write_text(f"{login}\r\n")
    plant.configure(
        url=f"{scheme}://localhost:{port}",
        mqtt=f"""commands: true, ca_file: {keys}/{authority}.crt, proxy: 'http://127.0.0.1:{proxy.port}',
        {'proxy_login_file: login' if login else ''}""",
    )
    return proxy, port


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
def test_a_proxy_with_a_login_carries_tls(plant, keys, scheme):
    plant.simulate()
    proxy, port = behind_a_proxy(plant, keys, scheme)
    mqtt = plant.listen()
    gateway = plant.gateway.start()
    mqtt.latest("carburizer/status", state="online")
    assert mqtt.ask("carburizer", "setpoint", "1.1")["result"] == "ok"
    assert f"CONNECT localhost:{port}" in proxy.log_file.read_text()
    report = gateway.run("check", "--live").stdout
    assert f"works through the proxy 127.0.0.1:{proxy.port}, with its certificate and host name checked" in report
    assert [status["state"] for status in mqtt.all("status")] == ["online"]
    assert "w0rd" not in report + gateway.log() + gateway.run("audit").stdout


@pytest.mark.parametrize(
    "scheme, fault, words",
    [
        ("wss", {"certificate": "elsewhere"}, "another host name than localhost"),
        ("mqtts", {"certificate": "elsewhere"}, "another host name than localhost"),
        ("wss", {"authority": "other"}, "unknown authority"),
        ("wss", {"login": "plant:wrong"}, "refuses the login"),
        ("wss", {"login": ""}, "asks for a login"),
        ("wss", {"is_allowed": False}, "refuses a tunnel"),
    ],
)
def test_what_fails_through_a_proxy_is_named(plant, keys, scheme, fault, words):
    plant.simulate()
    behind_a_proxy(plant, keys, scheme, **fault)
    mqtt = plant.listen()
    report = plant.gateway.run("check", "--live")
    assert words in report.stdout and report.returncode == 1
    plant.gateway.start()
    wait_for(lambda: words in plant.gateway.log())
    assert mqtt.messages == []


def test_alpn_and_the_host_name_are_offered(plant, keys):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(keys / "broker.crt", keys / "broker.key")
    context.set_alpn_protocols(["x-amzn-mqtt-ca"])
    names = []
    context.sni_callback = lambda _socket, name, _context: names.append(name)
    with socket.create_server(("127.0.0.1", free_port())) as server:
        server.settimeout(30)
        url = f"mqtts://localhost:{server.getsockname()[1]}"
        plant.configure(more=f"mqtt: {{url: '{url}', ca_file: {keys}/ca.crt, alpn: [h2, x-amzn-mqtt-ca]}}").start()
        with context.wrap_socket(server.accept()[0], server_side=True) as client:
            assert (client.selected_alpn_protocol(), names) == ("x-amzn-mqtt-ca", ["localhost"])
            assert b"MQTT" in client.recv(100)
