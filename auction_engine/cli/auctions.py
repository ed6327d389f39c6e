"""The commands that clear an auction and question its result."""

import sys
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.running import Exit, printable, running, say, say_json, showing_progress
from auction_engine.support.errors import bad_input

_MOST_FAILURES_SHOWN = 50


class Formulation(StrEnum):
    LAMINATION = "lamination"
    STEPWISE = "stepwise"


def clear(
    offers: options.Offers,
    config: options.Config,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result's files into this folder.")] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="With --out, also write result.xlsx.")] = False,
    formulation: Annotated[
        Formulation, typer.Option(help="stepwise is the paper's slow model, with one binary for each 0.1 MW.")
    ] = Formulation.LAMINATION,
    time_limit: options.TimeLimit = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Clear an auction: awards, prices and reasons."""
    with running(as_json):
        from auction_engine.results.result import document_chunks

        if xlsx and not out:
            raise bad_input("--xlsx has no folder to write into.", "Add --out DIR.")
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit)
        with showing_progress() as progress:
            result = auction_engine.clear(
                offers, config, overrides=overrides, formulation=formulation.value, progress=progress
            )
            progress("writing the result")
            written = result.save(out, xlsx=xlsx) if out else []
        if as_json:
            sys.stdout.buffer.writelines(document_chunks(result))
        else:
            from auction_engine.cli.summary import print_summary

            print_summary(result)
            if written:
                say()
                say(f"Wrote {', '.join(written)} in {out}")
    if result.status != "optimal":
        raise typer.Exit(Exit.TIME_LIMIT)


def validate(
    offers: options.Offers,
    config: options.Config,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Check the offers and the settings, and list every problem."""
    with running(as_json):
        with showing_progress() as progress:
            progress("reading the offers")
            found = auction_engine.validate(
                offers, config, overrides=options.overrides(assignments, reject_invalid, sheet)
            )
        if as_json:
            say_json(found.to_dict())
            return
        say(
            f"Valid: {found.offers:,} offers, {found.laminations:,} laminations and {found.offered_mw:,.10g} MW "
            f"in {len(found.periods):,} period{'s' * (len(found.periods) != 1)}."
        )
        for problem in found.rejected:
            say(f"Left out: {problem}")
        for note in found.notes:
            say(f"Note: {note}")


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
) -> None:
    """Say why an offer got its award, and what forcing it in would cost."""
    with running(as_json):
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit)
        with showing_progress() as progress:
            found = auction_engine.explain(
                offer_id, offers, config, period=period, overrides=overrides, progress=progress
            )
        if as_json:
            say_json({"explanations": [explanation.to_dict() for explanation in found]})
        else:
            width = 100 if sys.stdout.isatty() else sys.maxsize
            print("\n\n".join(textwrap.fill(printable(explanation), width) for explanation in found))
    if any(explanation.status != "optimal" for explanation in found):
        raise typer.Exit(Exit.TIME_LIMIT)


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
) -> None:
    """Recheck a stored result against its inputs, with independent code."""
    with running(as_json):
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit)
        with showing_progress() as progress:
            found = auction_engine.verify(
                result, offers, config, optimal=optimal, overrides=overrides, time_limit_s=time_limit, progress=progress
            )
        if as_json:
            say_json(found.to_dict())
        else:
            _say_verification(found)
    if not found.passed:
        raise typer.Exit(Exit.CHECK_FAILED)


def _say_verification(found: "auction_engine.Verification") -> None:
    if found.passed:
        say("Verified: every award keeps the rules, and every price, payment and reason follows from the awards.")
        if found.optimality_proven:
            say("Optimality is proven: no other awards have a cent more welfare.")
        elif found.optimality_checked:
            say("Optimality is not proven, but no awards were found with more welfare than the result allows for.")
        else:
            say("Optimality is not proven: a short search found nothing against it. Add --optimal for a full one.")
    else:
        say(f"Failed {len(found.failures):,} check{'s' * (len(found.failures) != 1)}:")
        for failure in found.failures[:_MOST_FAILURES_SHOWN]:
            say(f"  {failure}")
        if len(found.failures) > _MOST_FAILURES_SHOWN:
            say("  ... --json lists them all.")
    for note in found.notes:
        say(f"Note: {note}")
