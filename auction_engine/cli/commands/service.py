"""The command that starts the HTTP service."""

from typing import Annotated

import typer

from auction_engine.api.settings import KEYS_VARIABLE, ServiceSettings, keys_from_environment
from auction_engine.cli.running import running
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

        settings = ServiceSettings(
            workers or usable_cores(), queue, max_body_mib, time_limit, grace, keys=keys_from_environment()
        )
        server.serve(host, port, settings, allow_no_key)
