"""From the bytes of a text file to UTF-8."""

import codecs
import unicodedata

from auction_engine.inputs.remarks import Remarks
from auction_engine.inputs.tables.code_pages import infer_code_page, is_utf8
from auction_engine.support.errors import bad_input
from auction_engine.support.files import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE_ESCAPE = b"\x1b$B"


def to_utf8(file: File, encoding: str | None, setting: str, remarks: Remarks) -> bytes:
    """The file's text as UTF-8 without a byte-order mark. `setting` is where the user can name its encoding."""
    data = file.data
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    if known is None and b"\x1b" in data and _JAPANESE_ESCAPE in data and data.isascii():
        known = "iso-2022-jp"
    if known is None and is_utf8(data):
        return _checked(data, file)
    chosen = known or infer_code_page(File(file.name, _checked(data, file)), setting, remarks)
    try:
        text = data.decode(chosen).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        fix = f"Save the file as UTF-8, or name its encoding in {setting}."
        raise bad_input(f"The text is not valid {chosen}.", fix, file=file.name, row=row) from None
    return _checked(text, file)


def one_spelling(text: str) -> str:
    """Names that look the same are the same: accents are composed, and a no-break space is a space."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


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
