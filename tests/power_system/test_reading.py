"""A power system's tables. The files are synthetic, under the headings that RTS-GMLC uses, and values are by hand."""

import pandas as pd
import pytest

import auction_engine as ae

GENERATORS = """GEN UID,Unit Type,Fuel,PMax MW,FOR,MTTR Hr,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,\
HR_avg_0,HR_incr_1,HR_incr_2,VOM,Storage Roundtrip Efficiency
1_CT_1,CT,Gas,100,0.1,50,4,0.5,1,NA,12000,8000,NA,2,0
1_ST_1,STEAM,Coal,200,0,40,2,0.4,0.7,1,10000,9000,11000,0,0
1_SC_1,SYNC_COND,None,0,0,0,0,0,0,0,0,0,0,0,0
1_WIND_1,WIND,Wind,50,0,0,0,0,0,0,0,0,0,0,0
GW2,WIND,Wind,30,0,0,0,0,0,0,0,0,0,0,0
1_STORAGE_1,STORAGE,Storage,10,0,0,0,0,0,0,0,0,0,0,80
"""
FILES = {
    "gen.csv": GENERATORS,
    "storage.csv": "GEN UID,Max Volume GWh,position\n1_STORAGE_1,0.02,head\n1_STORAGE_1,0.02,tail\n",
    "load.csv": "Year,Month,Day,Hour,1,2\n2020,1,1,1,100,50\n2020,1,1,2,200,80\n2020,1,1,3,150,80\n",
    "wind.csv": "Year,Month,Day,Hour,1_WIND_1,GW2\n2020,1,1,1,40,10\n2020,1,1,2,5,5\n2020,1,1,3,20,20\n",
    "system.toml": """currency = "USD"
years = 0.000342
load = { file = "load.csv", columns.value.sum = ["1", "2"] }
profiles = ["wind.csv"]
units = { file = "gen.csv", units.efficiency = "%" }
storage = { file = "storage.csv", where.position = "head" }
""",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "system").mkdir()
    for name, text in FILES.items():
        (tmp_path / "system" / name).write_text(text)
    (tmp_path / "case.toml").write_text('system = "system/system.toml"\ncapacity.target_mw = 0\n')
    return tmp_path


def edit(folder, name, old, new):
    assert old in FILES[name]
    (folder / "system" / name).write_text(FILES[name].replace(old, new))


def test_published_headings_give_costs_kinds_and_net_load(folder):
    # The turbine burns (0.5 × 12 + 0.5 × 8) MMBtu a MWh at 4, plus 2. The steam unit burns 4 + 2.7 + 3.3 at 2.
    found = ae.equilibrium(folder / "case.toml")
    plants = found.plants.set_index("unit")
    assert plants["marginal_cost"].to_dict() == {"1_CT_1": 42, "1_ST_1": 20, "1_WIND_1": 0, "GW2": 0, "1_STORAGE_1": 0}
    assert plants["kind"].tolist() == ["dispatchable"] * 2 + ["variable"] * 2 + ["storage"]
    assert found.hourly["wind_mw"].tolist() == [50, 10, 40]
    assert (found.currency, found.warnings, len(found.inputs)) == ("USD", (), 6)


def test_one_description_serves_all_four_models(folder):
    # The net load of 270 MW is short when the turbine is out: a tenth of one hour in three.
    on_system = {"system": str(folder / "system" / "system.toml")}
    changes = {"system.voll": 1000, "system.years": 1}
    assert ae.adequacy(on_system, overrides=changes).lole_h == pytest.approx(0.1)
    assert ae.demand_curve(on_system, overrides=changes).price_at(295) == pytest.approx(0.1)
    outage = {"rolls": 1, "horizon_h": 1, "first_hour": 2, "outage": {"generator": "1_CT_1", "probabilities": [1]}}
    base = ae.shedding(on_system | outage, overrides=changes).policies["base"]
    assert (base["expected_shed_mwh"], base["expected_auxiliary_mwh"], base["mean_price"]) == (60, 10, 1000)


def test_a_technology_is_changed_as_a_whole_and_can_be_a_candidate(folder):
    changes = {"system.technologies.CT": {"marginal_cost": 70, "investment_cost": 8760, "maintenance_cost": 876}}
    found = ae.equilibrium(folder / "case.toml", overrides=changes | {"capacity.target_mw": 350})
    assert found.plants.set_index("unit")["investment_mw"]["new CT"] == 350 - 310
    assert found.capacity_price_per_kw_year == pytest.approx(8.76 + 0.876)


