"""How each participant's files were read, as far as it may be told. A setting can name a rival's unit or price."""

from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from auction_engine.inputs.tables.table import Table
from auction_engine.offers.files import settings_of
from auction_engine.offers.rejection import owners
from auction_engine.offers.screening import Screened
from auction_engine.reports.statement_data import Record
from auction_engine.support.arrays import Ints

_SHARED_INPUT = {"files", "resubmitted", "reject_invalid"}


def readings(screened: Screened) -> dict[str, list[Record]]:
    """For each participant, the `input` settings under which its files were read, if there were any.

    A file's name is given only if all its rows are that participant's.
    """
    by_owner = defaultdict(list)
    owner, starts = owners(screened.rows, screened.grouping), screened.rows.table_starts.tolist()
    for table, start in zip(screened.rows.tables, starts, strict=False):
        if not (settings := settings_of(table).model_dump(mode="json", exclude_defaults=True, exclude=_SHARED_INPUT)):
            continue
        in_table = owner.take(slice(start, start + len(table)))
        for name in (names := in_table.present()):
            has_texts = {"where", "values"} & set(settings)
            own_cells = _cells_in(table, np.flatnonzero(in_table.equals(name))) if has_texts else set()
            file = table.sheet.path.name if len(names) == 1 else None
            by_owner[name].append({"file": file, "input": dict(_about_own_rows(settings, own_cells))})
    return by_owner


def _cells_in(table: Table, positions: Ints) -> set[str]:
    """The texts of these rows as the file has them."""
    rows = positions if table.sources is None else table.sources[positions]
    return {text.casefold() for column in table.sheet.columns for text in column.cells.take(rows).present()}


def _about_own_rows(settings: Record, own_cells: set[str]) -> Iterator[tuple[str, Any]]:
    """Of the replacements and the row filters, only the texts that the participant's own rows hold."""
    for key, value in settings.items():
        if key == "values":
            value = {
                column: {text: ours for text, ours in texts.items() if text.casefold() in own_cells}
                for column, texts in value.items()
            }
        if key == "where":
            value = {heading: _own_test(test, own_cells) for heading, test in value.items()}
        if key in ("values", "where"):
            value = {name: entry for name, entry in value.items() if entry}
        if value != {}:
            yield key, value


def _own_test(test: Record, own_cells: set[str]) -> Record:
    met = [text for text in test.get("one_of", ()) if any(fnmatchcase(cell, text.casefold()) for cell in own_cells)]
    return {key: test[key] for key in ("min", "max") if key in test} | ({"one_of": met} if met else {})
