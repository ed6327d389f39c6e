"""From an offer source and a settings source to a checked auction, or to every problem in them."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.sources import TableSource, open_sources
from auction_engine.market.config import Config, read_config
from auction_engine.market.demand import curve_of
from auction_engine.market.rules import build_market
from auction_engine.offers.book import Auction, Book, Period
from auction_engine.offers.checks import Laminations, check_numbering, check_offers
from auction_engine.offers.column_settings import column_problems
from auction_engine.offers.columns import limit_conditions
from auction_engine.offers.cross_checks import cross_check, find_mismatches
from auction_engine.offers.file_checks import check_files_agree
from auction_engine.offers.files import offer_files, read_offer_file, warn_of_unused_entries, without_packed_copies
from auction_engine.offers.firm_rounding import with_rounded_firm_mw
from auction_engine.offers.grouping import Grouping, group_rows, without_empty_rows
from auction_engine.offers.ids import SEPARATOR
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.product import Product, check_product
from auction_engine.offers.rejection import owners, reject_faulty
from auction_engine.offers.rows import DEFAULT_PERIOD, Rows, join_tables, parse_table
from auction_engine.support.arrays import Bools, Ints, running_total
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.files import File
from auction_engine.support.messages import listed, nearest, quoted


def load_auction(offers: TableSource, config: ConfigSource, overrides: Overrides = ()) -> Auction:
    """Reads and checks both inputs. The error lists the problems of the settings and of the offers together."""
    return load_offers(offers, read_config(config, overrides))


def load_offers(offers: TableSource, settings: Config) -> Auction:
    """Reads and checks offers under settings that have been read already, whose problems the error lists too."""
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
    kept, rejected, offer_problems = reject_faulty(rows, grouping, settings)
    names = _period_names(rows, settings)
    if not problems:
        problems += _missing_curves(names, settings)
    if problems := problems + offer_problems:
        raise InputError(problems)

    books = _books(rows, grouping, laminations, product, kept, names)
    fineness = product.fineness
    if settings.base_market.round_firm_mw and fineness > 1:
        books, fineness = (with_rounded_firm_mw(book, product.fineness) for book in books), 1
    market_for = cache(lambda name: build_market(settings.periods.get(name, settings.base), fineness))
    has_price_unit = not any("price" in table.units.unknown for table in rows.tables)
    periods = tuple(
        Period(name, market_for(name if name in settings.periods else None), book, has_price_unit)
        for name, book in zip(names, books, strict=True)
    )
    mismatches = tuple(find_mismatches(periods, settings))
    notes = [*(note for table in rows.tables for note in table.notes), *remarks.notes]
    notes += [mismatch.note for mismatch in mismatches if not mismatch.fix]
    warnings = [*(warning for table in rows.tables for warning in table.remarks.warnings), *remarks.warnings]
    warnings += [Problem(mismatch.note, mismatch.fix) for mismatch in mismatches if mismatch.fix]
    auction = Auction(settings, periods, hashes, rejected, tuple(notes), mismatches, tuple(warnings))
    cross_check(auction)
    if warnings and settings.shared.strict:
        raise InputError(warnings)
    return auction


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


def _period_names(rows: Rows, config: Config) -> list[str]:
    """The periods that the settings list, in their order, then any others in the offers, by name."""
    offered = [name for name in rows.period.present() if name and name not in config.periods]
    return [*config.periods, *offered] or [DEFAULT_PERIOD]


def _missing_curves(names: list[str], config: Config) -> Iterator[Problem]:
    for name in names:
        if curve_of(config.for_period(name).demand) is None:
            fix = "Add [demand] with points = [[0, price], [MW, price], ...], or with target_mw and reference_price."
            if not config.periods:
                yield config.document.problem(("demand",), "There is no demand curve.", fix)
                return
            guess = nearest(name, config.periods) if name not in config.periods else None
            fix = f"Did you mean the period {quoted(guess)}? {fix}" if guess else fix
            if name == DEFAULT_PERIOD and name not in config.periods:
                fix = "Give the offers a period column, since the settings have a curve for each period."
            yield config.document.problem(("periods", name, "demand"), f"The period {quoted(name)} has no curve.", fix)


def _books(
    rows: Rows, grouping: Grouping, laminations: Laminations, product: Product, kept: Bools, names: list[str]
) -> Iterator[Book]:
    keep = slice(None) if kept.all() else kept[grouping.offer]  # A slice copies nothing.
    order, steps, ticks = grouping.order[keep], laminations.steps[keep], laminations.ticks[keep]
    offsets = running_total(np.diff(grouping.offsets)[kept])
    first: Ints = order[offsets[:-1]]
    # An offer is complete, and takes its place in the queue, when its last row arrives.
    submitted = np.maximum.reduceat(rows.submitted[order], offsets[:-1]) if len(order) else first
    period = rows.period.codes[first]
    firm_per_step, min_award, exclusive, bundle = (
        values[kept] for values in (product.firm_per_step, product.min_award, product.exclusive, product.bundle)
    )
    use_ticks = None if laminations.use_ticks is None else laminations.use_ticks[keep]
    codes = {name: code for code, name in enumerate(rows.period.names)}
    for name in names:
        start, end = np.searchsorted(period, [codes[name], codes[name] + 1]) if name in codes else (0, 0)
        offers = first[start:end]
        in_period = slice(offsets[start], offsets[end])
        yield Book(
            offer_id=grouping.offer_id.take(offers),
            participant=owners(rows, grouping).take(offers),
            zone=rows.zone.take(offers),
            virtual=rows.virtual[offers],
            submitted=submitted[start:end],
            firm_per_step=firm_per_step[start:end],
            divisions=np.ones(end - start, dtype=np.int64),
            min_award=min_award[start:end],
            exclusive=exclusive[start:end],
            bundle=bundle[start:end],
            terms=rows.terms.take(offers, order[in_period]),
            attributes={name: values.take(offers) for name, values in rows.attributes.items()},
            offsets=offsets[start : end + 1] - offsets[start],
            steps=steps[in_period],
            ticks=ticks[in_period],
            full=rows.full[order[in_period]],
            use_ticks=None if use_ticks is None else use_ticks[in_period],
        )
