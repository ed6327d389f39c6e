"""One offer's award in a few sentences, with what it would cost to clear more of it."""

import math
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np

from auction_engine.clearing.awarding import best_awards
from auction_engine.clearing.coupled_problem import CoupledProblem
from auction_engine.clearing.periods import ClearedPeriod, clear_periods, clear_periods_by
from auction_engine.clearing.reasons import REASONS
from auction_engine.clearing.stored_awards import StoredAwards, check_as_stored
from auction_engine.market.combinations import award_rules
from auction_engine.market.grid import Exact
from auction_engine.market.limits import NO_MAXIMUM
from auction_engine.market.price_unit import length_label, price_label, welfare_phrase
from auction_engine.offers.book import Auction, Period
from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.preparing import prepared
from auction_engine.offers.rows import DEFAULT_PERIOD
from auction_engine.optimiser.model import TOTAL, NoSolutionError
from auction_engine.optimiser.options import Options
from auction_engine.results.reasons import Reason
from auction_engine.results.result import Result, counts_increments
from auction_engine.support.deadlines import OutOfTimeError
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, nearest, plain, quoted
from auction_engine.support.notebook_text import ShownAsSentences, labelled

_SUGGESTIONS_FROM = 20_000


@dataclass(frozen=True)
class Explanation(ShownAsSentences):
    """Why an offer got its award in one period. `reasons` has one entry for each lamination.

    The two costs are the welfare, in a result's unit, that the auction would lose if it had to take the offer's next
    step, or all of the offer that is within the price caps. They are None where that is impossible or moot. Where
    periods clear together, the loss in all of them is spread over this period's length. `cleared_afresh` is false if
    the award is that of a stored result.
    """

    period: str
    offer_id: str
    status: str
    offered_mw: float
    cleared_mw: float
    price: float
    reasons: tuple[str, ...]
    next_step_mw: float | None
    next_step_welfare_cost: float | None
    whole_offer_welfare_cost: float | None
    text: str
    warnings: tuple[str, ...] = ()
    cleared_afresh: bool = True

    def _sentences(self) -> list[str]:
        return [*labelled("Warning", self.warnings), self.text]

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"reasons": list(self.reasons), "warnings": list(self.warnings)}


def explain_offer(
    auction: Auction, offer_id: str, period: str | None, options: Options, result: Result | None = None
) -> list[Explanation]:
    """One explanation for each period that has an offer of this id: in the stored `result`, or in a fresh clearing."""
    stored = None if result is None else StoredAwards(result, auction)
    periods = auction.periods if period is None else (auction.period(period),)
    found = {each.name: at for each in periods for at in np.flatnonzero(each.book.offer_id.equals(offer_id)).tolist()}
    explanations = []
    for coupled_periods in (
        prepared(auction) if result is None or counts_increments(result) else auction
    ).coupled_periods():
        if any(each.name in found for each in coupled_periods):
            coupled, cleared = (
                clear_periods_by(stored, coupled_periods, options)
                if stored
                else clear_periods(coupled_periods, options)
            )
            if result is not None:
                check_as_stored(result, cleared, offer_id)
            stories = (
                _Story(coupled, cleared, at, found[each.name], options)
                for at, each in enumerate(coupled_periods)
                if each.name in found
            )
            explanations += [story.tell(tuple(map(str, auction.warnings)), stored is None) for story in stories]
    if explanations:
        return explanations
    for offer in auction.rejected:
        if offer.offer_id == offer_id:
            raise bad_input(
                f"The offer {quoted(offer_id)} was left out: {offer.problems[0].message}", offer.problems[0].fix
            )
    names = periods[0].book.offer_id.take(slice(_SUGGESTIONS_FROM)).tolist()
    if shared := [name for name in names if name.endswith(SEPARATOR + offer_id)]:
        raise bad_input(f"Several participants have an offer {quoted(offer_id)}.", f"Choose from {listed(shared)}.")
    guess = nearest(offer_id, names)
    fix = f"Did you mean {quoted(guess)}?" if guess else "Use an offer_id from the result's awards."
    raise bad_input(f"There is no offer {quoted(offer_id)}{f' in {quoted(period)}' if period else ''}.", fix)


