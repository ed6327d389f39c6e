"""What a reader has to say about input that it could use."""

from dataclasses import dataclass, field

from auction_engine.support.errors import InputError, Problem


@dataclass
class Remarks:
    """A note says how something was read. A warning says that the reading may be wrong in MW or in money.

    With `strict`, a warning is raised as an error.

    >>> remarks = Remarks()
    >>> remarks.warn(Problem("It may be a total.", "Delete it."))
    >>> remarks.warnings[0].message
    'It may be a total.'
    """

    strict: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, problem: Problem) -> None:
        if self.strict:
            raise InputError([problem])
        self.warnings.append(problem)
