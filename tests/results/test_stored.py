import hashlib
import json
from dataclasses import FrozenInstanceError

import pandas as pd
import pytest

import auction_engine
from auction_engine import InputError, clear, read_result
from auction_engine.support.files import File, text_writer, write_folder
from tests.support.books import SLOPE, book
from tests.support.paths import case, example

TABLES = ("periods", "demand", "zones", "limits", "awards", "laminations", "rejected")


def test_the_result_is_frozen_and_records_where_it_came_from():
    offers, config = case("zone-limit")
    result = clear(offers, config)
    with pytest.raises(FrozenInstanceError):
        result.welfare = 0
    document = result.to_dict()
    assert document["format"] == 1
    assert document["inputs"]["offers_sha256"] == [hashlib.sha256(offers.read_bytes()).hexdigest()]
    assert document["inputs"]["config_sha256"] == hashlib.sha256(config.read_bytes()).hexdigest()
    assert (document["engine"]["version"], document["engine"]["solver"]) == (auction_engine.__version__, "HiGHS")


@pytest.mark.parametrize("count", [2, 700])
def test_a_stored_result_reads_back_whole(count):
    names = ['q"uo\\te', "Zoë\n\t東京", *(f"O{number}" for number in range(count - 2))]
    offers = book(
        *((name, [(1.5, 0.07), (3, 10 + position)]) for position, name in enumerate(names)), ("bad", [(0, 1)])
    )
    result = clear(offers, SLOPE | {"input": {"reject_invalid": True}})
    again = read_result(File("result.json", result.to_json().encode()))
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name), check_exact=True)
    assert again.to_json() == result.to_json()
    assert sorted(award["offer_id"] for award in result.to_dict()["periods"][0]["awards"]) == sorted(names)


def test_a_dataframe_gives_the_same_tables_as_its_file():
    offers, config = example("ontario")
    frame = pd.read_csv(offers, parse_dates=["timestamp"]).astype({"zone": "category", "quantity_mw": "float32"})
    before = frame.copy()
    pd.testing.assert_frame_equal(clear(frame, config).awards, clear(offers, config).awards)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:200], "not valid JSON"),
        (lambda _: "[]", "not the result of a clearing"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade"),
        (lambda text: text.replace('"payment": 2600.0', '"payment": "x"'), "wrong type"),
        (lambda text: text.replace('"payment": 2600.0', '"payment": NaN'), "not a finite number"),
        (lambda text: text.replace('"reason"', '"why"'), "reason is missing"),
    ],
)
def test_a_spoilt_result_is_a_clear_error(spoil, words):
    with pytest.raises(InputError, match=words):
        read_result(File("result.json", spoil(clear(*case("zone-limit")).to_json()).encode()))


@pytest.mark.parametrize("exists", [True, False])
def test_a_failed_write_leaves_things_as_they_were(tmp_path, exists):
    def full_disk(path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    if exists:
        write_folder(tmp_path / "out", {"a": text_writer("old"), "b": text_writer("old")})
    with pytest.raises(InputError, match="No space left"):
        write_folder(tmp_path / "out", {"a": text_writer("new"), "b": full_disk})
    left = {path.name: path.is_dir() or path.read_text() for path in tmp_path.rglob("*")}
    assert left == ({"out": True, "a": "old", "b": "old"} if exists else {})


def test_json_numbers_are_the_decimals_that_they_stand_for():
    text = clear(
        book(("A", [(1.1, 0.1), (2.2, 0.2)])), SLOPE | {"market": {"business_days": 3, "price_cap": 0.7}}
    ).to_json()
    (award,) = json.loads(text, parse_float=str)["periods"][0]["awards"]
    assert (award["cleared_mw"], award["payment"]) == ("3.3", "6.93")
