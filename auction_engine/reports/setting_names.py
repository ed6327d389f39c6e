"""A setting that a study varies, in words and with its unit."""

import re
from collections.abc import Mapping, Sequence

from auction_engine.inputs.document import split_key
from auction_engine.reports import names
from auction_engine.results.case_names import MARKET_CASES
from auction_engine.support.messages import rate_unit

# The key that follows one of these is a name of the user's, or a place in a list.
_HOLDERS = {
    "periods": "period",
    "zones": "zone",
    "groups": "group",
    "limits": "limit",
    "participant_limits": "participant limit",
    "derating": "",
    "technologies": "",
    "firms": "firm",
    "generators": "generator",
    "policies": "policy",
    "restrictions": "restriction",
    "tiers": "tier",
    "resources": "resource",
    "consumers": "consumer class",
    "profiles": "profile",
    "exchange_rates": "",
    "participant": "",
    "zone": "zone",
    "resource_type": "",
    "period": "period",
    "offer_id": "offer",
    "points": "point",
}
_SECTIONS_THAT_ADD_NOTHING = {"market", "pricing", "operator", "adequacy", "menu", "curve", "demand", "capacity"}
_WORDS = {
    "rules": "rule set",
    "system": "system price rule",
    "zone": "zonal price rule",
    "tie_break": "tie rule",
    "min_mw": "minimum",
    "max_mw": "maximum",
    "virtual_max_mw": "virtual maximum",
    "min_award_mw": "minimum award",
    "max_shed_mw": "most load shed",
    "max_build_mw": "build limit",
    "price_scale": "offer prices",
    "mw_scale": "offered MW",
    "load_scale": "load",
    "subscription_scale": "subscribed MW",
    "standard_lole_h": "reliability standard",
    "fixed_cost_a_year": "fixed cost",
    "max_hours_a_year": "most hours of calls",
    "max_hours_a_day": "most hours of calls",
    "rolls": "hours modelled",
    "drop": "offers left out",
    "make_partial": "offers made partial",
    "add": "offers added",
    "points": "demand curve",
    "exchange_rates": "exchange rate",
}
_UNITS_BY_ENDING = {"_mw": "MW", "_mwh": "MWh", "_h": "hours", "_pct": "%", "_s": "s", "_scale": "× the base case"}
_UNITS = {"max_hours_a_year": "hours/year", "max_hours_a_day": "hours/day", "standard_lole_h": "hours/year"}
_UNITS |= {
    "demand_slope": "MW for each unit of price",
    "rolls": "hours",
    "cap_multiple": "× the reference price",
    "target_multiple": "× peak demand",
}
_UNITS |= dict.fromkeys(
    ("forced_outage_rate", "efficiency", "firm_share", "share", "subscribed_share", "consumer_share", "derating"),
    "share of 1",
)
_MONEY_PER = {
    "MWh": (
        *("voll", "marginal_cost", "activation_price", "activation_cost", "cost_intercept", "valuation"),
        *("priority_charge", "service_charge", "consumer_payment", "retailer_imbalance_fee"),
    ),
    "MWh for each MW shed": ("cost_slope",),
    "MW-year": ("maintenance_cost", "investment_cost"),
    "kW-year": ("net_cone", "price_cap", "capacity_price"),
    "year": ("fixed_cost_a_year",),
    "period": ("budget",),
}
_AUCTION_PRICES = ("price_cap", "price_floor", "reference_price", "shortfall_price", "offer_cap")
_CHOICES = {
    "rules": names.RULE_SETS,
    "system": names.SYSTEM_RULES,
    "zone": names.ZONE_RULES,
    "tie_break": names.TIE_RULES,
    "method": names.CURVE_METHODS,
    "participation": MARKET_CASES,
}


def _parts(column: str) -> tuple[str, list[str], str]:
    """The stage, the rest of the key, and how it is changed."""
    match = re.fullmatch(r"(.*?)(?: \((times|unset)\))?", column, re.DOTALL)
    assert match
    stage, *path = map(str, split_key(match[1]))
    return stage, path, match[2] or "set"


def _key_and_owners(path: Sequence[str]) -> tuple[str, list[str]]:
    """The key that says what the setting is, and whose it is, from the outside in."""
    key, owners, at = "", [], 0
    while at < len(path):
        if key and key not in _SECTIONS_THAT_ADD_NOTHING and key not in _HOLDERS and not path[at].isdigit():
            owners.append(names.words(key))
        if path[at].isdigit():
            owners.append(f"entry {int(path[at]) + 1}")
            at += 1
            continue
        key, at = path[at], at + 1
        if key in _HOLDERS and at < len(path) and not (key == "tiers" and not path[at].isdigit()):
            is_list = key in (
                "participant_limits",
                "restrictions",
                "tiers",
                "resources",
                "consumers",
                "profiles",
                "points",
            )
            name = str(int(path[at]) + 1) if is_list and path[at].isdigit() else path[at]
            owners.append(f"{_HOLDERS[key]} {name}".strip())
            at += 1
            if key == "firms" and at < len(path) - 1:
                owners.append(path[at])
                at += 1
    return key, owners


def setting_name(column: str) -> str:
    """
    >>> setting_name("auction.periods.summer.zones.North.max_mw")
    'Maximum, zone North, period summer'
    >>> setting_name('offers.participant."Plant G".price_scale'), setting_name("demand_curve.operator.net_cone (times)")
    ('Offer prices, Plant G', 'Net CONE')
    """
    _, path, how = _parts(column)
    key, owners = _key_and_owners(path)
    what = _WORDS.get(key) or names.words(re.sub(r"_(mw|mwh|h|pct|s)$", "", key))
    if key in ("min_mw", "max_mw") and "market" in path:
        what = f"system {what}"
    if key == "points" and path[-3:-2] == ["points"]:
        what, owners = ("MW of the demand curve", "price of the demand curve")[path[-1] != "0"], owners[:-1]
    return ", ".join([names.capitalised(what) + " removed" * (how == "unset"), *reversed(owners)])


def setting_unit(column: str, currencies: Mapping[str, str], auction_price: str) -> str:
    """`currencies` are by stage, and `auction_price` is the unit of the auction's prices.

    >>> setting_unit("system.voll", {"equilibrium": "EUR"}, ""), setting_unit("auction.market.max_mw (times)", {}, "")
    ('EUR/MWh', '× the base case')
    """
    stage, path, how = _parts(column)
    key, _ = _key_and_owners(path)
    if how != "set":
        return "× the base case" * (how == "times")
    of_the_system = [currency for name, currency in currencies.items() if name != "auction"]
    currency = currencies.get(stage, of_the_system[0] if of_the_system else "")
    if key == "points" and path[-3:-2] == ["points"]:
        return "MW" if path[-1] == "0" else auction_price if stage == "auction" else rate_unit(currency, "kW-year")
    if stage == "auction" and key in _AUCTION_PRICES:
        return auction_price
    money = (rate_unit(currency, per) for per, keys in _MONEY_PER.items() if key in keys)
    by_ending = (unit for ending, unit in _UNITS_BY_ENDING.items() if key.endswith(ending))
    return _UNITS.get(key) or next(money, "") or next(by_ending, "")


def setting_value(column: str, value: object) -> str:
    """
    >>> setting_value("auction.pricing.system", "pay_as_bid"), setting_value("auction.market.max_mw", 1200.0)
    ('Pay as bid', '1,200')
    """
    if isinstance(value, float):
        return f"{value:,.12g}"
    choices = {"true": "yes", "false": "no", **_CHOICES.get(_key_and_owners(_parts(column)[1])[0], {})}
    return choices.get(str(value), str(value))
