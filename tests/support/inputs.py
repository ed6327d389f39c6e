"""Inputs as text, and the problems found in them."""

import io

import openpyxl
import pytest

import auction_engine
from auction_engine.support.files import File
from tests.support.books import SLOPE

HEADER = "timestamp,offer_id,zone,participant,resource_type,lamination,quantity_mw,price,flag\n"


def csv(text, name="offers.csv"):
    return File(name, text if isinstance(text, bytes) else text.encode())


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return csv(stream.getvalue(), "offers.xlsx")


def toml(text):
    return File("case.toml", text if isinstance(text, bytes) else text.encode())


def problems(offers, config=SLOPE, **overrides):
    with pytest.raises(auction_engine.InputError) as caught:
        auction_engine.validate(csv(offers) if isinstance(offers, str | bytes) else offers, config, **overrides)
    assert all(problem.message and problem.fix for problem in caught.value.problems)
    return caught.value.problems


def places(found):
    return [(problem.row, problem.column) for problem in found]
