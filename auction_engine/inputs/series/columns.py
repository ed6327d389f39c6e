"""A table of many series on one clock, each in a column under its own name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.case import LARGEST, Case, report_outside, suggestion
from auction_engine.inputs.document import KeyPath
from auction_engine.inputs.series.reading import MISSING, Series, hourly_means
from auction_engine.inputs.series.settings import SeriesSettings
from auction_engine.inputs.series.time_cells import TIME_WORDS
from auction_engine.inputs.series.time_columns import find_clock
from auction_engine.inputs.tables.numbers import read_numbers
from auction_engine.inputs.tables.schema import Field, Schema, words
from auction_engine.inputs.tables.table import Column, Faults, Table, UnitsRead
from auction_engine.support.errors import InputError
from auction_engine.support.messages import listed, quoted

_MISSING = {text.lower() for text in MISSING}
_AS_LONG_AS_THE_LOAD = "Give it as many hours as the load."
_SPARE_HOURS = 24  # A leap day.
_UNIT_AT_THE_END = re.compile(r"\s*[(\[].*[)\]]$|[ _][kmg]wh?$", re.IGNORECASE)


def read_named_columns(
    case: Case[Any],
    source: SeriesSettings,
    path: KeyPath,
    hours: int,
    names: Sequence[str],
    are_shares: bool,
    ignored: Sequence[str],
) -> dict[str, Series]:
    """The hourly means of each column that is headed by one of `names`, or that `columns` maps to one."""
    if source.peak_mw is not None:
        raise case.error((*path, "peak_mw"), "This would give every column the same peak.", "Remove it.")
    case.check(
        ((*path, "columns", name), f"There is no unit or technology {quoted(name)}.", suggestion(name, names))
        for name in source.columns
        if name not in {*names, "time"}
    )
    mapped = tuple(Field(name, numeric=name != "time") for name in source.columns)
    schema = Schema(mapped, (), header_words=TIME_WORDS, notes_ignored=False)
    table = case.table(source.model_copy(update={"timezone": None}), path, schema, also_known=("value",))
    unread = [each for each in table.others if not any(fnmatchcase(each.heading, pattern) for pattern in ignored)]
    found = _by_name(table, unread, names)
    if not found or not len(table):
        message = f"{table.file} has no rows under the name of a unit or a technology."
        raise case.error(path, message, f"Head its columns with some of {listed(names)}, or map them in columns.")
    rest = [column for column in unread if not any(column is each for each in found.values())]
    table = replace(table, others=tuple(rest))
    clock = find_clock(table, source, insists=True)

    of_time = {column.heading for column in clock.columns} if clock else set()
    stray = [each.heading for each in rest if each.heading not in of_time and not TIME_WORDS & set(words(each.heading))]
    if stray := list(filter(None, stray)):
        message = f"No unit or technology has the name {listed(stray, most=6)}, so that output is not counted."
        fix = f"Map it in {table.setting('columns')}, or list it in {table.setting('ignore')}."
        table.remarks.warn(table.problem(stray[0], None, message, fix))

    spanned = len(table) * (source.step_minutes or 60) / 60 - source.skip_hours
    if clock is None and spanned > hours + _SPARE_HOURS:
        message = f"It has no times, and its rows make {spanned:,.10g} hours. Only the first {hours:,} are used."
        fix = f"Set {table.setting('step_minutes')} if a row is under an hour, or cut the file to the load's length."
        table.remarks.warn(table.problem(next(iter(found.values())), None, message, fix))

    series = {}
    for name, column in found.items():
        case.deadline.check()
        one = _alone(table, name, column, are_shares)
        values = read_numbers(one)["value"]
        report_outside(one, "value", values, 0, 1.05 if are_shares else LARGEST)
        series[name] = hourly_means(case, one, values, clock, source, path, hours, fix=_AS_LONG_AS_THE_LOAD)
    return series


def _by_name(table: Table, unread: Sequence[Column], names: Sequence[str]) -> dict[str, Column]:
    """A heading may differ from its name in letter case, and by a unit at its end."""
    found = {name: column for name, column in table.columns.items() if name != "time"}
    spellings = {name.casefold(): name for name in names} | {name: name for name in names}
    for column in unread:
        heading = column.heading
        tries = (heading, heading.casefold(), _UNIT_AT_THE_END.sub("", heading).casefold())
        name = next((spellings[text] for text in tries if text in spellings), None)
        if name in found:
            raise InputError([table.problem(column, None, f"Another column is for {quoted(name)} too.", "Remove one.")])
        if name:
            found[name] = column
    return found


def _alone(table: Table, name: str, column: Column, are_shares: bool) -> Table:
    """The table of one series. A name such as GW1 is no unit, so a heading that is only the name states none."""
    value = Field("value", (), True, "share") if are_shares else Field("value", (), True, "MW", ("MWh",))
    is_bare = column.heading.casefold() == name.casefold() and not column.below and not column.above
    unit = table.options.units.get(name) or table.options.units.get("value") or (value.unit if is_bare else None)
    if pc.any(pc.is_in(pc.utf8_lower(column.cells.distinct), pa.array(sorted(_MISSING)))).as_py():
        column = replace(column, cells=column.cells.mapped(lambda text: "" if text.lower() in _MISSING else text))
    return replace(
        table,
        schema=replace(table.schema, fields=(value,)),
        columns={"value": column},
        options=table.options.model_copy(update={"units": {"value": unit} if unit else {}}),
        faults=Faults(list(table.faults.found)),
        units=UnitsRead(),
    )
