"""An aggregator's capacity revenue, from the statement that an auction's operator published for it."""

import math
from codecs import BOM_UTF8
from typing import Literal

import numpy as np
from pydantic import BaseModel, ValidationError

from auction_engine.capacity.settings import AggregatorBooksSettings, CapacityCase
from auction_engine.inputs.case import AboveZero, Real
from auction_engine.inputs.units.unit import same_currency
from auction_engine.support.arrays import Floats
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import listed, plain, quoted

_MAX_STATEMENT_BYTES = 512 * 2**20
_KEY = ("aggregator", "statement")


class _Period(BaseModel):
    period: str
    currency: str
    payment: Real
    make_whole: Real
    use_payment: Real
    hours: AboveZero


class _Payable(BaseModel):
    amount: Real


class _Statement(BaseModel):
    format: Literal[1]
    kind: Literal["statement"]
    participant: str
    result_id: str
    periods: list[_Period]
    payables: list[_Payable]


def capacity_revenue(case: CapacityCase, settings: AggregatorBooksSettings, rows: int) -> tuple[Floats, str]:
    """The revenue of each of so many hours, in whole cents, and a note on where it came from.

    What the statement owes is spread evenly over its periods' hours. Books for all those hours hold exactly that.
    """
    statement = _read(case, settings)
    periods = [each for each in statement.periods if settings.statement_period in (None, each.period)]
    if not periods:
        names = [each.period for each in statement.periods]
        fix = f"Choose from {listed(names)}." if names else "Remove the statement."
        raise case.error(_KEY, "The statement has no offer that took part in this period.", fix)
    currencies = sorted({each.currency for each in periods} | {case.settings.currency})
    if len({each.currency for each in periods}) > 1 or not same_currency(periods[0].currency, case.settings.currency):
        message = f"The statement and the case are in {listed(filter(None, currencies))}."
        raise case.error(_KEY, message, "Keep the books in the statement's currency, for the periods that have it.")
    amount = sum(each.payment + each.make_whole - each.use_payment for each in periods)
    if len(periods) == len(statement.periods) and statement.payables:
        amount = statement.payables[0].amount
    hours = settings.statement_hours or round(sum(each.hours for each in periods), 6)
    if rows > math.ceil(hours):
        message = f"The books have {rows:,} hours, and the statement pays for {plain(hours)} h."
        fix = "If its periods are longer than the days that are paid, state their hours in aggregator.statement_hours."
        raise case.error(_KEY, message, fix)
    running_cents = np.round(np.minimum(np.arange(rows + 1), hours) * (100 * amount / hours))
    note = (
        f"Capacity revenue is from the statement of {quoted(statement.participant)} for the result "
        f"{statement.result_id}: {amount:,.2f} over {plain(hours)} h, of which the books hold {rows:,} h."
    )
    return np.diff(running_cents) / 100, note


def _read(case: CapacityCase, settings: AggregatorBooksSettings) -> _Statement:
    assert settings.statement is not None
    if {"capacity_mw", "capacity_price"} & settings.model_fields_set:
        raise case.error(_KEY, "Capacity revenue is also given by capacity_mw and capacity_price.", "Keep one way.")
    file = case.document.open(settings.statement, _KEY, _MAX_STATEMENT_BYTES)
    try:
        return _Statement.model_validate_json(file.data.removeprefix(BOM_UTF8))
    except ValidationError:
        fix = "Give the statement.json that the operator published, unedited."
        raise bad_input("This is not a participant's statement.", fix, file=file.name) from None
