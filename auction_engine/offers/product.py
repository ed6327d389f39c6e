"""What refines an offer beyond its laminations: derating, its own minimum award, links and exclusions."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from auction_engine.inputs.tables.labels import Labels
from auction_engine.market.config import Config
from auction_engine.market.rules import grid_of, min_award_of
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.offers.checks import MAX_STEPS, Laminations, in_units
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import Bools, Ints, group_numbers, sum_runs
from auction_engine.support.messages import listed, nearest, quoted

_WHOLE = 10**DERATING_DECIMALS


@dataclass(frozen=True)
class Product:
    """One entry an offer. A derating factor is `firm_per_step / fineness`, in the smallest numbers that serve all."""

    firm_per_step: Ints
    fineness: int
    min_award: Ints
    exclusive: Ints


def check_product(ordered: OrderedRows, laminations: Laminations, config: Config) -> Product:
    rows, grouping = ordered.rows, ordered.grouping
    columns = {"derating": rows.derating, "min_award_mw": rows.min_award_mw, **rows.attributes}
    for name, values in {**columns, "linked": rows.linked, "exclusive_group": rows.exclusive_group}.items():
        if any(name in table for table in rows.tables):
            codes = values.codes if isinstance(values, Labels) else np.unique(values, return_inverse=True)[1]
            ordered.check_same(name, codes, grouping.order >= 0, lambda row, values=values: str(values[row]))  # type: ignore[misc]
    _check_links(ordered)
    factor = _factors(ordered, config)
    unit = math.gcd(_WHOLE, *np.unique(factor).tolist())
    return Product(factor // unit, _WHOLE // unit, _min_awards(ordered, laminations, config), _exclusive_sets(ordered))


def _factors(ordered: OrderedRows, config: Config) -> Ints:
    """An offer's own factor, or else its technology's in its period, or else 1."""
    rows, first = ordered.rows, ordered.grouping.first_rows
    factor = np.full(len(rows), _WHOLE)
    is_own = ~np.isnan(rows.derating)
    if is_own.any():
        own, too_large, between = in_units(rows.derating, [Fraction(1, _WHOLE)], 0 * rows.period.codes, _WHOLE)
        bad = is_own & (too_large | between | (own <= 0))
        fix = f"Write a share above 0 and up to 1, with at most {DERATING_DECIMALS} decimals, such as 0.85 or 85%."
        rows.report("derating", bad, lambda row: (f"{rows.derating[row]:.15g} is not a derating factor.", fix))
        factor = np.where(is_own & ~bad, own, factor)
    technology = rows.attributes.get("technology")
    if isinstance(technology, Labels):
        factor = np.where(is_own, factor, _by_technology(rows, technology, ~is_own, config))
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
    stated = rows.min_award_mw[first]
    if np.isnan(stated).all():
        return least
    step_mw = [grid_of(period).step_mw for period in settings]
    own, too_large, between = in_units(stated, step_mw, rows.period.codes[first], MAX_STEPS)
    for bad, complaint, fix in (
        (between | (own < 0), "is negative or off the grid", "Write a whole number of steps, or leave it empty."),
        (
            too_large | (own > sum_runs(laminations.steps, grouping.offsets)),
            "is more than the offer holds",
            "Lower it.",
        ),
    ):
        ordered.report(
            "min_award_mw",
            bad[grouping.offer] & grouping.is_first,
            lambda i, said=complaint, fix=fix: (
                f"The minimum award of {stated[grouping.offer[i]]:g} MW {said}.",
                fix,
            ),  # type: ignore[misc]
        )
    return np.maximum(least, own)


def _check_links(ordered: OrderedRows) -> None:
    """A linked offer is the offers of one id in several periods, each of which says that it is linked."""
    rows, grouping, first = ordered.rows, ordered.grouping, ordered.grouping.first_rows
    linked = rows.linked[first]
    if not linked.any():
        return
    if rows.offer_id is None:
        rows.report("linked", rows.linked, lambda _: ("Offers are linked by their id.", "Add an offer_id column."))
        return
    name = grouping.offer_id.codes[first]
    owner = name if rows.participant is None else rows.participant.codes[first]
    some_owner = np.zeros(len(grouping.offer_id.distinct), dtype=np.int64)
    some_owner[name[linked]] = owner[linked]
    for bad, complaint, fix in (
        (
            np.bincount(name, linked)[name] < 2,
            "is linked in no other period",
            "Mark it linked there too, under this id.",
        ),
        (owner != some_owner[name], "has another participant in another period", "Give one of them another id."),
    ):
        ordered.report(
            "linked",
            (bad & linked)[grouping.offer] & grouping.is_first,
            lambda i, said=complaint, fix=fix: (f"Offer {ordered.id_at(i)} {said}.", fix),  # type: ignore[misc]
        )


def _exclusive_sets(ordered: OrderedRows) -> Ints:
    """A group's name is its participant's own, so two participants may use the same one."""
    rows, first = ordered.rows, ordered.grouping.first_rows
    group = rows.exclusive_group.take(first)
    named = ~group.equals("")
    sets = np.zeros(len(first), dtype=np.int64)
    if named.any():
        owner = 0 * first if rows.participant is None else rows.participant.codes[first]
        sets[named] = group_numbers(owner[named], group.codes[named]) + 1
        name, linked = ordered.grouping.offer_id.codes[first], rows.linked[first]
        some_set = np.zeros(int(name.max()) + 1, dtype=np.int64)
        some_set[name[linked]] = sets[linked]
        ordered.report(
            "exclusive_group",
            (linked & (sets != some_set[name]))[ordered.grouping.offer] & ordered.grouping.is_first,
            lambda i: (
                f"The linked offer {ordered.id_at(i)} is in another group in another period.",
                "Make them agree.",
            ),
        )
    return sets
