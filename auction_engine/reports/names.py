"""The words for each choice that settings and results hold as a key. A key without any is still shown as words."""

import re
from collections.abc import Mapping

SYSTEM_RULES = {
    "curve_or_offer": "The demand curve or the marginal offer",
    "curve": "The demand curve",
    "marginal_offer": "The marginal offer",
    "pay_as_bid": "Pay as bid",
    "vcg": "VCG payments",
}
ZONE_RULES = {"next_offer": "The next offer", "last_accepted": "The last accepted offer"}
TIE_RULES = {"timestamp": "The earliest time stamp", "pro_rata": "Pro rata", "equal_share": "Equal shares"}
RULE_SETS = {
    "ontario": "Ontario",
    "pjm": "PJM",
    "nyiso": "NYISO",
    "iso-ne": "ISO-NE",
    "gb": "Great Britain",
    "ireland": "Ireland",
    "fcr": "FCR",
}
CURVE_METHODS = {
    "voll": "VOLL × LOLE",
    "breakpoints": "A point for each tier",
    "blended": "Blended VOLL",
    "rationing": "Rationing by tier",
}
COST_PARTS = {
    "dr_auction": "DR auction",
    "capacity": "Capacity",
    "energy": "Energy",
    "reserve": "Reserve",
    "lost_load": "Lost load",
    "total": "Total",
}
FAILURES = {"time_limit": "Time limit", "bad_input": "Bad input"}

_ABBREVIATIONS = {word.lower(): word for word in ("MW", "MWh", "kW", "VOLL", "LOLE", "ELCC", "DR", "CONE")}


def words(key: str) -> str:
    """
    >>> words("net_cone")
    'net CONE'
    """
    return " ".join(_ABBREVIATIONS.get(word, word) for word in key.split("_"))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def limit_name(limit: str) -> str:
    """A limit's name under the heading "Limit".

    >>> limit_name("zone East"), limit_name("limit fast")
    ('Zone East', 'fast')
    """
    return limit.removeprefix("limit ") if limit.startswith("limit ") else capitalised(limit)


def heading_and_unit(heading: str) -> tuple[str, str]:
    """
    >>> heading_and_unit("Cost (EUR/year)"), heading_and_unit("Zone")
    (('Cost', '(EUR/year)'), ('Zone', ''))
    """
    match = re.fullmatch(r"(.+) (\([^()]*\))", heading)
    return (match[1], match[2]) if match else (heading, "")


def name_of(key: str, names: Mapping[str, str]) -> str:
    """
    >>> name_of("pay_as_bid", SYSTEM_RULES), name_of("first_rejected", SYSTEM_RULES)
    ('Pay as bid', 'First rejected')
    """
    return names.get(key) or capitalised(words(key))


def in_a_sentence(key: str, names: Mapping[str, str]) -> str:
    """
    >>> in_a_sentence("pay_as_bid", SYSTEM_RULES), in_a_sentence("vcg", SYSTEM_RULES)
    ('pay as bid', 'VCG payments')
    """
    name = name_of(key, names)
    return name if name[:2].isupper() else name[:1].lower() + name[1:]
