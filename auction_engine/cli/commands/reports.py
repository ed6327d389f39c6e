"""The command that turns a stored result into a page."""

from pathlib import Path
from typing import Annotated

import typer

import auction_engine
from auction_engine.cli import options
from auction_engine.cli.running import running, say_written, showing_progress
from auction_engine.support.errors import bad_input
from auction_engine.support.files import text_writer, write_file

commands = typer.Typer()


@commands.command()
def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="The stored result.")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The page to write, or its folder. [default: beside the result]")
    ] = None,
    public: Annotated[bool, typer.Option("--public", help="The post-auction summary, with no offer prices.")] = False,
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="One bidder's statement, with nothing of the others' offers.")
    ] = None,
    period: options.Period = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Also write result.xlsx beside the page.")] = False,
    as_json: options.Json = False,
) -> None:
    """Build the HTML report of a stored result.

    \f
    >>> written = auction_engine.clear("offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml").save("out")
    >>> report(Path("out/result.json"), out=Path("summary.html"), public=True)
    Wrote summary.html
    """
    with running(as_json):
        from auction_engine.inputs.tables.encoding import one_spelling
        from auction_engine.reports.saving import WORKBOOK_FILE, report_name, result_workbook
        from auction_engine.reports.statement_data import participants_of

        if xlsx and (public or participant is not None):
            raise bad_input("The workbook shows every offer.", "Leave out --xlsx, or --public and --participant.")
        name = None if participant is None else one_spelling(participant)
        with showing_progress() as progress:
            progress("building the report")
            stored = auction_engine.read_result(result)
            page = stored.to_html(public=public, participant=name, period=period)
            place = out or (result if result.is_dir() else result.parent)
            file_name = report_name(public, name, () if name is None else participants_of(stored))
            written = [place if out and place.suffix and not place.is_dir() else place / file_name]
            if written[0].resolve() == result.resolve():
                raise bad_input("The page would replace the result.", "Choose another --out.", file=str(result))
            write_file(written[0], text_writer(page))
            if xlsx:
                written.append(written[0].with_name(WORKBOOK_FILE))
                write_file(written[1], lambda path: path.write_bytes(result_workbook(stored)))
        say_written(written, as_json)
