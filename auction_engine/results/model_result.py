"""What the results of every model but the auction share: JSON, CSV files and a page."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import pandas as pd

from auction_engine.results.frozen import Frozen
from auction_engine.results.json_text import Raw, json_chunks
from auction_engine.support.files import PathLike
from auction_engine.version import __version__


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelResult(Frozen):
    """A frozen set of figures and tables. `inputs` holds the SHA-256 of each file that went in."""

    KIND: ClassVar[str]
    FILE: ClassVar[str] = "result.json"
    ONLY_AS_CSV: ClassVar[tuple[str, ...]] = ()
    ALSO_AS_PARQUET: ClassVar[tuple[str, ...]] = ()

    title: str
    currency: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    inputs: Mapping[str, str]

    def __repr__(self) -> str:
        figures = (
            f"{name}={value!r}"
            for name, value in self._fields().items()
            if isinstance(value, int | float | str) and value != ""
        )
        warnings = "".join(f"\nWarning: {warning}" for warning in self.warnings)
        return f"{type(self).__name__}({', '.join(figures)}; tables: {', '.join(self.tables)}){warnings}"

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if not field.name.startswith("_")}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its CSV file. Figures that the JSON holds as lists or objects are among them."""
        frames = {name: value for name, value in self._fields().items() if isinstance(value, pd.DataFrame)}
        return self._further_tables() | frames

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _repr_html_(self) -> str:
        from auction_engine.reports.notebook import model_result_display

        return model_result_display(self)

    def plot(self, chart: str | int = 0) -> Any:
        """A chart of the report as a Plotly figure, by its number from 0 or by its title. The first is the main one."""
        from auction_engine.reports.notebook import model_result_figure

        return model_result_figure(self, chart)

    def _text_files(self) -> dict[str, str]:
        """Further files to save, by name. One with no text is not written, and an earlier one of its name goes."""
        return {}

    def to_json(self) -> str:
        """The document that the command prints with `--json`."""
        return b"".join(model_result_chunks(self)).decode()

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def to_html(self) -> str:
        """The report, as one self-contained page."""
        from auction_engine.reports.pages import model_result_page

        return model_result_page(self).html()

    def save(self, folder: PathLike) -> list[str]:
        """Writes what the command's `--out` writes, whole or not at all, and returns the names of the files."""
        from auction_engine.reports.saving import save_model_result

        return save_model_result(self, folder)


def model_result_chunks(result: ModelResult) -> Iterator[bytes]:
    values = {
        name: Raw.of(value) if isinstance(value, pd.DataFrame) else value
        for name, value in result._fields().items()
        if name not in result.ONLY_AS_CSV
    }
    yield from json_chunks({"format": 1, "kind": result.KIND, "engine": {"version": __version__}, **values})
    yield b"\n"
