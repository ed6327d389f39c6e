"""The commands that write inputs to try the engine on."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from auction_engine.cli import options
from auction_engine.cli.running import running, say, say_json, say_written, showing_progress
from auction_engine.support.errors import bad_input

commands = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")]


@commands.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The folder to write into.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Write a bundled example into a folder.

    \f
    >>> example("ontario", Path("d"))
    Wrote ...
    Next: auction-engine clear ...
    """
    with running(as_json):
        from auction_engine.examples.bundled import example_files, example_names, write_inputs

        if name is None:
            if as_json:
                say_json({"examples": example_names()})
            else:
                print("\n".join(example_names()))
            return
        files = example_files(name)
        if folder is None:
            raise bad_input("No folder was given.", f"Name one: auction-engine example {name} DIR")
        write_inputs(files, folder, overwrite)
        _say_inputs_written(files, folder, as_json)


@commands.command()
def rules(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list the rule sets.")] = None,
    as_json: options.Json = False,
) -> None:
    """Print a market's rule set as TOML, to read or to copy.

    \f
    >>> rules("pjm")
    # PJM's Base Residual Auction...
    """
    with running(as_json):
        from auction_engine.market.rule_sets import RULE_SETS, rule_set_text

        if as_json:
            say_json({"rule_sets": list(RULE_SETS)} if name is None else {"name": name, "toml": rule_set_text(name)})
        else:
            print("\n".join(RULE_SETS) if name is None else rule_set_text(name).rstrip())


@commands.command()
def generate(
    folder: Folder,
    laminations: Annotated[int, typer.Option(min=1, max=10_000_000, help="The size of the book.")] = 500,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same book.")] = 1,
    zones: Annotated[int, typer.Option(min=1, max=10_000, help="The number of zones.")] = 10,
    full_share: Annotated[float, typer.Option(min=0, max=1, help="The share of laminations that are full.")] = 0.3,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Make a synthetic book of any size, with limits that bind.

    \f
    >>> generate(Path("g"), laminations=50, seed=7)
    Wrote ...
    Next: auction-engine clear ...
    """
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
