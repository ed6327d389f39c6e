"""Puts the public file and the statements together, and binds them to the book and to each other.

The public file holds the root of the book's tree. Each statement holds a hash of the public file so far. The public
file then gets the root of the statements' tree. So a change to either file shows, even without a signature.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from auction_engine.market.calendar import hours_of
from auction_engine.offers.book import Auction
from auction_engine.offers.screening import Screened
from auction_engine.offers.selection import selected
from auction_engine.publishing.documents import FORMAT, book_content, hash_of_public, signed_content
from auction_engine.publishing.entered_offers import entered_offers
from auction_engine.publishing.evidence import Evidence
from auction_engine.publishing.hash_tree import HashTree, leaf_hash
from auction_engine.publishing.payables import Payables, totals_by_currency
from auction_engine.publishing.public_figures import public_periods, public_settings
from auction_engine.publishing.readings import readings
from auction_engine.publishing.signing import PrivateKey, public_key_of, signature_of
from auction_engine.reports.formatting import caveats
from auction_engine.reports.statement_data import Record, statements_of
from auction_engine.results.result import Result, is_proven

_MONEY_THAT_MAY_BE_WITHHELD = ("cost", "use_payment")


@dataclass(frozen=True)
class Documents:
    """The JSON files of a publication. `statements` are by participant."""

    public: Record
    statements: Mapping[str, Record]
    evidence: Evidence


@dataclass(frozen=True)
class Bidding:
    """What a sealed-bid auction adds: a `heading` for the public file, and `readings` for all who were registered.

    Each of those gets a statement, even with no offers. Its reading has the `input` settings of the file that it sent.
    """

    heading: Record
    readings: Mapping[str, Record]


def assemble(
    result: Result,
    screened: Screened,
    auction: Auction,
    key: PrivateKey | None,
    earlier: Evidence | None,
    bidding: Bidding | None = None,
) -> Documents:
    """The `earlier` evidence is kept if it is of this result, so that the statements already sent stay valid."""
    offers, read_as = entered_offers(screened), readings(screened)
    if bidding:
        offers = {name: offers.get(name, []) for name in sorted({*offers, *bidding.readings})}
        read_as = {name: [{"file": None, "input": each}] for name, each in bidding.readings.items() if each}
    evidence = earlier if earlier and earlier.is_of(result, offers) else Evidence.new(result, offers)
    heading = {"result_id": evidence.result_id, "published": evidence.published}
    payables = Payables(auction.config, dict(zip(result.periods["period"], result.periods["currency"], strict=True)))
    named_limits = _named_limits(auction)
    hours = {each.name: float(hours_of(each.name, each.market.settings.market)) for each in auction.periods}
    statements = {}
    for name, told in statements_of(result, offers).items():
        for award in told["awards"]:
            award["named_limits"] = named_limits.get((award["period"], award["offer_id"]), [])
        told["refused"] += _refused_with_other_rows(offers[name], told["refused"])
        for period in told["periods"]:
            period["hours"] = hours[period["period"]]
        statements[name] = {"format": FORMAT, "kind": "statement", **heading, "participant": name}
        statements[name] |= {"payables": payables.of(told["awards"]), **told}
        statements[name] |= {"offers": offers[name], "readings": read_as.get(name, []), "salt": evidence.salts[name]}

    leaves = {name: leaf_hash(book_content(name, offers[name], evidence.salts[name])) for name in offers}
    book = HashTree(leaves.values())
    public = {"format": FORMAT, "kind": "public", **heading, **_public(result, auction, payables, statements)}
    public |= {"bidding": bidding.heading} if bidding else {}
    public |= {"participants": len(offers), "book_root": book.root, "public_key": key and public_key_of(key)}
    public_sha256 = hash_of_public(public)
    for name, statement in statements.items():
        statement |= {"book_proof": book.proof(leaves[name]), "public_sha256": public_sha256}
    public["statements_root"] = _seal(statements, key)
    public["signature"] = signature_of(signed_content(public), key)
    return Documents(public, statements, evidence)


def _public(result: Result, auction: Auction, payables: Payables, statements: Mapping[str, Record]) -> Record:
    periods = public_periods(result)
    is_withheld = any(period.get(key, 0) is None for period in periods for key in _MONEY_THAT_MAY_BE_WITHHELD)
    totals = totals_by_currency(payable for statement in statements.values() for payable in statement["payables"])
    return {
        "title": result.title,
        "status": result.status,
        "proven": is_proven(result),
        "caveats": caveats(result),
        "engine": {key: result.engine.get(key) for key in ("name", "version", "award_steps")},
        "payables": {"rounding": payables.rounding, "rule": payables.rule, "totals": None if is_withheld else totals},
        "periods": periods,
        "settings": public_settings(auction.config),
    }


def _refused_with_other_rows(rows: Sequence[Record], explained: Sequence[Record]) -> list[Record]:
    """A result lists a refused offer under its first row's participant, which may be the empty cell that spoilt it."""
    refused = {(row["period"], row["offer_id"]) for row in rows if row["outcome"] == "refused"}
    unexplained = refused - {(each["period"], each["offer_id"]) for each in explained}
    sentence = "It took no part in the auction. A row with the same id does not say whose it is."
    return [{"period": period, "offer_id": name, "explanation": sentence} for period, name in sorted(unexplained)]


def _seal(statements: Mapping[str, Record], key: PrivateKey | None) -> str:
    """Gives each statement its signature and its proof, and returns the root of their tree."""
    leaves = {}
    for name, statement in statements.items():
        content = signed_content(statement)
        leaves[name], statement["signature"] = leaf_hash(content), signature_of(content, key)
    tree = HashTree(leaves.values())
    for name, statement in statements.items():
        statement["proof"] = tree.proof(leaves[name])
    return tree.root


def _named_limits(auction: Auction) -> dict[tuple[str, str], list[str]]:
    """The named limits that cover each offer, by period and id."""
    covering: dict[tuple[str, str], list[str]] = {}
    for period in auction.periods:
        for limit in sorted((each for each in period.market.limits if each.where), key=lambda each: each.name):
            for offer_id in period.book.offer_id.take(np.flatnonzero(selected(period.book, limit))).tolist():
                covering.setdefault((period.name, offer_id), []).append(limit.name)
    return covering
