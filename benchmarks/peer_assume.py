"""Clears one book from standard input with ASSUME, and prints the seconds and the welfare. `peer` starts it."""

import json
import os
import sys
import tempfile
import time
from datetime import datetime, timedelta

import pandas as pd
from dateutil import rrule

START = datetime(2027, 1, 1)
END = START + timedelta(hours=1)


def clear(auction: dict[str, list]) -> tuple[float, float]:
    """A zone's maximum is the capacity of a line from it to the hub, where the demand is."""
    from assume.common.market_objects import MarketConfig, MarketProduct
    from assume.markets.clearing_algorithms.complex_clearing import ComplexClearingRole

    zones = [f"Z{at}" for at in range(len(auction["limits"]))]
    lines = pd.DataFrame({"bus0": zones, "bus1": "hub", "s_nom": auction["limits"]}, index=[f"L{z}" for z in zones])
    grid = {"buses": pd.DataFrame({"v_nom": 1}, index=["hub", *zones]), "lines": lines}
    config = MarketConfig(
        market_products=[MarketProduct(END - START, 1)],
        opening_hours=rrule.rrule(rrule.HOURLY, START, until=END),
        additional_fields=["bid_type", "min_acceptance_ratio", "node"],
        param_dict={"grid_data": grid},
    )
    bids = [(zones[zone], mw, price, 1 if full else None) for zone, mw, price, full in auction["offers"]]
    bids += [("hub", -mw, price, None) for mw, price in auction["blocks"]]
    shared = {"start_time": START, "end_time": END, "only_hours": None, "bid_type": "SB", "agent_addr": "bidder"}
    orders = [
        shared | {"bid_id": f"bid{at}", "node": node, "volume": mw, "price": price, "min_acceptance_ratio": ratio}
        for at, (node, mw, price, ratio) in enumerate(bids)
    ]
    role, started = ComplexClearingRole(config), time.perf_counter()
    accepted, *_ = role.clear(orders, [(START, END, None)])
    return time.perf_counter() - started, -sum(order["accepted_volume"] * order["price"] for order in accepted)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        os.chdir(place)  # It writes a log into the working directory.
        print(json.dumps(clear(json.load(sys.stdin))))
