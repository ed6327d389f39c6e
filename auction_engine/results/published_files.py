"""Where the files of a publication stand in its folder."""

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


def is_published(folder: Path) -> bool:
    return (folder / PUBLIC_FILE).is_file() or (folder / EVIDENCE_FILE).is_file()


def files_in_place(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that stand where a publication goes: those of one, and the others, which replacing it would lose."""
    ours, foreign = list[Path](), list[Path]()
    for entry in (folder / name for name in ENTRIES):
        if entry.is_symlink() or entry.is_file():
            (ours if entry.suffix and not entry.is_symlink() and is_published(folder) else foreign).append(entry)
        elif entry.is_dir():
            for path in (path for path in entry.rglob("*") if path.is_symlink() or not path.is_dir()):
                (ours if _is_ours(path.relative_to(folder)) else foreign).append(path)
    return sorted(ours), sorted(foreign)


def _is_ours(path: PurePath) -> bool:
    is_named_so = any(path.match(name) and len(path.parts) == name.count("/") + 1 for name in _FILES)
    return (is_named_so and path.suffix in (".json", ".html")) or path.name in _LEFT_BY_FILE_MANAGERS
