"""Wide tables, in which one row holds several blocks under numbered headings: MW1, Price1, MW2, Price2 and so on."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema, block_stem, plain_heading
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.inputs.units.parsing import parse_unit
from auction_engine.support.arrays import Bools, Ints
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, quoted

_Numbered = dict[str, list[tuple[int, int]]]
"""By field: each block's number, with the position of its column."""


def find_blocks(sheet: Sheet, schema: Schema, options: TableOptions, remarks: Remarks) -> dict[str, list[int]]:
    """For each field that a wide sheet repeats, the positions of its columns in the order of the blocks."""
    groups = [names for names in schema.required if schema.by_name[names[0]].block_aliases is not None]
    if not groups:
        return {}
    patterns = _by_pattern(sheet, schema, options)
    numbered = _by_heading(sheet, schema, set(options.columns) if patterns else set(), patterns) | patterns
    if not all(numbered.keys() & set(names) for names in groups):
        if patterns:
            missing = next(names[0] for names in groups if not numbered.keys() & set(names))
            fix = f"Set {schema.section}.columns.{missing} to their heading, with {{n}} in the place of the number."
            raise _refusal(sheet, missing, f"There are no numbered columns of {missing}.", fix)
        return {}
    plain = {field.name for field in map(schema.field_for, sheet.headings) if field} | set(options.columns)
    is_repeated = all(schema.field_for(sheet.headings[at]) for columns in numbered.values() for _, at in columns)
    if not patterns and all(plain & set(names) for names in groups) and (options.columns or not is_repeated):
        _warn_of_unread_blocks(sheet, schema, options, numbered, remarks)
        return {}
    _check_alike(sheet, numbered, schema)
    stems = {plain_heading(str(options.columns[name]).replace("{n}", "")) for name in patterns}
    bare = [heading for heading in sheet.headings if plain_heading(heading) in stems]
    if len(bare) >= len(groups) and all(min(columns)[0] > 1 for columns in patterns.values()):
        message = f"The columns {listed(bare)} look like a first lamination with no number, and are not read."
        remarks.warn(Problem(message, "Number them 1.", sheet.file, sheet.header_row, bare[0]))
    return {name: [position for _, position in sorted(columns)] for name, columns in numbered.items()}


def _by_pattern(sheet: Sheet, schema: Schema, options: TableOptions) -> _Numbered:
    """The columns that the settings name with {n} in the place of the number."""
    found: _Numbered = {}
    for name, pattern in options.columns.items():
        if isinstance(pattern, str) and "{n}" in pattern and name in schema.by_name:
            before, _, after = (re.escape("".join(part.casefold().split())) for part in pattern.partition("{n}"))
            matches = (
                re.fullmatch(rf"{before}(\d{{1,4}}){after}", "".join(each.casefold().split()))
                for each in sheet.headings
            )
            found[name] = [(int(match[1]), position) for position, match in enumerate(matches) if match]
            if not found[name]:
                message = f"{schema.section}.columns.{name} fits no heading."
                raise _refusal(sheet, pattern, message, f"Make it fit some of {listed(sheet.headings, most=30)}.")
    return found


def _by_heading(sheet: Sheet, schema: Schema, mapped: set[str], patterns: _Numbered) -> _Numbered:
    """The columns whose headings are ours with a number, or ours several times over."""
    taken = {position for columns in patterns.values() for _, position in columns}
    mapped = mapped | {name for names in schema.required if patterns.keys() & set(names) for name in names}
    found: _Numbered = defaultdict(list)
    repeats: dict[str, list[int]] = defaultdict(list)
    for position, heading in enumerate(sheet.headings):
        field = schema.field_for(heading)
        # In "MW (2)" the number is a block's, and in "Price (per 1 kW)" it is not.
        block = None if field and not re.search(r"\(\d+\)", heading) else schema.block_for(heading)
        if position in taken:
            continue
        if block and block[0].name not in mapped:
            found[block[0].name].append((block[1], position))
        elif field and field.block_aliases is not None and field.name not in mapped:
            repeats[field.name].append(position)
    for name, positions in repeats.items():
        if len(positions) > 1 and name not in found and len({sheet.headings[at] for at in positions}) == 1:
            found[name] = list(enumerate(positions, 1))
    return dict(found)


def _warn_of_unread_blocks(
    sheet: Sheet, schema: Schema, options: TableOptions, numbered: _Numbered, remarks: Remarks
) -> None:
    mapped = {plain_heading(heading) for name in options.columns for heading in options.headings_of(name)}
    headings = [sheet.headings[position] for columns in numbered.values() for _, position in columns]
    if unread := [heading for heading in headings if plain_heading(heading) not in mapped]:
        message = f"The columns {listed(unread, most=6)} look like further laminations, and are not read."
        fix = f'To read them, number every pair, or map them in {schema.section}.columns as in "MW{{n}}".'
        remarks.warn(Problem(message, fix, sheet.file, sheet.header_row, unread[0]))


def _check_alike(sheet: Sheet, numbered: _Numbered, schema: Schema) -> None:
    """Every field needs a column in every block, and all its columns need one unit."""
    numbers = sorted({number for columns in numbered.values() for number, _ in columns})
    for name, columns in numbered.items():
        first, *rest = (sheet.columns[position] for _, position in columns)
        if sorted(number for number, _ in columns) != numbers:
            message = (
                f"The numbered columns of {name} are not one for each of the blocks {numbers[0]} to {numbers[-1]}."
            )
            fix = f'Give each block one, or choose them in {schema.section}.columns.{name} as in "MW{{n}}".'
            raise _refusal(sheet, first.heading, message, fix)
        for column in rest:
            if _description(column) != _description(first):
                message = f"Apart from its number, its heading or unit differs from that of {quoted(first.heading)}."
                raise _refusal(sheet, column.heading, message, "Head all blocks alike, and give them one unit.")


def _description(column: Column) -> tuple[str, ...]:
    above = column.above if parse_unit(column.above) else ""  # Not "Block 2", over its pair of columns.
    return tuple("".join(text.casefold().split()) for text in (block_stem(column.heading), above, column.below))


def _refusal(sheet: Sheet, heading: str, message: str, fix: str) -> InputError:
    return InputError([Problem(message, fix, sheet.file, sheet.header_row, heading)])


def _is_filled(cells: Labels) -> Bools:
    """People fill an unused block with a dash or N/A."""
    return np.asarray(~np.any([cells.equals(text) for text in ("", "-", "–", "N/A", "n/a", "NA")], axis=0))


def stacked(sheet: Sheet, blocks: Mapping[str, list[int]], schema: Schema) -> tuple[dict[str, Column], Ints]:
    """One row for each block that has a number in it, and the position in the sheet that each row comes from."""
    count, height = len(next(iter(blocks.values()))), len(sheet.rows)
    is_filled = np.zeros((height, count), dtype=bool)
    for name, positions in blocks.items():
        if schema.by_name[name].numeric:
            is_filled |= np.column_stack([_is_filled(sheet.columns[position].cells) for position in positions])
    source, block = np.nonzero(is_filled)
    columns = {}
    for name, positions in blocks.items():
        parts = [sheet.columns[position] for position in positions]
        columns[name] = replace(
            parts[0],
            cells=Labels.concatenate([part.cells for part in parts]).take(block * height + source),
            typed=frozenset().union(*(part.typed for part in parts)),
            origins=Labels.of([part.heading for part in parts]).take(block),
        )
    return columns, source