class _Story:
    def __init__(
        self, coupled: CoupledProblem, every: list[ClearedPeriod], position: int, offer: int, options: Options
    ) -> None:
        cleared = every[position]
        self._coupled, self._coupled_offer, self._day_weight = (
            coupled,
            coupled.offers[position][offer],
            coupled.day_weights[position],
        )
        self._coupled_awards = coupled.merged([each.solution.awards.tolist() for each in every])
        self._cleared, self._offer = cleared, offer
        self._options = replace(options, break_ties=False, ask_highs=False, most_gap=coupled.most_gap)
        self._period: Period = cleared.period
        self._book, self._market, self._grid = cleared.period.book, cleared.period.market, cleared.period.market.grid
        self._award = int(cleared.solution.awards[offer])
        self._laminations = range(self._book.offsets[offer], self._book.offsets[offer + 1])
        self._alone = self._book.subset(np.arange(len(self._book)) == offer)
        self._zone = self._book.zone[offer]
        self._taken = cleared.problem.model.taken(cleared.solution.awards)
        self._finished = cleared.solution.finished

    def tell(self, warnings: tuple[str, ...], is_afresh: bool) -> Explanation:
        cleared, offer = self._cleared, self._offer
        eligible = int(self._coupled.eligible[self._coupled_offer])
        # The next step of a derated offer is one of offered MW, or the rest of its lamination if that is less.
        ends = np.cumsum(self._book.steps[self._laminations])
        wanted = int(ends[ends > self._award].min(initial=self._award + int(self._book.divisions[offer])))
        next_award = int(self._coupled.model.round_up(np.full_like(self._coupled_awards, wanted))[self._coupled_offer])
        steps = [next_award - self._award] if self._award < eligible else []
        next_cost = self._cost_of_forcing(self._award + steps[0]) if steps else None
        is_all = steps and self._award + steps[0] == eligible
        whole_cost = next_cost if is_all or not steps else self._cost_of_forcing(eligible)
        sentences = [self._headline(), *self._by_lamination()]
        if steps and not is_all:
            sentences.append(self._forcing(f"its next {self._mw(steps[0])}", next_cost))
        if steps:
            within_caps = "" if eligible == self._book.offered[offer] else " that can clear"
            sentences.append(self._forcing(f"all of its {self._mw(eligible)}{within_caps}", whole_cost))
        if cleared.solution.method == "budget_search":
            sentences.append("Prices may differ by zone under this budget, so these figures are not proven.")
        if not self._finished:
            sentences.append("The time limit stopped the search, so these figures are not proven.")
        if is_afresh:
            sentences.append("The given offers were cleared afresh for this, and no stored result was read.")
        return Explanation(
            period=self._period.name,
            offer_id=self._book.offer_id[offer],
            status="optimal" if self._finished else "time_limit",
            offered_mw=self._offered_mw(int(self._book.offered[offer])),
            cleared_mw=self._offered_mw(self._award),
            price=self._grid.price(int(cleared.settlement.price[offer])),
            reasons=tuple(self._reason(lamination).value for lamination in self._laminations),
            next_step_mw=self._offered_mw(steps[0]) if steps else None,
            next_step_welfare_cost=next_cost,
            whole_offer_welfare_cost=whole_cost,
            text=" ".join(sentences),
            warnings=warnings,
            cleared_afresh=is_afresh,
        )

    def _cost_of_forcing(self, award: int) -> float | None:
        model, low = self._coupled.model, np.zeros_like(self._coupled.eligible)
        low[self._coupled_offer] = award
        try:
            forced = best_awards(self._coupled, low, self._options)
        except NoSolutionError:
            return None
        except OutOfTimeError:
            self._finished = False
            return None
        self._finished &= forced.finished
        lost = model.welfare(self._coupled_awards) - model.welfare(forced.awards)
        is_best = self._finished and not self._market.pricing.net_welfare
        return self._grid.money((max(lost, Fraction(0)) if is_best else lost) / self._day_weight)

    def _forcing(self, what: str, cost: float | None) -> str:
        if cost is None:
            bounds = "the limits and rules" if award_rules(self._market.settings) else "the limits"
            if self._finished and self._market.has_budget_at_several_prices:
                return f"No way was found to force in {what} within the limits and the budget."
            return f"Forcing in {what} is {f'impossible within {bounds}' if self._finished else 'undecided'}."
        if not cost:
            return f"Forcing in {what} would cost no welfare, so only the tie rules keep it out."
        span = welfare_phrase(self._period.price_unit)
        if cost < 0 and self._market.pricing.net_welfare:
            gain = f"{self._money(-cost)} of welfare {span}"
            return f"Forcing in {what} would add {gain}, but the merit order does not allow it."
        return f"Forcing in {what} would cost {self._money(max(cost, 0.01) if cost > 0 else cost)} of welfare {span}."

    def _headline(self) -> str:
        book, offer, settlement = self._book, self._offer, self._cleared.settlement
        period = "" if self._period.name == DEFAULT_PERIOD else f"period {self._period.name}"
        whose = ", ".join(filter(None, (book.participant[offer], f"zone {self._zone}", period)))
        who = f"Offer {book.offer_id[offer]} ({whose})"
        offered, zone_price = self._mw(int(book.offered[offer])), self._price(int(self._cleared.prices.offers[offer]))
        if not self._award:
            return f"{who} cleared none of its {offered}. The price for it is {zone_price}."
        length = length_label(self._market.period_length, self._period.price_unit)
        paid_at = "its own prices" if self._cleared.prices.pays_as_bid else zone_price
        payment, make_whole = (
            self._grid.money(int(paid[offer]) * settlement.length)
            for paid in (settlement.payment, settlement.make_whole)
        )
        steps = self._award * int(book.firm_per_step[offer])
        firm = f"({self._firm_mw(steps)} firm) " if self._grid.mw(steps) != self._offered_mw(self._award) else ""
        topped_up = f", and {self._money(make_whole)} to make it whole" if make_whole else ""
        if settlement.for_use is not None:
            for_use = self._grid.money(int(settlement.for_use[offer]) * settlement.length)
            topped_up += f". Of all that, {self._money(for_use)} is for the expected use"
        return (
            f"{who} cleared {self._mw(self._award)} {firm}of its {offered} at {paid_at}. "
            f"It is paid {self._money(payment)} for {length}{topped_up}."
        )

    def _by_lamination(self) -> list[str]:
        sentences = []
        for why, run in groupby(self._laminations, self._why):
            first, *rest = run
            number, price = int(self._book.number[first]), self._price(int(self._book.ticks[first]))
            if rest:
                span = f"{number} {'and' if len(rest) == 1 else 'to'} {number + len(rest)}"
                size = self._mw(int(self._book.steps[[first, *rest]].sum()), first)
                sentences.append(f"Laminations {span} ({size}, from {price}) {why.replace('is ', 'are ', 1)}.")
            else:
                flag = "full" if self._book.full[first] else "partial"
                sentences.append(
                    f"Lamination {number} ({self._mw(int(self._book.steps[first]), first)}, {flag}, at {price}) {why}."
                )
        return sentences

    def _reason(self, lamination: int) -> Reason:
        return REASONS[int(self._cleared.reasons.code[lamination])]

    def _why(self, lamination: int) -> str:
        taken, limit = int(self._taken[lamination]), self._limit(lamination)
        part, cap = self._mw(taken, lamination), self._price(int(self._cleared.problem.offer_caps[self._offer]))
        cleared = int(self._cleared.solution.awards @ self._book.firm_per_step)
        curve = self._price(math.floor(self._market.curve.price_after(cleared)))
        tie_rule = self._market.pricing.tie_break.replace("_", " ").replace("timestamp", "time stamp")
        too_large = f"is too large to fit under {limit or 'the demand curve'}"
        row, has_maximum = self._cleared.reasons.limit[lamination], self._market.stated_maximum != NO_MAXIMUM
        if self._market.pricing.net_welfare and (row < TOTAL or (row == TOTAL and not has_maximum)):
            too_large = "is across the demand curve, with a cost above the area under the curve along it"
        return {
            Reason.CLEARED: "cleared in full",
            Reason.MARGINAL: f"is marginal: {part} of it cleared{f', up to {limit}' if limit else ''}",
            Reason.ABOVE_PRICE: "is above the price",
            Reason.ABOVE_CAP: f"is shut out by the cap of {cap}",
            Reason.ABOVE_CURVE: f"is dearer than further MW are worth, with the demand curve at {curve}",
            Reason.BLOCKED: f"{f'cleared {part}, and the rest ' if taken else ''}is blocked by {limit}",
            Reason.TOO_LARGE: too_large,
            Reason.BEHIND: "is behind an earlier lamination that did not clear in full",
            Reason.LOST_TIE: f"lost a tie with offers at its price, under the {tie_rule} rule",
            Reason.LINKED: "is held back by another period that the offer is linked with",
            Reason.EXCLUDED: "is excluded by another offer of its group, which cleared",
            Reason.BUNDLED: "is held back by the other offers of its bundle",
            Reason.OVER_BUDGET: "is worth its price, but the budget does not reach that far",
            Reason.BEHIND_IN_MERIT_ORDER: "is behind a unit that did not clear, which the net-welfare rule cannot skip",
            Reason.CONSTRAINED_OFF: "is constrained off: more of it clears without locational minimums and curves",
            Reason.UNFINISHED: "had not been taken when the time limit stopped the search",
        }[self._reason(lamination)]

    def _limit(self, lamination: int) -> str:
        row = int(self._cleared.reasons.limit[lamination])
        if row < TOTAL:
            return ""
        limit = self._cleared.problem.limits[row]
        room = limit.max_steps - int(self._cleared.problem.model.totals(self._cleared.solution.awards)[row])
        left = f"with {self._firm_mw(room)} left" if room else "all taken"
        return (
            f"the maximum for {'the system' if row == TOTAL else limit.name} ({self._firm_mw(limit.max_steps)}, {left})"
        )

    def _offered_mw(self, amount: int, lamination: int | None = None) -> float:
        """An amount of this offer, from its start or from that of a lamination, rounded up to the step."""
        start = 0 if lamination is None else int(self._book.steps_before[lamination])
        before, after = (int(self._alone.whole_steps(np.array([award]))[0]) for award in (start, start + amount))
        return self._market.offer_grid.mw(after - before)

    def _mw(self, amount: int, lamination: int | None = None) -> str:
        return f"{plain(self._offered_mw(amount, lamination))} MW"

    def _firm_mw(self, steps: Exact) -> str:
        return f"{plain(self._grid.mw(steps))} MW"

    def _price(self, ticks: Exact) -> str:
        unit = price_label(self._market.settings.market.currency, self._period.price_unit)
        return f"{self._grid.price(ticks):,.{self._grid.price_decimals}f} {unit}"

    def _money(self, amount: float) -> str:
        return f"{amount:,.2f} {self._market.settings.market.currency}".strip()
