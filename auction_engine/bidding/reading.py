"""From what a bidder sent to the plain rows that are stored, or to every problem in it."""

import re
from dataclasses import dataclass, replace
from typing import Any

from auction_engine.bidding.book import book_file
from auction_engine.bidding.offer_checks import cap_warnings, check_sealed_bid
from auction_engine.bidding.participants import Participant
from auction_engine.bidding.rules import BOOK_INPUT, Rules
from auction_engine.bidding.times import time_text
from auction_engine.inputs.document import Overrides
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.inputs.tables.typed import Records
from auction_engine.market.config import Config
from auction_engine.offers.files import settings_of
from auction_engine.offers.loading import auction_of
from auction_engine.offers.screening import Screened, screen_offers
from auction_engine.publishing.entered_offers import entered_offers
from auction_engine.support.errors import InputError, Problem, bad_input

MAX_LAMINATIONS = 20_000

_ADVICE_ON_SETTINGS = re.compile(
    r"(?i)(\b(or|if not,|otherwise,?) )?((change|raise|lower) market\.|add it to \[zones\]).*"
)
_NOT_STORED = ("id_as_sent", "outcome", "timestamp", "attributes")
_FIXED_BY_THE_SERVICE = ("files", "reject_invalid", "resubmitted")


@dataclass(frozen=True)
class Bid:
    """Checked offers. `files` has the hash of each file that was sent, and `reading` the settings that read it."""

    offers: list[dict[str, Any]]
    files: list[str]
    reading: dict[str, Any]
    warnings: list[str]
    notes: list[str]


WITHDRAWAL = Bid([], [], {}, [], [])


def read_bid(offers: TableSource, rules: Rules, bidder: Participant, overrides: Overrides) -> Bid:
    """`overrides` may set keys of `input`. Any time stamps in the file are ignored, since the server's clock counts."""
    screened = screen_offers(offers, _settings(offers, rules, overrides))
    rows = screened.rows
    if len(rows.tables) > 1:
        raise bad_input("A submission is one table, and this has several.", "Put all your offers in one file.")
    (table,) = rows.tables
    if len(rows) > MAX_LAMINATIONS:
        message = f"It has {len(rows):,} laminations, and a submission may have {MAX_LAMINATIONS:,}."
        raise bad_input(message, "Merge some of them.", file=table.file)
    earlier = len(table.faults.found)
    check_sealed_bid(screened, rules, bidder)
    warnings = [*table.remarks.warnings, *(each for each in screened.remarks.warnings if each.file != "settings")]
    problems = [*map(_for_a_bidder, screened.offer_problems), *(problem for _, problem in table.faults.found[earlier:])]
    if problems := sorted(problems, key=lambda problem: problem.row or 0) + warnings * rules.is_strict:
        raise InputError(problems)
    if not len(screened.grouping.order):
        raise bad_input("It holds no offer.", "To withdraw your offers, do that instead.", file=table.file)
    plain = _plain_rows(screened)
    _check_in_the_book(plain, rules, bidder, table.file)
    reading = settings_of(table).model_dump(mode="json", exclude_defaults=True)
    return Bid(
        plain, list(screened.hashes), reading, [*map(str, warnings), *cap_warnings(screened, rules)], list(table.notes)
    )


def _for_a_bidder(problem: Problem) -> Problem:
    """A bidder cannot change the auction's settings, so that part of a fix is left out."""
    fix = _ADVICE_ON_SETTINGS.sub("", problem.fix).rstrip(" ,")
    return (
        problem if fix == problem.fix else replace(problem, fix=fix if fix.endswith("?") else f"{fix or 'Change it'}.")
    )


def _settings(offers: TableSource, rules: Rules, overrides: Overrides) -> Config:
    """Rows that were typed in have our own headings and a decimal point, whatever the operator expects of files."""
    reading = (
        {key: BOOK_INPUT[key] for key in ("footer_rows", "decimal")} if isinstance(offers, Records) else rules.reading
    )
    config = rules.for_a_file(reading, overrides)
    for path in config.document.overridden:
        if path[0] != "input" or len(path) < 2 or path[1] in _FIXED_BY_THE_SERVICE:
            problem = config.document.problem(path, "A bidder cannot set this.", "Set only how your file is read.")
            raise InputError([problem])
    if config.problems:
        raise InputError(config.problems)
    chosen = config.document.content["input"]
    return rules.for_a_file(chosen | {"columns": chosen.get("columns", {}) | {"timestamp": ""}}, ())


def _plain_rows(screened: Screened) -> list[dict[str, Any]]:
    """Flat rows under our own headings. Ids that had to be made up are numbered without the bidder's name."""
    entered = [row for rows in entered_offers(screened).values() for row in rows if row["outcome"] == "entered"]
    made_up = sorted({(row["period"], row["offer_id"]) for row in entered})
    numbers = {offer: f"offer-{number:0{len(str(len(made_up)))}}" for number, offer in enumerate(made_up, 1)}
    return [
        {key: "yes" if value is True else value for key, value in row.items() if key not in _NOT_STORED}
        | {"offer_id": row["id_as_sent"] or numbers[row["period"], row["offer_id"]]}
        | row.get("attributes", {})
        for row in sorted(entered, key=lambda row: (row["period"], row["offer_id"], row["lamination"]))
    ]


def _check_in_the_book(plain: list[dict[str, Any]], rules: Rules, bidder: Participant, file: str) -> None:
    """Loads the rows as the clearing will, which also finds offers that the auction's rules cannot be combined with."""
    alone = {"participant": bidder.name, "submitted_at": time_text(0), "offers": plain}
    try:
        screened = screen_offers(book_file(rules, [alone]), rules.config)
        auction_of(screened)
    except InputError as error:
        fix = "Change the offers, or ask the operator."
        raise InputError(Problem(problem.message, fix, file) for problem in error.problems) from None
    if _plain_rows(screened) != plain:
        raise bad_input("Some text in it would be read otherwise in the book.", "Use plainer ids and names.", file=file)
