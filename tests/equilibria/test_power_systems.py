"""The equilibrium with storage, build limits, lost load and auctioned DR. Values are by hand, or from a textbook LP."""

import multiprocessing
import signal
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest

import auction_engine as ae
from auction_engine.equilibria.markets import cases, solving
from tests.equilibria.plain_lp import cost_of, least_cost
from tests.support.paths import EXAMPLES
from tests.support.systems import synthetic_case

CHEAP = {"unit": "cheap", "capacity_mw": 100, "marginal_cost": 10, "forced_outage_rate": 0}
DEAR = CHEAP | {"unit": "dear", "marginal_cost": 50}
IRISH = EXAMPLES / "irish-markets" / "case.toml"


def solved(load, units, candidates=(), profiles=None, arguments=None, **more):
    system = {"load": "load", "units": "units"}
    system |= {"candidates": "new"} if candidates else {}
    system |= {"profiles": [{"file": "profiles", "shares": True}]} if profiles else {}
    files = {"load": pd.DataFrame({"load": load}), "units": pd.DataFrame(units), "new": pd.DataFrame(candidates)}
    case = {"system": system, "fixed_costs_per": "horizon", "capacity": {"target_mw": 0}} | more
    return ae.equilibrium(case, files=files | {"profiles": pd.DataFrame(profiles)}, **arguments or {})


def near(value):
    return pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("mw", "hours", "net_mw", "prices", "profit"),
    [
        (20, 4, [-20, 16], [10, 50], 600),  # Its power binds.
        (20, 0.5, [-12.5, 10], [10, 50], 375),  # Its energy binds.
        (100, 4, [-40, 32], [40, 50], 0),  # The cheap plant is full, and the price rises to 0.8 × 50.
    ],
)
def test_storage_buys_low_and_sells_high(mw, hours, net_mw, prices, profit):
    store = {"unit": "store", "capacity_mw": mw, "duration_h": hours, "efficiency": 0.8}
    found = solved([60, 150], [CHEAP, DEAR, store])
    assert (*found.hourly["storage_mw"], *found.hourly["energy_price"]) == near((*net_mw, *prices))
    assert found.plants["profit"].iloc[-1] == near(profit)
    assert found.hourly["load_mw"].tolist() == near([60, 150])


def test_storage_is_built_until_it_breaks_even():
    # A MW earns 0.8 × 50 less the first price. At 40 MW the cheap plant is full, and that price rises to 40 − 15.
    battery = {"unit": "battery", "investment_cost": 12, "maintenance_cost": 3, "duration_h": 1, "efficiency": 0.8}
    found = solved([60, 150], [CHEAP, DEAR], [battery])
    assert (found.investment_mw, *found.hourly["energy_price"]) == near((40, 25, 50))


def test_storage_that_may_not_be_built_changes_nothing():
    battery = {"unit": "battery", "investment_cost": 1, "max_build_mw": 0, "duration_h": 1, "efficiency": 0.8}
    assert solved([60, 150], [CHEAP, DEAR], [battery]).hourly["energy_price"].tolist() == near([10, 50])


def test_storage_does_not_burn_spare_wind():
    wind = {"unit": "wind", "capacity_mw": 300}
    found = solved(
        [50, 50],
        [DEAR, wind, {"unit": "s", "capacity_mw": 20, "duration_h": 1, "efficiency": 0.5}],
        (),
        {"wind": [1, 0]},
    )
    assert (*found.hourly["storage_mw"], *found.hourly["curtailed_mw"]) == near((-20, 10, 230, 0))


@pytest.mark.parametrize(("limit", "built", "first_price"), [(None, 100, 35), (70, 70, 50)])
def test_wind_is_built_until_it_lowers_its_own_price(limit, built, first_price):
    # A MW earns 50 + 25 against its 60, until at 100 MW the first hour needs no gas.
    found = solved(
        [100, 100], [DEAR], [{"unit": "wind", "investment_cost": 60, "max_build_mw": limit}], {"wind": [1, 0.5]}
    )
    assert (found.investment_mw, found.hourly["energy_price"][0]) == near((built, first_price))


