"""Load shedding. A value is worked by hand unless its test names another source.

"The paper" is Devine and Bertsch, "Examining the benefits of load shedding strategies using a rolling-horizon
stochastic mixed complementarity equilibrium model" (European Journal of Operational Research, 2018).
"""

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.paths import EXAMPLES

ONE_HOUR = {
    "rolls": 1,
    "horizon_h": 1,
    "run": ["base"],
    "generators": {
        "out": {"marginal_cost": 10, "capacity_mw": 50},
        "taker": {"marginal_cost": 10, "capacity_mw": 60},
        "maker": {"marginal_cost": 20, "capacity_mw": 100, "price_maker": True},
    },
    "outage": {"generator": "out", "probabilities": [1]},
    "groups": {"homes": {"demand_mw": 120, "cost_intercept": 100, "cost_slope": 1}},
}
SHORT = ONE_HOUR | {"run": ["no_market_power"]}


def figures(found, *names):
    (policy,) = found.policies.values()
    return pytest.approx([policy[name] for name in names], abs=1e-3)


@pytest.fixture(scope="module")
def irish():
    return ae.shedding(EXAMPLES / "irish-shedding" / "case.toml")


@pytest.mark.parametrize(("demand", "is_unique"), [(150, True), (160, False), (170, True)])
def test_a_price_where_supply_just_meets_demand_is_said_not_to_be_unique(demand, is_unique):
    found = ae.shedding(SHORT, overrides={"groups.homes.demand_mw": demand})
    assert found.hourly["prices_unique"].tolist() == [is_unique]
    assert any("not unique" in note for note in found.notes) != is_unique


def test_one_hour_of_cournot():
    """The price is 100 + 2 × (60 − g), and the maker's marginal revenue, price − 2g, is 20 at g = 50."""
    found = ae.shedding(ONE_HOUR)
    assert figures(found, "mean_price", "expected_shed_mwh", "expected_cost") == [120, 10, 120 * 110 + 10 * 110]
    assert found.generators["profit"].tolist() == pytest.approx([0, 60 * 110, 50 * 100], abs=0.01)


def test_the_printed_slope_is_a_quarter_of_the_derived_one():
    """The maker serves all 60 MW, at 20 + 60 × 0.5."""
    assert figures(ae.shedding(ONE_HOUR | {"price_slope": "printed"}), "mean_price", "expected_shed_mwh") == [50, 0]


@pytest.mark.parametrize(("policy", "cost", "shed"), [("base", 51_107_507, 1133), ("no_market_power", 23_329_088, 263)])
def test_the_irish_case_agrees_with_two_other_solvers(irish, policy, cost, shed):
    # The paper does not print these. Scripts apart from the engine computed them with two solvers, from the paper's
    # data and its printed slope, to the nearest euro and MWh. Those scripts are not in this project.
    assert irish.policies[policy]["expected_cost"] == pytest.approx(cost, rel=1e-3)
    assert irish.policies[policy]["expected_shed_mwh"] == pytest.approx(shed, abs=0.5)
    assert irish.max_residual <= 1e-6


def test_the_policies_rank_as_in_the_paper(irish):
    cost = {name: policy["expected_cost"] for name, policy in irish.policies.items()}
    assert cost["no_market_power"] < cost["base"] < cost["no_passive"] < cost["rotational"] < cost["no_active"]
    assert cost["apu_to_market"] == pytest.approx(cost["base"], rel=1e-3)
    assert "Expected profit per MWh" in irish.to_html()


def test_fuel_that_is_burnt_is_gone_from_later_rolls():
    """Each roll sees one hour, and is 20 MW short. The store of 30 MWh covers the first and half of the second."""
    active = {"demand_mw": 180, "auxiliary": {"marginal_cost": 50, "capacity_mw": 40, "fuel_mwh": 30}}
    case = SHORT | {"rolls": 3, "groups": {"homes": ONE_HOUR["groups"]["homes"] | active}}
    found = ae.shedding(case, overrides={"outage.probabilities": [0, 0, 1]})
    assert found.hourly["shed_mw"].tolist() == pytest.approx([0, 10, 20], abs=1e-3)


