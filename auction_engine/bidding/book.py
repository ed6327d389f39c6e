"""The standing offers of all bidders as one offer file, which the clearing reads like any other."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from auction_engine.bidding.rules import Rules
from auction_engine.inputs.tables.writer import csv_bytes, starts_a_formula
from auction_engine.offers.columns import further_columns
from auction_engine.offers.ids import SEPARATOR
from auction_engine.support.files import File

OWN_COLUMNS = ("period", "offer_id", "zone", "resource_type", "lamination", "quantity_mw", "price", "flag")


def book_rows(receipts: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each receipt's rows under its bidder's name and its time stamp. An id that several use gets that name before it.

    That holds across periods too, or one bidder's linked offer could spoil another's of the same id.
    """
    users = Counter(offer_id for receipt in receipts for offer_id in {row["offer_id"] for row in receipt["offers"]})
    return [
        {"timestamp": receipt["submitted_at"], "participant": receipt["participant"]}
        | row
        | {"offer_id": f"{receipt['participant']}{SEPARATOR}" * (users[row["offer_id"]] > 1) + row["offer_id"]}
        for receipt in receipts
        for row in receipt["offers"]
    ]


def book_file(rules: Rules, receipts: Sequence[Mapping[str, Any]]) -> File:
    """A CSV file, unless a text in it would start a formula. Defusing that would change it, so then it is Parquet."""
    rows, needed = book_rows(receipts), further_columns(rules.config)
    stated = sorted({column for row in rows for column in row})
    table = pd.DataFrame(
        rows, columns=list(dict.fromkeys(["timestamp", "participant", *OWN_COLUMNS, *stated, *needed]))
    )
    if not starts_a_formula(table):
        return File("offers.csv", csv_bytes(table))
    table.to_parquet(content := io.BytesIO(), index=False)
    return File("offers.parquet", content.getvalue())
