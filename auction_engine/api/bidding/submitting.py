"""The routes that take, withdraw and show offers."""

import re
from http import HTTPStatus

from auction_engine.api.answers import Answer, RefusalError, json_answer
from auction_engine.api.bidding import bodies, tasks
from auction_engine.api.bidding.calls import BiddingRoute, Call
from auction_engine.bidding import auctions, window
from auction_engine.bidding.book import book_rows
from auction_engine.bidding.errors import WrongStateError
from auction_engine.bidding.reading import WITHDRAWAL
from auction_engine.publishing.models import ReceiptFile
from auction_engine.support.errors import bad_input

_READING_S = 5


def _idempotency_key(call: Call) -> str | None:
    key = call.request.headers.get("idempotency-key")
    if key is not None and not re.fullmatch(r"[ -~]{1,100}", key):
        raise bad_input("The Idempotency-Key cannot be used.", "Send up to 100 ASCII characters.", file="request")
    return key


async def _submit(call: Call) -> Answer:
    service, bidder, key = call.service, call.bidder, _idempotency_key(call)
    async with service.turns[bidder.id]:
        content = await call.content()
        if call.auction.has_closed and key:
            # A submission of this key that was stamped in time may still be on its way.
            await call.stored(auctions.after_the_close, call.auction.id, "submit offers")
        if not (key and await call.stored(window.earlier_receipt, bidder, key)):
            call.auction.require("open", to="submit or withdraw offers")
        arguments = (call.request.headers.get("content-type", ""), content, call.auction.rules.to_json(), bidder)
        bid = await service.readers.call(tasks.bid, arguments, _READING_S, call.request)
        return Answer((await call.stored(window.submit, bidder, bid, service.key, key)).encode())


async def _withdraw(call: Call) -> Answer:
    async with call.service.turns[call.bidder.id]:
        receipt = await call.stored(window.submit, call.bidder, WITHDRAWAL, call.service.key, _idempotency_key(call))
    return Answer(receipt.encode())


async def _offers(call: Call) -> Answer:
    if call.caller.bidder:
        if call.auction.has_closed:  # From then on, the answer is final.
            await call.stored(auctions.after_the_close, call.auction.id, "see the offers")
        return json_answer(await call.stored(window.own_standing, call.auction, call.bidder))
    try:
        auction = await call.stored(auctions.after_the_close, call.auction.id, "see the offers")
    except WrongStateError as error:
        raise RefusalError(HTTPStatus.FORBIDDEN, "sealed", str(error)) from None
    standing = await call.stored(window.standing_submissions, auction)
    return json_answer({"offers": book_rows([receipt for receipt, _ in standing])})


ROUTES = (
    BiddingRoute(
        "PUT",
        "/{id}/offers",
        ("bidder",),
        "Submit offers, in the place of any earlier ones",
        ReceiptFile,
        _submit,
        bodies.BidBody,
    ),
    BiddingRoute("DELETE", "/{id}/offers", ("bidder",), "Withdraw all offers", ReceiptFile, _withdraw),
    BiddingRoute(
        "GET",
        "/{id}/offers",
        ("bidder", "operator"),
        "Give a bidder its own offers, and the operator all after the close",
        bodies.StandingOffers,
        _offers,
    ),
)
