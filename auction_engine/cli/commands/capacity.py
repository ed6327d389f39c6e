"""The commands of priority pricing, adequacy and the capacity demand curve."""

from dataclasses import replace
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.model_results import AuctionResult, CaseFile, Out, show_model_result
from auction_engine.support.messages import rate_unit

commands = typer.Typer()

Zone = Annotated[str | None, typer.Option("--zone", metavar="NAME", help="For this zone, and not the system.")]


@commands.command()
def menu(
    case: CaseFile,
    valuation: Annotated[
        float | None, typer.Option(min=0, help="Also name the best tier at this valuation per MWh.")
    ] = None,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Design a priority-pricing menu, or infer valuations from one.

    \f
    >>> from pathlib import Path
    >>> menu(Path("offers/gb-2027/case.toml"), valuation=1000)
    Priority-pricing menu: ... At a valuation of 1000 GBP/MWh, the best tier is 'red'.
    """

    def find(_: object) -> "auction_engine.Menu":
        designed = auction_engine.menu(case, overrides=options.overrides(assignments, strict=strict))
        if valuation is None:
            return designed
        best = designed.best_tier(valuation)
        advice = f"the best tier is {best!r}" if best else "no tier is worth its charge"
        worth = f"{valuation:g} {rate_unit(designed.currency, 'MWh')}"
        return replace(designed, notes=(*designed.notes, f"At a valuation of {worth}, {advice}."))

    show_model_result(find, out, as_json)


@commands.command()
def subscriptions(
    case: CaseFile,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Add up subscriptions, and give each consumer's bill and VOLL.

    \f
    >>> from pathlib import Path
    >>> subscriptions(Path("offers/gb-2027/case.toml"))
    Subscriptions: ...
    Consumers: 4 ...
    """
    show_model_result(
        lambda _: auction_engine.subscriptions(case, overrides=options.overrides(assignments, strict=strict)),
        out,
        as_json,
    )


@commands.command()
def adequacy(
    case: CaseFile,
    zone: Zone = None,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    time_limit: options.TimeLimit = None,
) -> None:
    """Find LOLE, EEU, ELCC and the capacity that pays.

    \f
    >>> from pathlib import Path
    >>> adequacy(Path("offers/gb-2027/case.toml"))
    Adequacy: ...
    Capacity for a LOLE of 3 hours/year: 44,000.00 firm MW ...
    """
    show_model_result(
        lambda _: auction_engine.adequacy(
            case, zone=zone, time_limit_s=time_limit, overrides=options.overrides(assignments, strict=strict)
        ),
        out,
        as_json,
    )


@commands.command()
def demand_curve(
    case: CaseFile,
    auction: AuctionResult = None,
    zone: Zone = None,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    time_limit: options.TimeLimit = None,
) -> None:
    """Build the capacity demand curve, with an auction's DR in it.

    \f
    >>> from pathlib import Path
    >>> demand_curve(Path("offers/gb-2027/case.toml"))
    Capacity demand curve: ...
    Method: Blended VOLL ...
    """
    show_model_result(
        lambda _: auction_engine.demand_curve(
            case,
            auction=auction,
            zone=zone,
            time_limit_s=time_limit,
            overrides=options.overrides(assignments, strict=strict),
        ),
        out,
        as_json,
    )


@commands.command()
def aggregator(
    case: CaseFile,
    out: Out = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Draw up an aggregator's settlement, revenue and profit.

    \f
    >>> from pathlib import Path
    >>> aggregator(Path("offers/gb-2027/case.toml"))
    The aggregator's books: ...
    Profit: ...
    """
    show_model_result(
        lambda _: auction_engine.aggregator(case, overrides=options.overrides(assignments, strict=strict)), out, as_json
    )
