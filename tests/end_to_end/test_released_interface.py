"""Whatever was written against a release keeps working: the program may add to the recording, and never take."""
import pytest

from basics import ROOT
from released import SCENES, render

RECORDING = ROOT / "tests/fixtures/released-interface.txt"


def recorded():
    """The facts of each scene."""
    scenes = {}
    for section in RECORDING.read_text("utf-8").split("\n\n")[1:]:
        title, *lines = section.splitlines()
        pairs = (line.split(": ", 1) for line in lines)
        scenes[title.strip("[]")] = {(subject, each) for subject, details in pairs for each in details.split("; ")}
    return scenes


@pytest.mark.parametrize("scene", recorded())
def test_the_released_interface_is_still_there(plant, scene):
    missing = recorded()[scene]
    try:
        for fact in SCENES[scene](plant):
            missing.discard(fact)
    finally:
        # Also when the scene breaks off, as it does if something that it waits for has gone.
        if missing:
            pytest.fail(f"released, and now missing:\n{render(missing)}")
