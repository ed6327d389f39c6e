"""The results of finished jobs, on disk. Each is committed as it comes, so a killed study loses none."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from auction_engine.studies.jobs import StageResult
from auction_engine.support.errors import bad_input
from auction_engine.support.files import PathLike

# Caches that users have kept hold this table under these names.
_SET_UP = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS outcomes (key BLOB PRIMARY KEY, is_final INTEGER, outcome TEXT);
    DELETE FROM outcomes WHERE NOT is_final;
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def __contains__(self, key: bytes) -> bool:
        return self._connection.execute("SELECT 1 FROM outcomes WHERE key = ?", (key,)).fetchone() is not None

    def __getitem__(self, key: bytes) -> StageResult:
        row = self._connection.execute("SELECT outcome FROM outcomes WHERE key = ?", (key,)).fetchone()
        return StageResult(**json.loads(row[0])) if row else StageResult.lost("Another study is using the same cache.")

    def __setitem__(self, key: bytes, result: StageResult) -> None:
        row = (key, result.is_final, json.dumps(vars(result)))
        self._connection.execute("INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?)", row)


@contextmanager
def open_store(path: PathLike | None) -> Iterator[Store]:
    """Without a path, SQLite keeps a temporary file of its own."""
    try:
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path or "", timeout=60, isolation_level=None)) as connection:
            connection.executescript(_SET_UP)
            yield Store(connection)
    except (sqlite3.Error, PermissionError, FileExistsError, NotADirectoryError) as error:
        fix = "Name a writable place with enough room. If the file is damaged, delete it, and the study starts again."
        raise bad_input(f"Finished stages cannot be kept here: {error}.", fix, file=path and str(path)) from None
