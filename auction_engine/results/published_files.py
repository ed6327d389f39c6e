"""Where the files of a publication stand in its folder."""

import json
from pathlib import Path, PurePath

PUBLIC, PARTICIPANTS, AUDIT = "public", "participants", "audit"
PUBLIC_FILE = f"{PUBLIC}/public.json"
EVIDENCE_FILE = f"{AUDIT}/evidence.json"

PAYABLES, PAYABLES_BY_MONTH = "payables", "payables-by-month"

ENTRIES = (
    PUBLIC,
    PARTICIPANTS,
    *(f"{table}{ending}" for table in (PAYABLES, PAYABLES_BY_MONTH) for ending in (".csv", "-excel.csv")),
    AUDIT,
)
"""All that a publication puts straight into its folder. The first is taken away first and put in place last."""

_FILES = (f"{PUBLIC}/public.*", f"{PARTICIPANTS}/*/statement.*", EVIDENCE_FILE)
_LEFT_BY_FILE_MANAGERS = (".DS_Store", "Thumbs.db", "desktop.ini")


def statement_file(folder: str) -> str:
    return f"{PARTICIPANTS}/{folder}/statement.json"


def page_beside(place: str) -> str:
    return place.removesuffix(".json") + ".html"


def is_published(folder: Path) -> bool:
    return (folder / PUBLIC_FILE).is_file() or (folder / EVIDENCE_FILE).is_file()


def is_signed(folder: Path) -> bool:
    """Whether it holds a signed publication, which has then most likely been sent out."""
    try:
        return bool(json.loads((folder / PUBLIC_FILE).read_bytes())["signature"])
    except (OSError, ValueError, LookupError, TypeError):
        return False


def files_in_place(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that stand where a publication goes: those of one, and the others, which replacing it would lose."""
    ours, foreign, has_one = list[Path](), list[Path](), is_published(folder)
    for entry in (folder / name for name in ENTRIES):
        if entry.is_symlink() or entry.is_file():
            (ours if entry.suffix and not entry.is_symlink() and has_one else foreign).append(entry)
        elif entry.is_dir():
            for path in (path for path in entry.rglob("*") if path.is_symlink() or not path.is_dir()):
                (ours if _is_ours(path.relative_to(folder), has_one) else foreign).append(path)
    return sorted(ours), sorted(foreign)


def _is_ours(path: PurePath, has_publication: bool) -> bool:
    is_named_so = any(path.match(name) and len(path.parts) == name.count("/") + 1 for name in _FILES)
    return (
        has_publication and is_named_so and path.suffix in (".json", ".html")
    ) or path.name in _LEFT_BY_FILE_MANAGERS
