"""The columns of an offer file, and the other headings that they go by."""

from auction_engine.tables.headings import Field, Schema

_OTHER_POWER_UNITS = ("kw", "gw", "kwh")

OFFER_SCHEMA = Schema(
    fields=(
        Field("timestamp", ("time stamp", "submitted", "submitted at", "submission time", "date time")),
        Field("offer_id", ("offer", "offer number", "offer no", "bid", "bid id")),
        Field("period", ("commitment period", "obligation period", "season")),
        Field("zone", ("zone name", "zone id", "zone i", "electrical zone")),
        Field("participant", ("participant name", "participant id", "participant p", "market participant", "bidder")),
        Field("resource_type", ("type", "physical virtual")),
        Field("virtual", ("is virtual",)),
        Field("lamination", ("lamination number", "lamination no", "lamination l"), numeric=True),
        Field("quantity_mw", ("qty", "mw", "volume", "offered mw"), True, "MW", _OTHER_POWER_UNITS),
        Field("cumulative_mw", ("cumulative quantity",), True, "MW", _OTHER_POWER_UNITS),
        Field("price", (), True, "currency per MW-day", _OTHER_POWER_UNITS),
        Field("flag", ("full partial", "partial full", "full partial flag", "partial full flag", "full or partial")),
        Field("full", ("is full", "full flag")),
        Field("partial", ("is partial", "partial flag")),
    ),
    required=(("quantity_mw", "cumulative_mw"), ("price",)),
    filler_words=frozenset({"dr", "offer", "bid", "submission"}),
)
