"""Whether the offers in a statement are those of the bidder's own files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.screening import Screened
from auction_engine.publishing.entered_offers import entered_offers
from auction_engine.reports.statement_data import Record
from auction_engine.support.messages import listed, plain, quoted

_SUPPLIED_BY_THE_OPERATOR = {"id_as_sent": "offer_id", "timestamp": "timestamp", "lamination": "lamination"}
"""The keys of a row that are compared only if the bidder's files have their column."""

_OUTCOMES = {"entered": "was entered", "refused": "was refused", "replaced": "was replaced", "empty": "offers no MW"}
_MOST_ROWS_DESCRIBED = 50


@dataclass(frozen=True)
class Comparison:
    """`sound_rows_lost` are the failures that are about rows which would be entered as they stand."""

    failures: list[str]
    notes: list[str]
    sound_rows_lost: list[str]


def compare_rows(screened: Screened, participant: str, entered: Sequence[Record]) -> Comparison:
    tables, notes = screened.rows.tables, []
    by_owner = entered_offers(screened)
    is_own_participant = {row["offer_id"] for row in entered} == {participant} and participant in by_owner
    if is_own_participant or any("participant" in table for table in tables):
        if others := sorted(set(by_owner) - {participant}):
            notes.append(f"The rows of {listed(others, most=4)} in your files are not part of this statement.")
        by_owner = {participant: by_owner.get(participant, [])}
    lacking = {key: column for key, column in _SUPPLIED_BY_THE_OPERATOR.items() if not any(column in t for t in tables)}
    if "timestamp" in lacking and any(row["timestamp"] for row in entered):
        notes.append("No time stamps were read from your files, so those in the statement were not compared.")
    notes += [f"Warning: {warning}" for table in tables for warning in table.remarks.warnings]
    sent = [row for rows in by_owner.values() for row in rows]
    if not any(row["outcome"] == "empty" for row in entered):  # The service stores no row of 0 MW.
        sent = [row for row in sent if row["outcome"] != "empty"]
    ignored, sound = {"offer_id", *lacking}, [row for row in sent if row["outcome"] == "entered"]
    lost = list(_differences(sound, entered, ignored, participant, with_additions=False))
    return Comparison(list(_differences(sent, entered, ignored, participant, with_additions=True)), notes, lost)


def _differences(
    sent: Sequence[Record], entered: Sequence[Record], ignored: set[str], participant: str, with_additions: bool
) -> Iterator[str]:
    """Ids that the engine made up or qualified depend on the whole book, so only those that were sent count."""

    def cells(row: Record) -> dict[str, Any]:
        own = {key: value for key, value in row.items() if key not in {"attributes", *ignored}}
        if own.get("id_as_sent"):  # The service puts a bidder's name before an id that several use.
            own["id_as_sent"] = own["id_as_sent"].removeprefix(participant + SEPARATOR)
        return own | {f"{name} ": value for name, value in row.get("attributes", {}).items()}

    def only_in(rows: Sequence[Record], others: Sequence[Record]) -> list[Record]:
        unmatched, left = [], Counter(frozenset(cells(row).items()) for row in others)
        for row in rows:
            left[key := frozenset(cells(row).items())] -= 1
            unmatched += [row] * (left[key] < 0)
        return unmatched

    missing, strange = only_in(sent, entered), only_in(entered, sent)
    for row in missing[:_MOST_ROWS_DESCRIBED]:
        ours = cells(row)
        changes = [
            {key: (ours.get(key), theirs.get(key)) for key in ours | theirs if ours.get(key) != theirs.get(key)}
            for theirs in map(cells, strange[: _MOST_ROWS_DESCRIBED * 2])
        ]
        nearest = min(changes, key=len, default=None)
        if nearest is None or len(nearest) > 2:
            yield f"{_described(row)} is in your files, and not in the statement."
        else:
            yield f"{_described(strange.pop(changes.index(nearest)))} {' It '.join(map(_change, nearest.items()))}"
    if len(missing) > _MOST_ROWS_DESCRIBED:
        yield f"Another {len(missing) - _MOST_ROWS_DESCRIBED:,} rows of your files are not in the statement."
    elif with_additions:
        yield from (f"{_described(row)} is in the statement, and not in your files." for row in strange)


def _change(change: tuple[str, tuple[Any, Any]]) -> str:
    key, (ours, theirs) = change
    if key == "outcome":
        return f"{_OUTCOMES[theirs]} by the statement, and {_OUTCOMES[ours]} when your files are read."
    column = _SUPPLIED_BY_THE_OPERATOR.get(key, key).strip()
    return f"has the {column} {_shown(theirs)} in the statement, and {_shown(ours)} in your files."


def _shown(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return "(none)" if value is None else plain(value) if is_number else quoted(value)


def _described(row: Record) -> str:
    what = f"Lamination {plain(row['lamination'])}" if row["lamination"] is not None else "A row"
    period = "" if row["period"] == "default" else f" in {quoted(row['period'])}"
    return (
        f"{what} of offer {quoted(row['offer_id'])}{period} ({_shown(row['quantity_mw'])} MW at {_shown(row['price'])})"
    )
