import numpy as np
import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.reports.study_charts import spread
from tests.support.paths import ROOT, example

ENTRANT = {"offer_id": "N", "participant": "New", "zone": "South", "quantity_mw": 60, "price": 50, "flag": "full"}


def run(case, **more):
    return ae.study(case | more, workers=1)


@pytest.mark.parametrize(
    ("changes", "offered_cost", "mw"),
    [
        ({}, 21_000, 100),
        ({"auction.zones.North.max_mw": 50}, 20_000, 100),
        ({"auction": {"zones": {"North": {"max_mw": {"times": 1.25}}}}}, 20_000, 100),
        ({"auction.zones.North.max_mw": {"unset": True}}, 12_000, 90),
        ({"offers.price_scale": 1.1}, 23_100, 100),
        ({"offers.zone.North.price_scale": 0.5}, 19_000, 100),
        ({"offers.mw_scale": 0.5}, 13_500, 70),
        ({"offers.participant.Core.drop": True}, 10_000, 70),
        ({"offers.drop": True}, 0, 0),
        ({"offers.make_partial": True}, 19_000, 100),
        ({"offers.add": [ENTRANT]}, 7_000, 100),
    ],
)
def test_each_kind_of_change(small, changes, offered_cost, mw):
    row = run(small, variants={"changed": changes}).scenarios.iloc[1]
    assert (row["status"], row["cleared_mw"], row["welfare"]) == ("ok", mw, 500 * mw - offered_cost)


def test_changed_offers_clear_as_the_changed_file_does():
    offers, settings = example("ontario")
    rows = pd.read_csv(offers)
    gone = rows["participant"].iloc[-1]
    changes = {"offers": {"participant": {gone: {"drop": True}}, "mw_scale": 2, "price_scale": 0.5}}
    found = run({"auction": {"offers": str(offers), "case": str(settings)}}, variants={"changed": changes})
    rows = rows[rows["participant"] != gone].assign(quantity_mw=rows["quantity_mw"] * 2, price=rows["price"] / 2)
    direct = ae.clear(rows, settings)
    assert found.scenarios.loc[1, ["welfare", "cost"]].tolist() == pytest.approx(
        [direct.welfare, direct.periods["cost"].sum()]
    )


def test_a_grid_crosses_its_axes(small):
    axes = {"auction.zones.North.max_mw": {"from": 30, "to": 50, "points": 3}, "offers.make_partial": [False, True]}
    found = run(small, grids={"g": axes})
    assert (50_000 - found.scenarios["welfare"][1:]).tolist() == [22_000, 21_000, 21_000, 19_000, 20_000, 17_000]
    assert "as a heat map" in found.to_html()


def test_draws_depend_only_on_the_seed_the_key_and_their_number(small):
    def drawn(draws, seed, **more):
        vary = {**more, "offers.price_scale": {"uniform": [0.9, 1.1]}}
        return run(small, monte_carlo={"draws": draws, "seed": seed, "vary": vary}).scenarios["offers.price_scale"][1:4]

    assert drawn(3, 1).between(0.9, 1.1).all()
    assert (
        drawn(3, 1).tolist() == drawn(5, 1, **{"offers.mw_scale": {"choice": [1, 2]}}).tolist() != drawn(3, 2).tolist()
    )


def test_the_interval_of_a_mean_is_students():
    """The standard error is 1.5811 / √5, and a table gives t = 2.776 for four degrees of freedom."""
    found = spread(pd.Series([1.0, 2, 3, 4, 5]))
    assert (found["mean_from"], found["mean_to"]) == pytest.approx((1.037, 4.963), abs=1e-3)


