"""The book cut into steps, as in the DR auction paper: a partial lamination becomes one row for each 0.1 MW."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from auction_engine.offers.book import Period
from auction_engine.support.arrays import running_total

_ROWS_A_FRAME = 500_000


def step_frames(period: Period) -> Iterator[pd.DataFrame]:
    """The steps in order of offer, a frame at a time because a large book has very many. A full lamination is one."""
    book, grid = period.book, period.market.offer_grid
    if book.as_offered:
        book = replace(book, steps=book.as_offered.steps)
    starts = running_total(np.where(book.full, 1, book.steps))
    for first in range(0, max(int(starts[-1]), 1), _ROWS_A_FRAME):
        row = np.arange(first, min(first + _ROWS_A_FRAME, starts[-1]))
        lamination = np.searchsorted(starts, row, side="right") - 1
        offer, full, within = book.offer[lamination], book.full[lamination], row - starts[lamination]
        size = np.where(full, book.steps[lamination], 1)
        yield pd.DataFrame(
            {
                "period": pd.Series(period.name, index=range(len(row)), dtype="str"),
                "offer_id": book.offer_id.take(offer).series(),
                "participant": book.participant.take(offer).series(),
                "zone": book.zone.take(offer).series(),
                "resource_type": np.where(book.virtual[offer], "virtual", "physical"),
                "lamination": book.number[lamination],
                "step": within + 1,
                "quantity_mw": grid.all_mw(size),
                "cumulative_mw": grid.all_mw(book.steps_before[lamination] + within + size),
                "price": grid.all_prices(book.ticks[lamination]),
                "flag": np.where(full, "full", "partial"),
            }
        )
