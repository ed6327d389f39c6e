"""The links of the chain, and its one total cost."""

import distributed
import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.studies import cluster
from tests.support.paths import EXAMPLES, ROOT

FILES = {
    "units.csv": "unit,capacity_mw,forced_outage_rate,marginal_cost\nG,800,0,20\n",
    "load.csv": "load\n900\n700\n",
    "system.toml": """voll = 5000
units = "units.csv"
load = "load.csv"
technologies.new = { investment_cost = 50000, marginal_cost = 20, forced_outage_rate = 0 }""",
    "offers.csv": "quantity_mw,price\n40,100\n30,180\n30,400\n",
    "auction.toml": "demand.points = [[0, 1000], [200, 1000]]\npricing.system = 'marginal_offer'\n"
    "market = { max_mw = 40, business_days = 250 }",
    "capacity.toml": "adequacy.points = [[900, 100], [1100, 1]]\noperator.voll = 5000",
    "markets.toml": 'system = "system.toml"\nauction.activation_price = 300',
    "shedding.toml": """system = "system.toml"
rolls = 1
horizon_h = 1
outage = { mw = 200, probabilities = [1] }
auction.activation_price = 300""",
    "study.toml": """auction = { offers = "offers.csv", case = "auction.toml" }
demand_curve.case = "capacity.toml"
equilibrium.case = "markets.toml"
shedding.case = "shedding.toml"
grids.target.auction.market.max_mw = [20, 40, 70, 100]
variants.dearer.system.technologies.new.investment_cost = 500000""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("chain")
    for name, text in FILES.items():
        (place / name).write_text(text)
    return place


@pytest.fixture(scope="module")
def study(folder):
    return ae.study(folder / "study.toml", workers=1)


def test_each_cost_counts_once_and_the_curve_has_its_lowest_point(study):
    """By hand. Entry at 50 a kW-year holds DR and plant at 1,000 firm MW, where LOLE is 10 h and EEU 434.3 MWh.

    A MW of DR saves 50,000. The auction pays 25,000 a MW up to 40 MW, 45,000 up to 70, and 100,000 beyond.
    """
    curve = study.cost_curve
    assert curve["dr_bought_mw"].tolist() == [20, 40, 70, 100]
    assert curve["dr_auction_cost_a_year"].tolist() == [20 * 25_000, 40 * 25_000, 70 * 45_000, 100 * 100_000]
    assert curve["capacity_cost_a_year"].tolist() == pytest.approx(
        [(1000 - mw) * 50_000 for mw in (20, 40, 70, 100)], rel=1e-4
    )
    assert curve["lost_load_cost_a_year"].tolist() == pytest.approx([434.3 * 5000] * 4, rel=2e-3)
    assert curve["energy_cost_a_year"].iloc[:3].tolist() == pytest.approx([800 * 8760 * 20] * 3)
    assert curve["total_cost_a_year"].tolist() == pytest.approx(curve.iloc[:, 3:8].sum(axis=1).tolist())
    assert curve["is_lowest"].tolist() == [False, True, False, False]
    assert "lowest when the auction buys 40.0 firm MW" in study.to_html()


def test_shedding_uses_the_equilibriums_fleet_and_a_change_to_the_system_reaches_it(study):
    # With 200 MW out, 960 MW of plant and 40 of DR leave 100 of 900 MW unserved.
    # At ten times the cost of entry, plant is built only for the 900 MW of load, which would otherwise call the DR.
    shed = study.scenarios.set_index("scenario")["expected_shed_mwh.base"]
    assert shed["base"] == pytest.approx(100, abs=0.05)
    assert shed["dearer"] == pytest.approx(160)


def test_the_commands_carry_the_same_links(study, folder, cli):
    cli("clear", folder / "offers.csv", "--config", folder / "auction.toml", "--out", "a")
    cli("demand-curve", folder / "capacity.toml", "--auction", "a", "--out", "c")
    markets = cli("equilibrium", folder / "markets.toml", "--demand-curve", "c/curve.json", "--out", "m", "--json").json
    shedding = cli("shedding", folder / "shedding.toml", "--auction", "a", "--equilibrium", "m", "--json").json
    base = study.scenarios.iloc[0]
    assert markets["cost_a_year"]["total"] == pytest.approx(base["total_cost_a_year"])
    assert shedding["policies"]["base"]["expected_cost"] == base["expected_cost.base"]
    assert "not an equilibrium's result" in cli("shedding", folder / "shedding.toml", "--equilibrium", "a").err


@pytest.mark.parametrize(
    ("market", "feed", "cost"),
    [
        ({"price_unit": "kW-month", "period_length": 6}, {}, 10 * 1000 * 2 * 12),
        ({"price_unit": "MW-year", "period_length": 3}, {}, 10 * 2),
        ({"business_days": 730}, {}, 10 * 2 * 365),
        ({}, {"business_days": 200}, 10 * 2 * 200),
        ({}, {}, None),  # One day says nothing of a year.
        ({"business_days": 250, "currency": "EUR"}, {"exchange_rate": 3}, 10 * 2 * 250 * 3),
        ({"business_days": 250, "currency": "EUR"}, {}, None),
    ],
)
def test_an_auctions_cost_a_year(market, feed, cost):
    result = ae.clear(
        pd.DataFrame({"mw": [10], "price": [2]}), {"demand": {"points": [[0, 2], [10, 2]]}, "market": market}
    )
    case = {
        "currency": "GBP",
        "adequacy": {"points": [[900, 100], [1100, 1]]},
        "operator": {"voll": 9},
        "auction": feed,
    }
    assert ae.demand_curve(case, auction=result).auction_cost == cost


def test_a_saving_that_the_auction_outweighs_is_a_loss():
    """From a target of 1,000 MW to 1,750, capacity costs 31.3 million a year less, and DR 32.6 million more."""
    changes = {"variants": {}, "grids.target.auction.demand.target_mw": [1000, 1750]}
    curve = ae.study(ROOT / "tests/faults/models/full-chain/case.toml", workers=1, overrides=changes).cost_curve
    assert curve["dr_auction_cost_a_year"].diff().iloc[1] == pytest.approx(32.6e6, abs=0.05e6)
    assert curve["capacity_cost_a_year"].diff().iloc[1] == pytest.approx(-31.3e6, abs=0.05e6)
    assert curve["is_lowest"].tolist() == [True, False]


def test_the_examples_prices_and_total_move_with_the_target():
    changes = {"variants": {}, "shedding": None, "grids.target.auction.demand.target_mw": [250, 750]}
    found = ae.study(EXAMPLES / "full-chain" / "case.toml", workers=1, overrides=changes)
    rows = found.scenarios.sort_values("dr_bought_mw")  # The base case has the highest target.
    assert (found.failed, found.warnings, rows["total_cost_a_year"].argmin()) == (0, (), 1)
    assert (rows["capacity_price"].diff().dropna() < -1000).all()
    assert (rows["system_price"].diff().dropna() > 10).all()


def test_a_cluster_with_no_workers_says_so(small, monkeypatch):
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        said = []
        with pytest.raises(ae.TimeLimitError, match="has no workers"):
            ae.study(small, scheduler=empty.scheduler_address, time_limit_s=1.5, progress=said.append)
        assert "no workers" in said[-1]
        monkeypatch.setattr(cluster, "_WAIT_FOR_A_WORKER_S", 0)
        with pytest.raises(ae.InputError, match="has no workers"):
            ae.study(small, scheduler=empty.scheduler_address)
