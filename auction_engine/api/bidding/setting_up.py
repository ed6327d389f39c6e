"""The routes that create an auction, describe it, and register its bidders."""

from http import HTTPStatus

from starlette.concurrency import run_in_threadpool

from auction_engine.api.answers import Answer, RefusalError, json_answer
from auction_engine.api.bidding import bodies
from auction_engine.api.bidding.calls import BiddingRoute, Call
from auction_engine.bidding import amending, auctions, notice, participants, window
from auction_engine.bidding.rules import Rules
from auction_engine.bidding.times import parse_time
from auction_engine.support.errors import bad_input


def _time(text: str | None, field: str) -> int | None:
    return None if text is None else parse_time(text, field)


async def _create(call: Call) -> Answer:
    body = await call.body(bodies.NewAuctionBody)
    times = _time(body.opens_at, "opens_at"), parse_time(body.closes_at, "closes_at")
    auction_id = await call.stored(
        auctions.create, await run_in_threadpool(Rules.of, body.config), *times, call.service.key
    )
    return json_answer(notice.summary(await call.stored(auctions.find, auction_id)))


async def _list(call: Call) -> Answer:
    return json_answer({"auctions": list(map(notice.summary, await call.stored(auctions.every_auction)))})


async def _describe(call: Call) -> Answer:
    return json_answer(await run_in_threadpool(notice.notice, call.auction, call.caller.bidder))


async def _amend(call: Call) -> Answer:
    body = await call.body(bodies.AmendmentBody)
    rules = None if body.config is None else await run_in_threadpool(Rules.of, body.config)
    times = _time(body.opens_at, "opens_at"), _time(body.closes_at, "closes_at")
    if not (rules or any(times)):
        raise bad_input("The request changes nothing.", "Send config, opens_at or closes_at.", file="request")
    await call.stored(amending.amend, call.auction.id, rules, *times)
    return json_answer(notice.summary(await call.stored(auctions.find, call.auction.id)))


async def _register(call: Call) -> Answer:
    body = await call.body(bodies.ParticipantBody)
    name, token = await call.stored(participants.register, call.auction.id, body.name, body.qualified_mw)
    return json_answer({"name": name, "token": token})


async def _requalify(call: Call) -> Answer:
    body = await call.body(bodies.ParticipantBody)
    await call.stored(participants.requalify, call.auction.id, body.name, body.qualified_mw)
    return await _participants(call)


async def _participants(call: Call) -> Answer:
    return json_answer({"participants": await call.stored(window.who_has_submitted, call.auction.id)})


async def _replace_token(call: Call) -> Answer:
    name, bidder = (await call.body(bodies.TokenBody)).name, call.caller.bidder
    if bidder and name not in (None, bidder.name):
        raise RefusalError(HTTPStatus.FORBIDDEN, "forbidden", "A bidder can replace only its own token.")
    if bidder is None and name is None:
        raise bad_input("The request has no name.", "Add the bidder's.", file="request")
    token = await call.stored(participants.replace_token, call.auction.id, bidder or name)
    return json_answer({"name": bidder.name if bidder else name, "token": token})


ROUTES = (
    BiddingRoute("POST", "", ("operator",), "Create an auction", bodies.AuctionSummary, _create, bodies.NewAuctionBody),
    BiddingRoute("GET", "", ("operator",), "List the auctions", bodies.AuctionList, _list),
    BiddingRoute(
        "GET", "/{id}", ("anyone",), "Give the times, the curve and the limits", bodies.AuctionView, _describe
    ),
    BiddingRoute(
        "PATCH",
        "/{id}",
        ("operator",),
        "Change the settings before the opening, or postpone the close",
        bodies.AuctionSummary,
        _amend,
        bodies.AmendmentBody,
    ),
    BiddingRoute(
        "POST",
        "/{id}/participants",
        ("operator",),
        "Register a bidder",
        bodies.Token,
        _register,
        bodies.ParticipantBody,
    ),
    BiddingRoute(
        "PATCH",
        "/{id}/participants",
        ("operator",),
        "Change a bidder's qualified MW",
        bodies.Register,
        _requalify,
        bodies.ParticipantBody,
    ),
    BiddingRoute("GET", "/{id}/participants", ("operator",), "Say who has submitted", bodies.Register, _participants),
    BiddingRoute(
        "POST",
        "/{id}/tokens",
        ("operator", "bidder"),
        "Replace a token",
        bodies.Token,
        _replace_token,
        bodies.TokenBody,
    ),
)
