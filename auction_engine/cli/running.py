"""What surrounds every command: progress, errors without tracebacks, and the exit status."""

import json
import os
import re
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any, NoReturn

import typer

from auction_engine.support.errors import AuctionError, InfeasibleError, InputError, TimeLimitError
from auction_engine.support.futures import WAKE_SECONDS
from auction_engine.support.progress import Progress

_MOST_FAILURES_SHOWN = 50
_QUIET_SECONDS = 1.0
_LOG_SECONDS = 10.0
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class Exit(IntEnum):
    """The exit statuses other than 0. Scripts rely on them. The last two are what a shell gives for those signals.

    >>> Exit(3).name
    'INFEASIBLE'
    """

    CHECK_FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    TIME_LIMIT = 4
    INTERNAL = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def printable(text: object) -> str:
    """Users' text with its control characters spelt out, so that it cannot move the cursor or fake a line.

    >>> print(printable("Acme" + chr(27) + "[2J"))
    Acme\\x1b[2J
    """
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def say(text: object = "", *, error: bool = False) -> None:
    """Prints one line, with any control characters spelt out. An `error` goes to standard error.

    >>> say("Acme" + chr(10) + "Verified")
    Acme\\nVerified
    """
    print(printable(text), file=sys.stderr if error else sys.stdout)


def say_warnings(warnings: Sequence[object], *, error: bool = False) -> None:
    """Prints the warnings about a run's inputs, which go before all else.

    >>> say_warnings(["The last row may be a total."])
    Warning: The last row may be a total.
    """
    for warning in warnings:
        say(f"Warning: {warning}", error=error)


def say_failures(failures: Sequence[str]) -> None:
    """Lists the checks that failed, up to a screenful.

    >>> say_failures(["A price is missing."])
    Failed 1 check:
      A price is missing.
    """
    say(f"Failed {len(failures):,} check{'s' * (len(failures) != 1)}:")
    for failure in failures[:_MOST_FAILURES_SHOWN]:
        say(f"  {failure}")
    if len(failures) > _MOST_FAILURES_SHOWN:
        say("  ... --json lists them all.")


def say_json(document: Any) -> None:
    """Prints the one document that `--json` promises. NaN is an error, since JSON has no such number.

    >>> say_json({"passed": True})
    {
      "passed": true
    }
    """
    print(json.dumps(document, indent=2, allow_nan=False))


def say_written(paths: Sequence[object], as_json: bool) -> None:
    """Names the files that a command wrote, in a sentence or as a JSON document.

    >>> say_written(["offers.csv", "case.toml"], as_json=False)
    Wrote offers.csv, case.toml
    """
    if as_json:
        say_json({"files": [str(path) for path in paths]})
    else:
        say(f"Wrote {', '.join(map(str, paths))}")


@contextmanager
def running(as_json: bool = False) -> Iterator[None]:
    """Turns each error into a message on standard error, a document with `--json`, and an exit status.

    >>> try:
    ...     with running(as_json=True):
    ...         raise TimeLimitError("Time ran out.")
    ... except typer.Exit as ending:
    ...     int(ending.exit_code)
    {
      "status": "time_limit",
      "message": "Time ran out."
    }
    4
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
        sys.stdout.flush()
    except typer.Exit:
        raise
    except KeyboardInterrupt:
        say("Interrupted.", error=True)
        leave_now(Exit.INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(Exit.BROKEN_PIPE) from None
    except Exception as error:
        if os.environ.get("AUCTION_ENGINE_TRACEBACK") and not isinstance(error, AuctionError):
            raise
        status, document = _described(error)
        for line in document["message"].split("\n") if isinstance(error, InputError) else [document["message"]]:
            say(line, error=True)
        if as_json:
            say_json(document)
        raise typer.Exit(status) from None


def _described(error: Exception) -> tuple[Exit, dict[str, Any]]:
    if isinstance(error, InputError):
        count = len(error.problems)
        message = f"{count:,} problem{'s' * (count != 1)} in the input:\n{error}"
        return Exit.BAD_INPUT, {"status": error.kind, "message": message, **error.details()}
    if isinstance(error, AuctionError):
        status = {InfeasibleError: Exit.INFEASIBLE, TimeLimitError: Exit.TIME_LIMIT}.get(type(error), Exit.CHECK_FAILED)
        return status, {"status": error.kind, "message": str(error), **error.details()}
    if isinstance(error, MemoryError | OSError):
        return Exit.INTERNAL, {"status": "system_error", "message": f"The machine failed the run: {error!r}."}
    message = f"This is a fault in auction-engine: {error!r}. Please report it; AUCTION_ENGINE_TRACEBACK=1 shows where."
    return Exit.INTERNAL, {"status": "internal_error", "message": message}


def leave_now(status: int) -> NoReturn:
    """Ends the process at once. A solver may still be running on a thread, and an orderly exit would wait for it.

    >>> import subprocess
    >>> subprocess.call([sys.executable, "-c", "from auction_engine.cli.running import leave_now; leave_now(4)"])
    4
    """
    with suppress(OSError):
        sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Shows the current stage once work has taken a while: in place on a terminal, and now and then in a log.

    >>> with showing_progress() as progress:
    ...     progress("reading the offers")  # Work as quick as this shows nothing.
    """
    stage, started, done = ["starting"], time.monotonic(), threading.Event()
    on_terminal = sys.stderr.isatty()

    def show() -> None:
        wait = _QUIET_SECONDS if on_terminal else _LOG_SECONDS
        while not done.wait(wait):
            line = printable(f"[{time.monotonic() - started:.0f} s] {stage[0]}")
            print(f"\r\x1b[K{line[:79]}" if on_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            wait = 0.2 if on_terminal else _LOG_SECONDS

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield lambda text: stage.__setitem__(0, text)
    finally:
        done.set()
        while thread.is_alive():
            thread.join(WAKE_SECONDS)
        if on_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
