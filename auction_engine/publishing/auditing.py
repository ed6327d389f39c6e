"""Whether a publication is that of a result and its book, as an auditor who holds them all can tell."""

from collections.abc import Iterator
from typing import Any

from auction_engine.offers.book import Auction
from auction_engine.offers.screening import Screened
from auction_engine.publishing.assembling import Bidding, Documents, assemble
from auction_engine.publishing.checking import integrity
from auction_engine.publishing.documents import hash_of_public, read_document, refuse_later_format
from auction_engine.publishing.files import Published, payables_files, read_evidence
from auction_engine.publishing.folders import folder_names
from auction_engine.publishing.models import PublicFile, StatementFile
from auction_engine.publishing.pages import published_statement, published_summary
from auction_engine.reports.formatting import money_text
from auction_engine.reports.statement_data import Record
from auction_engine.results import published_files as places
from auction_engine.results.result import Result
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import listed, quoted

_FIGURES_OF_THE_PUBLIC_FILE = (
    "published",
    "title",
    "status",
    "proven",
    "settings",
    "periods",
    "payables",
    "participants",
)
_FIGURES_OF_A_STATEMENT = ("participant", "payables", "periods", "awards", "laminations", "limits", "refused")
_SENTENCES = ("explanation", "rule", "rules")


def audit_publication(
    published: Published, result: Result, screened: Screened, auction: Auction
) -> tuple[list[str], list[str]]:
    """The failures and the notes. It makes the publication again from its salts, and sets the two side by side."""
    if (evidence := read_evidence(published)) is None or places.PUBLIC_FILE not in published:
        message = f"The publication lacks {places.PUBLIC_FILE if evidence else places.EVIDENCE_FILE}."
        raise bad_input(message, "Name the whole folder that publish wrote.")
    document, failures = read_document(published[places.PUBLIC_FILE](), "public"), list[str]()
    refuse_later_format(document)
    if (public := integrity.in_shape(PublicFile, document, "public file", failures)) is None:
        return failures, []
    bidding = Bidding(document["bidding"], {name: {} for name in evidence.salts}) if public.bidding else None
    due = assemble(result, screened, auction, None, evidence, bidding)
    if due.public["book_root"] != public.book_root and due.evidence is evidence:
        return ["These offers are not the book that the public file commits to."], []
    if due.public["result_id"] != public.result_id:
        return ["The publication is not of this result and these participants."], []
    failures += integrity.public_signature_faults(public, document, None)
    failures += _differences("The public file", document, due.public, _FIGURES_OF_THE_PUBLIC_FILE)
    files = _Files(published, failures)
    files.check_statements(due, public, document)
    for place, content in payables_files(due):
        if (stored := files.open(place)) and stored.data.splitlines() != content.splitlines():
            failures.append(f"{place} is not what the result gives.")
    files.check_page(places.PUBLIC_FILE, published_summary(due.public | _evidence_in(document)), [public.result_id])
    if strays := sorted(place for place in files.unread if place.endswith((".json", ".html", ".csv"))):
        failures.append(f"These files are no part of the publication: {listed(strays, most=4)}.")
    signer = f"It is signed with the key {public.public_key}." if public.public_key else "It is not signed."
    commitment = f"The book is the one that the publication {public.result_id} commits to, as {public.book_root}."
    return failures, [f"{commitment} {signer}", *files.notes()]


def _evidence_in(public: Record) -> Record:
    return {key: public[key] for key in ("public_key", "statements_root")}


class _Files:
    """Goes through a publication's files. Wording may change between releases, so a difference in it is only a note."""

    def __init__(self, published: Published, failures: list[str]) -> None:
        self._published, self._failures = published, failures
        self.unread = set(published) - {places.PUBLIC_FILE, places.EVIDENCE_FILE}
        self._missing, self._reworded = list[str](), list[str]()

    def open(self, place: str) -> File | None:
        self.unread.discard(place)
        if place not in self._published:
            self._missing.append(place)
            return None
        return self._published[place]()

    def notes(self) -> Iterator[str]:
        if self._missing:
            yield f"These files of the publication were not there to check: {listed(self._missing, most=4)}."
        if self._reworded:
            yield f"These files do not say what this release would. Read them: {listed(self._reworded, most=4)}."

    def check_statements(self, due: Documents, public: PublicFile, public_document: Record) -> None:
        public_sha256 = hash_of_public(public_document)
        for name, folder in folder_names(list(due.statements)).items():
            place, expected = places.statement_file(folder), due.statements[name]
            amounts = [f"<strong>{money_text(payable['amount'])}</strong>" for payable in expected["payables"]]
            page = published_statement(expected, due.public | _evidence_in(public_document))
            self.check_page(place, page, [public.result_id, *amounts])
            if (file := self.open(place)) is None:
                continue
            document, faults = read_document(file, "statement"), list[str]()
            if statement := integrity.in_shape(StatementFile, document, "statement", faults):
                faults += integrity.statement_faults(statement, document, public, public_sha256)
                faults += _differences("The statement", document, expected, _FIGURES_OF_A_STATEMENT)
            self._failures += (f"{quoted(name)}: {fault}" for fault in faults)
            if not faults and any(document[key] != expected[key] for key in _FIGURES_OF_A_STATEMENT):
                self._reworded.append(place)

    def check_page(self, beside: str, expected: str, essentials: list[str]) -> None:
        if (file := self.open(place := places.page_beside(beside))) is None:
            return
        text = file.data.decode(errors="replace")
        if not all(each in text for each in essentials):
            self._failures.append(f"{place} does not show the result's identity, or the payable that it gives.")
        elif text.splitlines() != expected.splitlines():
            self._reworded.append(place)


def _differences(what: str, stated: Record, due: Record, keys: tuple[str, ...]) -> list[str]:
    wrong = [key for key in keys if _figures(stated.get(key)) != _figures(due[key])]
    return [f"{what} does not have what the result gives in {listed(wrong)}."] if wrong else []


def _figures(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_figures, value))
    if isinstance(value, dict):
        return {
            key: bool(item) if key in _SENTENCES and not isinstance(item, dict) else _figures(item)
            for key, item in value.items()
        }
    return value
