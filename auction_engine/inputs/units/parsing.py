"""Reads a unit from a setting or a cell, where it stands alone, or from a heading, where it stands among words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, pairwise

from auction_engine.inputs.units import words
from auction_engine.inputs.units.unit import Unit, same_currency

_BRACKETED = re.compile(r"\[([^\]]*)\]|\{([^}]*)\}|\(((?:[^()]|\([^()]*\))*)\)")


class UnknownUnitError(Exception):
    """A text that claims a unit which is not understood. Unless `is_sure`, it may be a mere remark in brackets."""

    def __init__(self, is_sure: bool = True) -> None:
        super().__init__(is_sure)
        self.is_sure = is_sure


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that a whole text is, or None if it holds anything else.

    >>> str(parse_unit("cents per kW per month")), parse_unit("MW firm or so")
    ('cents/kW-month', None)
    """
    tokens = [token for token in words.tokens(text) if token != "in"]
    if not all(map(_is_part_of_unit, tokens)) or not any(token in words.KNOWN for token in tokens):
        return None
    try:
        return _assembled(tokens)
    except UnknownUnitError:
        return None


def unit_in_heading(heading: str, wanted: Unit) -> Unit | None:
    """The unit that a heading names, or None if it names none. `wanted` tells which words could be meant as one.

    >>> price, power = parse_unit("currency per MW-day"), parse_unit("MW")
    >>> str(unit_in_heading("Annual price per kW (EUR)", price)), str(unit_in_heading("10 Min Spin kW", power))
    ('EUR/kW-year', 'kW')
    """
    heading = re.sub(r"[（［]", "(", re.sub(r"[）］]", ")", heading[:300]))  # noqa: RUF001
    outside = ["-" if token in words.JOINERS else token for token in words.tokens(_BRACKETED.sub(" ", heading))]
    found = _unit_words(outside, wanted, in_brackets=False)
    has_remark = False
    for group in _BRACKETED.findall(heading):
        for part in re.split(r";|,(?!\d{3})", "".join(group)):
            tokens = _without_qualifiers(words.tokens(part), wanted)
            named = _in_brackets(tokens, wanted)
            has_remark |= not named and any(token.isalpha() for token in tokens)
            found += ["", *named]
    unit = _assembled(found) if any(found) else None
    if unit is None and has_remark:
        raise UnknownUnitError(is_sure=False)
    # A rate is for its time however it is written, as in "ramp_mw_min".
    if unit and wanted.per and wanted.currency is None and not unit.per:
        return replace(unit, power_mw=unit.power_mw or wanted.power_mw, times=(), per=unit.times or wanted.per)
    return _as_price(unit, words.tokens(heading)) if wanted.currency is not None else unit


def units_in_prose(text: str) -> Iterator[Unit]:
    """Each unit with a power in it that a sentence mentions, such as a title above a table."""
    for phrase in re.split(r"[;,:()\[\]]", text[:300]):
        for is_unit, run in groupby(words.tokens(phrase), _is_part_of_unit):
            tokens = list(run)
            if is_unit and any(token in words.POWERS and token != "w" for token in tokens):
                yield from filter(None, [parse_unit(" ".join(tokens[_first_anchor(tokens, priced=True) :]))])


def _is_part_of_unit(token: str) -> bool:
    return token in words.KNOWN or token in words.PER or token == "-"


def _without_qualifiers(tokens: Sequence[str], wanted: Unit) -> list[str]:
    """In brackets "min" is minutes only where a time is wanted, and a year or a 1 changes no unit."""
    counts_minutes = wanted.currency is None and bool(wanted.times or wanted.per)
    kept = []
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        is_minutes = token == "min" and (counts_minutes or before in words.PER or before.isdigit())
        is_idle = (token == "1" and after in words.KNOWN) or re.fullmatch(r"(?:19|20)\d\d", token)
        if is_minutes or not (token in words.QUALIFIERS or is_idle):
            kept.append("-" if token in words.JOINERS else token)
    return kept


def _in_brackets(tokens: Sequence[str], wanted: Unit) -> list[str]:
    """The words of the unit in one part of a bracket, or none if it is a remark such as "Year 1" or "A"."""
    priced, timed = wanted.currency is not None, bool(wanted.times or wanted.per)
    is_whole = all(map(_is_part_of_unit, tokens)) and any(token in words.KNOWN for token in tokens)
    is_only_time = all(token in words.TIMES or token == "-" for token in tokens)
    is_letter = len(tokens) == 1 and tokens[0].isascii() and tokens[0].isalpha() and len(tokens[0]) == 1
    if is_whole and ((timed and not priced) or not (is_only_time or is_letter) or (tokens == ["w"] and not priced)):
        return list(tokens)
    named = [] if is_whole else _unit_words(tokens, wanted, in_brackets=True)
    # Any further word could change a price, as in "lakh/MW" or "per 6 months". So could a number before a power.
    is_multiple = any(token.isdigit() and after in words.KNOWN for token, after in pairwise(tokens))
    if named and (priced or is_multiple):
        raise UnknownUnitError
    return named


