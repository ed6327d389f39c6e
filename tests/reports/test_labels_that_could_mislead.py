"""Synthetic auctions in which a careless label would say something untrue."""

import numpy as np
import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.reports.study_effects import effects_in_draws, effects_on_a_grid


def case(folder, rows, settings):
    (folder / "offers.csv").write_text("offer_id,zone,mw,price,flag\n" + "\n".join(rows))
    (folder / "case.toml").write_text("demand.points = [[0, 500], [100, 500], [200, 0]]\n" + settings)
    return folder / "offers.csv", folder / "case.toml"


@pytest.mark.parametrize(
    ("price", "rule", "is_binding"),
    [(50, "curve_or_offer", False), (450, "curve_or_offer", True), (450, "curve", True), (450, "marginal_offer", True)],
)
def test_a_minimum_is_called_binding_only_if_it_costs_something(tmp_path, cli, price, rule, is_binding):
    # The East sets a price of 200. The City's only block is three times its minimum.
    rows = [f"c,City,30,{price},full", "e,East,300,200,partial"]
    book, config = case(
        tmp_path, rows, f'zones = {{ East = {{}}, City = {{ min_mw = 10 }} }}\npricing.system = "{rule}"'
    )
    result = ae.clear(book, config)
    assert result.limits.set_index("limit")["minimum_binds"]["zone City"]
    assert [">Binding<" in result.to_html(public=public) for public in (False, True)] == [is_binding] * 2
    assert ("Binding minimum" in cli("clear", book, "--config", config).out) == is_binding


CITY = "zones = { East = {}, City = { %s } }"
EAST = "e,East,300,200,partial"


@pytest.mark.parametrize(
    ("rows", "settings", "said"),
    [
        ([EAST, "c,City,30,50,partial"], CITY % "min_mw = 10, max_mw = 10", []),
        ([EAST, "c,City,10,50,partial"], CITY % "min_mw = 10", []),
        ([EAST, "c,City,30,300,partial"], CITY % "min_mw = 10", ["Binding minimum: zone City has 10.0 MW"]),
        ([EAST], "market.min_mw = 180", ["Binding minimum: the system has 180.0 MW"]),
        ([EAST], "market.min_mw = 100", []),
        (
            [EAST, "c,City,30,80,partial"],
            CITY % "demand.points = [[0, 0], [10, 0], [20, -240]]",
            ["Binding zonal demand curve: zone City has 15.0 MW"],
        ),
        (
            [EAST, "c,City,30,300,partial"],
            CITY % "demand.points = [[0, 150], [20, 150], [20, 0]]",
            ["Binding zonal demand curve: zone City has 20.0 MW"],
        ),
    ],
)
def test_the_summary_names_what_holds_mw_up(tmp_path, cli, rows, settings, said):
    # The East alone clears 160 MW at 200.
    book, config = case(tmp_path, rows, settings)
    lines = cli("clear", book, "--config", config).out.splitlines()
    assert [line.partition(",")[0] for line in lines if line.startswith(("Binding m", "Binding z"))] == said


def test_pay_as_bid_leads_with_the_mean_price_and_several_periods_with_their_total_welfare(tmp_path, cli):
    book, config = case(tmp_path, ["a,East,90,10,partial", "b,East,10,110,partial"], 'pricing.system = "pay_as_bid"')
    assert "at a mean price of 20.00 per MW-day" in cli("clear", book, "--config", config).out
    result = ae.clear(book, config)
    assert ("Mean price paid" in result.to_html(), "System price<" in result.to_html()) == (True, False)
    offers = pd.DataFrame({"period": ["long", "short"], "mw": 10, "price": [100, 400]})
    days = {"periods.long.market.business_days": 100, "periods.short.market.business_days": 2}
    assert "welfare 402,000.00 over 102 business days" in repr(ae.clear(offers, config, overrides=days))


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"market.price_cap": 400}, [["highest price allowed in every zone", "500 per MW-day", "400 per MW-day"]]),
        ({"zones.West.price_cap": 300}, [["highest price allowed in 'West'", "500 per MW-day", "300 per MW-day"]]),
        ({"derating.battery": 0.5}, [["derating factor of 'w'", "0.8", "0.5"]]),
        ({"market.min_award_mw": 2}, [["other settings", "", ""]]),
        ({"solver.prove_ties": True, "limits.b.sets_price": False}, [["other settings", "", ""]]),
    ],
)
def test_a_comparison_names_what_changed_and_nothing_else(change, found):
    offers = pd.DataFrame({"offer_id": ["e", "w"], "zone": ["East", "West"], "technology": ["", "battery"]})
    offers = offers.assign(mw=[90, 5], price=[20, 9])
    settings = {"demand": {"points": [[0, 500], [200, 0]]}, "zones": {"East": {}, "West": {}}}
    settings |= {"derating": {"battery": 0.8}, "limits": {"b": {"where": {"zone": "West"}, "max_mw": 2}}}
    compared = ae.compare(ae.clear(offers, settings), ae.clear(offers, settings, overrides=change))
    assert compared.differences[["what", "a", "b"]].to_numpy().tolist() == found


def test_other_periods_are_not_taken_for_other_settings():
    settings = {"demand": {"points": [[0, 500], [200, 0]]}}
    a, b = (ae.clear(pd.DataFrame({"period": [year], "mw": 5, "price": 9}), settings) for year in ("2027", "2028"))
    assert ae.compare(a, b).differences[["what", "a", "b"]].to_numpy().tolist() == [["periods", "'2027'", "'2028'"]]


