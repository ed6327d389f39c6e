"""Writes what the engine makes to disk, whole or not at all."""

from functools import partial
from pathlib import Path

from auction_engine.errors import bad_input
from auction_engine.files import PathLike, Writer, write_file, write_folder
from auction_engine.offers.book import Auction
from auction_engine.offers.steps import step_frames
from auction_engine.results.loading import RESULT_FILE
from auction_engine.results.result import Result, document_chunks
from auction_engine.results.sheets import sheets
from auction_engine.tables.writer import write_csv


def save_result(result: Result, folder: PathLike) -> list[str]:
    """Returns the names of the files."""

    def write_document(path: Path) -> None:
        with path.open("wb") as stream:
            stream.writelines(document_chunks(result))

    writers: dict[str, Writer] = {f"{name}.csv": partial(write_csv, table) for name, table in sheets(result).items()}
    writers[RESULT_FILE] = write_document
    write_folder(folder, writers)
    return list(writers)


def save_steps(auction: Auction, path: PathLike) -> None:
    write_file(path, partial(write_csv, (frame for period in auction.periods for frame in step_frames(period))))


def save_model(auction: Auction, path: PathLike, period: str | None) -> None:
    """The stepwise model of one period or of all, as LP or MPS by the file's ending."""
    from auction_engine.audit.stepwise import write_model

    ending = Path(path).suffix.lower()
    if ending not in (".lp", ".mps"):
        raise bad_input("The file's ending must say which format to write.", "End it in .lp or .mps.", file=str(path))
    periods = auction.periods if period is None else (auction.period(period),)
    write_file(path, partial(write_model, periods, as_mps=ending == ".mps"))
