"""Infers the code page of a text that is not Unicode, or says that it cannot be told.

Statistical detectors need running prose. On a table with a few accented names they pick exotic code pages. So this asks
under which code page the names look like names.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.east_asian import east_asian_readings
from auction_engine.support.errors import InputError, Problem, bad_input
from auction_engine.support.files import File
from auction_engine.support.messages import quoted

_CODE_PAGES = ("cp1252", "cp1250", "iso-8859-15", "iso-8859-2", "cp1254", "cp1257", "cp1251", "mac-roman", "cp850")

# The accented letters of the languages that those code pages serve. A word that mixes two is taken for a misreading.
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíñóúü",
    "áàâãçéêíóôõú",
    "àèéìòù",
    "åäöæøé",
    "áéíóúýþðæö",
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžľĺôä",
    "áéíóöőúüű",
    "ăâîşţ",
    "čćđšž",
    "çğıöşüi̇",  # noqa: RUF001
    "āčēģīķļņšūž",
    "ąčęėįšųūž",
    "õäöüšž",
)
_SYMBOLS = frozenset("€£¥¢°–—‘’“”„«»·×−\xa0©®™²³µ½§…")  # noqa: RUF001
_CELLS_SAMPLED = 2_000


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def infer_code_page(file: File, setting: str, remarks: Remarks) -> str:
    """The code page under which the file's names look most like names. If another could be meant, this asks."""
    cells = _cells_beyond_ascii(file.data)
    words = {word[:80] for cell in cells for word in re.findall(rb"[A-Za-z\x80-\xff]+", cell) if not word.isascii()}
    oddness = {page: sum(_is_odd(word.decode(page, "replace")) for word in words) for page in _CODE_PAGES}
    page = min(_CODE_PAGES, key=oddness.__getitem__)
    readings = east_asian_readings(cells)
    if readings and readings[0].is_sure and (page != "cp1251" or oddness[page]):
        page = readings[0].page
    else:
        _refuse_mixed(file, words, setting)
        if readings or oddness[page] > len(words) / 2:
            raise _untold(file, cells, [reading.page for reading in readings] + [page] * (not oddness[page]), setting)
        if oddness[page] and page != _CODE_PAGES[0]:
            raise _untold(file, cells, [_CODE_PAGES[0], page], setting)
        if page != _CODE_PAGES[0] and not any(_is_no_word(word.decode(_CODE_PAGES[0], "replace")) for word in words):
            _check_one_language(file, cells, page, setting)
    example = quoted(cells[0].decode(page, "replace"))
    remarks.note(f"{file.name} is not UTF-8 and was read as {page}. If {example} looks wrong, set {setting}.")
    return page


def _cells_beyond_ascii(data: bytes) -> list[bytes]:
    """The distinct cells that are not ASCII. In no code page is a comma, or any byte below it, half of a character."""
    cells: dict[bytes, None] = {}
    for match in re.finditer(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*+[\x80-\xff][^,;\t\r\n"]*+', data):
        cells[match[0]] = None
        if len(cells) >= _CELLS_SAMPLED:
            break
    return list(cells)


def _refuse_mixed(file: File, words: Iterable[bytes], setting: str) -> None:
    if any(is_utf8(word) and not _is_odd(word.decode()) and _is_odd(word.decode("latin-1")) for word in words):
        row = next(number for number, line in enumerate(file.data.split(b"\n"), 1) if line and not is_utf8(line))
        fix = f"Retype this row and save the file as UTF-8, or name its encoding in {setting}."
        raise bad_input("The file mixes UTF-8 with another encoding.", fix, file=file.name, row=row)


def _check_one_language(file: File, cells: Sequence[bytes], page: str, setting: str) -> None:
    """Where the usual code page gives letters too, another is believed only if each name is then in one language."""
    if not all(_has_one_alphabet(cell.decode(page, "replace")) for cell in cells):
        raise _untold(file, cells, [_CODE_PAGES[0], page], setting)


def _untold(file: File, cells: Sequence[bytes], pages: Sequence[str], setting: str) -> InputError:
    """Shows one cell as each likely code page reads it, so that the user can pick the right one."""
    pages = pages or [_CODE_PAGES[0]]
    cell = max(cells, key=lambda cell: len({cell.decode(page, "replace") for page in pages}))
    readings = ", and ".join(f"as {page} it is {quoted(cell.decode(page, 'replace'))}" for page in pages)
    message = f"The text is not UTF-8, and its encoding cannot be told. Of one cell here: {readings}."
    fix = f'Save it as UTF-8, or name its encoding in {setting}, such as "{pages[0]}".'
    return InputError([Problem(message, fix, file.name, file.data.count(b"\n", 0, file.data.index(cell)) + 1)])


def _is_odd(word: str) -> bool:
    return _is_no_word(word) or not _has_one_alphabet(word)


def _is_no_word(word: str) -> bool:
    """Whether it has a sign among its letters, a capital after a small letter, or only accented letters."""
    if re.search(r"[^\W\d][^\w\xa0–—’·][^\W\d]|[^\W\d][²³½]\w|^[£¥¢][^\W\d]{2}|[³¹]", word):
        return True
    if any(not letter.isalpha() and letter not in _SYMBOLS for letter in word):
        return True
    if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
        return True
    letters = [letter for letter in word if letter.isalpha()]
    if _is_cyrillic(letters):
        return len(letters) < 2
    return len(letters) > 3 and not any(letter.isascii() for letter in letters)


def _is_cyrillic(letters: Sequence[str]) -> bool:
    return bool(letters) and all(unicodedata.name(letter, "").startswith("CYRILLIC") for letter in letters)


def _has_one_alphabet(text: str) -> bool:
    if _is_cyrillic([letter for letter in text if letter.isalpha()]):
        return True
    accented = {letter.lower() for letter in text if not letter.isascii() and letter not in _SYMBOLS}
    return any(all(letter in alphabet for letter in accented) for alphabet in _ALPHABETS)
