"""Which heading of a file stands for which of our columns."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Field, Schema, plain_heading
from auction_engine.inputs.tables.table import Sheet
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, nearest, quoted

_Fault = tuple[str, str, str]
"""A heading, what is wrong with it, and the fix."""


def match_headings(
    sheet: Sheet, schema: Schema, options: TableOptions, blocks: Mapping[str, list[int]]
) -> dict[str, list[int]]:
    """For each of our columns that the file has, the positions of the headings that make it up.

    `blocks` has those that are already known from the numbered headings of a wide table.
    """
    headings = sheet.headings
    found, faults = _mapped(headings, schema, options, blocks)
    found |= blocks
    taken = {position for positions in found.values() for position in positions}
    spare = [position for position, heading in enumerate(headings) if heading and position not in taken]
    by_alias = {position: schema.field_for(headings[position]) for position in spare}
    by_fallback = {position: schema.fallback_for(headings[position]) for position in spare if not by_alias[position]}
    # A wide table's own columns of MW and price, such as a total, are not those of its blocks.
    replaced = {name for names in schema.required if blocks.keys() & set(names) for name in names}
    for field_at in (by_alias, by_fallback):
        met = {name for names in schema.required if found.keys() & set(names) for name in names}
        for field in schema.fields:
            if field.name in {*options.columns, *found, *replaced} or (field_at is by_fallback and field.name in met):
                continue
            positions = [position for position in field_at if field_at[position] is field]
            if positions := [position for position in positions if headings[position] == field.name] or positions:
                found[field.name] = positions[:1]
                faults += _rivals(field, [headings[position] for position in positions], schema)
    faults += _absences(headings, found, schema, options)
    if faults:
        raise InputError(Problem(message, fix, sheet.file, sheet.header_row, column) for column, message, fix in faults)
    return found


def position_of(wanted: str, headings: Sequence[str], setting: str) -> int | _Fault:
    """Where the heading that a setting names is, or what is wrong with the setting."""
    positions = [position for position, heading in enumerate(headings) if heading == wanted]
    positions = positions or [
        at for at, heading in enumerate(headings) if plain_heading(heading) == plain_heading(wanted)
    ]
    if len(positions) == 1:
        return positions[0]
    guess = nearest(wanted, headings) if not positions else None
    how_many = f"{len(positions)} columns have" if positions else "no column has"
    fix = f"Did you mean {quoted(guess)}?" if guess else f"Name exactly one of {listed(headings)}."
    return wanted, f"{setting} names a heading that {how_many}.", fix


def _mapped(
    headings: Sequence[str], schema: Schema, options: TableOptions, done: Collection[str]
) -> tuple[dict[str, list[int]], list[_Fault]]:
    found: dict[str, list[int]] = {}
    faults: list[_Fault] = []
    for name in (name for name in schema.by_name if name in options.columns and name not in done):
        for wanted in options.headings_of(name):
            position = position_of(wanted, headings, f"{schema.section}.columns.{name}")
            if isinstance(position, int):
                found.setdefault(name, []).append(position)
            else:
                faults.append(position)
    return found, faults


def _rivals(field: Field, headings: list[str], schema: Schema) -> Iterator[_Fault]:
    if len(headings) > 1:
        message = f"The headings {listed(headings)} could each be {field.name}."
        yield headings[1], message, f"Remove one, or choose with {schema.section}.columns.{field.name}."


def _absences(
    headings: Sequence[str], found: Mapping[str, list[int]], schema: Schema, options: TableOptions
) -> Iterator[_Fault]:
    """Columns that are needed and missing, or that are there under a misspelt heading."""
    accounted_for = set(found) | {name for name in options.columns if options.headings_of(name)}
    taken = {position for positions in found.values() for position in positions}
    for position, heading in enumerate(headings):
        is_loose = heading and position not in taken and not schema.field_for(heading)
        field = schema.slip_for(heading) if is_loose else None
        if field and field.name not in accounted_for and field.name not in options.columns:
            accounted_for.add(field.name)
            fix = f'Rename it, or set {schema.section}.columns.{field.name} to this heading, or to "" to ignore it.'
            yield heading, f"The heading looks like a misspelling of {field.name}.", fix
    for names in schema.required:
        if not accounted_for & set(names):
            message = f"There is no {names[0]} column among {listed(heading for heading in headings if heading)}."
            fix = f"Add it, or name the heading that holds it in {schema.section}.columns.{names[0]}."
            if schema.by_name[names[0]].block_aliases is not None and any(each[-1:] == "2" for each in headings):
                fix += ' For numbered columns, write {n} in the place of the number, as in "MW{n}".'
            yield names[0], message, fix
