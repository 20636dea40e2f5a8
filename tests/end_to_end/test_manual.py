"""The manual's links lead somewhere, and the gateway takes what it shows."""
import re
import shutil
import subprocess

import pytest

from basics import ROOT, command
from manual import PAGES, blocks, commands, sections, with_sections

# The file after the page on commissioning.
COMMISSIONED = "name: plant\nstate_dir: state\n"
for each in blocks((ROOT / "docs/commissioning.md").read_text(), "yaml"):
    COMMISSIONED = with_sections(COMMISSIONED, each)
EXAMPLES = [
    pytest.param(block, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, block in enumerate(blocks(page.read_text(), "yaml"), 1)
]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    """As GitHub makes them."""
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """Each within the project, as its file and its anchor."""
    targets = [each.partition("#") for each in re.findall(r"\]\(([^)]*)\)", prose(page)) if "://" not in each]
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in targets]


def broken_links(page):
    return [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or anchor and anchor not in anchors(file)
    ]


def test_every_link_leads_somewhere_and_every_page_is_reached(tmp_path):
    assert {page.name: broken_links(page) for page in PAGES if broken_links(page)} == {}
    reached = {file for start in (ROOT / "README.md", ROOT / "docs/reference.md") for file, _ in links(start)}
    assert set(PAGES) <= reached
    page = tmp_path / "page.md"
    page.write_text("# A `title`\n[sound](#a-title), [no anchor](#another), [no file](none.md)")
    assert broken_links(page) == ["page.md#another", "none.md#"]


def test_the_pages_that_other_files_name_exist():
    files = [each for folder in ("config", "docker", "gateway", "systemd") for each in (ROOT / folder).rglob("*.*")]
    named = {name for file in files for name in re.findall(r"docs/[\w-]+\.md", file.read_text())}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("text", EXAMPLES)
def test_every_configuration_profile_and_backup_in_it_is_accepted(plant, keys, text):
    secrets, file = plant.folder / "secrets", plant.folder / "example.yaml"
    secrets.mkdir()
    for name in re.findall(r"secrets/([\w.]+)", text):
        if name == "users":
            subprocess.run(["htpasswd", "-Bbc", secrets / name, "ana", "word"], check=True, capture_output=True)
        elif "." in name:
            shutil.copy(keys / f"client.{name.split('.')[1]}", secrets / name)
        else:
            (secrets / name).write_text("ana:word\n")
    assert "".join(sections(text).values()) == text
    around = "" if "model" in sections(text) else "name: plant\n" if "buses" in sections(text) else COMMISSIONED
    file.write_text(with_sections(around, text))
    if "settings" in sections(text):
        plant.simulate()
        done = plant.configure().run("restore", "carburizer", file)
    elif "points" in sections(text):
        done = command("points", file)
    else:
        done = command("check", "--config", file)
    assert done.returncode == 0 and "Warning" not in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    "file",
    sorted([*ROOT.glob("config/example*.yaml"), *ROOT.glob("*/gateway.yaml")]),
    ids=lambda file: f"{file.parent.name}/{file.name}",
)
def test_the_example_files_are_accepted(file):
    done = command("check", "--config", file)
    assert done.returncode == 0 and "Warning" not in done.stdout, done.stdout + done.stderr


def test_every_command_in_it_has_the_options_that_it_is_given():
    calls = [
        re.search(r"(?:^|sudo )furnace-gateway ((?:load )?[a-z-]+)(.*)", line)
        for page in PAGES
        for line in commands(page.read_text())
    ]
    assert sum(map(bool, calls)) > 30
    for name, rest in (call.groups() for call in calls if call):
        done = command(*name.split(), "--help")
        assert f"Usage: furnace-gateway {name}" in done.stdout
        assert set(re.findall(r"--[a-z]+", rest)) <= set(re.findall(r"--[a-z]+", done.stdout)), name + rest


@pytest.mark.parametrize("profile", ["ac20", "eurotherm_indicator", "eurotherm_2400", "eurotherm_2200"])
def test_the_register_maps_are_current(profile):
    printed = command("points", profile).stdout
    assert (ROOT / f"docs/registers-{profile}.md").read_text() == printed, "run ./dev docs"
