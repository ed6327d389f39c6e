"""Results as answers, in the format that a query asks for."""

from codecs import BOM_UTF8
from typing import assert_never

from auction_engine.api.answers import CSV, HTML, JSON, XLSX, Answer
from auction_engine.api.queries import ModelQuery, ViewQuery
from auction_engine.inputs.tables.writer import csv_bytes
from auction_engine.reports.saving import result_workbook
from auction_engine.results.export_tables import export_tables
from auction_engine.results.model_result import ModelResult
from auction_engine.results.result import Result, document_chunks
from auction_engine.support.errors import bad_input


def check_view(query: ViewQuery) -> None:
    """Refuses a narrowed view in any format but HTML. The others show every offer, which the sender would not expect.

    >>> check_view(ViewQuery(format="csv", public=True))
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: Only the HTML report has a public, ... Fix: Add format=html.
    """
    is_narrowed = query.public or query.participant is not None or query.period is not None
    if is_narrowed and query.format != "html":
        raise bad_input("Only the HTML report has a public, a participant's or a period's form.", "Add format=html.")


def result_answer(result: Result, query: ViewQuery) -> Answer:
    """An auction's result in the query's format. Headers have its status and its count of warnings, which CSV lacks.

    >>> import auction_engine
    >>> result = auction_engine.clear("offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml")
    >>> result_answer(result, ViewQuery(format="csv", table="prices")).headers
    {'Auction-Status': 'optimal', 'Content-Disposition': 'attachment; filename="prices.csv"'}
    """
    headers = {"Auction-Status": str(result.status)}
    if result.warnings:
        headers["Auction-Warnings"] = str(len(result.warnings))
    match query.format:
        case "json" | None:
            return Answer(b"".join(document_chunks(result)), JSON, headers=headers)
        case "html":
            page = result.to_html(public=query.public, participant=query.participant, period=query.period)
            return Answer(page.encode(), HTML, headers=headers)
        case "csv":
            table = BOM_UTF8 * query.excel + csv_bytes(export_tables(result)[query.table])
            return Answer(table, CSV, headers=headers | download(f"{query.table}.csv"))
        case "xlsx":
            return Answer(result_workbook(result), XLSX, headers=headers | download("result.xlsx"))
        case _:
            assert_never(query.format)


def download(file_name: str) -> dict[str, str]:
    """The header that has a browser save the answer. The name is the engine's, and never a user's text.

    >>> download("result.xlsx")
    {'Content-Disposition': 'attachment; filename="result.xlsx"'}
    """
    return {"Content-Disposition": f'attachment; filename="{file_name}"'}


def model_result_answer(result: ModelResult, query: ModelQuery) -> Answer:
    """A model's result as its JSON document or as its report.

    >>> import auction_engine
    >>> model_result_answer(auction_engine.menu("offers/gb-2027/case.toml"), ModelQuery(format="html")).media_type
    'text/html'
    """
    match query.format:
        case "json" | None:
            return Answer(result.to_json().encode(), JSON)
        case "html":
            return Answer(result.to_html().encode(), HTML)
        case _:
            assert_never(query.format)
