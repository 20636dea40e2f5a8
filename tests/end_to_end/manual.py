"""The manual's pages, and the blocks in them."""
import re

from basics import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def commands(text):
    """The lines that users type, without their comments."""
    script = "".join(blocks(text, "sh")).replace("\\\n", "")
    return [re.sub(r" +# .*", "", line) for line in script.splitlines()]


def sections(configuration):
    """The text under each top-level key."""
    parts = re.findall(r"^(\w+):(.*\n(?:[ #-].*\n|\n)*)", configuration, re.M)
    return {key: f"{key}:{text}" for key, text in parts}


def with_sections(configuration, changes):
    """As a user puts an example into their file."""
    return "".join({**sections(configuration), **sections(changes)}.values())
