"""The pages and the publication that were made of an earlier result, in the folder that a new one goes to."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from auction_engine.results import published_files
from auction_engine.results.loading import RESULT_FILE
from auction_engine.support.errors import bad_input

_PAGES = ("report-public.html", "statement-*.html")
_MARK_OF_OUR_PAGES = b"<p>Page made by auction-engine "


def stale_files(folder: Path, new_result: Iterable[bytes]) -> list[str]:
    """Their paths within the folder. If the result there is the same as the new one, nothing is stale."""
    if not os.path.isdir(folder):  # noqa: PTH112 - unlike Path.is_dir, this never raises
        return []
    pages = (path for name in _PAGES for path in sorted(folder.glob(name)) if path.is_file())
    files = [path for path in pages if _MARK_OF_OUR_PAGES in path.read_bytes()]
    if published_files.is_published(folder):
        files += published_files.files_in_place(folder)[0]
    earlier = folder / RESULT_FILE
    if not files or (earlier.is_file() and earlier.read_bytes() == b"".join(new_result)):
        return []
    if published_files.is_signed(folder):
        message = "It holds a signed publication of another result, which could not be audited once it is removed."
        raise bad_input(message, "Choose another folder, or move the publication away.", file=str(folder))
    return [path.relative_to(folder).as_posix() for path in files]


def remove_emptied_folders(folder: Path, removed: Iterable[str]) -> None:
    """A participant's folder would still tell that it had taken part."""
    parents = {parent for name in removed for parent in PurePosixPath(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
