"""Drops the rows and cells that no longer matter once most awards are decided."""

from dataclasses import replace

import numpy as np

from auction_engine.optimiser.lagrangian import Lagrangian
from auction_engine.optimiser.model import TOTAL
from auction_engine.support.arrays import group_numbers


def compacted(lagrangian: Lagrangian) -> Lagrangian:
    """The same offers, awards and welfare, with only the rows that have a price or a curve, or that could be broken."""
    model = lagrangian.model
    most = model.totals(model.offered)
    is_open = most > model.held
    is_kept = (model.held < model.row_min) | (most > model.row_max) | (is_open & (lagrangian.row_prices != 0))
    is_kept[[TOTAL, *(row for row in model.curves if is_open[row])]] = True
    number = np.cumsum(is_kept) - 1

    cells, cell = np.unique(model.cell, return_inverse=True)
    coefficients = model.coefficients[cells] * is_kept[model.rows[cells]]
    rows = np.where(coefficients > 0, number[model.rows[cells]], TOTAL)
    slots = np.argsort(coefficients == 0, axis=1, kind="stable")[:, : (coefficients > 0).sum(axis=1).max(initial=1)]
    rows, coefficients = (np.take_along_axis(values, slots, axis=1) for values in (rows, coefficients))
    merged = group_numbers(*rows.T, *coefficients.T)
    distinct = np.unique(merged, return_index=True)[1]

    dropped_value = sum(curve.area(int(model.held[row])) for row, curve in model.curves.items() if not is_kept[row])
    smaller = replace(
        model,
        exclusive=np.unique(np.append(model.exclusive, 0), return_inverse=True)[1][:-1],
        cell=merged[cell],
        rows=rows[distinct],
        coefficients=coefficients[distinct],
        row_min=model.row_min[is_kept],
        row_max=model.row_max[is_kept],
        held=model.held[is_kept],
        curves={int(number[row]): curve for row, curve in model.curves.items() if is_kept[row]},
        held_cost=model.held_cost - dropped_value,
    )
    return Lagrangian(smaller, lagrangian.row_prices[is_kept], lagrangian.scale)
