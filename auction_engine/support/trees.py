"""Replaces a set of files and folders together."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from auction_engine.support.files import LOCKED_FIX, reported, staging_in

_SYNCING_THREADS = 16


def replace_entries(folder: Path, entries: Sequence[str], files: Iterable[tuple[str, bytes]]) -> None:
    """Puts `files`, by their paths under `folder`, in the place of all that those of its `entries` hold now.

    Nothing changes until every new file is on disk, and an error puts back what was there. All old entries go before
    any new one comes, so that even a power cut cannot mix the two. The first entry goes first and comes last.

    >>> replace_entries(Path("tree"), ["a", "b.txt"], [("a/1.txt", b"1"), ("b.txt", b"2")])
    >>> replace_entries(Path("tree"), ["a", "b.txt"], [("a/2.txt", b"3")])
    >>> [path.as_posix() for path in sorted(Path("tree").rglob("*"))]
    ['tree/a', 'tree/a/2.txt']
    """
    with reported(folder):
        folder = folder.resolve()
        exists = folder.exists()
        with staging_in(folder if exists else folder.parent) as staging:
            new, old = staging / "new", staging / "old"
            _write_all(new, files)
            if not exists:
                new.rename(folder)
                return
            old.mkdir()
            moves = [(folder / name, old / name) for name in entries if os.path.lexists(folder / name)]
            moves += [(new / name, folder / name) for name in reversed(entries) if (new / name).exists()]
            _move_all(moves, folder)


def _write_all(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """A disk commits many files at once in about the time of one, so they are synced while the next are made."""
    folder.mkdir()
    with ThreadPoolExecutor(_SYNCING_THREADS) as threads:
        syncs = []
        for place, content in files:
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(content)
            syncs.append(threads.submit(_sync, folder / place))
    for sync in syncs:
        sync.result()


def _sync(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _move_all(moves: Sequence[tuple[Path, Path]], folder: Path) -> None:
    try:
        for source, target in moves:
            with reported(folder / source.name, LOCKED_FIX):
                source.rename(target)
    except BaseException:
        # Ctrl-C can come between a move and any note of it, so the disk says which moves were made.
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        raise
