"""A column is declared once, and the reader, the book, the hash and the HTTP schema follow from that."""

from dataclasses import fields, replace

import numpy as np
import pytest

import auction_engine as ae
from auction_engine.api.offer_row import offer_row_model
from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import read_config
from auction_engine.offers import columns
from auction_engine.offers.book import AsOffered, Book
from auction_engine.offers.column_kinds import Column, Number, Text, YesNo
from auction_engine.offers.increments import in_increments
from auction_engine.offers.loading import load_auction
from auction_engine.offers.terms import Terms
from auction_engine.results.provenance import input_hashes
from auction_engine.studies.edits import OfferEdit
from tests.support.books import SLOPE
from tests.support.inputs import csv, places, problems
from tests.support.paths import ROOT

FEE = Number(
    name="trial_fee",
    aliases=("holding charge",),
    description="A fee.",
    per="lamination",
    unit="currency per MW-day",
    default=0,
    at_least=0,
    at_most=100,
)
READY = YesNo(name="trial_ready", default=True)
GRADE = Text(name="trial_grade", choices=("gold", "silver"), default="silver")

HEADER = "offer_id,quantity_mw,price"
BOOK = f"{HEADER},Holding charge ($/MW-day),trial_ready,trial_grade\nB,5,30,,,\nA,5,20,$7,no,GOLD\nA,5,10,2,0,gold\n"


@pytest.fixture(autouse=True)
def trial_terms(monkeypatch):
    for column in (FEE, READY, GRADE):
        monkeypatch.setitem(columns.TERMS, column.name, column)


def load(text):
    return load_auction(csv(text), SLOPE)


def trial_values(book):
    return book.term(FEE).tolist(), book.term(READY).tolist(), book.term(GRADE).tolist()


def book_hash(auction):
    return input_hashes(auction)["book_sha256"]


def test_terms_reach_the_book_in_its_order_with_defaults_in_blank_cells():
    assert trial_values(load(BOOK).period(None).book) == ([2, 7, 0], [False, True], ["gold", "silver"])


def test_an_absent_term_is_its_default():
    book = load(f"{HEADER}\nA,5,10\nA,5,20\n").period(None).book
    assert trial_values(book) == ([0, 0], [True], ["silver"])


def test_a_file_without_a_term_has_the_default_beside_one_with_it():
    auction = load_auction([csv(f"{HEADER}\nC,5,1\n", "other.csv"), csv(BOOK)], SLOPE)
    assert trial_values(auction.period(None).book) == ([2, 7, 0, 0], [False, True, True], ["gold", "silver", "silver"])


def test_each_period_has_the_terms_of_its_kept_offers():
    offers = f"{HEADER},period,trial_fee,trial_ready\nA,5,1,w,3,no\nA,5,1,s,101,no\nB,5,1,s,4,yes\nB,5,2,s,5,yes\n"
    auction = load_auction(csv(offers), SLOPE | {"input": {"reject_invalid": True}})
    assert trial_values(auction.period("s").book) == ([4, 5], [True], ["silver"])
    assert trial_values(auction.period("w").book) == ([3], [False], ["silver"])


@pytest.mark.parametrize(
    ("name", "first", "second", "words"),
    [
        ("trial_fee", "0", "-1", "-1 is not allowed. Fix: Write a number of at least 0 and up to 100."),
        ("trial_fee", "100", "100.5", "100.5 is not allowed"),
        ("trial_fee", "1", "2 hp", "is not a number"),
        ("trial_ready", "yes", "perhaps", "Write yes or no"),
        ("trial_ready", "no", "", "spans values of trial_ready"),
        ("trial_grade", "gold", "silver", "spans values of trial_grade"),
    ],
)
def test_a_bad_cell_is_reported_at_its_place(name, first, second, words):
    found = problems(f"{HEADER},{name}\nA,5,10,{first}\nA,5,20,{second}\n")
    assert places(found) == [(3, name)]
    assert words in str(found[0])


def test_a_text_outside_its_choices_and_a_heading_in_another_unit_are_refused():
    assert "'gold'" in problems(f"{HEADER},trial_grade\nA,5,10,tin\n")[0].fix
    assert "no price unit" in problems(f"{HEADER},trial_fee ($/kW)\nA,5,10,1\n")[0].message


def test_the_hash_ignores_defaults_and_covers_every_other_value(monkeypatch):
    def hash_with(name, cell):
        return book_hash(load(f"{HEADER},{name}\nA,5,10,{cell}\n"))

    defaults = [("trial_fee", "-0"), ("trial_fee", ""), ("trial_ready", "yes"), ("trial_grade", "Silver")]
    others = [("trial_fee", "1"), ("trial_fee", "2"), ("trial_ready", "no"), ("trial_grade", "gold")]
    unchanged = {hash_with(*case) for case in defaults}
    changed = {hash_with(*case) for case in others}
    for column in (FEE, READY, GRADE):
        monkeypatch.delitem(columns.TERMS, column.name)
    assert unchanged == {book_hash(load(f"{HEADER}\nA,5,10\n"))}
    assert len(changed - unchanged) == len(others)


