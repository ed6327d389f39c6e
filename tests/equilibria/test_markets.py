"""The multi-market equilibrium. A value is worked by hand unless its test names another method."""

import numpy as np
import pytest
from scipy.optimize import linprog

import auction_engine as ae
from auction_engine.equilibria.markets import cases as markets
from tests.support.paths import EXAMPLES


def case(demand, plants, target=0, **more):
    """Each plant is (marginal cost, MW) or (marginal cost, MW, its technology's costs), and has a firm to itself."""
    return {
        "demand": demand,
        "fixed_costs_per": "horizon",
        "capacity": {"target_mw": target},
        "technologies": {f"t{at}": plant[2] if plant[2:] else {} for at, plant in enumerate(plants)},
        "firms": {
            f"f{at}": {f"t{at}": {"marginal_cost": plant[0], "capacity_mw": plant[1]}}
            for at, plant in enumerate(plants)
        },
        **more,
    }


def near(value):
    return pytest.approx(value, abs=1e-3)


def test_a_short_capacity_market_pays_the_cost_of_entry():
    # The target needs 30 MW more, at 50 each. Energy sells at its cost of 30, so the 90 MW earn only capacity.
    found = ae.equilibrium(case([80, 100], [(30, 90, {"investment_cost": 50})], target=120))
    assert (found.investment_mw, found.capacity_price) == near((30, 50))
    assert found.consumer_cost == near(180 * 30 + 120 * 50)
    assert found.firms["profit"].tolist() == near([90 * 50])


def test_a_long_one_pays_the_cost_of_staying():
    # 80 of the 200 MW are beyond the target, and the last MW to stay needs its maintenance of 7.
    found = ae.equilibrium(case([100], [(30, 200, {"maintenance_cost": 7})], target=120))
    assert (found.exit_mw, found.capacity_price) == near((80, 7))


def test_reserve_earns_the_energy_margin_that_it_gives_up():
    """70 MW are left to run, and demand of 100 − price falls to that at 30."""
    hourly = ae.equilibrium(case([100], [(10, 100)], demand_slope=-1, reserve_mw=30)).hourly
    assert hourly.loc[0, ["energy_price", "reserve_price", "load_mw"]].tolist() == near([30, 20, 70])


def test_spare_wind_is_curtailed_at_a_price_of_zero():
    # 80 MW of wind are 30 too many in the first hour. In the second, the plant makes 20 MW at its cost of 30.
    hourly = ae.equilibrium(case([50, 100], [(30, 100)], wind=80)).hourly
    assert hourly["energy_price"].tolist() == near([0, 30])
    assert hourly["curtailed_mw"].tolist() == near([30, 0])


@pytest.mark.parametrize(
    ("changes", "load", "cost"),
    [
        ({}, [80, 130], 400),
        ({"aggregator.recovery_hours": 1}, [60, 150], 1200),
        ({"balance": "printed"}, [60, 110], 400),
    ],
)
def test_the_aggregator_moves_its_load_to_the_cheap_hour(changes, load, cost):
    # The prices are 10 and 50. Its 20 MW an hour cost 1,200 in place, and 400 if all 40 MWh go in the first hour. A
    # window of one hour lets nothing move. The printed balance takes the reference of 20 MW out of both hours.
    aggregator = {"reference": 20, "max_mw": 40, "participation": "energy"}
    found = ae.equilibrium(case([60, 150], [(10, 100), (50, 100)], aggregator=aggregator), overrides=changes)
    assert found.hourly["load_mw"].tolist() == near(load)
    assert (found.aggregator["energy_cost"], found.aggregator["cost_without_dr"]) == near((cost, 1200))


def test_its_capacity_bid_is_the_investment_that_it_displaces():
    # Moving 20 MW from the peak of 100 leaves 80 MW in both hours, so 20 MW less is built.
    peaky = case([60, 100], [(10, 0, {"investment_cost": 50})], aggregator={"reference": 20, "max_mw": 40})
    cases = ae.equilibrium(peaky, all_cases=True).cases
    assert cases["case"].tolist() == ["no_dr", "energy", "energy_reserve", "energy_capacity", "all"]
    assert cases["investment_mw"].tolist() == near([100, 80, 80, 80, 80])
    assert cases["aggregator_bid_mw"].tolist() == near([0, 0, 0, 20, 20])


