import pytest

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