def test_a_policy_of_ones_own_names_the_hour_that_it_cannot_cover():
    # In the second hour, 160 MW of generation and 5 MW of shedding leave 15 of the 180 MW.
    policy = {"restrictions": [{"groups": ["homes"], "hours": [2, 2], "max_shed_mw": 5}]}
    case = ONE_HOUR | {"rolls": 2, "horizon_h": 2, "run": ["gentle"], "policies": {"gentle": policy}}
    with pytest.raises(ae.InfeasibleError, match=r"'gentle'.*hour 2") as raised:
        ae.shedding(case, overrides={"groups.homes.demand_mw": 180, "outage.probabilities": [0, 1]})
    assert raised.value.shortfall_mw == pytest.approx(15)


def test_a_log_normal_law_is_its_density_at_whole_hours():
    """With location 0 and scale 1, the density at 2 is exp(−ln² 2 / 2) / 2 = 0.3932 of that at 1."""
    outage = {"generator": "out", "log_normal": {"location": 0, "scale": 1, "longest_h": 2}}
    found = ae.shedding(SHORT | {"rolls": 2, "outage": outage}, overrides={"groups.homes.demand_mw": 180})
    assert found.hourly["shed_mw"].tolist() == pytest.approx([20, 20 * 0.3932 / 1.3932], abs=1e-2)


def test_an_auctions_awards_are_called_before_load_is_shed():
    # Of the 20 MW that are short, the awards cover 15. Shedding the other 5 sets the price at 100 + 2 × 5.
    awards = ae.clear(pd.DataFrame({"quantity_mw": [15], "price": [1]}), {"demand": {"points": [[0, 9], [50, 9]]}})
    found = ae.shedding(
        SHORT, auction=awards, overrides={"groups.homes.demand_mw": 180, "auction.activation_price": 60}
    )
    assert figures(found, "expected_dr_mwh", "expected_shed_mwh", "mean_price") == [15, 5, 110]


def test_tiers_are_shed_in_order_of_their_voll(tmp_path):
    # Of the 20 MW that are short, green has 15. Red sheds the other 5, and its valuation sets the price.
    (tmp_path / "rows.csv").write_text("consumer,tier,kw\nA,green,15000\nB,red,165000\n")
    (tmp_path / "menu.toml").write_text(
        'subscriptions = "rows.csv"\n[menu]\ntiers = [{name = "green", reliability_pct = 70, valuation = 30},'
        ' {name = "red", reliability_pct = 100, valuation = 600}]\n'
    )
    found = ae.shedding(SHORT | {"groups": {}, "tiers": {"case": str(tmp_path / "menu.toml")}})
    assert found.groups["shed_mwh"].tolist() == pytest.approx([15, 5], abs=1e-3)
    assert figures(found, "mean_price") == [600]


def two_hours(chance_of_the_second, most_mw=20, **homes):
    """20 MW are short while the outage lasts. Shedding x MW costs 100x + 5x², and 20 MWh of fuel cost 20 each."""
    auxiliary = {"marginal_cost": 20, "capacity_mw": most_mw, "fuel_mwh": 20}
    return ae.shedding(
        {
            "rolls": 1,
            "horizon_h": 2,
            "run": ["base"],
            "generators": {name: {"marginal_cost": 10, "capacity_mw": 80} for name in ("out", "other")},
            "outage": {"generator": "out", "probabilities": [1 - chance_of_the_second, chance_of_the_second]},
            "groups": {
                "homes": {"demand_mw": 100, "cost_intercept": 100, "cost_slope": 5, "auxiliary": auxiliary, **homes}
            },
        }
    )


@pytest.mark.parametrize(
    ("chance", "most_mw", "vss"),
    [(0.4, 20, 7 * (20 - 248 / 14) ** 2), (0.4, 19, 7 * (19 - 248 / 14) ** 2), (0.6, 20, 8 * (14.5 - 10) ** 2)],
)
def test_the_textbook_vss(chance, most_mw, vss):
    """Burning a MWh first costs 20a + S(20 − a) + p × (20 × (20 − a) + S(a)), whose curvature is 10 + 10p.

    It is least at a = (280 − 80p) / (10 + 10p). A plan for one hour burns all it can first, and one for two 10 MWh.
    """
    found = two_hours(chance, most_mw)
    assert found.information["textbook_vss"] == pytest.approx(vss, abs=0.02)
    assert (found.information["vss"] < 0) == (chance > 0.5)
    assert f"<dt>VSS</dt><dd><strong>{vss:.2f}</strong>" in found.to_html()


def test_the_vss_has_no_bound_if_the_mean_plan_leaves_too_little_fuel():
    found = two_hours(0.4, max_shed_mw=12)
    assert ("textbook_vss" in found.information, "no bound" in found.notes[0]) == (False, True)
