"""Fails if code in gateway/ names a model, an address or a point outside the folders that may know them."""
import pathlib
import re
import sys

MAY_KNOW = ("instruments", "simulator", "demo")
# The gateway's own public words, which some instrument happens to use for a point too.
OWN_WORDS = {
    "out_of_range": ("model/command.hpp", "writes/", "modbus_tcp/", "backup/restore_plan"),  # a result
    "probe_resistance": ("config/line_section.cpp", "model/description.cpp"),  # a key of the configuration
}


def patterns(root: pathlib.Path) -> dict[str, str]:
    profiles = [file for file in (root / "config/profiles").glob("*.yaml") if not file.name.startswith("example_")]
    with_drivers = "".join(text for file in profiles if "\ndriver:" in (text := file.read_text("utf-8")))
    folders = {folder.name for folder in (root / "gateway/instruments").iterdir() if folder.is_dir()} - {"generic"}
    models = folders | {file.stem for file in profiles} | set(re.findall(r"\nmodel: (\w+)", with_drivers))
    points = {name for name in re.findall(r"\{name: (\w+)", with_drivers) if not name.isalpha()}
    assert models and points, "no profile was found"
    # A name of one word, such as `mode`, is an everyday word too. It is found by being looked up or compared.
    looked_up = r"(?:profile\w*(?:\.|->)find\(|point_named\(\w+, |\.name [!=]==? |name\.includes\()\"(\w+)\""
    return {
        "a model": rf"(?<![a-z])((?i:{'|'.join(models)}))(?![a-z])|(instruments/generic/)",
        # Behind a brace, B9600 is a baud rate of termios.
        "an address": r"\b((?:word|bit)\(\d|Table::\w+, *\d|(?<!\{)I?[WB]\d{1,5}\b)",
        "a point": rf"{looked_up}|\b({'|'.join(points)})\b",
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
                matches = [match[match.lastindex or 0] for match in pattern.finditer(line)]
                names = [name for name in matches if not path.startswith(OWN_WORDS.get(name, ()))]
                found += [f"gateway/{path}:{number}: names {kind}: {name}" for name in names]
    return found


if __name__ == "__main__":
    sys.exit("\n".join(findings(pathlib.Path(sys.argv[1]))) or None)
