"""Whether the public file's MW and money agree with its settings, its limits and each other."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from auction_engine.audit.comparing import agrees
from auction_engine.market.limits import NO_MAXIMUM, Limit
from auction_engine.publishing.checking.terms import Terms, differs
from auction_engine.publishing.models import LimitFigures, PublicFile
from auction_engine.publishing.payables import Payables, exact
from auction_engine.support.messages import plain, quoted

_CENT = Fraction(1, 100)


def shape_faults(terms: Terms) -> Iterator[str]:
    """The other checks of a period mean something only once this one has passed."""
    period, market, grid = terms.figures, terms.market, terms.market.grid
    stated = {
        "currency": market.settings.market.currency,
        "price_unit": period.price_unit and str(market.price_unit),
        "period_length": market.period_length,
        "price_decimals": grid.price_decimals,
        "system_rule": market.pricing.system,
        "zone_rule": market.pricing.zone,
        "tie_break": market.pricing.tie_break,
    }
    for key, due in stated.items():
        yield from terms.differs("The period", key, getattr(period, key), due)
    curve = [figure for steps, ticks in market.curve.points for figure in (grid.mw(steps), grid.price(ticks))]
    shown = [figure for point in period.demand for figure in (point.mw, point.price)]
    if len(shown) != len(curve) or not all(map(agrees, shown, curve)):
        yield "The demand curve is not the one in the settings."
    names = [row.limit for row in period.limits]
    if sorted(names) != sorted(limit.name for limit in terms.limits):
        yield "The limits are not those in the settings."
    if len(terms.zones) < len(period.zones) or not set(market.settings.zones) <= set(terms.zones):
        yield "The zones are not those in the settings."
    if terms.is_uniform and None in (period.system_price, *(zone.price for zone in period.zones)):
        yield "A price is missing."


def mw_faults(terms: Terms) -> Iterator[str]:
    period, in_steps = terms.figures, {limit.name: limit for limit in terms.in_steps.limits}
    for key in ("cleared_mw", "firm_mw"):
        total = sum((exact(getattr(zone, key)) for zone in period.zones), Fraction(0))
        yield from terms.differs("The period", key, getattr(period, key), total)
    for limit in terms.limits:
        row, what = terms.limit_figures[limit.name], f"The limit {quoted(limit.name)}"
        zones = [zone for zone in period.zones if not limit.zones or zone.zone in limit.zones]
        around = sum((exact(zone.firm_mw) for zone in zones), Fraction(0))
        if limit.is_place:
            yield from differs(what, "firm_mw", row.firm_mw, around)
        elif not 0 <= exact(row.firm_mw) <= around:
            yield f"{what} holds {plain(row.firm_mw)} MW, and its zones only {plain(around)} MW."
        yield from (f"{what} {fault}" for fault in _bound_faults(terms, limit, in_steps[limit.name], row))


def _bound_faults(terms: Terms, limit: Limit, in_steps: Limit, row: LimitFigures) -> Iterator[str]:
    """A bound between two steps is rounded inwards, to the step or to the increment."""
    market, fine, step = terms.market, terms.market.grid.step_mw, terms.in_steps.grid.step_mw
    firm, least = exact(row.firm_mw), exact(row.min_mw)
    lowest, highest = (
        max(each.min_steps, each.soft_min_steps) * unit for each, unit in ((limit, fine), (in_steps, step))
    )
    if least < lowest or (least > highest and not limit.own_curve):  # An area's minimum is what it cleared alone.
        yield f"has a minimum of {plain(least)} MW, and the settings give {plain(lowest)} MW."
    most = None if row.max_mw is None else exact(row.max_mw)
    may_pass_the_end = limit.kind == "system" and (market.has_areas or market.pricing.award_rule != "most_welfare")
    allowed = market.stated_maximum if may_pass_the_end else limit.max_steps
    if most is None and limit.max_steps != NO_MAXIMUM:
        yield "lacks the maximum that the settings give."
    elif most is not None and (
        limit.max_steps == NO_MAXIMUM or not in_steps.max_steps * step <= most <= allowed * fine
    ):
        yield f"has a maximum of {plain(most)} MW, which the settings do not give."
    if most is not None and firm > most:
        yield f"holds {plain(firm)} MW, above its maximum of {plain(most)} MW."
    if firm < least and not limit.soft_min_steps:
        yield f"holds {plain(firm)} MW, below its minimum of {plain(least)} MW."
    if not agrees(row.shortfall_mw, short := max(float(least - firm), 0.0)):
        yield f"is short by {plain(short)} MW, and says {plain(row.shortfall_mw)} MW."


def money_faults(terms: Terms) -> Iterator[str]:
    period, budget = terms.figures, terms.market.settings.market.budget
    if period.cost is not None and period.payment is not None and period.make_whole is not None:
        yield from terms.differs("The period", "cost", period.cost, period.payment + period.make_whole)
    spent = period.payment if period.cost is None else period.cost
    if budget is not None and spent is not None and exact(spent) > budget:
        yield f"The awards cost {terms.text('cost', spent)}, against a budget of {terms.text('cost', budget)}."
    has_adders = any(row.adder for row in period.limits) or any(limit.where and limit.value for limit in terms.limits)
    if terms.is_uniform and not has_adders:
        due = sum((exact(zone.firm_mw) * exact(zone.price or 0) for zone in period.zones), Fraction(0))
        yield from terms.differs("The period", "payment", period.payment, due * terms.market.times_paid)


def payables_faults(public: PublicFile, periods: Mapping[str, Terms], payables: Payables) -> Iterator[str]:
    """Rounding moves each participant's payable by less than a cent."""
    yield from differs("The public file", "rounding", public.payables.rounding, payables.rounding)
    stated = {total.currency: total.amount for total in public.payables.totals or ()}
    currencies = {*stated, *(terms.figures.currency for terms in periods.values())}
    for currency in sorted(currencies) if public.payables.totals is not None else ():
        figures = [terms.figures for terms in periods.values() if terms.figures.currency == currency]
        due = sum((exact(period.cost or 0) - exact(period.use_payment or 0) for period in figures), Fraction(0))
        if abs(exact(amount := stated.get(currency, 0)) - due) > public.participants * _CENT:
            payable, cost = (f"{float(each):,.2f} {currency}".strip() for each in (amount, due))
            yield f"The payables come to {payable}, and the periods' costs to {cost}."
