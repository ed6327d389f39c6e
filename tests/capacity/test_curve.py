"""Adequacy and the capacity demand curve.

"The paper" is "Reforming Capacity Markets: How to Incorporate the Flexibility of Residential Consumers?" (Oxford
Institute for Energy Studies, 2024). A value is worked by hand unless its test names the paper or another method.
"""

import json
import math
import random
from itertools import pairwise, product

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.books import book, system_price
from tests.support.paths import ROOT, example

GB = ROOT / "offers" / "gb-2027" / "case.toml"
FLEET = {"adequacy": {"units": "units", "load": "load"}}


def fleet(units, load):
    return {
        "units": pd.DataFrame(units, columns=["capacity_mw", "forced_outage_rate"]),
        "load": pd.DataFrame({"load_mw": load}),
    }


def test_table_10_and_the_implied_voll():
    # The paper's LOLE is 3 + (1 − reliability) × 8,760 h. Its Table 10 prints 1.8, 13.2 and 79, and the last is 2,631 h
    # × 30 a MWh = 78.9 a kW-year. The implied VOLL is its Net CONE of 49 a kW-year over 3 h.
    curve = ae.demand_curve(GB, overrides={"curve.method": "breakpoints"})
    assert curve.levels["lole_h"].tolist() == [2631, 29.28, 3]
    assert [round(curve.price_at(mw), 1) for mw in (44_000, 40_000, 30_000)] == [1.8, 13.2, 78.9]
    assert round(ae.adequacy(GB).implied_voll) == 16_333


def test_the_blended_curve_gives_the_papers_price_at_44_gw(cli):
    # 48.5 a kW-year is the paper's blended price, from its footnote 11. The operator's curve ends at 45,500 MW.
    cli("example", "gb-2027", "gb")
    points = dict(cli("demand-curve", "gb/case.toml", "--json").json["points"])
    assert round(points[44_000], 1) == 48.5
    assert points[40_000] > points[42_500] > points[44_000] > points[45_500] == 0


@pytest.mark.parametrize("seed", range(10))
def test_convolution_equals_listing_every_outage(seed):
    draw = random.Random(seed)
    units = [(draw.choice([10, 12.5, 30]), draw.choice([0, 0.02, 0.3])) for _ in range(6)]
    load = [draw.choice([50, 72.5, 90, 101.3]) for _ in range(12)]
    lole = eeu = 0
    for running in product([0, 1], repeat=6):
        chance = math.prod(1 - rate if on else rate for on, (_, rate) in zip(running, units, strict=True))
        available = sum(mw * on for on, (mw, _) in zip(running, units, strict=True))
        lole += chance * sum(available < mw for mw in load)
        eeu += chance * sum(max(mw - available, 0) for mw in load)
    found = ae.adequacy(FLEET, files=fleet(units, load))
    assert (found.lole_h, found.eeu_mwh) == pytest.approx((lole, eeu))


def test_elcc_of_firm_limited_and_unreliable_resources():
    # One sure unit of 100 MW is short in the peak hour alone. The next loads are 97 MW that day and 94 MW the next.
    # Load is added until more than one hour is short. A firm resource would last until 13 MW more, but the engine
    # never credits more than a resource's own 10 MW. One that covers the peak but not the 97 MW hour lasts until the
    # peak passes 110 MW, at 5 MW more. One that covers both lasts until 94 MW passes 100, at 6. One that is out half
    # the time averages 0 and 2 short hours up to 5 MW more.
    load = [105, 97, *[50] * 22, 94, *[50] * 23]
    limits = [{}, {"max_hours_a_year": 1}, {"max_hours_a_year": 2}, {"max_hours_a_day": 1}, {"forced_outage_rate": 0.5}]
    resources = [{"name": str(limit), "capacity_mw": 10, **limit} for limit in limits]
    found = ae.adequacy(FLEET, files=fleet([(100, 0)], load), overrides={"adequacy.resources": resources})
    assert found.resources["elcc_mw"].tolist() == [10, 5, 6, 5, 5]


def test_given_points_decay_exponentially():
    # LOLE falls tenfold in each 100 MW, so it is 10 h at 1,000 MW. EEU is its integral, LOLE × 100 / ln 10.
    found = ae.adequacy({"adequacy": {"points": [[900, 100], [1100, 1]], "standard_lole_h": 10}})
    assert found.standard_capacity_mw == 1000
    ratios = found.risk["eeu_mwh"] / found.risk["lole_h"]
    assert (ratios.min(), ratios.max()) == pytest.approx((100 / math.log(10),) * 2)


def test_lole_that_rises_with_capacity_is_an_error():
    with pytest.raises(ae.InputError, match="from 3 h at 40000 MW to 29 h at 44000 MW"):
        ae.demand_curve(GB, overrides={"adequacy.points": [[40_000, 3], [44_000, 29]]})


def rationing(**more):
    tiers = [
        {"name": "low", "reliability_pct": 99, "valuation": 100},
        {"name": "high", "reliability_pct": 100, "valuation": 1000},
    ]
    rows = pd.DataFrame(
        {"consumer": ["A", "B", "C"], "zone": ["N", "N", "S"], "tier": ["low", "high", "low"], "kw": [6e4, 1e5, 4e4]}
    )
    case = {
        "menu": {"tiers": tiers},
        "subscriptions": "s",
        "adequacy": {"points": [[900, 100], [1000, 10]]},
        "operator": {"voll": 10_000},
    }
    return ae.demand_curve(
        case | {"zones": {"S": {"adequacy": {"points": [[100, 100], [140, 10]]}}}}, files={"s": rows}, **more
    )


