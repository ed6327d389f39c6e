"""Reads a bidder's own files: as they stand, and if that does not give the statement's offers, as the operator did.

The operator's word on how to read them is taken for their layout. It is not taken for leaving out or replacing what is
a sound offer as it stands, since a dishonest operator could explain any change so.
"""

import json
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from auction_engine.inputs.document import Overrides, Sent, key_text
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.sources import TableSource, open_sources
from auction_engine.market.config import read_config
from auction_engine.offers.screening import screen_offers
from auction_engine.publishing.checking.as_sent import Comparison, compare_rows
from auction_engine.publishing.models import PublicFile, Reading, StatementFile
from auction_engine.reports.statement_data import Record
from auction_engine.support.errors import InputError

_LEFT_OPEN = {"decimal": (".", ","), "date_order": ("day_first", "month_first"), "wide_mw": ("own", "cumulative")}
"""What the whole book may have settled for the operator, and one bidder's rows do not."""


def compare_offers(
    offers: TableSource, statement: StatementFile, entered: Sequence[Record], public: PublicFile, overrides: Overrides
) -> Comparison:
    """`entered` are the statement's rows."""
    remarks, settings = Remarks(), public.settings
    sources = open_sources(offers, remarks)  # Only once, since standard input cannot be read again.

    def read_as(reading: Record) -> Comparison:
        content = settings | {"input": settings.get("input", {}) | reading | {"reject_invalid": True}}
        screened = screen_offers(sources, read_config(Sent(content), overrides))
        if screened.offer_problems:
            raise InputError(screened.offer_problems)
        return compare_rows(screened, statement.participant, entered, public)

    found: list[tuple[Comparison, Record]] = []
    ways, errors = deque(_ways_to_read(statement.readings)), []
    while ways and all(comparison.failures for comparison, _ in found):
        try:
            found.append((read_as(ways[0]), ways[0]))
        except InputError as error:
            errors.append(error)
            ways += _ways_to_settle(ways[0], error)
        ways.popleft()
    if not found:
        raise errors[0]
    best, reading = min(found, key=lambda each: len(each[0].failures))
    notes = [*map(str, remarks.warnings), *best.notes]
    if reading:
        notes.append(f"Your offers were read under {_listed(reading)}. See that this is what you meant.")
    if not best.failures and (layout := _only_layout(reading)) != reading:
        best = replace(best, failures=list(_sound_rows_lost(lambda: read_as(layout), reading)))
    return replace(best, notes=notes)


def _sound_rows_lost(read_as_it_stands: Callable[[], Comparison], reading: Record) -> Iterator[str]:
    try:
        lost = read_as_it_stands().sound_rows_lost
    except InputError:
        return
    yield from lost
    if lost:
        yield f"The operator read your files under {_listed(reading)}. If you agree to that, give the same with --set."


def _only_layout(reading: Record) -> Record:
    """The settings without those that leave rows out or replace figures. Names may still be replaced."""
    layout = {key: value for key, value in reading.items() if key not in ("where", "values", "footer_rows")}
    if names := {key: texts for key, texts in reading.get("values", {}).items() if key in ("participant", "offer_id")}:
        layout["values"] = names
    if reading.get("footer_rows") == 0:
        layout["footer_rows"] = 0
    return layout | (
        {"files": {name: _only_layout(each) for name, each in reading["files"].items()}} if "files" in reading else {}
    )


def _ways_to_read(readings: Sequence[Reading]) -> Iterator[Record]:
    yield {}
    yield from (reading.input for reading in readings if reading.input)
    if len(by_file := {reading.file: reading.input for reading in readings if reading.file}) > 1:
        yield {"files": by_file}


def _ways_to_settle(reading: Record, error: InputError) -> list[Record]:
    """Each answer to the first question that the error asks."""
    asked = (key for key in _LEFT_OPEN if key not in reading and any(key in each.fix for each in error.problems))
    return [reading | {key: answer} for key in list(asked)[:1] for answer in _LEFT_OPEN[key]]


def _listed(reading: Record) -> str:
    """The settings as `--set` takes them."""

    def assignments(value: Any, path: tuple[str, ...]) -> Iterator[str]:
        if isinstance(value, dict):
            yield from (each for key, inner in value.items() for each in assignments(inner, (*path, key)))
        else:
            yield f"{key_text(path)}={json.dumps(value, ensure_ascii=False)}"

    return " and ".join(assignments(reading, ("input",)))
