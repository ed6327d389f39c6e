"""How large a table may be. docs/benchmarks.md states the same figures."""

from auction_engine.support.errors import InputError, bad_input

MAX_FILE_BYTES = 1024 * 2**20
MAX_UNPACKED_BYTES = 2048 * 2**20
MAX_MEMBERS = 10_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELL_LENGTH = 500
MAX_SHEET_CELLS = 50_000_000


def too_many_rows(name: str) -> InputError:
    return bad_input(f"It has more than the limit of {MAX_ROWS:,} rows.", "Split it, by period for one.", file=name)


def unpacks_too_large(name: str, max_bytes: int) -> InputError:
    message = f"Unpacked, it is larger than the limit of {max_bytes // 2**20:,} MiB."
    return bad_input(message, "Check that this is the right file, or split it.", file=name)
