"""Seeded synthetic books, with zone, virtual, group and participant limits that bind."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from auction_engine.inputs.tables.writer import csv_bytes
from auction_engine.support.arrays import run_of_row, running_total, sum_before

_REFERENCE_PRICE = 300
_FIRST_STAMP = np.datetime64("2026-11-18T09:00:00")


def generate_files(laminations: int, seed: int, zones: int = 10, full_share: float = 0.3) -> dict[str, bytes]:
    offers = generate_offers(laminations, seed, zones, full_share)
    settings = {"title": f"Synthetic book of {laminations:,} laminations, seed {seed}", **binding_settings(offers)}
    return {"offers.csv": csv_bytes(offers), "case.toml": toml_text(settings).encode()}


def generate_offers(laminations: int, seed: int, zones: int = 10, full_share: float = 0.3) -> pd.DataFrame:
    """Offers of one to five laminations of up to 10 MW. A participant's offers may be physical or virtual."""
    random = np.random.default_rng(seed)
    ends = running_total(random.integers(1, 6, laminations))
    offsets = np.append(ends[ends < laminations], laminations)
    offer, count = run_of_row(offsets), len(offsets) - 1
    number = np.arange(laminations) - offsets[offer] + 1
    rise = np.where(number == 1, random.integers(2_000, 40_000, laminations), random.integers(0, 6_000, laminations))
    stamps = _FIRST_STAMP + random.integers(0, 8 * 3600, count).astype("timedelta64[s]")
    participants = max(4, round(count**0.4))
    return pd.DataFrame(
        {
            "timestamp": pd.Index(stamps.astype(str)).take(offer),
            "offer_id": _names("O", count).take(offer),
            "zone": _names("Z", zones).take(random.integers(0, zones, count)[offer]),
            "participant": _names("P", participants).take(random.integers(0, participants, count)[offer]),
            "resource_type": pd.Index(["physical", "virtual"]).take((random.random(count) < 0.35).astype(int)[offer]),
            "lamination": number,
            "quantity_mw": random.integers(np.where(number == 1, 10, 1), 101) / 10,
            "price": (sum_before(rise, offsets) + rise) / 100,
            "flag": pd.Index(["partial", "full"]).take((random.random(laminations) < full_share).astype(int)),
        }
    )


def _names(prefix: str, count: int) -> "pd.Index[str]":
    return pd.Index([f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)])


def binding_settings(offers: pd.DataFrame) -> dict[str, Any]:
    """Each limit is a share of the MW that its offers have below the reference price, so that it turns some away."""
    cheap = offers[offers["price"] < _REFERENCE_PRICE]
    names = sorted(offers["zone"].unique())
    in_zone = cheap.groupby("zone")["quantity_mw"].sum()
    virtual = cheap[cheap["resource_type"] == "virtual"].groupby("zone")["quantity_mw"].sum()
    by_owner = cheap.groupby(["zone", "participant"])["quantity_mw"].sum()

    def share(mw: float, fraction: float) -> float:
        return max(round(float(mw) * fraction, 1), 1.0)

    zones = {
        name: {"max_mw": share(in_zone.get(name, 0), 0.55 if position % 3 == 0 else 1.2)}
        | ({"virtual_max_mw": share(virtual.get(name, 0), 0.5)} if position % 2 else {})
        for position, name in enumerate(names)
    }
    largest = by_owner.sort_values(ascending=False, kind="stable").groupby("zone").head(2).sort_index().reset_index()
    return {
        "demand": {"target_mw": share(in_zone.sum(), 0.7), "reference_price": _REFERENCE_PRICE, "cap_multiple": 1.5},
        "market": {"business_days": 126},
        "zones": zones,
        "groups": {"North": {"zones": names[:3], "max_mw": share(in_zone.reindex(names[:3]).sum(), 0.6)}},
        "participant_limits": [
            {"participant": participant, "zone": zone, "max_mw": share(mw, 0.5)}
            for zone, participant, mw in largest.itertuples(index=False)
        ],
    }


def toml_text(settings: Mapping[str, Any]) -> str:
    """Enough of TOML for settings whose keys are plain words."""
    return "\n".join(_toml_lines(settings, "")).strip() + "\n"


def _toml_lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    def is_tables(value: Any) -> bool:
        return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)

    nested = {key: value for key, value in table.items() if isinstance(value, Mapping) or is_tables(value)}
    yield from (f"{key} = {json.dumps(value)}" for key, value in table.items() if key not in nested)
    for key, value in nested.items():
        for entry in value if is_tables(value) else [value]:
            if is_tables(value) or not entry or not all(isinstance(item, Mapping) for item in entry.values()):
                yield f"\n[[{prefix}{key}]]" if is_tables(value) else f"\n[{prefix}{key}]"
            yield from _toml_lines(entry, f"{prefix}{key}.")
