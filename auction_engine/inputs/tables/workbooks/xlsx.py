"""An .xlsx workbook. Calamine reads its values, and its XML is searched for what calamine does not tell."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.workbooks.worksheet import (
    Cell,
    Workbook,
    Worksheet,
    column_letters,
    unit_of_format,
)
from auction_engine.support.deadlines import interruptibly
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File

_TAG = rb"<(?:\w+:)?"
_PLACE = rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']"""
_REFERENCE = re.compile(_PLACE)
_FILLED_CELL = re.compile(_TAG + rb"c(?=\s)[^<>]*?" + _PLACE + rb"[^<>]*+(?<!/)>\s*+<(?!/)")
_UNPLACED_CELL = re.compile(_TAG + rb"c(?=[\s>])(?![^<>]*?\sr\s*=)")
_FORMULA = re.compile(
    _TAG + rb"c\b([^<>]*+)>\s*+" + _TAG + rb"f\b[^<>]*+(?:(?<=/)>|>[^<]*+</[\w:]++>)\s*+"
    rb"(" + _TAG + rb"(?:v|is)\b[^<>]*+>([^<]*+))?"
)
_ERROR_CELL = re.compile(_TAG + rb"""c\s[^<>]*?\bt=["']e["'][^<>]*>""")
_MERGED = re.compile(_TAG + rb"""mergeCell\s+ref=["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)["']""")
_HIDDEN_ROW = re.compile(_TAG + rb"""row(\s[^<>]*?\bhidden=["'](?:1|true)["'][^<>]*)>""")
_BUILT_IN_UNITS = {"9": "%", "10": "%"}


