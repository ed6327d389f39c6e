"""Whether offer files that are each sound alone were read alike, so that no bidder's terms are lost unseen."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.schema import plain_heading
from auction_engine.inputs.tables.sources import stem
from auction_engine.inputs.tables.table import Table
from auction_engine.inputs.units.unit import same_currency
from auction_engine.offers.columns import CORE_COLUMNS, TERMS
from auction_engine.offers.files import own_setting
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import listed, quoted

_IN_ALL_FILES_OR_NONE = ("offer_id", "period", "zone", "timestamp")


def check_files_agree(tables: Sequence[Table], remarks: Remarks) -> None:
    if len(tables) < 2:
        return
    if problems := [*_lacking_a_key(tables), *_lacking_a_term(tables, remarks), *_in_two_currencies(tables, remarks)]:
        raise InputError(problems)
    _warn_of_copies(tables, remarks)
    if empty := [table.file for table in tables if not len(table)]:
        remarks.note(f"There are no offers in {listed(empty, most=6)}.")


def _lacking_a_key(tables: Sequence[Table]) -> Iterator[Problem]:
    """A wide file numbers its laminations by its columns."""
    for name in (*_IN_ALL_FILES_OR_NONE, "lamination"):
        if having := next((table for table in tables if name in table), None):
            for table in tables:
                if name not in table and not (name == "lamination" and table.sources is not None):
                    fix = f"Add it, or name the heading that holds it in {own_setting(table, f'columns.{name}')}."
                    yield table.problem(name, None, f"{having.file} has this column and this file has not.", fix)


def _lacking_a_term(tables: Sequence[Table], remarks: Remarks) -> Iterator[Problem]:
    """A file that lacks a column of the others, and has one that was not understood, may have it under that heading."""
    for name in ("flag", "resource_type", "participant", *TERMS):
        names = {name, *(column.name for column in CORE_COLUMNS if column.stands_for == name)}
        having = [table for table in tables if names & table.columns.keys()]
        # A heading that stands beside the column in another file is something else.
        beside = {plain_heading(column.heading) for table in having for column in table.others}
        for table in tables:
            is_disowned = any(table.options.columns.get(each) == "" for each in names)
            if not having or names & table.columns.keys() or is_disowned:
                continue
            unknown = [
                each.heading for each in table.others if each.heading and plain_heading(each.heading) not in beside
            ]
            message = f"It has no {name} column, which {len(having):,} of the {len(tables):,} files have"
            if not unknown:
                remarks.note(f"{table.file}: {message}, so the default applies.")
                continue
            message += f", and {listed(unknown, most=6)} {'were' if len(unknown) > 1 else 'was'} not understood."
            fix = f'Set {own_setting(table, f"columns.{name}")} to the heading that holds it, or to "" if none does.'
            problem = table.problem(unknown[0], None, message, fix)
            if 2 * len(having) >= len(tables):
                yield problem
            else:
                remarks.warn(problem)


def _in_two_currencies(tables: Sequence[Table], remarks: Remarks) -> Iterator[Problem]:
    first_in: dict[str, Table] = {}
    for table in tables:
        currency = table.units.currencies.get("price", "")
        if other := next((each for each in first_in if not same_currency(each, currency)), None):
            message = f"Its prices are in {currency}, and those of {first_in[other].file} in {other}."
            problem = table.problem("price", None, message, "Convert all files to one currency.")
            if table.schema.units.unstated_fix:
                remarks.warn(problem)
            else:
                yield problem
        first_in.setdefault(currency, table)


def _warn_of_copies(tables: Sequence[Table], remarks: Remarks) -> None:
    """A file that is named after its bidder counts as another bidder once it is saved as "Acme (1)" or "Acme v2"."""
    named = sorted((table for table in tables if "participant" not in table), key=lambda table: stem(table.file))
    for one, other in pairwise(named):
        first, second = stem(one.file), stem(other.file)
        if not second.startswith(first) or second[len(first) : len(first) + 1].isalnum():
            continue
        if "offer_id" in one:
            overlaps = bool(set(one.cells("offer_id").present()) & set(other.cells("offer_id").present()))
        else:
            overlaps = one.cells("price").present() == other.cells("price").present()
        if overlaps:
            message = (
                f"It looks like another version of {one.file}, and both are read, for the participant {quoted(second)}."
            )
            remarks.warn(Problem(message, "Remove one, or give each a participant column.", other.file))
