"""Bytes in and bytes out: bounded reads, and writes that happen whole or not at all."""

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TypeAlias

from auction_engine.support.errors import InputError, bad_input

PathLike: TypeAlias = str | os.PathLike[str]
Writer: TypeAlias = Callable[[Path], object]

STANDARD_INPUT = "-"

LOCKED_FIX = "Close it in any program that has it open, and run again. Nothing was changed."


@dataclass(frozen=True)
class File:
    """The content of an input, with the name that messages call it by.

    >>> File("offers.csv", b"abc").sha256[:8]
    'ba7816bf'
    """

    name: str
    data: bytes

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def read_file(path: PathLike, max_bytes: int) -> File:
    """Reads a file, or standard input for `-`, and refuses one beyond `max_bytes` without reading all of it.

    >>> read_file("offers/paper-2-slope/offers.csv", max_bytes=2**20).data[:18]
    b'timestamp,offer_id'
    """
    name = os.fspath(path)
    if name == STANDARD_INPUT:
        return _read_stream("standard input", sys.stdin.buffer, max_bytes)
    try:
        if Path(name).stat().st_size > max_bytes:
            raise too_large(name, max_bytes)
        with Path(name).open("rb") as stream:
            return _read_stream(name, stream, max_bytes)
    except FileNotFoundError:
        raise bad_input("There is no such file.", "Check the path.", file=name) from None
    except (OSError, ValueError) as error:
        raise bad_input(f"It cannot be read: {_cause(error)}.", "Name a readable file.", file=name) from None


def _read_stream(name: str, stream: BinaryIO, max_bytes: int) -> File:
    data = stream.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise too_large(name, max_bytes)
    return File(name, data)


def too_large(name: str, max_bytes: int) -> InputError:
    """The error for an input beyond its size limit, worded alike for every kind of file.

    >>> print(too_large("offers.csv", 2**20))
    offers.csv: It is larger than the limit of 1 MiB. Fix: Check that this is the right file, or split it.
    """
    return bad_input(
        f"It is larger than the limit of {max_bytes / 2**20:,.0f} MiB.",
        "Check that this is the right file, or split it.",
        file=name,
    )


def write_file(path: PathLike, write: Writer) -> None:
    """Writes one file beside its place and then moves it there, so that a failure never leaves half of it.

    >>> write_file("notes/note.txt", text_writer("Cleared."))
    >>> Path("notes/note.txt").read_text()
    'Cleared.'
    """
    target = Path(path)
    with reported(target):
        if target.exists() and not target.is_file() and not target.is_dir():
            write(target)  # A pipe or a device must be written to, not replaced.
            return
        target = target.resolve()
        with staging_in(target.parent) as staging:
            _write_durably(staging / target.name, write)
            with reported(target, LOCKED_FIX if target.is_file() else "Name a file."):
                (staging / target.name).replace(target)


def write_folder(path: PathLike, writers: Mapping[str, Writer], outdated: tuple[str, ...] = ()) -> None:
    """Writes a set of files into a folder. Nothing there changes until all of them are safely on disk.

    Other files in the folder stay, except those named `outdated`, which belong to the set being replaced.

    >>> write_folder("set", {"a.txt": text_writer("1"), "b.txt": text_writer("2")})
    >>> write_folder("set", {"a.txt": text_writer("3")}, outdated=("b.txt",))
    >>> os.listdir("set")
    ['a.txt']
    """
    folder = Path(path)
    with reported(folder):
        folder = folder.resolve()
        for name in writers:
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{name} in it is a folder")
        exists = folder.exists()
        with staging_in(folder if exists else folder.parent) as staging:
            new = staging / "new"
            new.mkdir()
            for name, write in writers.items():
                _write_durably(new / name, write)
            if not exists:
                new.rename(folder)
                return
            _replace_all(folder, staging, [*sorted(set(outdated) - set(writers)), *writers])


def _replace_all(folder: Path, staging: Path, names: list[str]) -> None:
    """Moves the new files in and removes the outdated ones. If one cannot be changed, those before it are put back.

    On Windows a file that another program has open can be neither replaced nor removed.
    """
    new, old = staging / "new", staging / "old"
    old.mkdir()
    changed: list[str] = []
    try:
        for name in names:
            with reported(folder / name, LOCKED_FIX):
                if (folder / name).exists():
                    _keep(folder / name, old / name)
                if (new / name).exists():
                    (new / name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
            changed.append(name)
    except BaseException:
        for name in changed:
            if (old / name).exists():
                (old / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        raise


def _keep(path: Path, copy: Path) -> None:
    """A second name for a file costs nothing, where the file system allows one."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(path)
    except (OSError, NotImplementedError):
        shutil.copy2(path, copy)


def text_writer(text: str) -> Writer:
    """A writer of this text in UTF-8 with Unix line ends, so that the file has the same bytes on every system.

    >>> write_file("name.txt", text_writer("Zoë"))
    >>> Path("name.txt").stat().st_size
    4
    """
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")


def _write_durably(path: Path, write: Writer) -> None:
    write(path)
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def staging_in(parent: Path) -> Iterator[Path]:
    """An ordinary folder, which inherits its parent's permissions.

    One from `tempfile` is private to its owner. On Windows the files made in it inherit that, and keep it when moved.

    >>> with staging_in(Path("out")) as staging:
    ...     staging.is_dir()
    True
    >>> staging.exists()
    False
    """
    parent.mkdir(parents=True, exist_ok=True)
    staging = parent / f".writing-{secrets.token_hex(8)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def reported(target: Path, fix: str = "Name a writable place with enough room.") -> Iterator[None]:
    """Turns a failure to write into an error that names the place.

    >>> with reported(Path("out")):
    ...     raise OSError(28, "No space left on device")
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: out: It cannot be written: No space left on device. Fix: ...
    """
    try:
        yield
    except OSError as error:
        raise bad_input(f"It cannot be written: {_cause(error)}.", fix, file=str(target)) from None


def _cause(error: Exception) -> str:
    if isinstance(error, FileExistsError):
        return "a file stands where a folder is needed"
    return str(getattr(error, "strerror", None) or error).rstrip(".")
