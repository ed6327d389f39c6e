"""A synthetic book of PJM's size under each market rule: the `clear` command beside reading and sorting it."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import ENGINE, clear_command, print_heading, print_row, read_and_sort, run, side_by_side

TIME_LIMIT_S = 20
PARENTS = {"MAAC": "RTO", "EMAAC": "MAAC", "SWMAAC": "MAAC", "PL": "MAAC", "PS": "EMAAC", "PSNORTH": "PS"}
PARENTS |= {"DPLSOUTH": "EMAAC", "JCPL": "EMAAC", "PEPCO": "SWMAAC", "BGE": "SWMAAC", "CLEVELAND": "ATSI"}
PARENTS |= dict.fromkeys(["ATSI", "COMED", "DAYTON", "DEOK", "DOM"], "RTO")
AREAS = ["RTO", *PARENTS]
SHARES = np.array([30, 11, 14, 2, 8, 2, 3, 1, 3, 3, 2, 2, 6, 20, 1, 2, 18])
DERATING = {"gas": 0.7912, "coal": 0.8347, "nuclear": 0.9533, "battery": 0.5918, "dr": 0.7611, "wind": 0.3527}


def pjm_sized_book(count: int, full_share: float, seed: int) -> pd.DataFrame:
    """About 210 GW. A third of the offers take any price, and the others ask up to $450/MW-day."""
    draw = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "offer_id": [f"R{number:05}" for number in range(count)],
            "participant": [f"P{number}" for number in draw.integers(300, size=count)],
            "zone": draw.choice(AREAS, count, p=SHARES / SHARES.sum()),
            "technology": draw.choice(list(DERATING), count),
            "interface": draw.choice(["home", "import"], count, p=[0.8, 0.2]),
            "quantity_mw": np.maximum(draw.lognormal(0, 1.2, count) * 102_000 / count, 1).round(1),
            "price": (draw.uniform(0, 450, count) * (draw.random(count) > 1 / 3)).round(2),
            "flag": np.where(draw.random(count) < full_share, "full", "partial"),
        }
    )


def _inside(area: str) -> list[str]:
    return [area, *(each for child, parent in PARENTS.items() if parent == area for each in _inside(child))]


def _curve(mw: float, imports: float = 0) -> str:
    shape = ((0.97, 480), (1, 240), (1.05, 0))
    return str([[0, 480], *([round(float(mw + imports) * share, 1), price] for share, price in shape)])


def settings(book: pd.DataFrame, with_areas: bool, seed: int) -> str:
    """The system wants 62% of the firm MW on offer, and each area from 50% to 80% of its own."""
    draw, firm = np.random.default_rng(seed), book["quantity_mw"] * book["technology"].map(DERATING)
    lines = [f"demand.points = {_curve(0.62 * firm.sum())}", *(f"derating.{key} = {x}" for key, x in DERATING.items())]
    for area in AREAS if with_areas else ():
        zones = _inside(area)
        place = f"groups.{area}" if len(zones) > 1 else f"zones.{area}"
        lines += [f"zones.{area} = {{}}"] * (len(zones) > 1)
        if area != "RTO":
            wanted = draw.uniform(0.5, 0.8) * firm[book["zone"].isin(zones)].sum()
            imports = round(wanted * draw.uniform(0.1, 1), 1)
            lines += [f"{place}.demand.points = {_curve(wanted, imports)}", f"{place}.import_limit_mw = {imports}"]
            lines += [f"{place}.zones = {zones}"] * (len(zones) > 1)
    return "\n".join(lines)


_HIGHER = 'pricing.curve_rule = "higher"'
_OVERLAPS = """
limits.dr = { where = { technology = "dr" }, max_mw = 12000 }
limits.imports = { where = { interface = "import" }, max_mw = 14000 }"""
_BUDGET = "market.budget = 10_000_000"

CASES = {
    "17 areas, rounded firm MW": (True, 'rules = "pjm"'),
    "17 areas, exact firm MW": (True, _HIGHER),
    "17 areas, unconstrained price": (True, 'rules = "pjm"\npricing.unconstrained_price = true'),
    "Overlapping limits": (False, _OVERLAPS),
    "Budget, one price": (False, _BUDGET),
    "Budget, as bid": (False, 'market.budget = 2_000_000\npricing.system = "pay_as_bid"'),
    "Net welfare": (False, "pricing.net_welfare = true"),
    "No divisible offer rejected": (False, "pricing.reject_divisible_below_price = false"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--offers", type=int, default=10_000)
    parser.add_argument("--full-shares", type=float, nargs="+", default=[0, 0.3, 1])
    parser.add_argument("--cases", nargs="+", default=list(CASES), choices=CASES)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--verify", action="store_true", help="also verify each result, untimed")
    arguments = parser.parse_args()
    print_heading("Rules", *(f"{share:.0%} full" for share in arguments.full_shares))
    for case in arguments.cases:
        (with_areas, keys), cells = CASES[case], []
        for share in arguments.full_shares:
            with tempfile.TemporaryDirectory() as place:
                folder, book = Path(place), pjm_sized_book(arguments.offers, share, arguments.seed)
                book.to_csv(folder / "offers.csv", index=False)
                (folder / "case.toml").write_text(f"{keys}\n{settings(book, with_areas, arguments.seed)}", "utf-8")
                clear = [*clear_command(folder), "--time-limit", TIME_LIMIT_S]
                try:
                    base, ours = side_by_side([read_and_sort(folder / "offers.csv"), clear], arguments.repeats)
                except SystemExit:  # The command's exit status is 0 only for a proven optimum.
                    cells.append(f"Not proven in {TIME_LIMIT_S} s")
                    continue
                cells.append(f"{ours.seconds:.1f} s, {ours.seconds / base.seconds:.1f} ×")
                if arguments.verify:
                    run([*clear, "--out", folder])
                    run(
                        [*ENGINE, "verify", folder, "--offers", folder / "offers.csv", "--config", folder / "case.toml"]
                    )
        print_row(case, *cells)


if __name__ == "__main__":
    main()
