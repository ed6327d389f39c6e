"""One file from each bidder."""

import pytest

import auction_engine as ae
from tests.support.books import awards
from tests.support.inputs import csv, problems

TAKES_ALL = {"demand": {"points": [[0, 900], [9000, 900]]}}
ACME = csv("offer_id,mw,price,flag\n1,10,5,full\n2,10,6,partial\n", "bids/Acme.csv")


def flags(result):
    return dict(zip(result.laminations["offer_id"], result.laminations["flag"], strict=True))


def test_only_shared_ids_get_their_participant():
    files = [ACME, csv("offer_id,mw,price,flag\n1,7,5,full\n", "Borealis.csv")]
    result = ae.clear(files, TAKES_ALL)
    assert awards(result) == {"2": 10, "Acme/1": 10, "Borealis/1": 7}
    assert ae.verify(result, files[::-1], TAKES_ALL).passed
    with pytest.raises(ae.InputError, match="'Acme/1', 'Borealis/1'"):
        ae.explain("1", files, TAKES_ALL)
    by_id = {"limits": {"x": {"where": {"offer_id": ["1", "2"]}, "max_mw": 0}}}
    assert problems(files, TAKES_ALL | by_id)[0].column == "limits.x.where.offer_id"


def test_a_later_offer_of_another_participant_replaces_nothing():
    text = "timestamp,participant,offer_id,mw,price\n2031-01-01,P,1,5,1\n2031-01-02,Q,1,7,1\n"
    assert awards(ae.clear(csv(text), TAKES_ALL | {"input": {"resubmitted": "latest"}})) == {"P/1": 5, "Q/1": 7}


def test_shared_ids_stay_linked_to_their_own_participant():
    rows = "P,1,s,5,1,yes\nP,1,w,3,1,yes\nQ,1,s,7,1,yes\nQ,1,w,9,1,yes\n"
    result = ae.clear(csv("participant,offer_id,period,mw,price,linked\n" + rows), TAKES_ALL)
    assert result.awards["cleared_mw"].tolist() == [3, 7, 3, 7]


def test_an_id_cannot_be_made_to_collide():
    assert problems("participant,offer_id,mw,price\nP,1,5,1\nQ,1,5,1\nP,P/1,5,2\n")[0].row == 4


@pytest.mark.parametrize("key", ["Borealis.csv", "borealis", "Bor*"])
def test_a_file_has_its_own_settings(key):
    own = {
        "columns": {"offer_id": "Nr", "quantity_mw": "Leistung", "full": "Block"},
        "units": {"quantity_mw": "kW"},
        "decimal": ",",
    }
    files = [ACME, csv("Nr;Leistung;price;Block\nB;1.500;7,5;ja\n", "bids/Borealis.csv")]
    result = ae.clear(files, TAKES_ALL | {"input": {"files": {key: own}}})
    assert (awards(result)["B"], flags(result)["B"], result.warnings) == (1.5, "full", ())


def test_settings_for_a_file_that_is_not_there():
    assert "No offer file has this name" in ae.clear([ACME], TAKES_ALL | {"input": {"files": {"Acne": {}}}}).warnings[0]


def test_a_column_that_one_file_may_have_under_another_heading():
    files = [ACME, csv("offer_id,mw,price,Blockgebot\nB,7,5,x\n", "Borealis.csv")]
    (problem,) = problems(files)
    assert (problem.file, problem.column) == ("Borealis.csv", "Blockgebot")
    assert 'input.files."Borealis.csv".columns.flag' in problem.fix
    disowned = ae.clear(files, TAKES_ALL, overrides=['input.files."Borealis.csv".columns.flag=""'])
    assert (flags(disowned)["B"], disowned.warnings) == ("partial", ())
    assert flags(ae.clear([ACME, csv("offer_id,mw,price\nB,7,5\n", "Borealis.csv")], TAKES_ALL))["B"] == "partial"


@pytest.mark.parametrize(
    ("heading", "full", "partial"),
    [
        ("Indivisible", "yes", "no"),
        ("All-or-nothing?", "1", "0"),
        ("AON", "Y", ""),
        ("AON", "X", ""),
        ("Bid Type", "Indivisible", "Divisible"),
        ("is_divisible", "FALSE", "TRUE"),
        ("Rationable", "N", "Y"),
        ("Divisibility", "INDIVISIBLE", "Divisible"),
        ("flag", "All or nothing", "flexible"),
        ("flag", "non-divisible", "teilbar"),
    ],
)
def test_the_usual_words_for_full_and_partial(heading, full, partial):
    result = ae.clear(csv(f"offer_id,mw,price,{heading}\nA,5,1,{full}\nB,5,1,{partial}\n"), TAKES_ALL)
    assert flags(result) == {"A": "full", "B": "partial"}


@pytest.mark.parametrize("cells", [("indivisible", ""), ("yes", "no"), ("must be accepted in full", "late")])
def test_an_ignored_column_that_may_be_the_flag(cells):
    offers = csv("offer_id,mw,price,Kind\nA,5,1,{}\nB,5,1,{}\n".format(*cells))
    assert "column Kind" in ae.clear(offers, TAKES_ALL).warnings[0]
    assert problems(offers, TAKES_ALL | {"strict": True})[0].column == "Kind"


def test_files_in_two_currencies():
    files = [csv(f"offer_id,mw,Price ({sign})\n{name},5,1\n", f"{name}.csv") for name, sign in ("A€", "B£")]
    assert "GBP" in ae.clear(files, TAKES_ALL).warnings[0]
    assert "GBP" in problems(files, TAKES_ALL | {"market": {"price_unit": "MW-day"}})[0].message


def test_a_second_copy_and_an_unreadable_file_in_the_folder(tmp_path):
    for name in ("Acme.csv", "Acme (1).csv", "Borealis.xlsb"):
        (tmp_path / name).write_bytes(ACME.data)
    unread, copy = ae.clear(tmp_path, TAKES_ALL).warnings
    assert ("Borealis.xlsb" in unread, "another version" in copy) == (True, True)


def test_a_files_own_name_comes_before_a_pattern():
    own = {"Acme": {"units": {"quantity_mw": "GW"}}, "*": {"units": {"quantity_mw": "MW"}}}
    assert ae.validate([ACME], TAKES_ALL | {"input": {"files": own}}).offered_mw == 20_000


@pytest.mark.parametrize(("heading", "cell"), [("Curtailable", "no"), ("Divisible MW", "12")])
def test_an_attribute_is_no_flag(heading, cell):
    assert flags(ae.clear(csv(f"offer_id,mw,price,flag,{heading}\nA,5,1,partial,{cell}\n"), TAKES_ALL)) == {
        "A": "partial"
    }
