"""From an offer source and a settings source to a checked auction, or to every problem in them."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.market.config import Config, read_config
from auction_engine.market.demand import curve_of
from auction_engine.market.rules import build_market
from auction_engine.offers.book import Auction, Book, Period
from auction_engine.offers.cross_checks import cross_check, find_mismatches
from auction_engine.offers.firm_rounding import with_rounded_firm_mw
from auction_engine.offers.rejection import owners
from auction_engine.offers.rows import DEFAULT_PERIOD, Rows
from auction_engine.offers.screening import Screened, screen_offers
from auction_engine.support.arrays import Ints, running_total
from auction_engine.support.errors import InputError, Problem
from auction_engine.support.messages import nearest, quoted


def load_auction(offers: TableSource, config: ConfigSource, overrides: Overrides = ()) -> Auction:
    """Reads and checks both inputs. The error lists the problems of the settings and of the offers together."""
    return load_offers(offers, read_config(config, overrides))


def load_offers(offers: TableSource, settings: Config) -> Auction:
    """Reads and checks offers under settings that have been read already, whose problems the error lists too."""
    return auction_of(screen_offers(offers, settings))


def auction_of(screened: Screened) -> Auction:
    """The auction of the offers that were kept. Raises every problem that stops it."""
    settings, rows, product, remarks = screened.config, screened.rows, screened.product, screened.remarks
    names = _period_names(rows, settings)
    if problems := [*(screened.setting_problems or _missing_curves(names, settings)), *screened.offer_problems]:
        raise InputError(problems)

    books = _books(screened, names)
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
    auction = Auction(settings, periods, screened.hashes, screened.rejected, tuple(notes), mismatches, tuple(warnings))
    cross_check(auction)
    if warnings and settings.shared.strict:
        raise InputError(warnings)
    return auction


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


def _books(screened: Screened, names: list[str]) -> Iterator[Book]:
    rows, grouping, kept = screened.rows, screened.grouping, screened.kept
    laminations, product = screened.laminations, screened.product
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
