"""Brings a table's fuel prices and heat rates to one unit of fuel, the MMBtu, by what their headings say."""

import re

from auction_engine.inputs.tables.table import Table
from auction_engine.inputs.units.parsing import parse_unit
from auction_engine.inputs.units.unit import same_currency
from auction_engine.power_system.settings import HeatRateUnit
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import InputError
from auction_engine.support.messages import quoted

_GJ, _MWH = 0.947817120, 3.412141633
_MMBTU_IN = {"mmbtu": 1, "dth": 1, "therm": 0.1, "btu": 1e-6, "gj": _GJ, "mj": _GJ / 1e3, "kj": _GJ / 1e6}
_MMBTU_IN |= {"mwh": _MWH, "kwh": _MWH / 1e3}
_FRACTION = re.compile(r"([^\s_(\[,/]*)\s*(?:/|[ _]per[ _])\s*([^\W_]+)", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+")


def in_mmbtu(table: Table, numbers: dict[str, Floats], usual: HeatRateUnit) -> dict[str, Floats]:
    """Heat rates in MMBtu/MWh and fuel prices per MMBtu. A price with no unit is in the heat rate's."""
    stated = _heat_rate_unit(table, "heat_rate", tuple(usual.casefold().split("/")))
    converted = {}
    for name in (name for name in numbers if "heat_rate" in name):
        fuel, output = _heat_rate_unit(table, name, stated)
        converted[name] = numbers[name] * (_MMBTU_IN[fuel] * _MWH / _MMBTU_IN[output])
    if "fuel_price" in numbers:
        usual_fuel = "mmbtu" if "btu" in stated[0] else "gj" if stated[0].endswith("j") else "mwh"
        converted["fuel_price"] = numbers["fuel_price"] * _price_factor(table, usual_fuel)
    return numbers | converted


def _text(table: Table, name: str) -> str:
    column = table.columns.get(name)
    return table.options.units.get(name) or (f"{column.heading} {column.below}" if column else "")


def _heat_rate_unit(table: Table, name: str, usual: tuple[str, ...]) -> tuple[str, ...]:
    fraction = _FRACTION.search(_text(table, name).casefold())
    named = fraction.groups() if fraction else tuple(_energies(_text(table, name))) or usual
    if len(named) != 2 or named[0] not in _MMBTU_IN or named[1] not in ("kwh", "mwh"):
        message = "The unit of this heat rate is not understood."
        raise InputError([table.problem(name, None, message, "Head it with one such as Btu/kWh or GJ/MWh.")])
    return named


def _energies(text: str) -> list[str]:
    return [word for word in _WORD.findall(text.casefold()) if word in _MMBTU_IN]


def _price_factor(table: Table, usual_fuel: str) -> float:
    text = _text(table, "fuel_price")
    fraction = _FRACTION.search(text)
    fuel = fraction[2].casefold().removesuffix("th") if fraction else [usual_fuel, *_energies(text)][-1]
    fuel = fuel if fuel in _MMBTU_IN or not fraction else fraction[2].casefold()
    if fuel not in _MMBTU_IN:
        message = f"A price per {quoted(fuel)} cannot be turned into one for the fuel's energy."
        raise InputError([table.problem("fuel_price", None, message, "Give it per MMBtu, GJ, MWh or therm.")])
    units = (
        parse_unit(f"{word}/MWh") for word in re.findall(r"[^\W_]+|[$€£¥¢]", text) if word.casefold() not in _MMBTU_IN
    )
    money = next((unit for unit in units if unit and unit.currency is not None), None)
    wanted = parse_unit(table.schema.units.currency)
    if money and not same_currency(money.currency, wanted.currency if wanted else None):
        message = f"The column is in {money.currency}, and the system in {table.schema.units.currency}."
        raise InputError([table.problem("fuel_price", None, message, "Convert it.")])
    factor = float((money.scale if money else 1) / (wanted.scale if money and wanted else 1)) / _MMBTU_IN[fuel]
    if fuel != usual_fuel or (money and money.scale != 1):
        table.remarks.note(f"{table.file}: {quoted(table.columns['fuel_price'].heading)} is read as its heading says.")
    return factor
