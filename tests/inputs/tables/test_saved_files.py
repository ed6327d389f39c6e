"""One synthetic book, saved in the ways that people save it. Each must give the clean file's result."""

import csv as csv_module
import datetime
import io

import pytest

from auction_engine import clear
from tests.support.inputs import HEADER, csv, workbook

SETTINGS = {"demand": {"points": [[0, 5000], [1500, 5000], [2600, 0]]}}
HEADINGS = HEADER.strip().split(",")
# B, C and D tie, and a misread date would put them in another order.
ROWS = [
    [datetime.datetime(2026, 11, 18, 9), "A", "East", "Acme Power", "physical", 1, 1200.5, 100.25, "partial"],
    [datetime.datetime(2026, 11, 18, 9), "A", "East", "Acme Power", "physical", 2, 10.0, 1300.0, "full"],
    [
        datetime.datetime(2026, 11, 3, 14, 30, 5),
        "B",
        "Québec",
        "Müller Énergie",
        "virtual",
        1,
        700.0,
        2500.5,
        "partial",
    ],
    [datetime.datetime(2026, 12, 1, 8, 15), "C", "NA", "Smith, Jones", "physical", 1, 700.0, 2500.5, "partial"],
    [datetime.datetime(2026, 11, 3, 2, 59, 59), "D", "01", "Delta", "physical", 1, 45.5, 2500.5, "full"],
]


def saved(delimiter=",", headings=HEADINGS, stamp=datetime.datetime.isoformat, mw=str, price=str, flag=str, **dialect):
    stream = io.StringIO()
    writer = csv_module.writer(stream, delimiter=delimiter, **{"lineterminator": "\n", **dialect})
    writer.writerow(headings)
    writer.writerows([stamp(row[0]), *row[1:6], mw(row[6]), price(row[7]), flag(row[8])] for row in ROWS)
    return stream.getvalue()


def outcome(offers, **options):
    document = clear(offers, SETTINGS | {"input": options}).to_dict()
    return document["periods"], document["inputs"]["book_sha256"]


def marks(thousands, decimal, shape="{}"):
    return lambda number: shape.format(f"{number:,.2f}".translate({44: thousands, 46: decimal}))


def spelt(pattern):
    return lambda moment: moment.strftime(pattern)


def in_other_zones(moment):
    zone = datetime.timezone(datetime.timedelta(hours=-14 + moment.hour, minutes=30))
    return moment.replace(tzinfo=datetime.UTC).astimezone(zone).isoformat()


def serial(moment):
    return f"{(moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1):.8f}"


TABLE_1 = ["Offer Submission Timestamp", "Offer", "Zone, i", "Participant, p", "Type", "Lamination, l"]
TABLE_1 += ["DR Offer Quantity, MW", "DR Offer Price, $/MW-day", "DR Offer Flag (Binary: 1 or 0)"]
WITH_UNITS = ["Time Stamp", "Offer ID", "ZONE", " Participant ", "Resource-Type", "Lamination #", "Quantity (MW)"]
WITH_UNITS += ["Price, $/MW-day", "Full/Partial"]

FILES = {
    **{name: saved().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: saved().encode(name) for name in ("cp1252", "latin-1", "iso-8859-15", "mac-roman", "cp850")},
    "decomposed accents": saved().replace("é", "e\u0301"),
    "no-break spaces": saved().replace("Acme Power", "Acme\xa0Power", 1).replace("East", "East\xa0"),
    "CRLF": saved(lineterminator="\r\n"),
    "CR": saved(lineterminator="\r"),
    "no last newline": saved().strip(),
    "all quoted": saved(quoting=csv_module.QUOTE_ALL),
    "space after commas": saved(";", quoting=csv_module.QUOTE_ALL).replace(";", ", "),
    "semicolons": saved(";"),
    "tabs": saved("\t"),
    "Excel's Unicode text": saved("\t", lineterminator="\r\n").encode("utf-16"),
    "a sep line": "sep=;\n" + saved(";"),
    "decimal commas": saved(";", mw=marks("", ","), price=marks("", ",")),
    "decimal commas in quotes": saved(",", mw=marks("", ","), price=marks("", ",")),
    "thousands commas": saved(mw=marks(",", "."), price=marks(",", ".")),
    "thousands points": saved(";", mw=marks(".", ","), price=marks(".", ",")),
    "thousands spaces": saved(";", mw=marks("\u202f", ","), price=marks(" ", ",")),
    "thousands apostrophes": saved(";", price=marks("'", ".")),
    "a mark that another column decides": saved(price=lambda price: "1,300" if price == 1300 else price),
    "dollars": saved(price=marks(",", ".", "${}")),
    "euros": saved(";", mw=marks("", ","), price=marks(".", ",", "{} €")).encode("cp1252"),
    "pounds": saved(price=marks("", ".", "£{}")).encode("latin-1"),
    "units in cells": saved(mw="{} MW".format, price="CAD {}/MW-day".format),
    "title rows": 'Offers for 2027\n\nPrepared by, "Acme"\nprice list;;\n' + saved(),
    "empty rows": saved().replace("\n", "\n\n,,,,,,,,\n  \n"),
    "trailing separators": saved().replace("\n", ",,\n"),
    "trailing separators on rows only": HEADER + saved().split("\n", 1)[1].replace("\n", ",\n"),
    "upper-case headings": saved(headings=[heading.upper() for heading in HEADINGS]),
    "headings with units": saved(headings=WITH_UNITS),
    "headings of the paper's Table 1": saved(headings=TABLE_1),
    "flags as letters": saved(flag=lambda flag: flag[0].upper()),
    "flags in title case": saved(flag=str.title),
    "a yes-or-no column": saved(
        headings=[*HEADINGS[:-1], "Full?"], flag=lambda flag: "yes" if flag == "full" else "No"
    ),
    "dates with a space": saved(stamp=str),
    "day first": saved(stamp=spelt("%d/%m/%Y %H:%M:%S")),
    "month first": saved(stamp=spelt("%m/%d/%y %I:%M:%S %p")),
    "dotted dates": saved(stamp=spelt("%d.%m.%Y %H:%M:%S")),
    "year first": saved(stamp=spelt("%Y/%m/%d %H:%M:%S.000")),
    "compact dates": saved(stamp=spelt("%Y%m%dT%H%M%SZ")),
    "month names": saved(stamp=spelt("%d-%b-%Y %H:%M:%S")),
    "dates in words": saved(stamp=spelt("%A, %B %d, %Y %I:%M:%S %p EST")),
    "time zones": saved(stamp=in_other_zones),
    "Excel's day counts": saved(stamp=serial),
}


