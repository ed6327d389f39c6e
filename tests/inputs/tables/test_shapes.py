"""Tables in the shapes that people use: wide, filtered, with totals and footers, packed, and formatted."""

import bz2
import gzip
import io
import lzma

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import auction_engine as ae
from auction_engine.inputs.tables import limits
from tests.support.books import awards
from tests.support.inputs import csv, places, problems, workbook, zipped

TAKES_ALL = {"demand": {"points": [[0, 9000], [9000, 9000]]}}
TWO = "offer_id,mw,price\nA,10,100\nB,20,150\n"


def read(source, **options):
    return ae.clear(csv(source) if isinstance(source, str | bytes) else source, TAKES_ALL | {"input": options})


def laminations(result):
    return [tuple(row) for row in result.laminations[["offer_id", "quantity_mw", "price"]].to_numpy()]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("MW1,Price1,MW2,Price2", {}),
        ("Q 1,P 1,Q 2,P 2", {}),
        ("Block 1 MW,Block 1 Price ($),Block 2 MW,Block 2 Price ($)", {}),
        ("mw_0,$/MW_0,mw_1,$/MW_1", {}),
        ("MW (1),Price (1),MW (2),Price (2)", {}),
        ("MW,Price,MW,Price", {}),
        ("a1,b1,a2,b2", {"columns": {"quantity_mw": "a{n}", "price": "b{n}"}}),
    ],
)
def test_wide_headings(header, options):
    text = f"Bids\noffer_id,{header}\nA,20,1,10,2\nB,5,3,,\nC,,,7,4\nD,6,5,0,0\n"
    expected = [("A", 20, 1), ("A", 10, 2), ("B", 5, 3), ("C", 7, 4), ("D", 6, 5)]
    assert laminations(read(text, **options)) == expected
    assert laminations(read(pd.read_csv(io.StringIO(text), header=1), **options)) == expected


def test_wide_running_totals_with_flags_and_no_ids():
    header = "participant,Cum MW 1,Price 1,Flag 1,Cum MW 2,Price 2,Flag 2\n"
    rows = ["P,10,5,full,30,6,partial\n", "P,10,1,partial,10,1,\n"]
    for text in (header + "".join(rows), header + "".join(rows[::-1])):
        result = read(text)
        assert laminations(result) == [("P-1", 10, 1), ("P-2", 10, 5), ("P-2", 20, 6)]
        assert result.laminations["flag"].tolist() == ["partial", "full", "partial"]


def test_wide_rows_that_differ_only_in_a_term_get_the_same_ids_in_any_order():
    header, rows = "participant,derating,MW1,Price1,MW2,Price2\n", ["P,0.9,10,1,5,2\n", "P,0.5,10,1,5,2\n"]
    for text in (header + "".join(rows), header + "".join(rows[::-1])):
        assert read(text).awards["firm_mw"].tolist() == [7.5, 13.5]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("offer_id,MW1,Price1,MW2,Price2\nA,20,1,10,2\nB,5,3", {}),
        ("offer_id,quantity_mw,price,comment\nA,10,120,fine\nC,30,14", {}),
        ("offer_id,quantity_mw,price,status\nA,10,120,Live\nC,30,14", {"where": {"status": "Live"}}),
    ],
)
def test_a_file_that_ends_within_a_row_is_warned_of(text, options):
    assert "cut short" in read(text, **options).warnings[0]
    assert not read(text + "\n", **options).warnings


@pytest.mark.parametrize(
    "rows",
    [
        "Acme,1,10\nAcme,2,20\nBor,1,7\nBor,2,8\nAcme Total,9,30\nBor Total,9,15",
        "Total for Acme,9,30\nAcme,1,10\nAcme,2,20\nTotal for Bor,9,15\nBor,1,7\nBor,2,8",
        "Acme,Acme Total,30\nAcme,A1,10\nAcme,A2,20\nBor,Summe Bor,15\nBor,B1,7\nBor,B2,8",
        "Acme,1,10\nBor,1,7\nAcme,2,20\nBor,2,8\nAcme,Total,30\nBor,Total,15",
    ],
)
def test_the_total_of_each_bidder_is_left_out_wherever_it_stands(rows):
    result = read("price,participant,offer_id,quantity_mw\n" + "".join(f"5,{row}\n" for row in rows.split("\n")))
    assert (result.laminations["quantity_mw"].sum(), "left out" in result.warnings[0]) == (45, True)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("participant,mw,price\nAcme,10,1\nAcme,20,1\nAcme Total,31,1\nBor,5,1\nBor,7,1\n", {}, "not the sum"),
        ("Remark,mw,price\nMill,10,1\nShop,20,1\nMill total,30,1\nFarm,7,1\nBarn,9,1\n", {}, "sum"),
        ("Firm kW,Flex,price\n2000,30,1\n", {"columns": {"quantity_mw": {"sum": ["Firm kW", "Flex"]}}}, "no unit"),
        (
            "Vol,Cost,Vol2,Cost2,Vol3,Cost3\n10,1,5,2,5,3\n",
            {"columns": {"quantity_mw": "Vol{n}", "price": "Cost{n}"}},
            "first lamination",
        ),
        ("mw,price,currency\n10,1,EUR\n20,1,CHF\n", {}, "CHF"),
        ("mw,price,hours\n10,1,4\n20,1,four\n", {"where": {"hours": {"min": 4}}}, "'four' is no number"),
    ],
)
def test_what_may_be_misread_is_warned_of(text, options, words):
    assert any(words in warning for warning in read(text, **options).warnings)


