"""Rows that sum up the others. Total is also the name of a company, so a label alone does not make one."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.group_totals import group_sums
from auction_engine.inputs.tables.numerals import loose_numbers
from auction_engine.inputs.tables.options import TableOptions
from auction_engine.inputs.tables.schema import Schema, words
from auction_engine.inputs.tables.table import Column, Sheet
from auction_engine.support.arrays import Bools, Floats
from auction_engine.support.errors import Problem
from auction_engine.support.messages import quoted

_TOTAL = (
    r"(?:grand|sub|zwischen|gesamt|sous)?[- ]?"
    r"(?:totale|totaal|totaux|totalt|totals?|summe|summa|suma|somme|sum|ergebnis)"
    r"|gesamt|insgesamt|razem|celkem|yhteensä|toplam|итого|всего|σ|[合小総总總]?[計计]|[합총소]계"  # noqa: RUF001
)
_TOTAL_LABEL = rf"(?:^|[^\pL\pN])(?:{_TOTAL})(?:$|[^\pL\pN])"
_GENERAL = frozenset(
    "all of for the offer offers offered bid bids bidders mw kw capacity quantity volume units installed zone area "  # noqa: SIM905
    "system fleet portfolio market overall aggregate combined general général".split()
)
"""Words that leave a label a total's. At the end of a table they are one by themselves, as in "All units"."""

_STATISTICS: dict[str, Callable[[Floats], object]] = {
    **dict.fromkeys(("average", "avg", "mean"), np.mean),
    **dict.fromkeys(("max", "maximum", "peak"), np.max),
    **dict.fromkeys(("min", "minimum"), np.min),
    "median": np.median,
    "count": len,
}
_MOST_TOTALS = 10_000
_LAST_ROWS = 6  # The most that a block of totals and statistics has.
_MANY_ROWS = 24


def total_rows(
    sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], options: TableOptions, remarks: Remarks
) -> Bools:
    """Marks the rows to leave out, with a warning. `found` has the positions of our columns in the sheet."""
    if len(sheet.rows) < 2 or not any(schema.by_name[name].adds_up for name in found):
        return np.zeros(len(sheet.rows), dtype=bool)
    return _Totals(sheet, schema, found, options, remarks).find()


def _without_total(label: str) -> str:
    """
    >>> _without_total("Total for Acme Ltd:"), _without_total("Acme - subtotal")
    ('Acme Ltd', 'Acme')
    """
    return re.sub(rf"(?i)(?<!\w)(?:{_TOTAL})(?: (?:for|of))?(?!\w)", "", label).strip(" -–:()")


