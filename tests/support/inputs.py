"""Inputs as text, and the problems found in them."""

import io
import zipfile

import openpyxl
import pytest

import auction_engine
from auction_engine.support.files import File
from tests.support.books import SLOPE

HEADER = "timestamp,offer_id,zone,participant,resource_type,lamination,quantity_mw,price,flag\n"


def csv(text, name="offers.csv"):
    return File(name, text if isinstance(text, bytes) else text.encode())


def workbook(formats=(), merged=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, code in dict(formats).items():
            sheet[cell].number_format = code
        for area in merged:
            sheet.merge_cells(area)
        for row in hidden:
            sheet.row_dimensions[row].hidden = True
    stream = io.BytesIO()
    book.save(stream)
    return csv(stream.getvalue(), "offers.xlsx")


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def toml(text):
    return File("case.toml", text if isinstance(text, bytes) else text.encode())


def problems(offers, config=SLOPE, **overrides):
    with pytest.raises(auction_engine.InputError) as caught:
        auction_engine.validate(csv(offers) if isinstance(offers, str | bytes) else offers, config, **overrides)
    assert all(problem.message and problem.fix for problem in caught.value.problems)
    return caught.value.problems


def places(found):
    return [(problem.row, problem.column) for problem in found]
