"""The commands that write an auction's inputs in another form."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from auction_engine.cli import options
from auction_engine.cli.running import running, say_json, say_warnings, say_written, showing_progress

commands = typer.Typer()


@commands.command()
def steps(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write here, not to standard output.")] = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Write the book with each partial lamination cut into 0.1 MW steps.

    \f
    >>> steps(["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml"), out=Path("steps.csv"))
    Wrote steps.csv
    """
    with running(as_json):
        from auction_engine.inputs.tables.writer import csv_bytes
        from auction_engine.offers.loading import load_auction
        from auction_engine.offers.steps import step_frames
        from auction_engine.operations.exports import save_steps

        auction = load_auction(offers, config, options.overrides(assignments, reject_invalid, sheet, strict=strict))
        say_warnings(auction.warnings, error=True)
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


@commands.command()
def export_model(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, ending in .lp or .mps.")],
    period: options.Period = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Write the stepwise model as LP or MPS, for any other solver.

    \f
    >>> export_model(["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml"), Path("model.lp"))
    Wrote model.lp
    """
    with running(as_json):
        from auction_engine.offers.loading import load_auction
        from auction_engine.operations.exports import save_model

        auction = load_auction(offers, config, options.overrides(assignments, reject_invalid, sheet, strict=strict))
        say_warnings(auction.warnings, error=True)
        with showing_progress() as progress:
            progress("building the stepwise model")
            save_model(auction, out, period)
        say_written([out], as_json)