def test_a_shortage_has_a_price():
    # Two short hours earn a peaker 2 × 950 against its 1,000, and one earns 950. The second price is 50 + 50.
    peaker = {"unit": "peaker", "investment_cost": 1000, "marginal_cost": 50}
    found = solved([150, 120, 80], [CHEAP], [peaker], voll=1000)
    assert (found.investment_mw, *found.hourly["shed_mw"], *found.hourly["energy_price"]) == near(
        (20, 30, 0, 0, 1000, 100, 10)
    )
    assert found.cost_a_year["lost_load"] == near(30 * 1000 * 8760 / 3)


@pytest.mark.parametrize(("hours", "called", "prices"), [(None, [20, 10], [50, 30]), (2190, [10], [50, 50])])
def test_auctioned_dr_is_called_at_its_price_and_within_its_hours(hours, called, prices):
    """20 MW at 30 go before the dear plant. 2,190 hours a year are half an hour here, which is 10 MWh."""
    offers = pd.DataFrame({"quantity_mw": [20], "price": [2]})
    auction = ae.clear(offers, {"demand": {"points": [[0, 3], [20, 3]]}, "market": {"business_days": 250}})
    terms = {"activation_price": 30} | ({"max_hours_a_year": hours} if hours else {})
    found = solved([150, 110], [CHEAP, DEAR], arguments={"auction": auction}, auction=terms)
    assert (found.hourly["dr_called_mw"].sum(), *found.hourly["energy_price"]) == near((sum(called), *prices))
    energy = 130 * 50 + 100 * 30 + 30 * 30 if hours is None else 250 * 50 + 10 * 30
    parts = {"dr_auction": 20 * 3 * 250, "capacity": 0, "energy": energy * 4380, "reserve": 0, "lost_load": 0}
    assert found.cost_a_year == pytest.approx(parts | {"total": sum(parts.values())})


def test_the_curve_and_the_equilibrium_agree_on_firm_mw():
    """With entry at 60 a kW-year, firm MW are built up to where LOLE × VOLL is that, which `adequacy` finds exactly."""
    units = pd.DataFrame({"mw": [400, 200, 55], "count": [2, 6, 20], "for": [0.12, 0.05, 0.04], "marginal_cost": 30})
    load = pd.DataFrame({"load": 2900 * (0.6 + 0.4 * np.random.default_rng(0).random(8760) ** 8)})
    files = {"units": units, "load": load}
    new = {"investment_cost": 54_000, "marginal_cost": 30, "forced_outage_rate": 0.1}
    case = {"system": {"units": "units", "load": "load", "voll": 20_000, "technologies": {"new": new}}}
    adequacy = ae.adequacy(case | {"operator": {"net_cone": 60}}, files=files)
    found = ae.equilibrium(case, demand_curve=ae.demand_curve(case, files=files), files=files)
    assert adequacy.firm_mw == near(704 + 1140 + 1056)
    assert found.capacity_price_per_kw_year == near(60)
    assert 0.9 * found.investment_mw == pytest.approx(adequacy.economic_capacity_mw - 2900, abs=0.5)
    assert found.unserved_mwh_a_year == pytest.approx(
        np.interp(found.capacity_mw, *adequacy.risk[["firm_mw", "eeu_mwh"]].T.to_numpy()), rel=0.01
    )
    assert not found.warnings


@pytest.fixture(scope="module")
def sunny():
    """Synthetic: four weeks of 1,000 MW at noon and 850 MW at dusk, on 20 units of 50 MW."""
    hour = np.arange(672)
    load = 600 + 400 * np.exp(-(((hour % 24 - 13) / 3) ** 2)) + 250 * np.exp(-(((hour % 24 - 20) / 2) ** 2))
    units = pd.DataFrame({"mw": [50], "count": [20], "for": [0.05], "marginal_cost": [60], "maintenance_cost": [3e4]})
    sun = pd.DataFrame({"sun": np.clip(np.cos((hour - 12.5) * np.pi / 12), 0, 1)})
    turbine = {"investment_cost": 8e4, "marginal_cost": 120, "forced_outage_rate": 0.05}
    system = {"units": "units", "load": "load", "voll": 2e4, "years": 672 / 8760, "technologies": {"turbine": turbine}}
    return system, {"units": units, "load": pd.DataFrame({"load": load}), "sun": sun}


