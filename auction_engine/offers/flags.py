"""Columns that say one of two things: full or partial, virtual or physical, and yes or no."""

from collections.abc import Mapping
from typing import Literal, assert_never

import numpy as np
from numpy.typing import NDArray

from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Bools
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

_YES = dict.fromkeys(("1", "1.0", "1,0", "yes", "y", "true"), True)
_NO = dict.fromkeys(("0", "0.0", "0,0", "no", "n", "false"), False)
_FULL = {"full": True, "f": True, "partial": False, "p": False}
_VIRTUAL = {"virtual": True, "v": True, "physical": False, "p": False}
_YES_NO = _YES | _NO
_NO_YES = {text: not value for text, value in _YES_NO.items()}
_UNSAID = -1

_Flag = Literal["full", "partial"]


def read_full(table: Table, flag_one: _Flag | None, flag_default: _Flag) -> Bools:
    """Which laminations are full."""
    match flag_one:
        case "full":
            flag_meanings = _FULL | _YES_NO
        case "partial":
            flag_meanings = _FULL | _NO_YES
        case None:
            flag_meanings = _FULL
            if "flag" in table:
                _refuse_ambiguous_flag(table)
        case _:
            assert_never(flag_one)
    spelt_out = {"full": True, "partial": False}  # Under a yes-or-no heading, F could be Full or False.
    meanings = {
        "flag": (flag_meanings, "full or partial"),
        "full": (spelt_out | _YES_NO, "yes or no"),
        "partial": (spelt_out | _NO_YES, "yes or no"),
    }
    return _agreed(table, meanings, default=_FULL[flag_default])


def read_virtual(table: Table) -> Bools:
    """Which rows are virtual. One that does not say is physical."""
    return _agreed(
        table, {"resource_type": (_VIRTUAL, "physical or virtual"), "virtual": (_VIRTUAL | _YES_NO, "yes or no")}
    )


def read_yes_no(table: Table, name: str, default: bool) -> Bools:
    """Which rows say yes. One that does not say has the default."""
    return _agreed(table, {name: (_YES_NO, "yes or no")}, default)


def _refuse_ambiguous_flag(table: Table) -> None:
    cells = table.cells("flag")
    ambiguous = np.array([name.casefold() in _YES_NO for name in cells.names], dtype=bool)[cells.codes]
    if ambiguous.any():
        row = int(np.argmax(ambiguous))
        message = f"The flag {quoted(cells[row])} is ambiguous: 1 or yes could mean full or partial."
        fix = 'Set input.flag_one to "full" or "partial", or head the column full or partial.'
        raise InputError([Problem(message, fix, table.file, int(table.rows[row]), table.columns["flag"].heading)])


def _agreed(table: Table, meanings: Mapping[str, tuple[Mapping[str, bool], str]], default: bool = False) -> Bools:
    """What the columns say together. Two that contradict each other are a fault."""
    answer = np.full(len(table), _UNSAID, dtype=np.int8)
    for name in filter(table.__contains__, meanings):
        said = _said(table, name, *meanings[name])
        contradicts = (said != _UNSAID) & (answer != _UNSAID) & (said != answer)
        table.report(name, contradicts, lambda _: ("This contradicts another column of the row.", "Make them agree."))
        answer = np.maximum(answer, said)
    return np.asarray((answer == 1) | ((answer == _UNSAID) & default))


def _said(table: Table, name: str, meaning: Mapping[str, bool], wanted: str) -> NDArray[np.int8]:
    cells = table.cells(name)
    said = np.array([meaning.get(text.casefold(), _UNSAID) for text in cells.names], dtype=np.int8)[cells.codes]
    fix = f"Write {wanted}, or translate it in [input.values.{name}]."
    table.report(name, (said == _UNSAID) & ~cells.equals(""), lambda row: (f"{quoted(cells[row])} is not known.", fix))
    return said
