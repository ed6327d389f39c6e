"""A fixed allowance of work, counted in operations so that a verdict is the same on every machine."""

from auction_engine.support.deadlines import Deadline

_OPERATIONS_BETWEEN_CHECKS = 2000


class OutOfWorkError(Exception):
    """Unwinds a search that has used its allowance."""


class Work:
    """Counts operations, and raises `OutOfWorkError` once they pass the allowance."""

    def __init__(self, allowance: int, deadline: Deadline) -> None:
        self.used, self._allowance, self._deadline, self._next_check = 0, allowance, deadline, 0

    def spend(self, operations: int) -> None:
        self.used += operations
        if self.used >= self._next_check:
            self._deadline.check()
            self._next_check = self.used + _OPERATIONS_BETWEEN_CHECKS
        if self.used > self._allowance:
            raise OutOfWorkError
