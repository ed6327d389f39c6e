"""The table reader: from a file or a DataFrame to a table with our column names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.blocks import find_blocks, stacked
from auction_engine.inputs.tables.cell_checks import refuse_untrustworthy_cells, report_bad_cells
from auction_engine.inputs.tables.delimited import read_delimited
from auction_engine.inputs.tables.encoding import one_spelling
from auction_engine.inputs.tables.footers import without_footers, without_last_rows
from auction_engine.inputs.tables.headings import match_headings
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import SummedColumns, TableOptions
from auction_engine.inputs.tables.parquet import is_parquet, read_parquet
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.selection import chosen_rows, with_units_row, without_empty_rows
from auction_engine.inputs.tables.sources import Opened, unpacked
from auction_engine.inputs.tables.table import Column, Sheet, Table
from auction_engine.inputs.tables.typed import Records, read_frame, read_records
from auction_engine.inputs.tables.workbooks.reading import is_workbook, read_workbook
from auction_engine.support.errors import InputError, Problem, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import listed

_SPACE = " \t\r\n\xa0\u2009\u202f\u200b\u3000\ufeff\x1a"


def read_only_table(source: Opened, schema: Schema, options: TableOptions, remarks: Remarks) -> Table:
    """Reads a source that must hold one table, though it may be packed."""
    first, *others = files = unpacked(source, options.member, schema.section, remarks)
    if others and isinstance(source, File):
        names = [file.name.removeprefix(f"{source.name}/") for file in files if isinstance(file, File)]
        fix = f"Set {schema.section}.member to one of {listed(names)}."
        raise bad_input("It holds several tables.", fix, file=source.name)
    return read_table(first, schema, options, remarks)


def read_table(source: Opened, schema: Schema, options: TableOptions, remarks: Remarks) -> Table:
    """Reads one table. A fault of the whole file is raised, and those of single rows gather in `Table.faults`."""
    sheet = _sheet(source, schema, options, remarks)
    sheet = without_empty_rows(replace(sheet, columns=tuple(map(_trimmed, sheet.columns))))
    sheet = without_last_rows(with_units_row(sheet), options.footer_rows, remarks)
    blocks = find_blocks(sheet, schema, options, remarks)
    found = match_headings(sheet, schema, options, blocks)
    sheet, tested = chosen_rows(sheet, schema, options, remarks)
    sheet = without_footers(sheet, schema, found, options, remarks)
    refuse_untrustworthy_cells(sheet, schema, found, tested)

    columns = dict(_combined(sheet, schema, {name: found[name] for name in found if name not in blocks}, options))
    sources = None
    if blocks:
        in_blocks, sources = stacked(sheet, blocks, schema)
        columns = {name: column.take(sources) for name, column in columns.items()} | in_blocks
    columns = {name: _translated(column, options.values.get(name, {})) for name, column in columns.items()}
    used = {position for positions in found.values() for position in positions}
    others = tuple(column for position, column in enumerate(sheet.columns) if position not in {*used, *tested})
    if schema.notes_ignored and (ignored := [column.heading for column in others if column.heading]):
        remarks.note(f"{sheet.file}: ignored the column{'s' * (len(ignored) > 1)} {listed(ignored, most=6)}.")
    table = Table(
        sheet,
        schema,
        columns,
        others,
        options,
        remarks,
        sources,
        tuple(sheet.columns[at] for at in tested if at not in used),
    )
    report_bad_cells(table, max(used, default=0))
    return table


def _sheet(source: Opened, schema: Schema, options: TableOptions, remarks: Remarks) -> Sheet:
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
    if isinstance(source, pd.DataFrame):
        return read_frame(source, schema, options)
    if isinstance(source, Records):
        return read_records(source, schema)
    if not isinstance(source, File):
        raise bad_input(f"A {type(source).__name__} is no table.", "Give a DataFrame.")
    if is_parquet(source):
        return read_frame(read_parquet(source), schema, options, source.name)
    if is_workbook(source):
        return read_workbook(source, schema, options, remarks)
    return read_delimited(source, schema, options, remarks)


def _trimmed(column: Column) -> Column:
    texts = pc.utf8_trim(column.cells.distinct, _SPACE)
    if pc.all(pc.string_is_ascii(texts)).as_py() is False:
        texts = pa.array([one_spelling(text) for text in texts.to_pylist()], pa.string())
    cells = column.cells if texts.equals(column.cells.distinct) else column.cells.renamed(texts)
    return replace(column, heading=one_spelling(column.heading), cells=cells)


def _combined(
    sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], options: TableOptions
) -> Iterator[tuple[str, Column]]:
    """Each of our columns, from the one or more of the file's that make it up."""
    for name, positions in found.items():
        parts, mapped = [sheet.columns[position] for position in positions], options.columns.get(name)
        is_numeric, setting = schema.by_name[name].numeric, f"{schema.section}.columns.{name}"
        if isinstance(mapped, SummedColumns):
            if not is_numeric:
                problem = Problem(
                    f"{setting} adds up texts.", "List the headings to join them.", sheet.file, None, name
                )
                raise InputError([problem])
            yield name, _summed(parts, (1,) * len(mapped.sum) + (-1,) * len(mapped.minus))
            continue
        # A column of units may follow one of numbers. But 1 joined to 234 would be read as 1,234.
        if is_numeric and any(text[:1].isdigit() for part in parts[1:] for text in part.cells.names[:100]):
            fix = f"To add them up, write {setting} = {{ sum = [...] }}."
            raise InputError([Problem(f"{setting} joins numbers as text.", fix, sheet.file, sheet.header_row, name)])
        yield name, _joined(parts)


def _joined(parts: Sequence[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    texts = pc.binary_join_element_wise(*(part.cells.array() for part in parts), " ")
    incomplete = np.any([part.cells.equals("") for part in parts], axis=0)
    cells = Labels.of(pc.if_else(incomplete, "", texts))
    return Column(" + ".join(part.heading for part in parts), cells, parts=tuple(parts))


def _summed(parts: Sequence[Column], signs: tuple[int, ...]) -> Column:
    """Its own cells only tell the blank rows from the others. The numbers are read from the parts."""
    incomplete = np.any([part.cells.equals("") for part in parts], axis=0)
    cells = Labels.of(pc.if_else(incomplete, "", parts[0].cells.array()))
    heading = " ".join(f"{'+' if sign > 0 else '-'} {part.heading}" for part, sign in zip(parts, signs, strict=True))
    return Column(heading.removeprefix("+ "), cells, parts=tuple(parts), signs=signs)


def _translated(column: Column, values: dict[str, str]) -> Column:
    if not values:
        return column
    folded = {theirs.strip().casefold(): ours for theirs, ours in values.items()}
    cells = column.cells.mapped(lambda text: values.get(text, folded.get(text.casefold(), text)))
    parts = tuple(_translated(part, values) for part in column.parts) if column.signs else column.parts
    return replace(column, cells=cells, parts=parts)
