"""Columns that say one of two things: full or partial, virtual or physical, and yes or no."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, assert_never

import numpy as np
from numpy.typing import NDArray

from auction_engine.inputs.tables.numerals import half_width
from auction_engine.inputs.tables.schema import words
from auction_engine.inputs.tables.table import Table
from auction_engine.inputs.units import words as unit_words
from auction_engine.support.arrays import Bools
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import quoted

_YES = dict.fromkeys(("1", "1.0", "1,0", "yes", "y", "true", "ja", "wahr", "oui", "vrai", "sí", "si"), True)
_NO = dict.fromkeys(("0", "0.0", "0,0", "no", "n", "false", "nein", "nee", "falsch", "non", "faux"), False)

INDIVISIBLE = (
    *("indivisible", "non divisible", "not divisible", "undivisible", "all or nothing", "all or none", "aon"),
    *("fill or kill", "fok", "block bid", "lumpy", "non rationable", "not rationable", "non curtailable"),
    *("unsplittable", "full only", "unteilbar", "nicht teilbar", "insécable", "indivisibile", "ondeelbaar"),
)
DIVISIBLE = (
    *("divisible", "fully divisible", "rationable", "curtailable", "splittable", "partially acceptable"),
    *("allow partial", "partial allowed", "partial acceptance", "teilbar", "sécable", "divisibile", "deelbaar"),
)
"""The usual words for a full lamination, and for a partial one."""


def _key(text: str) -> str:
    return re.sub(r"[-_ ]", "", half_width(text).casefold()) or text


_SPELT_OUT = dict.fromkeys(map(_key, ("full", "block", "whole", "inflexible", *INDIVISIBLE)), True)
_SPELT_OUT |= dict.fromkeys(map(_key, ("partial", "part", "flexible", *DIVISIBLE)), False)
_FULL = _SPELT_OUT | {"f": True, "p": False}
_VIRTUAL = {"virtual": True, "v": True, "physical": False, "p": False}
_YES_NO = _YES | _NO
_NO_YES = {text: not value for text, value in _YES_NO.items()}
_MENTION = re.compile(r"indivisible|non.?divisible|all.or.no|\bin full\b|\bAON\b", re.IGNORECASE)
_UNSAID = -1

_Flag = Literal["full", "partial"]


def with_type_as_flag(table: Table) -> Table:
    """A column headed "Type" is the resource's, unless it holds words for full and partial."""
    names = table.cells("resource_type").names if "resource_type" in table else []
    is_free = not {"flag", "resource_type"} & table.options.columns.keys() and "flag" not in table
    if not is_free or not any(names) or not all(_key(name) in _SPELT_OUT for name in names if name):
        return table
    columns = {"flag" if name == "resource_type" else name: column for name, column in table.columns.items()}
    return replace(table, columns=columns)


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
    if not {"flag", "full", "partial"} & {*table.columns, *table.options.columns}:
        _warn_of_unread_flags(table, is_default_stated="flag_default" in table.options.model_fields_set)
    # Under a yes-or-no heading, F could be Full or False.
    meanings = {
        "flag": (flag_meanings, "full or partial"),
        "full": (_SPELT_OUT | _YES_NO | {"x": True}, "yes or no"),
        "partial": (_SPELT_OUT | _NO_YES, "yes or no"),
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


def _meaning(text: str, meanings: Mapping[str, bool]) -> int:
    return _UNSAID if text.startswith("-") else meanings.get(_key(text), _UNSAID)


def _warn_of_unread_flags(table: Table, is_default_stated: bool) -> None:
    """In a file with no flag, an ignored column of such words, or of yes and no, may be the flag by another name."""
    for column in table.others:
        texts = list(filter(None, column.cells.names)) if len(column.cells.distinct) <= 8 else []
        says_which = any(_key(text) in _SPELT_OUT for text in texts) and all(_key(text) in _FULL for text in texts)
        if unit_words.POWERS.keys() & words(column.heading):  # Its 0 and 1 are MW.
            continue
        is_ticked = texts in (["x"], ["X"]) and "" in column.cells.names
        says_yes = is_ticked or (bool(texts) and all(_meaning(text, _YES_NO) != _UNSAID for text in texts))
        mentions_it = len(column.cells.distinct) <= 1000 and any(map(_MENTION.search, column.cells.names))
        if column.heading and (says_which or mentions_it or (says_yes and texts != ["1"] and not is_default_stated)):
            message = "This column is not read, and may say which laminations are all-or-nothing."
            columns = table.setting("columns")
            fix = f"Set {columns}.full to it if yes means all-or-nothing, or {columns}.partial if yes means divisible."
            fix = f"Set {columns}.flag to this heading if it does." if says_which or mentions_it else fix
            fix += f' Otherwise set {columns}.flag = "".'
            table.remarks.warn(table.problem(column, None, message, fix))


def _refuse_ambiguous_flag(table: Table) -> None:
    cells = table.cells("flag")
    ambiguous = np.array([_meaning(name, _YES_NO) != _UNSAID for name in cells.names], dtype=bool)[cells.codes]
    if ambiguous.any():
        row = int(np.argmax(ambiguous))
        message = f"The flag {quoted(cells[row])} is ambiguous: 1 or yes could mean full or partial."
        fix = f'Set {table.setting("flag_one")} to "full" or "partial", or head the column full or partial.'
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
    said = np.array([_meaning(text, meaning) for text in cells.names], dtype=np.int8)[cells.codes]
    fix = f"Write {wanted}, or translate it in [{table.setting('values')}.{name}]."
    table.report(name, (said == _UNSAID) & ~cells.equals(""), lambda row: (f"{quoted(cells[row])} is not known.", fix))
    return said
