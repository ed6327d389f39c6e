"""The rules that an offer must keep. Each check reports every row that breaks it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd

from auction_engine.market.checks import unknown_zone
from auction_engine.market.config import Config
from auction_engine.market.rules import grid_of, min_award_of
from auction_engine.offers.column_kinds import FLOAT_NOISE
from auction_engine.offers.grouping import Grouping
from auction_engine.offers.ordered import OrderedRows
from auction_engine.offers.rows import Rows
from auction_engine.support.arrays import Bools, Floats, Ints, run_starts, sum_before
from auction_engine.support.messages import plain

MAX_STEPS = 10**9
MAX_TICKS = 10**12

_COARSE_ROUNDING = 0.001
"""The share of the payments for expected use that rounding may move without a warning."""


@dataclass(frozen=True)
class Laminations:
    """Each lamination's size in steps, never cumulative, and its price in ticks, in the order of a grouping.

    `use_ticks` is the part of the price that is for expected use, if the settings expect any.
    """

    steps: Ints
    ticks: Ints
    use_ticks: Ints | None


def check_numbering(rows: Rows, grouping: Grouping) -> Bools:
    """Marks the rows whose place in their offer is certain enough to check further. Rows of 0 MW have numbers too."""
    is_placed = np.zeros(len(rows), dtype=bool)
    is_placed[grouping.order] = _Offers(rows, grouping).check_numbering()
    return is_placed


def check_offers(rows: Rows, grouping: Grouping, is_placed: Bools, config: Config) -> Laminations:
    """Records every fault with its table. What is returned means something only for offers that have none."""
    settings = [config.for_period(name) for name in rows.period.names]
    step_mw = [grid_of(period).step_mw for period in settings]
    steps, mw_is_sound = _whole_steps(rows, step_mw)
    tick = [grid_of(period).tick for period in settings]
    ticks, price_is_sound = _whole_ticks(rows, tick)
    if (use_ticks := _use_ticks(rows, tick)) is not None:
        ticks, use_ticks = ticks + use_ticks, use_ticks[grouping.order]
    _check_zones(rows, config)

    offers = _Offers(rows, grouping)
    order = grouping.order
    in_order = is_placed[order]
    offers.check_one_owner()
    ticks, mw_is_sound = ticks[order], mw_is_sound[order] & in_order
    offers.check_prices_rise(ticks, price_is_sound[order] & in_order)
    lamination_steps = offers.lamination_steps(steps[order], mw_is_sound)
    offers.check_cumulative_agrees(lamination_steps, mw_is_sound, step_mw)
    least = np.array([min_award_of(period) for period in settings], dtype=np.int64)[rows.period.codes[order]]
    offers.check_first_lamination(lamination_steps, least, mw_is_sound, step_mw)
    offers.check_count([period.market.max_laminations for period in settings])
    return Laminations(lamination_steps, ticks, use_ticks)


def in_units(values: Floats, units: list[Fraction], period: Ints, most: int) -> tuple[Ints, Bools, Bools]:
    """Each value as a count of its period's unit, with those that are too large and those that fall between."""
    with np.errstate(over="ignore", invalid="ignore"):
        counts = values * np.array([float(1 / unit) for unit in units])[period]
        whole = np.rint(counts)
        too_large = np.abs(whole) > most
        between = (np.abs(counts - whole) > FLOAT_NOISE * np.abs(counts)) & ~too_large
    return np.where(too_large | np.isnan(whole), 0, whole).astype(np.int64), too_large, between


def _whole_steps(rows: Rows, step_mw: list[Fraction]) -> tuple[Ints, Bools]:
    steps, too_large, between = in_units(rows.mw, step_mw, rows.period.codes, MAX_STEPS)
    positive = rows.mw > 0

    def off_grid(row: int) -> tuple[str, str]:
        step = step_mw[rows.period.codes[row]]
        below = Fraction(rows.mw[row]) // step * step
        choices = " or ".join(plain(mw) for mw in (below, below + step) if mw)
        message = f"{rows.mw[row]:.15g} MW is not a whole number of {plain(step)} MW steps."
        return message, f"Round it to {choices}, or change market.step_mw."

    rows.report("quantity_mw", between & positive, off_grid)
    rows.report(
        "quantity_mw",
        rows.mw <= 0,
        lambda row: (f"{plain(rows.mw[row])} MW is not above zero.", "Offer a positive quantity, or delete the row."),
    )
    rows.report(
        "quantity_mw",
        too_large & positive,
        lambda row: (f"{rows.mw[row]:.15g} MW is over the limit of {MAX_STEPS:,} steps.", "Check that it is in MW."),
    )
    return steps, positive & ~between & ~too_large


