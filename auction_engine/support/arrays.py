"""Array types, and the few operations on runs of rows that NumPy lacks."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

_SAFE_SUM = 2.0**58


def widened(prices: Ints, quantities: Ints) -> Ints:
    """The prices, as Python's unbounded integers if their products with the quantities could add up past 64 bits.

    NumPy carries that type through later arithmetic, so sums of money stay exact at any size.

    >>> widened(np.array([2**60]), np.array([16])) * 16
    array([18446744073709551616], dtype=object)
    """
    if prices.dtype == object or not prices.size:
        return prices
    if max(-float(prices.min()), float(prices.max())) * float(quantities.sum(dtype=np.float64)) < _SAFE_SUM:
        return prices
    return prices.astype(object)


def in_64_bits(values: Ints) -> Ints:
    """Quantities that were worked out from widened prices, as ordinary integers again.

    >>> in_64_bits(np.array([3, 4], dtype=object)).dtype
    dtype('int64')
    """
    return np.asarray(values, dtype=np.int64)


def run_starts(*keys: Ints) -> Bools:
    """Marks each row whose keys differ from those of the row before it.

    >>> run_starts(np.array([7, 7, 9])).tolist()
    [True, False, True]
    """
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_offsets(*keys: Ints) -> Ints:
    """The first row of each run of equal keys, followed by the number of rows.

    >>> run_offsets(np.array([7, 7, 9])).tolist()
    [0, 2, 3]
    """
    return np.append(np.flatnonzero(run_starts(*keys)), len(keys[0]))


def run_of_row(offsets: Ints) -> Ints:
    """For each row, the number of the run that holds it. `offsets` has each run's first row, then the number of rows.

    >>> run_of_row(np.array([0, 2, 3])).tolist()
    [0, 0, 1]
    """
    return np.repeat(np.arange(len(offsets) - 1), offsets[1:] - offsets[:-1])


def sum_runs(values: Ints, offsets: Ints) -> Ints:
    """The total of each run of values. `offsets` has each run's first row, then the number of rows.

    >>> sum_runs(np.array([10, 20, 5]), np.array([0, 2, 3])).tolist()
    [30, 5]
    """
    totals = running_total(values)[offsets]
    return totals[1:] - totals[:-1]


def sum_before(values: Ints, offsets: Ints) -> Ints:
    """For each row, the total of the earlier rows of its run. `offsets` has each run's first row, then the row count.

    >>> sum_before(np.array([10, 20, 5]), np.array([0, 2, 3])).tolist()
    [0, 10, 0]
    """
    totals = running_total(values)
    return totals[:-1] - np.repeat(totals[offsets[:-1]], offsets[1:] - offsets[:-1])


def running_total(values: Ints) -> Ints:
    """The totals of the first 0, 1, ... all values. With the leading 0, any slice's total is a difference of two.

    >>> running_total(np.array([10, 20, 5])).tolist()
    [0, 10, 30, 35]
    """
    totals = np.zeros(len(values) + 1, dtype=object if values.dtype == object else np.int64)
    np.cumsum(values, out=totals[1:])
    return totals


def sum_by(groups: Ints, values: Ints, count: int) -> Ints:
    """The total of each group, in integers: `bincount` would pass through floats.

    >>> sum_by(np.array([2, 0, 2]), np.array([10, 20, 5]), count=3).tolist()
    [20, 0, 15]
    """
    totals = np.zeros(count, dtype=np.int64)
    np.add.at(totals, groups, values)
    return totals


def group_numbers(*keys: Ints) -> Ints:
    """Numbers each distinct combination of keys from 0, in sorted order.

    >>> group_numbers(np.array([9, 7, 9, 9]), np.array([1, 5, 0, 1])).tolist()
    [2, 0, 1, 2]
    """
    order = np.lexsort(keys[::-1])
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(run_starts(*(key[order] for key in keys))) - 1
    return numbers


def differs_in_group(group: Ints, values: Ints, is_member: Bools) -> Bools:
    """Marks the members whose value is not that of the last member of their group.

    >>> differs_in_group(np.array([0, 0, 1]), np.array([5, 6, 7]), np.array([True, True, True])).tolist()
    [True, False, False]
    """
    last = np.zeros(int(group.max(initial=0)) + 1, dtype=np.int64)
    last[group[is_member]] = values[is_member]
    return np.asarray(is_member & (values != last[group]))
