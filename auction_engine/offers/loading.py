"""From an offer source and a settings source to a checked auction, or to every problem in them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from auction_engine.arrays import Bools, Ints, run_bounds, running_total
from auction_engine.errors import InputError, Problem, nearest, quoted
from auction_engine.files import File
from auction_engine.market.config import Config, read_config
from auction_engine.market.document import ConfigSource, Overrides
from auction_engine.market.rules import build_market, curve_of
from auction_engine.offers.book import Auction, Book, Period, RejectedOffer
from auction_engine.offers.checks import Laminations, check_offers
from auction_engine.offers.columns import OFFER_SCHEMA
from auction_engine.offers.fit import check_fit, fit_notes
from auction_engine.offers.grouping import Grouping, group_rows
from auction_engine.offers.rows import DEFAULT_PERIOD, Rows, join_tables, parse_table
from auction_engine.tables.labels import Labels
from auction_engine.tables.reader import TableSource, open_sources, read_table


def load_auction(offers: TableSource, config: ConfigSource, overrides: Overrides = ()) -> Auction:
    """Reads and checks both inputs. The error lists the problems of the settings and of the offers together."""
    settings = read_config(config, overrides)
    problems = [*settings.problems, *_mapping_problems(settings)]
    if not settings.can_read_offers or len(problems) > len(settings.problems):
        raise InputError(problems)
    try:
        rows, hashes = read_rows(offers, settings)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    grouping = group_rows(rows)
    laminations = check_offers(rows, grouping, settings)
    kept, rejected, offer_problems = _sift(rows, grouping, settings)
    names = _period_names(rows, settings)
    if not problems:
        problems += _missing_curves(names, settings)
    if problems := problems + offer_problems:
        raise InputError(problems)

    books = _books(rows, grouping, laminations, kept, names)
    base = None if set(names) <= set(settings.periods) else build_market(settings.base)
    periods = tuple(
        Period(name, build_market(settings.periods[name]) if name in settings.periods or not base else base, book)
        for name, book in zip(names, books, strict=True)
    )
    check_fit(periods, settings)
    notes = (*(note for table in rows.tables for note in table.notes), *fit_notes(periods, settings))
    return Auction(settings, periods, hashes, rejected, notes)


def _mapping_problems(config: Config) -> Iterator[Problem]:
    known = [field.name for field in OFFER_SCHEMA.fields]
    for section in ("columns", "values"):
        for name in getattr(config.shared.input, section):
            if name not in known:
                guess = nearest(name, known)
                fix = f"Did you mean {quoted(guess)}?" if guess else f"Put our name first, one of {', '.join(known)}."
                yield config.document.problem(("input", section, name), "This is not a column of an offer file.", fix)


def read_rows(offers: TableSource, config: Config) -> tuple[Rows, tuple[str, ...]]:
    sources = open_sources(offers)
    parts, problems = [], []
    for source in sources:
        table = None
        try:
            table = read_table(source, OFFER_SCHEMA, config.shared.input)
            parts.append(parse_table(table, config))
        except InputError as error:
            problems += [*error.problems, *(table.faults.problems() if table is not None else ())]
    if problems:
        raise InputError([*problems, *(problem for part in parts for problem in part.table.faults.problems())])
    return join_tables(parts, config), tuple(sorted(source.sha256 for source in sources if isinstance(source, File)))


def _sift(rows: Rows, grouping: Grouping, config: Config) -> tuple[Bools, tuple[RejectedOffer, ...], list[Problem]]:
    """The offers to keep, those that are left out and why, and the problems that stop the auction."""
    options = config.shared.input
    is_old = np.zeros(len(rows), dtype=bool)
    is_old[grouping.superseded] = True
    replaced = _report_resubmissions(rows, grouping, is_old, latest_wins=options.resubmitted == "latest")
    faults = sorted(rows.faults(), key=lambda fault: fault[0])
    if options.resubmitted == "latest":
        faults = [(row, problem) for row, problem in faults if not is_old[row]]
    unlisted = [table.faults.problems()[-1] for table in rows.tables if table.faults.unlisted]
    kept = np.ones(len(grouping.bounds) - 1, dtype=bool)
    if not faults and not unlisted:
        return kept, replaced, []

    # A row that does not say which offer it is part of could spoil any of them, so it cannot just be dropped.
    stray = grouping.offer_id.equals("") | rows.period.equals("")
    if not options.reject_invalid or unlisted or any(stray[row] for row, _ in faults):
        return kept, (), [*(problem for _, problem in faults), *unlisted]
    key = rows.period.codes * len(grouping.offer_id.distinct) + grouping.offer_id.codes
    offer_keys = key[grouping.order[grouping.bounds[:-1]]]
    by_offer: dict[int, list[Problem]] = defaultdict(list)
    for row, problem in faults:
        by_offer[int(np.searchsorted(offer_keys, key[row]))].append(problem)
    kept[list(by_offer)] = False
    dropped = (
        _rejected(rows, grouping, int(grouping.order[grouping.bounds[offer]]), tuple(by_offer[offer]))
        for offer in sorted(by_offer)
    )
    return kept, (*replaced, *dropped), []


def _report_resubmissions(
    rows: Rows, grouping: Grouping, is_old: Bools, latest_wins: bool
) -> tuple[RejectedOffer, ...]:
    if not latest_wins:
        fix = 'Delete one submission, or set input.resubmitted = "latest".'
        if rows.lamination is None:
            fix += " If the rows are laminations of one offer, number them in a lamination column."
        message = "Offer {} was submitted again with a later time stamp, so its laminations are repeated."
        rows.report("lamination", is_old, lambda row: (message.format(quoted(grouping.offer_id[row])), fix))
        return ()
    old = grouping.superseded
    replaced = []
    for row in old[run_bounds(rows.period.codes[old], grouping.offer_id.codes[old])[:-1]].tolist():
        table, position = rows.place(row)
        place = (table.file, int(table.rows[position]), table.columns["timestamp"].heading)
        problem = Problem("A later submission of this offer replaced it.", "None is needed.", *place)
        replaced.append(_rejected(rows, grouping, row, (problem,)))
    return tuple(replaced)


def _rejected(rows: Rows, grouping: Grouping, row: int, problems: tuple[Problem, ...]) -> RejectedOffer:
    return RejectedOffer(rows.period[row], grouping.offer_id[row], _owners(rows, grouping)[row], problems)


def _owners(rows: Rows, grouping: Grouping) -> Labels:
    """Without a participant column, each offer stands for a participant of its own."""
    return grouping.offer_id if rows.participant is None else rows.participant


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


def _books(rows: Rows, grouping: Grouping, laminations: Laminations, kept: Bools, names: list[str]) -> Iterator[Book]:
    keep = kept[grouping.offer]
    order, steps, ticks = grouping.order[keep], laminations.steps[keep], laminations.ticks[keep]
    bounds = running_total(np.diff(grouping.bounds)[kept])
    first: Ints = order[bounds[:-1]]
    # An offer is complete, and takes its place in the queue, when its last row arrives.
    submitted = np.maximum.reduceat(rows.submitted[order], bounds[:-1]) if len(order) else first
    period = rows.period.codes[first]
    codes = {name: code for code, name in enumerate(rows.period.names)}
    for name in names:
        start, end = np.searchsorted(period, [codes[name], codes[name] + 1]) if name in codes else (0, 0)
        offers, own = first[start:end], slice(bounds[start], bounds[end])
        yield Book(
            offer_id=grouping.offer_id.take(offers),
            participant=_owners(rows, grouping).take(offers),
            zone=rows.zone.take(offers),
            virtual=rows.virtual[offers],
            submitted=submitted[start:end],
            bounds=bounds[start : end + 1] - bounds[start],
            steps=steps[own],
            ticks=ticks[own],
            full=rows.full[order[own]],
        )
