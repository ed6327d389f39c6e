"""What the routes of sealed-bid auctions take, and what they answer with."""

import json
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from auction_engine.api import fields
from auction_engine.api.bodies import Body, BodyField
from auction_engine.api.contract import AuctionSettings
from auction_engine.api.forms import Form, wrong_field
from auction_engine.bidding.auctions import State
from auction_engine.bidding.participants import Qualified
from auction_engine.inputs.tables.encoding import one_spelling
from auction_engine.publishing.models import ReceiptFile

_Zone = Annotated[str, Field(min_length=1, max_length=500)]
_MwByZone = Annotated[dict[_Zone, Annotated[float, Field(strict=True, ge=0, le=1e9)]], Field(min_length=1)]
_TIME = "A date and time with its zone, such as 2027-01-15T17:00:00Z."


def _qualified_mw() -> BodyField[Qualified]:
    def read(form: Form, name: str) -> Qualified:
        if name not in form.fields:
            return None
        try:
            file = form.file(name)
            by_zone = TypeAdapter(_MwByZone).validate_python(json.loads(file.data) if file else form.fields[name])
        except (ValidationError, ValueError, RecursionError):
            raise wrong_field(name, 'an object of zones and their MW, such as {"East": 25}') from None
        return {one_spelling(zone): mw for zone, mw in by_zone.items()}

    description = "The most MW that it may offer in each zone, in each period. Without it, there is no limit."
    return BodyField(read, Annotated[dict[str, float] | None, Field(description=description)], "text", None)


class NewAuctionBody(Body):
    config = fields.settings(AuctionSettings)
    closes_at = fields.text(_TIME)
    opens_at = fields.optional(fields.text("The same. Without it, the auction opens at once."))
    files = fields.attachments()


class AmendmentBody(Body):
    config = fields.optional(fields.settings(AuctionSettings))
    closes_at = fields.optional(fields.text(_TIME))
    opens_at = fields.optional(fields.text(_TIME))
    files = fields.attachments()


class ParticipantBody(Body, example={"name": "Acme", "qualified_mw": {"East": 25}}):
    name = fields.text()
    qualified_mw = _qualified_mw()


class TokenBody(Body):
    name = fields.optional(fields.text("The bidder, if it is the operator that asks."))


class BidBody(Body, example={"offers": [{"offer_id": "A", "zone": "East", "quantity_mw": 20, "price": 100}]}):
    offers = fields.offers()
    set = fields.overrides()


class ClearingBody(Body):
    again = fields.flag("Search once more, if a time limit stopped the stored result and it is not published.")


class PublishingBody(Body):
    allow_unproven = fields.flag("Publish even a result that is not proven optimal.")
    optimal = fields.flag("Verify with the audit's full search.")


class AuctionSummary(BaseModel):
    """`now` is the clock that stamps submissions. `public_key` signs the receipts and the publication."""

    id: str
    title: str
    state: State
    opens_at: str
    closes_at: str
    now: str
    public_key: str


class AuctionView(AuctionSummary):
    """`periods` has each period's units, curve and limits. A bidder also gets its own name, MW and limits."""

    public_key_pem: str
    settings: dict[str, Any]
    periods: list[dict[str, Any]]
    columns: list[str]
    participant: str | None = None
    qualified_mw: dict[str, float] | None = None


class AuctionList(BaseModel):
    auctions: list[AuctionSummary]


class Token(BaseModel):
    """It is shown this once."""

    name: str
    token: str


class Registered(BaseModel):
    name: str
    qualified_mw: dict[str, float] | None
    submitted: bool
    submitted_at: str | None


class Register(BaseModel):
    participants: list[Registered]


class StandingOffers(BaseModel):
    """The operator gets only `offers`, of all bidders."""

    offers: list[dict[str, Any]] | None
    participant: str | None = None
    submitted_at: str | None = None
    receipt: ReceiptFile | None = None


class PublicationSummary(BaseModel):
    """The document that `publish --json` prints."""

    result_id: str
    published: str
    public_key: str | None
    rounding_rule: str
    totals: list[dict[str, Any]]
    payables: list[dict[str, Any]]
    warnings: list[str]
    notes: list[str]
