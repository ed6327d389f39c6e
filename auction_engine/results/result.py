"""The result of a clearing."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from auction_engine.market.price_unit import welfare_label
from auction_engine.results.frozen import Frozen
from auction_engine.results.json_text import Raw, json_chunks, records_by_period
from auction_engine.results.schema import FORMAT, IN_EACH_PERIOD, frame, period_records
from auction_engine.support.files import PathLike

Status = Literal["optimal", "time_limit"]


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
        summary = self.periods[["period", "cleared_mw", "system_price", "cost"]].to_string(index=False, max_rows=20)
        unit = welfare_label("", self.periods["price_unit"].iloc[0])
        warnings = "".join(f"Warning: {warning}\n" for warning in self.warnings)
        return f"Result({self.status}, welfare {self.welfare:,.2f} {unit})\n{warnings}{summary}"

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
