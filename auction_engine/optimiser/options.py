"""What a solve is asked for, and what it gives."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from auction_engine.support.arrays import Ints
from auction_engine.support.deadlines import Deadline
from auction_engine.support.progress import Progress, no_progress

ProofMethod: TypeAlias = Literal[
    "merit_order", "lagrangian_bound", "dynamic_programme", "branch_and_bound", "highs", "stepwise", "budget_search"
]


@dataclass(frozen=True)
class Options:
    """A gap under `most_gap`, in the model's money, counts as closed. `tie_work` limits only ties on increments.

    A solve that is not patient tries only the quick routes, and then gives its best awards with their gap.
    """

    deadline: Deadline = field(default_factory=Deadline)
    dynamic_programme: bool = True
    progress: Progress = no_progress
    break_ties: bool = True
    ask_highs: bool = True
    is_patient: bool = True
    most_gap: Fraction = Fraction(1, 2)
    tie_work: float = 600_000


@dataclass(frozen=True)
class Solution:
    """No awards have more welfare than these plus `gap`, as `method` proves."""

    awards: Ints
    finished: bool = True
    gap: Fraction = Fraction(0)
    method: ProofMethod = "lagrangian_bound"
    ties_proven: bool = True


class Claim(NamedTuple):
    """A route's awards and its bound, before they are checked. They may miss the bound by `allowance` and no more."""

    awards: Ints
    bound: Fraction
    method: ProofMethod
    allowance: Fraction = Fraction(0)
    ties_proven: bool = True
