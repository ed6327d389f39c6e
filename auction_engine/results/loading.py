"""Reads a stored result back."""

import json
import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.market.price_unit import DEFAULT_PRICE_UNIT, PRICE_UNITS
from auction_engine.results.result import Result
from auction_engine.results.schema import FORMAT, IN_EACH_PERIOD, SCHEMAS, frame, period_table
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File, PathLike, read_file
from auction_engine.support.messages import quoted

MAX_RESULT_BYTES = 4096 * 2**20
RESULT_FILE = "result.json"

ResultSource: TypeAlias = Result | PathLike | File | Mapping[str, Any]

_FIX = "Give the result.json that a clearing wrote, unedited."


class _MalformedError(Exception):
    """Holds the key at fault and what is wrong with it."""


def read_result(source: ResultSource) -> Result:
    """A result from its JSON file, the folder that holds that file, or the parsed document."""
    if isinstance(source, Result):
        return source
    name, document = ("result", source) if isinstance(source, Mapping) else read_json(result_file(source))
    version = document.get("format") if isinstance(document, Mapping) else None
    if type(version) is not int or document.get("kind") != "clearing":
        raise bad_input("This is not the result of a clearing.", _FIX, file=name)
    if not 1 <= version <= FORMAT:
        message = f"It has format {version}, and this engine reads formats up to {FORMAT}."
        raise bad_input(message, "Upgrade auction-engine.", file=name)
    try:
        return _result(document)
    except _MalformedError as error:
        raise bad_input(f"The key {error.args[0]} {error.args[1]}.", _FIX, file=name) from None


def result_file(source: PathLike | File) -> File:
    """The JSON file of any result, from its own path or from that of its folder."""
    if isinstance(source, File):
        return source
    is_folder = os.path.isdir(source)  # noqa: PTH112 - unlike Path.is_dir, this never raises
    return read_file(f"{os.fspath(source)}{os.sep}{RESULT_FILE}" if is_folder else source, MAX_RESULT_BYTES)


def read_json(file: File) -> tuple[str, Any]:
    try:
        return file.name, json.loads(file.data)
    except (ValueError, RecursionError) as error:
        row = getattr(error, "lineno", None)
        raise bad_input("This is not valid JSON, and may be cut short.", _FIX, file=file.name, row=row) from None


def _result(document: Mapping[str, Any]) -> Result:
    status = _member(document, "status", str)
    if status not in ("optimal", "time_limit"):
        raise _MalformedError("status", f"has the unknown value {quoted(status)}")
    periods = _member(document, "periods", list)
    parts: dict[str, list[Any]] = {name: [] for name in SCHEMAS}
    for index, period in enumerate(periods):
        where = f"periods[{index}]"
        name = _member(period, "period", str, where)
        parts["periods"].append(_table("periods", name, [_with_units(period)], where))
        for table in IN_EACH_PERIOD:
            parts[table].append(_table(table, name, _member(period, table, list, where), f"{where}.{table}"))
        if "side_runs" in period:
            rows = _member(period, "side_runs", list, where)
            parts["side_runs"].append(_table("side_runs", name, rows, f"{where}.side_runs"))
    if not periods or len({period["period"] for period in periods}) < len(periods):
        raise _MalformedError("periods", "must list each period once")
    for row in _member(document, "rejected", list):
        parts["rejected"].append(_table("rejected", _member(row, "period", str, "rejected"), [row], "rejected"))
    return Result(
        status=status,
        welfare=float(_member(document, "welfare", int | float)),
        gap=float(_member(document, "gap", int | float)),
        title=_member(document, "title", str),
        notes=_texts(document, "notes"),
        warnings=_texts({"warnings": [], **document}, "warnings"),
        inputs=MappingProxyType(_flat(document, "inputs")),
        engine=MappingProxyType(_flat(document, "engine")),
        proof=_proof(document.get("proof")),
        **{name: frame(name, tables) for name, tables in parts.items()},
    )


def _with_units(period: Mapping[str, Any]) -> Mapping[str, Any]:
    """A stored period that names no price unit has the default one, and its length in days."""
    if period.get("price_unit", "") not in ("", *PRICE_UNITS):
        raise _MalformedError("price_unit", "is not a price unit")
    return {"price_unit": DEFAULT_PRICE_UNIT, "period_length": period.get("business_days"), **period}


def _texts(document: Mapping[str, Any], key: str) -> tuple[str, ...]:
    return tuple(_member({key: text}, key, str) for text in _member(document, key, list))


def _proof(stored: Any) -> Mapping[str, Any] | None:
    if stored is None:
        return None
    method, bound = _member(stored, "method", str, "proof"), _member(stored, "bound", int | float, "proof")
    if not isinstance(stored.get("ties_settled"), bool):
        raise _MalformedError("proof.ties_settled", "is missing, or has the wrong type")
    return MappingProxyType({"method": method, "bound": float(bound), "ties_settled": stored["ties_settled"]})


def _member(parent: Any, key: str, kind: Any, where: str = "") -> Any:
    value = parent.get(key) if isinstance(parent, Mapping) else None
    is_wild = isinstance(value, int | float) and (isinstance(value, bool) or not -1e30 < value < 1e30)
    if not isinstance(value, kind) or is_wild or (isinstance(value, str) and not _is_text(value)):
        raise _MalformedError(f"{where}.{key}".lstrip("."), "is missing, or has the wrong type")
    return value


def _is_text(value: str) -> bool:
    return value.encode(errors="ignore").decode() == value


def _flat(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    entries = dict(_member(document, key, Mapping))
    for value in entries.values():
        if not all(item is None or (isinstance(item, str) and _is_text(item)) for item in _as_list(value)):
            raise _MalformedError(key, "must hold only text")
    return entries


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _table(name: str, period: str, rows: list[Any], where: str) -> Any:
    try:
        table = period_table(name, period, rows)
    except (pa.ArrowException, TypeError, ValueError, OverflowError, AttributeError, LookupError):
        raise _MalformedError(where, "has a value of the wrong type") from None
    for field, column in zip(table.schema, table.columns, strict=True):
        if column.null_count and not field.nullable:
            raise _MalformedError(f"{where}.{field.name}", "is missing")
        if pa.types.is_floating(field.type) and pc.all(pc.less(pc.abs(column), 1e30)).as_py() is False:
            raise _MalformedError(f"{where}.{field.name}", "is not a finite number")
    return table
