"""Whether the offers in a statement are those of the bidder's own files."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.screening import Screened
from auction_engine.publishing.checking.wording import field_name, value_text
from auction_engine.publishing.entered_offers import entered_offers
from auction_engine.publishing.models import PeriodTerms, PublicFile
from auction_engine.reports.statement_data import Record
from auction_engine.support.messages import listed, plain, quoted

_SUPPLIED_BY_THE_OPERATOR = {"id_as_sent": "offer_id", "timestamp": "timestamp", "lamination": "lamination"}
"""The keys of a row that are compared only if the bidder's files have their column."""

_OUTCOMES = {"entered": "was entered", "refused": "was refused", "replaced": "was replaced", "empty": "offers no MW"}
_MOST_ROWS_DESCRIBED = 50

Periods = Mapping[str, PeriodTerms]


@dataclass(frozen=True)
class Comparison:
    """`sound_rows_lost` are the failures that are about rows which would be entered as they stand."""

    failures: list[str]
    notes: list[str]
    sound_rows_lost: list[str]


def compare_rows(screened: Screened, participant: str, entered: Sequence[Record], public: PublicFile) -> Comparison:
    tables, notes, periods = screened.rows.tables, [], {period.period: period for period in public.periods}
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
    lost = list(_differences(sound, entered, ignored, participant, periods, with_additions=False))
    return Comparison(
        list(_differences(sent, entered, ignored, participant, periods, with_additions=True)), notes, lost
    )


def _differences(
    sent: Sequence[Record],
    entered: Sequence[Record],
    ignored: set[str],
    participant: str,
    periods: Periods,
    with_additions: bool,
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
            yield f"{_described(row, periods)} is in your files, and not in the statement."
        else:
            theirs = strange.pop(changes.index(nearest))
            sentences = (_change(key, *values, periods.get(row["period"])) for key, values in nearest.items())
            yield f"{_described(theirs, periods)} {' It '.join(sentences)}"
    if len(missing) > _MOST_ROWS_DESCRIBED:
        yield f"Another {len(missing) - _MOST_ROWS_DESCRIBED:,} rows of your files are not in the statement."
    elif with_additions:
        yield from (f"{_described(row, periods)} is in the statement, and not in your files." for row in strange)


def _change(key: str, ours: Any, theirs: Any, period: PeriodTerms | None) -> str:
    """The key of an attribute ends with a space, and is the user's own heading."""
    if key == "outcome":
        return f"{_OUTCOMES[theirs]} by the statement, and {_OUTCOMES[ours]} when your files are read."
    name = f"column {quoted(key.strip())}" if key.endswith(" ") else field_name(key)
    stated, sent = (value_text(key, value, period) for value in (theirs, ours))
    return f"gives its {name} as {stated} in the statement, and as {sent} in your files."


def _described(row: Record, periods: Periods) -> str:
    what = f"Lamination {plain(row['lamination'])}" if row["lamination"] is not None else "A row"
    period = "" if row["period"] == "default" else f" in {quoted(row['period'])}"
    mw, price = (value_text(key, row[key], periods.get(row["period"])) for key in ("quantity_mw", "price"))
    return f"{what} of offer {quoted(row['offer_id'])}{period} ({mw} at {price})"
