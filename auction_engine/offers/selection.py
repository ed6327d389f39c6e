"""Which offers a limit covers."""

from collections.abc import Iterable

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.limits import Limit
from auction_engine.market.settings import Condition
from auction_engine.offers.book import Book
from auction_engine.support.arrays import Bools, Floats


def selected(book: Book, limit: Limit) -> Bools:
    """Marks the offers that count towards the limit."""
    coverage = limit.definition.coverage
    meets = book.virtual.copy() if coverage.virtual_only else np.ones(len(book), dtype=bool)
    if coverage.zones is not None:
        meets &= _marked(book.zone, (name in coverage.zones for name in book.zone.names))
    if coverage.participant is not None:
        meets &= book.participant.equals(coverage.participant)
    for name, condition in (coverage.where or {}).items():
        meets &= _meeting(book.column(name), condition)
    return meets


def _meeting(values: Labels | Floats, condition: Condition) -> Bools:
    """Text matches in any letter case, and bounds include their ends. An empty cell meets no condition."""
    if isinstance(values, Labels):
        wanted = {text.casefold() for text in condition.one_of or ()}
        return _marked(values, (text.casefold() in wanted for text in values.names))
    least = -np.inf if condition.min is None else float(condition.min)
    most = np.inf if condition.max is None else float(condition.max)
    return (values >= least) & (values <= most)


def _marked(labels: Labels, by_name: Iterable[bool]) -> Bools:
    return np.fromiter(by_name, dtype=bool)[labels.codes]
