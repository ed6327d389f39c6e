"""Wide offer files, in which one row is a whole offer: MW1, Price1, MW2, Price2 and so on."""

from typing import assert_never

import numpy as np

from auction_engine.inputs.tables.table import Table
from auction_engine.offers.files import settings_of
from auction_engine.support.arrays import Floats, Ints, run_offsets, run_starts, sum_before
from auction_engine.support.errors import InputError

_LEAST_FALLING = 0.2  # Fewer falling offers than this share could be slips in a cumulative file.


def lamination_numbers(sources: Ints) -> Floats:
    """1, 2, 3 and so on for the blocks of each row that are filled in."""
    return sum_before(np.ones(len(sources), dtype=np.int64), run_offsets(sources)).astype(np.float64) + 1


def is_cumulative(table: Table, mw: Floats) -> bool:
    """Whether the MW are running totals. If the settings, the headings and the numbers all leave it open, this asks."""
    if "quantity_mw" not in table or table.sources is None:
        return "quantity_mw" not in table
    match choice := settings_of(table).wide_mw:
        case "own" | "cumulative":
            return choice == "cumulative"
        case None:
            if "quantity_mw" not in table.options.columns and "cumulative_mw" not in table:
                _check_own(table, table.sources[mw > 0], mw[mw > 0])
            return False
        case _:
            assert_never(choice)


def _check_own(table: Table, sources: Ints, mw: Floats) -> None:
    """Running totals never fall, so MW that often do are each lamination's own."""
    follows = ~run_starts(sources)
    several, falling = (len(np.unique(sources[rows])) for rows in (follows, follows & (mw < np.roll(mw, 1))))
    if falling < _LEAST_FALLING * several:
        message = "The numbered MW could be each lamination's own, or the offer's running total."
        fix = f'Set {table.setting("wide_mw")} to "own" or "cumulative".'
        raise InputError([table.problem("quantity_mw", None, message, fix)])
    if several:
        table.remarks.note(f"{table.file}: the numbered MW fall within offers, so each is a lamination's own.")


def with_empty_blocks(table: Table, mw: Floats, cumulative: bool) -> Floats:
    """The MW, with 0 for a running total that only repeats the one before it, which is how unused blocks are filled."""
    if table.sources is None:
        return mw
    if unused := len(table.sheet.rows) - len(run_offsets(table.sources)) + 1:
        first = np.setdiff1d(table.sheet.rows, table.rows)[0]
        table.remarks.note(
            f"{table.file}: left out {unused:,} row{'s' * (unused > 1)} with no lamination, from row {first}."
        )
    return np.where(~run_starts(table.sources) & (mw == np.roll(mw, 1)), 0, mw) if cumulative else mw
