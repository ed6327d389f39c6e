"""Takes one period's awards on trust, checks that they keep the rules, and derives everything else again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import pandas as pd

from auction_engine.audit.award_rules import passed_over
from auction_engine.audit.comparing import Row, agrees, check_names, compare, rows_of, times
from auction_engine.audit.curves import to_tick
from auction_engine.audit.limits import SYSTEM, limit_row, role_of
from auction_engine.audit.offers import Offer, is_derated
from auction_engine.audit.period_awards import PeriodAwards
from auction_engine.audit.pricing import Pricing, pricing_of
from auction_engine.audit.reasons import ReasonCheck
from auction_engine.audit.side_runs import Run
from auction_engine.audit.watching import watched
from auction_engine.offers.book import Period
from auction_engine.offers.columns import BUNDLE, UTILISATION_PRICE
from auction_engine.support.deadlines import Deadline
from auction_engine.support.messages import quoted


class PeriodCheck:
    """Checks one period's tables: first with `read_awards`, and if that finds no fault, with `check_figures`.

    `in_increments` says that the result's firm MW give its awards, and that its offered MW are rounded up. One
    that does not say so is from before limits were priced together. `priced_by` is any other run that gives the prices.
    """

    def __init__(
        self,
        period: Period,
        offers: Sequence[Offer],
        tables: Mapping[str, pd.DataFrame],
        in_increments: bool,
        deadline: Deadline,
    ) -> None:
        self.period, self._market, self._grid, self._tables = period, period.market, period.market.grid, tables
        self._offers = {offer.offer_id: offer for offer in watched(offers, deadline)}
        self._in_increments, self._deadline = in_increments, deadline
        self.summary = next(self._rows("periods"))
        self.finished = self.summary["status"] == "optimal"
        self.cleared = PeriodAwards(self._market, dict.fromkeys(offers, 0), set(), deadline)
        self.priced_by: Run | None = None
        self._step, self._firm_step, self._tick = self._market.offer_grid.step_mw, self._grid.step_mw, self._grid.tick

    def read_awards(self) -> list[str]:
        """Fills `cleared` from the awards table, and returns the faults of the first stage that finds any."""
        stages = (self._check_shape, self._check_each_award, self._check_limits_hold, self._check_award_rule)
        return next(filter(None, (list(stage()) for stage in stages)), [])

    @cached_property
    def losses(self) -> dict[Offer, Fraction]:
        """What each linked or bundled offer loses over the period's length. A profit is a negative loss."""
        return {
            offer: (offer.cost(award) - self.pricing.payments(offer)[1]) * self._market.period_length
            for offer, award in self.cleared.items()
            if offer.is_joined
        }

    def check_figures(self, made_whole: Mapping[Offer, Fraction]) -> Iterator[str]:
        """Says which prices, payments, totals and reasons differ from those that the awards give.

        `made_whole` is what linked and bundled offers get for their losses, over the period's length.
        """
        yield from self._check_payments(made_whole)
        yield from self._check_zones()
        yield from self._check_limit_rows()
        yield from self._check_laminations()

    def _rows(self, table: str) -> Iterator[Row]:
        return watched(rows_of(self._tables[table]), self._deadline)

    @cached_property
    def _zones(self) -> set[str]:
        return {*self._market.settings.zones, *(offer.zone for offer in self._offers.values())}

    @cached_property
    def pricing(self) -> Pricing:
        pricing = pricing_of(self.cleared, self._zones, self._in_increments)
        if self.priced_by:
            pricing.take_prices_of(self.priced_by.pricing)
        return pricing

    def _check_shape(self) -> Iterator[str]:
        def stated(table: str, column: str) -> Iterator[Any]:
            return watched(self._tables[table][column].tolist() if len(self._tables[table]) else [], self._deadline)

        yield from check_names("offer", stated("awards", "offer_id"), list(self._offers))
        yield from check_names("zone", stated("zones", "zone"), self._zones)
        yield from check_names("limit", stated("limits", "limit"), (limit.name for limit in self._market.limits))
        yield from check_names(
            "lamination",
            zip(stated("laminations", "offer_id"), stated("laminations", "lamination"), strict=True),
            (
                (offer.offer_id, number + 1)
                for offer in watched(self._offers.values(), self._deadline)
                for number in range(len(offer.laminations))
            ),
        )
        curve = [(self._grid.mw(steps), self._grid.price(ticks)) for steps, ticks in self._market.curve.points]
        if list(zip(stated("demand", "mw"), stated("demand", "price"), strict=True)) != curve:
            yield "The demand curve is not the one in the settings."

    def _check_each_award(self) -> Iterator[str]:
        by_firm_mw = self._in_increments and (is_derated([self.period]) or bool(self.period.book.as_offered))
        column, unit = ("firm_mw", "firm MW") if by_firm_mw else ("cleared_mw", "MW")
        for row in self._rows("awards"):
            offer, mw = self._offers[row["offer_id"]], row[column]
            size, step = (offer.firm_per_step, self._firm_step) if by_firm_mw else (1, self._step)
            numerator, denominator = mw.as_integer_ratio()
            award = round(Fraction(numerator * step.denominator, denominator * size * step.numerator))
            self.cleared.awards[offer] = award
            is_on_grid = agrees(mw, times(award * size, step))
            if fault := offer.fault_in(award) if is_on_grid else "is not a whole number of steps":
                yield f"The award of {mw:.15g} {unit} to offer {quoted(offer.offer_id)} {fault}."

    def _check_limits_hold(self) -> Iterator[str]:
        for limit, total in zip(self.cleared.limits, self.cleared.totals, strict=True):
            if not limit.min_steps <= total <= limit.max_steps:
                side, bound = ("minimum", limit.min_steps) if total < limit.min_steps else ("maximum", limit.max_steps)
                title, given, allowed = role_of(limit, self._market).title, self._grid.mw(total), self._grid.mw(bound)
                yield f"The awards give {title} {given:.15g} MW, against a {side} of {allowed:.15g} MW."

    def _check_award_rule(self) -> Iterator[str]:
        if not self._market.pricing.reject_divisible_below_price and (pair := passed_over(self.cleared)):
            cheaper, dearer = (quoted(offer.offer_id) for offer in pair)
            yield f"The divisible offer {cheaper} is rejected, although the dearer {dearer} clears."

    def _check_payments(self, for_losses: Mapping[Offer, Fraction]) -> Iterator[str]:
        book, length = self.period.book, self._market.period_length
        money, paid, made_whole = self._grid.money_unit * length, 0, Fraction(0)
        factors, bundles = book.derating(self._market.fineness).tolist(), book.term(BUNDLE)
        has_bundles = book.bundle.any()
        for row in self._rows("awards"):
            offer = self._offers[row["offer_id"]]
            make_whole: Fraction | int
            price, payment, make_whole = self.pricing.payments(offer)
            if offer.is_joined:
                make_whole = for_losses.get(offer, 0) / length
            paid, made_whole = paid + payment, made_whole + make_whole if make_whole else made_whole
            expected = {
                "participant": offer.participant,
                "zone": offer.zone,
                "resource_type": "virtual" if offer.virtual else "physical",
                "offered_mw": times(_offered(offer), self._step),
                "cleared_mw": times(offer.whole_steps(self.cleared.awards[offer]), self._step),
                "firm_mw": times(self.cleared.awards[offer] * offer.firm_per_step, self._firm_step),
                "derating": factors[offer.number],
                "linked": offer.linked,
                "price": times(price, self._tick),
                "adder": times(self.pricing.offers[offer] - self.pricing.zones[offer.zone], self._tick),
                "payment": times(payment, money),
                "make_whole": times(make_whole, money),
                "bundle": bundles[offer.number] if has_bundles else None,
                "use_payment": None if book.use_ticks is None else times(self._for_use(offer), money),
            }
            yield from compare(f"Offer {quoted(offer.offer_id)}", row, expected)
        yield from self._check_summary(paid * length, made_whole * length)

    def _for_use(self, offer: Offer) -> int:
        """The part of an offer's payment that is for the expected use, for the time of one price."""
        book = self.period.book
        assert book.use_ticks is not None
        prices = book.use_ticks[book.offsets[offer.number] : book.offsets[offer.number + 1]].tolist()
        return offer.firm_per_step * sum(map(int.__mul__, self.cleared.taken[offer], prices))

    def _stated_rules(self) -> dict[str, Any]:
        """The cells of the period's row that only some rules fill."""
        market, stated, expects_use = self._market, self._market.settings.market, self.period.book.use_ticks is not None
        for_use = sum(self._for_use(offer) for offer, _ in self.cleared.items()) if expects_use else 0
        return {
            "award_rule": None if market.pricing.award_rule == "most_welfare" else market.pricing.award_rule,
            "price_run": "unconstrained" if market.pricing.unconstrained_price else None,
            "price_floor": None if market.price_floor is None else self._grid.price(market.price_floor),
            "budget": None if stated.budget is None else float(stated.budget),
            "expected_use_h": float(stated.expected_use_h or 0) if expects_use else None,
            "use_payment": self._grid.money(for_use * market.period_length) if expects_use else None,
        }

    def _check_summary(self, paid: Fraction, made_whole: Fraction) -> Iterator[str]:
        market, grid = self._market, self._grid
        expected = {
            "cleared_mw": market.offer_grid.mw(sum(offer.whole_steps(award) for offer, award in self.cleared.items())),
            "firm_mw": grid.mw(self.cleared.totals[SYSTEM]),
            "system_price": grid.price(self.pricing.system),
            "welfare": grid.money(self.cleared.welfare),
            "offered_mw": market.offer_grid.mw(sum(_offered(offer) for offer, _ in self.cleared.items())),
            "payment": grid.money(paid),
            "make_whole": grid.money(made_whole),
            "cost": grid.money(paid + made_whole),
            "business_days": float(market.business_days),
            "period_length": float(market.period_length),
            "currency": market.settings.market.currency,
            "price_decimals": grid.price_decimals,
            "system_rule": market.pricing.system,
            "zone_rule": market.pricing.zone,
            "tie_break": market.pricing.tie_break,
            **self._stated_rules(),
        }
        budget, cost = market.settings.market.budget, (paid + made_whole) * grid.money_unit
        if budget is not None and cost > budget:
            yield f"The awards cost {float(cost):,.2f}, against a budget of {budget:,.2f}."
        # A stored result that names no price unit is read as in the default one, even where the offers name another.
        if self.summary["price_unit"] != str(market.price_unit):
            expected["price_unit"] = self.period.price_unit
        yield from compare("The period", self.summary, expected | ({} if self.finished else {"status": "time_limit"}))
        gap = self.summary["gap"]
        if gap < 0 or (self.finished and gap >= 0.01):
            yield f"The period has gap {gap!r}, which a result with the status {quoted(self.summary['status'])} cannot."

    def _check_zones(self) -> Iterator[str]:
        cleared, firm, offered = (defaultdict[str, int](int) for _ in range(3))
        for offer, award in self.cleared.items():
            cleared[offer.zone] += offer.whole_steps(award)
            firm[offer.zone] += award * offer.firm_per_step
            offered[offer.zone] += _offered(offer)
        for row in self._rows("zones"):
            zone = row["zone"]
            expected = {
                "cleared_mw": self._market.offer_grid.mw(cleared[zone]),
                "firm_mw": self._grid.mw(firm[zone]),
                "offered_mw": self._market.offer_grid.mw(offered[zone]),
                "price": self._grid.price(self.pricing.zones[zone]),
                "price_cap": self._grid.price(self.pricing.zone_caps[zone]),
            }
            yield from compare(f"Zone {quoted(zone)}", row, expected)

    def _check_limit_rows(self) -> Iterator[str]:
        numbers = {limit.name: at for at, limit in enumerate(self.cleared.limits)}
        for row in self._rows("limits"):
            at = numbers[row["limit"]]
            limit, price, own_price = self.cleared.limits[at], self.pricing.limits[at], self.cleared.own_price(at)
            expected = limit_row(limit, self._market, self.cleared.totals[at]) | {
                "reached": price.binding,
                "minimum_binds": price.minimum_binds,
                "price": None if price.inside is None else self._grid.price(price.inside),
                "adder": None if price.adder is None else self._grid.price(price.adder),
                "curve_price": None if own_price is None else self._grid.price(to_tick(own_price)),
            }
            yield from compare(f"The limit on {role_of(limit, self._market).title}", row, expected)

    def _check_laminations(self) -> Iterator[str]:
        reasons, book = ReasonCheck(self.cleared, self.finished, (self.priced_by or self).cleared), self.period.book
        for row in self._rows("laminations"):
            offer, position = self._offers[row["offer_id"]], row["lamination"] - 1
            lamination, taken = offer.laminations[position], self.cleared.taken[offer][position]
            price, what = self.pricing.offers[offer], f"Lamination {position + 1} of offer {offer.offer_id!r}"
            expected = {
                "quantity_mw": times(offer.offered_steps(position, lamination.steps), self._step),
                "price": times(lamination.price, self._tick),
                "flag": "full" if lamination.full else "partial",
                "cleared_mw": times(offer.offered_steps(position, taken), self._step),
                "firm_mw": times(taken * offer.firm_per_step, self._firm_step),
                "rejected_below_price": taken < lamination.steps and lamination.price < price,
            }
            if book.use_ticks is not None:
                at = book.offsets[offer.number] + position
                expected["availability_price"] = times(lamination.price - int(book.use_ticks[at]), self._tick)
                expected["utilisation_price"] = float(book.term(UTILISATION_PRICE)[at])
            yield from compare(what, row, expected)
            if not reasons.holds(row["reason"], row["limit"], offer, position, price):
                yield f"{what} has the reason {quoted(row['reason'])}, which is not true of it."


def _offered(offer: Offer) -> int:
    """All that an offer holds, in steps of offered MW."""
    return offer.whole_steps(sum(lamination.steps for lamination in offer.laminations))
