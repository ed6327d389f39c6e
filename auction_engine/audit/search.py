"""Solves one of the audit's models until awards that were rechecked in fractions come within a cent of its bound."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import pulp

from auction_engine.audit.coupled import CENT, Awards, CoupledPeriods, firm_steps_of
from auction_engine.audit.envelope import Envelope
from auction_engine.audit.highs import Run, run_highs
from auction_engine.audit.limits import SYSTEM
from auction_engine.audit.model import AddOffer, Model, PeriodLimit, total_units
from auction_engine.audit.offers import Offer
from auction_engine.audit.terms import weighted_sum
from auction_engine.audit.watching import watched
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.support.deadlines import OutOfTimeError

Status = Literal["optimal", "infeasible", "time_limit", "unproven"]

_SETTINGS: tuple[Mapping[str, Any], ...] = (
    {},
    {"mip_feasibility_tolerance": 1e-8},
    {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9, "presolve": "off"},
    {"mip_feasibility_tolerance": 1e-7, "presolve": "off", "random_seed": 1},
    {"mip_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-9, "random_seed": 2},
)
"""HiGHS's options, in the order in which they are tried."""

_NO_SUB_MIPS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
"""Once awards are known, these heuristics take most of the time, and a limit on nodes does not hold them."""

_SOLVER_GAP = 0.001
_CLOSE_ENOUGH = CENT / 2
_LARGEST_PRICE = 1024


@dataclass(frozen=True)
class Effort:
    """How often the model may be solved, with how many nodes each time, and how often its relaxation may be."""

    solves: int = 40
    nodes: int | None = None
    relaxed_solves: int = 8


@dataclass(frozen=True)
class Floor:
    """Confines a search to awards with at least `total` firm steps, and ends it once none can have `welfare`."""

    total: int
    welfare: Fraction


@dataclass(frozen=True)
class Found:
    """The best awards that kept every rule, their exact welfare, and a bound on that of any. Each may be missing.

    The status is "optimal" if the bound is less than a cent above the welfare. It is "unproven" if the effort or the
    solver's precision ran out first, and "infeasible" if no awards keep the rules or can reach the search's floor.
    """

    status: Status
    awards: Awards | None
    welfare: Fraction | None
    bound: Fraction | None


