"""A field of the published files as a failed check names it: in words, and with its unit."""

from decimal import Decimal
from fractions import Fraction

from auction_engine.market.price_unit import length_label, price_label
from auction_engine.publishing.models import PeriodTerms
from auction_engine.reports.names import SYSTEM_RULES, TIE_RULES, ZONE_RULES, in_a_sentence, words
from auction_engine.support.messages import plain, quoted, rate_unit

_NAMES = {
    **dict.fromkeys(("quantity_mw", "offered_mw"), "offered quantity"),
    "cleared_mw": "cleared quantity",
    "firm_mw": "firm quantity",
    "min_award_mw": "minimum award",
    "id_as_sent": "offer id",
    "timestamp": "time stamp",
    "lamination": "lamination number",
    "make_whole": "make-whole payment",
    "use_payment": "payment for expected use",
    "period_length": "length",
    "price_decimals": "number of decimals in a price",
    "system_rule": "system price rule",
    "zone_rule": "zonal price rule",
    "tie_break": "tie rule",
}
_RULES = {"system_rule": SYSTEM_RULES, "zone_rule": ZONE_RULES, "tie_break": TIE_RULES}
_PRICES = ("price", "price_cap", "adder")
_MONEY = ("payment", "make_whole", "use_payment", "cost")


def field_name(key: str) -> str:
    return _NAMES.get(key) or words(key)


def value_text(key: str, value: object, period: PeriodTerms | None) -> str:
    """
    >>> value_text("firm_mw", 1250.0, None), value_text("zone", "East", None), value_text("price", None, None)
    ('1,250 MW', "'East'", 'nothing')
    """
    if value is None or isinstance(value, bool):
        return {None: "nothing", True: "yes", False: "no"}[value]
    if not isinstance(value, int | float | Fraction | Decimal):
        return quoted(in_a_sentence(str(value), _RULES[key]) if key in _RULES else value)
    if key == "period_length" and period:
        return length_label(float(value), period.price_unit)
    return f"{plain(value)} {_unit(key, period)}".strip()


def _unit(key: str, period: PeriodTerms | None) -> str:
    if key.endswith("_mw") or period is None:
        return "MW" * key.endswith("_mw")
    if key in _PRICES:
        return price_label(period.currency, period.price_unit)
    return rate_unit(period.currency, "MWh") if key == "utilisation_price" else period.currency * (key in _MONEY)
