"""Whether the public prices lie where the curves and the limits allow. Which offer set one takes the whole book."""

from collections.abc import Iterator

from auction_engine.audit.curves import Curve, to_tick
from auction_engine.audit.limits import price_cap_within
from auction_engine.market.curve import DemandCurve
from auction_engine.market.limits import Limit
from auction_engine.publishing.checking.terms import Terms
from auction_engine.publishing.checking.wording import field_name
from auction_engine.publishing.models import LimitFigures
from auction_engine.publishing.payables import exact
from auction_engine.support.messages import quoted


def price_faults(terms: Terms) -> Iterator[str]:
    if not terms.is_uniform:
        return
    yield from _system_faults(terms)
    prices = dict.fromkeys(terms.zones, terms.ticks(terms.figures.system_price))
    for limit in terms.limits:
        row = terms.limit_figures[limit.name]
        if limit.where:
            yield from _adder_faults(terms, limit, row)
        elif limit.is_place and (inside := limit.zones.intersection(prices)):
            yield from _place_faults(terms, limit, row, prices[min(inside)])
            prices |= dict.fromkeys(inside, terms.ticks(row.price))
    for name, zone in terms.zones.items():
        cap = price_cap_within(terms.market, name, terms.places_around(name))
        for key, due in (("price_cap", cap), ("price", terms.floored(min(prices[name], cap)))):
            if terms.ticks(stated := getattr(zone, key)) != due:
                given = f"gives its {field_name(key)} as {terms.text(key, stated)}"
                yield f"Zone {quoted(name)} {given}, and it should be {terms.price_text(due)}."


def is_off_the_curve(terms: Terms) -> bool:
    """Whether an offer set the system price, and neither the curve nor a cap or the floor."""
    upper, lower = _on_curve(terms, terms.market.curve, terms.figures.firm_mw)
    on_curve = {terms.floored(min(price, terms.market.price_cap)) for price in (upper, lower)}
    return terms.is_uniform and terms.ticks(terms.figures.system_price) not in on_curve


def _on_curve(terms: Terms, curve: DemandCurve, firm_mw: float) -> tuple[int, int]:
    """The highest and the lowest price at these MW, which differ only on a vertical drop."""
    upper, lower = Curve(curve.points).prices(round(terms.market.grid.steps(exact(firm_mw))))
    return to_tick(upper), to_tick(lower)


def _system_faults(terms: Terms) -> Iterator[str]:
    market, price, system = terms.market, terms.ticks(terms.figures.system_price), terms.limit_figures["system"]
    what = f"The system price is {terms.price_text(price)}"
    if price != terms.floored(min(price, market.price_cap)):
        yield f"{what}, which is above the cap or below the floor."
    if terms.ticks(system.price) != price:
        yield f"{what}, and the system's limit has another."
    if market.pricing.unconstrained_price or market.budget is not None:
        return  # The price is then of other awards, or may be that of the dearest accepted offer.
    prices = _on_curve(terms, market.curve, terms.figures.firm_mw)
    upper, lower = (terms.floored(min(each, market.price_cap)) for each in prices)
    if market.pricing.system == "curve" and price != upper:
        yield f"{what}, and the demand curve gives {terms.price_text(upper)}."
    if market.pricing.system == "curve_or_offer" and price < lower and not system.reached:
        yield f"{what}, below the demand curve's {terms.price_text(lower)}, although no maximum binds the system."


def _place_faults(terms: Terms, limit: Limit, row: LimitFigures, outside: int) -> Iterator[str]:
    """Only a binding minimum lifts a price above what the curves give, and only a binding maximum lowers it."""
    price, what = terms.ticks(row.price), f"The limit {quoted(limit.name)}"
    added = _on_curve(terms, limit.value, row.firm_mw)[1] if limit.value else 0
    own = _on_curve(terms, limit.own_curve, row.firm_mw)[1] if limit.own_curve else None
    if own is not None and terms.ticks(row.curve_price) != own:
        stated = terms.text("price", row.curve_price)
        yield f"{what} gives the price on its demand curve as {stated}, and it should be {terms.price_text(own)}."
    may_fall = row.reached and row.max_mw is not None
    may_rise = row.minimum_binds and bool(row.min_mw or limit.value)
    if terms.market.pricing.unconstrained_price:
        added, own, may_rise, may_fall = 0, None, False, row.max_mw is not None
    highest = max(outside + max(added, 0), own or outside)
    # A price outside that was raised to the floor hides the one that the curve added to.
    lowest = outside + (min(added, 0) if outside == terms.market.price_floor else added)
    lowest = terms.floored(max(lowest, own) if own else lowest)
    what += f" has a price of {terms.price_text(price)}"
    if price > highest and not may_rise:
        yield f"{what}, above {terms.price_text(highest)}, with no minimum binding."
    if price < lowest and not may_fall:
        yield f"{what}, below {terms.price_text(lowest)}, with no maximum binding."


def _adder_faults(terms: Terms, limit: Limit, row: LimitFigures) -> Iterator[str]:
    adder = terms.ticks(row.adder)
    is_allowed = bool(row.min_mw) if adder > 0 else row.max_mw is not None
    if adder and not (limit.sets_price and is_allowed):
        yield f"The limit {quoted(limit.name)} has an adder of {terms.price_text(adder)}, which it cannot set."
