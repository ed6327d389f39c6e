"""What an auction's result does to a capacity demand curve."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from auction_engine.capacity.awards import ContractedResponse, contracted_response
from auction_engine.capacity.settings import CapacityCase
from auction_engine.capacity.shifting import Points, without_response
from auction_engine.market.price_unit import PriceUnit, length_label
from auction_engine.market.stored_curve import exchange_rate, needs_rate
from auction_engine.results.result import Result


@dataclass(frozen=True)
class AfterAuction:
    """The curve less the DR, the offers that it then counts, and their cost a year if that is known."""

    points: Points
    demand_side: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["participant", "offer_id", "firm_mw"])
    )
    cost: float | None = 0.0

    @property
    def mw(self) -> float:
        return round(float(self.demand_side["firm_mw"].sum()), 9)


def after_auction(
    case: CapacityCase, points: Points, result: Result, zone: str | None, notes: list[str]
) -> AfterAuction:
    feed = case.settings.auction
    response = contracted_response(case, result, feed, zone)
    rows, rate = response.laminations, exchange_rate(response.currency, case.settings.currency, feed.exchange_rate)
    notes.append(f"{response.firm_mw:,.1f} firm MW{response.of_its_period} enter as {feed.mode.replace('_', '-')} DR.")
    above = np.full(len(rows), -1.0)
    if feed.mode == "price_responsive":
        if rate is None:
            raise case.error(("auction", "exchange_rate"), *needs_rate(response.currency, case.settings.currency))
        above = rows["price"].to_numpy() * _kw_year_per_price(case, response, notes) * rate
    if result.status != "optimal":
        notes.append("The auction stopped at its time limit.")
    if rate is None:
        notes.append("The auction's cost a year is not known in this currency. auction.exchange_rate would give it.")
    cost = rate and response.cost_a_year(feed.business_days, notes)
    by_offer = rows.groupby(["participant", "offer_id"], as_index=False)[["firm_mw"]].sum().round(9)
    return AfterAuction(
        without_response(points, rows["firm_mw"].to_numpy(), above), by_offer, cost and cost * (rate or 1)
    )


def _kw_year_per_price(case: CapacityCase, response: ContractedResponse, notes: list[str]) -> float:
    """What a price of 1 in the auction comes to for a kW over a year."""
    if not response.price_unit:
        message = "The auction's prices cannot be converted, since its settings state no price unit."
        raise case.error(("auction", "mode"), message, "Clear it again with market.price_unit.")
    unit, days = PriceUnit.parse(response.price_unit), case.settings.auction.business_days
    business_days, length = response.periods.loc[[response.period]].iloc[0]
    times = unit.calendar_times_a_year or length
    if days:
        times = days if unit.time == "day" else days * length / business_days
    notes.append(f"Their prices count for {length_label(times, str(unit))} a year. auction.business_days changes that.")
    return unit.in_kw_year(times)
