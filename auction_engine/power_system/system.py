"""A power system, read and checked: its units, their profiles, and its load."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from auction_engine.inputs.case import Case
from auction_engine.inputs.series.reading import Series, SeriesColumn, read_hours
from auction_engine.market.stored_curve import exchange_rate
from auction_engine.power_system.profiles import read_profiles
from auction_engine.power_system.units import read_units, refuse, unit_problems
from auction_engine.support.arrays import Floats
from auction_engine.support.messages import quoted

Kind = Literal["dispatchable", "variable", "storage"]

LOAD = SeriesColumn(("load_mw", "demand", "mw"), may_be_negative=True)

# What a technology's name suggests that its units need, and the fix if they lack it.
_LIKELY_KINDS = (
    (r"wind|solar|(?<![a-z])(rt)?pv|csp", "a profile", "Add its column to the profiles"),
    (r"storage|batter|pump|bess", "energy_mwh or duration_h", "Give one"),
)


@dataclass(frozen=True)
class PowerSystem:
    """`units` has a row for each unit and each candidate, with its `kind`.

    `profiles` has, for each variable one by name, the share of its capacity that is there in each hour.
    """

    units: pd.DataFrame
    profiles: dict[str, Floats]
    load: Series
    notes: tuple[str, ...]

    def existing(self, kind: Kind) -> pd.DataFrame:
        return self.units[(self.units["kind"] == kind) & (self.units["capacity_mw"] > 0)]

    def output_mw(self, units: pd.DataFrame) -> Floats:
        """What these variable units can give together in each hour."""
        parts = (mw * self.profiles[name] for name, mw in zip(units["unit"], units["capacity_mw"], strict=True))
        return sum(parts, np.zeros(len(self.load.values)))

    @cached_property
    def net_load_mw(self) -> Floats:
        """The load less all that the variable units can give."""
        return self.load.values - self.output_mw(self.existing("variable"))

    def require(self, column: str, purpose: str, candidates: bool = False) -> None:
        """Refuses dispatchable units that lack a number which this model needs."""
        units = self.units[self.units["kind"] == "dispatchable"] if candidates else self.existing("dispatchable")
        lacking = units[units[column].isna()]
        # Where a whole column is missing, one row for each technology says it.
        lacking = lacking.drop_duplicates("technology") if units[column].isna().all() else lacking
        fix = f"Give it in the table, or for a whole technology as technologies.NAME.{column}."
        refuse(lacking, column, f"The unit has no {column}, which {purpose} needs.", fix)


def read_system(case: Case[Any]) -> PowerSystem:
    """The system of a case that has one."""
    settings, first_remarks = case.settings.system, len(case.remarks)
    if exchange_rate(settings.currency, case.settings.currency, None) is None:
        message = f"The system is in {quoted(settings.currency)}, and this case in {quoted(case.settings.currency)}."
        raise case.error(("currency",), message, "Use one currency for both.")
    load = read_hours(case, settings.load, ("system", "load"), None, LOAD)
    load = Series(load.values * settings.load_scale, load.start, load.filled_hours)
    units = read_units(case, settings)
    profiles = read_profiles(case, settings, units, load)
    is_variable, is_storage = units["unit"].isin(profiles), units["duration_h"] > 0
    message = "The unit has both a profile and stored energy."
    refuse(units[is_variable & is_storage], "unit", message, "Remove one of the two, as with a filter on storage.")
    units = units.assign(kind=np.select([is_variable, is_storage], ["variable", "storage"], "dispatchable"))
    message = "This storage has no round-trip efficiency."
    refuse(units[is_storage & ~(units["efficiency"] >= 0.01)], "efficiency", message, "Give one, such as 0.85.")
    _warn_of_unlikely_kinds(case, units)
    notes = tuple(dict.fromkeys(note for remarks in case.remarks[first_remarks:] for note in remarks.notes))
    return PowerSystem(units, profiles, load, notes)


def _warn_of_unlikely_kinds(case: Case[Any], units: pd.DataFrame) -> None:
    """Wind with no profile, or a battery with no energy, would run at full output whenever it was wanted."""
    dispatchable = units[units["kind"] == "dispatchable"].drop_duplicates("technology")
    for pattern, lacks, fix in _LIKELY_KINDS:
        for at, technology in enumerate(dispatchable["technology"]):
            if re.search(pattern, technology.casefold()):
                message = f"Units of {quoted(technology)} lack {lacks}, so they can run at full output at any time."
                fix_all = f"{fix}, leave them out with where, or rename the technology."
                case.adopt(unit_problems(dispatchable.iloc[[at]], "technology", message, fix_all))
