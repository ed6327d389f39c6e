"""The hashes and signatures, beside the RFCs' own definitions, and that no change to a field goes unseen."""

import copy
import hashlib
import json
from pathlib import Path

import pytest
import rfc8785
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given, settings
from hypothesis import strategies as st

import auction_engine as ae
from auction_engine.publishing.canonical_json import canonical
from auction_engine.publishing.documents import document_bytes
from auction_engine.publishing.hash_tree import HashTree, root_from
from auction_engine.support.files import File
from tests.support.publishing import audit_path, own, public, published, resealed, statements, tree_head, without

KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))


def test_the_tree_is_that_of_the_rfc_and_a_proof_fits_only_its_own_place():
    for size in range(20):
        leaves = sorted(hashlib.sha256(bytes([number])).digest() for number in range(size))
        tree = HashTree(reversed(leaves))
        assert tree.root == tree_head(leaves).hex()
        for index, each in enumerate(leaves):
            path = audit_path(index, leaves)
            assert tree.proof(each) == {"index": index, "path": path}
            assert [at for at in range(-1, size + 2) if root_from(each, at, size, path) == tree.root] == [index]


TEXTS = st.text(st.sampled_from('a"\\.0,]}{ :e-1é\n\U0001f600\uffff'), max_size=6) | st.just('}, {"a": ')
NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**53) + 1, 2**53 - 1)
VALUES = st.recursive(
    st.none() | st.booleans() | TEXTS | NUMBERS | st.integers(-999, 999).map(lambda tenths: tenths / 10),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(VALUES, st.lists(st.fixed_dictionaries({"a": TEXTS, "b": TEXTS}), max_size=3))
def test_canonical_json_is_the_librarys_and_a_written_file_reads_back(value, rows):
    assert canonical({"value": value}) == rfc8785.dumps({"value": value})
    assert json.loads(document_bytes({"rows": rows})) == {"rows": rows}


def test_the_manuals_recipe_gives_the_same_hashes_and_signatures(auction):
    files = published(*auction, key=KEY)
    assert resealed(files) == files
    signed = [
        without(public(files), "signature"),
        *(without(each, "signature", "proof") for each in statements(files).values()),
    ]
    signatures = [each["signature"] for each in (public(files), *statements(files).values())]
    assert signatures == [KEY.sign(rfc8785.dumps(each)).hex() for each in signed]


def test_every_salt_is_new_so_no_hash_repeats(auction):
    first, second = published(*auction), published(*auction)
    assert len({each["salt"] for files in (first, second) for each in statements(files).values()}) == 8
    assert all(public(first)[key] != public(second)[key] for key in ("book_root", "statements_root", "result_id"))
    result = ae.clear(*auction)
    narrower = [*map(str, first.values()), result.to_html(public=True), result.to_html(participant="Acme")]
    assert not any(result.inputs[key] in text for key in ("book_sha256", "rules_sha256") for text in narrower)


def single_changes(document):
    """Each field changed, each removed, and one added to each object and each list."""

    def walk(holder, path):
        yield path, "add"
        for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
            yield (*path, key), "remove"
            yield from walk(value, (*path, key)) if isinstance(value, dict | list) else [((*path, key), "change")]

    for path, how in walk(document, ()):
        holder = changed = copy.deepcopy(document)
        for key in path if how == "add" else path[:-1]:
            holder = holder[key]
        if how == "add":
            holder.update(extra=1) if isinstance(holder, dict) else holder.append(holder[-1] if holder else 1)
        elif how == "remove":
            del holder[path[-1]]
        else:
            holder[path[-1]] = other_than(holder[path[-1]])
        yield (path, how), changed


def other_than(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return value[:-1] + ("1" if value.endswith("0") else "0")
    return 1 if value is None else value + (1 if isinstance(value, int) else 0.01)


@pytest.mark.parametrize("key", [None, KEY], ids=["unsigned", "signed"])
def test_a_change_to_any_one_field_of_either_file_is_caught(auction, key):
    files, offers = published(*auction, key=key), own(auction[0], "Acme")
    statement = statements(files)["Acme"]
    assert ae.check(statement, public(files), offers).failures == ()
    tried = [(what, each, public(files)) for what, each in single_changes(statement)]
    tried += [(what, statement, each) for what, each in single_changes(public(files))]
    assert len(tried) > 600
    assert [what for what, *documents in tried if ae.check(*documents, offers)] == []


def test_a_change_to_any_one_cell_of_the_offers_is_caught(auction):
    terms = {
        "derating": 0.9,
        "min_award_mw": 2.0,
        "exclusive_group": "x",
        "technology": "gas",
        "utilisation_price": 5.0,
    }
    offers = auction[0].assign(period="winter", **terms)
    limits = {"gas": {"where": {"technology": "gas"}, "max_mw": 500}}
    files = published(offers, auction[1] | {"limits": limits, "market": {"expected_use_h": 2}})
    documents, mine = (statements(files)["Acme"], public(files)), own(offers, "Acme")
    assert ae.check(*documents, mine[::-1]).failures == ()
    swaps = {"East": "West", "West": "East", "full": "partial", "partial": "full", "physical": "virtual"}
    for row in mine.index:
        assert not ae.check(*documents, mine.drop(row))
        for column, value in mine.loc[row].items():
            changed = mine.copy()
            step = 1 if column == "lamination" else 0.1
            changed[column] = changed[column].astype(object)
            changed.loc[row, column] = swaps.get(value, value[:-1] + "7") if isinstance(value, str) else value + step
            assert not ae.check(*documents, changed), (row, column)


def test_files_that_were_only_laid_out_anew_pass_and_a_repeated_key_does_not(auction):
    files, offers = published(*auction), own(auction[0], "Acme")
    statement = statements(files)["Acme"]
    as_javascript_writes_it = File("s.json", b"\xef\xbb\xbf" + rfc8785.dumps(statement))
    assert ae.check(as_javascript_writes_it, public(files), offers)
    with pytest.raises(ae.InputError, match="'participant' twice"):
        ae.check(File("s.json", b'{"participant": "X", ' + json.dumps(statement)[1:].encode()), public(files), offers)


def test_files_of_another_kind_result_or_format_are_named_as_such(auction):
    files, offers = published(*auction), own(auction[0], "Acme")
    statement = statements(files)["Acme"]
    assert "is of the result" in ae.check(statement, public(published(*auction)), offers).failures[0]
    with pytest.raises(ae.InputError, match=r"not a statement\.json"):
        ae.check(public(files), statement, offers)
    with pytest.raises(ae.InputError, match="Upgrade"):
        ae.check(statement | {"format": 2}, public(files) | {"format": 2}, offers)


def test_only_the_given_key_will_do(cli, auction, monkeypatch):
    monkeypatch.setenv("AUCTION_ENGINE_KEY_PASSPHRASE", "three random words")
    assert [cli("keygen", name).status for name in ("ours.pem", "other.pem", "ours.pem")] == [0, 0, 2]
    assert b"ENCRYPTED" in Path("ours.pem").read_bytes()
    result = ae.clear(*auction)
    for folder in ("ours", "other", "unsigned"):
        ae.publish(result, *auction, folder, key=None if folder == "unsigned" else f"{folder}.pem")
        documents = (f"{folder}/participants/Acme", f"{folder}/public", own(auction[0], "Acme"))
        assert ae.check(*documents)
        assert ae.check(*documents, key="ours.pub.pem").passed == (folder == "ours")
    with pytest.raises(ae.InputError, match="not a public Ed25519 key"):
        ae.check(*documents, key="ours.pem")
    with pytest.raises(ae.InputError, match="not a private Ed25519 key"):
        ae.publish(result, *auction, "x", key="ours.pub.pem")
    monkeypatch.delenv("AUCTION_ENGINE_KEY_PASSPHRASE")
    with pytest.raises(ae.InputError, match="encrypted"):
        ae.publish(result, *auction, "x", key="ours.pem")


def test_new_hashes_around_a_change_do_not_mend_the_signatures(auction):
    files = resealed(published(*auction, key=KEY), lambda public, _: public.update(title="Summer"))
    failures = ae.check(statements(files)["Acme"], public(files), own(auction[0], "Acme")).failures
    assert ["valid signature" in failure for failure in failures] == [True, True]
