"""The examples that ship with the engine."""

from collections.abc import Mapping
from pathlib import Path

from auction_engine.support.errors import bad_input
from auction_engine.support.files import PathLike, write_folder
from auction_engine.support.messages import nearest, quoted

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the checkout's offers folder inside the package.
_HOME = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "offers"


def example_names() -> list[str]:
    return sorted(case.parent.name for case in _HOME.glob("*/case.toml"))


def example_files(name: str) -> dict[str, bytes]:
    names = example_names()
    if name not in names:
        guess = nearest(name, names)
        fix = f"Did you mean {quoted(guess)}? " if guess else ""
        raise bad_input(f"There is no example {quoted(name)}.", f"{fix}Choose from {', '.join(names)}.")
    return {path.name: path.read_bytes() for path in sorted((_HOME / name).iterdir()) if path.is_file()}


def write_example(name: str, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Writes a bundled example into a folder, and returns the folder. The settings are `case.toml` in it.

    The command `auction-engine example` lists the names. A file that is already there with other content is replaced
    only with `overwrite`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as place:
    ...     sorted(path.name for path in write_example("ontario", place).iterdir())
    ['case.toml', 'offers.csv']
    """
    write_inputs(example_files(name), folder, overwrite)
    return Path(folder)


def write_inputs(files: Mapping[str, bytes], folder: PathLike, overwrite: bool) -> None:
    """Files of the same names may hold the user's own edits, so they are replaced only on request."""
    for name, content in files.items():
        path = Path(folder) / name
        if not overwrite and _differs(path, content):
            fix = "Choose another folder, or pass --overwrite."
            raise bad_input("This file is already there, with other content.", fix, file=str(path))
    write_folder(folder, {name: lambda path: path.write_bytes(files[path.name]) for name in files})


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except OSError:
        return False  # Writing will say what is wrong, if anything is.
