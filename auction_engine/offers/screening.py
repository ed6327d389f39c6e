"""Reads the offers' rows, groups them into offers and checks each, without yet making an auction of them."""

from dataclasses import dataclass

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.sources import TableSource, open_sources
from auction_engine.market.config import Config
from auction_engine.offers.book import RejectedOffer
from auction_engine.offers.checks import Laminations, check_numbering, check_offers
from auction_engine.offers.column_settings import column_problems
from auction_engine.offers.columns import limit_conditions
from auction_engine.offers.file_checks import check_files_agree
from auction_engine.offers.files import offer_files, read_offer_file, warn_of_unused_entries, without_packed_copies
from auction_engine.offers.grouping import Grouping, group_rows, without_empty_rows
from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.product import Product, check_product
from auction_engine.offers.rejection import reject_faulty
from auction_engine.offers.rows import Rows, join_tables, parse_table
from auction_engine.support.arrays import Bools
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.files import File
from auction_engine.support.messages import listed


@dataclass(frozen=True)
class Screened:
    """Every row that was read. `kept` marks the offers that take part, unless there are problems of either kind."""

    config: Config
    rows: Rows
    grouping: Grouping
    laminations: Laminations
    product: Product
    kept: Bools
    rejected: tuple[RejectedOffer, ...]
    hashes: tuple[str, ...]
    remarks: Remarks
    setting_problems: list[Problem]
    offer_problems: list[Problem]


def screen_offers(offers: TableSource, settings: Config) -> Screened:
    """Raises only what keeps the rows from being read at all."""
    problems = [*settings.problems, *column_problems(settings)]
    if not settings.can_read_offers or len(problems) > len(settings.problems):
        raise InputError(problems)
    remarks = Remarks(warnings=list(settings.warnings))
    try:
        rows, hashes = read_rows(offers, settings, remarks)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    grouping = group_rows(rows)
    is_placed = check_numbering(rows, grouping)
    grouping = without_empty_rows(rows, grouping)
    problems += _shared_ids(grouping, settings, remarks)
    laminations = check_offers(rows, grouping, is_placed, settings)
    product = check_product(OrderedRows(rows, grouping), laminations, settings)
    kept, rejected, faults = reject_faulty(rows, grouping, settings)
    return Screened(settings, rows, grouping, laminations, product, kept, rejected, hashes, remarks, problems, faults)


def read_rows(offers: TableSource, config: Config, remarks: Remarks) -> tuple[Rows, tuple[str, ...]]:
    """The rows of all sources and the hashes of the files. Faults of single rows are left with their tables."""
    sources = open_sources(offers, remarks)
    files = [file for source in sources for file in offer_files(source, config, remarks)]
    files = without_packed_copies(sources, files, remarks)
    warn_of_unused_entries(files, config, remarks)
    parts, problems = [], []
    for file in files:
        table = None
        try:
            table = read_offer_file(file, config)
            parts.append(parse_table(table, config))
        except InputError as error:
            problems += [*error.problems, *(table.faults.problems() if table is not None else ())]
    if problems:
        raise InputError([*problems, *(problem for part in parts for problem in part.table.faults.problems())])
    check_files_agree([part.table for part in parts], remarks)
    return join_tables(parts, config), tuple(sorted(source.sha256 for source in sources if isinstance(source, File)))


def _shared_ids(grouping: Grouping, config: Config, remarks: Remarks) -> list[Problem]:
    """Notes the ids that several participants use. A limit cannot name an offer by one of those alone."""
    if not grouping.shared_ids:
        return []
    form = f"participant{SEPARATOR}id"
    remarks.note(
        f"Several participants use {listed(grouping.shared_ids, most=6)} as an offer id, so those are named {form}."
    )
    return [
        config.document.problem(
            ("limits", limit, "where", column),
            f"Several participants have an offer {listed(shared)}.",
            f"Write {form}.",
        )
        for limit, column, condition in limit_conditions(config)
        if column == "offer_id" and (shared := sorted(set(condition.one_of or ()).intersection(grouping.shared_ids)))
    ]
