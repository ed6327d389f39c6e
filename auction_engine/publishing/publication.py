"""What `publish` gives back."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from auction_engine.publishing.assembling import Documents
from auction_engine.publishing.files import payables_tables
from auction_engine.publishing.payables import totals_by_currency
from auction_engine.results.frozen import Frozen
from auction_engine.results.published_files import PAYABLES
from auction_engine.support.notebook_text import ShownAsSentences, labelled


@dataclass(frozen=True, eq=False)
class Publication(Frozen, ShownAsSentences):
    """`payables` is the table of payables.csv, whose `amount` holds decimals and whose `folder` is each participant's.

    `public_key` is the signing key's, in hexadecimal, or None. `notes` and `warnings` are those of the verification.
    """

    result_id: str
    published: str
    public_key: str | None
    rounding_rule: str
    payables: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, documents: Documents, notes: tuple[str, ...], warnings: tuple[str, ...]) -> "Publication":
        public = documents.public
        heading = (public["result_id"], public["published"], public["public_key"], public["payables"]["rule"])
        return cls(*heading, payables_tables(documents)[PAYABLES], notes, warnings)

    def _sentences(self) -> list[str]:
        totals = self.payables.groupby("currency")["amount"].sum()
        signed = "signed" if self.public_key else "unsigned"
        return [
            f"The result {self.result_id} was published at {self.published}, {signed}.",
            *labelled("Payable over all periods", (f"{total:,} {currency}" for currency, total in totals.items())),
            *labelled("Warning", self.warnings),
            *labelled("Note", self.notes),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `publish --json` prints."""
        payables = [
            {"participant": name, "amount": float(amount), "currency": currency, "folder": folder}
            for name, amount, currency, folder, *_ in self.payables.itertuples(index=False)
        ]
        heading = {key: getattr(self, key) for key in ("result_id", "published", "public_key", "rounding_rule")}
        remarks = {"warnings": list(self.warnings), "notes": list(self.notes)}
        return heading | {"totals": totals_by_currency(payables), "payables": payables} | remarks