def _whole_ticks(rows: Rows, tick: list[Fraction]) -> tuple[Ints, Bools]:
    ticks, too_large, between = in_units(rows.price, tick, rows.period.codes, MAX_TICKS)
    between &= ~_rounded_after_conversion(rows, between, ticks, tick)
    rows.report(
        "price",
        between,
        lambda row: (
            f"The price {rows.price[row]:.15g} is finer than {plain(tick[rows.period.codes[row]])}.",
            "Round it, or raise market.price_decimals.",
        ),
    )
    rows.report("price", too_large, lambda row: (f"The price {rows.price[row]:.15g} is too large.", "Check its unit."))
    return ticks, ~between & ~too_large & ~np.isnan(rows.price)


def _use_ticks(rows: Rows, tick: list[Fraction]) -> Ints | None:
    """Rounded half up to the tick, once the noise of binary fractions is gone."""
    if rows.use_price is None:
        return None
    counts = rows.use_price * np.array([float(1 / each) for each in tick])[rows.period.codes]
    too_large = np.abs(counts) > MAX_TICKS
    rows.report("utilisation_price", too_large, lambda _: ("This price is too large.", "Check its unit."))
    counts = np.where(too_large, 0, counts)
    ticks = np.floor(counts + 0.5 + FLOAT_NOISE * np.abs(counts)).astype(np.int64)
    if np.abs(ticks - counts).sum() > _COARSE_ROUNDING * np.abs(counts).sum():
        row = int(np.argmax(np.abs(ticks - counts)))
        table, position = rows.place(row)
        rounded = plain(int(ticks[row]) * tick[rows.period.codes[row]])
        message = (
            f"Expected use is counted coarsely: it adds {rows.use_price[row]:,.6g} to this price, rounded to {rounded}."
        )
        table.remarks.warn(table.problem("utilisation_price", position, message, "Raise market.price_decimals."))
    return ticks


def _rounded_after_conversion(rows: Rows, between: Bools, ticks: Ints, tick: list[Fraction]) -> Bools:
    """Marks the prices that fall between two ticks only because they were converted. Those go to the nearest."""
    is_rounded = np.zeros(len(rows), dtype=bool)
    for table, start in zip(rows.tables, rows.table_starts.tolist(), strict=False):
        if "price" not in table.units.converted:
            continue
        in_table = slice(start, start + len(table))
        is_rounded[in_table] = between[in_table] & table.units.converted["price"]
        if count := int(is_rounded[in_table].sum()):
            first = int(np.argmax(is_rounded[in_table]))
            row = start + first
            rounded = plain(int(ticks[row]) * tick[rows.period.codes[row]])
            message = (
                f"After conversion {count:,} price{'s were' if count > 1 else ' was'} rounded, "
                f"here from {rows.price[row]:,.10g} to {rounded}."
            )
            fix = "Raise market.price_decimals, or clear in the offers' own unit."
            table.remarks.warn(table.problem("price", first, message, fix))
    return is_rounded


