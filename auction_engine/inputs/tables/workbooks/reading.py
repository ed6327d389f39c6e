"""From a workbook to a sheet of cells: chooses the sheet, reads it as it is shown, and finds the header."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.header import ROWS_SEARCHED_FOR_HEADER, find_header
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.sources import ZIP
from auction_engine.inputs.tables.table import Sheet
from auction_engine.inputs.tables.typed import WithUnit, cell_text, typed_column
from auction_engine.inputs.tables.workbooks.worksheet import Cell, Workbook, Worksheet, column_letters
from auction_engine.support.errors import AuctionError, Problem, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import listed, quoted

RECALCULATE = "Open the workbook in a spreadsheet program and save it, or paste values in place of the formulas."

_XLS = b"\xd0\xcf\x11\xe0"
_FORMULA_TEXT = "=?"


def is_workbook(file: File) -> bool:
    return file.data.startswith((ZIP, _XLS))


def read_workbook(file: File, schema: Schema, options: TableOptions, remarks: Remarks) -> Sheet:
    with _unreadable_reported(file):
        book = _opened(file)
        name = _choose_sheet(book, file, schema, options, remarks)
        worksheet = book.sheet(name)
    label = f"{file.name} (sheet {name})" if len(book.names) > 1 else file.name
    rows = _as_shown(worksheet)
    if not rows:
        raise bad_input("The sheet is empty.", f"Fill it, or choose another with {schema.section}.sheet.", file=label)
    header = find_header(_texts(rows[:ROWS_SEARCHED_FOR_HEADER]), schema, options)
    first = header.position + 1
    for row, column in sorted(cell for cell in worksheet.uncalculated if cell[0] == header.position):
        message = f"The heading in cell {column_letters(column)}{row + 1} is a formula that was never calculated."
        raise bad_input(message, RECALCULATE, file=label, row=row + 1)
    _warn_of_what_is_not_shown(worksheet, first, label, remarks)
    units = _units_of_columns(worksheet, first)
    uncalculated, merged = _by_column(worksheet.uncalculated), _by_column(_fill_merged(worksheet, first))
    columns = tuple(
        replace(
            typed_column(heading, [row[index] for row in rows[first:]]),
            above=units.get(index, header.above[index]),
            letter=column_letters(index),
            uncalculated=frozenset(uncalculated[index]),
            merged=frozenset(merged[index]),
        )
        for index, heading in enumerate(header.headings)
    )
    return Sheet(label, first, np.arange(first, len(rows)) + 1, columns, titles=header.titles, workbook=file.name)


def _opened(file: File) -> Workbook:
    """Each library is loaded only for a file of its format."""
    if file.data.startswith(ZIP):
        from auction_engine.inputs.tables.workbooks.xlsx import XlsxWorkbook

        return XlsxWorkbook(file)
    from auction_engine.inputs.tables.workbooks.xls import XlsWorkbook

    return XlsWorkbook(file.data)


@contextmanager
def _unreadable_reported(file: File) -> Iterator[None]:
    """A damaged file can fail the libraries in any way. A panic in the compiled one is not even an `Exception`."""
    try:
        yield
    except BaseException as error:
        is_damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not is_damage or isinstance(error, AuctionError | MemoryError):
            raise
        message = "It is not a readable .xlsx or .xls workbook: it may be damaged, or have a password."
        raise bad_input(message, "Save it as .xlsx without a password, or as CSV.", file=file.name) from None


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell_text(cell) for cell in row[: limits.MAX_COLUMNS]] for row in rows]


def _choose_sheet(book: Workbook, file: File, schema: Schema, options: TableOptions, remarks: Remarks) -> str:
    names = book.names
    fix = f"Set {schema.section}.sheet to one of {listed(names)}."
    if options.sheet is not None:
        if str(options.sheet) in names:
            return str(options.sheet)
        if isinstance(options.sheet, int) and options.sheet <= len(names):
            return names[options.sheet - 1]
        raise bad_input(f"There is no sheet {quoted(options.sheet)}.", fix, file=file.name)
    if len(names) == 1:
        return names[0]
    heads = {name: book.head(name, ROWS_SEARCHED_FOR_HEADER) for name in names}
    unopened = [name for name, head in heads.items() if head is None]
    likeness = {name: find_header(_texts(head), schema, options).likeness for name, head in heads.items() if head}
    likely = [name for name, like in likeness.items() if like >= len(schema.required)] or unopened
    if len(likely) != 1:
        message = (
            f"The sheets {listed(likely)} could each be the one." if likely else "No sheet has the columns needed."
        )
        raise bad_input(message, fix, file=file.name)
    if unopened and likely != unopened:
        message = f"The sheet {quoted(likely[0])} was read. {listed(unopened)} could not be searched, being too large."
        remarks.warn(Problem(message, fix, file.name))
    return likely[0]


def _as_shown(worksheet: Worksheet) -> list[list[Any]]:
    """The rows with percentages as such, and a mark where a formula has no value, so that it is not blank."""
    rows = worksheet.rows
    if worksheet.uncalculated:
        height, width = (max(sizes) + 1 for sizes in zip(*worksheet.uncalculated, strict=True))
        width = max(width, len(rows[0]) if rows else 0)
        rows += [[] for _ in range(height - len(rows))]
        for cells in rows:
            cells += [""] * (width - len(cells))
    for (row, column), unit in worksheet.shown_units.items():
        if unit == "%" and _is_number(rows, (row, column)):
            rows[row][column] = WithUnit(Decimal(f"{rows[row][column]:.15g}").scaleb(2), "%")
    for row, column in worksheet.uncalculated:
        rows[row][column] = _FORMULA_TEXT
    return rows


def _is_number(rows: list[list[Any]], cell: Cell) -> bool:
    row, column = cell
    return row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float)


def _units_of_columns(worksheet: Worksheet, first: int) -> dict[int, str]:
    """The unit of each column whose numbers are all formatted with one. In any other, each cell gets its own."""
    rows, by_column = worksheet.rows, defaultdict[int, dict[int, str]](dict)
    for (row, column), unit in worksheet.shown_units.items():
        if row >= first and _is_number(rows, (row, column)):
            by_column[column][row] = unit
    whole = {}
    for column, units in by_column.items():
        numbers = sum(_is_number(rows, (row, column)) for row in range(first, len(rows)))
        if len(units) == numbers and len(set(units.values())) == 1:
            whole[column] = next(iter(units.values()))
            continue
        for row, unit in units.items():
            rows[row][column] = WithUnit(Decimal(f"{rows[row][column]:.15g}"), unit)
    return whole


def _fill_merged(worksheet: Worksheet, first: int) -> set[Cell]:
    """Gives each row of a merged cell its value, from the row `first` on, and returns the cells that were so filled."""
    rows, filled = worksheet.rows, set()
    for (top, column), (bottom, _) in set(worksheet.merged):
        if first <= top < len(rows) and column < len(rows[top]) and (top, column) not in filled:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                rows[row][column] = rows[top][column]
                filled.add((row, column))
    return filled


def _by_column(cells: Iterable[Cell]) -> dict[int, list[int]]:
    """For each column, the numbers of its rows among the cells."""
    numbers: dict[int, list[int]] = defaultdict(list)
    for row, column in cells:
        numbers[column].append(row + 1)
    return numbers


def _warn_of_what_is_not_shown(worksheet: Worksheet, first: int, label: str, remarks: Remarks) -> None:
    rows = worksheet.rows
    if hidden := [row for row in worksheet.hidden_rows if first <= row < len(rows) and set(rows[row]) != {""}]:
        message = f"{len(hidden):,} hidden or filtered row{'s are' if len(hidden) > 1 else ' is'} read with the others."
        remarks.warn(Problem(message, "Show them, and delete any that should not count.", label, min(hidden) + 1))
    if unchecked := sorted(cell for cell in worksheet.unchecked if cell[0] >= first):
        row, column = unchecked[0]
        message = (
            "The workbook was saved without being calculated, so the values of its formulas, such as the one in cell "
            f"{column_letters(column)}{row + 1}, may be out of date."
        )
        remarks.warn(Problem(message, RECALCULATE, label, row + 1))
