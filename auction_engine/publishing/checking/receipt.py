"""Whether a statement holds the submission that the service gave a receipt for."""

from collections.abc import Iterator

from auction_engine.inputs.document import Sent
from auction_engine.inputs.tables.typed import Records
from auction_engine.market.config import read_config
from auction_engine.offers.columns import further_columns
from auction_engine.publishing.checking import integrity
from auction_engine.publishing.checking.own_files import compare_offers
from auction_engine.publishing.models import PublicFile, ReceiptFile, StatementFile
from auction_engine.reports.statement_data import Record
from auction_engine.support.messages import quoted


def receipt_faults(
    document: Record, statement: StatementFile, entered: list[Record], public: PublicFile
) -> Iterator[str]:
    """`entered` are the statement's rows of offers."""
    faults: list[str] = []
    receipt = integrity.in_shape(ReceiptFile, document, "receipt", faults)
    if receipt is None:
        yield from faults
    elif public.bidding is None or receipt.auction != public.bidding.auction:
        yield "The receipt is not of the auction that the public file is of."
    elif faults := list(integrity.signature_faults("receipt", document, public.public_key or "")):
        yield from faults
    elif receipt.participant != statement.participant:
        yield f"The receipt is for another participant, {quoted(receipt.participant)}."
    else:
        yield from _differences(receipt, statement, entered, public)


def _differences(
    receipt: ReceiptFile, statement: StatementFile, entered: list[Record], public: PublicFile
) -> Iterator[str]:
    stamp = receipt.submitted_at.removesuffix("Z").rstrip("0").rstrip(".")  # As a statement writes it.
    due = {stamp} if receipt.offers else set()
    if (stamps := {row.timestamp for row in statement.offers}) != due:
        held = f"offers stamped {min(map(str, stamps))}" if stamps else "no offers"
        yield (
            f"The receipt is for {'offers' if receipt.offers else 'a withdrawal'} stamped {stamp}, and the statement "
            f"has {held}. Unless you have a later receipt, the signed one shows that the book is wrong."
        )
    elif receipt.offers:
        # The book has a column for every attribute, even if it is empty in all of this bidder's rows.
        blank = dict.fromkeys(further_columns(read_config(Sent(public.settings))), "")
        rows = Records("receipt", [blank | row for row in receipt.offers])
        yield from compare_offers(rows, statement, entered, public, {"input.footer_rows": 0}).failures
