"""The multi-market papers' grid on Ireland's 2015 series."""

import tomllib
from itertools import product
from pathlib import Path
from typing import Any

import auction_engine
from benchmarks.measure import EXAMPLES, data_folder, print_heading, print_row

PEAKS = (2500, 5000, 7500)


def irish_case(data: Path, peak: int, wind: int, reserve: int = 500, hours: int = 2400) -> dict[str, Any]:
    case = tomllib.loads((EXAMPLES / "irish-markets" / "case.toml").read_text(encoding="utf-8"))
    hourly = {"file": str(data / "hourly-2015.csv"), "gaps": "interpolate"}
    case["aggregator"]["reference"] |= {"file": str(data / "heat-2015.csv"), "columns": {"value": "IRL"}}
    series = {"demand": hourly | {"peak_mw": peak}, "wind": hourly | {"peak_mw": wind}}
    return case | series | {"reserve_mw": reserve, "hours": hours}


def two_readings(data: Path) -> None:
    print_heading("Peak MW", "Cannot build: price, investment, exit", "Free fuel: price, investment, exit")
    for peak in PEAKS:
        case = irish_case(data, peak, 0) | {"aggregator": None}
        free = {name: {"marginal_cost": 0} for name in case["technologies"]}
        readings = (case, case | {"firms": {firm: free | plants for firm, plants in case["firms"].items()}})
        solved = map(auction_engine.equilibrium, readings)
        print_row(peak, *(f"{f.capacity_price:,.0f}; {f.investment_mw:,.0f}; {f.exit_mw:,.0f}" for f in solved))


def whole_grid(data: Path) -> None:
    print_heading(
        "Reserve", "Wind", "Peak", "Capacity price in the five cases", "Bid", "ELCC", "Cost", "Saving", "Printed"
    )
    for reserve, wind, peak in product((500, 1500), (0, 1500), PEAKS):
        case = irish_case(data, peak, wind, reserve)
        found = auction_engine.equilibrium(case, all_cases=True)
        printed = auction_engine.equilibrium(case | {"balance": "printed"}).cases["consumer_cost"].tolist()
        cost, aggregator = found.cases["consumer_cost"].tolist(), found.aggregator
        prices = " / ".join(f"{price:,.0f}" for price in found.cases["capacity_price"])
        figures = (f"{aggregator['bid_mw']:.0f}", f"{aggregator['elcc_mw'] or 0:.0f}", f"{cost[-1] / 1e6:.1f}")
        print_row(reserve, wind, peak, prices, *figures, *(f"{1 - each[-1] / each[0]:.1%}" for each in (cost, printed)))


def quarter_hours(data: Path) -> None:
    layout = {"header": False, "columns": {"time": "1", "value": "4"}, "timezone": "Europe/Dublin"}
    layout |= {"gaps": "interpolate", "repeated": "mean"}
    series = {name: layout | {"file": str(data / f"{name}-15min.csv")} for name in ("demand", "wind")}
    found = auction_engine.equilibrium(irish_case(data, 0, 0) | series | {"aggregator": None})
    print(f"\nThe 15-minute files give {found.hours:,} hours.", *found.notes)


if __name__ == "__main__":
    folder = data_folder(__doc__) / "ireland"
    for part in (two_readings, quarter_hours, whole_grid):
        part(folder)
