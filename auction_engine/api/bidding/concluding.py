"""The routes that clear a closed auction, publish it, and hand out what came of it."""

from typing import Any

from auction_engine.api.answers import HTML, JSON, ZIP, Answer
from auction_engine.api.bidding import bodies, tasks
from auction_engine.api.bidding.calls import BiddingRoute, Call
from auction_engine.api.contract import ClearingResult
from auction_engine.api.queries import ArchiveQuery, ModelQuery, ViewQuery
from auction_engine.api.views import download
from auction_engine.bidding import auctions, export, outcomes
from auction_engine.bidding.closed_book import closed_book
from auction_engine.bidding.outcomes import StoredResult
from auction_engine.publishing.models import PublicFile, StatementFile
from auction_engine.results.published_files import PUBLIC_FILE, page_beside

_PAGE_HEADERS = {"Content-Security-Policy": "sandbox allow-scripts"}


async def _clear(call: Call) -> Answer:
    """Nothing is stored until the result is, so a clearing that a restart cuts short is simply asked for again."""
    body = await call.body(bodies.ClearingBody)
    auction = await call.stored(auctions.after_the_close, call.auction.id, "clear")
    result = await call.stored(outcomes.result_of, auction.id)
    if result is None or (body.again and not result.is_finished and auction.state != "published"):
        book = await call.stored(closed_book, auction)
        found = await call.solved(tasks.result, book.offers, book.config, call.query.time_limit_s)
        result = await call.stored(
            outcomes.store_result, auction.id, StoredResult(result.number + 1 if result else 1, *found)
        )
    return Answer(result.document, headers={"Auction-Status": "optimal" if result.is_finished else "time_limit"})


async def _stored_result(call: Call, to: str) -> StoredResult:
    call.auction.require("cleared", "published", to=to)
    result = await call.stored(outcomes.result_of, call.auction.id)
    assert result is not None
    return result


async def _result(call: Call) -> Answer:
    return await call.solved(tasks.view, (await _stored_result(call, "review the result")).document, call.query)


async def _publish(call: Call) -> Answer:
    body, auction = await call.body(bodies.PublishingBody), call.auction
    result = await _stored_result(call, "publish")
    summary = await call.stored(outcomes.publication_of, auction.id)
    if summary is None:
        book, key = await call.stored(closed_book, auction), auction.signing_key(call.service.key).private_bytes_raw()
        options: dict[str, Any] = {"allow_unproven": body.allow_unproven, "optimal": body.optimal}
        options["time_limit_s"] = call.query.time_limit_s
        made = await call.solved(
            tasks.publication, result.document, book.offers, book.config, key, book.bidding, options
        )
        summary = await call.stored(outcomes.store_publication, auction.id, result.number, *made)
    return Answer(summary.encode())


async def _published(call: Call, place: str) -> Answer:
    if call.query.format == "html":
        page = await call.stored(outcomes.published_file, call.auction.id, page_beside(place))
        return Answer(page, HTML, headers=_PAGE_HEADERS)
    return Answer(await call.stored(outcomes.published_file, call.auction.id, place), JSON)


async def _statement(call: Call) -> Answer:
    call.auction.require("published", to="get a statement")
    return await _published(call, await call.stored(outcomes.place_of_statement, call.bidder))


async def _public(call: Call) -> Answer:
    call.auction.require("published", to="get the public results")
    return await _published(call, PUBLIC_FILE)


async def _export(call: Call) -> Answer:
    auction = await call.stored(auctions.after_the_close, call.auction.id, "export")
    return Answer(await call.stored(export.export_archive, auction), ZIP, headers=download("auction.zip"))


ROUTES = (
    BiddingRoute(
        "POST",
        "/{id}/clear",
        ("operator",),
        "Clear a closed auction, once",
        ClearingResult,
        _clear,
        bodies.ClearingBody,
    ),
    BiddingRoute("GET", "/{id}/result", ("operator",), "Show the result", ClearingResult, _result, query=ViewQuery),
    BiddingRoute(
        "POST",
        "/{id}/publish",
        ("operator",),
        "Verify the result and publish it, once",
        bodies.PublicationSummary,
        _publish,
        bodies.PublishingBody,
    ),
    BiddingRoute(
        "GET",
        "/{id}/statement",
        ("bidder",),
        "Give a bidder its statement",
        StatementFile,
        _statement,
        query=ModelQuery,
    ),
    BiddingRoute("GET", "/{id}/public", ("anyone",), "Give the public results", PublicFile, _public, query=ModelQuery),
    BiddingRoute(
        "GET",
        "/{id}/export",
        ("operator",),
        "Give the offers, the settings, the result, the log and the publication",
        bytes,
        _export,
        query=ArchiveQuery,
    ),
)
