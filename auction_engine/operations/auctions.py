"""Clearing, validating, explaining and verifying an auction."""

from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, assert_never

from auction_engine.clearing.auction import clear_auction, solver_options
from auction_engine.clearing.explanation import Explanation, explain_offer
from auction_engine.inputs.document import ConfigSource, Overrides
from auction_engine.inputs.tables.sources import TableSource
from auction_engine.market.config import read_config
from auction_engine.offers.book import Auction, Period
from auction_engine.offers.loading import load_auction, load_offers
from auction_engine.operations.reading import read_by, read_stored_auction
from auction_engine.results.loading import ResultSource, read_result
from auction_engine.results.result import Result
from auction_engine.support.deadlines import Deadline
from auction_engine.support.errors import Problem, bad_input
from auction_engine.support.files import File, PathLike
from auction_engine.support.messages import quoted
from auction_engine.support.notebook_text import ShownAsSentences, labelled
from auction_engine.support.progress import Progress, no_progress

if TYPE_CHECKING:
    from auction_engine.audit.verification import Verification


def clear(
    offers: TableSource,
    config: ConfigSource,
    *,
    overrides: Overrides = (),
    formulation: Literal["lamination", "stepwise"] = "lamination",
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Clears an auction, and returns its awards, its prices and the reason for each lamination's outcome.

    Args:
        offers: The offers, as a DataFrame, a file, a folder or a list of files. Each row is one lamination.
        config: The auction's settings, as a TOML file or a dictionary with the same keys.
        overrides: Single settings to change, by their dotted keys, such as `{"market.max_mw": 80}`.
        formulation: "stepwise" finds the welfare with the audit's much slower model, as a second opinion.
        time_limit_s: The seconds allowed for reading and clearing. The settings' own limit applies if it is shorter. A
            search that is stopped returns its best awards, with the status "time_limit".
        progress: A function that is called with a short text as each stage begins.

    Raises:
        InputError: The inputs cannot be used. It lists every problem in them.
        InfeasibleError: No awards meet the limits.
        TimeLimitError: Time ran out before there were any awards.

    >>> import pandas as pd
    >>> offers = pd.DataFrame({"offer_id": ["A", "B"], "quantity_mw": [50, 30], "price": [100, 250]})
    >>> result = clear(offers, {"demand": {"points": [[0, 500], [40, 500], [90, 0]]}})
    >>> result.awards[["offer_id", "cleared_mw", "price"]]
      offer_id  cleared_mw  price
    0        A        50.0  250.0
    1        B        15.0  250.0
    """
    if formulation not in ("lamination", "stepwise"):
        raise bad_input(f"There is no formulation {quoted(formulation)}.", 'Choose "lamination" or "stepwise".')
    auction, deadline = _loaded_in_time(offers, config, overrides, time_limit_s, progress)
    options = solver_options(auction, deadline, progress)
    match formulation:
        case "lamination":
            return clear_auction(auction, options)
        case "stepwise":
            from auction_engine.audit.stepwise import solve_stepwise  # Only this formulation needs PuLP.

            return clear_auction(auction, options, solve_stepwise)
        case _:
            assert_never(formulation)


@dataclass(frozen=True)
class Validation(ShownAsSentences):
    """What `validate` found in inputs that can be cleared: their periods, and how many offers, laminations and MW.

    `rejected` has the problems of any offers that the settings allow to be left out.

    >>> validation = validate("offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml")
    >>> validation.offers, validation.laminations, validation.rejected
    (51, 160, ())
    """

    periods: tuple[str, ...]
    offers: int
    laminations: int
    offered_mw: float
    rejected: tuple[Problem, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def _sentences(self) -> list[str]:
        return [
            valid_sentence(self),
            *labelled("Warning", self.warnings),
            *labelled("Left out", self.rejected),
            *labelled("Note", self.notes),
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"status": "valid"} | {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()
        }


def valid_sentence(validation: Validation) -> str:
    """What the command and a notebook both say first.

    >>> valid_sentence(validate("offers/paper-2-slope/offers.csv", "offers/paper-2-slope/case.toml"))
    'Valid: 51 offers, 160 laminations and 856.1 MW in 1 period.'
    """
    count = len(validation.periods)
    size = f"{validation.offers:,} offers, {validation.laminations:,} laminations and {validation.offered_mw:,.10g} MW"
    periods = "in 1 period" if count == 1 else f"over the auction's {count:,} periods"
    return f"Valid: {size} {periods}."


def validate(offers: TableSource, config: ConfigSource, *, overrides: Overrides = ()) -> Validation:
    """Checks an auction's offers and settings without clearing it, and counts what they hold.

    Args:
        offers: The offers, as a DataFrame, a file, a folder or a list of files. Each row is one lamination.
        config: The auction's settings, as a TOML file or a dictionary with the same keys.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.

    Raises:
        InputError: The inputs cannot be used. It lists every problem in them.

    >>> import pandas as pd
    >>> validate(pd.DataFrame({"quantity_mw": [5.25], "price": [100]}), {"demand": {"points": [[0, 9], [9, 0]]}})
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: DataFrame, row 2, column quantity_mw: 5.25 MW is not a whole number of ...
    """
    auction = load_auction(offers, config, overrides)
    periods = auction.periods
    return Validation(
        periods=tuple(period.name for period in periods),
        offers=sum(len(period.book) for period in periods),
        laminations=sum(len(period.book.steps) for period in periods),
        offered_mw=float(sum(map(_offered_mw, periods))),
        rejected=tuple(problem for offer in auction.rejected for problem in offer.problems),
        notes=auction.notes,
        warnings=tuple(map(str, auction.warnings)),
    )


def _offered_mw(period: Period) -> Fraction:
    return int(period.book.offered_steps(period.book.steps).sum()) * period.market.offer_grid.step_mw


def explain(
    offer_id: str,
    offers: TableSource,
    config: ConfigSource,
    *,
    period: str | None = None,
    result: ResultSource | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> list[Explanation]:
    """Says why an offer got its award, and how much welfare it would cost to force more of it in.

    There is one explanation for each period that has the offer.

    Args:
        offer_id: The offer's id, as the results give it.
        offers: The offers, as a DataFrame, a file, a folder or a list of files. Each row is one lamination.
        config: The auction's settings, as a TOML file or a dictionary with the same keys.
        period: The one period to explain, in place of all that have the offer.
        result: A stored result to explain. Offers or settings that are not that result's are refused. Without it, the
            given offers are cleared afresh, which is the real auction only if they are the whole book.
        overrides: Single settings to change, by their dotted keys, such as `{"strict": True}`.
        time_limit_s: The seconds allowed. The settings' own limit applies if it is shorter.
        progress: A function that is called with a short text as each stage begins.

    >>> import pandas as pd
    >>> offers = pd.DataFrame({"offer_id": ["A", "B"], "quantity_mw": [10, 10], "price": [100, 130]})
    >>> (why,) = explain("B", offers, {"demand": {"points": [[0, 500], [10, 500]]}})
    >>> why.cleared_mw, why.whole_offer_welfare_cost
    (0.0, 300.0)
    """
    auction, deadline = _loaded_in_time(offers, config, overrides, time_limit_s, progress)
    stored = None if result is None else read_result(result)
    return explain_offer(auction, str(offer_id), period, solver_options(auction, deadline, progress), stored)


def verify(
    result: ResultSource,
    offers: TableSource,
    config: ConfigSource,
    *,
    optimal: bool = False,
    published: PathLike | File | None = None,
    overrides: Overrides = (),
    time_limit_s: float | None = None,
    progress: Progress = no_progress,
) -> "Verification":
    """Rechecks every rule, price, payment and reason of a result, with no code from the clearing.

    It also works through the tie rule, and looks for better awards with a small fixed effort. In what it returns,
    `optimality_proven` says whether that proved that there are none. A result that fails raises no error: `passed` is
    false, and `failures` says why.

    Args:
        result: A `Result`, its `result.json`, the folder that holds that file, or the parsed JSON.
        offers: The offers, as a DataFrame, a file, a folder or a list of files. Each row is one lamination.
        config: The auction's settings, as a TOML file or a dictionary with the same keys.
        optimal: Whether to search on until the audit has its own proof of optimality.
        published: The folder that `publish` wrote, or its archive. The offers must then be the book that it commits to,
            and its files must be what the result gives.
        overrides: The same overrides as the clearing had.
        time_limit_s: The seconds after which to stop and raise `TimeLimitError`. The settings' own limit applies only
            to the search under `optimal`.
        progress: A function that is called with a short text as each stage begins.

    >>> import pandas as pd
    >>> offers, config = pd.DataFrame({"quantity_mw": [8], "price": [3]}), {"demand": {"points": [[0, 9], [9, 0]]}}
    >>> stored = clear(offers, config).to_dict()
    >>> stored["periods"][0]["awards"][0]["payment"] = 19.0
    >>> verify(stored, offers, config).failures
    ("default: Offer 'offer-1' has payment 19.0, and the rules give 18.0.",)
    """
    from auction_engine.audit.verification import verify_result

    deadline = Deadline.after(time_limit_s)
    progress("reading the result and the offers")
    stored, screened, auction = read_stored_auction(result, offers, config, overrides, deadline)
    if published is None:
        del screened  # The rows of a large book take much memory.
        return verify_result(stored, auction, optimal, deadline, progress)
    from auction_engine.publishing.auditing import audit_publication
    from auction_engine.publishing.files import open_publication

    publication = open_publication(published)
    if not (verification := verify_result(stored, auction, optimal, deadline, progress)):
        return verification
    progress("checking the publication")
    failures, notes = audit_publication(publication, stored, screened, auction)
    is_proven = verification.optimality_proven and not failures
    return replace(
        verification, failures=tuple(failures), notes=(*verification.notes, *notes), optimality_proven=is_proven
    )


def _loaded_in_time(
    offers: TableSource, config: ConfigSource, overrides: Overrides, time_limit_s: float | None, progress: Progress
) -> tuple[Auction, Deadline]:
    """The auction, and the earlier of the given time limit and the settings' own. Reading counts towards both."""
    deadline = Deadline.after(time_limit_s)
    progress("reading the offers")
    settings = read_config(config, overrides)
    deadline = deadline.within(settings.shared.solver.time_limit_s)
    return read_by(deadline, lambda: load_offers(offers, settings)), deadline
