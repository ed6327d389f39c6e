"""The columns of an offer file, and the other headings that they go by."""

from collections.abc import Iterator
from dataclasses import replace

from auction_engine.inputs.tables.headings import Field, Schema
from auction_engine.market.config import Config
from auction_engine.market.settings import Condition
from auction_engine.support.errors import Problem
from auction_engine.support.messages import nearest, quoted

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
        Field("derating", ("derating factor",), numeric=True, unit="%"),
        Field("min_award_mw", ("minimum award",), True, "MW", _OTHER_POWER_UNITS),
        Field("linked", ("is linked",)),
        Field("exclusive_group", ("exclusive", "exclusive set")),
    ),
    required=(("quantity_mw", "cumulative_mw"), ("price",)),
    filler_words=frozenset({"dr", "offer", "bid", "submission"}),
)

BUILT_IN_SELECTORS = ("offer_id", "zone", "participant", "resource_type")

_USUAL_ATTRIBUTES = {
    field.name: field
    for field in (
        Field("technology", ("tech", "technology type")),
        Field("interface", ("import interface", "intertie")),
        Field("ramp_mw_per_min", ("ramp", "ramp rate", "ramp rate min"), True, "MW per min", ("h", "hour", "s", "kw")),
        Field("notice_min", ("notice", "notice time"), True, "min", ("h", "hours", "s", "seconds")),
        Field("duration_h", ("duration", "duration hours"), True, "h", ("min", "minutes")),
    )
}


def attribute_fields(config: Config) -> list[Field]:
    """The further columns that the settings use. Others are not read, so whatever they hold does no harm."""
    fields = {
        name: replace(_USUAL_ATTRIBUTES.get(name, Field(name)), numeric=condition.one_of is None)
        for _, name, condition in _conditions(config)
    }
    if any(settings.derating for settings in (config.base, *config.periods.values())):
        fields["technology"] = _USUAL_ATTRIBUTES["technology"]
    return [field for name, field in sorted(fields.items()) if name not in BUILT_IN_SELECTORS]


def offer_schema(config: Config) -> Schema:
    attributes = attribute_fields(config)
    needed = tuple((field.name,) for field in attributes)
    return replace(OFFER_SCHEMA, fields=(*OFFER_SCHEMA.fields, *attributes), required=OFFER_SCHEMA.required + needed)


def column_problems(config: Config) -> Iterator[Problem]:
    """Settings that name a column which cannot serve them."""
    known = list(dict.fromkeys([*(field.name for field in offer_schema(config).fields), *_USUAL_ATTRIBUTES]))
    for section in ("columns", "values"):
        for name in getattr(config.shared.input, section):
            if name not in known:
                guess = nearest(name, known)
                fix = f"Did you mean {quoted(guess)}?" if guess else f"Put our name first, one of {', '.join(known)}."
                yield config.document.problem(("input", section, name), "This is not a column of an offer file.", fix)
    is_text = dict.fromkeys((*BUILT_IN_SELECTORS, "technology"), True)
    for limit, name, condition in _conditions(config):
        path = ("limits", limit, "where", name)
        if name not in BUILT_IN_SELECTORS and OFFER_SCHEMA.field_for(name):
            yield config.document.problem(path, "A limit cannot select by this.", "Use a further column of the offers.")
        elif is_text.setdefault(name, condition.one_of is not None) != (condition.one_of is not None):
            yield config.document.problem(path, "This column is used as text and as a number.", "Use it as one.")


def _conditions(config: Config) -> Iterator[tuple[str, str, Condition]]:
    for settings in (config.base, *config.periods.values()):
        for limit, own in settings.limits.items():
            yield from ((limit, name, condition) for name, condition in own.where.items())
