"""A stored capacity demand curve, whose prices are per kW-year, and the exchange rate into another currency."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from auction_engine.market.curve import DemandCurve
from auction_engine.support.errors import InputError, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import quoted

CURVE_KIND = "demand_curve"
MAX_CURVE_BYTES = 256 * 2**20


def exchange_rate(source: str, target: str, stated: float | None) -> float | None:
    """Units of `target` for one of `source`, or None if the two differ and no rate is stated."""
    if stated is not None:
        return stated
    return 1.0 if not source or not target or source.casefold() == target.casefold() else None


def needs_rate(source: str, target: str) -> tuple[str, str]:
    return (
        f"These prices are in {quoted(source)}, and must become {quoted(target)}.",
        f"Set exchange_rate to the {target} for one {source}.",
    )


@dataclass(frozen=True)
class StoredCurve:
    """A stored capacity demand curve. `demand_side` names the offers, by participant and id, that it already counts.

    `auction_cost` is what those cost a year. `lost_load` has firm MW, each with the EEU and its cost a year.
    `net_load_mw` has the peak and the mean of the load that the curve is for, if it came from one.
    """

    curve: DemandCurve
    currency: str
    demand_side: frozenset[tuple[str, str]]
    demand_side_mw: float
    auction_cost: float | None
    lost_load: tuple[tuple[float, float, float], ...]
    net_load_mw: tuple[float, ...]


def read_stored_curve(source: File | Mapping[str, Any]) -> StoredCurve:
    """Only `points` is needed, so a curve may also be written by hand."""
    name = source.name if isinstance(source, File) else "demand curve"

    def refusal(message: str) -> InputError:
        return bad_input(message, "Give the curve.json that demand-curve wrote.", file=name)

    try:
        document = json.loads(source.data) if isinstance(source, File) else source
        if document.get("kind", CURVE_KIND) != CURVE_KIND:
            raise refusal("This is not a demand curve.")
        if document.get("format", 1) != 1:
            raise bad_input("It has a format that this engine does not know.", "Upgrade auction-engine.", file=name)
        points = [(_number(mw), _number(price)) for mw, price in document["points"]]
        counted = frozenset((str(row["participant"]), str(row["offer_id"])) for row in document.get("demand_side", ()))
        stored = StoredCurve(
            DemandCurve.through(points),
            str(document.get("currency", "")),
            counted,
            float(_number(document.get("demand_side_mw", 0))),
            None if document.get("auction_cost") is None else _finite(document["auction_cost"]),
            tuple(
                (_finite(row["firm_mw"]), _finite(row["eeu_mwh"]), _finite(row["cost"]))
                for row in document.get("lost_load", ())
            ),
            tuple(_finite(document["net_load_mw"][key]) for key in ("peak", "mean") if document.get("net_load_mw")),
        )
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise refusal("This is not JSON whose `points` are pairs of MW and price, none below zero.") from None
    if len(points) < 2 or points[0][0] or not points[-1][0]:
        raise refusal("The curve must run from 0 MW to some MW above it.")
    if any(after[0] < before[0] or after[1] > before[1] for before, after in pairwise(points)):
        raise refusal("The curve rises, or goes back.")
    return stored


def _finite(value: Any) -> float:
    if isinstance(value, bool | str) or not math.isfinite(value):
        raise ValueError(value)
    return float(value)


def _number(value: Any) -> Fraction:
    if not 0 <= _finite(value) <= 1e12:
        raise ValueError(value)
    return Fraction(f"{value:.15g}")
