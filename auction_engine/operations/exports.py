"""Writes an auction's inputs in another form: cut into steps, or as the stepwise model."""

from functools import partial
from pathlib import Path

from auction_engine.clearing.awarding import award
from auction_engine.clearing.side_runs import with_area_minimums
from auction_engine.inputs.tables.writer import write_csv
from auction_engine.offers.book import Auction
from auction_engine.offers.preparing import prepared
from auction_engine.offers.steps import step_frames
from auction_engine.optimiser.options import Options
from auction_engine.support.errors import bad_input
from auction_engine.support.files import PathLike, write_file


def save_steps(auction: Auction, path: PathLike) -> None:
    """Writes the book as a CSV file in which each partial lamination is cut into steps, as the stepwise model takes it.

    >>> import pandas as pd
    >>> from auction_engine.offers.loading import load_auction
    >>> offers = pd.DataFrame({"quantity_mw": [1.5], "price": [3]})
    >>> save_steps(load_auction(offers, {"demand": {"points": [[0, 9], [9, 0]]}}), "steps.csv")
    >>> len(pd.read_csv("steps.csv"))
    15
    """
    write_file(path, partial(write_csv, (frame for period in auction.periods for frame in step_frames(period))))


def save_model(auction: Auction, path: PathLike, period: str | None) -> None:
    """Writes the stepwise model, as LP or MPS by the file's ending, so that any other solver can check a result.

    With a `period`, the model has only that one and those linked to it. An area that is priced at the higher of two
    curves is cleared alone first, and has the MW found as its minimum.

    >>> import pandas as pd
    >>> from auction_engine.offers.loading import load_auction
    >>> offers = pd.DataFrame({"quantity_mw": [1.5], "price": [3]})
    >>> save_model(load_auction(offers, {"demand": {"points": [[0, 9], [9, 0]]}}), "model.lp", period=None)
    >>> "Subject To" in Path("model.lp").read_text()
    True
    """
    from auction_engine.audit.stepwise import write_model

    ending = Path(path).suffix.lower()
    if ending not in (".lp", ".mps"):
        raise bad_input("The file's ending must say which format to write.", "End it in .lp or .mps.", file=str(path))
    name = period and auction.period(period).name
    coupled_sets = [
        [with_area_minimums(each, Options(), lambda _, alone: award(alone, Options()))[0] for each in coupled]
        for coupled in prepared(auction).coupled_periods()
        if name in (None, *(each.name for each in coupled))
    ]
    write_file(path, partial(write_model, coupled_sets, as_mps=ending == ".mps"))
