"""How long work says what it is doing."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]
"""Is told, in a few words, what the engine has just begun."""


def no_progress(stage: str) -> None:
    """Reports progress to nobody. As the default `Progress`, it saves long work from asking whether anyone listens.

    >>> no_progress("reading the offers")
    """


def bar(done: float) -> str:
    """A progress bar for a stage's text, for a share of the work from 0 to 1.

    >>> bar(0.25)
    '[#####...............]  25%'
    """
    return f"[{'#' * int(done * 20):.<20}] {done:4.0%}"
