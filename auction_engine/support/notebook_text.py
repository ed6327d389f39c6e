"""Lets a notebook show a small result as sentences, in place of its fields."""

import textwrap
from collections.abc import Iterable
from typing import Any

_WIDTH = 100


class ShownAsSentences:
    """
    >>> from types import SimpleNamespace
    >>> class Verdict(ShownAsSentences):
    ...     def _sentences(self):
    ...         return ["Passed.", "Note: all is well."]
    >>> Verdict()._repr_pretty_(SimpleNamespace(text=print), False)
    Passed.
    Note: all is well.
    """

    def _sentences(self) -> Iterable[str]:
        raise NotImplementedError

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text("\n".join(textwrap.fill(each, _WIDTH, subsequent_indent="  ") for each in self._sentences()))


def labelled(label: str, sentences: Iterable[object]) -> list[str]:
    """
    >>> labelled("Note", ["All is well."])
    ['Note: All is well.']
    """
    return [f"{label}: {sentence}" for sentence in sentences]