@pytest.fixture(scope="module")
def clean():
    periods, book = outcome(csv(saved()))
    assert [(award["zone"], award["cleared_mw"]) for award in periods[0]["awards"]] == [
        ("East", 1210.5),
        ("Québec", 700),
        ("NA", 93.9),
        ("01", 45.5),
    ]
    return periods, book


@pytest.mark.parametrize("name", FILES)
def test_a_text_file(name, clean):
    assert outcome(csv(FILES[name])) == clean


def test_a_workbook(clean):
    assert outcome(workbook(Offers=[HEADINGS, *ROWS])) == clean


def test_a_workbook_with_titles_a_margin_and_a_sheet_of_notes(clean):
    rows = [["Offers"], [], *([None, *row] for row in [WITH_UNITS, *ROWS[:2], [], *ROWS[2:]])]
    assert outcome(workbook(Notes=[["Read me"]], Offers=rows, Empty=[])) == clean


def test_a_header_of_two_rows_with_merged_cells(clean):
    above = [*TABLE_1[:6], "DR Offer", None, TABLE_1[8]]
    assert outcome(workbook(Offers=[above, [None] * 6 + ["Quantity, MW", "Price, $/MW-day"], *ROWS])) == clean


@pytest.mark.parametrize("sheet", ["Final", 2])
def test_a_choice_of_sheet(clean, sheet):
    assert outcome(workbook(Draft=[HEADINGS, ROWS[0]], Final=[HEADINGS, *ROWS]), sheet=sheet) == clean


def test_standard_input(cli, clean, tmp_path):
    (tmp_path / "case.toml").write_text(f"[demand]\npoints = {SETTINGS['demand']['points']}")
    for data in (FILES["utf-16"], workbook(Offers=[HEADINGS, *ROWS]).data):
        assert cli("clear", "-", "-c", "case.toml", "--json", stdin=data).json["periods"] == clean[0]


def test_a_folder_with_a_file_for_each_participant_each_saved_its_own_way(tmp_path, clean):
    lines = saved(";", mw=marks("", ","), price=marks("", ",")).splitlines()
    (tmp_path / "one.csv").write_bytes("\r\n".join(lines[:1] + lines[3:5]).encode("cp1252"))
    (tmp_path / "two.XLSX").write_bytes(workbook(Offers=[HEADINGS, ROWS[4]]).data)
    unnamed = [line.replace("participant,", "").replace("Acme Power,", "") for line in saved().splitlines()[:3]]
    (tmp_path / "Acme Power.csv").write_text("\n".join(unnamed))
    (tmp_path / "~$two.xlsx").write_text("Excel's lock file")
    (tmp_path / "case.toml").write_text("")
    assert outcome(tmp_path) == clean
    assert outcome([tmp_path / "two.XLSX", tmp_path / "one.csv", tmp_path / "Acme Power.csv"]) == clean


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź Południe", "cp1250"),
        ("Třebíč Čechy", "cp1250"),
        ("Śląsk", "iso-8859-2"),
        ("Москва", "cp1251"),
        ("Århus Sør", "cp1252"),
        ("São João", "cp1252"),
        ("O’Neill – Cœur", "cp1252"),
    ],
)
def test_names_in_other_code_pages_are_read_with_a_note(name, encoding):
    result = clear(csv(f"zone,mw,price\n{name},5,1\n".encode(encoding)), SETTINGS)
    assert result.zones["zone"].item() == name
    assert "input.encoding" in result.notes[0]


def test_a_mapping_builds_a_period_from_several_columns_and_translates_values():
    rows = [["DATE_FROM", "PRODUCT", "PRICE_[EUR/MW]", "OFFERED_[MW]", "COUNTRY", "NOTE"]]
    rows += [
        [datetime.date(2024, 2, 6), "00_04", 4.14, 2, "FR", "INDIVISIBLE"],
        [datetime.date(2024, 2, 6), "04_08", 1, 3, "DE", None],
    ]
    columns = {"period": ["DATE_FROM", "PRODUCT"], "quantity_mw": "OFFERED_[MW]", "zone": "COUNTRY", "flag": "NOTE"}
    options = {"columns": columns, "values": {"flag": {"INDIVISIBLE": "full"}, "zone": {"FR": "France"}}}
    result = clear(workbook(Bids=rows), SETTINGS | {"input": options})
    assert result.laminations[["period", "flag"]].values.tolist() == [
        ["2024-02-06 00_04", "full"],
        ["2024-02-06 04_08", "partial"],
    ]
    assert list(result.awards["zone"]) == ["France", "DE"]
