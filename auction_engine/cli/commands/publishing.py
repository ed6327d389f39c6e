"""The commands that publish a result, and let a bidder check its own part."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.running import Exit, running, say, say_failures, say_json, say_warnings, showing_progress

commands = typer.Typer()


@commands.command()
def publish(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="The stored result.")],
    offers: options.OffersOption,
    config: options.Config,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to publish into.")],
    key: Annotated[Path | None, typer.Option(metavar="PEM", help="A private Ed25519 key to sign with.")] = None,
    allow_unproven: Annotated[
        bool, typer.Option("--allow-unproven", help="Publish even a result that is not proven optimal.")
    ] = False,
    optimal: Annotated[bool, typer.Option("--optimal", help="Verify with the audit's full search.")] = False,
    time_limit: options.TimeLimit = None,
    reject_invalid: options.RejectInvalid = False,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """Verify a result, and write the public results, every statement and the payables.

    \f
    >>> offers, config = ["offers/paper-2-slope/offers.csv"], Path("offers/paper-2-slope/case.toml")
    >>> written = auction_engine.clear(offers, config).save("out")
    >>> publish(Path("out/result.json"), offers, config, Path("published"))
    Verified and published the result ...
    """
    with running(as_json):
        overrides = options.overrides(assignments, reject_invalid, sheet, time_limit, strict=strict)
        with showing_progress() as progress:
            publication = auction_engine.publish(
                result,
                offers,
                config,
                out,
                key=key,
                allow_unproven=allow_unproven,
                optimal=optimal,
                overrides=overrides,
                time_limit_s=time_limit,
                progress=progress,
            )
        if as_json:
            say_json(publication.to_dict())
        else:
            _say_publication(publication, out)


def _say_publication(publication: "auction_engine.Publication", out: Path) -> None:
    say_warnings(publication.warnings)
    count = publication.payables["participant"].nunique()
    totals = (f"{total['amount']:,.2f} {total['currency']}".strip() for total in publication.to_dict()["totals"])
    say(f"Verified and published the result {publication.result_id}, dated {publication.published}.")
    say(f"Payable to {count:,} participant{'s' * (count != 1)} over all periods: {' and '.join(totals) or '0.00'}.")
    say(
        f"Signed with the key {publication.public_key}."
        if publication.public_key
        else "Not signed. --key would sign it."
    )
    say()
    say(f"For everyone: {out / 'public'}")
    say(f"For each bidder alone: its folder in {out / 'participants'}")
    say(f"For settlement: {out / 'payables.csv'}")
    say(f"For the auditor alone: {out / 'audit'}")
    for note in publication.notes:
        say(f"Note: {note}")


@commands.command()
def check(
    statement: Annotated[Path, typer.Argument(metavar="STATEMENT.json", help="Your statement.")],
    public: Annotated[Path, typer.Option(metavar="PUBLIC.json", help="The public file.")],
    offers: Annotated[
        list[str] | None, typer.Option("--offers", metavar="PATH", help="The offers that you sent. May be repeated.")
    ] = None,
    receipt: Annotated[
        Path | None, typer.Option(metavar="RECEIPT.json", help="The service's receipt for your last submission.")
    ] = None,
    key: Annotated[Path | None, typer.Option(metavar="PEM", help="The operator's public key.")] = None,
    sheet: options.Sheet = None,
    assignments: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Check your own statement, with only your offers and the public file.

    \f
    >>> offers, config = ["offers/paper-2-slope/offers.csv"], "offers/paper-2-slope/case.toml"
    >>> payables = auction_engine.publish(auction_engine.clear(offers, config), offers, config, "out").payables
    >>> check(Path("out/participants", payables["folder"][0]), Path("out/public"), offers)
    The statement of ... passed...
    """
    with running(as_json):
        overrides = options.overrides(assignments, sheet=sheet)
        verdict = auction_engine.check(statement, public, offers or None, receipt=receipt, key=key, overrides=overrides)
        if as_json:
            say_json(verdict.to_dict())
        else:
            if verdict.passed:
                say(f"The statement of {verdict.participant} for the result {verdict.result_id} passed every check.")
            else:
                say_failures(verdict.failures)
            _say_list("Confirmed:", verdict.confirmed)
            _say_list("Only an auditor with the whole book can confirm:", verdict.unconfirmed)
            _say_list("Notes:", verdict.notes)
    if not verdict.passed:
        raise typer.Exit(Exit.CHECK_FAILED)


def _say_list(title: str, sentences: Sequence[str]) -> None:
    if sentences:
        say()
        say(title)
        for sentence in sentences:
            say(f"  {sentence}")


@commands.command()
def keygen(
    private_key: Annotated[Path, typer.Argument(metavar="KEY.pem", help="The file for the private key.")],
    as_json: options.Json = False,
) -> None:
    """Make an Ed25519 key to sign publications with, and its public key.

    \f
    >>> keygen(Path("operator.pem"))
    Wrote the private key operator.pem. Keep it secret.
    Wrote the public key operator.pub.pem. Give it to the bidders before the auction.
    """
    with running(as_json):
        from auction_engine.publishing.signing import write_key_pair

        private, public = write_key_pair(private_key)
        if as_json:
            say_json({"files": [str(private), str(public)]})
        else:
            say(f"Wrote the private key {private}. Keep it secret.")
            say(f"Wrote the public key {public}. Give it to the bidders before the auction.")