@pytest.mark.parametrize(
    ("name", "old", "new", "place", "words"),
    [
        ("gen.csv", "Gas,100,0.1", "Gas,100,10", ("gen.csv", 2, "FOR"), "out of range"),
        ("gen.csv", "1_ST_1", "1_CT_1", ("gen.csv", 3, "GEN UID"), "same name"),
        ("gen.csv", "12000,8000", "12,8", ("gen.csv", 2, "HR_avg_0"), "heat rate"),
        ("gen.csv", "0,0,0,80", "0,0,0,0", ("gen.csv", 7, "Storage Roundtrip Efficiency"), "efficiency"),
        ("gen.csv", "50,4,0.5", "50,,0.5", ("gen.csv", 2, "marginal_cost"), "no marginal_cost"),
        ("wind.csv", "GW2", "GW3", ("gen.csv", 6, "GEN UID"), "has none"),
        ("wind.csv", "5,5", "5,-5", ("wind.csv", 3, "GW2"), "out of range"),
        ("wind.csv", "5,5", "NA,5", ("wind.csv", 3, "1_WIND_1"), "gap"),
        ("storage.csv", "tail", "head", ("storage.csv", 3, "GEN UID"), "same unit"),
        ("wind.csv", "2020,1,1,3,20,20\n", "", ("system.toml", 4, "profiles.0"), "3 are needed"),
        ("system.toml", "years", "yaers", ("system.toml", 2, "yaers"), "not known"),
        ("system.toml", "years = 0.000342", "technologies.CTT = {}", ("system.toml", 2, "technologies.CTT"), "No unit"),
    ],
)
def test_a_fault_is_named_in_its_own_file(folder, name, old, new, place, words):
    edit(folder, name, old, new)
    with pytest.raises(ae.InputError, match=words) as raised:
        ae.equilibrium(folder / "case.toml")
    problem = raised.value.problems[0]
    assert (problem.file.endswith(place[0]), problem.row, problem.column) == (True, *place[1:])


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("system.toml", 'profiles = ["wind.csv"]', "", "lack a profile"),
        ("system.toml", "storage =", "# ", "lack energy_mwh"),
        ("wind.csv", "40,10", "400,10", "reaches 400.0 MW"),
        ("wind.csv", "2020,", "2021,", "starts at 2021"),
        ("gen.csv", "GW2,WIND,Wind,30,0,0,0,0,0,0,0,0,0,0,0\n", "", "not counted"),
    ],
)
def test_what_may_be_a_mistake_is_warned_of(folder, name, old, new, words):
    edit(folder, name, old, new)
    assert words in ae.equilibrium(folder / "case.toml").warnings[0]


@pytest.mark.parametrize(
    ("price", "rate", "value", "cost"),
    [
        ("Fuel price (EUR/MWh)", "Heat rate (Btu/kWh)", 6824.283266, 60),  # 2 MWh of fuel for each MWh.
        ("Fuel price (EUR/GJ)", "Heat rate (GJ/MWh)", 7, 210),
        ("fuel_price", "Heat rate (kJ/kWh)", 7000, 210),
        ("Fuel price (cents/therm)", "heat_rate", 7000, 21),
        ("Fuel price (EUR/t)", "heat_rate", 7000, "per 't'"),
        ("Fuel price (USD/MMBtu)", "heat_rate", 7000, "in USD"),
    ],
)
def test_fuel_is_read_in_the_units_of_its_headings(price, rate, value, cost):
    files = {"units": pd.DataFrame({"mw": [9], price: [30], rate: [value]}), "load": pd.DataFrame({"load": [5]})}
    case = {"system": {"units": "units", "load": "load", "currency": "EUR"}}
    if isinstance(cost, str):
        with pytest.raises(ae.InputError, match=cost):
            ae.equilibrium(case, files=files)
    else:
        assert ae.equilibrium(case, files=files).plants["marginal_cost"][0] == pytest.approx(cost)


def test_a_profile_with_no_times_and_twice_the_rows_is_warned_of():
    files = {"units": pd.DataFrame({"unit": ["W"], "mw": [50]}), "load": pd.DataFrame({"load": [0] * 48})}
    case = {"system": {"units": "units", "load": "load", "profiles": ["W"]}}
    assert "step_minutes" in ae.equilibrium(case, files=files | {"W": pd.DataFrame({"W": [9] * 96})}).warnings[0]


def test_shares_of_capacity_are_not_taken_for_mw():
    units = pd.DataFrame({"technology": ["wind", "wind", "gas"], "mw": [30, 70, 200], "marginal_cost": [0, 0, 40]})
    files = {"units": units, "load": pd.DataFrame({"load": [100, 100]}), "wind": pd.DataFrame({"Wind": [0.2, 0.9]})}
    case = {"system": {"units": "units", "load": "load", "profiles": [{"file": "wind"}]}}
    with pytest.raises(ae.InputError, match="shares = true"):
        ae.equilibrium(case, files=files)
    found = ae.equilibrium(case, files=files, overrides={"system.profiles.0.shares": True})
    assert found.plants["energy_mwh"].tolist() == [33, 77, 90]


def test_a_case_has_a_system_or_its_own_fleet(folder):
    with pytest.raises(ae.InputError, match="stands in place"):
        ae.equilibrium(folder / "case.toml", overrides={"demand": 5})
    with pytest.raises(ae.InputError, match="name a system"):
        ae.equilibrium({})
    with pytest.raises(ae.InputError, match="one currency"):
        ae.equilibrium(folder / "case.toml", overrides={"currency": "EUR"})
