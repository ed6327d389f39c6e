"""What refines an offer beyond its laminations: derating, a minimum award, links, exclusions and bundles."""

import math
from dataclasses import dataclass

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config
from auction_engine.market.rules import grid_of, min_award_of
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.offers.bundles import checked_bundles
from auction_engine.offers.checks import MAX_STEPS, Laminations, in_units
from auction_engine.offers.columns import DERATING, EXCLUSIVE_GROUP, LINKED, MIN_AWARD_MW
from auction_engine.offers.firm_rounding import check_rounding
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.rows import Rows
from auction_engine.offers.term_checks import check_allowed_values, check_rows_agree
from auction_engine.support.arrays import Bools, Ints, differs_in_group, sum_runs
from auction_engine.support.messages import listed, nearest, quoted

_WHOLE = 10**DERATING_DECIMALS


@dataclass(frozen=True)
class Product:
    """One entry an offer. A derating factor is `firm_per_step / fineness`, in the smallest numbers that serve all."""

    firm_per_step: Ints
    fineness: int
    min_award: Ints
    exclusive: Ints
    bundle: Ints


def check_product(ordered: OrderedRows, laminations: Laminations, config: Config) -> Product:
    """Checks the offers' terms, and counts them in whole numbers. Every fault is recorded with its table."""
    check_rows_agree(ordered)
    _check_links(ordered)
    check_allowed_values(ordered.rows)
    factor = _factors(ordered, config)
    unit = math.gcd(_WHOLE, *np.unique(factor).tolist())
    min_award, exclusive = _min_awards(ordered, laminations, config), _exclusive_sets(ordered)
    if config.base_market.round_firm_mw:
        check_rounding(ordered, laminations, factor, _WHOLE)
    return Product(factor // unit, _WHOLE // unit, min_award, exclusive, checked_bundles(ordered, exclusive))


def _factors(ordered: OrderedRows, config: Config) -> Ints:
    """Each offer's derating factor in ten-thousandths: as it states, or else its technology's, or else 1."""
    rows, first = ordered.rows, ordered.grouping.first_rows
    factor = np.full(len(rows), _WHOLE)
    derating = rows.term(DERATING)
    is_stated = ~np.isnan(derating)
    if is_stated.any():
        is_sound = is_stated & ~DERATING.refused(derating)
        factor[is_sound] = np.rint(derating[is_sound] * _WHOLE)
    technology = rows.attributes.get("technology")
    if isinstance(technology, Labels):
        factor = np.where(is_stated, factor, _by_technology(rows, technology, ~is_stated, config))
    return factor[first]


def _by_technology(rows: Rows, technology: Labels, applies: Bools, config: Config) -> Ints:
    factors = []
    for period in rows.period.names:
        table = {name.casefold(): int(share * _WHOLE) for name, share in config.for_period(period).derating.items()}
        factors.append([table.get(name.casefold(), 0 if name and table else _WHOLE) for name in technology.names])
    factor = np.array(factors, dtype=np.int64, ndmin=2)[rows.period.codes, technology.codes]

    def unlisted(row: int) -> tuple[str, str]:
        known = config.for_period(rows.period[row]).derating
        guess = nearest(technology[row], known)
        fix = f"Did you mean {quoted(guess)}? Otherwise" if guess else f"Use one of {listed(known)}, or"
        return f"The technology {quoted(technology[row])} has no derating factor.", f"{fix} add it to [derating]."

    rows.report("technology", applies & (factor == 0), unlisted)
    return np.where(factor > 0, factor, _WHOLE)


def _min_awards(ordered: OrderedRows, laminations: Laminations, config: Config) -> Ints:
    rows, grouping, first = ordered.rows, ordered.grouping, ordered.grouping.first_rows
    settings = [config.for_period(name) for name in rows.period.names]
    least = np.array([min_award_of(period) for period in settings], dtype=np.int64)[rows.period.codes[first]]
    stated = rows.term(MIN_AWARD_MW)[first]
    if np.isnan(stated).all():
        return least
    step_mw = [grid_of(period).step_mw for period in settings]
    steps, too_large, between = in_units(stated, step_mw, rows.period.codes[first], MAX_STEPS)
    ordered.report_offers(
        "min_award_mw",
        between | (steps < 0),
        lambda offer: (
            f"The minimum award of {stated[offer]:g} MW is negative or off the grid.",
            "Write a whole number of steps, or leave it empty.",
        ),
    )
    ordered.report_offers(
        "min_award_mw",
        too_large | (steps > sum_runs(laminations.steps, grouping.offsets)),
        lambda offer: (f"The minimum award of {stated[offer]:g} MW is more than the offer holds.", "Lower it."),
    )
    return np.maximum(least, steps)


def _check_links(ordered: OrderedRows) -> None:
    """A linked offer is the offers of one id in several periods, each of which says that it is linked."""
    rows, grouping, first = ordered.rows, ordered.grouping, ordered.grouping.first_rows
    linked = rows.term(LINKED)[first]
    if not linked.any():
        return
    if rows.offer_id is None:
        rows.report(
            "linked", rows.term(LINKED), lambda _: ("Offers are linked by their id.", "Add an offer_id column.")
        )
        return
    name = grouping.offer_id.codes[first]
    owner = name if rows.participant is None else rows.participant.codes[first]
    ordered.report_offers(
        "linked",
        linked & (np.bincount(name, linked)[name] < 2),
        lambda offer: (
            f"Offer {ordered.id_of(offer)} is linked in no other period.",
            "Mark it linked there too, under this id.",
        ),
    )
    ordered.report_offers(
        "linked",
        differs_in_group(name, owner, linked),
        lambda offer: (
            f"Offer {ordered.id_of(offer)} has another participant in another period.",
            "Give one of them another id.",
        ),
    )


def _exclusive_sets(ordered: OrderedRows) -> Ints:
    rows, first = ordered.rows, ordered.grouping.first_rows
    sets = ordered.numbered_by_participant(EXCLUSIVE_GROUP)
    if sets.any():
        name, linked = ordered.grouping.offer_id.codes[first], rows.term(LINKED)[first]
        ordered.report_offers(
            "exclusive_group",
            differs_in_group(name, sets, linked),
            lambda offer: (
                f"The linked offer {ordered.id_of(offer)} is in another group in another period.",
                "Make them agree.",
            ),
        )
    return sets
