"""An auction's cleared DR, as the other models take it in."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from auction_engine.capacity.settings import Awards
from auction_engine.inputs.case import Case, suggestion
from auction_engine.market.price_unit import PriceUnit
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.result import Result
from auction_engine.support.errors import Problem
from auction_engine.support.messages import quoted

_DAYS_OF_A_LEAP_YEAR = 366
_FEWEST_DAYS_A_YEAR = 28


@dataclass(frozen=True)
class ContractedResponse:
    """`laminations` has `participant`, `offer_id`, `firm_mw` and `price` for each that cleared in the one period.

    `periods` has the `business_days` and `period_length` of every period, and `cost` is what the DR is paid in all.
    """

    period: str
    periods: pd.DataFrame
    price_unit: str
    currency: str
    laminations: pd.DataFrame
    cost: float

    @property
    def firm_mw(self) -> float:
        return round(float(self.laminations["firm_mw"].sum()), 9)

    @property
    def of_its_period(self) -> str:
        """Names the period in a sentence, unless it is the only one."""
        return f" of the period {quoted(self.period)}" if len(self.periods) > 1 else " from the auction"

    def cost_a_year(self, days_a_year: float | None, notes: list[str]) -> float | None:
        """What the DR costs in a year, or None if its prices are for no known time.

        A monthly or yearly price runs all year. Periods with an hourly or daily one are the seasons of as few years as
        hold them, unless `days_a_year` says for how many days such a price is paid.
        """
        days, length = (float(self.periods[name].sum()) for name in ("business_days", "period_length"))
        if not self.price_unit:
            notes.append("The auction's cost a year is not known, since its settings state no price unit.")
            return None
        if days_a_year:
            return self.cost * days_a_year / days
        if times := PriceUnit.parse(self.price_unit).calendar_times_a_year:
            return self.cost * times / length
        if days < _FEWEST_DAYS_A_YEAR:
            notes.append(
                f"The auction's cost a year is not known, since its periods last only {days:g} days. "
                "Set auction.business_days to the days a year for which its prices are paid."
            )
            return None
        years = math.ceil(days / _DAYS_OF_A_LEAP_YEAR)
        notes.append(f"The auction's {days:g} days count as {years} year{'s' * (years > 1)} of its cost.")
        return self.cost / years


def contracted_response(case: Case[Any], result: Result, terms: Awards, zone: str | None = None) -> ContractedResponse:
    """The laminations that cleared in one period, for some participants or one zone if those are given.

    By default the period with the least MW counts, since only that much is there all year.
    """
    for key, wanted, known in (
        ("period", [terms.period], result.periods["period"]),
        ("participants", terms.participants or [], result.awards["participant"].unique()),
        ("zone", [zone], result.zones["zone"].unique()),
    ):
        for name in set(wanted) - {None, *known}:
            message = f"The auction's result has no {key.removesuffix('s')} {quoted(name)}."
            raise case.error(("auction", key), message, suggestion(str(name), known))
    case.adopt(inherited_warnings(result))

    def chosen(rows: pd.DataFrame) -> pd.DataFrame:
        is_theirs = terms.participants is None or rows["participant"].isin(terms.participants)
        return rows[(rows["firm_mw"] > 0) & is_theirs & (zone is None or rows["zone"] == zone)]

    rows, awards, periods = (
        chosen(laminations_with_owners(result)),
        chosen(result.awards),
        result.periods.set_index("period"),
    )
    least = rows.groupby("period")["firm_mw"].sum().reindex(periods.index, fill_value=0).idxmin()
    name = terms.period or str(least)
    laminations = rows.loc[rows["period"] == name, ["participant", "offer_id", "firm_mw", "price"]]
    return ContractedResponse(
        period=name,
        periods=periods[["business_days", "period_length"]],
        price_unit=str(periods.loc[name, "price_unit"]),
        currency=str(periods.loc[name, "currency"]),
        laminations=laminations.assign(firm_mw=laminations["firm_mw"] * terms.derating),
        cost=float((awards["payment"] + awards["make_whole"]).sum()),
    )


def inherited_warnings(result: Result) -> list[Problem]:
    """A model is as doubtful as the auction that it builds on. Those warnings may quote offers, so they stay there."""
    message = "The auction whose result is used here was cleared with warnings about its inputs."
    return [Problem(message, "Read them in its report, and mend them.")] if result.warnings else []
