"""TLS, the login, the list of host names, and a reverse proxy."""
import base64
import http.client
import shutil
import signal
import socket
import ssl
import subprocess

import pytest

from basics import free_port, listening, wait_for
from plant import Proxy
from test_record import reload

ROUTES = """/ /app.js /style.css /dygraph.min.js /metrics /api/overview /api/alarms /api/health /api/devices/quench
    /api/devices/quench/trend?points=process_value /api/devices/quench/history.csv /api/events
    /api/events.csv /api/loads /api/trends?device=quench /api/samples?device=quench&points=process_value
    /api/history.csv?furnace=f1 /api/report.html?furnace=f1&from=-1000""".split()


def add_user(plant, name, password):
    (plant.folder / "users").touch()
    subprocess.run(["htpasswd", "-bB", plant.folder / "users", name, password], check=True, capture_output=True)


def configure(plant, keys):
    furnaces = "furnaces: [{name: f1, devices: [quench]}]\n"
    return plant.configure(more=f"{furnaces}http: {{listen: '127.0.0.1:{plant.http_port}', {keys}}}")


def start(plant, keys):
    plant.simulate()
    configure(plant, keys).start()
    plant.scada(1, 2)
    wait_for(lambda: listening(plant.http_port))


def ask(plant, path, login=None, context=None, method="GET", **headers):
    if login:
        headers["Authorization"] = "Basic " + base64.b64encode(login.encode()).decode()
    client = http.client.HTTPConnection("127.0.0.1", plant.http_port, timeout=30)
    client.connect()
    if context:
        client.sock = context.wrap_socket(client.sock, server_hostname="localhost")
    client.request(method, path, headers=headers)
    with client.getresponse() as answer:
        answer.text = answer.read().decode()
        return answer


def test_over_tls_every_route_but_healthz_needs_a_login(plant, keys, browser):
    add_user(plant, "jürgen", "pass:wört")
    sha = subprocess.run(["openssl", "passwd", "-6", "other"], capture_output=True, text=True, check=True).stdout
    with (plant.folder / "users").open("a") as users:
        users.write(f"\r\n# The second shift\r\nana:{sha}")
    start(plant, f"users_file: users, cert_file: {keys}/broker.crt, key_file: {keys}/broker.key")
    trusting = ssl.create_default_context(cafile=keys / "ca.crt")
    assert ask(plant, "/healthz", context=trusting).text == "ok\n"
    for route in ROUTES:
        assert ask(plant, route, "jürgen:pass:wört", trusting).status == 200, route
    for route in [*ROUTES, "/nothing", "/healthz/../api/overview", "//healthz"]:
        for method in ("GET", "HEAD", "POST"):
            answer = ask(plant, route, None, trusting, method)
            assert answer.status == 401 and answer.headers["WWW-Authenticate"].startswith("Basic "), route
    for wrong in ("jürgen:pass", "jürgen:other", "jürgen:", "nobody:other", ":other", "ana:other\0x", f"ana:{sha}"):
        assert ask(plant, "/api/overview", wrong, trusting).status == 401, wrong
    assert ask(plant, "/api/overview", "ana:other", trusting).status == 200
    with pytest.raises((http.client.HTTPException, ConnectionError)):
        ask(plant, "/healthz")

    browser.driver.get(f"https://ana:other@localhost:{plant.http_port}/#/furnace/f1")
    browser.see("figcaption", "Process value")
    assert browser.text("#lost") == "" and browser.complaints() == []
    log = plant.gateway.log()
    assert log.count("a wrong name or password from 127.0.0.1") == 1 and "pass:" not in log and "$6$" not in log


def test_a_reload_takes_new_users_and_a_new_certificate_and_a_faulty_one_changes_nothing(plant, keys):
    def install(name):
        for kind in ("crt", "key"):
            shutil.copy(keys / f"{name}.{kind}", plant.folder / f"page.{kind}")

    add_user(plant, "ana", "first")
    install("elsewhere")
    start(plant, "users_file: users")
    assert ask(plant, "/metrics", "ana:first").status == 200
    staying = http.client.HTTPConnection("127.0.0.1", plant.http_port, timeout=30)

    def is_still_answered_in_plain_text():
        try:
            staying.request("GET", "/healthz", headers={"Connection": "keep-alive"})
            return staying.getresponse().read() == b"ok\n"
        except (http.client.HTTPException, ConnectionError):
            return False

    assert is_still_answered_in_plain_text()
    add_user(plant, "ana", "second")
    reload(plant.gateway, ("users_file: users", "users_file: users, cert_file: page.crt, key_file: page.key"))
    wait_for(lambda: not is_still_answered_in_plain_text())
    trusting = ssl.create_default_context(cafile=keys / "ca.crt")
    with pytest.raises(ssl.SSLCertVerificationError):
        ask(plant, "/healthz", context=trusting)
    install("broker")
    reload(plant.gateway)
    assert [ask(plant, "/metrics", f"ana:{each}", trusting).status for each in ("first", "second")] == [401, 200]

    shutil.copy(keys / "client.key", plant.folder / "page.key")
    assert "no matching pair" in plant.gateway.run("check").stderr
    plant.gateway.send(signal.SIGHUP)
    wait_for(lambda: "no matching pair" in plant.gateway.log())
    assert ask(plant, "/metrics", "ana:second", trusting).status == 200
    assert "$2y$" not in plant.gateway.run("audit").stdout