def test_a_second_header_in_another_unit_is_no_mere_bad_row():
    (found,) = problems("offer_id,quantity_mw,price\nA,10,1\noffer_id,quantity_kw,price\nB,2000,1\n")
    assert (found.row, "second header" in found.message) == (3, True)


@pytest.mark.parametrize("kind", ["float32", "Float32", "float32[pyarrow]"])
def test_floats_of_32_bits_gain_no_digits(kind):
    assert read(pd.DataFrame({"mw": [10.3], "price": [1.1]}).astype(kind)).laminations["quantity_mw"].tolist() == [10.3]


def test_a_wide_fault_names_its_own_column():
    found = problems("offer_id,MW1,Price1,MW2,Price2\nA,20,1,10,\nB,20,5,10,4\n")
    assert places(found) == [(2, "Price2"), (3, "Price2")]
    assert "not one for each" in problems("offer_id,MW1,Price1,MW2\nA,20,1,10\n")[0].message
    assert "differs" in problems("offer_id,MW1,Price1,kW2,Price2\nA,20,1,10,2\n")[0].message


def test_mapping_only_the_first_pair_is_warned_of():
    result = read("offer_id,MW1,Price1,MW2,Price2\nA,20,1,10,2\n", columns={"quantity_mw": "MW1", "price": "Price1"})
    assert (laminations(result), "'MW2', 'Price2'" in result.warnings[0]) == ([("A", 20, 1)], True)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"Market": "dam"}, "AC"),
        ({"Market": ["DAM", "HAM"], "PTID": 7}, "AB"),
        ({"Market": {"none_of": "DAM"}}, "B"),
        ({"Day": "2031-02-*"}, "C"),
        ({"price": {"min": 2, "max": 2.5}}, "B"),
    ],
)
def test_a_row_filter(where, kept):
    text = (
        "offer_id,mw,price,Market,PTID,Day\nA,5,1,DAM,7,2031-01-31\nB,5,2,HAM,7.0,2031-01-31\nC,5,3,DAM,8,2031-02-01\n"
    )
    assert "".join(awards(read(text, where=where))) == kept


def test_a_filter_that_misses():
    text = "offer_id,mw,price,Market\nA,5,1,DAM\nB,x,y,HAM\n"
    assert "'DAM', 'HAM'" in problems(text, overrides={"input.where.Market": "RT"})[0].fix
    assert "names 'HAN'" in read(text, where={"Market": ["DAM", "HAN"]}).warnings[0]


def test_summed_columns():
    text = "offer_id,Day MW,Night kW,price\nA,100.3,-99200,1\n"
    options = {"columns": {"quantity_mw": {"sum": ["Day MW", "Night kW"]}}}
    assert laminations(read(text, **options)) == [("A", 1.1, 1)]
    assert "sum = " in problems("a,b,price\n1,234,1\n", overrides={"input.columns.quantity_mw": ["a", "b"]})[0].fix


@pytest.mark.parametrize(
    "ending",
    [
        "Total,30,125\n",
        "TOTAL:,30.0,\n",
        "\nGrand Total,30,\n",
        "Summe,30,133.33\n",
        "合計,30,\n",
        ",30,\n",
        ",30,250\n",
        "Total,30,\nAverage,15,125\n",
        "Total,31,\n",
        "Total,30,\n\nSource: the operator\n",
        "Prices are firm until the end of May\n",
    ],
)
def test_totals_are_left_out_with_a_warning(ending):
    result = read(TWO + ending)
    assert (awards(result), len(result.warnings)) == ({"A": 10, "B": 20}, 1)


@pytest.mark.parametrize(
    "ending", ["Source: the operator, 2031\n", "\nConfidential,,\n", "* provisional\nSee the rules\n"]
)
def test_small_print_is_left_out_with_a_note(ending):
    result = read(TWO + ending)
    assert (awards(result), result.warnings, "footer" in result.notes[0]) == ({"A": 10, "B": 20}, (), True)


