"""The canonical JSON of RFC 8785, which every hash and signature is over."""

import json
import re
from typing import Any

import rfc8785

_ESCAPED_QUOTE_OR_ASTRAL = re.compile(rb'\\"|[\xf0-\xf4]')
_NUMBER_THAT_THE_RFC_WRITES_OTHERWISE = re.compile(rb"e[-+]|-0\.0[,\]}]|[:,\[]-?\d{16}")


def canonical(document: dict[str, Any]) -> bytes:
    """The same bytes for the same content, however a program has since laid it out or written its numbers.

    Python's own encoder is several times faster than the library, and for nearly all documents it differs only by the
    ".0" of whole numbers. The others go to the library. Raises ValueError for what JSON cannot hold.
    """
    text = json.dumps(document, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode()
    parts = text.split(b'"')
    outside_texts = b'"'.join(parts[::2])
    if _ESCAPED_QUOTE_OR_ASTRAL.search(text) or _NUMBER_THAT_THE_RFC_WRITES_OTHERWISE.search(outside_texts):
        return rfc8785.dumps(document)
    parts[::2] = outside_texts.replace(b".0,", b",").replace(b".0]", b"]").replace(b".0}", b"}").split(b'"')
    return b'"'.join(parts)
