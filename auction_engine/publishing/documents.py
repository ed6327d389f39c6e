"""The published JSON files: what each hash and signature covers, and how they are written and read."""

import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from auction_engine.publishing.canonical_json import canonical
from auction_engine.reports.statement_data import Record
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File, PathLike, read_file

FORMAT = 1
MAX_DOCUMENT_BYTES = 2048 * 2**20

DocumentSource: TypeAlias = PathLike | File | Mapping[str, Any]

_KINDS = ("public", "statement", "evidence", "receipt", "clearing")


def signed_content(document: Mapping[str, Any]) -> bytes:
    """What a signature covers. Of a statement, it is also the leaf in the tree of statements."""
    outside = ("signature", "proof") if document.get("kind") == "statement" else ("signature",)
    return canonical({key: value for key, value in document.items() if key not in outside})


def hash_of_public(public: Mapping[str, Any]) -> str:
    """A statement's `public_sha256`. It covers all of the public file that is settled before the statements are."""
    settled = {key: value for key, value in public.items() if key not in ("signature", "statements_root")}
    return hashlib.sha256(canonical(settled)).hexdigest()


def book_content(participant: str, offers: Any, salt: str) -> bytes:
    """A participant's leaf in the tree of the book."""
    return canonical({"participant": participant, "offers": offers, "salt": salt})


def document_bytes(document: Record) -> bytes:
    """JSON with one row of a table on each line."""
    return f"{_laid_out(document, '')}\n".encode()


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        has_tables = any(isinstance(cell, list) and cell and isinstance(cell[0], dict) for cell in value[0].values())
        if has_tables:
            rows = f",\n{inner}".join(_laid_out(row, inner) for row in value)
        else:  # No text can hold this start of a row, since its quotation marks would be escaped there.
            start = f"{{{json.dumps(next(iter(value[0]), ''))}: "
            rows = json.dumps(value)[1:-1].replace(f"}}, {start}", f"}},\n{inner}{start}")
        return f"[\n{inner}{rows}\n{indent}]"
    if isinstance(value, dict) and value:
        members = (f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    return json.dumps(value)


def read_document(source: DocumentSource, kind: str) -> Record:
    """A published file, from its path, its folder or its content. Whether it has been changed is for a check to say."""
    fix = f"Give the {kind}.json that the operator issued, unedited."
    if isinstance(source, Mapping):
        name, document = kind, dict(source)
    else:
        if not isinstance(source, File):
            is_folder = os.path.isdir(source)  # noqa: PTH112 - unlike Path.is_dir, this never raises
            source = read_file(f"{os.fspath(source)}{os.sep}{kind}.json" if is_folder else source, MAX_DOCUMENT_BYTES)
        name = source.name
        try:
            document = json.loads(source.data, object_pairs_hook=_without_repeats)
        except _RepeatedKeyError as error:
            raise bad_input(f"It has the key {error} twice in one place.", fix, file=name) from None
        except (ValueError, RecursionError) as error:
            row = getattr(error, "lineno", None)
            raise bad_input("This is not valid JSON, and may be cut short.", fix, file=name, row=row) from None
    is_published = isinstance(document, dict) and (
        document.get("kind") == kind or "result_id" in document or "submission" in document
    )
    if not is_published or (document.get("kind") != kind and document.get("kind") in _KINDS):
        raise bad_input(f"This is not a {kind}.json.", fix, file=name)
    return document


def refuse_later_format(*documents: Mapping[str, Any]) -> None:
    """If only some of the files claim a later format, one of them was changed, which the check then finds."""
    formats = [document.get("format") for document in documents]
    if all(type(each) is int and each > FORMAT for each in formats):
        message = f"The files have format {formats[0]}, and this engine reads formats up to {FORMAT}."
        raise bad_input(message, "Upgrade auction-engine.")


class _RepeatedKeyError(Exception):
    """Programs differ on which of two equal keys they read, so a reader could see other figures than were checked."""


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = [key for key, _ in pairs]
        raise _RepeatedKeyError(
            ascii(next(key for key, kept in zip(keys, [*members, None], strict=False) if key != kept))
        )
    return members
