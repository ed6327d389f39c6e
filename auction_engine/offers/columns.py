"""Every column of an offer file, each declared once.

A new column is a term. This is all that it takes to read it, check it, carry it into the book, hash it, keep it
through a study's edits and describe it in the HTTP schema:

    FAST_START = _term(YesNo(name="fast_start", aliases=("quick start",), description="It starts within minutes."))

The clearing then asks for `book.term(FAST_START)`, which has one value for each offer.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from auction_engine.inputs.tables.schema import Field, Schema, UnitRules
from auction_engine.market.config import Config
from auction_engine.market.price_unit import PriceUnit
from auction_engine.market.settings import DERATING_DECIMALS, Condition
from auction_engine.offers.column_kinds import AnyColumn, Number, Text, YesNo
from auction_engine.offers.flags import DIVISIBLE, INDIVISIBLE

PRICE = "currency per MW-day"
"""The unit of a column that holds a price. It stands for the auction's price unit, whichever that is."""

_Declared = TypeVar("_Declared", bound=AnyColumn)


def _asking(qualities: tuple[str, ...]) -> tuple[str, ...]:
    """Headings that ask whether a lamination is so. "Block" would be its number, and all DR is curtailable."""
    plain = [quality for quality in qualities if not re.search("block|curtail", quality)]
    return tuple(heading for quality in plain for heading in (quality, f"is {quality}", f"{quality} flag"))


CORE_COLUMNS: tuple[AnyColumn, ...] = (
    Text(name="timestamp", aliases=("time stamp", "submitted", "submitted at", "submission time", "date time")),
    Text(name="offer_id", aliases=("offer", "offer number", "offer no", "bid", "bid id")),
    Text(name="period", aliases=("commitment period", "obligation period", "season")),
    Text(name="zone", aliases=("zone name", "zone id", "zone i", "electrical zone")),
    Text(
        name="participant",
        aliases=("participant name", "participant id", "participant p", "market participant", "bidder"),
    ),
    Text(name="resource_type", aliases=("type", "physical virtual"), choices=("physical", "virtual")),
    YesNo(name="virtual", aliases=("is virtual",), stands_for="resource_type"),
    Number(name="lamination", aliases=("lamination number", "lamination no", "lamination l"), at_least=0, decimals=0),
    Number(
        name="quantity_mw",
        aliases=("qty", "mw", "volume", "offered mw"),
        fallbacks=("kw", "gw", "capacity", "offered capacity", "offered quantity", "offered volume", "size"),
        block_aliases=("q", "capacity", "bandavail"),
        unit="MW",
        adds_up=True,
    ),
    Number(
        name="cumulative_mw",
        aliases=("cumulative quantity",),
        fallbacks=("cum mw", "cumul mw"),
        block_aliases=(),
        unit="MW",
        adds_up=True,
        stands_for="quantity_mw",
    ),
    Number(name="price", fallbacks=("availability price",), block_aliases=("p", "bid", "priceband"), unit=PRICE),
    Text(
        name="flag",
        aliases=("full partial", "partial full", "full partial flag", "partial full flag", "full or partial"),
        fallbacks=("divisibility", "divisible indivisible", "indivisible divisible", "teilbarkeit", "divisibilité"),
        block_aliases=(),
        choices=("full", "partial"),
    ),
    YesNo(
        name="full",
        aliases=("is full", "full flag"),
        fallbacks=_asking(INDIVISIBLE),
        block_aliases=(),
        stands_for="flag",
    ),
    YesNo(
        name="partial",
        aliases=("is partial", "partial flag"),
        fallbacks=_asking(DIVISIBLE),
        block_aliases=(),
        stands_for="flag",
    ),
)
"""The columns that make rows into offers and laminations. They depend on one another and on the settings, so
`rows.py` reads each by name, and only their headings and their HTTP types come from here."""

TERMS: dict[str, AnyColumn] = {}
"""The optional columns in which an offer states its terms, by name."""


def _term(column: _Declared) -> _Declared:
    TERMS[column.name] = column
    return column


