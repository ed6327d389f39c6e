"""What a result says of itself as a whole: its inputs, its totals, how it counts awards, and its proof."""

import math
from collections.abc import Iterator

from auction_engine.audit.comparing import check_names, compare
from auction_engine.audit.offers import is_derated
from auction_engine.offers.book import Auction
from auction_engine.results.provenance import input_hashes
from auction_engine.results.result import Result, counts_increments
from auction_engine.support.messages import quoted

PROOF_METHODS = (
    "merit_order",
    "lagrangian_bound",
    "dynamic_programme",
    "branch_and_bound",
    "highs",
    "stepwise",
    "budget_search",
)


def claims_ties_broken(result: Result) -> bool:
    """Whether the result says that its awards follow the tie rules in full."""
    return result.proof is None or bool(result.proof["ties_settled"])


def false_claims(result: Result, auction: Auction) -> Iterator[str]:
    """Says what is untrue in the result's list of periods, its totals, its status and its proof."""
    yield from check_names("period", result.periods["period"], [period.name for period in auction.periods])
    finished = (result.periods["status"] == "optimal").all()
    totals = {name: math.fsum(result.periods[name]) for name in ("welfare", "gap")}
    yield from compare("The result", vars(result), {"status": "optimal" if finished else "time_limit", **totals})
    if "award_steps" in result.engine and not counts_increments(result):
        yield f"The result counts its awards in {quoted(result.engine['award_steps'])} steps, which are not known."
    if result.proof is None:
        if counts_increments(result):
            yield "The result lacks its proof."
        return
    bound = math.fsum([*result.periods["welfare"], *result.periods["gap"]])
    yield from compare("The proof", result.proof, {"bound": bound})
    if result.proof["method"] not in PROOF_METHODS:
        yield f"The proof has the method {quoted(result.proof['method'])}, which is not known."
    if finished and not claims_ties_broken(result) and not is_derated(auction.periods):
        yield "The proof leaves ties unsettled, which an optimal result may do only with derating."


def notes_on_claims(result: Result, auction: Auction) -> Iterator[str]:
    """Says where the result claims less than usual, and so was held to less."""
    if not counts_increments(result) and is_derated(auction.periods):
        yield "The result has derated awards in whole steps of offered MW, and was checked under that earlier rule."
    if (result.periods["status"] != "optimal").any():
        yield "The result stopped at its time limit, so it claims to keep the rules but not to be the best."
    elif not claims_ties_broken(result):
        yield "The result says that its search among tied awards was cut short, so the tie rules cannot fail it."


def check_inputs(result: Result, auction: Auction) -> tuple[list[str], list[str]]:
    """The failures and the notes on whether these are the inputs that the result was cleared from."""
    hashes = input_hashes(auction)
    differs = {key for key in hashes if hashes[key] != result.inputs.get(key)}
    failures, notes = [], []
    if "book_sha256" in differs:
        failures.append("These are not the offers that the result was cleared from.")
    elif "offers_sha256" in differs:
        notes.append("The offers are the same, though the file's hash is not the one that the result records.")
    if "rules_sha256" in differs:
        failures.append("These are not the settings that the result was cleared under. Was an override left out?")
    elif "config_sha256" in differs:
        notes.append("The rules are the same, though the file's hash is not the one that the result records.")
    left_out = {(offer.period, offer.offer_id) for offer in auction.rejected}
    if left_out != set(zip(result.rejected["period"], result.rejected["offer_id"], strict=True)):
        failures.append("The offers that the result lists as rejected are not those that the inputs reject.")
    return failures, notes
