"""An .xlsx workbook: checks its size, chooses the sheet, and finds the header."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.headings import ROWS_SEARCHED_FOR_HEADER, Schema, complete_header, find_header
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.table import Sheet
from auction_engine.inputs.tables.typed import cell_text, typed_column
from auction_engine.support.deadlines import interruptibly
from auction_engine.support.errors import InputError, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import listed, quoted

_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_CELL_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?t=["']e["'][^>]*>""")


def is_workbook(file: File) -> bool:
    return file.data.startswith((_ZIP, _OLD_OR_ENCRYPTED))


def read_workbook(file: File, schema: Schema, options: TableOptions) -> Sheet:
    if not file.data.startswith(_ZIP):
        message = "It is an old .xls workbook, or one with a password."
        raise bad_input(message, "Save it as .xlsx without a password, or as CSV.", file=file.name)
    with _unreadable_reported(file):
        book = _opened(_checked_package(file))
        name = _choose_sheet(book, file, schema, options)
        rows = _rows_from_a1(_parsed_sheet(book, name))
    label = f"{file.name} (sheet {name})" if len(book.sheet_names) > 1 else file.name
    if not rows:
        raise bad_input("The sheet is empty.", f"Fill it, or choose another with {schema.section}.sheet.", file=label)
    if not options.header:
        rows = [[str(number + 1) for number in range(len(rows[0]))], *rows]
    head = _head(rows)
    position = find_header(head, schema, options)[0] if options.header else 0
    del rows[: position + 1]
    columns = tuple(
        typed_column(heading, [row[index] for row in rows])
        for index, heading in enumerate(complete_header(head, position, schema))
    )
    return Sheet(label, position + options.header, np.arange(len(rows)) + position + options.header + 1, columns)


@contextmanager
def _unreadable_reported(file: File) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        expected = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, ValueError, RuntimeError, EOFError)
        # A panic in the compiled reader arrives as a class that cannot be imported.
        if not isinstance(error, (*expected, OverflowError)) and type(error).__name__ != "PanicException":
            raise
        raise bad_input("It is not a readable .xlsx workbook.", "Save it again, or as CSV.", file=file.name) from None


def _opened(package: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return interruptibly(lambda: CalamineWorkbook.from_filelike(io.BytesIO(package)), cancel=lambda: None)


def _parsed_sheet(book: Any, name: str) -> Any:
    """Parsing a large sheet takes many seconds and cannot be cancelled, so Ctrl-C leaves it behind on its thread."""
    return interruptibly(lambda: book.get_sheet_by_name(name), cancel=lambda: None)


def _rows_from_a1(sheet: Any) -> list[list[Any]]:
    """A row at a time, because `to_python` would hold off Ctrl-C until it had made them all."""
    if sheet.start is None:
        return []
    empty_columns = [""] * sheet.start[1]  # `iter_rows` gives the empty rows above the cells, but not these.
    return [empty_columns + row for row in sheet.iter_rows()]


def _head(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell_text(cell) for cell in row] for row in rows[:ROWS_SEARCHED_FOR_HEADER]]


def _choose_sheet(book: Any, file: File, schema: Schema, options: TableOptions) -> str:
    names: list[str] = book.sheet_names
    fix = f"Set {schema.section}.sheet to one of {listed(names)}."
    if options.sheet is not None:
        if str(options.sheet) in names:
            return str(options.sheet)
        if isinstance(options.sheet, int) and options.sheet <= len(names):
            return names[options.sheet - 1]
        raise bad_input(f"There is no sheet {quoted(options.sheet)}.", fix, file=file.name)
    if len(names) == 1:
        return names[0]
    heads = (_parsed_sheet(book, name).to_python(nrows=ROWS_SEARCHED_FOR_HEADER) for name in names)
    likeness = [find_header(_head(head), schema, options)[1] for head in heads]
    likely = [name for name, like in zip(names, likeness, strict=True) if like >= len(schema.required)]
    if len(likely) != 1:
        message = (
            f"The sheets {listed(likely)} could each be the one." if likely else "No sheet has the columns needed."
        )
        raise bad_input(message, fix, file=file.name)
    return likely[0]


def _checked_package(file: File) -> bytes:
    """The workbook, once it is known to be of a safe size, with error cells such as #N/A turned into text.

    The reader allocates the whole rectangle that a sheet's cells span, and would read an error as an empty cell.
    """
    with zipfile.ZipFile(io.BytesIO(file.data)) as package:
        members = package.infolist()
        if sum(member.file_size for member in members) > limits.MAX_UNPACKED_BYTES:
            message = f"Unpacked, it is larger than the limit of {limits.MAX_UNPACKED_BYTES // 2**20:,} MiB."
            raise bad_input(message, "Save the sheet as CSV.", file=file.name)
        if "xl/workbook.xml" not in package.namelist():
            raise zipfile.BadZipFile
        with_errors = set()
        for member in members:
            with package.open(member) as stream:
                if _scan(stream, file):
                    with_errors.add(member.filename)
        if not with_errors:
            return file.data
        rewritten = io.BytesIO()
        with zipfile.ZipFile(rewritten, "w") as copy:
            for member in members:
                data = package.read(member)
                if member.filename in with_errors:
                    data = _ERROR_CELL.sub(lambda cell: re.sub(rb"""t=["']e["']""", b't="str"', cell[0]), data)
                copy.writestr(member.filename, data)
        return rewritten.getvalue()


def _scan(stream: IO[bytes], file: File) -> bool:
    """Refuses a part whose cells lie too far apart, and tells whether it has error cells."""
    last_row = last_column = 0
    has_errors = False
    overlap = b""
    while chunk := stream.read(2**22):
        text, overlap = overlap + chunk, chunk[-200:]
        has_errors = has_errors or b't="e"' in text or b"t='e'" in text
        if references := _CELL_REFERENCE.findall(text):
            letters, numbers = (set(parts) for parts in zip(*references, strict=True))
            last_row = max(last_row, *(int(number[:12]) for number in numbers))
            last_column = max(last_column, *map(_column_number, letters))
        if last_row * last_column > limits.MAX_SHEET_CELLS:
            raise _too_spread(file)
    return has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _too_spread(file: File) -> InputError:
    message = f"A sheet spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells."
    return bad_input(message, "Delete the stray rows and columns, or save the sheet as CSV.", file=file.name)
