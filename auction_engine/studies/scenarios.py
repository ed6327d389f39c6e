"""A study's variants, grids and draws as one run of scenarios, which is made afresh each time and never held."""

import itertools
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from pydantic import BaseModel

from auction_engine.inputs.case import Case
from auction_engine.inputs.document import KeyPath, key_text, split_key, validated
from auction_engine.market.settings import DERATING_DECIMALS
from auction_engine.studies.settings import MAX_SCENARIOS, Law, Range, StudySettings

M = TypeVar("M", bound=BaseModel)

Kind = Literal["base", "variant", "grid", "draw"]

_WORDS = {"times", "unset", "from", "to", "points", *Law.model_fields}


class Change(NamedTuple):
    """One setting that a scenario alters. `place` is where the study's file has it, for messages."""

    key: KeyPath
    how: Literal["set", "times", "unset"]
    value: Any
    place: KeyPath

    @property
    def column(self) -> str:
        return key_text(self.key) + ("" if self.how == "set" else f" ({self.how})")


@dataclass(frozen=True)
class Scenario:
    name: str
    kind: Kind
    grid: str | None = None
    changes: Sequence[Change] = ()


class Scenarios:
    def __init__(self, case: Case[StudySettings]) -> None:
        self._case, settings = case, case.settings
        self._variants = {
            name: list(self._changes(table, ("variants", name))) for name, table in settings.variants.items()
        }
        self._grids = {
            name: [self._axis(change) for change in self._changes(table, ("grids", name))]
            for name, table in settings.grids.items()
        }
        random = settings.monte_carlo
        self._draws, self._seed = (random.draws, random.seed) if random else (0, 0)
        varied = self._changes(random.vary, ("monte_carlo", "vary")) if random else ()
        self._laws = [(change, self._law(change)) for change in varied]
        self.count = 1 + len(self._variants) + self._draws
        self.count += sum(math.prod(map(len, axes)) for axes in self._grids.values())
        if self.count > MAX_SCENARIOS:
            raise case.error((), f"This makes {self.count:,} scenarios.", f"Keep to {MAX_SCENARIOS:,}.")
        for name in self._variants.keys() & {"base"}:
            raise case.error(("variants", name), "This is the name of the unchanged case.", "Choose another.")

    def __iter__(self) -> Iterator[Scenario]:
        yield Scenario("base", "base")
        for name, changes in self._variants.items():
            yield Scenario(name, "variant", None, changes)
        for name, axes in self._grids.items():
            for number, point in enumerate(itertools.product(*axes), 1):
                yield Scenario(f"{name} #{number}", "grid", name, point)
        for number in range(1, self._draws + 1):
            yield Scenario(f"draw #{number}", "draw", None, [self._drawn(*law, number) for law in self._laws])

    def samples(self) -> Iterator[Sequence[Change]]:
        """Sets of changes, few enough to check before the run, with every key, text and end of an axis."""
        yield from ((), *self._variants.values())
        choices = [[change._replace(value=value) for value in _typical(law)] for change, law in self._laws]
        for axes in (*self._grids.values(), choices):
            firsts = [axis[0] for axis in axes]
            for at, axis in enumerate(axes):
                for change in [axis[0], axis[-1]] if all(is_number(each.value) for each in axis) else axis:
                    yield [*firsts[:at], change, *firsts[at + 1 :]]

    def _changes(self, table: Mapping[str, Any], place: KeyPath, key: KeyPath = ()) -> Iterator[Change]:
        """A whole key may be written in one pair of quotation marks, as `--set` has it."""
        for name, value in table.items():
            full_key = (*key, str(name)) if key else split_key(str(name))
            here = (*place, name)
            if not isinstance(value, dict):
                yield Change(full_key, "set", value, here)
            elif not value or not full_key:
                raise self._case.error(here, "This changes nothing.", "Give a key and a value, or take it out.")
            elif value.keys() == {"times"}:
                yield Change(full_key, "times", value["times"], here)
            elif value == {"unset": True}:
                yield Change(full_key, "unset", True, here)
            elif value.keys() <= _WORDS and value.keys() != {"points"}:
                yield Change(full_key, "set", value, here)
            else:
                yield from self._changes(value, here, full_key)

    def _checked(self, model: type[M], change: Change) -> M:
        found, faults = validated(model, change.value)
        self._case.check(((*change.place, *path), message, fix) for path, message, fix in faults)
        assert found is not None
        return found

    def _axis(self, change: Change) -> list[Change]:
        values = change.value
        if isinstance(values, dict):
            span = self._checked(Range, change)
            values = np.linspace(span.start, span.to, span.points).round(9).tolist()
            values = list(map(int, values)) if all(value.is_integer() for value in values) else values
        if not isinstance(values, list) or not values:
            fix = "Write [80, 100, 120], or { from = 80, to = 120, points = 3 }."
            raise self._case.error(change.place, "A grid needs a list of values.", fix)
        return [change._replace(value=value) for value in values]

    def _law(self, change: Change) -> Law:
        law = self._checked(Law, change) if isinstance(change.value, dict) else Law()
        if len(law.model_dump(exclude_none=True)) != 1:
            fix = f"Write it like {{ uniform = [0.9, 1.1] }}, with one of {', '.join(Law.model_fields)}."
            raise self._case.error(change.place, "A draw needs one law.", fix)
        span, spread = law.uniform or law.triangular or (0, 1), law.normal or law.log_normal or (0, 0)
        if list(span) != sorted(span) or span[0] == span[-1]:
            raise self._case.error(change.place, "These do not rise.", "Give the lowest first and the highest last.")
        if spread[1] < 0 or (law.log_normal and max(map(abs, spread)) > 30):
            raise self._case.error(change.place, "This is out of range.", "Give the mean, then the standard deviation.")
        return law

    def _drawn(self, change: Change, law: Law, number: int) -> Change:
        """Each key of each draw has its own stream, so adding draws or keys leaves the others as they were."""
        stream = np.random.default_rng([self._seed, number, zlib.crc32(key_text(change.key).encode())])
        if law.choice:
            return change._replace(value=law.choice[stream.integers(len(law.choice))])
        ((name, numbers),) = law.model_dump(exclude_none=True).items()
        decimals = DERATING_DECIMALS if change.key[-2:-1] == ("derating",) else 6
        return change._replace(value=round(float(getattr(stream, name.replace("_", ""))(*numbers)), decimals))


def _typical(law: Law) -> list[Any]:
    """A draw from a law's tail may be out of range. That fails its own scenario, and not the study."""
    if span := law.uniform or law.triangular:
        return [(span[0] + span[-1]) / 2]
    if law.log_normal:
        return [math.exp(law.log_normal[0])]
    if law.normal:
        return [law.normal[0]]
    return law.choice or []


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
