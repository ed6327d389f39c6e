"""The result of a clearing."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import pandas as pd

from auction_engine.market.price_unit import length_label, price_digits, price_label, welfare_label
from auction_engine.results.frozen import Frozen
from auction_engine.results.json_text import Raw, json_chunks, records_by_period
from auction_engine.results.schema import FORMAT, IN_EACH_PERIOD, frame, period_records
from auction_engine.support.files import PathLike

Status = Literal["optimal", "time_limit"]

_MOST_PERIODS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen):
    """Awards, prices and reasons. Each table has a `period` column, and docs/results.md describes the others.

    `welfare` is in currency for the time that a price is for, by default a day, and is summed over periods. No awards
    have more than `welfare + gap`, and the status is "optimal" only when that gap is under a cent. `proof` has the
    `method` that gave the `bound` on welfare, and `ties_settled`. It is None in a stored result that records no proof.

    `warnings` say where the inputs may have been read otherwise than they were meant, in MW or in money.

    `side_runs` has the awards of the further clearings that some rules need, as far as they differ from `awards`.

    Each table is a copy, so editing it does not change the result.
    """

    status: Status
    welfare: float
    gap: float
    periods: pd.DataFrame
    demand: pd.DataFrame
    zones: pd.DataFrame
    limits: pd.DataFrame
    awards: pd.DataFrame
    laminations: pd.DataFrame
    rejected: pd.DataFrame
    title: str
    notes: tuple[str, ...]
    inputs: Mapping[str, Any]
    engine: Mapping[str, Any]
    proof: Mapping[str, Any] | None = None
    warnings: tuple[str, ...] = ()
    side_runs: pd.DataFrame = field(default_factory=lambda: frame("side_runs", []))

    def __repr__(self) -> str:
        rows = [
            f"{row['period']}: " * (row["period"] != "default")
            + f"{row['cleared_mw']:,} MW at {'a marginal price of ' * (row['system_rule'] == 'pay_as_bid')}"
            f"{price_digits(row['system_price'], row['price_decimals'])} "
            f"{price_label(row['currency'], row['price_unit'])}, for a cost of "
            f"{row['cost']:,.2f} {row['currency']}".rstrip()
            + f" over {length_label(row['period_length'], row['price_unit'])}"
            for row in period_records(self.periods.head(_MOST_PERIODS_SHOWN))
        ]
        rows += [f"and {more:,} more periods"] if (more := len(self.periods) - len(rows)) else []
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([f"Result({self.status}, welfare {welfare_text(self)})", *warnings, *rows])

    def _repr_html_(self) -> str:
        from auction_engine.reports.notebook import result_display

        return result_display(self)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by its name."""
        return {
            each.name: table for each in fields(self) if isinstance(table := getattr(self, each.name), pd.DataFrame)
        }

    def to_json(self) -> str:
        """The document that `clear --json` prints."""
        return b"".join(document_chunks(self)).decode()

    def to_dict(self) -> dict[str, Any]:
        """The same document as dictionaries and lists."""
        return dict(json.loads(self.to_json()))

    def to_html(self, *, public: bool = False, participant: str | None = None, period: str | None = None) -> str:
        """The report as one self-contained page: in full, as the public summary, or as one participant's statement."""
        from auction_engine.reports.auction import report_page

        return report_page(self, public, participant, period).html()

    def plot(self, period: str | None = None) -> Any:
        """The offer stack against the demand curve, as a Plotly figure. By default it is the first period's."""
        from auction_engine.reports.auction import period_figure
        from auction_engine.reports.charts import in_notebook

        return in_notebook(period_figure(self, period))

    def save(self, folder: PathLike, *, xlsx: bool = False) -> list[str]:
        """Writes what `clear --out` writes, whole or not at all, and returns the names of the files."""
        from auction_engine.reports.saving import save_result

        return save_result(self, folder, xlsx)


def is_proven(result: Result) -> bool:
    return result.status == "optimal" and not (result.proof and result.proof["method"] == "budget_search")


def pays_as_bid(result: Result) -> bool:
    return bool((result.periods["system_rule"] == "pay_as_bid").any())


def total_welfare(result: Result) -> float:
    """The welfare over the whole of every period, which is the time that the cost is for."""
    return round(float(result.periods["welfare"] @ result.periods["period_length"].to_numpy()), 6)


def welfare_unit(result: Result) -> str:
    currencies = set(result.periods["currency"])
    unit = welfare_label(currencies.pop() if len(currencies) == 1 else "", result.periods["price_unit"].iloc[0])
    return unit + f", summed over {len(result.periods):,} periods" * (len(result.periods) > 1)


def currency_of(result: Result) -> str:
    return " or ".join(sorted(set(result.periods["currency"])))


def whole_cost_unit(result: Result) -> str:
    """The unit of the cost, and of the total welfare, of all periods together."""
    periods = result.periods
    span = length_label(round(float(periods["period_length"].sum()), 6), periods["price_unit"].iloc[0])
    return f"{currency_of(result)} over {span}".strip()


def welfare_text(result: Result) -> str:
    """The sum of several periods' rates would hold for no real day, so those are given as their total."""
    if len(result.periods) > 1:
        return f"{total_welfare(result):,.2f} {whole_cost_unit(result)}"
    return f"{result.welfare:,.2f} {welfare_unit(result)}"


def counts_increments(result: Result) -> bool:
    """Whether derated awards are in firm increments. A result that does not say so has whole steps of offered MW."""
    return result.engine.get("award_steps") == "firm"


def document_chunks(result: Result) -> Iterator[bytes]:
    """The result's JSON in pieces, so that a large one is never held twice."""
    names = (*IN_EACH_PERIOD, "side_runs") if len(result.side_runs) else IN_EACH_PERIOD
    tables = {name: records_by_period(getattr(result, name)) for name in names}
    periods = [
        {**period, **{name: records.get(period["period"], Raw()) for name, records in tables.items()}}
        for period in period_records(result.periods)
    ]
    document = {
        "format": FORMAT,
        "kind": "clearing",
        "title": result.title,
        "status": result.status,
        "welfare": result.welfare,
        "gap": result.gap,
        **({} if result.proof is None else {"proof": result.proof}),
        "engine": result.engine,
        "inputs": result.inputs,
        "warnings": list(result.warnings),
        "notes": list(result.notes),
        "rejected": Raw.of(result.rejected),
        "periods": periods,
    }
    yield from json_chunks(document)
    yield b"\n"
