"""An auction's cleared DR, as the other models take it in."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from auction_engine.inputs.case import suggestion
from auction_engine.results.export_tables import laminations_with_owners
from auction_engine.results.result import Result
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted


@dataclass(frozen=True)
class ClearedResponse:
    """`laminations` has `participant`, `offer_id`, `firm_mw` and `price` for each that cleared."""

    period: str
    business_days: float
    period_length: float
    price_unit: str
    currency: str
    laminations: pd.DataFrame

    @property
    def firm_mw(self) -> float:
        return round(float(self.laminations["firm_mw"].sum()), 9)


def cleared_response(
    result: Result,
    period: str | None,
    participants: list[str] | None,
    zone: str | None,
    refusal: Callable[[str, str, str], InputError],
) -> ClearedResponse:
    """The laminations that cleared in one period, for some participants or one zone if those are given.

    By default the period with the least MW counts, since only that much is there all year.
    """
    for key, wanted, known in (
        ("period", [period], result.periods["period"]),
        ("participants", participants or [], result.awards["participant"].unique()),
        ("zone", [zone], result.zones["zone"].unique()),
    ):
        for name in set(wanted) - {None, *known}:
            raise refusal(
                key,
                f"The auction's result has no {key.removesuffix('s')} {quoted(name)}.",
                suggestion(str(name), known),
            )
    rows = laminations_with_owners(result)
    rows = rows[
        (rows["firm_mw"] > 0)
        & (participants is None or rows["participant"].isin(participants))
        & (zone is None or rows["zone"] == zone)
    ]
    periods = result.periods.set_index("period")
    name = period or str(rows.groupby("period")["firm_mw"].sum().reindex(periods.index, fill_value=0).idxmin())
    laminations = rows.loc[rows["period"] == name, ["participant", "offer_id", "firm_mw", "price"]]
    days, length, unit, currency = periods.loc[
        [name], ["business_days", "period_length", "price_unit", "currency"]
    ].iloc[0]
    return ClearedResponse(name, float(days), float(length), str(unit), str(currency), laminations)


def inherited_warnings(result: Result) -> list[Problem]:
    """A model is as doubtful as the auction that it builds on. Those warnings may quote offers, so they stay there."""
    message = "The auction whose result is used here was cleared with warnings about its inputs."
    return [Problem(message, "Read them in its report, and mend them.")] if result.warnings else []