@pytest.mark.parametrize("name", ["sun", "battery"])
def test_a_large_build_sells_the_firm_mw_that_it_has(sunny, name):
    """The reference is `adequacy` on a system in which the plant exists. Its first MW would count far more."""
    system, files = sunny
    terms = {"investment_cost": 11e4} if name == "sun" else {"investment_cost": 5e4, "duration_h": 2, "efficiency": 0.9}
    system = system | {"technologies": system["technologies"] | {name: terms | {"unit_mw": 10}}}
    system |= {"profiles": [{"file": "sun", "shares": True}]} if name == "sun" else {}
    found = ae.equilibrium(
        {"system": system}, demand_curve=ae.demand_curve({"system": system}, files=files), files=files
    )
    plant = found.plants.iloc[-1]
    there = {"technology": name, "mw": plant["final_mw"], "count": 1} | terms
    files = files | {"units": pd.concat([files["units"], pd.DataFrame([there]).drop(columns="investment_cost")])}
    factors = ae.adequacy({"system": system, "adequacy": {"elcc_at": "standard"}}, files=files).derating
    first_mw = ae.adequacy({"system": system, "adequacy": {"elcc_at": "standard"}}, files=sunny[1]).derating[
        f"new {name}"
    ]
    assert (found.warnings, plant["final_mw"] > 100) == ((), True)
    assert plant["firm_share"] == pytest.approx(factors[name], rel=0.08)
    assert plant["firm_share"] < 0.85 * first_mw
    assert 0 <= plant["profit"] + 1 < 0.1 * plant["fixed_costs"]


def test_a_store_that_runs_empty_leaves_more_unserved_than_its_firm_mw_would():
    """A sure 100 MW meet two hours of 120. A store of 20 MW for one hour is said to be all firm, and serves one."""
    units = [CHEAP, {"unit": "store", "capacity_mw": 20, "duration_h": 1, "efficiency": 1, "firm_share": 1}]
    files = {"units": pd.DataFrame(units), "load": pd.DataFrame({"load": [120, 120, 50, 50]})}
    case = {"system": {"units": "units", "load": "load", "years": 1, "voll": 1000}}
    curve = ae.demand_curve(case, files=files)
    found = ae.equilibrium(case | {"skip_hours": 2}, demand_curve=curve, files=files)
    assert (found.unserved_mwh_a_year, found.cost_a_year["lost_load"]) == near((20, 20_000))


def test_a_curve_from_another_load_is_warned_of(sunny):
    system, files = sunny
    curve = ae.demand_curve({"system": system}, files=files)
    found = ae.equilibrium({"system": system | {"load_scale": 1.05}, "hours": 24}, demand_curve=curve, files=files)
    assert "another system" in found.warnings[0]


def test_a_curve_for_another_system_is_warned_of_and_does_not_turn_on_the_hours():
    curve = ae.demand_curve(EXAMPLES / "gb-2027" / "case.toml")
    short, longer = (
        ae.equilibrium(IRISH, demand_curve=curve, overrides={"hours": n, "aggregator": None}) for n in (680, 690)
    )
    assert "another system" in short.warnings[0]
    assert short.investment_mw == pytest.approx(longer.investment_mw, rel=0.01)
    assert (
        "another system"
        in ae.equilibrium(IRISH, demand_curve={"points": [[0, 9], [99, 0]]}, overrides={"hours": 24}).warnings[0]
    )


def test_new_plant_pays_maintenance_on_request_and_the_default_is_said():
    case = {
        "demand": 100,
        "hours": 24,
        "technologies": {"gas": {"investment_cost": 65_400, "maintenance_cost": 10_287}},
    }
    case["firms"] = {"A": {"gas": {"marginal_cost": 30}}}
    alone, both = ae.equilibrium(case), ae.equilibrium(case | {"new_plant_pays_maintenance": True})
    assert (alone.capacity_price_per_kw_year, both.capacity_price_per_kw_year) == near((65.4, 75.687))
    assert any("investment_cost alone" in note for note in alone.notes)


