"""The commands that clear an auction and question its result."""

import sys
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.running import (
    Exit,
    printable,
    running,
    say,
    say_failures,
    say_json,
    say_warnings,
    showing_progress,
)
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed

commands = typer.Typer()


class Formulation(StrEnum):
    """The choices of `--formulation`. Typer lists an enumeration's values in the help, and refuses any other.

    >>> Formulation("stepwise").name
    'STEPWISE'
    """

    LAMINATION = "lamination"
    STEPWISE = "stepwise"


@commands.command()
def clear(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result's files into this folder.")] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="With --out, also write result.xlsx.")] = False,
    formulation: Annotated[
        Formulation, typer.Option(help="stepwise is the slow reference model, with one binary for each 0.1 MW.")
    ] = Formulation.LAMINATION,
    time_limit: options.TimeLimit = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Clear an auction: awards, prices and reasons.

    \f
    >>> clear(["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml"), out=Path("out"))
    Case 2: ...
    Proven optimal. ...
    Wrote awards.csv, laminations.csv, prices.csv, report.html, result.json in out
    """
    with running(as_json):
        from auction_engine.results.result import document_chunks

        if xlsx and not out:
            raise bad_input("--xlsx has no folder to write into.", "Add --out DIR.")
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit, strict=strict)
        with showing_progress() as progress:
            result = auction_engine.clear(
                offers, config, overrides=overrides, formulation=formulation.value, progress=progress
            )
            progress("writing the result")
            before = _names_in(out)
            written = result.save(out, xlsx=xlsx) if out else []
        if as_json:
            sys.stdout.buffer.writelines(document_chunks(result))
        else:
            from auction_engine.cli.summary import print_summary

            print_summary(result)
            if written:
                say()
                say(f"Wrote {', '.join(written)} in {out}")
        if removed := sorted(before - _names_in(out)):
            say(f"Removed what was made of the earlier result: {listed(removed)}.", error=as_json)
    if result.status != "optimal":
        raise typer.Exit(Exit.TIME_LIMIT)


def _names_in(folder: Path | None) -> set[str]:
    try:
        return {path.name for path in folder.iterdir()} if folder else set()
    except (OSError, ValueError):
        return set()


@commands.command()
def validate(
    offers: options.Offers,
    config: options.Config,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Check the offers and the settings, and list every problem.

    \f
    >>> validate(["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml"))
    Valid: 51 offers, 160 laminations and 856.1 MW in 1 period.
    """
    with running(as_json):
        with showing_progress() as progress:
            progress("reading the offers")
            validation = auction_engine.validate(
                offers, config, overrides=options.overrides(assignments, reject_invalid, sheet, strict=strict)
            )
        if as_json:
            say_json(validation.to_dict())
            return
        say_warnings(validation.warnings)
        from auction_engine.operations.auctions import valid_sentence  # At the top, it would slow down --help.

        say(valid_sentence(validation))
        for problem in validation.rejected:
            say(f"Left out: {problem}")
        for note in validation.notes:
            say(f"Note: {note}")


@commands.command()
def explain(
    offer_id: Annotated[str, typer.Argument(metavar="OFFER_ID", help="The offer to explain.")],
    offers: options.OffersOption,
    config: options.Config,
    period: options.Period = None,
    time_limit: options.TimeLimit = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    result: Annotated[
        Path | None, typer.Option(metavar="RESULT.json", help="Explain this stored result, and clear nothing afresh.")
    ] = None,
) -> None:
    """Say why an offer got its award, and what forcing it in would cost.

    \f
    >>> explain("O01", ["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml"), as_json=True)
    {
      "explanations": [...]
    }
    """
    with running(as_json):
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit, strict=strict)
        with showing_progress() as progress:
            explanations = auction_engine.explain(
                offer_id, offers, config, period=period, result=result, overrides=overrides, progress=progress
            )
        if as_json:
            say_json({"explanations": [explanation.to_dict() for explanation in explanations]})
        else:
            say_warnings(explanations[0].warnings)
            width = 100 if sys.stdout.isatty() else sys.maxsize
            print("\n\n".join(textwrap.fill(printable(explanation), width) for explanation in explanations))
    if any(explanation.status != "optimal" for explanation in explanations):
        raise typer.Exit(Exit.TIME_LIMIT)


@commands.command()
def verify(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="The stored result.")],
    offers: options.OffersOption,
    config: options.Config,
    optimal: Annotated[
        bool,
        typer.Option("--optimal", help="Search until it is proven that no awards are better, however long it takes."),
    ] = False,
    time_limit: options.TimeLimit = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
    published: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also confirm that this publication is of this result and book.")
    ] = None,
) -> None:
    """Recheck a stored result against its inputs, with independent code.

    \f
    >>> offers, config = ["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml")
    >>> written = auction_engine.clear(offers, config).save("out")
    >>> verify(Path("out/result.json"), offers, config)
    Verified: ...
    """
    with running(as_json):
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit, strict=strict)
        with showing_progress() as progress:
            verification = auction_engine.verify(
                result,
                offers,
                config,
                optimal=optimal,
                published=published,
                overrides=overrides,
                time_limit_s=time_limit,
                progress=progress,
            )
        if as_json:
            say_json(verification.to_dict())
        else:
            _say_verification(verification)
    if not verification.passed:
        raise typer.Exit(Exit.CHECK_FAILED)


def _say_verification(verification: "auction_engine.Verification") -> None:
    say_warnings(verification.warnings)
    if verification.passed:
        say("Verified: every award keeps the rules, and every price, payment and reason follows from the awards.")
        if verification.optimality_proven:
            say("Optimality is proven: no other awards have a cent more welfare.")
        elif verification.optimality_checked:
            say("Optimality is not proven, but no awards were found with more welfare than the result allows for.")
        else:
            say("Optimality is not proven: a short search found nothing against it. Add --optimal for a full one.")
    else:
        say_failures(verification.failures)
    for note in verification.notes:
        say(f"Note: {note}")
