"""Menus, subscriptions and the aggregator's books.

"The paper" is "Reforming Capacity Markets: How to Incorporate the Flexibility of Residential Consumers?" (Oxford
Institute for Energy Studies, 2024). A value is worked by hand unless its test names the paper or another method.
"""

import random

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.paths import ROOT

GB = ROOT / "offers" / "gb-2027" / "case.toml"


def case(key, *tiers, **menu):
    names = ["green", "yellow", "red"] if len(tiers) == 3 else [f"t{at}" for at in range(len(tiers))]
    rows = [
        {"name": name, "reliability_pct": share, key: value} for name, (share, value) in zip(names, tiers, strict=True)
    ]
    return {"menu": {"tiers": rows, **menu}}


def test_table_5_bills():
    # The paper's Table 5, on the menu of its Table 3. A bill is Σ kW × charge × reliability × 720 h, and the saving is
    # in the text below the table.
    table_3 = case("service_charge", (70, 21), (90, 51), (100, 111))
    found = ae.subscriptions(table_3 | {"subscriptions": str(GB.with_name("subscriptions.csv"))}).consumers
    assert found["bill"].round(2).tolist() == [18.69, 6.81, 3.24, 2.58]
    assert round(found["saving_pct"][0]) == 33


def test_table_8_valuations():
    # The charges are the paper's Table 8. By hand, each valuation is the rise in charge over the rise in reliability.
    levels = zip((70, 80, 85, 87, 90, 95, 97, 99, 99.7, 100), (21, 30, 35, 37, 42, 54, 60, 67, 70, 72), strict=True)
    found = ae.menu(case("priority_charge", *levels))
    assert found.tiers["valuation"].round(1).tolist() == [30, 90, 100, 100, 166.7, 240, 300, 350, 428.6, 666.7]
    assert found.incentive_compatible


def test_table_7_pins_its_top_tier_only_loosely():
    # The charges are the paper's Table 7. By hand, 21 / 0.7, 133 / 0.297 and 3 / 0.003. Rounding two charges to whole
    # pounds leaves the last rise between 2 and 4.
    tiers = ae.menu(case("priority_charge", (70, 21), (99.7, 154), (100, 157))).tiers
    assert tiers["valuation"].round(1).tolist() == [30, 447.8, 1000]
    assert tiers[["valuation_low", "valuation_high"]].iloc[-1].tolist() == pytest.approx([2 / 0.003, 4 / 0.003])


def test_table_9_charges_and_average_volls():
    # The paper's Table 9 rounds these charges and VOLLs. By hand, the charges are 30 × 0.7, then 450 × 0.297 and 600 ×
    # 0.003 more, and each VOLL is the mean valuation by kW. The tiers hold 0.5, 0.28 and 0.21 of its 0.99 kW, and the
    # example's North is its types 2 and 4.
    assert ae.menu(GB).tiers["priority_charge"].tolist() == [21, 154.65, 156.45]
    found = ae.subscriptions(GB)
    assert found.consumers["average_voll"].round(1).tolist() == [415.7, 294.2, 135, 100]
    assert found.by_tier["share_pct"].round().tolist() == [51, 28, 21]
    assert found.by_zone.query("zone == 'North'")["kw"].tolist() == [0.25, 0.18, 0.01]


def test_a_service_charge_comes_out_of_the_priority_charge():
    # The expected charge is 0.8 × 100, of which the service charge brings 0.8 × 25.
    tier = {"name": "one", "reliability_pct": 80, "valuation": 100, "service_charge": 25}
    assert ae.menu({"menu": {"tiers": [tier]}}).tiers["priority_charge"].item() == 60


def test_a_tier_that_nobody_would_choose():
    # Green's surplus, v / 2 − 10, is zero at 20. Red's, v − 45, meets it at 70, where yellow's is still lower.
    found = ae.menu(case("priority_charge", (50, 10), (75, 40), (100, 45)))
    assert not found.incentive_compatible
    assert "'yellow'" in found.notes[0]
    assert [found.best_tier(valuation) for valuation in (19, 20, 69, 70)] == [None, "green", "green", "red"]