class Search:
    """Solves a model that relaxes the auction, and tightens it wherever a solution gains by that.

    The model's curves lie too high, and its finely divided awards are continuous, so each bound holds for the auction.
    `held` offers keep their awards, and then the bound holds only among such awards.
    """

    def __init__(
        self,
        coupled: CoupledPeriods,
        add_offer: AddOffer,
        envelopes: Mapping[PeriodLimit, Envelope],
        held: Awards,
        floor: Floor | None = None,
    ) -> None:
        self._coupled, self._add_offer, self._envelopes, self._held = coupled, add_offer, envelopes, held
        self._floor = floor
        self._continuous = _finest_offers(coupled)
        self._scale = _objective_scale(coupled)
        self._awards: Awards | None = None
        self._welfare: Fraction | None = None
        self._bounds: list[Fraction] = []
        self._model: Model | None = None
        self._most_total = NO_MAXIMUM

    def run(self, effort: Effort, start: Awards | None = None) -> Found:
        """Searches within an effort. `start` holds known awards, which speed it and have no part in its bound."""
        status: Status = "time_limit"
        with suppress(OutOfTimeError):
            if start is not None:
                self._keep_if_better(start)
            self._solve_relaxation(effort.relaxed_solves)
            status = self._solve(effort)
        if self._is_within(CENT):
            status = "optimal"
        elif self._is_under_floor():
            status = "infeasible"
        return Found(status, self._awards, self._welfare, self._bound())

    def _solve_relaxation(self, rounds: int) -> None:
        """The linear relaxation is quick, gives a first bound, and shows roughly where the curves need cuts."""
        for _ in range(rounds):
            model = self._build()
            run = run_highs(model.problem, {"presolve": "off"}, self._coupled.deadline, {}, relaxed=True)
            self._note_bound(model, run)
            if run.ending != "optimal" or run.values is None or not self._tighten_curves(model, run.values):
                break
        for envelope in self._envelopes.values():
            envelope.keep_latest()

    def _solve(self, effort: Effort) -> Status:
        attempt, refusals = 0, 0
        for _ in range(effort.solves):
            if self._is_within(_CLOSE_ENOUGH) or self._is_under_floor():
                break
            model = self._build()
            run = self._run(model, _SETTINGS[attempt], effort.nodes)
            if run.ending in ("time_limit", "node_limit"):
                return "time_limit" if run.ending == "time_limit" else "unproven"
            if run.values is not None and self._tighten(model, run.values):
                continue
            refusals += run.ending == "infeasible"
            # "Infeasible" cannot be rechecked in fractions, so it must be said with presolve and without.
            if run.ending == "infeasible" and refusals > 1 and "presolve" in _SETTINGS[attempt] and not self._awards:
                return "infeasible"
            attempt += 1
            if attempt == len(_SETTINGS) or self._is_within(CENT):
                break
        return "unproven"

    def _build(self) -> Model:
        if self._model is None:
            self._model = Model(pulp.LpProblem("auction", pulp.LpMaximize), self._coupled, self._held)
            self._model.add_offers(self._add_offer, self._continuous)
            if self._most_total != NO_MAXIMUM:
                self._model.add_most_total(self._most_total)
            if self._floor:
                self._model.add_least_total(self._floor.total)
        self._model.draw_curves(self._envelopes)
        terms = ((variable, money / self._scale) for variable, money in self._model.terms())
        self._model.problem.setObjective(weighted_sum(terms))
        return self._model

    def _run(self, model: Model, settings: Mapping[str, Any], nodes: int | None) -> Run:
        options = {"mip_rel_gap": 0.0, "mip_allow_restart": False, "mip_abs_gap": _SOLVER_GAP / self._scale, **settings}
        if nodes is not None:
            options["mip_max_nodes"] = nodes
        if self._awards is not None or (self._floor and nodes is not None):
            options |= _NO_SUB_MIPS
        start: dict[str, int] = {}
        for offer, columns in watched(model.offers.items(), self._coupled.deadline) if self._awards else ():
            start |= columns.integers_at(self._awards[offer])  # type: ignore[index]
        run = run_highs(model.problem, options, self._coupled.deadline, start)
        self._note_bound(model, run)
        if run.values is not None:
            rounded = {offer: round(columns.award(run.values)) for offer, columns in model.offers.items()}
            self._keep_if_better(self._held | rounded)
        return run

    def _note_bound(self, model: Model, run: Run) -> None:
        if math.isfinite(run.bound):
            self._bounds.append(Fraction(run.bound) * self._scale + model.constant)

    def _keep_if_better(self, awards: Awards) -> None:
        if self._floor and firm_steps_of(awards) < self._floor.total:
            return
        welfare = self._coupled.checked_welfare(awards)
        if welfare is not None and (self._welfare is None or welfare >= self._welfare):
            self._awards, self._welfare = awards, welfare

    def _bound(self) -> Fraction | None:
        """The least bound that no rechecked awards refute. One that they pass by mere rounding rises to meet them."""
        if self._welfare is None:
            return min(self._bounds, default=None)
        sound = [bound for bound in self._bounds if bound > self._welfare - _CLOSE_ENOUGH]
        return max(min(sound), self._welfare) if sound else None

    def _is_within(self, gap: Fraction) -> bool:
        bound = self._bound()
        return bound is not None and self._welfare is not None and bound - self._welfare < gap

    def _is_under_floor(self) -> bool:
        """Whether the bound shows that no awards have the floor's welfare."""
        bound = self._bound() if self._floor else None
        return self._floor is not None and bound is not None and bound < self._floor.welfare - _CLOSE_ENOUGH

    def _tighten(self, model: Model, values: Mapping[str, float]) -> bool:
        """Adds cuts where a curve lay too high, or else holds to the grid the awards that left it."""
        if self._tighten_curves(model, values):
            return True
        awards = {offer: model.offers[offer].award(values) for offer in self._continuous if offer in model.offers}
        off_grid = {offer for offer, award in awards.items() if abs(award - round(award)) > 0.01}
        if off_grid and self._spends_the_budget(model, values):
            # A greater total within the budget would have had more welfare, so the whole steps below it are the most.
            total = math.floor(model.total((0, SYSTEM), values))
            if total < self._most_total:
                self._most_total, self._model = total, None
                return True
        if off_grid:
            self._continuous, self._model = self._continuous - off_grid, None
        return bool(off_grid)

    def _spends_the_budget(self, model: Model, values: Mapping[str, float]) -> bool:
        """Whether a solution that is paid as bid would break its budget if its awards were rounded up."""
        market = self._coupled.periods[0].market
        if market.budget is None or market.pricing.system != "pay_as_bid":
            return False
        awards = self._held | {offer: math.ceil(each.award(values) - 0.01) for offer, each in model.offers.items()}
        return sum(offer.cost(award) for offer, award in awards.items()) > market.budget

    def _tighten_curves(self, model: Model, values: Mapping[str, float]) -> bool:
        tightened = [envelope.tighten_at(model.total(key, values)) for key, envelope in self._envelopes.items()]
        return any(tightened)


def _finest_offers(coupled: CoupledPeriods) -> set[Offer]:
    """The offers whose increment is their period's finest, so that they nearly always land on the grid unaided."""
    units = total_units(coupled)
    return {
        offer
        for unit in watched(coupled.units, coupled.deadline)
        if all(offer.firm_per_step == units[position, SYSTEM] for position, offer in unit)
        for _, offer in unit
    }


def _objective_scale(coupled: CoupledPeriods) -> int:
    """The power of two by which welfare is divided, since HiGHS's tolerances suit prices of up to about a thousand.

    It is no more than 1,024, so that a tenth of a cent stays above those tolerances.
    """
    firm_step = coupled.periods[0].market.grid.step_mw
    tops = (
        sum(curve.points[0][1] for curve in curves.values()) * money / firm_step
        for curves, money in zip(coupled.curves, coupled.money, strict=True)
    )
    return min(1 << int(max(tops) / _LARGEST_PRICE).bit_length(), 1024)
