"""Which heading of a file stands for which of our columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from auction_engine.inputs.tables.options import TableOptions
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, nearest, quoted

ROWS_SEARCHED_FOR_HEADER = 100

_UNIT_WORDS = frozenset(
    {"mw", "kw", "gw", "mwh", "kwh", "per", "in", "day", "mwday", "year", "yr", "utc", "usd", "cad", "eur", "gbp"}
)
_BRACKETS = re.compile(r"[(\[{].*[)\]}]|,.*", re.DOTALL)


@dataclass(frozen=True)
class Field:
    """A column that a reader understands. A heading with a word from `wrong_units` is refused, not misread."""

    name: str
    aliases: tuple[str, ...] = ()
    numeric: bool = False
    unit: str = ""
    wrong_units: tuple[str, ...] = ()


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table. Each entry of `required` is met by any one of its names."""

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]
    filler_words: frozenset[str] = frozenset()
    section: str = "input"  # Where this table's options stand in the settings.

    @cached_property
    def _by_key(self) -> dict[str, Field]:
        return {self._key(spelling): field for field in self.fields for spelling in (field.name, *field.aliases)}

    def _key(self, heading: str) -> str:
        meaningful = words(_BRACKETS.sub(" ", heading))
        for dropped in (_UNIT_WORDS, self.filler_words):
            meaningful = [word for word in meaningful if word not in dropped] or meaningful
        return "".join(meaningful)

    def field_for(self, heading: str) -> Field | None:
        return self._by_key.get(self._key(heading[:200]))

    def slip_for(self, heading: str) -> Field | None:
        """The field that a heading nearly names."""
        key = nearest(self._key(heading[:200]), (self._key(field.name) for field in self.fields), cutoff=0.83)
        return self._by_key[key] if key else None

    def likeness(self, row: Sequence[str], options: TableOptions) -> int:
        """How many of our columns a row would name if it were the header."""
        mapped = {_plain(heading) for name in options.columns for heading in _mapped_headings(options, name)}
        named = {_plain(cell) if _plain(cell) in mapped else self.field_for(cell) for cell in row if cell.strip()}
        return len(named - {None})


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def _plain(heading: str) -> str:
    return "".join(words(heading[:200])) or heading.strip()


def _mapped_headings(options: TableOptions, name: str) -> list[str]:
    headings = options.columns[name]
    return [heading for heading in ([headings] if isinstance(headings, str) else headings) if heading]


def find_header(rows: Sequence[Sequence[str]], schema: Schema, options: TableOptions) -> tuple[int, int]:
    """The position of the row most like a header, and how like one it is. Any rows above it are titles."""
    scores = [(schema.likeness(row, options), any(cell.strip() for cell in row)) for row in rows]
    best = max(range(len(rows)), key=scores.__getitem__, default=0)
    likeness = scores[best][0] if rows else 0
    if best + 1 < len(rows) and not any(cell[:1].isdigit() for cell in rows[best + 1]):
        over_two_rows = schema.likeness(complete_header(rows, best + 1, schema), options)
        if over_two_rows > likeness:
            return best + 1, over_two_rows
    return best, likeness


def complete_header(rows: Sequence[Sequence[str]], position: int, schema: Schema) -> list[str]:
    """The header. A blank heading takes the one above it, as in a header of two rows with merged cells."""
    header = [cell.strip() for cell in rows[position]]
    above = rows[position - 1] if position else []
    named = {schema.field_for(heading) for heading in header} | {None}
    header += [""] * (len(above) - len(header))
    for index, heading in enumerate(above):
        if not header[index] and schema.field_for(heading) not in named:
            header[index] = heading.strip()
    return header[: max([len(rows[position]), *(index + 1 for index, cell in enumerate(header) if cell)])]


def match_headings(
    headings: Sequence[str], schema: Schema, options: TableOptions, file: str, row: int
) -> dict[str, list[int]]:
    """For each of our columns that the file has, the positions of the headings that make it up."""
    found, faults = _mapped(headings, schema, options)
    taken = {position for positions in found.values() for position in positions}
    spare = [position for position, heading in enumerate(headings) if heading and position not in taken]
    field_at = {position: schema.field_for(headings[position]) for position in spare}
    for field in schema.fields:
        if field.name not in options.columns:
            positions = [position for position in spare if field_at[position] is field]
            exact = [position for position in positions if headings[position] == field.name]
            if positions := exact or positions:
                found[field.name] = positions[:1]
                faults += _doubts(field, [headings[position] for position in positions], schema)
    faults += _absences(headings, found, schema, options)
    if faults:
        raise InputError(Problem(message, fix, file, row, column) for column, message, fix in faults)
    return found


_Fault = tuple[str, str, str]


def _mapped(
    headings: Sequence[str], schema: Schema, options: TableOptions
) -> tuple[dict[str, list[int]], list[_Fault]]:
    found: dict[str, list[int]] = {}
    faults: list[_Fault] = []
    for name in (field.name for field in schema.fields if field.name in options.columns):
        for wanted in _mapped_headings(options, name):
            positions = [position for position, heading in enumerate(headings) if heading == wanted]
            positions = positions or [i for i, heading in enumerate(headings) if _plain(heading) == _plain(wanted)]
            if len(positions) == 1:
                found.setdefault(name, []).extend(positions)
                continue
            guess = nearest(wanted, headings) if not positions else None
            how_many = f"{len(positions)} columns have" if positions else "no column has"
            fix = f"Did you mean {quoted(guess)}?" if guess else f"Name exactly one of {listed(headings)}."
            faults.append((wanted, f"{schema.section}.columns.{name} names a heading that {how_many}.", fix))
    return found, faults


def _doubts(field: Field, headings: list[str], schema: Schema) -> list[_Fault]:
    setting = f"{schema.section}.columns.{field.name}"
    if len(headings) > 1:
        message = f"The headings {listed(headings)} could each be {field.name}."
        return [(headings[1], message, f"Remove one, or choose with {setting}.")]
    if set(words(headings[0])) & set(field.wrong_units):
        message = f"The heading names another unit than {field.unit}."
        return [(headings[0], message, f"Convert the column to {field.unit}, or set {setting} to take it as it is.")]
    return []


def _absences(
    headings: Sequence[str], found: Mapping[str, list[int]], schema: Schema, options: TableOptions
) -> list[_Fault]:
    """Columns that are needed and missing, or that are there under a misspelt heading."""
    faults: list[_Fault] = []
    accounted_for = set(found) | {name for name in options.columns if _mapped_headings(options, name)}
    taken = {position for positions in found.values() for position in positions}
    for position, heading in enumerate(headings):
        field = schema.slip_for(heading) if heading and position not in taken else None
        if field and field.name not in accounted_for and field.name not in options.columns:
            accounted_for.add(field.name)
            fix = f'Rename it, or set {schema.section}.columns.{field.name} to this heading, or to "" to ignore it.'
            faults.append((heading, f"The heading looks like a misspelling of {field.name}.", fix))
    for names in schema.required:
        if not accounted_for & set(names):
            message = f"There is no {names[0]} column among {listed(heading for heading in headings if heading)}."
            fix = f"Add it, or name the heading that holds it in {schema.section}.columns.{names[0]}."
            faults.append((names[0], message, fix))
    return faults
