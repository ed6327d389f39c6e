"""A stored auction's settings. They are resolved once, so that no later release or file can change them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from auction_engine.inputs.document import ConfigSource, Fault, Overrides, Sent
from auction_engine.market.config import SAME_IN_ALL_PERIODS, Config, read_config
from auction_engine.market.demand import curve_of
from auction_engine.market.price_unit import DEFAULT_PRICE_UNIT
from auction_engine.market.rule_sets import RULE_SETS
from auction_engine.market.settings import PeriodSettings
from auction_engine.offers.column_settings import column_problems
from auction_engine.offers.columns import limit_conditions
from auction_engine.offers.rows import DEFAULT_PERIOD
from auction_engine.support.errors import InputError

BOOK_INPUT = {"encoding": "utf-8", "delimiter": ",", "decimal": ".", "footer_rows": 0}
"""How the book is read that the service writes. Nothing is left to be inferred, so no bidder's text can bear on it."""

_NOT_FOR_ONE_BIDDER = {"files", "reject_invalid", "resubmitted"}


@dataclass(frozen=True)
class Rules:
    """`settings` are those of the clearing. `reading` and `is_strict` say how a bidder's file is read.

    `demand_side` has the offers, by participant and id, that a stored demand curve already counts.
    """

    settings: dict[str, Any]
    reading: dict[str, Any]
    is_strict: bool
    demand_side: list[list[str]]

    @classmethod
    def of(cls, source: ConfigSource) -> "Rules":
        config = read_config(source)
        if problems := [*config.problems, *column_problems(config)] or [
            config.document.problem(*fault) for fault in _unfit_for_bidding(config)
        ]:
            raise InputError(problems)
        shared, base = config.shared, _dumped(config.base)
        settings: dict[str, Any] = {
            "title": shared.title,
            **({"rules": shared.rules} if shared.rules in RULE_SETS else {}),
        }
        settings |= {"solver": shared.solver.model_dump(mode="json", exclude_defaults=True), "input": BOOK_INPUT}
        if config.periods:
            periods = {name: _dumped(each) for name, each in config.periods.items()}
            base = {"market": {key: base["market"][key] for key in SAME_IN_ALL_PERIODS if key in base["market"]}}
            base["periods"] = periods
        reading = shared.input.model_dump(mode="json", exclude_defaults=True, exclude=_NOT_FOR_ONE_BIDDER)
        return cls(settings | base, reading, shared.strict, sorted(map(list, config.demand_side)))

    @classmethod
    def from_json(cls, text: str) -> "Rules":
        return cls(**json.loads(text))

    def to_json(self) -> str:
        return json.dumps({key: getattr(self, key) for key in self.__dataclass_fields__})

    @property
    def title(self) -> str:
        return str(self.settings["title"])

    @cached_property
    def config(self) -> Config:
        return replace(read_config(Sent(self.settings)), demand_side=frozenset((a, b) for a, b in self.demand_side))

    @property
    def periods(self) -> dict[str, PeriodSettings]:
        return dict(self.config.periods) or {DEFAULT_PERIOD: self.config.base}

    def for_a_file(self, reading: dict[str, Any], overrides: Overrides) -> Config:
        return read_config(Sent(self.settings | {"input": reading}), overrides)


def _dumped(settings: PeriodSettings) -> dict[str, Any]:
    """The price unit is always stated, so that a bidder's prices in another unit are converted."""
    content = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    content["market"] = {"price_unit": DEFAULT_PRICE_UNIT} | content.get("market", {})
    return content


def _unfit_for_bidding(config: Config) -> Iterator[Fault]:
    for name, settings in config.periods.items() or [(None, config.base)]:
        if curve_of(settings.demand) is None:
            fix = "Add points = [[0, price], [MW, price], ...], or target_mw and reference_price."
            yield ("periods", name, "demand") if name else ("demand",), "There is no demand curve.", fix
    for limit in sorted({limit for limit, column, _ in limit_conditions(config) if column == "offer_id"}):
        message = "Bidders choose their own offer ids, so a limit on those would not hold."
        yield ("limits", limit, "where", "offer_id"), message, "Select by participant or by zone."
