"""The DR that an auction bought, as a multi-market case takes it in: its MW, its cost, and its terms of call."""

from auction_engine.capacity.awards import contracted_response
from auction_engine.capacity.risk import HOURS_A_YEAR
from auction_engine.equilibria.markets.settings import MarketsSettings
from auction_engine.equilibria.markets.system import CalledResponse
from auction_engine.inputs.case import Case
from auction_engine.market.stored_curve import StoredCurve, exchange_rate
from auction_engine.results.result import Result
from auction_engine.support.messages import quoted


def rate_from(case: Case[MarketsSettings], currency: str, what: str) -> float:
    settings = case.settings
    rate = exchange_rate(currency, settings.currency, settings.exchange_rates.get(currency))
    if rate is None:
        message = f"The {what} is in {quoted(currency)}, and this case in {quoted(settings.currency)}."
        fix = f"Set exchange_rates.{currency} to the {settings.currency} for one."
        raise case.error(("exchange_rates",), message, fix)
    return rate


def contracted_mw_and_cost(
    case: Case[MarketsSettings], curve: StoredCurve | None, auction: Result | None, rate: float, notes: list[str]
) -> tuple[float, float | None]:
    """The auctioned DR's firm MW and its cost a year: from the auction's result, or else from the curve."""
    if auction is None:
        if idle := sorted(
            case.settings.auction.model_fields_set & {"period", "participants", "derating", "business_days"}
        ):
            message = "This chooses among an auction's awards, and no auction's result is given."
            case.warn(("auction", idle[0]), message, "Give the result, or set it in the demand curve's case.")
        if curve is None or not curve.demand_side_mw:
            return 0, (curve.auction_cost or 0) * rate if curve else 0
        return curve.demand_side_mw, None if curve.auction_cost is None else curve.auction_cost * rate
    response = contracted_response(case, auction, case.settings.auction)
    if curve and abs(curve.demand_side_mw - response.firm_mw) > 1e-3:
        message = (
            f"The auction bought {response.firm_mw:,.1f} MW of DR, and the curve counts {curve.demand_side_mw:,.1f}."
        )
        case.warn(("auction",), message, "Build the curve with this auction's result, and the same awards.")
    if not curve:
        notes.append(f"The auction's {response.firm_mw:,.1f} firm MW of DR come off the capacity target.")
    cost = response.cost_a_year(case.settings.auction.business_days, notes)
    return response.firm_mw, None if cost is None else cost * rate_from(case, response.currency, "auction")


def called_response(case: Case[MarketsSettings], mw: float, hours: int, notes: list[str]) -> CalledResponse:
    terms = case.settings.auction
    if terms.activation_price is None:
        if mw:
            notes.append(
                "The auctioned DR is not called in the energy market, as there is no auction.activation_price."
            )
        return CalledResponse()
    if not mw:
        notes.append("There is an auction.activation_price, and no auctioned DR to call.")
    if terms.max_hours_a_year is None:
        return CalledResponse(mw, terms.activation_price)
    most_mwh = mw * terms.max_hours_a_year * hours / HOURS_A_YEAR
    return CalledResponse(mw, terms.activation_price, most_mwh) if most_mwh else CalledResponse()
