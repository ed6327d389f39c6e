"""The routes that publish a result, and let a bidder check its own part."""

from auction_engine.api import fields
from auction_engine.api.answers import ZIP, Answer, json_answer
from auction_engine.api.bodies import Body
from auction_engine.api.contract import AuctionSettings
from auction_engine.api.queries import ArchiveQuery, TimeQuery
from auction_engine.api.routing import route
from auction_engine.api.views import download
from auction_engine.operations import publishing
from auction_engine.publishing.checking.verdict import Check
from auction_engine.publishing.files import archive_bytes
from auction_engine.publishing.models import PublicFile, ReceiptFile, StatementFile
from auction_engine.support.files import File


class PublishBody(Body):
    result = fields.result()
    offers = fields.offers()
    config = fields.settings(AuctionSettings)
    set = fields.overrides()
    files = fields.attachments()
    allow_unproven = fields.flag("Publish even a result that is not proven optimal.")
    optimal = fields.flag("Verify with the audit's full search.")


@route("publish", "Verify a result, and give its public results, statements and payables", bytes)
def _publish(body: PublishBody, query: ArchiveQuery) -> Answer:
    documents, _ = publishing.verified_documents(
        body.result,
        body.offers,
        body.config,
        allow_unproven=body.allow_unproven,
        optimal=body.optimal,
        overrides=body.set,
        time_limit_s=query.time_limit_s,
    )
    return Answer(archive_bytes(documents), ZIP, headers=download("publication.zip"))


class CheckBody(Body):
    statement = fields.document(StatementFile, "A bidder's statement, or its JSON file.")
    public = fields.document(PublicFile, "The public file, or its content.")
    offers = fields.optional(fields.offers())
    receipt = fields.optional(fields.document(ReceiptFile, "The receipt for a sealed bid, or its JSON file."))
    key = fields.optional(fields.text("The operator's public key, in PEM format."))
    set = fields.overrides()


@route("check", "Check one bidder's statement against its own offers and the public file", Check)
def _check(body: CheckBody, query: TimeQuery) -> Answer:
    key = None if body.key is None else File("key", body.key.encode())
    return json_answer(
        publishing.check(
            body.statement, body.public, body.offers, receipt=body.receipt, key=key, overrides=body.set
        ).to_dict()
    )
