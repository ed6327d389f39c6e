"""The table reader: from a path, a folder, bytes or a DataFrame to tables with our column names."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.delimited import read_delimited
from auction_engine.inputs.tables.encoding import one_spelling
from auction_engine.inputs.tables.headings import Schema, match_headings
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.table import Column, Sheet, Table
from auction_engine.inputs.tables.typed import Records, read_frame, read_records
from auction_engine.inputs.tables.workbook import is_workbook, read_workbook
from auction_engine.support.arrays import Bools
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File, PathLike, read_file
from auction_engine.support.messages import listed, quoted

Opened: TypeAlias = File | Records | pd.DataFrame
TableSource: TypeAlias = PathLike | Opened | Sequence[PathLike | File]

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SPACE = " \t\r\n\xa0\u2009\u202f\u200b\ufeff\x1a"


def open_sources(source: TableSource) -> list[Opened]:
    """The files that a source names. A folder stands for the tables directly in it."""
    if isinstance(source, pd.DataFrame | Records | File):
        return [source]
    if isinstance(source, str | os.PathLike):
        return [read_file(path, limits.MAX_FILE_BYTES) for path in _tables_at(source)]
    if not isinstance(source, list | tuple) or not source:
        raise bad_input("No table was given.", "Give a path, a list of paths or a DataFrame.")
    return [opened for part in source for opened in open_sources(part)]


def _tables_at(path: PathLike) -> list[PathLike]:
    if not os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, this never raises
        return [path]
    try:
        entries = sorted(Path(path).iterdir())
    except OSError:
        entries = []
    tables = [
        entry for entry in entries if entry.suffix.lower() in _SUFFIXES and not entry.name.startswith((".", "~$"))
    ]
    if not tables:
        raise bad_input("The folder holds no table.", "Put .csv or .xlsx files in it.", file=os.fspath(path))
    return list(tables)


def read_table(source: Opened, schema: Schema, options: TableOptions) -> Table:
    """Reads one table. A fault of the whole file is raised, and those of single rows gather in `Table.faults`."""
    if isinstance(source, pd.DataFrame):
        sheet = read_frame(source)
    elif isinstance(source, Records):
        sheet = read_records(source, schema)
    elif is_workbook(source):
        sheet = read_workbook(source, schema, options)
    else:
        sheet = read_delimited(source, schema, options)
    headings = [one_spelling(column.heading) for column in sheet.columns]
    found = match_headings(headings, schema, options, sheet.file, sheet.header_row)
    sheet = _without_empty_rows(replace(sheet, columns=tuple(map(_trimmed, sheet.columns))))
    columns = {
        name: _translated(_joined([sheet.columns[position] for position in positions]), options.values.get(name, {}))
        for name, positions in found.items()
    }
    used = {position for positions in found.values() for position in positions}
    others = tuple(column for position, column in enumerate(sheet.columns) if position not in used)
    notes = sheet.notes
    if ignored := [column.heading for column in others if column.heading]:
        notes += (f"{sheet.file}: ignored the column{'s' * (len(ignored) > 1)} {listed(ignored, most=6)}.",)
    table = Table(sheet, columns, others, options, notes)
    _report_misshapen_rows(sheet, table, max(used, default=0))
    for name, column in columns.items():
        too_long = pc.utf8_length(column.cells.distinct).to_numpy() > limits.MAX_CELL_LENGTH
        message = f"The cell has more than {limits.MAX_CELL_LENGTH:,} characters."
        table.report(name, too_long[column.cells.codes], lambda _, message=message: (message, "Shorten it."))  # type: ignore[misc]
    return table


def _trimmed(column: Column) -> Column:
    texts = pc.utf8_trim(column.cells.distinct, _SPACE)
    if pc.all(pc.string_is_ascii(texts)).as_py() is False:
        texts = Labels.of([one_spelling(text) for text in texts.to_pylist()]).array()
    return column if texts.equals(column.cells.distinct) else replace(column, cells=column.cells.renamed(texts))


def _blank_rows(columns: Sequence[Column], count: int) -> Bools:
    blank = np.ones(count, dtype=bool)
    for column in columns:
        if blank.any():
            blank &= column.cells.equals("")
    return blank


def _without_empty_rows(sheet: Sheet) -> Sheet:
    kept = ~_blank_rows(sheet.columns, len(sheet.rows))
    if sheet.widths is not None:
        kept |= sheet.widths > len(sheet.columns)
    if kept.all():
        return sheet
    columns = tuple(replace(column, cells=column.cells.take(kept)) for column in sheet.columns)
    widths = None if sheet.widths is None else sheet.widths[kept]
    return replace(sheet, rows=sheet.rows[kept], columns=columns, widths=widths)


def _joined(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    texts = pc.binary_join_element_wise(*(part.cells.array() for part in parts), " ")
    incomplete = np.any([part.cells.equals("") for part in parts], axis=0)
    return Column(" + ".join(part.heading for part in parts), Labels.of(pc.if_else(incomplete, "", texts)))


def _translated(column: Column, values: dict[str, str]) -> Column:
    if not values:
        return column
    folded = {theirs.strip().casefold(): ours for theirs, ours in values.items()}
    return replace(column, cells=column.cells.mapped(lambda text: values.get(text, folded.get(text.casefold(), text))))


def _report_misshapen_rows(sheet: Sheet, table: Table, last_used: int) -> None:
    """A row that is too long or too short has probably slipped, so its cells are not what they seem."""
    named = max((position + 1 for position, column in enumerate(sheet.columns) if column.heading), default=0)
    widths = np.full(len(table), len(sheet.columns)) if sheet.widths is None else sheet.widths
    too_long = widths > len(sheet.columns)
    if sheet.delimiter:
        too_long |= ~_blank_rows(sheet.columns[named:], len(table))
    fix = f"Remove the extra cells, or put quotation marks around a value that holds {quoted(sheet.delimiter)}."
    table.report(str(named + 1), too_long, lambda _: (f"The row has more cells than the {named} headings.", fix))
    table.report(
        sheet.columns[last_used].heading,
        widths <= last_used,
        lambda row: (f"The row ends after {widths[row]} of {named} cells.", "Complete it: the file may be cut short."),
    )
