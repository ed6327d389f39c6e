"""Limits count by their kind and not by their place in a list, and a rule that nothing defines is never guessed at."""

import random
import re
from dataclasses import replace

import pytest

import auction_engine
from auction_engine import clear
from auction_engine.audit import claims
from auction_engine.audit.verification import verify_result
from auction_engine.clearing.auction import clear_auction
from auction_engine.clearing.cells import cells_of
from auction_engine.inputs.tables.labels import Labels
from auction_engine.market import limits
from auction_engine.market.limits import Coverage, Definition, Limit
from auction_engine.offers.loading import load_auction
from auction_engine.optimiser.options import Options
from auction_engine.support.deadlines import NEVER
from auction_engine.support.progress import no_progress
from tests.support.books import SLOPE, book
from tests.support.paths import ROOT, example
from tests.support.realistic import realistic_auction

EVERY_KIND = dict.fromkeys(["maximums", "zonal_curves", "named_limits", "virtual_limits", "participant_limits"], True)


def with_markets(auction, change):
    return replace(auction, periods=tuple(replace(each, market=change(each.market)) for each in auction.periods))


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_the_limits_changes_nothing(seed):
    offers, settings = realistic_auction(seed, 60, minimums=False, linked=False, full_share=0.3, **EVERY_KIND)
    for period in settings["periods"].values():
        period["limits"]["fast"]["shortfall_price"] = 50  # A soft minimum, so that every book is feasible.

    def shuffled(market):
        return replace(market, limits=tuple(random.Random(seed).sample(market.limits, len(market.limits))))

    auction = with_markets(load_auction(offers, settings), shuffled)
    assert clear_auction(auction, Options()).to_json() == clear(offers, settings).to_json()


def with_new_rule(key):
    def change(market):
        pricing = market.pricing.model_copy(update={key: "new"})
        return replace(market, settings=market.settings.model_copy(update={"pricing": pricing}))

    return change


def with_new_kind(market):
    return replace(market, limits=(*market.limits, Limit("new", "a new limit", 10)))


@pytest.mark.parametrize("change", [*map(with_new_rule, ["system", "zone", "tie_break"]), with_new_kind])
def test_an_undefined_rule_or_kind_stops_both_clearing_and_the_audit(change, monkeypatch):
    offers, settings = book(("A", [(30, 100)]), ("B", [(30, 100)])), SLOPE | {"zones": {"East": {"max_mw": 20}}}
    result, auction = clear(offers, settings), with_markets(load_auction(offers, settings), change)
    result = replace(result, periods=result.periods.assign(tie_break=auction.periods[0].market.pricing.tie_break))
    monkeypatch.setattr(claims, "input_hashes", lambda _: result.inputs)
    with pytest.raises(AssertionError, match="unreachable"):
        clear_auction(auction, Options())
    with pytest.raises(AssertionError, match="unreachable"):
        verify_result(result, auction, False, NEVER, no_progress)


def test_cells_follow_any_coverage():
    (period,) = load_auction(book(*((name, [(5, 1)]) for name in "ABCD")), SLOPE).periods
    zones, participants = Labels.of(["N", "N", "S", "S"]), Labels.of(["p", "q", "p", "p"])
    offers = replace(period.book, zone=zones, participant=participants, virtual=zones.equals("S"))
    coverages = [Coverage(), Coverage(frozenset("N")), Coverage(participant="p"), Coverage(virtual_only=True)]
    limits = [Limit("named", str(row)) for row in range(len(coverages))]
    for limit, coverage in zip(limits, coverages, strict=True):
        vars(limit)["definition"] = Definition((), coverage, "none")
    cells = cells_of(offers, limits)
    assert cells.rows[cells.of_offer].tolist() == [[2, 1, 0], [1, 0, -1], [3, 2, 0], [3, 2, 0]]
    assert len(cells.rows) == 3


def test_a_limit_that_is_only_in_the_settings_stops_the_clearing(monkeypatch):
    class WithTotals(limits.PeriodSettings):
        participant_totals: dict[str, float] | None = None

    monkeypatch.setattr(limits, "PeriodSettings", WithTotals)
    monkeypatch.setattr(limits, "unread_keys", limits.unread_keys.__wrapped__)
    with pytest.raises(NotImplementedError, match="participant_totals"):
        auction_engine.clear(*example("paper-2-slope"))


def test_every_declared_term_is_used():
    """A column that is read and then ignored would look to its bidder as if it counted."""
    package = ROOT / "auction_engine"
    declared = re.findall(r"^(\w+) = _term\(", (package / "offers" / "columns.py").read_text("utf-8"), re.MULTILINE)
    source = "".join(path.read_text("utf-8") for path in package.rglob("*.py"))
    assert (bool(declared), [name for name in declared if not re.search(rf"(term|participant)\({name}\)", source)]) == (
        True,
        [],
    )
