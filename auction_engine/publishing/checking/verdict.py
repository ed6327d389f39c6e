"""Runs the bidder's checks in turn, and says what they could not show."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from auction_engine.inputs.document import Overrides, Sent
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.market.config import Config, read_config
from auction_engine.market.demand import curve_of
from auction_engine.publishing.checking import integrity, public_mw
from auction_engine.publishing.checking.awards import award_faults
from auction_engine.publishing.checking.own_files import compare_offers
from auction_engine.publishing.checking.own_offers import own_offers
from auction_engine.publishing.checking.payments import payment_faults
from auction_engine.publishing.checking.public_prices import is_off_the_curve, price_faults
from auction_engine.publishing.checking.receipt import receipt_faults
from auction_engine.publishing.checking.terms import Terms, terms_of
from auction_engine.publishing.documents import hash_of_public
from auction_engine.publishing.models import PublicFile, StatementFile
from auction_engine.publishing.payables import Payables
from auction_engine.publishing.public_figures import PUBLIC_INPUT
from auction_engine.reports.statement_data import Record
from auction_engine.support.errors import InputError
from auction_engine.support.messages import listed
from auction_engine.support.notebook_text import ShownAsSentences, labelled

_FOR_THE_AUDITOR = (
    "That no other awards have more welfare, and that ties went by the tie rule.",
    "That the public totals are those of all awards, and that each price which an offer set is that offer's.",
    "That reasons which rest on other offers are true, such as a lost tie or a lamination too large to fit.",
    "That the committed book holds every bidder's offers and no others, and that the confidential limits are right.",
)


@dataclass(frozen=True)
class Check(ShownAsSentences):
    """What a bidder's check found. It is true when nothing failed.

    `confirmed` says what held, and `unconfirmed` what only an auditor with the whole book can confirm.
    """

    failures: tuple[str, ...]
    confirmed: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    participant: str | None = None
    result_id: str | None = None

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def _sentences(self) -> list[str]:
        return [
            *(labelled("Failed", self.failures) or [f"The statement of {self.participant} passed every check."]),
            *labelled("Confirmed", self.confirmed),
            *labelled("Only an auditor can confirm", self.unconfirmed),
            *labelled("Note", self.notes),
        ]

    def to_dict(self) -> dict[str, Any]:
        fields = {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}
        return {"passed": self.passed, **fields}


def check_statement(
    statement_document: Record,
    public_document: Record,
    offers: TableSource | None,
    receipt: Record | None,
    key: str | None,
    overrides: Overrides,
) -> Check:
    """The figures are checked only once the files are known to be as they were published."""
    failures: list[str] = []
    statement = integrity.in_shape(StatementFile, statement_document, "statement", failures)
    public = integrity.in_shape(PublicFile, public_document, "public file", failures)
    if statement is None or public is None:
        return Check(tuple(failures))
    failures += integrity.statement_faults(statement, statement_document, public, hash_of_public(public_document))
    failures += integrity.public_signature_faults(public, public_document, key)
    config = None if failures else _config_of(public, failures)
    if config is None:
        return Check(tuple(failures), participant=statement.participant, result_id=statement.result_id)
    confirmed = ["The statement and the public file are as they were published together."]
    if public.public_key:
        confirmed.append(f"Both are signed with the key {public.public_key}{', which you gave' if key else ''}.")

    def held(claim: str, faults: Iterable[str]) -> bool:
        found = list(faults)
        failures.extend(found)
        confirmed.extend([claim] * (not found))
        return not found

    entered, notes = statement_document["offers"], [*public.caveats, *_on_signing(public, key)]
    if offers is not None:
        comparison = compare_offers(offers, statement, entered, public, overrides)
        held("Your offers were entered as you sent them, and are in the committed book.", comparison.failures)
        notes += comparison.notes
    if receipt is not None:
        claim = "Your receipt is signed with the same key, and the committed book holds just what it says, at its time."
        held(claim, receipt_faults(receipt, statement, entered, public))
    periods = terms_of(public, config)
    payables = Payables(config, {period.period: period.currency for period in public.periods})
    shape_faults = [terms.about(fault) for terms in periods.values() for fault in public_mw.shape_faults(terms)]
    held(
        "The public figures agree with the demand curve, the limits and each other.",
        shape_faults or _public_faults(public, periods, payables),
    )
    if not shape_faults:
        own = own_offers(statement, periods, incomplete := list[str]())
        rules_hold = held(
            "Your awards keep the rules on offers and the limits.",
            [*incomplete, *award_faults(statement, own, periods)],
        )
        if rules_hold:
            claim = "Your prices, payments and payables follow from your awards and the public figures."
            held(claim, payment_faults(statement, own, periods, payables))
    unconfirmed = (*_FOR_THE_AUDITOR, *_prices_set_by_offers(periods))
    return Check(
        tuple(failures), tuple(confirmed), unconfirmed, tuple(notes), statement.participant, statement.result_id
    )


def _config_of(public: PublicFile, failures: list[str]) -> Config | None:
    """The settings come from the operator, so they may name no file on the bidder's machine."""
    reading = public.settings.get("input", {})
    if not isinstance(reading, dict) or set(reading) - PUBLIC_INPUT:
        failures.append("The public file says how to read your offers in ways that no publication does.")
        return None
    try:
        config = read_config(Sent(public.settings))
        if config.problems:
            raise InputError(config.problems)
    except InputError as error:
        failures.append(f"The public file's settings cannot be read: {error.problems[0]}")
        return None
    names = [period.period for period in public.periods]
    if len(set(names)) < len(names) or not all(curve_of(config.for_period(name).demand) for name in names):
        failures.append("The public file's periods are not those of its settings.")
        return None
    return config


def _public_faults(public: PublicFile, periods: Mapping[str, Terms], payables: Payables) -> Iterator[str]:
    for terms in periods.values():
        for faults in (public_mw.mw_faults, price_faults, public_mw.money_faults):
            yield from map(terms.about, faults(terms))
    is_finished = all(period.status == "optimal" for period in public.periods)
    if (public.status == "optimal") != is_finished or (public.proven and not is_finished):
        yield "The public file's status is not that of its periods."
    if not public.proven and not public.caveats:
        yield "The result is not proven optimal, and the public file has no caveat on that."
    yield from public_mw.payables_faults(public, periods, payables)


def _on_signing(public: PublicFile, key: str | None) -> list[str]:
    if public.public_key is None:
        return ["The files are not signed, so take the public file from the operator itself."]
    return [] if key else ["Anyone can make a key. To know that this one is the operator's, give it with --key."]


def _prices_set_by_offers(periods: Mapping[str, Terms]) -> Iterator[str]:
    if names := [name for name, terms in periods.items() if is_off_the_curve(terms)]:
        where = "" if names == ["default"] else f" in {listed(names, most=4)}"
        yield f"That an offer set the system price{where}, which is not the demand curve's."
    rows = [row for terms in periods.values() for row in terms.figures.limits if row.reached and row.max_mw is not None]
    if roomy := sorted({row.limit for row in rows if row.max_mw and row.firm_mw < row.max_mw}):
        yield f"That {listed(roomy, most=4)} can bind with room left, which takes an offer too large for that room."
