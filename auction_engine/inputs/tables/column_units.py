"""The unit that a column's numbers are in: from the settings, its heading, or a row of units beside the header."""

from dataclasses import dataclass, replace
from fractions import Fraction

from auction_engine.inputs.tables.schema import Field, block_stem, words
from auction_engine.inputs.tables.table import Column, Table
from auction_engine.inputs.tables.unit_hints import units_around
from auction_engine.inputs.units.parsing import UnknownUnitError, as_price, parse_unit, unit_in_heading
from auction_engine.inputs.units.unit import Unit, factor, same_currency
from auction_engine.support.errors import InputError
from auction_engine.support.messages import plain, quoted

_NO_UNIT = ("", "-", "–", "[-]", "(-)")


@dataclass(frozen=True)
class ColumnUnits:
    """How one column of one table gets into the unit of its field."""

    table: Table
    field: Field
    column: Column

    @property
    def wanted(self) -> Unit:
        """The field's unit, in the currency of the settings."""
        unit = self.field.wanted_unit or Unit()
        currency = parse_unit(self.table.schema.units.currency) or Unit()
        return unit if unit.currency is None else replace(unit, currency=currency.currency or "", scale=currency.scale)

    @property
    def is_price(self) -> bool:
        return self.wanted.currency is not None

    @property
    def _setting(self) -> str:
        return self.table.setting(f"units.{self.field.name}")

    def factor_from(self, unit: Unit) -> Fraction | None:
        """What a number in that unit is multiplied by, or None if it cannot be converted."""
        targets = (self.wanted, *filter(None, map(parse_unit, self.field.same_units)))
        factors = (factor(unit, target, self.table.schema.units.days_a_year) for target in targets)
        return next((each for each in factors if each is not None), None)

    def needs_price_unit(self, unit: Unit) -> bool:
        """Whether converting a price would rest on a unit that the settings do not state."""
        return self.is_price and bool(self.table.schema.units.unstated_fix) and self.factor_from(unit) != 1

    def of_bare_numbers(self, largest: float) -> Unit | None:
        """The unit of the cells that name none, or None if they are taken as they are. `largest` is the largest one."""
        if not self.field.unit:
            return None
        stated = self.table.options.units.get(self.field.name)
        try:
            unit = self._parsed(stated) if stated else self.named()
        except UnknownUnitError as error:
            self._not_understood(error.is_sure)
            return None
        # A column that names its own power, and its own time if it is a price, needs nothing from elsewhere.
        is_complete = (
            unit and unit.power_mw and (unit.times or not self.is_price) and self.column.heading != self.field.name
        )
        if self.wanted.power_mw and not stated and not is_complete:
            self._check_surroundings(unit if self.is_price else None)
        if unit is None:
            return None
        ratio = self.factor_from(unit)
        if ratio != 1 and not stated and self._stays_as_written(unit, largest):
            self._warn_as_written(unit)
            return None
        if ratio is None or self.needs_price_unit(unit):
            raise InputError([self.table.problem(self.column, None, *self.refusal("The column", unit))])
        if ratio != 1:
            self._remark_on_conversion(unit, ratio, largest, is_stated=bool(stated))
        return unit

    def refusal(self, what: str, unit: Unit) -> tuple[str, str]:
        if self.factor_from(unit) is not None:
            return f"{what} is in {unit}, and the settings state no price unit.", self.table.schema.units.unstated_fix
        wanted = f"{self.wanted.currency} " if self.is_price and self.table.schema.units.unstated_fix else self.wanted
        message = f"{what} is in {unit}, which cannot be converted to {str(wanted).strip() or 'a price'}."
        return message, f"Convert it. If only the label is wrong, set {self._setting} to the true unit."

    def named(self) -> Unit | None:
        """The unit that the heading and any row of units name together."""
        column = self.column
        heading = column.heading
        if column.origins is not None:  # The 1 of "Price1 (MW-day)" is no part of a unit.
            heading = block_stem(heading).replace("{n}", " ")
        beside = self._parsed(column.below) if column.below not in _NO_UNIT else self._above()
        try:
            in_heading = unit_in_heading(heading, self.wanted)
        except UnknownUnitError as error:
            if error.is_sure or beside is None:
                raise
            in_heading = None
        if beside is None or in_heading is None:
            return beside or in_heading
        unit, other = beside.over(in_heading), in_heading.over(beside)
        if self.factor_from(unit) != self.factor_from(other) or not same_currency(unit.currency, other.currency):
            raise UnknownUnitError
        return unit

    def _parsed(self, text: str) -> Unit | None:
        unit = parse_unit(text) or unit_in_heading(f"[{text.strip('[]')}]", self.wanted)
        return unit and (as_price(unit) if self.is_price else unit)

    def _above(self) -> Unit | None:
        """The cell over a heading may be its unit, a heading over a group of columns, or the title of the table."""
        above = self.column.above
        is_alone = sum(bool(column.above) for column in self.table.sheet.columns) == 1
        is_group = self.table.schema.fallback_for(above) is self.field or parse_unit(above) is not None
        if not is_group and (len(words(above)) > 3 or (is_alone and " " in above)):
            return None
        try:
            return self._parsed(above) if " " not in above or parse_unit(above) else unit_in_heading(above, self.wanted)
        except UnknownUnitError as error:
            if error.is_sure:
                raise
            return None

    def _stays_as_written(self, unit: Unit | None, largest: float) -> bool:
        """With no price unit in the settings, the demand curve may be in the file's own units, whatever they are.

        So a column stays as it is, unless its own heading or a row of units under it names kW or GW in place of MW.
        """
        is_summed = bool(self.table.columns[self.field.name].signs)
        if not self.table.schema.units.unstated_fix or self.column.below not in _NO_UNIT or is_summed:
            return False
        if unit and self.wanted.is_share:
            return largest <= 1
        if self.field.name in self.table.options.columns or self.table.schema.field_for(self.column.heading) is None:
            return self.field.name in self.table.options.columns or (self.is_price and not self._names_kw())
        is_time = not self.is_price and bool(self.wanted.times or self.wanted.per)
        return not self._names_kw() and not (is_time and not self.column.above)

    def _names_kw(self) -> bool:
        return bool({"kw", "gw", "kwh"}.intersection(words(self.column.heading)))

    def _warn_as_written(self, unit: Unit) -> None:
        rules = self.table.schema.units
        if self.is_price:
            message = f"The prices are {_in(unit)}. The settings state no price unit, so they are used as written."
            fix = rules.unstated_fix
            self.table.units.unknown.add(self.field.name)
        else:
            message = f"The column is in {unit}, and its numbers are used as written, as if in {self.wanted}."
            fix = f'Set {self._setting} = "{unit}" to convert them, or to "{self.field.unit}" to keep them.'
        self.table.remarks.warn(self.table.problem(self.column, None, message, fix))

    def _not_understood(self, is_sure: bool) -> None:
        rules, column = self.table.schema.units, self.column
        texts = [column.heading, *filter(None, [column.below or column.above])]
        message = f"The unit in {' with '.join(map(quoted, texts))} is not understood"
        message += ", or the two disagree" * (len(texts) > 1)
        fix = f'Name the unit in {self._setting}, such as "{"$/kW-year" if self.is_price else self.field.unit}".'
        is_tolerated = self._stays_as_written(None, 0) if rules.unstated_fix else not (is_sure or rules.refuses_remarks)
        if not is_tolerated:
            raise InputError([self.table.problem(column, None, f"{message}.", fix)])
        if self.is_price and is_sure:
            self.table.units.unknown.add(self.field.name)
        self.table.remarks.warn(
            self.table.problem(column, None, f"{message}, so the numbers are used as written.", fix)
        )

    def _remark_on_conversion(self, unit: Unit, ratio: Fraction, largest: float, is_stated: bool) -> None:
        table, heading = self.table, self.column.heading
        by = f"× {plain(ratio)}" if ratio.denominator == 1 else f"× {ratio}".replace("× 1/", "÷ ")
        table.remarks.note(f"{table.file}: {quoted(heading)} was converted from {unit} to {self.wanted} ({by}).")
        if is_stated:
            return
        if unit.is_share and 0 < largest <= 1:
            message = f"All numbers are 1 or less, and are read as the heading says: {largest:g} is {largest:g}{unit}."
            fix = f'Set {self._setting} = "{unit}" if that is right, or to "share" if {largest:g} is {largest:.0%}.'
            table.remarks.warn(table.problem(self.column, None, message, fix))
        if self.is_price and not unit.times and unit.power_mw not in (None, self.wanted.power_mw):
            message = f"The prices are {_in(unit)} for no stated time, and are read as for one {self.wanted.times[0]}."
            table.remarks.warn(table.problem(self.column, None, message, f"Name the whole unit in {self._setting}."))

    def _check_surroundings(self, own: Unit | None) -> None:
        """A title, a footnote or another column may name a unit, though not for certain that of this column."""
        table, currency = self.table, None
        for place, unit in units_around(table, self.wanted):
            unit = unit.over(own) if own else unit
            differs = self.factor_from(unit) != self.factor_from(own or self.wanted)
            differs |= not same_currency(unit.currency, currency)
            currency = currency or unit.currency
            if (unit.power_mw or self.is_price) and (differs or (unit.times and self.field.same_units)):
                message = f"{place} mentions {unit}, and that is not applied to this column."
                fix = f"Say in {self._setting} which unit this column is in."
                table.remarks.warn(table.problem(self.column, None, message, fix))
                if self.is_price and table.schema.units.unstated_fix:
                    table.units.unknown.add(self.field.name)
                return


def _in(unit: Unit) -> str:
    text = str(unit)
    return text if text.startswith("per ") else f"in {text}"
