"""The tables of a study's ready analyses."""

from collections.abc import Iterator

from auction_engine.reports.frames import Column, frame_table
from auction_engine.reports.names import SYSTEM_RULES, ZONE_RULES, limit_name, name_of
from auction_engine.reports.page import Table, with_unit
from auction_engine.studies.result import Study
from auction_engine.support.messages import rate_unit


def _percent(share: float) -> str:
    return f"{100 * share:g}"


def analysis_tables(result: Study) -> Iterator[Table]:
    currency, tables = result.currencies.get("auction", ""), result.tables

    def money(name: str) -> str:
        return with_unit(name, result.units.get("cost", currency))

    columns: dict[str, Column] = {
        "limit": ("Limit", limit_name),
        "period": "Period",
        "bound": "Bound",
        "mw": "Set at (MW)",
        "shadow_price": with_unit("Shadow price", result.units.get("system_price", "")),
        "value": with_unit("Value", f"{rate_unit(currency, 'MW')} over the period"),
        "participant": "Participant",
        "offered_hhi": "HHI of the offered MW",
        "cleared_hhi": "HHI of the cleared MW",
        "largest_share_pct": "Largest share of the offered MW (%)",
        "lowest_residual_supply_index": "Lowest residual supply index",
        "pivotal_suppliers": "Pivotal suppliers",
        "offered_share_pct": "Share of the offered MW (%)",
        "cleared_share_pct": "Share of the cleared MW (%)",
        "residual_supply_index": "Residual supply index",
        "pivotal": "Pivotal",
        "profit": money("Profit as offered"),
        "best_markup": ("Best markup (%)", _percent),
        "markup_gain": money("Gain from the markup"),
        "best_withholding": ("Best share to withhold (%)", _percent),
        "withholding_gain": money("Gain from withholding"),
        "system_rule": ("System price is set by", lambda rule: name_of(rule, SYSTEM_RULES)),
        "zone_rule": ("Zone price is set by", lambda rule: name_of(rule, ZONE_RULES)),
        "cost": money("Cost"),
        "firm_mw": "Firm MW bought, summed over periods",
        "over_vcg": money("Cost above VCG"),
        "offer_cost": money("Cost as offered"),
        "revenue": money("Revenue"),
        "vcg_payment": money("VCG payment"),
    }
    analyses = {
        "limit_values": ("The value of one more MW", "This is the welfare that is gained by easing the limit by 1 MW."),
        "concentration": (
            "Concentration",
            "The Herfindahl-Hirschman index (HHI) runs from 0 to 10,000 for a monopoly.",
        ),
        "market_power": (
            "Pivotal suppliers",
            "The index is what all others offer, as a share of what is bought. Below 1, the supplier is pivotal.",
        ),
        "best_responses": (
            "Best gain from deviating alone",
            "Each participant tries the study's markups and withholding by itself. Offers are taken as true costs.",
        ),
        "price_rules": ("Cost under each price rule", "The offers are the same under each rule."),
        "vcg": (
            "Vickrey-Clarke-Groves (VCG) payments",
            "A VCG payment is the cost as offered, plus the welfare that would be lost without the participant.",
        ),
    }
    for name, (title, caption) in analyses.items():
        if len(table := tables[name]):
            has_periods = "period" in table and set(table["period"]) != {"default"}
            keys = sorted(table.columns, key=lambda key: key not in ("limit", "participant"))
            hidden = {"value_a_day", *["period"] * (not has_periods)}
            yield frame_table(title, table, {key: columns[key] for key in keys if key not in hidden}, caption)