def _check_zones(rows: Rows, config: Config) -> None:
    width = len(rows.zone.distinct)
    pairs = rows.period.codes * width + rows.zone.codes
    if not any(settings.zones for settings in (config.base, *config.periods.values())):
        return

    def is_unknown(pair: int) -> bool:
        zone, known = rows.zone.names[pair % width], config.for_period(rows.period.names[pair // width]).zones
        return bool(zone and known and zone not in known)

    @cache
    def complaint(pair: int) -> tuple[str, str]:
        known = config.for_period(rows.period.names[pair // width]).zones
        return unknown_zone(rows.zone.names[pair % width], list(known))

    if unknown := list(filter(is_unknown, pd.unique(pairs).tolist())):
        rows.report("zone", np.isin(pairs, unknown), lambda row: complaint(int(pairs[row])))


class _Offers(OrderedRows):
    """Checks that compare a lamination with the one before it."""

    def _before(self, place: int) -> str:
        return self.rows.cite(int(self.grouping.order[place - 1]))

    def _follows(self, sound: Bools) -> Bools:
        """Marks each sound lamination that follows a sound one in its offer."""
        return np.asarray(~self.grouping.is_first & sound & np.roll(sound, 1))

    def _whole_offers(self, sound: Bools) -> Bools:
        """Marks the laminations of the offers in which all are sound."""
        if sound.all():
            return sound
        offer = self.grouping.offer
        faults_in_offer = np.bincount(offer, weights=~sound)
        return np.asarray(faults_in_offer[offer] == 0)

    def check_numbering(self) -> Bools:
        order, is_first = self.grouping.order, self.grouping.is_first
        if self.rows.lamination is None:
            self._check_one_file()
            return np.ones(len(order), dtype=bool)
        number = self.rows.lamination[order]
        sound = (number >= 0) & (number == np.rint(number))
        fix = "Number each offer's laminations 1, 2, 3 and so on."
        self.report(
            "lamination", ~sound & ~np.isnan(number), lambda i: (f"{number[i]:g} is not a whole number from 0 up.", fix)
        )
        sound = self._whole_offers(sound)
        rise = np.where(is_first, np.maximum(number, 1), number - np.roll(number, 1))  # The first is 0 or 1.
        self.report(
            "lamination",
            sound & (rise == 0),
            lambda i: (f"Lamination {number[i]:g} of offer {self.id_at(i)} is repeated from {self._before(i)}.", fix),
        )
        repeated = ~self._whole_offers(rise != 0)
        self.report(
            "lamination",
            sound & (rise > 1) & ~repeated,
            lambda i: (f"Offer {self.id_at(i)} has lamination {number[i]:g} but not {number[i] - 1:g}.", fix),
        )
        shares_its_number = (rise == 0) | np.roll(rise == 0, -1)
        starts_late = is_first & (number > 1)
        return np.asarray(sound & ~shares_its_number & ~starts_late)

    def _check_one_file(self) -> None:
        file = np.searchsorted(self.rows.table_starts, self.grouping.order, side="right")
        self.report(
            "offer_id",
            ~self.grouping.is_first & run_starts(file),
            lambda i: (
                f"Offer {self.id_at(i)} is also at {self._before(i)}.",
                "Keep an offer in one file, and its id unique among its participant's.",
            ),
        )

    def check_one_owner(self) -> None:
        rows, order = self.rows, self.grouping.order
        for name, labels in (("zone", rows.zone), ("participant", rows.participant)):
            if labels is not None:
                self.check_same(name, labels.codes, ~labels.equals("")[order], labels.__getitem__)
        kinds = rows.virtual.astype(np.int64)
        self.check_same("resource_type", kinds, order >= 0, lambda row: ("physical", "virtual")[kinds[row]])

    def check_prices_rise(self, ticks: Ints, sound: Bools) -> None:
        price = self.rows.ranking_price[self.grouping.order]
        what = "price" if self.rows.use_price is None else "price with expected use"
        self.report(
            "price",
            self._follows(sound) & (ticks < np.roll(ticks, 1)),
            lambda i: (
                f"The {what} of offer {self.id_at(i)} falls to {plain(price[i])} from {plain(price[i - 1])} "
                f"at {self._before(i)}.",
                f"Raise it to at least {plain(price[i - 1])}, or number the laminations in order of price.",
            ),
        )

    def check_count(self, most_by_period: list[int | None]) -> None:
        """Reports the first lamination too many of each offer."""
        if not any(most_by_period):
            return
        grouping = self.grouping
        most = np.array([count or -1 for count in most_by_period])[self.rows.period.codes[grouping.order]]
        counts = np.diff(grouping.offsets)[grouping.offer]
        self.report(
            "lamination",
            np.arange(len(most)) - grouping.offsets[grouping.offer] == most,
            lambda i: (
                f"Offer {self.id_at(i)} has {counts[i]:,} laminations, and market.max_laminations allows {most[i]:,}.",
                "Merge some of them.",
            ),
        )

    def lamination_steps(self, steps: Ints, sound: Bools) -> Ints:
        """The steps of each lamination alone, whether its file gives those or a running total."""
        cumulative = self.rows.is_cumulative[self.grouping.order] & ~self.grouping.is_first
        if not cumulative.any():
            return steps
        alone = np.where(cumulative, steps - np.roll(steps, 1), steps)
        self.report(
            "cumulative_mw",
            cumulative & self._follows(sound) & (alone <= 0),
            lambda i: (
                f"The cumulative MW of offer {self.id_at(i)} does not rise from {self._before(i)}.",
                "Give the total of this lamination and the earlier ones, or head the column quantity_mw.",
            ),
        )
        return alone

    def check_cumulative_agrees(self, steps: Ints, sound: Bools, step_mw: list[Fraction]) -> None:
        if self.rows.stated_cumulative is None:
            return
        order = self.grouping.order
        step = np.array(step_mw, dtype=np.float64)[self.rows.period.codes[order]]
        total = (sum_before(steps, self.grouping.offsets) + steps) * step
        self.report(
            "cumulative_mw",
            self._whole_offers(sound) & (np.abs(self.rows.stated_cumulative[order] - total) > step / 1000),
            lambda i: (
                f"The quantities add up to {plain(total[i])} MW here.",
                "Make the two columns agree, or drop one.",
            ),
        )

    def check_first_lamination(self, steps: Ints, least: Ints, sound: Bools, step_mw: list[Fraction]) -> None:
        def describe(place: int) -> tuple[str, str]:
            step = step_mw[self.rows.period.codes[self.grouping.order[place]]]
            has, needs = plain(int(steps[place]) * step), plain(int(least[place]) * step)
            message = (
                f"The first lamination of offer {self.id_at(place)} has {has} MW, under the minimum of {needs} MW."
            )
            return message, f"Offer at least {needs} MW in it, or lower market.min_award_mw."

        self.report("quantity_mw", self.grouping.is_first & sound & (steps < least), describe)
