"""Checks the column names in the settings before any offer is read, since a wrong one would spoil every row."""

from collections.abc import Iterator

from auction_engine.inputs.document import KeyPath
from auction_engine.market.config import Config
from auction_engine.market.settings import OfferFileSettings
from auction_engine.offers.columns import (
    BUILT_IN_SELECTORS,
    TERMS,
    USUAL_ATTRIBUTES,
    declared_schema,
    limit_conditions,
    offer_schema,
)
from auction_engine.support.errors import Problem
from auction_engine.support.messages import nearest, quoted


def column_problems(config: Config) -> Iterator[Problem]:
    """Settings that name a column which cannot serve them."""
    yield from _unknown_columns(config)
    yield from _unusable_conditions(config)


def _unknown_columns(config: Config) -> Iterator[Problem]:
    names = [field.name for field in offer_schema(config).fields]
    names += [*TERMS, *(column.name for column in USUAL_ATTRIBUTES)]
    known = list(dict.fromkeys(names))
    shared = config.shared.input
    by_path: dict[KeyPath, OfferFileSettings] = {("input",): shared}
    by_path |= {("input", "files", name): options for name, options in shared.files.items()}
    for path, options in by_path.items():
        for section in ("columns", "values", "units"):
            for name in (name for name in getattr(options, section) if name not in known):
                guess = nearest(name, known)
                fix = f"Did you mean {quoted(guess)}?" if guess else f"Put our name first, one of {', '.join(known)}."
                yield config.document.problem((*path, section, name), "This is not a column of an offer file.", fix)


def _unusable_conditions(config: Config) -> Iterator[Problem]:
    declared = declared_schema(config)
    is_text = dict.fromkeys((*BUILT_IN_SELECTORS, "technology"), True)
    for limit, name, condition in limit_conditions(config):
        path = ("limits", limit, "where", name)
        wants_text = condition.one_of is not None
        if name not in BUILT_IN_SELECTORS and declared.field_for(name):
            yield config.document.problem(path, "A limit cannot select by this.", "Use a further column of the offers.")
        elif is_text.setdefault(name, wants_text) != wants_text:
            yield config.document.problem(path, "This column is used as text and as a number.", "Use it as one.")
