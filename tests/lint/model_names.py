"""Fails if code in gateway/ names a model, an address or a point outside the folders that may know them."""
import pathlib
import re
import sys

MAY_KNOW = ("instruments", "simulator", "demo")
# The gateway's own public words, which some instrument happens to use for a point too.
OWN_WORDS = {
    "out_of_range": ("model/command.hpp", "writes/", "modbus_tcp/views.cpp"),  # a result
    "locked": ("model/command.hpp",),  # a result
    "mode": ("model/event.hpp", "model/point.hpp", "web/page/events.js"),  # a type of event
    "manual": ("model/settings.hpp",),  # a value of the key `remote`
    "remote": ("config/writes_section.cpp", "model/description.cpp"),  # a key of the configuration
    "probe_resistance": ("config/line_section.cpp", "model/description.cpp"),  # likewise
}


def patterns(root: pathlib.Path) -> dict[str, str]:
    profiles = [file for file in (root / "config/profiles").glob("*.yaml") if not file.name.startswith("example_")]
    text = "".join(file.read_text("utf-8") for file in profiles)
    folders = {folder.name for folder in (root / "gateway/instruments").iterdir() if folder.is_dir()}
    models = {word for file in profiles for word in file.stem.split("_") if not word.isdigit()} | folders - {
        "generic"
    }
    points = set(re.findall(r"\{name: (\w+)", text))
    assert models and points, "no profile was found"
    return {
        "a model": "(?i:{})|instruments/generic/".format("|".join(models)),
        "an address": r"\b(?:word|bit)\(\d|Table::\w+, *\d|\bI?[WB]\d{1,5}\b",
        # A name of one word, such as `mode`, counts only as a whole text in quotes.
        "a point": r"\b(?:{})\b|(?<=\")(?:{})(?=\")".format(
            "|".join(name for name in points if not name.isalpha() or name == "setpoint"), "|".join(points)
        ),
    }


def findings(root: pathlib.Path) -> list[str]:
    wanted = {kind: re.compile(pattern) for kind, pattern in patterns(root).items()}
    found = []
    for file in sorted((root / "gateway").rglob("*")):
        path = file.relative_to(root / "gateway").as_posix()
        if file.suffix not in (".cpp", ".hpp", ".js", ".ts", ".html") or path.split("/")[0] in MAY_KNOW:
            continue
        for number, line in enumerate(file.read_text("utf-8").splitlines(), 1):
            for kind, pattern in wanted.items():
                names = [name for name in pattern.findall(line) if not path.startswith(OWN_WORDS.get(name, ()))]
                found += [f"gateway/{path}:{number}: names {kind}: {name}" for name in names]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(findings(pathlib.Path(sys.argv[1]))) or None)
