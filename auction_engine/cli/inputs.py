"""The commands that write inputs, or write them again in another form."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from auction_engine.cli import options
from auction_engine.cli.running import running, say, say_json, say_written, showing_progress
from auction_engine.support.errors import bad_input

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")]


def steps(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write here, not to standard output.")] = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write the book with each partial lamination cut into 0.1 MW steps."""
    with running(as_json):
        from auction_engine.inputs.tables.writer import csv_bytes
        from auction_engine.offers.loading import load_auction
        from auction_engine.offers.steps import step_frames
        from auction_engine.operations.exports import save_steps

        auction = load_auction(offers, config, options.overrides(assignments, reject_invalid, sheet))
        frames = (frame for period in auction.periods for frame in step_frames(period))
        if out:
            with showing_progress() as progress:
                progress("writing the steps")
                save_steps(auction, out)
            say_written([out], as_json)
        elif as_json:
            say_json({"steps": [row for frame in frames for row in frame.to_dict("records")]})
        else:
            sys.stdout.buffer.writelines(csv_bytes(frame, header=not number) for number, frame in enumerate(frames))


def export_model(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, ending in .lp or .mps.")],
    period: options.Period = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write the paper's stepwise model as LP or MPS, for any other solver."""
    with running(as_json):
        from auction_engine.offers.loading import load_auction
        from auction_engine.operations.exports import save_model

        with showing_progress() as progress:
            progress("building the stepwise model")
            save_model(load_auction(offers, config, options.overrides(assignments, reject_invalid, sheet)), out, period)
        say_written([out], as_json)


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The folder to write into.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a bundled example into a folder."""
    with running(as_json):
        from auction_engine.examples.bundled import example_files, example_names, write_inputs

        if name is None:
            say_json({"examples": example_names()}) if as_json else print("\n".join(example_names()))
            return
        files = example_files(name)
        if folder is None:
            raise bad_input("No folder was given.", f"Name one: auction-engine example {name} DIR")
        write_inputs(files, folder, overwrite)
        _say_inputs_written(files, folder, as_json)


def generate(
    folder: Folder,
    laminations: Annotated[int, typer.Option(min=1, max=10_000_000, help="The size of the book.")] = 500,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same book.")] = 1,
    zones: Annotated[int, typer.Option(min=1, max=10_000, help="The number of zones.")] = 10,
    full_share: Annotated[float, typer.Option(min=0, max=1, help="The share of laminations that are full.")] = 0.3,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Make a synthetic book of any size, with limits that bind."""
    with running(as_json):
        from auction_engine.examples.bundled import write_inputs
        from auction_engine.examples.generator import generate_files

        with showing_progress() as progress:
            progress("generating the book")
            files = generate_files(laminations, seed, zones, full_share)
            write_inputs(files, folder, overwrite)
        _say_inputs_written(files, folder, as_json)


def _say_inputs_written(files: dict[str, Any], folder: Path, as_json: bool) -> None:
    say_written([folder / name for name in files], as_json)
    if not as_json:
        offers, case = (shlex.quote(str(folder / name)) for name in ("offers.csv", "case.toml"))
        named = re.search(rb"^# For the command (\S+)\.", files["case.toml"], re.MULTILINE)
        say(
            f"Next: auction-engine {named[1].decode()} {case}"
            if named
            else f"Next: auction-engine clear {offers} --config {case}"
        )
