"""Whether a publication is that of a result and its book, as an auditor who holds them all can tell."""

from collections.abc import Iterator
from typing import Any

from auction_engine.inputs.tables.writer import csv_bytes
from auction_engine.offers.book import Auction
from auction_engine.offers.screening import Screened
from auction_engine.publishing.assembling import Documents, assemble
from auction_engine.publishing.checking import integrity
from auction_engine.publishing.documents import hash_of_public, read_document, refuse_later_format
from auction_engine.publishing.files import Published, payables_tables, read_evidence
from auction_engine.publishing.folders import folder_names
from auction_engine.publishing.models import PublicFile, StatementFile
from auction_engine.reports.statement_data import Record
from auction_engine.results import published_files as places
from auction_engine.results.result import Result
from auction_engine.support.errors import bad_input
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
"""Another release may word these otherwise, so they are not compared."""


def audit_publication(
    published: Published, result: Result, screened: Screened, auction: Auction
) -> tuple[list[str], list[str]]:
    """The failures and the notes. It makes the publication again from its salts, and sets the two side by side."""
    file, evidence = published(places.PUBLIC_FILE), read_evidence(published)
    if file is None or evidence is None:
        message = f"The publication lacks {places.PUBLIC_FILE if file is None else places.EVIDENCE_FILE}."
        raise bad_input(message, "Name the whole folder that publish wrote.")
    document, failures = read_document(file, "public"), list[str]()
    refuse_later_format(document)
    if (public := integrity.in_shape(PublicFile, document, "public file", failures)) is None:
        return failures, []
    due = assemble(result, screened, auction, None, evidence)
    if due.public["book_root"] != public.book_root and due.evidence is evidence:
        return ["These offers are not the book that the public file commits to."], []
    if due.public["result_id"] != public.result_id:
        return ["The publication is not of this result and these participants."], []
    failures += integrity.public_signature_faults(public, document, None)
    failures += _differences("The public file", document, due.public, _FIGURES_OF_THE_PUBLIC_FILE)
    missing = list[str]()
    failures += _statement_faults(published, due, public, document, missing)
    for name, table in payables_tables(due).items():
        if (stored := published(f"{name}.csv")) is None:
            missing.append(f"{name}.csv")
        elif stored.data.splitlines() != csv_bytes(table).splitlines():
            failures.append(f"{name}.csv is not what the result gives.")
    signer = f"It is signed with the key {public.public_key}." if public.public_key else "It is not signed."
    notes = [f"The book is the one that the publication {public.result_id} commits to, as {public.book_root}. {signer}"]
    if missing:
        notes.append(f"These files of the publication were not there to check: {listed(missing, most=4)}.")
    return failures, notes


def _statement_faults(
    published: Published, due: Documents, public: PublicFile, public_document: Record, missing: list[str]
) -> Iterator[str]:
    public_sha256 = hash_of_public(public_document)
    for name, folder in folder_names(list(due.statements)).items():
        if (file := published(places.statement_file(folder))) is None:
            missing.append(places.statement_file(folder))
            continue
        document, faults = read_document(file, "statement"), list[str]()
        if statement := integrity.in_shape(StatementFile, document, "statement", faults):
            faults += integrity.statement_faults(statement, document, public, public_sha256)
            faults += _differences("The statement", document, due.statements[name], _FIGURES_OF_A_STATEMENT)
        yield from (f"{quoted(name)}: {fault}" for fault in faults)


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