def test_wrong_passwords_and_silent_handshakes_do_not_keep_out_one_who_is_logged_in(plant, keys):
    subprocess.run(["htpasswd", "-cbB", "-C", "12", plant.folder / "users", "ana", "right"], check=True)
    start(plant, f"users_file: users, cert_file: {keys}/broker.crt, key_file: {keys}/broker.key")
    trusting = ssl.create_default_context(cafile=keys / "ca.crt")
    assert ask(plant, "/metrics", "ana:right", trusting).status == 200
    others = [socket.create_connection(("127.0.0.1", plant.http_port), 20) for _ in range(80)]
    for number in range(40):
        plain = socket.create_connection(("127.0.0.1", plant.http_port), 20)
        others.append(trusting.wrap_socket(plain, server_hostname="localhost"))
        login = base64.b64encode(f"ana:wrong{number}".encode())
        others[-1].sendall(b"GET / HTTP/1.1\r\nAuthorization: Basic " + login + b"\r\n\r\n")
        if number >= 20:
            assert others[-1].recv(100).split()[1] in (b"401", b"429")
            others[-1].close()
    assert ask(plant, "/metrics", "ana:right", trusting).status == 200
    for each in others:
        each.close()


@pytest.mark.parametrize(
    "line, cause",
    [
        ("ana:s3cret", "line 2 of {} has no hash of bcrypt"),
        ("ana:$apr1$s3cret00$" + "a" * 22, "line 2 of {} has no hash of bcrypt"),
        ("s3cret", "line 2 of {} is not NAME:HASH"),
        ("ana:$2y$05$s3cret", "line 2 of {} has a hash that is cut short"),
        ("ana:$2y$31$" + "a" * 53, "line 2 of {} has a hash of an unusual cost"),
        ("ana:$y$jFT$salt$" + "a" * 43, "line 2 of {} has a hash of an unusual cost"),
        ("ana:$2y$05$*" + "a" * 52, "line 2 of {} has a hash that is cut short or damaged"),
        ("", "{} must hold 1 to 200 users"),
    ],
)
def test_a_faulty_file_of_users_is_refused_without_being_quoted(plant, line, cause):
    (plant.folder / "users").write_text(f"# Users\n{line}\n")
    done = configure(plant, "users_file: users").run("check")
    assert done.returncode != 0 and cause.format(plant.folder / "users") in done.stderr
    assert "s3cret" not in done.stderr


def test_it_answers_only_to_its_host_names(plant):
    start(plant, "hosts: [Gateway.Example, 127.0.0.1, '0:0::1']")
    for host in ("gateway.example", "GATEWAY.example.:8080", "127.0.0.1:1", "[::1]", "[::1]:8080"):
        assert ask(plant, "/api/overview", Host=host).status == 200, host
    for host in ("localhost", "gateway.example.example", "a.gateway.example", "gateway.example:x", ""):
        answer = ask(plant, "/api/overview", Host=host)
        assert answer.status == 421 and "hosts" in answer.text, host
    assert "no scheme, port or *" in configure(plant, "hosts: ['gateway.example:8080']").run("check").stderr


def test_the_page_works_under_the_path_of_a_reverse_proxy(night, browser):
    route = f'ReversePath "/hall/3/" "http://127.0.0.1:{night.http_port}/"\nReverseOnly Yes'
    proxy = night.keep(Proxy(night.folder, free_port(), route))
    browser.home = f"http://127.0.0.1:{proxy.port}/hall/3/"
    browser.open("load/f1/4711")
    browser.see("figcaption", "0.80 to 1.13 %C")
    assert "carbon_potential" in browser.download("#csv", night.folder / "downloads").read_text()
    assert browser.complaints() == []
    night.gateway.stop()
    browser.see("#lost", "The gateway cannot be reached")
