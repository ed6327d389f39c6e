"""The commands of the two equilibrium models."""

from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.model_results import AuctionResult, CaseFile, Out, show_model_result

commands = typer.Typer()


@commands.command()
def equilibrium(
    case: CaseFile,
    demand_curve: Annotated[
        Path | None, typer.Option(metavar="CURVE.json", help="A capacity demand curve, in place of the fixed target.")
    ] = None,
    all_cases: Annotated[bool, typer.Option("--all-cases", help="Solve all five ways for DR to take part.")] = False,
    out: Out = None,
    assignments: options.Set = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    auction: AuctionResult = None,
) -> None:
    """Find the equilibrium of the energy, reserve and capacity markets.

    \f
    >>> equilibrium(Path("offers/irish-markets/case.toml"), assignments=["hours=48"])
    Multi-market equilibrium: ...
    Capacity price: ...
    """
    show_model_result(
        lambda progress: auction_engine.equilibrium(
            case,
            demand_curve=demand_curve,
            auction=auction,
            all_cases=all_cases,
            overrides=options.overrides(assignments, strict=strict),
            time_limit_s=time_limit,
            progress=progress,
        ),
        out,
        as_json,
    )


@commands.command()
def shedding(
    case: CaseFile,
    auction: AuctionResult = None,
    out: Out = None,
    assignments: options.Set = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    equilibrium: Annotated[
        Path | None, typer.Option(metavar="RESULT.json", help="An equilibrium's result, whose fleet is used.")
    ] = None,
) -> None:
    """Compare load-shedding policies under an outage of uncertain length.

    \f
    >>> shedding(Path("offers/irish-shedding/case.toml"), assignments=["rolls=1"])
    Load shedding: ...
    EVPI: ...
    """
    show_model_result(
        lambda progress: auction_engine.shedding(
            case,
            auction=auction,
            equilibrium=equilibrium,
            overrides=options.overrides(assignments, strict=strict),
            time_limit_s=time_limit,
            progress=progress,
        ),
        out,
        as_json,
    )
