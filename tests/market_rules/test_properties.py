"""Every rule, alone and mixed, on seeded synthetic books of real magnitudes."""

import pytest

from auction_engine import InfeasibleError, clear, verify
from tests.support.books import column
from tests.support.market_rules import RULES, mixes, ruled_auction
from tests.support.rule_search import rule_search

ALONE = [(rule,) for rule in RULES]


def cases(combinations, seeds):
    return pytest.mark.parametrize(
        ("seed", "rules"),
        [(seed + 10 * at, rules) for at, rules in enumerate(combinations) for seed in range(seeds)],
        ids=lambda value: "+".join(value) if isinstance(value, tuple) else value,
    )


def cleared_if_feasible(offers, settings):
    try:
        return clear(offers, settings)
    except InfeasibleError:
        return None


@cases([rules for rules in (*ALONE, *[("divisible",), ("budget",)] * 4, *mixes(20)) if "net_welfare" not in rules], 2)
def test_awards_equal_exhaustive_search(seed, rules):
    is_uniform_budget = "budget" in rules and ruled_auction(seed, rules)[1]["pricing"]["system"] != "pay_as_bid"
    offers, settings = ruled_auction(seed, rules, offers=5, limits=not is_uniform_budget)
    if "budget" in rules and "overlaps" in rules:
        settings["pricing"]["system"] = "pay_as_bid"
        settings["market"].pop("price_floor", None)
    best, result = rule_search(offers, settings), cleared_if_feasible(offers, settings)
    assert (result and (result.welfare, column(result, "firm_mw"))) == (best and (pytest.approx(best[0]), best[1]))


@cases([*ALONE, *mixes(13, seed=1)], 1)
def test_results_verify_and_no_name_or_row_order_changes_a_payment(seed, rules):
    offers, settings = ruled_auction(seed, rules, offers=20, largest=3_000, step_mw=0.1, limits=seed % 3 > 0)
    offers["timestamp"] = "2026-11-18T09:00:" + offers["offer_id"].str[1:].str.zfill(2)
    settings.setdefault("derating", {"gas": 0.9137, "battery": 0.59} if seed % 20 else {})
    if (result := cleared_if_feasible(offers, settings)) is None:
        assert "min_mw" in str(settings) or "areas" in rules
        return
    assert verify(result, offers, settings).failures == ()
    assert result.periods["cost"].item() <= settings["market"].get("budget", float("inf"))

    def mirrored(name):
        return "".join(chr(ord("z") - ord(letter.lower()) % 26) + letter for letter in name)

    names = ["offer_id", "zone", "participant"]
    renamed = offers.assign(**{name: offers[name].map(mirrored) for name in names}).sample(frac=1, random_state=seed)
    for key in ("zones", "groups", "limits"):
        settings[key] = {mirrored(name): bounds for name, bounds in reversed(settings[key].items())}
    for bounds in (*settings["groups"].values(), *settings.get("participant_limits", [])):
        bounds |= {key: mirrored(bounds[key]) for key in names if key in bounds}
        bounds |= {key: list(map(mirrored, bounds[key])) for key in ["zones"] if key in bounds}
    other = clear(renamed, settings)
    for paid in ("payment", "make_whole"):
        assert column(other, paid) == {mirrored(name): amount for name, amount in column(result, paid).items()}


@pytest.mark.parametrize("seed", range(24))
def test_no_budget_is_exceeded(seed):
    offers, settings = ruled_auction(
        seed, ("budget", "overlaps")[: 1 + seed % 2], offers=25, largest=3_000, step_mw=0.1
    )
    settings["pricing"]["tie_break"] = ["timestamp", "pro_rata", "equal_share"][seed % 3]
    for bounds in (*settings["zones"].values(), *settings["groups"].values(), *settings["limits"].values()):
        bounds |= {"min_mw": bounds.get("min_mw", 0) // 10}
    result = clear(offers, settings)
    paid = result.awards[["payment", "make_whole"]].to_numpy().sum()
    assert 0 <= paid == pytest.approx(result.periods["cost"].item())
    assert result.periods["cost"].item() <= settings["market"]["budget"]
