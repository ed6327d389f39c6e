"""Writes what the engine makes to disk, whole or not at all."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from auction_engine.inputs.tables.writer import is_ascii, write_csv
from auction_engine.reports.stale import remove_emptied_folders, stale_files
from auction_engine.results.export_tables import export_tables
from auction_engine.results.loading import RESULT_FILE
from auction_engine.results.model_result import ModelResult, model_result_chunks
from auction_engine.results.result import Result, document_chunks
from auction_engine.support.files import PathLike, Writer, reported, text_writer, write_folder

WORKBOOK_FILE = "result.xlsx"


def save_result(result: Result, folder: PathLike, xlsx: bool) -> list[str]:
    """Returns the names of the files. What was made of an earlier result goes, since it would contradict the rest."""
    tables = export_tables(result)
    writers = _csv_writers(tables)
    writers["report.html"] = text_writer(result.to_html())
    if xlsx:
        writers[WORKBOOK_FILE] = lambda path: path.write_bytes(result_workbook(result))
    writers[RESULT_FILE] = partial(_write_chunks, document_chunks(result))
    with reported(Path(folder)):
        stale = stale_files(Path(folder), document_chunks(result))
    write_folder(folder, writers, outdated=(WORKBOOK_FILE, *_csv_names(tables), *stale))
    remove_emptied_folders(Path(folder), stale)
    return list(writers)


def save_model_result(result: ModelResult, folder: PathLike) -> list[str]:
    writers = _csv_writers({name: table for name, table in result.tables.items() if len(table)})
    for name in result.ALSO_AS_PARQUET:
        writers[f"{name}.parquet"] = partial(result.tables[name].to_parquet, index=False)
    writers["report.html"] = text_writer(result.to_html())
    texts = result._text_files()
    writers |= {name: text_writer(text) for name, text in texts.items() if text}
    writers[result.FILE] = partial(_write_chunks, model_result_chunks(result))
    write_folder(folder, writers, outdated=(*_csv_names(result.tables), *texts))
    return list(writers)


def _csv_writers(tables: Mapping[str, pd.DataFrame]) -> dict[str, Writer]:
    """Excel needs a byte-order mark to read accents, and a script may trip over one. So such a table gets a twin."""
    writers: dict[str, Writer] = {}
    for name, table in tables.items():
        plain, for_excel = _csv_names([name])
        writers[plain] = partial(write_csv, table)
        if not is_ascii(table):
            writers[for_excel] = partial(write_csv, table, for_excel=True)
    return writers


def _csv_names(tables: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{name}{ending}" for name in tables for ending in (".csv", "-excel.csv"))


def _write_chunks(chunks: Iterable[bytes], path: Path) -> None:
    with path.open("wb") as stream:
        stream.writelines(chunks)


def result_workbook(result: Result) -> bytes:
    from auction_engine.reports.workbook import workbook_bytes

    rejected = {"rejected": result.rejected} if len(result.rejected) else {}
    return workbook_bytes({"periods": result.periods, **export_tables(result), "limits": result.limits, **rejected})


def report_name(public: bool, participant: str | None, others: Iterable[str] = ()) -> str:
    """A participant's name may hold anything, so a hash keeps apart those that are not plain enough for a file.

    It also parts the name from any of the `others` that differs only by letter case, as many file systems do not.
    """
    if participant is None:
        return "report-public.html" if public else "report.html"
    plain = re.sub(r"[^A-Za-z0-9]+", "-", participant).strip("-")[:60]
    is_plain = plain == participant and not any(other != plain and other.lower() == plain.lower() for other in others)
    mark = "" if is_plain else f"-{hashlib.sha256(participant.encode(errors='replace')).hexdigest()[:8]}"
    return f"statement-{plain}{mark}.html"
