"""Which offers a named limit covers."""

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.rules import Limit
from auction_engine.offers.book import Book
from auction_engine.support.arrays import Bools


def selected(book: Book, limit: Limit) -> Bools:
    """Text matches in any letter case, and bounds include their ends. An empty cell meets no condition."""
    meets = np.ones(len(book), dtype=bool)
    for name, condition in limit.where.items():
        values = book.column(name)
        if isinstance(values, Labels):
            wanted = {text.casefold() for text in condition.one_of or ()}
            meets &= np.array([text.casefold() in wanted for text in values.names], dtype=bool)[values.codes]
        else:
            meets &= values >= (-np.inf if condition.min is None else float(condition.min))
            meets &= values <= (np.inf if condition.max is None else float(condition.max))
    return meets
