"""Rule sets, and the rules that cannot be combined."""

import tomllib

import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.market.rule_sets import RULE_SETS
from tests.support.books import SLOPE, book, zone_prices
from tests.support.inputs import problems
from tests.support.paths import ROOT, example

UNITS = {
    "ontario": ("CAD", "MW-day"),
    "pjm": ("USD", "MW-day"),
    "nyiso": ("USD", "kW-month"),
    "iso-ne": ("USD", "kW-month"),
    "gb": ("GBP", "kW-year"),
    "ireland": ("EUR", "MW-year"),
    "fcr": ("EUR", "MW-hour"),
}


@pytest.mark.parametrize("name", RULE_SETS)
def test_a_printed_rule_set_gives_the_result_of_its_name(cli, tmp_path, name):
    offers, config = example(name)
    result = ae.clear(offers, config)
    assert tuple(result.periods[["currency", "price_unit", "rule_set"]].iloc[0]) == (*UNITS[name], name)
    (tmp_path / "mine.toml").write_text(cli("rules", name).out, encoding="utf-8")
    settings = tomllib.loads(config.read_text(encoding="utf-8")) | {"rules": "mine.toml"}
    assert ae.clear(offers, settings).awards.equals(result.awards)
    assert ae.verify(result, offers, settings).failures == ()
    for view in ({}, {"public": True}, {"participant": result.awards["participant"].iloc[0]}):
        assert f"the rule set is {name.replace('gb', 'great britain')}." in result.to_html(**view).lower()
    assert f"| `{name}`, {'/'.join(UNITS[name])} |" in (ROOT / "docs" / "rule-sets.md").read_text(encoding="utf-8")


def test_any_key_overrides_a_rule_set():
    settings = {"rules": "ontario", "demand": {"target_mw": 1_800, "reference_price": 663.37}}
    offers = book(("A", [(1_832.8, 0)]))
    # The price that the IESO published for the summer of 2026.
    assert ae.clear(offers, settings).periods["system_price"].item() == 645.24
    changed = ae.clear(offers, settings, overrides={"market.currency": "USD", "demand.cap_multiple": 2})
    assert (changed.periods["currency"].item(), changed.demand["price"].max()) == ("USD", 1_326.74)
    assert ae.clear(offers, SLOPE | {"rules": "ontario"}).demand["price"].max() == 500


def test_an_unknown_rule_set_and_a_faulty_file_are_placed(cli, tmp_path):
    (problem,) = problems("mw,price\n5,1\n", SLOPE | {"rules": "isone"})
    assert (problem.column, "Did you mean 'iso-ne'?" in problem.fix) == ("rules", True)
    (tmp_path / "mine.toml").write_text("[pricing]\n\nnet_welfar = true\n", encoding="utf-8")
    (problem,) = problems("mw,price\n5,1\n", SLOPE | {"rules": "mine.toml"})
    assert (problem.file, problem.row, problem.column) == ("mine.toml", 3, "pricing.net_welfar")
    assert (cli("rules", "miso").status, cli("rules", "--json").json) == (2, {"rule_sets": list(UNITS)})


def test_a_study_compares_one_book_across_rule_sets(tmp_path):
    folder = ae.write_example("market-designs", tmp_path)
    (folder / "mine.toml").write_text("pricing.system = 'pay_as_bid'", encoding="utf-8")
    study = ae.study(folder / "case.toml", workers=1, overrides={"variants.mine.auction.rules": "mine.toml"})
    costs = study.scenarios.set_index("scenario")["cost"].drop("base")
    for name, cost in costs.items():
        rules = "mine.toml" if name == "mine" else name
        direct = ae.clear(folder / "offers.csv", folder / "auction.toml", overrides={"rules": rules})
        assert cost == pytest.approx(direct.periods["cost"].item())
    assert (costs.nunique(), study.warnings) == (5, ())


def test_a_study_warns_when_a_rule_set_changes_the_units():
    offers, config = example("nyiso")
    case = {"auction": {"offers": str(offers), "case": str(config)}, "variants": {"v": {"auction.rules": "pjm"}}}
    warning = ae.study(case, workers=1).warnings[0]
    assert "USD/MW-day, and in the base case USD/kW-month" in warning


