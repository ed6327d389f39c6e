"""How a pair of inputs is read, faults included, for a form that lets the user mend them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.sources import TableSource, open_sources
from auction_engine.inputs.tables.table import Table
from auction_engine.market.config import read_config
from auction_engine.market.demand import DEFAULT_CAP_MULTIPLE
from auction_engine.offers.files import offer_files, read_offer_file
from auction_engine.offers.loading import load_auction
from auction_engine.offers.screening import read_rows
from auction_engine.support.errors import InputError, Problem

_FIRST_ROWS = 5
_MOST_BAD_ROWS = 200
_MOST_COLUMNS = 40


def preview(offers: TableSource, config: ConfigSource, overrides: Overrides) -> dict[str, Any]:
    """The settings, zones, columns, first rows and problems of a pair of inputs, as far as the faults allow.

    Bad input raises nothing here, because a form has to show it in order to have it mended.

    >>> from auction_engine.support.files import File
    >>> offers = [File("offers.csv", b"zone,mw,price\\nEast,-5,3")]
    >>> summary = preview(offers, {"demand": {"points": [[0, 9], [9, 0]]}}, ())
    >>> summary["zones"], [problem["row"] for problem in summary["problems"]]
    (['East'], [2])
    """
    problems: Sequence[Problem] = ()
    remarks: dict[str, Any] = {"warnings": [], "notes": [], "price_unit": None}
    try:
        auction = load_auction(offers, config, overrides)
        warnings = [asdict(warning) for warning in auction.warnings]
        remarks = {"warnings": warnings, "notes": list(auction.notes), "price_unit": auction.periods[0].price_unit}
    except InputError as error:
        problems = error.problems
    summary: dict[str, Any] = {
        "settings": None,
        "periods": [],
        "zones": [],
        "offered_mw": 0,
        "highest_price": 0,
        "tables": [],
        "cap_multiple": float(DEFAULT_CAP_MULTIPLE),
    }
    with suppress(InputError):
        settings = read_config(config, overrides)
        summary["settings"] = json.loads(json.dumps(settings.document.content, default=str), parse_constant=str)
        summary["cap_multiple"] = float(settings.base.demand.cap_multiple or DEFAULT_CAP_MULTIPLE)
        for file in (file for source in open_sources(offers) for file in offer_files(source, settings, Remarks())):
            with suppress(InputError):
                summary["tables"].append(_excerpt(read_offer_file(file, settings), problems))
        rows, _ = read_rows(offers, settings, Remarks())
        summary["periods"] = list(dict.fromkeys([*settings.periods, *filter(None, rows.period.present())]))
        summary["zones"] = list(filter(None, rows.zone.present()))
        summary["offered_mw"] = float(np.nansum(rows.mw.clip(0, 1e9)))
        summary["highest_price"] = float(np.nan_to_num(rows.price).clip(0, 1e9).max(initial=0))
    return summary | remarks | {"problems": [asdict(problem) for problem in problems]}


def _read_as(table: Table) -> dict[str, str]:
    """Our name for each heading that is read. One that only chooses rows is a "filter"."""
    names: dict[str, str] = {}
    for name, column in table.columns.items():
        headings = [part.heading for part in column.parts or (column,)]
        if column.origins is not None:
            headings = column.origins.names
        names |= dict.fromkeys(headings, name)
    others = {column.heading for column in table.others}
    return {
        heading: names.get(heading, "filter")
        for heading in table.sheet.headings
        if heading not in others or heading in names
    }


def _excerpt(table: Table, problems: Sequence[Problem]) -> dict[str, Any]:
    """The columns that are read and ignored, the first rows, and each bad row with the one before it."""
    sheet = table.sheet
    bad = np.flatnonzero(np.isin(sheet.rows, [problem.row or 0 for problem in problems if problem.file == sheet.file]))
    shown = np.unique(
        [*range(min(_FIRST_ROWS, len(sheet.rows))), *bad[:_MOST_BAD_ROWS], *(bad[:_MOST_BAD_ROWS] - 1).clip(0)]
    )
    columns = sheet.columns[:_MOST_COLUMNS]
    return {
        "file": sheet.file,
        "row_count": len(sheet.rows),
        "headings": [column.heading for column in columns],
        "read": [{"heading": heading, "column": name} for heading, name in _read_as(table).items()],
        "ignored": [column.heading for column in table.others if column.heading],
        "rows": [{"row": int(sheet.rows[at]), "cells": [column.cells[at][:80] for column in columns]} for at in shown],
    }