def test_subtotals_and_a_total_above():
    text = "offer_id,zone,mw,price\nTotal,,35,1\nA,N,10,1\nB,N,20,1\nN total,N,30,1\nC,S,5,1\nSubtotal,S,5,1\n"
    assert awards(read(text)) == {"A": 10, "B": 20, "C": 5}


@pytest.mark.parametrize(
    ("text", "mw", "warnings"),
    [
        ("offer_id,participant,mw,price\nA,Acme,10,1\nB,Total,10,2\n", 20, 0),
        ("offer_id,mw,price\nA,10,1\nTotalEnergies,10,2\n", 20, 0),
        (TWO + "Total,25,200\n", 55, 1),
        ("mw,price,flag\n10,1,full\n20,2,full\n30,3,\n", 60, 0),
        (TWO + "Max,7,200\n", 37, 0),
    ],
)
def test_an_offer_that_only_looks_like_a_total_stays(text, mw, warnings):
    result = read(text)
    assert (result.periods["offered_mw"].item(), len(result.warnings)) == (mw, warnings)


def test_a_row_that_was_cut_short_is_no_footer():
    assert places(problems(TWO + "Acme Power"))[0] == (4, "price")


def test_footer_rows_settles_it():
    for count, mw in ((0, 60), (1, 30)):
        result = read(TWO + "Total,30,200\n", footer_rows=count)
        assert (result.periods["offered_mw"].item(), result.warnings) == (mw, ())


def test_rows_of_0_mw():
    text = "offer_id,lamination,mw,price\nA,1,0,\nA,2,10,5\nA,3,0,0\nA,4,5,6\nB,1,0,0\n"
    assert laminations(read(text)) == [("A", 10, 5), ("A", 5, 6)]
    withdrawn = "timestamp,offer_id,mw,price\n2031-01-01,A,5,1\n2031-01-02,A,0,1\n2031-01-01,B,5,1\n"
    assert awards(read(withdrawn, resubmitted="latest")) == {"B": 5}
    assert problems("offer_id,period,mw,price,linked\nA,s,5,1,yes\nA,w,0,1,yes\n")[0].row == 3
    assert places(problems("offer_id,mw,price\nA,0,5,100\nB,5,1\n")) == [(2, "4")]


def parquet(frame):
    stream = io.BytesIO()
    frame.to_parquet(stream)
    return stream.getvalue()