def _unit_words(tokens: Sequence[str], wanted: Unit, in_brackets: bool) -> list[str]:
    """The runs of words that are a unit, out of a text that has other words too. A blank parts one from the next."""
    priced, timed = wanted.currency is not None, bool(wanted.times or wanted.per)
    if words.FOREIGN.intersection(tokens) - (set() if in_brackets else {"quarter", "season", "va"}):
        raise UnknownUnitError
    if any(word == "x" and number.isdigit() for word, number in pairwise(tokens)):  # Such as "x10 MW".
        raise UnknownUnitError
    found: list[str] = []
    runs = [list(run) for _, run in groupby(tokens, _is_part_of_unit)]
    for before, run, after in zip([[""], *runs], runs, [*runs[1:], [""]], strict=False):
        if not _is_part_of_unit(run[0]):
            continue
        unit = run[_first_anchor(run, priced) :]
        goes_on = after[0] and after[0] not in words.QUALIFIERS and not re.fullmatch(r"\d{4}", after[0])
        # Such as "$/therm" or "MW-fortnight". Outside brackets, "MW-North" is only a name.
        if goes_on and (priced or in_brackets) and (run[-1] == "per" or (unit and unit[-1] in ("/", "-"))):
            raise UnknownUnitError
        if priced and unit and run[0] == "/" and before[-1].isalpha() and before[-1] not in words.QUALIFIERS:
            raise UnknownUnitError  # Such as "Rp/kWh".
        if unit and not priced and not timed and not in_brackets:
            unit = _power_only(unit)
        if not unit and timed and not priced and not after[0] and run[-1] in words.TIMES:
            unit = run[-1:]
        found += ["", *unit] if unit else []
    return found


def _first_anchor(run: Sequence[str], priced: bool) -> int:
    """Where the unit starts in a run of words that could all be part of one. A lone "day" or "p" is just a word."""
    for at, (token, following) in enumerate(pairwise([*run, ""])):
        is_plain = len(token) > 1 or not token.isascii() or not token.isalpha() or following in words.PER
        is_money = priced and token in words.CURRENCIES and is_plain
        is_rate = priced and token in words.PER and following in words.TIMES
        is_percent = token in words.SHARES and words.SHARES[token].scale != 1
        is_scale = token in ("thousands", "millions")
        if (token in words.POWERS and is_plain) or is_money or is_rate or is_percent or is_scale:
            return at - 1 if at and run[at - 1] in words.SCALES and (is_money or run[at - 1] not in "km") else at
    return len(run)


def _power_only(unit: Sequence[str]) -> list[str]:
    """Outside brackets, what follows a power is another word, as in "MW min", unless it makes it an energy."""
    kept = [token for token in unit if token != "-"]
    end = next((at + 1 for at, token in enumerate(kept) if token in words.POWERS), 1)
    return kept[: end + (kept[end : end + 1] in (["h"], ["hours"]))]


def _assembled(tokens: Sequence[str]) -> Unit:
    """One unit from its words. A blank ends a denominator. A part may be named twice, but not in two ways."""
    unit, divides = Unit(), False
    for token in tokens:
        if token in words.PER or not token:
            divides = bool(token)
        elif token != "-":
            unit = _with_part(unit, words.KNOWN[token], divides)
    return unit


def _with_part(unit: Unit, part: Unit, divides: bool) -> Unit:
    clashes = unit.power_mw and part.power_mw and unit.power_mw != part.power_mw
    if clashes or not same_currency(unit.currency, part.currency) or (divides and part.scale != 1):
        raise UnknownUnitError
    if part.times and divides:
        return unit if part.times[0] in unit.per else replace(unit, per=unit.per + part.times)
    if part.times:
        return unit if part.times[0] in unit.times else replace(unit, times=unit.times + part.times)
    named = [currency for currency in (unit.currency, part.currency) if currency is not None]
    return replace(
        unit,
        currency=max(named, key=len, default=None),
        scale=unit.scale if part.scale == unit.scale else unit.scale * part.scale,
        power_mw=unit.power_mw or part.power_mw,
        is_share=unit.is_share or part.is_share,
    )


def _as_price(unit: Unit | None, tokens: Sequence[str]) -> Unit | None:
    spans = {words.ADVERBS[token] for token in tokens if token in words.ADVERBS}
    if len(spans) == 1 and not (unit and (unit.times or unit.per)):
        unit = replace(unit or Unit(), per=tuple(spans))
    return unit and as_price(unit)


def as_price(unit: Unit) -> Unit:
    """A price's unit in one form, however it was written: "kW-month" and "per kW per month" are the same."""
    if unit.is_share:
        return unit
    spans = tuple(dict.fromkeys((*unit.times, *unit.per)))
    return replace(unit, currency=unit.currency or "", times=spans, per=())
