"""The checks that follow from a column's declaration alone."""

from functools import partial

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.offers.column_kinds import Number, Values
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.rows import Rows


def check_rows_agree(ordered: OrderedRows) -> None:
    """The book keeps an offer's terms and attributes from its first row, so any other value would be lost unseen."""
    rows = ordered.rows
    numbers: dict[str, Values] = {}
    others: dict[str, Values] = {}
    for column, values in rows.terms.stated():
        if column.per != "lamination":
            (numbers if isinstance(column, Number) else others)[column.name] = values
    # A result lists a rejected row's problems in this order.
    for name, values in {**numbers, **rows.attributes, **others}.items():
        _check_same(ordered, name, values)


def _check_same(ordered: OrderedRows, name: str, values: Values) -> None:
    codes = values.codes if isinstance(values, Labels) else np.unique(values, return_inverse=True)[1]
    everywhere = np.ones(len(ordered.grouping.order), dtype=bool)
    ordered.check_same(name, codes, everywhere, lambda row: str(values[row]))


def check_allowed_values(rows: Rows) -> None:
    """Reports each term that is outside its range or its choices. A default need not be inside them."""
    for column, values in rows.terms.stated():
        refused = column.refused(values) & ~column.is_default(values)
        rows.report(column.name, refused, partial(column.complaint, values))
