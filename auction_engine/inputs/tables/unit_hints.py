"""Units that a table mentions apart from its headings and numbers: in titles, in small print, or in a column."""

import re
from collections.abc import Iterator
from contextlib import suppress

from auction_engine.inputs.tables.schema import words
from auction_engine.inputs.tables.table import Table
from auction_engine.inputs.units.parsing import UnknownUnitError, as_price, parse_unit, unit_in_heading, units_in_prose
from auction_engine.inputs.units.unit import Unit
from auction_engine.support.messages import quoted

_UNIT_HEADINGS = frozenset({"unit", "units", "uom", "currency", "einheit", "währung", "unité", "単位"})


def units_around(table: Table, wanted: Unit) -> Iterator[tuple[str, Unit]]:
    """Each such unit that could be meant for a price, or else for a power, as `wanted` is. Its place comes first."""
    priced = wanted.currency is not None
    for place, unit in (*_in_texts(table, wanted), *_in_columns(table)):
        is_price = unit.currency is not None or bool(unit.per) or unit.times not in ((), ("hour",))
        if is_price == priced:
            yield place, as_price(unit) if priced else unit


def _in_texts(table: Table, wanted: Unit) -> Iterator[tuple[str, Unit]]:
    for text in table.sheet.titles:
        units = list(units_in_prose(text))
        if not units and wanted.currency is not None and (said := re.search(r"(?i)\bprices?\b([^.;]*)", text)):
            with suppress(UnknownUnitError):
                units += filter(None, [unit_in_heading(said[1].replace(" of ", " "), wanted)])
        yield from ((f"The line {quoted(text)}", unit) for unit in units)


def _in_columns(table: Table) -> Iterator[tuple[str, Unit]]:
    for column in table.others:
        texts = list(filter(None, column.cells.names)) if len(column.cells.distinct) <= 8 else []
        units = [unit for text in texts if len(text) > 1 or not text.isalpha() if (unit := parse_unit(text))]
        units = [unit for unit in units if unit.power_mw or unit.currency]
        if len(units) == len(texts) or _UNIT_HEADINGS.intersection(words(column.heading)):
            yield from ((f"The column {quoted(column.heading)}", unit) for unit in units)
