import subprocess

import pytest

from browser import Browser
from host import Codec
from night import run_after_the_night
from plant import Plant


def pytest_configure(config):
    # Debian 12's Paho has only that version.
    config.addinivalue_line("filterwarnings", "ignore:Callback API version 1 is deprecated")


@pytest.fixture
def plant(tmp_path):
    made = Plant(tmp_path)
    yield made
    made.close()
    if made.gateway:
        print(made.gateway.log())
    assert [violation for host in made.hosts for violation in host.violations] == []


@pytest.fixture(scope="session")
def codec():
    started = Codec()
    yield started
    started.stop()


@pytest.fixture(scope="session")
def chromium():
    started = Browser()
    yield started
    started.stop()


@pytest.fixture
def browser(plant, chromium):
    yield chromium.begin(plant.http_port)
    # Or the page would go on asking a port that another test may get.
    chromium.driver.get("about:blank")


@pytest.fixture
def night(plant):
    """The furnace f1, whose journal holds the night of the change to summer time."""
    return run_after_the_night(plant)


def run(plant, more=""):
    plant.simulate()("set 1 W4001 173", "set 1 W4003 1")
    plant.make_broker().start()
    plant.dashboard = plant.listen()
    plant.configure(more=more).start()
    plant.client = plant.scada(1, 2)
    plant.dashboard.latest("status", state="online")
    plant.dashboard.latest("quench/status", state="online")
    return plant


@pytest.fixture
def running(plant):
    """An AC20 with locked set points and a read-only indicator, online, with a SCADA client and a dashboard."""
    return run(plant)


@pytest.fixture
def serving(plant):
    """The same with HTTP, and with quick samples."""
    return run(plant, plant.http + "journal: {sample_interval: 100ms}")


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """Two authorities, and certificates from the first for `localhost` and for a client."""
    folder = tmp_path_factory.mktemp("keys")

    def make(name, subject, *more):
        call = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2".split()
        files = ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
        subprocess.run(
            [*call, *files, "-subj", f"/CN={subject}", *more], cwd=folder, check=True, capture_output=True
        )

    signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    # Python 3.13 trusts no authority without it.
    authority = ["-addext", "keyUsage=critical,keyCertSign"]
    make("ca", "test authority", *authority)
    make("other", "other authority", *authority)
    make("broker", "localhost", *signed, "-addext", "subjectAltName=DNS:localhost")
    make("elsewhere", "elsewhere.example", *signed, "-addext", "subjectAltName=DNS:elsewhere.example")
    make("client", "gateway", *signed)
    return folder
