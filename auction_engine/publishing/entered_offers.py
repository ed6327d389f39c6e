"""Every row of the offers as it was read, which is what the public file commits to. Refused rows count too."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from auction_engine.inputs.tables.dates import NO_TIME
from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.rules import grid_of
from auction_engine.offers.column_kinds import Values
from auction_engine.offers.rejection import owners
from auction_engine.offers.screening import Screened
from auction_engine.reports.statement_data import Record
from auction_engine.support.arrays import Floats, Ints


def entered_offers(screened: Screened) -> dict[str, list[Record]]:
    """Each participant's rows, in an order that does not depend on the files' own.

    A row's `outcome` is entered, refused, replaced or empty. An entered one has its own MW and its number from 1,
    however its file gave those. A term that a row leaves at its default is left out.
    """
    rows, grouping = screened.rows, screened.grouping
    outcome = np.full(len(rows), "refused", dtype=object)
    outcome[grouping.superseded], outcome[grouping.empty] = "replaced", "empty"
    is_kept = screened.kept[grouping.offer]
    outcome[grouping.order[is_kept]] = "entered"
    number, mw, price = _as_entered(screened, np.flatnonzero(is_kept))
    columns = {
        "period": rows.period.tolist(),
        "offer_id": grouping.offer_id.tolist(),
        "id_as_sent": [None] * len(rows) if rows.offer_id is None else rows.offer_id.tolist(),
        "outcome": outcome.tolist(),
        "timestamp": _time_texts(rows.submitted),
        "zone": rows.zone.tolist(),
        "resource_type": np.where(rows.virtual, "virtual", "physical").tolist(),
        "lamination": _cells(number),
        "quantity_mw": _cells(mw),
        "price": _cells(price),
        "flag": np.where(rows.full, "full", "partial").tolist(),
    }
    records = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    for column, values in rows.terms.stated():
        for record, cell, is_default in zip(records, _cells(values), column.is_default(values).tolist(), strict=True):
            if not is_default:
                record[column.name] = cell
    for name, values in rows.attributes.items():
        for record, cell in zip(records, _cells(values), strict=True):
            if cell not in (None, ""):
                record.setdefault("attributes", {})[name] = cell
    by_owner = defaultdict(list)
    for owner, record in zip(owners(rows, grouping).tolist(), records, strict=True):
        by_owner[owner].append(record)
    return {owner: sorted(own, key=_order) for owner, own in sorted(by_owner.items())}


def _order(record: Record) -> tuple[Any, ...]:
    """Only entered rows are told apart by their numbers."""
    rest = "" if record["outcome"] == "entered" else repr(sorted(record.items()))
    return record["period"], record["offer_id"], record["outcome"], record["lamination"] or 0, rest


def _as_entered(screened: Screened, places: Ints) -> tuple[Floats, Floats, Floats]:
    """Each row's lamination number, MW and price. Those at these places of the grouping are put on the grid."""
    rows, grouping, laminations = screened.rows, screened.grouping, screened.laminations
    number = np.full(len(rows), np.nan) if rows.lamination is None else rows.lamination.copy()
    mw, price, entered = rows.mw.copy(), rows.price.copy(), grouping.order[places]
    grids = [grid_of(screened.config.for_period(name)) for name in rows.period.names]

    def scaled(counts: Ints, units: list[Fraction]) -> Floats:
        parts = np.array([unit.as_integer_ratio() for unit in units], dtype=np.float64).reshape(-1, 2)
        numerators, denominators = parts[rows.period.codes[entered]].T
        return np.asarray(counts[places] * numerators / denominators)

    own_ticks = laminations.ticks if laminations.use_ticks is None else laminations.ticks - laminations.use_ticks
    number[entered] = places - grouping.offsets[grouping.offer[places]] + 1
    mw[entered] = scaled(laminations.steps, [grid.step_mw for grid in grids])
    price[entered] = scaled(own_ticks, [grid.tick for grid in grids])
    return number, mw, price


def _cells(values: Values) -> list[Any]:
    """A number that could not be read is None. Others lose the noise that converting a unit leaves."""
    if isinstance(values, Labels) or values.dtype == bool:
        return list(values.tolist())
    distinct, codes = np.unique(values, return_inverse=True)
    tidy = (float(f"{value:.15g}") if math.isfinite(value) else None for value in distinct.tolist())
    cells = [int(value) if value is not None and abs(value) < 1e15 and value.is_integer() else value for value in tidy]
    return [cells[code] for code in codes.tolist()]


def _time_texts(nanoseconds: Ints) -> list[str | None]:
    if not (nanoseconds != 0).any():  # Files without time stamps give every row the same.
        return [None] * len(nanoseconds)
    texts = np.datetime_as_string(nanoseconds.astype("datetime64[ns]")).tolist()
    pairs = zip(texts, nanoseconds.tolist(), strict=True)
    return [None if count in (0, NO_TIME) else text.rstrip("0").rstrip(".") for text, count in pairs]
