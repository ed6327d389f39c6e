"""The price rules that the settings choose between. All that clearing knows of them is here. Prices are in ticks."""

from typing import NamedTuple, assert_never

from auction_engine.clearing.margins import LimitMargin, Margins
from auction_engine.market.curve import DemandCurve
from auction_engine.market.grid import round_half_up
from auction_engine.market.settings import SystemRule, ZoneRule
from auction_engine.optimiser.model import TOTAL


class SystemPrice(NamedTuple):
    """`price` is not yet capped. The system's maximum binds if it turns away a step that is under `on_curve`.

    A price that `is_fixed` follows from the curve alone, whatever the offers' prices.
    """

    price: int
    on_curve: int
    pays_as_bid: bool = False
    is_fixed: bool = False


def system_price(rule: SystemRule, curve: DemandCurve, margins: Margins) -> SystemPrice:
    """The price outside every zone and group, and whether awards are paid at it or as bid."""
    on_curve = _curve_price(curve, margins)
    match rule:
        case "curve_or_offer":
            price = price_under_maximum("next_offer", margins.limits[TOTAL], on_curve).price
            if margins.highest_unconstrained is not None:
                price = max(price, margins.highest_unconstrained)
            return SystemPrice(price, on_curve)
        case "curve":
            upper = round_half_up(curve.price_at(margins.cleared))
            return SystemPrice(upper, upper, is_fixed=True)
        case "marginal_offer":
            return SystemPrice(_marginal_offer(margins), on_curve)
        case "pay_as_bid":
            return SystemPrice(_marginal_offer(margins), on_curve, pays_as_bid=True)
        case _:
            assert_never(rule)


class PriceInside(NamedTuple):
    price: int
    binding: bool


def price_under_maximum(rule: ZoneRule, margin: LimitMargin, outside: int) -> PriceInside:
    """The price inside a place's maximum, which is never above the price outside, and whether the maximum binds."""
    blocked, accepted = margin.cheapest_blocked, margin.highest_accepted
    match rule:
        case "next_offer":
            binding = turns_away_cheaper(margin, outside)
            inside = max((price for price in (blocked, accepted) if price is not None), default=outside)
        case "last_accepted":
            binding = turns_away_cheaper(margin, outside) or not margin.has_room
            inside = accepted if accepted is not None else blocked if blocked is not None else outside
        case _:
            assert_never(rule)
    return PriceInside(min(inside, outside) if binding else outside, binding)


def turns_away_cheaper(margin: LimitMargin, outside: int) -> bool:
    """Whether a limit blocks a step that costs less than the price outside it."""
    return margin.cheapest_blocked is not None and margin.cheapest_blocked < outside


def _curve_price(curve: DemandCurve, margins: Margins) -> int:
    """The curve's price at the cleared MW. On a vertical drop, the cheapest unblocked step, kept between its ends."""
    upper = round_half_up(curve.price_at(margins.cleared))
    lower = round_half_up(curve.price_after(margins.cleared))
    return upper if margins.cheapest_unblocked is None else min(upper, max(lower, margins.cheapest_unblocked))


def _marginal_offer(margins: Margins) -> int:
    """The highest accepted price of the offers that no limit constrains on.

    If every offer is constrained on, it is the least of the limits' highest prices. If nothing clears, it is 0.
    """
    if (highest := margins.limits[TOTAL].highest_accepted) is not None:
        return highest
    by_limit = (margin.highest_constrained_on for margin in margins.limits)
    return min((price for price in by_limit if price is not None), default=0)
