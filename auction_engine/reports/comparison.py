"""The page of a comparison of two auction results."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from auction_engine.market.price_unit import price_label, welfare_label
from auction_engine.reports import charts
from auction_engine.reports.formatting import money_text, mw_text
from auction_engine.reports.frames import Column, frame_table
from auction_engine.reports.names import SYSTEM_RULES, TIE_RULES, ZONE_RULES, capitalised, in_a_sentence
from auction_engine.reports.page import Block, Chart, Headline, Notes, Table, Text, with_unit
from auction_engine.studies.comparison import Comparison
from auction_engine.studies.differences import OTHER_SETTINGS, OTHER_TERMS

_MOST_BARS, _MOST_DIFFERENCES, _MOST_PERIODS = 12, 12, 48
_UNRECORDED = "such as a minimum award, a shortfall price, a zonal demand curve or the conditions of a limit"
_UNSTATED = {
    "offers": "Some offers have other MW, prices, flags, zones or owners in B than in A.",
    "periods": "Only one of the two has some of the periods.",
    OTHER_TERMS: "The MW and prices are the same. Another term differs, such as a minimum award or a time stamp.",
    OTHER_SETTINGS: f"A setting differs that a result does not record, {_UNRECORDED}.",
}
_BETWEEN = "The two curves have the same ends, and differ between them."
_RULES = {"system price rule": SYSTEM_RULES, "zonal price rule": ZONE_RULES, "tie rule": TIE_RULES}


def comparison_blocks(result: Comparison) -> Iterator[Block]:
    count, price = len(result.periods), price_label(result.currency, result.price_unit)
    welfare = welfare_label(result.currency, result.price_unit)
    of_a_period = f"{result.currency} over the period"
    in_all = result.cost_unit or f"{result.currency} over all periods"
    yield Notes("", [(side, result.names.get(side.lower(), "")) for side in "AB"])
    yield Text("Every change is B less A.")
    yield Headline(
        [
            ("Change in cost", money_text(result.cost_change), in_all),
            ("Change in welfare", money_text(result.total_welfare_change), in_all),
            ("Offers whose award or revenue differs", f"{len(result.offers):,}", ""),
        ]
    )
    yield from _differences(result.differences, count)
    period = {"period": "Period"} if count > 1 else {}
    mw, revenue = _three("cleared_mw", "Cleared", "MW"), _three("revenue", "Revenue", of_a_period if period else in_all)
    figures = (("system_price", "System price", price), ("cleared_mw", "Cleared", "MW"), ("cost", "Cost", of_a_period))
    yield _totals(result.periods, (*figures, ("welfare", "Welfare", welfare)))
    yield _revenue_chart(result.participants, with_unit("Change", in_all))
    if period:
        columns = {"participant": "Participant", **_three("revenue", "Revenue", in_all)}
        yield frame_table("Participants over all periods", result.participants, columns)
    columns = {"participant": "Participant", **period, **mw, **revenue}
    yield frame_table("Participants" + " in each period" * bool(period), result.participant_periods, columns)
    yield frame_table("Zones", result.zones, {"zone": "Zone", **period, **_three("price", "Price", price), **mw})
    if len(result.offers):
        columns = {"offer_id": "Offer", "participant": "Participant", **period, **mw, **revenue}
        yield frame_table("Offers that differ", result.offers, columns)


def _figure_text(value: float) -> str:
    """Cents, and further decimals only where a price has them."""
    return money_text(value) if round(value, 2) == round(value, 6) else f"{value:,.6f}".rstrip("0")


def _writer(key: str) -> Callable[[float], str]:
    return mw_text if key.endswith("_mw") else _figure_text if "price" in key else money_text


def _three(key: str, name: str, unit: str) -> Mapping[str, Column]:
    headings = {"a": f"{name} in A", "b": f"{name} in B", "change": "Change"}
    return {f"{key}_{side}": (with_unit(heading, unit), _writer(key)) for side, heading in headings.items()}


def _totals(periods: pd.DataFrame, figures: tuple[tuple[str, str, str], ...]) -> Table:
    """A figure is a row, so that A, B and the change stand side by side."""
    shown, has_periods = periods.head(_MOST_PERIODS), len(periods) > 1
    rows = [
        (
            with_unit(f"{name} in {row['period']}" if has_periods else name, unit),
            *("" if pd.isna(value := row[f"{key}_{side}"]) else _writer(key)(value) for side in ("a", "b", "change")),
        )
        for row in shown.to_dict("records")
        for key, name, unit in figures
    ]
    caption = f"These are the first {len(shown)} of {len(periods):,} periods." * (len(shown) < len(periods))
    return Table("Totals", ("Figure", "A", "B", "Change"), rows, caption=caption)


def _differences(differences: pd.DataFrame, periods: int) -> Iterator[Block]:
    entries = []
    for row in differences.head(_MOST_DIFFERENCES).to_dict("records"):
        words = _RULES.get(row["what"])
        a, b = (in_a_sentence(row[side], words) if words else row[side] for side in "ab")
        subject = row["what"] + f" in {row['period']}" * (periods > 1 and bool(row["period"]))
        entries.append(
            (capitalised(subject), f"A has {a}, and B has {b}." if a != b else _UNSTATED.get(row["what"], _BETWEEN))
        )
    if len(differences) > _MOST_DIFFERENCES:
        entries.append((f"{len(differences) - _MOST_DIFFERENCES:,} more", "differences.csv lists them all."))
    yield Notes("What differs in the inputs", entries) if entries else Text("The two have the same offers and rules.")
    if differences["what"].str.startswith("highest price").any():
        yield Text("Where no cap is stated, the highest price allowed moves with the curves and the shortfall prices.")
    if set(differences["what"]) - set(_UNSTATED):
        yield Text(f"Settings that a result does not record may differ too, {_UNRECORDED}.")


def _revenue_chart(participants: pd.DataFrame, unit: str) -> Chart:
    moved = participants.loc[participants["revenue_change"].abs().nlargest(_MOST_BARS).index].sort_index()
    changes = charts.numbers(moved["revenue_change"])
    bars: charts.Trace = {
        "type": "bar",
        "orientation": "h",
        "x": changes,
        "y": [charts.wrapped(name, 26) for name in moved["participant"]],
    }
    bars["marker"] = {"color": [charts.BLUE if change > 0 else charts.ORANGE for change in changes]}
    figure = charts.figure([bars], unit, "", yaxis={"type": "category", "autorange": "reversed"})
    caption = f"These are the {len(moved)} participants whose revenue moves most." * (len(moved) < len(participants))
    return Chart(figure, "Change in revenue from A to B", caption)
