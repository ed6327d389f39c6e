"""Where a quadratic programme is solved, so that a time limit or Ctrl-C can always stop it."""

import multiprocessing
from concurrent.futures.process import BrokenProcessPool

from auction_engine.equilibria import interior_point
from auction_engine.equilibria.interior_point import Answer, Problem
from auction_engine.support.deadlines import NEVER, Deadline
from auction_engine.support.futures import first_done
from auction_engine.support.workers import Worker


class Solver:
    """PIQP holds Python's lock while it runs, so nothing in its own process can stop it.

    A large problem therefore goes to a worker, which `close` kills. A daemon, such as one of Dask's workers, may start
    no process, and solves all itself.
    """

    def __init__(self, deadline: Deadline = NEVER) -> None:
        self.deadline = deadline
        self._worker: Worker | None = None

    def solve(self, problem: Problem) -> Answer | None:
        """Raises `OutOfTimeError` at the deadline."""
        self.deadline.check()
        if problem.matrix.nnz <= interior_point.SMALL_PROBLEM or multiprocessing.current_process().daemon:
            return interior_point.solve(problem)
        self._worker = self._worker or Worker()
        try:
            future = self._worker.submit(interior_point.solve, problem)
            while not first_done([future], self.deadline.seconds_left):
                self.deadline.check()
            return future.result()
        except BrokenProcessPool:
            raise MemoryError("the solver's process was killed, most likely for lack of memory") from None

    def close(self) -> None:
        if self._worker:
            self._worker.kill()
