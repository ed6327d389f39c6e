"""An .xls workbook, the format of Excel until 2003. Its sheets cannot exceed the limits on size."""

import io
from typing import Any

import xlrd

from auction_engine.inputs.tables.workbooks.worksheet import Workbook, Worksheet, unit_of_format


class XlsWorkbook(Workbook):
    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
        self.names = self._book.sheet_names()

    def head(self, name: str, count: int) -> list[list[Any]]:
        sheet = self._book.sheet_by_name(name)
        return [list(map(self._value, sheet.row(row))) for row in range(min(count, sheet.nrows))]

    def sheet(self, name: str) -> Worksheet:
        book, sheet = self._book, self._book.sheet_by_name(name)
        formats = {key: each.format_str or "" for key, each in book.format_map.items()}
        units = [unit_of_format(formats.get(style.format_key, "")) for style in book.xf_list]
        cells = ((row, column) for row in range(sheet.nrows * any(units)) for column in range(sheet.ncols))
        return Worksheet(
            self.head(name, sheet.nrows),
            shown_units={cell: unit for cell in cells if (unit := units[sheet.cell_xf_index(*cell)])},
            merged=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
        )

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            # Up to a day, it is a time of day, and a whole one is 24:00.
            return moment if cell.value > 1 else moment - xlrd.xldate_as_datetime(0, self._book.datemode)
        return cell.value
