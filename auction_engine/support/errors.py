"""What can go wrong, in terms that a user can act on."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

_PROBLEMS_IN_MESSAGE = 200


@dataclass(frozen=True)
class Problem:
    """One fault in an input: where it is, what is wrong, and what to do about it.

    `row` counts as a spreadsheet or an editor does, from 1 at the top of the file. In a settings file, `column`
    holds the key.
    """

    message: str
    fix: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    _WORDS: ClassVar[tuple[str, str]] = ("row", "column")

    def __str__(self) -> str:
        row, column = self._WORDS
        place = [self.file, self.row and f"{row} {self.row}", self.column and f"{column} {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}{': ' if where else ''}{self.message} Fix: {self.fix}"


class SettingProblem(Problem):
    """A fault in a settings file, which has lines and keys where a table has rows and columns."""

    _WORDS = ("line", "key")


class AuctionError(Exception):
    """The base of every error that the engine raises on purpose."""

    kind: ClassVar[str] = "error"

    def details(self) -> dict[str, Any]:
        """What a program may want to know beyond the message, as the commands and the HTTP service give it."""
        return {}


class InputError(AuctionError):
    """The inputs cannot be used. `problems` lists every fault that was found."""

    kind = "bad_input"

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def details(self) -> dict[str, Any]:
        return {"problems": [asdict(problem) for problem in self.problems]}

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_PROBLEMS_IN_MESSAGE]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines):,} more.")
        return "\n".join(lines)


class InfeasibleError(AuctionError):
    """No set of awards meets every limit. `limits` names those in conflict."""

    kind = "infeasible"

    def __init__(self, message: str, period: str, limits: Iterable[str], shortfall_mw: float) -> None:
        self.period = period
        self.limits = tuple(limits)
        self.shortfall_mw = shortfall_mw
        super().__init__(message, period, self.limits, shortfall_mw)

    def details(self) -> dict[str, Any]:
        return {"period": self.period, "limits": list(self.limits), "shortfall_mw": self.shortfall_mw}

    def __str__(self) -> str:
        return str(self.args[0])


class TimeLimitError(AuctionError):
    """Time ran out before there was any answer to give."""

    kind = "time_limit"


class SolverError(AuctionError):
    """A solver gave no answer, or one that failed the engine's own check. Nothing is published."""

    kind = "solver_error"


def bad_input(message: str, fix: str, **place: Any) -> InputError:
    """An error that holds a single problem."""
    return InputError([Problem(message, fix, **place)])
