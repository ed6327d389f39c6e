"""Writes an auction's inputs in another form: cut into steps, or as the stepwise model."""

from functools import partial
from pathlib import Path

from auction_engine.inputs.tables.writer import write_csv
from auction_engine.offers.book import Auction
from auction_engine.offers.increments import in_increments
from auction_engine.offers.steps import step_frames
from auction_engine.support.errors import bad_input
from auction_engine.support.files import PathLike, write_file


def save_steps(auction: Auction, path: PathLike) -> None:
    write_file(path, partial(write_csv, (frame for period in auction.periods for frame in step_frames(period))))


def save_model(auction: Auction, path: PathLike, period: str | None) -> None:
    """The stepwise model of all periods, or of one and those linked to it, as LP or MPS by the file's ending."""
    from auction_engine.audit.stepwise import write_model

    ending = Path(path).suffix.lower()
    if ending not in (".lp", ".mps"):
        raise bad_input("The file's ending must say which format to write.", "End it in .lp or .mps.", file=str(path))
    name = period and auction.period(period).name
    coupled_sets = [
        coupled
        for coupled in in_increments(auction).coupled_periods()
        if name in (None, *(each.name for each in coupled))
    ]
    write_file(path, partial(write_model, coupled_sets, as_mps=ending == ".mps"))
