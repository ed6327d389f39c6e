"""Publishing a result, and a bidder's check of its own part."""

from pathlib import Path

from auction_engine.audit.verification import Verification, verify_result
from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.operations.reading import read_stored_auction
from auction_engine.publishing.assembling import Bidding, Documents, assemble
from auction_engine.publishing.checking.verdict import Check, check_statement
from auction_engine.publishing.documents import DocumentSource, read_document, refuse_later_format
from auction_engine.publishing.evidence import Evidence
from auction_engine.publishing.files import open_publication, read_evidence, refuse_foreign_files, write_publication
from auction_engine.publishing.publication import Publication
from auction_engine.publishing.signing import KeySource, PrivateKey, read_private_key, read_public_key
from auction_engine.results.loading import ResultSource
from auction_engine.results.published_files import is_signed
from auction_engine.results.result import is_proven
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import VerificationError, bad_input
from auction_engine.support.files import PathLike
from auction_engine.support.progress import Progress, no_progress


def publish(
    result: ResultSource,
    offers: TableSource,
    config: ConfigSource,
    out: PathLike,
    *,
    key: KeySource | None = None,
    allow_unproven: bool = False,
    optimal: bool = False,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> Publication:
    """Verifies a result, and writes the public results, each bidder's statement and the payables.

    Either all the files are written, or none.

    Args:
        result: A `Result`, its `result.json`, the folder that holds that file, or the parsed JSON.
        offers: The offers, as a DataFrame, a file, a folder or a list of files. Each row is one lamination.
        config: The auction's settings, as a TOML file or a dictionary with the same keys.
        out: The folder to write into.
        key: The PEM file of the private Ed25519 key with which to sign. Without it, nothing is signed.
        allow_unproven: Whether to publish a result that is not proven optimal.
        optimal: Whether the verification searches on until it has its own proof, as for `verify`.
        overrides: The same overrides as the clearing had.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`.
        progress: A function that is called with a short text as each stage begins.

    Raises:
        VerificationError: The result fails its verification.
        InputError: An input cannot be used, or the result is not proven and `allow_unproven` is false.

    >>> import auction_engine
    >>> offers, config = "offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml"
    >>> publication = publish(auction_engine.clear(offers, config), offers, config, "published")
    >>> list(publication.payables)
    ['participant', 'amount', 'currency', 'folder', 'result_id', 'published']
    """
    folder, private_key = Path(out), None if key is None else read_private_key(key)
    refuse_foreign_files(folder)
    if key is None and is_signed(folder):
        message = "It holds a signed publication, and this one would not be signed."
        raise bad_input(message, "Add --key, or choose another folder.", file=str(folder))
    earlier = read_evidence(open_publication(folder)) if folder.is_dir() else None
    documents, verification = verified_documents(
        result,
        offers,
        config,
        key=private_key,
        earlier=earlier,
        allow_unproven=allow_unproven,
        optimal=optimal,
        overrides=overrides,
        time_limit_s=time_limit_s,
        progress=progress,
    )
    progress("writing the publication")
    write_publication(documents, folder)
    return Publication.of(documents, verification.notes, verification.warnings)


def verified_documents(
    result: ResultSource,
    offers: TableSource,
    config: ConfigSource,
    *,
    key: PrivateKey | None = None,
    earlier: Evidence | None = None,
    bidding: Bidding | None = None,
    allow_unproven: bool = False,
    optimal: bool = False,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> tuple[Documents, Verification]:
    """All of `publish` but the writing.

    >>> import auction_engine
    >>> offers, config = "offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml"
    >>> verified_documents(auction_engine.clear(offers, config), offers, config)[0].public["kind"]
    'public'
    """
    deadline = Deadline.after(time_limit_s)
    progress("reading the result and the offers")
    stored, screened, auction = read_stored_auction(result, offers, config, overrides, deadline)
    if not is_proven(stored) and not allow_unproven:
        why = "its budget binds where prices differ by place" if stored.status == "optimal" else "it ran out of time"
        fix = "To publish it anyway, add --allow-unproven, or set allow_unproven."
        raise bad_input(f"The result is not proven optimal: {why}.", fix)
    verification = verify_result(stored, auction, optimal, deadline, progress)
    if not verification.passed:
        raise VerificationError(verification.failures)
    progress("making the statements")
    return assemble(stored, screened, auction, key, earlier, bidding), verification


def check(
    statement: DocumentSource,
    public: DocumentSource,
    offers: TableSource | None = None,
    *,
    receipt: DocumentSource | None = None,
    key: KeySource | None = None,
    overrides: Overrides = (),
) -> Check:
    """Checks one bidder's statement against its own offers and the public file. It needs no rival's offers.

    A statement that fails raises no error: `passed` is false, and `failures` says why.

    Args:
        statement: The bidder's `statement.json`.
        public: The auction's `public.json`.
        offers: The offers that this bidder sent, as a DataFrame or a file.
        receipt: The receipt for a sealed bid, as well as the offers or in their place.
        key: The PEM file of the operator's public key. Both files must then be signed with that key.
        overrides: Keys of `input`, which say how the offers are to be read.

    >>> import auction_engine, pandas as pd
    >>> offers = pd.DataFrame({"participant": ["Acme", "Beta"], "quantity_mw": [50, 30], "price": [100, 250]})
    >>> config = {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}}
    >>> publication = publish(auction_engine.clear(offers, config), offers, config, "out")
    >>> check("out/participants/Acme/statement.json", "out/public/public.json", offers[:1]).passed
    True
    >>> changed = check("out/participants/Acme/statement.json", "out/public/public.json", offers[:1].assign(price=99))
    >>> changed.failures[0].partition(") ")[2]
    'gives its price as 100 per MW-day in the statement, and as 99 per MW-day in your files.'
    """
    if offers is None and receipt is None:
        raise bad_input("There is nothing to compare the statement with.", "Give your offers, or your receipt.")
    documents = read_document(statement, "statement"), read_document(public, "public")
    refuse_later_format(*documents)
    signed = None if receipt is None else read_document(receipt, "receipt")
    return check_statement(*documents, offers, signed, None if key is None else read_public_key(key), overrides)