def xls(rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Bids")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str="0%" if cell == 0.85 else "General"))
    for area in merged:
        sheet.merge(*area)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


ROWS = [["offer_id", "mw", "price"], ["A", 10, 100], ["B", 20, 150]]
PACKED = {
    "gz": gzip.compress(TWO.encode()),
    "bz2": bz2.compress(TWO.encode()),
    "xz": lzma.compress(TWO.encode()),
    "zip": zipped({"x/offers.csv": TWO, "README.txt": "Read me.", "__MACOSX/._offers.csv": "\0"}),
    "zipped workbook": zipped({"offers.xlsx": workbook(A=ROWS).data}),
    "parquet": parquet(pd.read_csv(io.StringIO(TWO)).set_index("offer_id")),
    "xls": xls(ROWS),
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_format_is_known_by_its_content(kind):
    assert awards(read(PACKED[kind])) == {"A": 10, "B": 20}
    assert problems(PACKED[kind][:-30][:700])[0].file == "offers.csv"


@pytest.mark.parametrize("kind", ["gz", "zip", "parquet"])
def test_the_size_limit_holds_unpacked(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 20)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 20)
    assert "Unpacked" in problems(PACKED[kind])[0].message


def test_an_archive_is_a_folder_of_offers():
    archive = csv(zipped({"Acme.csv": TWO, "Borealis.csv": TWO}), "bids.zip")
    assert list(awards(read(archive))) == ["Acme/A", "Acme/B", "Borealis/A", "Borealis/B"]
    assert list(awards(read(archive, member="Acme.csv"))) == ["A", "B"]


def test_merged_cells_and_percentages_in_an_old_workbook():
    rows = [["offer_id", "mw", "price", "Derating (%)"], ["A", 10, 1, 0.85], [None, 20, 2, None]]
    result = read(xls(rows, merged=[(1, 2, 0, 0), (1, 2, 3, 3)]))
    assert (awards(result), result.awards["derating"].item()) == ({"A": 30}, 0.85)


def test_merged_mw_could_count_twice():
    book = workbook(A=[*ROWS[:2], ["B", None, 150]], merged=["B2:B3"])
    assert "Cell B3 is merged" in problems(book)[0].message


def with_formula(column, value):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["offer_id", "mw", "price", "flag", "check"], ["A", 10, 100, "full", 1]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(1, column, "=Z9", None, value)
    return stream.getvalue()


def test_formulas():
    assert [problems(with_formula(column, 0))[0].message[:22] for column in (0, 3)] == [
        "The formula in cell A2",
        "The formula in cell D2",
    ]
    assert read(with_formula(4, 0)).warnings == ()
    supplied = read(with_formula(2, 120))
    assert (laminations(supplied), "cell C2" in supplied.warnings[0]) == ([("A", 10, 120)], True)
    assert "cell A4" in problems(workbook(A=[*ROWS, ["=A2", "=B2", "=C2"]]))[0].message
    assert "#REF!" in problems("offer_id,mw,price\n#REF!,5,1\n")[0].message


def test_hidden_rows_are_warned_of():
    result = read(workbook(A=ROWS, hidden=[3]))
    assert (len(result.awards), "row 3: 1 hidden" in result.warnings[0]) == (2, True)


@pytest.mark.parametrize(
    "row", ["Total,All", "Total,-", "Grand Total,All bidders", "3,Total", "合計,全社", "Gesamtergebnis,", "All offers,"]
)
def test_a_total_with_its_other_cells_filled_in(row):
    assert awards(read(f"offer_id,participant,mw,price\nA,Acme,10,12\nB,Bor,5,7\n{row},15,10\n")) == {"A": 10, "B": 5}


@pytest.mark.parametrize(
    "rows", ["Acme,10,1\nTotal,10,2\nBor,7,1", "A,10,1\nB,5,1\nTotal Energies,15,1", "A,10,1\nB,5,1\nMax,10,1"]
)
def test_a_bidder_is_not_dropped_for_its_name(rows):
    assert len(read(f"participant,mw,price\n{rows}\n").awards) == 3


def test_a_last_row_that_equals_the_sum_of_several_is_doubted():
    result = read("offer_id,mw,price\nA,11,1\nB,5,1\nC,7,1\nD,2,1\nYhteenveto,25,1\n")
    assert (len(result.awards), "equals the sum" in result.warnings[0]) == (5, True)


@pytest.mark.parametrize(
    "units",
    [
        "unit,mw,for\nA,100,0.1\nB,100,0.1\nC,200,0.1\n,400,0.1\n",
        "unit,mw,for\nA,100,0.1\nB,100,0.1\nC,200,0.1\nAll units,400,0.1\n",
        "unit,mw,No. of Units,for\nA,100,2,0.1\nC,200,1,0.1\nTotal,400,3,0.1\n",
    ],
)
def test_the_total_of_a_fleet(units):
    files = {"u": csv(units), "l": pd.Series([150.0] * 24, name="load_mw")}
    assert ae.adequacy({"adequacy": {"units": "u", "load": "l"}}, files=files).firm_mw == pytest.approx(360)


def test_an_archive_with_a_folder_for_each_bidder():
    archive = csv(zipped({"Acme/offers.csv": TWO, "Bor/offers.csv": TWO}), "bids.zip")
    assert set(read(archive).awards["participant"]) == {"Acme", "Bor"}


def test_a_folder_with_its_own_archive_and_a_late_file(tmp_path):
    (tmp_path / "a.csv").write_text(TWO)
    (tmp_path / "bids.zip").write_bytes(zipped({"a.csv": TWO}))
    (tmp_path / "late").mkdir()
    (tmp_path / "late" / "b.csv").write_text(TWO)
    result = read(tmp_path)
    late, _, copy = result.warnings
    assert (awards(result), "'late'" in late, "packed copy" in copy) == ({"A": 10, "B": 20}, True, True)


@pytest.mark.parametrize("label", ["Total", "Subtotal"])
def test_a_total_for_each_bidder(label):
    rows = f"Acme,A,10,100\nAcme,B,20,150\nAcme,{label},30,133\nBor,C,5,200\nBor,{label},5,200\n"
    assert awards(read("participant,offer_id,mw,price\n" + rows)) == {"A": 10, "B": 20, "C": 5}


@pytest.mark.parametrize("label", ["Total Acme", "Acme Total", "Total 2027"])
def test_a_total_with_a_name_as_its_id(label):
    assert awards(read(f"{TWO}{label},30,133\n")) == {"A": 10, "B": 20}
    assert "is read as data" in read(f"{TWO}{label},25,133\n").warnings[0]
    assert "is read as data" in read(f"{TWO.replace('offer_id', 'participant')}{label},30,133\n").warnings[0]


def test_a_count_of_rows_and_an_unused_pair():
    assert awards(read(TWO + "(2 rows)\n")) == {"A": 10, "B": 20}
    assert awards(read("offer_id,MW1,Price1,MW2,Price2\nA,20,1,10,2\nB,5,3,-,N/A\n")) == {"A": 30, "B": 5}