DERATING = _term(
    Number(
        name="derating",
        aliases=("derating factor",),
        description="The share of the offered MW that is firm.",
        unit="share",
        above=0,
        at_most=1,
        decimals=DERATING_DECIMALS,
        refusal=(
            "{} is not a derating factor.",
            f"Write a share above 0 and up to 1, with at most {DERATING_DECIMALS} decimals, such as 0.85 or 85%.",
        ),
        hashed_as="firm_per_step",
    )
)
MIN_AWARD_MW = _term(
    Number(
        name="min_award_mw",
        aliases=("minimum award",),
        unit="MW",
        at_least=0,
        checked_on_grid=True,
        hashed_as="min_award",
    )
)
LINKED = _term(
    YesNo(
        name="linked",
        aliases=("is linked",),
        description="The same MW as this offer id has in its other periods.",
        hashed_as="linked",
    )
)
EXCLUSIVE_GROUP = _term(
    Text(
        name="exclusive_group",
        aliases=("exclusive", "exclusive set"),
        description="At most one offer of a group gets an award.",
        hashed_as="exclusive",
    )
)
BUNDLE = _term(Text(name="bundle", description="A participant's offers of one bundle clear together or not at all."))
UTILISATION_PRICE = _term(
    Number(
        name="utilisation_price",
        aliases=("utilization price",),
        description="What a MWh of use is paid. It counts only with market.expected_use_h.",
        per="lamination",
        unit="currency per MWh",
        at_least=-1e9,
        at_most=1e9,
    )
)

USUAL_ATTRIBUTES: tuple[AnyColumn, ...] = (
    Text(name="technology", aliases=("tech", "technology type")),
    Text(name="interface", aliases=("import interface", "intertie")),
    Number(
        name="ramp_mw_per_min",
        aliases=("ramp", "ramp rate", "ramp rate min"),
        unit="MW per min",
    ),
    Number(name="notice_min", aliases=("notice", "notice time"), unit="min"),
    Number(name="duration_h", aliases=("duration", "duration hours"), unit="h"),
)
"""An attribute is any further column that the settings name. These are the ones whose headings and units are known."""

REQUIRED = (("quantity_mw", "cumulative_mw"), ("price",))
"""A file needs one column of each entry."""

KEYS = ("offer_id", "period", "zone", "participant", "timestamp", "lamination")
"""If a file has one of these columns, no cell of it may be blank."""

BUILT_IN_SELECTORS = ("offer_id", "zone", "participant", "resource_type")


def terms_in_use(config: Config) -> list[AnyColumn]:
    """A utilisation price needs an expected use. A `bundle` column that a limit selects by is just an attribute."""
    is_idle = {
        UTILISATION_PRICE.name: not expects_use(config),
        BUNDLE.name: any(name == BUNDLE.name for _, name, _ in limit_conditions(config)),
    }
    return [column for name, column in TERMS.items() if not is_idle.get(name)]


def expects_use(config: Config) -> bool:
    return any(settings.market.expected_use_h is not None for settings in (config.base, *config.periods.values()))


def declared_schema(config: Config) -> Schema:
    """The headings of the core columns and of the terms."""
    return Schema(
        fields=tuple(column.field for column in (*CORE_COLUMNS, *terms_in_use(config))),
        required=(*REQUIRED, (UTILISATION_PRICE.name,)) if expects_use(config) else REQUIRED,
        keys=KEYS,
        filler_words=frozenset({"dr", "offer", "bid", "submission"}),
    )


def offer_schema(config: Config) -> Schema:
    """The headings that are read under these settings. An attribute that they use must be in the file."""
    declared, attributes = declared_schema(config), attribute_fields(config)
    needed = tuple((field.name,) for field in attributes)
    market = config.base_market
    price_unit = f"currency per {PriceUnit.parse(market.price_unit)}"
    fields = [replace(field, unit=price_unit) if field.unit == PRICE else field for field in declared.fields]
    unstated_fix = "Set market.price_unit to the unit of the demand curve. Offers in another unit are then converted."
    units = UnitRules(market.currency, Fraction(market.days_a_year), "" if market.price_unit else unstated_fix, True)
    return replace(declared, fields=(*fields, *attributes), required=declared.required + needed, units=units)


def attribute_fields(config: Config) -> list[Field]:
    """The further columns that the settings use. Others are not read, so whatever they hold does no harm."""
    usual = {column.name: column.field for column in USUAL_ATTRIBUTES}
    fields = {
        name: replace(usual.get(name, Field(name)), numeric=condition.one_of is None)
        for _, name, condition in limit_conditions(config)
    }
    if any(settings.derating for settings in (config.base, *config.periods.values())):
        fields["technology"] = usual["technology"]
    return [field for name, field in sorted(fields.items()) if name not in BUILT_IN_SELECTORS]


def further_columns(config: Config) -> list[str]:
    """The columns that a file needs under these settings, beyond those that any file does."""
    return [*(field.name for field in attribute_fields(config)), *[UTILISATION_PRICE.name] * expects_use(config)]


def limit_conditions(config: Config) -> Iterator[tuple[str, str, Condition]]:
    """Each condition of a named limit, after the names of its limit and of the column that it tests."""
    for settings in (config.base, *config.periods.values()):
        for limit_name, limit in settings.limits.items():
            for column_name, condition in limit.where.items():
                yield limit_name, column_name, condition
