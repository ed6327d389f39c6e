"""What the commands that run a case share: its options, and showing or saving what was found."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auction_engine.cli.running import running, say, showing_progress
from auction_engine.support.deadlines import Progress

if TYPE_CHECKING:
    from auction_engine.results.model_result import Findings

CaseFile = Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case's settings.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the JSON, the tables and a report here.")]
AuctionResult = Annotated[Path | None, typer.Option("--auction", metavar="RESULT.json", help="An auction's result.")]


def show_findings(find: "Callable[[Progress], Findings]", out: Path | None, as_json: bool) -> "Findings":
    with running(as_json):
        from auction_engine.results.model_result import findings_chunks

        with showing_progress() as progress:
            findings = find(progress)
            progress("writing the result")
            written = findings.save(out) if out else []
        if as_json:
            sys.stdout.buffer.writelines(findings_chunks(findings))
        else:
            from auction_engine.cli.terminal import print_page
            from auction_engine.reports.pages import findings_page

            print_page(findings_page(findings))
            if written:
                say()
                say(f"Wrote {', '.join(written)} in {out}")
    return findings