def test_a_comparison_describes_a_long_curve_by_its_ends(tmp_path):
    files = case(tmp_path, [EAST], "")
    longer = ae.clear(*files, overrides={"demand.points": [[20 * at, 500 - 5 * at**2] for at in range(11)]})
    (text,) = ae.compare(ae.clear(*files), longer).differences.query("what == 'demand curve'")["b"]
    assert text == "11 points, from 500 per MW-day at 0 MW to 0 per MW-day at 200 MW"


def study(folder, rest):
    (folder / "study.toml").write_text('auction = { offers = "offers.csv", case = "case.toml" }\n' + rest)
    return ae.study(folder / "study.toml", workers=1)


def test_a_limits_shadow_price_is_in_the_auctions_price_unit(tmp_path):
    market = 'market = { price_unit = "kW-month", period_length = 6, currency = "USD" }\n'
    case(tmp_path, ["e,East,300,12,partial", "w,West,50,5,partial"], market + "zones = { East = {}, West.max_mw = 20 }")
    found = study(tmp_path, "analyses.limits = true")
    # One more MW at 5 in place of one at 12, for 1,000 kW and six months.
    assert found.limit_values[["shadow_price", "value"]].to_numpy().tolist() == [[7, 42_000]]
    assert ("(USD/kW-month)" in found.to_html(), "MW-day" in found.to_html()) == (True, False)


def test_a_study_and_a_comparison_say_which_awards_are_not_proven(tmp_path):
    rows = ["z1,City,5,0,partial", "z2,City,5,400,partial", "z3,City,10,240,full", "r,East,90,40,partial"]
    files = case(tmp_path, rows, "zones = { East = {}, City = { min_mw = 10, max_mw = 10 } }")
    found = study(tmp_path, "variants.Tight.auction.market.budget = 3200")
    assert found.warnings == ("In 'Tight', a budget binds, and the awards are not proven best.",)
    compared = ae.compare(ae.clear(*files), ae.clear(*files, overrides={"market.budget": 3200}))
    assert compared.notes == ("B's awards are not proven best.",)


def test_a_setting_is_not_given_the_effect_of_another_on_its_grid(tmp_path):
    case(tmp_path, ["e,East,300,12,partial", "w,West,50,5,partial"], "zones = { East = {}, West.max_mw = 20 }")
    grid = 'grids.g.auction = { zones.West.max_mw = [30, 50], pricing.system = ["curve", "pay_as_bid"] }'
    lowers, raises = study(tmp_path, grid).plot("Total welfare: what moves it most").data
    # The price rule moves no welfare. Each MW in the West saves 12 - 5, and the grid's mean is 40 MW.
    assert ("rule" in raises.y[0], lowers.x, raises.x) == (True, (0, -70), (0, 70))


def test_a_setting_that_a_grid_holds_is_not_taken_for_the_one_that_it_varies(tmp_path):
    case(tmp_path, ["e,East,300,12,partial", "w,West,50,5,partial"], "zones = { East = {}, West.max_mw = 20 }")
    grid = "grids.g = { auction.zones.West.max_mw = [40], offers.zone.West.price_scale = [1, 2] }"
    lowers, raises = study(tmp_path, grid).plot("Total welfare: what moves it most").data
    assert (lowers.x, raises.x) == ((-100,), (100,))  # 40 MW at 5 more.


def test_the_bar_of_a_step_stays_within_what_was_drawn():
    rows = pd.DataFrame(np.random.default_rng(1).uniform(size=(100, 2)), columns=["step", "idle"])
    rows["cost"] = 6e8 * (rows["step"] > 0.4)
    ends = (-rows["cost"].mean(), 6e8 - rows["cost"].mean())
    for settings in (["step"], ["step", "idle"]):
        assert effects_in_draws(rows, settings, "cost") == {"step": pytest.approx(ends)}


def test_failed_cells_of_a_grid_make_up_no_effect():
    rows = pd.DataFrame({"cap": [10, 20, 100, 100], "minimum": [0, 0, 0, 2000], "cost": [1e9, 2e9, 5e9, 5e9]})
    effects = effects_on_a_grid(rows, ["minimum", "cap"], "cost")
    assert effects == {"cap": pytest.approx((-2.25e9, 1.75e9)), "minimum": pytest.approx((0, 0), abs=0.01)}


@pytest.mark.parametrize("draws", [20, 200])
def test_draws_show_a_small_effect_beside_a_large_one_and_none_by_chance(draws):
    random = np.random.default_rng(draws)
    rows = pd.DataFrame(random.uniform(size=(draws, 3)), columns=["large", "small", "idle"])
    rows["rule"] = random.choice(["a", "b"], draws)
    rows["cost"] = 1e9 * rows["large"] - 1e7 * rows["small"] + 5e6 * (rows["rule"] == "b")
    effects = effects_in_draws(rows, ["large", "small", "idle", "rule"], "cost")
    spans = {"large": 1e9 * np.ptp(rows["large"]), "small": 1e7 * np.ptp(rows["small"]), "rule": 5e6}
    assert {key: high - low for key, (low, high) in effects.items()} == pytest.approx(spans, rel=0.01)


def test_a_derating_factor_can_be_drawn_and_one_cause_of_failure_is_told_once(tmp_path):
    case(tmp_path, [], "derating.battery = 0.8")
    (tmp_path / "offers.csv").write_text("mw,price,technology\n50,10,battery")
    draws = "monte_carlo = { draws = 3, seed = 1, vary.auction.derating.battery = %s }"
    for law in ("{ uniform = [0.5, 0.9] }", "{ times = { uniform = [0.5, 0.9] } }"):
        assert study(tmp_path, draws % law).failed == 0
    page = study(
        tmp_path, 'grids.g.auction = { market.min_mw = [90], pricing.system = ["curve", "pay_as_bid"] }'
    ).to_html()
    assert (page.count("The auction stage failed"), "g #1 and 1 more" in page) == (1, True)
