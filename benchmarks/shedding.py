"""The load-shedding paper's figures under both slopes, and the time saved by solving each distinct roll once."""

import numpy as np

import auction_engine
from auction_engine.equilibria.shedding.paths import BACK, Rolls
from auction_engine.equilibria.shedding.settings import POLICIES, SheddingSettings
from auction_engine.equilibria.shedding.system import build_system
from auction_engine.equilibria.solver import Solver
from auction_engine.inputs.case import read_case
from benchmarks.measure import EXAMPLES, print_heading, print_row, timed

CASE = EXAMPLES / "irish-shedding" / "case.toml"


def one_by_one() -> None:
    system, _ = build_system(read_case(SheddingSettings, CASE, ()), None)
    for policy in POLICIES.values():
        rolls = Rolls(system.under(policy), Solver())
        for length in range(1, 49):
            fuel = system.fuel
            for hour in range(48):
                happened = rolls.solve(hour, rolls.uncertain if hour < length else BACK, fuel)
                fuel = np.maximum(fuel - happened.auxiliary, 0)


def main() -> None:
    print_heading("Slope", "EVPI", "VSS", "Profit rise", "Market power: cost, shed", "No active: cost, shed")
    for slope in ("printed", "derived"):
        found = auction_engine.shedding(CASE, overrides={"price_slope": slope})
        value, policies = found.information, found.policies
        profit = found.generators.set_index(["generator", "policy"])["profit"]["oil"]
        print_row(
            slope,
            *(f"{value[key]:,.0f} ({value[key] / value['cost_under_uncertainty']:.1%})" for key in ("evpi", "vss")),
            f"{profit['base'] / profit['no_market_power'] - 1:.0%}",
            *(
                ", ".join(
                    f"{policies[a][key] / policies[b][key]:.2f}" for key in ("expected_cost", "expected_shed_mwh")
                )
                for a, b in (("base", "no_market_power"), ("no_active", "base"))
            ),
        )
    shared, _ = timed(lambda: auction_engine.shedding(CASE, overrides={"value_of_information": False}))
    alone, _ = timed(one_by_one)
    print_heading("Six policies", "One by one", "Times faster")
    print_row(f"{shared:.1f} s", f"{alone:.0f} s", f"{alone / shared:.0f}")


if __name__ == "__main__":
    main()
