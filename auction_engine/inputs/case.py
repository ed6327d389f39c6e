"""A case file of any model: its checked settings, and the tables that it names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, Field

from auction_engine.inputs.document import (
    ConfigSource,
    Document,
    Fault,
    Files,
    KeyPath,
    Overrides,
    read_document,
    validated,
)
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables import limits
from auction_engine.inputs.tables.numbers import read_numbers
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.reader import read_only_table
from auction_engine.inputs.tables.schema import Schema, UnitRules
from auction_engine.inputs.tables.table import Table
from auction_engine.support.arrays import Floats
from auction_engine.support.deadlines import NEVER, Deadline
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import nearest, quoted

M = TypeVar("M", bound=BaseModel)

LARGEST = 1e12

Real = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NotNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
AboveZero = Annotated[float, Field(strict=True, ge=1e-9, le=LARGEST)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]


class TableSettings(TableOptions):
    """A table's file, and how to read it. A bare file name will do."""

    file: Annotated[str, Field(min_length=1)]


def named_file(value: Any) -> Any:
    """A bare file name stands for a table's settings with only that file in them."""
    return {"file": value} if isinstance(value, str) else value


TableFile = Annotated[TableSettings, BeforeValidator(named_file, json_schema_input_type=TableSettings | str)]


@dataclass(frozen=True)
class Case(Generic[M]):
    """`remarks` has those of each table that was read for the case, whose warnings its result carries.

    `deadline` is that of the whole run, reading included.
    """

    settings: M
    document: Document
    deadline: Deadline = NEVER
    remarks: list[Remarks] = field(default_factory=list)

    def new_remarks(self) -> Remarks:
        self.remarks.append(Remarks(strict=getattr(self.settings, "strict", False)))
        return self.remarks[-1]

    def adopt(self, warnings: Iterable[Problem]) -> None:
        """Takes on the warnings of another case, or of a result, that this one builds on."""
        remarks = self.new_remarks()
        for warning in warnings:
            remarks.warn(warning)

    @property
    def warnings(self) -> list[Problem]:
        return [warning for remarks in self.remarks for warning in remarks.warnings]

    def error(self, path: KeyPath, message: str, fix: str) -> InputError:
        return InputError([self.document.problem(path, message, fix)])

    def warn(self, path: KeyPath, message: str, fix: str) -> None:
        self.adopt([self.document.problem(path, message, fix)])

    def heading(self, notes: Iterable[str]) -> dict[str, Any]:
        """The title, currency, notes, warnings and input hashes, which the result of every model starts with."""
        hashes = {"case": self.document.sha256} if self.document.sha256 else {}
        labels = {key: getattr(self.settings, key, "") for key in ("title", "currency")}
        return labels | {
            "notes": tuple(dict.fromkeys(notes)),
            "warnings": tuple(dict.fromkeys(map(str, self.warnings))),
            "inputs": MappingProxyType(hashes | self.document.opened),
        }

    def check(self, faults: Iterable[Fault]) -> None:
        if problems := [self.document.problem(*fault) for fault in faults]:
            raise InputError(problems)

    def table(self, settings: TableSettings, path: KeyPath, schema: Schema, also_known: Iterable[str] = ()) -> Table:
        """The table that the settings at `path` name. Faults of its rows are left in `Table.faults`."""
        self.deadline.check()
        known = list(dict.fromkeys([*also_known, *schema.by_name]))
        self.check(
            ((*path, key, name), "This is not a column of this table.", suggestion(name, known))
            for key in ("columns", "units")
            for name in getattr(settings, key)
            if name not in known
        )
        source = self.document.open(settings.file, (*path, "file"), limits.MAX_FILE_BYTES)
        units = UnitRules(getattr(self.settings, "currency", ""))
        placed = replace(schema, section=self.document.key_as_written(path), units=units)
        return read_only_table(source, placed, settings, self.new_remarks())

    def whole_table(
        self,
        settings: TableSettings,
        path: KeyPath,
        schema: Schema,
        ranges: Mapping[str, tuple[float, float]],
        may_be_blank: Iterable[str] = (),
    ) -> tuple[Table, dict[str, Floats]]:
        """The table that the settings at `path` name, and its numbers. A cell empty or out of range is a fault."""
        table = self.table(settings, path, schema)
        numbers = read_numbers(table)
        for name in (name for name in table.columns if name not in may_be_blank):
            table.report(name, table.cells(name).equals(""), lambda _: ("The cell is empty or NaN.", "Fill it in."))
        for name, values in numbers.items():
            report_outside(table, name, values, *ranges.get(name, (-LARGEST, LARGEST)))
        if not len(table):
            raise self.error(path, f"{table.file} has no rows.", "Fill it in.")
        return table, numbers


def report_outside(table: Table, name: str, values: Floats, low: float, high: float) -> None:
    wanted = f"at least {low:g}" if high == LARGEST and low > -LARGEST else f"from {low:g} to {high:g}"
    outside = np.asarray((values < low) | (values > high))
    table.report(name, outside, lambda row: (f"{values[row]:.15g} is out of range.", f"Write a number {wanted}."))


def raise_faults(table: Table) -> None:
    if problems := table.faults.problems():
        raise InputError(problems)


def suggestion(name: str, known: Iterable[str]) -> str:
    known = list(known)
    guess = nearest(name, known)
    return f"Did you mean {quoted(guess)}?" if guess else f"Use one of {', '.join(map(quoted, known[:20]))}."


def read_case(
    model: type[M], source: ConfigSource, overrides: Overrides, files: Files | None = None, deadline: Deadline = NEVER
) -> Case[M]:
    document = read_document(source, overrides, files, getattr(model, "INCLUDES", ()))
    settings, faults = validated(model, document.content)
    if settings is None:
        raise InputError(document.problem(*fault) for fault in faults)
    return Case(settings, document, deadline)
