"""Storage in the energy market. Plants of one duration and efficiency are one store s, and t is an hour."""

from dataclasses import dataclass

import numpy as np

from auction_engine.equilibria.markets.fleet import Fleet
from auction_engine.equilibria.markets.system import System
from auction_engine.equilibria.quadratic_programme import Optimum, QuadraticProgramme
from auction_engine.support.arrays import Floats, Ints


@dataclass(frozen=True)
class StorageUse:
    """By storage plant and hour. `level` is in MWh at the hour's end, and `value` is what a stored MWh is worth."""

    charge: Floats
    discharge: Floats
    level: Floats
    value: Floats

    @property
    def net(self) -> Floats:
        return self.discharge - self.charge


class Stores:
    """All losses fall on charging, and a store ends the modelled hours as full as it began them."""

    def __init__(self, programme: QuadraticProgramme, system: System, fleet: Fleet, hours: int) -> None:
        self._programme, self._fleet, self._hours = programme, fleet, hours
        self._plants = system.of_kind("storage")
        terms = np.column_stack([system.column(name)[self._plants] for name in ("duration_h", "efficiency")])
        kinds, self._store_of = np.unique(terms, axis=0, return_inverse=True)
        self._store_of, (self._duration, self._efficiency) = self._store_of.ravel(), kinds.T
        can_change = (system.column("max_build_mw") + system.column("maintenance_cost"))[self._plants] > 0
        self._is_open = np.bincount(self._store_of, can_change, len(kinds)) > 0
        self._existing = self._by_store(system.column("capacity_mw"))
        self._size = self._define_size()

        self.charge, self.discharge = (self._define_limited(np.ones(len(kinds))) for _ in range(2))
        self._level = self._define_limited(self._duration)
        self._balance_rows = self._define_balance()

    def _by_store(self, by_plant: Floats) -> Floats:
        return np.bincount(self._store_of, by_plant[self._plants], len(self._duration)).astype(np.float64)

    def _define_size(self) -> Ints:
        """A store's MW are what its firms keep and build.

        size[s] - Σ_{p in s} (kept[p] + investment[p]) = 0
        """
        programme, fleet = self._programme, self._fleet
        size = programme.variables(np.full(len(self._duration), -np.inf), np.inf)
        rows = programme.rows(np.zeros(size.shape), exactly=True)
        parts = (fleet.kept, fleet.investment)
        programme.add((rows, size, 1), *((rows[self._store_of], part[self._plants], -1) for part in parts))
        return size

    def _define_limited(self, a_mw: Floats) -> Ints:
        """Adds an hourly amount of up to `a_mw` for each MW of the store. Where its size is fixed, that is a bound.

        a_mw[s] × size[s] - amount[s,t] ≥ 0
        """
        programme, is_open = self._programme, self._is_open
        most = np.where(is_open, np.inf, a_mw * self._existing)
        amount = programme.variables(np.zeros(self._hours), most[:, None])
        rows = programme.rows(np.zeros(amount[is_open].shape))
        programme.add((rows, self._size[is_open, None], a_mw[is_open, None]), (rows, amount[is_open], -1))
        return amount

    def _define_balance(self) -> Ints:
        """What a store holds follows from what it held an hour before. The dual value is that of a stored MWh.

        level[s,t-1] + efficiency[s] × charge[s,t] - discharge[s,t] - level[s,t] = 0
        """
        rows = self._programme.rows(np.zeros(self._level.shape), exactly=True)
        self._programme.add(
            (rows, np.roll(self._level, 1, axis=1), 1),
            (rows, self.charge, self._efficiency[:, None]),
            (rows, self.discharge, -1),
            (rows, self._level, -1),
        )
        return rows

    def use(self, optimum: Optimum, spillable: Floats) -> tuple[StorageUse, Floats]:
        """What each plant does, and the further wind that is spilt in each hour.

        While energy is free, it costs nothing to charge and discharge at once, and an interior-point answer does.
        That is undone, and the energy that it would lose is spilt instead, up to `spillable`.
        """
        values, efficiency = optimum.values, self._efficiency[:, None]
        charge, discharge = values[self.charge], values[self.discharge]
        cycled = np.minimum(discharge, charge * efficiency)
        lost = (cycled * (1 / efficiency - 1)).sum(axis=0)
        undone = np.minimum(np.divide(spillable, lost, out=np.ones_like(lost), where=lost > 0), 1)
        cycled *= np.where(efficiency < 1, undone, 1)

        size = self._fleet.size(values)
        share = (size[self._plants] / np.maximum(self._by_store(size), 1e-300)[self._store_of])[:, None]
        amounts = (charge - cycled / efficiency, discharge - cycled, values[self._level])
        value = optimum.prices[self._balance_rows][self._store_of]
        return StorageUse(*(share * each[self._store_of] for each in amounts), value), lost * undone  # type: ignore[call-arg]