class _Totals:
    def __init__(
        self, sheet: Sheet, schema: Schema, found: Mapping[str, list[int]], options: TableOptions, remarks: Remarks
    ) -> None:
        self._sheet, self._section, self._decimal, self._remarks = sheet, schema.section, options.decimal, remarks
        self._last = len(sheet.rows) - 1
        first = {name: sheet.columns[positions[0]] for name, positions in found.items()}
        numeric = {position for name in found if schema.by_name[name].numeric for position in found[name]}
        self._summed = next(column for name, column in first.items() if schema.by_name[name].adds_up)
        self._multiplier = first.get(schema.multiplier)
        self._labels = [column for position, column in enumerate(sheet.columns) if position not in numeric]
        needed = {*schema.keys, *(name for names in schema.required for name in names)}
        self._needed = [column for name, column in first.items() if name in needed]
        self._id = first.get(schema.keys[0]) if schema.keys else None
        self._doubtful: list[int] = []  # Rows that have a word for a total, in what may be a name.
        if not schema.keys:  # Its first column names its rows, though that is not read.
            self._needed += [column for column in self._labels[:1] if column is sheet.columns[0]]

    @cached_property
    def _values(self) -> Floats:
        return np.nan_to_num(loose_numbers(self._summed, self._decimal))

    def find(self) -> Bools:
        worded = self._worded()
        of_groups = group_sums(worded, self._labels, self._values, _without_total) if worded else {}
        # "Acme Total" beside Acme's own rows is no bidder. A bare "Total" may be one, unless it stands for an id.
        names_group = {row for row in of_groups if _without_total(worded[row].cells[row])}
        sums_group = {
            row
            for row, sums in of_groups.items()
            if (row in names_group or worded[row] is self._id) and any(self._holds(row, total) for total in sums)
        }
        labelled = {
            row: each for row, each in worded.items() if row in names_group or self._could_be_a_total(row, each)
        }
        labelled |= self._statistics_at_the_end()
        self._doubtful = [row for row in worded if row not in labelled]
        is_total = np.zeros(self._last + 1, dtype=bool)
        if not labelled:
            is_total[-1] = self._ends_in_a_bare_total()
        else:
            is_other = np.ones_like(is_total)
            is_other[list(labelled)] = False
            sums, start = _Sums(self._values, self._weights(), is_other), 0
            for row, column in sorted(labelled.items()):
                is_total[row] = row in sums_group or self._is_total(row, column, sums, start, len(labelled))
                start = row + 1 if is_total[row] else start
        self._warn(is_total, labelled)
        for row in sorted(names_group - set(np.flatnonzero(is_total).tolist()))[:1]:
            label = quoted(worded[row].cells[row])
            self._warn_of_kept(row, f"The row {label} is read as data, as it is not the sum of the rows that it names.")
        return is_total

    def _weights(self) -> Floats:
        if self._multiplier is None:
            return np.ones(self._last + 1)
        return np.nan_to_num(loose_numbers(self._multiplier, self._decimal))

    def _worded(self) -> dict[int, Column]:
        """The rows that have a word for a total, each with the column that has it."""
        worded: dict[int, Column] = {}
        whole_columns = pa.chunked_array([column.cells.joined() for column in self._labels], pa.string())
        has_word = pc.match_substring_regex(whole_columns.combine_chunks(), _TOTAL, ignore_case=True).to_pylist()
        for column, is_worth_a_search in reversed(list(zip(self._labels, has_word, strict=True))):
            if is_worth_a_search:
                named = pc.match_substring_regex(column.cells.distinct, _TOTAL_LABEL, ignore_case=True)
                rows = np.flatnonzero(named.to_numpy(zero_copy_only=False)[column.cells.codes]).tolist()
                # A word that most rows have is a name, such as the product "Total load".
                if len(rows) <= min((self._last + 2) // 2, _MOST_TOTALS):
                    worded |= {row: column for row in rows if row not in worded or self._could_be_a_total(row, column)}
        return worded

    def _could_be_a_total(self, row: int, column: Column) -> bool:
        """ "North total" names a group, and "Total Energies" a company. In the middle, so does a Total with an id."""
        if self._lacks_a_cell(row):
            return True
        rest = set(words(re.sub(_TOTAL, " ", column.cells[row], flags=re.IGNORECASE))) - _GENERAL
        above = {word for each in self._labels for word in words(each.cells[row - 1]) if not word.isdigit()}
        is_blank_beside = any(not each.cells[row] and each.cells[row - 1] for each in self._labels)
        is_at_an_end = column in self._needed and (row == 0 or row > self._last - 2)
        if column is self._id and not any(word.isdigit() and len(word) < 4 for word in rest):  # Unlike "Total-1".
            return True
        return rest <= above and (self._names_rows(column) or is_at_an_end or is_blank_beside)

    def _names_rows(self, column: Column) -> bool:
        return column is self._id or column is self._labels[0]

    def _statistics_at_the_end(self) -> dict[int, Column]:
        found: dict[int, Column] = {}
        for row in range(self._last, max(self._last - _LAST_ROWS, 1), -1):
            column = next((column for column in self._labels if column.cells[row]), None)
            label = set(words(column.cells[row])) if column else set()
            if (
                column
                and label
                and (label <= _STATISTICS.keys() or label <= _GENERAL - {"offer", "bid", "zone", "area"})
            ):
                found[row] = column
            elif not column or not re.search(_TOTAL, column.cells[row], re.IGNORECASE):
                break
        return found

    def _lacks_a_cell(self, row: int) -> bool:
        return any(not column.cells[row] for column in self._needed)

    def _is_total(self, row: int, column: Column, sums: "_Sums", start: int, labelled: int) -> bool:
        label = words(column.cells[row])
        is_last = row > self._last - min(labelled, _LAST_ROWS)
        if label and (statistic := _STATISTICS.get(label[0])) and sums.others.size:
            # Max is a name too. So such a row must come with more like it, lack a cell, or follow very many.
            is_likely = labelled > 1 or self._lacks_a_cell(row) or self._last >= _MANY_ROWS
            return is_likely and self._holds(row, float(np.asarray(statistic(sums.others))))
        if self._lacks_a_cell(row) and is_last:
            return True
        # To equal one other row is no sign by itself.
        least = 1 if self._lacks_a_cell(row) or (self._names_rows(column) and (is_last or labelled > 1)) else 2
        spans = ((0, self._last + 1), (0, row), (start, row))
        return any(self._holds(row, total) for span in spans for total in sums.over(*span, least))

    def _ends_in_a_bare_total(self) -> bool:
        """With no label, a total is told from chance by a cell that it lacks, or by the many rows that it sums."""
        ends = loose_numbers(self._summed.take(slice(-_MANY_ROWS, None)), self._decimal)
        if self._last < 2 or not ends[-1] >= 0.99 * np.nansum(ends[:-1]) > 0:
            return False
        is_other = np.arange(self._last + 1) < self._last
        if not any(
            self._holds(self._last, total)
            for total in _Sums(self._values, self._weights(), is_other).over(0, self._last, 2)
        ):
            return False
        blanks = (np.flatnonzero(column.cells.equals("")).tolist() for column in self._needed)
        count = np.count_nonzero(self._values[:-1])
        if [self._last] in blanks or count >= _MANY_ROWS:
            return True
        if count >= 4:
            self._warn_of_kept(self._last, "The last row equals the sum of the others, and is read as data.")
        return False

    def _holds(self, row: int, total: float) -> bool:
        """A total may be rounded to the decimals that it shows, though not by more than a hundredth."""
        decimals = re.search(r"[.,](\d+)\D*$", self._summed.cells[row])
        value = self._values[row]
        slack = min(0.5 * 10.0 ** -len(decimals[1] if decimals else ""), 0.01 * abs(value))
        return bool(total and abs(value - total) <= slack + 1e-9 * abs(total))

    def _warn(self, is_total: Bools, labelled: Mapping[int, Column]) -> None:
        if rows := np.flatnonzero(is_total).tolist():
            label = f" {quoted(labelled[rows[0]].cells[rows[0]])}" if labelled else ""
            more = f", as {'were' if len(rows) > 2 else 'was'} {len(rows) - 1:,} more" if len(rows) > 1 else ""
            fix = f"Delete it, or leave it out with {self._section}.footer_rows or {self._section}.where."
            fix += f" If it is no total, set {self._section}.footer_rows = 0."
            self._remarks.warn(self._problem(rows[0], f"The row{label} sums up others, and was left out{more}.", fix))
        for row, column in sorted(labelled.items(), reverse=True):
            label = column.cells[row]
            is_bare = re.fullmatch(rf"\W*(?:{_TOTAL})\W*", label, re.IGNORECASE)
            is_last_id = column is self._id and row == self._last and re.search(_TOTAL, label, re.IGNORECASE)
            if not is_total[row] and self._names_rows(column) and (is_bare or is_last_id):
                self._warn_of_kept(row, f"The row {quoted(label)} is read as data, as it is no sum of several others.")
                return
        self._warn_of_doubtful(is_total)

    def _warn_of_doubtful(self, is_total: Bools) -> None:
        if not (rows := sorted({row for row in self._doubtful if not is_total[row]})):
            return
        is_other = ~is_total
        is_other[rows] = False
        sums = _Sums(self._values, self._weights(), is_other)
        for start, row in pairwise([0, *rows]):
            if any(self._holds(row, total) for first in (0, start) for total in sums.over(first, row, 2)):
                self._warn_of_kept(row, "This row equals the sum of rows above it, and is read as data.")
                return

    def _warn_of_kept(self, row: int, message: str) -> None:
        fix = f"Delete it if it is a total. If it is none, set {self._section}.footer_rows = 0."
        self._remarks.warn(self._problem(row, message, fix))

    def _problem(self, row: int, message: str, fix: str) -> Problem:
        return Problem(message, fix, self._sheet.file, int(self._sheet.rows[row]), self._summed.heading)


class _Sums:
    """Sums over any span of the rows that are no totals, both as they stand and times each row's count."""

    def __init__(self, values: Floats, weights: Floats, is_other: Bools) -> None:
        self.others = values[is_other]
        self._counts, *self._running = (
            np.append(0, (each * is_other).cumsum()) for each in (np.ones(len(values)), values, values * weights)
        )

    def over(self, start: int, end: int, least_rows: int) -> list[float]:
        has_enough = self._counts[end] - self._counts[start] >= least_rows
        return [float(running[end] - running[start]) for running in self._running if has_enough]
