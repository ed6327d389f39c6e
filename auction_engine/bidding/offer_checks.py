"""What a sealed bid must keep beyond the rules on any offer, also so that it cannot stop the clearing."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from auction_engine.bidding.participants import Participant, fits_a_cell
from auction_engine.bidding.rules import Rules
from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.demand import curve_of
from auction_engine.market.rules import build_market, grid_of
from auction_engine.offers.checks import MAX_STEPS
from auction_engine.offers.columns import DERATING
from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.rows import Rows
from auction_engine.offers.screening import Screened
from auction_engine.support.arrays import Bools
from auction_engine.support.messages import listed, plain, quoted

_LOWEST_PRICE_IN_TOPS = 10
"""A price far below any other would leave too few digits to count the whole book exactly."""


def check_sealed_bid(screened: Screened, rules: Rules, bidder: Participant) -> None:
    """Records each fault with its row, beside those that reading found."""
    rows, periods = screened.rows, rules.periods
    if rows.participant is not None:
        rows.report(
            "participant",
            _marked(rows.participant, lambda name: name not in ("", bidder.name)),
            lambda row: (f"You can offer only as {quoted(bidder.name)}.", "Write that name, or leave the column out."),
        )
    rows.report(
        "period",
        _marked(rows.period, lambda name: name not in ("", *periods)),
        lambda row: (f"The auction has no period {quoted(rows.period[row])}.", f"Give one of {listed(periods)}."),
    )
    if rows.offer_id is not None:
        message = f"An id cannot hold {quoted(SEPARATOR)}, which parts the ids that several bidders use."
        rows.report(
            "offer_id", _marked(rows.offer_id, lambda name: SEPARATOR in name), lambda _: (message, "Change it.")
        )
        # The clearing must be able to read the book whichever ids turn out to be shared.
        rows.report(
            "offer_id",
            _marked(rows.offer_id, lambda name: not fits_a_cell(f"{bidder.name}{SEPARATOR}{name}")),
            lambda _: ("After your name, this id would be too long or read as an error.", "Shorten or change it."),
        )
    _check_prices(rows, rules)
    _check_derating(rows, rules)
    _check_mw(screened, bidder)


def cap_warnings(screened: Screened, rules: Rules) -> list[str]:
    """A lamination above a price cap is valid, but a bidder would want to know before the close that it cannot win."""
    rows, above = screened.rows, 0
    for period in rows.period.names:
        if period not in rules.periods:
            continue
        market = build_market(rules.periods[period])
        lift = sum(market.cap_lift(limit) for limit in market.limits if not limit.is_place)
        caps = np.array([market.grid.price(market.cap_in(zone) + lift) for zone in rows.zone.names])
        above += int((rows.period.equals(period) & (rows.ranking_price > caps[rows.zone.codes])).sum())
    subject = "1 lamination is" if above == 1 else f"{above:,} laminations are"
    return [f"{subject} priced above a price cap, and cannot clear."] if above else []


def _marked(labels: Labels, is_bad: Callable[[str], bool]) -> Bools:
    return np.fromiter(map(is_bad, labels.names), dtype=bool)[labels.codes]


def _check_prices(rows: Rows, rules: Rules) -> None:
    curves = filter(None, (curve_of(settings.demand) for settings in rules.periods.values()))
    lowest = -_LOWEST_PRICE_IN_TOPS * float(max(curve.highest_price for curve in curves))
    rows.report(
        "price",
        rows.ranking_price < lowest,
        lambda _: (f"The price is below the lowest that this auction takes, {plain(lowest)}.", "Raise it."),
    )


def _check_derating(rows: Rows, rules: Rules) -> None:
    """Where the operator states the factors, a bidder may neither give its own nor avoid them."""
    has_factors = _marked(rows.period, lambda name: name in rules.periods and bool(rules.periods[name].derating))
    if isinstance(technology := rows.attributes.get("technology"), Labels):
        message = "This auction takes each offer's derating from its technology."
        rows.report("derating", has_factors & ~np.isnan(rows.term(DERATING)), lambda _: (message, "Leave it empty."))
        rows.report("technology", has_factors & technology.equals(""), lambda _: (message, "Fill it in."))


def _check_mw(screened: Screened, bidder: Participant) -> None:
    """Of an exclusive group, only the largest offer or bundle counts, since no other can clear beside it."""
    rows, grouping, product, qualified = screened.rows, screened.grouping, screened.product, bidder.qualified_mw
    steps = np.maximum(screened.laminations.steps, 0)
    if steps.sum() > MAX_STEPS:
        message = f"The offers come to more than {MAX_STEPS:,} steps of MW."
        rows.report("quantity_mw", np.arange(len(rows)) == 0, lambda _: (message, "Check that they are in MW."))
    if qualified is None:
        return
    groups: dict[tuple[str, str], dict[int, dict[int, int]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(int))
    )
    last_rows: dict[tuple[str, str], int] = {}
    for row, offer, size in zip(grouping.order.tolist(), grouping.offer.tolist(), steps.tolist(), strict=True):
        place, alone = (rows.period[row], rows.zone[row]), -1 - offer
        groups[place][int(product.exclusive[offer]) or alone][int(product.bundle[offer]) or alone] += size
        last_rows[place] = max(row, last_rows.get(place, row))
    for (period, zone), in_place in groups.items():
        step = grid_of(screened.config.for_period(period)).step_mw
        offered, most = sum(max(units.values()) for units in in_place.values()) * step, qualified.get(zone, 0)
        if zone and offered > Fraction(str(most)):
            where = f"in the zone {quoted(zone)}" + (f" for {quoted(period)}" if screened.config.periods else "")
            message = f"You offer {plain(offered)} MW {where}, and are qualified for {plain(most)} MW there."
            fix = "Offer less." if most else f"Offer in {listed(each for each in qualified if qualified[each])}."
            column = "quantity_mw" if most else "zone"
            rows.report(column, np.arange(len(rows)) == last_rows[period, zone], lambda _, fault=(message, fix): fault)  # type: ignore[misc]
