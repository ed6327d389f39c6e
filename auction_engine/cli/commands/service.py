"""The commands that start the HTTP service."""

import secrets
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from auction_engine.api.settings import KEYS_VARIABLE, ServiceSettings, keys_from_environment
from auction_engine.cli.running import running, say
from auction_engine.support.errors import bad_input
from auction_engine.support.workers import usable_cores

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes that solve. [default: one a core]")] = None,
    queue: Annotated[int, typer.Option(min=0, help="Requests that may wait for a worker.")] = ServiceSettings.queue,
    max_body_mib: Annotated[
        float, typer.Option(min=0.001, max=1024, help="The largest request body.")
    ] = ServiceSettings.max_body_mib,
    time_limit: Annotated[
        float, typer.Option(min=0, max=1e6, metavar="SECONDS", help="The cap on each request's time limit.")
    ] = ServiceSettings.max_seconds,
    grace: Annotated[
        float, typer.Option(min=0, max=1e6, metavar="SECONDS", help="How long past its limit a request may run.")
    ] = ServiceSettings.grace_seconds,
    allow_no_key: Annotated[
        bool, typer.Option("--allow-no-key", help=f"Serve beyond loopback although {KEYS_VARIABLE} is empty.")
    ] = False,
    database: Annotated[
        str | None, typer.Option(metavar="URL", help="Store sealed-bid auctions in this SQLite file or in PostgreSQL.")
    ] = None,
    key: Annotated[
        Path | None, typer.Option(metavar="PEM", help="With --database, the private key that signs new auctions.")
    ] = None,
) -> None:
    """Start the HTTP service, with a page to use it from.

    \f
    >>> import json, subprocess, sys
    >>> command = [sys.executable, "-m", "auction_engine", "serve", "--port", "0", "--workers", "1"]
    >>> with subprocess.Popen(command, stderr=subprocess.PIPE) as service:
    ...     first_line = service.stderr.readline()
    ...     service.kill()
    >>> json.loads(first_line)["url"]
    'http://127.0.0.1:...'
    """
    with running():
        from auction_engine.api import server

        if database == "" or (key and not database):
            raise bad_input("No database is named.", "Add --database, as in --database auctions.db.")
        settings = ServiceSettings(
            workers or usable_cores(),
            queue,
            max_body_mib,
            time_limit,
            grace,
            keys=keys_from_environment(),
            database=database,
            signing_key=key,
        )
        server.serve(host, port, settings, allow_no_key)


@commands.command()
def demo(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    minutes: Annotated[float, typer.Option(min=0.1, max=10_000, help="How long the window stays open.")] = 3,
) -> None:
    """Start a sealed-bid auction with synthetic bidders, to try as its operator and as a bidder.

    \f
    >>> import subprocess, sys
    >>> command = [sys.executable, "-m", "auction_engine", "demo", "--port", "0"]
    >>> with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
    ...     first_line = service.stdout.readline()
    ...     service.kill()
    >>> first_line
    'A synthetic auction is open for 3 minutes, and 10 bidders have submitted...'
    """
    with running(), tempfile.TemporaryDirectory() as folder:
        from auction_engine.api import server
        from auction_engine.bidding import demonstration
        from auction_engine.examples.bundled import example_files

        database, key = str(Path(folder, "demonstration.db")), secrets.token_urlsafe(16)
        shown = demonstration.set_up(database, example_files("ontario"), minutes * 60)

        def announce(url: str) -> None:
            say(f"A synthetic auction is open for {minutes:g} minutes, and {shown.bidders} bidders have submitted.")
            say(f"Bid as {demonstration.VISITOR}: {url}/bidder#auction={shown.auction_id}&token={shown.token}")
            say(f"Run it as the operator: {url}/operator#auction={shown.auction_id}&key={key}")
            say("Ctrl-C ends it, and deletes its data.")
            sys.stdout.flush()

        server.serve("127.0.0.1", port, ServiceSettings(workers=1, keys=(key,), database=database), False, announce)
