"""The `auction-engine` command. Each command imports what it needs when it runs, which keeps `--help` quick."""

import gc
from typing import Annotated

import typer

from auction_engine.cli.running import leave_now
from auction_engine.support.deadlines import work_is_running
from auction_engine.support.modules import submodules
from auction_engine.version import __version__

app = typer.Typer(
    help="Clear demand response and capacity auctions: exact, explained and checkable.",
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input, 3 infeasible, 4 stopped at the time limit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

# The help lists these topics first, in the order that a user meets them. Any other topic follows.
_HELP_ORDER = (
    "auctions",
    "publishing",
    "reports",
    "exports",
    "capacity",
    "equilibria",
    "studies",
    "examples",
    "service",
)

for topic in submodules("auction_engine.cli.commands", first=_HELP_ORDER):
    app.add_typer(topic.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"auction-engine {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


def main() -> None:
    """Runs the command in `sys.argv` and ends the process, at once if an abandoned solver is still running.

    >>> import subprocess, sys
    >>> subprocess.check_output([sys.executable, "-m", "auction_engine", "--version"], text=True).split()[0]
    'auction-engine'
    """
    gc.set_threshold(50_000)  # Imports make many objects and no garbage.
    try:
        app(prog_name="auction-engine")
    except SystemExit as ending:
        if work_is_running():
            leave_now(ending.code if isinstance(ending.code, int) else 0)
        raise
    finally:
        # Python's last collections would spend a fifth of a second freeing modules that the exit frees anyway.
        gc.freeze()