def test_the_hash_tells_two_terms_with_the_same_values_apart(monkeypatch):
    monkeypatch.setitem(columns.TERMS, "trial_toll", replace(FEE, name="trial_toll", aliases=()))
    fee, toll = (load(f"{HEADER},{name}\nA,5,10,1\n") for name in ("trial_fee", "trial_toll"))
    assert book_hash(fee) != book_hash(toll)


@pytest.mark.parametrize(("header", "row"), [(HEADER, "A,5,10"), ("quantity_mw,price", "5,10")])
def test_rows_that_differ_only_in_a_term_give_one_book_in_either_order(header, row):
    one, other = (load(f"{header},trial_fee\n{row},{a}\n{row},{b}\n") for a, b in ((1, 2), (2, 1)))
    assert book_hash(one) == book_hash(other)


def test_terms_last_through_edits_and_increments():
    period = load(BOOK).period(None)
    assert trial_values(OfferEdit("drop", 1, "offer_id", "A")(period).book) == ([0], [True], ["silver"])
    assert trial_values(OfferEdit("drop", 1, "offer_id", "B")(period).book) == ([2, 7], [False], ["gold"])
    assert trial_values(OfferEdit("mw_scale", 2)(period).book) == trial_values(period.book)
    derated = in_increments(load(f"{HEADER},derating,trial_fee\nA,5,10,0.5,3\n"))
    assert derated.period(None).book.term(FEE).tolist() == [3]


def test_the_http_schema_describes_a_term():
    keys = offer_row_model().model_json_schema()["properties"]
    assert keys["trial_fee"]["anyOf"][0] == {"type": "number", "minimum": 0, "maximum": 100}
    assert keys["trial_fee"]["description"] == "A fee."
    assert keys["trial_ready"]["anyOf"][0] == {"type": "boolean"}
    assert keys["trial_grade"]["anyOf"][0]["enum"] == ["gold", "silver"]


def test_a_derating_a_float_away_from_one_is_one():
    result = ae.clear(csv(f"{HEADER},derating\nA,5,10,1.0000000000000002\n"), SLOPE)
    assert result.awards["firm_mw"].tolist() == [5]


# The tests below fail when a step of adding a column has been forgotten.


def test_a_column_that_is_not_a_term_cannot_be_asked_for():
    with pytest.raises(LookupError, match="not declared"):
        load(BOOK).period(None).book.term(YesNo(name="forgotten"))
    declared = [value for value in vars(columns).values() if isinstance(value, Column)]
    assert [column.name for column in declared if columns.TERMS.get(column.name) is not column] == []


def test_no_heading_names_two_columns():
    declared = (*columns.CORE_COLUMNS, *columns.TERMS.values(), *columns.USUAL_ATTRIBUTES)
    schema = replace(columns.declared_schema(read_config(SLOPE)), fields=tuple(column.field for column in declared))
    spellings = [(heading, column.name) for column in declared for heading in (column.name, *column.aliases)]
    assert [heading for heading, name in spellings if schema.field_for(heading).name != name] == []


def test_only_the_released_columns_go_round_the_generic_hash():
    """A new core column would be read and then dropped, and a new term with `hashed_as` would not be hashed."""
    core = "timestamp offer_id period zone participant resource_type virtual lamination quantity_mw cumulative_mw price"
    assert [column.name for column in columns.CORE_COLUMNS] == [*core.split(), "flag", "full", "partial"]
    apart = {name for name, column in columns.TERMS.items() if column.hashed_as}
    assert apart == {"derating", "min_award_mw", "linked", "exclusive_group"}


@pytest.mark.parametrize("name", [column.name for column in (*columns.CORE_COLUMNS, *columns.TERMS.values())])
def test_the_manual_has_every_column(name):
    assert f"`{name}`" in (ROOT / "docs/offers.md").read_text(encoding="utf-8")


# Books are hashed as read, when every offer has one division. Bundles and use prices are hashed as terms.
UNHASHED = ("divisions", "bundle", "use_ticks")


@pytest.mark.parametrize("name", [field.name for field in fields(Book) if field.name not in UNHASHED])
def test_the_hash_covers_every_field_of_a_book(name):
    auction = load(BOOK)
    period = auction.period(None)
    value = getattr(period.book, name)
    if isinstance(value, Labels):
        other = value.mapped(lambda text: f"{text}!")
    elif isinstance(value, Terms):
        other = Terms({})
    elif isinstance(value, dict):
        other = {"notice_min": np.array([1.0, 2.0])}
    elif name == "as_offered":
        other = AsOffered(period.book.steps, np.ones(2))
    else:
        other = value.copy()
        other[0] = not other[0] if other.dtype == bool else other[0] + 1
    changed = replace(period, book=replace(period.book, **{name: other}))
    assert book_hash(replace(auction, periods=(changed,))) != book_hash(auction)
