"""From the bytes of a text file to UTF-8."""

import codecs
import re
import unicodedata
from itertools import pairwise

from auction_engine.support.errors import bad_input
from auction_engine.support.files import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
    "āčēģīķļņšūžąęėįųõäöü",
)
_SYMBOLS = frozenset("€£¥¢°–—‘’“”„«»·×−\xa0©®™²³µ½§…")  # noqa: RUF001
_WORDS_SAMPLED = 2_000


def to_utf8(file: File, encoding: str | None, setting: str) -> tuple[bytes, tuple[str, ...]]:
    """The file's text as UTF-8 without a byte-order mark, and a note if the encoding had to be inferred."""
    data = file.data
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    if known is None and _is_utf8(data):
        return _checked(data, file), ()
    chosen = known or _code_page(_checked(data, file), file, setting)
    try:
        text = data.decode(chosen).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fix = f"Save the file as UTF-8, or name its encoding in {setting}."
        raise bad_input(f"The text is not valid {chosen}.", fix, file=file.name, row=row) from None
    note = f"{file.name} is not UTF-8 and was read as {chosen}. If names look wrong, set {setting}."
    return _checked(text, file), () if known else (note,)


def one_spelling(text: str) -> str:
    """Names that look the same are the same: accents are composed, and a no-break space is a space."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _checked(text: bytes, file: File) -> bytes:
    if b"\0" in text:
        row = text.count(b"\n", 0, text.index(b"\0")) + 1
        raise bad_input("It holds binary data, not text.", "Save it as CSV or .xlsx.", file=file.name, row=row)
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            return name
    return None


def _code_page(data: bytes, file: File, setting: str) -> str:
    """The commonest code page under which the accented words look most like words.

    Statistical detectors need running prose. On a table with a few accented names they pick exotic code pages.
    """
    words: set[bytes] = set()
    for match in re.finditer(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+", data):
        words.add(match[0][:80])
        if len(words) >= _WORDS_SAMPLED:
            break
    if any(_is_utf8(word) and not _is_odd(word.decode()) and _is_odd(word.decode("latin-1")) for word in words):
        row = next(number for number, line in enumerate(data.split(b"\n"), 1) if line and not _is_utf8(line))
        fix = f"Retype this row and save the file as UTF-8, or name its encoding in {setting}."
        raise bad_input("The file mixes UTF-8 with another encoding.", fix, file=file.name, row=row)
    oddness = {page: sum(_is_odd(word.decode(page, "replace")) for word in words) for page in _CODE_PAGES}
    best = [page for page in _CODE_PAGES if oddness[page] == min(oddness.values())]
    if oddness[best[0]] > len(words) / 2:
        fix = f'Save it as UTF-8, or name its encoding in {setting}, such as "cp1252".'
        raise bad_input("The text is not UTF-8, and its encoding cannot be told.", fix, file=file.name)
    return best[0]


def _is_odd(word: str) -> bool:
    accented = {letter.lower() for letter in word if not letter.isascii() and letter not in _SYMBOLS}
    if re.search(r"[^\W\d][^\w\xa0–—’·][^\W\d]|[^\W\d][²³½]\w|^[£¥¢][^\W\d]{2}", word) or re.search(r"[³¹]", word):
        return True
    if any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word)):
        return True
    letters = [letter for letter in word if letter.isalpha()]
    if letters and all(unicodedata.name(letter, "").startswith("CYRILLIC") for letter in letters):
        return len(letters) < 2
    if len(letters) > 3 and not any(letter.isascii() for letter in letters):
        return True
    return not any(all(letter in alphabet for letter in accented) for alphabet in _ALPHABETS)
