"""The columns that one kind of table has, and the headings that they go by."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from auction_engine.inputs.units import words as unit_words
from auction_engine.inputs.units.parsing import as_price, parse_unit
from auction_engine.inputs.units.unit import DAYS_A_YEAR, Unit
from auction_engine.support.messages import nearest

_UNIT_WORDS = frozenset(
    {"mw", "kw", "gw", "mwh", "kwh", "per", "in", "day", "mwday", "year", "yr", "utc", "usd", "cad", "eur", "gbp"}
)
_BRACKETS = re.compile(r"[(\[{].*[)\]}]|,.*", re.DOTALL)
_BLOCK_WORDS = frozenset(
    {"block", "blk", "step", "segment", "seg", "band", "lamination", "tranche", "tier", "dispatch"}
)
_BLOCK_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")


@dataclass(frozen=True)
class Field:
    """A column that a reader understands.

    Attributes:
        aliases: Other headings for it. Letter case, spacing and units do not count.
        unit: The unit that its numbers are converted into, such as "MW", "share" or "currency per MWh".
        same_units: Further units that mean the same here, as MWh and MW do in an hourly table.
        fallbacks: Headings that stand for it only where no name or alias does.
        adds_up: A total row would hold its sum.
        block_aliases: In a wide table it is repeated under numbered headings, which may also have these stems.
    """

    name: str
    aliases: tuple[str, ...] = ()
    numeric: bool = False
    unit: str = ""
    same_units: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    adds_up: bool = False
    block_aliases: tuple[str, ...] | None = None

    @property
    def wanted_unit(self) -> Unit | None:
        unit = parse_unit(self.unit)
        return as_price(unit) if unit and unit.currency is not None else unit


@dataclass(frozen=True)
class UnitRules:
    """What the settings say of units.

    An auction's settings need not state a price unit. Then nothing says what its demand curve is in, so `unstated_fix`
    names the setting that would, and columns that could be meant as they are written stay so.
    """

    currency: str = ""
    days_a_year: Fraction = Fraction(DAYS_A_YEAR)
    unstated_fix: str = ""
    refuses_remarks: bool = False  # Whether any word in a heading's brackets that is not known is an error.


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table. Each entry of `required` is met by any one of its names."""

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]
    filler_words: frozenset[str] = frozenset()
    section: str = "input"  # Where this table's options stand in the settings.
    units: UnitRules = UnitRules()
    header_words: frozenset[str] = frozenset()  # Words that mark a row as the header, though they name no field.
    keys: tuple[str, ...] = ()  # Optional fields that, where a table has them, every row must fill. An id is first.
    multiplier: str = ""  # The field that says how many times a row counts.
    notes_ignored: bool = True

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    @cached_property
    def _by_key(self) -> dict[str, Field]:
        return {self._key(spelling): field for field in self.fields for spelling in (field.name, *field.aliases)}

    @cached_property
    def _by_fallback(self) -> dict[str, Field]:
        return self._by_key | {self._key(spelling): field for field in self.fields for spelling in field.fallbacks}

    def _key(self, heading: str) -> str:
        return _key(heading[:200], self.filler_words)

    def field_for(self, heading: str) -> Field | None:
        """The field that has this heading as its name or an alias."""
        return self.by_name.get(heading) or self._by_key.get(self._key(heading))

    def fallback_for(self, heading: str) -> Field | None:
        """The field that a heading stands for if no other does: by a fallback, or beside a less usual unit."""
        if field := self._by_fallback.get(self._key(heading)):
            # "Divisible MW" is a quantity, and no flag.
            is_quantity = (
                not field.numeric and not self.field_for(heading) and unit_words.POWERS.keys() & words(heading)
            )
            return None if is_quantity else field
        tokens = unit_words.tokens(_BRACKETS.sub(" ", heading[:200]))
        rest = [token for token in tokens if token not in unit_words.KNOWN and token not in unit_words.ADVERBS]
        field = self._by_fallback.get(self._key(" ".join(rest)))
        if field and field.unit:
            return field
        unit = parse_unit(heading)
        is_price = unit is not None and unit.currency is not None and unit.power_mw is not None
        return self.by_name.get("price") if is_price else None

    def block_for(self, heading: str) -> tuple[Field, int] | None:
        """The field and the number of a heading in a wide table, such as "MW 2" or "Block 2 price"."""
        number = _BLOCK_NUMBER.search(heading[:200])
        if not number or not any(field.block_aliases is not None for field in self.fields):
            return None
        stem = f"{heading[: number.start()]} {heading[number.end() : 200]}"
        stem = re.sub(r"[^\W\d_]+", lambda word: "" if word[0].casefold() in _BLOCK_WORDS else word[0], stem)
        unit = parse_unit(stem)
        if unit and unit.currency and "price" in self.by_name:  # In "$/MW" the MW is no quantity.
            return self.by_name["price"], int(number[0])
        short = (field for field in self.fields if self._key(stem) in (field.block_aliases or ()))
        field = next(short, None) or self.fallback_for(stem)
        return (field, int(number[0])) if field and field.block_aliases is not None else None

    def slip_for(self, heading: str) -> Field | None:
        """The field that a heading nearly names."""
        key = nearest(self._key(heading), (self._key(field.name) for field in self.fields), cutoff=0.83)
        return self._by_key[key] if key else None


@lru_cache(maxsize=4096)
def _key(heading: str, filler_words: frozenset[str]) -> str:
    meaningful = words(_BRACKETS.sub(" ", heading))
    for dropped in (_UNIT_WORDS, filler_words):
        meaningful = [word for word in meaningful if word not in dropped] or meaningful
    return "".join(meaningful)


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def plain_heading(heading: str) -> str:
    """A heading without its case, spacing and punctuation, which a setting need not repeat exactly."""
    return "".join(words(heading[:200])) or heading.strip()


def block_stem(heading: str) -> str:
    """A numbered heading with {n} in the place of its number.

    >>> block_stem("Price 12 (2024 $)")
    'Price {n} (2024 $)'
    """
    return _BLOCK_NUMBER.sub("{n}", heading, count=1)
