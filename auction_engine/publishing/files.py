"""A publication as files: in a folder, or in one archive."""

import io
import zipfile
import zlib
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from pydantic import ValidationError

from auction_engine.inputs.tables.writer import csv_bytes, is_ascii
from auction_engine.publishing.assembling import Documents
from auction_engine.publishing.documents import MAX_DOCUMENT_BYTES, document_bytes, read_document, refuse_later_format
from auction_engine.publishing.evidence import Evidence
from auction_engine.publishing.folders import folder_names
from auction_engine.publishing.pages import published_statement, published_summary
from auction_engine.publishing.payables import in_cents
from auction_engine.results import published_files as places
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File, PathLike, read_file, reported, too_large
from auction_engine.support.trees import replace_entries

Published: TypeAlias = Mapping[str, Callable[[], File]]
"""For each place in a publication that has a file, the function that opens it."""


def payables_tables(documents: Documents) -> dict[str, pd.DataFrame]:
    """The table by participant and, where periods have dates, the one by month. Amounts are decimals."""
    public, folders = documents.public, folder_names(list(documents.statements))
    totals, months = [], []
    currencies = sorted({period["currency"] for period in public["periods"]})
    for name, statement in documents.statements.items():
        if not name:  # Refused rows that name nobody have a statement, so that the book is whole, but no payee.
            continue
        for payable in statement["payables"] or [{"currency": currencies[0], "amount": 0, "months": []}]:
            currency = payable["currency"]
            totals.append((name, in_cents(payable["amount"]), currency, folders[name]))
            months += [(name, each["month"], in_cents(each["amount"]), currency) for each in payable["months"]]
    tables = {places.PAYABLES: pd.DataFrame(totals, columns=["participant", "amount", "currency", "folder"])}
    if months:
        tables[places.PAYABLES_BY_MONTH] = pd.DataFrame(months, columns=["participant", "month", "amount", "currency"])
    identity = {key: public[key] for key in ("result_id", "published")}
    return {name: table.assign(**identity) for name, table in tables.items()}


def payables_files(documents: Documents) -> Iterator[tuple[str, bytes]]:
    for name, table in payables_tables(documents).items():
        yield f"{name}.csv", csv_bytes(table)
        if not is_ascii(table):
            yield f"{name}-excel.csv", BOM_UTF8 + csv_bytes(table)


def publication_files(documents: Documents) -> Iterator[tuple[str, bytes]]:
    """Each file's place and content, one at a time, since a large auction has thousands."""
    public = documents.public
    yield places.PUBLIC_FILE, document_bytes(public)
    yield places.page_beside(places.PUBLIC_FILE), published_summary(public).encode()
    for name, folder in folder_names(list(documents.statements)).items():
        statement, place = documents.statements[name], places.statement_file(folder)
        yield place, document_bytes(statement)
        yield places.page_beside(place), published_statement(statement, public).encode()
    yield from payables_files(documents)
    yield places.EVIDENCE_FILE, document_bytes(documents.evidence.model_dump())


def refuse_foreign_files(folder: Path) -> None:
    try:
        _, foreign = places.files_in_place(folder)
    except OSError as error:
        raise bad_input(f"It cannot be read: {error.strerror}.", "Choose another folder.", file=str(folder)) from None
    if foreign:
        message = "This is no part of a publication, and publishing here would remove it."
        raise bad_input(message, "Move it away, or choose another folder.", file=str(foreign[0]))


def write_publication(documents: Documents, folder: Path) -> None:
    refuse_foreign_files(folder)
    replace_entries(folder, places.ENTRIES, publication_files(documents))


def archive_bytes(documents: Documents) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for place, data in publication_files(documents):
            archive.writestr(place, data)
    return content.getvalue()


def open_publication(source: PathLike | File) -> Published:
    """A publication's folder, or the archive that the service gives."""
    if not isinstance(source, File) and Path(source).is_dir():
        folder = Path(source)
        with reported(folder, "Name a readable folder."):
            paths = [path for found in places.files_in_place(folder) for path in found]
        return {path.relative_to(folder).as_posix(): partial(read_file, path, MAX_DOCUMENT_BYTES) for path in paths}
    file = source if isinstance(source, File) else read_file(source, MAX_DOCUMENT_BYTES)
    damaged = bad_input("This is no folder or sound .zip file.", "Name the one that publish made.", file=file.name)
    faults = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except faults:
        raise damaged from None
    if sum(member.file_size for member in archive.infolist()) > MAX_DOCUMENT_BYTES:
        raise too_large(file.name, MAX_DOCUMENT_BYTES)

    def member(place: str) -> File:
        try:
            return File(f"{file.name}/{place}", archive.read(place))
        except faults:
            raise damaged from None

    return {place: partial(member, place) for place in archive.namelist() if not place.endswith("/")}


def read_evidence(published: Published) -> Evidence | None:
    if places.EVIDENCE_FILE not in published:
        return None
    file = published[places.EVIDENCE_FILE]()
    document = read_document(file, "evidence")
    refuse_later_format(document)
    try:
        return Evidence.model_validate(document)
    except ValidationError:
        fix = "Put back the one that publish wrote. To publish afresh with new salts, remove it."
        raise bad_input("This is not the evidence of a publication.", fix, file=file.name) from None
