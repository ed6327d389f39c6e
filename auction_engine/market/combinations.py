"""The rules that cannot be combined. Each refusal names both rules by their keys."""

from collections.abc import Iterator
from itertools import combinations, product

from auction_engine.inputs.document import Fault, KeyPath, key_text
from auction_engine.market.settings import Bounds, PeriodSettings

BUDGET = ("market", "budget")
NET_WELFARE = ("pricing", "net_welfare")
NO_DIVISIBLE_REJECTED = ("pricing", "reject_divisible_below_price")
UNCONSTRAINED = ("pricing", "unconstrained_price")

_AS_WRITTEN: dict[KeyPath, str] = {
    NET_WELFARE: " = true",
    NO_DIVISIBLE_REJECTED: " = false",
    UNCONSTRAINED: " = true",
}


def rule_text(path: KeyPath) -> str:
    """A rule as the settings state it.

    >>> rule_text(NO_DIVISIBLE_REJECTED)
    'pricing.reject_divisible_below_price = false'
    """
    return key_text(path) + _AS_WRITTEN.get(path, "")


def award_rules(settings: PeriodSettings) -> list[KeyPath]:
    """The keys of the rules under which the awards may be others than those of the greatest welfare."""
    in_use = {
        BUDGET: settings.market.budget is not None,
        NET_WELFARE: settings.pricing.net_welfare,
        NO_DIVISIBLE_REJECTED: not settings.pricing.reject_divisible_below_price,
    }
    return [path for path, is_used in in_use.items() if is_used]


def conflicts(settings: PeriodSettings) -> Iterator[Fault]:
    for rule, other in _pairs_in_conflict(settings):
        fix = "Keep one of the two." + " A key of your own overrides that of a rule set." * (rule != BUDGET)
        yield rule, f"{rule_text(rule)} cannot be combined with {other}.", fix


def _pairs_in_conflict(settings: PeriodSettings) -> Iterator[tuple[KeyPath, str]]:
    rules, pricing = award_rules(settings), settings.pricing
    if not rules:
        return
    yield from ((rule, rule_text(other)) for rule, other in combinations(rules, 2))
    # Each of these rules compares offers by their prices alone, which is wrong once some MW are worth more than others.
    yield from product(rules, map(key_text, _local_values(settings)))
    if pricing.unconstrained_price:
        yield from ((rule, rule_text(UNCONSTRAINED)) for rule in rules)
    if pricing.net_welfare and pricing.tie_break != "timestamp":
        yield NET_WELFARE, f'pricing.tie_break = "{pricing.tie_break}"'
    if BUDGET in rules and pricing.system == "curve":
        yield BUDGET, 'pricing.system = "curve"'
    if BUDGET in rules and pricing.system == "pay_as_bid" and settings.market.price_floor is not None:
        yield BUDGET, 'market.price_floor under pricing.system = "pay_as_bid"'


def _local_values(settings: PeriodSettings) -> Iterator[KeyPath]:
    """The first zonal demand curve and the first soft minimum, if there are any."""
    bounded: dict[tuple[str, str], Bounds] = dict(settings.places)
    bounded |= {("limits", name): limit for name, limit in settings.limits.items()}
    yield from [(*path, "demand") for path, place in settings.places.items() if place.demand][:1]
    yield from [(*path, "shortfall_price") for path, each in bounded.items() if each.shortfall_price is not None][:1]
