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

    >>> print(Problem("It is negative.", "Give 0 or more.", "offers.csv", 3, "quantity_mw"))
    offers.csv, row 3, column quantity_mw: It is negative. Fix: Give 0 or more.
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
    """A fault in a settings file, which has lines and keys where a table has rows and columns.

    >>> print(SettingProblem("It is negative.", "Give 0 or more.", "case.toml", 3, "market.max_mw"))
    case.toml, line 3, key market.max_mw: It is negative. Fix: Give 0 or more.
    """

    _WORDS = ("line", "key")


class AuctionError(Exception):
    """The base of every error that the engine raises on purpose. `kind` names the error for a program.

    >>> import auction_engine
    >>> try:
    ...     auction_engine.read_result("no-such-result.json")
    ... except AuctionError as error:
    ...     error.kind
    'bad_input'
    """

    kind: ClassVar[str] = "error"

    def details(self) -> dict[str, Any]:
        """What a program may want to know beyond the message, as the commands and the HTTP service give it."""
        return {}


class InputError(AuctionError):
    """The inputs cannot be used. `problems` lists every fault that was found, so that all can be mended in one go.

    >>> import auction_engine, pandas as pd
    >>> offers = pd.DataFrame({"quantity_mw": [-1, 5, -2], "price": [10, 20, 30]})
    >>> try:
    ...     auction_engine.validate(offers, {"demand": {"points": [[0, 90], [9, 0]]}})
    ... except InputError as error:
    ...     [(problem.row, problem.column) for problem in error.problems]
    [(2, 'quantity_mw'), (4, 'quantity_mw')]
    """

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
    """No set of awards meets every limit. `limits` names those in conflict.

    >>> import auction_engine, pandas as pd
    >>> config = {"demand": {"points": [[0, 90], [20, 0]]}, "market": {"min_mw": 8}}
    >>> try:
    ...     auction_engine.clear(pd.DataFrame({"quantity_mw": [5], "price": [10]}), config)
    ... except InfeasibleError as error:
    ...     error.period, error.shortfall_mw
    ('default', 3.0)
    """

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
    """Time ran out before there was any answer to give. A clearing that has awards has the status "time_limit" instead.

    >>> import auction_engine
    >>> try:
    ...     auction_engine.equilibrium("offers/irish-markets/case.toml", time_limit_s=0)
    ... except TimeLimitError as error:
    ...     error.kind
    'time_limit'
    """

    kind = "time_limit"


class SolverError(AuctionError):
    """A solver gave no answer, or one that failed the engine's own check. Nothing is published.

    >>> error = SolverError("The solver gave no answer.")
    >>> error.kind, str(error)
    ('solver_error', 'The solver gave no answer.')
    """

    kind = "solver_error"


class VerificationError(AuctionError):
    """A result failed its verification, so nothing was published. `failures` says how.

    >>> print(VerificationError(["The result lacks its proof."]))
    Nothing was published, since the result failed 1 check. The first: The result lacks its proof.
    """

    kind = "verification_failed"

    def __init__(self, failures: Iterable[str]) -> None:
        self.failures = tuple(failures)
        super().__init__(self.failures)

    def details(self) -> dict[str, Any]:
        return {"failures": list(self.failures)}

    def __str__(self) -> str:
        count = f"{len(self.failures):,} check{'s' * (len(self.failures) != 1)}"
        return f"Nothing was published, since the result failed {count}. The first: {self.failures[0]}"


def bad_input(message: str, fix: str, **place: Any) -> InputError:
    """An `InputError` that holds a single problem. `place` may give its `file`, `row` and `column`.

    >>> print(bad_input("There is no such file.", "Check the path.", file="offers.csv"))
    offers.csv: There is no such file. Fix: Check the path.
    """
    return InputError([Problem(message, fix, **place)])
