"""The check that keeps models inside instruments/ can fail."""
import shutil
import subprocess
import sys

import pytest

from basics import ROOT


@pytest.mark.parametrize(
    "code, finding",
    [
        ('if (profile.model == "AC20") {}', "a model: AC20"),
        ('#include "instruments/indicator/driver.hpp"', "a model: indicator"),
        ("snapshot.raw(word(135));", "an address: word(1"),
        ('profile.find("carbon_potential");', "a point: carbon_potential"),
        ('profile.find("mode");', "a point: mode"),
        ('if (point.name == "remote") {}', "a point: remote"),
    ],
)
def test_a_model_an_address_or_a_point_is_found_outside_instruments_only(tmp_path, code, finding):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    for folder in ("polling", "instruments/ac20", "instruments/indicator"):
        (tmp_path / "gateway" / folder).mkdir(parents=True)
        (tmp_path / "gateway" / folder / "file.cpp").write_text(f"// The first line.\n{code}\n")
    done = subprocess.run(
        [sys.executable, ROOT / "tests/lint/model_names.py", tmp_path], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (1, f"gateway/polling/file.cpp:2: names {finding}\n")


def test_a_new_profile_of_everyday_words_finds_nothing(tmp_path):
    for folder in ("config", "gateway"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "gateway/instruments/meter").mkdir()
    (tmp_path / "config/profiles/flow_controller.yaml").write_text(
        "\nmodel: Acme flow\ndriver: meter\npoints: [{name: value}, {name: status}, {name: address}]"
    )
    subprocess.run([sys.executable, ROOT / "tests/lint/model_names.py", tmp_path], check=True)