CURVE = {"demand": {"points": [[0, 50], [9, 0]]}}
BUDGET, NET, DIVISIBLE = "market.budget", "pricing.net_welfare", "pricing.reject_divisible_below_price"
ON = {BUDGET: 1e6, NET: True, DIVISIBLE: False}


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({BUDGET: 1, NET: True}, (BUDGET, NET)),
        ({"rules": "gb", DIVISIBLE: False}, (NET, DIVISIBLE)),
        ({"rules": "ireland", BUDGET: 1}, (BUDGET, "pricing.unconstrained_price")),
        ({"rules": "fcr", "zones.East": CURVE}, (DIVISIBLE, "zones.East.demand")),
        ({BUDGET: 1, "zones.East": {"min_mw": 1, "shortfall_price": 5}}, (BUDGET, "zones.East.shortfall_price")),
        ({BUDGET: 1, "pricing.system": "curve"}, (BUDGET, '"curve"')),
        ({BUDGET: 1, "pricing.system": "pay_as_bid", "market.price_floor": 1}, (BUDGET, "market.price_floor")),
        ({NET: True, "pricing.tie_break": "pro_rata"}, (NET, "pro_rata")),
        ({"rules": "pjm", "zones.East": CURVE | {"min_mw": 1, "shortfall_price": 5}}, ("higher", "shortfall_price")),
        ({"rules": "pjm", "zones.East.demand.points": [[0, 0], [9, -5]]}, ("negative", "adder")),
        ({"demand.points": [[0, 9], [9, -5]]}, ("negative", "adder")),
        ({"zones.East.import_limit_mw": 5}, ("import limit", "demand")),
        ({"market.price_floor": 500.001}, ("floor", "top of the demand curve")),
        ({"market.price_floor": 9, "zones.East.price_cap": 8}, ("floor", "'East'")),
    ],
)
def test_settings_that_cannot_be_combined_are_refused_by_name(keys, names):
    with pytest.raises(ae.InputError) as caught:
        ae.validate(book(("A", [(5, 1)])), SLOPE, overrides=keys)
    assert all(name in str(caught.value) for name in names)


@pytest.mark.parametrize("column", ["linked", "bundle", "exclusive_group"])
@pytest.mark.parametrize("rule", [*ON, "higher"])
def test_a_rule_for_one_period_refuses_offers_that_join_several(rule, column):
    offers = pd.concat(book(("A", [(5, 1, "full")], {"period": period, column: "yes"})) for period in "sw")
    keys = {"zones.East": CURVE | {"curve_rule": "higher"}} if rule == "higher" else {rule: ON[rule]}
    with pytest.raises(ae.InputError, match=f"{rule}.* cannot be combined with the column {column}"):
        ae.validate(offers, SLOPE, overrides=keys)


def test_rounding_refuses_a_link_whose_derating_differs():
    offers = pd.concat(book(("A", [(5, 1)], {"period": str(x), "linked": True, "derating": x})) for x in (0.5, 0.6))
    with pytest.raises(ae.InputError, match=r"market\.round_firm_mw"):
        ae.validate(offers, SLOPE | {"rules": "pjm"})


@pytest.mark.parametrize("name", ["pjm", "iso-ne", "ireland", "fcr"])
def test_the_stepwise_model_gives_the_same_result(name):
    offers, config = example(name)
    offers = pd.read_csv(offers)
    coarse = {} if name == "fcr" else {"market.step_mw": 50}
    offers["quantity_mw"] = (offers["quantity_mw"] // 50 + 1) * 50 if coarse else offers["quantity_mw"]
    ours, stepwise = (ae.clear(offers, config, overrides=coarse, formulation=way) for way in ("lamination", "stepwise"))
    assert (stepwise.proof["method"], zone_prices(stepwise)) == ("stepwise", zone_prices(ours))


def test_the_stepwise_model_refuses_a_merit_order(cli):
    offers, config = example("gb")
    run = cli("export-model", offers, "--config", config, "--out", "model.lp")
    assert (run.status, NET in run.err) == (2, True)
