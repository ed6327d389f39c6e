"""The HTTP schema of a row of offers, made from the declared columns so that it cannot fall behind the reader."""

from typing import Annotated, Any, Literal, assert_never

from pydantic import BaseModel, Field, create_model

from auction_engine.offers.column_kinds import AnyColumn, Number, Text, YesNo
from auction_engine.offers.columns import CORE_COLUMNS, REQUIRED, TERMS, USUAL_ATTRIBUTES

_DESCRIPTION = (
    "One row of an offer file. Named limits may select by further keys. In a problem, the first of a list is row 1."
)

# A reader of the schema meets the most used keys first. The others follow as they are declared.
_LEADING = ("quantity_mw", "price", "offer_id", "lamination", "zone", "participant", "resource_type", "flag", "period")


def offer_row_model() -> type[BaseModel]:
    """A model with a key for each column, except those that only say another in a different way.

    >>> list(offer_row_model().model_fields)[:3]
    ['quantity_mw', 'price', 'offer_id']
    """
    declared = (*CORE_COLUMNS, *TERMS.values(), *USUAL_ATTRIBUTES)
    columns = {column.name: column for column in declared if column.stands_for is None}
    required = {names[0] for names in REQUIRED}
    keys: dict[str, Any] = {}
    for name in dict.fromkeys([*_LEADING, *columns]):
        kind, constraints = _json_type(columns[name])
        details = Field(description=columns[name].description, **constraints)
        if name in required:
            keys[name] = (Annotated[kind, details], ...)
        else:
            keys[name] = (Annotated[kind | None, details], None)
    return create_model("Lamination", __doc__=_DESCRIPTION, **keys)


def _json_type(column: AnyColumn) -> tuple[Any, dict[str, Any]]:
    """The type of a column's cells, and pydantic's constraints on them."""
    match column:
        case Number():
            kind = int if column.decimals == 0 else float
            return kind, {"gt": column.above, "ge": column.at_least, "le": column.at_most}
        case Text():
            return Literal[column.choices] if column.choices else str, {}
        case YesNo():
            return bool, {}
        case _:
            assert_never(column)
