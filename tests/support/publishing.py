"""Publications in memory, and their evidence as docs/publishing.md describes it, with no code from the engine."""

import copy
import hashlib
import json

import rfc8785

import auction_engine as ae
from auction_engine.operations.publishing import verified_documents
from auction_engine.publishing.files import publication_files


def published(offers, settings, **options):
    """Every file of the publication by its place, with the JSON files parsed."""
    documents, _ = verified_documents(ae.clear(offers, settings), offers, settings, allow_unproven=True, **options)
    files = {place: data.decode() for place, data in publication_files(documents)}
    return {place: json.loads(text) if place.endswith(".json") else text for place, text in files.items()}


def statements(files):
    return {each["participant"]: each for place, each in files.items() if place.endswith("statement.json")}


def public(files):
    return files["public/public.json"]


def own(offers, participant):
    return offers[offers["participant"] == participant]


def without(document, *keys):
    return {key: value for key, value in document.items() if key not in keys}


def leaf(content):
    return hashlib.sha256(b"\0" + rfc8785.dumps(content)).digest()


def book_leaf(statement):
    return leaf({key: statement[key] for key in ("participant", "offers", "salt")})


def _split(leaves):
    return 1 << (len(leaves) - 1).bit_length() - 1


def tree_head(leaves):
    """MTH, as section 2.1.1 of RFC 9162 defines it."""
    if len(leaves) < 2:
        return leaves[0] if leaves else hashlib.sha256().digest()
    half = _split(leaves)
    return hashlib.sha256(b"\1" + tree_head(leaves[:half]) + tree_head(leaves[half:])).digest()


def audit_path(index, leaves):
    """PATH, as section 2.1.3.1 defines it."""
    if len(leaves) == 1:
        return []
    half = _split(leaves)
    if index < half:
        return [*audit_path(index, leaves[:half]), tree_head(leaves[half:]).hex()]
    return [*audit_path(index - half, leaves[half:]), tree_head(leaves[:half]).hex()]


def _commit(every, leaf_of, key):
    leaves = sorted(map(leaf_of, every))
    for statement in every:
        index = leaves.index(leaf_of(statement))
        statement[key] = {"index": index, "path": audit_path(index, leaves)}
    return tree_head(leaves).hex()


def resealed(files, change=lambda public, statements: None):
    """What a dishonest operator would publish: the changed files, with every hash made again."""
    files = copy.deepcopy(files)
    change(public(files), statements(files))
    every = list(statements(files).values())
    public(files)["book_root"] = _commit(every, book_leaf, "book_proof")
    settled = rfc8785.dumps(without(public(files), "statements_root", "signature"))
    for statement in every:
        statement["public_sha256"] = hashlib.sha256(settled).hexdigest()
    public(files)["statements_root"] = _commit(every, lambda each: leaf(without(each, "proof", "signature")), "proof")
    return files
