"""The hashes that tie a result to its inputs."""

import hashlib
import json
from typing import Any

import numpy as np
import pyarrow.compute as pc

from auction_engine.inputs.tables.labels import Labels
from auction_engine.offers.book import Auction, Book
from auction_engine.offers.column_kinds import Values


def input_hashes(auction: Auction) -> dict[str, Any]:
    """The SHA-256 of each file, and of the offers and the rules as they were understood.

    The latter two do not change when a file is saved again with its rows in another order or in another encoding.
    """
    book, rules = hashlib.sha256(), hashlib.sha256()
    for period in auction.periods:
        _add_book(book, period.book)
        settings = period.market.settings.model_dump(mode="json", exclude_defaults=True)
        rules.update(json.dumps([period.name, str(period.market.grid.step_mw), settings], sort_keys=True).encode())
    return {
        "offers_sha256": list(auction.offers_sha256),
        "config_sha256": auction.config.document.sha256,
        "book_sha256": book.hexdigest(),
        "rules_sha256": rules.hexdigest(),
    }


def _add_book(digest: "hashlib._Hash", book: Book) -> None:
    # Only the order of the time stamps counts, so the time zone that they were written in does not.
    queue = np.argsort(book.submitted, kind="stable")
    product = (book.firm_per_step, book.min_award, book.exclusive, book.linked)
    for numbers in (np.array([len(book)]), book.offsets, book.steps, book.ticks, queue, *product):
        digest.update(np.ascontiguousarray(numbers, "<i8").data)
    digest.update(book.full.tobytes() + book.virtual.tobytes())
    for values in (book.offer_id, book.participant, book.zone, *book.attributes.values()):
        _add_values(digest, values)
    _add_terms(digest, book)
    if book.as_offered:
        _add_values(digest, np.concatenate(book.as_offered, dtype=np.float64))


def _add_terms(digest: "hashlib._Hash", book: Book) -> None:
    """A term that is all default adds nothing, so declaring a new one leaves the hashes of stored results valid."""
    for column, values in sorted(book.terms.stated(), key=lambda term: term[0].name):
        if column.hashed_as is None and not column.is_default(values).all():
            digest.update(json.dumps(column.name).encode())
            _add_values(digest, values)


def _add_values(digest: "hashlib._Hash", values: Values) -> None:
    if isinstance(values, Labels):
        _add_texts(digest, values)
        return
    # Zero and NaN each have several bit patterns, and equal books must have equal hashes.
    numbers = values + 0.0
    digest.update(np.where(np.isnan(numbers), np.inf, numbers).astype("<f8").tobytes())


def _add_texts(digest: "hashlib._Hash", labels: Labels) -> None:
    if len(labels):
        texts = labels.array()
        lengths = pc.binary_length(texts).to_numpy().astype("<i8")
        digest.update(lengths.data)
        digest.update(texts.buffers()[2][: int(lengths.sum())])
