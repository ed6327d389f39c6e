"""How likely it is that some bytes are Japanese, Chinese or Korean text, in each code page of those languages.

Each national standard lists its everyday characters apart from its rare ones. Text that is read in the wrong code page
is mostly rare characters, or none at all.
"""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

_SURE = math.log(1000)  # How much likelier a reading must be than the next.
_LEAST_CHARACTERS = 4

# The probability of one character: its class's share of names, over the characters in that class.
_KANA, _SIGN, _HALF_WIDTH = 0.35 / 170, 0.05 / 250, 0.02 / 58
_RARE, _FOREIGN = 0.03 / 4000, 0.001 / 20_000
_HALF_WIDTH_WORD = re.compile(r"(?:[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[ｱ-ﾝ])(?:[ｳｶ-ﾄ]ﾞ|[ﾊ-ﾎ][ﾞﾟ]|[･-ﾝ])+")


@dataclass(frozen=True)
class Reading:
    page: str
    is_sure: bool


def east_asian_readings(cells: Sequence[bytes]) -> list[Reading]:
    """The code pages in which the cells could be names, the likeliest first.

    >>> east_asian_readings(["東京エナジー".encode("cp932")])[0], east_asian_readings(["Société".encode("mac-roman")])
    (Reading(page='cp932', is_sure=True), [])
    """
    likelihoods: dict[str, float] = {}
    is_ample: dict[str, bool] = {}
    for page, probability in _PAGES.items():
        with suppress(UnicodeDecodeError):
            texts = [cell.decode(page) for cell in cells]
            characters = {character for text in texts for character in text if not character.isascii()}
            chances = [probability(character) for character in characters]
            everyday = sum(chance > _RARE for chance in chances) / max(len(chances), 1)
            if everyday >= 0.5 and not _are_accents(texts, page):
                # A half-width character takes one byte, so each reading is scored by the byte.
                size = sum(len(character.encode(page, "replace")) for character in characters)
                likelihoods[page] = sum(map(math.log, chances)) / size
                is_wide = size >= 1.5 * len(characters)
                is_ample[page] = is_wide and everyday >= 0.8 and len(characters) >= _LEAST_CHARACTERS
                evidence = size
    pages = sorted(likelihoods, key=likelihoods.__getitem__, reverse=True)
    leads = len(pages) < 2 or (likelihoods[pages[0]] - likelihoods[pages[1]]) * evidence >= _SURE
    return [Reading(page, not at and leads and is_ample[page]) for at, page in enumerate(pages)]


def _are_accents(texts: Sequence[str], page: str) -> bool:
    """Whether most of what is not ASCII looks like accented letters, each of which swallowed the letter after it."""
    runs = accents = 0
    for text in texts:
        for run in re.finditer(r"[^\x00-\x7f]+", text):
            data = run[0].encode(page, "replace")
            neighbours = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
            has_letters = sum(byte < 0x80 for byte in data) == len(run[0])
            is_loose = re.search("[｡-ﾟ]", _HALF_WIDTH_WORD.sub("", run[0]))
            is_in_word = len(run[0]) <= 3 and re.search("[a-z]" if not has_letters else "[A-Za-z]", neighbours)
            is_short_word = len(run[0]) == 1 and has_letters and re.match(r"[\w£€°]", data.decode("cp1252", "replace"))
            runs += 1
            accents += bool(is_loose or is_in_word or is_short_word)
    return accents > runs / 2


def _code(character: str, standard: str) -> int:
    """A character's two bytes in a national standard, or 0 if that lacks it."""
    data = character.encode(standard, "ignore")
    return int.from_bytes(data) if len(data) == 2 else 0


def _japanese(character: str) -> float:
    row = _code(character, "euc_jp") >> 8
    if row == 0x8E:
        return _HALF_WIDTH
    if row in (0xA4, 0xA5) or character == "ー":
        return _KANA
    if row in (0xA1, 0xA3) or character in "㈱㈲①②③":
        return _SIGN
    return 0.55 / 2965 if 0xB0 <= row <= 0xCF else _RARE if row else _FOREIGN


def _simplified_chinese(character: str) -> float:
    row = _code(character, "gb2312") >> 8
    if row in (0xA1, 0xA3):
        return _SIGN
    if not row:  # The same code page has the traditional characters.
        return 0.02 / 2000 if 0xA440 <= _code(character, "big5") <= 0xC67E else _FOREIGN
    return 0.9 / 3755 if 0xB0 <= row <= 0xD7 else _RARE


def _traditional_chinese(character: str) -> float:
    code = _code(character, "cp950")
    return _SIGN if 0xA140 <= code <= 0xA1FE else 0.92 / 5401 if 0xA440 <= code <= 0xC67E else _RARE / 2


def _korean(character: str) -> float:
    row = _code(character, "euc_kr") >> 8
    if row in (0xA1, 0xA3) or character == "㈜":
        return _SIGN
    return 0.92 / 2350 if 0xB0 <= row <= 0xC8 else _RARE if row else _FOREIGN


_PAGES: dict[str, Callable[[str], float]] = {
    "cp932": _japanese,
    "gb18030": _simplified_chinese,
    "cp949": _korean,
    "cp950": _traditional_chinese,
    "euc-jp": _japanese,
}
