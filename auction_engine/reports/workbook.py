"""Tables as an .xlsx workbook, in which text is always text."""

import datetime
import io
import tempfile
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xlsxwriter

ROWS_A_SHEET = 1_000_000

_WIDEST = 48


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet a table. A table too long for one sheet goes on in `name 2`, `name 3` and so on."""
    output = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        # Not in a `with` of its own, which after Ctrl-C would first pack every row written so far.
        book = xlsxwriter.Workbook(output, {"constant_memory": True, "tmpdir": scratch})
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # The same result gives the same bytes.
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            for part, start in enumerate(range(0, max(len(table), 1), ROWS_A_SHEET), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, table.iloc[start : start + ROWS_A_SHEET], bold)
        book.close()
    return output.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    for position, (heading, cells) in enumerate(table.items()):
        widest = max(len(str(cell)) for cell in (heading, *cells.head(200)))
        sheet.set_column(position, position, min(widest + 3, _WIDEST))
        _write_text(sheet, 0, position, str(heading), bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for number, row in enumerate(zip(*(cells.tolist() for _, cells in table.items()), strict=True), 1):
        for position, cell in enumerate(row):
            if isinstance(cell, str):
                _write_text(sheet, number, position, cell)
            elif isinstance(cell, bool):
                sheet.write_boolean(number, position, cell)
            elif isinstance(cell, int | float) and cell == cell:
                sheet.write_number(number, position, cell)


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this through as its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
