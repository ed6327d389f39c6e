"""Stores what the imported release writes and offers. README.md says how to run it."""

import argparse
import json
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

import auction_engine as ae
from tests.released import inputs, surface
from tests.support.server import serving


def write_files(folder):
    for name, content in inputs.FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    pd.read_csv(folder / "stepwise/offers.csv").to_excel(folder / "workbook/offers.xlsx", index=False)
    for line in inputs.WRITING:
        done = surface.run(line, folder)
        if done.exit_code != (4 if "--time-limit 0" in line else 0):
            raise SystemExit(f"{line} ended with {done.exit_code}: {done.stderr}")
    # Pages are megabytes each, and nothing reads them again. Of a study, only the cache and the main table are needed.
    unused = [path for path in folder.glob("study/*") if path.name not in ("stages.sqlite", "scenarios.csv")]
    for path in {*folder.rglob("*.html"), *unused}:
        path.unlink()


def offer_headings():
    """No public name lists these, so this follows the layout of the release that is being pinned."""
    from auction_engine.offers.columns import CORE_COLUMNS, TERMS, USUAL_ATTRIBUTES

    return {column.name: list(column.aliases) for column in (*CORE_COLUMNS, *TERMS.values(), *USUAL_ATTRIBUTES)}


@contextmanager
def copy_of(folder):
    with tempfile.TemporaryDirectory() as place:
        yield shutil.copytree(folder, Path(place, "copy"))


def describe(folder):
    commands = {}
    for line in inputs.COMMANDS:
        with copy_of(folder) as copy:
            commands[f"{line} --json"] = surface.command_output(f"{line} --json", copy)
    with serving("--workers", 1, keys=surface.KEY) as server, copy_of(folder) as copy:
        openapi = server.client.get("/openapi.json").json()
        return {
            "python": surface.python_interface(),
            "objects": surface.returned_objects(copy),
            "command_line": surface.command_line(),
            "traceback": surface.traceback_variable(copy),
            "examples": json.loads(surface.run("example --json", copy).stdout)["examples"],
            "headings": offer_headings(),
            "settings": surface.settings_keys(openapi),
            "routes": surface.routes(openapi),
            "commands": commands,
            "requests": {request: surface.answer(request, server.client, copy) for request in inputs.REQUESTS},
        }


def as_json(value):
    """One subject a line, which keeps the file small and readable."""
    if not isinstance(value, dict) or not any(isinstance(item, dict | list) for item in value.values()):
        return json.dumps(value, sort_keys=True)
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {as_json(item)}" for key, item in value.items()) + "\n}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder, named after the release")
    folder = parser.parse_args().folder.resolve()
    print(f"Pinning {Path(ae.__file__).parent}")
    folder.mkdir()
    write_files(folder)
    (folder / "interface.json").write_bytes(f"{as_json(describe(folder))}\n".encode())


if __name__ == "__main__":
    main()
