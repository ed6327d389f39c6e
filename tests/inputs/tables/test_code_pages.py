"""Names in old code pages are read as they were written, or the reader asks."""

import random

import pytest

import auction_engine as ae
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.encoding import to_utf8
from tests.support.inputs import csv
from tests.support.names import NAMES


def outcome(names, page):
    text = "participant,mw,price\n" + "".join(f"{name},5,1\n" for name in names)
    try:
        read = to_utf8(csv(text.encode(page)), None, "input.encoding", Remarks()).decode()
    except ae.InputError as error:
        return "asked" if "input.encoding" in error.problems[0].fix else str(error)
    return "read" if read == text else read


@pytest.mark.parametrize("page", NAMES)
def test_a_dozen_names_are_enough(page):
    assert outcome(NAMES[page], page) == "read"


# One Hungarian or Russian word alone can be a word in a Western code page too.
@pytest.mark.parametrize("page", [page for page in NAMES if page not in ("cp1250", "cp1251")])
def test_no_name_is_garbled(page):
    rng = random.Random(page)
    samples = [[name] for name in NAMES[page]] + [rng.sample(NAMES[page], 3) for _ in range(30)]
    assert {outcome(names, page) for names in samples} <= {"read", "asked"}


def test_the_question_shows_each_reading():
    with pytest.raises(ae.InputError, match=r"row 2.*as cp949 it is '한빛'"):
        to_utf8(csv("participant\n한빛\n".encode("cp949")), None, "input.encoding", Remarks())