def test_a_failed_scenario_has_its_cause_and_the_rest_go_on(small, tmp_path):
    variants = {"=hopeless <b>": {"auction.zones.South.min_mw": 90}, "fine": {"offers.price_scale": 0.5}}
    found = run(small, variants=variants)
    assert found.scenarios["status"].tolist() == ["ok", "infeasible", "ok"]
    assert "zone South" in found.to_dict()["scenarios"][1]["cause"]
    found.save(tmp_path / "out")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out" / "scenarios.parquet"), found.scenarios)
    assert "'=hopeless" in (tmp_path / "out" / "scenarios.csv").read_text()
    assert "hopeless <b>" not in found.to_html()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("[variants.a]\nauction.market.max_mv = 5", "line 5, key variants.a.auction.market.max_mv.*'max_mw'"),
        ("[variants.a]\nauction.zones.Nrth.max_mw = 5", "line 5.*Did you mean 'North'"),
        ("[variants.a]\nauction.zones.Nrth.max_mw = { times = 2 }", "line 5.*Did you mean 'North'"),
        ("[variants.a]\nauction.groups.G = { zones = ['Nrth'], max_mw = 5 }", "line 5.*'Nrth'"),
        ("[variants.a]\nmarket.max_mw = 5", "line 5.*starts with the stage"),
        ("[variants.a]\noffers.participant.Acm.drop = true", "line 5.*Did you mean 'Acme'"),
        ("[variants.a]\noffers.prise_scale = 2", "line 5.*Did you mean 'price_scale'"),
        ("[variants.a]\noffers.add = 'nowhere.csv'", "line 5.*no such file"),
        ("[grids.a]\nauction.pricing.system = ['curve', 'pay_as_bit', 'marginal_offer']", "line 5.*'pay_as_bit'"),
        ("[grids.a]\nauction.market.max_mw = 5", "line 5.*list of values"),
        ("[monte_carlo]\ndraws = 2\nseed = 1\nvary.offers.mw_scale = { uniform = [2, 1] }", "line 7.*do not rise"),
        ("[monte_carlo]\ndraws = 2\nseed = 1\nvary.auction.market.cap = { normal = [2, 1] }", "line 7.*not known"),
    ],
)
@pytest.mark.usefixtures("small")
def test_a_mistake_fails_before_anything_runs(tmp_path, line, words):
    (tmp_path / "study.toml").write_text(f"[auction]\noffers = 'offers.csv'\ncase = 'auction.toml'\n{line}\n")
    with pytest.raises(ae.InputError, match=words):
        ae.study(tmp_path / "study.toml", cache=tmp_path / "cache")
    assert not (tmp_path / "cache").exists()


def test_the_chain_is_its_stages_run_by_hand_and_skips_those_that_are_unchanged():
    folder = ROOT / "tests" / "faults" / "models" / "full-chain"
    found = ae.study(folder / "case.toml", workers=1, overrides={"grids": {}})
    result = ae.clear(folder / "offers.csv", folder / "auction.toml")
    markets = ae.equilibrium(
        folder / "markets.toml", demand_curve=ae.demand_curve(folder / "capacity.toml", auction=result)
    )
    shed = ae.shedding(folder / "shedding.toml", auction=result).policies["base"]["expected_shed_mwh"]
    table = found.scenarios.set_index("scenario")
    assert table.loc["base", ["investment_mw", "expected_shed_mwh.base"]].tolist() == [markets.investment_mw, shed]
    assert table["expected_cost.base"]["Twice the subscribers"] < table["expected_cost.base"]["base"]
    # Pay as bid leaves the curve as it was, and dearer peakers change only the equilibrium.
    assert found.stages_run == {"auction": 2, "demand_curve": 3, "equilibrium": 3, "shedding": 3}


def test_the_analyses_by_hand(small):
    wanted = {"limits": True, "market_power": True, "price_rules": True, "markups": [0.5], "withholding": [0.5]}
    found = run(small, analyses=wanted)
    assert found.limit_values[["limit", "value"]].to_numpy().tolist() == [["zone North", 200 - 100]]
    assert found.market_power["residual_supply_index"].tolist() == [0.8, 1.1, 0.9]
    assert found.concentration.loc[0, ["cleared_hhi", "pivotal_suppliers"]].tolist() == [40**2 + 10**2 + 50**2, 2]
    # Without each, welfare falls from 29,000 to 19,000, 26,000 and 25,000.
    assert found.vcg["vcg_payment"].tolist() == [4_000 + 10_000, 2_000 + 3_000, 15_000 + 4_000]
    costs = found.price_rules.groupby("system_rule")["cost"].min()
    assert (costs["pay_as_bid"], costs["vcg"]) == (21_000, 38_000)


def test_a_markup_pays_under_pay_as_bid_only_while_the_offer_still_clears(small, tmp_path):
    """Core at 450 would cost 4,000 − 7,500 of welfare, so it drops out. Acme and Bolt keep their awards."""
    with (tmp_path / "auction.toml").open("a") as settings:
        settings.write("[pricing]\nsystem = 'pay_as_bid'\n")
    best = run(small, analyses={"market_power": True, "markups": [0.5], "withholding": [0.5]}).best_responses
    assert np.array_equal(best[["markup_gain", "withholding_gain"]], [[40 * 50, 0], [10 * 100, 0], [0, 0]])


def test_compare_shows_who_won_and_lost(small, tmp_path, cli):
    for name, most in (("a", 40), ("b", 50)):
        changes = {"zones.North.max_mw": most, "pricing.system": "pay_as_bid"}
        ae.clear(*small["auction"].values(), overrides=changes).save(tmp_path / name)
    found = ae.compare(tmp_path / "a", tmp_path / "b")
    moves = found.participants[["participant", "cleared_mw_change", "revenue_change"]].to_numpy().tolist()
    assert moves == [["Acme", 10, 1000], ["Core", 0, 0], ["Bolt", -10, -2000]]
    assert (found.welfare_change, found.offers["offer_id"].tolist()) == (1000, ["A", "B"])
    assert "Change in cost: -1,000.00" in cli("compare", tmp_path / "a", tmp_path / "b").out