def test_rationing_weighs_each_tier_by_the_hours_that_it_is_marginal():
    # At 900 MW the shortage is under 100 MW for 90 hours, under 200 MW for 9 more, and beyond that for 1.
    assert rationing().price_at(900) == pytest.approx((100 * 90 + 1000 * 9 + 10_000 * 1) / 1000, rel=1e-3)
    assert rationing(zone="S").price_at(100) == pytest.approx((100 * 90 + 10_000 * 10) / 1000, rel=1e-3)


PLAIN = {
    "currency": "GBP",
    "menu": {"tiers": [{"name": "all", "reliability_pct": 100, "valuation": 1}]},
    "adequacy": {"points": [[900, 30], [1000, 3]]},
    "operator": {"points": [[800, 60], [1100, 0]], "net_cone": 20},
    "curve": {"method": "blended", "subscribed_share": 0},
}
OFFERS = book(("A", [(30, 40), (60, 160)]))


def auction(currency="GBP"):
    return ae.clear(
        OFFERS, {"demand": {"points": [[0, 500], [500, 500]]}, "market": {"business_days": 250, "currency": currency}}
    )


def test_committed_awards_move_the_curve_left():
    # All 90 MW clear, and half of them count, so 800 and 1,100 MW each move by 45.
    assert ae.demand_curve(PLAIN, auction=auction(), overrides={"auction.derating": 0.5}).points == [
        (0, 60),
        (755, 60),
        (1055, 0),
    ]


def test_price_responsive_laminations_leave_only_above_their_own_price():
    # 40 and 160 a MW-day over 250 days are 10 and 40 a kW-year, where the curve stands at 1,050 and 900 MW.
    points = ae.demand_curve(PLAIN, auction=auction(), overrides={"auction.mode": "price_responsive"}).points
    assert points == [(0, 60), (710, 60), (810, 40), (870, 40), (1020, 10), (1050, 10), (1100, 0)]


def test_another_currency_needs_a_rate():
    # 40 CAD a MW-day over 250 days at 0.5 is 5 GBP a kW-year, where the curve stands at 1,075 MW.
    responsive = {"auction.mode": "price_responsive"}
    with pytest.raises(ae.InputError, match="exchange_rate"):
        ae.demand_curve(PLAIN, auction=auction("CAD"), overrides=responsive)
    assert (1075, 5) in ae.demand_curve(
        PLAIN, auction=auction("CAD"), overrides=responsive | {"auction.exchange_rate": 0.5}
    ).points


def test_the_period_with_the_least_mw_counts_unless_the_case_says():
    result = ae.clear(*example("ontario"))
    summer, winter = result.periods["firm_mw"]
    assert ae.demand_curve(GB, auction=result).demand_side_mw == winter < summer
    assert ae.demand_curve(GB, auction=result, overrides={"auction.period": "summer"}).demand_side_mw == summer


def test_an_auction_clears_against_the_curve_and_never_counts_the_same_mw_twice(tmp_path):
    ae.demand_curve(PLAIN, auction=auction()).save(tmp_path)
    config = tmp_path / "auction.toml"
    config.write_text('demand.file = "curve.json"\nmarket.business_days = 200')
    offers = book(("G", [(860, 0)]))
    result = ae.clear(offers, config)
    # Moved left by 90 MW, the curve is at 30 a kW-year at 860 MW. Over 200 days that is 150 a MW-day.
    assert system_price(result) == 150
    assert ae.verify(result, offers, config)
    with pytest.raises(ae.InputError, match="'A' as demand"):
        ae.clear(OFFERS, config)
    with pytest.raises(ae.InputError, match="exchange_rate"):
        ae.clear(offers, config, overrides={"market.currency": "EUR"})


@pytest.mark.parametrize("seed", range(45))
def test_the_curve_never_rises(seed):
    draw = random.Random(seed)
    shares = sorted(draw.sample([50, 70, 90, 99, 99.7, 99.9, 100], 3))
    tiers = [
        {"name": name, "reliability_pct": share, "valuation": draw.choice([0, 30, 450, 9e3, 5e4])}
        for name, share in zip(("green", "yellow", "red"), shares, strict=True)
    ]
    overrides = {
        "menu.tiers": tiers,
        "curve.method": ["breakpoints", "blended", "rationing"][seed % 3],
        "curve.price_cap": draw.choice([20, 75, 1e9]),
    }
    overrides |= {
        "auction.mode": draw.choice(["committed", "price_responsive"]),
        "auction.exchange_rate": draw.uniform(0.1, 9),
    }
    points = ae.demand_curve(GB, auction=auction() if seed % 2 else None, overrides=overrides).points
    assert points[0][0] == points[-1][1] == 0
    assert all(left[0] <= right[0] and left[1] >= right[1] for left, right in pairwise(points))


@pytest.mark.parametrize("command", ["menu", "subscriptions", "adequacy", "demand-curve", "aggregator"])
def test_each_command_writes_its_document_and_a_report_that_draws(command, cli, tab, tmp_path):
    run = cli(command, GB, "--out", "out", "--json")
    assert run.json == json.loads(next((tmp_path / "out").glob("*.json")).read_text())
    tab.goto((tmp_path / "out" / "report.html").as_uri())
    tab.wait_for_selector(".chart .main-svg")
