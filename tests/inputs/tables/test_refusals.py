"""Files that are ambiguous, broken or too large."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auction_engine import InputError, clear, validate
from auction_engine.inputs.tables import limits
from tests.support.books import SLOPE, awards
from tests.support.inputs import HEADER, csv, places, problems, workbook


def read(text, **options):
    return clear(csv(text), {"demand": {"points": [[0, 9000], [9000, 9000]]}, "input": options})


@pytest.mark.parametrize(
    ("text", "comma", "point"),
    [("mw;price\n5;1,230\n", 1.23, 1230), ("mw;price\n5;1.230\n", 1230, 1.23), ('mw,price\n5,"1,230"\n', 1.23, 1230)],
)
def test_a_mark_that_nothing_decides(text, comma, point):
    (problem,) = problems(text)
    assert (problem.row, problem.column, "input.decimal" in problem.fix) == (2, "price", True)
    assert [read(text, decimal=mark).laminations["price"].item() for mark in ",."] == [comma, point]


def test_a_column_that_is_not_read_can_decide_the_mark():
    assert read("mw;price;energy\n5;43,620;5999,970\n").laminations["price"].item() == 43.62


def test_both_marks_as_decimal_marks_are_not_reconciled():
    assert places(problems("mw;price\n5,5;10,5\n2,5;10.25\n")) == [(3, "price")]


def test_day_or_month_first():
    text = "timestamp,offer_id,mw,price\n01/02/2026 09:00,A,9000,5\n02/01/2026 09:00,B,9000,5\n"
    (problem,) = problems(text)
    assert (problem.row, "input.date_order" in problem.fix) == (2, True)
    assert awards(read(text, date_order="day_first")) == {"A": 0, "B": 9000}
    assert awards(read(text, date_order="month_first")) == {"A": 9000, "B": 0}


def test_stamps_with_and_without_a_time_zone():
    text = "timestamp,offer_id,mw,price\n2026-11-18 09:00,A,9000,5\n2026-11-18 12:00Z,B,9000,5\n"
    assert "input.timezone" in problems(text)[0].fix
    assert awards(read(text, timezone="America/Toronto")) == {"A": 0, "B": 9000}
    assert awards(read(text, timezone="Europe/Paris")) == {"A": 9000, "B": 0}
    repeated_hour = text.replace("2026-11-18 09:00", "2026-11-01 01:30")
    assert "clock change" in problems(repeated_hour, overrides={"input.timezone": "America/Toronto"})[0].message


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("", None, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 3, "binary"),
        (b"\xd0\xcf\x11\xe0 old", None, ".xls"),
        (b"PK\x03\x04 cut short", None, "not a readable"),
        ("a,b\n1,2\n", 1, "no quantity_mw column"),
        ("Quantity (kWh),price\n5,1\n", 1, "cannot be converted"),
        ("Price ($),Price (EUR),mw\n1,1,5\n", 1, "could each be price"),
        ("mw,price,particpant\n5,1,A\n", 1, "misspelling of participant"),
        ("mw,price\n5,1\n5,100,50\n", 3, "more cells"),
        ("mw,price,flag\n5,1,full\n5,10\n", 3, "ends after 2 of 3"),
        ('mw,price,zone\n5,1,"East\n5,1,West\n5,1,"East\n', 2, "quotation mark"),
        ("mw,price\n5 hp,1\n", 2, "not a number"),
        ("mw,price\n$5,1\n", 2, "not a number"),
        ("mw,price\n5,$1\n5,€1\n", 3, "another currency"),
        ("mw,price,timestamp\n5,1,2026-02-30\n", 2, "not a date"),
        ("mw,price,zone\n5,1," + "x" * 501 + "\n", 2, "500 characters"),
        ("zone,mw,price\nQuébec,5,1\n".encode() + "Québec,5,1\n".encode("cp1252"), 3, "mixes UTF-8"),
    ],
)
def test_a_broken_file(text, row, words):
    problem = problems(text)[0]
    assert (problem.file, problem.row) == ("offers.csv", row)
    assert words in problem.message


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    assert places(problems('Title\n\nzone;Quantity (MW);price\n"two\nlines";5;1\n\nEast;x;1\n')) == [
        (6, "Quantity (MW)")
    ]
    assert places(problems(workbook(A=[[], ["Title"], [None, "mw", "price"], [], [None, "x", 1]]))) == [(5, "mw")]


def test_two_likely_sheets_need_a_choice():
    book = workbook(Draft=[["mw", "price"]], Final=[["mw", "price"]])
    assert "input.sheet to one of 'Draft', 'Final'" in problems(book)[0].fix
    assert "no sheet 'Last'" in problems(book, overrides={"input.sheet": "Last"})[0].message


def test_an_error_cell_in_a_workbook_is_not_read_as_blank():
    assert (
        "Cell C2 holds the error '#N/A'" in problems(workbook(A=[["mw", "price", "flag"], [5, 1, "#N/A"]]))[0].message
    )


def test_each_file_is_named_in_its_own_problems():
    header = "participant,offer_id,mw,price\n"
    found = problems([csv(f"{header}P,C,x,1\nP,A,5,1\n", "one.csv"), csv(f"{header}P,B,5,1\nP,A,5,1\n", "two.csv")])
    assert {(problem.file, problem.row) for problem in found} == {("one.csv", 2), ("two.csv", 3)}
    assert "has this column" in problems([csv("mw,price,zone\n5,1,A\n"), csv("mw,price\n5,1\n")])[0].message


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    assert "1,024 MiB" in problems(tmp_path / "huge.csv")[0].message


def test_too_many_rows_are_refused():
    assert "10,000,000 rows" in problems("mw,price\n" + "5,1\n" * (limits.MAX_ROWS + 200))[0].message


def repacked(change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(A=[["mw", "price"], [5, 1]]).data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets" in name else old.read(name))
    return stream.getvalue()


def test_a_workbook_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    assert "Unpacked" in problems(repacked(lambda sheet: sheet + b" " * 2**21))[0].message


def test_a_workbook_with_a_far_flung_cell_is_refused():
    assert "spans more" in problems(repacked(lambda sheet: sheet.replace(b'r="B2"', b'r="XFD1048576"')))[0].message


def answers_or_says_why(data, **options):
    try:
        return validate(csv(data), SLOPE | {"input": options}).laminations >= 0
    except InputError as error:
        return all(problem.message and problem.fix and problem.file for problem in error.problems)


CELLS = st.one_of(
    st.sampled_from(
        ["", "1", "2", "5.5", "1,234", "1.234,5", "-0", "1e400", "nan", "$", "(3)", ".", "A", "East", "F", "virtual"]
    ),
    st.sampled_from(
        ["2026-11-18", "01/02/03", "31.12.9999 24:00", "45000.5", "0001-01-01T00:00+23:59", '"', "\r", "\0"]
    ),
    st.text(max_size=6),
)
SOUND = ["2026-11-18T09:00:00", "A", "East", "P", "physical", "1", "5", "100", "full"]


@settings(max_examples=400)
@given(
    rows=st.lists(st.dictionaries(st.integers(0, 9), CELLS, max_size=4), max_size=5),
    columns=st.sets(st.integers(0, 8)),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    lenient=st.booleans(),
)
def test_any_cells_give_an_answer_or_a_clear_error(rows, columns, delimiter, encoding, lenient):
    kept = sorted(columns | {6, 7})
    lines = [[HEADER.strip().split(",")[at] for at in kept]]
    lines += [[row.get(at, SOUND[at]) for at in kept] + ([row[9]] if 9 in row else []) for row in rows]
    data = "\n".join(map(delimiter.join, lines)).encode(encoding, "replace")
    assert answers_or_says_why(data, reject_invalid=lenient, resubmitted="latest" if lenient else "error")


@settings(max_examples=200)
@given(st.binary(max_size=60), st.integers(0, 6000), st.booleans())
def test_any_bytes_give_an_answer_or_a_clear_error(noise, at, as_workbook):
    sound = SOUND_WORKBOOK if as_workbook else (HEADER + ",".join(SOUND)).encode()
    at %= len(sound)
    assert answers_or_says_why(sound[:at] + noise + sound[at + len(noise) :])


SOUND_WORKBOOK = workbook(A=[HEADER.strip().split(","), SOUND]).data