def test_all_cases_give_the_aggregators_cost_and_each_firms_profit():
    # At prices of 10 and 50 its 20 MW cost 1,200 in place, and 400 once moved. The cheap plant earns 100 × 40.
    found = solved([60, 150], [CHEAP, DEAR], arguments={"all_cases": True}, aggregator={"reference": 20, "max_mw": 40})
    assert found.cases["aggregator_cost"].tolist() == near([1200, 400, 400, 400, 400])
    assert found.cases["firms_profit"].tolist() == near([4000] * 5)
    assert found.case_profits["profit"].tolist() == near([4000, 0] * 5)


@pytest.mark.parametrize(("load", "price"), [(90, 10), (150, 1e11)])
def test_a_huge_cost_may_say_never_or_be_paid(load, price):
    found = solved(
        [60, load],
        [CHEAP | {"capacity_mw": 50}, CHEAP | {"unit": "b", "capacity_mw": 50}, DEAR | {"marginal_cost": 1e11}],
    )
    assert found.hourly["energy_price"][1] == pytest.approx(price)


def test_a_steep_demand_passes_the_check():
    assert ae.equilibrium(IRISH, overrides={"demand_slope": -1}).max_residual < 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_the_total_cost_is_that_of_a_textbook_lp(seed):
    arguments = synthetic_case(seed, 30, is_linear=True)
    assert cost_of(ae.equilibrium(**arguments), arguments["case"]) == pytest.approx(
        least_cost(**arguments), rel=1e-7, abs=0.01
    )


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_bad_estimate_and_a_coarse_merit_order_only_take_longer(seed, monkeypatch):
    monkeypatch.setattr(solving, "_WIDE", 0.5)
    arguments = synthetic_case(seed, 30, is_linear=True)
    monkeypatch.setattr(solving, "estimate", lambda system, *_: (system.column("capacity_mw"), system.demand[::-1] / 2))
    assert cost_of(ae.equilibrium(**arguments), arguments["case"]) == pytest.approx(
        least_cost(**arguments), rel=1e-7, abs=0.01
    )


@pytest.mark.parametrize(
    ("seed", "hours"), [*((seed, 48) for seed in range(200, 208)), (1037, 720), (2023, 336), (1002, 8760)]
)
def test_ordinary_cases_end_in_an_equilibrium(seed, hours):
    assert ae.equilibrium(**synthetic_case(seed, hours)).max_residual <= 1e-6


@pytest.mark.parametrize(
    ("spoil", "condition"),
    [
        (lambda s: replace(s, storage=replace(s.storage, level=s.storage.level * 0.9)), "balance"),
        (lambda s: replace(s, storage=replace(s.storage, value=s.storage.value * 2)), "charging"),
        (lambda s: replace(s, shed=s.shed + 1, generation=s.generation - 1 / 3), "not an equilibrium"),
        (lambda s: replace(s, called=s.called + 1), "not an equilibrium"),
    ],
)
def test_the_check_covers_storage_calls_and_shedding(spoil, condition, monkeypatch):
    monkeypatch.setattr(cases, "solve_markets", lambda *arguments: spoil(solving.solve_markets(*arguments)))
    with pytest.raises(ae.AuctionError, match=condition):
        solved([60, 150], [CHEAP, DEAR, {"unit": "s", "capacity_mw": 20, "duration_h": 4, "efficiency": 0.8}], voll=900)


def test_a_time_limit_kills_the_solver():
    """The limit comes while the worker has a problem of many seconds."""
    before = set(multiprocessing.active_children())
    with pytest.raises(ae.TimeLimitError):
        ae.equilibrium(**synthetic_case(1000, 8760), time_limit_s=1.5)
    for child in set(multiprocessing.active_children()) - before:
        child.join(5)
        assert child.exitcode is not None


@pytest.mark.skipif(sys.platform == "win32", reason="It sends a POSIX signal.")
def test_ctrl_c_stops_the_solver_too():
    changes = [
        "--set=system.technologies.battery.investment_cost=30000",
        "--set=system.technologies.battery.duration_h=4",
    ]
    command = [
        sys.executable,
        "-m",
        "auction_engine",
        "equilibrium",
        EXAMPLES / "full-chain" / "markets.toml",
        *changes,
    ]
    command.append("--set=system.technologies.battery.efficiency=0.85")
    process = psutil.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while len(children := process.children()) < 2 and process.poll() is None:  # Its worker, and Python's tracker.
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=5)[1])
