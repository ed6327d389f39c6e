"""How a pair of inputs is read, faults included, for a form that lets the user mend them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.tables.reader import TableSource, open_sources, read_table
from auction_engine.inputs.tables.table import Sheet
from auction_engine.market.config import read_config
from auction_engine.offers.columns import offer_schema
from auction_engine.offers.loading import load_auction, read_rows
from auction_engine.support.errors import InputError, Problem

_FIRST_ROWS = 5
_MOST_BAD_ROWS = 200
_MOST_COLUMNS = 40


def preview(offers: TableSource, config: ConfigSource, overrides: Overrides) -> dict[str, Any]:
    """The settings, zones, first rows and problems of a pair of inputs, each filled in as far as the faults allow.

    Bad input raises nothing here, because a form has to show it in order to have it mended.

    >>> from auction_engine.support.files import File
    >>> offers = [File("offers.csv", b"zone,mw,price\\nEast,-5,3")]
    >>> summary = preview(offers, {"demand": {"points": [[0, 9], [9, 0]]}}, ())
    >>> summary["zones"], [problem["row"] for problem in summary["problems"]]
    (['East'], [2])
    """
    problems: Sequence[Problem] = ()
    try:
        load_auction(offers, config, overrides)
    except InputError as error:
        problems = error.problems
    summary: dict[str, Any] = {
        "settings": None,
        "periods": [],
        "zones": [],
        "offered_mw": 0,
        "highest_price": 0,
        "tables": [],
    }
    with suppress(InputError):
        settings = read_config(config, overrides)
        summary["settings"] = json.loads(json.dumps(settings.document.content, default=str), parse_constant=str)
        for source in open_sources(offers):
            with suppress(InputError):
                summary["tables"].append(
                    _excerpt(read_table(source, offer_schema(settings), settings.shared.input).sheet, problems)
                )
        rows, _ = read_rows(offers, settings)
        summary["periods"] = list(dict.fromkeys([*settings.periods, *filter(None, rows.period.present())]))
        summary["zones"] = list(filter(None, rows.zone.present()))
        summary["offered_mw"] = float(np.nansum(rows.mw.clip(0, 1e9)))
        summary["highest_price"] = float(np.nan_to_num(rows.price).clip(0, 1e9).max(initial=0))
    return summary | {"problems": [asdict(problem) for problem in problems]}


def _excerpt(sheet: Sheet, problems: Sequence[Problem]) -> dict[str, Any]:
    """The first rows, and each bad row with the one before it."""
    bad = np.flatnonzero(np.isin(sheet.rows, [problem.row or 0 for problem in problems if problem.file == sheet.file]))
    shown = np.unique(
        [*range(min(_FIRST_ROWS, len(sheet.rows))), *bad[:_MOST_BAD_ROWS], *(bad[:_MOST_BAD_ROWS] - 1).clip(0)]
    )
    columns = sheet.columns[:_MOST_COLUMNS]
    return {
        "file": sheet.file,
        "row_count": len(sheet.rows),
        "headings": [column.heading for column in columns],
        "rows": [{"row": int(sheet.rows[at]), "cells": [column.cells[at][:80] for column in columns]} for at in shown],
    }
