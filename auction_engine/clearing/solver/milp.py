"""The MILP on HiGHS. It minimises the loss against the relaxation's bound, which keeps its numbers small."""

from fractions import Fraction

import numpy as np

from auction_engine.arrays import Bools, Floats, Ints, run_bounds, sum_before, sum_runs
from auction_engine.clearing.solver.highs import Highs
from auction_engine.clearing.solver.losses import Losses
from auction_engine.errors import SolverError
from auction_engine.waiting import Deadline, OutOfTimeError

TOLERANCE = 1e-3
"""Welfare within this many ticks × steps counts as equal. By default that is a ten-thousandth of a cent."""

_FIRST_SECANTS = 24
_NEAR = [*range(-24, 24), *(sign * round(1.3**power) for power in range(13, 30) for sign in (1, -1))]
_NUDGE = 2 * TOLERANCE

# The relaxation is nearly whole, so these searches for a good start cost more time than they save.
_LEAN = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}


class Milp:
    """Has a binary for each full lamination, an integer for each partial one, and a column for each award and row.

    `found` holds the last awards that HiGHS gave, and `bound` its last bound on welfare, for when time runs out.
    """

    def __init__(self, losses: Losses, deadline: Deadline) -> None:
        self.losses, self.model, self._deadline = losses, losses.model, deadline
        self.found: Ints | None = None
        self.bound = losses.bound
        self.highs = Highs(mip_rel_gap=0.0, mip_abs_gap=TOLERANCE / 10, mip_feasibility_tolerance=1e-8, **_LEAN)
        self._add_pieces()
        self._add_order_of_laminations()
        self._add_awards()
        self._add_rows()
        self._add_exclusions()
        self._add_curves()
        self._define_loss()

    def _add_pieces(self) -> None:
        """A lamination is a whole piece of its least size, then a divisible piece. Either may be absent."""
        model = self.model
        whole = np.where(model.least > 1, model.least, 0)
        sizes = np.column_stack([whole, model.size - whole]).ravel()
        piece = np.flatnonzero(sizes)
        lamination, is_whole = piece // 2, piece % 2 == 0
        # Divisible neighbours at one cost become one piece, or the same awards could be written in several ways.
        runs = run_bounds(model.offer[lamination], model.cost[lamination], np.where(is_whole, piece, -1))
        self._lamination, self._is_whole, self._size = (
            lamination[runs[:-1]],
            is_whole[runs[:-1]],
            sum_runs(sizes[piece], runs),
        )
        self._offer = model.offer[self._lamination]
        self._steps = np.where(self._is_whole, self._size, 1)
        self._upper = self._size // self._steps
        self._pieces = self.highs.add_columns(0, self._upper, integer=True)

    def _add_order_of_laminations(self) -> None:
        """A piece needs the last whole piece before it, and a whole piece needs the divisible ones since then.

        Divisible pieces need no order among themselves: costs never fall, so the optimum fills them in order.
        """
        count = len(self._offer)
        numbers = np.arange(count)
        before = np.append(-1, np.maximum.accumulate(np.where(self._is_whole, numbers, -1))[:-1])
        after = np.minimum.accumulate(np.where(self._is_whole, numbers, count)[::-1])[::-1]
        offer = np.append(self._offer, -1)
        follows, precedes = offer[before] == self._offer, (offer[after] == self._offer) & ~self._is_whole
        for piece, whole, low, high in (
            (numbers[follows], before[follows], -np.inf, 0),
            (numbers[precedes], after[precedes], 0, np.inf),
        ):
            rows = np.arange(len(piece))
            terms = (rows, self._pieces[piece], 1), (rows, self._pieces[whole], -self._upper[piece])
            self.highs.add_rows(np.full(len(piece), low), high, *terms)

    def _add_awards(self) -> None:
        offers = np.arange(len(self.model))
        self.awards = self.highs.add_columns(0, self.model.offered)
        self.highs.add_rows(0 * offers, 0, (self._offer, self._pieces, self._steps), (offers, self.awards, -1))

    def _add_rows(self) -> None:
        """Each row's column is its total less its best total."""
        model, best = self.model, self.losses.best_totals
        self.changes = self.highs.add_columns(model.reach[0] - best, model.reach[1] - best)
        members = (model.rows[model.cell], self.awards[:, None], model.weights[model.cell])
        self.highs.add_rows(best - model.held, best - model.held, members, (np.arange(len(best)), self.changes, -1))

    def _add_exclusions(self) -> None:
        """Each rival has a binary that all its pieces need, and at most one in a set is 1."""
        model = self.model
        self._rivals = np.flatnonzero(model.has_rival)
        self._wins = self.highs.add_columns(0 * self._rivals, 1, integer=True)
        piece = np.flatnonzero(model.has_rival[self._offer])
        rows, wins = np.arange(len(piece)), self._wins[self._rivals.searchsorted(self._offer[piece])]
        self.highs.add_rows(-np.inf, 0 * rows, (rows, self._pieces[piece], 1), (rows, wins, -self._upper[piece]))
        sets, member = np.unique(model.exclusive[self._rivals], return_inverse=True)
        self.highs.add_rows(-np.inf, np.ones(len(sets)), (member, self._wins, 1))

    def _add_curves(self) -> None:
        """A curve's loss is convex, so it lies above the secant through any two neighbouring totals."""
        columns = self.highs.add_columns(np.zeros(len(self.model.curves)), np.inf)
        self._curve_losses = dict(zip(self.model.curves, columns.tolist(), strict=True))
        self._secants: dict[int, set[int]] = {row: set() for row in self.model.curves}
        for row in self.model.curves:
            low, high = (int(bound[row]) for bound in self.model.reach)
            self._add_secants(row, {round(total) for total in np.linspace(low, high, _FIRST_SECANTS)})
            self._add_secants_near(row, int(self.losses.best_totals[row]))

    def _add_secants_near(self, row: int, total: int) -> None:
        self._add_secants(row, {total + offset for offset in _NEAR})

    def _add_secants(self, row: int, totals: set[int]) -> None:
        low, high = (int(bound[row]) for bound in self.model.reach)
        new = sorted(total for total in totals - self._secants[row] if low <= total < high)
        self._secants[row].update(new)
        best = int(self.losses.best_totals[row])
        lines = set()
        for total in new:
            loss = self.losses.row_loss(row, total)
            slope = self.losses.row_loss(row, total + 1) - loss
            lines.add((slope, loss - slope * (total - best)))
        if lines:
            slopes, intercepts = np.array(sorted(lines), dtype=np.float64).T
            rows = np.arange(len(lines))
            self.highs.add_rows(
                intercepts, np.inf, (rows, self._curve_losses[row], 1), (rows, self.changes[row], -slopes)
            )

    def _define_loss(self) -> None:
        piece_losses = self.losses.margin[self._lamination] * self._steps + self.model.extra[self._lamination]
        row_prices = self.losses.row_prices.copy()
        row_prices[list(self._curve_losses)] = 0
        self._loss_columns = np.concatenate([self._pieces, self.changes, list(self._curve_losses.values())]).astype(
            np.int64
        )
        self._loss_costs = np.concatenate([piece_losses, row_prices, [1] * len(self._curve_losses)])
        self._loss_offset = self.losses.total_gain

    def require_welfare(self, welfare: Fraction) -> None:
        """From now on only awards with at least this welfare are solutions."""
        most = float(self.losses.bound - welfare - self._loss_offset) + TOLERANCE
        self.highs.add_rows(-np.inf, most, (0, self._loss_columns, self._loss_costs))

    def most_welfare(self, start: Ints | None = None, known_bound: Fraction | None = None) -> Ints | None:
        """The best awards, or None if there are none. With a proven bound, the search ends on reaching it."""
        self.highs.minimise(self._loss_columns, self._loss_costs, self._loss_offset)
        if known_bound is not None:
            self.highs.set_options(objective_target=float(self.losses.bound - known_bound) + TOLERANCE, presolve="off")
        return self.solve(start, is_welfare=True)

    def best_other_than(self, awards: Ints, settled: Bools) -> Ints:
        """The best awards when each step away from these, outside the `settled` offers, earns a little on top.

        If these come back, then all that differ in such an offer are worse, and one solve has shown it.
        """
        at = self._values(awards)[self._pieces]
        counts = ~settled[self._offer]
        inner = np.flatnonzero(counts & (at > 0) & (at < self._upper))
        rows, value, upper = np.arange(len(inner)), at[inner], self._upper[inner]
        rises, falls = (self.highs.add_columns(0 * rows, 1, integer=True) for _ in range(2))
        self.highs.add_rows(0 * rows, np.inf, (rows, self._pieces[inner], 1), (rows, rises, -(value + 1)))
        self.highs.add_rows(-np.inf, upper, (rows, self._pieces[inner], 1), (rows, falls, upper - value + 1))
        nudges = _NUDGE * counts * ((at == self._upper).astype(np.int64) - (at == 0))
        costs = np.concatenate([self._loss_costs, np.full(2 * len(rows), -_NUDGE)])
        costs[: len(nudges)] += nudges
        self.highs.minimise(np.concatenate([self._loss_columns, rises, falls]), costs, self._loss_offset - nudges @ at)
        for row in self.model.curves:
            self._add_secants_near(row, int(self.model.totals(awards)[row]))
        found = self.solve(awards, is_welfare=True)
        if found is None:
            raise SolverError("HiGHS rejected awards that it had found itself.")
        return found

    def solve(self, start: Ints | None = None, is_welfare: bool = False) -> Ints | None:
        """Solves for the current objective, adding secants until the curves' losses are exact at the solution."""
        while True:
            self._deadline.check()
            if start is not None:
                self.highs.start_from(self._values(start))
            outcome = self.highs.run(self._deadline.seconds_left)
            if is_welfare and outcome.ending != "infeasible" and outcome.bound > 0:
                self.bound = self.losses.bound - Fraction(outcome.bound)
            if outcome.values is not None:
                self.found = self._checked(np.rint(outcome.values[self.awards]).astype(np.int64))
            if outcome.ending == "time_limit":
                raise OutOfTimeError
            if outcome.values is None or self.found is None:
                return None
            if not self._cut_off(self.found, outcome.values):
                return self.found
            start = start if start is not None else self.found if is_welfare else None

    def _cut_off(self, awards: Ints, values: Floats) -> bool:
        totals = self.model.totals(awards).tolist()
        short = [
            row
            for row, column in self._curve_losses.items()
            if self.losses.row_loss(row, totals[row]) > values[column] + TOLERANCE / 100
            and self._secants[row].isdisjoint((totals[row] - 1, totals[row]))
        ]
        for row in short:
            self._add_secants_near(row, totals[row])
        return bool(short)

    def _checked(self, awards: Ints) -> Ints:
        if not self.model.allows(awards):
            raise SolverError("HiGHS returned awards that break a limit once they are rounded to whole steps.")
        return awards

    def _values(self, awards: Ints) -> Floats:
        values = np.zeros(self.highs.column_count)
        before = sum_before(self._size, run_bounds(self._offer))
        totals = self.model.totals(awards)
        values[self._pieces] = np.clip(awards[self._offer] - before, 0, self._size) // self._steps
        values[self.awards] = awards
        values[self._wins] = awards[self._rivals] > 0
        values[self.changes] = totals - self.losses.best_totals
        for row, column in self._curve_losses.items():
            values[column] = self.losses.row_loss(row, int(totals[row]))
        return values