@pytest.mark.parametrize("seed", range(20))
def test_the_best_tier_has_the_most_surplus(seed):
    draw = random.Random(seed)
    tiers = [(share, draw.uniform(0, 100)) for share in sorted(draw.sample(range(2, 101), 5))]
    found = ae.menu(case("priority_charge", *tiers))
    for valuation in (draw.uniform(0, 600) for _ in range(30)):
        surplus = {f"t{at}": valuation * share / 100 - charge for at, (share, charge) in enumerate(tiers)} | {None: 0}
        assert found.best_tier(valuation) == max(surplus, key=surplus.get)


def test_a_menu_designed_from_demand_and_supply():
    # The charges are 0.8 × 20, and 0.2 × 120 more.
    # The first 50 MW are always there. The next 50 are there 80% of the time, and the last is worth 20.
    design = {"demand": [[0, 220], [100, 20]], "supply": [[0, 100], [50, 100], [100, 60]], "tiers": 2}
    tiers = ae.menu({"menu": {"design": design}}).tiers
    assert tiers[["reliability_pct", "valuation", "priority_charge"]].values.tolist() == [[80, 20, 16], [100, 120, 40]]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (case("valuation", (101, 5)), "less than or equal to 100"),
        (case("valuation", (-1, 5)), "greater than"),
        (case("valuation", (0.7, 5), (0.997, 9)), "not 0.997"),
        (case("valuation", (70, 5), (70, 9)), "same reliability"),
        ({"menu": {"tiers": [{"name": "a", "reliability_pct": 5}]}}, "charges or a valuation"),
        ({}, "tiers or a design"),
    ],
)
def test_a_bad_menu(settings, words):
    with pytest.raises(ae.InputError, match=words):
        ae.menu(settings)


def test_bad_subscriptions_are_all_named():
    rows = pd.DataFrame({"Consumer": ["A", "B", None], "Tier": ["gren", "RED", "red"], "Subscribed (kW)": [1, -2, 3]})
    with pytest.raises(ae.InputError) as caught:
        ae.subscriptions(GB, files={"subscriptions.csv": rows})
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [
        (2, "Tier"),
        (3, "Subscribed (kW)"),
        (4, "Consumer"),
    ]
    assert "Did you mean 'green'?" in caught.value.problems[0].fix


def test_the_aggregators_books_for_one_hour():
    hour = {"programme_mwh": 10, "sold_mwh": 3, "metered_mwh": 8, "reserve_mw": 2}
    hour |= {"day_ahead_price": 50, "sale_price": 90, "imbalance_price": 70, "reserve_price": 6}
    settings = {
        "hours": "h",
        "capacity_mw": 8.76,
        "capacity_price": 40,
        "retailer_imbalance_fee": 1,
        "fixed_cost_a_year": 87_600,
    }
    settings |= {"activation_cost": 5, "consumer_payment": 10, "consumer_share": 0.25}
    books = ae.aggregator({"aggregator": settings}, files={"h": pd.DataFrame([hour])})
    # Capacity is 8,760 kW × 40 / 8,760 h, and reserve is 2 × 6. An hour's fixed cost is 10, and activation is 2 × 5.
    # Consumers get 2 × 10 and a quarter of the revenue. The retailer pays 8 × (50 + 1), and the operator the balance.
    # Energy: −500 for the programme, 270 sold, −70 for the MWh that it was short, and 408 for what was consumed.
    assert books.statement["amount"].tolist() == [40, 12, 108, -10, -10, -60]
    assert (books.revenue, books.profit) == (160, 80)
    assert books.settlement[["aggregator_net", "retailer_net", "operator_net"]].values.tolist() == [[160, -408, 248]]


def test_each_hours_transfers_add_up_to_zero_and_a_broken_promise_is_named():
    # The example's deliveries.csv serves 199 of 200 MWh to a tier that was promised 99.7%.
    books = ae.aggregator(GB)
    assert (books.settlement.filter(like="_net") * 100).round().sum(axis=1).tolist() == [0] * 24
    assert books.reliability[["delivered_pct", "kept"]].values.tolist()[1] == [99.5, False]
