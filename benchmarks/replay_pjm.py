"""Replays PJM's Base Residual Auctions, from the published curves, import limits and cleared MW.

Offers are not published, so each area's own cleared MW enter at a price of 0, and only the prices are tested.
"""

from typing import Any

import pandas as pd

from auction_engine import clear, verify
from benchmarks.measure import data_folder

TOLERANCE = 0.02
"""In $/MW-day. The published MW are rounded."""


def area_settings(areas: pd.DataFrame, curves: pd.DataFrame) -> dict[str, Any]:
    """Each area's own offers are a zone. An area that holds others is a group of that zone and of all those inside."""
    parents = dict(zip(areas["area"], areas["parent"], strict=True))

    def inside(area: str) -> list[str]:
        return [area, *(each for child, parent in parents.items() if parent == area for each in inside(child))]

    settings: dict[str, Any] = {"rules": "pjm", "zones": {area: {} for area in parents}, "groups": {}}
    for row in areas.itertuples():
        demand = {"points": curves.loc[curves["area"] == row.area, ["mw", "price"]].to_numpy().tolist()}
        place = {"demand": demand, "import_limit_mw": row.import_limit_mw}
        if pd.isna(row.parent):
            settings["demand"] = demand
        elif len(zones := inside(row.area)) > 1:
            settings["groups"][row.area] = {"zones": zones, **place}
        else:
            settings["zones"][row.area] = place
    return settings


def own_mw(areas: pd.DataFrame) -> pd.Series:
    """What each area cleared outside the areas that it holds."""
    cleared = areas.set_index("area")["cleared_mw"]
    return cleared.sub(areas.groupby("parent")["cleared_mw"].sum(), fill_value=0).round(1)


def main() -> None:
    folder = data_folder(__doc__) / "pjm"
    all_areas, curves = pd.read_csv(folder / "areas.csv"), pd.read_csv(folder / "curves.csv")
    errors = []
    for year, areas in all_areas.groupby("year"):
        settings, mw = area_settings(areas, curves[curves["year"] == year]), own_mw(areas)
        offers = pd.DataFrame({"offer_id": mw.index, "zone": mw.index, "quantity_mw": mw.to_numpy(), "price": 0})
        result = clear(offers, settings)
        assert verify(result, offers, settings)
        published = areas.set_index("area")["price"]
        error = (result.zones.set_index("zone")["price"] - published).abs().round(2)
        is_constrained = published > areas.set_index("area")["parent"].map(published)
        print(
            f"{year}: {len(error)} areas, {is_constrained.sum()} above their parent, off by ${error.max():.2f} at most."
        )
        errors += error.tolist()
    matched = sum(error <= TOLERANCE for error in errors)
    print(f"PJM: {matched} of {len(errors)} prices within two cents.")
    raise SystemExit(matched < len(errors))


if __name__ == "__main__":
    main()