@pytest.mark.parametrize(("maintenance", "mw", "price"), [(900, 1000, 1000), (2500, 450, 1800)])
@pytest.mark.parametrize(("span", "share"), [("year", 0.1), ("horizon", 1)])
def test_a_curve_buys_firm_mw_over_the_same_span_as_fixed_costs(maintenance, mw, price, span, share):
    """The curve pays 1,800 a firm MW and year up to 1,000 MW, and a MW of plant is 0.9 firm MW.

    Plants that need 900 a MW need 1,000 a firm MW, and stay up to the curve's end. Of those that need 2,500, only the
    load's 500 MW stay. The modelled hours are a tenth of a year.
    """
    curve = ae.demand_curve(
        {
            "menu": {"tiers": [{"name": "red", "reliability_pct": 100, "valuation": 600}]},
            "adequacy": {"points": [[900, 30], [1000, 3]]},
            "curve": {"method": "breakpoints"},
        }
    )
    plant = (10, 2000, {"maintenance_cost": maintenance, "forced_outage_rate": 0.1})
    found = ae.equilibrium(case(500, [plant], hours=876, fixed_costs_per=span), demand_curve=curve)
    assert (found.capacity_mw, found.capacity_price) == near((mw, price * share))
    assert found.capacity_price_per_kw_year == near(price / 1000)


def test_a_price_between_two_plants_is_said_not_to_be_unique():
    found = ae.equilibrium(case([100, 50], [(10, 100), (50, 100)]))
    assert found.prices_not_unique == ("energy",)
    assert found.hourly["prices_unique"].tolist() == [False, True]
    assert 10 <= found.hourly["energy_price"][0] <= 50


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"demand": [50, 130]}, "energy market is 30.0 MW short in hour 2"),
        ({"reserve_mw": [60, 0]}, "reserve market is 10.0 MW short in hour 1"),
        ({"capacity": {"target_mw": 125}}, "capacity market is 25.0 MW short"),
    ],
)
def test_an_infeasible_case_names_the_market_and_the_hour(more, words):
    # The plant has 100 MW, against 130 of load, 50 of load with 60 of reserve, and a target of 125.
    with pytest.raises(ae.InfeasibleError, match=words):
        ae.equilibrium(case([50, 50], [(10, 100)]) | more)


def test_a_wrong_price_is_a_failure_and_not_a_result(monkeypatch):
    solve = markets.solve_markets

    def spoilt(*arguments):
        solution = solve(*arguments)
        solution.energy_price[0] += 0.01
        return solution

    monkeypatch.setattr(markets, "solve_markets", spoilt)
    with pytest.raises(ae.AuctionError, match="not an equilibrium"):
        ae.equilibrium(case([50, 60], [(10, 100)]))


@pytest.mark.parametrize("seed", range(25))
def test_no_player_gains_by_optimising_alone(seed):
    # The references are each firm's best profit in closed form, and SciPy's LP for the aggregator.
    rng, hours = np.random.default_rng(seed), 8
    costs = [{"maintenance_cost": rng.uniform(0, 60), "investment_cost": rng.uniform(80, 400)} for _ in range(3)]
    plants = [(rng.uniform(5, 90), rng.uniform(0, 90), technology) for technology in costs]
    reference = rng.uniform(0, 20, hours)
    more = {"wind": rng.uniform(0, 70, hours), "reserve_mw": rng.uniform(0, 30), "demand_slope": -rng.uniform(0, 0.2)}
    more["aggregator"] = {"reference": reference, "max_mw": 30, "recovery_hours": 4}
    found = ae.equilibrium(case(rng.uniform(60, 200, hours), plants, rng.uniform(100, 240), **more))
    energy, reserve = found.hourly["energy_price"].to_numpy(), found.hourly["reserve_price"].to_numpy()

    for (marginal_cost, owned, technology), profit in zip(plants, found.firms["profit"], strict=True):
        a_mw = np.maximum(energy - marginal_cost, reserve).sum() + found.capacity_price
        assert a_mw <= technology["investment_cost"] + 1e-3
        assert profit == pytest.approx(owned * max(a_mw - technology["maintenance_cost"], 0), abs=0.1)

    # The aggregator chooses its load, and holds all of it as reserve up to the reference.
    windows = np.kron(np.eye(2), np.ones(4))
    best = linprog(
        np.concatenate([energy, -reserve]),
        A_ub=np.hstack([-np.eye(hours), np.eye(hours)]),
        b_ub=np.zeros(hours),
        A_eq=np.hstack([windows, 0 * windows]),
        b_eq=windows @ reference,
        bounds=[(0, 30)] * hours + [(0, most) for most in reference],
    )
    assert found.aggregator["energy_cost"] - found.aggregator["reserve_revenue"] == pytest.approx(best.fun, abs=0.1)


def test_the_example_reports_prices_load_and_the_mix(tmp_path):
    found = ae.equilibrium(EXAMPLES / "irish-markets" / "case.toml", overrides={"hours": 96})
    assert found.max_residual <= 1e-6
    assert {"hourly.csv", "dispatch.csv", "firms.csv", "result.json"} <= set(found.save(tmp_path))
    assert all(title in found.to_html() for title in ("Energy price", "Capacity mix", "Without DR"))
