"""Rows that stand among the data and are none: totals, subtotals, and the small print under a table."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow.compute as pc

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.numerals import loose_numbers
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema
from auction_engine.inputs.tables.selection import compacted
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.errors import Problem
from auction_engine.support.messages import quoted

_TOTAL = (
    r"(?:grand|sub|zwischen|gesamt|sous)?[- ]?(?:totals?|totale|totaal|totaux|totalt|sum|summe|summa|suma|somme)"
    r"|gesamt|insgesamt|razem|celkem|yhteensä|итого|всего|σ|[合小総总總][計计]|[합총소]계"  # noqa: RUF001
)
_TOTAL_LABEL = rf"(?:^|[^\pL\pN])(?:{_TOTAL})(?:$|[^\pL\pN])"
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_STATISTICS = {"average": np.mean, "avg": np.mean, "mean": np.mean, "max": np.max, "maximum": np.max, "peak": np.max}
_STATISTICS |= {"min": np.min, "minimum": np.min, "median": np.median, "count": len, "all": np.sum, "overall": np.sum}
_SMALL_PRINT = re.compile(r"[#*©†]|-{2}|(?:source|notes?|generated|exported|printed|end of|copyright|page \d)\b", re.I)
_CREDIT = re.compile(r"(?:source|notes?) ?:|©|(?:generated|exported|printed|copyright)\b", re.IGNORECASE)
_MOST_FOOTER_ROWS = 100
_MOST_TOTALS = 10_000


def without_footers(
    sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], options: TableOptions, remarks: Remarks
) -> Sheet:
    """The sheet without its totals and its small print. `found` has the positions of our columns in it."""
    if options.footer_rows is not None:
        return sheet
    numeric = [position for name, positions in found.items() if schema.by_name[name].numeric for position in positions]
    is_data = np.arange(len(sheet.rows)) < _end_of_data(sheet, numeric, schema, remarks)
    summed = next((positions[0] for name, positions in found.items() if schema.by_name[name].adds_up), None)
    if summed is not None and is_data.sum() > 1:
        labels = [column for position, column in enumerate(sheet.columns) if position not in numeric]
        needed = [sheet.columns[found[name][0]] for names in schema.required for name in names if name in found]
        keys = [sheet.columns[found[name][0]] for name in schema.keys if name in found]
        totals = _Totals(sheet, is_data, sheet.columns[summed], labels, needed + keys, options.decimal)
        is_data &= ~totals.find(schema.section, remarks)
    return sheet if is_data.all() else compacted(sheet.take(is_data))


def without_last_rows(sheet: Sheet, count: int | None) -> Sheet:
    return compacted(sheet.take(slice(0, max(len(sheet.rows) - count, 0)))) if count else sheet


def _end_of_data(sheet: Sheet, numeric: Sequence[int], schema: Schema, remarks: Remarks) -> int:
    """The position of the first of the last rows that hold only a line of text.

    A row that was cut short looks much the same. So the text must be set off by an empty row, or read like small print.
    """
    count = start = len(sheet.rows)
    lines: dict[int, str] = {}
    while start > max(count - _MOST_FOOTER_ROWS, 1):
        cells = [column.cells[start - 1] for column in sheet.columns]
        has_number = any(re.fullmatch(r"[^\w=]{0,3}\d[\d.,' ]*\D{0,12}|=.*", cells[position]) for position in numeric)
        line = " ".join(filter(None, cells))
        if (
            (has_number and not _CREDIT.match(cells[0]))
            or not re.search(r"[^\W\d]{2}|--", line)
            or re.match(r"\d+\W\w+\W\d", line)
        ):
            break
        start -= 1
        lines[start] = line
    for row in range(start, count):
        is_plain = sheet.rows[row] > sheet.rows[row - 1] + 1 or any(
            _SMALL_PRINT.match(column.cells[row]) for column in sheet.columns
        )
        filled = sum(bool(column.cells[row]) for column in sheet.columns)
        if is_plain or (filled == 1 and (len(lines[row].split()) > 3 or ":" in lines[row])):
            text = f"Left out as a footer from here on: {quoted(lines[row])}."
            if is_plain and filled <= 2:
                remarks.note(f"{sheet.file}, row {sheet.rows[row]}: {text}")
            else:
                fix = f"If that is right, set {schema.section}.footer_rows = {count - row}."
                remarks.warn(Problem(text, fix, sheet.file, int(sheet.rows[row])))
            return row
    return count


class _Totals:
    """A row is a total if it is labelled as one and holds the sum of other rows, since Total is also a company."""

    def __init__(
        self,
        sheet: Sheet,
        is_data: Bools,
        summed: Column,
        labels: Sequence[Column],
        needed: Sequence[Column],
        decimal: str | None,
    ) -> None:
        self._sheet, self._is_data, self._summed, self._labels = sheet, is_data, summed, labels
        self._needed, self._decimal = needed, decimal
        self._last = int(is_data.sum()) - 1

    def find(self, section: str, remarks: Remarks) -> Bools:
        is_total = np.zeros(len(self._is_data), dtype=bool)
        labelled = self._labelled_rows()
        if not labelled and not self._may_end_in_a_bare_total():
            return is_total
        values = np.nan_to_num(loose_numbers(self._summed, self._decimal)) * self._is_data
        others = values.copy()
        others[list(labelled)] = 0
        running = np.append(0, others.cumsum())
        start = 0
        for row, label in sorted(labelled.items()):
            is_incomplete = any(not column.cells[row] for column in self._needed)
            sums = [running[-1], running[row], running[row] - running[start]]
            if statistic := _STATISTICS.get(label.casefold().strip(": ")):
                rest = np.delete(values[: self._last + 1], list(labelled))
                sums, is_incomplete = [float(statistic(rest))] if len(rest) else [], False  # type: ignore[operator]
            is_total[row] = self._is_one_of(row, values, sums) or (is_incomplete and row >= self._last - 2)
            start = row + 1 if is_total[row] else start
        if not labelled:
            is_total[self._last] = self._is_one_of(self._last, values, [running[self._last]])
        self._remark(is_total, labelled, section, remarks)
        return is_total

    def _labelled_rows(self) -> dict[int, str]:
        """The rows that have a word for a total, and those at the end that have one for another statistic."""
        labelled: dict[int, str] = {}
        for column in self._labels:
            is_label = pc.match_substring_regex(column.cells.joined(), _TOTAL, ignore_case=True)[0].as_py()
            if is_label:
                named = pc.match_substring_regex(column.cells.distinct, _TOTAL_LABEL, ignore_case=True)
                rows = np.flatnonzero(named.to_numpy(zero_copy_only=False)[column.cells.codes] & self._is_data)
                # A word that most rows have is a name, such as the product "Total load".
                if len(rows) <= min((self._last + 2) // 2, _MOST_TOTALS):
                    labelled |= {row: column.cells[row] for row in rows.tolist() if not self._is_named(row, column)}
        for row in range(self._last, max(self._last - len(_STATISTICS), 1), -1):
            cells = (column.cells[row] for column in self._labels)
            if statistic := next((cell for cell in cells if cell.casefold().strip(": ") in _STATISTICS), None):
                if sum(bool(column.cells[row]) for column in self._labels) == 1:
                    labelled[row] = statistic
            elif row not in labelled:
                break
        return labelled

    def _is_named(self, row: int, labelled: Column) -> bool:
        """Whether a row is as fully filled in as any other. A total has no flag, zone and time stamp of its own."""
        rest = [column for column in self._labels if column is not labelled and column.heading]
        filled = [column for column in rest if column.cells[row] and not _ONLY_TOTAL.fullmatch(column.cells[row])]
        if len(filled) < len(rest) or not rest:
            return False
        # A subtotal names its group, and no more. An id that no other row has belongs to an offer.
        return len(rest) > 2 or any(column.cells.equals(column.cells[row]).sum() == 1 for column in filled)

    def _may_end_in_a_bare_total(self) -> bool:
        """With no label, a total is told from chance by a cell that it lacks, or by the many rows that it sums."""
        if self._last >= 24:
            ends = loose_numbers(self._summed.take(slice(self._last - 24, self._last + 1)), self._decimal)
            return bool(ends[-1] >= 0.99 * np.nansum(ends[:-1]) > 0 and np.count_nonzero(ends[:-1]) > 12)
        blanks = (np.flatnonzero(column.cells.equals("") & self._is_data).tolist() for column in self._needed)
        return self._last > 1 and [self._last] in blanks

    def _is_one_of(self, row: int, values: Floats, sums: Sequence[float]) -> bool:
        """A total may be rounded to the decimals that it shows, though not by more than a hundredth."""
        decimals = re.search(r"[.,](\d+)\D*$", self._summed.cells[row])
        slack = min(0.5 * 10.0 ** -len(decimals[1] if decimals else ""), 0.01 * abs(values[row]))
        return any(total and abs(values[row] - total) <= slack + 1e-9 * abs(total) for total in sums)

    def _remark(self, is_total: Bools, labelled: Mapping[int, str], section: str, remarks: Remarks) -> None:
        file, numbers, heading = self._sheet.file, self._sheet.rows, self._summed.heading
        if rows := np.flatnonzero(is_total).tolist():
            label = f" {quoted(labelled[rows[0]])}" if labelled else ""
            more = f", as {'were' if len(rows) > 2 else 'was'} {len(rows) - 1:,} more" if len(rows) > 1 else ""
            message = f"The row{label} sums up others, and was left out{more}."
            fix = f"Delete it, or leave it out with {section}.footer_rows or {section}.where."
            fix += f" If it is no total, set {section}.footer_rows = 0."
            remarks.warn(Problem(message, fix, file, int(numbers[rows[0]]), heading))
        for row in [row for row, label in labelled.items() if not is_total[row] and _ONLY_TOTAL.fullmatch(label)][-1:]:
            message = f"The row {quoted(labelled[row])} is read as data, since the others do not add up to it."
            fix = f"Delete it if it is a total. If it is none, set {section}.footer_rows = 0."
            remarks.warn(Problem(message, fix, file, int(numbers[row]), heading))
