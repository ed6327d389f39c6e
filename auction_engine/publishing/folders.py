"""A folder name for each participant that is safe and distinct on Linux, macOS and Windows."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_PLAIN = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9 _-]{0,58}[A-Za-z0-9_-])?")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
_DIGITS_OF_THE_HASH = 10


def folder_names(participants: Sequence[str]) -> dict[str, str]:
    """A plain name is its own folder. Any other gets its letters, a tilde, which no plain name has, and a hash.

    >>> list(folder_names(["Acme", "../Zoë", "Beta", "BETA"]).values())
    ['Acme', 'Zoe~...', 'Beta~...', 'BETA~...']
    """
    twins = Counter(name.lower() for name in participants)
    names = {
        name: name
        if _PLAIN.fullmatch(name) and not _DEVICE.fullmatch(name) and twins[name.lower()] == 1
        else _with_hash(name, _DIGITS_OF_THE_HASH)
        for name in participants
    }
    # Bidders choose their names, and could search for two whose hashes start alike.
    taken = Counter(folder.lower() for folder in names.values())
    return {name: folder if taken[folder.lower()] == 1 else _with_hash(name, 64) for name, folder in names.items()}


def _with_hash(name: str, digits: int) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    start = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:40] or "participant"
    return f"{start}~{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:digits]}"
