"""The chronological simulation of adequacy, and ELCC. A value is by hand unless its test names another method."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.capacity.outages import Units
from auction_engine.capacity.resources import Resource
from auction_engine.capacity.risk import FleetRisk
from auction_engine.capacity.simulation import Simulation
from auction_engine.support.deadlines import NEVER

# Synthetic: 3,400 MW in 26 units.
UNITS = pd.DataFrame(
    {
        "mw": [400, 200, 100, 50],
        "count": [2, 6, 10, 8],
        "outage_rate": [0.1, 0.05, 0.04, 0.1],
        "mttr": [100, 50, 40, 20],
    }
)


def adequacy(load, resources=(), units=UNITS, **more):
    case = {"adequacy": {"units": "units", "load": "load", "years": 1, "resources": list(resources), **more}}
    return ae.adequacy(case, files={"units": units, "load": pd.DataFrame({"load_mw": load})})


def daily(hours, peak):
    return peak * (0.85 + 0.15 * np.sin(np.arange(hours) * np.pi / 12))


@pytest.mark.parametrize(
    ("terms", "hours", "mwh"),
    [
        ({"energy_mwh": 20, "efficiency": 0.5}, 2, 15),  # Two hours, then nothing. It stores 5 MWh for the last.
        ({"max_hours_a_year": 3}, 1, 10),
        ({"max_hours_a_day": 1}, 3, 30),
        ({"max_hours_a_year": 0}, 4, 40),
    ],
)
def test_a_resource_serves_each_shortage_for_as_long_as_it_can(terms, hours, mwh):
    sure = pd.DataFrame({"mw": [100], "outage_rate": [0]})
    found = adequacy([110, 110, 110, 90, 110], [{"name": "it", "capacity_mw": 10, **terms}], sure)
    assert found.simulation[["lole_h", "eeu_mwh"]].to_numpy().tolist() == [[4, 40], [hours, mwh]]


@pytest.mark.parametrize(("rate", "repair_h", "step_h"), [(0.1, 20, 1), (0.02, 5, 0.5), (0.9, 2, 1)])
def test_units_are_out_as_often_and_as_long_as_stated(rate, repair_h, step_h):
    units = Units.of(*np.array([[1.0], [rate], [repair_h]]))
    is_out = units.available_mw(np.random.default_rng(1), 400, 5000, step_h, NEVER) == 0
    spell_h = is_out[:, :-1].sum() / (is_out[:, :-1] & ~is_out[:, 1:]).sum() * step_h
    assert is_out.mean() == pytest.approx(rate, rel=0.03)
    assert spell_h == pytest.approx(max(repair_h, rate / (1 - rate)), rel=0.03)


def test_the_intervals_cover_the_exact_convolution_as_often_as_they_claim():
    """Of 60 seeds, 57 should. Fewer than 51 has a chance of under one in a thousand."""
    resource = {"name": "DR", "capacity_mw": 150, "forced_outage_rate": 0.2}
    tables = pd.concat(
        adequacy(daily(240, 3000), [resource], simulation={"samples": 300, "seed": seed}).simulation
        for seed in range(60)
    )
    for _, rows in tables.groupby("case"):
        assert rows["exact_lole_h"].between(rows["lole_low_h"], rows["lole_high_h"]).sum() >= 51
        assert rows["lole_h"].mean() == pytest.approx(rows["exact_lole_h"].iloc[0], rel=0.04)
        assert rows["eeu_mwh"].mean() == pytest.approx(rows["exact_eeu_mwh"].iloc[0], rel=0.05)


def hour_by_hour(margins, store, dr_mw, dr_hours, dr_daily):
    """One sample, played plainly: the store first, then the DR."""
    (mw, most, efficiency), lost, unserved = store, 0, 0
    stored, used, today = most, 0, 0
    for hour, margin in enumerate(margins):
        today *= hour % 24 > 0
        if margin >= 0:
            stored = min(stored + efficiency * min(margin, mw), most)
            continue
        given = min(-margin, mw, stored)
        stored, short = stored - given, -margin - given
        if short > 1e-9 and used < dr_hours and today < dr_daily:
            short, used, today = max(short - dr_mw, 0), used + 1, today + 1
        lost, unserved = lost + (short > 1e-9), unserved + short
    return lost, unserved


@pytest.mark.parametrize("seed", range(8))
def test_playing_only_the_tight_hours_equals_playing_every_hour(seed):
    draw, samples = np.random.default_rng(seed), 20
    units = Units.of(*(UNITS[name].to_numpy(float) for name in ("mw", "outage_rate", "mttr", "count")))
    load, added = daily(500, draw.uniform(2900, 3400)), draw.uniform(-50, 100)
    store, dr = (draw.uniform(50, 400), draw.uniform(100, 2000), 0.8), (120, draw.integers(1, 40), draw.integers(1, 6))
    resources = [Resource(Units.of(*np.array([[dr[0]], [0], [1.0]])), 1, *dr[1:])]
    resources.append(Resource(Units.of(*np.array([[store[0]], [0], [1.0]])), 2, energy_mwh=store[1], efficiency=0.8))
    simulation = Simulation(units, FleetRisk.of(units.mw, units.outage_rate, load, 1), samples, seed, 100 + store[0])
    available = units.available_mw(np.random.default_rng([seed, 0]), samples, len(load), 1, NEVER)
    expected = np.array([hour_by_hour(each - load - added, store, *dr) for each in available]).T
    assert expected.any()
    np.testing.assert_allclose(simulation.losses(resources, added), expected, atol=1e-6)


def test_dr_that_is_called_on_outages_is_worth_far_more_than_on_peak_load():
    """Every day is alike, so 60 hours cover a sixtieth of the risky ones. Shortages take only a few hours a year."""
    dr = {"capacity_mw": 100, "max_hours_a_year": 60}
    resources = [dr | {"name": "on outages"}, dr | {"name": "on peaks", "called": "peak_load"}]
    resources += [{"name": "never binds", "capacity_mw": 100, "max_hours_a_year": 8760, "forced_outage_rate": 0.2}]
    resources += [{"name": "no limit", "capacity_mw": 100, "forced_outage_rate": 0.2}]
    found = adequacy(daily(8760, 2330) + np.arange(8760) % 7 * 9, resources, simulation={"samples": 400})
    table = found.resources.set_index("resource")
    assert 1 < found.lole_h < 10
    assert table.loc["on outages", "elcc_low_mw"] > 75 > 15 > table.loc["on peaks", "elcc_mw"]
    assert table["method"].tolist() == ["simulation", "convolution"] * 2
    assert (
        table.loc["never binds", "elcc_low_mw"]
        <= table.loc["no limit", "elcc_mw"]
        <= table.loc["never binds", "elcc_high_mw"]
    )


def test_the_same_seed_gives_the_same_figures():
    def run(seed):
        return adequacy(daily(200, 3000), simulation={"samples": 100, "seed": seed}).to_json()

    assert run(1) == run(1) != run(2)


def test_too_few_shortages_are_warned_of_and_a_safe_fleet_is_brought_to_the_standard():
    battery = [{"name": "battery", "capacity_mw": 100, "energy_mwh": 400}]
    assert "too few" in adequacy(daily(2000, 1900), battery, elcc_at="fleet").warnings[0]
    found = adequacy(daily(2000, 1900), battery)
    assert (found.warnings, found.elcc_lole_h) == ((), pytest.approx(3, rel=0.2))


def test_the_factors_of_a_system_are_read_by_an_auction(tmp_path):
    # A sure 100 MW meet loads of 120, 110 and 60. Wind gives 15, 30 and 0, and leaves one hour short. Without it, one
    # hour is short with 10 MW more, and with it still at 20 MW less: 10 + 20 MW would replace it.
    units = {"unit": ["G", "W"], "technology": ["gas", 'wind "A"'], "mw": [100, 60], "outage_rate": [0, 0]}
    files = {"units": pd.DataFrame(units), "load": pd.DataFrame({"load": [120, 110, 60]})}
    files["wind"] = pd.DataFrame({"W": [15, 30, 0]})
    found = ae.adequacy({"system": {"units": "units", "load": "load", "profiles": ["wind"], "years": 1}}, files=files)
    assert found.derating == {"gas": 1, 'wind "A"': 0.5}
    found.save(tmp_path)
    assert tomllib.loads((tmp_path / "derating.toml").read_text()) == {"derating": found.derating}
    offers = pd.DataFrame({"technology": ['wind "A"'], "quantity_mw": [10], "price": [1]})
    settings = {"demand": {"points": [[0, 9], [99, 9]]}, "derating": str(tmp_path / "derating.toml")}
    assert ae.clear(offers, settings).awards["firm_mw"].tolist() == [5]


POINTS = {"adequacy": {"points": [[900, 100], [1100, 1]]}, "operator": {"net_cone": 50, "voll": 5000}}


def test_a_curve_from_adequacy_and_a_voll_alone():
    # LOLE falls tenfold in each 100 MW, and EEU is LOLE × 100 / ln 10.
    curve = ae.demand_curve(POINTS)
    assert curve.method == "voll"
    assert [curve.price_at(mw) for mw in (900, 1000, 1100)] == pytest.approx([500, 50, 5], rel=1e-3)
    cost = np.interp(1000, curve.lost_load["firm_mw"], curve.lost_load["cost"])
    assert cost == pytest.approx(5000 * 10 * 100 / np.log(10), rel=1e-3)
    with pytest.raises(ae.InputError, match="value of lost load"):
        ae.demand_curve({"adequacy": POINTS["adequacy"]})


def test_priority_pricing_shows_what_it_changes():
    """100 MW that are worth nothing go first, so the same price is reached 100 MW sooner."""
    menu = {"menu": {"tiers": [{"name": "green", "reliability_pct": 70, "valuation": 0}]}, "subscriptions": "rows"}
    rows = pd.DataFrame({"consumer": ["A"], "tier": ["green"], "kw": [100_000]})
    curve = ae.demand_curve(POINTS | menu, files={"rows": rows})
    assert curve.at_net_cone_mw == pytest.approx({"with_contracts": 900, "without_contracts": 1000}, abs=0.05)
    assert "Without priority pricing" in curve.to_html()


@pytest.mark.parametrize("model", [ae.adequacy, ae.demand_curve])
def test_a_time_limit_stops_it(model):
    files = {"units": UNITS, "load": pd.DataFrame({"load_mw": daily(24, 3000)})}
    with pytest.raises(ae.TimeLimitError):
        model({"adequacy": {"units": "units", "load": "load"}, "operator": {"voll": 9}}, files=files, time_limit_s=0)
