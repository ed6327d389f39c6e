"""The totals of groups that are named in the table, such as "Acme Total", wherever their rows stand."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from auction_engine.inputs.tables.table import Column
from auction_engine.support.arrays import Bools, Floats


def group_sums(
    labelled: Mapping[int, Column], labels: Sequence[Column], values: Floats, without_total: Callable[[str], str]
) -> dict[int, list[float]]:
    """For each labelled row that names a group of other rows, that group's sum.

    The group's name is what the label has beside its word for a total, and may stand in any column. If the label has
    nothing more, any other text in the row may be the name. So there can be several sums.
    """
    is_other = np.ones(len(values), dtype=bool)
    is_other[list(labelled)] = False
    sums_in: dict[Column, dict[str, float]] = {}
    found = {}
    for row, column in labelled.items():
        name = without_total(column.cells[row])
        names = [(each, name or each.cells[row]) for each in labels if name or each is not column]
        for each, _ in names:
            if each not in sums_in:
                sums_in[each] = _sums_by_text(each, values, is_other)
        if sums := [sums_in[each][text] for each, text in names if text and text in sums_in[each]]:
            found[row] = sums
    return found


def _sums_by_text(column: Column, values: Floats, is_other: Bools) -> dict[str, float]:
    codes, names = column.cells.codes[is_other], column.cells.names
    sums = np.bincount(codes, values[is_other])
    return {names[code]: float(sums[code]) for code in np.unique(codes).tolist()}
