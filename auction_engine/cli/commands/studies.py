"""The commands for what-if questions."""

from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.model_results import CaseFile, Out, show_model_result

commands = typer.Typer()

CACHE_FILE = "stages.sqlite"


@commands.command()
def study(
    case: CaseFile,
    out: Out = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes. By default, one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    assignments: options.Set = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Run variants, grids and random draws of a case. With the same --out, a study resumes.

    \f
    >>> small = ["monte_carlo.draws=2", "grids={}", "analyses={}"]
    >>> study(Path("offers/what-if/case.toml"), out=Path("study"), workers=1, assignments=small)
    What-if study: ...
    Wrote ... in study
    """
    cache = out / CACHE_FILE if out else None
    show_model_result(
        lambda progress: auction_engine.study(
            case,
            workers=workers,
            scheduler=scheduler,
            cache=cache,
            overrides=options.overrides(assignments, strict=strict),
            time_limit_s=time_limit,
            progress=progress,
        ),
        out,
        as_json,
    )


@commands.command()
def compare(
    a: Annotated[Path, typer.Argument(metavar="A.json", help="An auction's result, or its folder.")],
    b: Annotated[Path, typer.Argument(metavar="B.json", help="Another.")],
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Show who won and lost what from one result to another.

    \f
    >>> inputs = "offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml"
    >>> written = auction_engine.clear(*inputs).save("a")
    >>> written = auction_engine.clear(*inputs, overrides={"market.max_mw": 400}).save("b")
    >>> compare(Path("a"), Path("b"))
    From A to B: ...
    Change in welfare: -...
    """
    show_model_result(lambda _: auction_engine.compare(a, b), out, as_json)
