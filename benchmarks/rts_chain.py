"""The whole chain on RTS-GMLC: adequacy, a synthetic DR auction, the curve, both equilibria and the total cost."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import auction_engine
from benchmarks.measure import data_folder, print_heading, print_row, timed

SYSTEM = Path(__file__).with_name("rts_gmlc.toml")

CASES = {
    "capacity.toml": """
        system = "system.toml"
        adequacy.resources = [{ name = "DR", capacity_mw = 500, max_hours_a_year = 60 }]
    """,
    "auction.toml": """
        derating = "adequacy/derating.toml"
        demand = { target_mw = 400, reference_price = 500, cap_multiple = 4 }
        market = { currency = "USD", business_days = 365 }
    """,
    "markets.toml": """
        system = "system.toml"
        reserve_mw = 400
        auction = { activation_price = 500, max_hours_a_year = 60 }
    """,
    "shedding.toml": """
        system = "system.toml"
        rolls = 8
        horizon_h = 8
        value_of_information = false
        outage = { mw = 1200, log_normal = { location = 1.2, scale = 0.6, longest_h = 8 } }
        auction.activation_price = 500
    """,
    "study.toml": """
        auction = { offers = "offers.csv", case = "auction.toml" }
        demand_curve.case = "capacity.toml"
        equilibrium.case = "markets.toml"
        shedding.case = "shedding.toml"
        grids.target.auction.demand.target_mw = { from = 100, to = 800, points = 8 }
    """,
}


def with_system(data: Path, folder: Path) -> Path:
    """Puts the published files beside the system's description, and returns that."""
    for table in (data / "rts-gmlc").glob("*.csv"):
        shutil.copy(table, folder)
    return Path(shutil.copy(SYSTEM, folder / "system.toml"))


def reference_values(system: Path) -> None:
    """The LOLEs are those of the package gen-adequacy, and the equilibrium is PyPSA's."""
    thermal = {"system.units.where": {"Unit Type": ["CT", "CC", "STEAM", "NUCLEAR"]}, "system.profiles": []}
    no_storage = {"system.storage": None, "system.units.where": {"Unit Type": {"none_of": ["CSP", "STORAGE"]}}}
    print_heading("Figure", "Engine", "Reference")
    for name, changes, reference in (
        ("LOLE on gross load, h", no_storage | thermal | {"system.load_scale": 1}, 38.519575),
        ("LOLE on net load, h", no_storage | {"system.load_scale": 1}, 0.00189808),
        ("LOLE on 1.15 × load, net, h", no_storage, 1.779779),
    ):
        print_row(name, f"{auction_engine.adequacy({'system': str(system)}, overrides=changes).lole_h:.8g}", reference)
    found = auction_engine.equilibrium(
        {"system": str(system), "capacity": {"target_multiple": 1}}, overrides=no_storage
    )
    print_row("Capacity price, $/MW", f"{found.capacity_price:.3f}", 80219.178)
    print_row("Investment, MW", f"{found.investment_mw:.3f}", 1344.611)
    print_row("Mean energy price, $/MWh", f"{found.hourly['energy_price'].mean():.5f}", 25.49976)


def synthetic_offers() -> pd.DataFrame:
    """About 1,000 MW in 100 offers, from 30 to 530 $/MW-day."""
    random = np.random.default_rng(0)
    price = (30 + 500 * np.linspace(0, 1, 100) ** 3).round(2)
    return pd.DataFrame({"technology": "DR", "quantity_mw": random.integers(2, 19, 100), "price": price})


def chain(folder: Path) -> None:
    for name, text in CASES.items():
        (folder / name).write_text(text, encoding="utf-8")
    synthetic_offers().to_csv(folder / "offers.csv", index=False)
    seconds, adequacy = timed(lambda: auction_engine.adequacy(folder / "capacity.toml"))
    adequacy.save(folder / "adequacy")
    print(f"\nAdequacy took {seconds:.1f} s.", adequacy.resources.round(1), adequacy.simulation.round(2), sep="\n\n")
    seconds, study = timed(lambda: auction_engine.study(folder / "study.toml"))
    print(f"\nThe study of {len(study.scenarios)} scenarios took {seconds:.0f} s, and {study.failed} failed.")
    print(*study.warnings, sep="\n")
    figures = ["dr_bought_mw", "system_price", "capacity_price", "investment_mw", "exit_mw", "expected_shed_mwh.base"]
    costs = [name for name in study.cost_curve if name.endswith("_cost_a_year")]
    print_heading(*figures, *(f"{name}, $m" for name in costs), "lowest")
    rows = study.cost_curve[["scenario", "is_lowest"]].merge(study.scenarios)
    for _, row in rows.iterrows():
        print_row(
            *(f"{row[name]:,.1f}" for name in figures),
            *(f"{row[name] / 1e6:,.2f}" for name in costs),
            "yes" * row["is_lowest"],
        )


if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20)
    with tempfile.TemporaryDirectory() as place:
        reference_values(with_system(data_folder(__doc__), Path(place)))
        chain(Path(place))
