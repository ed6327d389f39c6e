"""Replays JEPX's day-ahead market from its published sellers' and buyers' curves, with and without its price floor.

It is an energy market, so only prices are compared: each half hour's system price, and those of its split areas.
"""

from typing import Any

import pandas as pd

from auction_engine import clear, verify
from benchmarks.measure import data_folder

FLOOR = 0.01
"""In ¥/kWh."""

SYSTEM = -1


def auction(curve: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Each rise of the sellers' curve is an offer. The buyers' curve holds the MW that are bid at a price or above."""
    by_price = curve.groupby("price").agg(sell=("sell", "max"), buy=("buy", "max"))
    added = by_price["sell"].diff().fillna(by_price["sell"]).round(1)
    offers = added[added > 0].rename("quantity_mw").reset_index()
    bids = by_price["buy"][::-1]
    points = [
        [mw, price]
        for price, start, end in zip(bids.index, bids.shift(fill_value=0), bids, strict=True)
        for mw in ((start, end) if end > start else ())
    ]
    return offers, {"demand": {"points": points}}


def main() -> None:
    folder = data_folder(__doc__) / "jepx"
    curves = pd.read_csv(folder / "curves.csv", header=0, names=["day", "slot", "price", "sell", "buy", "part"])
    areas = pd.read_csv(folder / "areas.csv", header=0, names=["day", "slot", "areas", "part"])
    prices = pd.read_csv(folder / "prices.csv")
    prices.index = pd.MultiIndex.from_arrays([prices["受渡日"].str.replace("/", "").astype(int), prices["時刻コード"]])
    first_area = areas.fillna(SYSTEM).set_index(["day", "slot", "part"])["areas"].str.split("・").str[0]

    offers, periods, published = [], {}, {}
    for (day, slot, part), curve in curves.fillna(SYSTEM).groupby(["day", "slot", "part"]):
        name = f"{day} {slot} {part:g}"
        book, periods[name] = auction(curve)
        offers.append(book.assign(period=name))
        column = "システムプライス" if part == SYSTEM else f"エリアプライス{first_area[day, slot, part]}"
        published[name] = prices.loc[(day, slot), f"{column}(円/kWh)"]
    book, matched = pd.concat(offers, ignore_index=True), 0
    for title, floor in (("without", {}), ("with", {"price_floor": FLOOR})):
        settings = {"market": {"price_unit": "kW-hour", "min_award_mw": 0.1, **floor}, "periods": periods}
        result = clear(book, settings)
        assert verify(result, book, settings)
        ours = result.periods.set_index("period")["system_price"]
        matched = int(((ours - pd.Series(published)).abs() < 0.005).sum())
        print(f"JEPX: {matched} of {len(published)} prices {title} the floor.")
    raise SystemExit(matched < len(published))


if __name__ == "__main__":
    main()
