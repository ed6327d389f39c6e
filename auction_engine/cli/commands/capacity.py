"""The commands of priority pricing, adequacy and the capacity demand curve."""

from dataclasses import replace
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.model_results import AuctionResult, CaseFile, Out, show_model_result

commands = typer.Typer()

Zone = Annotated[str | None, typer.Option("--zone", metavar="NAME", help="For this zone, and not the system.")]


@commands.command()
def menu(
    case: CaseFile,
    valuation: Annotated[
        float | None, typer.Option(min=0, help="Also name the best tier at this valuation a MWh.")
    ] = None,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Design a priority-pricing menu, or infer valuations from one."""

    def find(_: object) -> "auction_engine.Menu":
        designed = auction_engine.menu(case, overrides=assignments or ())
        if valuation is None:
            return designed
        best = designed.best_tier(valuation)
        advice = f"the best tier is {best!r}" if best else "no tier is worth its charge"
        return replace(designed, notes=(*designed.notes, f"At a valuation of {valuation:g}, {advice}."))

    show_model_result(find, out, as_json)


@commands.command()
def subscriptions(
    case: CaseFile, out: Out = None, assignments: options.Set = None, as_json: options.Json = False
) -> None:
    """Add up subscriptions, and give each consumer's bill and VOLL."""
    show_model_result(lambda _: auction_engine.subscriptions(case, overrides=assignments or ()), out, as_json)


@commands.command()
def adequacy(
    case: CaseFile, zone: Zone = None, out: Out = None, assignments: options.Set = None, as_json: options.Json = False
) -> None:
    """Find LOLE, EEU, ELCC and the capacity that pays."""
    show_model_result(lambda _: auction_engine.adequacy(case, zone=zone, overrides=assignments or ()), out, as_json)


@commands.command()
def demand_curve(
    case: CaseFile,
    auction: AuctionResult = None,
    zone: Zone = None,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Build the capacity demand curve, with an auction's DR in it."""
    show_model_result(
        lambda _: auction_engine.demand_curve(case, auction=auction, zone=zone, overrides=assignments or ()),
        out,
        as_json,
    )


@commands.command()
def aggregator(case: CaseFile, out: Out = None, assignments: options.Set = None, as_json: options.Json = False) -> None:
    """Draw up an aggregator's settlement, revenue and profit."""
    show_model_result(lambda _: auction_engine.aggregator(case, overrides=assignments or ()), out, as_json)