class XlsxWorkbook(Workbook):
    def __init__(self, file: File) -> None:
        self._file, self._package = file, zipfile.ZipFile(io.BytesIO(file.data))
        members = self._package.infolist()
        if sum(member.file_size for member in members) > limits.MAX_UNPACKED_BYTES:
            raise limits.unpacks_too_large(file.name, limits.MAX_UNPACKED_BYTES)
        self._paths = {member.filename.casefold(): member.filename for member in members}
        if len(self._paths) < len(members):
            raise zipfile.BadZipFile
        book = self._tree("xl/workbook.xml")
        targets = {link.get("Id"): link.get("Target", "") for link in self._tree("xl/_rels/workbook.xml.rels")}
        self._parts: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            self._parts[sheet.attrib["name"]] = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        self.names = list(self._parts)
        calculation = next((each.attrib for each in book.iterfind("{*}calcPr")), {})
        # A program that writes formulas and cannot calculate them asks Excel to do so on opening.
        self._was_never_calculated = calculation.get("fullCalcOnLoad") in ("1", "true")
        self._may_be_stale = calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in ("0", "false")

    def head(self, name: str, count: int) -> list[list[Any]] | None:
        if self._is_too_spread(self._last_cell(name)):
            return None
        return list(self._parsed(name).to_python(nrows=count))

    def sheet(self, name: str) -> Worksheet:
        row, column = last = self._last_cell(name)
        if self._is_too_spread(last):
            message = (
                f"The sheet spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells: "
                f"it has values as far as row {row + 1:,} and column {column_letters(column)}."
            )
            raise bad_input(message, "Delete the stray cells, or save the sheet as CSV.", file=self._file.name)
        found = Worksheet([])
        for text in self._pieces(name):
            self._find_formulas(text, found)
            self._find_formats(text, found)
        return replace(found, rows=_rows_from_a1(self._parsed(name)))

    def _tree(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._package.read(self._paths[path]))

    def _pieces(self, name: str) -> Iterator[bytes]:
        """A sheet's XML, in pieces that each end with a row."""
        rest = bytearray()
        with self._package.open(self._paths[self._parts[name].casefold()]) as stream:
            while chunk := stream.read(2**22):
                end = chunk.rfind(b"row>")
                rest += chunk if end < 0 else chunk[: end + 4]
                if end >= 0:
                    yield bytes(rest)
                    rest = bytearray(chunk[end + 4 :])
        yield bytes(rest)

    def _last_cell(self, name: str) -> Cell:
        """The last row and the last column that hold a value. Cells that are only formatted do not count."""
        last_row = last_column = 0
        for text in self._pieces(name):
            # A cell need not say where it is. Then any place that is named may have a value.
            if places := (_REFERENCE if _UNPLACED_CELL.search(text) else _FILLED_CELL).findall(text):
                letters, numbers = (set(parts) for parts in zip(*places, strict=True))
                last_row = max(last_row, *(_cell(b"A", number)[0] for number in numbers))
                last_column = max(last_column, *(_cell(each, b"1")[1] for each in letters))
        return last_row, last_column

    @staticmethod
    def _is_too_spread(last: Cell) -> bool:
        """Calamine allocates the whole rectangle that a sheet's values span."""
        return (last[0] + 1) * (last[1] + 1) > limits.MAX_SHEET_CELLS

    def _find_formulas(self, text: bytes, found: Worksheet) -> None:
        for attributes, element, value in _FORMULA.findall(text) if b"f>" in text or b"f " in text else ():
            is_text = re.search(rb"""\bt=["'](?:str|inlineStr)["']""", attributes)
            is_missing = not element or (not value.strip() and not is_text)
            is_stand_in = self._was_never_calculated and value.strip() in (b"", b"0", b"0.0")
            if is_missing or is_stand_in or self._was_never_calculated or self._may_be_stale:
                place = _REFERENCE.search(attributes)
                if not place:
                    message = "It has formulas that were never calculated."
                    raise bad_input(message, "Open it in a spreadsheet program, and save it.", file=self._file.name)
                (found.uncalculated if is_missing or is_stand_in else found.unchecked).add(_cell(*place.groups()))

    def _find_formats(self, text: bytes, found: Worksheet) -> None:
        for unit, cells in self._cells_by_unit.items():
            places = map(_REFERENCE.search, cells.findall(text))
            found.shown_units |= {_cell(*place.groups()): unit for place in places if place}
        if b"mergeCell" in text:
            found.merged += [(_cell(*corners[:2]), _cell(*corners[2:])) for corners in _MERGED.findall(text)]
        if b"hidden" in text:
            places = map(_REFERENCE.search, _HIDDEN_ROW.findall(text))
            found.hidden_rows.update(_cell(b"A", place[2])[0] for place in places if place)

    @cached_property
    def _cells_by_unit(self) -> dict[str, re.Pattern[bytes]]:
        """For each unit that some style shows, a pattern that finds the attributes of the cells in those styles."""
        if "xl/styles.xml" not in self._paths:
            return {}
        styles = self._tree("xl/styles.xml")
        formats = styles.iterfind("{*}numFmts/{*}numFmt")
        units = _BUILT_IN_UNITS | {
            each.get("numFmtId", ""): unit_of_format(each.get("formatCode", "")) for each in formats
        }
        numbers: dict[str, list[bytes]] = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if unit := units.get(style.get("numFmtId", "")):
                numbers.setdefault(unit, []).append(b"%d" % number)
        return {
            unit: re.compile(_TAG + rb"""c(?=\s)([^<>]*?\ss=["'](?:%b)["'][^<>]*+)(?<!/)>""" % b"|".join(each))
            for unit, each in numbers.items()
        }

    @cached_property
    def _values(self) -> Any:
        """Calamine would read an error such as #N/A as an empty cell, so it gets a copy in which those are text."""
        data = self._file.data
        with_errors = {
            self._paths[part.casefold()]
            for name, part in self._parts.items()
            if any(b't="e"' in text or b"t='e'" in text for text in self._pieces(name))
        }
        if with_errors:
            rewritten = io.BytesIO()
            with zipfile.ZipFile(rewritten, "w") as copy:
                for path in self._paths.values():
                    part = self._package.read(path)
                    copy.writestr(path, _ERROR_CELL.sub(_as_text, part) if path in with_errors else part)
            data = rewritten.getvalue()
        return interruptibly(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)), cancel=lambda: None)

    def _parsed(self, name: str) -> Any:
        """Parsing a large sheet takes many seconds and cannot be cancelled, so Ctrl-C leaves it on its thread."""
        values = self._values
        return interruptibly(lambda: values.get_sheet_by_name(name), cancel=lambda: None)


def _as_text(cell: re.Match[bytes]) -> bytes:
    return re.sub(rb"""\bt=["']e["']""", b't="str"', cell[0])


def _cell(letters: bytes, number: bytes) -> Cell:
    column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))
    return int(number[:12]) - 1, max(column - 1, 0)


def _rows_from_a1(sheet: Any) -> list[list[Any]]:
    """A row at a time, because `to_python` would hold off Ctrl-C until it had made them all."""
    if sheet.start is None:
        return []
    empty_columns = [""] * sheet.start[1]  # `iter_rows` gives the empty rows above the cells, but not these.
    return [empty_columns + row for row in sheet.iter_rows()]
