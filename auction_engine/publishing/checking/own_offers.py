"""A statement's offers, each with its rows, its award and its laminations side by side."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from auction_engine.audit.limits import meets, price_cap_within
from auction_engine.market.grid import round_half_up
from auction_engine.market.limits import Limit
from auction_engine.publishing.checking.terms import Terms
from auction_engine.publishing.models import EnteredRow, OwnAward, OwnLamination, StatementFile
from auction_engine.publishing.payables import exact
from auction_engine.publishing.public_figures import WITHHELD
from auction_engine.support.messages import quoted


@dataclass(frozen=True)
class OwnOffer:
    """`rows` are as they were entered and committed to. The `award` and the `laminations` have to follow from them."""

    terms: Terms
    rows: list[EnteredRow]
    award: OwnAward
    laminations: list[OwnLamination]

    @property
    def title(self) -> str:
        return f"Offer {quoted(self.award.offer_id)}"

    def lamination_title(self, position: int) -> str:
        return f"Lamination {position + 1} of offer {quoted(self.award.offer_id)}"

    @property
    def is_in_a_nameless_group(self) -> bool:
        """In a book that names no participants, each offer of a bundle or a group has a statement of its own."""
        return self.award.offer_id == self.award.participant and bool(
            self.rows[0].bundle or self.rows[0].exclusive_group
        )

    @cached_property
    def derating(self) -> Fraction:
        row, table = self.rows[0], self.terms.market.settings.derating
        by_technology = {name.casefold(): Fraction(factor) for name, factor in table.items()}
        technology = str(row.attributes.get("technology", "")).casefold()
        return exact(row.derating) if row.derating else by_technology.get(technology, Fraction(1))

    @cached_property
    def firm_sizes(self) -> list[Fraction]:
        """Each lamination's firm MW. Under rounding, it is the running total that goes to the nearest step."""
        sizes = [exact(row.quantity_mw or 0) * self.derating for row in self.rows]
        if not self.terms.market.settings.market.round_firm_mw:
            return sizes
        step, total, end, rounded = self.terms.in_steps.grid.step_mw, Fraction(0), 0, []
        for size in sizes:
            total += size
            start, end = end, max(round_half_up(total / step), end + 1)
            rounded.append((end - start) * step)
        return rounded

    @cached_property
    def use_prices(self) -> list[Fraction]:
        """What the expected use adds to each lamination's price, to the tick."""
        market = self.terms.market
        hours, tick = Fraction(market.settings.market.expected_use_h or 0), market.grid.tick
        added = (hours * exact(row.utilisation_price or 0) / self.terms.market.times_paid for row in self.rows)
        return [round_half_up(each / tick) * tick for each in added]

    @cached_property
    def prices(self) -> list[Fraction]:
        return [exact(row.price or 0) + use for row, use in zip(self.rows, self.use_prices, strict=True)]

    @cached_property
    def taken(self) -> list[Fraction]:
        """The firm MW that cleared from each lamination."""
        return [exact(lamination.firm_mw) for lamination in self.laminations]

    @cached_property
    def named_limits(self) -> list[Limit]:
        return [limit for limit in self.terms.limits if limit.where and limit.name in self.award.named_limits]

    @cached_property
    def shared_limits(self) -> list[Limit]:
        """Every public limit that covers it."""
        kinds = {"group", "zone", *["virtual"] * (self.award.resource_type == "virtual")}
        around = [limit for limit in self.terms.limits if limit.kind in kinds and self.award.zone in limit.zones]
        return [self.terms.market.system_limit, *around, *self.named_limits]

    @cached_property
    def price_cap(self) -> int:
        """The most that it can be paid, in ticks."""
        zone = self.award.zone
        return price_cap_within(self.terms.market, zone, [*self.terms.places_around(zone), *self.named_limits])

    @cached_property
    def cap(self) -> Fraction:
        """The most that it may ask."""
        caps = (limit.offer_cap for limit in self.named_limits if limit.offer_cap is not None)
        return min([self.price_cap, *caps]) * self.terms.market.grid.tick

    @property
    def min_award_mw(self) -> Fraction:
        return max(Fraction(self.terms.market.settings.market.min_award_mw), exact(self.rows[0].min_award_mw or 0))

    @property
    def unit(self) -> tuple[str, ...]:
        """Offers that clear together have the same: a bundle, a linked offer's periods, or this offer alone."""
        row = self.rows[0]
        return ("bundle", row.bundle) if row.bundle else ("link", row.offer_id) if row.linked else self.key

    @property
    def key(self) -> tuple[str, ...]:
        return "offer", self.award.period, self.award.offer_id

    def is_covered_by(self, limit: Limit) -> bool | None:
        """Whether it meets a named limit's conditions, or None if that rests on names that are not public."""
        row, answer = self.rows[0], True
        cells = {**row.attributes, "zone": row.zone, "resource_type": row.resource_type}
        for column, condition in limit.where.items():
            cell = cells.get(column)
            if condition.one_of == [WITHHELD]:
                answer = False
            elif cell is None or isinstance(cell, str) != (condition.one_of is not None) or not meets(cell, condition):
                return False
        return answer or None


def own_offers(statement: StatementFile, periods: Mapping[str, Terms], failures: list[str]) -> list[OwnOffer]:
    """The offers whose three parts are all there. `failures` gets the others."""
    rows, laminations, awards = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in statement.offers:
        if row.outcome == "entered":
            rows[row.period, row.offer_id].append(row)
    for lamination in statement.laminations:
        laminations[lamination.period, lamination.offer_id].append(lamination)
    for award in statement.awards:
        awards[award.period, award.offer_id].append(award)
    offers = []
    for key in sorted({*rows, *laminations, *awards}):
        terms, numbers = periods.get(key[0]), list(range(1, len(rows[key]) + 1))
        parts = sorted(laminations[key], key=lambda lamination: lamination.lamination)
        is_whole = numbers == [row.lamination for row in rows[key]] == [part.lamination for part in parts]
        if terms and numbers and is_whole and len(awards[key]) == 1 and awards[key][0].zone in terms.zones:
            offers.append(OwnOffer(terms, rows[key], awards[key][0], parts))
        else:
            failures.append(f"Offer {quoted(key[1])} in {quoted(key[0])} does not have one award for what was entered.")
    explained = {(refusal.period, refusal.offer_id) for refusal in statement.refused}
    for key in sorted({(row.period, row.offer_id) for row in statement.offers if row.outcome == "refused"} - explained):
        failures.append(f"Offer {quoted(key[1])} in {quoted(key[0])} was refused with no explanation.")
    return offers
