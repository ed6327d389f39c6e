"""The rows of every offer file as one set of typed columns, before they are grouped into offers."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from auction_engine.inputs.tables.dates import NO_TIME, Times, read_times
from auction_engine.inputs.tables.labels import Labels
from auction_engine.inputs.tables.numbers import read_numbers
from auction_engine.inputs.tables.sources import stem
from auction_engine.inputs.tables.table import Table
from auction_engine.market.config import Config
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import period_length
from auction_engine.offers import wide
from auction_engine.offers.column_kinds import Column, V
from auction_engine.offers.columns import (
    CORE_COLUMNS,
    KEYS,
    UTILISATION_PRICE,
    attribute_fields,
    expects_use,
    terms_in_use,
)
from auction_engine.offers.files import settings_of
from auction_engine.offers.flags import read_full, read_virtual
from auction_engine.offers.periods import period_names_as_listed
from auction_engine.offers.terms import Terms, join_terms, read_terms
from auction_engine.support.arrays import Bools, Floats, Ints, running_total
from auction_engine.support.errors import InputError, Problem

DEFAULT_PERIOD = "default"
DEFAULT_ZONE = "all"

_Cell = TypeVar("_Cell", bound=np.generic)


@dataclass(frozen=True)
class Rows:
    """One entry a row. A column that the files lack is None, and a number that could not be read is NaN.

    Each block of a wide file is a row here, and `wide_row` is the same for the blocks of one row there, or else -1.
    `use_price` is what the expected use adds to each price, if the settings expect any.
    """

    tables: Sequence[Table]
    period: Labels
    zone: Labels
    offer_id: Labels | None
    participant: Labels | None
    virtual: Bools
    submitted: Ints
    lamination: Floats | None
    wide_row: Ints | None
    mw: Floats
    is_cumulative: Bools
    stated_cumulative: Floats | None
    price: Floats
    full: Bools
    terms: Terms
    attributes: Mapping[str, Labels | Floats]
    use_price: Floats | None = None

    def __len__(self) -> int:
        return len(self.price)

    def term(self, column: Column[V]) -> V:
        """Each row's value of a declared term, which is the default where its file does not say."""
        return self.terms.get(column, len(self))

    @property
    def ranking_price(self) -> Floats:
        return self.price if self.use_price is None else self.price + self.use_price

    @property
    def table_starts(self) -> Ints:
        return running_total(np.array([len(table) for table in self.tables]))

    def place(self, row: int) -> tuple[Table, int]:
        """The table that a row came from, and its position there."""
        for table in self.tables:
            if row < len(table):
                return table, row
            row -= len(table)
        raise IndexError(row)

    def cite(self, row: int) -> str:
        table, position = self.place(row)
        return f"row {table.rows[position]}" + (f" of {table.file}" if len(self.tables) > 1 else "")

    def report(self, name: str, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
        """Records a problem at each bad row, under the heading that its own file gives the column."""
        if not bad.any():
            return
        for table, start in zip(self.tables, self.table_starts.tolist(), strict=False):
            _report_in(table, start, name, bad, describe)

    def faults(self) -> list[tuple[int, Problem]]:
        starts = self.table_starts.tolist()
        return [
            (start + row, problem)
            for table, start in zip(self.tables, starts, strict=False)
            for row, problem in table.faults.found
        ]


def _report_in(table: Table, start: int, name: str, bad: Bools, describe: Callable[[int], tuple[str, str]]) -> None:
    """Reports one table's share of the bad rows, which begins at `start`, under a column that the table has."""
    candidates = [name, *(column.name for column in CORE_COLUMNS if column.stands_for == name)]
    if name == "lamination":
        candidates.append("offer_id")
    column = next((candidate for candidate in candidates if candidate in table), name)
    table.report(column, bad[start : start + len(table)], lambda row: describe(start + row))


@dataclass(frozen=True)
class Parsed:
    """The typed columns of one table."""

    table: Table
    numbers: dict[str, Floats]
    mw: Floats
    is_cumulative: bool
    times: Times
    full: Bools
    virtual: Bools
    terms: Terms


def parse_table(table: Table, config: Config) -> Parsed:
    has_slipped = [row for row, _ in table.faults.found]
    for name in (*KEYS, "price", _mw_column(table), *[UTILISATION_PRICE.name] * expects_use(config)):
        if name in table:
            table.report(name, table.cells(name).equals(""), lambda _: ("The cell is empty or NaN.", "Fill it in."))
    _warn_of_unread_use_prices(table)
    untimed = Times(np.zeros(len(table), dtype=np.int64), np.zeros(len(table), dtype=bool))
    numbers, settings = read_numbers(table), settings_of(table)
    if table.sources is not None:
        numbers["lamination"] = wide.lamination_numbers(table.sources)
    is_cumulative = wide.is_cumulative(table, numbers[_mw_column(table)])
    mw = wide.with_empty_blocks(table, numbers[_mw_column(table)], is_cumulative)
    # A row of 0 MW is left out with its faults. But the 0 of a row that has slipped may be another column's.
    mw[has_slipped] = np.where(mw[has_slipped] == 0, np.nan, mw[has_slipped])
    return Parsed(
        table=table,
        numbers=numbers,
        mw=mw,
        is_cumulative=is_cumulative,
        times=read_times(table, "timestamp") if "timestamp" in table else untimed,
        full=read_full(table, settings.flag_one, settings.flag_default),
        virtual=read_virtual(table),
        terms=read_terms(table, numbers, terms_in_use(config)),
    )


def _warn_of_unread_use_prices(table: Table) -> None:
    for column in table.others:
        if re.match(r"utili[sz]ation[ _]price", column.heading, re.IGNORECASE):
            message = "This column is not read, so the offers are ranked by their availability price alone."
            fix = "State the hours of use in market.expected_use_h, which may be 0."
            table.remarks.warn(table.problem(column, None, message, fix))


def _mw_column(table: Table) -> str:
    return "quantity_mw" if "quantity_mw" in table else "cumulative_mw"


def join_tables(parts: Sequence[Parsed], config: Config) -> Rows:
    tables = [part.table for part in parts]
    first = tables[0]

    def labels(name: str, default: str = "") -> Labels:
        return Labels.concatenate([_cells_or(table, name, default) for table in tables]).sorted()

    def numbers(name: str) -> Floats:
        # A column that a table lacks is one NaN seen from every row, which takes no memory.
        return _end_to_end([part.numbers.get(name, np.broadcast_to(np.nan, len(part.table))) for part in parts])

    only_period = next(iter(config.periods)) if len(config.periods) == 1 else DEFAULT_PERIOD
    has_both = any("quantity_mw" in table and "cumulative_mw" in table for table in tables)
    rows = Rows(
        tables=tables,
        period=period_names_as_listed(labels("period", only_period), config),
        zone=labels("zone", "" if "zone" in first else _only_zone(first, config)),
        offer_id=labels("offer_id") if "offer_id" in first else None,
        participant=_participants(tables),
        virtual=_end_to_end([part.virtual for part in parts]),
        submitted=_end_to_end([part.times.nanoseconds for part in parts]),
        lamination=_lamination_numbers(parts),
        wide_row=_wide_rows(tables),
        mw=_end_to_end([part.mw for part in parts]),
        is_cumulative=_end_to_end([np.full(len(part.table), part.is_cumulative) for part in parts]),
        stated_cumulative=numbers("cumulative_mw") if has_both else None,
        price=numbers("price"),
        full=_end_to_end([part.full for part in parts]),
        terms=join_terms([part.terms for part in parts], [len(table) for table in tables]),
        attributes={
            field.name: (numbers if field.numeric else labels)(field.name) for field in attribute_fields(config)
        },
    )
    _check_one_clock(rows, _end_to_end([part.times.zoned for part in parts]))
    return replace(rows, use_price=_use_prices(rows, config)) if expects_use(config) else rows


def _use_prices(rows: Rows, config: Config) -> Floats:
    """Expected hours × utilisation price, spread over the period's length and in the auction's price unit."""
    markets = [config.for_period(name).market for name in rows.period.names]
    times_paid = [period_length(market) * PriceUnit.parse(market.price_unit).in_a_mw for market in markets]
    hours = [Fraction(market.expected_use_h or 0) / times for market, times in zip(markets, times_paid, strict=True)]
    return np.nan_to_num(rows.term(UTILISATION_PRICE)) * np.array(hours, dtype=np.float64)[rows.period.codes]


def _end_to_end(columns: Sequence[NDArray[_Cell]]) -> NDArray[_Cell]:
    """Unlike `np.concatenate`, this does not copy the column of an only table."""
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _lamination_numbers(parts: Sequence[Parsed]) -> Floats | None:
    """Beside a file that does not number its laminations, those of a wide one go by price too."""
    is_numbered = all("lamination" in part.numbers for part in parts)
    if not is_numbered and "offer_id" not in parts[0].table and any(part.table.sources is not None for part in parts):
        table = next(part.table for part in parts if "lamination" not in part.numbers)
        message = "Beside a wide file, this one needs an offer_id or a lamination column."
        raise InputError([table.problem("offer_id", None, message, "Give every file an offer_id column.")])
    return _end_to_end([part.numbers["lamination"] for part in parts]) if is_numbered else None


def _wide_rows(tables: Sequence[Table]) -> Ints | None:
    if all(table.sources is None for table in tables):
        return None
    starts = running_total(np.array([len(table.sheet.rows) for table in tables])).tolist()
    pairs = zip(tables, starts, strict=False)
    return _end_to_end([np.full(len(each), -1) if each.sources is None else each.sources + at for each, at in pairs])


def _cells_or(table: Table, name: str, default: str) -> Labels:
    return table.cells(name) if name in table else Labels.repeat(default, len(table))


def _participants(tables: Sequence[Table]) -> Labels | None:
    """Among several files, one without the column belongs to the participant that it is named after."""
    if len(tables) == 1 and "participant" not in tables[0]:
        return None
    paths = [table.sheet.path for table in tables]
    counts = Counter(stem(path.name) for path in paths)
    # An archive may have a folder for each bidder, with the same file name in all.
    is_in_folder = [counts[stem(path.name)] > 1 and ".zip" in path.parent.parent.name.lower() for path in paths]
    names = [
        path.parent.name if by_folder else stem(path.name) for path, by_folder in zip(paths, is_in_folder, strict=True)
    ]
    parts = [_cells_or(table, "participant", name) for table, name in zip(tables, names, strict=True)]
    return Labels.concatenate(parts).sorted()


def _only_zone(table: Table, config: Config) -> str:
    zones = {zone for settings in (config.base, *config.periods.values()) for zone in settings.zones}
    if len(zones) > 1 and len(table):
        message = "The settings list several zones, and the offers have no zone column."
        fix = "Add it, or name the heading that holds it in input.columns.zone."
        raise InputError([Problem(message, fix, table.file, table.sheet.header_row, "zone")])
    return next(iter(zones), DEFAULT_ZONE)


def _check_one_clock(rows: Rows, zoned: Bools) -> None:
    unzoned = ~zoned & (rows.submitted != NO_TIME)
    if unzoned.any() and (zoned & (rows.submitted != NO_TIME)).any():
        table, position = rows.place(int(np.argmax(unzoned)))
        message = f"This time stamp has no time zone, while {rows.cite(int(np.argmax(zoned)))} has one."
        fix = 'Set input.timezone, such as "America/Toronto", for the stamps without.'
        heading = table.columns["timestamp"].heading
        raise InputError([Problem(message, fix, table.file, int(table.rows[position]), heading)])
