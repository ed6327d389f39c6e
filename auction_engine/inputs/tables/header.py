"""Which row near the top of a table is its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema, block_stem, plain_heading, words
from auction_engine.inputs.units.parsing import parse_unit

ROWS_SEARCHED_FOR_HEADER = 100

_NUMBER = re.compile(r"\s*(?:-?\d+[.,]\d+|-\d+|\d{3})")  # Unlike a year or an hour, these head no column.


@dataclass(frozen=True)
class Header:
    """`position` counts from 0. `above` has the cell over each heading, and `titles` all texts over the header."""

    position: int
    headings: list[str]
    likeness: int
    above: list[str]
    titles: tuple[str, ...] = ()

    @classmethod
    def numbered(cls, count: int) -> "Header":
        """What stands in for the header of a table that has none."""
        return cls(-1, [str(number + 1) for number in range(count)], 0, [""] * count)


def find_header(rows: Sequence[Sequence[str]], schema: Schema, options: TableOptions) -> Header:
    """The row that names most of our columns. If none names any, it is the first of the fullest rows."""
    if not rows or not options.header:
        return Header.numbered(len(rows[0]) if rows else 0)
    named = {plain_heading(heading) for name in options.columns for heading in options.headings_of(name)}
    named |= set(map(plain_heading, options.where))
    scores: list[int] = []
    for row in rows:
        # Under a row that names every column needed, one with a number in it is data. Scoring those would take longest.
        is_data = max(scores, default=0) >= len(schema.required) and any(map(_NUMBER.fullmatch, row))
        scores.append(0 if is_data else _likeness(row, schema, named))
    if max(scores):
        # A row of units can name as many columns as the header does.
        best = min((at for at, score in enumerate(scores) if score == max(scores)), key=lambda at: _is_units(rows[at]))
    else:
        best = max(range(len(rows)), key=lambda at: sum(bool(cell.strip()) for cell in rows[at]))
    likeness = scores[best]
    if best + 1 < len(rows) and not any(cell.strip()[:1].isdigit() for cell in rows[best + 1]):
        over_two_rows = _likeness(_completed(rows, best + 1, schema), schema, named)
        if over_two_rows > likeness:
            best, likeness = best + 1, over_two_rows
    headings = _completed(rows, best, schema)
    above = [cell.strip() for cell in rows[best - 1]] if best else []
    above = [cell if cell != heading else "" for cell, heading in zip(above, headings, strict=False)]
    titles = tuple(cell.strip() for row in rows[:best] for cell in row if cell.strip())
    return Header(best, headings, likeness, above + [""] * (len(headings) - len(above)), titles)


def _is_units(row: Sequence[str]) -> bool:
    return all(parse_unit(cell) for cell in row if cell.strip())


def _likeness(row: Sequence[str], schema: Schema, named: set[str]) -> int:
    """How many of our columns a row would name if it were the header. `named` has the headings in the settings."""
    found: set[object] = set()
    for cell in row:
        if not any(map(str.isalpha, cell[:200])):
            found |= {plain_heading(cell)} & named
        elif mapped := {plain_heading(cell), plain_heading(block_stem(cell))} & named:
            found |= mapped
        elif field := schema.fallback_for(cell) or (schema.block_for(cell) or [None])[0]:
            found.add(field)
        elif len(words(cell)) <= 3 and schema.header_words.intersection(words(cell)):
            found.add(schema.header_words)
    return len(found)


def _completed(rows: Sequence[Sequence[str]], position: int, schema: Schema) -> list[str]:
    """A row as the header. A blank heading takes the one above it, as in a header of two rows with merged cells."""
    header = [cell.strip() for cell in rows[position]]
    above = rows[position - 1] if position else []
    named = {schema.field_for(heading) for heading in header} | {None}
    header += [""] * (len(above) - len(header))
    for index, heading in enumerate(above):
        if not header[index] and schema.field_for(heading) not in named:
            header[index] = heading.strip()
    return header[: max([len(rows[position]), *(index + 1 for index, cell in enumerate(header) if cell)])]
