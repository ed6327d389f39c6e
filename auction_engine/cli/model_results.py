"""What the commands that run a case share: its options, and showing or saving what was found."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from auction_engine.cli.running import running, say, showing_progress
from auction_engine.support.progress import Progress

if TYPE_CHECKING:
    from auction_engine.results.model_result import ModelResult

CaseFile = Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case's settings.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the JSON, the tables and a report here.")]
AuctionResult = Annotated[Path | None, typer.Option("--auction", metavar="RESULT.json", help="An auction's result.")]


def show_model_result(find: "Callable[[Progress], ModelResult]", out: Path | None, as_json: bool) -> "ModelResult":
    """Runs a model as a command does: with progress, errors as exit statuses, files in `out`, and a summary or JSON.

    `find` is a function so that its errors, and its slow imports, happen inside all that.

    >>> import auction_engine
    >>> menu = show_model_result(lambda _: auction_engine.menu("offers/gb-2027/case.toml"), out=None, as_json=False)
    Priority-pricing menu: ...
    """
    with running(as_json):
        from auction_engine.results.model_result import model_result_chunks

        with showing_progress() as progress:
            result = find(progress)
            progress("writing the result")
            written = result.save(out) if out else []
        if as_json:
            sys.stdout.buffer.writelines(model_result_chunks(result))
        else:
            from auction_engine.cli.terminal import print_page
            from auction_engine.reports.pages import model_result_page

            print_page(model_result_page(result))
            if written:
                say()
                say(f"Wrote {', '.join(written)} in {out}")
    return result
