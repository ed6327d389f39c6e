"""A table's numeric columns, each in the unit of its field."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from auction_engine.inputs.tables.column_units import ColumnUnits
from auction_engine.inputs.tables.numerals import decimal_mark, parse_numbers
from auction_engine.inputs.tables.schema import Field
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.inputs.units.parsing import UnknownUnitError, as_price, parse_unit
from auction_engine.inputs.units.unit import Unit, same_currency
from auction_engine.support.arrays import Bools, Floats, Ints
from auction_engine.support.errors import InputError
from auction_engine.support.messages import listed, quoted

_SUM_DECIMALS = 9  # Beyond them, a difference of two numbers has only the noise of binary arithmetic.


def read_numbers(table: Table) -> dict[str, Floats]:
    """Each numeric column of a table. A cell that is blank or no number becomes NaN, and the latter is reported."""
    fields = [field for field in table.schema.fields if field.numeric and field.name in table]
    terms = {field: _terms(table.columns[field.name]) for field in fields}
    decimal = table.options.decimal or decimal_mark(table, [column for field in fields for _, column in terms[field]])
    numbers = {}
    for field in fields:
        (_, first), *rest = terms[field]
        total = _read_column(table, field, first, decimal)
        for sign, column in rest:
            total = np.round(total + sign * _read_column(table, field, column, decimal), _SUM_DECIMALS)
        numbers[field.name] = total
        if rest and field.unit and field.name not in table.options.units:
            _warn_of_a_term_with_no_unit([ColumnUnits(table, field, column) for _, column in terms[field]])
    return numbers


def _warn_of_a_term_with_no_unit(terms: Sequence[ColumnUnits]) -> None:
    """In "Firm kW" + "Flex", the second is more likely in kW than in MW."""
    with suppress(UnknownUnitError):
        units = [term.named() for term in terms]
        converted = [unit for term, unit in zip(terms, units, strict=True) if unit and term.factor_from(unit) != 1]
        if converted and None in units:
            bare = terms[units.index(None)]
            message = (
                f"It names no unit and is read in {bare.wanted}, though it is added to a column in {converted[0]}."
            )
            bare.table.remarks.warn(bare.table.problem(bare.column, None, message, "Put its unit in its heading."))


def _refuse_second_header(table: Table, field: Field, column: Column, is_bad: Bools) -> None:
    """Files that were joined end to end may be in two units, and leaving the second header out would hide that."""
    for row in np.flatnonzero(is_bad)[:100].tolist():
        text = column.cells[row]
        if text != column.heading_at(row) and table.schema.fallback_for(text) is field:
            message = f"A second header starts here, which has {quoted(text)} for this column."
            raise InputError([table.problem(column, row, message, "Keep the two tables in files of their own.")])


def _terms(column: Column) -> list[tuple[int, Column]]:
    return list(zip(column.signs, column.parts, strict=True)) if column.signs else [(1, column)]


def _read_column(table: Table, field: Field, column: Column, decimal: str) -> Floats:
    units = ColumnUnits(table, field, column)
    values, named = parse_numbers(column, decimal)
    is_bare = np.ones(len(values), dtype=bool)
    is_bare[[code for codes in named.values() for code in codes]] = False
    largest = float(np.nanmax(np.abs(values[is_bare]), initial=0))
    general = units.of_bare_numbers(largest) if not np.isnan(values[is_bare]).all() or named else None
    ratios = {"": (units.factor_from(general) if general else None) or Fraction(1)}
    used: list[Unit | None] = []
    refusals: dict[int, tuple[str, str]] = {}
    currencies = {general.currency: -1} if general and general.currency else {}
    for text, codes in named.items():
        unit = _cell_unit(text, general, units)
        ratio = unit and units.factor_from(unit)
        if unit and unit.currency and units.is_price:
            currencies.setdefault(unit.currency, codes[0])
            ratio = ratio or _in_any_currency(unit, units)
        if unit and ratio and not (ratio != 1 and units.needs_price_unit(unit)):
            ratios[text] = ratio
            used.append(unit)
            continue
        values[codes] = np.nan
        if unit and field.unit and (unit.currency is None or units.is_price):
            refusals |= {code: units.refusal(quoted(column.cells.names[code]), unit) for code in codes}
    _convert(table, field, column, values, {"": np.flatnonzero(is_bare), **named}, ratios)
    _check_one_currency(units, currencies)
    used += [general] * bool(np.isfinite(values[is_bare]).any())
    are_energies = {unit is not None and len(unit.times) > len(unit.per) for unit in used}
    table.units.are_energies.setdefault(field.name, set()).update(are_energies)

    numbers = values[column.cells.codes]
    in_unit = f", in {units.wanted}" if field.unit and not units.is_price and not units.wanted.is_share else ""

    def describe(row: int) -> tuple[str, str]:
        no_number = f"{quoted(column.cells[row])} is not a number.", f"Write a number such as 12{decimal}5{in_unit}."
        return refusals.get(int(column.cells.codes[row]), no_number)

    is_bad = np.isnan(numbers) & ~column.cells.equals("")
    _refuse_second_header(table, field, column, is_bad)
    table.report(column, is_bad, describe)
    return numbers


def _cell_unit(text: str, general: Unit | None, units: ColumnUnits) -> Unit | None:
    """A cell's own unit, completed by its column's. A bare "k" or "m" could mean too many things."""
    unit = parse_unit(text)
    if unit is None or unit == Unit(scale=unit.scale):
        return None
    unit = unit.over(general) if general and not unit.is_share else unit
    return as_price(unit) if units.is_price else unit


def _in_any_currency(unit: Unit, units: ColumnUnits) -> Fraction | None:
    """With no price unit in the settings, a sign of another currency than theirs is only warned of."""
    return units.factor_from(replace(unit, currency="")) if units.table.schema.units.unstated_fix else None


def _convert(
    table: Table,
    field: Field,
    column: Column,
    values: Floats,
    codes: dict[str, Sequence[int] | Ints],
    ratios: dict[str, Fraction],
) -> None:
    """Divides last, so that 300 kW are 0.3 MW and not 0.30000000000000004."""
    changed = {text: ratio for text, ratio in ratios.items() if ratio != 1}
    if not changed:
        return
    is_converted = np.zeros(len(values), dtype=bool)
    for text, ratio in changed.items():
        with np.errstate(over="ignore"):
            scaled = values[codes[text]] * float(ratio.numerator) / float(ratio.denominator)
        values[codes[text]] = np.where(np.isinf(scaled), np.nan, scaled)
        is_converted[codes[text]] = True
    table.units.converted[field.name] = table.units.converted.get(field.name, False) | is_converted[column.cells.codes]
    if in_cells := [text for text, ratio in changed.items() if text not in ("", "%") and ratio != ratios[""]]:
        wanted = ColumnUnits(table, field, column).wanted
        table.remarks.note(
            f"{table.file}: cells of {quoted(column.heading)} in {listed(in_cells)} were converted to {wanted}."
        )


def _check_one_currency(units: ColumnUnits, first_code: dict[str, int]) -> None:
    """`first_code` has the first cell in each currency, or -1 for the heading's."""
    table, column = units.table, units.column

    def text(code: int) -> str:
        return quoted(column.heading if code < 0 else column.cells.names[code])

    for (one, first), (other, second) in combinations(first_code.items(), 2):
        if not same_currency(one, other):
            message = f"{text(second)} is in another currency than {text(first)}."
            row = int(np.argmax(column.cells.codes == second))
            problem = table.problem(column, row, message, "Convert the column to one currency.")
            if first >= 0 or not table.schema.units.unstated_fix:
                raise InputError([problem])
            table.remarks.warn(problem)
    if first_code:
        currency = table.units.currencies[units.field.name] = max(first_code, key=len)
        if not same_currency(currency, units.wanted.currency) and table.schema.units.unstated_fix:
            message = f"The prices are in {currency}, and are used as written, as if in {units.wanted.currency}."
            table.remarks.warn(table.problem(column, None, message, "Convert them, or correct the settings' currency."))
