"""The rules that cannot be combined with links, exclusions or bundles among the offers."""

from collections.abc import Iterator, Sequence

import numpy as np

from auction_engine.inputs.document import KeyPath
from auction_engine.market.combinations import BUDGET, UNCONSTRAINED, award_rules, rule_text
from auction_engine.market.config import Config
from auction_engine.offers.book import Period
from auction_engine.offers.selection import selected
from auction_engine.support.errors import Problem
from auction_engine.support.messages import listed


def rule_conflicts(coupled: Sequence[Period], config: Config) -> Iterator[Problem]:
    """Each of these rules works on one period at a time, and on offers that clear by themselves."""
    for period in coupled:
        book, settings = period.book, period.market.settings
        rules: dict[KeyPath, str] = {rule: rule_text(rule) for rule in award_rules(settings)}
        if any(limit.own_curve for limit in period.market.limits):
            rules["pricing", "curve_rule"] = 'curve_rule = "higher"'
        for path, rule in rules.items():
            takes_exclusions = len(coupled) == 1 and path in (BUDGET, ("pricing", "curve_rule"))
            in_conflict = {
                "linked": book.linked,
                "bundle": book.bundle > 0,
                "exclusive_group": (book.exclusive > 0) & (not takes_exclusions),
            }
            for column, offers in in_conflict.items():
                if offers.any():
                    names = listed(book.offer_id.take(offers).tolist(), most=3)
                    across = " across periods" * (column == "exclusive_group" and len(coupled) > 1)
                    message = f"{rule} cannot be combined with the column {column}{across}, which {names} use."
                    yield config.document.problem(path, message, "Drop the rule, or empty that column.")
        if shared := _exclusive_across_areas(period):
            message = (
                f'curve_rule = "higher" cannot be combined with an exclusive_group that spans areas, as for {shared}.'
            )
            fix = "Keep each group within one area, since each area counts on its offers."
            yield config.document.problem(("pricing", "curve_rule"), message, fix)
    if len({period.market.pricing.unconstrained_price for period in coupled}) > 1:
        message = f"{listed(period.name for period in coupled)} clear together, and only some are priced in this way."
        yield config.document.problem(UNCONSTRAINED, message, "Set it once, under [pricing].")


def _exclusive_across_areas(period: Period) -> str:
    """The names of some offers that exclude one in another area, if there are any."""
    book = period.book
    for area in (limit for limit in period.market.limits if limit.own_curve and book.exclusive.any()):
        inside = selected(book, area)
        if (spanning := (book.exclusive > 0) & inside & np.isin(book.exclusive, book.exclusive[~inside])).any():
            return listed(book.offer_id.take(spanning).tolist(), most=3)
    return ""
