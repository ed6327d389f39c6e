"""Cells and rows that are not what they seem, whatever column they are in."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.selection import blank_rows
from auction_engine.inputs.tables.table import Column, Faults, Sheet, Table
from auction_engine.inputs.tables.workbooks.reading import RECALCULATE
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")


def refuse_untrustworthy_cells(
    sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], tested: Sequence[int]
) -> None:
    """Refuses a workbook for a formula with no value in a cell that is read, or for MW merged over several rows."""
    used = sorted({*tested, *(position for positions in found.values() for position in positions)})
    summed = [position for name, positions in found.items() if schema.by_name[name].adds_up for position in positions]

    def problems() -> Iterator[Problem]:
        for position in used:
            yield from uncalculated_cells(sheet, sheet.columns[position])
        for column in (sheet.columns[position] for position in summed):
            for row in _among(sheet, column.merged):
                message = (
                    f"Cell {column.letter}{row} is merged with the one above, so its number could count once or twice."
                )
                yield Problem(message, "Unmerge it, and give each row its own.", sheet.file, row, column.heading)

    if found_problems := list(islice(problems(), Faults.MOST)):
        raise InputError(sorted(found_problems, key=lambda problem: problem.row or 0))


def uncalculated_cells(sheet: Sheet, column: Column) -> Iterator[Problem]:
    for row in _among(sheet, column.uncalculated):
        message = f"The formula in cell {column.letter}{row} was never calculated, so it has no value to trust."
        yield Problem(message, RECALCULATE, sheet.file, row, column.heading)


def _among(sheet: Sheet, numbers: frozenset[int]) -> list[int]:
    return sheet.rows[np.isin(sheet.rows, list(numbers))].tolist() if numbers else []


def report_bad_cells(table: Table, last_used: int) -> None:
    """Records the faults of single rows. `last_used` is the position in the sheet of the last column that is read."""
    for column in table.columns.values():
        for part in column.parts or (column,):
            _report_errors(table, part)
    table.faults.explain_all()
    _report_misshapen_rows(table, last_used)
    message = f"The cell has more than {limits.MAX_CELL_LENGTH:,} characters."
    for name, column in table.columns.items():
        too_long = pc.utf8_length(column.cells.distinct).to_numpy() > limits.MAX_CELL_LENGTH
        if too_long.any():
            table.report(name, too_long[column.cells.codes], lambda _: (message, "Shorten it."))


def _report_errors(table: Table, column: Column) -> None:
    texts = column.cells.distinct
    if not pc.any(pc.starts_with(texts, "#")).as_py():
        return

    def describe(row: int) -> tuple[str, str]:
        letter = next((each.letter for each in table.sheet.columns if each.heading == column.heading_at(row)), "")
        cell = f"Cell {letter}{table.rows[row]}" if letter else "The cell"
        return f"{cell} holds the error {quoted(column.cells[row])} of a formula.", "Mend the formula, or type a value."

    is_error = pc.is_in(texts, pa.array(SPREADSHEET_ERRORS)).to_numpy(zero_copy_only=False)
    table.report(column, is_error[column.cells.codes], describe)


def _report_misshapen_rows(table: Table, last_used: int) -> None:
    """A row that is too long or too short has probably slipped, so its cells are not what they seem."""
    sheet = table.sheet
    named = max((position + 1 for position, column in enumerate(sheet.columns) if column.heading), default=0)
    widths = np.full(len(sheet.rows), len(sheet.columns)) if sheet.widths is None else sheet.widths
    too_long = widths > len(sheet.columns)
    if sheet.delimiter:
        too_long |= ~blank_rows(sheet.columns[named:], len(sheet.rows))
    if table.sources is not None:
        widths, too_long = widths[table.sources], too_long[table.sources]
        # A wide row may stop after its last block, unless another column that is read comes later.
        plain = {column.heading for column in table.columns.values() if column.origins is None}
        last_used = max((position for position, heading in enumerate(sheet.headings) if heading in plain), default=0)
    fix = f"Remove the extra cells, or put quotation marks around a value that holds {quoted(sheet.delimiter)}."
    table.report(str(named + 1), too_long, lambda _: (f"The row has more cells than the {named} headings.", fix))
    table.report(
        sheet.columns[last_used].heading,
        widths <= last_used,
        lambda row: (f"The row ends after {widths[row]} of {named} cells.", "Complete it: the file may be cut short."),
    )
