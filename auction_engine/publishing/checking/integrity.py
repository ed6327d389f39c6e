"""Whether a statement and a public file are as they were published, and belong together."""

from collections.abc import Iterator
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from auction_engine.publishing.canonical_json import canonical
from auction_engine.publishing.documents import book_content, signed_content
from auction_engine.publishing.hash_tree import leaf_hash, root_from
from auction_engine.publishing.models import PublicFile, StatementFile, TreeProof
from auction_engine.publishing.signing import is_signed
from auction_engine.reports.statement_data import Record
from auction_engine.support.messages import quoted

M = TypeVar("M", bound=BaseModel)


def in_shape(model: type[M], document: Record, name: str, failures: list[str]) -> M | None:
    """The document as its model. If it is not as `publish` writes one, `failures` gets the reason."""
    try:
        canonical(document)
        return model.model_validate(document)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        failures.append(f"The {name} was changed: its key {quoted(key)} is missing, or holds what it cannot.")
    except (ValueError, TypeError, RecursionError):
        failures.append(f"The {name} was changed: it holds a number or a text that it cannot.")
    return None


def public_signature_faults(public: PublicFile, document: Record, key: str | None) -> Iterator[str]:
    """`key` is the operator's public key, if it is known from elsewhere."""
    if key is not None and public.public_key != key:
        fault = "signed with another key than the one given" if public.public_key else "not signed"
        yield f"The public file is {fault}."
    yield from signature_faults("public file", document, public.public_key)


def signature_faults(name: str, document: Record, key: str | None) -> Iterator[str]:
    signature = document["signature"]
    if key is None and signature is not None:
        yield f"The {name} has a signature, and the public file names no key."
    elif key is not None and not (signature and is_signed(signed_content(document), signature, key)):
        yield f"The {name} does not have a valid signature by the public file's key."


def statement_faults(
    statement: StatementFile, document: Record, public: PublicFile, public_sha256: str
) -> Iterator[str]:
    def leads_to(root: str, content: bytes, proof: TreeProof) -> bool:
        return root_from(leaf_hash(content), proof.index, public.participants, proof.path) == root

    if (statement.result_id, statement.published) != (public.result_id, public.published):
        yield (
            f"The statement is of the result {quoted(statement.result_id)}, published {quoted(statement.published)}, "
            f"and the public file of {quoted(public.result_id)}, published {quoted(public.published)}."
        )
        return
    if public_sha256 != statement.public_sha256:
        yield "The public file is not the one that the statement was issued with. One of the two was changed."
    if not leads_to(public.statements_root, signed_content(document), statement.proof):
        yield "The statement is not one that the public file commits to. One of the two was changed."
    offers = book_content(statement.participant, document["offers"], statement.salt)
    if not leads_to(public.book_root, offers, statement.book_proof):
        yield "The statement's offers are not in the book that the public file commits to."
    yield from signature_faults("statement", document, public.public_key)
