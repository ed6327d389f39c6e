"""The work that these routes hand to a worker process: reading a bidder's file, clearing, and publishing."""

from typing import Any

from auction_engine.api import jobs
from auction_engine.api.answers import Answer
from auction_engine.api.bidding.bodies import BidBody
from auction_engine.api.forms import Form
from auction_engine.api.queries import ViewQuery
from auction_engine.api.views import check_view, result_answer
from auction_engine.bidding.participants import Participant
from auction_engine.bidding.reading import Bid, read_bid
from auction_engine.bidding.rules import Rules
from auction_engine.inputs.document import Sent
from auction_engine.operations import auctions, publishing
from auction_engine.publishing.assembling import Bidding
from auction_engine.publishing.files import publication_files
from auction_engine.publishing.publication import Publication
from auction_engine.publishing.signing import PrivateKey
from auction_engine.results.loading import read_result
from auction_engine.support.files import File


def prepare() -> None:
    """Being named here has a new worker import all that a submission needs before the first one comes.

    >>> prepare()
    >>> import logging; logging.disable(logging.NOTSET)
    """
    jobs.prepare()


def bid(content_type: str, content: bytes, rules: str, bidder: Participant) -> Bid:
    """A request's body as checked offers. `rules` are in JSON.

    >>> rules = Rules.of({"demand": {"points": [[0, 9], [9, 0]]}}).to_json()
    >>> body = b'{"offers": [{"mw": 5, "price": 3}]}'
    >>> bid("application/json", body, rules, Participant(1, "", "Acme", None, "", 1)).offers
    [{'period': 'default', 'offer_id': 'offer-1', ...}]
    """
    body = BidBody(Form.parse(content_type, content))
    return read_bid(body.offers, Rules.from_json(rules), bidder, body.set)


def result(offers: File, config: File, seconds: float) -> tuple[bool, bytes]:
    """Whether the clearing finished in time, and its result.

    >>> from auction_engine.examples.bundled import example_files
    >>> files = example_files("gb")
    >>> result(*(File(name, files[name]) for name in ("offers.csv", "case.toml")), 60)[0]
    True
    """
    result = auctions.clear(offers, Sent(config), time_limit_s=seconds)
    return result.status == "optimal", result.to_json().encode()


def view(document: bytes, query: ViewQuery) -> Answer:
    """A stored result in the form that the query asks for.

    >>> stored = auctions.clear("offers/gb/offers.csv", "offers/gb/case.toml").to_json().encode()
    >>> view(stored, ViewQuery(format="csv")).media_type
    'text/csv'
    """
    check_view(query)
    return result_answer(read_result(File("result.json", document)), query)


def publication(
    document: bytes, offers: File, config: File, key: bytes, bidding: Bidding, options: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What `publish --json` prints, and every file by its place. `options` are further arguments of `publish`.

    >>> from auction_engine.examples.bundled import example_files
    >>> inputs = [File(name, example_files("gb")[name]) for name in ("offers.csv", "case.toml")]
    >>> "payables.csv" in publication(result(*inputs, 60)[1], *inputs, bytes(32), Bidding({}, {}), {})[1]
    True
    """
    documents, verification = publishing.verified_documents(
        File("result.json", document),
        offers,
        Sent(config),
        key=PrivateKey.from_private_bytes(key),
        bidding=bidding,
        **options,
    )
    summary = Publication.of(documents, verification.notes, verification.warnings).to_dict()
    return summary, dict(publication_files(documents))
