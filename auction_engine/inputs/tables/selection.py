"""Which rows of a sheet are read: not the empty ones, not a row of units, and only those that the settings choose."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.headings import position_of
from auction_engine.inputs.tables.numerals import loose_numbers
from auction_engine.inputs.tables.options import RowTest, TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.inputs.units.parsing import parse_unit
from auction_engine.support.arrays import Bools
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, quoted


def blank_rows(columns: Sequence[Column], count: int) -> Bools:
    blank = np.ones(count, dtype=bool)
    for column in columns:
        if blank.any():
            blank &= column.cells.equals("")
    return blank


def without_empty_rows(sheet: Sheet) -> Sheet:
    kept = ~blank_rows(sheet.columns, len(sheet.rows))
    if sheet.widths is not None:
        kept |= sheet.widths > len(sheet.columns)
    return sheet if kept.all() else sheet.take(kept)


def with_units_row(sheet: Sheet) -> Sheet:
    """If the first row has no number, and has a unit over one, it gives each column's unit and is no data."""
    if len(sheet.rows) < 2:
        return sheet
    first, second = ([column.cells[row] for column in sheet.columns] for row in (0, 1))
    has_number = any(re.match(r"\W{0,3}\d", cell) and not parse_unit(cell) for cell in first)
    is_over_number = [
        parse_unit(cell) and re.match(r"\W{0,3}\d", under) for cell, under in zip(first, second, strict=True)
    ]
    if has_number or not (any(is_over_number) or set(first) <= {"", "-"}):
        return sheet
    rest = sheet.take(slice(1, None))
    columns = (
        replace(column, cells=column.cells.compact(), below=unit)
        for column, unit in zip(rest.columns, first, strict=True)
    )
    return replace(rest, columns=tuple(columns))


def chosen_rows(sheet: Sheet, schema: Schema, options: TableOptions, remarks: Remarks) -> tuple[Sheet, list[int]]:
    """The rows that pass the settings' filter, and the positions of the columns that it tests."""
    if not options.where:
        return sheet, []
    setting = f"{schema.section}.where"
    kept, tested = np.ones(len(sheet.rows), dtype=bool), []
    for heading, test in options.where.items():
        mapped = options.headings_of(heading) if heading in options.columns else []
        position = position_of(mapped[0] if len(mapped) == 1 else heading, sheet.headings, setting)
        if not isinstance(position, int):
            raise InputError([Problem(*position[1:], sheet.file, sheet.header_row, heading)])
        column = sheet.columns[position]
        # A row whose cell has no value yet cannot be judged, so it is kept to be refused.
        passes = _passes(column, test, options) | np.isin(sheet.rows, list(column.uncalculated))
        if kept.any() and not (kept & passes).any():
            held = listed(column.cells.take(kept).present(), most=8)
            fix = f"Change it. The rows that are left have {held} here."
            raise InputError([Problem(f"No row passes {setting}.", fix, sheet.file, sheet.header_row, column.heading)])
        _warn_of_unmatched(sheet, column, test, setting, remarks)
        if test.min is not None or test.max is not None:
            _warn_of_no_number(sheet, column, kept, setting, options, remarks)
        kept &= passes
        tested.append(position)
    remarks.note(f"{sheet.file}: {setting} keeps {kept.sum():,} of {len(kept):,} rows.")
    columns = (replace(each, unfiltered=each.cells) if at in tested else each for at, each in enumerate(sheet.columns))
    return compacted(replace(sheet, columns=tuple(columns)).take(kept)), tested


def compacted(sheet: Sheet) -> Sheet:
    """The sheet without the texts of rows that it has lost, so that those cannot decide how the others are read."""
    return replace(sheet, columns=tuple(replace(column, cells=column.cells.compact()) for column in sheet.columns))


def _passes(column: Column, test: RowTest, options: TableOptions) -> Bools:
    passes = np.ones(len(column.cells.distinct), dtype=bool)
    if test.one_of is not None:
        passes &= _matches(column, test.one_of)
    if test.none_of is not None:
        passes &= ~_matches(column, test.none_of)
    rows = passes[column.cells.codes]
    if test.min is not None:
        rows &= loose_numbers(column, options.decimal) >= test.min
    if test.max is not None:
        rows &= loose_numbers(column, options.decimal) <= test.max
    return np.asarray(rows)


def _matches(column: Column, patterns: Sequence[str]) -> Bools:
    """Which distinct texts are one of the patterns. Letter case does not count, and 5 is the same as 5.0."""

    def canonical(text: str) -> str:
        text = re.sub(r"(?<=^\d{4}-\d\d-\d\d)[T ](?:00:00(?::00)?$)?", lambda mark: " " * (len(mark[0]) == 1), text)
        return re.sub(r"^(-?\d+)\.0*$", r"\1", text.strip().casefold())

    wanted = {canonical(pattern) for pattern in patterns}
    wild = [re.sub(r"([?\[])", r"[\1]", pattern) for pattern in wanted if "*" in pattern]
    texts = map(canonical, column.cells.names)
    return np.array([text in wanted or any(fnmatchcase(text, each) for each in wild) for text in texts], dtype=bool)


def _warn_of_unmatched(sheet: Sheet, column: Column, test: RowTest, setting: str, remarks: Remarks) -> None:
    """A misspelt text in a list would silently lose its rows, or keep them."""
    patterns = [*(test.one_of or ()), *(test.none_of or ())][:100]
    if unmatched := [pattern for pattern in patterns if not _matches(column, [pattern]).any()]:
        fix = f"Check the spelling. The column has {listed(column.cells.present(), most=8)}."
        message = f"{setting} names {listed(unmatched)}, which no row has."
        remarks.warn(Problem(message, fix, sheet.file, sheet.header_row, column.heading))


def _warn_of_no_number(
    sheet: Sheet, column: Column, kept: Bools, setting: str, options: TableOptions, remarks: Remarks
) -> None:
    """A text is neither above nor below a bound, so its row is lost."""
    is_text = kept & np.isnan(loose_numbers(column, options.decimal)) & ~column.cells.equals("")
    for row in np.flatnonzero(is_text)[:1].tolist():
        message = f"{quoted(column.cells[row])} is no number, so {setting} leaves out {is_text.sum():,} such rows."
        fix = "Write a number, or choose these rows by their text first."
        remarks.warn(Problem(message, fix, sheet.file, int(sheet.rows[row]), column.heading))
