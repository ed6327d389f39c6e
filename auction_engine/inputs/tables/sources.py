"""From a path, a folder or an archive to the files of tables in it."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pandas as pd

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.typed import Records
from auction_engine.support.errors import Problem, bad_input
from auction_engine.support.files import File, PathLike, read_file
from auction_engine.support.messages import listed, quoted

Opened: TypeAlias = File | Records | pd.DataFrame
TableSource: TypeAlias = PathLike | Opened | Sequence[PathLike | Opened]

ZIP = b"PK\x03\x04"

_PACKED_SUFFIXES = (".zip", ".gz", ".bz2", ".xz")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", *_PACKED_SUFFIXES)
_NEVER_TABLES = (
    *(".toml", ".json", ".yaml", ".yml", ".ini", ".md", ".rst", ".html", ".log", ".sqlite"),
    *(".py", ".ipynb", ".r", ".sh", ".bat", ".png", ".jpg", ".jpeg", ".svg", "thumbs.db", "makefile"),
)
_NOT_TABLES = (".", "~$", "readme", "licence", "license")
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY&SY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def open_sources(source: TableSource, remarks: Remarks | None = None) -> list[Opened]:
    """The files that a source names. A folder stands for the tables directly in it."""
    if isinstance(source, pd.DataFrame | Records | File):
        return [source]
    if isinstance(source, str | os.PathLike):
        return [read_file(path, limits.MAX_FILE_BYTES) for path in tables_at(source, remarks or Remarks())]
    if not isinstance(source, list | tuple) or not source:
        raise bad_input("No table was given.", "Give a path, a list of paths or a DataFrame.")
    return [opened for part in source for opened in open_sources(part, remarks)]


def tables_at(path: PathLike, remarks: Remarks) -> list[PathLike]:
    """The path itself, or the tables in it if it is a folder."""
    if not os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, this never raises
        return [path]
    try:
        names = sorted(entry.name for entry in Path(path).iterdir())
    except OSError:
        names = []
    tables = _table_names([name for name in names if not Path(path, name).is_dir()], os.fspath(path), remarks)
    if inner := [name for name in names if not name.startswith(".") and _holds_tables(Path(path, name))]:
        message = f"The tables in its folder{'s' * (len(inner) > 1)} {listed(inner, most=6)} are not read."
        remarks.warn(Problem(message, "Move them up a level, or out of this folder.", os.fspath(path)))
    if 0 < len(packed := [name for name in tables if name.casefold().endswith(_PACKED_SUFFIXES)]) < len(tables):
        message = f"The packed {listed(packed, most=6)} may be a backup, and is read with the other tables."
        remarks.warn(Problem(message, "Move it out, or unpack it.", os.fspath(path)))
    return [Path(path, name) for name in tables]


def _holds_tables(path: Path) -> bool:
    """A folder with a result in it was written by the engine."""
    try:
        names = [entry.name.casefold() for entry in path.iterdir()]
    except OSError:
        return False
    return "result.json" not in names and any(name.endswith(_SUFFIXES) for name in names)


def _table_names(names: Sequence[str], holder: str, remarks: Remarks) -> list[str]:
    """The tables among the files of a folder or an archive. Any other that could be one is warned of."""
    shown = [name for name in names if not PurePosixPath(name).name.casefold().startswith(_NOT_TABLES)]
    tables = [name for name in shown if name.casefold().endswith(_SUFFIXES)]
    if not tables:
        raise bad_input("It holds no table.", "Put .csv or .xlsx files in it.", file=holder)
    if unread := [name for name in shown if not name.casefold().endswith((*_SUFFIXES, *_NEVER_TABLES))]:
        message = f"It also holds {listed(unread, most=6)}, which is not read, as its name is not that of a table."
        remarks.warn(Problem(message, "Save any table among those as CSV or .xlsx, and move the rest out.", holder))
    return tables


def stem(name: str) -> str:
    """A file's name without its folder and its endings.

    >>> stem("bids/Acme Ltd..csv.gz")
    'Acme Ltd.'
    """
    path = Path(name)
    is_packed = path.suffix.lower() in _PACKED_SUFFIXES and Path(path.stem).suffix.lower() in _SUFFIXES
    return Path(path.stem).stem if is_packed else path.stem


def unpacked(source: Opened, member: str | None, section: str, remarks: Remarks) -> list[Opened]:
    """The tables in a compressed file or an archive, or else the source itself. An only one keeps the outer name."""
    if not isinstance(source, File):
        return [source]
    if open_stream := next((opener for mark, opener in _STREAMS.items() if source.data.startswith(mark)), None):
        with _damage_reported(source), open_stream(io.BytesIO(source.data)) as stream:
            return [File(source.name, _bounded(stream, limits.MAX_FILE_BYTES, source))]
    if not source.data.startswith(ZIP):
        return [source]
    with _damage_reported(source), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}.intersection(archive.namelist()):
            return [source]
        return list(_members(archive, source, member, section, remarks))


def _members(
    archive: zipfile.ZipFile, file: File, member: str | None, section: str, remarks: Remarks
) -> Iterator[File]:
    names = sorted(name for name in archive.namelist() if not name.endswith("/") and "__MACOSX/" not in name)
    if len(set(names)) < len(names) or len(names) > limits.MAX_MEMBERS:
        many = f"more than the limit of {limits.MAX_MEMBERS:,} files"
        message = f"It has {many if len(names) > limits.MAX_MEMBERS else 'two files of one name'}."
        raise bad_input(message, "Pack it again with only the tables.", file=file.name)
    if member is not None:
        chosen = [name for name in names if member in (name, PurePosixPath(name).name) or fnmatchcase(name, member)]
        if not chosen:
            fix = f"Set {section}.member to one of {listed(names)}."
            raise bad_input(f"It has no file {quoted(member)}.", fix, file=file.name)
    else:
        chosen = names if len(names) == 1 else _table_names(names, file.name, remarks)
    room = limits.MAX_FILE_BYTES
    if sum(archive.getinfo(name).file_size for name in chosen) > room:
        raise limits.unpacks_too_large(file.name, room)
    for name in chosen:
        if name.casefold().endswith(_PACKED_SUFFIXES):
            raise bad_input(f"It holds {quoted(name)}, which is packed again.", "Unpack that one.", file=file.name)
        with archive.open(name) as stream:
            data = _bounded(stream, room, file)
        room -= len(data)
        yield File(file.name if len(chosen) == 1 else f"{file.name}/{name}", data)


def _bounded(stream: Any, room: int, file: File) -> bytes:
    """Reads in pieces, so that no more than the limit is ever unpacked, and Ctrl-C is heard."""
    data = io.BytesIO()
    while piece := stream.read(2**24):
        if data.tell() + len(piece) > room:
            raise limits.unpacks_too_large(file.name, limits.MAX_FILE_BYTES)
        data.write(piece)
    return data.getvalue()


@contextmanager
def _damage_reported(file: File) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError, RuntimeError, OverflowError):
        message = "It is not a readable workbook or archive: it may be cut short, or have a password."
        raise bad_input(message, "Save or download it again.", file=file.name) from None
